//! A recursive-descent parser for one segment at a time. This file is its machinery; the grammar is in the modules.
//!
//! After an error it is quiet until the next clause, arm or statement that starts a line, so one mistake costs one
//! message. It makes no empty nodes, which rowan cannot walk across.

mod atoms;
mod data;
mod exprs;
mod habits;
mod items;
mod lists;
mod patterns;
mod recovery;
mod types;

use rowan::{GreenNode, GreenToken, NodeOrToken, TextRange};
use rustc_hash::FxHashMap;

use crate::lexer::{self, Token};
use crate::{MAX_NESTING, SyntaxError, SyntaxKind as K};

pub(crate) type Green = NodeOrToken<GreenNode, GreenToken>;

/// Keeps the search for a line's start short in a file that is one long line.
const MAX_INDENT: usize = 1000;

/// As `quiet_since`, a position that the parser never gets past: the item reports nothing more.
const FOR_GOOD: usize = usize::MAX;

#[derive(Default)]
pub(crate) struct Parser<'a> {
    text: &'a str,
    /// The root's children so far, then those of the unfinished nodes.
    pub(crate) built: Vec<Green>,
    pub(crate) errors: Vec<SyntaxError>,
    /// Equal tokens are shared, and so are equal nodes of one token.
    shared: FxHashMap<(K, &'a str), Green>,
    /// The segment with its trivia.
    raw: Vec<Token>,
    /// The indices into `raw` of all but the trivia.
    significant: Vec<u32>,
    state: State,
}

/// What starts afresh with each segment.
#[derive(Default)]
struct State {
    /// The current token, as an index into `significant`.
    position: usize,
    /// How many of `raw` are in the tree.
    emitted: usize,
    depth: usize,
    /// The greatest depth within the operator chain that is being parsed.
    peak: usize,
    open: Open,
    /// Indentation may end a clause or an arm.
    trust_layout: bool,
    /// The item has an error, reported or not.
    broken: bool,
    /// The position of an error from which the parser has not yet recovered.
    quiet_since: Option<usize>,
}

/// What the enclosing constructs are waiting for. Recovery stops there.
#[derive(Clone, Copy, Default)]
struct Open {
    paren: bool,
    brace: bool,
    bracket: bool,
    binding: bool,
    /// In the subject of a `match`, where a `{` opens the arms.
    subject: bool,
    /// What follows a field's name in the enclosing record.
    field_sign: Option<K>,
    /// The indentation of the enclosing clause or arm.
    entry_indent: Option<usize>,
}

/// Where a node starts in `built`.
#[derive(Clone, Copy)]
struct Marker(usize);

