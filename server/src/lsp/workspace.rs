//! Keeps the database in step with the editor's buffers and with the disk. An open buffer hides the file beneath it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use ansa_analysis::{Database, Db, File};
use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp_server::ls_types::Uri;

use super::document::Document;
use super::uri;
use crate::files::{self, ReadError};

/// How long the list of a workspace's files is trusted when no watcher reports changes.
const UNWATCHED_LISTING: Duration = Duration::from_secs(2);

pub(super) struct Workspace {
    pub(super) db: Database,
    pub(super) index: Arc<Index>,
    /// The files that the database may be behind on. Writing waits for [`Workspace::write`], so edits coalesce.
    unwritten: FxHashSet<File>,
    /// For each file that was read from disk, how it looked then.
    stamps: FxHashMap<File, Option<(SystemTime, u64)>>,
    listed_at: Instant,
}

/// What a snapshot knows of the workspace beside the database.
#[derive(Clone, Default)]
pub(super) struct Index {
    pub(super) folders: Vec<PathBuf>,
    /// The sources in the folders, once a request has needed them.
    pub(super) listing: Option<Vec<File>>,
    pub(super) open: FxHashMap<File, Arc<Document>>,
    /// The open files, by [`key`].
    keys: FxHashMap<PathBuf, File>,
    /// Open buffers whose file was deleted. They get no diagnostics until they are edited or saved.
    pub(super) deleted: FxHashSet<File>,
    /// Open buffers that the database is not given, with the cause.
    pub(super) refused: FxHashMap<File, String>,
}

impl Index {
    pub(super) fn open_file(&self, uri: &Uri) -> Option<File> {
        self.keys.get(&key(uri)).copied()
    }

    /// The open documents that get diagnostics, in a fixed order.
    pub(super) fn live_files(&self) -> Vec<File> {
        let mut files: Vec<File> = self.open.keys().copied().filter(|file| !self.deleted.contains(file)).collect();
        files.sort_by_key(|file| &self.open[file].uri);
        files
    }

    /// Links are followed, so the editor may know a folder by another path than the database does.
    pub(super) fn editor_path(&self, path: &Path) -> PathBuf {
        let beneath = |folder: &PathBuf| Some(folder.join(path.strip_prefix(files::canonical(folder)).ok()?));
        self.folders.iter().find_map(beneath).unwrap_or_else(|| path.to_owned())
    }
}

impl Workspace {
    pub(super) fn new(mut db: Database, folders: Vec<PathBuf>) -> Workspace {
        db.set_canonicalizer(files::canonical);
        let index = Arc::new(Index { folders, ..Index::default() });
        Workspace {
            db,
            index,
            unwritten: FxHashSet::default(),
            stamps: FxHashMap::default(),
            listed_at: Instant::now(),
        }
    }

    pub(super) fn open(&mut self, document: Document) -> File {
        let file = self.index.open_file(&document.uri).unwrap_or_else(|| {
            // A buffer with no file imports from the first folder.
            let folder = self.index.folders.first().cloned().unwrap_or_default();
            let mut path = files::canonical(&folder.join(key(&document.uri)));
            // One file may be open twice, through a link, and each buffer has its own text.
            while self.db.find_file(&path).is_some_and(|file| self.index.open.contains_key(&file)) {
                path.add_extension("again");
            }
            self.db.file(&path)
        });
        Arc::make_mut(&mut self.index).keys.insert(key(&document.uri), file);
        self.edit(file, document);
        file
    }

    pub(super) fn edit(&mut self, file: File, document: Document) {
        let index = Arc::make_mut(&mut self.index);
        index.open.insert(file, Arc::new(document));
        index.deleted.remove(&file);
        self.unwritten.insert(file);
    }

    pub(super) fn close(&mut self, uri: &Uri) -> Option<(File, Arc<Document>)> {
        let index = Arc::make_mut(&mut self.index);
        let file = index.keys.remove(&key(uri))?;
        index.deleted.remove(&file);
        index.refused.remove(&file);
        self.unwritten.insert(file);
        Some((file, index.open.remove(&file)?))
    }

