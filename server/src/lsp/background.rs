//! What the server does unasked. After a change it reports diagnostics, then makes each entry point's job, then
//! checks those that differ, and reports again as their results come.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ansa_analysis::{Db, File, Item};
use rustc_hash::FxHashMap;
use tower_lsp_server::ls_types::request::{CodeLensRefresh, InlayHintRefreshRequest, SemanticTokensRefresh};
use tower_lsp_server::ls_types::{MessageType, ProgressToken, PublishDiagnosticsParams, Uri};

use super::document::Splice;
use super::editor::Editor;
use super::progress::Progress;
use super::publisher::Publisher;
use super::report::{Marks, Report, report};
use super::session::{self, State};
use super::settings::Settings;
use super::sources::Sources;
use super::verifier::{Likeness, Prepared, Update, Verifier};
use super::workers::{self, Pool, Stopped};
use crate::verify::Job;

/// How long a report with old warnings waits for the new verdicts, if it has no news of errors.
const HOLD: Duration = Duration::from_millis(80);
/// How long old marks outlast an error, which is usually a word half typed.
const LINGER: Duration = Duration::from_millis(250);
/// Jobs are made after a pause that grows with the cost of an edit, up to this, since the next edit would waste them.
const LONGEST_PAUSE: Duration = Duration::from_millis(150);
/// While results keep coming, reports are this many times as far apart as they take, to spare the client too.
const THROTTLE: u32 = 20;
const LONGEST_THROTTLE: Duration = Duration::from_secs(1);

pub(super) enum Event {
    /// The next three carry the revision that they are about.
    Errors(u64, Vec<PublishDiagnosticsParams>),
    Reported(u64, Result<Report, Stopped>, Duration),
    Prepared(u64, Prepared),
    PreparationEnded {
        was_cancelled: bool,
    },
    Check(Update),
    ProgressCreated(bool),
}

#[derive(Clone)]
pub(super) struct Events(session::Events);

impl Events {
    pub(super) fn send(&self, event: Event) {
        _ = self.0.send(session::Event::Background(event));
    }
}

pub(super) struct Background {
    pub(super) verifier: Verifier,
    publisher: Publisher,
    progress: Progress,
    editor: Editor,
    events: Events,
    /// Counts the changes to files. Work on an older revision is dropped.
    revision: u64,
    changed_at: Instant,
    reporting: Task,
    preparing: Task,
    /// The revision of the last report.
    reported: u64,
    /// The earliest time for the next report on that revision.
    throttled_until: Instant,
    held: Option<Report>,
    marks: Arc<Marks>,
    entries: Vec<Item>,
    errors_hash: u64,
    verdicts_hash: u64,
    /// Lenses and hints have changed in a way that the client cannot know of.
    needs_refresh: bool,
    /// So may the meaning of names, which gives them their colours.
    needs_new_tokens: bool,
}

/// Work of which one piece runs at a time.
struct Task {
    pool: Pool,
    due: Option<Instant>,
    is_running: bool,
}

impl Task {
    fn new(name: &str) -> Task {
        Task { pool: Pool::new(name, 1), due: None, is_running: false }
    }

    fn starts(&mut self, now: Instant) -> bool {
        let starts = !self.is_running && self.due.take_if(|due| *due <= now).is_some();
        self.is_running |= starts;
        starts
    }

    fn wake_at(&self) -> Option<Instant> {
        self.due.filter(|_| !self.is_running)
    }
}

impl Background {
    pub(super) fn new(editor: Editor, events: session::Events) -> Background {
        let events = Events(events);
        Background {
            verifier: Verifier::new(editor.clone(), events.clone()),
            publisher: Publisher::default(),
            progress: Progress::default(),
            editor,
            events,
            revision: 0,
            changed_at: Instant::now(),
            reporting: Task::new("ansa-report"),
            preparing: Task::new("ansa-prepare"),
            reported: 0,
            throttled_until: Instant::now(),
            held: None,
            marks: Arc::default(),
            entries: Vec::new(),
            errors_hash: 0,
            verdicts_hash: 0,
            needs_refresh: false,
            needs_new_tokens: false,
        }
    }

