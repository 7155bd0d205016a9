//! The report of `ansa check` for people.

use std::fmt::Write;

use ansa_analysis::term::Point;
use ansa_analysis::{Code, Diagnostic, File, Severity, locate};
use ansa_reach::Value;
use ansa_syntax::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::check::Report;
use super::output::{self, BLUE, BOLD, DIM, GREEN, RED, YELLOW};
use super::render::{self, Run, Tally};
use super::session::{Placed, Session};
use crate::verify::{Site, State, Verdict, count, fold};

const STEPS_AT_EACH_END: usize = 10;
const MAX_CHOICES_IN_COMMAND: usize = 60;
const MAX_DEAD_LINES: usize = 10;
const VACUOUS_MARK: (char, anstyle::Style) = ('!', YELLOW);

pub(super) struct Terminal<'a> {
    session: &'a Session,
    /// What has been printed, and is not printed again.
    shown: FxHashSet<(File, TextRange, Code, Identity)>,
    shown_cycles: FxHashSet<Vec<File>>,
    tallies: FxHashMap<File, Tally>,
    finished: FxHashSet<File>,
    errors: usize,
    entries: usize,
    /// Those that are not vacuous.
    sites: Vec<State>,
    vacuous: usize,
    unknown_entries: usize,
}

/// Tells apart the diagnostics of one code at one place.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Site(Point),
    Message(String),
}

