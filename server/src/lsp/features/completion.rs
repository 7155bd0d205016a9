use std::path::Path;

use tower_lsp_server::ls_types::*;

use crate::files::is_source;
use crate::lsp::snapshot::{Reply, Snapshot};
use ansa_ide::completion::{Completion, CompletionKind, completions};
use ansa_ide::semantic_tokens::Class;

pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: CompletionParams) -> Reply<Option<CompletionResponse>> {
    let (file, offset) = snapshot.position(&params.text_document_position)?;
    let found = completions(&snapshot.db, file, offset, &list_folder);
    // `/` and `"` ask for completions only in the path of an import, and `.` also after a record or a module.
    let is_path = |it: &Completion| matches!(it.kind, CompletionKind::File | CompletionKind::Folder);
    let trigger = params.context.and_then(|context| context.trigger_character);
    let is_member = found.follows_dot && trigger.as_deref() == Some(".");
    if trigger.is_some() && !is_member && !found.items.iter().any(is_path) {
        return Ok(None);
    }

    let capability = snapshot.client.text_document.as_ref().and_then(|it| it.completion.as_ref());
    let knows_all_kinds = capability.and_then(|it| it.completion_item_kind.as_ref()?.value_set.as_ref()).is_some();
    let capability = capability.and_then(|it| it.completion_item.as_ref());
    let has_snippets = capability.and_then(|it| it.snippet_support) == Some(true);
    let formats = capability.and_then(|it| it.documentation_format.as_deref());
    let range = snapshot.range(file, found.range);
    let item = |(index, completion): (usize, Completion)| {
        let is_snippet = has_snippets && !completion.parameters.is_empty();
        let mut text = completion.label.clone();
        if is_snippet {
            text.extend((1..).zip(completion.parameters).map(|(stop, name)| format!(" ${{{stop}:{name}}}")));
            text += " = $0";
        }
        CompletionItem {
            label: completion.label,
            kind: Some(kind(completion.kind, knows_all_kinds)),
            detail: completion.detail,
            documentation: completion.docs.map(|docs| super::documentation(docs, formats)),
            sort_text: Some(format!("{index:04}")),
            insert_text_format: is_snippet.then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, text))),
            ..CompletionItem::default()
        }
    };
    let items = found.items.into_iter().enumerate().map(item).collect();
    Ok(Some(CompletionResponse::List(CompletionList { is_incomplete: found.is_incomplete, items })))
}

fn list_folder(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let name = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok().filter(|name| !name.starts_with('.'))?;
        if entry.path().is_dir() { Some(name + "/") } else { is_source(&entry.path()).then_some(name) }
    };
    let mut names: Vec<String> = entries.filter_map(name).collect();
    names.sort();
    names
}

/// A client that lists no kinds knows only those of the protocol's first version.
fn kind(kind: CompletionKind, knows_all: bool) -> CompletionItemKind {
    match kind {
        CompletionKind::Name(Class::Operation) if knows_all => CompletionItemKind::EVENT,
        CompletionKind::Name(Class::Constructor) if knows_all => CompletionItemKind::ENUM_MEMBER,
        CompletionKind::Name(Class::TypeVariable) if knows_all => CompletionItemKind::TYPE_PARAMETER,
        CompletionKind::Folder if knows_all => CompletionItemKind::FOLDER,
        CompletionKind::Name(Class::Definition) => CompletionItemKind::FUNCTION,
        CompletionKind::Name(Class::Operation) => CompletionItemKind::INTERFACE,
        CompletionKind::Name(Class::Handler) => CompletionItemKind::CLASS,
        CompletionKind::Name(Class::Type | Class::TypeVariable) => CompletionItemKind::ENUM,
        CompletionKind::Name(Class::Constructor) => CompletionItemKind::CONSTRUCTOR,
        CompletionKind::Name(Class::Continuation | Class::Parameter | Class::Variable) => CompletionItemKind::VARIABLE,
        CompletionKind::Name(Class::Field) => CompletionItemKind::FIELD,
        CompletionKind::Name(Class::Module) => CompletionItemKind::MODULE,
        CompletionKind::Keyword => CompletionItemKind::KEYWORD,
        CompletionKind::File | CompletionKind::Folder => CompletionItemKind::FILE,
    }
}
