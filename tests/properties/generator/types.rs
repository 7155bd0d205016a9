//! The ATM types that the generator aims at.

use std::rc::Rc;

use super::declared::Declared;

#[derive(Clone, PartialEq)]
pub enum Type {
    Unit,
    Bool,
    Int,
    Color,
    String,
    Declared(Declared),
    Option(Box<Type>),
    Pair(Box<(Type, Type)>),
    Function(Box<(Type, Computation)>),
    /// The type variable of the polymorphic item that is being generated.
    Variable,
    /// What `'a.` binds in the signature of an operation.
    Universal,
    /// The same, inside one clause.
    Rigid(usize),
}

#[derive(Clone, PartialEq)]
pub struct Computation {
    pub value: Type,
    pub effect: Effect,
}

/// `None` is `∅`.
pub type Effect = Option<Span>;

/// The effect `answers[to] ⇒ answers[from]` with the row's operations: as it runs, the answer type that the rest of
/// the handled code must give goes from `from` to `to`.
#[derive(Clone)]
pub struct Span {
    pub row: Rc<Row>,
    pub from: usize,
    pub to: usize,
}

/// An operation leads from each answer type to the next, so any span with `from <= to` is inhabited.
/// A row with no answers stands for the effect variable of a polymorphic item.
#[derive(Default)]
pub struct Row {
    pub answers: Vec<Computation>,
    pub operations: Vec<Operation>,
}

#[derive(Clone)]
pub struct Operation {
    pub name: &'static str,
    pub param: Type,
    /// `None` is `never`.
    pub result: Option<Type>,
    pub from: usize,
    pub to: usize,
    /// Handlers have no clause for it.
    pub is_forwarded: bool,
}

impl Operation {
    pub fn is_polymorphic(&self) -> bool {
        matches!(self.name, "pick" | "among" | "apply")
    }

    /// With `ty` for the variable that `'a.` binds.
    pub fn at(&self, ty: &Type) -> Operation {
        let instance = |part: &Type| part.substitute(&Type::Universal, ty, &Effect::clone);
        Operation { param: instance(&self.param), result: self.result.as_ref().map(instance), ..self.clone() }
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Span) -> bool {
        Rc::ptr_eq(&self.row, &other.row) && (self.from, self.to) == (other.from, other.to)
    }
}

pub fn span(row: &Rc<Row>, from: usize, to: usize) -> Effect {
    Some(Span { row: row.clone(), from, to })
}

/// The effect at the start of `effect` that changes no answer type.
pub fn stay(effect: &Effect) -> Effect {
    effect.as_ref().and_then(|it| span(&it.row, it.from, it.from))
}

/// If `inner` can be a part of `outer`, the effects of what must then run before and after it.
pub fn around(inner: &Effect, outer: &Effect) -> Option<(Effect, Effect)> {
    match (inner, outer) {
        (None, _) => Some((stay(outer), outer.clone())),
        (Some(inner), Some(outer)) if Rc::ptr_eq(&inner.row, &outer.row) => (outer.from <= inner.from
            && inner.to <= outer.to)
            .then(|| (span(&outer.row, outer.from, inner.from), span(&outer.row, inner.to, outer.to))),
        _ => None,
    }
}

pub fn changes_answer(effect: &Effect) -> bool {
    effect.as_ref().is_some_and(|it| it.from != it.to)
}

pub fn function(param: Type, value: Type, effect: Effect) -> Type {
    Type::Function(Box::new((param, Computation { value, effect })))
}

impl Type {
    /// Subtyping, without the rule for two effectful types.
    pub fn fits(&self, wanted: &Type) -> bool {
        match (self, wanted) {
            (Type::Option(a), Type::Option(b)) => a.fits(b),
            (Type::Pair(a), Type::Pair(b)) => a.0.fits(&b.0) && a.1.fits(&b.1),
            (Type::Declared(a), Type::Declared(b)) => a.fits(b),
            (Type::Function(a), Type::Function(b)) => {
                let embeds = a.1.effect.is_none() && !changes_answer(&b.1.effect);
                b.0.fits(&a.0) && a.1.value.fits(&b.1.value) && (embeds || a.1.effect == b.1.effect)
            }
            _ => self == wanted,
        }
    }

    pub fn contains(&self, test: fn(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Option(inner) => inner.contains(test),
                Type::Pair(pair) => pair.0.contains(test) || pair.1.contains(test),
                _ => false,
            }
    }

    /// The type must mention no effect but the variable.
    pub fn instantiate(&self, variable: &Type, effect: &Effect) -> Type {
        self.substitute(&Type::Variable, variable, &|own| own.as_ref().and(effect.clone()))
    }

    fn substitute(&self, old: &Type, new: &Type, effect: &dyn Fn(&Effect) -> Effect) -> Type {
        let go = |part: &Type| part.substitute(old, new, effect);
        match self {
            _ if self == old => new.clone(),
            Type::Declared(it) => Type::Declared(Declared {
                name: it.name,
                arguments: it.arguments.iter().map(go).collect(),
                effect: effect(&it.effect),
            }),
            Type::Option(inner) => Type::Option(Box::new(go(inner))),
            Type::Pair(pair) => Type::Pair(Box::new((go(&pair.0), go(&pair.1)))),
            Type::Function(it) => function(go(&it.0), go(&it.1.value), effect(&it.1.effect)),
            _ => self.clone(),
        }
    }

    /// As a type atom, with `_` below `depth` answer types.
    pub fn show(&self, depth: usize) -> String {
        match self {
            Type::Unit => "unit".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Int => "int".to_owned(),
            Type::Color => "color".to_owned(),
            Type::String => "text".to_owned(),
            Type::Declared(it) => it.show(depth),
            Type::Variable | Type::Universal | Type::Rigid(_) => "_".to_owned(),
            Type::Option(inner) => format!("(option {})", inner.show(depth)),
            Type::Pair(pair) => format!("({}, {})", pair.0.show(depth), pair.1.show(depth)),
            Type::Function(it) => format!("({} -> {})", it.0.show(depth), it.1.show(depth)),
        }
    }
}

impl Computation {
    pub fn instantiate(&self, variable: &Type, effect: &Effect) -> Computation {
        Computation {
            value: self.value.instantiate(variable, effect),
            effect: self.effect.as_ref().and(effect.clone()),
        }
    }

    pub fn show(&self, depth: usize) -> String {
        let effect = match &self.effect {
            None => "∅".to_owned(),
            Some(Span { row, .. }) if depth == 0 || row.answers.is_empty() => "_".to_owned(),
            Some(Span { row, from, to }) => {
                format!("({} ⇒ {})", row.answers[*to].show(depth - 1), row.answers[*from].show(depth - 1))
            }
        };
        format!("{}/{effect}", self.value.show(depth))
    }
}
