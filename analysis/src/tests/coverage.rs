use insta::assert_snapshot;

use super::{item, load, mark};
use crate::coverage::coverage;
use crate::term::{Expr, PatId, Point};
use crate::{Database, Item, body, locate, missing_patterns, sites};

fn match_of(arms: &[String]) -> (Database, Item, Vec<PatId>) {
    let arms: String = arms.iter().map(|pat| format!("{pat} -> 0, ")).collect();
    let (db, file) = load(&format!("type o 'a = N | S 'a\ndef f x = match x {{ {arms} }}"));
    let f = item(&db, file, "f");
    let pats = body(&db, f).exprs.values().find_map(|expr| match expr {
        Expr::Match { arms, .. } => Some(arms.iter().map(|arm| arm.pat).collect()),
        _ => None,
    });
    (db, f, pats.unwrap())
}

fn missing(arms: &[&str]) -> String {
    let (db, f, pats) = match_of(&arms.iter().map(|arm| arm.to_string()).collect::<Vec<_>>());
    missing_patterns(&db, body(&db, f), pats).join(" | ")
}

#[test]
fn missing_arms_are_written_as_source() {
    assert_eq!(missing(&["N"]), "S _");
    assert_eq!(missing(&["S (S true)"]), "S (S false) | S N | N");
    assert_eq!(missing(&["(true, N)", "(_, S _)"]), "(false, N)");
    assert_eq!(missing(&["(-1, true)", "(_, true)"]), "(-1, false) | (_, false)");
    assert_eq!(missing(&["0", "1"]), "_");
    assert_eq!(missing(&["((), (true : bool))", "(_, false)"]), "");
}

/// A pattern of `(bool, o bool, o (o bool))`, held against all 24 values as a set of bits.
#[test]
fn agrees_with_trying_every_value() {
    let columns: [&[(&str, u32)]; 3] = [
        &[("_", 0b11), ("true", 0b01), ("false", 0b10)],
        &[("_", 0b111), ("N", 0b001), ("S _", 0b110), ("S true", 0b010), ("S false", 0b100)],
        &[("_", 0b1111), ("N", 0b0001), ("S _", 0b1110), ("S N", 0b0010), ("S (S _)", 0b1100), ("S (S true)", 0b0100)],
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let (mut exhaustive, mut unused) = (0, 0);
    for _ in 0..300 {
        let (mut arms, mut expected, mut covered) = (Vec::new(), Vec::new(), 0u32);
        for _ in 0..random.usize(1..10) {
            let [a, b, c] =
                columns.map(|column| if random.bool() { column[0] } else { *random.choice(column).unwrap() });
            let takes = |value: &u32| a.1 >> (value % 2) & b.1 >> (value / 2 % 3) & c.1 >> (value / 6) & 1 == 1;
            let values: u32 = (0..24).filter(takes).map(|value| 1 << value).sum();
            arms.push(format!("({}, {}, {})", a.0, b.0, c.0));
            expected.push(values & !covered != 0);
            covered |= values;
        }
        let (db, f, pats) = match_of(&arms);
        assert_eq!(
            coverage(&db, body(&db, f), pats.into_iter().map(|pat| (pat, false))).unwrap().used,
            expected,
            "{arms:?}"
        );
        assert_eq!(sites(&db, f).is_empty(), covered.count_ones() == 24, "{arms:?}");
        exhaustive += usize::from(covered.count_ones() == 24);
        unused += usize::from(expected.contains(&false));
    }
    assert!((30..270).contains(&exhaustive) && (30..270).contains(&unused), "{exhaustive} {unused}");
}

#[test]
fn patterns_of_different_types_may_fail() {
    let (db, f, _) = match_of(&["true".into(), "N".into()]);
    assert_eq!(sites(&db, f).len(), 1);
}

#[test]
fn an_intricate_match_is_given_up_and_may_fail() {
    let arm =
        |at| format!("({})", (0..60).map(|i| if i % 30 == at { "true" } else { "_" }).collect::<Vec<_>>().join(", "));
    let (db, f, pats) = match_of(&(0..30).map(arm).collect::<Vec<_>>());
    assert!(coverage(&db, body(&db, f), pats.into_iter().map(|pat| (pat, false))).is_none());
    assert_eq!(sites(&db, f).len(), 1);
}

#[test]
fn sites_are_what_can_fail() {
    let (db, file) = load(
        "effect op
def f (a, ()) 0 =
  assert a / 2 > a % -1;
  a / 0 + a % a;
  let (true, _) = (true, 1) in
  match a { 1 -> fail };
  match a { 1 -> 1, _ -> 2 };
  with { op 3 k = k () } handle ()",
    );
    let f = item(&db, file, "f");
    let show = |site: &crate::Site| {
        format!("{}: {}\n", site.kind.as_str(), mark(file.text(&db), locate(&db, Point { item: f, node: site.node }).1))
    };
    assert_snapshot!(sites(&db, f).iter().map(show).collect::<String>(), @"
    assert: «assert a / 2 > a % -1»;
    division: «a / 0» + a % a;
    division: a / 0 + «a % a»;
    fail: match a { 1 -> «fail» };
    match: «match a { 1 -> fail }»;
    match: let «(true, _)» = (true, 1) in
    match: def f (a, ()) «0» =
    match: with { op «3» k = k () } handle ()
    ");
}
