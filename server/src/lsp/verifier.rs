//! Schedules the checks of entry points, and keeps what they found.
//!
//! An edit stops nothing by itself. A check is replaced only when its job, made again from the new text, differs.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ansa_analysis::Item;
use ansa_analysis::term::Point;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use tower_lsp_server::ls_types::TraceValue;

use super::background::{Event, Events};
use super::editor::Editor;
use super::os;
use super::progress::Work;
use super::settings::Settings;
use super::sources::Sources;
use super::workers::{self, Pool};
use crate::verify::{Budget, End, Failure, Job, Outcome};

/// A check that runs longer than this gives way, once, to those that have not been tried.
const FIRST_TURN: Duration = Duration::from_millis(300);

/// Checking again after an edit shows no progress until it has taken this long.
const UNNOTICED: Duration = Duration::from_millis(150);

/// The latest of each entry point. It holds for the current text only if its sources are not outdated.
pub(super) type Findings = FxHashMap<Item, Finding>;

#[derive(Clone)]
pub(super) struct Finding {
    pub(super) sources: Arc<Sources>,
    pub(super) outcome: Arc<Outcome>,
}

/// An entry point's job for the current text.
pub(super) struct Prepared {
    pub(super) entry: Item,
    pub(super) name: SmolStr,
    /// Or why making it panicked.
    pub(super) job: Result<Job, String>,
    pub(super) sources: Arc<Sources>,
    pub(super) likeness: Likeness,
}

/// How a job compares with the one before.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Likeness {
    Equal,
    /// The same CPS program, from other source: its verdicts stand, but must be replayed and placed again.
    SameProgram,
    Different,
}

pub(super) struct Update {
    entry: Item,
    run: u64,
    news: News,
}

enum News {
    Failure(Failure),
    Outcome(Arc<Outcome>),
}

pub(super) struct Verifier {
    pub(super) findings: Arc<Findings>,
    checks: FxHashMap<Item, Check>,
    queue: VecDeque<Item>,
    /// Checks that gave way.
    slow_queue: VecDeque<Item>,
    running: FxHashMap<Item, Run>,
    /// Asked for by the user, while verification is off.
    requested: FxHashSet<Item>,
    pool: Pool,
    threads: usize,
    runs: u64,
    /// Since the verifier was last idle.
    done: usize,
    show_progress_at: Option<Instant>,
    editor: Editor,
    events: Events,
}

struct Check {
    name: SmolStr,
    job: Result<Job, String>,
    /// How often the user has asked for a larger budget.
    raises: i32,
    /// The last outcome of a program that ran, which spares deciding an equal program again.
    earlier: Option<Arc<Outcome>>,
    is_queued: bool,
    /// By the user, before its turn came.
    is_cancelled: bool,
}

struct Run {
    id: u64,
    cancel: Arc<AtomicBool>,
    /// `None` on its second turn.
    gives_way_at: Option<Instant>,
    /// The source has changed since it started, though the CPS program has not.
    is_outdated: bool,
    /// Not yet in the findings.
    found: FxHashMap<Point, Failure>,
}

