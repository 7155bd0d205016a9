//! What checking one entry point finds.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use ansa_analysis::cps::CpsProgram;
use ansa_analysis::interp::{Step, Stuck};
use ansa_analysis::term::Point;
use ansa_reach::{Decision, GrowthKind, Value};
use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::Budget;

/// Everything in it happens in some run. Only if it [ends complete](End::Complete) does nothing else happen.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// One for each site.
    pub failures: Vec<Failure>,
    /// Sorted.
    pub results: Vec<Value>,
    pub end: End,
    pub(super) branches: FxHashSet<Point>,
    /// A run that performs an operation with no handler, and its choices.
    pub(super) unhandled: Option<(Stuck, Vec<Value>)>,
    /// The model checker's answer, unless it was cancelled, for a later job with an equal program.
    pub(super) decided: Option<(Arc<CpsProgram>, Budget, Arc<Decision>)>,
    /// The assertions and `fail`s that the entry point can mention.
    pub(super) stated_sites: usize,
    /// The assertions among those that no run is known to finish, though they are meant to run.
    pub(super) idle_assertions: usize,
    /// It comes from exploring the states of a program that is outside the decidable fragment.
    pub(super) is_searched: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub site: Point,
    /// `None` if the run is too long to list.
    pub choices: Option<Arc<[Value]>>,
    /// The run as the interpreter replayed it. Empty if it is too long to replay.
    pub steps: Arc<[Step]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    Checking,
    /// Nobody has asked for it to be checked.
    Skipped,
    Complete,
    Unknown(Reason),
    /// An error in the program keeps it from being checked.
    Broken,
    /// The check panicked or met an internal error, with this message.
    Crashed(String),
}

/// Why an outcome is not complete. It displays as a clause: "the time budget of 10 s ran out".
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reason {
    pub cause: Cause,
    /// The definition that seems to have spent the budget, and how.
    pub(super) growth: Option<(SmolStr, GrowthKind)>,
    pub(super) is_outside_atm: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    Time(Duration),
    /// In bytes.
    Memory(usize),
    Cancelled,
    TooLarge(String),
    /// A run is stuck, though not on an operation.
    Stuck,
    /// The interpreter did not confirm a failure that the model checker reported.
    Contradiction,
}

impl Outcome {
    /// What is known of an entry point whose job has not ended.
    pub fn checking(failures: Vec<Failure>) -> Outcome {
        Outcome { failures, ..Outcome::empty(End::Checking) }
    }

    pub fn skipped() -> Outcome {
        Outcome::empty(End::Skipped)
    }

    /// Whether it was made from the model checker's answer in `earlier`, without deciding again.
    pub fn repeats(&self, earlier: &Outcome) -> bool {
        matches!((&self.decided, &earlier.decided), (Some(new), Some(old)) if Arc::ptr_eq(&new.2, &old.2))
    }

    /// The model checker's search that made it complete.
    pub fn finished_by(&self) -> Option<&'static str> {
        self.decided.as_ref()?.2.finished_by
    }

    pub fn empty(end: End) -> Outcome {
        let (failures, results, branches) = Default::default();
        Outcome {
            failures,
            results,
            end,
            branches,
            unhandled: None,
            decided: None,
            stated_sites: 0,
            idle_assertions: 0,
            is_searched: false,
        }
    }
}

impl From<Cause> for End {
    fn from(cause: Cause) -> End {
        End::Unknown(Reason { cause, growth: None, is_outside_atm: false })
    }
}

impl Reason {
    pub(super) fn hint(&self) -> Option<&'static str> {
        Some(match (&self.cause, self.growth.as_ref().map(|growth| growth.1)) {
            (Cause::Cancelled | Cause::TooLarge(_) | Cause::Stuck, _) => return None,
            (Cause::Contradiction, _) => "This is a bug in Ansa. Please report it, with this program.",
            (_, Some(GrowthKind::Integers)) => "Bound the integer, with `%` or `assume`, so that it takes few values.",
            (_, Some(GrowthKind::Choices)) => "Choose among fewer values.",
            (_, Some(GrowthKind::Lists | GrowthKind::Strings)) => "Bound its length, with `if` or `assume`.",
            (_, Some(GrowthKind::Data)) => "Bound its depth, with `if` or `assume`.",
            (_, Some(GrowthKind::Cells)) => "Bound the number of cells that a run holds at once.",
            _ if self.is_outside_atm => "A search that does not close proves nothing. See `ansa explain outside-atm`.",
            _ => "Make the model smaller, or check again with a larger budget.",
        })
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_outside_atm {
            f.write_str("it is outside the decidable fragment, and ")?;
        }
        match (&self.cause, &self.growth) {
            (Cause::Cancelled, _) => return f.write_str("the check was interrupted"),
            (Cause::Memory(_), Some((name, GrowthKind::Choices))) => {
                return write!(f, "`{name}` chooses among too many values to try them all");
            }
            (Cause::Time(budget), _) => write!(f, "the time budget of {} s ran out", budget.as_secs_f64())?,
            (Cause::Memory(budget), _) => write!(f, "the memory budget of {} MiB ran out", budget >> 20)?,
            (Cause::TooLarge(why), _) => f.write_str(why)?,
            (Cause::Stuck, _) => f.write_str("a run gets stuck on a value of the wrong type")?,
            (Cause::Contradiction, _) => f.write_str("the model checker and the interpreter disagree")?,
        }
        match &self.growth {
            None => Ok(()),
            Some((name, GrowthKind::Integers)) => write!(f, " while an `int` in `{name}` kept taking new values"),
            Some((name, GrowthKind::Choices)) => write!(f, " while `{name}` chose among very many values"),
            Some((name, GrowthKind::Closures)) => write!(f, " while `{name}` kept meeting new functions"),
            Some((name, GrowthKind::States)) => write!(f, " while `{name}` kept meeting new states"),
            Some((name, GrowthKind::Lists)) => write!(f, " while a list in `{name}` kept growing"),
            Some((name, GrowthKind::Strings)) => write!(f, " while a string in `{name}` kept growing"),
            Some((name, GrowthKind::Data)) => write!(f, " while a value of a recursive type in `{name}` kept growing"),
            Some((name, GrowthKind::Cells)) => write!(f, " while `{name}` held more and more cells"),
            Some((name, GrowthKind::Stack)) => write!(f, " while the stack kept growing in `{name}`"),
        }
    }
}
