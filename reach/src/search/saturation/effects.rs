//! What nodes do besides sending messages, and when that counts as found.

use rustc_hash::FxHashSet;

use super::Saturation;
use super::graph::{Client, Effect, Task};
use super::rehearse::Rehearsal;
use crate::search::bound::Bound;
use crate::search::findings::Findings;
use crate::vm::store::{Column, NONE, Pairs};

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

    /// The bound that a finished pass gives, if any.
    pub(super) fn bound(&self) -> Option<Bound> {
        let Withheld { effects, events, .. } = &self.graph.withheld;
        if self.too_wide.is_some() || effects.len() as usize > events.len() + MAX_BOUND_RESULTS {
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
            Effect::Fail { event, trail } if !findings.has_good_witness(event) && self.walked.insert(event) => {
                self.failures.push((event, node, trail));
            }
            Effect::Result(value) => self.terms.machine.work += findings.result(&self.terms.machine.heap, value),
            Effect::Fail { .. } | Effect::Needs { .. } | Effect::TooWide(_) => {}
        }
    }
}
