use tower_lsp_server::ls_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind};

use crate::lsp::markdown;
use crate::lsp::snapshot::{Reply, Snapshot};
use ansa_ide::hover::{Part, hover};

pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: HoverParams) -> Reply<Option<Hover>> {
    let (file, offset) = snapshot.position(&params.text_document_position_params)?;
    let Some(hover) = hover(&snapshot.db, file, offset) else { return Ok(None) };
    let formats = snapshot.client.text_document.as_ref().and_then(|it| it.hover.as_ref()?.content_format.as_ref());
    let kind = formats.and_then(|formats| formats.first()).cloned().unwrap_or(MarkupKind::PlainText);
    let render = |part| match (part, &kind) {
        (Part::Code(code), MarkupKind::Markdown) => Some(markdown::code_block(&code)),
        (Part::Text(text), MarkupKind::Markdown) => Some(markdown::escape(&text)),
        (Part::Rule, MarkupKind::Markdown) => Some("---".to_owned()),
        (Part::Code(text) | Part::Text(text), MarkupKind::PlainText) => Some(text),
        (Part::Rule, MarkupKind::PlainText) => None,
    };
    let value = hover.parts.into_iter().filter_map(render).collect::<Vec<_>>().join("\n\n");
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    Ok(Some(Hover { contents, range: Some(snapshot.range(file, hover.range)) }))
}
