use ansa_analysis::{Severity, diagnostics};
use ansa_syntax::TextRange;
use insta::assert_snapshot;

use super::code_actions;
use crate::fixture::Fixture;

/// Each action's title, and the lines that it changes. No action may leave an error.
pub(super) fn check(source: &str) -> String {
    let it = Fixture::new(source);
    let mut out = String::new();
    for action in code_actions(&it.db, it.file, it.selection) {
        let mut copy = Fixture::new(source);
        let changed = copy.apply(&action.edits);
        let error = diagnostics(&copy.db, copy.file).iter().find(|it| it.code.severity() == Severity::Error);
        assert_eq!(error, None, "after {}:\n{changed}", action.title);
        out += &format!("{}\n", action.title);
        let old = source.replace("$0", "");
        out.extend(changed.lines().filter(|line| !old.lines().any(|it| it == *line)).map(|line| format!("| {line}\n")));
    }
    out
}

#[test]
fn accept_a_spelling() {
    assert_snapshot!(check("def count = 1\ndef main = co$0nut"), @"
    Change to `count`
    | def main = count
    ");
}

#[test]
fn declare_an_operation() {
    assert_snapshot!(check("/// Logs.\ndef f _ = $0record 1"), @"
    Declare `effect record`
    | effect record
    |
    ");
    assert_snapshot!(check("handler h = { $0tick _ k = k () }"), @"
    Declare `effect tick`
    | effect tick
    |
    ");
}

#[test]
fn add_missing_arms() {
    assert_snapshot!(check("type t = A | B int | C\ndef f x = $0match x { A -> 1 }"), @"
    Add 2 missing arms
    | def f x = match x { A -> 1, B _ -> fail, C -> fail }
    ");
    assert_snapshot!(check("def f x =\n  match x$0 {\n    (true, true) -> 1 // both\n  }"), @"
    Add 2 missing arms
    |     (true, true) -> 1, // both
    |     (true, false) -> fail,
    |     (false, _) -> fail,
    ");
    assert_snapshot!(check("type t = A | B int\ndef f (x : t) = match x {$0}"), @"
    Add 2 missing arms
    | def f (x : t) = match x { A -> fail, B _ -> fail }
    ");
    assert_eq!(check("def f x = $0match x { true -> 1, false -> 2 }"), "");
}

#[test]
fn handle_an_unhandled_operation() {
    assert_snapshot!(check("effect a : unit -> int
effect b : unit -> unit
def main = with { a _ k = k 1 } handle a (); $0b ()"), @"
    Add a clause for `b`
    | def main = with { a _ k = k 1, b _ k = k () } handle a (); b ()
    Wrap `main` in a handler
    | def main = with { b _ k = k () } handle with { a _ k = k 1 } handle a (); b ()
    Wrap in a handler
    | def main = with { a _ k = k 1 } handle a (); (with { b _ k = k () } handle b ())
    ");
    assert_snapshot!(check(r#"import "lib.ansa"
def main = with h handle $0b ()
//- lib.ansa
effect a : unit -> int
effect b : unit -> unit
handler h = {
  a _ k = k 1,
}"#), @"
    Add a clause for `b` to `h`
    |   b _ k = k (),
    Wrap `main` in a handler
    | def main = with { b _ k = k () } handle with h handle b ()
    Wrap in a handler
    | def main = with h handle (with { b _ k = k () } handle b ())
    ");
    assert_snapshot!(check("import \"std/state\"\ndef main =\n  $0set 1"), @"
    Wrap `main` in a handler
    |   with { set _ k = k () } handle
    Wrap `main` in `with state handle`
    |   with state handle
    Wrap in a handler
    |   with { set _ k = k () } handle
    Wrap in `with state handle`
    |   with state handle
    ");
}

#[test]
fn add_a_clause_for_a_forwarded_operation() {
    assert_snapshot!(check("effect a : unit -> int\neffect b : unit -> unit\ndef f _ = $0with {} handle a ()"), @"
    Add a clause for `a`
    | def f _ = with { a _ k = k 0 } handle a ()
    ");
    assert_snapshot!(check("effect a : unit -> int
effect b : unit -> unit
handler $0h = { a _ k = k 1, }
def f _ = with h handle b ()"), @"
    Add a clause for `b` to `h`
    | handler h = { a _ k = k 1, b _ k = k () }
    ");
}

#[test]
fn wrap_a_selection() {
    assert_snapshot!(check("effect a : unit -> int\neffect b : unit -> unit\ndef f _ = $0a ()$0 + 1"), @"
    Wrap in a handler
    | def f _ = (with { a _ k = k 0 } handle a ()) + 1
    ");
    assert_snapshot!(check("effect stop : int -> never\neffect op\ndef f _ = $0op (); stop 1$0"), @"
    Wrap in a handler
    | def f _ = with { op _ k = k fail, stop _ _ = fail } handle op (); stop 1
    ");
    assert_eq!(check("def f x = $0x + 1$0"), "");
}

#[test]
fn write_the_inferred_type() {
    assert_snapshot!(check("def $0f x (a, b) () = if x then a + 1 else b"), @"
    Write the inferred type
    | def f (x : bool) ((a, b) : (int, int)) () : int/∅ = if x then a + 1 else b
    ");
    assert_snapshot!(check("def $0apply f x = f x"), @"
    Write the inferred type
    | def apply (f : 'a → 'b/_) (x : 'a) : 'b/_ = f x
    ");
    assert_snapshot!(check("effect a : unit -> int\neffect b : unit -> unit\ndef $0f _ = a () > 0"), @"
    Write the inferred type
    | def f (_ : 'a) : bool/('b/_ ⇒ 'c/_) = a () > 0
    ");
    assert_snapshot!(check("def f _ = $0let p = (1, true) in p"), @"
    Write the inferred type
    | def f _ = let p : (int, bool) = (1, true) in p
    ");
    assert_snapshot!(check("def $0f x (y : 'a) = (x, y)"), @"
    Write the inferred type
    | def f (x : 'b) (y : 'a) : ('b, _)/∅ = (x, y)
    ");
    assert_snapshot!(check("def f _ = let rec $0g n = if n > 0 then g (n - 1) in g"), @"
    Write the inferred type
    | def f _ = let rec g (n : int) : unit/∅ = if n > 0 then g (n - 1) in g
    ");
    assert_eq!(check("def $0f (x : int) : int = x"), "");
}

#[test]
fn writing_the_type_of_any_example_keeps_it_typable() {
    let mut written = 0;
    for (path, text) in Fixture::examples() {
        let mut it = Fixture::new(&text);
        let codes = |it: &Fixture| diagnostics(&it.db, it.file).iter().map(|it| it.code).collect::<Vec<_>>();
        let before = codes(&it);
        for item in it.file.items(&it.db).to_vec() {
            let actions = code_actions(&it.db, it.file, TextRange::empty(item.range(&it.db).start()));
            let Some(action) = actions.into_iter().find(|action| action.title == "Write the inferred type") else {
                continue;
            };
            let edits = action.edits;
            it.apply(&edits);
            assert_eq!(codes(&it), before, "{path}: {}", &it.file.text(&it.db)[item.range(&it.db)]);
            it.db.set_text(it.file, &text);
            written += 1;
        }
    }
    assert!(written > 50, "{written}");
}

#[test]
fn missing_arms_of_lists_records_and_guards() {
    let last = |source: &str| check(source).lines().last().unwrap_or_default().to_owned();
    assert_snapshot!(last("def f l = $0match l { [x] -> x }"), @"| def f l = match l { [x] -> x, _ :: _ :: _ -> fail, [] -> fail }");
    assert_snapshot!(last("type t = { a : bool, b : int }\ndef f r = $0match r { { a = true } -> 1 }"), @"| def f r = match r { { a = true } -> 1, { a = false, b = _ } -> fail }");
    assert_snapshot!(last("def f b = $0match b { true if any bool -> 1, false -> 2 }"), @"| def f b = match b { true if any bool -> 1, false -> 2, true -> fail }");
    assert_snapshot!(last("def f s = $0match s { \"a\" | \"b\" -> 1 }"), @r#"| def f s = match s { "a" | "b" -> 1, _ -> fail }"#);
    assert_snapshot!(last("import \"std/option\" as O\ndef f o = $0match o { O.None -> 1 }"), @"| def f o = match o { O.None -> 1, O.Some _ -> fail }");
}

#[test]
fn write_the_types_of_data() {
    assert_snapshot!(check("import \"std/option\" as O\ntype t = { a : string }\ndef $0f { a } c = c := [O.Some a]"), @"
    Write the inferred type
    | def f ({ a } : t) (c : ref (list (O.option string))) : unit/∅ = c := [O.Some a]
    ");
    assert_snapshot!(check("type list = Nil\ndef $0f = ([1], Nil)"), @"
    Write the inferred type
    | def f : (_, list)/∅ = ([1], Nil)
    ");
}

#[test]
fn handlers_with_parameters_and_qualified_names() {
    let lib =
        "//- lib.ansa\neffect name : unit -> string\neffect all : unit -> list int\nhandler h s = { name _ k = k s }";
    let check = |code: &str| check(&format!("import \"lib.ansa\" as L\n{code}\n{lib}"));
    assert_snapshot!(check("def f _ = () |> L.$0name"), @r#"
    Wrap in a handler
    | def f _ = with { L.name _ k = k "" } handle () |> L.name
    Wrap in `with L.h … handle`
    | def f _ = with L.h fail handle () |> L.name
    "#);
    assert_snapshot!(check("def f _ = $0with L.h \"\" handle (L.name (), L.all ())"), @"
    Add a clause for `all` to `h`
    | handler h s = { name _ k = k s, all _ k = k [] }
    ");
    assert_snapshot!(check("def f _ = $0with { L.name _ k = k \"\" } handle (L.name (), L.all ())"), @r#"
    Add a clause for `L.all`
    | def f _ = with { L.name _ k = k "", L.all _ k = k [] } handle (L.name (), L.all ())
    "#);
    assert!(check("def f _ = 1 |> $0record").starts_with("Declare `effect record`"));
}
