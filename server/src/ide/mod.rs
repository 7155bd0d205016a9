//! Editor features, a file each. They take a database and byte offsets, return plain data, and know nothing of LSP.
//!
//! Each works on broken code: what cannot be told is left out.

pub(crate) mod code_actions;
pub(crate) mod completion;
pub(crate) mod cursor;
pub(crate) mod definition;
pub(crate) mod describe;
#[cfg(test)]
mod fixture;
pub(crate) mod folding;
pub(crate) mod hover;
pub(crate) mod inlay_hints;
pub(crate) mod references;
pub(crate) mod rename;
pub(crate) mod selection;
pub(crate) mod semantic_tokens;
pub(crate) mod signature_help;
pub(crate) mod symbols;
mod type_layout;
