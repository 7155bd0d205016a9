//! An upper bound on what a program does. A check is over once the findings reach it.

use rustc_hash::FxHashSet;

use crate::ir::value::Value;
use crate::search::findings::Findings;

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
