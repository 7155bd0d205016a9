//! Sets that only grow, each with readers that are shown every value once.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::id::{ids, push};

ids!(SetId);

pub(super) struct Sets<Name, Value, Reader> {
    names: FxHashMap<Name, SetId>,
    sets: Vec<(Vec<Value>, Vec<Reader>)>,
    members: FxHashSet<(SetId, Value)>,
    /// The values that readers have yet to see.
    pub(super) unseen: Vec<(Reader, Value)>,
}

impl<Name: Eq + Hash, Value: Copy + Eq + Hash, Reader: Copy> Sets<Name, Value, Reader> {
    pub(super) fn new() -> Self {
        Sets { names: FxHashMap::default(), sets: Vec::new(), members: FxHashSet::default(), unseen: Vec::new() }
    }

    pub(super) fn named(&mut self, name: Name) -> SetId {
        *self.names.entry(name).or_insert_with(|| push(&mut self.sets, (Vec::new(), Vec::new())))
    }

    pub(super) fn size(&self) -> usize {
        self.sets.len() + self.members.len() + self.unseen.len()
    }

    pub(super) fn values(&self, set: SetId) -> &[Value] {
        &self.sets[set].0
    }

    pub(super) fn watch(&mut self, set: SetId, reader: Reader) {
        let (values, readers) = &mut self.sets[set];
        readers.push(reader);
        self.unseen.extend(values.iter().map(|&value| (reader, value)));
    }

    pub(super) fn add(&mut self, set: SetId, value: Value) {
        if self.members.insert((set, value)) {
            let (values, readers) = &mut self.sets[set];
            values.push(value);
            self.unseen.extend(readers.iter().map(|&reader| (reader, value)));
        }
    }
}
