//! Actions in programs whose names hide or clash with each other.

use std::path::Path;

use ansa_analysis::diagnostics;
use ansa_syntax::TextRange;
use insta::assert_snapshot;

use super::tests::check;
use super::{candidates, code_actions};
use crate::fixture::Fixture;

const FILES: &str = "
//- lib.ansa
type colour = Red | Green
def pick _ = any colour
effect tick : unit -> int
def work _ = tick ()
handler ticking = { tick _ k = k 1 }
//- lamp.ansa
type lamp = Green | Off
type colour = Dim
effect tick : unit -> int
//- getter.ansa
def get _ = 1
//- outer.ansa
import \"lib.ansa\"
def picked _ = pick ()
def worked _ = work ()";

fn with_files(source: &str) -> String {
    check(&format!("{source}{FILES}"))
}

/// The titles of the actions that were written, and then failed their trial.
fn withheld(source: &str) -> Vec<String> {
    let it = Fixture::new(source);
    let offered = code_actions(&it.db, it.file, it.selection);
    let titles = candidates(&it.db, it.file, it.selection).into_iter().map(|action| action.title);
    titles.filter(|title| offered.iter().all(|action| action.title != *title)).collect()
}

/// The hint of the one diagnostic that has no fix.
fn hint(source: &str) -> String {
    let it = Fixture::new(source);
    let mut unfixed = diagnostics(&it.db, it.file).iter().filter(|diagnostic| diagnostic.fix.is_none());
    unfixed.next().unwrap().hint.clone().unwrap()
}

