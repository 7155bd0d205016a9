//! The types of data, of polymorphic operations and of local functions, and which programs have a typed translation.

use super::{item, load};
use crate::cps::{Plan, plan};
use crate::types::{self, Request, System, infer};
use crate::{Code, diagnostics, group};

const PRELUDE: &str = "effect op : unit -> unit\neffect echo : 'a. 'a -> 'a\neffect log\n\
                       handler skip = { op _ k = k () }\n";

fn codes(text: &str) -> Vec<Code> {
    let (db, file) = load(&format!("{PRELUDE}{text}"));
    diagnostics(&db, file).iter().map(|it| it.code).filter(|&code| code != Code::Unused).collect()
}

fn type_of_f(text: &str) -> String {
    assert_eq!(codes(text), [], "{text}");
    let (db, file) = load(&format!("{PRELUDE}{text}"));
    types::item_type(&db, item(&db, file, "f")).unwrap().value.to_string()
}

/// Whether each system types `main`, and finds that no operation gets out of it.
fn is_safe(text: &str) -> [bool; 2] {
    let (db, file) = load(&format!("{PRELUDE}{text}"));
    [System::Atm, System::General].map(|system| {
        let typing = infer(&db, Request::new(group(&db, item(&db, file, "main")), system));
        typing.is_solved
            && typing.untyped.is_empty()
            && typing.solver.graph.operations(typing.entry.unwrap()).is_empty()
    })
}

#[test]
fn types_print_as_they_are_written() {
    for (text, expected) in [
        ("def f _ = ref [\"a\"]", "'a → ref (list string)/∅"),
        ("def f = [[(1, chars)]]", "list (list (int, string → list string/∅))"),
        ("def f = [not]", "list (bool → bool/∅)"),
        ("type s 'a = Done | More ('a, unit -> s 'a)\ndef f = More ([1], fun _ -> Done)", "s (list int)"),
        ("type p 'a = { x : 'a, n : int }\ndef f r = { r with x = \"s\" }", "p 'a → p string/∅"),
        ("def f a b = compare a b", "'a → ('a → int/∅)/∅"),
    ] {
        assert_eq!(type_of_f(text), expected);
    }
}

#[test]
fn an_operation_cannot_be_smuggled_out_of_its_handler() {
    for (declarations, make, put, run) in [
        ("", "ref (fun _ -> ())", "c := t", "!c ()"),
        ("type b 'a = B (ref 'a)", "B (ref (fun _ -> ()))", "let B r = c in r := t", "let B r = c in !r ()"),
        ("type b = { r : ref (unit -> unit) }", "{ r = ref (fun _ -> ()) }", "c.r := t", "!c.r ()"),
        (
            "type b 'a = { put : 'a -> unit, get : unit -> 'a }",
            "let r = ref (fun _ -> ()) in { put = fun x -> r := x, get = fun _ -> !r }",
            "c.put t",
            "c.get () ()",
        ),
        (
            "type t = T (unit -> unit)\ntype s = S (t -> unit)",
            "let r = ref (T (fun _ -> ())) in (S (fun x -> r := x), r)",
            "let (S put, _) = c in put (T t)",
            "let (_, r) = c in let T t = !r in t ()",
        ),
        (
            "type t = T (unit -> unit) | Put (t -> unit)",
            "let r = ref (T (fun _ -> ())) in (Put (fun x -> r := x), r)",
            "let (Put put, _) = c in put (T t)",
            "let (_, r) = c in let T t = !r in t ()",
        ),
    ] {
        let program = |stored| {
            format!(
                "{declarations}\ndef make _ = {make}\ndef put c t = {put}\ndef run c = {run}\n\
                 def main = let c = make () in (with skip handle put c (fun _ -> {stored})); run c"
            )
        };
        assert_eq!(is_safe(&program("()")), [true, true], "{make}");
        assert_eq!(is_safe(&program("op ()")), [false, false], "{make}");
    }
}

