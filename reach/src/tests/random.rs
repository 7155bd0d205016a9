//! Each strategy alone against the plain evaluator and the others. `ANSA_SEEDS` asks for more programs.

use super::evaluate::{explore, replay};
use super::{REHEARSAL, SATURATION, TABULATION, generate, run};
use crate::budget::Budget;
use crate::compile::compile;
use crate::findings::Findings;
use crate::ir::Program;
use crate::saturate::{Progress, Saturation};
use crate::{Options, Place, Report, Value, print, type_check};

fn findings(report: &Report) -> (Vec<Place>, &[Value], &[Place]) {
    (report.failures.iter().map(|failure| failure.place).collect(), &report.results, &report.marks)
}

fn is_within<T: PartialEq>(some: impl IntoIterator<Item = T>, all: &[T]) -> bool {
    some.into_iter().all(|item| all.contains(&item))
}

/// The failures and marks, and the results, that each pass of blurring allows.
fn bounds(program: &Program) -> Vec<(Vec<Place>, Vec<Value>)> {
    let options = Options::default();
    let budget = Budget::start(&options);
    let code = compile(program, &budget).unwrap();
    let mut bounds = Vec::new();
    for mut blurring in [Saturation::blurring(&code), Saturation::sharpening(program, &code, &budget)] {
        let mut on_failure = |_: &_| panic!("blurring reported");
        let mut findings = Findings::new(&code, &mut on_failure);
        for _ in 0..100 {
            match blurring.advance(&mut findings, &budget, 10_000).unwrap() {
                Progress::Unfinished => {}
                Progress::Bounded { bound, is_last } => {
                    let places = bound.events.iter().map(|&event| code.events[event as usize].place);
                    bounds.push((places.collect(), bound.results));
                    if is_last {
                        break;
                    }
                }
                Progress::Exact | Progress::TooWide | Progress::Spent => panic!("blurring gave no bound"),
            }
        }
    }
    bounds
}

#[test]
fn the_strategies_agree_with_running_the_program() {
    let seeds = std::env::var("ANSA_SEEDS").map_or(600, |seeds| seeds.parse().unwrap());
    let (mut closed, mut unbounded, mut replayed, mut rehearsed) = (0, 0, 0, 0);
    let (mut costly, mut bounded) = (Vec::new(), 0);
    for seed in 0..seeds {
        let program = generate::program(seed);
        let context = || format!("seed {seed}:\n{}", print(&program));
        assert_eq!(type_check(&program), Ok(()), "{}", context());
        let exact = run(&program, SATURATION, 32 << 20);
        // The problem is not elementary, and now and then a random program shows it.
        if exact.incomplete.is_some() {
            costly.push(seed);
            continue;
        }
        let (failures, results, marks) = findings(&exact);

        let observed = explore(&program, 100, 200);
        if observed.closed {
            closed += 1;
            let counts = (observed.failures.len(), observed.results.len(), observed.marks.len());
            assert_eq!(counts, (failures.len(), results.len(), marks.len()), "{}", context());
        }
        let is_covered = is_within(observed.failures, &failures) && is_within(observed.results, results);
        assert!(is_covered && is_within(observed.marks, marks), "{}", context());

        for (places, values) in bounds(&program) {
            bounded += 1;
            let is_covered = is_within(failures.iter().chain(marks).copied(), &places);
            assert!(is_covered && is_within(results.to_vec(), &values), "{}", context());
        }

        let others = [run(&program, TABULATION, 256 << 10), run(&program, REHEARSAL, 4 << 20)];
        unbounded += u64::from(others[0].incomplete.is_some());
        rehearsed += u64::from(others[1].incomplete.is_none());
        for other in &others {
            if other.incomplete.is_none() {
                assert_eq!(findings(other), findings(&exact), "{}", context());
            }
            let is_covered = is_within(findings(other).0, &failures) && is_within(other.results.clone(), results);
            assert!(is_covered && is_within(other.marks.clone(), marks), "{}", context());
        }
        for failure in others.iter().chain([&exact]).flat_map(|report| &report.failures) {
            let witness = failure.witness.as_ref().unwrap_or_else(|| panic!("no witness, {}", context()));
            assert_eq!(
                replay(&program, &witness.choices, 20 * witness.steps + 100),
                Some(failure.place),
                "{}",
                context()
            );
            replayed += 1;
        }
    }
    let counts = format!(
        "{closed} closed, {unbounded} unbounded, {replayed} replayed, {rehearsed} rehearsed, {bounded} bounded"
    );
    println!("{counts}; too costly: {costly:?}");
    assert!(costly.len() as u64 <= seeds / 200, "{costly:?}");
    assert!(
        closed > seeds / 8 && unbounded > seeds / 8 && replayed > seeds / 2 && rehearsed > seeds / 2 && bounded > seeds,
        "{counts}"
    );
}