impl<'a> Terminal<'a> {
    pub fn new(session: &'a Session) -> Terminal<'a> {
        let (shown, shown_cycles, tallies, finished, sites) = Default::default();
        let (errors, entries, vacuous, unknown_entries) = (0, 0, 0, 0);
        Terminal { session, shown, shown_cycles, tallies, finished, errors, entries, sites, vacuous, unknown_entries }
    }

    pub fn has_finished(&self, file: File) -> bool {
        self.finished.contains(&file)
    }

    /// Prints the errors and failures of a file that is still being checked.
    pub fn show_early(&mut self, report: &Report) {
        output::print_styled(
            &self.diagnostics(report, |it| it.code == Code::Reachable || it.severity == Severity::Error),
        );
    }

    pub fn finish_file(&mut self, report: &Report) {
        let mut text = self.diagnostics(report, |diagnostic| diagnostic.severity != Severity::Hint);
        text += &self.tallies.remove(&report.file).unwrap_or_default().left_out();
        let entries = &report.verdicts.entries;
        if entries.iter().any(|entry| entry.state != State::Unchecked) {
            text += &self.entry_table(report);
        }
        output::print_styled(&text);
        self.finished.insert(report.file);
        self.entries += entries.iter().filter(|entry| entry.state != State::Unchecked).count();
        self.unknown_entries += entries.iter().filter(|entry| entry.state == State::Unknown).count();
        for site in &report.verdicts.sites {
            match site.vacuity {
                Some(_) => self.vacuous += 1,
                None => self.sites.push(site.verdict.state()),
            }
        }
    }

    /// Prints the one-line summary.
    pub fn finish(self, unreadable: usize) {
        if self.finished.is_empty() || (self.finished.len() == 1 && self.shown.iter().any(|key| key.2 == Code::Empty)) {
            return;
        }
        let sites = |state| self.sites.iter().filter(|&&other| other == state).count();
        let errors = self.errors + unreadable;
        let mut parts: Vec<_> =
            (errors > 0).then(|| format!("{RED}{}{RED:#}", count(errors, "error"))).into_iter().collect();
        let in_state = |state, word| (sites(state), word, mark(state).1);
        for (number, word, style) in [
            in_state(State::Proved, "proved"),
            (self.vacuous, "vacuous", VACUOUS_MARK.1),
            in_state(State::Reachable, "reachable"),
            in_state(State::Unknown, "unknown"),
            in_state(State::Unchecked, "unchecked"),
        ] {
            parts.extend((number > 0).then(|| format!("{style}{number} {word}{style:#}")));
        }
        if self.unknown_entries > 0 && sites(State::Unknown) == 0 {
            parts.push(format!("{BLUE}{} with unknown results{BLUE:#}", count(self.unknown_entries, "entry point")));
        }
        let found = if parts.is_empty() { format!("{GREEN}nothing can fail{GREEN:#}") } else { parts.join(", ") };
        let files = count(self.finished.len(), "file");
        output::print_styled(&match self.entries {
            0 if errors == 0 => {
                format!("No entry point in {files}, so nothing was verified. Add `check NAME = …` or `def main = …`.\n")
            }
            entries => format!("Checked {} in {files}: {found}\n", count(entries, "entry point")),
        });
    }

    fn diagnostics(&mut self, report: &Report, is_wanted: impl Fn(&Diagnostic) -> bool) -> String {
        let session = self.session;
        let sites: FxHashMap<Point, &Site> = report.verdicts.sites.iter().map(|site| (site.at, site)).collect();
        let mut text = String::new();
        for placed @ (file, diagnostic) in report.diagnostics.iter().filter(|placed| is_wanted(&placed.1)) {
            // The message of a `reachable` warning changes if a shorter run turns up, so it is known by its site.
            let identity =
                diagnostic.site.map_or_else(|| Identity::Message(diagnostic.message.clone()), Identity::Site);
            if self.shown.insert((*file, diagnostic.range, diagnostic.code, identity))
                && (diagnostic.cycle.is_empty() || self.shown_cycles.insert(diagnostic.cycle.clone()))
            {
                self.errors += usize::from(diagnostic.code.severity() == Severity::Error);
                if self.tallies.entry(report.file).or_default().admits(diagnostic.code) {
                    let run = diagnostic.site.and_then(|at| self.run(sites.get(&at)?));
                    text += &render::diagnostic(session, placed, run);
                }
            }
        }
        text
    }

    fn run(&self, site: &Site) -> Option<Run> {
        let Verdict::Reachable { entry, failure } = &site.verdict else { return None };
        let db = &*self.session.db;
        let file = entry.file(db);
        let steps = if failure.steps.len() > 1 { &failure.steps[..] } else { &[] };
        let how_to_replay = failure.choices.as_ref().map(|choices| {
            let name = self.session.name(file);
            let command = format!(
                "ansa run {} --entry {}",
                if name == "<stdin>" { "-".to_owned() } else { quoted(&name) },
                quoted(entry.name(db))
            );
            match choices.len() {
                0 => format!("run it with `{command}`"),
                1..=MAX_CHOICES_IN_COMMAND => {
                    let choices: Vec<_> = choices.iter().map(Value::to_string).collect();
                    format!("run it with `{command} --choices {}`", quoted(&choices.join(";")))
                }
                _ => format!("`--json` lists all the choices, for `{command} --choices`"),
            }
        });
        Some(Run {
            finding: site.finding(db),
            steps: render::steps(self.session, &fold(steps, STEPS_AT_EACH_END), file),
            how_to_replay,
            site: locate(db, failure.site),
        })
    }

    fn entry_table(&self, report: &Report) -> String {
        let db = &*self.session.db;
        let entries = &report.verdicts.entries;
        let width = entries.iter().map(|entry| entry.item.name(db).chars().count()).max().unwrap_or(0).min(40);
        let mut text = format!("{BOLD}{}{BOLD:#}\n", self.session.name(report.file));
        for entry in entries {
            let is_hollow = entry.state == State::Proved && entry.is_vacuous;
            let (symbol, style) = if is_hollow { VACUOUS_MARK } else { mark(entry.state) };
            let _ =
                writeln!(text, "  {style}{symbol}{style:#} {:width$}  {}", entry.item.name(db).as_str(), entry.summary);
        }
        // That a failure never runs is what "proved" or "vacuous" says already.
        let proved = report.verdicts.sites.iter().filter(|site| site.verdict == Verdict::Unreachable);
        let proved: FxHashSet<_> = proved.map(|site| locate(db, site.at)).collect();
        let is_news = |(file, diagnostic): &&Placed| {
            diagnostic.code == Code::DeadCode && !proved.contains(&(*file, diagnostic.range))
        };
        let dead: Vec<_> = report.diagnostics.iter().filter(is_news).collect();
        if !dead.is_empty() {
            let place = |(file, diagnostic): &&Placed| {
                let (line, column) = self.session.position(*file, diagnostic.range.start());
                format!("{line}:{column}")
            };
            let mut places: Vec<_> = dead.iter().take(MAX_DEAD_LINES).map(place).collect();
            places.extend((dead.len() > MAX_DEAD_LINES).then(|| format!("and {} more", dead.len() - MAX_DEAD_LINES)));
            let _ = writeln!(text, "  {DIM}no entry point runs the code at {}{DIM:#}", places.join(", "));
        }
        text + "\n"
    }
}

fn mark(state: State) -> (char, anstyle::Style) {
    match state {
        State::Proved => ('✓', GREEN),
        State::Reachable => ('✗', YELLOW),
        State::Unknown | State::Checking => ('?', BLUE),
        State::Unchecked => ('-', DIM),
    }
}

/// As one word of a shell command.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
