use insta::assert_snapshot;
use serde_json::json;

use super::BANK;
use crate::support::{Folder, each, finish};

#[test]
fn shows_the_failing_run_the_results_and_a_summary() {
    assert_snapshot!(Folder::with_main(BANK).ansa(&["check", "main.ansa"]).transcript(), @r"
    warning[reachable]: this assertion can fail in `overdrawn`, with the choice 2
     --> main.ansa:6:50
      |
    6 |   (with state handle set (get () - any_int 0 2); assert get () >= 0) 1
      |                                                  ^^^^^^^^^^^^^^^^^^
      |
      = note: the failing run:
              6:27  get (), handled by state at 3:42; resumes with 1
              6:36  any_int chooses 2
              6:22  set (-1), handled by state at 3:68; resumes
              6:57  get (), handled by state at 3:42; resumes with -1
              6:50  the assertion fails
      = help: run it with `ansa run main.ansa --entry overdrawn --choices 2`

    main.ansa
      ✗ overdrawn  1 reachable · returns ()
      ✓ covered    1 proved · returns false | true

    Checked 2 entry points in 1 file: 1 proved, 1 reachable
    exit 1
    ");
}

#[test]
fn folds_a_long_run() {
    let text =
        "effect tick\ndef go n = assert n < 500; tick n; go (n + 1)\ndef main = with { tick _ k = k () } handle go 0";
    let shown = Folder::with_main(text).ansa(&["check", "main.ansa"]).stdout;
    for part in ["tick 0,", "tick 9,", "… 960 more steps", "tick 490,", "tick 499,", "the assertion fails"] {
        assert!(shown.contains(part), "{part} in {shown}");
    }
    assert!(shown.lines().count() < 60);
}

#[test]
fn json_has_the_promised_fields() {
    let output = Folder::with_main(BANK).check();
    assert_eq!((output.status, &output.json()["version"]), (Some(1), &json!(1)));
    let report = output.report();
    assert_eq!(report["path"], "main.ansa");
    let fields =
        |object: &serde_json::Value, names: &[&str]| json!(names.iter().map(|name| &object[name]).collect::<Vec<_>>());
    assert_eq!(
        fields(&report["diagnostics"][0], &["code", "severity", "line", "column"]),
        json!(["reachable", "warning", 6, 50])
    );
    assert_eq!(
        fields(&report["entries"][1], &["name", "type", "results", "complete"]),
        json!(["covered", "bool/∅", ["false", "true"], true])
    );
    let site = fields(&report["sites"][0], &["kind", "line", "column", "verdict", "entry", "choices", "replayed"]);
    assert_eq!(site, json!(["assert", 6, 50, "reachable", "overdrawn", ["2"], true]));
    assert_eq!(
        each(&report["diagnostics"][0]["related"], "message")[2..5],
        ["any_int chooses 2", "set (-1)", "handled by state"]
    );
}

#[test]
fn the_exit_status_is_the_first_that_applies() {
    let folder = Folder::new()
        .with("proved.ansa", "def main = assert true")
        .with("unknown.ansa", "def go n = go (n + 1) def main = go 0")
        .with("reachable.ansa", "def main = fail")
        .with("error.ansa", "def main = (");
    let mut arguments = vec!["check", "--memory", "4"];
    for (file, status) in [("proved.ansa", 0), ("unknown.ansa", 3), ("reachable.ansa", 1), ("error.ansa", 2)] {
        arguments.push(file);
        assert_eq!(folder.ansa(&arguments).status, Some(status), "{file}");
    }
}

#[test]
fn bad_usage_is_an_error() {
    let folder = Folder::with_main(BANK);
    for arguments in [
        &["check"][..],
        &["frobnicate"],
        &[],
        &["check", "main.ansa", "--timeout", "-1"],
        &["check", "main.ansa", "--timeout", "nan"],
    ] {
        let output = folder.ansa(arguments);
        assert!(output.status == Some(2) && output.stdout.is_empty() && !output.stderr.is_empty(), "{output:?}");
    }
    assert_eq!(folder.ansa(&["check", "main.ansa", "--timeout", "1e30"]).status, Some(1));
}

#[test]
fn a_spent_time_budget_is_unknown_and_says_what_grew() {
    let folder = Folder::with_main("def go n = assert n != -1; go (n + 2) def main = go 0");
    assert_snapshot!(folder.ansa(&["check", "main.ansa", "--timeout", "0.5"]).transcript(), @r"
    info[unknown]: unknown whether this assertion can fail in `main`: the time budget of 0.5 s ran out while an
                   `int` in `go` kept taking new values
     --> main.ansa:1:12
      |
    1 | def go n = assert n != -1; go (n + 2) def main = go 0
      |            ^^^^^^^^^^^^^^
      |
      = help: Bound the integer, with `%` or `assume`, so that it takes few values.

    main.ansa
      ? main  1 unknown · unknown whether it returns

    Checked 1 entry point in 1 file: 1 unknown
    exit 3
    ");
}

#[test]
fn standard_input_imports_from_the_working_folder() {
    let folder = Folder::new().with("lib.ansa", "def one = 1");
    let report = finish(&mut folder.command(&["check", "--json", "-"]), b"import \"lib.ansa\" def main = one").report();
    assert_eq!((&report["path"], &report["entries"][0]["results"]), (&json!("<stdin>"), &json!(["1"])));
}

#[test]
fn sites_in_imported_files_have_a_path() {
    let library = "def small n = assert n < 2\ndef large n = assert n > -1\ndef spare = fail\ncheck own = fail";
    let main = "import \"lib/lib.ansa\"\ncheck both = let n = any_int 0 2 in large n; small n";
    let folder = Folder::with_main(main).with("lib/lib.ansa", library);
    let report = folder.check().report();
    assert_eq!(each(&report["entries"], "name"), ["both"]);
    assert_eq!(each(&report["sites"], "path"), ["lib/lib.ansa"; 2]);
    assert_eq!(each(&report["sites"], "verdict"), ["reachable", "unreachable"]);
    assert_snapshot!(folder.ansa(&["check", "main.ansa"]).transcript(), @r"
    warning[reachable]: the assertion in `small` can fail in `both`, with the choice 2
     --> main.ansa:2:7
      |
    2 | check both = let n = any_int 0 2 in large n; small n
      |       ^^^^
      |
     ::: lib/lib.ansa:1:15
      |
    1 | def small n = assert n < 2
      |               ------------ it fails here
      |
      = note: the failing run:
              2:22  any_int chooses 2
                    the assertion fails at lib/lib.ansa:1:15
      = help: run it with `ansa run main.ansa --entry both --choices 2`

    main.ansa
      ✗ both  1 proved, 1 reachable · returns ()

    Checked 1 entry point in 1 file: 1 proved, 1 reachable
    exit 1
    ");
    assert_eq!(folder.ansa(&["run", "main.ansa", "--choices", "2"]).stdout, "failed at 1:15 in lib/lib.ansa\n");
}

#[test]
fn an_error_in_an_imported_file_is_shown_once() {
    let user = "import \"lib.ansa\"\ndef main = assert bad";
    let folder = Folder::with_main(user).with("other.ansa", user).with("lib.ansa", "def bad = 1 + true");
    let report = folder.check().report();
    assert_eq!(each(&report["diagnostics"], "path"), ["lib.ansa"]);
    assert_eq!(each(&report["sites"], "verdict"), ["unchecked"]);
    let output = folder.ansa(&["check", "."]);
    assert_eq!((output.status, output.stdout.matches("error[").count()), (Some(2), 1));
}

#[test]
fn a_division_or_a_match_is_listed_only_if_it_can_fail() {
    let report = Folder::with_main("def main = match 6 / any_int 1 2 { 6 -> 1 / 0, 3 -> 0 }").check().report();
    assert_eq!(each(&report["sites"], "column"), ["41"]);
    assert_eq!(each(&report["sites"], "kind"), ["division"]);
}

#[test]
fn a_run_too_long_to_list_keeps_its_verdict() {
    let doubling: String = (1..=40).map(|n| format!("def f{n} x = f{} (f{0} x)\n", n - 1)).collect();
    let output =
        Folder::with_main(format!("def f0 x = any unit; not x\n{doubling}def main = assert f40 false")).check();
    let report = output.report();
    assert_eq!((output.status, report["sites"][0].get("choices")), (Some(1), Some(&json!(null))));
    assert!(each(&report["diagnostics"], "message")[0].ends_with("too long to list"));
}

#[test]
fn a_run_too_long_to_replay_keeps_its_verdict_and_its_choices() {
    let doubling: String = (1..=22).map(|n| format!("def f{n} x = f{} (f{0} x)\n", n - 1)).collect();
    let report =
        Folder::with_main(format!("def f0 x = not x\n{doubling}def main = assert f22 (any bool)")).check().report();
    let site = &report["sites"][0];
    assert_eq!(json!([site["verdict"], site["choices"], site["replayed"]]), json!(["reachable", ["false"], false]));
}

#[test]
fn colour_goes_only_where_it_is_wanted() {
    let folder = Folder::with_main(BANK);
    let has_colour = |variables: &[&str]| {
        let mut command = folder.command(&["check", "main.ansa"]);
        finish(command.envs(variables.iter().map(|name| (name, "1"))), b"").stdout.contains('\x1b')
    };
    assert!(!has_colour(&[]) && has_colour(&["CLICOLOR_FORCE"]) && !has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn outside_atm_is_a_warning_only_while_it_leaves_something_unknown() {
    let knot = "effect op\ndef knot _ = with { op _ k = k (fun _ -> op () ()) } handle op () ()\n";
    for (entry, severity) in
        [("knot ()", "hint"), ("let rec up n = if n < 0 then knot () else up (n + 1) in up 0", "warning")]
    {
        let folder = Folder::with_main(format!("{knot}def main = {entry}"));
        let report = folder.ansa(&["check", "--json", "--memory", "4", "main.ansa"]).report();
        let outside = report["diagnostics"].as_array().unwrap().iter().find(|it| it["code"] == "outside-atm").unwrap();
        assert_eq!(outside["severity"], severity, "{report}");
        assert!(!outside.to_string().contains("be proved"), "{outside}");
    }
}
