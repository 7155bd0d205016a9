//! The names and the lowering of records, aliases, modules and the patterns that go with them.

use super::{item, load};
use crate::interp::{self, Ending, Limit, Limits};
use crate::term::Expr;
use crate::{Code, Severity, body, diagnostics, missing_arms};

const PEOPLE: &str = "type person = { name : string, age : int }  type pet = { name : bool, legs : int }\n";

fn problems(text: &str) -> Vec<(Code, String)> {
    let (db, file) = load(text);
    diagnostics(&db, file).iter().map(|it| (it.code, it.message.clone())).collect()
}

#[track_caller]
fn is_refused(text: &str, code: Code, words: &str) {
    let mut found = problems(text);
    found.retain(|(code, _)| code.severity() == Severity::Error);
    assert!(matches!(&found[..], [(only, message)] if *only == code && message.contains(words)), "{text}: {found:?}");
}

fn ending(text: &str) -> Ending {
    let (db, file) = load(text);
    let errors: Vec<_> = diagnostics(&db, file).iter().filter(|it| it.severity == Severity::Error).collect();
    assert!(errors.is_empty(), "{text}: {errors:?}");
    interp::program(&db, item(&db, file, "main")).run(&[], &Limits { memory: 64 << 20, ..Limits::default() }).ending
}

#[track_caller]
fn returns(text: &str, expected: &str) {
    let Ending::Returned(value) = ending(text) else { panic!("{text}: {:?}", ending(text)) };
    assert_eq!(value.to_string(), expected, "{text}");
}

/// The text after the fix of its first diagnostic, which must leave no error.
fn fixed(text: &str) -> String {
    let (db, file) = load(text);
    let fixed = crate::apply_edits(file.text(&db), &diagnostics(&db, file)[0].fix.as_ref().unwrap().edits);
    assert!(problems(&fixed).iter().all(|(code, _)| code.severity() != Severity::Error), "{fixed}");
    fixed
}

#[test]
fn operands_run_in_the_order_written() {
    let note = "type t = { a : int, b : int }  def main = let log = ref [] in let note n = log := !log @ [n]; n in ";
    for (code, order) in [
        ("{ b = note 1, a = note 2 }", "[1, 2]"),
        ("{ (note 1; { a = 0, b = 0 }) with b = note 2, a = note 3 }", "[1, 2, 3]"),
        ("note 1 |> (note 2; fun a b -> a + b) (note 3)", "[1, 2, 3]"),
        ("note 1 :: [note 2, note 3] @ [note 4]", "[1, 2, 3, 4]"),
        ("match 0 { 0 | _ if note 1 > 1 -> 0, 1 if note 2 > 0 -> 0, n if note 3 > n -> note 4, _ -> 0 }", "[1, 3, 4]"),
    ] {
        returns(&format!("{note}{code}; !log"), order);
    }
    returns("type t = { a : int, b : int }  def main = { b = 1, a = 2 }", "{ a = 2, b = 1 }");
    returns("def main = let _piped = 1 in 2 |> (fun a b -> (a, b)) _piped", "(1, 2)");
}

#[test]
fn a_handler_takes_its_arguments_from_outside() {
    let handler = "effect ask  handler given (n, _) = { ask _ k = k n }  def main = ";
    returns(
        &format!("{handler} with given (1, 0) handle with given (ask () + 1, 0) handle ask () * 10 + ask ()"),
        "22",
    );
    is_refused(&format!("{handler} with given handle 1"), Code::TypeMismatch, "takes 1 argument, but is given 0");
}

#[test]
fn the_code_around_a_shared_field_tells_its_record() {
    for code in [
        "def f (p : pet) = p.name",
        "def f p = p.name && p.legs > 0",
        "def f { name, legs = _ } = name",
        "def f p = let ({ name } : pet) = p in name",
        "type animal = pet  def f (p : animal) = { p with name = true }.name",
        "type box = Box (int, list pet)  def g (Box (_, [p])) = p.name  def f p = g (Box (1, [p]))",
        "type home = { pet : pet }  def f p = { pet = p }.pet.name",
        "def copy p : pet = p  def f p = (copy p).name",
        "def make _ = { name = true, legs = 1 }  def f _ = let cell = ref (make ()) in (!cell).name",
        "effect meet : pet -> bool  def f p = with { meet q k = k q.name } handle meet p",
    ] {
        returns(&format!("{PEOPLE}{code}  def main = f {{ name = true, legs = 4 }}"), "true");
    }
    is_refused(&format!("{PEOPLE}def f p = p.name"), Code::Unresolved, "`person` and `pet` have the field `name`");
    returns(
        "import \"a.ansa\" type own = { x : int }  def f r = r.x  def main = f { x = 1 }\n//- a.ansa\ntype other = { x : int }",
        "1",
    );
}

