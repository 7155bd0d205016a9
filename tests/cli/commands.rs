use ansa_analysis::Code;
use insta::assert_snapshot;

use super::BANK;
use crate::support::{Folder, each};

#[test]
fn help_and_version() {
    let help = Folder::new().ansa(&["--help"]);
    assert_eq!(help.status, Some(0));
    for command in ["check", "types", "run", "cps", "export", "explain", "lsp"] {
        assert!(help.stdout.contains(&format!("\n  {command} ")), "{command}");
    }
    assert_eq!(Folder::new().ansa(&["--version"]).stdout, format!("ansa {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn types_lists_definitions_and_verifies_nothing() {
    let text = "effect op : unit -> unit/(unit/∅ ⇒ bool/∅)\ndef call _ = op ()\ndef double n = n * 2\ncheck wrong = assert false";
    let folder = Folder::with_main(text);
    assert_snapshot!(folder.ansa(&["types", "main.ansa"]).transcript(), @r"
    call : 'a → unit/(unit/∅ ⇒ bool/∅)  // performs op
    double : int → int/∅
    wrong : unit/∅
    exit 0
    ");
    let report = folder.ansa(&["types", "--json", "main.ansa"]).report();
    assert_eq!(each(&report["definitions"], "type")[1..], ["int → int/∅", "unit/∅"]);
    assert_eq!(each(&report["definitions"], "operations")[0], r#"["op"]"#);

    let broken = Folder::with_main("def bad = 1 + true\ndef good = 1").ansa(&["types", "main.ansa"]);
    assert!(
        broken.status == Some(2) && broken.stdout.contains("type-mismatch") && broken.stdout.contains("good : int/∅")
    );
}

#[test]
fn run_says_how_the_run_ends() {
    let folder = Folder::with_main(format!("{BANK}check assumed = assume false"));
    let run = |options: &[&str]| {
        format!("$ {}\n{}", options.join(" "), folder.ansa(&[&["run", "main.ansa"], options].concat()).transcript())
    };
    let runs = [
        run(&["--entry", "covered", "--choices", "1;true"]),
        run(&["--entry", "overdrawn", "--choices", "2", "--trace"]),
        run(&["--entry", "assumed", "--choices", "-1"]),
        run(&["--entry", "covered", "--choices", "1"]),
        run(&["--entry", "covered", "--choices", "7"]),
        run(&["--entry", "covered", "--choices", "1,true"]),
        run(&["--entry", "missing"]),
        run(&[]),
    ];
    assert_snapshot!(runs.join("\n\n"), @r"
    $ --entry covered --choices 1;true
    true
    exit 0

    $ --entry overdrawn --choices 2 --trace
    failed at 6:50
    stderr: 6:27  get (), handled by state at 3:42; resumes with 1
    6:36  any_int chooses 2
    6:22  set (-1), handled by state at 3:68; resumes
    6:57  get (), handled by state at 3:42; resumes with -1
    6:50  the assertion fails
    exit 1

    $ --entry assumed --choices -1
    stopped at 8:17: the run is assumed not to happen
    stderr: warning: the run left 1 choice unused
    exit 0

    $ --entry covered --choices 1
    stderr: error: choice 2, at 7:70, must be `false` or `true`, but `--choices` gives none
    exit 2

    $ --entry covered --choices 7
    stderr: error: choice 1, at 7:52, must be an integer from 1 to 2, but it is `7`
    exit 2

    $ --entry covered --choices 1,true
    stderr: error: the choice `1,true` is not a value; separate choices with `;`, as in 'true;3;Some false'
    exit 2

    $ --entry missing
    stderr: error: `main.ansa` has no entry point `missing`; it has `overdrawn`, `covered`, `assumed`
    exit 2

    $ 
    stderr: error: choose one entry point with `--entry`: `overdrawn`, `covered`, `assumed`
    exit 2
    ");
}

#[test]
fn run_takes_main_and_choices_from_a_file() {
    let folder = Folder::with_main("type o = N | S bool\ncheck other = 1\ndef main = (any o, any_int (-5) 5)")
        .with("choices", "S true;\n-3\n");
    assert_eq!(folder.ansa(&["run", "main.ansa", "--choices", "@choices"]).stdout, "(S true, -3)\n");
}

#[test]
fn run_and_cps_refuse_a_file_with_errors() {
    for command in ["run", "cps"] {
        let output = Folder::with_main("def main = 1 + true").ansa(&[command, "main.ansa"]);
        assert!(
            output.status == Some(2) && output.stdout.is_empty() && output.stderr.contains("main.ansa:1:"),
            "{output:?}"
        );
    }
}

#[test]
fn a_named_entry_point_runs_in_spite_of_errors_elsewhere() {
    let folder = Folder::with_main("def bad = 1 + true\ncheck broken = bad\ncheck sound = 7");
    assert_eq!(folder.ansa(&["run", "main.ansa", "--entry", "sound"]).transcript(), "7\nexit 0");
    assert_eq!(folder.ansa(&["run", "main.ansa", "--entry", "broken"]).status, Some(2));
}

#[test]
fn cps_prints_each_entry_point_without_handlers() {
    let folder = Folder::with_main(BANK);
    let all = folder.ansa(&["cps", "main.ansa"]).stdout;
    assert!(
        all.contains("`overdrawn`") && all.contains("`covered`") && all.contains("any_int") && !all.contains("handle ")
    );
    assert!(!folder.ansa(&["cps", "main.ansa", "--entry", "covered"]).stdout.contains("overdrawn"));
}

#[test]
fn each_explanation_has_an_example_that_gives_its_code_and_a_mend_that_does_not() {
    let list = Folder::new().ansa(&["explain"]).stdout;
    for &code in Code::ALL {
        let code = code.as_str();
        assert!(list.contains(code));
        let page = Folder::new().ansa(&["explain", code]).stdout;
        let blocks: Vec<_> = page.split("\n\n").filter(|block| block.starts_with("    ")).collect();
        let check =
            |text| Folder::with_main(text).ansa(&["check", "--json", "--timeout", "300", "--memory", "8", "main.ansa"]);
        match (code, &blocks[..]) {
            ("internal", []) => assert!(page.contains("no example")),
            (_, [command]) => {
                let words = command.split_whitespace().skip(1).take_while(|&word| word != "<");
                let output = Folder::new().ansa(&words.chain(["--json"]).collect::<Vec<_>>());
                assert_eq!(each(&output.report()["diagnostics"], "code"), [code]);
            }
            (_, [example, mended]) => {
                assert!(each(&check(example).report()["diagnostics"], "code").contains(&code.to_owned()), "{page}");
                let output = check(mended);
                let left = each(&output.report()["diagnostics"], "code");
                assert!(
                    output.status == Some(0) && left.iter().all(|other| other == "dead-code" && other != code),
                    "{page}{output:?}"
                );
            }
            _ => panic!("{page}"),
        }
    }
    let unknown = Folder::new().ansa(&["explain", "E0308"]);
    assert!(unknown.status == Some(2) && unknown.stderr.contains("type-mismatch"));
}
