//! Lines that are indented as if they were outside a form that takes them in.
//!
//! ```text
//! if n > 1 then
//!   let m = n - 1 in
//!   assert m > 0;
//! assert n > 1       // The `let` goes on past the `;`, so this is inside the `if`.
//! ```

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{NodeOrToken, SyntaxElement, SyntaxKind as K, SyntaxNode, SyntaxToken, TextRange, TextSize};
use rustc_hash::FxHashSet;

use crate::{Code, Diagnostic, Edit, File, Fix};

/// Each warning holds the text of its formatted item.
const MAX_WARNINGS_PER_ITEM: usize = 10;

/// `item` is the root of its tree.
pub(super) fn misleading(file: File, item: &SyntaxNode) -> Vec<Diagnostic> {
    if !may_mislead(item) {
        return Vec::new();
    }
    let lines = Lines::of(item);
    let mut found: Vec<(Stray, SyntaxNode)> = Vec::new();
    for stray in lines.starts.iter().filter_map(|(_, token)| Stray::at(token)) {
        let Some(form) = stray.taken_in_by(&lines) else { continue };
        if found.iter().all(|(_, reported)| *reported != form) {
            found.push((stray, form));
        }
        if found.len() == MAX_WARNINGS_PER_ITEM {
            break;
        }
    }
    if found.is_empty() {
        return Vec::new();
    }
    // The formatter stops indenting at some depth, and what it writes is as good as it gets.
    let text = item.to_string();
    let formatted = ansa_syntax::format(&text).ok().map(|formatted| formatted.trim_end().to_owned());
    let Some(formatted) = formatted.filter(|formatted| *formatted != text) else { return Vec::new() };

    let warning = |(stray, form): &(Stray, SyntaxNode)| {
        let (opener, name) = describe(if stray.whole.kind() == K::IfExpr { &stray.whole } else { form });
        let message = match stray.whole.kind() {
            K::IfExpr => "this `else` belongs to the inner `if`, but is indented like the outer one".to_owned(),
            _ => format!("this line is inside the {name} above, but is indented as if it were not"),
        };
        let edits = vec![Edit { range: item.text_range(), text: formatted.clone() }];
        let indent = Fix { title: "Indent the code as it is read".to_owned(), edits };
        let enclose = stray.enclosed(form).map(|range| {
            let insert = |at, text: &str| Edit { range: TextRange::empty(at), text: text.to_owned() };
            let edits = vec![insert(range.start(), "("), insert(range.end(), ")")];
            Fix { title: format!("End the {name} before this line, with parentheses"), edits }
        });
        let mut fixes = enclose.into_iter().chain([indent]);
        let warning = Diagnostic::new(Code::MisleadingIndentation, stray.first_line(&text), message)
            .with_related((file, opener), format!("this {name} takes it in"))
            .with_hint(stray.hint(form));
        Diagnostic { fix: fixes.next(), other_fix: fixes.next(), ..warning }
    };
    found.iter().map(warning).collect()
}

/// Whether a line breaks inside a call or at the end of an open form, or a block is indented unevenly. Every item is
/// asked this, so it reads the green tree, which allocates no nodes.
fn may_mislead(item: &SyntaxNode) -> bool {
    let root = item.green();
    let mut nodes = vec![(&*root, false)];
    while let Some((node, is_open)) = nodes.pop() {
        let kind = K::from(node.kind());
        let is_suspect = kind == K::ApplyExpr || is_open && matches!(kind, K::BlockExpr | K::BinaryExpr | K::IfExpr);
        let mut indentation = None;
        for (from_end, child) in node.children().rev().enumerate() {
            match child {
                NodeOrToken::Node(child) => {
                    let ends_open_form = from_end == 0 && (is_open || has_body(kind) || is_prefix(kind));
                    nodes.push((child, ends_open_form || is_closed_later(kind)));
                }
                NodeOrToken::Token(token) if is_suspect && token.text().contains(['\n', '\r']) => return true,
                NodeOrToken::Token(token) if kind == K::BlockExpr => {
                    if let Some((_, own)) = token.text().rsplit_once(['\n', '\r'])
                        && *indentation.get_or_insert(own.len()) != own.len()
                    {
                        return true;
                    }
                }
                NodeOrToken::Token(_) => {}
            }
        }
    }
    false
}

/// The first token of each line but the item's first, with the white space before it.
struct Lines {
    starts: Vec<(SyntaxToken, SyntaxToken)>,
}

impl Lines {
    fn of(item: &SyntaxNode) -> Lines {
        let (mut starts, mut space) = (Vec::new(), None);
        for token in item.descendants_with_tokens().filter_map(SyntaxElement::into_token) {
            if token.kind() == K::Whitespace && token.text().contains(['\n', '\r']) {
                space = Some(token);
            } else if !token.kind().is_trivia() {
                starts.extend(space.take().map(|space| (space, token)));
            }
        }
        Lines { starts }
    }

