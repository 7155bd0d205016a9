//! When to give up.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::{Options, Reason};

pub(crate) struct Budget<'a> {
    deadline: Option<Instant>,
    cancel: &'a AtomicBool,
    pub(crate) memory: usize,
}

impl<'a> Budget<'a> {
    /// Ids and offsets have 30 bits, which more memory than this would overflow.
    const MAX_MEMORY: u64 = 12 << 30;

    pub(crate) fn start(options: &'a Options) -> Self {
        Budget {
            deadline: options.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            cancel: &options.cancel,
            memory: (options.memory as u64).min(Self::MAX_MEMORY) as usize,
        }
    }

    pub(crate) fn poll(&self) -> Result<(), Reason> {
        if self.is_cancelled() {
            return Err(Reason::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Reason::Timeout);
        }
        Ok(())
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    /// The same as [`Budget::poll`], at one step in many of a long loop.
    #[inline]
    pub(crate) fn poll_at(&self, step: u32) -> Result<(), Reason> {
        if step % 1024 == 1023 { self.poll() } else { Ok(()) }
    }
}

/// Frees a large table on another thread, so that a cancelled check returns at once.
pub(crate) fn discard<T: Send + 'static>(bytes: usize, tables: T) {
    if bytes > 8 << 20 {
        // If no thread can be started, the closure and the tables are dropped here.
        drop(std::thread::Builder::new().spawn(move || drop(tables)));
    }
}

/// Runs one level of a recursion over the program's syntax or types.
pub(crate) fn with_stack<R>(body: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(96 << 10, 2 << 20, body)
}
