//! Noticing that the disk no longer holds what the database was given.
//!
//! The server polls. Some editors have no watcher, and no watcher reports every link or folder on the way to an import.
//! Only open documents and their imports are polled, so the cost does not grow with the workspace.

use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use ansa_analysis::{Database, File};
use rustc_hash::FxHashMap;

use crate::files;

/// The coarsest file systems keep times to 2 s. A file that is younger than this may change again and keep its stamp.
const TIME_RESOLUTION: Duration = Duration::from_secs(3);

const SHORTEST_PAUSE: Duration = Duration::from_millis(400);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// Between those limits, the pause after a poll is this many times as long as the poll.
const IDLE_RATIO: u32 = 100;
/// The same, while the editor keeps reporting changes.
const BUSY_RATIO: u32 = 10;
/// A poll that is quicker than this also comes before each edit and each request.
const UNNOTICED: Duration = Duration::from_millis(2);

/// What was read from the disk.
#[derive(Default)]
pub(super) struct Disk {
    readings: FxHashMap<File, Reading>,
    hasher: RandomState,
}

struct Reading {
    /// `None` if an equal stamp would not prove an equal text.
    stamp: Option<Stamp>,
    hash: u64,
}

type Stamp = Result<Metadata, ErrorKind>;

#[derive(PartialEq)]
struct Metadata {
    length: u64,
    modified: Option<SystemTime>,
    /// Unlike the time of modification, no program can set this back.
    changed: Option<SystemTime>,
    inode: (u64, u64),
}

/// The canonical form of each path that an import spells, during one poll.
pub(super) type Links = FxHashMap<PathBuf, PathBuf>;

impl Disk {
    pub(super) fn load(&mut self, db: &mut Database, file: File) {
        let (reading, text) = self.read(file.path(db));
        self.readings.insert(file, reading);
        match text {
            Ok(text) => db.set_text(file, &text),
            Err(reason) => db.set_missing(file, reason),
        }
    }

    /// Whether [`Disk::load`] would give the file another text.
    pub(super) fn has_changed(&mut self, db: &Database, file: File) -> bool {
        let Some(old) = self.readings.get(&file) else { return true };
        if old.stamp == Some(stamp(file.path(db))) {
            return false;
        }
        let (new, _) = self.read(file.path(db));
        let has_changed = new.hash != old.hash;
        if !has_changed {
            self.readings.insert(file, new);
        }
        has_changed
    }

    /// The next poll reads the file, whatever its stamp.
    pub(super) fn distrust(&mut self, file: File) {
        self.readings.entry(file).and_modify(|reading| reading.stamp = None);
    }

    /// The file's text now comes from elsewhere.
    pub(super) fn forget(&mut self, file: File) {
        self.readings.remove(&file);
    }

    fn read(&self, path: &Path) -> (Reading, Result<String, String>) {
        // The stamp comes first, so that a write during the reading is noticed.
        let stamp = Some(stamp(path)).filter(|stamp| !stamp.as_ref().is_ok_and(Metadata::is_young));
        let text = files::text_at(path);
        (Reading { stamp, hash: self.hasher.hash_one(&text) }, text)
    }
}

/// Whether the path of some import of `file` now leads to another file.
pub(super) fn imports_have_moved(db: &Database, file: File, links: &mut Links) -> bool {
    let folder = file.path(db).parent().unwrap_or(Path::new(""));
    let imports = file.imports(db).iter().filter_map(|import| import.path.as_ref().zip(import.target));
    imports.filter(|(_, target)| target.library(db).is_none()).any(|(path, target)| {
        links.entry(folder.join(path)).or_insert_with_key(|path| files::canonical(path)) != target.path(db)
    })
}

fn stamp(path: &Path) -> Stamp {
    let found = path.metadata().map_err(|error| error.kind())?;
    #[cfg(unix)]
    let (changed, inode) = {
        use std::os::unix::fs::MetadataExt;
        let since_epoch = Duration::new(found.ctime().max(0) as u64, found.ctime_nsec() as u32);
        (SystemTime::UNIX_EPOCH.checked_add(since_epoch), (found.dev(), found.ino()))
    };
    #[cfg(not(unix))]
    let (changed, inode) = (found.created().ok(), (0, 0));
    Ok(Metadata { length: found.len(), modified: found.modified().ok(), changed, inode })
}

impl Metadata {
    fn is_young(&self) -> bool {
        let distance = |time: SystemTime| time.elapsed().unwrap_or_else(|ahead| ahead.duration());
        self.modified.into_iter().chain(self.changed).any(|time| distance(time) < TIME_RESOLUTION)
    }
}

/// When to poll next.
pub(super) struct Pace {
    polled_at: Instant,
    /// Of the last few polls. The least counts, since a busy machine can hold up any one.
    costs: [Duration; 3],
    is_hurried: bool,
}

impl Pace {
    pub(super) fn new() -> Pace {
        Pace { polled_at: Instant::now(), costs: Default::default(), is_hurried: false }
    }

    pub(super) fn next_poll(&self) -> Instant {
        let idle = (IDLE_RATIO * self.cost()).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        match self.is_hurried {
            true if self.cost() < UNNOTICED => self.polled_at,
            true => self.polled_at + idle.min(BUSY_RATIO * self.cost()),
            false => self.polled_at + idle,
        }
    }

    /// Something is known to have changed.
    pub(super) fn hurry(&mut self) {
        self.is_hurried = true;
    }

    pub(super) fn hurry_if_cheap(&mut self) {
        self.is_hurried |= self.cost() < UNNOTICED;
    }

    pub(super) fn polled(&mut self, cost: Duration) {
        *self = Pace { polled_at: Instant::now(), costs: [cost, self.costs[0], self.costs[1]], is_hurried: false };
    }

    fn cost(&self) -> Duration {
        self.costs.into_iter().min().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_costly_poll_is_rare_but_one_slow_poll_changes_nothing() {
        let (mut pace, cost) = (Pace::new(), Duration::from_millis(20));
        let pause = |pace: &Pace| pace.next_poll() - pace.polled_at;
        pace.polled(cost);
        assert_eq!(pause(&pace), SHORTEST_PAUSE);
        pace.polled(cost);
        pace.polled(cost);
        pace.hurry_if_cheap();
        assert_eq!(pause(&pace), Duration::from_secs(2));
        pace.hurry();
        assert_eq!(pause(&pace), Duration::from_millis(200));
    }
}
