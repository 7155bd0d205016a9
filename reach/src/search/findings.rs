//! What the searches have shown to happen, and what they have shown to be all that can.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::report::{Failure, Incomplete, Report, Witness};
use crate::ir::value::Value;
use crate::vm::budget::Reason;
use crate::vm::budget::{Budget, discard};
use crate::vm::code::{Code, EventId};
use crate::vm::heap::{self, Heap, Word};

/// A run with more choices is worth some more search for a shorter one.
const LONG: usize = 8;
/// A cancelled check with more results reports none, since listing them would delay its end.
const RESULTS_IF_CANCELLED: usize = 10_000;

/// Every failure, mark and result of a real run, and perhaps more.
#[derive(Clone)]
pub(crate) struct OverApproximation {
    pub(crate) events: FxHashSet<EventId>,
    pub(crate) results: BTreeSet<Value>,
}

impl OverApproximation {
    pub(crate) fn count(&self) -> usize {
        self.events.len() + self.results.len()
    }

    pub(crate) fn intersect(&mut self, other: &OverApproximation) {
        self.events.retain(|event| other.events.contains(event));
        self.results.retain(|value| other.results.contains(value));
    }

    pub(crate) fn contains(&self, findings: &Findings) -> bool {
        let found = self.events.iter().filter(|&&event| findings.has(event)).count();
        found == findings.events && findings.results.is_subset(&self.results)
    }
}

/// What real runs do. The searches share it.
pub(crate) struct Findings<'a> {
    code: &'a Code,
    pub(crate) budget: &'a Budget<'a>,
    /// Whether some run makes a choice that is too wide to list, or a value that is too large to hold, so that no
    /// search that lists values can finish.
    pub(crate) has_wide_choice: bool,
    /// By event.
    happened: Vec<bool>,
    events: usize,
    /// By event, with whether a breadth-first search has been there.
    failures: FxHashMap<EventId, (Failure, bool)>,
    /// A tree never stops to rehash, and needs no sorting at the end.
    results: BTreeSet<Value>,
    result_bytes: usize,
    /// Whether a result was too large to list.
    lacks_result: bool,
    on_failure: &'a mut dyn FnMut(&Failure),
}

impl<'a> Findings<'a> {
    pub(crate) fn new(code: &'a Code, budget: &'a Budget, on_failure: &'a mut dyn FnMut(&Failure)) -> Self {
        let happened = vec![false; code.events.len()];
        Findings {
            code,
            budget,
            has_wide_choice: false,
            happened,
            events: 0,
            failures: FxHashMap::default(),
            results: BTreeSet::new(),
            result_bytes: 0,
            lacks_result: false,
            on_failure,
        }
    }

    pub(crate) fn has(&self, event: EventId) -> bool {
        self.happened[event]
    }

    #[inline]
    pub(crate) fn mark(&mut self, event: EventId) {
        self.events += usize::from(!std::mem::replace(&mut self.happened[event], true));
    }

    pub(crate) fn count(&self) -> usize {
        self.events + self.results.len()
    }

    /// Whether a breadth-first search has already failed at this site.
    pub(crate) fn has_shortest(&self, event: EventId) -> bool {
        self.failures.get(&event).is_some_and(|failure| failure.1)
    }

    pub(crate) fn may_have_shorter_witness(&self) -> bool {
        self.failures.values().any(|(failure, shortest)| !shortest && length(&failure.witness) > 1)
    }

    pub(crate) fn has_long_witness(&self) -> bool {
        !self.failures.values().all(is_good)
    }

    /// Whether the event has a witness that is short, or as short as a breadth-first search could make it.
    pub(crate) fn has_good_witness(&self, event: EventId) -> bool {
        self.failures.get(&event).is_some_and(is_good)
    }

    pub(crate) fn has_witness(&self, event: EventId) -> bool {
        self.failures.get(&event).is_some_and(|failure| failure.0.witness.is_some())
    }

    pub(crate) fn would_shorten(&self, event: EventId, choices: usize) -> bool {
        self.failures.get(&event).is_none_or(|failure| choices < length(&failure.0.witness))
    }

    pub(crate) fn fail(&mut self, event: EventId, witness: Option<Witness>, breadth_first: bool) {
        self.mark(event);
        if let Some((known, shortest)) = self.failures.get_mut(&event)
            && length(&known.witness) <= length(&witness)
        {
            *shortest |= breadth_first;
            return;
        }
        let failure = Failure { place: self.code.events[event].place, witness };
        (self.on_failure)(&failure);
        self.failures.insert(event, (failure, breadth_first));
    }

    /// Returns the work that it took.
    pub(crate) fn result(&mut self, heap: &Heap, word: Word) -> u64 {
        if self.lacks_result && heap::is_object(word) {
            return 16;
        }
        let Some((value, bytes)) = heap.export_within(self.code, word, self.budget.memory / 4) else {
            self.lacks_result = true;
            return 16;
        };
        if self.results.insert(value) {
            // The tree is half full, and the report copies it.
            self.result_bytes += 3 * size_of::<Value>() + bytes;
        }
        16 + bytes as u64 / 6
    }

    pub(crate) fn bytes(&self) -> usize {
        self.result_bytes
    }

    pub(crate) fn into_report(self, mut incomplete: Option<Incomplete>) -> Report {
        if self.lacks_result {
            incomplete.get_or_insert(Incomplete { reason: Reason::Memory, growth: None });
        }
        let (mut results, mut rest) = (Vec::with_capacity(self.results.len()), self.results.into_iter());
        while rest.len() > 0 {
            results.extend(rest.by_ref().take(RESULTS_IF_CANCELLED));
            if rest.len() > 0 && self.budget.is_cancelled() {
                let growth = incomplete.and_then(|incomplete| incomplete.growth);
                incomplete = Some(Incomplete { reason: Reason::Cancelled, growth });
                discard(self.result_bytes, (std::mem::take(&mut results), std::mem::take(&mut rest)));
            }
        }
        let ran = self.code.events.iter().zip(&self.happened).filter(|(event, happened)| **happened && !event.fails);
        let mut marks: Vec<_> = ran.map(|(event, _)| event.place).collect();
        marks.sort_unstable();
        let mut failures: Vec<_> = self.failures.into_values().map(|failure| failure.0).collect();
        failures.sort_by_key(|failure| failure.place);
        Report { failures, results, marks, incomplete }
    }
}

fn is_good((failure, shortest): &(Failure, bool)) -> bool {
    length(&failure.witness) <= LONG || *shortest && failure.witness.is_some()
}

fn length(witness: &Option<Witness>) -> usize {
    witness.as_ref().map_or(usize::MAX, |witness| witness.choices.len())
}
