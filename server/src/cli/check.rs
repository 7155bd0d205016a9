//! `ansa check`

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use ansa_analysis::{Code, File, Item, place};
use ansa_reach::Strategy;
use signal_hook::consts::SIGINT;

use super::pool::{self, Event};
use super::progress::Progress;
use super::session::{Placed, Session, has_errors};
use super::terminal::Terminal;
use super::{ERROR, FAILURE_FOUND, Limits, SUCCESS, UNKNOWN, inputs, json, output};
use crate::verify::{End, Job, Outcome, State, Verdicts, merge, weigh_outside};

/// What is known of one file.
pub(super) struct Report<'a> {
    pub file: File,
    pub diagnostics: Vec<Placed>,
    pub verdicts: Verdicts,
    /// In the order of the verdicts' entries.
    pub outcomes: &'a [Outcome],
}

/// A file, with the range of its entry points among all.
struct Pending {
    file: File,
    diagnostics: Vec<Placed>,
    entries: Range<usize>,
    has_news: bool,
}

pub(super) fn run(paths: &[PathBuf], as_json: bool, searches: Option<Strategy>, limits: &Limits) -> u8 {
    let (session, loaded) = Session::load(&inputs::expand(paths));
    let db = &*session.db;
    let cancel = catch_interrupt();
    let mut status = Status { has_error: loaded.iter().any(Result::is_err), ..Status::default() };
    if !as_json {
        loaded
            .iter()
            .filter_map(|input| input.as_ref().err())
            .for_each(|unreadable| output::error(&unreadable.message));
    }

    let progress = Progress::start();
    let readable: Vec<File> = loaded.iter().flatten().copied().collect();
    let (mut files, mut entries) = (Vec::new(), Vec::new());
    let jobs: Vec<_> = pool::with_help(db, &readable, || {
        for &file in &readable {
            progress.say(|| format!("inferring types in {}", session.name(file)));
            let first = entries.len();
            entries.extend(file.entries(db));
            files.push(Pending {
                file,
                diagnostics: session.diagnostics(file),
                entries: first..entries.len(),
                has_news: true,
            });
        }
        progress.say(|| "translating to CPS".to_owned());
        entries.iter().map(|&entry| Job::new(db, entry).with_strategy(searches.unwrap_or_default())).collect()
    });
    let mut outcomes = vec![Outcome::checking(Vec::new()); jobs.len()];

    let mut terminal = (!as_json).then(|| Terminal::new(&session));
    let mut reported = 0;
    let mut documents = Vec::new();
    // Files are reported in order, each as soon as it is done.
    let mut report_finished = |files: &[Pending], outcomes: &[Outcome], terminal: &mut Option<Terminal>| {
        let is_done =
            |file: &&Pending| outcomes[file.entries.clone()].iter().rev().all(|outcome| outcome.end != End::Checking);
        while let Some(file) = files.get(reported).filter(is_done) {
            let report = report(&session, file, &entries, outcomes);
            status.add(&report);
            match terminal {
                Some(terminal) => terminal.finish_file(&report),
                None => documents.push(json::checked(&session, &report)),
            }
            reported += 1;
        }
    };
    pool::run(&jobs, limits, &cancel, !as_json || progress.is_shown(), |event| {
        let changed = match event {
            Event::Failure(index, failure) => {
                outcomes[index].failures.push(failure);
                index
            }
            Event::Done(index, outcome) => {
                outcomes[index] = *outcome;
                progress.suspend(|| report_finished(&files, &outcomes, &mut terminal));
                index
            }
            // A quick check prints in source order. A slow one prints what it has, without waiting for the rest.
            Event::Tick => {
                for file in files.iter_mut().filter(|file| file.has_news) {
                    file.has_news = false;
                    if let Some(terminal) = terminal.as_mut().filter(|terminal| !terminal.has_finished(file.file)) {
                        progress.suspend(|| terminal.show_early(&report(&session, file, &entries, &outcomes)));
                    }
                }
                return progress.say(|| how_far(&session, &entries, &outcomes));
            }
        };
        let owner = files.partition_point(|file| file.entries.end <= changed);
        files[owner].has_news = true;
    });
    drop(progress);
    report_finished(&files, &outcomes, &mut terminal);

    match terminal {
        Some(terminal) => terminal.finish(loaded.len() - files.len()),
        None => {
            let mut documents = documents.into_iter();
            let document =
                |input: &Result<_, _>| input.as_ref().err().map(json::unreadable).or_else(|| documents.next());
            json::print(loaded.iter().filter_map(document).collect());
        }
    }
    for (entry, outcome) in entries.iter().zip(&outcomes).filter(|_| searches.is_some()) {
        let search = outcome.finished_by().unwrap_or("no search");
        output::eprint_styled(&format!("`{}` was finished by {search}\n", entry.name(db)));
    }
    // Freeing them would only delay the exit.
    std::mem::forget((jobs, outcomes));
    status.code()
}

