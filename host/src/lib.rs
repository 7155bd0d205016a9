//! Everything that Ansa's core asks of the program it runs in: a clock, a second thread, a way to survive a panic, and
//! more stack.
//!
//! The other core crates use none of these directly, so the same code runs in a process and in a browser. A program
//! may [`install`] a [`Host`] of its own. Without one it gets the operating system's, and in WebAssembly, which has
//! no operating system, one thread and a clock that stands still.

#[cfg(target_family = "wasm")]
#[path = "wasm.rs"]
mod platform;
#[cfg(not(target_family = "wasm"))]
#[path = "native.rs"]
mod platform;

use std::any::Any;
use std::sync::OnceLock;

pub use platform::Instant;

/// What a panic was raised with.
pub type Panic = Box<dyn Any + Send>;

/// Only the clock is needed. The other methods do without threads and unwinding unless they are overridden, which
/// changes no result.
pub trait Host: Sync {
    fn now(&self) -> Instant;

    /// Runs each once, at the same time if it can.
    fn join(&self, here: &mut dyn FnMut(), elsewhere: &mut (dyn FnMut() + Send)) {
        here();
        elsewhere();
    }

    /// Runs `work`, which nobody waits for.
    fn detach(&self, work: Box<dyn FnOnce() + Send>) {
        work();
    }

    /// Runs `work` once, and gives its panic if it can be caught.
    fn catch_panic(&self, work: &mut dyn FnMut()) -> Result<(), Panic> {
        work();
        Ok(())
    }
}

static HOST: OnceLock<&dyn Host> = OnceLock::new();

/// Makes `host` the host of the whole program. False if that is too late, because the core has already used another.
#[must_use]
pub fn install(host: &'static dyn Host) -> bool {
    HOST.set(host).is_ok()
}

fn host() -> &'static dyn Host {
    *HOST.get_or_init(|| &platform::DefaultHost)
}

pub fn now() -> Instant {
    host().now()
}

/// Runs both, at the same time if the host has a thread to spare.
pub fn join<A, B: Send>(here: impl FnOnce() -> A, elsewhere: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut first, mut second) = (None, None);
    host().join(&mut once(here, &mut first), &mut once(elsewhere, &mut second));
    first.zip(second).expect("the host runs both")
}

/// Frees `value` without holding up this thread, if the host has another.
pub fn drop_in_background(value: impl Send + 'static) {
    host().detach(Box::new(move || drop(value)));
}

/// The caller must not rely on anything that `work` may have left half changed.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    let mut result = None;
    host().catch_panic(&mut once(work, &mut result))?;
    Ok(result.expect("the host runs the work"))
}

/// A trait object can neither be called by value nor be generic in its result.
fn once<T>(work: impl FnOnce() -> T, result: &mut Option<T>) -> impl FnMut() {
    let mut work = Some(work);
    move || *result = work.take().map(|work| work())
}

/// Runs one level of a recursion whose depth the user's program decides, on a new stack if this one is nearly full.
#[inline]
pub fn recurse<T>(level: impl FnOnce() -> T) -> T {
    platform::grow_stack(128 << 10, 4 << 20, level)
}

/// Runs `work`, which recurses in code that cannot call [`recurse`], with at least `bytes` of stack.
#[inline]
pub fn with_stack<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    platform::grow_stack(bytes, bytes, work)
}
