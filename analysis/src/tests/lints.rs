use insta::assert_snapshot;

use super::check;

#[test]
fn unused_names() {
    assert_snapshot!(check("def f x = let y = 1 in 2"), @"
    unused: `x` is never used
      at: def f «x» = let y = 1 in 2
      hint: If that is intended, write `_x` or `_`.
      Change to `_x`: def f _x = let y = 1 in 2
    unused: `y` is never used
      at: def f x = let «y» = 1 in 2
      hint: If that is intended, write `_y` or `_`.
      Change to `_y`: def f x = let _y = 1 in 2
    ");
    assert_snapshot!(check("effect op\nhandler h = { op _ k = 1 }"), @"
    unused: `k` is never used
      at: handler h = { op _ «k» = 1 }
      hint: This clause never resumes the computation. If that is intended, write `_k` or `_`.
      Change to `_k`: effect op ⏎ handler h = { op _ _k = 1 }
    ");
    assert_snapshot!(check("def f _x x = _x"), @"
    unused: `x` is never used
      at: def f _x «x» = _x
      hint: If that is intended, write `_x` or `_`.
      Change to `_`: def f _x _ = _x
    ");
    assert_snapshot!(check("def main = let rec spin n = spin n in 1"), @"
    unused: `spin` is never used
      at: def main = let rec «spin» n = spin n in 1
      hint: Call it after the `in`, or name it `_spin` if that is intended.
    ");
    assert_eq!(check("def f _x _ = rec g = fun n -> n"), "");
    assert_snapshot!(check("def main () = 1"), @"
    unused: `main` has parameters, so it is not an entry point
      at: def «main» () = 1
      hint: Write `def main = …`, and choose its inputs with `any` or `any_int`.
    ");
}

#[test]
fn unused_imports() {
    assert_snapshot!(check("import \"std/option\"\ndef main = 1"), @r#"
    unused: nothing from `std/option` is used
      at: «import "std/option"»
      Remove the import: def main = 1
    "#);
    assert_snapshot!(check("import \"std/option\"\nimport \"std/option\"\ndef main = Some 1"), @r#"
    unused: `std/option` is already imported
      at: «import "std/option"»
      Remove the import: import "std/option" ⏎ def main = Some 1
    "#);
}

#[test]
fn arms_that_never_match() {
    assert_snapshot!(check("def f b = match b { true -> 1, false -> 2, _ -> 3 }"), @"
    unused-arm: this arm can never match
      at: def f b = match b { true -> 1, false -> 2, «_» -> 3 }
      hint: The arms above it take every value that it would. Remove it, or move it up.
    ");
    assert_snapshot!(check("def f n limit = match n + limit { limit -> limit, 0 -> 1 }"), @"
    unused-arm: this arm can never match
      at: def f n limit = match n + limit { limit -> limit, «0» -> 1 }
      this takes every value: def f n limit = match n + limit { «limit» -> limit, 0 -> 1 }
      hint: In a pattern, `limit` is a new name that takes any value. It is not compared with anything.
    ");
    assert_snapshot!(check("def f p = match p { (true, _) -> 1, (_, true) -> 2, (true, true) -> 3 }"), @"
    unused-arm: this arm can never match
      at: def f p = match p { (true, _) -> 1, (_, true) -> 2, «(true, true)» -> 3 }
      hint: The arms above it take every value that it would. Remove it, or move it up.
    ");
    assert_eq!(check("def f n = match n { 0 -> 1, -1 -> 2 }"), "");
}
