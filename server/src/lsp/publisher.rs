//! Tells the client of diagnostics and status that it does not have yet, and takes back what no longer applies.

use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp_server::ls_types::notification::PublishDiagnostics;
use tower_lsp_server::ls_types::{PublishDiagnosticsParams, Uri};

use super::buffer;
use super::editor::Editor;
use super::extensions::Status;

#[derive(Default)]
pub(super) struct Publisher {
    diagnostics: FxHashMap<Uri, PublishDiagnosticsParams>,
    statuses: FxHashMap<Uri, Status>,
}

impl Publisher {
    /// `all` has every file that should have diagnostics.
    pub(super) fn diagnostics(&mut self, mut all: Vec<PublishDiagnosticsParams>, editor: &Editor) {
        // When a file has replaced the link that a buffer was opened by, both have one URI. The editor shows the buffer.
        let open: FxHashSet<_> = all.iter().filter(|it| it.version.is_some()).map(|it| buffer::key(&it.uri)).collect();
        all.retain(|it| it.version.is_some() || !open.contains(&buffer::key(&it.uri)));
        let mut old = std::mem::take(&mut self.diagnostics);
        for new in all {
            let old = old.remove(&new.uri);
            let is_unopened_and_clean = old.is_none() && new.version.is_none() && new.diagnostics.is_empty();
            if old.as_ref() != Some(&new) && !is_unopened_and_clean {
                editor.notify::<PublishDiagnostics>(&new);
            }
            self.diagnostics.insert(new.uri.clone(), new);
        }
        for (uri, old) in old {
            if !old.diagnostics.is_empty() {
                editor.notify::<PublishDiagnostics>(&PublishDiagnosticsParams::new(uri, Vec::new(), None));
            }
        }
    }

    pub(super) fn statuses(&mut self, all: Vec<Status>, editor: &Editor) {
        let old = std::mem::take(&mut self.statuses);
        for new in all {
            if old.get(&new.uri) != Some(&new) {
                editor.notify::<Status>(&new);
            }
            self.statuses.insert(new.uri.clone(), new);
        }
    }

    /// Clears a document that was closed. If it is opened again, or imported, it is told afresh.
    pub(super) fn forget(&mut self, uri: &Uri, editor: &Editor) {
        self.statuses.remove(uri);
        self.diagnostics.remove(uri);
        editor.notify::<PublishDiagnostics>(&PublishDiagnosticsParams::new(uri.clone(), Vec::new(), None));
    }
}
