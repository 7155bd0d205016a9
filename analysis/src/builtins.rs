//! The built-in functions, a row each.
//!
//! Name resolution, inference, messages and the editor read this table. What a built-in does is written twice, so that
//! each can check the other: in the interpreter (`interp/machine/builtins.rs`) and in the translation (`cps/exprs.rs`).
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
    Show "show" (value : Any) -> String,
        "takes any value and gives a `string`", "The string that `value` is written as.";
    Print "print" (line : String) -> Unit,
        "takes a `string` and gives `unit`", "Writes a line under `ansa run`, and in a failing run. It changes no verdict.";
    Compare "compare" (a : Comparable) (b : Comparable) -> Int,
        "takes two values of one type and gives an `int`", "-1 if `a` is before `b`, 0 if they are equal, and 1 if it is after.";
    Chars "chars" (text : String) -> ListOfStrings,
        "takes a `string` and gives a list of them", "The characters of `text`, each as a string.";
    Ref "ref" (value : Any) -> RefOfAny,
        "takes a value and gives a cell", "A new cell that holds `value`. Resuming a continuation does not roll it back.";
    Deref "!" (cell : RefOfAny) -> Any,
        "takes a cell and gives what it holds", "What the cell holds.";
    Assign ":=" (cell : RefOfAny) (value : Any) -> Unit,
        "takes a cell and a value for it", "Puts `value` into the cell.";
    Cons "::" (first : Any) (rest : ListOfAny) -> ListOfAny,
        "takes an element and a list", "The list of `first`, and then the elements of `rest`.";
    Append "@" (front : ListOfAny) (back : ListOfAny) -> ListOfAny,
        "takes two lists and gives one", "The elements of `front`, and then those of `back`.";
    Concat "^" (front : String) (back : String) -> String,
        "takes two `string`s and gives one", "The characters of `front`, and then those of `back`.";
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
    Unit,
    Bool,
    Int,
    String,
    /// `'a`, which is one type throughout a row.
    Any,
    /// An `'a` that `==` takes.
    Comparable,
    ListOfAny,
    ListOfStrings,
    RefOfAny,
}

impl Builtin {
    pub fn named(name: &str) -> Option<Builtin> {
        Builtin::ALL.into_iter().find(|builtin| builtin.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// Whether it is written as a symbol, which nothing can hide and nobody can pass as a function.
    pub fn is_operator(self) -> bool {
        !self.name().starts_with(char::is_alphabetic)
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
        let any = || Type::Variable("a".into());
        let shown = |ty| match ty {
            BuiltinType::Unit => Type::Unit,
            BuiltinType::Bool => Type::Bool,
            BuiltinType::Int => Type::Int,
            BuiltinType::String => Type::String,
            BuiltinType::Any | BuiltinType::Comparable => any(),
            BuiltinType::ListOfAny => Type::List(Box::new(any())),
            BuiltinType::ListOfStrings => Type::List(Box::new(Type::String)),
            BuiltinType::RefOfAny => Type::Ref(Box::new(any())),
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
