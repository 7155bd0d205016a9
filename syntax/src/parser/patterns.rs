//! Patterns.

use super::Parser;
use super::lists::Parenthesised;
use crate::SyntaxKind as K;

impl Parser<'_> {
    /// Returns how many there are.
    pub(super) fn params(&mut self) -> usize {
        let mut count = 0;
        // A header may go on over several lines, so only in an item that is broken anyway does a line end it.
        while self.at_pattern() && !(self.state.broken && self.current().starts_line) {
            self.pattern_atom();
            count += 1;
        }
        if self.kind().is_keyword() && matches!(self.nth(1), K::Eq | K::Arrow) {
            self.keyword_as_name();
        }
        count
    }

    pub(super) fn pattern(&mut self) {
        if !self.at(K::UpperIdent) {
            return self.pattern_atom();
        }
        let pattern = self.start();
        self.bump();
        if self.at_pattern() {
            self.nested(Self::pattern);
            if self.at_pattern() && !self.current().starts_line && !self.at_text("when") {
                self.error_here("a constructor has at most one payload", "several values are a tuple: `Pair (a, b)`");
            }
        }
        self.finish(pattern, K::ConstructorPat);
    }

    pub(super) fn at_pattern(&self) -> bool {
        match self.kind() {
            K::Underscore | K::Ident | K::UpperIdent | K::Int | K::TrueKw | K::FalseKw | K::LParen => true,
            K::Minus => self.nth(1) == K::Int,
            _ => false,
        }
    }

    pub(super) fn pattern_atom(&mut self) {
        let pattern = self.start();
        match self.kind() {
            K::Underscore => self.leaf(K::WildcardPat),
            K::Ident => self.leaf(K::BindPat),
            K::UpperIdent => self.leaf(K::ConstructorPat),
            K::TrueKw | K::FalseKw => self.leaf(K::LiteralPat),
            K::Int | K::Minus if self.at_pattern() => {
                let negated = self.eat(K::Minus);
                self.check_int(negated);
                self.bump();
                self.finish(pattern, K::LiteralPat);
            }
            K::LParen if self.nth(1) == K::RParen => {
                self.bump();
                self.bump();
                self.finish(pattern, K::LiteralPat);
            }
            K::LParen => {
                let kind = match self.parenthesised(Self::pattern, Some(Self::value_type)) {
                    Parenthesised::One => K::ParenPat,
                    Parenthesised::Tuple => K::TuplePat,
                    Parenthesised::Annotated => K::AnnotatedPat,
                };
                self.finish(pattern, kind);
            }
            kind if kind.is_keyword() && self.nth(1) == K::Eq => self.keyword_as_name(),
            _ => self.expected("a pattern"),
        }
    }
}
