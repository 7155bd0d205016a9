//! Finding the sources in a folder.

use std::path::{Path, PathBuf};

use ignore::{Error, WalkBuilder};
use rustc_hash::FxHashSet;

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ansa"))
}

/// The `.ansa` files beneath `folder` in name order, each once, and a message for each part that cannot be read.
///
/// It leaves out hidden names and what `.gitignore` and `.ignore` files name, and follows links.
pub fn walk(folder: &Path) -> (Vec<PathBuf>, Vec<String>) {
    let (mut files, mut problems) = (Vec::new(), Vec::new());
    let mut seen_files = FxHashSet::default();
    // Links that form no loop can still reach one folder by exponentially many routes.
    let seen_links = std::sync::Mutex::new(FxHashSet::default());
    let walker = WalkBuilder::new(folder)
        .follow_links(true)
        .require_git(false)
        .sort_by_file_name(Ord::cmp)
        .filter_entry(move |entry| {
            !entry.path_is_symlink() || seen_links.lock().is_ok_and(|mut seen| seen.insert(identity(entry.path())))
        })
        .build();
    for entry in walker {
        match entry {
            Ok(entry) => {
                let is_file = entry.file_type().is_some_and(|kind| kind.is_file());
                if is_file && is_source(entry.path()) && seen_files.insert(identity(entry.path())) {
                    files.push(entry.into_path());
                }
            }
            Err(error) if may_hide_sources(&error) => problems.push(error.to_string()),
            Err(_) => {}
        }
    }
    (files, problems)
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// A link loop, a bad ignore pattern or a broken link to something else hides nothing.
fn may_hide_sources(error: &Error) -> bool {
    match error {
        Error::WithPath { path, err } => {
            let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            err.is_io() && !is_hidden && (is_source(path) || path.is_dir())
        }
        Error::WithDepth { err, .. } => may_hide_sources(err),
        other => other.is_io(),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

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
