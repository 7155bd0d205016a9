//! The built-in functions, a row each.
//!
//! Name resolution, inference, messages and the editor read this table. What a built-in does is written twice, so that
//! each can check the other: in the interpreter (`interp/machine/calls.rs`) and in the translation (`cps/exprs.rs`).
//! A test checks that the manual and the editors' grammars list each one.

use crate::types::{Computation, Effect, Type};

macro_rules! builtins {
    ($($builtin:ident $name:literal $(($param:tt : $ty:expr))+ -> $result:expr, $in_words:literal, $doc:literal;)*) => {
        /// A pure, curried function that every file sees. An item, an import or a local of the same name hides it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin {
            $($builtin,)*
        }

        impl Builtin {
            pub const ALL: [Builtin; [$($name),*].len()] = [$(Builtin::$builtin),*];

            fn row(self) -> &'static Row {
                use BuiltinType::*;
                match self {
                    $(Builtin::$builtin => &Row {
                        name: $name,
                        params: &[$((stringify!($param), $ty)),+],
                        result: $result,
                        in_words: $in_words,
                        doc: $doc,
                    },)*
                }
            }
        }
    };
}

builtins! {
    Not "not" (_ : Bool) -> Bool,
        "takes and gives a `bool`", "Negates a boolean.";
    AnyInt "any_int" (lo : Int) (hi : Int) -> Int,
        "takes two `int`s and gives one", "Chooses each integer from `lo` to `hi` inclusive.";
}

struct Row {
    name: &'static str,
    params: &'static [(&'static str, BuiltinType)],
    result: BuiltinType,
    /// Its type, as the end of a sentence that starts with its name.
    in_words: &'static str,
    doc: &'static str,
}

/// The type of a parameter or a result in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BuiltinType {
    Bool,
    Int,
}

impl Builtin {
    pub fn named(name: &str) -> Option<Builtin> {
        Builtin::ALL.into_iter().find(|builtin| builtin.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub fn doc(self) -> &'static str {
        self.row().doc
    }

    pub fn parameter_names(self) -> impl Iterator<Item = &'static str> {
        self.row().params.iter().map(|param| param.0)
    }

    /// How many arguments it takes before it does anything.
    pub fn arity(self) -> usize {
        self.row().params.len()
    }

    /// Its type, as users read it.
    pub fn ty(self) -> Type {
        let shown = |ty| match ty {
            BuiltinType::Bool => Type::Bool,
            BuiltinType::Int => Type::Int,
        };
        self.parameter_types().rfold(shown(self.result_type()), |value, param| {
            Type::Function(Box::new(shown(param)), Box::new(Computation { value, effect: Effect::Pure }))
        })
    }

    pub(crate) fn parameter_types(self) -> impl DoubleEndedIterator<Item = BuiltinType> {
        self.row().params.iter().map(|param| param.1)
    }

    pub(crate) fn result_type(self) -> BuiltinType {
        self.row().result
    }

    pub(crate) fn type_in_words(self) -> String {
        format!("`{}` {}", self.name(), self.row().in_words)
    }
}
