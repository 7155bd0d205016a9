//! The `ansa` command line and language server.

pub mod cli;
pub mod files;
mod lsp;

pub use ansa_ide::verify;
