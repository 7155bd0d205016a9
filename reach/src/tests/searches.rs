//! Single searches, and how the portfolio combines them.

use super::notation::parse;
use super::{attempt, with_code};
use crate::search::findings::{Findings, OverApproximation};
use crate::search::portfolio::Portfolio;
use crate::search::{Entry, Progress, SEARCHES, Search};
use crate::vm::code::EventId;
use crate::{InternalError, Options, Reason, Value, decide};

/// Claims that the first so many events, and these results, are all that can happen.
struct Claim(u32, &'static [i32]);

impl Search for Claim {
    fn advance(&mut self, _: &mut Findings, _: u64) -> Result<Progress, Reason> {
        let (events, results) = ((0..self.0).map(EventId::new), self.1.iter().copied().map(Value::Int));
        Ok(Progress::AtMost(OverApproximation { events: events.collect(), results: results.collect() }))
    }

    fn bytes(&self) -> usize {
        0
    }
}

#[test]
fn a_finding_outside_an_over_approximation_is_an_internal_error() {
    let claim = |start| Entry { name: "claim", decides: false, start };
    let claims = [
        (claim(|_| Box::new(Claim(1, &[0, 1]))), Ok(Some("claim"))),
        (claim(|_| Box::new(Claim(1, &[0, 1, 2]))), Ok(Some("tabulation"))),
        (claim(|_| Box::new(Claim(1, &[0, 2]))), Err(InternalError::SearchesDisagree)),
        (claim(|_| Box::new(Claim(0, &[0, 1, 2, 3]))), Err(InternalError::SearchesDisagree)),
    ];
    // Tabulation finds everything in its first turn, and needs many more to finish.
    with_code(&parse("(def main (mark 1 (% (any_int 0 4000) 2)))"), |code, budget| {
        for (claim, expected) in claims {
            let mut on_failure = |_: &_| {};
            let findings = Findings::new(code, budget, &mut on_failure);
            let decision = Portfolio::new(code, findings, &[&claim, &SEARCHES[0]]).decide();
            assert_eq!(decision.map(|decision| decision.finished_by), expected);
        }
    });
}

#[test]
fn an_ill_typed_program_is_an_internal_error() {
    let program = parse("(def main (self self)) (def self (fun (x) (x x)))");
    assert!(matches!(decide(&program, &Options::default(), &mut |_| {}), Err(InternalError::IllTyped(_))));
}

/// Compares the results and failures that flow analysis allows, or `none`.
#[track_caller]
fn allows(text: &str, expected: &str) {
    let Some((places, results)) = attempt(&parse(text), "flow", 100_000).1.pop() else {
        return assert_eq!("none", expected);
    };
    let failures = places.iter().map(|place| format!("fail:{}", place.label.0));
    assert_eq!(results.iter().map(ToString::to_string).chain(failures).collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn a_comparison_narrows_its_operands() {
    allows("(def main (let n (any_int 0 3) (let u (if (== n 2) (fail 1) ()) n)))", "0 1 3 fail:1");
    allows("(def main (up 0)) (def up (fun (n) (if (< n 50) (up (+ n 1)) n)))", "50");
}

#[test]
fn what_one_branch_learns_ends_where_branches_join() {
    for test in ["(== n 0)", "(< 0 n)"] {
        allows(&format!("(def main (let n (any_int 0 2) (let u (if {test} 5 6) n)))"), "0 1 2");
    }
}

#[test]
fn values_are_not_related() {
    allows("(def main (let n (any_int 0 1) (tuple n (- n n))))", "(0, -1) (0, 0) (0, 1) (1, -1) (1, 0) (1, 1)");
}

#[test]
fn a_range_between_sets_is_listed_once() {
    allows("(def main (any_int (* (any_int -1 2) 2) (any_int 0 1)))", "-2 -1 0 1");
    allows("(def main (let n (any_int 0 1500) (< (any_int n (+ n 1)) 0)))", "false");
}

#[test]
fn functions_may_get_too_few_or_too_many_arguments() {
    let text = "(def main (let g (add 1) (+ (g 2) (pick true 2147483647))))
        (def add (fun (a b) (+ a b)))
        (def pick (fun (b) (if b (fun (n) n) (fun (n) (fail 1)))))";
    allows(text, "-2147483646");
}

#[test]
fn flow_gives_up_on_a_runaway_integer_or_a_wide_choice() {
    allows("(def main (up 0)) (def up (fun (n) (up (+ n 1))))", "none");
    allows("(def main (any_int 0 1000000))", "none");
}
