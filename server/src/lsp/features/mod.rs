//! A module for each kind of request. A handler turns LSP's terms into those of [`crate::ide`], and back.

mod aliases;
pub(super) mod code_actions;
pub(super) mod code_lens;
pub(super) mod commands;
pub(super) mod completion;
pub(super) mod formatting;
pub(super) mod hover;
pub(super) mod inlay_hints;
pub(super) mod move_files;
pub(super) mod navigation;
pub(super) mod rename;
pub(super) mod semantic_tokens;
pub(super) mod signature_help;
pub(super) mod structure;
pub(super) mod symbols;
pub(super) mod trace;

use tower_lsp_server::ls_types::{Documentation, MarkupContent, MarkupKind};

/// A doc comment, in the first of the `formats` that the client lists.
fn documentation(text: String, formats: Option<&[MarkupKind]>) -> Documentation {
    match formats {
        Some([MarkupKind::Markdown, ..]) => Documentation::MarkupContent(MarkupContent {
            kind: MarkupKind::Markdown,
            value: super::markdown::escape(&text),
        }),
        _ => Documentation::String(text),
    }
}
