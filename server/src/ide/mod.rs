//! Editor features, a file each. They take a database and byte offsets, return plain data, and know nothing of LSP.
//!
//! Each works on broken code: what cannot be told is left out.

pub(crate) mod cursor;
pub(crate) mod describe;
pub(crate) mod hover;
pub(crate) mod inlay_hints;
mod type_layout;
