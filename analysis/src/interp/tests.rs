use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::Database;

const STATE: &str = "
effect get
effect set
handler state = { return x = fun _ -> x, get _ k = fun s -> k s s, set s k = fun _ -> k () s }
";

fn load(text: &str) -> Arc<Program> {
    let mut db = Database::default();
    let file = db.file(Path::new("test.ansa"));
    db.set_text(file, &format!("{text}\n{STATE}"));
    assert!(file.items(&db).iter().all(|&item| !crate::body(&db, item).has_errors));
    program(&db, file.entries(&db)[0]).clone()
}

fn limits(transitions: u64) -> Limits {
    Limits { transitions, ..Limits::default() }
}

fn run(text: &str, choices: &str) -> Run {
    load(text).run(&parse_choices(choices).unwrap(), &limits(5_000_000))
}

fn search(text: &str) -> Search {
    load(text).search(&limits(500_000), &mut |_, _| {})
}

#[track_caller]
fn returns(text: &str, expected: &str) {
    let found = search(text);
    assert_eq!((found.cut_short, found.stuck), (None, vec![]));
    assert_eq!(found.results.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "), expected);
}

#[test]
fn handlers_are_deep_and_resume_many_times() {
    returns("effect flip def main = with { flip _ k = k 1 + k 2 } handle flip () * 10 + flip ()", "66");
    returns("effect op def main = (with { return x = fun _ -> x, op _ k = fun n -> k n 0 } handle op () + 1) 4", "5");
}

#[test]
fn a_forwarded_operation_keeps_the_handlers_that_it_passed() {
    let text = "effect a effect b
        def main = with { a _ k = k 1 * 100 + k 2 } handle with { return x = x + 1, b _ k = k 10 } handle a () + b ()";
    returns(text, "1213");
}

#[test]
fn a_clause_runs_outside_its_own_handler() {
    returns("effect a def main = with { a _ _ = 1 } handle with { a _ k = k (a ()) } handle a () + 5", "1");
}

#[test]
fn a_function_is_applied_before_the_next_argument_runs() {
    let text = "def log d = set (get () * 10 + d)
        def main = (with state handle (log 1; fun _ -> log 3; fun _ -> log 5) (log 2) (log 4); get ()) 0";
    returns(text, "12345");
}

#[test]
fn arithmetic_wraps_and_is_euclidean() {
    returns("def main = (-7 / 2, -7 % 2, 2147483647 + 1, (-2147483647 - 1) / -1)", "(-4, 1, -2147483648, -2147483648)");
}

#[test]
fn local_functions_are_mutually_recursive() {
    let text = "def main = let z = 0 in
        let rec even n = n == z || odd (n - 1) and odd n = n != z && even (n - 1) in (even 9, odd 9)";
    returns(text, "(false, true)");
}

#[test]
fn any_yields_each_value_of_its_type() {
    returns(
        "type o 'a = N | S 'a def main = any (o (bool, o unit))",
        "N; S (false, N); S (false, S ()); S (true, N); S (true, S ())",
    );
    returns("def main = any_int 3 2", "");
}

#[test]
fn loops_over_finitely_many_states_close() {
    returns("def main = let rec go n = go ((n + 1) % 1000) in go 0", "");
    returns(
        "def go _ = set ((get () + 1) % 3); if any bool then go () else get () def main = (with state handle go ()) 0",
        "0; 1; 2",
    );
    returns("def main = let rec go f = if any bool then go (fun _ -> 1) else f () in go (fun _ -> 0)", "0; 1");
    returns(&format!("def main = {} ()", "let b = any bool in assume b || not b;".repeat(100)), "()");
}

#[test]
fn a_search_of_endless_states_does_not_close() {
    assert_eq!(search("def main = let rec go n = go (n + 1) in go 0").cut_short, Some(Limit::Transitions));
    let growing = load("def main = let rec go f = go (fun x -> f x) in go not");
    assert_eq!(
        growing.search(&Limits { memory: 1 << 20, ..limits(u64::MAX) }, &mut |_, _| {}).cut_short,
        Some(Limit::Memory)
    );
}

#[test]
fn neither_a_loop_nor_a_wide_choice_starves_other_runs() {
    let found = search(
        "def main = let rec go n = go (n + 1) in
            match any_int 0 2 { 0 -> go 0, 1 -> any_int 0 2000000000; (), _ -> assert any bool }",
    );
    assert_eq!(found.failures.len(), 1);
    assert_eq!(found.failures[0].1, parse_choices("2; false").unwrap());
}

#[test]
fn being_stuck_is_not_failing() {
    let stuck = |text| match run(text, "").ending {
        Ending::Stuck(stuck) => stuck.operation,
        other => panic!("{other:?}"),
    };
    assert_eq!(stuck("def main = get ()"), Some("get".into()));
    assert_eq!(stuck("def main = 1 + true"), None);
    assert_eq!(stuck("def main = not == not"), None);
    assert_eq!(stuck("def main = match 1 { (a, b) -> a + b }"), None);
    assert!(matches!(run("def main = let 1 = 2 in ()", "").ending, Ending::Failed(_, Fault::NoMatch)));
}

#[test]
fn choices_are_read_as_source_and_checked() {
    let text = "type o 'a = N | S 'a def main = (any_int (-3) 3, any (o (o bool), unit))";
    let Ending::Returned(value) = run(text, " -2 ; (S (S ⊤), ())").ending else { panic!() };
    assert_eq!(value.to_string(), "(-2, (S (S true), ()))");
    for (choices, used) in [("", 0), ("4", 0), ("true", 0), ("1;(S true, ())", 1)] {
        let run = run(text, choices);
        assert!(matches!(run.ending, Ending::NeedsChoice { .. }) && run.choices_used == used, "{choices}");
    }
    assert_eq!(parse_choices("1; (2"), Err("(2"));
    let read = |text| parse_choices(text).map(|values| values.iter().map(ToString::to_string).collect::<Vec<_>>());
    assert_eq!(read("+3; -2147483648; (A, ⊥,); /* c */ B (-1)").unwrap(), ["3", "-2147483648", "(A, false)", "B (-1)"]);
    for wrong in ["x", "1 + 1", "A B C", "-true", "2147483648", "1 def x = 2", "(1 : int)"] {
        assert_eq!(read(wrong), Err(wrong));
    }
}

#[test]
fn a_trace_tells_the_run() {
    let steps = run("def main = assert (with state handle set (any_int (-1) 1); get ()) 0 > 0", "-1").steps;
    let told: Vec<_> = steps.iter().map(|step| (step.label(), step.handlers.len())).collect();
    let expected = [
        ("any_int chooses -1", 1),
        ("set (-1)", 1),
        ("resumes with ()", 0),
        ("get ()", 1),
        ("resumes with -1", 0),
        ("returns -1 to state", 0),
        ("the assertion fails", 0),
    ];
    assert_eq!(told, expected.map(|(label, handlers)| (label.to_owned(), handlers)));
    let argument = Some(ansa_reach::Value::Int(-1));
    assert_eq!(steps[1].action, super::Action::Perform { operation: "set".into(), argument });
    assert_eq!(steps[1].children[0].label(), "handled by state");
}

#[test]
fn a_long_trace_is_folded() {
    let steps = run("def go n = assert n < 1000; set n; go (n + 1) def main = (with state handle go 0) 0", "").steps;
    assert_eq!((steps.len(), steps[100].kind()), (201, StepKind::Skipped(1801)));
}

#[test]
fn deep_continuations_and_closures_need_no_native_stack() {
    let text = "effect stop
        def down n = if n == 0 then stop () else 1 + down (n - 1)
        def wrap n f = if n == 0 then 0 else wrap (n - 1) (fun x -> f x)
        def nest n = if n == 0 then stop () else with { return x = x } handle nest (n - 1)
        def main = (with { stop _ _ = 1 } handle down 30000, wrap 30000 not, with { stop _ _ = 2 } handle nest 30000)";
    let program = load(text);
    let small_stack = std::thread::Builder::new().stack_size(256 << 10);
    let ending = small_stack.spawn(move || program.run(&[], &Limits::default()).ending).unwrap().join().unwrap();
    assert!(matches!(ending, Ending::Returned(value) if value.to_string() == "(1, 0, 2)"));
}
