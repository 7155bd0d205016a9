//! The sources that a request about the whole workspace searches.

use std::env;
use std::path::{Path, PathBuf};
use std::time::Instant;

use ansa_analysis::File;
use rustc_hash::FxHashSet;

use crate::files;

/// A folder that the user did not choose may be huge, so the search of it stops after so many names.
const MAX_GUESSED_NAMES: usize = 50_000;

pub(super) struct Listing {
    /// Each with the path by which the walk found it.
    pub(super) files: Vec<(File, PathBuf)>,
    /// The parts that could not be searched.
    pub(super) problems: Vec<String>,
}

/// The result of a walk, before the files are read.
pub(super) struct Found {
    /// As found, and canonical.
    pub(super) paths: Vec<(PathBuf, PathBuf)>,
    pub(super) problems: Vec<String>,
    /// It has the workspace's folders and nothing else.
    pub(super) is_plain: bool,
    pub(super) started_at: Instant,
}

/// The sources in `folders`, and those around each of the canonical paths `near` that is not among them.
pub(super) fn find(folders: &[PathBuf], near: &[PathBuf]) -> Found {
    let mut found = Found { paths: Vec::new(), problems: Vec::new(), is_plain: true, started_at: Instant::now() };
    folders.iter().for_each(|folder| found.add(files::walk(folder)));
    let mut walked = FxHashSet::default();
    for path in near {
        if !found.paths.iter().any(|(_, real)| real.starts_with(path)) {
            for folder in surroundings(folders, path).into_iter().filter(|&it| it.is_dir() && walked.insert(it)) {
                found.add(files::walk_at_most(folder, MAX_GUESSED_NAMES));
                found.is_plain = false;
            }
        }
    }
    found
}

impl Found {
    fn add(&mut self, (paths, problems): (Vec<PathBuf>, Vec<String>)) {
        self.paths.extend(paths.into_iter().map(|path| (path.clone(), files::canonical(&path))));
        self.problems.extend(problems);
    }
}

/// Where the importers of a file or folder are likely to be, if it is ignored or lies outside the workspace.
fn surroundings<'a>(folders: &[PathBuf], path: &'a Path) -> Vec<&'a Path> {
    let own = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
    if folders.iter().any(|folder| path.starts_with(files::canonical(folder))) {
        return vec![own];
    }
    let shared: Vec<PathBuf> =
        env::home_dir().into_iter().chain([env::temp_dir()]).map(|it| files::canonical(&it)).collect();
    let may_be_project = |folder: &&Path| !shared.iter().any(|shared| shared.starts_with(folder));
    let project = files::repository_of(own).filter(may_be_project).or_else(|| own.parent().filter(may_be_project));
    [own].into_iter().chain(project).collect()
}
