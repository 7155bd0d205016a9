//! Runs jobs in parallel.

use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use ansa_analysis::{Database, File, work_ahead};

use super::{Limits, STACK_BYTES};
use crate::verify::{Failure, Job, Outcome};

/// Each may use the whole memory budget.
const MAX_WORKERS: usize = 8;
const TICK: Duration = Duration::from_millis(250);

/// For fewer, a thread costs more than it saves.
const MIN_ITEMS_FOR_HELP: usize = 100;

/// Jobs go by their index.
pub(super) enum Event {
    Failure(usize, Failure),
    Done(usize, Box<Outcome>),
    /// Time passes.
    Tick,
}

/// Runs `analyse`, while another thread does some of what it will need for `files`.
pub(super) fn with_help<T>(db: &Database, files: &[File], analyse: impl FnOnce() -> T) -> T {
    if files.iter().map(|file| file.items(db).len()).sum::<usize>() < MIN_ITEMS_FOR_HELP || cores() == 1 {
        return analyse();
    }
    thread::scope(|scope| {
        let db = db.clone();
        // `analyse` meets the same panic, and reports it.
        let work = move || {
            let all = || files.iter().for_each(|&file| work_ahead(&db, file));
            drop(panic::catch_unwind(AssertUnwindSafe(all)));
        };
        let _ = thread::Builder::new().stack_size(STACK_BYTES / 4).spawn_scoped(scope, work);
        analyse()
    })
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// Every job is done when this returns. Unless `is_watched`, those are the only events that are promised.
pub(super) fn run(
    jobs: &[Job],
    limits: &Limits,
    cancel: &Arc<AtomicBool>,
    is_watched: bool,
    mut on_event: impl FnMut(Event),
) {
    let workers = match jobs.len() {
        0 | 1 => usize::from(is_watched).min(jobs.len()),
        many => cores().min(many).min(MAX_WORKERS),
    };
    let budget = limits.budget(workers);
    let next = AtomicUsize::new(0);
    let work = |send: &mut dyn FnMut(Event)| {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(job) = jobs.get(index) else { return };
            let outcome = job.run(&budget, cancel, None, &mut |failure| send(Event::Failure(index, failure.clone())));
            send(Event::Done(index, Box::new(outcome)));
        }
    };
    thread::scope(|scope| {
        let (sender, events) = mpsc::channel();
        for _ in 0..workers {
            let (sender, work) = (sender.clone(), &work);
            let worker = move || work(&mut |event| drop(sender.send(event)));
            // If none can be started, this thread does the work below.
            let _ = thread::Builder::new().stack_size(STACK_BYTES / 4).spawn_scoped(scope, worker);
        }
        drop(sender);
        let mut next_tick = Instant::now() + TICK;
        loop {
            match events.recv_timeout(next_tick.saturating_duration_since(Instant::now())) {
                Ok(event) => on_event(event),
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(mpsc::RecvTimeoutError::Timeout) => {}
            }
            if Instant::now() >= next_tick {
                on_event(Event::Tick);
                next_tick = Instant::now() + TICK;
            }
        }
    });
    work(&mut on_event);
}