#[test]
fn a_function_in_data_keeps_its_own_effect() {
    for wrap in ["[#]", "(1, #)", "T #", "{ t = # }"] {
        let [pure, impure] = ["pure", "(fun _ -> op ())"].map(|it| wrap.replace('#', it));
        let text = format!(
            "type t = T (unit -> unit)\ntype r = {{ t : unit -> unit }}\n\
             def main = let pure = (fun x -> x) (fun _ -> ()) in let _ = [{pure}, {impure}] in pure ()"
        );
        assert_eq!(is_safe(&text), [true, true], "{wrap}");
    }
}

#[test]
fn only_plain_data_is_compared() {
    let text = "type f = F (int -> int) | N\ntype g = G (list f) | M\ntype c = { c : ref int }\ntype t = L | T (t, string)\n\
                def same a b = a == b\ndef before a b = compare a b < 0\n";
    for (value, is_taken) in
        [("[T (L, \"a\")]", true), ("N", false), ("M", false), ("[ref 1]", false), ("{ c = ref 1 }", false)]
    {
        for test in ["same", "before", "compare"] {
            let expected = if is_taken { vec![] } else { vec![Code::TypeMismatch] };
            assert_eq!(codes(&format!("{text}def main = let x = {value} in {test} x x")), expected, "{test} {value}");
        }
    }
}

#[test]
fn a_clause_works_for_every_type_and_lets_none_out() {
    for (clause, is_right) in [
        ("k x", true),
        ("k (id x)", true),
        ("k (echo x)", true),
        ("let own = ref x in k !own", true),
        ("log (show x); k x", true),
        ("k (with { log _ r = r x } handle log ())", true),
        ("k 1", false),
        ("x", false),
        ("cell := [x]; k x", false),
        ("log x; k x", false),
        ("given x; k x", false),
        ("if x == x then k x else k x", false),
        ("k (with { log _ r = r x } handle (given (); x))", false),
    ] {
        let text = format!(
            "def f given = let cell = ref [] in let id y = y in with {{ echo x k = {clause} }} handle (echo 1, echo true)"
        );
        assert_eq!(codes(&text).contains(&Code::TypeMismatch), !is_right, "{clause}");
    }
}

#[test]
fn a_clause_may_recur_at_its_own_type() {
    let has_error =
        |text: &str| codes(&format!("effect run : 'a. (unit -> 'a) -> 'a\n{text}")).contains(&Code::TypeMismatch);
    let uses = "(go (fun _ -> run (fun _ -> true); run (fun _ -> 1)), go (fun _ -> 2))";
    for (on_return, is_right) in
        [("x", true), ("log 1; x", true), ("x + 1", false), ("log x; x", false), ("x == x; x", false)]
    {
        let go = format!("go body = with {{ return x = {on_return}, run t k = k (go t) }} handle body ()");
        assert_eq!(has_error(&format!("def {go}\ndef f _ = {uses}")), !is_right, "{on_return}");
        assert_eq!(has_error(&format!("def f _ = let rec {go} in {uses}")), !is_right, "{on_return}");
    }
    for wrong in [
        "let last = ref [] in let rec go body = with { return x = last := [x]; x, run t k = k (go t) } handle body () in go",
        "let rec go a b = with { run t k = go (t ()) 1; let _ = (if true then a else go b b) in k (t ()) } handle b in go",
        "let rec go n a b = with { run _ _ = if n == 1 then (go 0 [b] 1 + 1; b) else match go 2 a a { y :: _ -> y, [] -> b } } \
         handle (run (fun _ -> ()); b) in go 1 [true] true",
        "let rec go a = with { run t k = go (t ()); go [a] + 1; k (t ()) } handle a in go",
    ] {
        assert!(has_error(&format!("def f _ = {wrong}")), "{wrong}");
    }
}

