//! Tries an edit on a copy of the program, before it is offered.
//!
//! An edit is safe if it brings no new error, and if each name that it leaves in place means what it meant. The code
//! that writes an edit avoids the mistakes that it knows of. This catches the others, such as a handler whose answer
//! type does not fit.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use ansa_syntax::{TextRange, TextSize};
use indexmap::IndexSet;
use salsa::Database as _;
use smol_str::SmolStr;

use crate::input::Header;
use crate::term::{Builtin, Node};
use crate::{
    Code, Database, Db, Edit, File, Item, ItemKind, Role, Severity, Target, body, diagnostics, imports, source_map,
};

/// Each is checked again for each edit, and editors ask for actions whenever the cursor moves.
const MAX_IMPORTERS: usize = 20;

pub struct Trial<'db> {
    db: &'db Database,
    copy: Database,
}

impl<'db> Trial<'db> {
    pub fn new(db: &'db Database) -> Trial<'db> {
        // A write to the real database waits for the trial, so the copy's queries must notice one.
        let real = Mutex::new(db.clone());
        let mut copy = Database::with_events(move |event| {
            if matches!(event.kind, salsa::EventKind::WillCheckCancellation) {
                real.lock().unwrap_or_else(PoisonError::into_inner).unwind_if_revision_cancelled();
            }
        });
        copy.canonicalize = db.canonicalize;
        Trial { db, copy }
    }

    /// It looks at `file`, at the edited files, and at the loaded files that import an edited one.
    pub fn is_safe(&mut self, file: File, edits: &[(File, Edit)]) -> bool {
        let db = self.db;
        db.unwind_if_revision_cancelled();
        let edited: IndexSet<File> = edits.iter().map(|edit| edit.0).collect();
        let imports_edited =
            |other: &File| other.imports(db).iter().any(|it| edited.iter().any(|&e| it.target == Some(e)));
        let importers = db.files().filter(imports_edited).take(MAX_IMPORTERS);
        let files: IndexSet<File> = edited.iter().copied().chain([file]).chain(importers).collect();
        let edits_of = |file| in_order(edits.iter().filter(move |edit| edit.0 == file).map(|edit| &edit.1));

        let copies: Vec<File> =
            files.iter().map(|&file| self.load(file, &apply_edits(file.text(db), edits_of(file)))).collect();
        self.load_imports();
        let copy = &self.copy;
        // Placing names is slow. While the top-level names stay as they are, only those of an edited item can change.
        let is_scope_kept = files.iter().zip(&copies).all(|(&old, &new)| declares_the_same((db, old), (copy, new)));
        let is_watched = |file: File, index: usize| {
            let touches = |edit: &Edit| edit.range.intersect(file.items(db)[index].range(db)).is_some();
            !is_scope_kept || edits.iter().any(|edit| edit.0 == file && touches(&edit.1))
        };
        let before: Vec<Facts> =
            files.iter().map(|&file| Facts::of(db, file, |index| is_watched(file, index))).collect();
        let of_copy = |(&file, &new)| Facts::of(copy, new, |index| is_watched(file, index));
        let after: Vec<Facts> = salsa::attach_allow_change(copy, || files.iter().zip(&copies).map(of_copy).collect());
        for &file in &edited {
            self.load(file, file.text(db));
        }

        let untyped = |facts: &[Facts]| facts.iter().map(|facts| facts.untyped_items).sum::<usize>();
        let uncovers_types = untyped(&after) < untyped(&before);
        files.iter().zip(before.iter().zip(&after)).all(|(&file, (before, after))| {
            // An error that another one was hiding is not the edit's doing.
            let was_hidden = |code| match code {
                Code::TypeMismatch | Code::UnhandledOperation | Code::TooLarge => uncovers_types,
                Code::Unresolved => imports::any_failed(db, file) || after.syntax_errors() < before.syntax_errors(),
                _ => false,
            };
            !before.lacks_error_of(after, was_hidden) && before.names_hold_in(after, &edits_of(file))
        })
    }

    fn load(&mut self, file: File, text: &str) -> File {
        let path = file.path(self.db);
        let copy = match self.db.find_file(path) == Some(file) {
            true => self.copy.file(path),
            // A second text of one file must not take the place of the first, which imports name.
            false => self.copy.copy_of(path, self.db.files().take_while(|&other| other != file).count()),
        };
        self.copy.set_text(copy, text);
        copy
    }

    fn load_imports(&mut self) {
        while let wanted = self.copy.wanted()
            && !wanted.is_empty()
        {
            for copy in wanted {
                match self.db.find_file(copy.path(&self.copy)).filter(|file| file.is_present(self.db)) {
                    Some(file) => self.copy.set_text(copy, file.text(self.db)),
                    None => self.copy.set_missing(copy, "it has not been read"),
                }
            }
        }
    }
}

/// The edits must not overlap. Those at one place are made in the order given.
pub fn apply_edits<'a>(text: &str, edits: impl IntoIterator<Item = &'a Edit>) -> String {
    let (mut result, mut done) = (String::with_capacity(text.len()), 0);
    for edit in in_order(edits) {
        result += &text[done..edit.range.start().into()];
        result += &edit.text;
        done = edit.range.end().into();
    }
    result + &text[done..]
}

