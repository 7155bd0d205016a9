//! Runs the strategies in turns, within the budget, until one of them finishes.
//!
//! Turns are counted in work and not in time, so a check that finishes always gives the same report.

use crate::budget::{Budget, discard};
use crate::code::Code;
use crate::compile::compile;
use crate::findings::Findings;
use crate::ir::Program;
use crate::saturate::{Bound, Saturation};
use crate::tabulate::Tabulation;
use crate::{Failure, Growth, GrowthKind, Incomplete, Options, Reason, Report};

/// Instructions in a turn: about a tenth of a millisecond.
const TURN: u64 = 10_000;
/// Turns in which neither tabulation nor saturation is favoured. Most checks end within them.
const OPENING: u64 = 16;
/// Of two rivals, the one that looks less likely to finish gets one turn in this many...
const SHARE: u64 = 16;
/// ...but saturation gets more for a while, as the closures of a hopeless tabulation need not be deep.
const EARLY_SHARE: u64 = 4;
const EARLY: u64 = 2000;
/// How often saturation must have had to ask again before a rehearsal joins it.
const REPEATS: u64 = 500;
/// Turns that tabulation gets once it is known that it cannot close, in which to find easy failures.
const SAMPLING: u32 = 2000;
/// Turns that tabulation gets at the end, in which to find shorter witnesses.
const SHORTENING: u32 = 100;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Runners {
    pub(crate) tabulation: bool,
    pub(crate) saturation: bool,
    pub(crate) rehearsal: bool,
    pub(crate) blurring: bool,
}

pub(crate) fn race(
    program: &Program,
    options: &Options,
    runners: Runners,
    on_failure: &mut dyn FnMut(&Failure),
) -> Report {
    let budget = Budget::start(options);
    let code = match compile(program, &budget) {
        Ok(code) => code,
        Err(reason) => return Report { incomplete: Some(Incomplete { reason, growth: None }), ..Report::default() },
    };
    let mut race = Race {
        program,
        code: &code,
        budget: &budget,
        findings: Findings::new(&code, on_failure),
        tabulation: runners.tabulation.then(|| Tabulation::new(&code)),
        saturations: [runners.saturation.then(|| Saturation::new(&code)), None, None],
        may_rehearse: runners.rehearsal,
        may_blur: runners.blurring,
        gave_way: false,
        bound: None,
        saturation_turns: 0,
        closures_nest: false,
        growth: None,
    };
    let reason = race.run().err();
    race.drop_tabulation();
    race.stop_saturating();
    race.findings.into_report(reason.map(|reason| Incomplete { reason, growth: race.growth }))
}

const PLAIN: usize = 0;
const REHEARSING: usize = 1;
const BLURRING: usize = 2;

/// A strategy that cannot go on drops out.
struct Race<'a, 'b> {
    program: &'a Program,
    code: &'a Code,
    budget: &'a Budget<'a>,
    findings: Findings<'b>,
    tabulation: Option<Tabulation>,
    saturations: [Option<Saturation<'a>>; 3],
    may_rehearse: bool,
    may_blur: bool,
    /// Whether saturation was dropped for want of memory.
    gave_way: bool,
    bound: Option<Bound>,
    saturation_turns: u64,
    /// Whether tabulation looks hopeless. It only decides who gets more of the budget.
    closures_nest: bool,
    growth: Option<Growth>,
}

impl Race<'_, '_> {
    fn run(&mut self) -> Result<(), Reason> {
        let (mut turn, mut sampling) = (0, 0);
        loop {
            self.call_for_help();
            turn += 1;
            let saturates = self.saturations.iter().any(Option::is_some);
            let is_saturation_turn = match turn {
                _ if turn < OPENING => turn % 2 == 0,
                _ if self.closures_nest => turn % SHARE != 0,
                _ if turn < EARLY => turn % EARLY_SHARE == 0,
                _ => turn % (2 * SHARE) == 0,
            };
            match &mut self.tabulation {
                Some(tabulation) if !(saturates && is_saturation_turn) => {
                    if tabulation.advance(self.code, &mut self.findings, TURN) {
                        return if tabulation.sampled { Err(Reason::Memory) } else { Ok(()) };
                    }
                    self.closures_nest |= tabulation.closures_nest();
                    if tabulation.sampled {
                        sampling += 1;
                        self.stop_saturating();
                    }
                }
                _ if !saturates => return Err(Reason::Memory),
                _ => {
                    if self.saturate() {
                        self.shorten_witnesses();
                        return Ok(());
                    }
                }
            }
            if self.bound.as_mut().is_some_and(|bound| bound.is_met(&self.findings)) {
                self.shorten_witnesses();
                return Ok(());
            }
            self.budget.poll()?;
            self.keep_within_memory();
            if sampling > SAMPLING {
                return Err(Reason::Memory);
            }
        }
    }

