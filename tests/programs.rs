//! Holds `ansa check` against the `//~` comments of every program in the repository.
//!
//! | comment | meaning |
//! | --- | --- |
//! | `//~ reachable`, `unreachable`, `unknown`, `unchecked` | The verdict of a site on this line. |
//! | `//~ vacuous` | `unreachable`, and marked as vacuous. No other site may be. |
//! | `//~ not reachable` | Either `unreachable` or `unknown`. |
//! | `//~ returns ENTRY: v; v`, `… nothing` | The entry point's exact results. |
//! | `//~ code CODE` | The file has this error, or `outside-atm`. |
//! | `//~ may be outside-atm` | That code may be reported or not. |
//! | `//~ prints ENTRY: "text"` | What `ansa run` writes, as a JSON string. |
//! | `//~ lint CODE` | The file has this other warning. |
//! | `//~ dead` | Dead code starts on this line. A file that marks some must mark all. |
//!
//! Anything else that is reported fails the test. So do choices that `ansa run` does not replay.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{ANSA, Folder, Output, command_in, finish, repository, strings, text};

const VERDICTS: [&str; 6] = ["reachable", "unreachable", "vacuous", "unknown", "unchecked", "not reachable"];

#[test]
fn the_test_programs() {
    check_all("tests/programs");
}

#[test]
fn the_examples() {
    check_all("examples");
}

#[test]
fn the_library() {
    check_all("std");
}

#[test]
fn the_harness_notices_each_kind_of_fault() {
    for wrong in [
        "def main = assert false",
        "def main = assert true //~ reachable",
        "def main = () //~ unreachable",
        "def main = assume false; assert true //~ unreachable",
        "def main = assert true //~ vacuous",
        "def main = any bool //~ returns main: true",
        "def main = () //~ code syntax",
        r#"def main = print "a" //~ prints main: "b\n()\n""#,
        "def main = let x = 1 in ()",
        "def main = 1 + true",
        "def main = if true then 1 //~ dead\n else 2",
        "def main = () //~ retruns main: ()",
    ] {
        assert!(!faults(&Folder::with_main(wrong).path().join("main.ansa")).is_empty(), "{wrong}");
    }
}

pub fn programs_in(folder: &str) -> Vec<PathBuf> {
    let (paths, problems) = ansa::files::walk(&repository().join(folder));
    assert!(!paths.is_empty() && problems.is_empty());
    paths
}

fn check_all(folder: &str) {
    let in_file = |path: PathBuf| faults(&path).into_iter().map(move |fault| format!("{}: {fault}", path.display()));
    let all: Vec<_> = programs_in(folder).into_iter().flat_map(in_file).collect();
    assert!(all.is_empty(), "{}", all.join("\n"));
}

/// How the program at `path` departs from its comments.
pub fn faults(path: &Path) -> Vec<String> {
    let source = std::fs::read_to_string(path).unwrap();
    let mut comments = Vec::new();
    for (number, line) in (1..).zip(source.lines()) {
        // A `//~` inside another comment is prose.
        if let Some(start) = line.find("//").filter(|&start| line[start..].starts_with("//~")) {
            comments.extend(line[start..].split("//~").skip(1).map(|comment| (number, comment.trim())));
        }
    }
    let has = |wanted: &str| comments.iter().any(|(_, comment)| *comment == wanted);
    let may_be_unknown = has("unknown") || has("not reachable") || has("code outside-atm");
    // A check that cannot end is stopped by memory, which is the same on every machine.
    let output =
        ansa(path, "check", &["--json", "--timeout", "300", "--memory", if may_be_unknown { "4" } else { "1024" }]);
    let report = output.report();

    let mut faults = Vec::new();
    check_sites(path, &report, &comments, &mut faults);
    check_diagnostics(&report, &comments, may_be_unknown, &mut faults);
    for &(_, comment) in &comments {
        match comment.split_once(' ') {
            Some(("returns", rest)) => check_results(&report, rest, &mut faults),
            Some(("prints", rest)) => {
                let (entry, wanted) = rest.split_once(": ").unwrap();
                let printed = ansa(path, "run", &["--entry", entry]).stdout;
                let is_right = serde_json::from_str::<String>(wanted).unwrap() == printed;
                faults.extend((!is_right).then(|| format!("`{entry}` prints {printed:?}")));
            }
            Some(("code" | "lint", _) | ("may", "be outside-atm")) => {}
            _ if comment == "dead" || VERDICTS.contains(&comment) => {}
            _ => faults.push(format!("`//~ {comment}` means nothing")),
        }
    }
    let statuses: &[i32] = match () {
        _ if comments.iter().any(|(_, comment)| comment.starts_with("code ") && *comment != "code outside-atm") => &[2],
        _ if has("reachable") => &[1],
        _ if has("unknown") => &[3],
        _ if may_be_unknown => &[0, 3],
        _ => &[0],
    };
    if !output.status.is_some_and(|status| statuses.contains(&status)) || !output.stderr.is_empty() {
        faults.push(format!("exit status {:?}, wanted {statuses:?}; {}", output.status, output.stderr));
    }
    faults
}

