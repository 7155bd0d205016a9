//! Run-time values. Each is one word, and equal values have equal words.
//!
//! | low bits | the rest |
//! | --- | --- |
//! | `1` | an integer of 31 bits |
//! | `00` | the id of an object: a header, then its parts |
//! | `010` | a function that holds no arguments yet |
//! | `110` | `()`, `false`, `true`, or a constructor without payload |

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ir::id::ids;
use crate::ir::value::Value;
use crate::vm::budget::{Budget, discard};
use crate::vm::code::{Code, ConstructorId, FunctionId};
use crate::vm::store::Interner;

pub(crate) type Word = u32;

ids!(ObjectId);

pub(crate) const UNIT: Word = 0b110;
pub(crate) const FALSE: Word = 1 << 3 | UNIT;
pub(crate) const TRUE: Word = 2 << 3 | UNIT;

/// What an object is. Its header holds this and an index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A tuple or a record.
    Tuple,
    /// The index is a constructor's.
    Variant,
    /// The index is a function's, and the parts are its first arguments.
    Closure,
    /// An integer that does not fit a word, as two halves.
    Wide,
}

pub(crate) fn header(kind: Kind, index: u32) -> u32 {
    index << 2 | kind as u32
}

#[inline]
pub(crate) fn kind_of(header: u32) -> Kind {
    [Kind::Tuple, Kind::Variant, Kind::Closure, Kind::Wide][header as usize & 3]
}

#[inline]
pub(crate) fn function_of(header: u32) -> FunctionId {
    FunctionId::new(header >> 2)
}

#[inline]
pub(crate) fn id_of(object: Word) -> ObjectId {
    ObjectId::new(object >> 2)
}

#[inline]
pub(crate) fn boolean(value: bool) -> Word {
    if value { TRUE } else { FALSE }
}

pub(crate) fn bare_constructor(constructor: ConstructorId) -> Word {
    (constructor.index() + 3) << 3 | UNIT
}

pub(crate) fn bare_function(function: FunctionId) -> Word {
    function.index() << 3 | 0b010
}

#[inline]
pub(crate) fn as_bare_function(word: Word) -> Option<FunctionId> {
    (word & 7 == 0b010).then_some(FunctionId::new(word >> 3))
}

#[inline]
pub(crate) fn is_object(word: Word) -> bool {
    word & 3 == 0
}

/// Whether a run can make ever more values of this kind.
#[inline]
pub(crate) fn is_unbounded(word: Word) -> bool {
    word & 3 != 0b10
}

#[inline]
pub(crate) fn small_int(value: i32) -> Option<Word> {
    ((value << 1) >> 1 == value).then_some((value << 1) as u32 | 1)
}

/// The parts of a [`Kind::Wide`] object, which are small integers.
pub(crate) fn halves(value: i32) -> [Word; 2] {
    [(value as u32 >> 16) << 1 | 1, (value as u32 & 0xffff) << 1 | 1]
}

#[derive(Default)]
pub(crate) struct Heap {
    objects: Interner<ObjectId>,
}

impl Heap {
    #[inline]
    pub(crate) fn make(&mut self, object: &[u32]) -> Word {
        self.objects.intern(object).0.index() << 2
    }

    /// Its header, then its parts.
    #[inline]
    pub(crate) fn object(&self, word: Word) -> &[u32] {
        self.objects.get(id_of(word))
    }

    #[inline]
    pub(crate) fn int(&mut self, value: i32) -> Word {
        small_int(value).unwrap_or_else(|| {
            let [high, low] = halves(value);
            self.make(&[header(Kind::Wide, 0), high, low])
        })
    }

    #[inline]
    pub(crate) fn as_int(&self, word: Word) -> i32 {
        if word & 1 == 1 {
            return word as i32 >> 1;
        }
        let object = self.object(word);
        ((object[1] >> 1) << 16 | object[2] >> 1) as i32
    }

    /// A function value's code and the arguments that it holds.
    #[inline]
    pub(crate) fn closure(&self, word: Word) -> (FunctionId, &[Word]) {
        if let Some(function) = as_bare_function(word) {
            return (function, &[]);
        }
        let object = self.object(word);
        (function_of(object[0]), &object[1..])
    }

    /// How many closures lie on the path through the youngest parts of a value, up to a limit.
    pub(crate) fn nesting(&self, mut value: Word, limit: usize) -> usize {
        let mut closures = 0;
        while is_object(value) && closures < limit {
            let object = self.object(value);
            closures += usize::from(kind_of(object[0]) == Kind::Closure);
            value = object[1..].iter().copied().filter(|&part| is_object(part)).max().unwrap_or(UNIT);
        }
        closures
    }

    /// The objects that were made after the first `count`. An object's parts are older than it is.
    pub(crate) fn objects_after(&self, count: u32) -> impl Iterator<Item = &[u32]> {
        (count..self.objects.len()).map(|index| self.objects.get(ObjectId::new(index)))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.objects.bytes()
    }

    pub(crate) fn export(&self, code: &Code, word: Word) -> Value {
        self.export_shared(code, word, &mut FxHashMap::default())
    }

    /// `None` if the check is cancelled first.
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

    /// The value, and how many parts it has in all. What it shares counts once.
    pub(crate) fn export_counting(&self, code: &Code, word: Word) -> (Value, usize) {
        let mut seen = FxHashMap::default();
        let value = self.export_shared(code, word, &mut seen);
        let objects = seen.keys().chain([&word]).filter(|&&word| is_object(word));
        (value, objects.map(|&word| self.object(word).len()).sum())
    }

    fn export_shared(&self, code: &Code, word: Word, seen: &mut FxHashMap<Word, Value>) -> Value {
        match word {
            UNIT => return Value::Unit,
            FALSE | TRUE => return Value::Bool(word == TRUE),
            _ if word & 1 == 1 => return Value::Int(self.as_int(word)),
            _ if word & 7 == UNIT => return Value::Variant(code.constructors[(word >> 3) as usize - 3].clone(), None),
            _ if !is_object(word) => return Value::Function,
            _ => {}
        }
        let object = self.object(word);
        let part = |&part: &Word| {
            if let Some(value) = seen.get(&part) {
                return value.clone();
            }
            let value = ansa_host::recurse(|| self.export_shared(code, part, seen));
            if is_object(part) {
                seen.insert(part, value.clone());
            }
            value
        };
        match kind_of(object[0]) {
            Kind::Tuple | Kind::Variant => compound(code, object[0], object[1..].iter().map(part)),
            Kind::Closure => Value::Function,
            Kind::Wide => Value::Int(self.as_int(word)),
        }
    }
}

/// The tuple or variant with this header.
pub(crate) fn compound(code: &Code, header: u32, mut parts: impl Iterator<Item = Value>) -> Value {
    match kind_of(header) {
        Kind::Variant => {
            Value::Variant(code.constructors[ConstructorId::new(header >> 2)].clone(), parts.next().map(Arc::new))
        }
        _ => Value::Tuple(parts.collect()),
    }
}
