//! What the server offers, and what the client can take.

use tower_lsp_server::ls_types::*;

use super::extensions::{APPLY_EDIT, CHECK_AGAIN, SHOW_CPS, SHOW_TRACE};
use super::features::{code_actions, move_files, semantic_tokens};
use crate::files::{ColumnUnit, LineEnds};

pub(super) fn of_server(params: &InitializeParams) -> ServerCapabilities {
    let (client, supports) = (&params.capabilities, Supports::of(params));
    ServerCapabilities {
        position_encoding: Some(match supports.unit {
            ColumnUnit::Utf8 => PositionEncodingKind::UTF8,
            ColumnUnit::Utf16 => PositionEncodingKind::UTF16,
            ColumnUnit::Character => PositionEncodingKind::UTF32,
        }),
        text_document_sync: Some(TextDocumentSyncCapability::Options(TextDocumentSyncOptions {
            open_close: Some(true),
            // Which characters end Neovim's lines depends on an option that can change at any time. A range that was
            // misread would leave the server with another text than the editor's, for good.
            change: Some(if supports.is_neovim {
                TextDocumentSyncKind::FULL
            } else {
                TextDocumentSyncKind::INCREMENTAL
            }),
            save: Some(TextDocumentSyncSaveOptions::Supported(true)),
            ..TextDocumentSyncOptions::default()
        })),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(WorkspaceFoldersServerCapabilities {
                supported: Some(true),
                change_notifications: Some(OneOf::Left(true)),
            }),
            file_operations: Some(move_files::capability()),
        }),
        execute_command_provider: Some(ExecuteCommandOptions {
            commands: [CHECK_AGAIN, SHOW_TRACE, SHOW_CPS, APPLY_EDIT].map(str::to_owned).into(),
            ..ExecuteCommandOptions::default()
        }),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        document_formatting_provider: Some(OneOf::Left(true)),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        implementation_provider: Some(true.into()),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        // The options may be given only to a client that can prepare.
        rename_provider: Some(match client.text_document.as_ref().and_then(|it| it.rename.as_ref()?.prepare_support) {
            Some(true) => OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            }),
            _ => OneOf::Left(true),
        }),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(["\"", "/", "."].map(String::from).into()),
            ..CompletionOptions::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: Some(vec![" ".to_owned()]),
            ..SignatureHelpOptions::default()
        }),
        semantic_tokens_provider: Some(semantic_tokens::capability()),
        folding_range_provider: Some(true.into()),
        selection_range_provider: Some(true.into()),
        code_action_provider: Some(code_actions::capability(client)),
        ..ServerCapabilities::default()
    }
}

/// The client's capabilities that matter outside a single feature.
#[derive(Clone, Copy)]
pub(super) struct Supports {
    pub(super) unit: ColumnUnit,
    /// It departs from the protocol in ways that no capability tells.
    pub(super) is_neovim: bool,
    pub(super) related_information: bool,
    pub(super) unnecessary_tag: bool,
    pub(super) configuration: bool,
    pub(super) configuration_registration: bool,
    pub(super) file_watching: bool,
    pub(super) code_lens_refresh: bool,
    pub(super) inlay_hint_refresh: bool,
    pub(super) semantic_tokens_refresh: bool,
    pub(super) document_changes: bool,
    pub(super) progress: bool,
    pub(super) show_document: bool,
    pub(super) status: bool,
}

impl Supports {
    pub(super) fn line_ends(self) -> LineEnds {
        if self.is_neovim { LineEnds::Vim } else { LineEnds::Any }
    }

    pub(super) fn of(params: &InitializeParams) -> Supports {
        let json = serde_json::json!(params.capabilities);
        let has = |pointer: &str| json.pointer(pointer).is_some_and(|value| *value == true);
        let list = |pointer: &str| json.pointer(pointer).and_then(|value| value.as_array()).into_iter().flatten();
        // The client lists them in the order it prefers.
        let unit = list("/general/positionEncodings").find_map(|encoding| match encoding.as_str()? {
            "utf-8" => Some(ColumnUnit::Utf8),
            "utf-16" => Some(ColumnUnit::Utf16),
            "utf-32" => Some(ColumnUnit::Character),
            _ => None,
        });
        Supports {
            unit: unit.unwrap_or(ColumnUnit::Utf16),
            is_neovim: params.client_info.as_ref().is_some_and(|client| client.name == "Neovim"),
            related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            unnecessary_tag: list("/textDocument/publishDiagnostics/tagSupport/valueSet").any(|tag| *tag == 1),
            configuration: has("/workspace/configuration"),
            configuration_registration: has("/workspace/didChangeConfiguration/dynamicRegistration"),
            file_watching: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            code_lens_refresh: has("/workspace/codeLens/refreshSupport"),
            inlay_hint_refresh: has("/workspace/inlayHint/refreshSupport"),
            semantic_tokens_refresh: has("/workspace/semanticTokens/refreshSupport"),
            document_changes: has("/workspace/workspaceEdit/documentChanges"),
            progress: has("/window/workDoneProgress"),
            show_document: has("/window/showDocument/support"),
            status: has("/experimental/ansaStatus"),
        }
    }
}
