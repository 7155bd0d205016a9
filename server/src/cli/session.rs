//! The database of one command, with the names and positions that its messages use.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::rc::Rc;

use ansa_analysis::cps::{self, Plan};
use ansa_analysis::term::Point;
use ansa_analysis::{Code, Database, Diagnostic, File, Item, Severity, diagnostics, interp, locate};
use ansa_syntax::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs::Input;
use super::{Target, output, render};
use crate::files::{self, ColumnUnit, LineMap};

pub(super) struct Session {
    /// The process is about to end, and freeing a large database would only delay that.
    pub db: ManuallyDrop<Database>,
    names: FxHashMap<File, String>,
    line_maps: RefCell<FxHashMap<File, Rc<LineMap>>>,
}

/// An input that cannot be read.
pub(super) struct Unreadable {
    pub name: String,
    pub message: String,
}

/// A diagnostic and the file that its range is in.
pub(super) type Placed = (File, Diagnostic);

pub(super) fn has_errors(diagnostics: &[Placed]) -> bool {
    diagnostics.iter().any(|(_, diagnostic)| diagnostic.code.severity() == Severity::Error)
}

impl Session {
    /// Reads the inputs and all that they import.
    pub fn load(inputs: &[Input]) -> (Session, Vec<Result<File, Unreadable>>) {
        let mut db = Database::default();
        db.set_canonicalizer(files::canonical);
        let mut names = FxHashMap::default();
        let mut read = |input: &Input| {
            let name = input.name();
            let source = match input.read() {
                Ok(source) => source,
                Err(cause) => return Err(Unreadable { message: format!("cannot read `{name}`: {cause}"), name }),
            };
            let file = db.file(&files::canonical(input.path().unwrap_or(Path::new(&name))));
            db.set_text(file, &source.text);
            names.insert(file, name);
            Ok(file)
        };
        let loaded = inputs.iter().map(&mut read).collect();
        files::load_imports(&mut db);
        (Session { db: ManuallyDrop::new(db), names, line_maps: RefCell::default() }, loaded)
    }

    pub fn load_one(path: &Path) -> (Session, Result<File, Unreadable>) {
        let (session, mut loaded) = Session::load(&[Input::new(path)]);
        (session, loaded.remove(0))
    }

    /// The target's entry points, of which there is at least one. Otherwise, or if there are errors, says why.
    /// An entry point that is named is not held up by errors in code that it cannot mention.
    pub fn load_entries(target: &Target) -> Option<(Session, Vec<Item>)> {
        let (session, loaded) = Session::load_one(&target.file);
        let file = loaded.map_err(|unreadable| output::error(unreadable.message)).ok()?;
        let mut errors = session.diagnostics(file);
        errors.retain(|(_, diagnostic)| diagnostic.code.severity() == Severity::Error);
        let (db, name) = (&*session.db, session.name(file));
        let all = file.entries(db);
        let is_wanted = |entry: &Item| target.entry.as_ref().is_none_or(|wanted| entry.name(db) == wanted);
        let wanted: Vec<_> = all.iter().copied().filter(is_wanted).collect();
        let is_sound =
            || target.entry.is_some() && matches!(wanted[..], [entry] if *cps::plan(db, entry) != Plan::Broken);
        if !errors.is_empty() && !is_sound() {
            output::eprint_styled(&render::diagnostics(&session, &errors));
            return None;
        }
        match &target.entry {
            _ if !wanted.is_empty() => return Some((session, wanted)),
            _ if file.text(db).trim().is_empty() => output::error(format_args!("`{name}` is empty")),
            Some(entry) if !all.is_empty() => {
                output::error(format_args!("`{name}` has no entry point `{entry}`; it has {}", session.list(&all)));
            }
            _ => output::error(format_args!("`{name}` has no entry point; add `check NAME = …` or `def main = …`")),
        }
        None
    }

    /// "`a`, `b`"
    pub fn list(&self, items: &[Item]) -> String {
        let names: Vec<_> = items.iter().take(20).map(|item| format!("`{}`", item.name(&*self.db))).collect();
        names.join(", ") + if items.len() > names.len() { ", …" } else { "" }
    }

    /// What is known before any run: the file's own diagnostics, after those of its imports that bear on it.
    pub fn diagnostics(&self, file: File) -> Vec<Placed> {
        let db = &*self.db;
        let mut all = Vec::new();
        for imported in self.imported_by(file) {
            for diagnostic in diagnostics(db, imported) {
                let bears_on_file = match diagnostic.code {
                    Code::OutsideAtm => {
                        file.entries(db).iter().any(|&entry| self.mentions(entry, imported, diagnostic.range))
                    }
                    code => code.severity() == Severity::Error,
                };
                all.extend(bears_on_file.then(|| (imported, diagnostic.clone())));
            }
        }
        all.extend(diagnostics(db, file).iter().map(|diagnostic| (file, diagnostic.clone())));
        // Of the imports in one cycle, the last is the nearest to this file.
        let mut cycles = FxHashSet::default();
        all.reverse();
        all.retain(|(_, diagnostic)| diagnostic.cycle.is_empty() || cycles.insert(diagnostic.cycle.clone()));
        all.reverse();
        if file.text(db).trim().is_empty() {
            let message = format!("`{}` is empty, so there is nothing to check", self.name(file));
            all.push((file, Diagnostic::new(Code::Empty, TextRange::default(), message)));
        }
        all
    }

    /// Whether `entry` can mention the item at `range`.
    pub fn mentions(&self, entry: Item, file: File, range: TextRange) -> bool {
        let owner = file.item_before(&*self.db, range.start());
        interp::program(&*self.db, entry).items().any(|item| Some(item) == owner)
    }

    /// At any remove, each after those that it imports, so that no query has to recurse through a chain of files.
    fn imported_by(&self, file: File) -> Vec<File> {
        let db = &*self.db;
        let (mut order, mut seen) = (Vec::new(), FxHashSet::from_iter([file]));
        let mut path = vec![(file, file.imports(db).iter())];
        while let Some((_, imports)) = path.last_mut() {
            match imports.filter_map(|import| import.target).find(|&target| seen.insert(target)) {
                Some(target) => path.push((target, target.imports(db).iter())),
                None => order.extend(path.pop().map(|(done, _)| done).filter(|&done| done != file)),
            }
        }
        order
    }

    /// As the user spelled it; for an imported file, from the working folder if it lies beneath.
    pub fn name(&self, file: File) -> String {
        self.names.get(&file).cloned().unwrap_or_else(|| {
            let path = file.path(&*self.db);
            path.strip_prefix(files::canonical(Path::new("."))).unwrap_or(path).display().to_string()
        })
    }

    pub fn line_map(&self, file: File) -> Rc<LineMap> {
        self.line_maps.borrow_mut().entry(file).or_insert_with(|| Rc::new(LineMap::new(file.text(&*self.db)))).clone()
    }

    /// The line and the column in characters, both from 1.
    pub fn position(&self, file: File, offset: TextSize) -> (u32, u32) {
        let position = self.line_map(file).position(offset.into(), ColumnUnit::Character);
        (position.line + 1, position.column + 1)
    }

    /// `LINE:COLUMN`, and the file's name if it is not `home`.
    pub fn locate(&self, at: Point, home: File) -> (String, Option<String>) {
        let (file, range) = locate(&*self.db, at);
        let (line, column) = self.position(file, range.start());
        (format!("{line}:{column}"), (file != home).then(|| self.name(file)))
    }
}
