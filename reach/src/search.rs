//! What the race needs of a search.

use crate::Reason;
use crate::bound::Bound;
use crate::budget::Budget;
use crate::findings::Findings;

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
