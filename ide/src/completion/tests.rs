use insta::assert_snapshot;

use super::*;
use crate::fixture::Fixture;

/// Names with their types, one a line, and then the keywords.
fn check(source: &str) -> String {
    let it = Fixture::new(source);
    let list = |folder: &Path| match folder.to_str() {
        Some("") => ["main.ansa", "lib.ansa", "sub/"].map(String::from).into(),
        Some("sub/") => vec!["deep.ansa".to_owned()],
        _ => Vec::new(),
    };
    let found = completions(&it.db, it.file, it.offset, &list).items.into_iter();
    let (keywords, names): (Vec<_>, Vec<_>) = found.partition(|it| it.kind == CompletionKind::Keyword);
    let name = |it: Completion| it.label + &it.detail.map(|detail| format!(" : {detail}")).unwrap_or_default() + "\n";
    names.into_iter().map(name).collect::<String>()
        + &keywords.into_iter().map(|it| it.label).collect::<Vec<_>>().join(" ")
}

#[test]
fn values_in_scope() {
    assert_snapshot!(check(r#"import "lib.ansa"
def g = true
def f a = let b = a + 1 in (let c = 1 in c) + $0
//- lib.ansa
effect ask : unit -> int
handler one = { ask _ k = k 1 }
type light = Red | Green"#), @"
    b : int
    a : int
    f : int → int/_
    g : bool/∅
    ask : unit → int
    Green : light
    Red : light
    not : bool → bool/∅
    any_int : int → (int → int/∅)/∅
    true false fail let fun if match with assert assume any rec return
    ");
    assert_snapshot!(check("def f a = let f = a + 1 in\n  not $0\ndef g = 1"), @"
    f : int
    a : int
    g : int/∅
    not : bool → bool/∅
    any_int : int → (int → int/∅)/∅
    true false fail in then else handle and
    ");
    assert_snapshot!(check("def f a = let b = a$0 in b"), @"
    a : 'a
    f : 'a → 'a/∅
    not : bool → bool/∅
    any_int : int → (int → int/∅)/∅
    true false fail let fun if match with assert assume any rec return
    ");
}

#[test]
fn operations_in_a_handler() {
    assert_snapshot!(check("effect get\neffect set : int -> unit\ndef d = 1\nhandler h = { get _ k = k 1, $0 }"), @"
    set : int → unit
    return
    ");
    assert_snapshot!(check("effect get\ndef f = with { return x = x, g$0"), @"get");
    assert_snapshot!(check("effect get\nhandler h = {\n  $0\n}"), @"
    get
    return
    ");
}

#[test]
fn handlers() {
    assert_snapshot!(check(r#"import "lib.ansa"
def f = with $0
//- lib.ansa
effect ask : unit -> int
handler one = { ask _ k = k 1 }
type light = Red | Green"#), @"one : (unit → 'a/('a/∅ ⇒ 'b/_)) → 'b/_");
    assert_snapshot!(check("handler h = {}\ndef f = with h $0"), @"handle");
    assert_snapshot!(check("def f = with {} h$0"), @"handle");
}

#[test]
fn patterns() {
    assert_snapshot!(check("type t = A | B int\ndef f x = match x { A -> 1, $0 }"), @"
    A : t
    B : int → t
    true false
    ");
    assert_snapshot!(check("type t = A | B int\ndef f x = match x { (B$0"), @"
    A : t
    B : int → t
    true false
    ");
    assert_eq!(check("type t = A\ndef f na$0 = 1"), "");
    assert_eq!(check("def na$0"), "");
}

#[test]
fn types() {
    assert_snapshot!(check("type t 'a = A\ndef f (x : 'b) (y : $0"), @"
    unit
    bool
    int
    t : t 'a
    'b
    ");
    assert_snapshot!(check("type t = A\neffect op : unit -> $0"), @"
    unit
    bool
    int
    never
    t : t
    ");
    assert_snapshot!(check("def f (x : 'first) (y : '$0) = x"), @"'first");
}

/// The labels, on one line.
fn labels(source: &str) -> String {
    let it = Fixture::new(source);
    let found = completions(&it.db, it.file, it.offset, &|_| Vec::new()).items;
    found.into_iter().map(|it| it.label).collect::<Vec<_>>().join(" ")
}

#[test]
fn declarations_offer_no_code() {
    let types =
        ["type $0", "type t $0", "type t '$0", "type t 'a '$0", "type t = $0", "type t = A | $0", "type t = | a$0"];
    let more = ["type t =\n  | A int\n  | $0", "type t = A, $0", "type t = A | B$0", "type t = (a$0", "type t = {$0"];
    let others = ["effect $0", "effect op $0", "handler $0", "handler h $0", "handler h = $0", "import $0", "check $0"];
    for source in types.into_iter().chain(more).chain(others) {
        for rest in ["", "\ndef later = 1"] {
            assert_eq!(labels(&format!("def f = 1\n{source}{rest}")), "", "{source}");
        }
    }
}

#[test]
fn only_types_that_fit_their_place() {
    let declared = "type box 'a = Box 'a\ntype count = Count int\ntype light = Red\n";
    for (source, expected) in [
        ("def f (x : 'a) = any $0", "unit bool light"),
        ("def f (x : 'a) = any ($0", "unit bool box light"),
        ("def f (x : 'a) = any (bool, box $0", "unit bool light"),
        ("def f (x : 'a) = any '$0", ""),
        ("type t 'a = A $0", "unit bool int box count light 'a"),
        ("def f (x : box $0", "unit bool int count light"),
        ("def f (x : unit -> $0", "unit bool int box count light"),
        ("def f (x : box int $0", ""),
        ("def f (x : light $0", ""),
        ("effect op : unit -> int $0", ""),
        ("effect op : unit -> _\n$0", "def effect handler type check import"),
        ("def f x : int/$0", "pure"),
        ("effect op : $0", "unit bool int box count light"),
        ("effect op : $0 -> unit", "unit bool int box count light"),
        ("effect op : unit -> $0", "unit bool int never box count light"),
        ("effect op : (unit -> ($0)/∅)", "unit bool int never box count light"),
        ("effect op : unit -> (int, $0)", "unit bool int box count light"),
        ("effect op : unit -> int -> $0", "unit bool int box count light"),
        ("effect op : unit -> int/($0", "unit bool int box count light"),
    ] {
        assert_eq!(labels(&format!("{declared}{source}")), expected, "{source}");
    }
}

#[test]
fn a_name_that_two_imports_bring_in_is_not_offered() {
    let both = "def not = 1\nhandler h = {}\ntype t = Same";
    let labels = |code: &str| {
        let imports = "import \"a.ansa\"\nimport \"b.ansa\"";
        labels(&format!("{imports}\n{code}\n//- a.ansa\n{both} | A\n//- b.ansa\n{both} | B"))
    };
    assert_eq!(labels("def f = with $0"), "");
    assert_eq!(labels("def f (x : $0"), "unit bool int");
    assert!(labels("def f = $0").starts_with("f A B any_int true"));
}

#[test]
fn items() {
    assert_snapshot!(check("$0"), @"def effect handler type check import");
    assert_snapshot!(check("def f x = x\nde$0"), @"def effect handler type check import");
    assert_snapshot!(check("effect op : unit -> int\n\n$0\ndef f = 1"), @"def effect handler type check import");
    assert_eq!(check("// a comm$0ent"), "");
}

#[test]
fn import_paths() {
    let found = check("import \"$0\"");
    assert!(found.starts_with("lib.ansa\nsub/\nstd/") && found.contains("\nstd/state\n"), "{found}");
    assert_eq!(check("import \"sub/d$0"), "sub/deep.ansa\n");
    assert_eq!(check("import \"std/st$0\"").lines().count(), LIBRARY.len());
}

#[test]
fn a_large_scope_is_narrowed_by_what_is_typed() {
    let many: String = (0..300).map(|index| format!("def name{index} = 1\n")).collect();
    let it = Fixture::new(&format!("{many}def zebra = 1\ndef f = zeb$0"));
    let found = completions(&it.db, it.file, it.offset, &|_| Vec::new());
    assert!(found.is_incomplete);
    assert_eq!(found.items.iter().map(|it| &it.label).collect::<Vec<_>>(), ["zebra"]);
}

#[test]
fn nothing_is_offered_at_the_end_of_a_keyword() {
    let names = "def inner = 1\ndef then_what = 2\ndef elsewhere = 3\nhandler handle_all = {}\ntype purely = P\n";
    let found = |code: &str| {
        let it = Fixture::new(&format!("{names}{code}"));
        completions(&it.db, it.file, it.offset, &|_| Vec::new())
    };
    let ends =
        ["let x = 1 in", "if true then", "if true then 1 else", "with {} handle", "with", "any", "(1 : int/pure"];
    let keywords = [ITEM_KEYWORDS, ATOM_KEYWORDS, OPENING_KEYWORDS, JOINING_KEYWORDS].concat();
    assert_eq!(keywords.len(), K::WithKw as usize - K::DefKw as usize, "all but `pure` are listed");
    for end in ends.into_iter().chain(keywords) {
        for rest in ["", "\n  inner", " inner", "\ndef g = 1"] {
            assert!(found(&format!("def f = {end}$0{rest}")).items.is_empty(), "{end}{rest}");
        }
        // The editor must not keep the list of any shorter part of the word.
        let word = end.rfind([' ', '/']).map_or(0, |at| at + 1);
        for typed in word..=end.len() {
            assert!(found(&format!("def f = {}$0", &end[..typed])).is_incomplete, "{}", &end[..typed]);
        }
    }
    let longer = found("def f = not inn$0");
    assert!(!longer.is_incomplete && longer.items.iter().any(|it| it.label == "inner"));
    assert!(!found("def f = 1 / pure$0").items.is_empty());
}
