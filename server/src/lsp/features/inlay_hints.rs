use ansa_syntax::TextRange;
use tower_lsp_server::ls_types::{InlayHint, InlayHintKind, InlayHintParams, InlayHintTooltip};

use crate::lsp::snapshot::{Reply, Snapshot};
use crate::lsp::verdicts::Current;
use ansa_ide::inlay_hints::{Hint, inlay_hints, verdict_hints};

pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: InlayHintParams) -> Reply<Option<Vec<InlayHint>>> {
    let (db, file) = (&snapshot.db, snapshot.file(&params.text_document.uri)?);
    let range = snapshot.text_range(file, params.range);
    let types = inlay_hints(db, file, range, snapshot.settings.type_hints);
    let mut hints: Vec<_> = types.into_iter().map(|hint| (hint, Some(InlayHintKind::TYPE))).collect();
    if snapshot.settings.verdict_hints {
        let verdicts = Current::new(snapshot).verdicts(file);
        hints.extend(verdict_hints(db, file, range, &verdicts).into_iter().map(|hint| (hint, None)));
    }
    hints.sort_by_key(|(hint, _)| hint.offset);
    let convert = |(hint, kind): (Hint, _)| InlayHint {
        position: snapshot.range(file, TextRange::empty(hint.offset)).start,
        padding_left: Some(!hint.label.starts_with(':')),
        label: hint.label.into(),
        kind,
        tooltip: hint.tooltip.map(InlayHintTooltip::String),
        text_edits: None,
        padding_right: None,
        data: None,
    };
    Ok(Some(hints.into_iter().map(convert).collect()))
}
