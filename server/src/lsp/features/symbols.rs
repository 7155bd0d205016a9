#![expect(deprecated, reason = "the protocol's symbols must be given their deprecated field `deprecated`")]

use ansa_analysis::{File, ItemKind};
use tower_lsp_server::ls_types::*;

use crate::lsp::snapshot::{Reply, Snapshot};
use ansa_ide::symbols::{Outline, OutlineKind, outline, search};

pub(in crate::lsp) fn of_document(
    snapshot: &Snapshot,
    params: DocumentSymbolParams,
) -> Reply<Option<DocumentSymbolResponse>> {
    let file = snapshot.file(&params.text_document.uri)?;
    let items = outline(&snapshot.db, file);
    let capability = snapshot.client.text_document.as_ref().and_then(|it| it.document_symbol.as_ref());
    let kinds = capability.and_then(|it| it.symbol_kind.as_ref());
    if capability.and_then(|it| it.hierarchical_document_symbol_support) == Some(true) {
        let symbols = items.iter().map(|item| nested(snapshot, kinds, file, item));
        return Ok(Some(DocumentSymbolResponse::Nested(symbols.collect())));
    }
    let mut symbols = Vec::new();
    for item in &items {
        let mut add = |symbol: &Outline, container| {
            symbols.push(flat(symbol, kinds, snapshot.location(file, symbol.range), container))
        };
        add(item, None);
        item.children.iter().for_each(|child| add(child, Some(item.name.clone())));
    }
    Ok(Some(DocumentSymbolResponse::Flat(symbols)))
}

pub(in crate::lsp) fn of_workspace(
    snapshot: &Snapshot,
    params: WorkspaceSymbolParams,
) -> Reply<Option<WorkspaceSymbolResponse>> {
    let kinds = snapshot.client.workspace.as_ref().and_then(|it| it.symbol.as_ref()?.symbol_kind.as_ref());
    let found = search(&snapshot.db, &snapshot.files_to_search(&[])?, &params.query).into_iter();
    let symbols =
        found.map(|it| flat(&it.symbol, kinds, snapshot.location(it.file, it.symbol.name_range), it.container));
    Ok(Some(WorkspaceSymbolResponse::Flat(symbols.collect())))
}

fn nested(snapshot: &Snapshot, kinds: Option<&SymbolKindCapability>, file: File, symbol: &Outline) -> DocumentSymbol {
    let children: Vec<DocumentSymbol> =
        symbol.children.iter().map(|child| nested(snapshot, kinds, file, child)).collect();
    DocumentSymbol {
        name: symbol.name.clone(),
        detail: None,
        kind: kind(symbol.kind, kinds),
        tags: None,
        deprecated: None,
        range: snapshot.range(file, symbol.range),
        selection_range: snapshot.range(file, symbol.name_range),
        children: (!children.is_empty()).then_some(children),
    }
}

fn flat(
    symbol: &Outline,
    kinds: Option<&SymbolKindCapability>,
    location: Location,
    container_name: Option<String>,
) -> SymbolInformation {
    let (name, kind) = (symbol.name.clone(), kind(symbol.kind, kinds));
    SymbolInformation { name, kind, tags: None, deprecated: None, location, container_name }
}

/// A client that lists no kinds knows only those of the protocol's first version.
fn kind(kind: OutlineKind, known: Option<&SymbolKindCapability>) -> SymbolKind {
    let knows_all = known.is_some_and(|known| known.value_set.is_some());
    match kind {
        OutlineKind::Item(ItemKind::Def) => SymbolKind::FUNCTION,
        OutlineKind::Item(ItemKind::Check) => SymbolKind::CONSTANT,
        OutlineKind::Item(ItemKind::Effect) if knows_all => SymbolKind::EVENT,
        OutlineKind::Item(ItemKind::Effect) => SymbolKind::INTERFACE,
        OutlineKind::Item(ItemKind::Handler) => SymbolKind::CLASS,
        OutlineKind::Item(ItemKind::Type) => SymbolKind::ENUM,
        OutlineKind::Constructor if knows_all => SymbolKind::ENUM_MEMBER,
        OutlineKind::Constructor => SymbolKind::CONSTRUCTOR,
        OutlineKind::Record if knows_all => SymbolKind::STRUCT,
        OutlineKind::Record => SymbolKind::CLASS,
        OutlineKind::Field => SymbolKind::FIELD,
        OutlineKind::Clause => SymbolKind::METHOD,
    }
}
