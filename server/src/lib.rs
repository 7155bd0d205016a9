//! The `ansa` command line and language server.

pub mod cli;
pub mod files;
pub mod verify;
