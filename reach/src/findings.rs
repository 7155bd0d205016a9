//! What the strategies have shown to happen. They pool it, and whichever finishes first makes it exact.

use rustc_hash::FxHashSet;

use crate::code::Code;
use crate::{Failure, Incomplete, Report, Value, Witness};

pub(crate) struct Findings<'a> {
    code: &'a Code,
    /// By event.
    happened: Vec<bool>,
    failures: Vec<Failure>,
    results: FxHashSet<Value>,
    on_failure: &'a mut dyn FnMut(&Failure),
}

impl<'a> Findings<'a> {
    pub(crate) fn new(code: &'a Code, on_failure: &'a mut dyn FnMut(&Failure)) -> Self {
        let happened = vec![false; code.events.len()];
        Findings { code, happened, failures: Vec::new(), results: FxHashSet::default(), on_failure }
    }

    pub(crate) fn has(&self, event: u32) -> bool {
        self.happened[event as usize]
    }

    #[inline]
    pub(crate) fn mark(&mut self, event: u32) {
        self.happened[event as usize] = true;
    }

    pub(crate) fn fail(&mut self, event: u32, witness: Option<Witness>) {
        self.mark(event);
        let failure = Failure { place: self.code.events[event as usize].place, witness };
        (self.on_failure)(&failure);
        self.failures.push(failure);
    }

    pub(crate) fn result(&mut self, value: Value) {
        self.results.insert(value);
    }

    pub(crate) fn into_report(mut self, incomplete: Option<Incomplete>) -> Report {
        let ran = self.code.events.iter().zip(&self.happened).filter(|(event, happened)| **happened && !event.fails);
        let mut marks: Vec<_> = ran.map(|(event, _)| event.place).collect();
        marks.sort_unstable();
        self.failures.sort_by_key(|failure| failure.place);
        let mut results: Vec<_> = self.results.into_iter().collect();
        results.sort_unstable();
        Report { failures: self.failures, results, marks, incomplete }
    }
}
