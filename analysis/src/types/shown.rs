//! Types as users read them, in the paper's notation. Each can be pasted back as an annotation.

use std::fmt;

use smol_str::SmolStr;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Unit,
    Bool,
    Int,
    /// `'a`, without the quote.
    Variable(SmolStr),
    /// `_`: not known, or left out for its size.
    Hole,
    Variant(SmolStr, Vec<Type>),
    Tuple(Vec<Type>),
    Function(Box<Type>, Box<Computation>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Computation {
    pub value: Type,
    pub effect: Effect,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Pure,
    /// `_`: each use decides.
    Open,
    /// Changes the answer type from `before` to `after`. The operations are shown beside the type, not in it.
    Changes {
        operations: Vec<SmolStr>,
        before: Box<Computation>,
        after: Box<Computation>,
    },
}

impl Type {
    fn is_atom(&self) -> bool {
        match self {
            Type::Function(..) => false,
            Type::Variant(_, args) => args.is_empty(),
            _ => true,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Unit => f.write_str("unit"),
            Type::Bool => f.write_str("bool"),
            Type::Int => f.write_str("int"),
            Type::Hole => f.write_str("_"),
            Type::Variable(name) => write!(f, "'{name}"),
            Type::Variant(name, args) => {
                f.write_str(name)?;
                args.iter().try_for_each(|arg| if arg.is_atom() { write!(f, " {arg}") } else { write!(f, " ({arg})") })
            }
            Type::Tuple(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    write!(f, "{}{part}", if index == 0 { "(" } else { ", " })?;
                }
                f.write_str(")")
            }
            Type::Function(param, result) => match **param {
                Type::Function(..) => write!(f, "({param}) → {result}"),
                _ => write!(f, "{param} → {result}"),
            },
        }
    }
}

impl fmt::Display for Computation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value {
            Type::Function(..) => write!(f, "({})", self.value)?,
            _ => write!(f, "{}", self.value)?,
        }
        match &self.effect {
            Effect::Pure => f.write_str("/∅"),
            Effect::Open => f.write_str("/_"),
            Effect::Changes { before, after, .. } => write!(f, "/({before} ⇒ {after})"),
        }
    }
}