#[test]
fn only_local_functions_are_polymorphic() {
    assert_eq!(type_of_f("def f a b = let id x = x in (id a, id b)"), "'a → ('b → ('a, 'b)/∅)/∅");
    for (definitions, is_right) in [
        ("let id = fun x -> x in", true),
        ("let same x = x in let id x = same x in", true),
        ("let rec id x = if true then x else other x and other x = id x in", true),
        ("let id x = let same y = y in same (); same x in", true),
        ("let id = (fun x -> x) (fun x -> x) in", false),
        ("let id (x : 'a) = x in", false),
        ("let last = ref [] in let id x = last := [x]; x in", false),
    ] {
        let found = codes(&format!("def main = {definitions} (id 1, id true)"));
        assert_eq!(found, if is_right { vec![] } else { vec![Code::TypeMismatch] }, "{definitions}");
    }
}

#[test]
fn a_chain_of_local_functions_does_not_double_for_ever() {
    let chain: String = (0..60).map(|n| format!("let f{} x = f{n} (f{n} x) in\n", n + 1)).collect();
    assert_eq!(type_of_f(&format!("def f y = let f0 x = x + 1 in\n{chain}f60 y")), "int → int/∅");
}

#[test]
fn a_chain_of_types_does_not_double_its_hidden_parameters_for_ever() {
    let chain: String = (0..40).map(|n| format!("type t{0} = T{0} (t{n}, t{n})\n", n + 1)).collect();
    assert_eq!(type_of_f(&format!("type t0 = T0 (int -> int)\n{chain}def f (T40 (a, _)) = a")), "t40 → t39/∅");
}

#[test]
fn nothing_that_can_tie_a_knot_is_said_to_terminate() {
    let (db, file) = load(&format!(
        "{PRELUDE}type knot = Knot (knot -> bool)\ntype tree = Leaf | Node (tree, tree)\ntype thunk = T (unit -> int)\n\
         def a (Knot f) = f (Knot f)\ndef b _ = let c = ref (fun _ -> true) in c := (fun x -> !c x); !c ()\n\
         def c _ = echo 1\ndef d _ = Node (Leaf, Leaf)\ndef e (T f) = f ()"
    ));
    let needs_functions = |name| types::termination(&db, item(&db, file, name)).map(|it| it.needs_given_functions);
    assert_eq!(["a", "b", "c", "d", "e"].map(needs_functions), [None, None, None, Some(false), Some(true)]);
}

#[test]
fn the_decidable_forms_have_a_simply_typed_translation() {
    let declarations = "type r 'a = { t : unit -> 'a, n : int }\ntype tree 'a = Leaf 'a | Node (tree 'a, tree 'a)\n\
                        type sink = Sink ((unit -> unit) -> unit)\nhandler counted n = { return _ = n, op _ k = k () + 1 }\n";
    for (main, is_translated) in [
        ("Node (Leaf [\"a\"], Leaf (op (); []))", true),
        ("let a = { n = 1, t = fun _ -> () } in (if any bool then a else { a with t = op }).t ()", true),
        ("let s = Sink (fun t -> with skip handle t ()) in let Sink g = s in g op", true),
        ("match any (bool, bool) { (true, x) | (x, true) if op (); x -> 1, _ if true -> op (); 2, _ -> 3 }", true),
        ("with counted (op (); 1) handle op ()", true),
        ("let twice x = op (); op (); x in (twice 1, with counted 0 handle twice true)", true),
        ("!(ref 1)", false),
        ("[op]", false),
        ("Leaf not", false),
        ("with { echo x k = k x } handle echo 1", false),
    ] {
        let text = format!("{declarations}def main = with skip handle let _ = {main} in ()");
        assert!(codes(&text).is_empty(), "{main}: {:?}", codes(&text));
        let (db, file) = load(&format!("{PRELUDE}{text}"));
        let checked = match plan(&db, item(&db, file, "main")) {
            Plan::Decide(cps) => Some(ansa_reach::type_check(&cps.program)),
            _ => None,
        };
        assert_eq!(checked, is_translated.then_some(Ok(())), "{main}");
    }
}
