//! `workspace/executeCommand`, and `ansa/cps`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use ansa_analysis::{File, Item};
use tower_lsp_server::jsonrpc::Error;
use tower_lsp_server::ls_types::request::ShowDocument;
use tower_lsp_server::ls_types::{ExecuteCommandParams, MessageType, ShowDocumentParams};

use super::{code_actions, trace};
use crate::lsp::extensions::{APPLY_EDIT, CHECK_AGAIN, Cps, SHOW_CPS, SHOW_TRACE, Target};
use crate::lsp::session::Notice;
use crate::lsp::snapshot::{Failure, Reply, Snapshot, refuse};
use crate::lsp::{cache, uri};
use crate::verify::cps_text;

/// Returns what the session is to do.
pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: ExecuteCommandParams) -> Reply<Option<Notice>> {
    let invalid = |why: String| Failure::Error(Error::invalid_params(why));
    let command = params.command.as_str();
    if ![APPLY_EDIT, CHECK_AGAIN, SHOW_TRACE, SHOW_CPS].contains(&command) {
        return Err(invalid(format!("there is no command `{command}`")));
    }
    let argument = params.arguments.into_iter().next().unwrap_or_default();
    if command == APPLY_EDIT {
        return code_actions::apply_edit(snapshot, argument).map(|()| None);
    }
    let target: Target = serde_json::from_value(argument).map_err(|why| invalid(format!("`{command}`: {why}")))?;
    let file = snapshot.file(&target.text_document.uri)?;
    match command {
        CHECK_AGAIN => return Ok(Some(Notice::CheckAgain(entries(snapshot, file, &target)))),
        SHOW_CPS => show(snapshot, file, &target, "cps", &cps(snapshot, target.clone())?.text)?,
        _ => match trace::handle(snapshot, target.clone())?.as_slice() {
            [] => snapshot.editor.show(MessageType::INFO, "No failing run is known here.".to_owned()),
            traces => show(snapshot, file, &target, "trace", &trace::as_text(traces))?,
        },
    }
    Ok(None)
}

pub(in crate::lsp) fn cps(snapshot: &Snapshot, target: Target) -> Reply<Cps> {
    let file = snapshot.file(&target.text_document.uri)?;
    let programs: Vec<String> = entries(snapshot, file, &target).iter().map(|&it| cps_text(&snapshot.db, it)).collect();
    let text = match target.entry {
        _ if !programs.is_empty() => programs.join("\n"),
        Some(name) => format!("// There is no entry point `{name}`.\n"),
        None => "// There is no entry point: no `check`, and no `def main`.\n".to_owned(),
    };
    Ok(Cps { text })
}

fn entries(snapshot: &Snapshot, file: File, target: &Target) -> Vec<Item> {
    let mut entries = file.entries(&snapshot.db);
    entries.retain(|entry| target.entry.as_ref().is_none_or(|name| entry.name(&snapshot.db) == name));
    entries
}

fn show(snapshot: &Snapshot, file: File, target: &Target, extension: &str, text: &str) -> Reply<()> {
    let source = file.path(&snapshot.db);
    let mut hasher = DefaultHasher::new();
    source.hash(&mut hasher);
    let stem = target.entry.clone().unwrap_or_else(|| source.file_stem().unwrap_or_default().display().to_string());
    let stem: String = stem.chars().map(|it| if it.is_alphanumeric() { it } else { '_' }).take(50).collect();
    let name = Path::new("views").join(format!("{:016x}", hasher.finish())).join(format!("{stem}.{extension}"));
    let path = cache::write(&name, text).map_err(|why| refuse(format!("cannot write {}: {why}", name.display())))?;

    let (editor, uri) = (snapshot.editor.clone(), uri::from_path(&path));
    let tell = move || editor.show(MessageType::INFO, format!("Written to {}", path.display()));
    if !snapshot.supports.show_document {
        tell();
        return Ok(());
    }
    let params = ShowDocumentParams { uri, external: None, take_focus: Some(true), selection: None };
    snapshot.editor.request::<ShowDocument>(params, move |answer| {
        if !answer.is_some_and(|answer| answer.success) {
            tell();
        }
    });
    Ok(())
}