fn in_order<'a>(edits: impl IntoIterator<Item = &'a Edit>) -> Vec<&'a Edit> {
    let mut edits: Vec<&Edit> = edits.into_iter().collect();
    edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
    edits
}

fn declares_the_same((a, old): (&dyn Db, File), (b, new): (&dyn Db, File)) -> bool {
    fn outline(db: &dyn Db, file: File) -> impl Iterator<Item = (ItemKind, &SmolStr, bool, &Header)> {
        file.items(db).iter().map(move |item| (item.kind(db), item.name(db), item.is_entry(db), item.header(db)))
    }
    old.imports(a).iter().map(|import| &import.path).eq(new.imports(b).iter().map(|import| &import.path))
        && outline(a, old).eq(outline(b, new))
}

/// What is compared of a file, in terms that mean the same in both databases.
struct Facts {
    /// Sorted.
    errors: Vec<Error>,
    /// In source order.
    uses: Vec<Use>,
    /// Those with a mistake in their syntax or names, whose type errors are not reported.
    untyped_items: usize,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Error {
    code: Code,
    item: Option<SmolStr>,
    /// Tells it from the item's other errors of that code.
    subject: String,
}

struct Use {
    range: TextRange,
    name: SmolStr,
    meaning: Meaning,
}

#[derive(PartialEq, Eq)]
enum Meaning {
    /// With the place of its binder.
    Local(TextRange),
    /// An item, or one of its constructors.
    Declared(PathBuf, ItemKind, SmolStr),
    Builtin(Builtin),
}

impl Facts {
    /// With the uses in the items whose index `is_watched`.
    fn of(db: &dyn Db, file: File, is_watched: impl Fn(usize) -> bool) -> Facts {
        let errors = diagnostics(db, file).iter().filter(|it| it.code.severity() == Severity::Error).map(|it| {
            let subject = match (it.code, it.operation) {
                (_, Some(operation)) => operation.name(db).to_string(),
                // Its words depend on the code around it.
                (Code::TypeMismatch, _) => String::new(),
                _ => it.message.clone(),
            };
            let item = file.item_before(db, it.range.start()).map(|item| item.name(db).clone());
            Error { code: it.code, item, subject }
        });
        let mut errors: Vec<Error> = errors.collect();
        errors.sort();

        let mut uses = Vec::new();
        for (_, &item) in file.items(db).iter().enumerate().filter(|&(index, _)| is_watched(index)) {
            let (map, start) = (source_map(db, item), item.range(db).start());
            for reference in map.references.iter().filter(|reference| reference.role != Role::Declaration) {
                let declared =
                    |it: Item| Meaning::Declared(it.file(db).path(db).to_owned(), it.kind(db), it.name(db).clone());
                let meaning = match reference.target {
                    Target::Local(local) => {
                        Meaning::Local(map.range(Node::Pat(body(db, item).locals[local].binder)) + start)
                    }
                    Target::Item(item) => declared(item),
                    Target::Constructor(constructor) => declared(constructor.variant),
                    Target::Field(field) => declared(field.record),
                    Target::Builtin(builtin) => Meaning::Builtin(builtin),
                    // Nothing hides one.
                    Target::TypeVariable(_) => continue,
                };
                let range = reference.range + start;
                uses.push(Use { range, name: file.text(db)[range].into(), meaning });
            }
        }
        let untyped_items = file.items(db).iter().filter(|&&item| body(db, item).has_errors).count();
        Facts { errors, uses, untyped_items }
    }

    fn syntax_errors(&self) -> usize {
        self.errors.iter().filter(|error| error.code == Code::Syntax).count()
    }

    fn lacks_error_of(&self, after: &Facts, was_hidden: impl Fn(Code) -> bool) -> bool {
        after.errors.chunk_by(|a, b| a == b).filter(|same| !was_hidden(same[0].code)).any(|same| {
            let known = &self.errors[self.errors.partition_point(|error| *error < same[0])..];
            known.get(same.len() - 1) != Some(&same[0])
        })
    }

    fn names_hold_in(&self, after: &Facts, edits: &[&Edit]) -> bool {
        self.uses.iter().all(|old| {
            crate::unwind_if_cancelled();
            let (place, is_replaced) = image(old.range, edits);
            let from = &after.uses[after.uses.partition_point(|new| new.range.start() < place.start())..];
            let there = from.iter().take_while(|new| place.contains_range(new.range));
            let mut namesakes = there.filter(|new| new.name == old.name).peekable();
            let is_deleted = is_replaced && namesakes.peek().is_none();
            is_deleted
                || namesakes.any(|new| match (&old.meaning, &new.meaning) {
                    (Meaning::Local(old), Meaning::Local(new)) => image(*old, edits).0.contains_range(*new),
                    (old, new) => old == new,
                })
        })
    }
}

/// Where the name at `range` is after the sorted `edits`, and whether one replaced it: then it is all of the new text.
fn image(range: TextRange, edits: &[&Edit]) -> (TextRange, bool) {
    let (mut added, mut removed) = (TextSize::default(), TextSize::default());
    for edit in edits.iter().take_while(|edit| edit.range.start() < range.end()) {
        if range.start() < edit.range.end() {
            return (TextRange::at(edit.range.start() + added - removed, TextSize::of(&edit.text)), true);
        }
        added += TextSize::of(&edit.text);
        removed += edit.range.len();
    }
    (range + added - removed, false)
}
