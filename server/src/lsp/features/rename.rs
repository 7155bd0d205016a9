use tower_lsp_server::ls_types::{PrepareRenameResponse, RenameParams, TextDocumentPositionParams, WorkspaceEdit};

use super::aliases;
use super::navigation::homes;
use crate::lsp::snapshot::{Failure, Need, Reply, Snapshot, refuse};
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
    let workspace = match homes(snapshot, file, offset) {
        // The edit would make this buffer the one that importers see, so their uses must be renamed too.
        Some(_) if snapshot.index.copies.contains(&file) => {
            return Err(Failure::Needs(Need::Preference(params.text_document_position.text_document.uri)));
        }
        Some(near) => snapshot.files_to_edit(snapshot.paths_on_disk(&near))?,
        None => Vec::new(),
    };
    let edits = rename::rename(&snapshot.db, &workspace, file, offset, &params.new_name).map_err(refuse)?;
    let edits = edits.into_iter().map(|(file, edit)| (file, edit.range, edit.text)).collect();
    Ok(Some(snapshot.workspace_edit(aliases::edit_once(snapshot, &workspace, edits)?)))
}
