use ansa_analysis::File;
use ansa_syntax::{TextRange, TextSize};
use tower_lsp_server::ls_types::*;

use crate::lsp::snapshot::{Reply, Snapshot};
use ansa_ide::semantic_tokens::{Class, semantic_tokens};

/// Only standard types, which every theme colours. `macro` and `keyword` are those that stand out in all of them.
const TYPES: [(Class, SemanticTokenType); 11] = [
    (Class::Definition, SemanticTokenType::FUNCTION),
    (Class::Operation, SemanticTokenType::MACRO),
    (Class::Handler, SemanticTokenType::CLASS),
    (Class::Type, SemanticTokenType::TYPE),
    (Class::Constructor, SemanticTokenType::ENUM_MEMBER),
    (Class::TypeVariable, SemanticTokenType::TYPE_PARAMETER),
    (Class::Continuation, SemanticTokenType::KEYWORD),
    (Class::Parameter, SemanticTokenType::PARAMETER),
    (Class::Variable, SemanticTokenType::VARIABLE),
    (Class::Field, SemanticTokenType::PROPERTY),
    (Class::Module, SemanticTokenType::NAMESPACE),
];
const MODIFIERS: [&str; 4] = ["declaration", "defaultLibrary", "operation", "continuation"];

pub(in crate::lsp) fn capability() -> SemanticTokensServerCapabilities {
    let legend = SemanticTokensLegend {
        token_types: TYPES.map(|(_, name)| name).into(),
        token_modifiers: MODIFIERS.map(SemanticTokenModifier::new).into(),
    };
    let full = Some(SemanticTokensFullOptions::Bool(true));
    SemanticTokensOptions { legend, range: Some(true), full, ..SemanticTokensOptions::default() }.into()
}

pub(in crate::lsp) fn full(snapshot: &Snapshot, params: SemanticTokensParams) -> Reply<Option<SemanticTokensResult>> {
    let file = snapshot.file(&params.text_document.uri)?;
    Ok(Some(encode(snapshot, file, TextRange::up_to(TextSize::of(file.text(&snapshot.db)))).into()))
}

pub(in crate::lsp) fn range(
    snapshot: &Snapshot,
    params: SemanticTokensRangeParams,
) -> Reply<Option<SemanticTokensRangeResult>> {
    let file = snapshot.file(&params.text_document.uri)?;
    Ok(Some(encode(snapshot, file, snapshot.text_range(file, params.range)).into()))
}

fn encode(snapshot: &Snapshot, file: File, range: TextRange) -> SemanticTokens {
    let mut previous = Position::default();
    let mut data = Vec::new();
    for token in semantic_tokens(&snapshot.db, file, range) {
        let Range { start, end } = snapshot.range(file, token.range);
        let modifiers = [
            token.is_declaration,
            token.is_library,
            token.class == Class::Operation,
            token.class == Class::Continuation,
        ];
        data.push(SemanticToken {
            delta_line: start.line - previous.line,
            delta_start: start.character - if start.line == previous.line { previous.character } else { 0 },
            length: end.character - start.character,
            token_type: TYPES.iter().take_while(|(class, _)| *class != token.class).count() as u32,
            token_modifiers_bitset: (0..).zip(modifiers).map(|(bit, is_set)| u32::from(is_set) << bit).sum(),
        });
        previous = start;
    }
    SemanticTokens { result_id: None, data }
}
