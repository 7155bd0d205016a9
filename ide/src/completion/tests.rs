use insta::assert_snapshot;

use super::*;
use crate::fixture::Fixture;

/// Names that are not built in, with their types, one a line, and then the keywords.
fn check(source: &str) -> String {
    let it = Fixture::new(source);
    let list = |folder: &Path| match folder.to_str() {
        Some("") => ["main.ansa", "lib.ansa", "sub/"].map(String::from).into(),
        Some("sub/") => vec!["deep.ansa".to_owned()],
        _ => Vec::new(),
    };
    let found = completions(&it.db, it.file, it.offset, &list).items.into_iter();
    let found = found.filter(|it| !matches!(it.target, Some(Target::Builtin(_))));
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
    true false fail let fun if match with assert assume any rec return
    ");
    assert_snapshot!(check("def f a = let f = a + 1 in\n  not $0\ndef g = 1"), @"
    f : int
    a : int
    g : int/∅
    true false fail in then else handle and
    ");
    assert_snapshot!(check("def f a = let b = a$0 in b"), @"
    a : 'a
    f : 'a → 'a/∅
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
    string
    list
    ref
    t : t 'a
    'b
    ");
    assert_snapshot!(check("type t = A\neffect op : unit -> $0"), @"
    unit
    bool
    int
    never
    string
    list
    ref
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
    let types = [
        "type $0",
        "type t $0",
        "type t '$0",
        "type t 'a '$0",
        "effect op : 'a '$0. int",
        "type t = A | $0",
        "type t = | a$0",
    ];
    let more = ["type t =\n  | A int\n  | $0", "type t = A, $0", "type t = A | B$0", "type t = B$0", "type t = {$0"];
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
        ("type t 'a = A $0", "unit bool int string list ref box count light t 'a"),
        ("type t 'a = { a : $0", "unit bool int string list ref box count light t 'a"),
        ("type t 'a = $0", "unit bool int string list ref box count light 'a"),
        ("type t 'a = '$0", "'a"),
        ("def f (x : box $0", "unit bool int string count light"),
        ("def f (x : list $0", "unit bool int string count light"),
        ("def f (x : ref int $0", ""),
        ("def f (x : unit -> $0", "unit bool int string list ref box count light"),
        ("def f (x : box int $0", ""),
        ("def f (x : light $0", ""),
        ("effect op : unit -> int $0", ""),
        ("effect op : unit -> _\n$0", "def effect handler type check import #[private]"),
        ("def f x : int/$0", "pure"),
        ("effect op : $0", "unit bool int string list ref box count light"),
        ("effect op : $0 -> unit", "unit bool int string list ref box count light"),
        ("effect op : unit -> $0", "unit bool int never string list ref box count light"),
        ("effect op : (unit -> ($0)/∅)", "unit bool int never string list ref box count light"),
        ("effect op : unit -> (int, $0)", "unit bool int string list ref box count light"),
        ("effect op : unit -> int -> $0", "unit bool int string list ref box count light"),
        ("effect op : unit -> int/($0", "unit bool int string list ref box count light"),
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
    assert_eq!(labels("def f (x : $0"), "unit bool int string list ref");
    assert!(labels("def f = $0").starts_with("f A B any_int show"));
}

#[test]
fn items() {
    assert_snapshot!(check("$0"), @"def effect handler type check import #[private]");
    assert_snapshot!(check("def f x = x\nde$0"), @"def effect handler type check import #[private]");
    assert_snapshot!(check("effect op : unit -> int\n\n$0\ndef f = 1"), @"def effect handler type check import #[private]");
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
    assert_eq!(keywords.len(), K::WithKw as usize - K::DefKw as usize - 1, "all but `pure` and `as` are listed");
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

#[test]
fn built_in_functions_but_no_operators() {
    assert!(labels("def f = $0").starts_with("f not any_int show print compare chars ref true "));
    let it = Fixture::new("def f = $0");
    let not = completions(&it.db, it.file, it.offset, &|_| Vec::new()).items.swap_remove(1);
    assert_eq!(not.detail.unwrap(), "bool → bool/∅");
}

#[test]
fn fields() {
    let declared = "type pet = { name : string, legs : int }\ntype person = { name : string, pal : pet, toy : ref pet }\n\
        type box 'a = { item : 'a }\neffect me : unit -> person\ndef rex = { name = \"\", legs = 4 }\n";
    for (source, expected) in [
        ("def f (p : person) = p.$0", "name pal toy"),
        ("def f (p : person) = p.pal.l$0 + 1", "name legs"),
        ("def f (p : person) = (!p.toy).$0", "name legs"),
        ("def f (b : box pet) = b.item.$0", "name legs"),
        ("def f _ = (me ()).$0", "name pal toy"),
        ("def f _ = rex.in$0", "name legs"),
        ("def f p = p.legs + p.$0", "name legs"),
        ("def f p = p.$0", "name legs pal toy item"),
        ("def f (n : int) = n.$0", ""),
        ("def f = { legs = 1, $0 }", "name"),
        ("def f = { name = \"\", $0", "legs pal toy"),
        ("def f = { n$0 = \"\", legs = 1 }", "name"),
        ("def f (p : person) = { p with $0 }", "name pal toy"),
        ("def f (p : person) = { p with name = \"\", t$0 }", "pal toy"),
        ("def f (p : pet) = match p { { $0 } -> 1 }", "name legs"),
        ("def f { pal, $0 } = 1", "name toy"),
        ("type t = { a : int, $0 }", ""),
    ] {
        for rest in ["", "\ndef later = 1"] {
            assert_eq!(labels(&format!("{declared}{source}{rest}")), expected, "{source}");
        }
    }
    assert!(labels(&format!("{declared}def f old = {{ $0 }}")).starts_with("name legs pal toy item old "));
    assert!(labels(&format!("{declared}def f n = {{ legs = $0 }}")).starts_with("n f "));
    assert!(labels(&format!("{declared}def f = λn.$0")).starts_with("n f "));
    assert_eq!(check(&format!("{declared}def f = rex.$0")), "name : string\nlegs : int\n");
}

#[test]
fn the_names_of_a_module_follow_only_its_name() {
    let lib = "//- lib.ansa\ntype t = A\ntype u 'a = B\neffect op\neffect other\ndef insert = 1\nhandler h n = {}\n\
        #[private]\ndef hidden = 1\n//- values.ansa\ndef v = 1";
    let labels = |code: &str| labels(&format!("import \"lib.ansa\" as L\nimport \"values.ansa\" as V\n{code}\n{lib}"));
    for (source, expected) in [
        ("def f x = L.$0", "insert op other A B"),
        ("def f x = x |> L.in$0", "insert op other A B"),
        ("def f x = V.$0 + 1", "v"),
        ("def f x = Unknown.$0", ""),
        ("def f x = match x { L.$0 }", "A B"),
        ("def f x = match x { $0 }", "L true false"),
        ("def f (x : L.$0) = x", "t u"),
        ("def f (x : list L.$0) = x", "t"),
        ("def f (x : L.u $0) = x", "unit bool int string L"),
        ("def f (x : L$0) = x", "L"),
        ("def f = with L.$0", "h"),
        ("def f = with $0", "L"),
        ("handler g = { L.op _ k = 1, L.$0 }", "other"),
        ("handler g = { $0 }", "L return"),
    ] {
        assert_eq!(labels(source), expected, "{source}");
    }
    assert!(labels("def f x = $0").starts_with("x f L V not "));
    assert!(labels("def f x = with L.h $0").starts_with("x f L V not "));
}

#[test]
fn attributes_and_as() {
    assert_eq!(labels("def f = 1\n#[$0]\ndef g = 1"), "private");
    assert_eq!(labels("def f = 1\n#$0"), "#[private]");
    assert_eq!(labels("def f = 1\n#[private]\n$0"), "def effect handler type");
    assert_eq!(labels("import \"std/option\" $0"), "as");
    assert_eq!(labels("import \"std/option\" as$0"), "");
    assert_eq!(labels("import \"std/option\" as O$0"), "");
}

#[test]
fn nothing_is_offered_in_a_string() {
    for code in ["\"$0\"", "\"a r.$0 b\"", "\"open $0", "match r { \"$0\" -> 1 }"] {
        assert_eq!(labels(&format!("type t = {{ a : int }}\ndef f r = {code}")), "", "{code}");
    }
}
