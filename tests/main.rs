//! Whole-product tests: one binary, since linking is slow, with a module per topic.

#![allow(clippy::unwrap_used)]

mod cli;
mod lsp;
mod programs;
mod support;
