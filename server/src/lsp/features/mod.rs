//! A module for each kind of request. A handler turns LSP's terms into those of [`crate::ide`], and back.

pub(super) mod code_lens;
pub(super) mod commands;
pub(super) mod formatting;
pub(super) mod hover;
pub(super) mod inlay_hints;
pub(super) mod trace;
