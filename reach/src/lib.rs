//! The handler-free language and its model checker. Knows no syntax, salsa or handlers.

mod agenda;
mod bound;
mod budget;
mod check;
mod choice;
mod code;
mod compile;
mod findings;
mod flow;
mod heap;
pub mod hors;
pub mod ir;
mod machine;
mod print;
mod race;
mod report;
mod sample;
mod saturate;
mod search;
mod store;
mod tabulate;
#[cfg(test)]
mod tests;
mod type_check;
mod unroll;
mod value;

pub use check::{Options, Strategy, check};
pub use print::print;
pub use report::{Failure, Growth, GrowthKind, Incomplete, Place, Reason, Report, Witness};
pub use type_check::{TypeError, type_check};
pub use value::Value;
