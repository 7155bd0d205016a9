//! The searches, and the portfolio that runs them in turns. docs/reachability.md explains each.
//!
//! To add a search, implement [`Search`] in a folder of its own, and give it a line in [`SEARCHES`].

pub(crate) mod check;
mod exploration;
pub(crate) mod findings;
pub(crate) mod flow;
pub(crate) mod policy;
pub(crate) mod portfolio;
mod rehearsal;
pub(crate) mod report;
mod sampling;
mod saturation;
mod tabulation;

use self::findings::{Findings, OverApproximation};
use self::policy::Promise;
use self::report::Growth;
use crate::vm::budget::Reason;
use crate::vm::code::Code;
use crate::vm::compile::TypedCode;

/// The first gets the first turn, in which most checks end.
pub(crate) const SEARCHES: &[Entry] = &[
    Entry { name: "tabulation", decides: true, start: |code| Box::new(tabulation::Tabulation::new(code)) },
    Entry { name: "saturation", decides: true, start: |code| Box::new(saturation::Saturation::new(code)) },
    Entry { name: "rehearsal", decides: true, start: |code| Box::new(rehearsal::Rehearsal::new(code)) },
    Entry { name: "flow", decides: false, start: |code| Box::new(flow::Flow::new(code)) },
    Entry { name: "sampling", decides: false, start: |code| Box::new(sampling::Sampling::new(code)) },
];

/// For programs that have no proof of simple typing. On the others, tabulation does all that it does.
pub(crate) const EXPLORATION: Entry<Code> =
    Entry { name: "exploration", decides: true, start: |code| Box::new(exploration::Exploration::new(code)) };

/// A search, and the code `C` that it may be given.
pub(crate) struct Entry<C = TypedCode> {
    pub(crate) name: &'static str,
    /// Whether it can finish a check by itself. The portfolio gives up when the last such search has left it.
    pub(crate) decides: bool,
    pub(crate) start: for<'a> fn(&'a C) -> Box<dyn Search + 'a>,
}

pub(crate) trait Search {
    /// Does about `work` more instructions' worth. It may add to `findings` only what some real run does.
    fn advance(&mut self, findings: &mut Findings, work: u64) -> Result<Progress, Reason>;

    fn bytes(&self) -> usize;

    /// How likely it now looks to finish the check.
    fn promise(&self) -> Promise {
        Promise::Low
    }

    /// Whether more turns, after the check has finished, may give a shorter failing run.
    fn can_shorten(&self, _: &Findings) -> bool {
        false
    }

    /// Why it has not finished, if it can tell.
    fn growth(&self) -> Option<Growth> {
        None
    }
}

/// What a turn has come to.
pub(crate) enum Progress {
    Unfinished,
    /// Everything has been found.
    Exact,
    /// Nothing else can happen. Later turns may tell more.
    AtMost(OverApproximation),
    /// Further turns will bring nothing.
    Spent,
}
