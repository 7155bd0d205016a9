//! Runs the strategies in turns, within the budget, until one of them finishes.
//!
//! Turns are counted in work and not in time, so a check that finishes always gives the same report.

mod schedule;

use self::schedule::Runner::{self, Blurring, Plain, Rehearsing};
use self::schedule::{Outlook, Schedule};
use crate::budget::{Budget, discard};
use crate::code::Code;
use crate::compile::compile;
use crate::findings::Findings;
use crate::ir::Program;
use crate::saturate::{Bound, Progress, Saturation};
use crate::tabulate::Tabulation;
use crate::{Failure, Growth, GrowthKind, Incomplete, Options, Reason, Report};

/// Instructions in a turn: about a tenth of a millisecond.
const TURN: u64 = 10_000;
/// Turns after which a bound is sought even though no run has been seen to end.
const LATE: u64 = 16_000;
/// Turns that tabulation gets once it is known that it cannot close, in which to find easy failures.
const SAMPLING: u32 = 2000;
/// Turns at the end in which to find shorter witnesses, and turns in which to find those that are missing.
const SHORTENING: u32 = 100;
const COMPLETING: u32 = 200;
const SATURATIONS: [Runner; 3] = [Plain, Rehearsing, Blurring];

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
        schedule: Schedule::default(),
        tabulation: runners.tabulation.then(|| Tabulation::new(&code)),
        saturations: [runners.saturation.then(|| Saturation::new(&code)), None, None],
        may_rehearse: runners.rehearsal,
        may_blur: runners.blurring,
        gave_way: false,
        bound: None,
        closures_nest: false,
        sampling: 0,
        growth: None,
    };
    let reason = race.run().err();
    race.drop_tabulation();
    race.stop_saturating();
    race.findings.into_report(reason.map(|reason| Incomplete { reason, growth: race.growth }))
}

/// A strategy that cannot go on drops out.
struct Race<'a, 'b> {
    program: &'a Program,
    code: &'a Code,
    budget: &'a Budget<'a>,
    findings: Findings<'b>,
    schedule: Schedule,
    tabulation: Option<Tabulation>,
    /// By [`Runner`].
    saturations: [Option<Saturation<'a>>; 3],
    may_rehearse: bool,
    may_blur: bool,
    /// Whether saturation was dropped for want of memory.
    gave_way: bool,
    bound: Option<Bound>,
    /// Whether tabulation looks hopeless. It only decides who gets more of the budget.
    closures_nest: bool,
    /// Turns for which tabulation has only been sampling.
    sampling: u32,
    growth: Option<Growth>,
}

impl<'a> Race<'a, '_> {
    fn run(&mut self) -> Result<(), Reason> {
        loop {
            self.call_for_help();
            let outlook = self.outlook();
            let saturations = SATURATIONS.into_iter().filter(|&runner| self.saturations[runner as usize].is_some());
            let runners = self.tabulation.iter().map(|_| Runner::Tabulation).chain(saturations);
            let runner = self.schedule.pick(runners, outlook).ok_or(Reason::Memory)?;
            let mut is_done = false;
            if let Some(Some(saturation)) = self.saturations.get_mut(runner as usize) {
                let progress = saturation.advance(&mut self.findings, self.budget, TURN)?;
                is_done = self.note(runner, progress);
            } else if self.tabulate()? {
                return Ok(());
            }
            if is_done || self.bound.as_mut().is_some_and(|bound| bound.is_met(&self.findings)) {
                self.improve_witnesses();
                return Ok(());
            }
            self.budget.poll()?;
            self.keep_within_memory();
        }
    }

    /// Gives tabulation a turn, and says whether it has found everything.
    fn tabulate(&mut self) -> Result<bool, Reason> {
        let Some(tabulation) = &mut self.tabulation else { return Ok(false) };
        let is_done = tabulation.advance(self.code, &mut self.findings, TURN);
        self.closures_nest |= tabulation.closures_nest();
        if !tabulation.sampled {
            return Ok(is_done);
        }
        self.stop_saturating();
        self.sampling += 1;
        if is_done || self.sampling > SAMPLING { Err(Reason::Memory) } else { Ok(false) }
    }

