//! What inference accepts, what it shows, and that each accepted entry point has a simply typed translation.

use std::fmt::Write;

use insta::assert_snapshot;

use super::{item, load};
use crate::cps::{Plan, plan};
use crate::term::Expr;
use crate::{Code, body, diagnostics, types};

const STATE: &str = "effect get\neffect set\n\
    handler state = { return x = fun _ -> x, get _ k = fun s -> k s s, set s k = fun _ -> k () s }\n";

/// The type of each definition.
fn types_of(text: &str) -> String {
    let (db, file) = load(text);
    let mut out = String::new();
    for &item in file.items(&db) {
        if let Some(ty) = types::item_type(&db, item) {
            writeln!(out, "{} : {ty}", item.name(&db)).unwrap();
        }
    }
    out
}

fn codes(text: &str) -> Vec<Code> {
    let (db, file) = load(text);
    diagnostics(&db, file).iter().map(|diagnostic| diagnostic.code).filter(|&code| code != Code::Unused).collect()
}

/// The size of the translation of `main`, in definitions.
#[track_caller]
fn translate(text: &str) -> usize {
    assert_eq!(codes(text), []);
    let (db, file) = load(text);
    let Plan::Decide(cps) = plan(&db, item(&db, file, "main")) else { panic!("no translation") };
    ansa_reach::type_check(&cps.program).unwrap();
    cps.program.definitions.len()
}

