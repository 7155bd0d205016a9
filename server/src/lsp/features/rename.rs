use tower_lsp_server::ls_types::{PrepareRenameResponse, RenameParams, TextDocumentPositionParams, WorkspaceEdit};

use super::navigation::workspace_for;
use crate::lsp::snapshot::{Reply, Snapshot, refuse};
use ansa_ide::rename;

pub(in crate::lsp) fn prepare(
    snapshot: &Snapshot,
    params: TextDocumentPositionParams,
) -> Reply<Option<PrepareRenameResponse>> {
    let (file, offset) = snapshot.position(&params)?;
    let range = rename::prepare(&snapshot.db, file, offset).map_err(refuse)?;
    Ok(range.map(|range| PrepareRenameResponse::Range(snapshot.range(file, range))))
}

pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: RenameParams) -> Reply<Option<WorkspaceEdit>> {
    let (file, offset) = snapshot.position(&params.text_document_position)?;
    let workspace = workspace_for(snapshot, file, offset)?;
    let edits = rename::rename(&snapshot.db, &workspace, file, offset, &params.new_name).map_err(refuse)?;
    Ok(Some(snapshot.workspace_edit(edits.into_iter().map(|(file, edit)| (file, edit.range, edit.text)))))
}
