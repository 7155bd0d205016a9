//! The database, and how a new text becomes changes to its inputs.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ansa_syntax::Tree;
use ansa_syntax::ast::{self, AstNode};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use salsa::{Durability, Setter};
use smol_str::SmolStr;

use crate::input::{Contents, Declaration, MAX_ITEMS, State};
use crate::{File, Item, ItemKind, LIBRARY, imports};

#[salsa::db]
pub trait Db: salsa::Database {}

/// A clone is a snapshot. Changing a file cancels the queries of all other clones, and waits until they are dropped.
#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<IndexMap<FileKey, File, FxBuildHasher>>,
    pub(crate) canonicalize: fn(&Path) -> PathBuf,
    /// `Some` during a [`Database::batch`].
    pub(crate) unlinked: Option<imports::Unlinked>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum FileKey {
    Path(PathBuf),
    Copy(PathBuf, usize),
    Library(&'static str),
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {}

impl Default for Database {
    fn default() -> Database {
        Database::with_storage(salsa::Storage::new(None))
    }
}

impl Database {
    /// A database that tells `listener` what salsa does.
    pub fn with_events(listener: impl Fn(salsa::Event) + Send + Sync + 'static) -> Database {
        Database::with_storage(salsa::Storage::new(Some(Box::new(listener))))
    }

    /// Sets how the path of an imported file is spelled, so that one file has one path. By default only `.` and `..`
    /// are removed. The host spells the paths that it gives to [`Database::file`] in the same way.
    pub fn set_canonicalizer(&mut self, canonicalize: fn(&Path) -> PathBuf) {
        self.canonicalize = canonicalize;
    }

    /// The file at `path`, which has no text at first.
    pub fn file(&mut self, path: &Path) -> File {
        self.find_file(path).unwrap_or_else(|| self.add(FileKey::Path(path.to_owned()), path.to_owned(), None))
    }

    pub fn find_file(&self, path: &Path) -> Option<File> {
        self.files.get(&FileKey::Path(path.to_owned())).copied()
    }

    /// Another file at `path`, which no import can name: a second text of one file. Each `number` gives its own.
    pub fn copy_of(&mut self, path: &Path, number: usize) -> File {
        let key = FileKey::Copy(path.to_owned(), number);
        self.files.get(&key).copied().unwrap_or_else(|| self.add(key, path.to_owned(), None))
    }

    /// The module `std/NAME` of the bundled library.
    pub fn library_file(&mut self, name: &str) -> Option<File> {
        let &(name, text) = LIBRARY.iter().find(|module| module.0 == name)?;
        if let Some(&file) = self.files.get(&FileKey::Library(name)) {
            return Some(file);
        }
        let file = self.add(FileKey::Library(name), PathBuf::from(format!("std/{name}")), Some(name));
        self.set_text(file, text);
        Some(file)
    }

    /// Every file that was asked for or imported, present or not, oldest first.
    pub fn files(&self) -> impl Iterator<Item = File> + '_ {
        self.files.values().copied()
    }

    /// The imported files that still need [`Database::set_text`] or [`Database::set_missing`], which may want more.
    pub fn wanted(&self) -> Vec<File> {
        let imported = self.files().flat_map(|file| file.imports(self)).filter_map(|import| import.target);
        let wanted: indexmap::IndexSet<File> = imported.filter(|file| *file.state(self) == State::Unloaded).collect();
        wanted.into_iter().collect()
    }

    /// `text` must be shorter than 4 GiB.
    pub fn set_text(&mut self, file: File, text: &str) {
        self.update(file, text, State::Present);
    }

    /// Says that `file` cannot be read. The `reason` ends the sentence "cannot import `x`: …".
    pub fn set_missing(&mut self, file: File, reason: impl Into<String>) {
        self.update(file, "", State::Missing(reason.into()));
    }

    /// Asks the canonicalizer again which files the imports of `file` name. The answer changes when a link does.
    pub fn resolve_imports(&mut self, file: File) {
        imports::resolve_again(self, file);
    }

    /// Makes many changes, and brings scopes up to date once, at the end. Doing so for each file would be quadratic.
    /// `change` may read the files' texts and imports, but must ask no query.
    pub fn batch(&mut self, change: impl FnOnce(&mut Database)) {
        self.unlinked.get_or_insert_default();
        change(self);
        if let Some(unlinked) = self.unlinked.take() {
            unlinked.link(self);
        }
    }

    fn with_storage(storage: salsa::Storage<Database>) -> Database {
        Database { storage, files: Arc::default(), canonicalize: imports::normalize, unlinked: None }
    }

    fn add(&mut self, key: FileKey, path: PathBuf, library: Option<&'static str>) -> File {
        let file = File::new(self, path, library);
        Arc::make_mut(&mut self.files).insert(key, file);
        file
    }

    fn update(&mut self, file: File, text: &str, mut state: State) {
        let old = file.contents(self);
        if old.text == text && (!text.is_empty() || *file.state(self) == state) {
            return;
        }
        let parse = if old.text.is_empty() { ansa_syntax::parse(text) } else { old.parse.reparse(&old.text, text) };

        let (mut trees, mut item_ranges) = (Vec::new(), Vec::new());
        let (mut paths, mut import_ranges) = (Vec::new(), Vec::new());
        if parse.syntax().green().children().len() > MAX_ITEMS && parse.file().items().nth(MAX_ITEMS).is_some() {
            state = State::TooLarge;
        }
        for item in parse.file().items().take_while(|_| state != State::TooLarge) {
            if let ast::Item::Import(import) = &item {
                paths.push((import.path().map(SmolStr::from), import.alias().map(|alias| alias.text().into())));
                import_ranges.push(item.syntax().text_range());
            } else {
                trees.push(Tree::new(item.syntax()));
                item_ranges.push(item.syntax().text_range());
            }
        }

        file.set_contents(self).to(Contents { text: text.to_owned(), parse, item_ranges, import_ranges });
        let state_changed = *file.state(self) != state;
        if state_changed {
            file.set_state(self).to(state);
        }
        let names_changed = self.update_items(file, &trees);
        imports::relink(self, file, paths, names_changed, state_changed);
    }

    /// Returns whether the names that the file declares may have changed.
    fn update_items(&mut self, file: File, trees: &[Tree]) -> bool {
        let old = file.items(self).to_vec();
        let same = |(item, tree): &(&Item, &Tree)| item.tree(self) == *tree;
        let prefix = old.iter().zip(trees).take_while(same).count();
        let suffix = old[prefix..].iter().rev().zip(trees[prefix..].iter().rev()).take_while(same).count();
        let replaced = &old[prefix..old.len() - suffix];

        let mut by_name: FxHashMap<(ItemKind, SmolStr), VecDeque<Item>> = FxHashMap::default();
        for &item in replaced {
            by_name.entry((item.kind(self), item.name(self).clone())).or_default().push_back(item);
        }
        let mut matched = Vec::new();
        for tree in &trees[prefix..trees.len() - suffix] {
            let declaration = ast::Item::cast(tree.syntax()).and_then(|item| Declaration::read(&item));
            let declaration = declaration.expect("imports were set apart");
            let item = by_name.get_mut(&(declaration.kind, declaration.name.clone())).and_then(VecDeque::pop_front);
            matched.push((item, declaration, tree));
        }

        // An item that is being renamed is the last to be left over, and so takes its own input again.
        let mut spare = file.spare_items(self).clone();
        let left: FxHashSet<Item> = by_name.into_values().flatten().collect();
        replaced
            .iter()
            .rev()
            .filter(|item| left.contains(item))
            .for_each(|&item| spare.entry(item.kind(self)).or_default().push(item));

        let mut names_changed = false;
        let mut items = old[..prefix].to_vec();
        for (item, new, tree) in matched {
            items.push(match item.or_else(|| spare.get_mut(&new.kind)?.pop()) {
                Some(item) => {
                    names_changed |= self.update_item(item, new, tree);
                    item
                }
                // Queries record no dependency on what never changes, and so are quicker to validate.
                None => Item::builder(file, new.kind, new.name, new.is_entry, new.header, tree.clone())
                    .file_durability(Durability::NEVER_CHANGE)
                    .kind_durability(Durability::NEVER_CHANGE)
                    .new(self),
            });
        }
        items.extend(&old[old.len() - suffix..]);
        if items == old {
            return names_changed;
        }
        file.set_item_indices(self).to(items.iter().copied().zip(0..).collect());
        file.set_spare_items(self).to(spare);
        file.set_items(self).to(items);
        true
    }

    /// Writes only the fields that differ, since salsa takes every write for a change.
    fn update_item(&mut self, item: Item, new: Declaration, tree: &Tree) -> bool {
        if item.tree(self) != tree {
            item.set_tree(self).to(tree.clone());
        }
        let mut changed = false;
        if *item.name(self) != new.name {
            item.set_name(self).to(new.name);
            changed = true;
        }
        if item.is_entry(self) != new.is_entry {
            item.set_is_entry(self).to(new.is_entry);
            changed = true;
        }
        if *item.header(self) != new.header {
            item.set_header(self).to(new.header);
            changed = true;
        }
        changed
    }
}
