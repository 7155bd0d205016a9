//! The `ansa` command line and language server.
