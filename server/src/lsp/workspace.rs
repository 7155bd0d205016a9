//! Keeps the database in step with the editor's buffers and with the disk. An open buffer hides the file beneath it.
//!
//! No event is trusted to say what changed on disk. It only brings on the next poll, which compares all that matters.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use ansa_analysis::{Database, Db, File};
use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp_server::ls_types::Uri;

use super::buffer::{Buffer, key};
use super::disk::{self, Disk, Links, Pace};
use super::document::Document;
use super::listing::{Found, Listing};
use super::{cache, uri};
use crate::files::{self, ReadError};

/// A listing that took longer than this to make is used again for a while, by requests that edit nothing.
const SLOW_LISTING: Duration = Duration::from_millis(100);
/// That while is this many times as long as it took.
const LISTING_REUSE: u32 = 20;

pub(super) struct Workspace {
    pub(super) db: Database,
    pub(super) index: Arc<Index>,
    /// By [`key`].
    buffers: FxHashMap<PathBuf, Buffer>,
    /// Counts the times that a buffer was opened, edited or saved.
    clock: u64,
    /// The files that the database may be behind on. Writing waits for [`Workspace::write`], so edits coalesce.
    unwritten: FxHashSet<File>,
    /// Those of them whose new text does not come by edits.
    replaced: FxHashSet<File>,
    /// The files that were compared with the disk in the last poll, or since.
    compared: FxHashSet<File>,
    disk: Disk,
    pub(super) pace: Pace,
    /// A slow listing, and until when it is used.
    listing: Option<(Arc<Listing>, Instant)>,
    /// When the editor last reported a change to the workspace's files or folders.
    touched_at: Instant,
}

/// What a snapshot knows of the workspace beside the database.
#[derive(Clone, Default)]
pub(super) struct Index {
    pub(super) folders: Vec<PathBuf>,
    pub(super) open: FxHashMap<File, Arc<Document>>,
    /// The open files, by [`key`].
    keys: FxHashMap<PathBuf, File>,
    /// Open buffers that importers do not see: another buffer stands for the file, or it is no longer their file.
    pub(super) copies: FxHashSet<File>,
    /// Those of them whose file was deleted. They get no diagnostics until they are edited or saved.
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

    /// Where a buffer with no file imports from: the first folder, or else the working directory.
    fn home(&self) -> &Path {
        self.folders.first().map_or(Path::new(""), PathBuf::as_path)
    }
}

impl Workspace {
    pub(super) fn new(mut db: Database, folders: Vec<PathBuf>) -> Workspace {
        db.set_canonicalizer(files::canonical);
        Workspace {
            db,
            index: Arc::new(Index { folders, ..Index::default() }),
            buffers: FxHashMap::default(),
            clock: 0,
            unwritten: FxHashSet::default(),
            replaced: FxHashSet::default(),
            compared: FxHashSet::default(),
            disk: Disk::default(),
            pace: Pace::new(),
            listing: None,
            touched_at: Instant::now(),
        }
    }

    pub(super) fn open(&mut self, document: Document) {
        self.clock += 1;
        self.buffers.insert(key(&document.uri), Buffer::new(document, self.index.home(), self.clock));
        self.assign_files();
        self.pace.hurry();
    }

    pub(super) fn edit(&mut self, file: File, document: Document) {
        let Some(buffer) = self.buffers.get_mut(&key(&document.uri)) else { return };
        let document = Arc::new(document);
        buffer.document = document.clone();
        Arc::make_mut(&mut self.index).open.insert(file, document.clone());
        self.unwritten.insert(file);
        self.prefer(&document.uri);
        self.pace.hurry_if_cheap();
    }

    /// Makes this buffer the one that importers of its file see.
    pub(super) fn prefer(&mut self, uri: &Uri) {
        let Some(buffer) = self.buffers.get_mut(&key(uri)) else { return };
        self.clock += 1;
        buffer.used_at = Some(self.clock);
        buffer.attach(self.index.home());
        self.assign_files();
    }

    pub(super) fn close(&mut self, uri: &Uri) -> Option<Arc<Document>> {
        let buffer = self.buffers.remove(&key(uri))?;
        self.assign_files();
        self.pace.hurry();
        Some(buffer.document)
    }

