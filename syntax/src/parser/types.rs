//! Types.

use rowan::{TextRange, TextSize};

use super::lists::Parenthesised;
use super::{Open, Parser};
use crate::{SyntaxError, SyntaxKind as K};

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
            self.starred_tuple(start);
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

    /// The rest of OCaml's `int * bool`, which starts at `start`.
    fn starred_tuple(&mut self, start: usize) {
        let error = SyntaxError::new(self.current().range, "a tuple type is written with commas");
        let reported = self.report_for_fix(error.hint("write `(int, bool)`"));
        let is_opened = self.token(start.saturating_sub(1)).kind == K::LParen;
        let mut edits = Vec::new();
        while self.at(K::Star) {
            let star = self.current().range;
            let with_space = self.previous().range.end() + TextSize::of(' ') == star.start();
            edits.push((if with_space { TextRange::new(self.previous().range.end(), star.end()) } else { star }, ","));
            self.skip_one();
            self.nested(Self::applied_type);
        }
        if !(is_opened && self.at(K::RParen)) {
            edits.insert(0, (TextRange::empty(self.token(start).range.start()), "("));
            edits.push((TextRange::empty(self.previous().range.end()), ")"));
        }
        self.add_fix(reported, "Write the tuple with commas", edits);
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
        let start = self.state.position;
        if self.at_next_entry() {
            self.expected("a type");
            return Shape::Other;
        }
        if !self.at(K::Ident) && !self.at_qualifier() {
            let shape = self.type_atom();
            if (self.at(K::Ident) || self.at_qualifier()) && !self.current().starts_line && !self.at_next_entry() {
                self.report(|p| p.postfix_type(start));
                self.skip_while(|p| p.at(K::Ident) && !p.current().starts_line);
            }
            return shape;
        }
        let node = self.start();
        // Any other name might be a declared type that does take `list` as its argument.
        let takes_none = matches!(self.text_of(self.current()), "int" | "bool" | "unit");
        self.type_name();
        if takes_none && matches!(self.text_of(self.current()), "list" | "ref" | "option") && !self.at_next_entry() {
            self.report(|p| p.postfix_type(start));
        }
        while self.at_type() && (!self.at(K::UpperIdent) || self.at_qualifier()) && !self.at_next_entry() {
            self.value_type_atom();
        }
        self.finish(node, K::NameType);
        if self.at(K::Less) {
            self.error_here("a type's arguments take no angle brackets", "write `option int`");
        }
        Shape::Other
    }

    fn type_name(&mut self) {
        if self.qualifier() {
            self.name_after_dot(K::Ident, "a type's name");
        } else {
            self.bump();
        }
    }

    /// The error for `'a list`, at `list`. The argument starts at `start`.
    fn postfix_type(&self, start: usize) -> SyntaxError {
        let name = self.current();
        let error = SyntaxError::new(name.range, "a type's arguments follow its name");
        if name.kind != K::Ident || self.nth(1) == K::Ident || start == self.state.position {
            return error.hint("write `option 'a`, or `list (option 'a)`");
        }
        let argument = self.range_from(start);
        let mut is_tuple = false;
        self.visit_outside_brackets(start + 1..self.state.position, |_, token| is_tuple |= token.kind == K::Comma);
        if is_tuple {
            // OCaml writes several arguments as a tuple.
            return error.hint("write `list (int, bool)` for a list of pairs, and `either 'a 'b` for two arguments");
        }
        let right = format!("{} {}", self.text_of(name), &self.text[argument]);
        error.hint(format!("write `{right}`")).fix("Put the name first", [(argument.cover(name.range), &*right)])
    }

    /// Includes an upper-case name that qualifies nothing, which is always a mistake.
    pub(super) fn at_type(&self) -> bool {
        matches!(self.kind(), K::Ident | K::UpperIdent | K::TypeVar | K::Underscore | K::LParen)
    }

    fn type_atom(&mut self) -> Shape {
        match self.kind() {
            K::Ident => self.leaf(K::NameType),
            K::TypeVar => self.leaf(K::VarType),
            K::Underscore => self.leaf(K::InferType),
            K::LParen => return self.paren_type(),
            K::UpperIdent if self.at_qualifier() => {
                let node = self.start();
                self.type_name();
                self.finish(node, K::NameType);
            }
            K::LBracket | K::LBrace => {
                if self.at(K::LBracket) {
                    self.error_here("the type of a list is written with `list`", "write `list int`");
                } else {
                    self.error_here(
                        "a record type needs a name",
                        "declare it as `type name = { a : int }`, and write `name` here",
                    );
                }
                let start = self.state.position;
                self.skip_to(|p| p.state.position > start);
            }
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
            self.report(|_| {
                SyntaxError::new(range, "the type of `()` is written `unit`").hint("write `unit`").replace_by("unit")
            });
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
