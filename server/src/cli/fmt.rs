//! `ansa fmt`

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ansa_syntax::SyntaxError;

use super::inputs::{Input, expand};
use super::{ERROR, FAILURE_FOUND, SUCCESS, output};
use crate::files::{ColumnUnit, LineMap, Source};

pub(super) fn run(paths: &[PathBuf], check: bool) -> u8 {
    let status = |input: &Input| {
        format_input(input, check).unwrap_or_else(|message| {
            output::error(message);
            ERROR
        })
    };
    expand(paths).iter().map(status).max().unwrap_or(SUCCESS)
}

fn format_input(input: &Input, check: bool) -> Result<u8, String> {
    let name = input.name();
    let source = input.read().map_err(|cause| format!("cannot read `{name}`: {cause}"))?;
    let formatted = ansa_syntax::format(&source.text).map_err(|error| refusal(&name, &source, &error))?;
    let bytes = source.encode(&formatted).ok_or_else(|| format!("cannot keep the encoding of `{name}`"))?;
    let is_formatted = formatted == source.text;
    match input.path() {
        _ if check && !is_formatted => {
            output::print(format!("{name} is not formatted\n"));
            return Ok(FAILURE_FOUND);
        }
        None if !check => output::print(bytes),
        Some(path) if !is_formatted => {
            replace(path, &bytes).map_err(|cause| format!("cannot write `{name}`: {cause}"))?;
            output::print(format!("Formatted {name}\n"));
        }
        _ => {}
    }
    Ok(SUCCESS)
}

fn refusal(name: &str, source: &Source, error: &SyntaxError) -> String {
    let at = LineMap::new(&*source.text).position(error.range.start().into(), ColumnUnit::Character);
    let (line, column) = (at.line + 1, at.column + 1);
    let hint = error.hint.as_ref().map(|hint| format!("\n  {hint}")).unwrap_or_default();
    format!(
        "`{name}` is left untouched, since it has a syntax error\n  {name}:{line}:{column}: {}{hint}",
        error.message
    )
}

/// Whatever happens, a file with one name holds either its old bytes or the new ones. A link to it stays a link.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path)?;
    let metadata = fs::metadata(&path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    // A rename would get around the file's own permissions.
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::nlink(&metadata) > 1 {
        return overwrite(&path, bytes);
    }
    let mut new = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(bytes)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, and root is who would otherwise take it from its owner.
        let _ = fchown(new.as_file(), Some(metadata.uid()), Some(metadata.gid()));
    }
    new.as_file().set_permissions(metadata.permissions())?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(())
}

/// A rename would part a file from its other hard links, so it is written in place.
#[cfg(unix)]
fn overwrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    use std::os::unix::fs::FileExt;

    let (old, file) = (fs::read(path)?, fs::OpenOptions::new().write(true).open(path)?);
    let write = |bytes: &[u8]| {
        file.write_all_at(bytes, 0)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()
    };
    // The old bytes still have their room, even on a full disk.
    write(bytes).inspect_err(|_| drop(write(&old)))
}