    /// Something was created, changed or deleted at `uri`, which may be a folder.
    pub(super) fn touch(&mut self, uri: &Uri, is_deletion: bool) {
        let Some(path) = uri::to_path(uri) else { return };
        (self.listing, self.touched_at) = (None, Instant::now());
        self.pace.hurry();
        if !files::is_source(&path) {
            return;
        }
        self.db.find_file(&files::canonical(&path)).into_iter().for_each(|file| self.disk.distrust(file));
        if let Some(buffer) = self.buffers.get_mut(&path).filter(|_| is_deletion) {
            buffer.note_deletion();
            buffer.locate(self.index.home());
            self.assign_files();
        }
    }

    pub(super) fn change_folders(&mut self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        let index = Arc::make_mut(&mut self.index);
        index.folders.retain(|folder| !removed.contains(folder) && !added.contains(folder));
        index.folders.extend(added);
        (self.listing, self.touched_at) = (None, Instant::now());
        self.pace.hurry();
    }

    /// Makes sure that the next write leaves the file at `path`, and its imports, as they are on disk or in a buffer.
    pub(super) fn load(&mut self, path: &Path) -> File {
        let file = file_at(&mut self.db, &files::canonical(path), None);
        self.compare([file]);
        file
    }

    /// Does the same for each file that was found.
    pub(super) fn load_all(&mut self, found: Found) -> Arc<Listing> {
        let files: Vec<_> =
            found.paths.into_iter().map(|(path, real)| (file_at(&mut self.db, &real, None), path)).collect();
        self.locate_buffers();
        self.compare(self.index.open.keys().copied().chain(files.iter().map(|it| it.0)).collect::<Vec<_>>());
        let listing = Arc::new(Listing { files, problems: found.problems });
        let cost = found.started_at.elapsed();
        if cost > SLOW_LISTING && found.is_plain && found.started_at > self.touched_at {
            self.listing = Some((listing.clone(), Instant::now() + LISTING_REUSE * cost));
        }
        listing
    }

    pub(super) fn recent_listing(&self) -> Option<Arc<Listing>> {
        self.listing.as_ref().filter(|(_, until)| Instant::now() < *until).map(|(listing, _)| listing.clone())
    }

    /// `None` while nothing is open, since nothing is then shown that could be stale.
    pub(super) fn next_poll(&self) -> Option<Instant> {
        (!self.buffers.is_empty()).then(|| self.pace.next_poll())
    }

    /// Compares the open documents and their imports with the disk, if it is time to.
    pub(super) fn poll(&mut self) {
        let start = Instant::now();
        if self.next_poll().is_some_and(|due| due <= start) {
            self.locate_buffers();
            self.compare(self.index.open.keys().copied().collect::<Vec<_>>());
            self.pace.polled(start.elapsed());
        }
    }

