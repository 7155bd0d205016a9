//! Strings in the heap. Equal strings are equal words, however they were put together.
//!
//! A string is a *leaf*, whose parts are its length, its hash and its bytes, or a *join*, whose parts are its length,
//! its hash and two strings. So `^` copies nothing, and a string that is built a piece at a time takes linear memory.
//! A join's hash follows from those of its halves. It only finds candidates: their bytes are then compared.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use crate::ir::id::ids;
use crate::vm::code::{Code, LiteralId};
use crate::vm::heap::{Heap, Kind, Word, count, header, uncount};
use crate::vm::store::{Column, Index};

ids!(TextId);

const LEAF: u32 = header(Kind::String, 0);
const JOIN: u32 = header(Kind::String, 1);
/// A string of at most this many bytes is always a leaf, so the heap's own table finds it.
const SHORT: usize = 24;
/// A part must look like an integer, which leaves room for three bytes.
const BYTES_PER_PART: usize = 3;
/// A hash is the value at `BASE` of the polynomial whose coefficients are the bytes, modulo `PRIME`.
const PRIME: u64 = (1 << 31) - 1;
const BASE: u64 = 1_583_458_089;

#[derive(Default)]
pub(super) struct Texts {
    /// The strings that are not short, by length and hash.
    index: Index,
    words: Column<TextId, Word>,
    literals: Vec<Option<Word>>,
}

impl Texts {
    pub(super) fn bytes(&self) -> usize {
        self.index.bytes() + self.words.bytes()
    }
}

impl Heap {
    pub(crate) fn string(&mut self, text: &[u8]) -> Word {
        let hash = text.iter().fold(0, |hash, &byte| (hash * BASE + u64::from(byte)) % PRIME);
        let mut leaf: SmallVec<[u32; 16]> = smallvec![LEAF, count(text.len()), count(hash as usize)];
        let pack = |bytes: &[u8]| count(bytes.iter().rfold(0, |packed, &byte| packed << 8 | usize::from(byte)));
        leaf.extend(text.chunks(BYTES_PER_PART).map(pack));
        if text.len() <= SHORT { self.make(&leaf) } else { self.long_string(&leaf, &mut 0) }
    }

    #[inline]
    pub(crate) fn literal(&mut self, code: &Code, literal: LiteralId) -> Word {
        self.texts.literals.resize(code.strings.len(), None);
        self.texts.literals[literal].unwrap_or_else(|| {
            let word = self.string(code.strings[literal].as_bytes());
            *self.texts.literals[literal].insert(word)
        })
    }

    /// In bytes.
    pub(crate) fn string_len(&self, string: Word) -> usize {
        uncount(self.object(string)[1])
    }

    /// The two lengths must add up to less than 2^30.
    pub(crate) fn concat(&mut self, front: Word, back: Word, work: &mut u64) -> Word {
        let (front_len, back_len) = (self.string_len(front), self.string_len(back));
        if front_len == 0 || back_len == 0 {
            return if front_len == 0 { back } else { front };
        }
        if front_len + back_len <= SHORT {
            let bytes: SmallVec<[u8; SHORT]> = self.bytes_of(front).chain(self.bytes_of(back)).collect();
            return self.string(&bytes);
        }
        let hash = |string| uncount(self.object(string)[2]) as u64;
        let hash = (hash(front) * base_to_the(back_len) + hash(back)) % PRIME;
        self.long_string(&[JOIN, count(front_len + back_len), count(hash as usize), front, back], work)
    }

    pub(crate) fn text(&self, string: Word) -> String {
        let mut bytes = Vec::with_capacity(self.string_len(string));
        bytes.extend(self.bytes_of(string));
        String::from_utf8(bytes).expect("strings are made of whole characters")
    }

    /// By bytes, which in UTF-8 is also by characters.
    pub(crate) fn compare_strings(&self, left: Word, right: Word, work: &mut u64) -> Ordering {
        self.bytes_of(left).inspect(|_| *work += 1).cmp(self.bytes_of(right))
    }

    /// The one word for the bytes of `object`, which is made only if there is none yet.
    fn long_string(&mut self, object: &[u32], work: &mut u64) -> Word {
        let key = &object[1..3];
        let is_same = |id: TextId| {
            let known = self.object(self.texts.words[id]);
            known == object || known[1..3] == *key && Bytes::new(self, known).eq(Bytes::new(self, object))
        };
        if let Some(id) = self.texts.index.find(key, is_same) {
            let word = self.texts.words[id];
            *work += if self.object(word) == object { 0 } else { self.string_len(word) as u64 };
            return word;
        }
        let word = self.make(object);
        self.texts.index.insert(key, |_: TextId| false);
        self.texts.words.push(word);
        word
    }

    fn bytes_of(&self, string: Word) -> Bytes<'_> {
        Bytes::new(self, self.object(string))
    }
}

fn base_to_the(exponent: usize) -> u64 {
    let bits = (0..usize::BITS - exponent.leading_zeros()).rev();
    bits.fold(1, |power, bit| power * power % PRIME * if exponent >> bit & 1 == 1 { BASE } else { 1 } % PRIME)
}

struct Bytes<'a> {
    heap: &'a Heap,
    /// The strings that follow the leaf, the next one last.
    later: SmallVec<[Word; 8]>,
    packed: &'a [u32],
    next: usize,
    len: usize,
}

impl<'a> Bytes<'a> {
    fn new(heap: &'a Heap, object: &'a [u32]) -> Self {
        let mut bytes = Bytes { heap, later: SmallVec::new(), packed: &[], next: 0, len: 0 };
        bytes.enter(object);
        bytes
    }

    fn enter(&mut self, mut object: &'a [u32]) {
        while let [JOIN, _, _, front, back] = *object {
            self.later.push(back);
            object = self.heap.object(front);
        }
        (self.packed, self.next, self.len) = (&object[3..], 0, uncount(object[1]));
    }
}

impl Iterator for Bytes<'_> {
    type Item = u8;

    #[inline]
    fn next(&mut self) -> Option<u8> {
        while self.next == self.len {
            let string = self.later.pop()?;
            self.enter(self.heap.object(string));
        }
        let byte = uncount(self.packed[self.next / BYTES_PER_PART]) >> (8 * (self.next % BYTES_PER_PART));
        self.next += 1;
        Some(byte as u8)
    }
}
