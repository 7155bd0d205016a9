//! Finding the sources in a folder.

use std::collections::VecDeque;
use std::fs::{self, DirEntry};
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::canonical;
use super::ignores::Ignores;

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ansa"))
}

/// The `.ansa` files beneath `folder` in name order, each once, and a message for each part that cannot be read.
///
/// It follows links. It leaves out what `.ignore` files name and what git ignores, unless git tracks it. Outside a
/// repository it also leaves out hidden names.
pub fn walk(folder: &Path) -> (Vec<PathBuf>, Vec<String>) {
    walk_at_most(folder, usize::MAX)
}

/// Goes breadth first, and enters no more folders once it has met `limit` names.
pub(crate) fn walk_at_most(folder: &Path, limit: usize) -> (Vec<PathBuf>, Vec<String>) {
    if folder.is_file() {
        return (Vec::from_iter(is_source(folder).then(|| folder.to_owned())), Vec::new());
    }
    let mut walk = Walk::default();
    walk.folders.push_back(Folder { path: folder.to_owned(), real: canonical(folder), ignores: Ignores::of(folder) });
    let mut seen = FxHashSet::default();
    while let Some(next) = walk.folders.pop_front().or_else(|| walk.linked_folders.pop_front()) {
        if walk.names >= limit {
            walk.problems.push(format!("{}: only its first {limit} files and folders were searched", folder.display()));
            break;
        }
        if seen.insert(next.real.clone())
            && let Err(error) = walk.enter(&next)
        {
            walk.problems.push(format!("{}: {error}", next.path.display()));
        }
    }
    walk.files.sort();
    let files = walk.files.into_iter().filter_map(|(path, real)| seen.insert(real).then_some(path));
    (files.collect(), walk.problems)
}

#[derive(Default)]
struct Walk {
    folders: VecDeque<Folder>,
    /// These come last, so that a folder with two names is found by its own.
    linked_folders: VecDeque<Folder>,
    /// Each with its canonical path.
    files: Vec<(PathBuf, PathBuf)>,
    problems: Vec<String>,
    names: usize,
}

struct Folder {
    path: PathBuf,
    real: PathBuf,
    ignores: Ignores,
}

impl Walk {
    fn enter(&mut self, folder: &Folder) -> io::Result<()> {
        let mut entries = fs::read_dir(&folder.path)?.collect::<io::Result<Vec<DirEntry>>>()?;
        entries.sort_by_cached_key(DirEntry::file_name);
        self.names += entries.len();
        for entry in entries {
            let (name, path) = (entry.file_name(), entry.path());
            let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
            let kind = if is_link { path.metadata().map(|found| found.file_type()) } else { entry.file_type() };
            let real = || if is_link { canonical(&path) } else { folder.real.join(&name) };
            match kind {
                Ok(kind) if kind.is_dir() => {
                    let queue = if is_link { &mut self.linked_folders } else { &mut self.folders };
                    let inside = folder.ignores.inside(&name);
                    queue.extend(inside.map(|ignores| Folder { path: path.clone(), real: real(), ignores }));
                }
                _ if !is_source(&path) || !folder.ignores.shows_file(&name) => {}
                Ok(kind) => self.files.extend(kind.is_file().then(|| (path.clone(), real()))),
                Err(error) => self.problems.push(format!("{}: {error}", path.display())),
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn honours_ignore_files_and_survives_links() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path();
        for name in ["b.ansa", "a/c.ansa", "a/skipped.ansa", "built/d.ansa", ".hidden/e.ansa", "notes.txt"] {
            fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            fs::write(root.join(name), "").unwrap();
        }
        fs::write(root.join(".gitignore"), "built/\n").unwrap();
        fs::write(root.join("a/.ignore"), "skipped.ansa\n").unwrap();
        #[cfg(unix)]
        for (target, link) in [("..", "a/up"), ("a", "same"), ("self", "self"), ("nowhere", "broken")] {
            std::os::unix::fs::symlink(target, root.join(link)).unwrap();
        }
        assert_eq!(walk(root), (vec![root.join("a/c.ansa"), root.join("b.ansa")], vec![]));
    }
}
