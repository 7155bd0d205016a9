//! An open document, and the file on disk that it stands for.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tower_lsp_server::ls_types::Uri;

use super::document::Document;
use super::uri;
use crate::files;

pub(super) struct Buffer {
    pub(super) document: Arc<Document>,
    /// The canonical path that its URI leads to now. Its imports start from the folder of this.
    pub(super) path: PathBuf,
    /// Where its URI led when it was last opened, edited or saved.
    origin: PathBuf,
    has_file: bool,
    /// At some time since then.
    had_file: bool,
    /// When it was opened, and last edited or saved, by the workspace's count of such events.
    pub(super) opened_at: u64,
    pub(super) used_at: Option<u64>,
}

/// A file's path, or for a buffer with no file a name made from the whole URI.
pub(super) fn key(uri: &Uri) -> PathBuf {
    let path = uri::to_path(uri).filter(|path| path.file_name().is_some());
    path.unwrap_or_else(|| format!("<{}>", uri.as_str().replace('/', "%2F")).into())
}

impl Buffer {
    /// A buffer with no file counts as lying in `home`.
    pub(super) fn new(document: Document, home: &Path, now: u64) -> Buffer {
        let mut buffer = Buffer {
            document: Arc::new(document),
            path: PathBuf::new(),
            origin: PathBuf::new(),
            has_file: false,
            had_file: false,
            opened_at: now,
            used_at: None,
        };
        buffer.attach(home);
        buffer
    }

    /// Takes the buffer to be the text of whatever its URI leads to now.
    pub(super) fn attach(&mut self, home: &Path) {
        self.locate(home);
        (self.origin, self.had_file) = (self.path.clone(), self.has_file);
    }

    /// Looks at the disk. Returns whether anything has changed.
    pub(super) fn locate(&mut self, home: &Path) -> bool {
        let name = key(&self.document.uri);
        let was_deleted = self.is_deleted();
        let old = std::mem::replace(&mut self.path, files::canonical(&home.join(&name)));
        // With the same text there, the editor has nothing to reload, and no edit would come to attach the buffer.
        let has_same_text = || files::text_at(&self.path).is_ok_and(|text| *text == **self.document.lines.text());
        if !name.has_root() || (old != self.path && old != Path::new("") && has_same_text()) {
            self.origin.clone_from(&self.path);
        }
        self.has_file = self.path.is_file();
        self.had_file |= self.has_file;
        old != self.path || was_deleted != self.is_deleted()
    }

    /// The editor says that its file was deleted, which may have happened before the server first looked.
    pub(super) fn note_deletion(&mut self) {
        self.had_file = true;
    }

    pub(super) fn is_deleted(&self) -> bool {
        self.had_file && !self.has_file
    }

    /// Whether importers may take its text for the file's. If the file is gone, or a link now leads to another, they
    /// would otherwise prove what `ansa check` does not.
    pub(super) fn is_attached(&self) -> bool {
        !self.is_deleted() && self.path == self.origin
    }
}
