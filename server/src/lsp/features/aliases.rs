//! Edits to files that the editor and the server tell apart differently. Hard links, for one, are separate files to
//! imports and one file to an edit.

use std::path::Path;

use ansa_analysis::File;
use ansa_syntax::TextRange;

use crate::lsp::snapshot::{Reply, Snapshot, refuse};

type Edit = (File, TextRange, String);

/// Keeps the edits of one name of each file, since Neovim would apply those of both to one buffer. Refuses if an edit
/// that is right under one name would be wrong under another, or would go to a buffer with another text.
pub(super) fn edit_once(snapshot: &Snapshot, workspace: &[File], mut edits: Vec<Edit>) -> Reply<Vec<Edit>> {
    let db = &snapshot.db;
    let mut edited: Vec<File> = edits.iter().map(|edit| edit.0).collect();
    edited.dedup();
    edited.sort_by_key(|&file| snapshot.version(file).is_none());
    for file in edited {
        if snapshot.index.open_file(&snapshot.uri(file)).is_some_and(|open| open.text(db) != file.text(db)) {
            let path = file.path(db).display();
            return Err(refuse(format!("{path} was replaced on disk while it was open. Reload or close it first.")));
        }
        let Some(inode) = shared_inode(file.path(db)).filter(|_| edits.iter().any(|it| it.0 == file)) else { continue };
        for &other in workspace.iter().filter(|&&other| other != file && shared_inode(other.path(db)) == Some(inode)) {
            let of = |file| edits.iter().filter(move |edit| edit.0 == file).map(|(_, range, text)| (range, text));
            let is_imported = workspace.iter().flat_map(|it| it.imports(db)).any(|it| it.target == Some(other));
            let is_spare =
                of(other).next().is_none() && !is_imported && other.path(db).parent() == file.path(db).parent();
            if !is_spare && !of(file).eq(of(other)) {
                let [file, other] = [file, other].map(|it| it.path(db).display());
                return Err(refuse(format!("An edit of {file} would also change its hard link {other}.")));
            }
            edits.retain(|edit| edit.0 != other);
        }
    }
    Ok(edits)
}

#[cfg(unix)]
fn shared_inode(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().filter(|found| found.nlink() > 1).map(|found| (found.dev(), found.ino()))
}

#[cfg(not(unix))]
fn shared_inode(_: &Path) -> Option<(u64, u64)> {
    None
}
