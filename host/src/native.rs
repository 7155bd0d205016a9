//! The host of a program that runs on an operating system.

use std::panic::{self, AssertUnwindSafe};
use std::thread;
pub use std::time::Instant;

pub(crate) use stacker::maybe_grow as grow_stack;

use crate::{Host, Panic};

pub(crate) struct DefaultHost;

impl Host for DefaultHost {
    fn now(&self) -> Instant {
        Instant::now()
    }

    fn join(&self, here: &mut dyn FnMut(), elsewhere: &mut (dyn FnMut() + Send)) {
        let has_started = thread::scope(|scope| {
            let other = thread::Builder::new().spawn_scoped(scope, &mut *elsewhere);
            here();
            other.map(|other| other.join().unwrap_or_else(|panic| panic::resume_unwind(panic))).is_ok()
        });
        if !has_started {
            elsewhere();
        }
    }

    fn detach(&self, work: Box<dyn FnOnce() + Send>) {
        // If no thread can be started, the work and what it holds are dropped here.
        drop(thread::Builder::new().spawn(work));
    }

    fn catch_panic(&self, work: &mut dyn FnMut()) -> Result<(), Panic> {
        panic::catch_unwind(AssertUnwindSafe(work))
    }
}
