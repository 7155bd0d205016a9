//! What the race needs of a search.

pub(crate) mod bound;
pub(crate) mod check;
pub(crate) mod findings;
pub(crate) mod flow;
pub(crate) mod race;
pub(crate) mod report;
pub(crate) mod sampling;
pub(crate) mod saturation;
pub(crate) mod tabulation;
pub(crate) mod unroll;

use crate::search::bound::Bound;
use crate::search::findings::Findings;
use crate::vm::budget::Budget;
use crate::vm::budget::Reason;

pub(crate) trait Search {
    /// Does about `work` more instructions' worth.
    fn advance(&mut self, findings: &mut Findings, budget: &Budget, work: u64) -> Result<Progress, Reason>;

    fn bytes(&self) -> usize;
}

/// What a turn has come to.
pub(crate) enum Progress {
    Unfinished,
    /// Everything has been found.
    Exact,
    /// Nothing can happen beyond the bound. Unless it is the last, further turns may give a tighter one.
    Bounded {
        bound: Bound,
        is_last: bool,
    },
    /// Some run makes a choice that is too wide to follow.
    TooWide,
    /// Further turns will bring nothing.
    Spent,
}
