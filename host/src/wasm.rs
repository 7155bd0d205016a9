//! WebAssembly has no clock of its own, no threads, no unwinding, and a stack whose size is fixed by the linker.

use std::time::Duration;

use crate::Host;

/// Stands in for the standard library's, which cannot be made here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(Duration);

impl Instant {
    /// The time that is `elapsed` after a moment of the host's choice.
    pub fn from_elapsed(elapsed: Duration) -> Instant {
        Instant(elapsed)
    }

    pub fn checked_add(&self, duration: Duration) -> Option<Instant> {
        self.0.checked_add(duration).map(Instant)
    }
}

/// No time budget runs out until a host with a clock is installed.
pub(crate) struct DefaultHost;

impl Host for DefaultHost {
    fn now(&self) -> Instant {
        Instant(Duration::ZERO)
    }
}

pub(crate) fn grow_stack<T>(_least: usize, _new: usize, work: impl FnOnce() -> T) -> T {
    work()
}
