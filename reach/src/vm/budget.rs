//! When to give up.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ansa_host::Instant;

/// Why a check is incomplete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Timeout,
    /// The memory budget is spent, or one choice has more values than any budget would hold.
    Memory,
    Cancelled,
}

pub(crate) struct Budget<'a> {
    deadline: Option<Instant>,
    cancel: &'a AtomicBool,
    pub(crate) memory: usize,
}

impl<'a> Budget<'a> {
    /// Ids and offsets have 30 bits, which more memory than this would overflow.
    const MAX_MEMORY: u64 = 12 << 30;

    pub(crate) fn start(timeout: Option<Duration>, memory: usize, cancel: &'a AtomicBool) -> Self {
        Budget {
            deadline: timeout.and_then(|timeout| ansa_host::now().checked_add(timeout)),
            cancel,
            memory: (memory as u64).min(Self::MAX_MEMORY) as usize,
        }
    }

    pub(crate) fn poll(&self) -> Result<(), Reason> {
        if self.is_cancelled() {
            return Err(Reason::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| ansa_host::now() >= deadline) {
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
        ansa_host::drop_in_background(tables);
    }
}