impl Drop for Run {
    fn drop(&mut self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

impl Verifier {
    pub(super) fn new(editor: Editor, events: Events) -> Verifier {
        // Each may take its whole memory budget.
        let threads = std::thread::available_parallelism().map_or(2, usize::from).clamp(2, 4);
        Verifier {
            findings: Arc::default(),
            checks: FxHashMap::default(),
            queue: VecDeque::new(),
            slow_queue: VecDeque::new(),
            running: FxHashMap::default(),
            requested: FxHashSet::default(),
            // The spare threads start the next checks while cancelled ones free their memory.
            pool: Pool::new("ansa-check", 2 * threads),
            threads,
            runs: 0,
            done: 0,
            show_progress_at: None,
            editor,
            events,
        }
    }

    pub(super) fn jobs(&self) -> FxHashMap<Item, Job> {
        self.checks.iter().filter_map(|(&entry, check)| Some((entry, check.job.clone().ok()?))).collect()
    }

    pub(super) fn wants(&self, entry: Item, settings: &Settings) -> bool {
        settings.verify || self.requested.contains(&entry) || self.checks.contains_key(&entry)
    }

    pub(super) fn retain(&mut self, entries: &FxHashSet<Item>) {
        let gone: Vec<Item> = self.checks.keys().copied().filter(|entry| !entries.contains(entry)).collect();
        gone.into_iter().for_each(|entry| self.remove(entry));
        self.requested.retain(|entry| entries.contains(entry));
    }

    pub(super) fn accept(&mut self, prepared: Prepared, settings: &Settings) {
        let Prepared { entry, name, job, sources, likeness } = prepared;
        let is_requested = self.requested.remove(&entry);
        let old = self.checks.remove(&entry);
        let likeness = if old.is_some() { likeness } else { Likeness::Different };
        if likeness == Likeness::Different && !settings.verify && !is_requested {
            return self.remove(entry);
        }
        if old.is_none() {
            self.show_progress_at = Some(Instant::now());
        }
        let first = || Check {
            name: name.clone(),
            job: job.clone(),
            raises: 0,
            earlier: None,
            is_queued: false,
            is_cancelled: false,
        };
        let mut check = old.unwrap_or_else(first);
        // Freeing a large program takes too long for this thread.
        let old_job = std::mem::replace(&mut check.job, job);
        self.pool.run(move || drop(old_job));
        check.name = name;
        self.checks.insert(entry, check);

        let findings = Arc::make_mut(&mut self.findings);
        if let (Likeness::Equal, Some(finding)) = (likeness, findings.get_mut(&entry)) {
            finding.sources = sources;
            return;
        }
        findings.insert(entry, Finding { sources, outcome: Arc::new(Outcome::checking(Vec::new())) });
        match self.running.get_mut(&entry) {
            Some(run) if likeness == Likeness::SameProgram => run.is_outdated = true,
            _ => self.restart(entry),
        }
    }

    /// Checks again with a larger budget, or for the first time if verification is off.
    pub(super) fn check_again(&mut self, entry: Item) {
        self.requested.insert(entry);
        if let Some(check) = self.checks.get_mut(&entry) {
            check.raises += 1;
            self.show_progress_at = Some(Instant::now());
            self.decide_again(entry);
        }
    }

    /// The budgets have changed.
    pub(super) fn retry_undecided(&mut self) {
        let undecided =
            self.findings.iter().filter(|(_, it)| matches!(it.outcome.end, End::Checking | End::Unknown(_)));
        for entry in undecided.map(|(&entry, _)| entry).collect::<Vec<Item>>() {
            self.decide_again(entry);
        }
    }

    /// Every check that has not ended will end as cancelled.
    pub(super) fn cancel(&mut self) {
        self.checks.values_mut().for_each(|check| check.is_cancelled = check.is_queued);
        for run in self.running.values_mut() {
            run.cancel.store(true, Ordering::Relaxed);
            run.gives_way_at = None;
        }
    }

    pub(super) fn update(&mut self, Update { entry, run, news }: Update) {
        let Some(run) = self.running.get_mut(&entry).filter(|current| current.id == run) else { return };
        let outcome = match news {
            News::Failure(failure) => return drop(run.found.insert(failure.site, failure)),
            News::Outcome(outcome) => outcome,
        };
        let (is_outdated, is_cancelled) = (run.is_outdated, run.cancel.load(Ordering::Relaxed));
        if !is_cancelled && outcome.end != End::Broken {
            self.checks.entry(entry).and_modify(|check| check.earlier = Some(outcome.clone()));
        }
        if is_outdated {
            self.restart(entry);
            self.checks.entry(entry).and_modify(|check| check.is_cancelled = is_cancelled);
        } else {
            Arc::make_mut(&mut self.findings).entry(entry).and_modify(|finding| finding.outcome = outcome);
            self.running.remove(&entry);
            self.done += 1;
        }
    }

    /// Adds the failures of running checks to the findings. Doing so for each as it comes would be quadratic.
    pub(super) fn gather_failures(&mut self) {
        for (entry, run) in self.running.iter_mut().filter(|(_, run)| !run.found.is_empty() && !run.is_outdated) {
            let Some(finding) = Arc::make_mut(&mut self.findings).get_mut(entry) else { continue };
            let failures = &mut Arc::make_mut(&mut finding.outcome).failures;
            failures.retain(|failure| !run.found.contains_key(&failure.site));
            failures.extend(run.found.drain().map(|(_, failure)| failure));
        }
    }

    /// Starts what there is room for. Returns when it wants to be called again, if nothing else happens.
    pub(super) fn advance(&mut self, settings: &Settings) -> Option<Instant> {
        let now = Instant::now();
        loop {
            let is_overdue = |run: &Run| run.gives_way_at.is_some_and(|at| at <= now);
            if self.running.len() < self.threads {
                let first = self.queue.pop_front().map(|entry| (entry, Some(now + FIRST_TURN)));
                let Some((entry, gives_way_at)) = first.or_else(|| Some((self.slow_queue.pop_front()?, None))) else {
                    break;
                };
                self.start(entry, gives_way_at, settings);
            } else if self.queue.is_empty() {
                break;
            } else if let Some((&entry, _)) = self.running.iter().find(|(_, run)| is_overdue(run)) {
                self.gather_failures();
                self.running.remove(&entry);
                self.slow_queue.push_back(entry);
                self.checks.entry(entry).and_modify(|check| check.is_queued = true);
            } else if self.running.len() == self.threads && self.running.values().all(|run| run.gives_way_at.is_none())
            {
                // All are on their second turn, which is not cut short: an untried check gets one thread more.
                let Some(entry) = self.queue.pop_front() else { break };
                self.start(entry, Some(now + FIRST_TURN), settings);
            } else {
                break;
            }
        }
        if self.running.is_empty() {
            (self.done, self.show_progress_at) = (0, None);
            return None;
        }
        let turns = self.running.values().filter_map(|run| run.gives_way_at).filter(|_| !self.queue.is_empty());
        turns.chain([*self.show_progress_at.get_or_insert(now + UNNOTICED)]).filter(|&at| at > now).min()
    }

    pub(super) fn is_idle(&self) -> bool {
        self.running.is_empty() && self.queue.is_empty() && self.slow_queue.is_empty()
    }

    pub(super) fn work(&self) -> Option<Work> {
        self.show_progress_at.filter(|&at| at <= Instant::now())?;
        let mut names: Vec<&str> = self.running.keys().map(|entry| self.checks[entry].name.as_str()).collect();
        names.sort_unstable();
        let total = self.done + self.running.len() + self.queue.len() + self.slow_queue.len();
        Some(Work { names: names.join(", "), done: self.done, total })
    }

    fn decide_again(&mut self, entry: Item) {
        self.checks.entry(entry).and_modify(|check| check.earlier = None);
        Arc::make_mut(&mut self.findings).entry(entry).and_modify(|finding| {
            finding.outcome = Arc::new(Outcome::checking(finding.outcome.failures.clone()));
        });
        self.restart(entry);
    }

    fn restart(&mut self, entry: Item) {
        self.running.remove(&entry);
        let Some(check) = self.checks.get_mut(&entry) else { return };
        check.is_cancelled = false;
        if !std::mem::replace(&mut check.is_queued, true) {
            self.queue.push_back(entry);
        } else if let Some(index) = self.slow_queue.iter().position(|&slow| slow == entry) {
            self.queue.extend(self.slow_queue.remove(index));
        }
    }

    fn remove(&mut self, entry: Item) {
        self.checks.remove(&entry);
        self.running.remove(&entry);
        self.queue.retain(|&queued| queued != entry);
        self.slow_queue.retain(|&queued| queued != entry);
        Arc::make_mut(&mut self.findings).remove(&entry);
    }

    fn start(&mut self, entry: Item, gives_way_at: Option<Instant>, settings: &Settings) {
        let Some(check) = self.checks.get_mut(&entry) else { return };
        check.is_queued = false;
        self.runs += 1;
        let (run, cancel) = (self.runs, Arc::new(AtomicBool::new(check.is_cancelled)));
        self.running.insert(
            entry,
            Run { id: run, cancel: cancel.clone(), gives_way_at, is_outdated: false, found: FxHashMap::default() },
        );

        let raises = check.raises.min(10);
        let budget = Budget {
            timeout: settings.timeout.mul_f64(4f64.powi(raises)).min(Duration::from_secs(1 << 30)),
            memory: settings.memory_bytes.saturating_mul(1 << raises),
        };
        let (job, earlier, name) = (check.job.clone(), check.earlier.clone(), check.name.clone());
        let (events, editor) = (self.events.clone(), self.editor.clone());
        self.pool.run(move || {
            os::lower_thread_priority();
            let send = |news| events.send(Event::Check(Update { entry, run, news }));
            let outcome = workers::catch_panic(|| {
                workers::inject_fault(&name, || {});
                let on_failure = &mut |failure: &Failure| send(News::Failure(failure.clone()));
                job.map(|job| job.run(&budget, &cancel, earlier.as_deref(), on_failure))
            });
            let outcome = outcome.flatten().unwrap_or_else(|message| Outcome::empty(End::Crashed(message)));
            if outcome.end != End::Broken {
                let verb =
                    if earlier.is_some_and(|earlier| outcome.repeats(&earlier)) { "replayed" } else { "checked" };
                editor.trace(TraceValue::Messages, || format!("{verb} {name}"));
            }
            send(News::Outcome(Arc::new(outcome)));
        });
    }
}
