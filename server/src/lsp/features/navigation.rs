use ansa_analysis::{File, Role};
use ansa_syntax::TextSize;
use tower_lsp_server::ls_types::*;

use crate::lsp::snapshot::{Reply, Snapshot};
use ansa_ide::cursor::{Place, symbol_at};
use ansa_ide::{definition, modules, references};

pub(in crate::lsp) fn definition(
    snapshot: &Snapshot,
    params: GotoDefinitionParams,
) -> Reply<Option<GotoDefinitionResponse>> {
    let (file, offset) = snapshot.position(&params.text_document_position_params)?;
    let Some(found) = definition::definition(&snapshot.db, file, offset) else { return Ok(None) };
    if snapshot.client.text_document.as_ref().and_then(|it| it.definition?.link_support) != Some(true) {
        return Ok(Some(GotoDefinitionResponse::Array(vec![snapshot.location(found.file, found.name)])));
    }
    Ok(Some(GotoDefinitionResponse::Link(vec![LocationLink {
        origin_selection_range: Some(snapshot.range(file, found.origin)),
        target_uri: snapshot.uri(found.file),
        target_range: snapshot.range(found.file, found.extent),
        target_selection_range: snapshot.range(found.file, found.name),
    }])))
}

pub(in crate::lsp) fn references(snapshot: &Snapshot, params: ReferenceParams) -> Reply<Option<Vec<Location>>> {
    let (file, offset) = imported_position(snapshot, &params.text_document_position)?;
    let workspace = workspace_for(snapshot, file, offset)?;
    let found = references::references(&snapshot.db, &workspace, file, offset, params.context.include_declaration);
    Ok(Some(locations(snapshot, found)))
}

pub(in crate::lsp) fn implementations(
    snapshot: &Snapshot,
    params: GotoDefinitionParams,
) -> Reply<Option<GotoDefinitionResponse>> {
    let (file, offset) = imported_position(snapshot, &params.text_document_position_params)?;
    let found = references::implementations(&snapshot.db, &workspace_for(snapshot, file, offset)?, file, offset);
    Ok(Some(GotoDefinitionResponse::Array(locations(snapshot, found))))
}

pub(in crate::lsp) fn highlights(
    snapshot: &Snapshot,
    params: DocumentHighlightParams,
) -> Reply<Option<Vec<DocumentHighlight>>> {
    let (file, offset) = snapshot.position(&params.text_document_position_params)?;
    let highlight = |(range, role)| {
        let kind = if role == Role::Declaration { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ };
        DocumentHighlight { range: snapshot.range(file, range), kind: Some(kind) }
    };
    let names = references::highlights(&snapshot.db, file, offset).into_iter().map(|it| (it.range, it.role));
    Ok(Some(names.chain(modules::mentions_at(&snapshot.db, file, offset)).map(highlight).collect()))
}

/// The files to search for the name at the cursor. For a local one the workspace need not be read.
fn workspace_for(snapshot: &Snapshot, file: File, offset: TextSize) -> Reply<Vec<File>> {
    homes(snapshot, file, offset).map_or(Ok(Vec::new()), |near| snapshot.files_to_search(&near))
}

/// This file and the one that declares the name at the cursor, unless the name is local.
pub(super) fn homes(snapshot: &Snapshot, file: File, offset: TextSize) -> Option<Vec<File>> {
    let (symbol, _) = symbol_at(&snapshot.db, file, offset).filter(|(symbol, _)| !symbol.is_local())?;
    Some([file].into_iter().chain(symbol.owner.map(|owner| owner.file(&snapshot.db))).collect())
}

/// No file imports the second buffer of a file, so a search from it starts from the first, if their texts are equal.
fn imported_position(snapshot: &Snapshot, at: &TextDocumentPositionParams) -> Reply<(File, TextSize)> {
    let (db, (file, offset)) = (&snapshot.db, snapshot.position(at)?);
    let imported =
        db.find_file(file.path(db)).filter(|it| snapshot.index.copies.contains(&file) && it.text(db) == file.text(db));
    Ok((imported.unwrap_or(file), offset))
}

fn locations(snapshot: &Snapshot, places: Vec<Place>) -> Vec<Location> {
    places.into_iter().map(|(file, range)| snapshot.location(file, range)).collect()
}
