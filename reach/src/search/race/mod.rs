//! Runs the searches in turns, within the budget, until one of them finishes or their findings meet a bound.
//!
//! Turns are counted in work and not in time, so a check that finishes always gives the same report.

mod schedule;
pub(crate) mod stages;
mod witnesses;

use std::cell::OnceCell;

use self::schedule::{Aid, HOPEFUL, OPENING, Outlook, Runner, Schedule};
use self::stages::{Blurring, Unrolling};
use crate::ir::Program;
use crate::search::bound::Bound;
use crate::search::check::Options;
use crate::search::findings::Findings;
use crate::search::flow::Flow;
use crate::search::report::{Failure, Growth, GrowthKind, Incomplete, Report};
use crate::search::sampling::Sampler;
use crate::search::saturation::Saturation;
use crate::search::tabulation::Tabulation;
use crate::search::unroll::{Unrolled, unroll};
use crate::search::{Progress, Search};
use crate::vm::budget::Reason;
use crate::vm::budget::{Budget, discard};
use crate::vm::code::Code;
use crate::vm::compile::{compile, with_frames};

/// Instructions in a turn: about a tenth of a millisecond.
const TURN: u64 = 10_000;
/// Turns after which blurring begins even though no run has been seen to end.
const LATE: u64 = 2000;
/// Turns that tabulation gets once it is known that it cannot close, in which to find easy failures.
const GLEANING: u32 = 2000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Runners {
    pub(crate) tabulation: bool,
    pub(crate) saturation: bool,
    pub(crate) rehearsal: bool,
    pub(crate) aids: bool,
}

pub(crate) fn race(
    program: &Program,
    options: &Options,
    runners: Runners,
    on_failure: &mut dyn FnMut(&Failure),
) -> Report {
    let budget = options.budget();
    let code = match compile(program, &budget) {
        Ok(code) => code,
        Err(reason) => return Report { incomplete: Some(Incomplete { reason, growth: None }), ..Report::default() },
    };
    let (unrolled, framed) = (OnceCell::new(), OnceCell::new());
    let mut race = Race {
        program,
        code: &code,
        unrolled: &unrolled,
        framed: &framed,
        budget: &budget,
        findings: Findings::new(&code, &budget, on_failure),
        schedule: Schedule::default(),
        tabulation: runners.tabulation.then(|| Tabulation::new(&code)),
        plain: runners.saturation.then(|| Saturation::new(&code, code.entry)),
        rehearsal: None,
        may_rehearse: runners.rehearsal,
        aids: Default::default(),
        may_aid: [runners.aids; _],
        gave_way: false,
        bound: None,
        closures_nest: false,
        gleaning: 0,
        growth: None,
    };
    let reason = race.run().err();
    race.drop_tabulation();
    race.stop_saturating();
    race.findings.into_report(reason.map(|reason| Incomplete { reason, growth: race.growth }))
}

