//! Editor features, a file each, and the jobs that [verify] a program. No IO, no LSP.
//!
//! A feature takes a database and byte offsets, and returns plain data. Each works on broken code: what cannot be told is left out.

pub mod code_actions;
pub mod completion;
pub mod cursor;
pub mod definition;
mod describe;
#[cfg(test)]
mod fixture;
pub mod folding;
pub mod hover;
pub mod inlay_hints;
pub mod lenses;
pub mod line_map;
pub mod modules;
pub mod references;
pub mod rename;
pub mod selection;
pub mod semantic_tokens;
pub mod signature_help;
#[cfg(test)]
mod sweep;
pub mod symbols;
mod type_layout;
pub mod verify;
