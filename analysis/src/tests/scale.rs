//! Large programs, on the small stack of a test's thread.

use super::{item, load};
use crate::input::MAX_ITEMS;
use crate::{Code, body, callees_first, diagnostics, group, sites};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn a_chain_of_definitions_is_ordered_callees_first() {
    let chain = lines(10_000, |i| format!("def f{i} = f{}", i + 1));
    let (mut db, file) = load(&format!("{chain}def f10000 = 0"));
    assert!(callees_first(&db, file).iter().eq(file.items(&db).iter().rev()));
    db.set_text(file, &format!("{chain}def f10000 = f0"));
    assert_eq!(group(&db, item(&db, file, "f10000")).len(), 10_001);
}

#[test]
fn an_error_climbs_a_chain_of_types() {
    let chain = "def first = T0\n".to_owned() + &lines(5_000, |i| format!("type t{i} = T{i} t{}", i + 1));
    let (mut db, file) = load(&format!("{chain}type t5000 = Last bool"));
    assert!(!body(&db, item(&db, file, "first")).has_errors);
    db.set_text(file, &format!("{chain}type t5000 = Last boo"));
    callees_first(&db, file);
    assert!(body(&db, item(&db, file, "first")).has_errors);
}

#[test]
fn long_and_deep_bodies_are_lowered() {
    let lets = lines(5_000, |i| format!("let x{} = x{i} in", i + 1));
    let nested = format!("{}x0{}", "(1 + ".repeat(2_000), ")".repeat(2_000));
    for text in [lets + "x5000", nested, "x0 + ".repeat(5_000) + "1"] {
        let (db, file) = load(&format!("def f x0 = {text}"));
        assert!(!body(&db, item(&db, file, "f")).has_errors);
    }
}

#[test]
fn a_thousand_arms_are_analysed() {
    let constructors = lines(1_000, |i| format!("| C{i}"));
    let arms = lines(1_000, |i| format!("(C{i}, _) -> {i},"));
    let (db, file) = load(&format!("type t = {constructors} def f x = match x {{ {arms} (C7, true) -> 0 }}"));
    assert_eq!(sites(&db, item(&db, file, "f")), []);
    assert_eq!(diagnostics(&db, file).iter().map(|it| it.code).collect::<Vec<_>>(), [Code::UnusedArm]);
}

#[test]
fn too_many_items_cost_one_error_in_the_file_and_one_in_its_importer() {
    let many = "def f = 1\n".repeat(MAX_ITEMS + 1);
    let (mut db, main) = load(&format!("import \"big.ansa\"\ndef main = f\n//- big.ansa\n{many}"));
    let big = db.file("big.ansa".as_ref());
    for file in [main, big] {
        assert_eq!(diagnostics(&db, file).iter().map(|it| it.code).collect::<Vec<_>>(), [Code::TooLarge]);
    }
    db.set_text(big, "def f = 1");
    assert!(diagnostics(&db, main).is_empty() && diagnostics(&db, big).is_empty());
}
