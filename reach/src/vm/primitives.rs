//! The primitives on lists and strings. One of them can make more than a whole search holds, so each first looks at
//! the memory that is left.

use std::cmp::Ordering;
use std::fmt::{self, Write};

use crate::ir::Primitive;
use crate::vm::code::Code;
use crate::vm::heap::{self, Heap, Kind, NIL, Word};

/// What one element of a list takes, with its place in the heap's table.
const BYTES_PER_ELEMENT: usize = 40;
/// A length must fit a word.
const MAX_ROOM: usize = 1 << 29;

impl Heap {
    /// `None` if the result would be too large, or if `op` works on cells, which are not in the heap.
    pub(crate) fn compute(&mut self, code: &Code, op: Primitive, args: &[Word], work: &mut u64) -> Option<Word> {
        let room = self.room(code);
        *work += 4;
        match (op, args) {
            (Primitive::Cons, &[head, tail]) => Some(self.cons(head, tail)),
            (Primitive::Append, &[front, NIL]) => Some(front),
            (Primitive::Append, &[front, back]) => {
                (self.list_len(front) <= room / BYTES_PER_ELEMENT).then_some(())?;
                let elements: Vec<Word> = self.elements(front).collect();
                *work += 4 * elements.len() as u64;
                Some(elements.into_iter().rfold(back, |tail, head| self.cons(head, tail)))
            }
            (Primitive::Concat, &[front, back]) => {
                (self.string_len(front) + self.string_len(back) <= room).then(|| self.concat(front, back, work))
            }
            (Primitive::Compare, &[left, right]) => {
                let order = self.compare(code, left, right, work);
                Some(self.int(order as i32))
            }
            (Primitive::Show, &[word]) => {
                let mut text = Bounded { text: String::new(), room };
                write!(text, "{}", self.export_within(code, word, 2 * room)?.0).ok()?;
                *work += 2 * text.text.len() as u64;
                Some(self.string(text.text.as_bytes()))
            }
            (Primitive::Chars, &[string]) => {
                (self.string_len(string) <= room / BYTES_PER_ELEMENT).then_some(())?;
                let text = self.text(string);
                *work += 8 * text.len() as u64;
                Some(text.chars().rfold(NIL, |tail, char| {
                    let head = self.string(char.encode_utf8(&mut [0; 4]).as_bytes());
                    self.cons(head, tail)
                }))
            }
            _ => None,
        }
    }

    /// The bytes that one new value may take. A check cannot be cancelled while the value is made, so it is a small share.
    pub(crate) fn room(&self, code: &Code) -> usize {
        (code.memory.saturating_sub(self.bytes()) / 8).min(MAX_ROOM)
    }

    /// Equal parts are equal words, so this follows one path, to the first difference.
    fn compare(&self, code: &Code, mut left: Word, mut right: Word, work: &mut u64) -> Ordering {
        while left != right {
            *work += 1;
            if self.is_int(left) && self.is_int(right) {
                return self.as_int(left).cmp(&self.as_int(right));
            }
            if let (Some(left), Some(right)) = (self.constructor(left), self.constructor(right))
                && left != right
            {
                return code.constructors[left].tag.cmp(&code.constructors[right].tag);
            }
            if left == NIL || right == NIL {
                return (left != NIL).cmp(&(right != NIL));
            }
            if !heap::is_object(left) || !heap::is_object(right) {
                // These are booleans, since functions and cells are never compared.
                return left.cmp(&right);
            }
            let (one, other) = (self.object(left), self.object(right));
            if heap::kind_of(one[0]) == Kind::String {
                return self.compare_strings(left, right, work);
            }
            let Some(parts) = one[1..].iter().zip(&other[1..]).find(|(one, other)| one != other) else { break };
            (left, right) = (*parts.0, *parts.1);
        }
        Ordering::Equal
    }
}

/// With long names, a value can be far longer as text.
struct Bounded {
    text: String,
    room: usize,
}

impl Write for Bounded {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        self.room = self.room.checked_sub(piece.len()).ok_or(fmt::Error)?;
        self.text.push_str(piece);
        Ok(())
    }
}
