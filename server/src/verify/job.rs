//! The work of checking one entry point.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ansa_analysis::cps::{self, Plan};
use ansa_analysis::interp::{self, Limit, Limits, Program};
use ansa_analysis::{Db, Item, sites};

use super::decide::{Replayer, decide};
use super::merge::is_stated;
use super::{Cause, End, Failure, Outcome, Reason};

/// Equal jobs have equal outcomes, budgets aside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Job {
    source: Arc<Program>,
    plan: Plan,
    stated_sites: usize,
}

/// For one entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    pub timeout: Duration,
    /// In bytes.
    pub memory: usize,
}

impl Job {
    pub fn new(db: &dyn Db, entry: Item) -> Job {
        let source = interp::program(db, entry).clone();
        let stated_sites = source.items().flat_map(|item| sites(db, item)).filter(|site| is_stated(site.kind)).count();
        Job { plan: cps::plan(db, entry).clone(), source, stated_sites }
    }

    /// Whether both give the model checker the same program.
    pub fn decides_as(&self, other: &Job) -> bool {
        matches!((&self.plan, &other.plan), (Plan::Decide(one), Plan::Decide(other)) if one.program == other.program)
    }

    /// Runs on this thread, and passes on each failure as it is found, perhaps again with a shorter run.
    /// If `earlier` decided an equal program, its failures are only replayed.
    pub fn run(
        &self,
        budget: &Budget,
        cancel: &Arc<AtomicBool>,
        earlier: Option<&Outcome>,
        on_failure: &mut dyn FnMut(&Failure),
    ) -> Outcome {
        let limits = Limits {
            transitions: u64::MAX,
            deadline: Instant::now().checked_add(budget.timeout),
            memory: budget.memory,
            cancel: cancel.clone(),
        };
        let replayer = Replayer { source: &self.source, limits: &limits };
        let check = || match &self.plan {
            Plan::Decide(_) | Plan::Search if cancel.load(Ordering::Relaxed) => Outcome::empty(Cause::Cancelled.into()),
            Plan::Decide(program) => decide(program, &replayer, budget, earlier, on_failure),
            Plan::Search => search(&replayer, budget, on_failure),
            Plan::Broken => Outcome::empty(End::Broken),
            Plan::TooLarge(why) => Outcome::empty(Cause::TooLarge(why.clone()).into()),
        };
        let outcome = panic::catch_unwind(AssertUnwindSafe(check)).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Outcome::empty(End::Crashed(message.unwrap_or("no message").to_owned()))
        });
        Outcome { stated_sites: self.stated_sites, ..outcome }
    }
}

/// The handler-free program of an entry point, or a comment that says why it has none.
pub fn cps_text(db: &dyn Db, entry: Item) -> String {
    let name = entry.name(db);
    let why = match cps::plan(db, entry) {
        Plan::Decide(cps) => {
            return format!("// Entry point `{name}`\n\n{}\n", ansa_reach::print(&cps.program).trim_end());
        }
        Plan::Search => "it is not ATM-typable",
        Plan::Broken => "it has errors",
        Plan::TooLarge(why) => why,
    };
    format!("// Entry point `{name}` has no CPS program: {why}.\n")
}

fn search(replayer: &Replayer, budget: &Budget, on_failure: &mut dyn FnMut(&Failure)) -> Outcome {
    let mut failures = Vec::new();
    let found = replayer.source.search(replayer.limits, &mut |site, choices| {
        // The interpreter found this run itself, and replays it only to tell its steps.
        let untold = || Failure { site, choices: Some(choices.to_vec()), steps: Vec::new() };
        let failure = replayer.replay_at_length(site, Some(choices)).unwrap_or_else(untold);
        on_failure(&failure);
        failures.push(failure);
    });
    let cause = match found.cut_short {
        _ if !found.stuck.is_empty() => Some(Cause::Stuck),
        None => None,
        Some(Limit::Time | Limit::Transitions) => Some(Cause::Time(budget.timeout)),
        Some(Limit::Memory) => Some(Cause::Memory(budget.memory)),
        Some(Limit::Cancelled) => Some(Cause::Cancelled),
        Some(Limit::ResultSize) => Some(Cause::TooLarge("a result is too large to show".to_owned())),
    };
    let unhandled = found.stuck.into_iter().find(|(stuck, _)| stuck.operation.is_some());
    let end = match cause {
        _ if unhandled.is_some() => End::Broken,
        Some(cause) => End::Unknown(Reason { cause, growth: None, is_outside_atm: true }),
        None => End::Complete,
    };
    let results = found.results.into_iter().collect();
    Outcome { failures, results, branches: found.branches, unhandled, ..Outcome::empty(end) }
}
