//! Threads that outlive a panic in their work.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

/// Salsa checks a chain of queries by recursion. Only what is used takes memory.
const STACK_BYTES: usize = 64 << 20;

type Task = Box<dyn FnOnce() + Send>;

/// Runs tasks in the order given, several at a time.
pub(super) struct Pool(mpsc::Sender<Task>);

pub(super) enum Stopped {
    /// By salsa: the database is about to change, or the request was cancelled.
    Cancelled,
    /// With a message for the user.
    Panicked(String),
}

impl Pool {
    pub(super) fn new(name: &str, threads: usize) -> Pool {
        let (sender, tasks) = mpsc::channel::<Task>();
        let tasks = Arc::new(Mutex::new(tasks));
        for _ in 0..threads {
            let tasks = tasks.clone();
            let next = move || tasks.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
            spawn(name, move || std::iter::from_fn(next).for_each(|task| _ = catch(task)));
        }
        Pool(sender)
    }

    pub(super) fn run(&self, task: impl FnOnce() + Send + 'static) {
        _ = self.0.send(Box::new(task));
    }
}

pub(super) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) {
    let thread = thread::Builder::new().name(name.to_owned()).stack_size(STACK_BYTES);
    thread.spawn(work).expect("the system should have room for a thread");
}

pub(super) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Stopped> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        // Work that only waited for a query that panicked is tried again, and then meets the panic itself.
        if payload.is::<salsa::Cancelled>() {
            return Stopped::Cancelled;
        }
        let text = payload.downcast_ref::<&str>().copied().or_else(|| Some(payload.downcast_ref::<String>()?));
        Stopped::Panicked(format!("a bug in Ansa stopped this: {}", text.unwrap_or("no message")))
    })
}

/// Catches a panic, but lets a cancellation unwind further.
pub(super) fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch(work).map_err(|stopped| match stopped {
        Stopped::Panicked(message) => message,
        Stopped::Cancelled => resume_unwind(Box::new(salsa::Cancelled::PendingWrite)),
    })
}

/// For tests, in debug builds only. `ANSA_FAULTS=panic:NAME,stall:NAME` makes the request or the check of that name
/// panic, or wait until `unwind_if_cancelled` unwinds.
pub(super) fn inject_fault(name: &str, unwind_if_cancelled: impl Fn()) {
    if !cfg!(debug_assertions) {
        return;
    }
    for fault in std::env::var("ANSA_FAULTS").unwrap_or_default().split(',') {
        assert!(fault.strip_prefix("panic:") != Some(name), "injected fault");
        if fault.strip_prefix("stall:") == Some(name) {
            loop {
                unwind_if_cancelled();
                thread::sleep(Duration::from_millis(1));
            }
        }
    }
}
