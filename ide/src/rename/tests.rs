use insta::assert_snapshot;

use super::*;
use crate::cursor::references_in;
use crate::fixture::Fixture;

fn check(new: &str, source: &str) -> String {
    let mut it = Fixture::new(source);
    match rename(&it.db, &it.files, it.file, it.offset, new) {
        Ok(edits) => {
            assert!(matches!(prepare(&it.db, it.file, it.offset), Ok(Some(_))));
            it.apply(&edits)
        }
        Err(why) => format!("refused: {why}"),
    }
}

#[test]
fn locals() {
    assert_snapshot!(check("y", "def f $0x = (x, fun x -> x, fun y -> y)"), @"def f y = (y, fun x -> x, fun y -> y)");
    assert_snapshot!(check("y", "def f y = y + (let $0x = y in x)"), @"def f y = y + (let y = y in y)");
    assert_snapshot!(check("b", "def f (x : $0'a) : 'a = x"), @"def f (x : 'b) : 'b = x");
}

#[test]
fn across_files() {
    assert_snapshot!(check("query", "import \"lib.ansa\"\ndef f = with one handle $0ask ()\n//- lib.ansa\neffect ask\nhandler one = { ask _ k = k 1 }"), @r#"
import "lib.ansa"
def f = with one handle query ()
//- lib.ansa
effect query
handler one = { query _ k = k 1 }
"#);
    assert_snapshot!(check("Go", "type t = A | $0B\ndef f x = match x { B -> A, A -> B"), @"
type t = A | Go
def f x = match x { Go -> A, A -> Go
");
}

#[test]
fn a_use_would_be_captured() {
    assert_snapshot!(check("y", "def f $0x = fun y -> x + y"), @"refused: The `x` on line 1 of main.ansa would be captured by the local `y` there.");
    assert_snapshot!(check("n", "def $0limit = 1\ndef f n = n < limit"), @"refused: The `limit` on line 2 of main.ansa would be captured by the local `n` there.");
    assert_snapshot!(check("k", "effect $0op\nhandler h = { op x k = k (op x) }"), @"refused: The `op` on line 2 of main.ansa would be captured by the local `k` there.");
}

#[test]
fn it_would_capture() {
    assert_snapshot!(check("y", "def f y = fun $0x -> x + y"), @"refused: That would capture the `y` on line 1 of main.ansa.");
    assert_snapshot!(check("g", "def g = 1\ndef f $0x = x + g"), @"refused: That would capture the `g` on line 2 of main.ansa.");
    assert_snapshot!(check("not", "def f $0x = not x"), @"refused: That would capture the `not` on line 1 of main.ansa.");
    assert_snapshot!(check("not", "def $0f = 1\ndef g = not true"), @"refused: That would capture the `not` on line 2 of main.ansa.");
    assert_snapshot!(check("'b", "def f (x : $0'a) (y : 'b) = (x, y)"), @"refused: This item already has a `'b`, and the two would become one type.");
}

#[test]
fn it_would_capture_an_unknown_name() {
    assert_snapshot!(check("y", "def f $0x = x + y"), @"refused: That would capture the `y` on line 1 of main.ansa.");
    assert_snapshot!(check("y", "def f _ = (fun $0x -> x) y"), @"def f _ = (fun y -> y) y");
    assert_snapshot!(check("B", "import \"lib.ansa\"\ndef f = B\n//- lib.ansa\ntype t = $0A"), @"refused: That would capture the `B` on line 2 of main.ansa.");
}

#[test]
fn it_would_not_parse() {
    assert_snapshot!(check("of", "type $0t 'a = T\ntype u = U t bool"), @"refused: `of` would be a syntax error in main.ansa.");
}

#[test]
fn it_would_clash() {
    assert_snapshot!(check("y", "def f ($0x, y) = 1"), @"refused: `y` is already bound beside `x`.");
    assert_snapshot!(check("g", "def $0f = 1\neffect g"), @"refused: `g` is already an operation in main.ansa.");
    assert_snapshot!(check("g", "import \"lib.ansa\"\ndef g = 1\n//- lib.ansa\ndef $0f = 1"), @"refused: `g` is already a definition in main.ansa.");
    assert_snapshot!(check("int", "type $0t = T"), @"refused: `int` is a built-in type.");
    assert_snapshot!(check("main", "def $0f = 1"), @"refused: `main` is the name of an entry point, which cannot be imported.");
}

#[test]
fn other_refusals() {
    assert_snapshot!(check("Big", "def $0f = 1"), @"refused: `Big` cannot be the name: a name starts with a lower-case letter or `_`, and goes on with letters, digits, `_` and `'`.");
    assert_snapshot!(check("then", "def $0f = 1"), @"refused: `then` is a keyword.");
    assert_snapshot!(check("a b", "def $0f = 1"), @"refused: `a b` cannot be the name: a name starts with a lower-case letter or `_`, and goes on with letters, digits, `_` and `'`.");
    assert_snapshot!(check("small", "type t = $0T"), @"refused: `small` cannot be the name: a constructor starts with an upper-case letter, and goes on with letters, digits, `_` and `'`.");
    assert_snapshot!(check("x", "def $0main = 1"), @"refused: Under another name, `main` would not be an entry point. Make it a `check` first.");
    assert_snapshot!(check("x", "def f = $0not"), @"refused: `not` is built in.");
    assert_snapshot!(check("Just", "import \"std/option\"\ndef f = $0Some"), @"refused: `Some` belongs to the bundled library.");
    assert_snapshot!(check("g", "def $0f = 1\ndef h = 1 ) f"), @"refused: A syntax error hides what the `f` on line 2 of main.ansa means. Mend that first.");
}

/// For each name in the file, the index of the first that means the same.
fn meanings(it: &Fixture) -> Vec<Option<usize>> {
    let items = it.file.items(&it.db).iter();
    let symbols: Vec<Symbol> =
        items.flat_map(|&item| references_in(&it.db, item).map(move |it| Symbol::new(item, it.target))).collect();
    symbols.iter().map(|symbol| symbols.iter().position(|other| other == symbol)).collect()
}

/// The new names are those nearby, which are the likeliest to capture.
#[test]
fn a_rename_that_is_not_refused_changes_no_meaning() {
    let mut random = fastrand::Rng::with_seed(3);
    let (mut done, mut refused) = (0, 0);
    for (path, text) in Fixture::examples() {
        let mut it = Fixture::new(&text);
        let before = meanings(&it);
        for _ in 0..20 {
            let items = it.file.items(&it.db).iter();
            let names: Vec<TextRange> =
                items.flat_map(|&item| references_in(&it.db, item)).map(|it| it.range).collect();
            let at = random.usize(..names.len());
            let new = it.file.text(&it.db)[names[(at + random.usize(1..8)) % names.len()]].to_owned();
            let Ok(edits) = rename(&it.db, &it.files, it.file, names[at].start(), &new) else {
                refused += 1;
                continue;
            };
            let renamed = it.apply(&edits);
            assert_eq!(meanings(&it), before, "{path}, with `{new}`:\n{renamed}");
            done += usize::from(!edits.is_empty());
        }
    }
    assert!(done > 30 && refused > 30, "{done} {refused}");
}

#[test]
fn a_field_that_stands_for_a_value_too_is_written_out() {
    assert_snapshot!(check("n", "type t = { $0a : int, b : int }\ndef f { a, b } r = ({ a, b = r.a }, { r with a })"), @"
    type t = { n : int, b : int }
    def f { n = a, b } r = ({ n = a, b = r.n }, { r with n = a })
    ");
    assert_snapshot!(check("n", "type t = { a : int }\ndef f { $0a } = { a }"), @"
    type t = { a : int }
    def f { a = n } = { a = n }
    ");
    assert_snapshot!(check("n", "type t = { a : int }\ndef $0a = 1\ndef f = { a }"), @"
    type t = { a : int }
    def n = 1
    def f = { a = n }
    ");
}

#[test]
fn a_field_keeps_its_record() {
    let check =
        |new, code: &str| check(new, &format!("type p = {{ $0a : int, c : int }}\ntype q = {{ b : int }}\n{code}"));
    let changed = "refused: That would change which record a field means, on line 3 of main.ansa. Annotate the value there first.";
    assert_eq!(check("c", ""), "refused: `p` already has a field `c`.");
    assert_eq!(check("b", "def f x = x.a"), changed);
    assert_eq!(check("b", "def f x = x.b"), changed);
    assert_eq!(check("z", "def f x = x.z"), "refused: That would capture the `z` on line 3 of main.ansa.");
    assert!(check("b", "def f (x : p) (y : q) = x.a + y.b").ends_with("= x.b + y.b\n"));
    // Nothing tells which `a` is meant, and afterwards it would be that of `r`.
    assert_eq!(check("z", "def f x = x.a\ntype r = { a : int }"), changed);
}

#[test]
fn a_field_of_an_import_is_not_taken_for_one_of_the_file() {
    let source = "import \"lib.ansa\" as L\ntype q = { b : int }\ndef f x = x.$0a\n//- lib.ansa\ntype p = { a : int }";
    assert!(check("b", source).starts_with("refused: That would change which record a field means, on line 3"));
    assert!(check("c", source).ends_with("x.c\n//- lib.ansa\ntype p = { c : int }\n"));
}

#[test]
fn both_sides_of_an_or_pattern() {
    assert_snapshot!(check("y", "def f l = match l { [x] | [_, $0x] if x > 0 -> x, x -> 0 }"), @"def f l = match l { [y] | [_, y] if y > 0 -> y, x -> 0 }");
    assert_snapshot!(check("y", "def f (($0x, y) | (y, x)) = x"), @"refused: `y` is already bound beside `x`.");
    assert_snapshot!(check("k", "effect op\nhandler h $0n = { op _ k = k n }"), @"refused: The `n` on line 2 of main.ansa would be captured by the local `k` there.");
}

#[test]
fn a_qualified_name_hides_nothing_and_nothing_hides_it() {
    let check = |new, code: &str| check(new, &format!("import \"lib.ansa\" as L\n{code}\n//- lib.ansa\ndef f = 1"));
    assert!(check("g", "def g = 2\ndef h = L.$0f + g").contains("= L.g + g"));
    assert!(check("x", "def h x = L.$0f + x").contains("= L.x + x"));
    assert!(check("not", "def h = (L.$0f, not true)").contains("= (L.not, not true)"));
    assert!(check("f", "def h $0x = L.f + x").contains("def h f = L.f + f"));
    assert_eq!(check("g", "def h = L.$0f + L.g"), "refused: That would capture the `g` on line 2 of main.ansa.");
    assert_eq!(
        check("is_some", "import \"std/option\" as L\ndef h = L.$0f"),
        "refused: `L.is_some` is already a definition in main.ansa."
    );
}

#[test]
fn a_private_item_clashes_with_nothing_in_its_importers() {
    assert!(
        check("g", "import \"lib.ansa\"\ndef g = 1\n//- lib.ansa\n#[private]\ndef $0f = 1").ends_with("def g = 1\n")
    );
}

#[test]
fn a_type_may_hide_a_built_in_one_that_is_not_used() {
    assert_snapshot!(check("list", "type $0t = T"), @"type list = T");
    assert_snapshot!(check("list", "type $0t = T\ndef f (x : list t) = x"), @"refused: That would capture the `list` on line 2 of main.ansa.");
}

#[test]
fn the_name_of_a_module() {
    let source = "import \"std/option\" as O\nimport \"std/state\" as S\ndef f (x : O.option int) = match x { $0O.None -> S.get (), _ -> N.a }";
    assert_snapshot!(check("Opt", source), @r#"
    import "std/option" as Opt
    import "std/state" as S
    def f (x : Opt.option int) = match x { Opt.None -> S.get (), _ -> N.a }
    "#);
    assert_snapshot!(check("S", source), @"refused: `S` already stands for a module, on line 2 of main.ansa.");
    assert_snapshot!(check("N", source), @"refused: `N` already stands for a module, on line 3 of main.ansa.");
    assert!(check("opt", source).contains("a module's name starts with an upper-case letter"));
    assert_snapshot!(check("M", "def f = $0N.a"), @"refused: No import is named `N`.");
}
