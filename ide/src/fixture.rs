//! Programs for the tests of the features.

use std::path::Path;

use ansa_analysis::{Database, Edit, File, apply_edits};
use ansa_syntax::{TextRange, TextSize};

use crate::cursor::Place;

/// `main.ansa`, and after it the files that each start with a line `//- PATH`. `$0` is the cursor, or two a selection.
pub(crate) struct Fixture {
    pub(crate) db: Database,
    /// The one with the cursor.
    pub(crate) file: File,
    pub(crate) offset: TextSize,
    pub(crate) selection: TextRange,
    pub(crate) files: Vec<File>,
}

impl Fixture {
    pub(crate) fn new(source: &str) -> Fixture {
        let mut db = Database::default();
        let (mut file, mut selection) = (db.file(Path::new("main.ansa")), TextRange::default());
        let mut files = Vec::new();
        for part in format!("main.ansa\n{source}").split("//- ") {
            let (path, text) = part.split_once('\n').unwrap();
            let current = db.file(Path::new(path));
            if let (Some(start), Some(last)) = (text.find("$0"), text.rfind("$0")) {
                let end = if last == start { start } else { last - "$0".len() };
                (file, selection) = (current, TextRange::new((start as u32).into(), (end as u32).into()));
            }
            db.set_text(current, &text.replace("$0", ""));
            files.push(current);
        }
        Fixture { db, file, offset: selection.start(), selection, files }
    }

    /// Each program in `examples/` and `std/`, with its path.
    pub(crate) fn examples() -> Vec<(String, String)> {
        let folders =
            ["../examples", "../examples/paper", "../std"].map(|it| Path::new(env!("CARGO_MANIFEST_DIR")).join(it));
        let paths =
            folders.iter().flat_map(|folder| std::fs::read_dir(folder).unwrap()).map(|entry| entry.unwrap().path());
        let read = |path: std::path::PathBuf| (path.display().to_string(), std::fs::read_to_string(path).unwrap());
        let mut examples: Vec<_> =
            paths.filter(|path| path.extension().is_some_and(|extension| extension == "ansa")).map(read).collect();
        examples.sort();
        examples
    }

    /// The lines of `place`, with it marked, and its path unless that is `main.ansa`.
    pub(crate) fn show(&self, (file, range): Place) -> String {
        let text = file.text(&self.db);
        let before = text[..range.start().into()].rsplit('\n').next().unwrap();
        let after = text[range.end().into()..].split('\n').next().unwrap();
        let path = if file == self.files[0] { String::new() } else { format!("{}: ", file.path(&self.db).display()) };
        format!("{path}{}\n", format!("{before}«{}»{after}", &text[range]).trim())
    }

    /// Makes the edits, and returns the new text of each file that changed.
    pub(crate) fn apply(&mut self, edits: &[(File, Edit)]) -> String {
        let mut out = String::new();
        for file in self.files.clone().into_iter().filter(|&file| edits.iter().any(|edit| edit.0 == file)) {
            let own = edits.iter().filter(|edit| edit.0 == file).map(|edit| &edit.1);
            let text = apply_edits(file.text(&self.db), own);
            self.db.set_text(file, &text);
            if file != self.files[0] {
                out += &format!("//- {}\n", file.path(&self.db).display());
            }
            out += &format!("{}\n", text.trim());
        }
        out
    }
}
