//! Runs the strategies within the budget.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::ir::Program;
use crate::search::race::{Runners, race};
use crate::search::report::{Failure, Report};
use crate::vm::budget::Budget;

#[derive(Clone, Debug)]
pub struct Options {
    pub timeout: Option<Duration>,
    /// In bytes.
    pub memory: usize,
    /// Set it from any thread to end the check.
    pub cancel: Arc<AtomicBool>,
    pub strategy: Strategy,
}

impl Default for Options {
    fn default() -> Self {
        Options { timeout: None, memory: 2 << 30, cancel: Arc::default(), strategy: Strategy::Auto }
    }
}

impl Options {
    pub(crate) fn budget(&self) -> Budget<'_> {
        Budget::start(self.timeout, self.memory, &self.cancel)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Both of the others, in turns.
    #[default]
    Auto,
    /// Concrete values only. It ends if finitely many closures arise.
    Tabulation,
    /// The complete procedure alone.
    Saturation,
}

/// Finds every failure, result and mark of a simply typable program.
///
/// Calls `on_failure` as soon as a site is found to fail, and again if a shorter witness turns up.
pub fn check(program: &Program, options: &Options, on_failure: &mut dyn FnMut(&Failure)) -> Report {
    let (tabulation, saturation) = (options.strategy != Strategy::Saturation, options.strategy != Strategy::Tabulation);
    race(
        program,
        options,
        Runners { tabulation, saturation, rehearsal: saturation, aids: options.strategy == Strategy::Auto },
        on_failure,
    )
}
