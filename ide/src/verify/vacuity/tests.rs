use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ansa_analysis::{Code, Database, File, Item, Severity, diagnostics, locate};
use ansa_syntax::{TextRange, TextSize};

use crate::verify::{Budget, Job, Outcome, State, Verdicts, merge};

const LOG: &str = "effect log : int -> unit\n";

fn load(db: &mut Database, name: &str, text: &str) -> File {
    let file = db.file(Path::new(name));
    db.set_text(file, text);
    file
}

fn outcomes(db: &Database, file: File) -> Vec<(Item, Outcome)> {
    let errors: Vec<_> = diagnostics(db, file).iter().filter(|it| it.code.severity() == Severity::Error).collect();
    assert!(errors.is_empty(), "{errors:?}");
    let budget = Budget { timeout: Duration::MAX, memory: 8 << 20 };
    let run = |entry| (entry, Job::new(db, entry).run(&budget, &Arc::default(), None, &mut |_| {}));
    file.entries(db).into_iter().map(run).collect()
}

fn merged(db: &Database, file: File, outcomes: &[(Item, Outcome)]) -> Verdicts {
    merge(db, file, &outcomes.iter().map(|(entry, outcome)| (*entry, outcome)).collect::<Vec<_>>())
}

fn check(text: &str) -> (Database, Verdicts) {
    let mut db = Database::default();
    let file = load(&mut db, "test.ansa", text);
    let verdicts = merged(&db, file, &outcomes(&db, file));
    (db, verdicts)
}

/// Each warning's message after "vacuous: ", with the code that it points to first.
fn warnings(text: &str) -> Vec<(String, String)> {
    let (db, verdicts) = check(text);
    let warnings = verdicts.problems.iter().filter(|problem| problem.code == Code::Vacuous);
    let code = |at| {
        let (file, range) = locate(&db, at);
        file.text(&db)[range].to_owned()
    };
    let told = warnings.map(|warning| {
        let message = warning.message.strip_prefix("this assertion is vacuous: ").unwrap().to_owned();
        (message, warning.related.first().map(|related| code(related.0)).unwrap_or_default())
    });
    told.collect()
}

#[track_caller]
fn blames(text: &str, words: &str, code: &str) {
    let found = warnings(text);
    assert!(matches!(&found[..], [(message, place)] if message.contains(words) && place == code), "{text}: {found:?}");
}

#[test]
fn names_the_assume_that_stops_every_run() {
    for (text, assume) in [
        ("check c = let n = any_int 0 5 in assume n > 1; assume n > 7; assert n < 0", "assume n > 7"),
        ("check c = let n = any_int 0 5 in assume n > 7; assume n > 8; assert n < 0", "assume n > 7"),
        ("check c = if any bool then assume 1 > 2; assume 3 > 4; if any bool then assert true", "assume 3 > 4"),
        ("def big n = assume n > 7  check c = big (any_int 0 5); assert true", "assume n > 7"),
        ("def big n = assume n > 7  check c = big 8; assume true; big 1; assert true", "assume n > 7"),
        ("def rule n = assert n > 0  check c = assume 1 > 2; rule 1; rule 2", "assume 1 > 2"),
        ("def down n = assert n > 0; down n  check c = assume 1 > 2; down 1", "assume 1 > 2"),
        ("check c = let rule n = assert n > 0 in assume 1 > 2; rule 1", "assume 1 > 2"),
        ("import \"std/state\" check c = with_state 0 (fun _ -> assume get () > 0); assert true", "assume get () > 0"),
        ("import \"std/state\" check c = with_state 0 (fun _ -> assume 1 > 2; assert get () == 0)", "assume 1 > 2"),
    ] {
        blames(text, "an `assume` stops every run", assume);
    }
}

