//! Run-time values. Data, closures, frames and handlers are all one kind of immutable object, so one loop drops them
//! and one loop names them, however deep they are.

use std::cell::Cell;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;
use std::{mem, ptr};

use ansa_reach::ir::Constructor;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::snapshot::Unit;
use crate::term::{Builtin, ExprId, HandlerId, LocalId, Node, Point};
use crate::{Item, term};

#[derive(Clone, Default)]
pub(super) enum Value<'p> {
    /// Also ends a list of frames or of handlers.
    #[default]
    Unit,
    Bool(bool),
    Int(i32),
    String(Rc<Text>),
    /// Its index in the machine's store.
    Cell(u32),
    Object(Rc<Object<'p>>),
}

/// A string that counts among the live bytes.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Text(pub Box<str>);

/// What an allocator and a reference count add to a string.
pub(super) const TEXT_OVERHEAD: usize = 64;

impl Drop for Text {
    fn drop(&mut self) {
        LIVE_BYTES.set(LIVE_BYTES.get() - self.0.len() - TEXT_OVERHEAD);
    }
}

pub(super) type Parts<'p> = SmallVec<[Value<'p>; 3]>;
pub(super) type Env<'p> = SmallVec<[(LocalId, Value<'p>); 4]>;

pub(super) struct Object<'p> {
    pub tag: Tag<'p>,
    pub parts: Parts<'p>,
    pub env: Env<'p>,
    bytes: u32,
    /// Its number in the search's interner, or 0 before it has one.
    pub id: Cell<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tag<'p> {
    Tuple,
    /// Its parts are its fields, in their declared order.
    Record(&'p [SmolStr]),
    Nil,
    /// Parts: the head, the tail.
    Cons,
    /// Its one part, if any, is the payload.
    Variant(&'p Arc<Constructor>),
    /// A constructor that awaits its payload.
    Construct(&'p Arc<Constructor>),
    Operation(Item, &'p SmolStr),
    /// Its parts are the arguments that it has had.
    Builtin(Builtin),
    /// A lambda that has had this many arguments.
    Closure(Code<'p, ExprId>, u32),
    /// A member of the `let rec` that is a block's `statement`. Its part holds the group's variables.
    Recursive {
        block: Code<'p, ExprId>,
        statement: u32,
        member: u32,
    },
    Variables,
    /// A whole machine, only for numbering. Parts: its frames, its handlers, its cells, and perhaps more.
    State(Option<Code<'p, ExprId>>),
    /// An expression that awaits its operand with this index. Parts: the operands so far, then the next frame.
    Frame(Code<'p, ExprId>, u32),
    /// A handler's clauses, and the `with` that installed it.
    Handler {
        clauses: Code<'p, HandlerId>,
        with: Code<'p, ExprId>,
    },
    /// A handler in force. Parts: the handler, the frames outside it, the next handler in force.
    Installed,
    /// Parts, innermost first: frames, a handler, frames, a handler, …
    Continuation,
}

/// A part of a unit's body.
#[derive(Clone, Copy)]
pub(super) struct Code<'p, Id> {
    pub unit: &'p Unit,
    pub id: Id,
}

impl<'p> Code<'p, ExprId> {
    pub fn expr(self) -> &'p term::Expr {
        &self.unit.body.exprs[self.id]
    }

    pub fn point(self) -> Point {
        Point { item: self.unit.item, node: Node::Expr(self.id) }
    }

    pub fn part(self, id: ExprId) -> Self {
        Code { unit: self.unit, id }
    }
}

impl<Id: PartialEq> PartialEq for Code<'_, Id> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.unit, other.unit) && self.id == other.id
    }
}

impl<Id: Eq> Eq for Code<'_, Id> {}

impl<Id: Hash> Hash for Code<'_, Id> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.unit.item, &self.id).hash(state);
    }
}

thread_local! {
    static LIVE_BYTES: Cell<usize> = const { Cell::new(0) };
}

/// The size of this thread's objects.
pub(super) fn live_bytes() -> usize {
    LIVE_BYTES.get()
}

impl<'p> Value<'p> {
    #[inline(always)]
    pub fn new(tag: Tag<'p>, parts: Parts<'p>, env: Env<'p>) -> Value<'p> {
        // An allocator rounds each block up.
        let bytes = size_of::<Object>()
            + 32
            + if parts.spilled() { parts.capacity() * size_of::<Value>() } else { 0 }
            + if env.spilled() { env.capacity() * size_of::<(LocalId, Value)>() } else { 0 };
        let bytes = bytes as u32;
        LIVE_BYTES.set(LIVE_BYTES.get() + bytes as usize);
        Value::Object(Rc::new(Object { tag, parts, env, bytes, id: Cell::new(0) }))
    }

    pub fn data(tag: Tag<'p>, parts: impl IntoIterator<Item = Value<'p>>) -> Value<'p> {
        Value::new(tag, parts.into_iter().collect(), Env::new())
    }

