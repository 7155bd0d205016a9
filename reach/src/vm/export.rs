//! Turns words into the values that users see.

use std::sync::Arc;

use crate::ir::value::Value;
use crate::vm::budget::{Budget, discard};
use crate::vm::code::{Code, ConstructorId};
use crate::vm::heap::{self, FALSE, Heap, Kind, NIL, TRUE, UNIT, Word};

/// What one part of an exported value takes, and about what a block of parts adds.
const BYTES_PER_PART: usize = size_of::<Value>();

enum Task {
    Visit(Word),
    /// Makes an object with this header of all the values from `start` on.
    Build {
        header: u32,
        start: usize,
    },
}

impl Heap {
    /// For values that are known to be small, such as those of a choice.
    pub(crate) fn export(&self, code: &Code, word: Word) -> Value {
        self.export_within(code, word, usize::MAX).expect("there is no limit").0
    }

    /// The same for many. `None` if the check is cancelled first.
    pub(crate) fn export_all(&self, code: &Code, budget: &Budget, words: &[Word]) -> Option<Vec<Value>> {
        let mut values = Vec::with_capacity(words.len());
        for chunk in words.chunks(1024) {
            if budget.is_cancelled() {
                discard(size_of_val(&values[..]), values);
                return None;
            }
            values.extend(chunk.iter().map(|&word| self.export(code, word)));
        }
        Some(values)
    }

    /// The value and its size in bytes, unless that is more than `room`. A part that is shared is copied each time, as
    /// it will be when it is written out. So the size can be far larger than the heap.
    pub(crate) fn export_within(&self, code: &Code, word: Word, room: usize) -> Option<(Value, usize)> {
        if !heap::is_object(word) {
            return Some((self.export_immediate(code, word), 0));
        }
        let (mut tasks, mut values, mut left) = (vec![Task::Visit(word)], Vec::new(), room);
        while let Some(task) = tasks.pop() {
            let value = match task {
                Task::Visit(word) if !heap::is_object(word) => self.export_immediate(code, word),
                Task::Visit(word) => match heap::kind_of(self.object(word)[0]) {
                    Kind::Closure => Value::Function,
                    Kind::Wide => Value::Int(self.as_int(word)),
                    Kind::String => {
                        left = left.checked_sub(self.string_len(word) + BYTES_PER_PART)?;
                        Value::String(self.text(word).into())
                    }
                    kind @ (Kind::Tuple | Kind::Variant | Kind::List) => {
                        let (header, parts) = (self.object(word)[0], &self.object(word)[1..]);
                        let count = if kind == Kind::List { self.list_len(word) } else { parts.len() };
                        left = left.checked_sub((count + 1).saturating_mul(BYTES_PER_PART))?;
                        tasks.push(Task::Build { header, start: values.len() });
                        let first = tasks.len();
                        match kind {
                            Kind::List => tasks.extend(self.elements(word).map(Task::Visit)),
                            _ => tasks.extend(parts.iter().copied().map(Task::Visit)),
                        }
                        tasks[first..].reverse();
                        continue;
                    }
                },
                Task::Build { header, start } => compound(code, header, values.drain(start..)),
            };
            values.push(value);
        }
        Some((values.pop()?, room - left))
    }

    fn export_immediate(&self, code: &Code, word: Word) -> Value {
        match (word, self.constructor(word)) {
            (UNIT, _) => Value::Unit,
            (FALSE | TRUE, _) => Value::Bool(word == TRUE),
            (NIL, _) => Value::List(Arc::default()),
            (_, Some(constructor)) => Value::Variant(code.constructors[constructor].clone(), None),
            _ if self.is_int(word) => Value::Int(self.as_int(word)),
            _ if heap::as_cell(word).is_some() => Value::Cell,
            _ => Value::Function,
        }
    }
}

/// The tuple, record, variant or list with this header. A list's parts are all its elements.
pub(crate) fn compound(code: &Code, header: u32, mut parts: impl Iterator<Item = Value>) -> Value {
    match (heap::kind_of(header), heap::record_of(header)) {
        (Kind::Variant, _) => {
            let constructor = ConstructorId::new(heap::index_of(header));
            Value::Variant(code.constructors[constructor].clone(), parts.next().map(Arc::new))
        }
        (Kind::List, _) => Value::List(parts.collect()),
        (_, Some(record)) => Value::Record(code.records[record].iter().cloned().zip(parts).collect()),
        (_, None) => Value::Tuple(parts.collect()),
    }
}
