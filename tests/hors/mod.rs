//! `ansa export --hors` must give a problem that has our verdict.
//!
//! Each scheme is type-checked and rewritten here. If `HORSAT2` names that program, it decides each scheme too.

mod rewriting;

use std::path::Path;

use self::rewriting::Scheme;
use crate::programs::programs_in;
use crate::support::{ANSA, Folder, command_in, finish, repository, text};

/// Whether the scheme was decided: by rewriting, and by HorSat2 if it is there.
#[derive(Default)]
pub struct Decided {
    pub by_rewriting: bool,
    pub by_horsat2: Option<bool>,
}

/// An error if anything finds that the scheme fails and it should not, or the other way round.
pub fn compare(scheme: &str, should_fail: bool) -> Result<Decided, String> {
    let leaves = ansa_host::with_stack(64 << 20, || Scheme::read(scheme).leaves(100_000));
    let fails = leaves.found.contains("fail");
    if leaves.found.contains("overflow") {
        return Err("an integer is missing from the set".to_owned());
    }
    if fails != should_fail && (fails || leaves.are_all) {
        return Err(format!("rewriting disagrees: it finds {:?}", leaves.found));
    }
    let by_horsat2 = match horsat2(scheme) {
        Some(Some(fails)) if fails != should_fail => return Err("HorSat2 disagrees".to_owned()),
        answer => answer.map(|fails| fails.is_some()),
    };
    Ok(Decided { by_rewriting: fails || leaves.are_all, by_horsat2 })
}

/// Whether the scheme fails, unless HorSat2 runs out of time.
fn horsat2(scheme: &str) -> Option<Option<bool>> {
    let program = std::path::absolute(std::env::var_os("HORSAT2")?).unwrap();
    let folder = Folder::new().with("scheme.hrs", scheme);
    let mut shell = command_in(folder.path(), "sh");
    let output = finish(shell.args(["-c", "ulimit -t 2; exec \"$0\" -noce scheme.hrs"]).arg(program), b"");
    let fails = output.stdout.contains("NOT satisfied");
    assert!(fails || output.stdout.contains("is satisfied") || output.status.is_none(), "{output:?}");
    Some(output.status.map(|_| fails))
}

/// Most must be decided, or agreeing would mean little.
pub fn assert_mostly_decided(all: &[Decided]) {
    let by_rewriting = all.iter().filter(|decided| decided.by_rewriting).count();
    let by_horsat2 = all.iter().filter(|decided| decided.by_horsat2 == Some(true)).count();
    println!("of {} schemes, rewriting decides {by_rewriting} and HorSat2 {by_horsat2}", all.len());
    assert!(by_rewriting * 2 > all.len() && (std::env::var_os("HORSAT2").is_none() || by_horsat2 * 2 > all.len()));
}

/// The last three are decided by an over-approximation, which does not tell the integers of each term.
const REFUSED: [(&str, &str); 4] = [
    ("deep_failure.ansa", "more than 1000 integers"),
    ("sampled_results_of_a_tower.ansa", "within the budget"),
    ("tower_over_trees_with_choice.ansa", "within the budget"),
    ("wide_counter_in_a_tree.ansa", "within the budget"),
];

/// What the export says of a program with data that has no end, or outside the decided fragment.
const NO_ENCODING: [&str; 3] = ["only finite data", "`compare`", "no CPS program"];

#[test]
fn the_programs_of_the_repository() {
    let ansa = |arguments: &[&str], path: &Path| {
        // A small budget makes a refusal quick.
        let memory = if REFUSED.iter().any(|(name, _)| path.ends_with(name)) { "64" } else { "1024" };
        finish(
            command_in(&repository(), ANSA).args(arguments).args(["--timeout", "300", "--memory", memory]).arg(path),
            b"",
        )
    };
    let mut all = Vec::new();
    for path in ["tests/programs", "examples", "std"].into_iter().flat_map(programs_in) {
        let source = std::fs::read_to_string(&path).unwrap();
        // These have errors, or a check that spends its whole budget.
        if ["//~ code", "//~ unknown", "//~ not "].iter().any(|mark| source.contains(mark)) {
            continue;
        }
        for entry in ansa(&["check", "--json"], &path).report()["entries"].as_array().unwrap() {
            let exported = ansa(&["export", "--hors", "--entry", &text(&entry["name"])], &path);
            if let Some((_, reason)) = REFUSED.iter().find(|(name, _)| path.ends_with(name)) {
                assert!(exported.stderr.contains(reason), "{exported:?}");
                continue;
            }
            if NO_ENCODING.iter().any(|reason| exported.stderr.contains(reason)) {
                continue;
            }
            assert_eq!(exported.status, Some(0), "{}: {}", path.display(), exported.stderr);
            let compared = compare(&exported.stdout, entry["state"] == "reachable");
            all.push(compared.unwrap_or_else(|error| panic!("{}, {}: {error}", path.display(), entry["name"])));
        }
    }
    assert_mostly_decided(&all);
}

