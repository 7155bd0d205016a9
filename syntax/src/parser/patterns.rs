//! Patterns.

use super::Parser;
use super::lists::Parenthesised;
use crate::SyntaxKind as K;

impl Parser<'_> {
    /// Returns how many there are.
    pub(super) fn params(&mut self, param: fn(&mut Self)) -> usize {
        let mut count = 0;
        // A header may go on over several lines, so only in an item that is broken anyway does a line end it.
        while self.at_param() && !(self.state.broken && self.current().starts_line) {
            param(self);
            count += 1;
        }
        if self.kind().is_keyword() && matches!(self.nth(1), K::Eq | K::Arrow) {
            self.keyword_as_name();
        } else if count > 0 && self.at(K::ColonColon) {
            self.error_here("as a parameter, this pattern needs parentheses", "write `(x :: rest)`");
        }
        count
    }

    /// Braces that follow a header with no `=` are not taken for a record pattern.
    pub(super) fn at_param(&self) -> bool {
        if self.at(K::LBrace) {
            self.nth(1) == K::Ident && matches!(self.nth(2), K::Eq | K::Colon | K::Comma | K::Semicolon | K::RBrace)
        } else {
            self.at_pattern()
        }
    }

    pub(super) fn pattern(&mut self) {
        let pattern = self.start();
        self.cons_pattern();
        let mut alternatives = 1;
        while self.eat(K::Pipe) {
            self.cons_pattern();
            alternatives += 1;
        }
        if alternatives > 1 {
            self.finish(pattern, K::OrPat);
        }
    }

    fn cons_pattern(&mut self) {
        if self.is_unfinished_pattern() {
            return self.expected("a pattern");
        }
        let pattern = self.start();
        self.constructor_pattern();
        if self.eat(K::ColonColon) {
            self.nested(Self::cons_pattern);
            self.finish(pattern, K::ConsPat);
        }
    }

    /// Whether a line ends in the middle of a pattern, and the next arm follows.
    fn is_unfinished_pattern(&self) -> bool {
        matches!(self.previous().kind, K::ColonColon | K::Eq) && self.at_next_entry()
    }

    fn constructor_pattern(&mut self) {
        if !self.at(K::UpperIdent) {
            return self.pattern_atom();
        }
        let pattern = self.start();
        self.constructor_name();
        if self.at_payload() {
            self.nested(Self::constructor_pattern);
            if self.at_payload() && !self.current().starts_line {
                self.error_here("a constructor has at most one payload", "several values are a tuple: `Pair (a, b)`");
            }
        }
        self.finish(pattern, K::ConstructorPat);
    }

    fn constructor_name(&mut self) {
        if self.qualifier() {
            self.name_after_dot(K::UpperIdent, "a constructor");
        } else {
            self.bump();
        }
    }

    /// `when` and `as` are names, unless they are used as in OCaml.
    fn at_payload(&self) -> bool {
        let goes_on = matches!(
            self.nth(1),
            K::Ident | K::UpperIdent | K::Int | K::String | K::LParen | K::Bang | K::TrueKw | K::FalseKw | K::AnyKw
        );
        self.at_pattern() && !(goes_on && (self.at_text("when") || self.at_text("as"))) && !self.at_next_entry()
    }

    pub(super) fn at_pattern(&self) -> bool {
        match self.kind() {
            K::Underscore | K::Ident | K::UpperIdent | K::Int | K::TrueKw | K::FalseKw | K::LParen => true,
            K::String | K::LBracket | K::LBrace => true,
            K::Minus => self.nth(1) == K::Int,
            _ => false,
        }
    }

    pub(super) fn pattern_atom(&mut self) {
        if !self.at_qualifier() {
            return self.unqualified_pattern_atom();
        }
        let pattern = self.start();
        self.constructor_name();
        self.finish(pattern, K::ConstructorPat);
    }

    /// As a parameter of `fun` or `λ`, where a `.` ends the parameters.
    pub(super) fn unqualified_pattern_atom(&mut self) {
        let pattern = self.start();
        match self.kind() {
            K::Underscore => self.leaf(K::WildcardPat),
            K::Ident => self.leaf(K::BindPat),
            K::UpperIdent => self.leaf(K::ConstructorPat),
            K::String => {
                self.check_string();
                self.leaf(K::StringPat);
            }
            K::LBracket => self.list(K::ListPat, Self::pattern),
            K::LBrace => self.record_pat(),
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