/// The first Ctrl-C ends the checks, so that what is known gets printed. The second ends the process.
fn catch_interrupt() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    // Without the handlers, Ctrl-C still ends the process.
    let _ = signal_hook::flag::register_conditional_default(SIGINT, flag.clone())
        .and_then(|_| signal_hook::flag::register(SIGINT, flag.clone()));
    flag
}

fn how_far(session: &Session, entries: &[Item], outcomes: &[Outcome]) -> String {
    let mut checking = entries.iter().zip(outcomes).filter(|(_, outcome)| outcome.end == End::Checking);
    let Some((first, _)) = checking.next() else { return String::new() };
    let (name, done) = (first.name(&*session.db), entries.len() - 1 - checking.count());
    format!("{done}/{} entry points done · checking `{name}` (Ctrl-C shows what is known)", entries.len())
}

fn report<'a>(session: &Session, pending: &Pending, entries: &[Item], outcomes: &'a [Outcome]) -> Report<'a> {
    let (db, file) = (&*session.db, pending.file);
    let (entries, outcomes) = (&entries[pending.entries.clone()], &outcomes[pending.entries.clone()]);
    let by_entry: Vec<_> = entries.iter().copied().zip(outcomes).collect();
    let verdicts = merge(db, file, &by_entry);
    let mut diagnostics = pending.diagnostics.clone();
    for (owner, outside) in diagnostics.iter_mut().filter(|placed| placed.1.code == Code::OutsideAtm) {
        weigh_outside(db, *owner, outside, &by_entry);
    }
    // `unhandled-operation` takes precedence, also when only a search finds it.
    for problem in verdicts.problems.iter().filter(|problem| problem.code == Code::UnhandledOperation) {
        diagnostics.retain(|(owner, other)| {
            other.code != Code::OutsideAtm || !session.mentions(problem.at.item, *owner, other.range)
        });
    }
    diagnostics.extend(verdicts.problems.iter().map(|problem| (file, place(db, problem))));
    diagnostics.sort_by_key(|(owner, diagnostic)| (*owner == file).then_some(diagnostic.range.start()));
    Report { file, diagnostics, verdicts, outcomes }
}

#[derive(Default)]
struct Status {
    has_error: bool,
    has_failure: bool,
    has_unknown: bool,
}

impl Status {
    fn add(&mut self, report: &Report) {
        let states = || report.verdicts.entries.iter().map(|entry| entry.state);
        self.has_error |= has_errors(&report.diagnostics) || states().any(|state| state == State::Unchecked);
        self.has_failure |= states().any(|state| state == State::Reachable);
        self.has_unknown |= states().any(|state| state == State::Unknown);
    }

    fn code(&self) -> u8 {
        let statuses = [(self.has_error, ERROR), (self.has_failure, FAILURE_FOUND), (self.has_unknown, UNKNOWN)];
        statuses.into_iter().find(|(applies, _)| *applies).map_or(SUCCESS, |(_, status)| status)
    }
}
