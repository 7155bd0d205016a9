//! What each built-in does, once it has all its arguments.

use std::rc::Rc;

use super::{Event, Halt, Machine, Observer, Progress, stuck};
use crate::interp::choice::Options;
use crate::interp::heap::{Code, Object, TEXT_OVERHEAD, Tag, Value, live_bytes};
use crate::term::{Builtin, ExprId};

/// About what one part of a value takes, while it is exported and written out.
const BYTES_PER_SHOWN_PART: usize = 64;

impl<'p> Machine<'p> {
    pub(super) fn run_builtin(
        &mut self,
        at: Code<'p, ExprId>,
        builtin: Builtin,
        args: &[Value<'p>],
        observer: Observer<'_, 'p>,
    ) -> Progress<'p> {
        let value = match (builtin, args) {
            (Builtin::Not, &[Value::Bool(value)]) => Value::Bool(!value),
            (Builtin::AnyInt, &[Value::Int(low), Value::Int(high)]) => {
                if low > high {
                    return Err(Halt::Stopped(at.point()));
                }
                self.env.clear();
                return Err(Halt::Choice(at.point(), Options::Range(low, high)));
            }
            (Builtin::Show, [value]) => {
                let room = u32::try_from(self.free_bytes() / BYTES_PER_SHOWN_PART).unwrap_or(u32::MAX);
                let text = value.export(&mut { room }).ok_or(Halt::OutOfMemory)?.to_string();
                self.reserve(text.len())?;
                Value::string(text)
            }
            (Builtin::Print, [line @ Value::String(_)]) => {
                observer(Event::Print { line: line.clone(), at: at.point(), in_force: self.handlers.clone() });
                Value::Unit
            }
            (Builtin::Compare, [left, right]) => Value::Int(left.compare(right).ok_or_else(|| stuck(at))? as i32),
            (Builtin::Chars, [Value::String(text)]) => {
                self.reserve(text.0.len() * (size_of::<Object>() + TEXT_OVERHEAD))?;
                Value::list(text.0.chars().map(|char| Value::string(char.to_string())), Value::nil())
            }
            (Builtin::Concat, [Value::String(front), Value::String(back)]) => {
                self.reserve(front.0.len() + back.0.len())?;
                Value::string([&*front.0, &*back.0].concat())
            }
            (Builtin::Cons, [head, tail]) if tail.elements().is_some() => {
                Value::data(Tag::Cons, [head.clone(), tail.clone()])
            }
            (Builtin::Append, [front, back]) if let (Some(front), Some(_)) = (front.elements(), back.elements()) => {
                let front: Vec<&Value> = front.collect();
                self.reserve(front.len() * size_of::<Object>())?;
                Value::list(front.into_iter().cloned(), back.clone())
            }
            (Builtin::Ref, [value]) => {
                self.reserve(size_of::<Value>())?;
                Rc::make_mut(&mut self.store).push(value.clone());
                Value::Cell(u32::try_from(self.store.len() - 1).map_err(|_| Halt::OutOfMemory)?)
            }
            (Builtin::Deref, &[Value::Cell(index)]) => self.store[index as usize].clone(),
            (Builtin::Assign, [Value::Cell(index), value]) => {
                Rc::make_mut(&mut self.store)[*index as usize] = value.clone();
                Value::Unit
            }
            _ => return Err(stuck(at)),
        };
        self.give(value);
        Ok(())
    }

    fn free_bytes(&self) -> usize {
        self.memory.saturating_sub(live_bytes() + self.store.capacity() * size_of::<Value>())
    }

    /// Limits count transitions, so much work must count as many.
    fn reserve(&mut self, bytes: usize) -> Progress<'p> {
        self.transitions += bytes as u64 / 256;
        if bytes > self.free_bytes() { Err(Halt::OutOfMemory) } else { Ok(()) }
    }
}