    /// Acts on the progress of a saturation, and says whether it has found everything.
    fn note(&mut self, runner: Runner, progress: Progress) -> bool {
        match progress {
            Progress::Unfinished => {}
            Progress::Exact => return true,
            Progress::Spent => self.drop_saturation(runner),
            Progress::TooWide => self.stop_saturating(),
            Progress::Bounded { mut bound, is_last } => {
                if is_last {
                    self.drop_saturation(Blurring);
                }
                match &self.bound {
                    Some(earlier) => bound.narrow(earlier),
                    None => self.enter(Blurring, Saturation::sharpening(self.program, self.code, self.budget)),
                }
                self.bound = Some(bound);
            }
        }
        false
    }

    fn enter(&mut self, runner: Runner, saturation: Saturation<'a>) {
        self.saturations[runner as usize] = Some(saturation);
    }

    fn saturation(&self, runner: Runner) -> Option<&Saturation<'a>> {
        self.saturations[runner as usize].as_ref()
    }

    /// Starts the other forms of saturation once the plain one struggles.
    fn call_for_help(&mut self) {
        if self.saturation(Plain).is_some_and(|plain| !plain.struggles()) {
            return;
        }
        if std::mem::take(&mut self.may_rehearse) {
            self.enter(Rehearsing, Saturation::rehearsing(self.program, self.code, self.budget));
        }
        if (self.findings.has_outcome() || self.schedule.turns > LATE) && std::mem::take(&mut self.may_blur) {
            self.enter(Blurring, Saturation::blurring(self.code));
        }
    }

    fn outlook(&self) -> Outlook {
        let queries = |runner: Runner| self.saturation(runner).map_or(u32::MAX, Saturation::queries);
        Outlook {
            closures_nest: self.closures_nest,
            has_outcome: self.findings.has_outcome(),
            has_bound: self.bound.is_some(),
            is_circular: self.saturation(Rehearsing).is_some_and(Saturation::is_circular),
            plain_has_fewer_queries: queries(Plain) <= queries(Rehearsing),
        }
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
                self.enter(Plain, Saturation::new(self.code));
                (self.may_rehearse, self.may_blur) = (true, true);
            }
        } else if self.saturation(Blurring).is_some() {
            self.drop_saturation(Blurring);
        } else if self.saturation(Plain).is_some() && self.saturation(Rehearsing).is_some() {
            self.drop_saturation(if self.outlook().plain_has_fewer_queries { Rehearsing } else { Plain });
        } else {
            self.gave_way = saturation > 0;
            self.stop_saturating();
        }
    }

    /// Saturation's witnesses come in no useful order, while tabulation searches breadth first. A rehearsal keeps
    /// the least concrete, so its walks are the longest and the first to be given up.
    fn improve_witnesses(&mut self) {
        for _ in 0..SHORTENING {
            let Some(tabulation) = self.tabulation.as_mut().filter(|_| self.findings.wants_shorter()) else { break };
            if self.budget.poll().is_err() || tabulation.advance(self.code, &mut self.findings, TURN) {
                break;
            }
        }
        for _ in 0..COMPLETING {
            let Some(plain) = self.saturations[Plain as usize].as_mut().filter(|_| self.findings.lacks_witness())
            else {
                break;
            };
            let progress = self.budget.poll().and_then(|()| plain.advance(&mut self.findings, self.budget, TURN));
            if !matches!(progress, Ok(Progress::Unfinished)) {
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
        for runner in SATURATIONS {
            self.drop_saturation(runner);
        }
    }

    fn drop_saturation(&mut self, runner: Runner) {
        if let Some(saturation) = self.saturations[runner as usize].take() {
            if runner != Blurring {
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
