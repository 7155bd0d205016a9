//! Model checking the CPS program, with types or without, with each failure confirmed in the source.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use ansa_analysis::cps::CpsProgram;
use ansa_analysis::interp::{Ending, Limit, Limits, Program, Run, Stuck};
use ansa_analysis::term::Point;
use ansa_reach::{Incomplete, Options, Place, Report, Strategy, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Budget, Cause, End, Failure, Outcome, Reason};

/// A replay holds up the model checker, so a longer one waits until that has ended, and so do all after very many.
const QUICK_REPLAY_TRANSITIONS: u64 = 1_000_000;
const ALL_QUICK_REPLAYS_TRANSITIONS: u64 = 20_000_000;
const LONG_REPLAY_TRANSITIONS: u64 = 30_000_000;
/// A run of more calls would use those up, so only its start is replayed.
const MAX_CALLS_OF_LONG_REPLAY: u64 = 4_000_000;
/// How long replays may go on after the time budget.
const GRACE: Duration = Duration::from_secs(1);

pub(super) fn decide(
    cps: &Arc<CpsProgram>,
    replayer: &Replayer,
    budget: &Budget,
    strategy: Strategy,
    earlier: Option<&Outcome>,
    on_failure: &mut dyn FnMut(&Failure),
) -> Outcome {
    let point = |place: Place| cps.point(place.definition, place.label);
    let mut confirmed = FxHashMap::default();
    let known = earlier.and_then(|earlier| earlier.decided.as_ref()).filter(|(old, old_budget, decision)| {
        (decision.report.incomplete.is_none() || old_budget == budget) && old.program == cps.program
    });
    let decision = known.map(|(.., decision)| Ok(decision.clone())).unwrap_or_else(|| {
        let cancel = replayer.limits.cancel.clone();
        let options = Options { timeout: Some(budget.timeout), memory: budget.memory, cancel, strategy };
        let check = if cps.is_typed() { ansa_reach::decide } else { ansa_reach::explore };
        check(&cps.program, &options, &mut |found| {
            if replayer.transitions.get() < ALL_QUICK_REPLAYS_TRANSITIONS
                && cps.unhandled(found.place).is_none()
                && let Ok(failure) = replayer.replay(point(found.place), choices(found), QUICK_REPLAY_TRANSITIONS)
            {
                on_failure(&failure);
                confirmed.extend((!failure.steps.is_empty() || is_hopeless(found)).then_some((found.place, failure)));
            }
        })
        .map(Arc::new)
    });
    let decision = match decision {
        Ok(decision) => decision,
        Err(error) => return Outcome::empty(End::Crashed(error.to_string())),
    };
    let report = &decision.report;

    let mut failures = Vec::new();
    let (mut unhandled, mut is_stuck, mut is_contradicted) = (None, false, false);
    for found in best_for_each_site(report, point) {
        if let Some(expected) = cps.unhandled(found.place) {
            unhandled = unhandled.or_else(|| match choices(found) {
                Some(choices) => replayer.replay_unhandled(expected, choices),
                None => Some((expected.clone(), Vec::new())),
            });
            is_contradicted |= unhandled.is_none();
            continue;
        }
        let streamed = confirmed.remove(&found.place).filter(|failure| failure.choices.as_deref() == choices(found));
        let transitions = if is_hopeless(found) { QUICK_REPLAY_TRANSITIONS } else { LONG_REPLAY_TRANSITIONS };
        match streamed.map_or_else(|| replayer.replay(point(found.place), choices(found), transitions), Ok) {
            Ok(failure) => failures.push(failure),
            Err(Ending::Stuck(Stuck { operation: None, .. })) if !cps.is_typed() => is_stuck = true,
            Err(_) => is_contradicted = true,
        }
    }
    if is_contradicted {
        failures.retain(|failure| !failure.steps.is_empty());
        return Outcome { failures, ..Outcome::empty(Cause::Contradiction.into()) };
    }
    let end = match report.incomplete {
        _ if unhandled.is_some() => End::Broken,
        _ if is_stuck => End::Unknown(Reason { cause: Cause::Stuck, growth: None, is_outside_atm: true }),
        Some(incomplete) => End::Unknown(reason(incomplete, cps, budget)),
        None => End::Complete,
    };
    let was_cancelled = report.incomplete.is_some_and(|incomplete| incomplete.reason == ansa_reach::Reason::Cancelled);
    Outcome {
        failures,
        results: report.results.clone(),
        branches: report.marks.iter().copied().map(point).collect(),
        unhandled,
        is_searched: !cps.is_typed(),
        decided: (!was_cancelled).then(|| (cps.clone(), *budget, decision.clone())),
        ..Outcome::empty(end)
    }
}

