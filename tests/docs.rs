//! Checks the programs and outputs in the README and the manual.
//!
//! An `ansa` block is held against its `//~` comments, unless its first line is `// NAME.ansa`. It is then saved under
//! that name, without that line, for the page's later `console` blocks. In those, each `$ ansa …` must print what
//! follows it. With `UPDATE_DOCS` set, the outputs are written instead. A `json` block must be a part of what
//! `ansa check --json` prints for the file that it names.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::programs::{faults, programs_in};
use crate::support::{ANSA, Folder, command_in, finish, repository, text};

#[test]
fn the_manual_is_true() {
    let mut wrong = Vec::new();
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        let (actual, faults) = replay(&page);
        wrong.extend(faults.into_iter().map(|fault| format!("{}: {fault}", path.display())));
        if actual != page && std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(&path, actual).unwrap();
        } else if let Some((is, should)) = page.lines().zip(actual.lines()).find(|(is, should)| is != should) {
            wrong.push(format!("{}: says `{is}`, but the output is `{should}`", path.display()));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn links_lead_somewhere() {
    let mut broken = Vec::new();
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        // Even pieces lie outside code.
        let prose: String = page.split('`').step_by(2).collect();
        for target in
            prose.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|to| !to.contains("://"))
        {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            if !file.exists() || !(heading.is_empty() || has_heading(&file, heading)) {
                broken.push(format!("{}: {target}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn a_wrong_page_is_noticed() {
    assert!(!replay("```ansa\ndef main = assert false\n```\n").1.is_empty());
    let page = |value| format!("```ansa\n// a.ansa\ndef main = 1\n```\n```console\n$ ansa run a.ansa\n{value}\n```\n");
    assert_eq!(replay(&page(2)), (page(1), Vec::new()));
    assert!(!replay("```ansa\n// unread.ansa\ndef main = 1\n```\n").1.is_empty());
    let json = |state| {
        let sample = serde_json::json!({ "files": [{ "path": "a.ansa", "entries": [{ "state": state }] }] });
        replay(&format!("{}```json\n{sample}\n```\n", page(1))).1
    };
    assert!(json("proved").is_empty() && !json("reachable").is_empty());
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let readmes = ["README.md", "examples/README.md"].map(|name| repository().join(name));
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md")).chain(readmes).collect()
}

fn has_heading(page: &Path, slug: &str) -> bool {
    fs::read_to_string(page).unwrap().lines().filter(|line| line.starts_with('#')).any(|line| {
        let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-').eq(slug.chars())
    })
}

/// The page with the outputs that its commands really give, and what is wrong with its programs.
fn replay(page: &str) -> (String, Vec<String>) {
    let mut folder = programs_in("examples").into_iter().fold(Folder::new(), |folder, path| {
        folder.with(path.strip_prefix(repository()).unwrap().to_str().unwrap(), fs::read(&path).unwrap())
    });
    let (mut actual, mut wrong) = (String::new(), Vec::new());
    let mut lines = page.split_inclusive('\n');
    while let Some(line) = lines.next() {
        actual += line;
        let Some(language) = line.strip_prefix("```").map(str::trim_end) else { continue };
        let mut block: String = lines.by_ref().take_while(|line| line.trim_end() != "```").collect();
        let (first, rest) = block.split_once('\n').unwrap_or_default();
        match (language, first.strip_prefix("// ").filter(|name| name.ends_with(".ansa"))) {
            ("ansa", Some(name)) => {
                if page.matches(name).count() == 1 {
                    wrong.push(format!("nothing reads {name}"));
                }
                folder = folder.with(name, rest);
            }
            ("ansa", None) => {
                folder = folder.with("block.ansa", &block);
                wrong.extend(faults(&folder.path().join("block.ansa")));
            }
            ("console", _) => {
                block = block.lines().filter(|line| line.starts_with("$ ")).map(|line| run(&folder, line)).collect()
            }
            ("json", _) => {
                let sample: Value = serde_json::from_str(&block).unwrap();
                let whole = folder.ansa(&["check", "--json", &text(&sample["files"][0]["path"])]).json();
                wrong.extend((!abridges(&sample, &whole)).then(|| format!("the JSON is no part of {whole}")));
            }
            _ => {}
        }
        actual += &block;
        actual += "```\n";
    }
    (actual, wrong)
}

/// Fields and elements may be left out, and so may the end of a string, for `…`.
fn abridges(sample: &Value, whole: &Value) -> bool {
    match (sample, whole) {
        (Value::Object(fields), Value::Object(all)) => {
            fields.iter().all(|(name, field)| all.get(name).is_some_and(|whole| abridges(field, whole)))
        }
        (Value::Array(elements), Value::Array(all)) => {
            let mut rest = all.iter();
            elements.iter().all(|element| rest.any(|whole| abridges(element, whole)))
        }
        (Value::String(sample), Value::String(whole)) if let Some(start) = sample.strip_suffix('…') => {
            whole.starts_with(start)
        }
        _ => sample == whole,
    }
}

fn run(folder: &Folder, line: &str) -> String {
    let script = format!("ansa() {{ \"$0\" \"$@\"; }}; {{ {} ; }} 2>&1", &line[2..]);
    let output = finish(command_in(folder.path(), "sh").args(["-c", &script, ANSA]), b"");
    format!("{line}\n{}", output.stdout)
}
