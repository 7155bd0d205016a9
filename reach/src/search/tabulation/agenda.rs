//! Tabulation's order of work: breadth first, but calls with deep closures wait for the shallow ones.
//!
//! Recursion that branches makes new closures faster than a breadth-first search can finish any long run.

use std::collections::{BTreeMap, VecDeque};

use crate::vm::heap::{self, Heap, Kind, ObjectId, Word};
use crate::vm::store::Column;

/// Closures this deep never wait.
const SHALLOW: u16 = 8;
/// One task in this many is a waiting one, as the shallow work may have no end.
const SHARE: u32 = 256;

pub(crate) struct Agenda<T> {
    ready: VecDeque<T>,
    /// By depth.
    waiting: BTreeMap<u16, VecDeque<T>>,
    len: usize,
    /// The greatest depth that need not wait.
    horizon: u16,
    /// How deep closures lie in each object. Saturates.
    depths: Column<ObjectId, u16>,
    taken: u32,
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Agenda {
            ready: VecDeque::new(),
            waiting: BTreeMap::new(),
            len: 0,
            horizon: SHALLOW,
            depths: Column::default(),
            taken: 0,
        }
    }
}

impl<T> Agenda<T> {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn bytes(&self) -> usize {
        let tasks = self.ready.capacity() + self.len - self.ready.len();
        2 * tasks * size_of::<T>() + self.depths.bytes()
    }

    #[inline]
    pub(crate) fn push_front(&mut self, task: T) {
        self.len += 1;
        self.ready.push_front(task);
    }

    #[inline]
    pub(crate) fn push_back(&mut self, task: T) {
        self.len += 1;
        self.ready.push_back(task);
    }

    /// Adds the task that starts a call with these inputs.
    #[inline]
    pub(crate) fn push_call(&mut self, task: T, heap: &Heap, inputs: &[Word]) {
        for object in heap.objects_after(self.depths.len()) {
            let own = u16::from(heap::kind_of(object[0]) == Kind::Closure);
            self.depths.push(self.depth(&object[1..]).saturating_add(own));
        }
        self.len += 1;
        match self.depth(inputs) {
            depth if depth > self.horizon => self.waiting.entry(depth).or_default().push_back(task),
            _ => self.ready.push_back(task),
        }
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<T> {
        self.taken = self.taken.wrapping_add(1);
        if (self.ready.is_empty() || self.taken.is_multiple_of(SHARE))
            && let Some(mut shallowest) = self.waiting.first_entry()
        {
            if self.ready.is_empty() {
                (self.horizon, self.ready) = shallowest.remove_entry();
            } else {
                self.ready.extend(shallowest.get_mut().pop_front());
                if shallowest.get().is_empty() {
                    shallowest.remove();
                }
            }
        }
        self.ready.pop_front().inspect(|_| self.len -= 1)
    }

    #[inline]
    fn depth(&self, words: &[Word]) -> u16 {
        words
            .iter()
            .filter(|&&word| heap::is_object(word))
            .map(|&word| self.depths[heap::id_of(word)])
            .max()
            .unwrap_or(0)
    }
}
