//! The way in: type-checks and compiles a program, and hands it to the portfolio.

use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::findings::Findings;
use super::portfolio::Portfolio;
use super::report::{Decision, Failure, Incomplete, InternalError, Report};
use super::{EXPLORATION, Entry, SEARCHES};
use crate::ir::Program;
use crate::ir::type_check::SimplyTyped;
use crate::vm::budget::{Budget, Reason};
use crate::vm::compile::{TypedCode, compile};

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
    /// All searches, in turns.
    #[default]
    Auto,
    /// Concrete values only. It ends if finitely many closures arise.
    Tabulation,
    /// The two searches with intersection types: saturation, which always ends, and rehearsal.
    Saturation,
    /// Exactly these. It parses from `all`, or from names such as `flow,sampling`.
    Only(Searches),
}

/// Some of the portfolio's searches, as a bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Searches(u32);

impl Strategy {
    fn entries(self) -> Vec<&'static Entry> {
        let picks = move |index: usize, entry: &Entry| match self {
            Strategy::Auto => true,
            Strategy::Tabulation => entry.name == "tabulation",
            Strategy::Saturation => matches!(entry.name, "saturation" | "rehearsal"),
            Strategy::Only(Searches(bits)) => bits >> index & 1 == 1,
        };
        SEARCHES.iter().enumerate().filter_map(move |(index, entry)| picks(index, entry).then_some(entry)).collect()
    }
}

impl FromStr for Strategy {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        if list == "all" {
            return Ok(Strategy::Auto);
        }
        let names: Vec<_> = SEARCHES.iter().map(|entry| entry.name).collect();
        let bits = list.split(',').try_fold(0, |bits, name| match names.iter().position(|&it| it == name.trim()) {
            Some(index) => Ok(bits | 1 << index),
            None => Err(format!("there is no search `{name}`; give `all`, or some of {}", names.join(","))),
        });
        bits.map(|bits| Strategy::Only(Searches(bits)))
    }
}

/// Finds every failure, result and mark of a program, which must be simply typable.
///
/// Calls `on_failure` as soon as a site is found to fail, and again if a shorter witness turns up.
pub fn decide(
    program: &Program,
    options: &Options,
    on_failure: &mut dyn FnMut(&Failure),
) -> Result<Decision, InternalError> {
    let budget = Budget::start(options.timeout, options.memory, &options.cancel);
    let typed = SimplyTyped::check(program, || budget.poll().is_ok()).map_err(InternalError::IllTyped)?;
    let stopped = || budget.poll().err().unwrap_or(Reason::Cancelled);
    match typed.ok_or_else(stopped).and_then(|typed| TypedCode::compile(typed, &budget)) {
        Ok(code) => {
            Portfolio::new(&code, Findings::new(&code, &budget, on_failure), &options.strategy.entries()).decide()
        }
        Err(reason) => Ok(not_started(reason)),
    }
}

/// The same as [`decide`], for a program that may have cells and need not be simply typable. No run of it may give an
/// operation a value of the wrong kind.
///
/// It is complete if finitely many states arise. There is one search for this, so [`Options::strategy`] is not read.
pub fn explore(
    program: &Program,
    options: &Options,
    on_failure: &mut dyn FnMut(&Failure),
) -> Result<Decision, InternalError> {
    let budget = Budget::start(options.timeout, options.memory, &options.cancel);
    match compile(program, &budget) {
        Ok(code) => Portfolio::new(&code, Findings::new(&code, &budget, on_failure), &[&EXPLORATION]).decide(),
        Err(reason) => Ok(not_started(reason)),
    }
}

fn not_started(reason: Reason) -> Decision {
    let report = Report { incomplete: Some(Incomplete { reason, growth: None }), ..Report::default() };
    Decision { report, finished_by: None }
}

/// The report of [`decide`]. Panics on an internal error.
pub fn check(program: &Program, options: &Options, on_failure: &mut dyn FnMut(&Failure)) -> Report {
    decide(program, options, on_failure).unwrap_or_else(|error| panic!("{error}")).report
}