    /// Something was created, changed or deleted at `uri`, which may be a folder.
    pub(super) fn touch(&mut self, uri: &Uri, is_deletion: bool) {
        let Some(path) = uri::to_path(uri).map(|path| files::canonical(&path)) else { return };
        let index = Arc::make_mut(&mut self.index);
        index.listing = None;
        let known: Vec<File> = match self.db.find_file(&path) {
            Some(file) => vec![file],
            None if files::is_source(&path) => Vec::new(),
            None => self.db.files().filter(|file| file.path(&self.db).starts_with(&path)).collect(),
        };
        for file in known {
            // Some editors save by deleting the file and making a new one.
            match index.open.get(&file) {
                Some(open) if is_deletion && uri::to_path(&open.uri).is_some_and(|path| !path.exists()) => {
                    index.deleted.insert(file)
                }
                Some(_) => index.deleted.remove(&file),
                None => false,
            };
            self.unwritten.insert(file);
        }
    }

    pub(super) fn change_folders(&mut self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        let index = Arc::make_mut(&mut self.index);
        index.folders.retain(|folder| !removed.contains(folder) && !added.contains(folder));
        index.folders.extend(added);
        index.listing = None;
    }

    /// Makes sure that the next write leaves the file at `path` as it is on disk, unless it is open.
    pub(super) fn load(&mut self, path: &Path) -> File {
        let file = self.db.file(path);
        self.recheck(file);
        file
    }

    pub(super) fn set_listing(&mut self, paths: &[PathBuf]) {
        let listing = paths.iter().map(|path| self.load(path)).collect();
        Arc::make_mut(&mut self.index).listing = Some(listing);
        self.listed_at = Instant::now();
    }

    pub(super) fn expire_listing(&mut self) {
        if self.index.listing.is_some() && self.listed_at.elapsed() > UNWATCHED_LISTING {
            Arc::make_mut(&mut self.index).listing = None;
        }
    }

    pub(super) fn is_behind(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// Brings the database up to date. This cancels all work on snapshots, and waits for it to unwind.
    /// Returns the files that were read from disk.
    pub(super) fn write(&mut self) -> Vec<File> {
        let mut read = Vec::new();
        while self.is_behind() {
            for file in std::mem::take(&mut self.unwritten) {
                self.write_file(file);
                read.extend((!self.index.open.contains_key(&file)).then_some(file));
            }
            // No watcher sees an import from outside the workspace, and some clients have no watcher.
            for file in with_imports(&self.db, self.index.open.keys().copied()) {
                self.recheck(file);
            }
            self.unwritten.extend(self.db.wanted());
        }
        read
    }

    fn write_file(&mut self, file: File) {
        let Some(document) = self.index.open.get(&file).cloned() else {
            self.stamps.insert(file, stamp(file.path(&self.db)));
            return files::load(&mut self.db, file);
        };
        let (text, refused) = (document.lines.text(), &mut Arc::make_mut(&mut self.index).refused);
        let refusal = match text.len() {
            length if length > files::MAX_FILE_BYTES => Some(ReadError::TooLarge),
            _ => files::binary_fault(text),
        };
        if let Some(refusal) = refusal {
            refused.insert(file, refusal.to_string());
            self.db.set_missing(file, refusal.to_string());
        } else {
            refused.remove(&file);
            self.db.set_text(file, text);
        }
    }

    fn recheck(&mut self, file: File) {
        let is_on_disk = !self.index.open.contains_key(&file) && file.library(&self.db).is_none();
        if is_on_disk && self.stamps.get(&file) != Some(&stamp(file.path(&self.db))) {
            self.unwritten.insert(file);
        }
    }
}

/// The files, and then all that they import, directly or not. Each is listed once.
pub(super) fn with_imports(db: &dyn Db, files: impl IntoIterator<Item = File>) -> Vec<File> {
    let mut all: Vec<File> = files.into_iter().collect();
    let mut seen: FxHashSet<File> = all.iter().copied().collect();
    let mut next = 0;
    while let Some(file) = all.get(next).copied() {
        all.extend(file.imports(db).iter().filter_map(|import| import.target).filter(|&target| seen.insert(target)));
        next += 1;
    }
    all
}

/// A file's path, or for any other scheme a name made from the whole URI.
fn key(uri: &Uri) -> PathBuf {
    uri::to_path(uri).unwrap_or_else(|| format!("<{}>", uri.as_str().replace('/', "%2F")).into())
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
