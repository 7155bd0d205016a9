//! Whole-product tests: one binary, since linking is slow, with a module per topic.

#![allow(clippy::unwrap_used)]

mod cli;
mod docs;
mod fmt;
mod hors;
mod lsp;
mod mistakes;
mod namesakes;
mod no_io;
mod programs;
mod properties;
mod searches;
mod support;
