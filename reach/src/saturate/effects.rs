//! What nodes do besides sending messages, and when that counts as found.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Saturation;
use super::graph::{Client, Effect, Task};
use super::rehearse::Rehearsal;
use crate::Value;
use crate::findings::Findings;
use crate::heap::Word;
use crate::store::NONE;

/// What real nodes have done on the strength of an assumption.
#[derive(Default)]
pub(super) struct Withheld {
    /// The first node to cause each event.
    events: FxHashMap<u32, (u32, Effect)>,
    results: FxHashSet<Word>,
}

impl Withheld {
    pub(super) fn bytes(&self) -> usize {
        self.events.capacity() * 28 + self.results.capacity() * 8
    }
}

/// What may happen, but is not yet known to.
pub(crate) struct Bound {
    pub(crate) events: Vec<u32>,
    pub(crate) results: Vec<Value>,
}

impl Bound {
    /// Whether everything that may happen has been found.
    pub(crate) fn is_met(&mut self, findings: &Findings) -> bool {
        while self.events.pop_if(|event| findings.has(*event)).is_some() {}
        while self.results.pop_if(|value| findings.has_result(value)).is_some() {}
        self.events.is_empty() && self.results.is_empty()
    }

    pub(crate) fn narrow(&mut self, other: &Bound) {
        let events: FxHashSet<_> = other.events.iter().collect();
        let results: FxHashSet<_> = other.results.iter().collect();
        self.events.retain(|event| events.contains(event));
        self.results.retain(|value| results.contains(value));
    }
}

impl Saturation<'_> {
    pub(super) fn effect(&mut self, findings: &mut Findings, node: u32, effect: Effect) {
        let state = &mut self.graph.nodes[node];
        if state.origin.is_none() {
            state.last_deferred = self.graph.deferred.push((state.last_deferred, effect));
            return;
        }
        let has_assumed = self.blur.is_some() || self.rehearsal.as_ref().is_some_and(Rehearsal::has_assumed);
        let withheld = &mut self.graph.withheld;
        match effect {
            Effect::Needs { node, client } => {
                if let (Client::Probe(arrival), Some(_)) = (client, &self.rehearsal) {
                    self.graph.real_probes.push(arrival);
                }
                self.realize(node, client);
            }
            Effect::TooWide(pc) => self.too_wide = Some(pc),
            _ if !has_assumed => self.count(findings, node, effect),
            Effect::Mark(event) | Effect::Fail { event, .. } => {
                _ = withheld.events.entry(event).or_insert((node, effect))
            }
            Effect::Result(value) => _ = withheld.results.insert(value),
        }
    }

    pub(super) fn realize(&mut self, node: u32, client: Client) {
        let state = &mut self.graph.nodes[node];
        if state.origin.is_some() {
            return;
        }
        state.origin = Some(client);
        if state.last_deferred != NONE {
            self.graph.queue.push_back(Task::Release { node, deferred: state.last_deferred });
        }
        self.admit_real(node);
    }

    /// Counts all that was withheld.
    pub(super) fn confirm(&mut self, findings: &mut Findings) {
        let Withheld { events, results } = std::mem::take(&mut self.graph.withheld);
        for (node, effect) in events.into_values().chain(results.into_iter().map(|value| (NONE, Effect::Result(value))))
        {
            self.count(findings, node, effect);
        }
    }

    /// The bound that a finished pass of blurring gives.
    pub(super) fn bound(&self) -> Bound {
        let Withheld { events, results } = &self.graph.withheld;
        let results = results.iter().map(|&word| self.terms.machine.heap.export(self.code, word));
        Bound { events: events.keys().copied().collect(), results: results.collect() }
    }

    fn count(&mut self, findings: &mut Findings, node: u32, effect: Effect) {
        match effect {
            Effect::Mark(event) => findings.mark(event),
            Effect::Fail { event, trail } if !findings.has_witness(event) && self.walked.insert(event) => {
                self.failures.push((event, node, trail));
            }
            Effect::Result(value) => findings.result(self.terms.machine.heap.export(self.code, value)),
            Effect::Fail { .. } | Effect::Needs { .. } | Effect::TooWide(_) => {}
        }
    }
}
