//! What the path of an import must become when files and folders move. Nothing has moved yet when this is asked.

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use super::{canonical, without_dots};

/// Linux gives up after so many.
const MAX_LINKS: usize = 40;

/// Pairs of an old path and a new one. They are canonical but for the last name, since to move a link is not to move
/// what it leads to.
pub(crate) struct Moves(Vec<(PathBuf, PathBuf)>);

impl Moves {
    pub(crate) fn new(moves: impl IntoIterator<Item = (PathBuf, PathBuf)>) -> Moves {
        let entry = |path: PathBuf| Some(canonical(path.parent()?).join(path.file_name()?));
        Moves(moves.into_iter().filter_map(|(old, new)| entry(old).zip(entry(new))).collect())
    }

    /// The new path for an import in `importer` that says `written` and leads to `target`. Both files are given by their
    /// old canonical paths. `None` if it needs no change, or if no import can name the file any more.
    pub(crate) fn import(&self, importer: &Path, written: &str, target: &Path) -> Option<String> {
        let (new_importer, new_target) = (self.after(importer), self.after(target));
        let folder = new_importer.parent()?;
        if self.canonical_after(&folder.join(written)).as_ref() == Some(&new_target) {
            return None;
        }
        // As much of the old path is kept as still leads the right way, so an import through a link stays one.
        let spelled = self.after(&without_dots(&importer.parent()?.join(written)));
        let through = |start: &Path| rebase(&new_target, &self.canonical_after(start)?, start);
        let path = spelled.ancestors().find_map(through).unwrap_or(new_target);
        let new = match relative(folder, &path).filter(|_| !Path::new(written).is_absolute()) {
            Some(new) if written.starts_with("./") && !new.starts_with("../") => format!("./{new}"),
            Some(new) => new,
            None => path.to_str()?.to_owned(),
        };
        (new != written && new.ends_with(".ansa") && !new.contains(['"', '\n', '\r'])).then_some(new)
    }

    fn after(&self, path: &Path) -> PathBuf {
        innermost(self.0.iter().map(|(old, new)| (old, new)), path).unwrap_or_else(|| path.to_owned())
    }

    /// Where the thing that will be at `path` is now. `None` if what is there moves away and nothing takes its place.
    fn before(&self, path: &Path) -> Option<PathBuf> {
        let arrival = innermost(self.0.iter().map(|(old, new)| (new, old)), path);
        arrival.or_else(|| (self.after(path) == path).then(|| path.to_owned()))
    }

    /// What [`canonical`] will give once all has moved. `None` for a loop of links.
    fn canonical_after(&self, path: &Path) -> Option<PathBuf> {
        let names = |path: &Path| path.iter().rev().map(OsString::from).collect::<Vec<_>>();
        let (mut real, mut rest, mut links) = (PathBuf::new(), names(path), 0);
        while let Some(name) = rest.pop() {
            real = without_dots(&real.join(name));
            if let Some(target) = self.before(&real).and_then(|now| now.read_link().ok()) {
                links += 1;
                real.pop();
                rest.extend(names(dunce::simplified(&target)));
            }
            if links > MAX_LINKS {
                return None;
            }
        }
        Some(real)
    }
}

/// Moves `path` by the pair whose first part is its longest start.
fn innermost<'a>(pairs: impl Iterator<Item = (&'a PathBuf, &'a PathBuf)>, path: &Path) -> Option<PathBuf> {
    let (from, to) = pairs.filter(|(from, _)| path.starts_with(from)).max_by_key(|(from, _)| from.as_os_str().len())?;
    rebase(path, from, to)
}

fn rebase(path: &Path, from: &Path, to: &Path) -> Option<PathBuf> {
    Some(to.components().chain(path.strip_prefix(from).ok()?.components()).collect())
}

/// With `/` on every system. `None` if they are on different drives.
fn relative(folder: &Path, path: &Path) -> Option<String> {
    let shared = folder.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let names: Option<Vec<&str>> = up.chain(path.components().skip(shared)).map(|it| it.as_os_str().to_str()).collect();
    names.filter(|_| shared > 0).map(|names| names.join("/"))
}
