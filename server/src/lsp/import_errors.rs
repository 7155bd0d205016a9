//! An error in an imported file is also shown on the import, since it makes `ansa check` fail for the importer.

use std::collections::VecDeque;

use ansa_analysis::{Db, Diagnostic, File, Related, Severity};
use rustc_hash::FxHashMap;

/// `diagnostics` are those of `files`, among which are all that the `open` ones import. Each import of an open file
/// that leads to an error, at any remove, gets a diagnostic with the code of the nearest.
pub(super) fn add(db: &dyn Db, open: &[File], files: &[File], diagnostics: &mut [Vec<Diagnostic>]) {
    let first_error = |all: &[Diagnostic]| all.iter().find(|it| it.code.severity() == Severity::Error).cloned();
    let errors: Vec<(File, Diagnostic)> =
        files.iter().zip(&*diagnostics).filter_map(|(&file, all)| Some((file, first_error(all)?))).collect();
    if errors.is_empty() {
        return;
    }
    let nearest = nearest_errors(db, files, &errors);
    for (&file, all) in files.iter().zip(diagnostics).filter(|(file, _)| open.contains(file)) {
        // An import with a fault has a diagnostic of its own.
        for (import, range) in file.import_paths(db).filter(|(import, _)| import.is_sound()) {
            let Some((path, target)) = import.path.as_ref().zip(import.target) else { continue };
            let Some(&&(owner, ref error)) = nearest.get(&target) else { continue };
            let name = ansa_analysis::file_name(db, owner, [file, target]);
            let message = match owner == target {
                true => format!("`{path}` has an error: {}", error.message),
                false => format!("`{path}` depends on `{name}`, which has an error: {}", error.message),
            };
            let related = vec![Related { file: owner, range: error.range, message: format!("the error in `{name}`") }];
            all.push(Diagnostic { related, ..Diagnostic::new(error.code, range, message) });
        }
    }
}

/// Goes breadth first from the files with errors to their importers.
fn nearest_errors<'a>(
    db: &dyn Db,
    files: &[File],
    errors: &'a [(File, Diagnostic)],
) -> FxHashMap<File, &'a (File, Diagnostic)> {
    let mut importers: FxHashMap<File, Vec<File>> = FxHashMap::default();
    for &file in files {
        for target in file.imports(db).iter().filter_map(|import| import.target) {
            importers.entry(target).or_default().push(file);
        }
    }
    let mut nearest = FxHashMap::default();
    let mut pending: VecDeque<_> = errors.iter().map(|error| (error.0, error)).collect();
    while let Some((file, error)) = pending.pop_front() {
        nearest.entry(file).or_insert(error);
        pending.extend(importers.remove(&file).into_iter().flatten().map(|importer| (importer, error)));
    }
    nearest
}
