//! The database knows a file by its canonical path. Where links lead to it, the editor knows it by another.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use ansa_analysis::File;
use rustc_hash::FxHashMap;

use super::snapshot::Snapshot;
use super::uri;
use crate::files;

#[derive(Default)]
pub(super) struct EditorPaths {
    real_folders: OnceCell<Vec<PathBuf>>,
    spellings: OnceCell<FxHashMap<File, PathBuf>>,
}

impl EditorPaths {
    /// Beneath the workspace folder that holds the file, or else through the links by which it was reached.
    pub(super) fn of(&self, snapshot: &Snapshot, file: File) -> PathBuf {
        let (path, folders) = (file.path(&snapshot.db), &snapshot.index.folders);
        let real_folders = self.real_folders.get_or_init(|| folders.iter().map(|it| files::canonical(it)).collect());
        let beneath = |(folder, real): (&PathBuf, &PathBuf)| Some(folder.join(path.strip_prefix(real).ok()?));
        let spelled = || self.spellings.get_or_init(|| spellings(snapshot)).get(&file).cloned();
        folders.iter().zip(real_folders).find_map(beneath).or_else(spelled).unwrap_or_else(|| path.to_owned())
    }
}

/// The open documents and their imports come first, so that a file has the same URI in diagnostics and in a rename.
fn spellings(snapshot: &Snapshot) -> FxHashMap<File, PathBuf> {
    let db = &snapshot.db;
    let own_path = |file: File| file.path(db).to_owned();
    let opened = |file: File| (file, uri::to_path(&snapshot.index.open[&file].uri).unwrap_or_else(|| own_path(file)));
    let open: VecDeque<_> = snapshot.index.live_files().into_iter().map(opened).collect();
    let listed = snapshot.listing.iter().chain(&snapshot.recent_listing).flat_map(|it| it.files.iter().cloned());

    let mut spellings = FxHashMap::default();
    for mut pending in [open, listed.chain(snapshot.loaded.clone()).collect()] {
        while let Some((file, path)) = pending.pop_front() {
            if spellings.contains_key(&file) {
                continue;
            }
            for (written, target) in file.imports(db).iter().filter_map(|it| it.path.as_ref().zip(it.target)) {
                if target.library(db).is_none() && !spellings.contains_key(&target) {
                    // A `..` after a link does not lead back the way that was come.
                    let spelled = files::without_dots(&path.parent().unwrap_or(Path::new("")).join(written));
                    let is_right = spelled == target.path(db) || files::canonical(&spelled) == target.path(db);
                    pending.push_back((target, if is_right { spelled } else { own_path(target) }));
                }
            }
            spellings.insert(file, path);
        }
    }
    spellings
}
