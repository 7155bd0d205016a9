//! The register machine that every search runs on: the compiler, its code, the heap, and the tables and budget that
//! they share with the searches.

pub(crate) mod budget;
pub(crate) mod choice;
pub(crate) mod code;
pub(crate) mod compile;
pub(crate) mod export;
mod growth;
pub(crate) mod heap;
pub(crate) mod machine;
mod primitives;
pub(crate) mod store;
mod text;