    fn line_of(&self, offset: TextSize) -> Option<&(SyntaxToken, SyntaxToken)> {
        self.starts[..self.starts.partition_point(|(_, first)| first.text_range().start() <= offset)].last()
    }

    /// Of the line on which `offset` is.
    fn indentation(&self, offset: TextSize) -> &str {
        self.line_of(offset).and_then(|(space, _)| space.text().rsplit(['\n', '\r']).next()).unwrap_or_default()
    }

    fn is_start(&self, offset: TextSize) -> bool {
        self.line_of(offset).is_some_and(|(_, first)| first.text_range().start() == offset)
    }

    /// Whether the line of `inner` is plainly no deeper than that of `outer`. Tabs and spaces are not compared.
    fn is_no_deeper(&self, inner: TextSize, outer: TextSize) -> bool {
        self.indentation(outer).starts_with(self.indentation(inner))
    }

    fn is_shallower(&self, inner: TextSize, outer: TextSize) -> bool {
        self.is_no_deeper(inner, outer) && !self.is_no_deeper(outer, inner)
    }
}

/// The start of a line that goes on with something: a later statement, an `else`, an operator or an argument.
struct Stray {
    part: SyntaxElement,
    /// What it goes on with.
    whole: SyntaxNode,
}

impl Stray {
    fn at(token: &SyntaxToken) -> Option<Stray> {
        // A `;` that starts a line stands for the statement after it.
        let mut tokens = std::iter::successors(Some(token.clone()), SyntaxToken::next_token);
        let token = tokens.find(|it| it.kind() != K::Semicolon && !it.kind().is_trivia())?;
        let start = token.text_range().start();
        let starting_here = token.parent_ancestors().take_while(|node| node.text_range().start() == start);
        let part = starting_here.last().map_or_else(|| token.clone().into(), SyntaxElement::from);
        let whole = part.parent()?;
        let goes_on = match whole.kind() {
            K::BlockExpr | K::ApplyExpr => true,
            K::BinaryExpr => part.as_token().is_some(),
            K::IfExpr => part.kind() == K::ElseKw,
            _ => false,
        };
        goes_on.then_some(Stray { part, whole })
    }

    /// The outermost form that the line seems to be outside of.
    fn taken_in_by(&self, lines: &Lines) -> Option<SyntaxNode> {
        let (at, whole_start) = (self.part.text_range().start(), self.whole.text_range().start());
        let seems_outside = |form: &SyntaxNode| lines.is_no_deeper(at, form.text_range().start());
        // No bracket or keyword shows where these end: they end together with `whole`.
        let end = self.whole.text_range().end();
        let open = || self.whole.ancestors().skip(1).take_while(|node| node.text_range().end() == end);
        match self.whole.kind() {
            K::ApplyExpr => Some(self.whole.clone()).filter(seems_outside),
            K::IfExpr => {
                let has_no_else = |node: &SyntaxNode| node.children_with_tokens().all(|part| part.kind() != K::ElseKw);
                open().filter(|node| node.kind() == K::IfExpr && seems_outside(node)).find(has_no_else)
            }
            K::BinaryExpr => open().filter(|node| has_body(node.kind()) && seems_outside(node)).last(),
            _ => {
                let forms = || open().filter(|node| has_body(node.kind()) || is_prefix(node.kind()));
                let outermost = forms().filter(|form| seems_outside(form) && !is_flush(form, lines)).last();
                let is_dedented = lines.is_start(whole_start) && lines.is_shallower(at, whole_start);
                let last = open().last().unwrap_or_else(|| self.whole.clone());
                let is_left = |form: &SyntaxNode| match form.kind() {
                    K::Binding => is_function(form) && seems_outside(form) && !is_flush(form, lines),
                    K::MatchArm | K::Clause => lines.is_shallower(at, form.text_range().start()),
                    _ => false,
                };
                (outermost.or_else(|| forms().next().filter(|_| is_dedented)))
                    .or_else(|| open().chain(last.parent()).find(is_left))
                    .or_else(|| self.deeper_let(lines))
            }
        }
    }

