//! The `ansa` command line and language server.

pub mod cli;
pub mod files;
mod ide;
mod lsp;
pub mod verify;
