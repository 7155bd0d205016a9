//! Whether a rename changes which record a field means.
//!
//! Where records share a field's name, the code around it decides, and a rename changes that code:
//!
//! ```text
//! type person = { name : string }
//! type pet = { nick : string }
//! def f p = p.name    // If `nick` becomes `name`, nothing tells which record this is.
//! ```
//!
//! Only lowering knows those rules, so the edits are made on a copy of the program.

use ansa_analysis::{Database, Db, Edit, File, Target, apply_edits};
use ansa_syntax::TextRange;
use rustc_hash::FxHashSet;

use crate::cursor::{Place, references_in};

/// A field, in terms that a rename keeps: its file, where its record is among the items, and its index.
type Meaning = (File, Option<usize>, u32);

/// The first place in `files` where a field would get another meaning, or would gain or lose one.
pub(super) fn first_change(db: &dyn Db, files: &[File], edits: &[(File, Edit)]) -> Option<Place> {
    let mut copy = Database::default();
    let roots: Vec<(File, File)> = files.iter().map(|&file| (file, copy.file(file.path(db)))).collect();
    let mut loaded = Vec::new();
    copy.batch(|copy| loaded = load(db, copy, roots.clone()));
    let read = |copy: &Database| -> Vec<_> { roots.iter().map(|&(_, file)| fields(copy, file)).collect() };

    let before = read(&copy);
    copy.batch(|copy| {
        for (real, file) in loaded {
            let own = edits.iter().filter(|edit| edit.0 == real).map(|edit| &edit.1);
            copy.set_text(file, &apply_edits(real.text(db), own));
        }
    });
    let after = read(&copy);

    files.iter().zip(before.iter().zip(&after)).find_map(|(&file, (before, after))| {
        file.items(db).iter().zip(before.iter().zip(after)).find_map(|(item, (before, after))| {
            let same = before.iter().zip(after).take_while(|(old, new)| old.0 == new.0).count();
            let place = before.get(same).map_or(item.range(db), |old| old.1);
            (same < before.len().max(after.len())).then_some((file, place))
        })
    })
}

/// Gives the copies in `pending` their texts, and then all that they import. It returns each file with its copy.
fn load(db: &dyn Db, copy: &mut Database, mut pending: Vec<(File, File)>) -> Vec<(File, File)> {
    let (mut loaded, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some((real, file)) = pending.pop() {
        if real.is_present(db) && real.library(db).is_none() && seen.insert(file) {
            copy.set_text(file, real.text(db));
            // The copy follows no links, so a cycle of imports through one would never end there.
            let imports = real.imports(db).iter().zip(file.imports(copy)).filter(|(real, _)| real.is_sound());
            pending.extend(imports.filter_map(|(real, import)| real.target.zip(import.target)));
            loaded.push((real, file));
        }
    }
    loaded
}

/// For each item of `file`, the fields that it mentions.
fn fields(db: &Database, file: File) -> Vec<Vec<(Meaning, TextRange)>> {
    let of_item = |&item| {
        let mentions = references_in(db, item).filter_map(|reference| {
            let Target::Field(field) = reference.target else { return None };
            let home = field.record.file(db);
            let record = home.items(db).iter().position(|&it| it == field.record);
            Some(((home, record, field.index), reference.range))
        });
        mentions.collect()
    };
    salsa::attach_allow_change(db, || file.items(db).iter().map(of_item).collect())
}
