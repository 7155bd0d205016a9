//! When the effects of a node count as found.
//!
//! A node is *real* if the entry point needs it, and not just a test or a guess. Until then its effects are deferred.
//! Once a pass has assumed anything, those of its real nodes are withheld until the review confirms it.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::guesses::Guessing;
use crate::ir::id::ids;
use crate::search::findings::{Findings, OverApproximation};
use crate::search::saturation::engine::Engine;
use crate::search::saturation::graph::{ArrivalId, Client, Effect, NodeId};
use crate::vm::code::EventId;
use crate::vm::heap::Word;
use crate::vm::store::{Column, Map};

/// An over-approximation with more results is unlikely to be filled, and would take too long to export in one turn.
const MAX_RESULTS: u32 = 20_000;

ids!(DeferredId, CausedId, ProbeId);

#[derive(Default)]
pub(super) struct Effects {
    /// Each comes with the one before it of the same node.
    deferred: Column<DeferredId, (Option<DeferredId>, Effect)>,
    last_deferred: Column<NodeId, Option<DeferredId>>,
    /// Nodes that have become real, each with the rest of its deferred effects.
    resumed: VecDeque<(NodeId, DeferredId)>,
    /// The first real node to cause each event or result, and how many of these have been released.
    caused: Column<CausedId, (NodeId, Effect)>,
    released: u32,
    events: FxHashSet<EventId>,
    results: Map<Word, ()>,
    /// The arrivals for which real nodes have probed a closure, each with its probe.
    pub(super) probes: Column<ProbeId, (ArrivalId, NodeId)>,
}

impl Effects {
    pub(super) fn bytes(&self) -> usize {
        let deferred = self.deferred.bytes() + self.last_deferred.bytes() + 8 * self.resumed.capacity();
        deferred + self.caused.bytes() + 8 * self.events.capacity() + self.results.bytes() + self.probes.bytes()
    }

    fn last_deferred(&mut self, node: NodeId) -> &mut Option<DeferredId> {
        while self.last_deferred.len() <= node.index() {
            self.last_deferred.push(None);
        }
        &mut self.last_deferred[node]
    }
}

impl Engine<'_, Guessing> {
    pub(super) fn note_effect(&mut self, findings: &mut Findings, node: NodeId, effect: Effect) {
        let effects = &mut self.typing.pass.effects;
        let is_new = match effect {
            // Some real run does this anyway.
            Effect::Mark(event) if findings.has(event) => {
                effects.events.insert(event);
                return;
            }
            _ if self.graph.nodes[node].origin.is_none() => {
                let previous = *effects.last_deferred(node);
                *effects.last_deferred(node) = Some(effects.deferred.push((previous, effect)));
                return;
            }
            Effect::Needs { node, client } => return self.realize(node, client),
            Effect::TooLarge(_) => return self.count(findings, node, effect),
            Effect::Mark(event) | Effect::Fail { event, .. } => effects.events.insert(event),
            Effect::Result(value) => effects.results.insert(value, ()),
        };
        if is_new {
            effects.caused.push((node, effect));
            if !self.typing.has_assumed() {
                self.release(findings);
            }
        }
    }

    fn realize(&mut self, node: NodeId, client: Client) {
        let effects = &mut self.typing.pass.effects;
        if let Client::Probe(arrival) = client {
            effects.probes.push((arrival, node));
        }
        if self.graph.nodes[node].origin.is_none() {
            self.graph.nodes[node].origin = Some(client);
            let deferred = effects.last_deferred(node).take();
            effects.resumed.extend(deferred.map(|deferred| (node, deferred)));
            self.admit_real(node);
        }
    }

    /// Takes up one deferred effect of a node that has become real. Returns whether there was one.
    pub(super) fn resume_deferred(&mut self, findings: &mut Findings) -> bool {
        let effects = &mut self.typing.pass.effects;
        let Some((node, deferred)) = effects.resumed.pop_front() else { return false };
        let (previous, effect) = effects.deferred[deferred];
        effects.resumed.extend(previous.map(|previous| (node, previous)));
        self.terms.machine.work += 16;
        self.note_effect(findings, node, effect);
        true
    }

    /// Counts one more effect of a real node. Returns whether there was one.
    pub(super) fn release(&mut self, findings: &mut Findings) -> bool {
        let Effects { caused, released, .. } = &mut self.typing.pass.effects;
        if *released == caused.len() {
            return false;
        }
        let (node, effect) = caused[CausedId::new(*released)];
        *released += 1;
        self.count(findings, node, effect);
        true
    }

    /// All that the real nodes of this pass have done, unless that is too much to list.
    pub(super) fn over_approximation(&self) -> Option<OverApproximation> {
        let Effects { caused, events, .. } = &self.typing.pass.effects;
        if self.graph.too_large.is_some() || caused.len() > events.len() as u32 + MAX_RESULTS {
            return None;
        }
        let heap = &self.terms.machine.heap;
        let (mut results, mut room) = (BTreeSet::new(), heap.room(self.code));
        for &(_, effect) in caused.iter() {
            if let Effect::Result(word) = effect {
                let (value, bytes) = heap.export_within(self.code, word, room)?;
                room -= bytes;
                results.insert(value);
            }
        }
        Some(OverApproximation { events: events.clone(), results })
    }
}