fn ansa(path: &Path, command: &str, options: &[&str]) -> Output {
    finish(command_in(path.parent().unwrap(), ANSA).arg(command).arg(path).args(options), b"")
}

fn check_sites(path: &Path, report: &Value, comments: &[(u64, &str)], faults: &mut Vec<String>) {
    let fits = |site: &Value, &(line, comment): &(u64, &str)| {
        let is_vacuous = site["vacuous"] == true && site["verdict"] == "unreachable";
        let verdict = if is_vacuous { "vacuous".to_owned() } else { text(&site["verdict"]) };
        site["line"] == line
            && site["path"].is_null()
            && (verdict == comment || comment == "not reachable" && ["unreachable", "unknown"].contains(&&*verdict))
    };
    let sites = report["sites"].as_array().unwrap();
    for comment in comments.iter().filter(|(_, comment)| VERDICTS.contains(comment)) {
        if !sites.iter().any(|site| fits(site, comment)) {
            faults.push(format!("line {} has no site that is {}", comment.0, comment.1));
        }
    }
    let is_news =
        |site: &&Value| site["verdict"] == "reachable" || site["verdict"] == "unknown" || site["vacuous"] == true;
    for site in sites.iter().filter(is_news) {
        if !comments.iter().any(|comment| fits(site, comment)) {
            faults.push(format!("unexpected {site}"));
        }
        if site["choices"].is_array() {
            // A long run would not fit a command line.
            let folder = Folder::new().with("choices", strings(&site["choices"]).join(";"));
            let choices = format!("@{}", folder.path().join("choices").display());
            let run = ansa(path, "run", &["--entry", &text(&site["entry"]), "--choices", &choices]);
            if run.stdout != format!("failed at {}:{}\n", site["line"], site["column"]) || !run.stderr.is_empty() {
                faults.push(format!("the choices of line {} do not replay: {run:?}", site["line"]));
            }
        }
    }
}

fn check_diagnostics(report: &Value, comments: &[(u64, &str)], may_be_unknown: bool, faults: &mut Vec<String>) {
    let describe = |&(line, comment): &(u64, &str)| match comment.split_once(' ') {
        Some(("code" | "lint", code)) => Some(code.to_owned()),
        _ => (comment == "dead").then(|| format!("dead-code on line {line}")),
    };
    let wanted: BTreeSet<_> = comments.iter().filter_map(describe).collect();
    let marks_dead_code = comments.iter().any(|(_, comment)| *comment == "dead");
    let mut found = BTreeSet::new();
    for diagnostic in report["diagnostics"].as_array().unwrap() {
        let description = match &*text(&diagnostic["code"]) {
            "reachable" if text(&diagnostic["message"]).starts_with("reachable") => continue,
            "vacuous" if comments.iter().any(|&(line, comment)| diagnostic["line"] == line && comment == "vacuous") => {
                continue;
            }
            "unknown" if may_be_unknown => continue,
            "outside-atm" if comments.iter().any(|(_, comment)| *comment == "may be outside-atm") => continue,
            "dead-code" if !marks_dead_code => continue,
            "dead-code" => format!("dead-code on line {}", diagnostic["line"]),
            code => code.to_owned(),
        };
        if !wanted.contains(&description) {
            faults.push(format!("unexpected {description} on line {}: {}", diagnostic["line"], diagnostic["message"]));
        }
        found.insert(description);
    }
    faults.extend(wanted.difference(&found).map(|missing| format!("no {missing}")));
}

fn check_results(report: &Value, expectation: &str, faults: &mut Vec<String>) {
    let (name, values) = expectation.split_once(": ").unwrap();
    let wanted: BTreeSet<_> = values.split("; ").filter(|&value| value != "nothing").map(str::to_owned).collect();
    let entry = report["entries"].as_array().unwrap().iter().find(|entry| entry["name"] == name);
    if !entry
        .is_some_and(|entry| entry["complete"] == true && BTreeSet::from_iter(strings(&entry["results"])) == wanted)
    {
        faults.push(format!("wanted `{name}` to return {values}: {}", entry.unwrap_or(&Value::Null)));
    }
}
