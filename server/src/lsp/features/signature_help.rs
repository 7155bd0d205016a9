use tower_lsp_server::ls_types::*;

use crate::files::ColumnUnit;
use crate::lsp::capabilities::Supports;
use crate::lsp::snapshot::{Reply, Snapshot};
use ansa_ide::signature_help::signature_help;

pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: SignatureHelpParams) -> Reply<Option<SignatureHelp>> {
    let (file, offset) = snapshot.position(&params.text_document_position_params)?;
    let Some(signature) = signature_help(&snapshot.db, file, offset) else { return Ok(None) };
    let capability = snapshot
        .client
        .text_document
        .as_ref()
        .and_then(|it| it.signature_help.as_ref()?.signature_information.as_ref());
    let has_offsets = capability.and_then(|it| it.parameter_information.as_ref()?.label_offset_support) == Some(true);
    let parameter = |range: &std::ops::Range<usize>| ParameterInformation {
        label: parameter_label(&signature.label, range.clone(), has_offsets, snapshot.supports),
        documentation: None,
    };
    let parameters = Some(signature.parameters.iter().map(parameter).collect());
    let formats = capability.and_then(|it| it.documentation_format.as_deref());
    let documentation = signature.docs.map(|docs| super::documentation(docs, formats));
    Ok(Some(SignatureHelp {
        signatures: vec![SignatureInformation {
            label: signature.label,
            documentation,
            parameters,
            active_parameter: None,
        }],
        active_signature: Some(0),
        active_parameter: Some(signature.active as u32),
    }))
}

/// The protocol counts these offsets in UTF-16, but some clients count them in the encoding of positions. Where the two
/// differ a substring is safest, unless the client would find it at an earlier place.
fn parameter_label(
    label: &str,
    range: std::ops::Range<usize>,
    has_offsets: bool,
    supports: Supports,
) -> ParameterLabel {
    let text = &label[range.clone()];
    let is_disputed = supports.unit != ColumnUnit::Utf16 && !label[..range.end].is_ascii();
    if !has_offsets || (is_disputed && label.find(text) == Some(range.start)) {
        return ParameterLabel::Simple(text.to_owned());
    }
    let offset = |byte: usize| if supports.is_neovim { byte } else { label[..byte].encode_utf16().count() };
    ParameterLabel::LabelOffsets([offset(range.start) as u32, offset(range.end) as u32])
}
