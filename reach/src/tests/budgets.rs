//! What a check says when it cannot finish.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::notation::{Builder, parse};
use super::run;
use crate::ir::{Program, Term};
use crate::{GrowthKind, Options, Reason, Report, Strategy, Value, check, print, type_check};

const RUNAWAY: &str = "(def main (loop 0))
    (def loop (fun (n) (if (if (== n 3) (any) false) (fail 1) (loop (next n)))))
    (def next (fun (n) (+ n 1)))";

fn cause(report: &Report) -> (Reason, GrowthKind, u32) {
    let incomplete = report.incomplete.unwrap();
    let growth = incomplete.growth.unwrap();
    (incomplete.reason, growth.kind, growth.definition)
}

#[test]
fn a_runaway_integer_is_named_and_failures_are_kept() {
    for searches in ["tabulation", "saturation", "all"] {
        let report = run(&parse(RUNAWAY), searches, 1 << 20);
        assert_eq!(cause(&report), (Reason::Memory, GrowthKind::Integers, 2));
        assert_eq!(report.failures.len(), 1);
    }
}

#[test]
fn growing_closures_are_named() {
    let program = parse("(def main (grow (fun (x) x))) (def grow (fun (f) (grow (fun (x) (f (f x))))))");
    assert_eq!(cause(&run(&program, "tabulation", 1 << 20)), (Reason::Memory, GrowthKind::Closures, 1));
}

#[test]
fn a_check_ends_when_cancelled_or_out_of_time() {
    let options = Options::default();
    let report = check(&parse(RUNAWAY), &options, &mut |_| options.cancel.store(true, Ordering::Relaxed));
    assert_eq!(report.incomplete.unwrap().reason, Reason::Cancelled);
    let options = Options { timeout: Some(Duration::from_millis(5)), ..Options::default() };
    assert_eq!(check(&parse(RUNAWAY), &options, &mut |_| {}).incomplete.unwrap().reason, Reason::Timeout);
}

#[test]
fn a_choice_too_wide_to_list_still_gives_its_easy_failures() {
    let text = "(def main (let n (any_int -2147483648 2147483647)
        (if (== n 123456789) (fail 1) (if (< (+ n 1) n) (fail 2) (if (== (* n n) 49) (fail 3) ())))))";
    let report = run(&parse(text), "all", 1 << 20);
    assert_eq!(cause(&report), (Reason::Memory, GrowthKind::Choices, 0));
    assert_eq!(report.failures.len(), 3);
    let report = run(&parse("(def main (let a (any 40) (if (== a (any 40)) () (fail 1))))"), "all", 1 << 20);
    assert_eq!((cause(&report).1, report.failures.len()), (GrowthKind::Choices, 1));
    assert!(run(&parse(text), "saturation", 1 << 20).incomplete.is_some());
}

#[test]
fn a_loop_that_can_return_from_each_state_takes_linear_memory() {
    let text = "(def main (tuple (loop 0))) (def loop (fun (n) (if (any) n (loop (% (+ n 1) 5000)))))";
    let report = run(&parse(text), "tabulation", 4 << 20);
    assert_eq!((report.incomplete, report.results.len()), (None, 5000));
}

#[test]
fn values_of_a_choice_that_lead_to_nothing_new_take_no_memory() {
    let text = "(def main (let n (any_int 0 500000) (if (== (/ n 2) 200000) (fail 1) (% n 2))))";
    let report = run(&parse(text), "tabulation", 1 << 20);
    assert_eq!((report.incomplete, report.results.len()), (None, 2));
    assert_eq!(report.failures[0].witness.as_ref().unwrap().choices, [Value::Int(400_000)]);
}

#[test]
fn the_parts_of_results_count_against_the_memory() {
    let parts = "n ".repeat(200);
    let report = run(&parse(&format!("(def main (let n (any_int 0 2000) (tuple {parts})))")), "tabulation", 8 << 20);
    assert_eq!(report.incomplete.unwrap().reason, Reason::Memory);
    assert!(report.results.len() * 200 * size_of::<Value>() < 8 << 20);
}

#[test]
fn a_check_that_is_cancelled_with_many_results_does_not_list_them() {
    let program = parse("(def main (let n (any_int 0 30000) (if (== (* (+ n 5) 2) 50000) (fail 1) n)))");
    let options = Options { strategy: Strategy::Saturation, ..Options::default() };
    assert_eq!(check(&program, &options, &mut |_| {}).results.len(), 30_000);
    let report = check(&program, &options, &mut |_| options.cancel.store(true, Ordering::Relaxed));
    assert_eq!((report.incomplete.unwrap().reason, report.results.len()), (Reason::Cancelled, 0));
    assert_eq!(report.failures.len(), 1);
}

#[test]
fn deep_terms_and_deep_runs_need_no_native_stack() {
    let mut builder = Builder::default();
    let mut body = builder.add(Term::Int(7));
    for _ in 0..20_000 {
        let params = Box::new([builder.variable("x")]);
        let (callee, args) = (builder.add(Term::Lambda { params, body }), Box::new([builder.add(Term::Unit)]));
        body = builder.add(Term::Apply { callee, args });
    }
    let deep = Program { definitions: vec![builder.finish("main", body)], entry: 0 };
    type_check(&deep).unwrap();
    assert!(print(&deep).len() < 4_000_000);
    let long = parse("(def main (- (sum 20000) 19993)) (def sum (fun (n) (if (== n 0) 0 (+ 1 (sum (- n 1))))))");
    for program in [deep, long] {
        for searches in ["tabulation", "saturation"] {
            assert_eq!(run(&program, searches, 1 << 30).results, [Value::Int(7)]);
        }
    }
}
