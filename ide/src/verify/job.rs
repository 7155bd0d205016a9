//! The work of checking one entry point.

use std::any::Any;
use std::panic;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ansa_analysis::cps::{self, CpsProgram, Plan};
use ansa_analysis::interp::{self, Limits, Program};
use ansa_analysis::term::Point;
use ansa_analysis::{Db, Item, sites, untyped};
use ansa_reach::Strategy;
use rustc_hash::FxHashSet;

use super::decide::{Replayer, decide};
use super::merge::is_stated;
use super::vacuity::condition;
use super::{Cause, End, Failure, Outcome, Reason};

/// Equal jobs have equal outcomes, budgets aside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Job {
    source: Arc<Program>,
    /// The message, if the translation panicked.
    plan: Result<Plan, String>,
    /// The translation without types, if the plan has none with them.
    untyped: Option<Arc<CpsProgram>>,
    stated_sites: usize,
    /// Each assertion that is meant to run, and its condition.
    assertions: Vec<(Point, Point)>,
    strategy: Strategy,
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
        let stated = |item| {
            sites(db, item).iter().filter(|site| is_stated(site.kind)).map(move |site| Point { item, node: site.node })
        };
        let stated: Vec<Point> = source.items().flat_map(stated).collect();
        let assertions = stated.iter().filter_map(|&at| Some((at, condition(db, at)?))).collect();
        let translated = ansa_host::catch_panic(|| {
            let plan = cps::plan(db, entry).clone();
            let untyped =
                matches!(plan, Plan::Search | Plan::TooLarge(_)).then(|| untyped::translate(db, entry).clone());
            (plan, untyped)
        });
        let (plan, untyped) = match translated {
            Ok((plan, untyped)) => (Ok(plan), untyped),
            Err(panic) if panic.is::<salsa::Cancelled>() => panic::resume_unwind(panic),
            Err(panic) => (Err(message(&*panic)), None),
        };
        Job { plan, untyped, source, stated_sites: stated.len(), assertions, strategy: Strategy::Auto }
    }

    /// The same job, for which the model checker uses only these searches.
    pub fn with_strategy(self, strategy: Strategy) -> Job {
        Job { strategy, ..self }
    }

    /// Whether both give the model checker the same program.
    pub fn decides_as(&self, other: &Job) -> bool {
        self.program().zip(other.program()).is_some_and(|(one, other)| one.program == other.program)
    }

    fn program(&self) -> Option<&Arc<CpsProgram>> {
        if let Ok(Plan::Decide(program)) = &self.plan { Some(program) } else { self.untyped.as_ref() }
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
            deadline: ansa_host::now().checked_add(budget.timeout),
            memory: budget.memory,
            cancel: cancel.clone(),
        };
        let replayer = Replayer::new(&self.source, &limits);
        let check = || match (&self.plan, self.program()) {
            (Err(message), _) => Outcome::empty(End::Crashed(message.clone())),
            (_, None) => Outcome::empty(End::Broken),
            _ if cancel.load(Ordering::Relaxed) => Outcome::empty(Cause::Cancelled.into()),
            (Ok(plan), Some(program)) => {
                let mut outcome = decide(program, &replayer, budget, self.strategy, earlier, on_failure);
                // What kept it from being decided says more than what kept its exploration from ending.
                if let (Plan::TooLarge(why), End::Unknown(Reason { cause, .. })) = (plan, &outcome.end)
                    && !matches!(cause, Cause::Cancelled | Cause::Contradiction)
                {
                    outcome.end = Cause::TooLarge(why.clone()).into();
                }
                outcome
            }
        };
        let outcome =
            ansa_host::catch_panic(check).unwrap_or_else(|panic| Outcome::empty(End::Crashed(message(&*panic))));
        let failing: FxHashSet<Point> = outcome.failures.iter().map(|failure| failure.site).collect();
        let is_idle =
            |(site, condition): &&(Point, Point)| !outcome.branches.contains(condition) && !failing.contains(site);
        Outcome {
            stated_sites: self.stated_sites,
            idle_assertions: self.assertions.iter().filter(is_idle).count(),
            ..outcome
        }
    }
}

fn message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    text.unwrap_or("no message").to_owned()
}

