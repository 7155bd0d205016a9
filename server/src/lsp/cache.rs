//! Files that exist only so that any editor can show them: the bundled library, failing runs, CPS programs.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};
use std::{env, fs};

use ansa_analysis::LIBRARY;

use crate::files;

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA"));
    let caches = caches.or_else(|| Some(env::home_dir()?.join(".cache")));
    let folder = caches.map(|caches| caches.join("ansa").join(env!("CARGO_PKG_VERSION")));
    let is_writable =
        |folder: &PathBuf| fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder)).is_ok();
    // A fresh name, since others can write to the temporary folder too.
    let temporary = || Some(tempfile::Builder::new().prefix("ansa-").tempdir().ok()?.keep());
    folder.filter(is_writable).or_else(temporary).unwrap_or_else(env::temp_dir)
});

/// The copy of a module of the bundled library.
pub(super) fn library_path(module: &str) -> PathBuf {
    static WRITTEN: OnceLock<()> = OnceLock::new();
    let name = |module| Path::new("std").join(format!("{module}.ansa"));
    WRITTEN.get_or_init(|| {
        if let Err(error) = LIBRARY.iter().try_for_each(|&(module, text)| write(&name(module), text).map(drop)) {
            _ = writeln!(io::stderr(), "cannot copy the library to {}: {error}", FOLDER.display());
        }
    });
    FOLDER.join(name(module))
}

/// The name and text of the module whose copy has this canonical path.
pub(super) fn library_module(path: &Path) -> Option<(&'static str, &'static str)> {
    let name = path.file_name().filter(|_| path.parent().is_some_and(|folder| folder.ends_with("std")))?;
    let module =
        LIBRARY.iter().find(|(module, _)| name.to_str().and_then(|it| it.strip_suffix(".ansa")) == Some(module))?;
    (files::canonical(&FOLDER.join("std").join(name)) == path).then_some(*module)
}

/// Writes a read-only file, atomically, since other servers share the folder.
pub(super) fn write(name: &Path, text: &str) -> io::Result<PathBuf> {
    let path = FOLDER.join(name);
    if fs::read(&path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(path);
    }
    let folder = path.parent().unwrap_or(&FOLDER);
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(text.as_bytes())?;
    let mut permissions = file.as_file().metadata()?.permissions();
    // Windows cannot replace a read-only file.
    permissions.set_readonly(cfg!(unix));
    file.as_file().set_permissions(permissions)?;
    file.persist(&path)?;
    Ok(path)
}