#[test]
fn names_the_clause_that_never_resumes() {
    for (text, clause) in [
        ("check c = with { log _ _ = () } handle log 1; assert 1 == 2", "log _ _ = ()"),
        (
            "handler h = { log n k = if n > 1 then k () } check c = with h handle log 1; assert true",
            "log n k = if n > 1 then k ()",
        ),
        ("def work _ = log 1; assert true  check c = with { log _ _ = () } handle work ()", "log _ _ = ()"),
        ("def note _ = log 1  check c = with { log _ _ = () } handle note (); assert true", "log _ _ = ()"),
        (
            "check c = with { log _ k = k () } handle log 0; with { log _ _ = () } handle log 1; assert true",
            "log _ _ = ()",
        ),
    ] {
        blames(&format!("{LOG}{text}"), "the clause for `log` never resumes", clause);
    }
    let raising = "import \"std/exceptions\" check c = attempt (fun _ -> raise 1; assert true)";
    blames(raising, "the clause for `raise` never resumes", "raise error _ = Error error");
}

#[test]
fn blames_only_the_clause_that_takes_the_operation() {
    let start = format!(
        "{LOG}def note _ = log 1  def work _ = note (); assert true  def run f = f ()
        def other _ = log 2  check c = (with {{ log a _ = () }} handle other ()); with {{ log b _ = () }} handle"
    );
    blames(&format!("{start} work ()"), "never resumes", "log b _ = ()");
    assert_eq!(warnings(&format!("{start} run (fun _ -> log 3; assert true)")).pop().unwrap().1, "");
    let resumed_elsewhere = "def work _ = log 1; assert true
        check c = (with { log _ k = k () } handle log 0); with { log _ _ = () } handle work ()";
    blames(&format!("{LOG}{resumed_elsewhere}"), "never resumes", "log _ _ = ()");
}

#[test]
fn looks_into_clauses() {
    for (handling, words, code) in [
        ("{ log n k = assume n > 5; k () } handle log 1; assert true", "an `assume` stops", "assume n > 5"),
        ("{ log n k = assert n > 5; k () } handle log 1; assert true", "every run fails first", "assert n > 5"),
        ("{ return _ = assert true } handle assume 1 > 2", "an `assume` stops", "assume 1 > 2"),
        ("{ return _ = assert true, log _ _ = () } handle log 1", "never resumes", "log _ _ = ()"),
        ("{ log n _ = assert n > 0; () } handle ()", "the clause that leads to it never runs", "assert n > 0; ()"),
    ] {
        blames(&format!("{LOG}check c = with {handling}"), words, code);
    }
}

#[test]
fn names_the_function_that_is_never_applied() {
    let words = "the handler's function is never applied";
    let state = "import \"std/state\" check c = ";
    blames(&format!("{state} with state handle (set 1; assert get () == 2)"), words, "fun _ -> k () s");
    blames(&format!("{state} (with state handle (get () + 1; assert true)); ()"), words, "fun s -> k s s");
    let inside = "check c = with { return _ = fun _ -> (), log _ k = fun n -> assert n > 0; k () n } handle log 1";
    blames(&format!("{LOG}{inside}"), words, "fun n -> assert n > 0; k () n");
}

#[test]
fn names_other_causes_that_are_certain() {
    blames("check c = let n = any_int 3 2 in assert n > 0", "has no value to choose", "any_int 3 2");
    blames("check c = fun n -> assert n > 0", "a function is never called", "fun n -> assert n > 0");
    blames("check c = assert 1 > 2; assert true", "every run fails first", "assert 1 > 2");
    blames("check c = let 1 = 2 in assert true", "every run fails first", "1");
    blames("def spin _ = spin ()  check c = spin (); assert true", "never returns", "spin ()");
    blames("def rule _ = assert true  check c = let _ = rule in ()", "`rule` is never called when `c` runs", "rule");
    blames("check c = if any_int 0 5 > 7 then (); if 1 > 2 then ((); assert true)", "never taken", "(); assert true");
}

#[test]
fn blames_nothing_that_other_runs_get_around() {
    blames("check c = if any bool then assume false; if 1 > 2 then assert true", "never taken", "");
    let two = "def spin _ = spin ()  check c = if any bool then assume false; spin (); assert true";
    assert_eq!(warnings(two), [("no run reaches it".to_owned(), String::new())]);
    let caught =
        format!("{LOG} def spin _ = spin ()  check c = (with {{ log _ _ = () }} handle log 1); spin (); assert true");
    assert_eq!(warnings(&caught), [("no run reaches it".to_owned(), String::new())]);
}

