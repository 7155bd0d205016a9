//! The translation without types and the search that explores it, against the interpreter's own search.

use std::cell::Cell;
use std::collections::HashSet;
use std::path::Path;
use std::time::Duration;

use ansa_analysis::cps::{self, Plan};
use ansa_analysis::interp::{self, Ending, Limits};
use ansa_analysis::{Database, File, Item, untyped};
use ansa_reach::{Options, Place};
use fastrand::Rng;

use super::runner::{ensure, for_all};
use crate::programs::programs_in;
use crate::support::{ANSA, Folder, command_in, finish, text};

/// Whether the interpreter's search closed. If so exploration must close too and find the same. If only exploration
/// closes, it must find no less. Either way each of its failures must replay.
fn compare(db: &Database, entry: Item) -> Result<bool, String> {
    let source = interp::program(db, entry);
    let search = source.search(&Limits { transitions: 30_000, memory: 32 << 20, ..Limits::default() }, &mut |_, _| {});
    let has_closed = search.cut_short.is_none();
    let cps = untyped::translate(db, entry);
    let options = Options {
        memory: if has_closed { 64 << 20 } else { 1 << 18 },
        timeout: Some(PATIENCE[usize::from(has_closed)]),
        ..Options::default()
    };
    let report = ansa_reach::explore(&cps.program, &options, &mut |_| {}).map_err(|error| error.to_string())?.report;
    ensure(report.incomplete.is_none() || !has_closed, "only the interpreter's search closes")?;

    let point = |place: &Place| cps.point(place.definition, place.label);
    let (mut failures, mut unhandled) = (HashSet::new(), HashSet::new());
    for failure in &report.failures {
        let choices = &failure.witness.as_ref().ok_or("a failure has no run")?.choices;
        let run = source.run(choices, &Limits { transitions: 1_000_000, ..Limits::default() });
        ensure(
            run.choices_used == choices.len() || matches!(run.ending, Ending::Exceeded(_)),
            "choices are left over",
        )?;
        let replays = match cps.unhandled(failure.place) {
            Some(expected) => {
                unhandled.insert(expected.declaration);
                matches!(&run.ending, Ending::Stuck(stuck) if stuck.declaration == expected.declaration)
            }
            None => {
                failures.insert(point(&failure.place));
                matches!(run.ending, Ending::Failed(at, _) if at == point(&failure.place))
            }
        };
        ensure(replays || matches!(run.ending, Ending::Exceeded(_)), &format!("a run does not replay: {choices:?}"))?;
    }
    if report.incomplete.is_none() {
        same("results", has_closed, report.results.iter().collect(), search.results.iter().collect())?;
        same("failures", has_closed, failures, search.failures.iter().map(|failure| failure.0).collect())?;
        same("marks", has_closed, report.marks.iter().map(point).collect(), search.branches.iter().copied().collect())?;
        same("operations", has_closed, unhandled, search.stuck.iter().map(|stuck| stuck.0.declaration).collect())?;
    }
    Ok(has_closed)
}

/// For a search that may not end, and for one that must. No check depends on how far the first gets.
const PATIENCE: [Duration; 2] = [Duration::from_millis(50), Duration::from_secs(120)];

fn same<T: Eq + std::hash::Hash + std::fmt::Debug>(
    what: &str,
    is_all: bool,
    explored: HashSet<T>,
    searched: HashSet<T>,
) -> Result<(), String> {
    if explored == searched || !is_all && explored.is_superset(&searched) {
        return Ok(());
    }
    let (extra, missed): (Vec<_>, Vec<_>) =
        (explored.difference(&searched).collect(), searched.difference(&explored).collect());
    Err(format!("other {what}: it adds {extra:?} and misses {missed:?}"))
}

fn load(text: &str) -> (Database, File) {
    let mut db = Database::default();
    let file = db.file(Path::new("/explored.ansa"));
    db.set_text(file, text);
    (db, file)
}