#[test]
fn an_annotation_leaves_out_a_type_that_the_file_cannot_name() {
    let hidden = "import \"std/exceptions\"\ntype result = Win\ndef $0f _ = (Win, attempt (fun _ -> 1))";
    assert_snapshot!(check(hidden), @"
    Write the inferred type
    | def f (_ : 'a) : (result, _)/∅ = (Win, attempt (fun _ -> 1))
    ");
    assert_snapshot!(with_files("import \"lib.ansa\"\nimport \"lamp.ansa\"\ndef $0f c = c == Red"), @"
    Write the inferred type
    | def f (c : _) : bool/∅ = c == Red
    ");
    assert_snapshot!(with_files("import \"outer.ansa\"\ndef f _ = let $0p = (picked (), 1) in p"), @"
    Write the inferred type
    | def f _ = let p : (_, int) = (picked (), 1) in p
    ");
}

#[test]
fn a_wildcard_stands_for_the_constructors_that_the_file_cannot_name() {
    assert_snapshot!(check("import \"std/exceptions\"\ntype s = Error\ndef main = $0match attempt (fun _ -> 1) { Ok n -> n }"), @"
    Add the missing arm `_`
    | def main = match attempt (fun _ -> 1) { Ok n -> n, _ -> fail }
    ");
    assert_snapshot!(with_files("import \"lib.ansa\"\nimport \"lamp.ansa\"\ndef main = $0match (pick (), true) { (Red, true) -> Off }"), @"
    Add 2 missing arms
    | def main = match (pick (), true) { (Red, true) -> Off, (Red, false) -> fail, _ -> fail }
    ");
    assert_snapshot!(with_files("import \"lib.ansa\"\ntype colour = Cyan | Pink\ndef main = $0match pick () { }"), @"
    Add 2 missing arms
    | def main = match pick () { Red -> fail, Green -> fail }
    ");
    assert_snapshot!(with_files("import \"outer.ansa\"\ndef main = $0match picked () { }"), @"
    Add the missing arm `_`
    | def main = match picked () { _ -> fail }
    ");
}

#[test]
fn no_clause_is_written_for_an_operation_that_the_file_cannot_name() {
    assert_snapshot!(with_files("import \"lib.ansa\"\neffect tick : unit -> int\ndef main = with {} handle $0work ()"), @"
    Wrap `main` in `with ticking handle`
    | def main = with ticking handle with {} handle work ()
    Wrap in `with ticking handle`
    | def main = with {} handle (with ticking handle work ())
    ");
    assert_snapshot!(with_files("import \"lib.ansa\"\nimport \"lamp.ansa\"\nhandler ticking = {}\ndef main = with {} handle $0work ()"), @"");
    assert_snapshot!(with_files("import \"outer.ansa\"\neffect tick\ndef f _ = $0with {} handle worked ()"), @"");
}

#[test]
fn a_clause_may_reuse_a_name() {
    assert_snapshot!(check("effect k : unit -> int\ndef f _ = $0k ()"), @"
    Wrap in a handler
    | def f _ = with { k _ k = k 0 } handle k ()
    ");
}

#[test]
fn an_import_makes_no_name_ambiguous() {
    let source = format!("import \"getter.ansa\"\ndef main = get () + $0with_state 1 (fun _ -> 1){FILES}");
    assert_snapshot!(hint(&source), @r#"The bundled library has one, but `import "std/state"` would also bring in another `get`. First rename the `get` that this file uses."#);
    assert_snapshot!(check("def get _ = 1\ndef f _ = get () + $0with_state 1 (fun _ -> 1)").lines().next().unwrap(), @r#"Add `import "std/state"`"#);
}

#[test]
fn rec_is_not_added_to_a_binding_that_cannot_take_it() {
    assert_snapshot!(hint("def main = let f : int -> int = fun n -> f n in 1"), @"A local function that calls itself needs `let rec`, and then only its parameters and its result take annotations: `let rec f (x : int) : int = …`.");
}

#[test]
fn a_hidden_continuation_is_not_suggested() {
    assert_snapshot!(hint("effect op\nhandler h = { op _ k = let k = not in resume true }"), @"The continuation `k` is hidden here by another `k`. Rename one, and call it.");
}

#[test]
fn a_quiet_name_hides_no_item() {
    assert_snapshot!(check("def _x = 1\ndef f _ = fun $0x -> _x").lines().next().unwrap(), @"Change to `_`");
}

#[test]
fn an_edit_that_would_capture_a_name_is_withheld() {
    // The `n` of the arm would become the parameter.
    assert_eq!(withheld("type t = A\ndef f n = match A { $0A n -> n }"), ["Change to `A`"]);
    assert_eq!(withheld("type t = A\ndef f n = match A { $0A m -> n }"), [""; 0]);
    assert_eq!(withheld("handler h = { $0not _ k = k () }\ndef main = assert not false"), ["Declare `effect not`"]);
    // Outside the `if`, the last `n` would be the parameter.
    let stray = "def f n =\n  if n > 1 then\n    let n = n - 1 in\n    assert n > 0;\n  $0assert n > 1";
    assert_eq!(withheld(stray), ["End the `if` before this line, with parentheses"]);
}

#[test]
fn an_edit_that_would_bring_an_error_is_withheld() {
    assert_eq!(withheld("import \"std/state\"\ndef f _ = $0get () + 1"), ["Wrap in `with state handle`"]);
    assert_eq!(withheld("def f _g = let $0g x = x in _g").len(), 1);
    let importer = "//- user.ansa\nimport \"main.ansa\"\nimport \"lib.ansa\"\ndef g _ = tick ()";
    assert_eq!(withheld(&format!("def f _ = $0tick ()\n{importer}{FILES}")), ["Declare `effect tick`"]);
}

#[test]
fn a_second_text_of_a_file_is_tried_apart_from_the_first() {
    let mut it = Fixture::new("def one = 1");
    let second = it.db.copy_of(Path::new("main.ansa"), 1);
    it.db.set_text(second, "def two _ = one\nimport \"main.ansa\"");
    let actions = code_actions(&it.db, second, TextRange::default());
    assert_eq!(actions.iter().map(|action| &action.title).collect::<Vec<_>>(), ["Write the inferred type"]);
}

#[test]
fn an_error_that_the_mended_one_was_hiding_withholds_nothing() {
    assert_eq!(withheld("def count = 1\ndef main = $0conut + (1 + true)"), [""; 0]);
    assert_eq!(withheld("import $0\"state\"$0\ndef main = with_state 0 get + unknown"), [""; 0]);
}
