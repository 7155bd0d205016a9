//! Files from the disk into the database.

use std::path::{Component, Path, PathBuf};

use ansa_analysis::{Database, File};

use super::read;

/// Reads `file` from the disk, or records why it cannot be read.
pub fn load(db: &mut Database, file: File) {
    let path = file.path(db);
    // Reading a pipe or a device could wait forever.
    if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return db.set_missing(file, "it is not a regular file");
    }
    match read(path) {
        Ok(source) => db.set_text(file, &source.text),
        Err(error) => db.set_missing(file, error.to_string()),
    }
}

/// Reads each imported file that has no text yet, and what that imports.
pub fn load_imports(db: &mut Database) {
    loop {
        let wanted = db.wanted();
        if wanted.is_empty() {
            return;
        }
        wanted.into_iter().for_each(|file| load(db, file));
    }
}

/// One spelling for each file: absolute, and without links as far as it exists.
pub fn canonical(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing =
        absolute.ancestors().find_map(|start| Some((start.canonicalize().ok()?, absolute.strip_prefix(start).ok()?)));
    let (mut real, rest) = existing.unwrap_or((PathBuf::new(), &absolute));
    for component in rest.components() {
        match component {
            Component::ParentDir => drop(real.pop()),
            other => real.push(other),
        }
    }
    real
}