    /// Some file has changed, or is about to.
    pub(super) fn invalidate(&mut self) {
        self.revision += 1;
        self.changed_at = Instant::now();
        (self.reporting.due, self.preparing.due, self.held) = (Some(self.changed_at), None, None);
    }

    pub(super) fn edited(&mut self, file: File, splices: &[Splice]) {
        if let Some(marks) = Arc::make_mut(&mut self.marks).get_mut(&file) {
            marks.retain_mut(|mark| {
                let moved = splices.iter().try_fold(mark.range, |range, splice| splice.moved(range));
                moved.map(|range| mark.range = range).is_some()
            });
        }
        self.invalidate();
    }

    /// The file has a text that did not come by edits.
    pub(super) fn replaced(&mut self, file: File) {
        Arc::make_mut(&mut self.marks).remove(&file);
        (self.needs_refresh, self.needs_new_tokens) = (true, true);
        self.invalidate();
    }

    pub(super) fn closed(&mut self, uri: &Uri) {
        self.publisher.forget(uri, &self.editor);
        self.invalidate();
    }

    pub(super) fn configured(&mut self, old: &Settings, state: &State) {
        let new = &state.settings;
        if (old.timeout, old.memory_bytes) != (new.timeout, new.memory_bytes) {
            self.verifier.retry_undecided();
        }
        if old.verify && !new.verify {
            self.verifier.retain(&Default::default());
        }
        self.needs_refresh = true;
        self.invalidate();
    }

    pub(super) fn check_again(&mut self, entries: &[Item]) {
        entries.iter().for_each(|&entry| self.verifier.check_again(entry));
        self.needs_refresh = true;
        self.invalidate();
    }

    pub(super) fn cancel(&mut self, token: &ProgressToken) {
        if *token == self.progress.token() {
            self.verifier.cancel();
        }
    }

    pub(super) fn handle(&mut self, event: Event, state: &State) {
        match event {
            Event::Errors(revision, all) if revision == self.revision && revision != self.reported => {
                self.publisher.diagnostics(all, &self.editor);
            }
            Event::Reported(revision, report, cost) => {
                self.reporting.is_running = false;
                match report {
                    _ if revision != self.revision => {}
                    Ok(report) => self.accept(report, cost, state),
                    Err(Stopped::Cancelled) => self.reporting.due = Some(Instant::now()),
                    Err(Stopped::Panicked(message)) => self.editor.show(MessageType::ERROR, message),
                }
            }
            Event::Prepared(revision, prepared) if revision == self.revision => {
                self.verifier.accept(prepared, &state.settings);
                self.report_soon();
            }
            Event::Errors(..) | Event::Prepared(..) => {}
            Event::PreparationEnded { was_cancelled } => {
                self.preparing.is_running = false;
                if was_cancelled && self.reported == self.revision {
                    self.preparing.due.get_or_insert(Instant::now());
                }
            }
            Event::Check(update) => {
                self.verifier.update(update);
                self.report_soon();
            }
            Event::ProgressCreated(is_granted) => self.progress.created(is_granted),
        }
    }

    /// Starts what is due. Returns when it wants to be called again, if nothing else happens.
    pub(super) fn advance(&mut self, state: &State) -> Option<Instant> {
        let now = Instant::now();
        if self.reporting.starts(now) {
            self.verifier.gather_failures();
            self.start_report(state);
        }
        if self.preparing.starts(now) {
            self.start_preparation(state);
        }
        let release_at = self.changed_at + HOLD;
        if let Some(report) = self.held.take_if(|_| release_at <= now) {
            self.publish(report, state);
        }
        let verifier = self.verifier.advance(&state.settings);
        if state.supports.progress {
            self.progress.update(self.verifier.work(), &self.editor, &self.events);
        }
        let release = self.held.as_ref().map(|_| release_at);
        [self.reporting.wake_at(), self.preparing.wake_at(), verifier, release].into_iter().flatten().min()
    }

    fn report_soon(&mut self) {
        let is_busy = self.preparing.is_running || !self.verifier.is_idle();
        let due = if is_busy { self.throttled_until } else { Instant::now() };
        self.reporting.due = Some(self.reporting.due.map_or(due, |sooner| sooner.min(due)));
    }

