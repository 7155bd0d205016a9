//! The sources that a command's arguments name.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::files::{self, ReadError, Source};

pub(super) enum Input {
    Stdin,
    File(PathBuf),
    /// A folder that gave no files, or not all of them, and why.
    Folder(PathBuf, String),
}

/// Replaces each folder by the sources beneath it, and keeps each file once.
pub(super) fn expand(paths: &[PathBuf]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for path in paths {
        match Input::new(path) {
            Input::File(folder) if folder.is_dir() => {
                let (files, mut problems) = files::walk(&folder);
                if files.is_empty() && problems.is_empty() {
                    problems.push("the folder has no .ansa files (hidden and ignored ones are left out)".to_owned());
                }
                inputs.extend(problems.into_iter().map(|problem| Input::Folder(folder.clone(), problem)));
                inputs.extend(
                    files.into_iter().map(|file| Input::File(file.strip_prefix(".").unwrap_or(&file).to_owned())),
                );
            }
            input => inputs.push(input),
        }
    }
    if paths.len() > 1 {
        let mut seen = FxHashSet::default();
        inputs.retain(|input| matches!(input, Input::Folder(..)) || seen.insert(input.path().map(files::canonical)));
    }
    inputs
}

impl Input {
    pub fn new(argument: &Path) -> Input {
        if argument == Path::new("-") { Input::Stdin } else { Input::File(argument.to_owned()) }
    }

    /// As messages spell it.
    pub fn name(&self) -> String {
        self.path().map_or_else(|| "<stdin>".to_owned(), |path| path.display().to_string())
    }

    /// `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Input::Stdin => None,
            Input::File(path) | Input::Folder(path, _) => Some(path),
        }
    }

    pub fn read(&self) -> Result<Source, ReadError> {
        match self {
            Input::Stdin => files::read_from(io::stdin().lock()),
            Input::File(path) => files::read(path),
            Input::Folder(_, problem) => Err(ReadError::Io(io::Error::other(problem.clone()))),
        }
    }
}
