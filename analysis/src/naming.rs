//! Names for messages, which tell apart two things that have one name.
//!
//! An item is written with its file, as `lib.colour`, where its bare name would be read as another item: the one that
//! the reader's file means by it, or another that the same message mentions.

use std::cell::RefCell;
use std::fmt;
use std::ops::Deref;
use std::path::Path;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smol_str::SmolStr;

use crate::term::{Node, Point};
use crate::{Db, File, Item, Namespace, Problem, Target, lookup, spelling};

/// The name of an item. It displays with its qualifier, and dereferences to the bare name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub item: Item,
    pub bare: SmolStr,
    /// The alias of its import. Without one, its file without the extension, if the bare name would mislead.
    pub qualifier: Option<SmolStr>,
}

impl Name {
    pub fn bare(db: &dyn Db, item: Item) -> Name {
        Name { item, bare: item.name(db).clone(), qualifier: None }
    }

    /// The name for a reader of `file`.
    pub fn within(db: &dyn Db, file: File, item: Item) -> Name {
        Namer::new(db, file).name(item)
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.bare
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.qualifier {
            Some(qualifier) => write!(f, "{qualifier}.{}", self.bare),
            None => f.write_str(&self.bare),
        }
    }
}

/// Names the items of one message, for a reader of `file`.
pub(crate) struct Namer<'db> {
    db: &'db dyn Db,
    file: File,
    mentioned: RefCell<IndexSet<Item, FxBuildHasher>>,
}

impl<'db> Namer<'db> {
    pub fn new(db: &'db dyn Db, file: File) -> Namer<'db> {
        Namer { db, file, mentioned: RefCell::default() }
    }

    pub fn name(&self, item: Item) -> Name {
        self.mentioned.borrow_mut().insert(item);
        Name { qualifier: self.alias(item).or_else(|| self.qualifier(item)), ..Name::bare(self.db, item) }
    }

    /// The names of a set of items, in order.
    pub fn sorted(&self, items: &[Item]) -> Vec<Name> {
        self.mentioned.borrow_mut().extend(items);
        let mut names: Vec<Name> = items.iter().map(|&item| self.name(item)).collect();
        names.sort_by(|a, b| (&a.bare, &a.qualifier).cmp(&(&b.bare, &b.qualifier)));
        names.dedup();
        names
    }

    /// Writes one text. It is written again if it has namesakes, since the first was named before the second was met.
    pub fn write<T>(&self, mut write: impl FnMut() -> T) -> T {
        self.mentioned.borrow_mut().clear();
        let first = write();
        if self.qualified().is_empty() { first } else { write() }
    }

    /// Writes a problem, and adds where each qualified name and its namesakes are declared.
    pub fn problem(&self, write: impl FnMut() -> Problem) -> Problem {
        let mut problem = self.write(write);
        let mut notes = Vec::new();
        for item in self.qualified() {
            let (name, meant) = (self.name(item), self.meant(item));
            let files = self.namesakes(item).into_iter().map(|other| other.file(self.db));
            let path = file_name(self.db, item.file(self.db), files);
            let mut note = format!("`{name}` is the `{}` of `{path}`", name.bare);
            if meant.is_some_and(|meant| meant.file(self.db) == self.file) {
                note += &format!(", which this file's own `{}` hides", name.bare);
            }
            notes.push(note + ".");
            for item in std::iter::once(item).chain(meant) {
                let at = Point { item, node: Node::Name };
                if at != problem.at && problem.related.iter().all(|(known, _)| *known != at) {
                    problem.related.push((at, format!("`{}` is declared here", self.name(item))));
                }
            }
        }
        if !notes.is_empty() {
            notes.extend(problem.hint.take());
            problem.hint = Some(notes.join(" "));
        }
        problem
    }

    fn qualified(&self) -> Vec<Item> {
        self.mentioned.borrow().iter().copied().filter(|&item| self.qualifier(item).is_some()).collect()
    }

    /// What the file means by the name of `item`.
    fn meant(&self, item: Item) -> Option<Item> {
        let binding = lookup(self.db, self.file, item.kind(self.db).namespace(), item.name(self.db))?;
        // An ambiguous name means neither.
        binding.rival.is_none().then_some(binding.item)
    }

    /// The items of other files that the name of `item` could be taken for.
    fn namesakes(&self, item: Item) -> Vec<Item> {
        let db = self.db;
        let key = |item: Item| (item.name(db), item.kind(db).namespace());
        let mentioned = self.mentioned.borrow();
        let all = mentioned.iter().copied().chain(self.meant(item));
        all.filter(|&other| key(other) == key(item) && other.file(db) != item.file(db)).collect()
    }

    /// The `Map` of `Map.t`, if that is how the file writes it.
    fn alias(&self, item: Item) -> Option<SmolStr> {
        Some(spelling(self.db, self.file, Target::Item(item))?.split_once('.')?.0.into())
    }

    fn qualifier(&self, item: Item) -> Option<SmolStr> {
        if item.file(self.db) == self.file || self.meant(item) == Some(item) || self.alias(item).is_some() {
            return None;
        }
        let namesakes = self.namesakes(item);
        let files = namesakes.iter().map(|other| other.file(self.db));
        let path = (!namesakes.is_empty()).then(|| file_name(self.db, item.file(self.db), files))?;
        Some(path.strip_suffix(".ansa").unwrap_or(&path).into())
    }
}

/// The imported item that declares `name` too, if `file` hides it by a declaration of its own.
pub(crate) fn hidden(db: &dyn Db, file: File, namespace: Namespace, name: &str) -> Option<Item> {
    lookup(db, file, namespace, name).filter(|own| own.item.file(db) == file)?;
    let mut imported =
        file.imports(db).iter().filter(|import| import.fault.is_none()).filter_map(|import| import.target);
    imported.find_map(|source| lookup(db, source, namespace, name).map(|it| it.item).filter(|it| it.file(db) == source))
}

/// The shortest end of the path of `file` that none of the `others` shares. A library module is always `std/NAME`.
pub fn file_name(db: &dyn Db, file: File, others: impl IntoIterator<Item = File>) -> String {
    let path = file.path(db);
    let shared = |other: &Path| path.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    let longest = others.into_iter().filter(|&other| other != file).map(|other| shared(other.path(db))).max();
    let length = if file.library(db).is_some() { 2 } else { longest.unwrap_or(0) + 1 };
    let parts: Vec<_> = path.iter().map(|part| part.to_string_lossy()).collect();
    parts[parts.len().saturating_sub(length)..].join("/").replacen("//", "/", 1)
}
