//! What a report speaks of: places in the program, and values as users see them.

use std::fmt;
use std::sync::Arc;

use crate::ir::{Constructor, Label};

/// A label, and the index of its definition in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub definition: u32,
    pub label: Label,
}

/// A value with its functions made opaque. It displays as source: `(1, Some (-1), <fun>)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Unit,
    Bool(bool),
    Int(i32),
    Tuple(Arc<[Value]>),
    Variant(Arc<Constructor>, Option<Arc<Value>>),
    Function,
    String(Arc<str>),
    List(Arc<[Value]>),
    Record(Arc<[(smol_str::SmolStr, Value)]>),
    Cell,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Unit => f.write_str("()"),
            Value::Bool(value) => write!(f, "{value}"),
            Value::Int(value) => write!(f, "{value}"),
            Value::String(_) | Value::List(_) | Value::Record(_) | Value::Cell => todo!(),
            Value::Function => f.write_str("<fun>"),
            Value::Tuple(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    write!(f, "{}{part}", if index == 0 { "(" } else { ", " })?;
                }
                f.write_str(")")
            }
            Value::Variant(constructor, None) => f.write_str(&constructor.name),
            Value::Variant(constructor, Some(payload)) => match **payload {
                Value::Int(..0) | Value::Variant(_, Some(_)) => write!(f, "{} ({payload})", constructor.name),
                _ => write!(f, "{} {payload}", constructor.name),
            },
        }
    }
}
