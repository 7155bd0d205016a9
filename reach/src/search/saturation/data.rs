//! Keeps the probes that no real run needs from counting to infinity.
//!
//! Such a node runs only on data that real calls have had, and on a little more. Otherwise it is parked.

use rustc_hash::FxHashSet;

use super::graph::Task;
use super::{Saturation, Words};
use crate::vm::heap::{self, Kind, Word};

/// How many values may come before any real call has had them. Each real value allows one more.
const SPARE: usize = 256;

#[derive(Default)]
pub(super) struct Data {
    admitted: FxHashSet<Word>,
    real: usize,
}

impl Data {
    pub(super) fn bytes(&self) -> usize {
        self.admitted.capacity() * 8
    }
}

impl Saturation<'_> {
    /// Returns whether the node must wait.
    pub(super) fn park(&mut self, node: u32) -> bool {
        if self.graph.nodes[node].origin.is_some() {
            return false;
        }
        for word in self.data_of(node) {
            let Some(Data { admitted, real }) = self.rehearsal.as_mut().map(|it| &mut it.data) else { break };
            if admitted.len() < SPARE + 2 * *real {
                self.admit(word);
            } else if !admitted.contains(&word) {
                self.graph.parked.entry(word).or_default().push(node);
                self.graph.nodes[node].is_parked = true;
                return true;
            }
        }
        false
    }

    /// Lets a node that has become real run, and others use its data.
    pub(super) fn admit_real(&mut self, node: u32) {
        self.wake(node);
        for word in self.data_of(node) {
            if self.admit(word)
                && let Some(rehearsal) = &mut self.rehearsal
            {
                rehearsal.data.real += 1;
            }
        }
    }

    /// Returns whether the word is new.
    fn admit(&mut self, word: Word) -> bool {
        let is_new = self.rehearsal.as_mut().is_some_and(|rehearsal| rehearsal.data.admitted.insert(word));
        if is_new {
            for node in self.graph.parked.remove(&word).into_iter().flatten() {
                self.wake(node);
            }
        }
        is_new
    }

    fn wake(&mut self, node: u32) {
        if std::mem::take(&mut self.graph.nodes[node].is_parked) {
            self.graph.queue.push_back(Task::Start(node));
        }
    }

    /// The inputs of a node that are of a kind that a run can make ever more of. There are only so many closures.
    fn data_of(&self, node: u32) -> Words {
        if self.rehearsal.is_none() {
            return Words::new();
        }
        let (heap, state) = (&self.terms.machine.heap, &self.graph.nodes[node]);
        let held = heap.closure(self.terms.objects.get(state.object)[0]).1;
        let is_closure = |word| heap::is_object(word) && heap::kind_of(heap.object(word)[0]) == Kind::Closure;
        let inputs = held.iter().chain(self.terms.tables.words(state.query)).copied();
        inputs.filter(|&word| heap::is_unbounded(word) && !is_closure(word)).collect()
    }
}
