//! Where two things have one name, a message tells them apart.

use crate::support::{Folder, text};

const LIB: &str = "type colour = Red | Green\neffect tick : unit -> int\n\n\
    def paint c = match c { Red -> 1, Green -> 2 }\ndef work _ = tick ()\ndef job _ = work ()\n";

fn beside_lib(main: &str) -> Folder {
    Folder::with_main(format!("import \"lib.ansa\"\n{main}\n")).with("lib.ansa", LIB)
}

/// The first error: its message, label and hint, and the words at the other places that it points to.
#[track_caller]
fn assert_says(folder: &Folder, wanted: &[&str]) {
    let report = folder.check().report();
    let error = report["diagnostics"].as_array().unwrap().iter().find(|it| it["severity"] == "error").unwrap();
    let own = ["message", "label", "hint"].map(|key| error[key].as_str().unwrap_or_default().to_owned());
    let related = error["related"].as_array().into_iter().flatten().map(|it| text(&it["message"]));
    let words = own.into_iter().chain(related).collect::<Vec<_>>().join("\n");
    for part in wanted {
        assert!(words.contains(part), "no {part:?} in:\n{words}");
    }
}

#[test]
fn types() {
    let folder = beside_lib("type colour = Cyan | Blue\ndef main = paint Blue");
    assert_says(&folder, &["needs a `lib.colour` here, but this is a `colour`", "own `colour` hides", "lib.ansa"]);
    assert_says(&folder, &["`lib.colour` is declared here", "`colour` is declared here"]);
    let nested = beside_lib("type colour = Blue\ndef main = (Green, Blue) + 1");
    assert_says(&nested, &["a tuple `(lib.colour, colour)`"]);
}

#[test]
fn types_of_two_files_with_one_name() {
    let folder = Folder::with_main("import \"a/lib.ansa\"\nimport \"b/lib.ansa\"\ndef main = take make\n")
        .with("a/lib.ansa", "type t = A\ndef make = A\n")
        .with("b/lib.ansa", "type t = B\ndef take B = 1\n");
    assert_says(&folder, &["needs a `b/lib.t` here, but this is an `a/lib.t`"]);
}

#[test]
fn a_name_with_no_namesake_is_bare() {
    assert_says(&beside_lib("def main = paint 1"), &["`paint` needs a `colour` here"]);
}

#[test]
fn constructors() {
    for code in ["paint Red", "match Green { Red -> 1, _ -> 2 }"] {
        let folder = beside_lib(&format!("type light = Red | Amber\ndef main = {code}"));
        assert_says(&folder, &["this `Red` is that of `light`, not that of `colour`"]);
    }
}

#[test]
fn operations() {
    let own_clause = beside_lib("effect tick : unit -> int\ndef main = with { tick _ k = k 1 } handle work ()");
    assert_says(&own_clause, &["may perform `lib.tick`", "a clause for `tick` does not handle `lib.tick`"]);
    let own_call = "import \"std/state\"\neffect get : unit -> int\ndef main = with_state 1 (fun _ -> get ())\n";
    assert_says(&Folder::with_main(own_call), &["a clause for `std/state.get` does not handle `get`"]);
    assert_says(&beside_lib("def tick = 1\ndef main = work () + tick"), &["only where `tick` means `lib.tick`"]);
}

#[test]
fn an_operation_that_only_a_run_finds_unhandled() {
    let folder = beside_lib(
        "effect tick : unit -> int\n\
         def nest n = if n == 0 then work () + tick () else with { tick _ k = k (tick ()) } handle nest (n - 1)\n\
         def main = with { tick _ k = k 1 } handle nest 2",
    );
    assert_says(&folder, &["performs `lib.tick`, which nothing handles"]);
}

#[test]
fn handlers() {
    let main = "import \"std/state\"\nhandler state = { get _ k = k 1 }\ndef main = with state handle set (get ())\n";
    assert_says(&Folder::with_main(main), &["handler `state` hides that of `std/state`, which has a clause for `set`"]);
}

#[test]
fn definitions_and_checks() {
    let folder = beside_lib("def work _ = job ()\ncheck work = work ()");
    assert_says(&folder, &["the check `work` uses `work`", "`job` uses `lib.work`", "`lib.work` performs `tick`"]);
}

#[test]
fn type_variables() {
    let folder = Folder::with_main("def main = ((1 : 'a), (true : 'a))\n");
    assert_says(&folder, &["Each `'a` in `main` is the same type, and here it is `int`"]);
}

#[test]
fn files_in_a_cycle() {
    let folder = Folder::with_main("import \"sub/main.ansa\"\n").with("sub/main.ansa", "import \"../main.ansa\"\n");
    assert_says(&folder, &["/main.ansa` imports `sub/main.ansa`"]);
}

#[test]
fn types_that_differ_only_in_what_is_left_out() {
    let folder = Folder::with_main("def main = (1, 2, 3, 4, 5, 6, 7) == (1, 2, 3, 4, 5, 6, 7, 8)\n");
    assert_says(&folder, &["a tuple of 7 parts", "a tuple of 8 parts"]);
}

#[test]
fn a_listed_type_is_qualified_except_in_the_json() {
    let folder = beside_lib("type colour = Blue\ndef both = (Green, Blue)");
    assert!(folder.ansa(&["types", "main.ansa"]).stdout.contains("both : (lib.colour, colour)/∅"));
    let report = folder.ansa(&["types", "--json", "main.ansa"]).report();
    assert_eq!(report["definitions"][0]["type"], "(colour, colour)/∅");
}