/// A search that cannot go on drops out.
struct Race<'a, 'b> {
    program: &'a Program,
    code: &'a Code,
    unrolled: &'a OnceCell<Unrolled>,
    framed: &'a OnceCell<Result<Code, Reason>>,
    budget: &'a Budget<'a>,
    findings: Findings<'b>,
    schedule: Schedule,
    tabulation: Option<Tabulation>,
    plain: Option<Saturation<'a>>,
    rehearsal: Option<Saturation<'a>>,
    may_rehearse: bool,
    /// By [`Aid`]: those that run, and those that have yet to begin.
    aids: [Option<Box<dyn Search + 'a>>; Aid::ALL.len()],
    may_aid: [bool; Aid::ALL.len()],
    /// Whether saturation was dropped for want of memory.
    gave_way: bool,
    bound: Option<Bound>,
    /// Whether tabulation looks hopeless. It only decides who gets more of the budget.
    closures_nest: bool,
    /// Turns that tabulation has had since it met a choice too wide to follow.
    gleaning: u32,
    growth: Option<Growth>,
}

impl<'a> Race<'a, '_> {
    fn run(&mut self) -> Result<(), Reason> {
        loop {
            self.call_for_help();
            let exact = [
                (Runner::Tabulation, self.tabulation.is_some()),
                (Runner::Plain, self.plain.is_some()),
                (Runner::Rehearsing, self.rehearsal.is_some()),
            ];
            if exact.iter().all(|runner| !runner.1) {
                return Err(Reason::Memory);
            }
            let aids = Aid::ALL.map(|aid| (Runner::Aid(aid), self.aids[aid as usize].is_some()));
            let runners = exact.into_iter().chain(aids).filter_map(|(runner, runs)| runs.then_some(runner));
            let runner = self.schedule.pick(runners, self.outlook()).ok_or(Reason::Memory)?;
            let found = self.findings.count();
            let progress = self.advance(runner)?;
            if self.findings.count() > found {
                self.schedule.reward(runner);
            }
            if self.note(runner, progress) || self.bound.as_mut().is_some_and(|bound| bound.is_met(&self.findings)) {
                self.improve_witnesses();
                return Ok(());
            }
            self.budget.poll()?;
            self.keep_within_memory();
        }
    }

    fn advance(&mut self, runner: Runner) -> Result<Progress, Reason> {
        let search: Option<&mut dyn Search> = match runner {
            Runner::Tabulation => return self.tabulate(),
            Runner::Plain => self.plain.as_mut().map(|it| it as _),
            Runner::Rehearsing => self.rehearsal.as_mut().map(|it| it as _),
            Runner::Aid(aid) => self.aids[aid as usize].as_mut().map(|it| &mut **it as _),
        };
        search.map_or(Ok(Progress::Spent), |search| search.advance(&mut self.findings, self.budget, TURN))
    }

    fn tabulate(&mut self) -> Result<Progress, Reason> {
        let Some(tabulation) = &mut self.tabulation else { return Ok(Progress::Spent) };
        let is_done = tabulation.advance(self.code, &mut self.findings, TURN);
        self.closures_nest |= tabulation.closures_nest();
        if !tabulation.sampled {
            return Ok(if is_done { Progress::Exact } else { Progress::Unfinished });
        }
        self.gleaning += 1;
        if is_done || self.gleaning > GLEANING { Err(Reason::Memory) } else { Ok(Progress::TooWide) }
    }

    /// Acts on the progress of a search, and says whether it has found everything.
    fn note(&mut self, runner: Runner, progress: Progress) -> bool {
        match progress {
            Progress::Unfinished => {}
            Progress::Exact => return true,
            Progress::Spent => self.retire(runner),
            Progress::TooWide => self.stop_saturating(),
            Progress::Bounded { mut bound, is_last } => {
                if is_last {
                    self.retire(runner);
                }
                if let Some(earlier) = &self.bound {
                    bound.narrow(earlier);
                }
                self.bound = Some(bound);
            }
        }
        false
    }

    /// Starts the cheap aids once the check is not trivial, and the other saturations once the plain one struggles.
    fn call_for_help(&mut self) {
        let struggles = self.plain.as_ref().is_none_or(Saturation::struggles);
        if struggles && std::mem::take(&mut self.may_rehearse) {
            self.rehearsal = Some(Saturation::rehearsing(self.program, self.code, self.budget));
        }
        for aid in Aid::ALL {
            let is_due = match aid {
                // To begin takes time in proportion to the program.
                Aid::Flow | Aid::Sampling => self.schedule.turns >= OPENING + self.code.instructions.len() as u64 / 128,
                Aid::Unrolling => struggles && self.schedule.turns >= HOPEFUL,
                Aid::Blurring => struggles && (self.findings.has_outcome() || self.schedule.turns > LATE),
            };
            if is_due {
                self.summon(aid);
            }
        }
    }

