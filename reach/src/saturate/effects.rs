//! What nodes do besides sending messages, and when that counts as found.

use rustc_hash::FxHashSet;

use super::Saturation;
use super::graph::{Client, Effect, Task};
use super::rehearse::Rehearsal;
use crate::Value;
use crate::findings::Findings;
use crate::store::{Column, NONE, Pairs};

/// A bound with more results is unlikely to be met, and would take too long to export in one turn.
const MAX_BOUND_RESULTS: usize = 20_000;

/// What real nodes have done on the strength of an assumption.
#[derive(Default)]
pub(super) struct Withheld {
    /// The first node to cause each event or result.
    effects: Column<(u32, Effect)>,
    events: FxHashSet<u32>,
    results: Pairs,
    /// Once the pass is confirmed, how many of the effects have been counted.
    pub(super) released: Option<u32>,
}

impl Withheld {
    pub(super) fn bytes(&self) -> usize {
        self.effects.bytes() + self.events.capacity() * 8 + self.results.bytes()
    }

    fn add(&mut self, node: u32, effect: Effect) {
        let is_new = match effect {
            Effect::Mark(event) | Effect::Fail { event, .. } => self.events.insert(event),
            // Many owners keep each table small.
            Effect::Result(value) => self.results.insert(value % 4093, value),
            Effect::Needs { .. } | Effect::TooWide(_) => false,
        };
        if is_new {
            self.effects.push((node, effect));
        }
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
        match effect {
            Effect::Needs { node, client } => {
                if let (Client::Probe(arrival), Some(_)) = (client, &self.rehearsal) {
                    self.graph.real_probes.push(arrival);
                }
                self.realize(node, client);
            }
            Effect::TooWide(pc) => self.too_wide = Some(pc),
            _ if !has_assumed => self.count(findings, node, effect),
            _ => self.graph.withheld.add(node, effect),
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

    /// Counts one more of the withheld effects, if the pass is confirmed. Returns whether there was one.
    pub(super) fn release(&mut self, findings: &mut Findings) -> bool {
        let Withheld { effects, released, .. } = &mut self.graph.withheld;
        let Some(next) = released.as_mut().filter(|next| **next < effects.len()) else { return false };
        let (node, effect) = effects[*next];
        *next += 1;
        self.count(findings, node, effect);
        true
    }

    /// The bound that a finished pass of blurring gives, if any.
    pub(super) fn bound(&self) -> Option<Bound> {
        let Withheld { effects, events, .. } = &self.graph.withheld;
        if self.blur.is_none() || self.too_wide.is_some() || effects.len() as usize > events.len() + MAX_BOUND_RESULTS {
            return None;
        }
        let results = (0..effects.len()).filter_map(|index| match effects[index].1 {
            Effect::Result(word) => Some(self.terms.machine.heap.export(self.code, word)),
            _ => None,
        });
        Some(Bound { events: events.iter().copied().collect(), results: results.collect() })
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