#[test]
fn mistakes_in_records_are_named() {
    for (code, kind, words) in [
        ("{ age = 1 }", Code::TypeMismatch, "this `person` lacks `name`"),
        ("{ age = 1, legs = 2 }", Code::TypeMismatch, "`legs` is a field of `pet`"),
        ("{ name = true, legs = 1, legs = 2 }", Code::Duplicate, "given twice"),
        ("fun p -> p.lges", Code::Unresolved, "unknown field `lges`"),
    ] {
        is_refused(&format!("{PEOPLE}def f = {code}"), kind, words);
    }
    is_refused("type t = { a : int, a : int }", Code::Duplicate, "already has a field `a`");
    assert!(fixed(&format!("{PEOPLE}def f = {{ age = 1 }}")).ends_with("{ age = 1, name = fail }"));
    assert!(fixed(&format!("{PEOPLE}def f {{ age }} = 1")).ends_with("{ age = _age } = 1"));
}

#[test]
fn aliases_are_written_out() {
    returns("type pair 'a = ('a, 'a)  type id 'a = 'a  def main = ((1, 2) : id (pair (id int)))", "(1, 2)");
    returns("type forest = list tree  type tree = Node forest  def main = ([Node []] : forest)", "[Node []]");
    is_refused("type a = list b  type b = (int, c)  type c = int  def f = (true : a)", Code::TypeMismatch, "");
    is_refused("type t = list t", Code::RecursiveType, "the alias `t` mentions itself");
    let doubling: String = (1..40).map(|n| format!("type t{n} = (t{0}, t{0})\n", n - 1)).collect();
    is_refused(&format!("type t0 = int\n{doubling}"), Code::TooLarge, "written out");
}

#[test]
fn a_type_comes_before_its_argument() {
    assert_eq!(fixed("type t = { a : string list }"), "type t = { a : list string }");
    assert_eq!(fixed("type tree = Node (tree list)"), "type tree = Node (list tree)");
}

#[test]
fn a_recursive_use_repeats_the_parameters() {
    returns(
        "type a 'x = A (b 'x) | End  type b 'y = { head : 'y, rest : a 'y }  def main = A { head = 1, rest = End }",
        "A { head = 1, rest = End }",
    );
    is_refused("type t 'a = Leaf 'a | Deep (t ('a, 'a))", Code::RecursiveType, "does not repeat the parameters");
    is_refused("type t 'a 'b = Swap (t 'b 'a)", Code::RecursiveType, "does not repeat the parameters");
    let (db, file) = load("type a = A b  type b = B a | C unknown  def f (A _) = 1");
    assert!(body(&db, item(&db, file, "f")).has_errors);
}

#[test]
fn any_takes_only_what_can_be_listed() {
    for (ty, words) in
        [("(list bool)", "all lists"), ("string", "all strings"), ("nat", "every depth"), ("text", "holds a `string`")]
    {
        is_refused(&format!("type nat = Z | S nat  type text = string  def f = any {ty}"), Code::InvalidType, words);
    }
}

#[test]
fn both_sides_of_an_or_pattern_bind_the_same_names() {
    returns(
        "def f p = match p { (0, n) | (n, (1 | 2)) -> n, _ -> 9 }  def main = (f (0, 5), f (6, 2), f (6, 3))",
        "(5, 6, 9)",
    );
    is_refused("def f p = match p { (0, n) | (_, 0) -> n }", Code::Unresolved, "`n` is bound on one side of `|`");
    is_refused("def f p = match p { (0, n) | (n, n) -> n }", Code::Duplicate, "bound twice");
    assert_eq!(fixed("def f p = match p { (0, n) | (n, _) -> 1 }"), "def f p = match p { (0, _n) | (_n, _) -> 1 }");
}