    /// Starts the other forms of saturation once the plain one struggles.
    fn call_for_help(&mut self) {
        if self.saturations[PLAIN].as_ref().is_some_and(|plain| plain.repeats <= REPEATS) {
            return;
        }
        if std::mem::take(&mut self.may_rehearse) {
            self.saturations[REHEARSING] = Some(Saturation::rehearsing(self.program, self.code, self.budget));
        }
        // While no run has been seen to end, a bound is unlikely to be met.
        if (self.findings.has_outcome() || self.saturation_turns > 8 * EARLY) && std::mem::take(&mut self.may_blur) {
            self.saturations[BLURRING] = Some(Saturation::blurring(self.code));
        }
    }

    /// Gives one of the saturations a turn, and says whether it has found everything.
    fn saturate(&mut self) -> bool {
        self.saturation_turns += 1;
        let (turn, favourite) = (self.saturation_turns, self.favourite());
        // A bound is either cheap or of no use.
        let blurs = turn % if turn < EARLY { EARLY_SHARE } else { SHARE } == 1;
        let wanted = if blurs {
            BLURRING
        } else if turn.is_multiple_of(SHARE) {
            1 - favourite
        } else {
            favourite
        };
        let index =
            [wanted, favourite].into_iter().find(|&index| self.saturations[index].is_some()).unwrap_or(BLURRING);
        let Some(saturation) = &mut self.saturations[index] else { return false };
        if !saturation.advance(&mut self.findings, self.budget, TURN) {
            return false;
        }
        if index == BLURRING {
            self.bound = saturation.bound();
            self.drop_saturation(BLURRING);
            return false;
        }
        let is_exact = saturation.too_wide.is_none();
        if !is_exact {
            self.stop_saturating();
        }
        is_exact
    }

    fn favourite(&self) -> usize {
        let queries = |index: usize| self.saturations[index].as_ref().map_or(u32::MAX, Saturation::queries);
        if queries(REHEARSING) < queries(PLAIN) { REHEARSING } else { PLAIN }
    }

    fn keep_within_memory(&mut self) {
        let tabulation = self.tabulation.as_ref().map_or(0, Tabulation::bytes);
        let saturation: usize = self.saturations.iter().flatten().map(Saturation::bytes).sum();
        // What is dropped takes a moment to be freed, and the allocator has its own overhead.
        if tabulation + saturation + self.findings.bytes() <= self.budget.memory / 4 * 3 {
            return;
        }
        if self.tabulation.is_some() && (self.closures_nest || saturation == 0) {
            self.drop_tabulation();
            // Saturation may now have all the memory. That is no use against growing data.
            let is_data = self.growth.is_some_and(|it| matches!(it.kind, GrowthKind::Integers | GrowthKind::Choices));
            if self.gave_way && !is_data {
                self.saturations[PLAIN] = Some(Saturation::new(self.code));
                (self.may_rehearse, self.may_blur) = (true, true);
            }
        } else if self.saturations[BLURRING].is_some() {
            self.drop_saturation(BLURRING);
        } else if self.saturations[PLAIN].is_some() && self.saturations[REHEARSING].is_some() {
            self.drop_saturation(1 - self.favourite());
        } else {
            self.gave_way = saturation > 0;
            self.stop_saturating();
        }
    }

    /// Saturation's witnesses come in no useful order, while tabulation searches breadth first.
    fn shorten_witnesses(&mut self) {
        let Some(tabulation) = &mut self.tabulation else { return };
        for _ in 0..SHORTENING {
            let stop = !self.findings.wants_shorter() || self.budget.poll().is_err();
            if stop || tabulation.advance(self.code, &mut self.findings, TURN) {
                break;
            }
        }
    }

    fn drop_tabulation(&mut self) {
        if let Some(tabulation) = self.tabulation.take() {
            self.blame(tabulation.growth(self.code));
            discard(tabulation.bytes(), tabulation);
        }
    }

    fn stop_saturating(&mut self) {
        (self.may_rehearse, self.may_blur) = (false, false);
        for index in [PLAIN, REHEARSING, BLURRING] {
            self.drop_saturation(index);
        }
    }

    fn drop_saturation(&mut self, index: usize) {
        if let Some(saturation) = self.saturations[index].take() {
            if index != BLURRING {
                self.blame(saturation.growth());
            }
            saturation.discard();
        }
    }

    /// Keeps the cause that a user can best do something about.
    fn blame(&mut self, growth: Growth) {
        let rank = |growth: &Growth| match growth.kind {
            GrowthKind::Choices => 0,
            GrowthKind::Integers => 1,
            GrowthKind::Closures => 2,
            GrowthKind::States => 3,
        };
        self.growth = self.growth.into_iter().chain([growth]).min_by_key(rank);
    }
}
