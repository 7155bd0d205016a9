//! Names, types and the CPS translation as salsa queries, and the source-level interpreter. No IO, no LSP.
