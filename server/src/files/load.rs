//! Files from the disk into the database.

use std::path::{Component, Path, PathBuf};

use ansa_analysis::{Database, File};

use super::read;

/// Reads `file` from the disk, or records why it cannot be read.
pub fn load(db: &mut Database, file: File) {
    match text_at(file.path(db)) {
        Ok(text) => db.set_text(file, &text),
        Err(reason) => db.set_missing(file, reason),
    }
}

/// The text of an imported file, or why it has none.
pub(crate) fn text_at(path: &Path) -> Result<String, String> {
    // Reading a pipe or a device could wait forever.
    if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Err("it is not a regular file".to_owned());
    }
    read(path).map(|source| source.text).map_err(|error| error.to_string())
}

/// Reads each imported file that has no text yet, and what that imports.
pub fn load_imports(db: &mut Database) {
    db.batch(|db| {
        loop {
            let wanted = db.wanted();
            if wanted.is_empty() {
                return;
            }
            wanted.into_iter().for_each(|file| load(db, file));
        }
    });
}

/// One spelling for each file: absolute, and without links as far as it exists. On Windows it starts with `\\?\`
/// only if it must.
pub fn canonical(path: &Path) -> PathBuf {
    if let Ok(real) = dunce::canonicalize(path) {
        return real;
    }
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing = absolute
        .ancestors()
        .find_map(|start| Some((dunce::canonicalize(start).ok()?, absolute.strip_prefix(start).ok()?)));
    let (mut real, rest) = existing.unwrap_or((PathBuf::new(), &absolute));
    for component in rest.components() {
        match component {
            Component::ParentDir => drop(real.pop()),
            other => real.push(other),
        }
    }
    real
}

/// Removes `.` and `..` without looking at the disk.
pub(crate) fn without_dots(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    normal
}
