//! Lists, strings, records, recursive types and cells, from the searches to the values that they report.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::evaluate::explore;
use super::notation::{option, parse};
use super::run;
use crate::hors::{self, Refusal, Unbounded};
use crate::search::findings::Findings;
use crate::search::flow::Flow;
use crate::search::{Progress, Search};
use crate::vm::budget::Budget;
use crate::vm::compile::compile;
use crate::vm::heap::{Heap, NIL};
use crate::vm::machine::{Exit, Machine};
use crate::{GrowthKind, Options, Reason, Value, is_simply_typed, type_check};

const RANGE: &str = "(def range (fun (n xs) (if (== n 0) xs (range (- n 1) (:: n xs)))))";

/// Every result, which each search that decides must find alone.
fn results(text: &str) -> String {
    let [first, second, third] = ["tabulation", "saturation", "rehearsal"].map(|it| run(&parse(text), it, 1 << 30));
    assert_eq!(first.incomplete, None);
    assert_eq!((&first, &first), (&second, &third));
    first.results.iter().map(Value::to_string).collect::<Vec<_>>().join(" | ")
}

#[test]
fn results_are_written_as_source() {
    let text = r#"(def main (tuple (list 1 -2) (list) (record "a" (Some (list (Some -1)))) (Some "") (fun (x) x)))"#;
    assert_eq!(results(text), r#"([1, -2], [], { a = "a", b = Some [Some (-1)] }, Some "", <fun>)"#);
    assert_eq!(Value::String("é\n\t\\\"'".into()).to_string(), r#""é\n\t\\\"'""#);
    assert_eq!(results(r#"(def main (show (show (list "é"))))"#), r#""\"[\\\"é\\\"]\"""#);
    assert_eq!(results(r#"(def main (@ (chars (^ "aé" "€😀")) (chars "")))"#), r#"["a", "é", "€", "😀"]"#);
}

#[test]
fn compare_is_lexicographic_and_takes_constructors_in_their_declared_order() {
    let ascending = [
        ("false", "true"),
        ("-2147483648", "-1"),
        ("5", "2000000000"),
        ("None", "(Some -5)"),
        ("(list)", "(list 0)"),
        ("(list 1 2)", "(list 1 2 0)"),
        ("(list 1 2 3)", "(list 2)"),
        (r#""Z""#, r#""a""#),
        (r#""az""#, r#""aé""#),
        (r#""aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa""#, r#""b""#),
        ("(record 1 true)", "(record 2 false)"),
        ("(Node (tuple Leaf true))", "(Node (tuple (Node (tuple Leaf false)) false))"),
    ];
    for (low, high) in ascending {
        let text = format!("(def main (list (compare {low} {high}) (compare {high} {low}) (compare {low} {low})))");
        assert_eq!(results(&text), "[-1, 1, 0]", "{text}");
        let sorted = run(&parse(&format!("(def main (if (any) {high} {low}))")), "all", 1 << 20).results;
        assert_eq!(sorted[0], run(&parse(&format!("(def main {low})")), "all", 1 << 20).results[0]);
    }
}

#[test]
fn equal_strings_are_one_word_however_they_were_joined() {
    let (mut heap, mut rng) = (Heap::default(), fastrand::Rng::with_seed(1));
    let mut known: Vec<_> = ["", "a", "ab", "é"].map(|text| (text.to_owned(), heap.string(text.as_bytes()))).into();
    while known.len() < 400 {
        let (front, back) = (rng.choice(&known).unwrap(), rng.choice(&known).unwrap());
        let text = format!("{}{}", front.0, back.0);
        if text.len() < 200 {
            known.push((text, heap.concat(front.1, back.1, &mut 0)));
        }
    }
    for (text, word) in &known {
        assert_eq!((&heap.text(*word), heap.string(text.as_bytes())), (text, *word));
        for (other, other_word) in &known[..40] {
            assert_eq!(heap.compare_strings(*word, *other_word, &mut 0), text.cmp(other));
        }
    }
}

#[test]
fn equal_lists_are_one_word_whenever_they_were_made() {
    let (mut heap, mut rng) = (Heap::default(), fastrand::Rng::with_seed(1));
    let mut known = HashMap::new();
    for _ in 0..20_000 {
        let elements: Vec<_> = (0..rng.u8(..24)).map(|_| heap.int(rng.i32(0..2))).collect();
        let list = elements.iter().rfold(NIL, |tail, &head| heap.cons(head, tail));
        assert!(heap.elements(list).eq(elements.iter().copied()));
        assert_eq!(*known.entry(elements).or_insert(list), list);
    }
}

#[test]
fn finitely_many_lists_are_decided_under_closures_that_nest_without_end() {
    let text = "(def main (grow (fun (xs) xs)))
        (def grow (fun (f) (if (any) (f (list 1 2 3)) (grow (fun (xs) (rotate (f xs)))))))
        (def rotate (fun (xs) (uncons xs (fail 1) x rest (@ rest (list x)))))";
    assert!(run(&parse(text), "tabulation", 1 << 20).incomplete.is_some());
    for searches in ["saturation", "rehearsal", "all"] {
        let report = run(&parse(text), searches, 1 << 30);
        assert_eq!((report.incomplete, report.failures.len(), report.results.len()), (None, 0, 3));
    }
}

#[test]
fn data_that_grows_is_named() {
    let cases = [
        ("(list)", "(:: n x)", GrowthKind::Lists),
        ("(list)", "(:: (any) x)", GrowthKind::Lists),
        ("(list 1)", "(@ x x)", GrowthKind::Lists),
        (r#""a""#, r#"(^ x "b")"#, GrowthKind::Strings),
        (r#""a""#, "(^ x x)", GrowthKind::Strings),
        (r#""a""#, "(show x)", GrowthKind::Strings),
        ("Leaf", "(Node (tuple x true))", GrowthKind::Data),
        ("Leaf", "(Node (tuple x (any)))", GrowthKind::Data),
        // Here only the counter grows.
        ("(list)", "(list n n)", GrowthKind::Integers),
        (r#""a""#, "(show n)", GrowthKind::Integers),
        ("None", "(Some n)", GrowthKind::Integers),
    ];
    for (start, step, kind) in cases {
        let text = format!(
            "(def main (loop 0 {start})) (def step (fun (n x) {step})) (def loop (fun (n x) (loop (+ n 1) (step n x))))"
        );
        for searches in ["tabulation", "saturation"] {
            let incomplete = run(&parse(&text), searches, 1 << 20).incomplete.unwrap();
            let growth = incomplete.growth.unwrap();
            let definition = if kind == GrowthKind::Integers { 2 } else { 1 };
            let found = (incomplete.reason, growth.kind, growth.definition);
            assert_eq!(found, (Reason::Memory, kind, definition), "{searches}: {step}");
        }
    }
}

#[test]
fn nothing_is_proved_beyond_a_value_that_is_too_large() {
    let double = |step| format!("(def double (fun (n x) (if (== n 0) x (double (- n 1) {step}))))");
    let programs = [
        format!(r#"(def main (if (== (double 40 "a") "") () (fail 1))) {}"#, double("(^ x x)")),
        format!("(def main (if (== (double 40 (list 1)) (list)) () (fail 1))) {}", double("(@ x x)")),
        format!(r#"(def main (if (== (show (double 60 None)) "") () (fail 1))) {}"#, double("(Some (tuple x x))")),
    ];
    for text in programs {
        for searches in ["tabulation", "saturation", "rehearsal", "all"] {
            let report = run(&parse(&text), searches, 4 << 20);
            assert_eq!(report.incomplete.map(|it| it.reason), Some(Reason::Memory), "{searches}: {text}");
        }
    }
}

#[test]
fn a_result_that_is_too_large_to_list_makes_the_report_incomplete() {
    let tails = "(def tails (fun (xs) (uncons xs (list) x rest (:: xs (tails rest)))))";
    let full = "(def full (fun (n) (if (== n 0) Leaf (Node (tuple (full (- n 1)) (full (- n 1)))))))";
    for result in ["(tails (range 2000 (list)))", "(full 60)"] {
        let report = run(&parse(&format!("(def main {result}) {tails} {full} {RANGE}")), "all", 16 << 20);
        assert_eq!((report.incomplete.map(|it| it.reason), report.results.len()), (Some(Reason::Memory), 0));
    }
}

#[test]
fn a_string_that_is_built_a_piece_at_a_time_takes_linear_memory() {
    let build = |name, step| format!("(def {name} (fun (n s) (if (== n 0) s ({name} (- n 1) {step}))))");
    let text = format!(
        r#"(def main (== (^ "b" (front 20000 "")) (^ (back 20000 "") "b"))) {} {}"#,
        build("front", r#"(^ "ab" s)"#),
        build("back", r#"(^ s "ba")"#)
    );
    let report = run(&parse(&text), "tabulation", 16 << 20);
    assert_eq!((report.incomplete, report.results), (None, vec![Value::Bool(true)]));
}

#[test]
fn long_and_deep_data_needs_no_native_stack() {
    let text = format!(
        "(def main (let xs (range 30000 (list)) (let t (nest 30000 Leaf)
            (tuple (compare xs (@ xs (list 0))) (compare (Node (tuple t true)) t) (== (show xs) (show t)) xs t))))
        (def nest (fun (n t) (if (== n 0) t (nest (- n 1) (Node (tuple t true)))))) {RANGE}"
    );
    let shown = run(&parse(&text), "all", 1 << 30).results[0].to_string();
    assert!(shown.starts_with("(-1, 1, false, [1, 2, ") && shown.contains(", 30000], Node (Node ("));
}

#[test]
fn a_value_a_million_deep_compares_hashes_prints_and_drops() {
    let some = option(1);
    let nest = |innermost| {
        let wrap = |value| Value::Variant(some.clone(), Some(Arc::new(Value::Tuple([Value::Unit, value].into()))));
        (0..500_000).fold(Value::Int(innermost), |value, _| wrap(value))
    };
    let (one, two) = (nest(1), nest(2));
    assert!(one < two);
    assert_eq!(one.to_string().len(), 500_000 * "Some ((), )".len() + 1);
    assert_eq!(HashSet::from([one.clone(), one, two]).len(), 2);
}

#[test]
fn only_data_without_functions_or_cells_is_simply_typed() {
    let simple = ["(rec f (fun (x) (f (Some x))) 0)", "(rec f (fun (x) (f (record (list x) 1))) 0)"];
    // A function beside recursive data is not within it.
    for body in simple.into_iter().chain(["(rec f (fun (x) (f (Some x))) (Some (tuple f (list 1))))"]) {
        let program = parse(&format!("(def main {body})"));
        assert_eq!((type_check(&program), is_simply_typed(&program)), (Ok(()), Ok(true)), "{body}");
    }
    let others = [
        ("(! (ref 1))", "it uses a cell"),
        ("(list (Some (tuple 1 (fun (x) x))))", "a list holds a function"),
        ("(rec f (fun (x) (f (Some f))) 0)", "a type that holds a function contains itself"),
        ("(rec f (fun (x) (f (Some (tuple x (fun (y) 1))))) 0)", "a type that holds a function contains itself"),
    ];
    for (body, message) in others {
        let program = parse(&format!("(def main {body})"));
        assert_eq!((&*type_check(&program).unwrap_err().message, is_simply_typed(&program)), (message, Ok(false)));
    }
    for body in ["(list 1 true)", r#"(^ "a" 1)"#, "(:= (ref 1) true)", "(chars 1)", "(tuple (ref 1) (fun (x) (x x)))"] {
        assert!(is_simply_typed(&parse(&format!("(def main {body})"))).is_err(), "{body}");
    }
}

#[test]
fn the_machine_keeps_cells_and_flow_gives_up_on_them() {
    let text = "(def main (let a (ref 1) (let b (ref 10) (let u (:= a (+ (! a) (! b))) (tuple (! a) (! b) u a)))))";
    let cancel = false.into();
    let budget = Budget::start(None, 1 << 20, &cancel);
    let code = compile(&parse(text), &budget).unwrap();
    let mut machine = Machine::new(&code);
    machine.call.push(code.entry.index());
    let Exit::Return(result) = machine.enter(&code, |_| {}) else { panic!("it does not return") };
    assert_eq!(machine.heap.export(&code, result).to_string(), "(11, 10, (), <ref>)");
    assert_eq!(Vec::from_iter(explore(&parse(text), 1, 10).results), [machine.heap.export(&code, result)]);

    let progress = Flow::new(&code).advance(&mut Findings::new(&code, &budget, &mut |_| {}), 10_000);
    assert!(matches!(progress, Ok(Progress::Spent)));
}

#[test]
fn the_export_refuses_data_that_has_no_end() {
    let export = |body: &str| hors::export(&[&parse(&format!("(def main {body})"))], &Options::default());
    assert!(export("(if (== (record (any) 1) (record true 1)) (fail 1) ())").is_ok());
    let refused = [
        ("(list 1)", Refusal::Unbounded(Unbounded::Lists)),
        ("(show 1)", Refusal::Unbounded(Unbounded::Strings)),
        ("(ref 1)", Refusal::Unbounded(Unbounded::Cells)),
        ("(rec f (fun (x) (f (Some x))) 0)", Refusal::Unbounded(Unbounded::RecursiveTypes)),
        ("(compare 1 2)", Refusal::Compare),
    ];
    for (body, refusal) in refused {
        assert_eq!(export(body), Err((0, refusal)));
    }
}
