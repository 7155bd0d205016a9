//! Tests of the front of the analysis, and what they share.

mod coverage;
mod data;
mod data_types;
mod edits;
mod general;
mod imports;
mod indentation;
mod late_arguments;
mod lints;
mod names;
mod scale;
mod types;

use std::fmt::Write;
use std::path::Path;

use ansa_syntax::TextRange;

use crate::{Database, Db, File, Item, diagnostics};

/// Loads `main.ansa`, and the files after it that each start with a line `//- PATH`.
pub(crate) fn load(fixture: &str) -> (Database, File) {
    let mut db = Database::default();
    let main = db.file(Path::new("main.ansa"));
    let mut parts = fixture.split("//- ");
    db.set_text(main, parts.next().unwrap());
    for part in parts {
        let (path, text) = part.split_once('\n').unwrap();
        let file = db.file(Path::new(path));
        db.set_text(file, text);
    }
    refuse_wanted(&mut db);
    (db, main)
}

fn refuse_wanted(db: &mut Database) {
    for file in db.wanted() {
        db.set_missing(file, "there is no such file");
    }
}

pub(crate) fn item(db: &dyn Db, file: File, name: &str) -> Item {
    *file.items(db).iter().find(|item| item.name(db) == name).unwrap()
}

/// The diagnostics of the first file, each with the lines that it marks and the text after its fix.
fn check(fixture: &str) -> String {
    let (db, file) = load(fixture);
    render(&db, file)
}

fn render(db: &Database, file: File) -> String {
    let mut out = String::new();
    for diagnostic in diagnostics(db, file) {
        writeln!(out, "{}: {}", diagnostic.code, diagnostic.message).unwrap();
        writeln!(out, "  at: {}", mark(file.text(db), diagnostic.range)).unwrap();
        for related in &diagnostic.related {
            writeln!(out, "  {}: {}", related.message, mark(related.file.text(db), related.range)).unwrap();
        }
        if let Some(hint) = &diagnostic.hint {
            writeln!(out, "  hint: {hint}").unwrap();
        }
        if let Some(fix) = &diagnostic.fix {
            let mut text = file.text(db).to_owned();
            for edit in fix.edits.iter().rev() {
                text.replace_range(std::ops::Range::<usize>::from(edit.range), &edit.text);
            }
            writeln!(out, "  {}: {}", fix.title, text.trim().replace('\n', " ⏎ ")).unwrap();
        }
    }
    out
}

fn mark(text: &str, range: TextRange) -> String {
    let before = text[..range.start().into()].rsplit('\n').next().unwrap();
    let after = text[range.end().into()..].split('\n').next().unwrap();
    format!("{before}«{}»{after}", &text[range]).trim().to_owned()
}
