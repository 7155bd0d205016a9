//! Keeps the probes that no real run needs from counting to infinity.
//!
//! Such a node runs only on data that real calls have had, and on a little more. Otherwise it is parked.

use rustc_hash::{FxHashMap, FxHashSet};

use super::guesses::Guessing;
use crate::search::saturation::engine::{Engine, Words};
use crate::search::saturation::graph::{NodeId, Task};
use crate::vm::heap::{self, Kind, Word};

/// How many values may come before any real call has had them. Each real value allows one more.
const SPARE: usize = 256;

#[derive(Default)]
pub(super) struct Data {
    admitted: FxHashSet<Word>,
    real: usize,
}

#[derive(Default)]
pub(super) struct Parked {
    nodes: FxHashSet<NodeId>,
    /// The nodes that wait for each word to be admitted.
    waiting: FxHashMap<Word, Vec<NodeId>>,
}

impl Data {
    pub(super) fn bytes(&self) -> usize {
        self.admitted.capacity() * 8
    }
}

impl Parked {
    pub(super) fn bytes(&self) -> usize {
        self.nodes.capacity() * 12 + self.waiting.capacity() * 64
    }
}

impl Engine<'_, Guessing> {
    /// Returns whether the node must wait.
    pub(super) fn park(&mut self, node: NodeId) -> bool {
        if self.graph.nodes[node].origin.is_some() {
            return false;
        }
        for word in self.data_of(node) {
            let Data { admitted, real } = &self.typing.data;
            if admitted.len() < SPARE + 2 * real {
                self.admit(word);
            } else if !admitted.contains(&word) {
                self.typing.pass.parked.waiting.entry(word).or_default().push(node);
                self.typing.pass.parked.nodes.insert(node);
                return true;
            }
        }
        false
    }

    /// Lets a node that has become real run, and others use its data.
    pub(super) fn admit_real(&mut self, node: NodeId) {
        self.wake(node);
        for word in self.data_of(node) {
            self.typing.data.real += usize::from(self.admit(word));
        }
    }

    /// Returns whether the word is new.
    fn admit(&mut self, word: Word) -> bool {
        let is_new = self.typing.data.admitted.insert(word);
        if is_new {
            for node in self.typing.pass.parked.waiting.remove(&word).into_iter().flatten() {
                self.wake(node);
            }
        }
        is_new
    }

    fn wake(&mut self, node: NodeId) {
        if self.typing.pass.parked.nodes.remove(&node) {
            self.graph.queue.push_back(Task::Start(node));
        }
    }

    /// The inputs of a node that are of a kind that a run can make ever more of. There are only so many closures.
    fn data_of(&self, node: NodeId) -> Words {
        let (heap, state) = (&self.terms.machine.heap, &self.graph.nodes[node]);
        let held = heap.closure(self.terms.callees.get(state.callee)[0]).1;
        let is_closure = |word| heap::is_object(word) && heap::kind_of(heap.object(word)[0]) == Kind::Closure;
        let inputs = held.iter().chain(self.terms.types.words(state.query)).copied();
        inputs.filter(|&word| heap::is_unbounded(word) && !is_closure(word)).collect()
    }
}
