//! All that a worker may read: the state of the session at one moment, and the way between its terms and LSP's.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use ansa_analysis::{Database, Db, File, diagnostics};
use ansa_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;
use tower_lsp_server::jsonrpc::{Error, ErrorCode};
use tower_lsp_server::ls_types::*;

use super::capabilities::Supports;
use super::editor::Editor;
use super::editor_paths::EditorPaths;
use super::listing::Listing;
use super::settings::Settings;
use super::verifier::Findings;
use super::workspace::{Index, with_imports};
use super::{cache, document, uri, workers};
use crate::files::{LineEnds, LineMap};

const REQUEST_FAILED: i64 = -32803;

/// A chain of so many definitions fits in the stack.
const SHALLOW: usize = 1000;

/// A write to the database waits until every snapshot is dropped, so none may be kept while waiting.
pub(super) struct Snapshot {
    pub(super) db: Database,
    pub(super) client: Arc<ClientCapabilities>,
    pub(super) supports: Supports,
    pub(super) settings: Settings,
    pub(super) editor: Editor,
    pub(super) index: Arc<Index>,
    pub(super) findings: Arc<Findings>,
    /// A file that is not open, and has just been read for this request, and the client's path for it.
    pub(super) loaded: Option<(File, PathBuf)>,
    /// Made for this request.
    pub(super) listing: Option<Arc<Listing>>,
    /// Made for an earlier one, in a workspace too large to list each time.
    pub(super) recent_listing: Option<Arc<Listing>>,
    pub(super) editor_paths: EditorPaths,
    pub(super) uris: RefCell<FxHashMap<File, Uri>>,
}

pub(super) type Reply<T> = Result<T, Failure>;

pub(super) enum Failure {
    /// The answer is empty.
    Nothing,
    /// The request is to be run again, once the session has met the need.
    Needs(Need),
    Error(Error),
}

pub(super) enum Need {
    File(PathBuf),
    /// Of the workspace's folders, and of what lies around these canonical paths.
    Listing(Vec<PathBuf>),
    /// This buffer is to be the one that importers of its file see.
    Preference(Uri),
}

/// The request is valid but cannot be carried out. The user is shown `why`.
pub(super) fn refuse(why: impl Into<String>) -> Failure {
    Failure::Error(Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: why.into().into(), data: None })
}

impl Snapshot {
    pub(super) fn file(&self, uri: &Uri) -> Reply<File> {
        let file = match self.index.open_file(uri).or(self.loaded.as_ref().map(|it| it.0)) {
            Some(file) => file,
            None => {
                let path = uri::to_path(uri).ok_or(Failure::Nothing)?;
                return Err(Failure::Needs(Need::File(path)));
            }
        };
        self.analyze_long_files(file);
        if file.is_present(&self.db) { Ok(file) } else { Err(Failure::Nothing) }
    }

    /// Asking about the top of a long chain of definitions would recurse down all of it. Diagnostics go bottom up.
    pub(super) fn analyze_long_files(&self, file: File) {
        for file in with_imports(&self.db, [file]).into_iter().rev() {
            if file.items(&self.db).len() > SHALLOW {
                // The report tells of a panic, and a request may not need the part that has it.
                _ = workers::catch_panic(|| diagnostics(&self.db, file).len());
            }
        }
    }

    pub(super) fn position(&self, at: &TextDocumentPositionParams) -> Reply<(File, TextSize)> {
        let file = self.file(&at.text_document.uri)?;
        Ok((file, self.offset(file, at.position)))
    }

    pub(super) fn offset(&self, file: File, position: Position) -> TextSize {
        document::offset(self.lines(file), position, self.supports.unit)
    }

    pub(super) fn text_range(&self, file: File, range: Range) -> TextRange {
        document::text_range(self.lines(file), range, self.supports.unit)
    }

    pub(super) fn range(&self, file: File, range: TextRange) -> Range {
        let position = |offset| document::position(self.lines(file), offset, self.supports.unit);
        Range::new(position(range.start()), position(range.end()))
    }