#[test]
fn only_an_assertion_that_no_entry_point_finishes_is_vacuous() {
    for text in [
        "check c = if 1 > 2 then assert false",
        "check c = if 1 > 2 then assert (false : bool)",
        "check c = if 1 > 2 then fail",
        "def unused _ = assert true  check c = ()",
        "def rule _ = assert true  check idle = assume false; rule ()  check busy = rule ()",
        "import \"std/queue\" check c = if 1 > 2 then empty_queue 1 else empty_queue 2; assume false",
        "import \"std/queue\" check c = assume false; empty_queue 1",
        "def up n = if n < 0 then assert n < 0 else up (n + 1)  check unknown = up 0",
    ] {
        assert_eq!(warnings(text), [], "{text}");
    }
}

#[test]
fn it_is_found_outside_the_fragment_too() {
    let text = "import \"std/exceptions\"
        effect again
        def knot _ = (again ()) ()
        check c = attempt (fun _ -> with { again _ k = k knot } handle (if 1 > 2 then knot ()); raise 1; assert true)";
    blames(text, "the clause for `raise` never resumes", "raise error _ = Error error");
    assert!(check(text).1.entries[0].summary.contains("the search closed"));
}

#[test]
fn it_is_not_counted_as_proved() {
    let (_, verdicts) =
        check("def rule _ = assert true  check a = assert true; assume false; rule ()  check b = assert true");
    let entries: Vec<_> = verdicts.entries.iter().map(|it| (it.state, it.is_vacuous, it.summary.as_str())).collect();
    assert_eq!(
        entries,
        [(State::Proved, true, "1 proved, 1 vacuous · never returns"), (State::Proved, false, "1 proved · returns ()")]
    );
}

#[test]
fn an_importer_proves_only_the_assertions_that_it_runs() {
    let mut db = Database::default();
    let library = load(&mut db, "rules.ansa", "def rules n = assert n > 0; if n > 5 then assert n > 1");
    let user = load(&mut db, "main.ansa", "import \"rules.ansa\" check c = rules 1");
    let sites = merged(&db, library, &outcomes(&db, user)).sites;
    let found: Vec<_> = sites.iter().map(|site| (site.verdict.state(), site.vacuity.is_some())).collect();
    assert_eq!(found, [(State::Proved, false), (State::Unchecked, false)]);
}

#[test]
fn a_condition_that_never_ends_can_become_a_conditional() {
    let spin = "def spin _ = spin ()\n";
    blames(&format!("{spin}check c = assert spin ()"), "its condition starts and never ends", "spin ()");
    for (before, after) in [
        ("check c = assert spin (); 1", "check c = if not (spin ()) then fail; 1"),
        ("check c = assert (spin ())", "check c = if not (spin ()) then fail"),
        ("check c = assert /* a */ spin ()", "check c = if not ( /* a */ spin ()) then fail"),
        (
            "check c = if true then assert spin () else ()",
            "check c = if true then (if not (spin ()) then fail) else ()",
        ),
        ("check c = let not = 1 in assert spin ()", "check c = let not = 1 in if (spin ()) == false then fail"),
        ("def not b = b  check c = assert spin ()", "def not b = b  check c = if (spin ()) == false then fail"),
    ] {
        let text = format!("{spin}{before}");
        let (db, verdicts) = check(&text);
        let warnings = verdicts.fixable_warnings(&db, TextRange::up_to(TextSize::of(&text)));
        let text = ansa_analysis::apply_edits(&text, &warnings[0].fix.as_ref().unwrap().edits);
        assert_eq!(text, format!("{spin}{after}"));
        assert_eq!(self::warnings(&text), []);
    }
    let (db, unreached) = check("check c = assume false; assert true");
    assert_eq!(unreached.fixable_warnings(&db, TextRange::up_to(35.into())), []);
}

#[test]
fn an_entry_point_does_not_claim_what_only_another_runs() {
    let (_, verdicts) = check("def rule n = assert n > 0  check a = rule 1  check b = assume false; rule 0");
    let summaries: Vec<_> = verdicts.entries.iter().map(|entry| entry.summary.as_str()).collect();
    assert_eq!(summaries, ["1 proved · returns ()", "1 not run · never returns"]);
}
