//! Large inputs work, and inputs past a limit are refused, all under a cap on memory and processor time.

use crate::support::{ANSA, Folder, Output, command_in, each, finish, strings};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| line(n) + "\n").collect()
}

/// The caps are far above what is needed: they turn a runaway into a failed test, and measure nothing.
fn capped(folder: &Folder, arguments: &[&str]) -> Output {
    let mut shell = command_in(folder.path(), "sh");
    // macOS cannot cap address space.
    let script = "ulimit -v 2000000 2>/dev/null; ulimit -t 200; exec \"$0\" \"$@\" main.ansa";
    let output = finish(shell.args(["-c", script, ANSA]).args(arguments), b"");
    assert!(
        matches!(output.status, Some(0..=3)) && !output.stderr.contains("panicked"),
        "{:?} {}",
        output.status,
        output.stderr
    );
    output
}

fn check(folder: &Folder) -> Output {
    capped(folder, &["check", "--json", "--timeout", "200", "--memory", "256"])
}

/// `main` returns `value`, by the model checker and by the interpreter, and its CPS program can be printed.
#[track_caller]
fn assert_works(text: String, value: &str) {
    let folder = Folder::with_main(text);
    let output = check(&folder);
    let report = output.report();
    assert_eq!(
        (output.status, strings(&report["entries"][0]["results"])),
        (Some(0), vec![value.to_owned()]),
        "{}",
        report["diagnostics"][0]
    );
    assert_eq!(capped(&folder, &["run"]).stdout.trim(), value);
    assert_eq!(capped(&folder, &["cps"]).status, Some(0));
}

#[track_caller]
fn assert_refused(text: String, code: &str) {
    let folder = Folder::with_main(text);
    let report = check(&folder).report();
    assert_eq!(
        each(&report["diagnostics"], "code").iter().find(|code| *code != "unused").map(String::as_str),
        Some(code)
    );
    let shown = capped(&folder, &["check"]);
    assert!(shown.status == Some(2) && shown.stdout.len() < 20_000, "{:?}, {} bytes", shown.status, shown.stdout.len());
}

#[track_caller]
fn assert_unknown(text: &str, reason: &str) {
    let output = capped(&Folder::with_main(text), &["check", "--json", "--timeout", "200", "--memory", "32"]);
    let sites = &output.report()["sites"];
    assert_eq!((output.status, each(sites, "verdict")), (Some(3), vec!["unknown".to_owned()]));
    assert!(each(sites, "reason")[0].contains(reason), "{sites}");
}

const COUNTER: &str = "effect tick\nhandler count = { return _ = fun n -> n, tick _ k = fun n -> k () (n + 1) }\n";

#[test]
fn five_thousand_statements() {
    assert_works(
        format!("{COUNTER}def main = (with count handle {} ()) 0", lines(5000, |_| "tick ();".into())),
        "5000",
    );
}

#[test]
fn five_thousand_lets() {
    let lets = lines(5000, |n| format!("let x{} = x{n} + 1 in", n + 1));
    assert_works(format!("def main = let x0 = 0 in {lets} x5000"), "5000");
}

#[test]
fn a_chain_of_ten_thousand_definitions() {
    let chain = lines(10_000, |n| format!("def f{n} x = f{} x", n + 1));
    assert_works(format!("{COUNTER}def main = (with count handle f0 ()) 0\n{chain}def f10000 x = tick x"), "1");
}

#[test]
fn a_match_of_a_thousand_arms() {
    assert_works(format!("def main = match 999 {{ {} }}", lines(1000, |n| format!("{n} -> {},", n * 2))), "1998");
}

#[test]
fn an_untypable_chain_is_refused() {
    let chain = lines(10_000, |n| format!("def f{n} x = f{} x", n + 1));
    assert_refused(format!("def main = f0 true\n{chain}def f10000 x = x + 1"), "type-mismatch");
}

