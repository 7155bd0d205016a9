//! Whatever happens to a real folder and to the tabs, the editor comes to show what a fresh `ansa check` says.
//!
//! `ANSA_SEEDS` multiplies the number of seeds. A failure prints its seed and the steps that led to it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use fastrand::Rng;
use serde_json::{Value, json};

use super::client::{Client, capabilities};
use super::{each, inlay_hints, lenses};
use crate::support::{ANSA, command_in, finish};

const FOLDERS: [&str; 3] = ["a", "b", "c"];
const FILES: [&str; 7] = ["x.ansa", "y.ansa", "a/x.ansa", "a/y.ansa", "b/x.ansa", "b/y.ansa", "c/x.ansa"];
/// These stay open, and nothing touches them.
const MAINS: [&str; 3] = ["main0.ansa", "main1.ansa", "main2.ansa"];

#[test]
fn with_a_watcher() {
    run_seeds(true);
}

#[test]
fn without_a_watcher() {
    run_seeds(false);
}

fn run_seeds(has_watcher: bool) {
    let batches: u64 = std::env::var("ANSA_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for batch in 0..batches {
        // Most of the time goes to waiting for the server's next poll.
        let states: BTreeSet<String> = std::thread::scope(|scope| {
            let seeds = (2 * batch..2 * batch + 2).map(|seed| 2 * seed + u64::from(has_watcher));
            let runs = Vec::from_iter(seeds.map(|seed| scope.spawn(move || run(seed, has_watcher))));
            runs.into_iter().flat_map(|run| run.join().unwrap()).collect()
        });
        assert_eq!(Vec::from_iter(states), ["proved", "reachable", "unchecked"]);
    }
}

