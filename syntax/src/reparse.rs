//! Parsing a whole file, and parsing only what an edit can have changed.
//!
//! Nothing in a segment depends on text beyond the barriers around it: items that start in the first column. So parsing
//! starts again at the last barrier before the edit, and stops at the first one after it that the old tree has too.

use rowan::{GreenNode, NodeOrToken, TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::lexer::at_barrier;
use crate::parser::{Green, Parser};
use crate::{Parse, SyntaxError, SyntaxFix, SyntaxKind, Tree};

/// A shorter text is parsed sooner than a thread starts.
const MIN_BYTES_TO_SPLIT: usize = 32 << 10;

pub(crate) fn parse_all(text: &str) -> Parse {
    let is_long = text.len() >= MIN_BYTES_TO_SPLIT;
    let middle = is_long.then(|| (text.len() / 2..text.len()).find(|&at| at_barrier(text, at))).flatten();
    let Some(middle) = middle else { return parse_from(text, 0) };
    let mut parser = Parser::new(text);
    let (reached, second) = ansa_host::join(|| parse_segments(&mut parser, 0, middle), || parse_from(text, middle));
    if reached == middle {
        parser.built.extend(second.tree.green().children().map(|child| child.to_owned()));
        parser.errors.extend_from_slice(&second.errors);
    } else {
        // No segment starts at the middle, which lies in a comment or after an attribute.
        parse_segments(&mut parser, reached, text.len());
    }
    assemble(parser.built, parser.errors)
}

fn parse_from(text: &str, offset: usize) -> Parse {
    let mut parser = Parser::new(text);
    parse_segments(&mut parser, offset, text.len());
    assemble(parser.built, parser.errors)
}

/// Parses the segments that start before `end`, and gives where the next one starts.
fn parse_segments(parser: &mut Parser, mut offset: usize, end: usize) -> usize {
    while offset < end {
        offset = parser.segment(offset);
    }
    offset
}

pub(crate) fn reparse(old: &Parse, old_text: &str, new_text: &str) -> Parse {
    let prefix = common_prefix(old_text.as_bytes(), new_text.as_bytes());
    if prefix == old_text.len() && prefix == new_text.len() {
        return old.clone();
    }
    let suffix = common_suffix(&old_text.as_bytes()[prefix..], &new_text.as_bytes()[prefix..]);
    let children: Vec<_> = old.tree.green().children().collect();
    let starts: Vec<usize> = std::iter::once(0)
        .chain(children.iter().scan(0, |end, child| {
            *end += usize::from(child.text_len());
            Some(*end)
        }))
        .collect();
    let is_old_barrier = |index: usize| children[index].as_node().is_some() && at_barrier(old_text, starts[index]);

    // The keyword must be untouched, and so must the character that ends it.
    let untouched = starts.partition_point(|start| start + "handler".len() + char::MAX_LEN_UTF8 <= prefix);
    let first = (0..untouched).rfind(|&index| is_old_barrier(index)).unwrap_or(0);

    let mut parser = Parser::new(new_text);
    let mut offset = starts[first];
    let mut last = children.len();
    while offset < new_text.len() {
        if new_text.len() - offset < suffix
            && let Ok(index) = starts.binary_search(&(old_text.len() - (new_text.len() - offset)))
            && is_old_barrier(index)
        {
            last = index;
            break;
        }
        offset = parser.segment(offset);
    }

    let replaced: FxHashMap<&str, _> = (first..last)
        .filter_map(|index| Some((&old_text[starts[index]..starts[index + 1]], children[index].into_node()?)))
        .collect();
    let mut start = starts[first];
    for child in &mut parser.built {
        let end = start + usize::from(child.text_len());
        if let (NodeOrToken::Node(new), Some(&old)) = (child, replaced.get(&new_text[start..end])) {
            let fresh = Tree::from_green(std::mem::replace(new, old.to_owned()));
            if fresh != Tree::from_green(old.to_owned()) {
                *new = fresh.green().clone();
            }
        }
        start = end;
    }

    let owned = |index: usize| children[index].to_owned();
    let built = (0..first).map(owned).chain(parser.built).chain((last..children.len()).map(owned)).collect();
    let old_errors = |from: usize, to: usize| {
        old.errors.iter().filter(move |error| (from..to).contains(&error.range.start().into())).cloned()
    };
    let moved = |range: TextRange| range - TextSize::new(starts[last] as u32) + TextSize::new(offset as u32);
    let later = old_errors(starts[last], old_text.len()).map(|error| SyntaxError {
        range: moved(error.range),
        related: error.related.map(|(range, label)| (moved(range), label)),
        fix: error.fix.map(|fix| SyntaxFix {
            edits: fix.edits.into_iter().map(|(range, text)| (moved(range), text)).collect(),
            ..fix
        }),
        ..error
    });
    assemble(built, old_errors(0, starts[first]).chain(parser.errors).chain(later).collect())
}

fn assemble(children: Vec<Green>, errors: Vec<SyntaxError>) -> Parse {
    Parse { tree: Tree::from_green(GreenNode::new(SyntaxKind::SourceFile.into(), children)), errors: errors.into() }
}

/// Comparing by chunks lets `memcmp` do nearly all of the work.
const CHUNK: usize = 256;

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let whole = CHUNK * a.chunks_exact(CHUNK).zip(b.chunks_exact(CHUNK)).take_while(|(a, b)| a == b).count();
    whole + a[whole..].iter().zip(&b[whole..]).take_while(|(a, b)| a == b).count()
}

fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let whole = CHUNK * a.rchunks_exact(CHUNK).zip(b.rchunks_exact(CHUNK)).take_while(|(a, b)| a == b).count();
    whole + a.iter().rev().skip(whole).zip(b.iter().rev().skip(whole)).take_while(|(a, b)| a == b).count()
}
