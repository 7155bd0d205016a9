//! The expressions that need no parentheses as an argument.

use super::Parser;
use super::lists::Parenthesised;
use crate::SyntaxKind as K;

impl Parser<'_> {
    /// Includes tokens that are nowhere valid: taken for atoms, they leave the rest of the expression intact.
    pub(super) fn at_atom(&self) -> bool {
        use K::*;
        match self.kind() {
            Ident | UpperIdent | Int | String | TrueKw | FalseKw | FailKw | LParen | LBracket | Bang => true,
            Unknown | Hash | Underscore | TypeVar => true,
            LBrace => !self.state.open.subject || self.at_record_in_subject(),
            _ => false,
        }
    }

    /// `!e`, or an atom and the fields that are taken from it.
    pub(super) fn argument(&mut self) {
        let node = self.start();
        if self.eat(K::Bang) {
            if (self.at(K::MatchKw) || self.at_atom()) && !self.at_next_entry() {
                self.nested(Self::argument);
            } else {
                self.expected_with("a cell", "`!` reads a cell, as in `!count`; negation is `not x`");
            }
            return self.finish(node, K::DerefExpr);
        }
        let outer_peak = std::mem::replace(&mut self.state.peak, self.state.depth);
        self.atom();
        while self.at(K::Dot) {
            // The new node pushes everything on its left one level down.
            self.reach_depth(self.state.peak + 1);
            self.bump();
            self.name_after_dot(K::Ident, "a field's name");
            self.finish(node, K::FieldExpr);
        }
        self.state.peak = self.state.peak.max(outer_peak);
    }

    fn qualified_name(&mut self) {
        let node = self.start();
        self.qualifier();
        let is_constructor = self.at(K::UpperIdent) && !self.at_next_entry();
        self.name_after_dot(if is_constructor { K::UpperIdent } else { K::Ident }, "a name");
        self.finish(node, if is_constructor { K::ConstructorExpr } else { K::NameExpr });
    }

    fn atom(&mut self) {
        match self.kind() {
            K::Ident => self.leaf(K::NameExpr),
            K::UpperIdent if self.at_qualifier() => self.qualified_name(),
            K::UpperIdent => self.leaf(K::ConstructorExpr),
            K::String => {
                self.check_string();
                self.leaf(K::StringExpr);
            }
            K::LBracket => self.list(K::ListExpr, |p| p.binary(0)),
            K::LBrace => self.record_expr(),
            K::FailKw => self.leaf(K::FailExpr),
            K::TrueKw | K::FalseKw => self.leaf(K::Literal),
            K::Int => {
                self.check_int(self.after_unary_minus());
                self.leaf(K::Literal);
            }
            K::LParen => self.paren_expr(),
            K::MatchKw => self.nested(Self::match_expr),
            _ => {
                if self.at(K::Underscore) {
                    self.error_here("`_` is a pattern, not a value", "the value that stands for nothing is `()`");
                }
                self.expected("an expression");
                self.skip_one();
            }
        }
    }

    fn after_unary_minus(&self) -> bool {
        use K::*;
        let before_minus = self.token(self.state.position.saturating_sub(2)).kind;
        self.previous().kind == Minus
            && !matches!(
                before_minus,
                Ident | UpperIdent | Int | String | TrueKw | FalseKw | FailKw | RParen | RBrace | RBracket
            )
    }

    fn paren_expr(&mut self) {
        let node = self.start();
        if self.nth(1) == K::RParen {
            self.bump();
            self.bump();
            return self.finish(node, K::Literal);
        }
        let annotation = |p: &mut Self| _ = p.computation_type();
        let kind = match self.parenthesised(Self::expr, Some(annotation)) {
            Parenthesised::One => K::ParenExpr,
            Parenthesised::Tuple => K::TupleExpr,
            Parenthesised::Annotated => K::AnnotatedExpr,
        };
        self.finish(node, kind);
    }
}
