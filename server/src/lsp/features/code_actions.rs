use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Error;
use tower_lsp_server::ls_types::request::ApplyWorkspaceEdit;
use tower_lsp_server::ls_types::*;

use super::trace;
use crate::lsp::extensions::APPLY_EDIT;
use crate::lsp::report::convert;
use crate::lsp::snapshot::{Failure, Reply, Snapshot};
use crate::lsp::verdicts::Current;
use ansa_ide::code_actions::{Action, code_actions, fixes_for};

pub(in crate::lsp) fn capability(client: &ClientCapabilities) -> CodeActionProviderCapability {
    if !takes_literals(client) {
        return true.into();
    }
    let code_action_kinds = Some(vec![CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE]);
    CodeActionOptions { code_action_kinds, ..CodeActionOptions::default() }.into()
}

pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: CodeActionParams) -> Reply<Option<CodeActionResponse>> {
    let file = snapshot.file(&params.text_document.uri)?;
    let range = snapshot.text_range(file, params.range);
    let editing = |action: Action| CodeAction {
        title: action.title,
        kind: Some(if action.is_fix { CodeActionKind::QUICKFIX } else { CodeActionKind::REFACTOR_REWRITE }),
        diagnostics: action.diagnostic.map(|diagnostic| vec![convert(snapshot, file, diagnostic)]),
        edit: Some(snapshot.workspace_edit(action.edits.into_iter().map(|(file, edit)| (file, edit.range, edit.text)))),
        ..CodeAction::default()
    };
    let showing = |command: Command| CodeAction {
        title: command.title.clone(),
        kind: Some(CodeActionKind::QUICKFIX),
        command: Some(command),
        ..CodeAction::default()
    };
    let vacuous = Current::new(snapshot).verdicts(file).fixable_warnings(&snapshot.db, range);
    let actions = (trace::commands(snapshot, file, range).into_iter().map(showing))
        .chain(fixes_for(&snapshot.db, file, &vacuous).into_iter().map(editing))
        .chain(code_actions(&snapshot.db, file, range).into_iter().map(editing));
    let is_wanted = |action: &CodeAction| {
        let kind = format!("{}.", action.kind.as_ref().map_or("", CodeActionKind::as_str));
        let covers =
            |only: &CodeActionKind| only.as_str().is_empty() || kind.starts_with(&format!("{}.", only.as_str()));
        params.context.only.as_ref().is_none_or(|only| only.iter().any(covers))
    };
    Ok(Some(actions.filter(is_wanted).map(|action| for_client(&snapshot.client, action)).collect()))
}

/// Carries out [`APPLY_EDIT`].
pub(super) fn apply_edit(snapshot: &Snapshot, argument: Value) -> Reply<()> {
    let invalid = |why| Failure::Error(Error::invalid_params(format!("`{APPLY_EDIT}`: {why}")));
    let edit = serde_json::from_value(argument).map_err(invalid)?;
    snapshot.editor.request::<ApplyWorkspaceEdit>(ApplyWorkspaceEditParams { label: None, edit }, |_| {});
    Ok(())
}

/// An older client takes only commands. One that cannot apply a command's edit either has no use for them, and is
/// given the literal.
fn for_client(client: &ClientCapabilities, action: CodeAction) -> CodeActionOrCommand {
    let applies_edits = client.workspace.as_ref().and_then(|it| it.apply_edit) == Some(true);
    match action {
        _ if takes_literals(client) => action.into(),
        CodeAction { command: Some(command), .. } => command.into(),
        _ if applies_edits => Command::new(action.title, APPLY_EDIT.to_owned(), Some(vec![json!(action.edit)])).into(),
        _ => action.into(),
    }
}

fn takes_literals(client: &ClientCapabilities) -> bool {
    client.text_document.as_ref().and_then(|it| it.code_action.as_ref()?.code_action_literal_support.as_ref()).is_some()
}