    fn summon(&mut self, aid: Aid) {
        if std::mem::take(&mut self.may_aid[aid as usize]) {
            self.aids[aid as usize] = Some(match aid {
                Aid::Flow => Box::new(Flow::new(self.code)),
                Aid::Blurring => match self.framed.get_or_init(|| with_frames(self.program, self.code, self.budget)) {
                    Ok(code) => Box::new(Blurring::new(self.program, code)),
                    // The budget is spent, as the next poll will find.
                    Err(_) => return,
                },
                Aid::Sampling => Box::new(Sampler::new(self.code)),
                Aid::Unrolling => Box::new(Unrolling::new(self.unrolled.get_or_init(|| unroll(self.code)))),
            });
        }
    }

    fn outlook(&self) -> Outlook {
        let queries = |saturation: &Option<Saturation>| saturation.as_ref().map_or(u32::MAX, Saturation::queries);
        Outlook {
            closures_nest: self.closures_nest,
            has_outcome: self.findings.has_outcome(),
            is_circular: self.rehearsal.as_ref().is_some_and(Saturation::is_circular),
            plain_has_fewer_queries: queries(&self.plain) <= queries(&self.rehearsal),
        }
    }

    fn keep_within_memory(&mut self) {
        let tabulation = self.tabulation.as_ref().map_or(0, Tabulation::bytes);
        let saturation: usize = self.plain.iter().chain(&self.rehearsal).map(Saturation::bytes).sum();
        let aids = self.aids.iter().flatten().map(|aid| aid.bytes());
        // What is dropped takes a moment to be freed, and the allocator has its own overhead.
        if tabulation + saturation + aids.sum::<usize>() + self.findings.bytes() <= self.budget.memory / 4 * 3 {
            return;
        }
        if self.tabulation.is_some() && self.closures_nest {
            self.drop_tabulation();
            self.resume_saturating();
        } else if let Some(aid) =
            self.aids.iter_mut().filter(|aid| aid.is_some()).max_by_key(|aid| aid.as_ref().map(|it| it.bytes()))
        {
            *aid = None;
        } else if self.plain.is_some() && self.rehearsal.is_some() {
            self.retire(if self.outlook().plain_has_fewer_queries { Runner::Rehearsing } else { Runner::Plain });
        } else if saturation > 0 {
            self.gave_way = true;
            self.stop_saturating();
        } else {
            self.drop_tabulation();
            self.resume_saturating();
        }
    }

    /// Saturation may have all the memory once tabulation is out. That is no use against growing data.
    fn resume_saturating(&mut self) {
        let is_data = self.growth.is_some_and(|it| matches!(it.kind, GrowthKind::Integers | GrowthKind::Choices));
        if self.gave_way && !is_data {
            self.plain = Some(Saturation::new(self.code, self.code.entry));
            (self.may_rehearse, self.may_aid[Aid::Blurring as usize]) = (true, true);
        }
    }

    fn drop_tabulation(&mut self) {
        if let Some(tabulation) = self.tabulation.take() {
            self.blame(tabulation.growth(self.code));
            discard(tabulation.bytes(), tabulation);
        }
    }

    fn stop_saturating(&mut self) {
        self.may_rehearse = false;
        for runner in [Runner::Plain, Runner::Rehearsing, Runner::Aid(Aid::Blurring), Runner::Aid(Aid::Unrolling)] {
            self.retire(runner);
        }
    }

    fn retire(&mut self, runner: Runner) {
        let saturation = match runner {
            Runner::Tabulation => return self.drop_tabulation(),
            Runner::Plain => self.plain.take(),
            Runner::Rehearsing => self.rehearsal.take(),
            Runner::Aid(aid) => return (self.aids[aid as usize], self.may_aid[aid as usize]) = (None, false),
        };
        if let Some(saturation) = saturation {
            self.blame(saturation.growth());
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
