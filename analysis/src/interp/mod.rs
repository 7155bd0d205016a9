//! The source-level interpreter: the paper's semantics, as an abstract machine over core terms.
//!
//! It shares no code with the CPS translation or the model checker, so a replay confirms a verdict independently.
//! It needs no types, holds no database handle, and never recurses on the length of a run.

mod choice;
mod heap;
mod interner;
mod layout;
mod machine;
mod pattern;
mod run;
mod search;
mod snapshot;
#[cfg(test)]
mod tests;
mod trace;

pub use choice::parse_choices;
pub use machine::{Fault, Stuck};
pub use run::{Ending, Limit, Limits, Run};
pub use search::Search;
pub use snapshot::{Program, program};
pub use trace::{Step, StepKind};