    /// A `let` that seems to have ended with the deeper lines above, though the code from here on uses its name.
    fn deeper_let(&self, lines: &Lines) -> Option<SyntaxNode> {
        let part = self.part.as_node()?;
        let previous = part.prev_sibling().filter(|it| it.kind() == K::ExprStmt)?;
        let is_deeper = |it: &SyntaxNode| lines.is_shallower(part.text_range().start(), it.text_range().start());
        let deeper = std::iter::successors(Some(previous), SyntaxNode::prev_sibling).take_while(is_deeper);
        let lets: Vec<ast::LetStmt> = deeper.filter_map(ast::LetStmt::cast).collect();
        if lets.is_empty() {
            return None;
        }
        let rest = std::iter::successors(Some(part.clone()), SyntaxNode::next_sibling).flat_map(|it| it.descendants());
        let used: FxHashSet<String> =
            rest.filter_map(|it| Some(ast::NameExpr::cast(it)?.name()?.text().to_owned())).collect();
        let is_used = |statement: &ast::LetStmt| {
            let patterns = statement.bindings().filter_map(|it| it.pat()).flat_map(|it| it.syntax().descendants());
            patterns.filter_map(|it| ast::BindPat::cast(it)?.name()).any(|name| used.contains(name.text()))
        };
        lets.into_iter().rfind(is_used).map(|it| it.syntax().clone())
    }

    /// What parentheses must go around for the line to be where it seems to be, if they can do that.
    fn enclosed(&self, form: &SyntaxNode) -> Option<TextRange> {
        let before = |token: &SyntaxToken| {
            std::iter::successors(token.prev_token(), SyntaxToken::prev_token).find(|it| !it.kind().is_trivia())
        };
        let previous = before(&self.whole.token_at_offset(self.part.text_range().start()).right_biased()?)?;
        let (start, last) = match self.whole.kind() {
            _ if is_closed_later(form.kind()) => return None,
            K::BlockExpr if previous.kind() == K::Semicolon => (form.clone(), before(&previous)?),
            K::BinaryExpr => (form.clone(), previous),
            K::IfExpr => (form.last_child()?, previous),
            _ => return None,
        };
        Some(TextRange::new(start.text_range().start(), last.text_range().end()))
    }

    fn first_line(&self, text: &str) -> TextRange {
        let end = if self.part.as_token().is_some() { self.whole.text_range() } else { self.part.text_range() }.end();
        let range = TextRange::new(self.part.text_range().start(), end);
        let line = text[range].split(['\n', '\r']).next().unwrap_or_default();
        TextRange::at(range.start(), TextSize::of(line.trim_end().trim_end_matches(';')))
    }

    fn hint(&self, form: &SyntaxNode) -> &'static str {
        match self.whole.kind() {
            _ if is_closed_later(form.kind()) => "Move the line past the end of that form, or indent it.",
            K::ApplyExpr => "It is an argument. Indent it, or put a `;` before it if it is the next statement.",
            K::IfExpr => {
                "An `else` belongs to the nearest `if`. Put the inner `if` in parentheses, or indent the line."
            }
            K::BinaryExpr => "The operator takes only the last part of that form. Add parentheses, or indent the line.",
            _ => {
                "A `let`, `fun` or `with` goes on to the right as far as it can, also past a `;`. \
                 End it with parentheses, or indent the line."
            }
        }
    }
}

fn has_body(kind: K) -> bool {
    matches!(kind, K::IfExpr | K::LambdaExpr | K::WithExpr)
}

fn is_prefix(kind: K) -> bool {
    matches!(kind, K::AssertExpr | K::AssumeExpr)
}

/// An `in`, a comma or a brace ends these, so parentheses cannot end them sooner.
fn is_closed_later(kind: K) -> bool {
    matches!(kind, K::Binding | K::MatchArm | K::Clause)
}

fn is_function(binding: &SyntaxNode) -> bool {
    ast::Binding::cast(binding.clone()).is_some_and(|it| it.params().next().is_some())
}

/// A `with` whose whole body stands beneath it, unindented, reads as covering the rest of the block, as it does. So
/// does a function that ends at a parenthesis or an `in`.
fn is_flush(form: &SyntaxNode, lines: &Lines) -> bool {
    let is_in_parentheses = form.kind() == K::LambdaExpr && form.parent().is_some_and(|it| it.kind() == K::ParenExpr);
    let may_be_flush = is_in_parentheses || matches!(form.kind(), K::WithExpr | K::Binding);
    let body = form.last_child().filter(|_| may_be_flush).map(|body| body.text_range().start());
    body.is_some_and(|body| lines.is_start(body) && lines.is_no_deeper(body, form.text_range().start()))
}

/// Where the form is pointed at, and its name in a message.
fn describe(form: &SyntaxNode) -> (TextRange, &'static str) {
    let name = match form.kind() {
        K::IfExpr => "`if`",
        K::LambdaExpr | K::Binding => "function",
        K::LetStmt => "`let`",
        K::MatchArm => "arm",
        K::Clause => "clause",
        K::WithExpr => "`with`",
        K::AssertExpr => "`assert`",
        K::AssumeExpr => "`assume`",
        _ => "call",
    };
    (form.first_child_or_token().map_or(form.text_range(), |first| first.text_range()), name)
}
