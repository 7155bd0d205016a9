//! Runs the strategies within the budget.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::budget::{Budget, discard};
use crate::code::Code;
use crate::compile::compile;
use crate::findings::Findings;
use crate::ir::Program;
use crate::saturate::Saturation;
use crate::tabulate::Tabulation;
use crate::{Failure, Growth, GrowthKind, Incomplete, Reason, Report};

#[derive(Clone, Debug)]
pub struct Options {
    pub timeout: Option<Duration>,
    /// In bytes.
    pub memory: usize,
    /// Set it from any thread to end the check.
    pub cancel: Arc<AtomicBool>,
    pub strategy: Strategy,
}

impl Default for Options {
    fn default() -> Self {
        Options { timeout: None, memory: 2 << 30, cancel: Arc::default(), strategy: Strategy::Auto }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Both of the others, in turns.
    #[default]
    Auto,
    /// Concrete values only. It ends if finitely many closures arise.
    Tabulation,
    /// The complete procedure alone.
    Saturation,
}

/// Instructions between two looks at the budget: about a tenth of a millisecond.
const SLICE: u64 = 10_000;
/// Slices in which neither strategy is favoured. Most checks end within them.
const OPENING: u32 = 8;
/// After that, the strategy that looks less likely to finish gets one slice in this many.
const SHARE: u32 = 8;
/// Slices that tabulation gets once it is known that it cannot close, in which to find easy failures.
const SAMPLING: u32 = 2000;
/// Slices that tabulation gets at the end, in which to find shorter witnesses.
const SHORTENING: u32 = 100;

/// Finds every failure, result and mark of a simply typable program.
///
/// Calls `on_failure` as soon as a site is found to fail, and again if a shorter witness turns up.
pub fn check(program: &Program, options: &Options, on_failure: &mut dyn FnMut(&Failure)) -> Report {
    let budget = Budget::start(options);
    let code = match compile(program, &budget) {
        Ok(code) => code,
        Err(reason) => return Report { incomplete: Some(Incomplete { reason, growth: None }), ..Report::default() },
    };
    let mut race = Race {
        code: &code,
        budget: &budget,
        findings: Findings::new(&code, on_failure),
        tabulation: (options.strategy != Strategy::Saturation).then(|| Tabulation::new(&code)),
        saturation: (options.strategy != Strategy::Tabulation).then(|| Saturation::new(&code)),
        closures_nest: false,
        growth: None,
    };
    let reason = race.run().err();
    race.drop_tabulation();
    race.drop_saturation();
    race.findings.into_report(reason.map(|reason| Incomplete { reason, growth: race.growth }))
}

/// The strategies take turns. One that cannot go on drops out.
struct Race<'a, 'b> {
    code: &'a Code,
    budget: &'a Budget<'a>,
    findings: Findings<'b>,
    tabulation: Option<Tabulation>,
    saturation: Option<Saturation>,
    /// Whether tabulation looks hopeless. It only decides who gets more of the budget.
    closures_nest: bool,
    growth: Option<Growth>,
}

impl Race<'_, '_> {
    fn run(&mut self) -> Result<(), Reason> {
        let mut sampling = 0;
        for turn in 0u32.. {
            let prefers_saturation =
                if turn < OPENING { turn % 2 == 1 } else { self.closures_nest != turn.is_multiple_of(SHARE) };
            match (&mut self.tabulation, &mut self.saturation) {
                (tabulation, Some(saturation)) if prefers_saturation || tabulation.is_none() => {
                    if saturation.advance(self.code, &mut self.findings, self.budget, SLICE) {
                        if saturation.too_wide.is_none() {
                            return self.shorten_witnesses();
                        }
                        self.drop_saturation();
                    }
                }
                (Some(tabulation), _) => {
                    if tabulation.advance(self.code, &mut self.findings, SLICE) {
                        return if tabulation.sampled { Err(Reason::Memory) } else { Ok(()) };
                    }
                    self.closures_nest |= tabulation.closures_nest();
                    sampling += u32::from(tabulation.sampled);
                    if sampling > SAMPLING {
                        return Err(Reason::Memory);
                    }
                    if tabulation.sampled {
                        self.drop_saturation();
                    }
                }
                (None, _) => return Err(Reason::Memory),
            }
            self.budget.poll()?;
            self.keep_within_memory();
        }
        Err(Reason::Timeout)
    }

    fn keep_within_memory(&mut self) {
        let tabulation = self.tabulation.as_ref().map_or(0, Tabulation::bytes);
        let saturation = self.saturation.as_ref().map_or(0, Saturation::bytes);
        // What is dropped takes a moment to be freed, and the allocator has its own overhead.
        if tabulation + saturation <= self.budget.memory / 8 * 7 {
            return;
        }
        let tabulation_loses = match (tabulation, saturation) {
            (0, _) => false,
            (_, 0) => true,
            _ => self.closures_nest,
        };
        if tabulation_loses { self.drop_tabulation() } else { self.drop_saturation() }
    }

    /// Saturation's witnesses come in no useful order, while tabulation searches breadth first.
    fn shorten_witnesses(&mut self) -> Result<(), Reason> {
        let Some(tabulation) = &mut self.tabulation else { return Ok(()) };
        for _ in 0..SHORTENING {
            let stop = !self.findings.wants_shorter() || self.budget.poll().is_err();
            if stop || tabulation.advance(self.code, &mut self.findings, SLICE) {
                break;
            }
        }
        Ok(())
    }

    fn drop_tabulation(&mut self) {
        if let Some(tabulation) = self.tabulation.take() {
            self.blame(tabulation.growth(self.code));
            discard(tabulation.bytes(), tabulation);
        }
    }

    fn drop_saturation(&mut self) {
        if let Some(saturation) = self.saturation.take() {
            self.blame(saturation.growth(self.code));
            discard(saturation.bytes(), saturation);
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
