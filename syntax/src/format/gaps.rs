//! What stands between tokens: comments and line breaks.

use super::printer::{Break, Op, When};
use crate::lexer::line_breaks;
use crate::{SyntaxKind as K, SyntaxNode};

/// The layout writes these itself, so a comment beside one moves behind it.
pub(super) fn is_separator(kind: K) -> bool {
    matches!(kind, K::Comma | K::Semicolon | K::Pipe)
}

#[derive(Default)]
pub(super) struct Gap<'a> {
    comments: Vec<Comment<'a>>,
    /// The line breaks after the last comment. Two or more are a blank line.
    breaks: usize,
    /// It is inside a line that ends in `//~`. Such a comment speaks of its line, which therefore stays as it is.
    pub(super) pinned: bool,
    /// It is before such a line.
    before_pinned: bool,
}

struct Comment<'a> {
    text: &'a str,
    is_block: bool,
    breaks_before: usize,
}

/// The gap before each token that is not a separator, and the one at the end of the file.
pub(super) fn gaps<'a>(text: &'a str, root: &SyntaxNode) -> Vec<Gap<'a>> {
    let mut gaps = Vec::new();
    let mut gap = Gap::default();
    for token in root.descendants_with_tokens().filter_map(|it| it.into_token()) {
        match token.kind() {
            K::Whitespace => gap.breaks = gap.breaks.max(line_breaks(token.text())),
            kind if kind.is_comment() => gap.comments.push(Comment {
                text: text[token.text_range()].trim_end(),
                is_block: kind == K::BlockComment,
                breaks_before: std::mem::take(&mut gap.breaks),
            }),
            kind if is_separator(kind) => {}
            _ => gaps.push(std::mem::take(&mut gap)),
        }
    }
    gaps.push(gap);
    if let Some(first) = gaps[0].comments.first_mut() {
        first.breaks_before = 1;
    }

    let mut in_pinned_line = false;
    for gap in gaps.iter_mut().skip(1).rev() {
        if gap.spans_lines() {
            gap.before_pinned = in_pinned_line;
            in_pinned_line = false;
        }
        gap.pinned = in_pinned_line;
        in_pinned_line |= gap.trailing().iter().any(|comment| comment.text.starts_with("//~"));
    }
    gaps
}

impl<'a> Gap<'a> {
    pub(super) fn spans_lines(&self) -> bool {
        self.breaks > 0 || self.comments.iter().any(|it| it.breaks_before > 0 || line_breaks(it.text) > 0)
    }

    pub(super) fn next_token_starts_line(&self) -> bool {
        self.breaks > 0
    }

    pub(super) fn is_empty(&self) -> bool {
        self.comments.is_empty()
    }

    /// The comments that start on the line of the token before.
    fn trailing(&self) -> &[Comment<'a>] {
        &self.comments[..self.comments.iter().take_while(|it| it.breaks_before == 0).count()]
    }

    /// Writes the comments and then `separator`. Those on lines of their own are indented like `comment_line`.
    pub(super) fn write(&self, ops: &mut Vec<Op<'a>>, mut separator: Break, comment_line: Break, keep_blank: bool) {
        let forced =
            |breaks: usize, keep_blank: bool| if breaks > 1 && keep_blank { When::Blank } else { When::Always };
        let trailing = self.trailing().len();
        for (index, comment) in self.comments.iter().enumerate() {
            let at_start_of_file = ops.is_empty();
            if comment.breaks_before > 0 && !at_start_of_file {
                let when = forced(comment.breaks_before, keep_blank || index > trailing);
                ops.push(Op::Break(Break { when, ..comment_line }));
            } else if !at_start_of_file {
                ops.push(if comment.is_block { Op::Text(" ") } else { Op::LineComment(" ") });
            }
            ops.push(if comment.is_block { Op::Text(comment.text) } else { Op::LineComment(comment.text) });
        }
        let own_line = trailing < self.comments.len();
        let ends_line = self.comments.last().is_some_and(|last| !last.is_block || own_line && self.breaks > 0);
        if ends_line || self.before_pinned || separator.when == When::Always || keep_blank && self.breaks > 1 {
            separator.when = forced(self.breaks, keep_blank);
        }
        if self.pinned {
            separator.when = When::Never;
        }
        if !self.is_empty() {
            separator.flat = " ";
        }
        if own_line && self.breaks == 0 && !ends_line && keep_blank {
            separator.when = When::Never;
        }
        if !ops.is_empty() {
            ops.push(Op::Break(separator));
        }
    }
}