fn is_hopeless(failure: &ansa_reach::Failure) -> bool {
    failure.witness.as_ref().is_some_and(|witness| witness.steps > MAX_CALLS_OF_LONG_REPLAY)
}

fn choices(failure: &ansa_reach::Failure) -> Option<&[Value]> {
    failure.witness.as_ref().map(|witness| &witness.choices[..])
}

/// A site stands in each copy of its definition. The shortest runs come first, in case time runs out.
fn best_for_each_site(report: &Report, point: impl Fn(Place) -> Point) -> Vec<&ansa_reach::Failure> {
    let mut failures: Vec<_> = report.failures.iter().collect();
    failures
        .sort_by_key(|failure| failure.witness.as_ref().map_or((usize::MAX, 0), |run| (run.choices.len(), run.steps)));
    let mut seen = FxHashSet::default();
    failures.retain(|failure| seen.insert(point(failure.place)));
    failures
}

fn reason(incomplete: Incomplete, cps: &CpsProgram, budget: &Budget) -> Reason {
    let cause = match incomplete.reason {
        ansa_reach::Reason::Timeout => Cause::Time(budget.timeout),
        ansa_reach::Reason::Memory => Cause::Memory(budget.memory),
        ansa_reach::Reason::Cancelled => Cause::Cancelled,
    };
    let name = |definition: u32| cps.program.definitions[definition as usize].definition.name.clone();
    Reason {
        cause,
        growth: incomplete.growth.map(|growth| (name(growth.definition), growth.kind)),
        is_outside_atm: !cps.is_typed(),
    }
}

pub(super) struct Replayer<'a> {
    source: &'a Program,
    limits: &'a Limits,
    /// Of all replays so far.
    transitions: Cell<u64>,
}

impl<'a> Replayer<'a> {
    pub fn new(source: &'a Program, limits: &'a Limits) -> Self {
        Replayer { source, limits, transitions: Cell::new(0) }
    }

    /// How the run with these choices ends, if it does anything but fail at `site`. One that is too long has no steps.
    fn replay(&self, site: Point, choices: Option<&[Value]>, transitions: u64) -> Result<Failure, Ending> {
        let mut failure = Failure { site, choices: choices.map(Arc::from), steps: Arc::default() };
        let Some(choices) = choices else { return Ok(failure) };
        let run = self.run(choices, transitions);
        match run.ending {
            Ending::Failed(at, _) if at == site && run.choices_used == choices.len() => {
                failure.steps = run.steps.into()
            }
            Ending::Exceeded(limit) if limit != Limit::ResultSize => {}
            other => return Err(other),
        }
        Ok(failure)
    }

    /// Where the run with these choices performs the `expected` operation. `None` if it does anything else.
    fn replay_unhandled(&self, expected: &Stuck, choices: &[Value]) -> Option<(Stuck, Vec<Value>)> {
        let stuck = match self.run(choices, LONG_REPLAY_TRANSITIONS).ending {
            Ending::Stuck(stuck) if stuck.declaration == expected.declaration => stuck,
            Ending::Exceeded(limit) if limit != Limit::ResultSize => expected.clone(),
            _ => return None,
        };
        Some((stuck, choices.to_vec()))
    }

    fn run(&self, choices: &[Value], transitions: u64) -> Run {
        let deadline = self.limits.deadline.and_then(|deadline| deadline.checked_add(GRACE));
        let run = self.source.run(choices, &Limits { transitions, deadline, ..self.limits.clone() });
        self.transitions.set(self.transitions.get() + run.transitions);
        run
    }
}