/// Compares each entry point that has no error. Returns how many both searches closed.
fn compare_all(text: &str) -> Result<usize, String> {
    let (db, file) = load(text);
    let entries = file.entries(&db).into_iter().filter(|&entry| *cps::plan(&db, entry) != Plan::Broken);
    entries.map(|entry| compare(&db, entry).map(usize::from)).sum()
}

/// Neither side reads types, so these programs need none.
fn compare_main(text: &str) -> Result<bool, String> {
    let (db, file) = load(text);
    compare(&db, file.entries(&db)[0])
}

#[test]
fn the_searches_agree_on_the_programs_of_the_repository() {
    let mut closed = 0;
    for path in ["tests/programs", "examples"].into_iter().flat_map(programs_in) {
        let text = std::fs::read_to_string(&path).unwrap();
        closed +=
            ansa_host::with_stack(64 << 20, || compare_all(&text)).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    }
    assert!(closed > 80, "{closed}");
}

#[test]
fn the_searches_agree_on_generated_programs() {
    let closed = Cell::new(0);
    for_all(super::ALL, 240, |text, _| compare_all(text).map(|count| closed.update(|sum| sum + count)));
    assert!(closed.get() > 150, "{closed:?}");
}

/// Three nodes that point at each other, changed in a few rounds of random steps, under a handler that resumes twice.
/// A choice between rounds makes the search rename cells that are shared, cyclic, in closures and in continuations.
fn pointer_program(rng: &mut Rng) -> String {
    let mut node = || ["a", "b", "c", "(follow a)", "(follow b)", "(fresh c)", "(!later ())"][rng.usize(..7)];
    let nodes: Vec<_> = (0..20).map(|_| node()).collect();
    let step = |index: usize| {
        let [x, y, p, q, r] = nodes[5 * index..][..5] else { unreachable!() };
        let action = match rng.u32(..6) {
            0 => format!("{x}.next := [{y}]"),
            1 => format!("{x}.next := {y} :: !({x}.next)"),
            2 => format!("{x}.count := (!({y}.count) + 1) % 3"),
            3 => format!("(let kept = {x} in later := (fun _ -> kept))"),
            4 => format!("(if flip () then {x}.count := 2)"),
            _ => format!("assert !({x}.count) <= !({y}.count) + 1"),
        };
        format!("{index} -> {action}; rounds later (n - 1) {p} {q} {r},\n")
    };
    let steps: String = (0..4).map(step).collect();
    format!(
        "type node = {{ count : ref int, next : ref (list node) }}
        effect flip : unit -> bool
        def fresh node = {{ count = ref 1, next = ref [node] }}
        def follow node = match !(node.next) {{ [] -> node, next :: _ -> next }}
        def rounds later n a b c =
          if n == 0 then [!(a.count), !(b.count), !(c.count), !((follow a).count), !((!later ()).count)]
          else match any_int 0 (if n > 1 then 3 else 1) {{ {steps} _ -> [] }}
        def main =
          let a = {{ count = ref 0, next = ref [] }} in
          with {{ flip _ k = k true @ (if is_clear a then k false else []) }} handle rounds (ref (fun _ -> a)) 3 a (fresh a) a
        def is_clear a = !(a.count) == 0"
    )
}

#[test]
fn the_searches_agree_on_programs_that_share_cells() {
    let mut closed = 0;
    for seed in 0..60 {
        let text = pointer_program(&mut Rng::with_seed(seed));
        closed += usize::from(compare_main(&text).unwrap_or_else(|error| panic!("{error}\n{text}")));
    }
    assert!(closed > 30, "{closed}");
}

