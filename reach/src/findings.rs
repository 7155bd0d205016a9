//! What the strategies have shown to happen. They pool it, and whichever finishes first makes it exact.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::discard;
use crate::code::Code;
use crate::{Failure, Incomplete, Reason, Report, Value, Witness};

pub(crate) struct Findings<'a> {
    code: &'a Code,
    /// By event.
    happened: Vec<bool>,
    /// By event, with whether a breadth-first search has been there.
    failures: FxHashMap<u32, (Failure, bool)>,
    results: FxHashSet<Value>,
    on_failure: &'a mut dyn FnMut(&Failure),
}

impl<'a> Findings<'a> {
    pub(crate) fn new(code: &'a Code, on_failure: &'a mut dyn FnMut(&Failure)) -> Self {
        let happened = vec![false; code.events.len()];
        Findings { code, happened, failures: FxHashMap::default(), results: FxHashSet::default(), on_failure }
    }

    pub(crate) fn has(&self, event: u32) -> bool {
        self.happened[event as usize]
    }

    #[inline]
    pub(crate) fn mark(&mut self, event: u32) {
        self.happened[event as usize] = true;
    }

    /// Whether a breadth-first search has already failed at this site.
    pub(crate) fn has_shortest(&self, event: u32) -> bool {
        self.failures.get(&event).is_some_and(|failure| failure.1)
    }

    pub(crate) fn wants_shorter(&self) -> bool {
        self.failures.values().any(|(failure, shortest)| !shortest && length(&failure.witness) > 1)
    }

    pub(crate) fn has_witness(&self, event: u32) -> bool {
        self.failures.get(&event).is_some_and(|failure| failure.0.witness.is_some())
    }

    pub(crate) fn lacks_witness(&self) -> bool {
        self.failures.values().any(|failure| failure.0.witness.is_none())
    }

    pub(crate) fn fail(&mut self, event: u32, witness: Option<Witness>, breadth_first: bool) {
        self.mark(event);
        if let Some((known, shortest)) = self.failures.get_mut(&event)
            && length(&known.witness) <= length(&witness)
        {
            *shortest |= breadth_first;
            return;
        }
        let failure = Failure { place: self.code.events[event as usize].place, witness };
        (self.on_failure)(&failure);
        self.failures.insert(event, (failure, breadth_first));
    }

    pub(crate) fn has_outcome(&self) -> bool {
        !self.results.is_empty() || !self.failures.is_empty()
    }

    pub(crate) fn has_result(&self, value: &Value) -> bool {
        self.results.contains(value)
    }

    pub(crate) fn result(&mut self, value: Value) {
        self.results.insert(value);
    }

    pub(crate) fn bytes(&self) -> usize {
        // Twice, for what a value points to and for the list that the report makes.
        2 * self.results.capacity() * size_of::<Value>()
    }

    pub(crate) fn into_report(mut self, incomplete: Option<Incomplete>) -> Report {
        // Sorting a great many results would delay the end of a cancelled check.
        if incomplete.is_some_and(|incomplete| incomplete.reason == Reason::Cancelled) && self.results.len() > 10_000 {
            discard(self.bytes(), std::mem::take(&mut self.results));
        }
        let ran = self.code.events.iter().zip(&self.happened).filter(|(event, happened)| **happened && !event.fails);
        let mut marks: Vec<_> = ran.map(|(event, _)| event.place).collect();
        marks.sort_unstable();
        let mut failures: Vec<_> = self.failures.into_values().map(|failure| failure.0).collect();
        failures.sort_by_key(|failure| failure.place);
        let mut results: Vec<_> = self.results.into_iter().collect();
        results.sort_unstable();
        Report { failures, results, marks, incomplete }
    }
}

fn length(witness: &Option<Witness>) -> usize {
    witness.as_ref().map_or(usize::MAX, |witness| witness.choices.len())
}
