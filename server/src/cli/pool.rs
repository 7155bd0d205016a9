//! Runs jobs in parallel.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::{Limits, STACK_BYTES};
use crate::verify::{Failure, Job, Outcome};

/// Each may use the whole memory budget.
const MAX_WORKERS: usize = 8;
const TICK: Duration = Duration::from_millis(250);

/// Jobs go by their index.
pub(super) enum Event {
    Failure(usize, Failure),
    Done(usize, Box<Outcome>),
    /// Time passes.
    Tick,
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
        many => thread::available_parallelism().map_or(1, NonZero::get).min(many).min(MAX_WORKERS),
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
