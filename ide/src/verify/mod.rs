//! From entry points to verdicts, for the command line and the language server alike.
//!
//! A [`Job`] owns its program and runs with no database handle. Its [`Outcome`] speaks of points, never positions, so
//! it stays true while the text around moves. [`merge`] turns the outcomes of a file's entry points into verdicts.

mod decide;
mod job;
mod merge;
mod outcome;
mod vacuity;
mod wording;

pub use ansa_analysis::interp::{Action, Step, StepKind};
pub use job::{Budget, Job, cps_text};
pub use merge::{Entry, Site, State, Verdict, Verdicts, merge, weigh_outside};
pub use outcome::{Cause, End, Failure, Outcome, Reason};
pub use vacuity::Vacuity;
pub use wording::{count, fold};
