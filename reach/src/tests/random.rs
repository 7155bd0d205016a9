//! Each search alone against the plain evaluator and the others. `ANSA_SEEDS` asks for more programs.

use super::evaluate::{explore, replay};
use super::{attempt, generate, run};
use crate::ir::Program;
use crate::{Place, Report, Value, print, type_check};

fn findings(report: &Report) -> (Vec<Place>, &[Value], &[Place]) {
    (report.failures.iter().map(|failure| failure.place).collect(), &report.results, &report.marks)
}

fn is_within<T: PartialEq>(some: impl IntoIterator<Item = T>, all: &[T]) -> bool {
    some.into_iter().all(|item| all.contains(&item))
}

fn assert_replays(program: &Program, report: &Report, context: impl Fn() -> String) -> u64 {
    for failure in &report.failures {
        let witness = failure.witness.as_ref().unwrap_or_else(|| panic!("no witness, {}", context()));
        assert_eq!(replay(program, &witness.choices, 20 * witness.steps + 100), Some(failure.place), "{}", context());
    }
    report.failures.len() as u64
}

fn is_part_of(some: &Report, all: &Report) -> bool {
    let (some, all) = (findings(some), findings(all));
    is_within(some.0, &all.0) && is_within(some.1.to_vec(), all.1) && is_within(some.2.to_vec(), all.2)
}

fn seeds() -> u64 {
    std::env::var("ANSA_SEEDS").map_or(600, |seeds| seeds.parse().unwrap())
}

#[test]
fn every_over_approximation_holds_and_every_finding_is_real() {
    // By search: its over-approximations, those that are exact, and its failures.
    let mut counts = [[0; 3]; 3];
    for seed in 0..seeds() {
        let program = generate::program(seed);
        let exact = run(&program, "saturation", 32 << 20);
        if exact.incomplete.is_some() {
            continue;
        }
        let (mut places, results, marks) = findings(&exact);
        places.extend(marks);
        for (index, (search, turns)) in [("flow", 20), ("rehearsal", 100), ("sampling", 6)].into_iter().enumerate() {
            let context = || format!("{search}, seed {seed}:\n{}", print(&program));
            let (report, all_allowed) = attempt(&program, search, turns);
            assert!(is_part_of(&report, &exact), "{}", context());
            counts[index][2] += assert_replays(&program, &report, context);
            for (allowed, values) in all_allowed {
                assert!(is_within(places.clone(), &allowed) && is_within(results.to_vec(), &values), "{}", context());
                counts[index][0] += 1;
                counts[index][1] += u64::from(is_within(allowed, &places) && is_within(values, results));
            }
        }
        let whole = run(&program, "all", 64 << 20);
        assert_eq!((whole.incomplete, findings(&whole)), (None, findings(&exact)), "seed {seed}");
    }
    println!("{counts:?}");
    let [flow, rehearsal, sampling] = counts;
    let least = seeds() / 8;
    assert!(flow[1] > least && rehearsal[0] > 0, "{counts:?}");
    assert!(flow[2] == 0 && sampling[2] > least, "{counts:?}");
}

#[test]
fn the_searches_agree_with_running_the_program() {
    let seeds = seeds();
    let (mut closed, mut unbounded, mut replayed, mut rehearsed) = (0, 0, 0, 0);
    let mut costly = Vec::new();
    for seed in 0..seeds {
        let program = generate::program(seed);
        let context = || format!("seed {seed}:\n{}", print(&program));
        assert_eq!(type_check(&program), Ok(()), "{}", context());
        let exact = run(&program, "saturation", 32 << 20);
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

        let others = [run(&program, "tabulation", 256 << 10), run(&program, "rehearsal", 4 << 20)];
        unbounded += u64::from(others[0].incomplete.is_some());
        rehearsed += u64::from(others[1].incomplete.is_none());
        for other in &others {
            if other.incomplete.is_none() {
                assert_eq!(findings(other), findings(&exact), "{}", context());
            }
            assert!(is_part_of(other, &exact), "{}", context());
        }
        replayed += others.iter().chain([&exact]).map(|report| assert_replays(&program, report, context)).sum::<u64>();
    }
    let counts = format!("{closed} closed, {unbounded} unbounded, {replayed} replayed, {rehearsed} rehearsed");
    println!("{counts}; too costly: {costly:?}");
    assert!(costly.len() as u64 <= seeds / 200, "{costly:?}");
    assert!(closed > seeds / 8 && unbounded > seeds / 8 && replayed > seeds / 2 && rehearsed > seeds / 2, "{counts}");
}
