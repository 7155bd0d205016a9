//! Tests of the whole crate, on programs written in a small notation and on random ones.

mod budgets;
mod data;
mod evaluate;
mod generate;
mod layers;
mod notation;
mod printing;
mod random;
mod searches;
mod typing;
mod verdicts;

use crate::ir::Program;
use crate::ir::type_check::SimplyTyped;
use crate::search::findings::Findings;
use crate::search::{Progress, SEARCHES};
use crate::vm::budget::Budget;
use crate::vm::compile::TypedCode;
use crate::{Options, Place, Report, Value, check};

/// A budget of memory, unlike one of time, ends at the same point on every machine.
fn run(program: &Program, searches: &str, memory: usize) -> Report {
    check(program, &Options { memory, strategy: searches.parse().unwrap(), ..Options::default() }, &mut |_| {})
}

fn with_code<T>(program: &Program, work: impl FnOnce(&TypedCode, &Budget) -> T) -> T {
    let cancel = false.into();
    let budget = Budget::start(None, 1 << 30, &cancel);
    work(&TypedCode::compile(SimplyTyped::check(program, || true).unwrap().unwrap(), &budget).unwrap(), &budget)
}

/// The failures and marks, and the results, of an over-approximation.
type Allowed = (Vec<Place>, Vec<Value>);

/// What one search finds within a few turns, and each over-approximation that it gives.
fn attempt(program: &Program, name: &str, turns: u32) -> (Report, Vec<Allowed>) {
    with_code(program, |code, budget| {
        let mut search = (SEARCHES.iter().find(|entry| entry.name == name).unwrap().start)(code);
        let mut on_failure = |_: &_| {};
        let (mut findings, mut allowed) = (Findings::new(code, budget, &mut on_failure), Vec::new());
        for _ in 0..turns {
            match search.advance(&mut findings, 10_000).unwrap() {
                Progress::Unfinished => {}
                Progress::AtMost(at_most) => {
                    let places = at_most.events.iter().map(|&event| code.events[event].place);
                    allowed.push((places.collect(), Vec::from_iter(at_most.results)));
                }
                Progress::Exact | Progress::Spent => break,
            }
        }
        (findings.into_report(None), allowed)
    })
}
