//! Runs the strategies within the budget.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::budget::{Budget, discard};
use crate::compile::compile;
use crate::findings::Findings;
use crate::ir::Program;
use crate::tabulate::Tabulation;
use crate::{Failure, Incomplete, Reason, Report};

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

/// Instructions between two looks at the budget.
const SLICE: u64 = 20_000;
/// How many more slices a search gets once it is known that it cannot close.
const SAMPLING_SLICES: u32 = 1000;

/// Finds every failure, result and mark of a simply typable program. Calls `on_failure` as soon as it finds one.
pub fn check(program: &Program, options: &Options, on_failure: &mut dyn FnMut(&Failure)) -> Report {
    let budget = Budget::start(options);
    let code = match compile(program, &budget) {
        Ok(code) => code,
        Err(reason) => return Report { incomplete: Some(Incomplete { reason, growth: None }), ..Report::default() },
    };
    let mut findings = Findings::new(&code, on_failure);
    let mut tabulation = Tabulation::new(&code);
    let mut sampling = 0;
    let reason = loop {
        if tabulation.advance(&code, &mut findings, SLICE) {
            break tabulation.sampled.then_some(Reason::Memory);
        }
        sampling += u32::from(tabulation.sampled);
        if let Err(reason) = budget.poll() {
            break Some(reason);
        }
        if tabulation.bytes() > budget.memory || sampling > SAMPLING_SLICES {
            break Some(Reason::Memory);
        }
    };
    let incomplete = reason.map(|reason| Incomplete { reason, growth: Some(tabulation.growth(&code)) });
    let bytes = tabulation.bytes();
    discard(tabulation, bytes);
    findings.into_report(incomplete)
}
