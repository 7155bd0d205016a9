use tower_lsp_server::ls_types::*;

use crate::files::ColumnUnit;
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
    let column = |byte: usize| match snapshot.supports.unit {
        ColumnUnit::Utf8 => byte as u32,
        ColumnUnit::Utf16 => signature.label[..byte].encode_utf16().count() as u32,
        ColumnUnit::Character => signature.label[..byte].chars().count() as u32,
    };
    let parameter = |range: &std::ops::Range<usize>| {
        let label = match has_offsets {
            true => ParameterLabel::LabelOffsets([column(range.start), column(range.end)]),
            false => ParameterLabel::Simple(signature.label[range.clone()].to_owned()),
        };
        ParameterInformation { label, documentation: None }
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