#[test]
fn each_kind_of_data_is_encoded_exactly() {
    let prelude =
        "type option 'a = None | Some 'a\ntype light = Red | Amber | Green\ntype lamp = { light : light, on : bool }\n";
    for (before, fact) in [
        ("let x = any_int (-3) 3 in", "x * x < 10 && -x + x == 0 && x / 2 * 2 + x % 2 == x && x % 2 >= 0"),
        ("let x = any_int 0 2 in let y = any_int x 2 in", "x <= y && not (x > y)"),
        ("let x = 2147483647 + any_int 0 1 in", "x == 2147483647 || x + 2147483647 == -1"),
        ("let x = any (option (light, bool)) in let y = x in", "x == y && not (x != y)"),
        ("let x = any light in", "(x, Some 1) != (x, Some 2) && Some x != None"),
        ("let f = Some (fun n -> n + 1) in", "(match (f, 2) { (Some g, 2) -> g 2, _ -> 0 }) == 3"),
        ("let rec even n = n == 0 || odd (n - 1) and odd n = n != 0 && even (n - 1) in", "even 4 && odd 3"),
        ("let x = any lamp in let y = { x with on = not x.on } in", "x != y && x == { y with on = x.on }"),
        ("let x = any lamp in", "(match x { { light = Red | Green, on } -> on, { on } -> on }) == x.on"),
        ("let x = any light in", "(match x { Red | Green -> false, _ -> true }) == (x == Amber)"),
        (
            "let x = any (option light) in let y = any (option light) in",
            "(match (x, y) { (Some z, _) | (_, Some z) -> Some z, _ -> None }) == (if x == None then y else x)",
        ),
        ("let x = any_int 0 3 in assume x > 1;", "x != 1"),
    ] {
        for (negation, should_fail) in [("", false), ("not", true)] {
            let folder = Folder::with_main(format!("{prelude}def main = {before} assert {negation} ({fact})"));
            let decided = compare(&folder.ansa(&["export", "--hors", "main.ansa"]).stdout, should_fail);
            assert!(decided.expect(fact).by_rewriting, "{fact}");
        }
    }
}

#[test]
fn a_file_fails_if_any_entry_point_does() {
    let folder = Folder::with_main("check a = assert 1 < 2\ncheck b = assert any bool\ncheck c = fun _ -> fail");
    let export = |options: &[&str]| folder.ansa(&[&["export", "--hors", "main.ansa"], options].concat()).stdout;
    for (options, should_fail) in [(&[][..], true), (&["--entry", "a"], false), (&["--entry", "c"], false)] {
        assert!(compare(&export(options), should_fail).unwrap().by_rewriting);
        assert!(compare(&export(options), !should_fail).is_err());
    }
}

#[test]
fn what_has_no_scheme_is_refused() {
    for (text, cause) in [
        ("def go n = assert n != -1; go (n + 2)\ndef main = go 0", "integers"),
        ("def main = assert any_int 0 5000 >= 0", "more than 1000 integers"),
        ("effect op\ndef main = with { op _ k = k (fun _ -> op () ()) } handle op () ()", "not ATM-typable"),
        ("def main = assert [1] != []", "it uses lists"),
        ("def main = assert show 1 == \"1\"", "it uses strings"),
        ("type nat = Z | S nat\ndef up n = if any bool then n else up (S n)\ndef main = up Z", "a recursive type"),
        ("def main = assert compare 1 2 < 0", "`compare`"),
        ("def main = 1 + true", "type-mismatch"),
    ] {
        let output = Folder::with_main(text).ansa(&["export", "--hors", "--memory", "16", "main.ansa"]);
        assert!(output.status == Some(2) && output.stdout.is_empty() && output.stderr.contains(cause), "{output:?}");
    }
}
