//! What a report speaks of: places in the program, and values as users see them.
//!
//! A value of a recursive type can be a million deep, so nothing here recurses on one.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::{fmt, mem};

use smallvec::{SmallVec, smallvec};
use smol_str::SmolStr;

use crate::ir::{Constructor, Label};

/// A label, and the index of its definition in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub definition: u32,
    pub label: Label,
}

/// A value with its functions and cells made opaque. It displays as source: `(1, Some (-1), ["a"], <fun>)`.
///
/// Values of one type are ordered as the built-in `compare` orders them.
#[derive(Clone, Debug)]
pub enum Value {
    Unit,
    Bool(bool),
    Int(i32),
    Tuple(Arc<[Value]>),
    Variant(Arc<Constructor>, Option<Arc<Value>>),
    Function,
    String(Arc<str>),
    List(Arc<[Value]>),
    /// Its fields, in their declared order.
    Record(Arc<[(SmolStr, Value)]>),
    Cell,
}

/// A value without its parts.
#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Head<'a> {
    Unit,
    Bool(bool),
    Int(i32),
    Tuple,
    Variant(&'a Constructor),
    Function,
    String(&'a str),
    List,
    Record,
    Cell,
}

/// A hash looks at this many parts.
const HASHED_PARTS: usize = 256;

impl Value {
    fn head(&self) -> Head<'_> {
        match self {
            Value::Unit => Head::Unit,
            Value::Bool(value) => Head::Bool(*value),
            Value::Int(value) => Head::Int(*value),
            Value::Tuple(_) => Head::Tuple,
            Value::Variant(constructor, _) => Head::Variant(constructor),
            Value::Function => Head::Function,
            Value::String(text) => Head::String(text),
            Value::List(_) => Head::List,
            Value::Record(_) => Head::Record,
            Value::Cell => Head::Cell,
        }
    }

    /// With its name, if it is a field.
    fn part(&self, index: usize) -> Option<(Option<&SmolStr>, &Value)> {
        match self {
            Value::Tuple(parts) | Value::List(parts) => Some((None, parts.get(index)?)),
            Value::Record(fields) => fields.get(index).map(|(name, part)| (Some(name), part)),
            Value::Variant(_, Some(payload)) if index == 0 => Some((None, payload)),
            _ => None,
        }
    }

    /// Moves out the parts that have parts themselves, unless another value has them too.
    fn release_into(&mut self, orphans: &mut SmallVec<[Value; 4]>) {
        let release = |part: &mut Value| {
            if part.part(0).is_some() {
                orphans.push(mem::replace(part, Value::Unit));
            }
        };
        match self {
            Value::Tuple(parts) | Value::List(parts) => Arc::get_mut(parts).into_iter().flatten().for_each(release),
            Value::Record(fields) => Arc::get_mut(fields).into_iter().flatten().map(|it| &mut it.1).for_each(release),
            Value::Variant(_, Some(payload)) => Arc::get_mut(payload).into_iter().for_each(release),
            _ => {}
        }
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        let mut orphans = SmallVec::new();
        self.release_into(&mut orphans);
        while let Some(mut orphan) = orphans.pop() {
            orphan.release_into(&mut orphans);
        }
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Value) -> Ordering {
        let order = self.head().cmp(&other.head());
        if order.is_ne() {
            return order;
        }
        // Each pair comes with the index of the parts to compare next.
        let mut open: SmallVec<[_; 8]> = smallvec![(self, other, 0)];
        while let Some((left, right, index)) = open.pop() {
            let ((left_name, left_part), (right_name, right_part)) = match (left.part(index), right.part(index)) {
                (Some(left), Some(right)) => (left, right),
                (None, None) => continue,
                (left, right) => return left.is_some().cmp(&right.is_some()),
            };
            let order = (left_name, left_part.head()).cmp(&(right_name, right_part.head()));
            if order.is_ne() {
                return order;
            }
            open.push((left, right, index + 1));
            open.push((left_part, right_part, 0));
        }
        Ordering::Equal
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut queue: SmallVec<[_; 16]> = smallvec![self];
        let mut next = 0;
        while let Some(&value) = queue.get(next) {
            value.head().hash(state);
            let parts = (0..HASHED_PARTS - queue.len()).map_while(|index| value.part(index));
            queue.extend(parts.map(|(_, part)| part));
            next += 1;
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Each value comes with the index of the part to write next, and the text that closes it.
        let mut open: SmallVec<[_; 8]> = smallvec![(self, 0, write_start(self, f)?)];
        while let Some((value, index, end)) = open.pop() {
            let Some((name, part)) = value.part(index) else {
                f.write_str(end)?;
                continue;
            };
            if index > 0 {
                f.write_str(", ")?;
            }
            if let Some(name) = name {
                write!(f, "{name} = ")?;
            }
            open.push((value, index + 1, end));
            open.push((part, 0, write_start(part, f)?));
        }
        Ok(())
    }
}

/// Writes what comes before the value's parts, and returns what comes after them.
fn write_start(value: &Value, f: &mut fmt::Formatter<'_>) -> Result<&'static str, fmt::Error> {
    let (start, end) = match value {
        Value::Unit => ("()", ""),
        Value::Bool(value) => (if *value { "true" } else { "false" }, ""),
        Value::Int(value) => return write!(f, "{value}").map(|()| ""),
        Value::String(text) => return write_quoted(text, f).map(|()| ""),
        Value::Function => ("<fun>", ""),
        Value::Cell => ("<ref>", ""),
        Value::Tuple(_) => ("(", ")"),
        Value::List(_) => ("[", "]"),
        Value::Record(_) => ("{ ", " }"),
        Value::Variant(constructor, payload) => {
            f.write_str(&constructor.name)?;
            match payload.as_deref() {
                None => ("", ""),
                Some(Value::Int(..0) | Value::Variant(_, Some(_))) => (" (", ")"),
                Some(_) => (" ", ""),
            }
        }
    };
    f.write_str(start).map(|()| end)
}

fn write_quoted(mut text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str("\"")?;
    while let Some(index) = text.find(['\n', '\t', '\\', '"']) {
        f.write_str(&text[..index])?;
        f.write_str(match text.as_bytes()[index] {
            b'\n' => "\\n",
            b'\t' => "\\t",
            b'\\' => "\\\\",
            _ => "\\\"",
        })?;
        text = &text[index + 1..];
    }
    f.write_str(text)?;
    f.write_str("\"")
}
