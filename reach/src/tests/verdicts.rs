//! Programs whose failures, results and marks are known.

use super::evaluate::replay;
use super::notation::parse;
use super::run;
use crate::{Options, check};

/// Checks with each list of searches, replays each witness, and compares a summary of the report.
#[track_caller]
fn decide(searches: &[&str], text: &str, expected: &str) {
    let program = parse(text);
    for &searches in searches {
        let report = run(&program, searches, 128 << 20);
        assert_eq!(report.incomplete, None, "{searches:?}");
        let mut words: Vec<String> = report.results.iter().map(ToString::to_string).collect();
        for failure in &report.failures {
            let label = failure.place.label.0;
            words.push(if failure.witness.is_some() { format!("fail:{label}") } else { format!("far:{label}") });
            if let Some(witness) = &failure.witness {
                assert_eq!(replay(&program, &witness.choices, 20 * witness.steps + 100), Some(failure.place));
            }
        }
        words.extend(report.marks.iter().map(|mark| format!("mark:{}", mark.label.0)));
        assert_eq!(words.join(" "), expected, "{searches:?}");
    }
}

const EACH: &[&str] = &["tabulation", "saturation", "rehearsal", "all"];
const COMPLETE: &[&str] = &["saturation", "rehearsal", "all"];

/// One `twice` for each type that it is used at.
fn twices(count: usize) -> (String, String) {
    let names: Vec<String> = (0..count).map(|index| format!("twice{index}")).collect();
    (names.join(" "), names.iter().map(|name| format!("(def {name} (fun (f x) (f (f x))))")).collect())
}

#[test]
fn arithmetic_wraps_and_divides_as_euclid_did() {
    let text = "(def main (tuple (+ 2147483647 1) (/ -7 2) (% -7 2) (/ -2147483648 -1) (/ 1 0) (== (* 65536 16384) 1073741824)))";
    decide(EACH, text, "(-2147483648, -4, 1, -2147483648, 0, true)");
}

#[test]
fn a_call_runs_before_the_next_argument() {
    decide(EACH, "(def main (f 0 (fail 2))) (def f (fun (x) (let y (fail 1) (fun (z) z))))", "fail:1");
    decide(EACH, "(def main (f 0 (fail 2))) (def f (fun (x z) (fail 1)))", "fail:2");
}

#[test]
fn a_definition_without_parameters_runs_at_each_use() {
    decide(EACH, "(def main (+ coin coin)) (def coin (any_int 0 1))", "0 1 2");
}

#[test]
fn every_choice_is_listed_even_if_it_is_forced_or_unused() {
    decide(EACH, "(def main (let a (any 40) (let b (any_int 3 3) (if (any) (fail 1) (any_int 1 0)))))", "fail:1");
}

#[test]
fn results_may_hold_functions() {
    decide(EACH, "(def main (fun (x) (fail 1)))", "<fun>");
    decide(EACH, "(def main (let n (any_int 0 1) (tuple n (Some (fun (x) n)))))", "(0, Some <fun>) (1, Some <fun>)");
}

#[test]
fn choices_in_a_row_do_not_multiply() {
    let chain: String = (0..60).map(|n| format!("(def f{n} (fun (x) (f{0} (f{0} x))))", n + 1)).collect();
    decide(EACH, &format!("(def main (f0 0)) {chain} (def f60 (fun (x) (% (+ x (any_int 0 1)) 3)))"), "0 1 2");
}

#[test]
fn a_function_that_is_passed_but_never_called_does_nothing() {
    let text = "(def main (grow (fun (b) (if b (mark 1 (fail 2)) (mark 3 b)))))
        (def grow (fun (f) (if (any) (f false) (grow (fun (b) (not (f (not (not b)))))))))";
    decide(COMPLETE, text, "false true mark:3");
}

#[test]
fn a_closure_cannot_justify_its_own_result() {
    let text = "(def main (if (any) (tuple 1 (use (fun (x) x))) (tuple 2 (use (spin 0)))))
        (def use (fun (f) (f true)))
        (def spin (fun (n) (let unused n (fun (x) (use (spin n))))))";
    decide(EACH, text, "(1, true)");
}

#[test]
fn a_guess_cannot_confirm_itself() {
    let text = "(def main (go 0 (fun (v) v)))
        (def tick (fun (k) (% (+ (k ()) 1) 2)))
        (def go (fun (x k) (if (any) (k x) (tick (fun (u) (tick (fun (w) (go x k))))))))";
    decide(EACH, text, "0");
}

#[test]
fn closures_that_pass_the_same_tests_may_still_differ() {
    let text = "(def main (grow (fun (n) n)))
        (def grow (fun (f) (if (any) (tuple (f 0) (f 1) (f 2)) (grow (fun (n) (if (== n 2) (% (+ (f n) 1) 4) (f n)))))))";
    decide(COMPLETE, text, "(0, 1, 0) (0, 1, 1) (0, 1, 2) (0, 1, 3)");
}

#[test]
fn a_tower_over_a_hundred_values_needs_few_tests() {
    let (names, definitions) = twices(5);
    decide(&["rehearsal", "all"], &format!("(def main ({names} (fun (n) (% (+ n 1) 100)) 0)) {definitions}"), "36");
}

#[test]
fn functions_of_one_type_are_not_mixed_up() {
    let text = "(def main (tuple (pass (fun (g) (g 1)) (fun (n) (mark 1 n))) (pass (fun (g) 0) (fun (n) (mark 2 n)))))
        (def pass (fun (f g) (if (any) (f g) (pass (fun (h) (f (fun (n) (h n)))) (fun (n) (g n))))))";
    decide(COMPLETE, text, "(1, 0) mark:1");
}

#[test]
fn a_counter_is_not_fed_back_into_itself() {
    let text = "(def main (add 0 (fun (a) (add a (fun (b) (add b (fun (c) c)))))))
        (def add (fun (n k) (if (any) (k (+ n 1)) (add n (fun (m) (k m))))))";
    decide(&["saturation", "all"], text, "3");
}

#[test]
fn a_returned_function_is_one_function() {
    let text = "(def main (let f (build ()) (== (f true) (f true))))
        (def build (fun (u) (if (any) (fun (b) b) (let g (build u) (fun (b) (not (g b)))))))";
    decide(COMPLETE, text, "true");
}

#[test]
fn a_tower_is_decided_and_its_run_is_not_listed() {
    let (names, definitions) = twices(5);
    let text =
        format!("(def main (let n ({names} (fun (n) (% (+ n 1) 3)) 0) (if (== n 1) (fail 1) (fail 2)))) {definitions}");
    decide(&["rehearsal"], &text, "far:1");
}

#[test]
fn an_over_approximation_ends_the_search_only_once_it_is_filled() {
    let walk = "(def walk (fun (n k) (if (any) (k n) (walk (% (+ n 2) 600) (fun (m) (k m))))))";
    decide(
        &["tabulation,flow"],
        &format!("(def main (walk 0 (fun (n) (if (== n 598) (fail 1) (% n 2))))) {walk}"),
        "0 fail:1",
    );
}

#[test]
fn a_short_witness_wins_and_is_streamed() {
    let text = "(def main (walk 0 (fun (n) (if (== n 2) (fail 1) n))))
        (def walk (fun (n k) (if (any) (walk (% (+ n 1) 7) (fun (m) (k m))) (k n))))";
    let mut streamed = Vec::new();
    let report = check(&parse(text), &Options::default(), &mut |failure| streamed.push(failure.clone()));
    assert_eq!(streamed.last(), report.failures.first());
    assert_eq!(report.failures[0].witness.as_ref().unwrap().choices.len(), 3);
}