    pub(super) fn location(&self, file: File, range: TextRange) -> Location {
        Location::new(self.uri(file), self.range(file, range))
    }

    pub(super) fn uri(&self, file: File) -> Uri {
        if let Some(document) = self.index.open.get(&file) {
            return document.uri.clone();
        }
        let make = || match file.library(&self.db) {
            Some(module) => uri::from_path(&cache::library_path(module)),
            None => uri::from_path(&self.editor_paths.of(self, file)),
        };
        self.uris.borrow_mut().entry(file).or_insert_with(make).clone()
    }

    /// `None` unless it is open.
    pub(super) fn version(&self, file: File) -> Option<i32> {
        self.index.open.get(&file).map(|document| document.version)
    }

    /// The open documents, and the sources in the workspace's folders and around the files `near`.
    pub(super) fn files_to_search(&self, near: &[File]) -> Reply<Vec<File>> {
        let near = self.paths_on_disk(near);
        let has_all = |listing: &&Arc<Listing>| {
            near.iter().all(|path| listing.files.iter().any(|(file, _)| file.path(&self.db) == path))
        };
        let listing = self.listing.as_ref().or(self.recent_listing.as_ref().filter(has_all));
        Ok(self.files_with(listing.ok_or(Failure::Needs(Need::Listing(near)))?))
    }

    /// The same as they are now, and all that they import: an edit that misses a file breaks it.
    pub(super) fn files_to_edit(&self, near: Vec<PathBuf>) -> Reply<Vec<File>> {
        let listing = self.listing.as_ref().ok_or(Failure::Needs(Need::Listing(near)))?;
        if let Some(problem) = listing.problems.first() {
            self.editor.show(MessageType::WARNING, format!("Some files may have been missed. {problem}"));
        }
        let mut files = with_imports(&self.db, self.files_with(listing));
        files.retain(|file| file.is_present(&self.db) && file.library(&self.db).is_none());
        Ok(files)
    }

    /// Of those that are neither bundled nor a buffer with no file.
    pub(super) fn paths_on_disk(&self, files: &[File]) -> Vec<PathBuf> {
        let is_named = |file: &File| self.index.open.get(file).is_none_or(|it| uri::to_path(&it.uri).is_some());
        let files = files.iter().filter(|file| file.library(&self.db).is_none() && is_named(file));
        files.map(|file| file.path(&self.db).to_owned()).collect()
    }

    /// A file that is open twice is listed once, so that it is edited once.
    fn files_with(&self, listing: &Listing) -> Vec<File> {
        let mut seen = self.index.copies.clone();
        let files = self.index.live_files().into_iter().chain(listing.files.iter().map(|it| it.0));
        files.filter(|&file| file.is_present(&self.db) && seen.insert(file)).collect()
    }

    /// With the documents' versions, if the client can check them.
    pub(super) fn workspace_edit(&self, edits: impl IntoIterator<Item = (File, TextRange, String)>) -> WorkspaceEdit {
        let mut by_file: Vec<(File, Vec<TextEdit>)> = Vec::new();
        for (file, range, text) in edits {
            let edit = TextEdit::new(self.range(file, range), text);
            match by_file.iter_mut().rfind(|(edited, _)| *edited == file) {
                Some((_, edits)) => edits.push(edit),
                None => by_file.push((file, vec![edit])),
            }
        }
        if !self.supports.document_changes {
            let changes: HashMap<_, _> = by_file.into_iter().map(|(file, edits)| (self.uri(file), edits)).collect();
            return WorkspaceEdit::new(changes);
        }
        let versioned = by_file.into_iter().map(|(file, edits)| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier { uri: self.uri(file), version: self.version(file) },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        });
        WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(versioned.collect())), ..Default::default() }
    }

    pub(super) fn lines(&self, file: File) -> &LineMap {
        self.index
            .open
            .get(&file)
            .map_or_else(|| line_map(&self.db, file, self.supports.line_ends()), |document| &document.lines)
    }
}

#[salsa::tracked]
fn line_map(db: &dyn Db, file: File, ends: LineEnds) -> LineMap {
    LineMap::with_ends(file.text(db), ends)
}