/// Returns the states that entry points were seen in.
fn run(seed: u64, has_watcher: bool) -> BTreeSet<String> {
    let mut capabilities = capabilities();
    capabilities["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] = json!(has_watcher);
    let mut world = World {
        client: Client::start_with(json!({ "capabilities": capabilities })),
        random: Rng::with_seed(seed),
        has_watcher,
        tabs: BTreeMap::new(),
        steps: vec![format!("seed {seed}")],
        states: BTreeSet::new(),
    };
    FILES.into_iter().for_each(|name| world.write(name));
    for main in MAINS {
        let text = format!("import \"{}\"\ncheck main = assert limit < 6; size\n", world.pick(&FILES));
        world.client.write(main, text);
        world.open(main);
    }
    for _ in 0..20 {
        for _ in 0..world.random.usize(1..4) {
            world.step();
        }
        world.reload_tabs();
        world.compare(None);
        world.edit_a_tab();
    }
    std::mem::take(&mut world.states)
}

struct World {
    client: Client,
    random: Rng,
    has_watcher: bool,
    /// What each shows, as of the last time that the editor had reason to ask.
    tabs: BTreeMap<&'static str, View>,
    steps: Vec<String>,
    states: BTreeSet<String>,
}

#[derive(Default)]
struct View {
    lens: Option<String>,
    has_tick: bool,
}

#[derive(Debug, PartialEq)]
struct Summary {
    state: String,
    /// In the file or in what it imports.
    has_errors: bool,
    own_codes: BTreeSet<String>,
    /// The value that the entry point returns, which tells nearly any two programs apart.
    result: Option<String>,
    has_tick: bool,
}

impl World {
    fn pick(&mut self, names: &[&'static str]) -> &'static str {
        names[self.random.usize(..names.len())]
    }

    /// The path of `target` as seen from the folder of `name`.
    fn path_from(name: &str, target: &str) -> String {
        "../".repeat(name.matches('/').count()) + target
    }

    fn text_for(&mut self, name: &str) -> String {
        let (import, n) = (World::path_from(name, self.pick(&FILES)), self.random.u32(..1000));
        let items = match self.random.u8(..12) {
            0 => "def limit = 1 + true\ndef size = 0".to_owned(),
            1..4 => format!("import \"{import}\"\ndef limit = size % 10"),
            _ => format!("def limit = {}\ndef size = {n}", n % 10),
        };
        format!("{items}\ncheck own = assert limit < 6; size + {n}\n")
    }

    fn write(&mut self, name: &'static str) {
        let (text, path) = (self.text_for(name), self.client.path(name));
        _ = fs::create_dir_all(path.parent().unwrap());
        self.note(format!("write {name} {text:?}"), fs::write(path, &text), &[(name, 2)]);
    }

    /// A step may fail, say for lack of a folder. Like a real watcher, this one reports only the path that was used.
    fn note(&mut self, step: String, result: std::io::Result<()>, events: &[(&str, u8)]) {
        self.steps.push(format!("{step}: {result:?}"));
        for &(name, kind) in events.iter().filter(|_| self.has_watcher && result.is_ok()) {
            self.client.watched(name, kind);
        }
    }

    fn remove(&mut self, name: &str) {
        let path = self.client.path(name);
        self.note(
            format!("remove {name}"),
            fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)),
            &[(name, 3)],
        );
    }

    fn step(&mut self) {
        let names: &[&str] = if self.random.u8(..4) == 0 { &FOLDERS } else { &FILES };
        let (name, other, file) = (self.pick(names), self.pick(names), self.pick(&FILES));
        let (path, other_path) = (self.client.path(name), self.client.path(other));
        match self.random.u8(..16) {
            0 => self.remove(name),
            1..4 if name != other => {
                self.remove(name);
                let made = std::os::unix::fs::symlink(World::path_from(name, other), path);
                self.note(format!("link {name} to {other}"), made, &[(name, 1)]);
            }
            4 if name != other && other_path.is_file() => {
                self.remove(name);
                self.note(format!("hard link {name} to {other}"), fs::hard_link(other_path, path), &[(name, 1)]);
            }
            5 | 6 if name != other => {
                self.remove(other);
                self.note(format!("move {name} to {other}"), fs::rename(path, other_path), &[(name, 3), (other, 1)]);
            }
            7..10 if self.client.path(file).is_file() && !self.tabs.contains_key(file) => self.open(file),
            10 if self.tabs.contains_key(file) => self.close(file),
            _ => {
                // What leads nowhere is mended, so that most programs keep their verdicts.
                let broken = FILES.into_iter().filter(|name| !self.client.path(name).is_file()).collect::<Vec<_>>();
                let file = self.random.choice(broken).unwrap_or(file);
                for name in [file.split('/').next().unwrap(), file] {
                    if !self.client.path(name).exists() {
                        self.remove(name);
                    }
                }
                self.write(file);
            }
        }
    }

    fn open(&mut self, name: &'static str) {
        self.steps.push(format!("open {name}"));
        self.client.open_saved(name);
        self.ask(name);
    }

    fn close(&mut self, name: &str) {
        self.steps.push(format!("close {name}"));
        self.tabs.remove(name);
        self.client.close(name);
        self.client.sync();
    }

    fn set_text(&mut self, name: &'static str, text: String) {
        self.steps.push(format!("set the tab {name} to {text:?}"));
        self.client.change(name, json!([{ "text": text }]), text.clone());
        self.ask(name);
    }

    /// As editors do for a tab with no unsaved changes. A tab whose file is gone stays open.
    fn reload_tabs(&mut self) {
        for name in Vec::from_iter(self.tabs.keys().copied()) {
            if let Some(text) =
                fs::read_to_string(self.client.path(name)).ok().filter(|it| it != self.client.text(name))
            {
                self.set_text(name, text);
            }
        }
    }

    fn edit_a_tab(&mut self) {
        let name = self.pick(&FILES);
        if self.tabs.contains_key(name) && self.client.path(name).is_file() {
            let text = self.text_for(name);
            self.set_text(name, text);
            self.compare(Some(name));
            if self.random.bool() {
                self.steps.push(format!("save {name}"));
                self.client.save(name);
                self.client.sync();
            } else {
                self.close(name);
            }
            self.reload_tabs();
            self.compare(None);
        }
    }

    fn ask(&mut self, name: &'static str) {
        let lens = lenses(&mut self.client, name)[0]["command"]["title"].as_str().map(str::to_owned);
        let has_tick = each(&inlay_hints(&mut self.client, name), "/label").contains(&"proved");
        self.tabs.insert(name, View { lens, has_tick });
    }

    /// Checks a copy of the folder, in which the `unsaved` tab is saved. Then waits until the tabs agree with that.
    fn compare(&mut self, unsaved: Option<&str>) {
        let copy = tempfile::tempdir().unwrap();
        copy_folder(&self.client.path(""), copy.path());
        unsaved.into_iter().for_each(|name| fs::write(copy.path().join(name), self.client.text(name)).unwrap());
        // The other tab of an unsaved file has a text of its own.
        let is_in_copy =
            |name: &&str| fs::read_to_string(copy.path().join(name)).is_ok_and(|it| it == self.client.text(name));
        let names: Vec<&str> = self.tabs.keys().copied().filter(is_in_copy).collect();
        let expected: Vec<Summary> = names.iter().map(|name| check(copy.path(), name)).collect();
        self.states.extend(expected.iter().map(|summary| summary.state.clone()));
        self.steps.push(String::new());
        loop {
            let is_refresh = |message: &Value| message["method"] == "workspace/codeLens/refresh";
            if self.client.log.iter().any(is_refresh) {
                self.client.log.retain(|message| !is_refresh(message));
                Vec::from_iter(self.tabs.keys().copied()).into_iter().for_each(|name| self.ask(name));
                continue;
            }
            let mut pairs = names.iter().zip(&expected).map(|(name, expected)| (name, expected, self.shown(name)));
            let Some(difference) = pairs.find(|(_, expected, shown)| shown.as_ref() != Some(expected)) else { break };
            let note = format!("the tab, what is expected and what is shown: {difference:#?}");
            *self.steps.last_mut().unwrap() = note;
            self.client.next(|_| true);
        }
        *self.steps.last_mut().unwrap() = "all agree".to_owned();
    }

    fn shown(&self, name: &str) -> Option<Summary> {
        let latest = |method: &str| {
            let uri = self.client.uri(name);
            let message = self.client.log.iter().rfind(|it| it["method"] == method && it["params"]["uri"] == uri)?;
            Some(&message["params"]).filter(|params| params["version"] == self.client.version(name))
        };
        let (entry, view) = (&latest("ansa/status")?["entries"][0], &self.tabs[name]);
        let diagnostics = latest("textDocument/publishDiagnostics")?["diagnostics"].as_array()?;
        let own = diagnostics.iter().filter(|it| !it["message"].to_string().contains("has an error"));
        let lens = view.lens.as_ref().filter(|&lens| entry["summary"] == *lens)?;
        Some(Summary {
            state: entry["state"].as_str()?.to_owned(),
            has_errors: diagnostics.iter().any(|it| it["severity"] == 1),
            own_codes: own.map(|it| it["code"].to_string()).collect(),
            result: lens.split_once("returns ").map(|(_, result)| result.to_owned()),
            has_tick: view.has_tick,
        })
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.steps.join("\n"));
        }
    }
}

fn check(folder: &Path, name: &str) -> Summary {
    let report = finish(command_in(folder, ANSA).args(["check", "--json", name]), b"").report();
    let (entry, diagnostics) = (&report["entries"][0], report["diagnostics"].as_array().unwrap());
    Summary {
        state: entry["state"].as_str().unwrap().to_owned(),
        has_errors: diagnostics.iter().any(|it| it["severity"] == "error"),
        own_codes: diagnostics.iter().filter(|it| it["path"].is_null()).map(|it| it["code"].to_string()).collect(),
        result: entry["results"][0].as_str().map(str::to_owned),
        has_tick: report["sites"][0]["verdict"] == "unreachable",
    }
}

/// Links stay links. Hard links part, as an unsaved buffer is the text of one name only.
fn copy_folder(from: &Path, to: &Path) {
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (path, copy) = (entry.path(), to.join(entry.file_name()));
        match path.read_link() {
            Ok(target) => std::os::unix::fs::symlink(target, copy).unwrap(),
            Err(_) if path.is_dir() => {
                fs::create_dir(&copy).unwrap();
                copy_folder(&path, &copy);
            }
            Err(_) => drop(fs::copy(path, copy).unwrap()),
        }
    }
}