/// The handler-free program of an entry point, or a comment that says why it has none.
pub fn cps_text(db: &dyn Db, entry: Item) -> String {
    let name = entry.name(db);
    let why = match cps::plan(db, entry) {
        Plan::Decide(cps) => {
            return format!("// Entry point `{name}`\n\n{}\n", ansa_reach::print(&cps.program).trim_end());
        }
        Plan::Search => cps::why_searched(db, entry),
        Plan::Broken => "it has errors",
        Plan::TooLarge(why) => why,
    };
    format!("// Entry point `{name}` has no CPS program: {why}.\n")
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use ansa_analysis::{Code, Database, File};

    use super::*;
    use crate::verify::{State, merge};

    const BUDGET: Budget = Budget { timeout: Duration::MAX, memory: 64 << 20 };

    fn load(text: &str) -> (Database, File) {
        let mut db = Database::default();
        let file = db.file(Path::new("test.ansa"));
        db.set_text(file, text);
        (db, file)
    }

    fn job(db: &Database, file: File, index: usize) -> Job {
        Job::new(db, file.entries(db)[index])
    }

    fn run(job: &Job, earlier: Option<&Outcome>) -> (Outcome, usize) {
        let mut streamed = 0;
        (job.run(&BUDGET, &Arc::default(), earlier, &mut |_| streamed += 1), streamed)
    }

    fn states(db: &Database, file: File, outcomes: &[&Outcome]) -> Vec<State> {
        let outcomes: Vec<_> = file.entries(db).into_iter().zip(outcomes.iter().copied()).collect();
        merge(db, file, &outcomes).sites.iter().map(|site| site.verdict.state()).collect()
    }

    #[test]
    fn a_failure_that_does_not_replay_makes_everything_unknown() {
        let (mut db, file) = load("def main = assert any_int 0 3 != 2; assert true");
        let wrong_plan = job(&db, file, 0).plan;
        db.set_text(file, "def main = assert any_int 0 3 != 9; assert true");
        let (outcome, streamed) = run(&Job { plan: wrong_plan, ..job(&db, file, 0) }, None);
        assert_eq!((&outcome.end, streamed), (&Cause::Contradiction.into(), 0));
        assert_eq!(states(&db, file, &[&outcome]), [State::Unknown; 2]);
    }

    #[test]
    fn an_internal_error_of_the_model_checker_makes_everything_unknown() {
        let (db, file) = load("def main = assert true");
        let Ok(Plan::Decide(cps)) = job(&db, file, 0).plan else { panic!("it has no translation") };
        let mut ill_typed = (*cps).clone();
        for term in &mut Arc::make_mut(&mut ill_typed.program.definitions[0].definition).terms {
            if *term == ansa_reach::ir::Term::Bool(true) {
                *term = ansa_reach::ir::Term::Int(1);
            }
        }
        let (outcome, _) = run(&Job { plan: Ok(Plan::Decide(Arc::new(ill_typed))), ..job(&db, file, 0) }, None);
        assert_eq!(states(&db, file, &[&outcome]), [State::Unknown]);
        let problems = merge(&db, file, &[(file.entries(&db)[0], &outcome)]).problems;
        assert!(problems.iter().any(|it| it.code == Code::Internal && it.message.contains("not simply typed")));
    }

    #[test]
    fn a_panic_is_an_error_for_one_entry_point() {
        let (db, file) =
            load("def shared = assert true  check a = shared; assert false  check b = shared; assert true");
        let crashed = job(&db, file, 0).run(&BUDGET, &Arc::default(), None, &mut |_| panic!("on purpose"));
        let (sound, _) = run(&job(&db, file, 1), None);
        assert_eq!(states(&db, file, &[&crashed, &sound]), [State::Unknown, State::Unknown, State::Proved]);
        let problems = merge(&db, file, &[(file.entries(&db)[0], &crashed)]).problems;
        assert!(
            problems.iter().any(|problem| problem.code == Code::Internal && problem.message.ends_with("on purpose"))
        );
    }

    #[test]
    fn a_site_waits_for_every_entry_point_that_can_mention_it() {
        let (db, file) = load("def shared = assert true  check a = shared; assert true  check b = shared");
        let (done, _) = run(&job(&db, file, 0), None);
        assert_eq!(states(&db, file, &[&done]), [State::Checking, State::Proved]);
        assert_eq!(states(&db, file, &[&done, &Outcome::skipped()]), [State::Unchecked, State::Proved]);
    }

    #[test]
    fn an_equal_program_is_replayed_and_not_decided_again() {
        let (mut db, file) = load("def main = assert any bool");
        let first = job(&db, file, 0);
        let (earlier, streamed) = run(&first, None);
        assert!(streamed > 0);
        db.set_text(file, "// moved\ndef main = assert any bool");
        assert_eq!(job(&db, file, 0), first);

        db.set_text(file, "def main = assert (any bool : bool)");
        let (again, streamed) = run(&job(&db, file, 0), Some(&earlier));
        assert_eq!((streamed, states(&db, file, &[&again])), (0, vec![State::Reachable]));
        assert!(!again.failures[0].steps.is_empty());

        db.set_text(file, "def main = assert any bool || true");
        assert_eq!(states(&db, file, &[&run(&job(&db, file, 0), Some(&earlier)).0]), [State::Proved]);
    }
}
