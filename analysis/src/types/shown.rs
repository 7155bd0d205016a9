//! Types as users read them, in the paper's notation. `print` writes them.

use smol_str::SmolStr;

use crate::Name;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Unit,
    Bool,
    Int,
    String,
    Never,
    /// `'a`, without the quote.
    Variable(SmolStr),
    /// `_`: not known, or left out for its size.
    Hole,
    /// What a message puts in place of a part: `…`, or the `T` of a type that contains itself.
    Placeholder(&'static str),
    /// A variant or a record, with its written arguments.
    Variant(Name, Vec<Type>),
    List(Box<Type>),
    Ref(Box<Type>),
    Tuple(Vec<Type>),
    Function(Box<Type>, Box<Computation>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Computation {
    pub value: Type,
    pub effect: Effect,
}

/// The operations of an effect are shown beside the type, not in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Pure,
    /// `_`: each use decides.
    Open,
    /// Also `_`, of code that may perform these operations whatever its answer types are.
    Performs {
        operations: Vec<Name>,
    },
    /// Nothing is written, as in a message about values.
    Omitted,
    /// Changes the answer type from `before` to `after`.
    Changes {
        operations: Vec<Name>,
        before: Box<Computation>,
        after: Box<Computation>,
    },
}

impl Effect {
    /// The operations that it may perform, apart from those of the functions that the code is given.
    pub fn operations(&self) -> &[Name] {
        match self {
            Effect::Changes { operations, .. } | Effect::Performs { operations } => operations,
            Effect::Pure | Effect::Open | Effect::Omitted => &[],
        }
    }
}

impl Type {
    /// Calls `visit` with this type, and then with the parts of what it leaves there, answer types included.
    pub fn walk(&mut self, visit: &mut dyn FnMut(&mut Type)) {
        visit(self);
        match self {
            Type::Variant(_, parts) | Type::Tuple(parts) => parts.iter_mut().for_each(|part| part.walk(visit)),
            Type::List(part) | Type::Ref(part) => part.walk(visit),
            Type::Function(param, result) => {
                param.walk(visit);
                result.walk(visit);
            }
            _ => {}
        }
    }
}

impl Computation {
    /// Leaves only the bare names of its types and operations.
    pub fn unqualify(&mut self) {
        fn operations(effect: &mut Effect) {
            if let Effect::Changes { operations, .. } | Effect::Performs { operations } = effect {
                operations.iter_mut().for_each(|name| name.qualifier = None);
            }
        }
        operations(&mut self.effect);
        self.walk(&mut |ty| match ty {
            Type::Variant(name, _) => name.qualifier = None,
            Type::Function(_, result) => operations(&mut result.effect),
            _ => {}
        });
    }

    /// As [`Type::walk`].
    pub fn walk(&mut self, visit: &mut dyn FnMut(&mut Type)) {
        self.value.walk(visit);
        if let Effect::Changes { before, after, .. } = &mut self.effect {
            before.walk(visit);
            after.walk(visit);
        }
    }
}
