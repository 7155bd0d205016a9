//! How tight the bound from sets of values is. That it always holds is tested on random programs.

use super::notation::parse;
use crate::search::findings::Findings;
use crate::search::flow::Flow;
use crate::search::{Progress, Search};
use crate::vm::compile::compile;
use crate::{Options, type_check};

/// Compares the results and failures that the bound allows, or `none`.
#[track_caller]
fn allows(text: &str, expected: &str) {
    let (program, options) = (parse(text), Options::default());
    type_check(&program).unwrap();
    let budget = options.budget();
    let code = compile(&program, &budget).unwrap();
    let progress =
        Flow::new(&code).advance(&mut Findings::new(&code, &budget, &mut |_| {}), &budget, u64::MAX / 2).unwrap();
    let Progress::Bounded { mut bound, .. } = progress else { return assert_eq!("none", expected) };
    bound.results.sort();
    bound.results.dedup();
    bound.events.sort_unstable();
    let failures = bound.events.iter().map(|&event| format!("fail:{}", code.events[event as usize].place.label.0));
    assert_eq!(bound.results.iter().map(ToString::to_string).chain(failures).collect::<Vec<_>>().join(" "), expected);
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
fn there_is_no_bound_for_a_runaway_integer_or_a_wide_choice() {
    allows("(def main (up 0)) (def up (fun (n) (up (+ n 1))))", "none");
    allows("(def main (any_int 0 1000000))", "none");
}
