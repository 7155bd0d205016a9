//! The methods of the protocol. Nothing is computed here: each hands its message to the session, before any `await`.

use std::sync::mpsc::Sender;

use serde_json::Value;
use tower_lsp_server::LanguageServer;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::request::{self, Request};
use tower_lsp_server::ls_types::*;

use super::session::{Event, Notice};
use super::snapshot::{Reply, Snapshot};
use super::{capabilities, extensions, features, question};

pub(super) struct Backend {
    pub(super) session: Sender<Event>,
}

macro_rules! requests {
    ($($method:ident: $request:ty => $handler:path,)*) => {$(
        async fn $method(&self, params: <$request as Request>::Params) -> Result<<$request as Request>::Result> {
            self.ask(<$request>::METHOD, params, $handler).await
        }
    )*};
}

macro_rules! notifications {
    ($($method:ident: $params:ty => $notice:ident,)*) => {$(
        async fn $method(&self, params: $params) {
            self.tell(Notice::$notice(params));
        }
    )*};
}

impl LanguageServer for Backend {
    requests! {
        hover: request::HoverRequest => features::hover::handle,
        inlay_hint: request::InlayHintRequest => features::inlay_hints::handle,
        code_lens: request::CodeLensRequest => features::code_lens::handle,
        formatting: request::Formatting => features::formatting::handle,
        goto_definition: request::GotoDefinition => features::navigation::definition,
        goto_implementation: request::GotoImplementation => features::navigation::implementations,
        references: request::References => features::navigation::references,
        document_highlight: request::DocumentHighlightRequest => features::navigation::highlights,
        document_symbol: request::DocumentSymbolRequest => features::symbols::of_document,
        symbol: request::WorkspaceSymbolRequest => features::symbols::of_workspace,
        prepare_rename: request::PrepareRenameRequest => features::rename::prepare,
        rename: request::Rename => features::rename::handle,
        will_rename_files: request::WillRenameFiles => features::move_files::handle,
        completion: request::Completion => features::completion::handle,
        signature_help: request::SignatureHelpRequest => features::signature_help::handle,
        semantic_tokens_full: request::SemanticTokensFullRequest => features::semantic_tokens::full,
        semantic_tokens_range: request::SemanticTokensRangeRequest => features::semantic_tokens::range,
        folding_range: request::FoldingRangeRequest => features::structure::folding,
        selection_range: request::SelectionRangeRequest => features::structure::selection,
        code_action: request::CodeActionRequest => features::code_actions::handle,
    }

    notifications! {
        did_open: DidOpenTextDocumentParams => Opened,
        did_change: DidChangeTextDocumentParams => Changed,
        did_save: DidSaveTextDocumentParams => Saved,
        did_close: DidCloseTextDocumentParams => Closed,
        did_change_configuration: DidChangeConfigurationParams => Configured,
        did_change_watched_files: DidChangeWatchedFilesParams => FilesChanged,
        did_change_workspace_folders: DidChangeWorkspaceFoldersParams => FoldersChanged,
    }

    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let capabilities = capabilities::of_server(&params);
        self.tell(Notice::Initialize(Box::new(params)));
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        let server_info = Some(ServerInfo { name: "ansa".to_owned(), version });
        Ok(InitializeResult { capabilities, server_info, ..InitializeResult::default() })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.tell(Notice::Initialized);
    }

    async fn shutdown(&self) -> Result<()> {
        self.tell(Notice::Shutdown);
        Ok(())
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let notice = self.ask(request::ExecuteCommand::METHOD, params, features::commands::handle).await?;
        notice.into_iter().for_each(|notice| self.tell(notice));
        Ok(None)
    }
}

impl Backend {
    pub(super) async fn trace(&self, target: extensions::Target) -> Result<Vec<extensions::Trace>> {
        self.ask(extensions::TRACE, target, features::trace::handle).await
    }

    pub(super) async fn cps(&self, target: extensions::Target) -> Result<extensions::Cps> {
        self.ask(extensions::CPS, target, features::commands::cps).await
    }

    pub(super) async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.tell(Notice::ProgressCancelled(params.token));
    }

    pub(super) async fn set_trace(&self, params: SetTraceParams) {
        self.tell(Notice::Trace(params.value));
    }

    fn tell(&self, notice: Notice) {
        _ = self.session.send(Event::Notice(notice));
    }

    async fn ask<P, R>(&self, method: &'static str, params: P, handler: fn(&Snapshot, P) -> Reply<R>) -> Result<R>
    where
        P: Clone + Send + 'static,
        R: Default + Send + 'static,
    {
        let (question, answer) = question::new(method, move |snapshot| handler(snapshot, params.clone()));
        _ = self.session.send(Event::Asked(question));
        answer.await
    }
}
