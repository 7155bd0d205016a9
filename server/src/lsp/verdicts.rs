//! The verdicts that hold for the current text. An entry point whose sources have changed counts as being checked.

use std::sync::{Arc, LazyLock};

use ansa_analysis::{File, Item, newly_beneath};
use rustc_hash::{FxHashMap, FxHashSet};

use super::snapshot::Snapshot;
use super::workspace::with_imports;
use crate::verify::{End, Outcome, Verdicts, merge};

static CHECKING: LazyLock<Outcome> = LazyLock::new(|| Outcome::checking(Vec::new()));
static SKIPPED: LazyLock<Outcome> = LazyLock::new(Outcome::skipped);

pub(super) struct Current<'a> {
    snapshot: &'a Snapshot,
    documents: Vec<Checked<'a>>,
}

struct Checked<'a> {
    /// The document, then its imports.
    files: Vec<File>,
    outcomes: Vec<(Item, &'a Outcome)>,
}

impl<'a> Current<'a> {
    pub(super) fn new(snapshot: &'a Snapshot) -> Current<'a> {
        let db = &snapshot.db;
        // Entry points that were prepared together share their sources.
        let mut outdated: FxHashMap<_, FxHashSet<Item>> = FxHashMap::default();
        let mut outcome = |entry: Item| match snapshot.findings.get(&entry) {
            Some(finding) => {
                let sources = &finding.sources;
                let outdated = outdated.entry(Arc::as_ptr(sources)).or_insert_with(|| sources.outdated(db));
                if outdated.contains(&entry) { &*CHECKING } else { &*finding.outcome }
            }
            None if snapshot.settings.verify => &*CHECKING,
            None => &*SKIPPED,
        };
        let documents = snapshot.index.live_files().into_iter().map(|file| Checked {
            files: with_imports(db, [file]),
            outcomes: file.entries(db).into_iter().map(|entry| (entry, outcome(entry))).collect(),
        });
        Current { snapshot, documents: documents.collect() }
    }

    /// Of the entry points of `file`, and of the open documents that import it.
    pub(super) fn outcomes(&self, file: File) -> Vec<(Item, &'a Outcome)> {
        let users = self.documents.iter().filter(|document| document.files.contains(&file));
        let mut outcomes: Vec<_> = users.flat_map(|document| &document.outcomes).copied().collect();
        if !self.documents.iter().any(|document| document.files[0] == file) {
            outcomes.extend(file.entries(&self.snapshot.db).into_iter().map(|entry| (entry, &*SKIPPED)));
        }
        outcomes
    }

    /// The entry points that are being checked, and all that they mention.
    pub(super) fn items_being_checked(&self) -> FxHashSet<Item> {
        let outcomes = self.documents.iter().flat_map(|document| &document.outcomes);
        let mut items = FxHashSet::default();
        for &(entry, _) in outcomes.filter(|(_, it)| it.end == End::Checking) {
            newly_beneath(&self.snapshot.db, entry, &mut items);
        }
        items
    }

    pub(super) fn verdicts(&self, file: File) -> Verdicts {
        merge(&self.snapshot.db, file, &self.outcomes(file))
    }
}
