//! What the simple type checker refuses.

use super::notation::parse;
use crate::type_check;

fn verdict(text: &str) -> String {
    type_check(&parse(text)).map_or_else(|error| error.message, |()| "ok".into())
}

#[test]
fn mismatches_are_refused() {
    assert_eq!(verdict("(def main (if 1 () ()))"), "in `main`: expected bool, found int");
    assert_eq!(verdict("(def main (1 2))"), "in `main`: expected int, found a function");
    assert_eq!(
        verdict("(def main (== (tuple 1 2) (tuple 1 2 3)))"),
        "in `main`: expected a tuple of 2, found a tuple of 3"
    );
    assert_eq!(verdict("(def main (match (Some 1) true x x))"), "in `main`: expected int, found bool");
}

#[test]
fn a_definition_has_one_type() {
    assert_eq!(verdict("(def main (tuple (id 1) (id 2) (Some 1) (Some true))) (def id (fun (x) x))"), "ok");
    assert_ne!(verdict("(def main (tuple (id 1) (id true))) (def id (fun (x) x))"), "ok");
}

#[test]
fn no_function_or_tuple_contains_itself() {
    for body in ["(fun (x) (x x))", "(rec f (fun (x) f) 0)", "(rec f (fun (x) (f (tuple x 1))) 0)"] {
        assert_eq!(verdict(&format!("(def main {body})")), "a type contains itself");
    }
}

#[test]
fn types_that_double_stay_shared() {
    let chain = |name: &str| -> String {
        (0..80).map(|n| format!("(def {name}{n} (tuple {name}{0} {name}{0}))", n + 1)).collect()
    };
    let program =
        |last: &str| format!("(def main (== a0 b0)) {} {} (def a80 1) (def b80 {last})", chain("a"), chain("b"));
    assert_eq!(verdict(&program("2")), "ok");
    assert_ne!(verdict(&program("true")), "ok");
}