    fn start_report(&self, state: &State) {
        let (snapshot, marks, shown_errors) = (state.snapshot(self), self.marks.clone(), self.errors_hash);
        let (events, revision) = (self.events.clone(), self.revision);
        self.reporting.pool.run(move || {
            let start = Instant::now();
            let early = |all| events.send(Event::Errors(revision, all));
            let report = workers::catch(|| report(&snapshot, &marks, shown_errors, early));
            drop((snapshot, marks));
            events.send(Event::Reported(revision, report, start.elapsed()));
        });
    }

    fn accept(&mut self, mut report: Report, cost: Duration, state: &State) {
        let now = Instant::now();
        let is_first = std::mem::replace(&mut self.reported, self.revision) != self.revision;
        self.throttled_until = if is_first { now } else { now + LONGEST_THROTTLE.min(THROTTLE * cost) };
        let verdicts_changed = std::mem::replace(&mut self.verdicts_hash, report.verdicts_hash) != report.verdicts_hash;
        // After an edit the client asks about that document again by itself, but not about those that import it.
        let may_concern_others = is_first && state.workspace.index.open.len() > 1;
        self.needs_refresh |= verdicts_changed || may_concern_others;
        self.needs_new_tokens |= may_concern_others;
        if is_first {
            self.entries = std::mem::take(&mut report.entries);
            self.verifier.retain(&self.entries.iter().copied().collect());
            let pause = if report.has_old_marks && report.has_errors { LINGER } else { LONGEST_PAUSE.min(10 * cost) };
            self.preparing.due = Some(now + pause);
        }
        self.marks = Arc::new(std::mem::take(&mut report.marks));
        self.held = None;
        let is_in_time = self.preparing.due.is_none_or(|due| due < self.changed_at + HOLD);
        if report.has_old_warnings && report.errors_hash == self.errors_hash && is_in_time {
            self.held = Some(report);
        } else {
            self.publish(report, state);
        }
    }

    fn publish(&mut self, report: Report, state: &State) {
        let files = report.diagnostics.len();
        self.errors_hash = report.errors_hash;
        self.publisher.diagnostics(report.diagnostics, &self.editor);
        self.publisher.statuses(report.statuses, &self.editor);
        if std::mem::take(&mut self.needs_refresh) && files > 0 {
            if state.supports.code_lens_refresh {
                self.editor.request::<CodeLensRefresh>((), drop);
            }
            if state.supports.inlay_hint_refresh {
                self.editor.request::<InlayHintRefreshRequest>((), drop);
            }
            if state.supports.semantic_tokens_refresh && std::mem::take(&mut self.needs_new_tokens) {
                self.editor.request::<SemanticTokensRefresh>((), drop);
            }
        }
    }

    fn start_preparation(&self, state: &State) {
        let wanted = |&&entry: &&Item| self.verifier.wants(entry, &state.settings);
        let entries: Vec<Item> = self.entries.iter().filter(wanted).copied().collect();
        let (db, old_jobs) = (state.workspace.db.clone(), self.verifier.jobs());
        let (events, revision) = (self.events.clone(), self.revision);
        self.preparing.pool.run(move || {
            let ended =
                workers::catch(|| prepare(&db, &entries, &old_jobs, |it| events.send(Event::Prepared(revision, it))));
            drop(db);
            events.send(Event::PreparationEnded { was_cancelled: matches!(ended, Err(Stopped::Cancelled)) });
        });
    }
}

fn prepare(db: &dyn Db, entries: &[Item], old_jobs: &FxHashMap<Item, Job>, send: impl Fn(Prepared)) {
    let sources = Arc::new(Sources::of(db, entries));
    for &entry in entries {
        let job = workers::catch_panic(|| Job::new(db, entry));
        let likeness = match (&job, old_jobs.get(&entry)) {
            (Ok(new), Some(old)) if new == old => Likeness::Equal,
            (Ok(new), Some(old)) if new.decides_as(old) => Likeness::SameProgram,
            _ => Likeness::Different,
        };
        send(Prepared { entry, name: entry.name(db).clone(), job, sources: sources.clone(), likeness });
    }
}
