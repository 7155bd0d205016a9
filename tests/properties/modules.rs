//! A generated program does the same when its entry point reaches the rest through `import … as`.

use std::cell::Cell;
use std::path::Path;
use std::sync::Arc;

use ansa_analysis::{Edit, ItemKind, Severity, Target, apply_edits, body, diagnostics, source_map};
use ansa_ide::verify::{End, Job};
use ansa_syntax::{TextRange, TextSize};

use super::generator::{Language, Recursion};
use super::runner::{ensure, for_all_in};
use super::{Analysed, jobs};

/// The entry point in a file of its own, with each name qualified. The definitions that it does not name are private.
fn split(whole: &Analysed) -> Analysed {
    let (db, main) = (&whole.db, whole.main());
    let insert = |at: TextSize, text: &str| Edit { range: TextRange::empty(at), text: text.to_owned() };
    let is_imported =
        |target| matches!(target, Target::Constructor(_)) || matches!(target, Target::Item(item) if item != main);
    let names = source_map(db, main).references.iter().filter(|reference| is_imported(reference.target));
    let qualifiers: Vec<Edit> = names.map(|reference| insert(reference.range.start(), "Lib.")).collect();
    let entry = apply_edits(&whole.file.text(db)[main.range(db)], &qualifiers);

    let others = whole.file.items(db).iter().filter(|&&item| item != main && item.kind(db) == ItemKind::Def);
    let hidden = others.filter(|item| !body(db, main).mentions.contains(item));
    let mut edits: Vec<Edit> = hidden.map(|item| insert(item.range(db).start(), "#[private]\n")).collect();
    edits.push(Edit { range: main.range(db), text: String::new() });

    let mut split = Analysed::new(&format!("import \"lib.ansa\" as Lib\n{entry}\n"));
    let library = split.db.file(Path::new("/lib.ansa"));
    split.db.set_text(library, &apply_edits(whole.file.text(db), &edits));
    split
}

#[test]
fn qualified_names_and_private_items_change_no_verdict() {
    let compared = Cell::new(0);
    for_all_in(Language::Cells, &[Recursion::None, Recursion::Bounded], 15, |text, _| {
        let whole = Analysed::new(text);
        let split = split(&whole);
        let mut all = split.db.files().flat_map(|file| diagnostics(&split.db, file));
        if let Some(error) = all.find(|diagnostic| diagnostic.severity == Severity::Error) {
            return Err(format!("{}\n{}", error.message, split.file.text(&split.db)));
        }
        let runs = jobs::agree(&whole)?;
        if runs.cut_short.is_some() {
            return Ok(());
        }
        compared.set(compared.get() + 1);
        let outcome = Job::new(&split.db, split.main()).run(&jobs::AMPLE, &Arc::default(), None, &mut |_| {});
        let found = (outcome.end, outcome.results.into_iter().collect(), outcome.failures.len());
        ensure(found == (End::Complete, runs.results, runs.failures.len()), "the runs differ")
    });
    assert!(compared.get() >= 10, "only {} enumerations closed", compared.get());
}
