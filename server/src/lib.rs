//! The `ansa` command line and language server.

pub mod files;