    pub(super) fn is_behind(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// Brings the database up to date. This cancels all work on snapshots, and waits for it to unwind.
    /// Returns the files that changed other than by edits.
    pub(super) fn write(&mut self) -> FxHashSet<File> {
        let Workspace { db, index, unwritten, replaced, compared, disk, .. } = self;
        let mut seen: FxHashSet<File> = index.open.keys().chain(&*unwritten).copied().collect();
        let (mut pending, mut links) = (Vec::from_iter(seen.iter().copied()), Links::default());
        db.batch(|db| {
            while let Some(file) = pending.pop() {
                // A new import may lead to a file that was read long ago, or never.
                if compared.insert(file) && differs(db, index, disk, &mut links, file) {
                    unwritten.insert(file);
                    replaced.insert(file);
                }
                if unwritten.remove(&file) && file.library(db).is_none() {
                    write_file(db, Arc::make_mut(index), disk, file);
                    if replaced.contains(&file) {
                        db.resolve_imports(file);
                    }
                }
                pending.extend(file.imports(db).iter().filter_map(|it| it.target).filter(|&it| seen.insert(it)));
            }
        });
        std::mem::take(replaced)
    }

    fn locate_buffers(&mut self) {
        let home = self.index.home();
        if self.buffers.values_mut().map(|buffer| buffer.locate(home)).filter(|&has_moved| has_moved).count() > 0 {
            self.assign_files();
        }
    }

    /// Finds which of `files` and their imports must be written.
    fn compare(&mut self, files: impl IntoIterator<Item = File>) {
        let (files, mut links) = (with_imports(&self.db, files), Links::default());
        for &file in &files {
            if differs(&self.db, &self.index, &mut self.disk, &mut links, file) {
                self.unwritten.insert(file);
                self.replaced.insert(file);
            }
        }
        self.compared = files.into_iter().collect();
    }

    /// Gives each buffer its file in the database. Links can make several buffers stand for one file on disk. Importers
    /// then see the one that was edited or saved last, or else the first, and the others are checked as copies.
    fn assign_files(&mut self) {
        let mut buffers: Vec<(&PathBuf, &Buffer)> = self.buffers.iter().collect();
        buffers.sort_by_key(|(_, buffer)| (!buffer.is_attached(), Reverse(buffer.used_at), buffer.opened_at));
        let (folders, refused) = (self.index.folders.clone(), self.index.refused.clone());
        let mut new = Index { folders, refused, ..Index::default() };
        let mut counts: FxHashMap<&Path, usize> = FxHashMap::default();
        for (key, buffer) in buffers {
            let rank = *counts.entry(&buffer.path).and_modify(|count| *count += 1).or_default();
            let is_copy = rank > 0 || !buffer.is_attached();
            let file = match is_copy {
                true => self.db.copy_of(&buffer.path, rank),
                false => file_at(&mut self.db, &buffer.path, Some(buffer.document.lines.text())),
            };
            new.open.insert(file, buffer.document.clone());
            new.keys.insert(key.clone(), file);
            new.copies.extend(is_copy.then_some(file));
            new.deleted.extend(buffer.is_deleted().then_some(file));
        }
        let state = |index: &Index, file| (index.open.get(file).map(Arc::as_ptr), index.deleted.contains(file));
        for file in self.index.open.keys().chain(new.open.keys()) {
            if state(&self.index, file) != state(&new, file) {
                self.unwritten.insert(*file);
                self.replaced.insert(*file);
            }
        }
        self.index = Arc::new(new);
    }
}

/// The copy of a library module that editors are shown is that module, unless its buffer has another `text`.
fn file_at(db: &mut Database, path: &Path, text: Option<&str>) -> File {
    let module = cache::library_module(path).filter(|&(_, bundled)| text.is_none_or(|text| text == bundled));
    module.and_then(|(name, _)| db.library_file(name)).unwrap_or_else(|| db.file(path))
}

fn differs(db: &Database, index: &Index, disk: &mut Disk, links: &mut Links, file: File) -> bool {
    let is_on_disk = !index.open.contains_key(&file) && file.library(db).is_none();
    (is_on_disk && disk.has_changed(db, file)) || disk::imports_have_moved(db, file, links)
}

fn write_file(db: &mut Database, index: &mut Index, disk: &mut Disk, file: File) {
    index.refused.remove(&file);
    let Some(document) = index.open.get(&file) else { return disk.load(db, file) };
    disk.forget(file);
    let text = document.lines.text();
    let refusal = match text.len() {
        length if length > files::MAX_FILE_BYTES => Some(ReadError::TooLarge),
        _ => files::binary_fault(text),
    };
    if let Some(refusal) = refusal {
        index.refused.insert(file, refusal.to_string());
        db.set_missing(file, refusal.to_string());
    } else {
        db.set_text(file, text);
    }
}

/// The files, and then all that they import, directly or not. Each is listed once.
pub(super) fn with_imports(db: &dyn Db, files: impl IntoIterator<Item = File>) -> Vec<File> {
    let mut seen = FxHashSet::default();
    let mut all: Vec<File> = files.into_iter().filter(|&file| seen.insert(file)).collect();
    let mut next = 0;
    while let Some(file) = all.get(next).copied() {
        all.extend(file.imports(db).iter().filter_map(|import| import.target).filter(|&target| seen.insert(target)));
        next += 1;
    }
    all
}
