//! Run-time values. Each is one word, and equal values have equal words.
//!
//! | low bits | the rest |
//! | --- | --- |
//! | `1` | an integer of 31 bits |
//! | `00` | the id of an object: a header, then its parts |
//! | `010` | a function that holds no arguments yet |
//! | `0110` | `()`, `false`, `true`, `[]`, or a constructor without payload |
//! | `1110` | the index of a cell in its machine |
//!
//! Every part of an object is a word. Lengths and bytes are dressed as integers.

use crate::ir::id::ids;
use crate::vm::code::{ConstructorId, FunctionId, RecordId};
use crate::vm::store::Interner;
use crate::vm::text::Texts;

pub(crate) type Word = u32;

ids!(ObjectId);

pub(crate) const UNIT: Word = 0b0110;
pub(crate) const FALSE: Word = 1 << 4 | UNIT;
pub(crate) const TRUE: Word = 2 << 4 | UNIT;
pub(crate) const NIL: Word = 3 << 4 | UNIT;
const FIRST_CONSTRUCTOR: u32 = 4;
const CELL: Word = 0b1110;
pub(super) const MAX_CELLS: usize = 1 << 28;

/// The header of a list that is not empty.
pub(crate) const CONS: u32 = header(Kind::List, 0);

/// What an object is. Its header holds this and an index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A tuple if the index is 0, and otherwise a record.
    Tuple,
    /// The index is a constructor's.
    Variant,
    /// The index is a function's, and the parts are its first arguments.
    Closure,
    /// An integer that does not fit a word, as two halves.
    Wide,
    /// The parts are its head, its tail and its length.
    List,
    /// Only [`super::text`] makes these.
    String,
}

pub(crate) const fn header(kind: Kind, index: u32) -> u32 {
    index << 3 | kind as u32
}

#[inline]
pub(crate) fn index_of(header: u32) -> u32 {
    header >> 3
}

pub(crate) fn record_header(record: RecordId) -> u32 {
    header(Kind::Tuple, record.index() + 1)
}

pub(crate) fn record_of(header: u32) -> Option<RecordId> {
    index_of(header).checked_sub(1).filter(|_| kind_of(header) == Kind::Tuple).map(RecordId::new)
}

#[inline]
pub(crate) fn kind_of(header: u32) -> Kind {
    match header & 7 {
        0 => Kind::Tuple,
        1 => Kind::Variant,
        2 => Kind::Closure,
        3 => Kind::Wide,
        4 => Kind::List,
        _ => Kind::String,
    }
}

#[inline]
pub(crate) fn function_of(header: u32) -> FunctionId {
    FunctionId::new(index_of(header))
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
    (constructor.index() + FIRST_CONSTRUCTOR) << 4 | UNIT
}

#[inline]
pub(crate) fn cell(index: u32) -> Word {
    index << 4 | CELL
}

#[inline]
pub(crate) fn as_cell(word: Word) -> Option<u32> {
    (word & 15 == CELL).then_some(word >> 4)
}

/// A number below 2^31, as a part of an object.
#[inline]
pub(super) fn count(number: usize) -> Word {
    (number as u32) << 1 | 1
}

#[inline]
pub(super) fn uncount(part: Word) -> usize {
    part as usize >> 1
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
    pub(super) texts: Texts,
}

impl Heap {
    #[inline]
    pub(crate) fn make(&mut self, object: &[u32]) -> Word {
        // A list is mostly made right after its tail. Then that is where it is found, which saves a cache miss.
        if let [CONS, _, tail, _] = *object
            && is_object(tail)
        {
            let next = id_of(tail).plus(1);
            if next.index() == self.objects.len() {
                self.objects.push_unlisted(object);
            }
            if self.objects.get(next) == object {
                return next.index() << 2;
            }
        }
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

    pub(crate) fn is_int(&self, word: Word) -> bool {
        word & 1 == 1 || is_object(word) && kind_of(self.object(word)[0]) == Kind::Wide
    }

    /// `None` if it is not a variant.
    pub(crate) fn constructor(&self, word: Word) -> Option<ConstructorId> {
        let index = match word & 15 {
            UNIT => (word >> 4).checked_sub(FIRST_CONSTRUCTOR)?,
            _ if is_object(word) && kind_of(self.object(word)[0]) == Kind::Variant => index_of(self.object(word)[0]),
            _ => return None,
        };
        Some(ConstructorId::new(index))
    }

    #[inline]
    pub(crate) fn cons(&mut self, head: Word, tail: Word) -> Word {
        self.make(&[CONS, head, tail, count(self.list_len(tail) + 1)])
    }

    #[inline]
    pub(crate) fn list_len(&self, list: Word) -> usize {
        if list == NIL { 0 } else { uncount(self.object(list)[3]) }
    }

    pub(crate) fn elements(&self, list: Word) -> impl Iterator<Item = Word> {
        let link = |list| (list != NIL).then(|| self.object(list));
        std::iter::successors(link(list), move |object| link(object[2])).map(|object| object[1])
    }

    /// The objects from a value down through the youngest part of each. What has grown last lies on this path.
    pub(crate) fn youngest_path(&self, value: Word) -> impl Iterator<Item = &[u32]> {
        let youngest = |parts: &[Word]| Some(self.object(parts.iter().copied().filter(|&it| is_object(it)).max()?));
        std::iter::successors(youngest(&[value]), move |object| youngest(&object[1..]))
    }

    /// How many closures lie near the start of that path, up to a limit. The path may be as long as a list.
    pub(crate) fn nesting(&self, value: Word, limit: usize) -> usize {
        let near = self.youngest_path(value).take(8 * limit);
        near.filter(|object| kind_of(object[0]) == Kind::Closure).take(limit).count()
    }

    /// The objects that were made after the first `count`. An object's parts are older than it is.
    pub(crate) fn objects_after(&self, count: u32) -> impl Iterator<Item = &[u32]> {
        (count..self.objects.len()).map(|index| self.objects.get(ObjectId::new(index)))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.objects.bytes() + self.texts.bytes()
    }
}