#[test]
fn coverage_knows_the_new_patterns() {
    for (arms, missing) in [
        ("[] -> 0, [_, _] -> 0", &["_ :: _ :: _ :: _", "_ :: []"][..]),
        ("[] | [_] -> 0, _ :: _ :: _ -> 0", &[]),
        ("true -> 0, false if x -> 0", &["false"]),
        ("\"a\" -> 0", &["_"]),
        ("{ a = true } -> 0, { b = [] } -> 0", &["{ a = false, b = _ :: _ }"]),
    ] {
        let (db, file) = load(&format!("type t = {{ a : bool, b : list int }}  def f x = match x {{ {arms} }}"));
        let f = item(&db, file, "f");
        let (id, _) = body(&db, f).exprs.iter().find(|(_, expr)| matches!(expr, Expr::Match { .. })).unwrap();
        assert_eq!(missing_arms(&db, f, id), missing, "{arms}");
    }
    let unused = |arms| problems(&format!("def f x = match x {{ {arms} }}")).iter().any(|it| it.0 == Code::UnusedArm);
    assert!(unused("\"a\" | \"b\" -> 0, \"b\" -> 1, _ -> 2") && !unused("n if n > 0 -> 0, _ -> 1"));
}

#[test]
fn an_alias_is_the_only_way_to_an_imports_names() {
    let lib = "\n//- lib.ansa\ntype t = A | B  effect op  handler h = { op _ k = k A }  def f x = x  #[private] def secret = 1
        #[private] type hidden = { field : int }";
    let using = |code: &str| format!("import \"lib.ansa\" as L\ndef main = {code}{lib}");
    returns(
        &using(
            "with L.h handle with { L.op _ k = k (L.op ()) } handle match (L.f (L.op ()) : L.t) { L.A -> 1, L.B -> 2 }",
        ),
        "1",
    );
    is_refused(&using("f 1"), Code::Unresolved, "unknown name `f`");
    is_refused(&using("L.secret"), Code::Unresolved, "`secret` is private to `lib.ansa`");
    is_refused(&using("{ field = 1 }"), Code::Unresolved, "`field` is private to `lib.ansa`");
    is_refused(&using("M.f 1"), Code::Unresolved, "nothing is imported as `M`");
}

#[test]
fn messages_write_a_name_with_its_alias() {
    let imports = r#"import "std/map" as Map  import "std/set" as Set  import "std/state" as S  "#;
    is_refused(
        &format!("{imports}def f = Map.size (Set.singleton 1)"),
        Code::TypeMismatch,
        "a `Map.t _ _` here, but this is a `Set.t int`",
    );
    is_refused(&format!("{imports}def main = S.get () + 1"), Code::UnhandledOperation, "`S.get`");
}

#[test]
fn a_module_of_the_library_is_offered() {
    let import = "import \"std/list\" as List\n";
    assert_eq!(fixed("def main = List.length [1]"), format!("{import}\ndef main = List.length [1]"));
    assert_eq!(fixed("def main = zip [1] [2]"), format!("{import}\ndef main = List.zip [1] [2]"));
    assert_eq!(fixed(&format!("{import}def main = List.rev [1]")), format!("{import}def main = List.reverse [1]"));
    assert_eq!(fixed(&format!("{import}def main = length [1]")), format!("{import}def main = List.length [1]"));
}

#[test]
fn a_definition_that_is_a_cell_is_warned_of() {
    let warns = |text| problems(text).iter().any(|it| it.0 == Code::NewCell);
    assert!(warns("def count = ref 0") && warns("def pair = (1, ref 0)"));
    assert!(!warns("def new_count () = ref 0") && !warns("def main = ref 0") && !warns("def one = !(ref 1)"));
}

#[test]
fn data_that_doubles_meets_the_memory_limit() {
    for (start, next) in [("\"a\"", "x ^ x"), ("[1]", "x @ x"), ("\"\"", "show (x, x)")] {
        let text = format!("def grow x = grow ({next})  def main = grow {start}");
        assert_eq!(ending(&text), Ending::Exceeded(Limit::Memory), "{next}");
    }
    let shared = "type t = L | N (t, t)  def tall n = if n == 0 then L else let t = tall (n - 1) in N (t, t)";
    returns(&format!("{shared}  def main = tall 80 == tall 80"), "true");
}
