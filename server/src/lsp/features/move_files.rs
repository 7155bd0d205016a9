//! `workspace/willRenameFiles`: moving a file or folder updates the imports that name it, and its own.

use std::path::PathBuf;

use ansa_syntax::{TextRange, TextSize};
use tower_lsp_server::ls_types::*;

use super::aliases;
use crate::files::{self, Moves};
use crate::lsp::snapshot::{Reply, Snapshot};
use crate::lsp::uri;

pub(in crate::lsp) fn capability() -> WorkspaceFileOperationsServerCapabilities {
    let filter = |(glob, kind): (&str, _)| FileOperationFilter {
        scheme: Some("file".to_owned()),
        pattern: FileOperationPattern { glob: glob.to_owned(), matches: Some(kind), options: None },
    };
    let filters = [("**/*.ansa", FileOperationPatternKind::File), ("**", FileOperationPatternKind::Folder)];
    let will_rename = Some(FileOperationRegistrationOptions { filters: filters.map(filter).into() });
    WorkspaceFileOperationsServerCapabilities { will_rename, ..Default::default() }
}

/// The editor applies the edit before it moves anything, so files are named by their old URIs.
pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: RenameFilesParams) -> Reply<Option<WorkspaceEdit>> {
    let db = &snapshot.db;
    let path = |uri: &str| uri::to_path(&uri.parse().ok()?);
    let pairs: Vec<_> = params.files.iter().filter_map(|it| path(&it.old_uri).zip(path(&it.new_uri))).collect();
    let moved: Vec<PathBuf> = pairs.iter().map(|(old, _)| files::canonical(old)).collect();
    let workspace = snapshot.files_to_edit(moved)?;

    let (moves, quote, mut edits) = (Moves::new(pairs), TextSize::of('"'), Vec::new());
    for &file in &workspace {
        for (import, range) in file.import_paths(db) {
            // An import that leads nowhere is left alone: the move may be what mends it.
            let target = import.target.filter(|target| target.library(db).is_none() && target.path(db).is_file());
            let Some((written, target)) = import.path.as_ref().zip(target) else { continue };
            if let Some(new) = moves.import(file.path(db), written, target.path(db)) {
                edits.push((file, TextRange::at(range.start() + quote, TextSize::of(written.as_str())), new));
            }
        }
    }
    let edits = aliases::edit_once(snapshot, &workspace, edits)?;
    Ok((!edits.is_empty()).then(|| snapshot.workspace_edit(edits)))
}
