//! The handler-free language and its model checker. Knows no syntax, salsa or handlers.

pub mod ir;
mod value;

pub use value::Value;