#[track_caller]
fn results(text: &str) -> String {
    translate(text);
    let (db, file) = load(text);
    let Plan::Decide(cps) = plan(&db, item(&db, file, "main")) else { unreachable!() };
    let report = ansa_reach::check(&cps.program, &Default::default(), &mut |_| {});
    report.results.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

#[test]
fn a_call_shows_its_answer_types() {
    let (db, file) = load("effect op\ndef main = with { op x k = k x; true } handle (op (); ())");
    let main = item(&db, file, "main");
    let is_call = |expr: &Expr| matches!(expr, Expr::Apply { callee, .. } if matches!(body(&db, main).exprs[*callee], Expr::Operation(_)));
    let (call, _) = body(&db, main).exprs.iter().find(|(_, expr)| is_call(expr)).unwrap();
    assert_eq!(types::expr_type(&db, main, call).unwrap().to_string(), "unit/(unit/∅ ⇒ bool/∅)");
}

#[test]
fn definitions_are_polymorphic() {
    assert_snapshot!(types_of("
        effect flip : unit -> bool
        def twice f x = f (f x)
        def first ((a : 'left), _) = a
        def coin _ = flip ()
        def maybe _ = if flip () then flip () else false
        def boom _ = fail
        def count body = with { return _ = 1, flip _ k = k true + k false } handle body ()
        def main = count (fun _ -> twice (fun b -> b && coin ()) true)
    "), @r"
    twice : (('a → 'a/_) → ('a → 'a/_)/∅)/∅
    first : (('left, 'a) → 'left/∅)/∅
    coin : ('a → bool/('b/_ ⇒ 'c/_))/∅
    maybe : ('a → bool/('b/_ ⇒ 'b/_))/∅
    boom : ('a → 'b/_)/∅
    count : ((unit → 'a/(int/∅ ⇒ 'b/_)) → 'b/_)/∅
    main : int/∅
    ");
}

#[test]
fn an_effect_with_no_lower_bound_may_change_the_answer_type() {
    let program = |other: &str| {
        format!(
            "effect op\ndef boom _ = fail\ndef spin _ = spin ()\n\
             def main = with {{ op x k = k x; true }} handle (if any bool then op () else {other}); ()"
        )
    };
    for other in ["fail", "boom ()", "spin ()", "(fail; ())", "(if any bool then boom () else (boom (); boom ()))"] {
        assert_eq!(results(&program(other)), "true", "{other}");
    }
    assert_eq!(codes(&program("()")), [Code::TypeMismatch]);
}

#[test]
fn functions_inside_data_are_coerced() {
    let text = "effect ask : unit -> int\ntype box 'a = Empty | Box (int, 'a)\n\
        def pure_box = Box (1, fun _ -> 2)\n\
        def main = with { ask _ k = k 10 } handle\n\
          let b = pure_box in match (if any bool then b else Box (3, ask)) { Box (n, f) -> n + f (), Empty -> 0 }";
    assert_eq!(results(text), "3; 13");
}

#[test]
fn a_named_handler_is_typed_afresh_inside_its_own_group() {
    let text = "effect op\nhandler h = { op x k = k (again x) }\n\
        def again n = if n > 2 then n else if (with h handle op (n + 1) > 0) then (with h handle op 3) else 0\n\
        def main = again 0";
    assert_eq!(results(text), "3");
}

#[test]
fn comparison_is_checked_at_each_use() {
    let same = "def same a b = (a, 1) == (b, 1)\n";
    assert_eq!(results(&format!("{same}def main = (same 1 1, same true false)")), "(true, false)");
    assert_eq!(codes(&format!("{same}def main = same not not")), [Code::TypeMismatch]);
}

#[test]
fn a_computed_function_under_two_answer_types_is_outside_the_fragment() {
    let uses = "((with { op _ k = k () + 1 } handle f (); 1), (with { op _ k = not (k ()) } handle f (); true))";
    assert_eq!(codes(&format!("effect op\ndef main = let f = ((); fun _ -> op ()) in {uses}")), [Code::OutsideAtm]);
    assert_eq!(results(&format!("effect op\ndef main = let f _ = op () in {uses}")), "(2, false)");
    assert_eq!(results(&format!("effect op\ndef f _ = op ()\ndef main = {uses}")), "(2, false)");
}

#[test]
fn local_functions_are_polymorphic() {
    for (code, wanted) in [
        ("let id x = x in (id 1, id true)", "(1, true)"),
        ("let id = fun x -> x in id id 1", "1"),
        ("let n = 3 in let tag x = (n, x) in let outer y = tag y in (outer 1, outer ())", "((3, 1), (3, ()))"),
        (
            "let f x = let g y = (x, y) in (g 1, g x) in (f true, f ())",
            "(((true, 1), (true, true)), (((), 1), ((), ())))",
        ),
        ("let rec a n x = if n == 0 then x else b (n - 1) x and b n x = a n x in (a 2 1, b 1 true)", "(1, true)"),
    ] {
        assert_eq!(results(&format!("def main = {code}")), wanted);
        assert_eq!(results(&format!("{STATE}def main = (with state handle set 1; {code}) 0")), wanted);
    }
    assert_eq!(results("def both a b = let id x = x in (id a, id b)\ndef main = both 1 true"), "(1, true)");
    let handler = "effect op\nhandler h = { op _ k = let id x = x in k (id 1, id true) }\n";
    assert_eq!(results(&format!("{handler}def main = with h handle op ()")), "(1, true)");
}

#[test]
fn nothing_else_that_is_local_is_polymorphic() {
    for code in [
        "let id = (fun x -> x) (fun x -> x) in (id 1, id true)",
        "let id (x : 'a) = x in (id 1, id true)",
        "let rec f x = f 1; f true; x in f 1; f 2",
        "fun y -> let same x = x == y in (same 1, same true)",
    ] {
        assert_eq!(codes(&format!("def main = {code}")), [Code::TypeMismatch], "{code}");
    }
}

#[test]
fn local_functions_that_would_need_too_many_copies_have_one_type() {
    let chain: String =
        (1..40).map(|n| format!("let f{n} x = if any bool then f{0} x else f{0} x in ", n - 1)).collect();
    assert_eq!(translate(&format!("def f y = let f0 x = x in {chain} f39 y\ndef main = f 1")), 2);
}

#[test]
fn a_caller_of_an_outside_definition_is_searched_with_one_warning() {
    let text = format!(
        "{STATE}def knot _ = (with state handle let f _ = get () () in set f; f ()) (fun _ -> ())\ndef main = knot ()"
    );
    assert_eq!(codes(&text), [Code::OutsideAtm]);
    let (db, file) = load(&text);
    assert_eq!(*plan(&db, item(&db, file, "main")), Plan::Search);
    assert_eq!(codes(&format!("{text}; get ()")), [Code::UnhandledOperation]);
}

#[test]
fn an_error_does_not_cascade() {
    let text =
        "effect op\ndef bad x = op (); (x + 1, not x)\ndef middle _ = bad true\ndef main = middle ()\ncheck other = 1";
    assert_eq!(codes(text), [Code::TypeMismatch]);
    let (db, file) = load(text);
    assert_eq!(*plan(&db, item(&db, file, "main")), Plan::Broken);
    assert!(matches!(plan(&db, item(&db, file, "other")), Plan::Decide(_)));
}

#[test]
fn there_is_one_copy_for_each_ground_type() {
    assert_eq!(translate("def id x = x\ndef main = (id 1, id 2)"), 2);
    assert_eq!(translate("def id x = x\ndef main = (id 1, id 2, id true)"), 3);
}

#[test]
fn schemes_stay_small_when_each_definition_uses_the_next_twice() {
    let chains = [
        ("g x = g x", "g x = F (F g) x", "(fun x -> set x; x) 1"),
        ("g h x = h (g x)", "g h x = F g h (F h g x)", "(fun x -> set x; x) (fun _ -> get ()) 1"),
        ("_ = fail", "x = F x; F x", "(get ())"),
    ];
    for (first, step, arguments) in chains {
        let steps: String =
            (1..200).map(|n| format!("def f{n} {}\n", step.replace('F', &format!("f{}", n - 1)))).collect();
        let copies =
            translate(&format!("{STATE}def f0 {first}\n{steps}def main = (with state handle f199 {arguments}) 0"));
        assert!(copies < 1000, "{step}: {copies} copies");
    }
}

#[test]
fn one_constructor_may_reach_many_places() {
    let calls = "if get () < 0 then f 1 else g 2;\n  ".repeat(600);
    let text =
        format!("{STATE}def main = (with state handle let f = set in let g n = set (get () + n) in {calls} get ()) 0");
    assert_eq!(results(&text), "1200");
}

#[test]
fn a_type_that_doubles_is_refused_once() {
    let steps: String = (1..60).map(|n| format!("def d{n} x = d{0} (d{0} x)\n", n - 1)).collect();
    assert_eq!(codes(&format!("def d0 x = (x, x)\n{steps}def main = d59 1")), [Code::TooLarge]);
}

#[test]
fn each_built_in_has_its_type_from_the_table_and_is_known_to_the_manual_and_the_grammars() {
    let lists = [
        (include_str!("../../../docs/language.md"), "| `any_int low high` |"),
        (include_str!("../../../editors/nvim/syntax/ansa.vim"), "keyword ansaBuiltin"),
        (include_str!("../../../editors/vscode/syntaxes/ansa.json"), "any_int"),
    ];
    for builtin in crate::term::Builtin::ALL.into_iter().filter(|builtin| !builtin.is_operator()) {
        let (db, file) = load(&format!("def f = {}", builtin.name()));
        assert_eq!(types::item_type(&db, item(&db, file, "f")).unwrap().value, builtin.ty());
        for (text, mark) in lists {
            let mut paragraphs = text.split("\n\n").filter(|paragraph| paragraph.contains(mark));
            let has_name =
                |it: &str| it.split(|c: char| !c.is_alphanumeric() && c != '_').any(|it| it == builtin.name());
            assert!(paragraphs.any(has_name), "`{}` is missing near `{mark}`", builtin.name());
        }
    }
}

#[test]
fn termination_needs_answer_types_and_no_recursion() {
    let text = format!(
        "{STATE}def a _ = get ()\ndef b _ = let rec go _ = 1 in go ()\ndef c _ = b ()\ndef d _ = d ()\n\
         def e = (with state handle let f _ = get () () in set f; f ()) (fun _ -> ())"
    );
    let (db, file) = load(&text);
    let ending: Vec<&str> =
        ["a", "b", "c", "d", "e"].into_iter().filter(|name| types::terminates(&db, item(&db, file, name))).collect();
    assert_eq!(ending, ["a"]);
}

#[test]
fn a_sequence_takes_its_answer_before_from_its_last_step() {
    let text = "effect op\n\
        def main = with { op _ k = (k (); ()), return _ = true } handle (1 : int/(unit/∅ ⇒ unit/∅)); op ()";
    assert_eq!(results(text), "()");
}

#[test]
fn a_type_that_deepens_along_a_chain_is_refused() {
    let chain = |count| (1..count).map(|n| format!("def d{n} = S d{}\n", n - 1)).collect::<String>();
    assert_eq!(codes(&format!("type s 'a = S 'a\ndef d0 = 1\n{}", chain(400))), []);
    assert_eq!(codes(&format!("type s 'a = S 'a\ndef d0 = 1\n{}", chain(600))), [Code::TooLarge]);
}

#[test]
fn an_outside_definition_still_shows_what_it_performs() {
    let knot = "effect op\neffect other\n\
        def knot _ _ = with { op _ k = k (fun _ -> op () ()) } handle other (); op () ()\ndef middle _ = knot 1 2\n";
    for (code, performs) in [("middle ()", "other"), ("knot 1", ""), ("with { other _ k = k () } handle middle ()", "")]
    {
        let text = format!("{knot}def main = {code}");
        // It is an error only once a run performs it: see tests/programs/verdicts/unhandled_in_a_run.ansa.
        assert_eq!(codes(&text), [Code::OutsideAtm]);
        let (db, file) = load(&text);
        let effect = types::item_type(&db, item(&db, file, "main")).unwrap().effect;
        assert_eq!(effect.operations().iter().map(ToString::to_string).collect::<String>(), performs);
    }
}