impl<'a> Parser<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self { text, ..Self::default() }
    }

    /// Parses the segment at `start`, and returns where it ends.
    pub(crate) fn segment(&mut self, start: usize) -> usize {
        let end = lexer::segment(self.text, start, &mut self.raw);
        self.significant.clear();
        self.significant.extend((0u32..).zip(&self.raw).filter(|(_, it)| !it.kind.is_trivia()).map(|(index, _)| index));
        let (first_child, first_error) = (self.built.len(), self.errors.len());
        self.state = State::default();
        self.items();
        if self.errors.len() > first_error {
            // Layout has no meaning, so it must not reject a program, but it does tell what a broken one meant.
            crate::tree::with_stack_for(end - start, || self.built.truncate(first_child));
            self.errors.truncate(first_error);
            self.state = State { trust_layout: true, ..State::default() };
            self.items();
        }
        self.errors[first_error..].sort_by_key(|error| error.range.start());
        end
    }

    fn token(&self, position: usize) -> Token {
        match self.significant.get(position) {
            Some(&index) => self.raw[index as usize],
            None => {
                let end = self.raw.last().map(|last| last.range.end()).unwrap_or_default();
                Token { kind: K::Eof, range: TextRange::empty(end), starts_line: true }
            }
        }
    }

    fn current(&self) -> Token {
        self.token(self.state.position)
    }

    fn previous(&self) -> Token {
        self.token(self.state.position.saturating_sub(1))
    }

    fn nth(&self, ahead: usize) -> K {
        self.token(self.state.position + ahead).kind
    }

    fn kind(&self) -> K {
        self.nth(0)
    }

    fn at(&self, kind: K) -> bool {
        self.kind() == kind
    }

    fn text_of(&self, token: Token) -> &'a str {
        &self.text[token.range]
    }

    fn at_text(&self, text: &str) -> bool {
        self.text_of(self.current()) == text
    }

    /// The column of the token at `position`, if it starts a line.
    fn indent(&self, position: usize) -> Option<usize> {
        let token = self.token(position);
        token.starts_line.then(|| {
            let before = self.text[..token.range.start().into()].chars().rev();
            before.take(MAX_INDENT).take_while(|c| !matches!(c, '\n' | '\r')).filter(|&c| c != '\u{feff}').count()
        })
    }

    fn bump(&mut self) {
        self.bump_as(self.kind());
    }

    fn bump_as(&mut self, kind: K) {
        if self.at(K::Eof) {
            return;
        }
        self.emit_trivia();
        if kind == K::Ident && K::from_keyword(self.text_of(self.current())).is_some() {
            self.keyword_as_name();
        }
        self.emit(kind);
        self.state.position += 1;
    }

    fn eat(&mut self, kind: K) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    fn pending_trivia(&self) -> &[Token] {
        let end = self.significant.get(self.state.position).map_or(self.raw.len(), |&index| index as usize);
        &self.raw[self.state.emitted..end]
    }

    fn emit_trivia(&mut self) {
        while let Some(&token) = self.pending_trivia().first() {
            if token.kind != K::Whitespace {
                self.check_comment(token);
            }
            self.emit(token.kind);
        }
    }

    fn emit(&mut self, kind: K) {
        let text = self.text_of(self.raw[self.state.emitted]);
        let token = self.shared.entry((kind, text)).or_insert_with(|| GreenToken::new(kind.into(), text).into());
        self.built.push(token.clone());
        self.state.emitted += 1;
    }

    /// Trivia before the current token stays outside the node.
    fn start(&self) -> Marker {
        Marker(self.built.len() + self.pending_trivia().len())
    }

    fn finish(&mut self, Marker(start): Marker, kind: K) {
        if start < self.built.len() {
            let node = GreenNode::new(kind.into(), self.built.drain(start..));
            self.built.push(node.into());
        }
    }

    /// Makes a node of the current token alone.
    fn leaf(&mut self, kind: K) {
        let text = self.text_of(self.current());
        self.bump();
        let token = self.built.pop();
        let node = self.shared.entry((kind, text)).or_insert_with(|| GreenNode::new(kind.into(), token).into());
        self.built.push(node.clone());
    }

    fn at_qualifier(&self) -> bool {
        self.at(K::UpperIdent) && self.nth(1) == K::Dot
    }

    /// `List.`, if it is there.
    fn qualifier(&mut self) -> bool {
        let (found, node) = (self.at_qualifier(), self.start());
        if found {
            self.bump();
            self.bump();
            self.finish(node, K::Qualifier);
        }
        found
    }

    /// The name after a `.`. While that is still to be typed, the next clause or arm is not taken for it.
    fn name_after_dot(&mut self, kind: K, what: &str) {
        if self.at_next_entry() || !self.eat(kind) {
            self.expected(what);
        }
    }

    /// Parses something one level deeper. Every cycle of the grammar goes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.state.depth += 1;
        self.reach_depth(self.state.depth);
        let result = ansa_host::recurse(|| parse(self));
        self.state.depth -= 1;
        result
    }

    /// Past the limit, the rest of the segment is skipped, so that every rule returns.
    fn reach_depth(&mut self, depth: usize) {
        self.state.peak = self.state.peak.max(depth);
        if depth <= MAX_NESTING || self.at(K::Eof) {
            return;
        }
        self.errors.push(SyntaxError {
            range: self.current().range,
            message: "this is nested more than 10,000 levels deep".to_owned(),
            hint: Some("split it into several definitions; each operator of a chain counts as one level".to_owned()),
            related: None,
            too_deep: true,
            fix: None,
        });
        self.state.broken = true;
        self.state.quiet_since = Some(FOR_GOOD);
        self.skip_while(|_| true);
    }

    fn within<T>(&mut self, open: Open, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.state.open, open);
        let result = parse(self);
        self.state.open = outer;
        result
    }
}
