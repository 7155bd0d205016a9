//! The handler-free language and its model checker. Knows no syntax, salsa or handlers.
//!
//! There are four layers: `ir`, `vm`, `search` and `hors`. Each imports only from those before it.

pub mod hors;
pub mod ir;
mod search;
#[cfg(test)]
mod tests;
mod vm;

pub use ir::print::print;
pub use ir::type_check::{TypeError, is_simply_typed, type_check};
pub use ir::value::{Place, Value};
pub use search::check::{Options, Searches, Strategy, check, decide, explore};
pub use search::report::{Decision, Failure, Growth, GrowthKind, Incomplete, InternalError, Report, Witness};
pub use vm::budget::Reason;