    pub fn string(text: impl Into<Box<str>>) -> Value<'p> {
        let text = text.into();
        LIVE_BYTES.set(LIVE_BYTES.get() + text.len() + TEXT_OVERHEAD);
        Value::String(Rc::new(Text(text)))
    }

    pub fn nil() -> Value<'p> {
        Value::data(Tag::Nil, [])
    }

    /// The list of `elements`, and then those of `rest`.
    pub fn list(elements: impl DoubleEndedIterator<Item = Value<'p>>, rest: Value<'p>) -> Value<'p> {
        elements.rfold(rest, |tail, head| Value::data(Tag::Cons, [head, tail]))
    }

    /// `None` if it is not a list.
    pub fn elements(&self) -> Option<impl Iterator<Item = &Value<'p>>> {
        let first = self.object().filter(|first| matches!(first.tag, Tag::Nil | Tag::Cons))?;
        let cells = std::iter::successors(Some(first), |cell| cell.parts.get(1)?.object());
        Some(cells.filter_map(|cell| cell.parts.first()))
    }

    pub fn object(&self) -> Option<&Object<'p>> {
        match self {
            Value::Object(object) => Some(object),
            _ => None,
        }
    }

    /// Takes an object apart, copying it only if it is shared.
    pub fn open(self) -> Option<(Tag<'p>, Parts<'p>, Env<'p>)> {
        let Value::Object(mut object) = self else { return None };
        Some(match Rc::get_mut(&mut object) {
            Some(only) => (only.tag, mem::take(&mut only.parts), mem::take(&mut only.env)),
            None => (object.tag, object.parts.clone(), object.variables()),
        })
    }

    /// `None` if the comparison meets a function, a cell, or values of two types.
    pub fn compare(&self, other: &Value<'p>) -> Option<Ordering> {
        let mut pending: SmallVec<[_; 8]> = SmallVec::new();
        pending.push((self, other));
        // Shared parts are compared once, or a tree that doubles would take exponentially long.
        let (mut visits, mut seen) = (0, FxHashSet::default());
        while let Some(pair) = pending.pop() {
            let order = match pair {
                (Value::Unit, Value::Unit) => Ordering::Equal,
                (Value::Bool(left), Value::Bool(right)) => left.cmp(right),
                (Value::Int(left), Value::Int(right)) => left.cmp(right),
                (Value::String(left), Value::String(right)) => left.0.cmp(&right.0),
                (Value::Object(left), Value::Object(right)) => {
                    visits += 1;
                    let is_shared = Rc::strong_count(left) > 1 || Rc::strong_count(right) > 1;
                    if visits > 1000 && is_shared && !seen.insert((Rc::as_ptr(left), Rc::as_ptr(right))) {
                        continue;
                    }
                    pending.extend(left.parts.iter().zip(&right.parts).rev());
                    match (left.tag, right.tag) {
                        (Tag::Tuple, Tag::Tuple) if left.parts.len() == right.parts.len() => Ordering::Equal,
                        (Tag::Record(left), Tag::Record(right)) if left == right => Ordering::Equal,
                        (Tag::Nil | Tag::Cons, Tag::Nil | Tag::Cons) => left.parts.len().cmp(&right.parts.len()),
                        (Tag::Variant(left), Tag::Variant(right)) if left.variant == right.variant => {
                            left.tag.cmp(&right.tag)
                        }
                        _ => return None,
                    }
                }
                _ => return None,
            };
            if order.is_ne() {
                return Some(order);
            }
        }
        Some(Ordering::Equal)
    }

    /// The value as users see it, or `None` if it has more than `room` parts. Eight bytes of a string count as one.
    pub fn export(&self, room: &mut u32) -> Option<ansa_reach::Value> {
        use ansa_reach::Value as Shown;
        let size = if let Value::String(text) = self { u32::try_from(text.0.len() / 8).ok()? } else { 0 };
        *room = room.checked_sub(size)?.checked_sub(1)?;
        let mut export = |part: &Value| crate::deep(|| part.export(room));
        Some(match self {
            Value::Unit => Shown::Unit,
            Value::Bool(value) => Shown::Bool(*value),
            Value::Int(value) => Shown::Int(*value),
            Value::String(text) => Shown::String(Arc::from(&*text.0)),
            Value::Cell(_) => Shown::Cell,
            Value::Object(object) => match (object.tag, object.parts.first()) {
                (Tag::Tuple, _) => Shown::Tuple(object.parts.iter().map(export).collect::<Option<_>>()?),
                (Tag::Nil | Tag::Cons, _) => Shown::List(self.elements()?.map(export).collect::<Option<_>>()?),
                (Tag::Record(names), _) => {
                    let fields =
                        names.iter().zip(&object.parts).map(|(name, part)| Some((name.clone(), export(part)?)));
                    Shown::Record(fields.collect::<Option<_>>()?)
                }
                (Tag::Variant(constructor), None) => Shown::Variant(constructor.clone(), None),
                (Tag::Variant(constructor), Some(part)) => {
                    Shown::Variant(constructor.clone(), Some(export(part)?.into()))
                }
                _ => Shown::Function,
            },
        })
    }
}

impl<'p> Object<'p> {
    pub fn values(&self) -> impl Iterator<Item = &Value<'p>> {
        self.parts.iter().chain(self.env.iter().map(|(_, value)| value))
    }

    /// A copy of `env`. For so few, this loop is far quicker than `clone`.
    pub fn variables(&self) -> Env<'p> {
        let mut env = Env::new();
        self.env.iter().for_each(|variable| env.push(variable.clone()));
        env
    }

    fn release_into(&mut self, orphans: &mut SmallVec<[Rc<Object<'p>>; 8]>) {
        while let Some(value) = self.parts.pop().or_else(|| self.env.pop().map(|(_, value)| value)) {
            if let Value::Object(object) = value
                && Rc::strong_count(&object) == 1
            {
                orphans.push(object);
            }
        }
    }
}

impl Drop for Object<'_> {
    fn drop(&mut self) {
        LIVE_BYTES.set(LIVE_BYTES.get() - self.bytes as usize);
        if self.parts.is_empty() && self.env.is_empty() {
            return;
        }
        let mut orphans = SmallVec::new();
        self.release_into(&mut orphans);
        while let Some(mut orphan) = orphans.pop() {
            if let Some(object) = Rc::get_mut(&mut orphan) {
                object.release_into(&mut orphans);
            }
        }
    }
}
