//! The source-level interpreter: the paper's semantics, as an abstract machine over core terms.
//!
//! It shares the parser, lowering and [`crate::domain`] with the CPS translation, and nothing after those. So a replay
//! confirms a failure without trusting type inference, the translation or the model checker.
//! It needs no types, holds no database handle, and never recurses on the length of a run.

mod choice;
mod choice_text;
mod heap;
mod interner;
mod layout;
mod machine;
mod pattern;
mod run;
mod search;
mod snapshot;
mod step;
#[cfg(test)]
mod tests;
mod trace;

pub use choice_text::parse_choices;
pub use machine::{Fault, Stuck};
pub use run::{Ending, Limit, Limits, Run};
pub use search::Search;
pub use snapshot::{Program, program};
pub use step::{Action, Step, StepKind};