#[test]
fn the_searches_agree_on_each_form() {
    for text in [
        // A guard that performs an operation is resumed into the later arms.
        "effect flip : unit -> bool
         def main = with { return x = [x], flip _ k = k true @ k false } handle
           match (any bool, any_int 0 2) { (true, n) | (_, n) if flip () -> n, (b, 1) if b -> 7, (false, _) -> 9 }",
        "def main = 1 + match any_int 0 3 { n if n > 2 -> 10, 0 | 1 if any bool -> 20, 2 -> 30 }",
        "type point = { x : int, y : bool, name : string }
         def main = let p = { name = \"a\", y = any bool, x = any_int 0 1 } in
           match ({ p with name = p.name ^ show p }) { { y = true, name } -> chars name, { x = 0 } -> [show (compare p p)] }",
        // A pattern is matched when its argument arrives, and arguments of a handler before its body runs.
        "def f true y = y  def main = let g = f (any bool) in assert false; g 1",
        "effect ask : unit -> int  handler reader (0 | 1) n = { ask _ k = k n }
         def main = with reader (any_int 0 2) (6 / any_int 0 2) handle ask ()",
        "type box = Box int  effect op : int -> int  def apply f x = f x
         def main = with { op x k = k (x + 1) } handle (apply Box 1, apply op 2, apply (any_int 1) 2, apply ref 0, apply print \"a\")",
        // A function holds no argument that it will not read.
        "def second _ x = x  def spin g = if any bool then g 1 else spin (second g)  def main = spin (fun x -> x)",
        "check main = fun x -> assert x",
    ] {
        assert_eq!(compare_main(text), Ok(true), "{text}");
    }
}

/// What `ansa check` says of `main` within a small memory budget.
fn check(program: &str) -> (bool, String) {
    let folder = Folder::with_main(program);
    let mut command = command_in(folder.path(), ANSA);
    let report =
        finish(command.args(["check", "--json", "--timeout", "300", "--memory", "2", "main.ansa"]), b"").report();
    let messages = report["diagnostics"].as_array().unwrap().iter().map(|it| text(&it["message"]) + "\n");
    (report["entries"][0]["complete"] == true, messages.collect())
}

#[test]
fn it_closes_up_to_the_names_of_cells_and_without_garbage() {
    for program in [
        "def rounds last = rounds (ref (not !last))  def main = rounds (ref false)",
        "def rounds a b = if any bool then rounds b (ref !a) else (a := not !b; rounds b a)
         def main = rounds (ref true) (ref true)",
        // Each round drops a cycle.
        "def rounds _ = let cell = ref (fun _ -> ()) in cell := (fun x -> !cell x); rounds cell
         def main = rounds (ref (fun _ -> ()))",
    ] {
        assert!(check(program).0, "{program}");
    }
}

#[test]
fn unknown_names_what_grew() {
    for (grow, expected) in [
        ("def grow c = c := !c + 1; grow c  def start = grow (ref 0)", "an `int` in `grow`"),
        ("def grow c = c := any bool :: !c; grow c  def start = grow (ref [])", "a list in `grow`"),
        ("def grow c = c := !c ^ !c; grow c  def start = grow (ref \"a\")", "a string in `grow`"),
        (
            "def grow c = if any bool then grow c; c := true  def start = grow (ref true)",
            "the stack kept growing in `grow`",
        ),
        ("def grow c = grow (ref (fun x -> !c x))  def start = grow (ref not)", "`grow` held more and more cells"),
        (
            "def grow c = let f = !c in c := (fun x -> f x); grow c  def start = grow (ref not)",
            "`grow` kept meeting new functions",
        ),
    ] {
        let (is_complete, messages) = check(&format!("{grow}  def main = start; assert true"));
        assert!(!is_complete && messages.contains(expected), "{grow}\n{messages}");
    }
}

#[test]
fn a_failure_is_found_beside_runs_that_never_end() {
    let (_, messages) = check(
        "def spin c = c := !c + 1; spin c
         def count c = if !c == 300 then fail else (c := !c + 1; count c)
         def main = match any_int 0 2 { 1 -> count (ref 0), _ -> spin (ref 0) }",
    );
    assert!(messages.lines().any(|line| line.starts_with("reachable")), "{messages}");
}
