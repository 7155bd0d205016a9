//! How the portfolio shares out turns and memory. docs/reachability.md gives the measured worth of each number.
//!
//! Turns are counted in instructions and not in time, so a check that finishes always gives the same report.

/// Instructions in a turn: about a tenth of a millisecond.
pub(super) const TURN: u64 = 10_000;
/// The turns that each search may have for shorter failing runs, once the check has finished.
pub(super) const TURNS_TO_SHORTEN: u32 = 400;

/// How a search rates its own chances.
#[derive(Clone, Copy)]
pub(crate) enum Promise {
    Low,
    Fair,
    High,
}

impl Promise {
    /// Turns and memory are shared in proportion to this.
    fn weight(self) -> u64 {
        match self {
            Promise::Low => 1,
            Promise::Fair => 8,
            Promise::High => 64,
        }
    }
}

/// The turns that a search has had, each divided by the weight that it had then. As in stride scheduling, the search
/// whose clock is furthest behind has the next turn.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Clock(u64);

impl Clock {
    pub(super) fn charge(&mut self, promise: Promise) {
        self.0 += Promise::High.weight() / promise.weight();
    }
}

/// The position of the search that has the next turn.
pub(super) fn next(clocks: impl Iterator<Item = Clock>) -> Option<usize> {
    clocks.enumerate().min_by_key(|&(_, clock)| clock).map(|(index, _)| index)
}

/// The position of the search that must leave, if the searches, each given with its bytes, hold too much memory.
pub(super) fn evict(searches: impl Iterator<Item = (usize, Promise)> + Clone, room: usize) -> Option<usize> {
    let is_full = searches.clone().map(|(bytes, _)| bytes).sum::<usize>() >= room;
    let greediest = searches.enumerate().max_by_key(|(_, (bytes, promise))| *bytes as u64 / promise.weight());
    greediest.filter(|_| is_full).map(|(index, _)| index)
}

/// The bytes that searches and findings may hold. What is dropped takes a moment to be freed, and the allocator has
/// its own overhead.
pub(super) fn room(budget: usize) -> usize {
    budget / 4 * 3
}

/// Whether a search that had to leave with so many bytes should start again, once the others have given up.
pub(super) fn deserves_retry(bytes: usize, room: usize) -> bool {
    bytes < room / 2
}
