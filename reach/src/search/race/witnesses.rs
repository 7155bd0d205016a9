//! The last turns of a race, which go to better counterexamples.

use super::Race;
use super::schedule::{Aid, Runner};
use crate::search::Progress;
use crate::search::findings::Findings;

impl<'b> Race<'_, 'b> {
    /// Only tabulation searches breadth first. A rehearsal keeps the least concrete, so its walks are the longest and
    /// the first to be given up.
    pub(super) fn improve_witnesses(&mut self) {
        self.give(Runner::Tabulation, 100, Findings::wants_shorter);
        if self.findings.has_long_witness() {
            self.summon(Aid::Unrolling);
            self.summon(Aid::Sampling);
        }
        self.give(Runner::Plain, 50, Findings::has_long_witness);
        self.give(Runner::Aid(Aid::Unrolling), 50, Findings::has_long_witness);
        self.give(Runner::Aid(Aid::Sampling), 100, Findings::has_long_witness);
        self.give(Runner::Tabulation, 900, Findings::has_middling_witness);
        self.give(Runner::Plain, 200, Findings::lacks_witness);
        self.give(Runner::Aid(Aid::Sampling), 500, Findings::has_huge_witness);
    }

    fn give(&mut self, runner: Runner, turns: u32, is_wanted: impl Fn(&Findings<'b>) -> bool) {
        for _ in 0..turns {
            if !is_wanted(&self.findings) || self.budget.poll().is_err() {
                return;
            }
            if !matches!(self.advance(runner), Ok(Progress::Unfinished)) {
                return;
            }
        }
    }
}
