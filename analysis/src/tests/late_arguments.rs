use insta::assert_snapshot;

use super::{check, load};
use crate::{Code, diagnostics};

const PRELUDE: &str = "import \"std/generator\" import \"std/option\" import \"std/state\"
    effect tick  effect log
    def judge n = assert n < 3; n + 1
    def indirect n = if n > 0 then indirect (n - 1) else judge n
    def larger a b = if a > b then a else b
    def down n = if n > 0 then down (n - 1) else 0\n";

/// The clause's body after the fix, if there is a warning.
fn fixed(call: &str) -> Option<String> {
    let head = format!("{PRELUDE}def run f = let safe x = x + 1 in with {{ tick _ k = fun s -> ");
    let text = format!("{head}{call} }} handle ()");
    let (db, file) = load(&text);
    assert!(file.items(&db).iter().all(|&item| !crate::body(&db, item).has_errors), "{call}");
    let warning = diagnostics(&db, file).iter().find(|it| it.code == Code::LateArgument)?;
    let text = crate::apply_edits(&text, &warning.fix.as_ref().unwrap().edits);
    Some(text.strip_prefix(&head)?.strip_suffix(" } handle ()")?.to_owned())
}

#[test]
fn the_warning_names_the_continuation() {
    let text = "effect tick\nhandler h = { return _ = fun _ -> (), tick _ resume = fun s -> resume () (10 / s) }";
    assert_snapshot!(check(text), @"
    late-argument: this argument is evaluated only after `resume` has resumed the computation
      at: handler h = { return _ = fun _ -> (), tick _ resume = fun s -> resume () («10 / s») }
      the computation runs on from here first: handler h = { return _ = fun _ -> (), tick _ resume = fun s -> «resume» () (10 / s) }
      hint: It can fail or perform an operation. That would happen too late, or never if the computation is abandoned. Bind it with a `let` before the call.
      Evaluate it before resuming: effect tick ⏎ handler h = { return _ = fun _ -> (), tick _ resume = fun s -> let next = 10 / s in resume () next }
    ");
}

#[test]
fn an_argument_that_can_fail_or_perform_is_bound_first() {
    for (call, mended) in [
        ("k () (f s)", "let next = f s in k () next"),
        ("k () (judge s)", "let next = judge s in k () next"),
        ("k () (1 + indirect s)", "let next = 1 + indirect s in k () next"),
        ("k () (log s; s)", "let next = log s; s in k () next"),
        ("k () (assume s > 0; s)", "let next = assume s > 0; s in k () next"),
        ("k () (match s { 0 -> 1 })", "let next = match s { 0 -> 1 } in k () next"),
        ("k () (s, judge s)", "let next = (s, judge s) in k () next"),
        ("k () (map_option judge s)", "let next = map_option judge s in k () next"),
        (
            "k () (with_state s (fun _ -> log 1; get ()))",
            "let next = with_state s (fun _ -> log 1; get ()) in k () next",
        ),
        ("(k : _) () (f s)", "let next = f s in (k : _) () next"),
        ("let go = k in go () (f s)", "let go = k in let next = f s in go () next"),
        ("let go r = r () (f s) in go k", "let go r = let next = f s in r () next in go k"),
        ("(k ()) (f s)", "let next = f s in (k ()) next"),
        ("k(log 1)(f s) (s + 1)", "let next = log 1 in let next2 = f s in k next next2 (s + 1)"),
        ("let next = s in k next (f s)", "let next = s in let next2 = f s in k next next2"),
        ("if s then k () (f s) else 1", "if s then (let next = f s in k () next) else 1"),
        ("1 + k () (f s) + 2", "1 + (let next = f s in k () next) + 2"),
    ] {
        assert_eq!(fixed(call).as_deref(), Some(mended), "{call}");
        assert_eq!(fixed(&fixed(call).unwrap()), None, "{call}");
    }
}

#[test]
fn a_harmless_argument_may_come_late() {
    for call in [
        "k (judge s) s",
        "k () ((s + 1) % 4)",
        "k () (not s, Some s, any_int 0 3)",
        "k () (larger s (down s))",
        "k () (safe s)",
        "k () (map_option safe s)",
        "k () (map_option (fun n -> n + 1) s)",
        "k () (fun _ -> judge s)",
        "k () (sum (range 1 s))",
        "k () (with_state s (fun _ -> get () + 1))",
        "f () (judge s)",
        "let go r _ = r () (judge s) in go f k",
    ] {
        assert_eq!(fixed(call), None, "{call}");
    }
}
