//! Numbers the cells of a state in the order met, and drops those that nothing holds.
//!
//! The order depends only on the shape of the state. So two states become equal exactly when they differ in nothing
//! but the names of their cells, and in garbage.

use rustc_hash::FxHashMap;

use crate::vm::heap::{self, Heap, ObjectId, Word};
use crate::vm::store::Column;

#[derive(Default)]
pub(super) struct Renumbering {
    /// For each object, one more than the greatest cell in it, or 0. It does not look inside cells.
    limits: Column<ObjectId, u32>,
    /// The new number of each cell that has been met.
    numbers: Vec<Option<u32>>,
    /// The old numbers, in the order met.
    met: Vec<u32>,
    /// The cells below this have been met and keep their numbers. An object that holds no others is left as it is.
    unchanged: u32,
    renamed: FxHashMap<Word, Word>,
    /// Objects to visit, each with whether its parts have been visited.
    pending: Vec<(Word, bool)>,
    scratch: Vec<u32>,
}

impl Renumbering {
    /// Renames the values at these positions of `key`, and appends what each cell that they reach holds.
    /// Returns how many objects it had to visit.
    pub fn apply(
        &mut self,
        heap: &mut Heap,
        cells: &[Word],
        key: &mut Vec<u32>,
        roots: impl Iterator<Item = usize>,
    ) -> usize {
        for object in heap.objects_after(self.limits.len()) {
            self.limits.push(object[1..].iter().map(|&part| self.limit(part)).max().unwrap_or(0));
        }
        self.numbers.clear();
        self.numbers.resize(cells.len(), None);
        self.met.clear();
        self.unchanged = 0;
        for position in roots {
            key[position] = self.rename(heap, key[position]);
        }
        let mut next = 0;
        while let Some(&cell) = self.met.get(next) {
            key.push(self.rename(heap, cells[cell as usize]));
            next += 1;
        }
        let visited = self.renamed.len();
        self.renamed.clear();
        // Clearing takes time in proportion to the capacity, which one large state must not keep high.
        self.renamed.shrink_to(8 * visited + 256);
        visited
    }

    pub fn bytes(&self) -> usize {
        self.limits.bytes() + 12 * (self.numbers.capacity() + self.renamed.capacity() + self.pending.capacity())
    }

    fn limit(&self, word: Word) -> u32 {
        match heap::as_cell(word) {
            Some(cell) => cell + 1,
            None if heap::is_object(word) => self.limits[heap::id_of(word)],
            None => 0,
        }
    }

    fn meet(&mut self, word: Word) {
        let Some(cell) = heap::as_cell(word).filter(|&cell| self.numbers[cell as usize].is_none()) else { return };
        let number = self.met.len() as u32;
        self.unchanged += u32::from(cell == number && cell == self.unchanged);
        self.numbers[cell as usize] = Some(number);
        self.met.push(cell);
    }

    fn rename(&mut self, heap: &mut Heap, root: Word) -> Word {
        self.meet(root);
        self.pending.extend(heap::is_object(root).then_some((root, false)));
        while let Some((word, has_parts)) = self.pending.pop() {
            if has_parts {
                let mut object = std::mem::take(&mut self.scratch);
                heap.object(word).clone_into(&mut object);
                object[1..].iter_mut().for_each(|part| *part = self.new_name(*part));
                self.renamed.insert(word, if object == heap.object(word) { word } else { heap.make(&object) });
                self.scratch = object;
            } else if self.limit(word) > self.unchanged && !self.renamed.contains_key(&word) {
                // Its own cells come first: the frames under a deep stack mostly hold the same, and are then skipped.
                let parts = &heap.object(word)[1..];
                parts.iter().for_each(|&part| self.meet(part));
                self.pending.push((word, true));
                self.pending
                    .extend(parts.iter().rev().filter(|&&part| heap::is_object(part)).map(|&part| (part, false)));
            }
        }
        self.new_name(root)
    }

    /// Of a value that has been visited.
    fn new_name(&self, word: Word) -> Word {
        match heap::as_cell(word) {
            Some(cell) => heap::cell(self.numbers[cell as usize].expect("it has been met")),
            None if self.limit(word) <= self.unchanged => word,
            None => self.renamed[&word],
        }
    }
}
