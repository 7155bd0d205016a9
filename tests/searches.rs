//! The model checker's searches, picked with the hidden flag `--searches`, against the whole portfolio. That in turn
//! is held against each program's comments in `programs.rs`.

use serde_json::{Value, json};

use crate::support::{ANSA, Folder, command_in, each, finish, repository};

/// The search that finished, and what it found. Memory ends a hopeless check at the same point on every machine.
fn check(program: &str, searches: &str, mebibytes: u32) -> (String, Value) {
    let mut command = command_in(&repository().join("tests/programs/unbounded"), ANSA);
    command.args(["check", "--json", "--timeout", "300", "--searches", searches, "--memory", &mebibytes.to_string()]);
    let output = finish(command.arg(format!("{program}.ansa")), b"");
    let report = output.report();
    let finisher = output.stderr.trim_end().strip_prefix("`main` was finished by ").unwrap().to_owned();
    assert_eq!(report["entries"][0]["complete"], finisher != "no search", "{program}");
    let (verdicts, codes) = (each(&report["sites"], "verdict"), each(&report["diagnostics"], "code"));
    (finisher, json!([verdicts, report["entries"][0]["results"], codes]))
}

#[track_caller]
fn assert_decides(searches: &str, finisher: &str, programs: &[&str]) {
    for program in programs {
        assert_eq!(check(program, searches, 1024), (finisher.to_owned(), check(program, "all", 1024).1), "{program}");
    }
}

#[track_caller]
fn assert_gives_up(searches: &str, programs: &[&str]) {
    for program in programs {
        assert_eq!(check(program, searches, 16).0, "no search", "{program}");
    }
}

#[test]
fn tabulation_decides_programs_with_finitely_many_closures() {
    assert_decides("tabulation", "tabulation", &["deep_failure"]);
    assert_gives_up("tabulation", &["growing_closure"]);
}

#[test]
fn saturation_and_rehearsal_each_decide_closures_that_nest() {
    for search in ["saturation", "rehearsal"] {
        assert_decides(search, search, &["growing_closure", "function_in_the_state", "non_tail_resume", "tower"]);
    }
}

#[test]
fn rehearsal_decides_programs_that_saturation_cannot_finish() {
    let programs = ["tower_modulo_a_hundred", "tower_that_may_raise", "multi_shot_forwarding_to_non_tail"];
    assert_decides("rehearsal", "rehearsal", &programs);
    assert_gives_up("saturation", &programs);
}

#[test]
fn an_over_approximation_rules_out_what_no_exact_search_can() {
    assert_decides("tabulation,rehearsal", "rehearsal", &["doubled_sums_in_a_tree"]);
    assert_decides("tabulation,flow", "flow", &["wide_counter_in_a_tree"]);
    assert_gives_up("tabulation,saturation", &["doubled_sums_in_a_tree", "wide_counter_in_a_tree"]);
}

#[test]
fn sampling_finds_runs_that_are_too_long_for_a_breadth_first_search() {
    assert_decides("flow,sampling", "flow", &["sampled_results_of_a_tower", "sampled_failure_of_a_tower"]);
    assert_gives_up("tabulation,saturation,rehearsal,flow", &["sampled_results_of_a_tower"]);
}

#[test]
fn the_flag_is_hidden_and_lists_the_searches_after_a_wrong_name() {
    let folder = Folder::with_main("def main = ()");
    assert!(!folder.ansa(&["check", "--help"]).stdout.contains("searches"));
    assert_eq!(folder.ansa(&["check", "main.ansa"]).stderr, "");
    let wrong = folder.ansa(&["check", "--searches", "flow,luck", "main.ansa"]);
    assert_eq!(wrong.status, Some(2));
    assert!(wrong.stderr.contains("no search `luck`") && wrong.stderr.contains("tabulation,saturation"), "{wrong:?}");
}
