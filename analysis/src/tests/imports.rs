use std::path::Path;

use insta::assert_snapshot;

use super::{check, load, render};
use crate::{Database, LIBRARY};

#[test]
fn paths_are_relative() {
    assert_eq!(
        check(
            r#"import "lib/a.ansa"
def main = a
//- lib/a.ansa
import "../b.ansa"
def a = b
//- b.ansa
def b = 1"#
        ),
        ""
    );
}

#[test]
fn a_local_item_hides_imported_ones() {
    assert_eq!(
        check(
            r#"import "a.ansa"
import "b.ansa"
def x = a + b
def main = x
//- a.ansa
def x = 1
def a = 1
//- b.ansa
def x = 2
def b = 1"#
        ),
        ""
    );
}

#[test]
fn ambiguous_names() {
    assert_snapshot!(check(r#"import "a.ansa"
import "b.ansa"
def main = x
//- a.ansa
def x = 1
//- b.ansa
def x = 2"#), @"
    unresolved: `x` is ambiguous: both `a.ansa` and `b.ansa` declare it
      at: def main = «x»
      it could mean this: def «x» = 1
      it could mean this: def «x» = 2
      hint: Import one `as` a name, rename one of the two, or declare the name in this file, which hides both.
    ");
}

#[test]
fn only_own_items_are_imported() {
    assert_snapshot!(check("import \"a.ansa\"\ndef f = b\n//- a.ansa\nimport \"b.ansa\"\n//- b.ansa\ndef b = 1"), @"
    unresolved: unknown name `b`
      at: def f = «b»
      it is declared here: def «b» = 1
      hint: `a.ansa` imports it, but an import brings in only a file's own items. Import its file here too.
    ");
    assert_snapshot!(check("import \"a.ansa\"\ndef f = main\n//- a.ansa\ndef main = 1"), @"
    unresolved: unknown name `main`
      at: def f = «main»
      it is declared here: def «main» = 1
      hint: It is an entry point of `a.ansa`, and those are not imported.
    ");
}

#[test]
fn a_failed_import_costs_one_message() {
    assert_snapshot!(check("import \"gone.ansa\"\ndef main = a + b"), @r#"
    unresolved: cannot import `gone.ansa`: there is no such file
      at: import «"gone.ansa"»
      hint: The path is relative to the folder of this file.
    "#);
    assert_snapshot!(check("import \"main.ansa\""), @r#"
    unresolved: import cycle: `main.ansa` imports itself
      at: import «"main.ansa"»
      hint: Files cannot import each other. Move what they share into a file of its own.
    "#);
    assert_snapshot!(check(r#"import "a.ansa"
def main = a
//- a.ansa
import "b.ansa"
def a = 1
//- b.ansa
import "main.ansa""#), @r#"
    unresolved: import cycle: `main.ansa` imports `a.ansa`, which imports `b.ansa`, which imports `main.ansa`
      at: import «"a.ansa"»
      hint: Files cannot import each other. Move what they share into a file of its own.
    "#);
}

#[test]
fn misspelled_paths() {
    assert_snapshot!(check("import \"std/optoin\""), @r#"
    unresolved: the library has no module `optoin`
      at: import «"std/optoin"»
      hint: Did you mean `std/option`?
      Change to `std/option`: import "std/option"
    "#);
    assert_snapshot!(check("import \"state\""), @r#"
    unresolved: cannot import `state`: a path ends in `.ansa` or starts with `std/`
      at: import «"state"»
      hint: Did you mean `std/state`?
      Change to `std/state`: import "std/state"
    "#);
    assert_snapshot!(check("import \"lib\""), @r#"
    unresolved: cannot import `lib`: a path ends in `.ansa` or starts with `std/`
      at: import «"lib"»
      hint: Did you mean `lib.ansa`?
      Change to `lib.ansa`: import "lib.ansa"
    "#);
    assert_snapshot!(check("import \"std/state.ansa\""), @r#"
    unresolved: cannot import `std/state.ansa`: there is no such file
      at: import «"std/state.ansa"»
      hint: Did you mean `std/state`?
      Change to `std/state`: import "std/state"
    "#);
}

#[test]
fn an_import_follows_its_file() {
    let (mut db, main) = load("import \"a.ansa\"\ndef main = a");
    let a = db.file(Path::new("a.ansa"));
    assert!(render(&db, main).contains("there is no such file"));
    db.set_text(a, "def a = 1");
    assert_eq!(render(&db, main), "");
    db.set_text(a, "def renamed = 1");
    assert!(render(&db, main).contains("unknown name `a`"));
    db.set_text(a, "import \"main.ansa\"\ndef a = 1");
    assert!(render(&db, main).contains("import cycle"));
    db.set_text(a, "def a = 1");
    assert_eq!(render(&db, main), "");
    db.set_missing(a, "it was deleted");
    assert!(render(&db, main).contains("it was deleted"));
}

#[test]
fn the_library_is_clean() {
    let mut db = Database::default();
    assert!(LIBRARY.len() > 1);
    for (name, _) in LIBRARY {
        let file = db.library_file(name).unwrap();
        assert_eq!(render(&db, file), "", "in std/{name}");
    }
    assert_eq!(db.wanted(), []);
}
