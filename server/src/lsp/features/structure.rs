//! Folding and selection ranges.

use tower_lsp_server::ls_types::*;

use crate::lsp::snapshot::{Reply, Snapshot};
use ansa_ide::folding::{FoldKind, folds};
use ansa_ide::selection::selections;

pub(in crate::lsp) fn folding(snapshot: &Snapshot, params: FoldingRangeParams) -> Reply<Option<Vec<FoldingRange>>> {
    let file = snapshot.file(&params.text_document.uri)?;
    let mut ranges: Vec<FoldingRange> = Vec::new();
    for (range, kind) in folds(&snapshot.db, file) {
        let Range { start, end } = snapshot.range(file, range);
        // A line has one fold, the outermost.
        if end.line > start.line && ranges.last().is_none_or(|last| last.start_line < start.line) {
            let kind = match kind {
                FoldKind::Code => None,
                FoldKind::Comments => Some(FoldingRangeKind::Comment),
                FoldKind::Imports => Some(FoldingRangeKind::Imports),
            };
            ranges.push(FoldingRange { start_line: start.line, end_line: end.line, kind, ..FoldingRange::default() });
        }
    }
    let limit = snapshot.client.text_document.as_ref().and_then(|it| it.folding_range.as_ref()?.range_limit);
    if let Some(limit) = limit.map(|limit| limit as usize).filter(|&limit| limit < ranges.len()) {
        ranges.sort_by_key(|range| std::cmp::Reverse(range.end_line - range.start_line));
        ranges.truncate(limit);
        ranges.sort_by_key(|range| range.start_line);
    }
    Ok(Some(ranges))
}

pub(in crate::lsp) fn selection(
    snapshot: &Snapshot,
    params: SelectionRangeParams,
) -> Reply<Option<Vec<SelectionRange>>> {
    let file = snapshot.file(&params.text_document.uri)?;
    let chain = |&position| {
        let ranges = selections(&snapshot.db, file, snapshot.offset(file, position)).into_iter().rev();
        ranges.fold(None, |parent, range| {
            Some(SelectionRange { range: snapshot.range(file, range), parent: parent.map(Box::new) })
        })
    };
    Ok(params.positions.iter().map(chain).collect())
}
