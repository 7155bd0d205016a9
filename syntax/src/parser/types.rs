//! Types.

use super::lists::Parenthesised;
use super::{Open, Parser};
use crate::SyntaxKind as K;

/// A type's outermost form, looking through parentheses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Function,
    Computation,
    Other,
}

impl Parser<'_> {
    /// `C` of the grammar.
    pub(super) fn computation_type(&mut self) -> Shape {
        let (node, start) = (self.start(), self.state.position);
        let mut shape = self.applied_type();
        if self.at(K::Slash) {
            self.require_value(shape, start);
            self.bump();
            self.effect_type();
            self.finish(node, K::ComputationType);
            shape = Shape::Computation;
        }
        if self.at(K::Star) {
            self.error_here("a tuple type is written with commas", "write `(int, bool)`");
            self.skip_one();
            self.nested(Self::computation_type);
        }
        if !self.at(K::Arrow) {
            return shape;
        }
        self.require_value(shape, start);
        self.bump();
        self.nested(Self::computation_type);
        self.finish(node, K::FunctionType);
        Shape::Function
    }

    /// `T` of the grammar.
    pub(super) fn value_type(&mut self) {
        let start = self.state.position;
        let shape = self.computation_type();
        self.require_value(shape, start);
    }

    pub(super) fn value_type_atom(&mut self) {
        let start = self.state.position;
        let shape = self.type_atom();
        self.require_value(shape, start);
    }

    fn require_value(&mut self, shape: Shape, start: usize) {
        if shape == Shape::Computation {
            self.error(
                self.range_from(start),
                "this is the type of a value, so it cannot have an effect",
                "an effect goes on a function's result, as in `unit -> int/∅`",
            );
        }
    }

    fn applied_type(&mut self) -> Shape {
        if !self.at(K::Ident) {
            let shape = self.type_atom();
            if self.at(K::Ident) && !self.current().starts_line {
                self.error_here("a type's arguments follow its name", "write `option 'a`");
            }
            return shape;
        }
        let node = self.start();
        self.bump();
        while self.at_type() && !self.at(K::UpperIdent) {
            self.value_type_atom();
        }
        self.finish(node, K::NameType);
        if self.at(K::Less) {
            self.error_here("a type's arguments take no angle brackets", "write `option int`");
        }
        Shape::Other
    }

    /// Includes an upper-case name, which is always a mistake.
    pub(super) fn at_type(&self) -> bool {
        matches!(self.kind(), K::Ident | K::UpperIdent | K::TypeVar | K::Underscore | K::LParen)
    }

    fn type_atom(&mut self) -> Shape {
        match self.kind() {
            K::Ident => self.leaf(K::NameType),
            K::TypeVar => self.leaf(K::VarType),
            K::Underscore => self.leaf(K::InferType),
            K::LParen => return self.paren_type(),
            K::UpperIdent => {
                self.error_here("a type's name starts with a lower-case letter", "write `int`, `bool`, `unit` or `'a`");
                self.skip_one();
            }
            K::Less => self.error_here(
                "a type does not list the operations that may be performed",
                "they are inferred: write just the result, as in `unit -> int`",
            ),
            _ => self.expected("a type"),
        }
        Shape::Other
    }

    fn paren_type(&mut self) -> Shape {
        let node = self.start();
        if self.nth(1) == K::RParen {
            let range = self.current().range.cover(self.token(self.state.position + 1).range);
            self.error(range, "the type of `()` is written `unit`", "write `unit`");
        }
        let mut fields = Vec::new();
        let found = self.parenthesised(
            |p| {
                let start = p.state.position;
                let shape = p.computation_type();
                if !fields.is_empty() || p.at(K::Comma) {
                    p.require_value(shape, start);
                }
                fields.push(shape);
            },
            None,
        );
        if found == Parenthesised::Tuple {
            self.finish(node, K::TupleType);
            return Shape::Other;
        }
        self.finish(node, K::ParenType);
        fields[0]
    }

    fn effect_type(&mut self) {
        const FORM: &str = "an effect is `∅` (or `pure`), `_`, or `(before ⇒ after)` with two computation types";
        let node = self.start();
        if self.at(K::PureKw) || self.at_text("pure") {
            self.bump_as(K::PureKw);
            return self.finish(node, K::PureEffect);
        }
        if self.at(K::Underscore) {
            return self.leaf(K::InferEffect);
        }
        let opener = self.state.position;
        if !self.expect(K::LParen, "an effect", FORM) {
            return;
        }
        self.within(Open { paren: true, ..self.state.open }, |p| {
            p.nested(Self::computation_type);
            if p.expect(K::FatArrow, "`⇒`", FORM) {
                p.nested(Self::computation_type);
            }
        });
        self.close(opener, K::RParen);
        self.finish(node, K::ChangeEffect);
    }
}