#[test]
fn a_hundred_thousand_nested_parentheses() {
    assert_refused(format!("def main = {}1{}", "(".repeat(100_000), ")".repeat(100_000)), "too-large");
}

#[test]
fn a_hundred_thousand_nested_lambdas() {
    assert_refused(format!("def main = {}1", "fun _ -> ".repeat(100_000)), "too-large");
}

#[test]
fn a_hundred_thousand_operators() {
    assert_refused(format!("def main = {}1", "1 + ".repeat(100_000)), "too-large");
    assert_refused(format!("def main = {}1", "- ".repeat(100_000)), "too-large");
}

#[test]
fn a_file_of_a_hundred_megabytes() {
    let folder = Folder::with_main("def main = 1\n");
    std::fs::File::options().write(true).open(folder.path().join("main.ansa")).unwrap().set_len(100 << 20).unwrap();
    let output = capped(&folder, &["check"]);
    assert!(output.status == Some(2) && output.stderr.contains("limit of 16 MiB"), "{output:?}");
}

#[test]
fn a_type_that_doubles_at_each_of_sixty_definitions() {
    let doubling = lines(60, |n| format!("def d{} = (d{n}, d{n})", n + 1));
    assert_refused(format!("def d0 = true\n{doubling}def main = d60"), "too-large");
    let doubling = lines(60, |n| format!("def d{} x = d{n} (x, x)", n + 1));
    assert_refused(format!("def d0 x = x\n{doubling}def main = d60 true"), "too-large");
}

#[test]
fn any_over_two_to_the_forty_values() {
    assert_unknown(
        &format!("def main = let x = any ({}) in assert x == x", ["bool"; 40].join(", ")),
        "too many values",
    );
}

#[test]
fn any_int_over_all_integers() {
    assert_unknown("def main = let n = any_int (-2147483647 - 1) 2147483647 in assert n + 1 != n", "too many values");
}

#[test]
fn the_memory_budget_holds() {
    assert_unknown("def go n = assert n != -1; go (n + 2)\ndef main = go 0", "memory budget of 32 MiB");
    let knot = "effect op\ndef go n = assert n != -1; with { op _ k = k (fun _ -> op () ()) } handle (op (); 1 + go (n + 2))\ndef main = go 0";
    assert_unknown(knot, "memory budget of 32 MiB");
    let endless = capped(&Folder::with_main("def go n = 1 + go n\ndef main = go 0"), &["run", "--memory", "32"]);
    assert!(endless.status == Some(3) && endless.stderr.contains("32 MiB"), "{endless:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_memory_budget_fits_under_a_cap() {
    let folder = Folder::with_main("def go n = assert n != -1; go (n + 2)\ncheck one = go 0\ncheck two = go 1");
    let script = "ulimit -v 500000; exec \"$0\" check --json --timeout 300 main.ansa";
    let output = finish(command_in(folder.path(), "sh").args(["-c", script, ANSA]), b"");
    let reasons = each(&output.report()["entries"], "reason");
    assert!(output.status == Some(3) && reasons.iter().all(|reason| reason.contains("memory budget")), "{output:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn it_starts_under_a_cap_just_above_a_gibibyte() {
    let folder = Folder::with_main("def main = assert true");
    for cap in (1_050_000..1_250_000).step_by(25_000) {
        let script = format!("ulimit -v {cap}; exec \"$0\" check main.ansa");
        let output = finish(command_in(folder.path(), "sh").args(["-c", &script, ANSA]), b"");
        assert_eq!(output.status, Some(0), "{cap}: {output:?}");
    }
}

#[test]
fn a_type_error_in_a_long_file_stops_only_its_entry_points() {
    let chain = lines(200, |n| format!("def f{} x = f{n} x", n + 1));
    let text = format!("def f0 x = x\n{chain}check good = assert f200 true\ncheck bad = (fun x -> x == x) f200 1");
    let output = check(&Folder::with_main(text));
    assert_eq!(each(&output.report()["entries"], "state"), ["proved", "unchecked"]);
}
