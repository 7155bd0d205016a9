//! What the general type system accepts, and what it says that code performs.

use super::{item, load};
use crate::types::{self, Request, System, Type, infer};
use crate::{Code, Item, diagnostics, group};

const IMPORTS: &str =
    "import \"std/generator\"\nimport \"std/state\"\nimport \"std/exceptions\"\nimport \"std/reader\"\n";

/// It has no answer types, so neither has an entry point that mentions it.
const OUTSIDE: &str = "effect knot\ndef outside _ = with { knot _ k = k (fun _ -> knot () ()) } handle knot () ()\n";

fn messages(text: &str) -> Vec<(Code, String)> {
    let (db, file) = load(&format!("{IMPORTS}{text}"));
    let all = diagnostics(&db, file).iter().filter(|it| it.code != Code::Unused);
    all.map(|it| (it.code, it.message.clone())).collect()
}

fn codes(text: &str) -> Vec<Code> {
    messages(text).into_iter().map(|(code, _)| code).collect()
}

/// What `f` may perform once it has all its arguments.
fn performs(text: &str) -> String {
    let (db, file) = load(&format!("{IMPORTS}{text}"));
    let mut ty = types::item_type(&db, item(&db, file, "f")).unwrap();
    while let Type::Function(_, result) = ty.value {
        ty = *result;
    }
    ty.effect.operations().iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_example_of_the_paper_is_typed_by_the_systems_that_the_paper_says() {
    for (text, is_simple, is_atm) in [
        (include_str!("../../../examples/paper/1_state_loop.ansa"), true, true),
        (include_str!("../../../examples/paper/2_nondeterminism.ansa"), true, true),
        (include_str!("../../../examples/paper/3_answer_type.ansa"), false, true),
        (include_str!("../../../examples/paper/4_recursive_handler.ansa"), true, false),
        (include_str!("../../../examples/paper/5_landins_knot.ansa"), true, false),
        (include_str!("../../../examples/paper/minsky_machine.ansa"), true, false),
    ] {
        let (db, file) = load(text);
        let is_typed = |&item: &Item| infer(&db, Request::new(group(&db, item), System::General)).is_solved;
        let is_general = file.entries(&db).iter().all(is_typed);
        let is_outside = diagnostics(&db, file).iter().any(|it| it.code == Code::OutsideAtm);
        assert_eq!((is_general, !is_outside), (is_simple, is_atm), "{text}");
    }
}

const TWO_DEPTHS: &str = "let g = range 1 3 in length (filter (fun y -> y > 1) g) + length g";

#[test]
fn a_generator_may_run_at_two_depths() {
    for text in ["def main = _", "def two _ = _\ndef main = two ()", "def main = (_ : int/∅)"] {
        let text = text.replace("= _", &format!("= {TWO_DEPTHS}")).replace("(_ :", &format!("(({TWO_DEPTHS}) :"));
        let found = messages(&text);
        assert!(
            matches!(&found[..], [(Code::OutsideAtm, it)] if it.contains("`g` may perform `yield` under")),
            "{found:?}"
        );
    }
    assert_eq!(performs(&format!("def f _ = {TWO_DEPTHS}")), "");
}

#[test]
fn two_depths_hide_no_mistake_and_add_none() {
    let found = messages(&format!("def main = ask (); {TWO_DEPTHS}"));
    assert!(matches!(&found[..], [(Code::UnhandledOperation, it)] if it.contains("`ask`")), "{found:?}");
    let found = messages(&format!("def main = {TWO_DEPTHS} + true"));
    assert!(matches!(&found[..], [(Code::TypeMismatch, it)] if it.contains("`+` takes")), "{found:?}");
}

#[test]
fn each_handler_has_its_own_signature() {
    let main = |code| format!("{OUTSIDE}def main = let _ = outside in {code}");
    assert_eq!(
        codes(&main("with_state 1 (fun _ -> get () + with_state true (fun _ -> set false; 1))")),
        [Code::OutsideAtm]
    );
    let wrong = main("with_state 1 (fun _ -> with_reader 1 (fun _ -> set false))");
    assert_eq!(codes(&wrong), [Code::OutsideAtm, Code::TypeMismatch]);
}

/// Unifying rows would give `level` the operations of the state that it installs for itself.
#[test]
fn rows_are_related_by_inclusion() {
    let level = "def f n = with_state n (fun _ -> if get () then f (get ()) else raise ())";
    assert_eq!(performs(level), "raise");
    assert_eq!(codes(&format!("{level}\ndef main = attempt (fun _ -> f true)")), [Code::OutsideAtm]);
}

#[test]
fn a_function_gains_no_operation_from_another_that_it_meets() {
    let text = "def f _ = let pure _ = 1 in let _ = (if true then pure else fun _ -> get ()) in pure ()";
    assert_eq!(performs(&format!("{OUTSIDE}{text}; outside ()")), "");
}

#[test]
fn no_operation_is_left_out() {
    assert_eq!(
        performs("def f body = let saved = get () in catch body (fun e -> set saved; raise e)"),
        "get raise set"
    );
    assert_eq!(performs("def f body = catch body (fun e -> yield e)"), "yield");
    assert_eq!(performs("def f _ = with_state 0 (fun _ -> with_reader 0 (fun _ -> yield (get () + ask ())))"), "yield");
    assert_eq!(
        performs("def f n = catch (fun _ -> if n > 0 then f (n - 1) else ask ()) (fun e -> raise e)"),
        "ask raise"
    );
    let printf = "effect number\ndef format = with { number _ k = fun n -> set n; k n } handle number () + 1\n";
    assert_eq!(performs(&format!("{printf}def f body = catch body (fun e -> yield e; format 1)")), "set yield");
}

#[test]
fn a_clash_of_states_is_not_blamed_on_answer_types() {
    let text =
        "def store _ = set (1, 2)\ndef next _ = get () + 1\ndef main = with_state fail (fun _ -> store (); next ())";
    let [(Code::TypeMismatch, message)] = &messages(text)[..] else { panic!("{:?}", messages(text)) };
    for part in ["the state is", "a tuple `(int, int)` in `store`", "an `int` in `next`"] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_stated_purity_is_an_error_only_if_the_rows_break_it() {
    assert_eq!(codes("def f _ : int/∅ = get ()"), [Code::TypeMismatch]);
    assert_eq!(codes("def run (f : unit -> int/∅) = f ()\ndef g _ = run get"), [Code::TypeMismatch]);
    let found = messages(&format!("{OUTSIDE}def loud _ = outside (); yield 1\ndef f _ : unit/∅ = loud ()"));
    assert!(matches!(&found[..], [_, (Code::OutsideAtm, it)] if it.contains("stated to be pure")), "{found:?}");
}

#[test]
fn schemes_stay_small_along_a_chain() {
    let chain = |first: &str, step: &str, count: usize, main: &str| {
        let steps = (1..count).map(|n| format!("def f{n} {}\n", step.replace('F', &format!("f{}", n - 1))));
        let last = main.replace('F', &format!("f{}", count - 1));
        codes(&format!("{OUTSIDE}def f0 {first}\n{}def main = outside (); {last}", steps.collect::<String>()))
    };
    assert_eq!(chain("g = length g", "g = F g + F g", 60, "F (range 1 2)"), [Code::OutsideAtm]);
    assert_eq!(chain("= fun x -> x + 1", "= (F, F)", 17, "let _ = F in 1"), [Code::OutsideAtm]);
}

#[test]
fn a_large_group_shares_its_rows() {
    let cycle: String = (0..2000).map(|n| format!("def f{n} g = g (); f{} g\n", (n + 1) % 2000)).collect();
    assert_eq!(codes(&cycle), []);
}
