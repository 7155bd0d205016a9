//! Types as messages show them: short, with no effects, and with `_` for what is not known.

use super::Explainer;
use crate::types::graph::{Shape, Ty};
use crate::types::{Computation, Effect, Type};

const MAX_DEPTH: usize = 4;
const MAX_WIDTH: usize = 6;
const ELIDED: Type = Type::Placeholder("…");

impl Explainer<'_> {
    pub(super) fn brief(&self, ty: Ty) -> Type {
        self.brief_within(ty, MAX_DEPTH)
    }

    pub(super) fn brief_within(&self, ty: Ty, depth: usize) -> Type {
        if depth == 0 && !self.graph.value_parts(ty).is_empty() {
            return ELIDED;
        }
        self.head(ty, &mut |part| self.brief_within(part, depth - 1))
    }

    /// Unification makes two types one before it finds that their parts clash. This shows `whole` as it was on the
    /// side that had the part `own` in place of `other`.
    pub(super) fn noun_with(&self, whole: Ty, own: Ty, other: Ty) -> String {
        self.noun_of(whole, self.brief_with(whole, own, self.graph.find(other), MAX_DEPTH))
    }

    fn brief_with(&self, ty: Ty, own: Ty, other: Ty, depth: usize) -> Type {
        match self.graph.find(ty) {
            ty if ty == other => self.brief_within(own, depth),
            ty if depth == 0 => self.brief_within(ty, 0),
            ty => self.head(ty, &mut |part| self.brief_with(part, own, other, depth - 1)),
        }
    }

    /// The head of a value type around its parts, which `part` shows.
    pub(super) fn head(&self, ty: Ty, part: &mut dyn FnMut(Ty) -> Type) -> Type {
        let parts = self.graph.value_parts(ty);
        let mut first_parts = || {
            let rest = (parts.len() > MAX_WIDTH).then_some(ELIDED);
            parts.iter().take(MAX_WIDTH).map(|&ty| part(ty)).chain(rest).collect()
        };
        match self.graph.shape(ty) {
            Shape::Unit => Type::Unit,
            Shape::Bool => Type::Bool,
            Shape::Int => Type::Int,
            Shape::Never => Type::Never,
            Shape::String => Type::String,
            Shape::Universal(universal) => Type::Variable(universal.name(self.db)),
            Shape::Variant(declared) => Type::Variant(self.name(declared.item), first_parts()),
            Shape::List => Type::List(Box::new(part(parts[0]))),
            Shape::Ref => Type::Ref(Box::new(part(parts[0]))),
            Shape::Tuple => Type::Tuple(first_parts()),
            Shape::Function => Type::Function(Box::new(part(parts[0])), without_effect(part(parts[1]))),
            _ => Type::Hole,
        }
    }

    /// A type as a noun: "an `int`", "a function `int → bool`".
    pub(super) fn noun(&self, ty: Ty) -> String {
        self.noun_of(ty, self.brief(ty))
    }

    fn noun_of(&self, ty: Ty, brief: Type) -> String {
        let width = self.graph.parts(ty).len();
        match (&brief, self.graph.shape(ty)) {
            (Type::Function(param, result), _) if **param == Type::Hole && result.value == Type::Hole => {
                "a function".to_owned()
            }
            (Type::Function(..), _) => format!("a function `{brief}`"),
            // Two wide tuples can differ only in what is left out.
            (Type::Tuple(_), _) if width > MAX_WIDTH => format!("a tuple of {width} parts `{brief}`"),
            (Type::Tuple(_), _) => format!("a tuple `{brief}`"),
            (Type::List(element), _) if **element == Type::Hole => "a list".to_owned(),
            (Type::Ref(contents), _) if **contents == Type::Hole => "a cell".to_owned(),
            (Type::Ref(_), _) => format!("a cell `{brief}`"),
            (_, Shape::Universal(universal)) => format!("the `{brief}` of `{}`", self.name(universal.operation)),
            (Type::Unit, _) => "`unit`".to_owned(),
            (Type::Int, _) => "an `int`".to_owned(),
            (Type::Variant(name, _), _)
                if name
                    .qualifier
                    .as_ref()
                    .unwrap_or(&name.bare)
                    .starts_with(['a', 'e', 'i', 'o', 'A', 'E', 'I', 'O']) =>
            {
                format!("an `{brief}`")
            }
            (_, Shape::Pure) => "pure".to_owned(),
            (_, Shape::Changes) => "effectful".to_owned(),
            _ => format!("a `{brief}`"),
        }
    }
}

pub(super) fn without_effect(value: Type) -> Box<Computation> {
    Box::new(Computation { value, effect: Effect::Omitted })
}
