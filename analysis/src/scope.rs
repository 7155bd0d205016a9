//! The top-level names that a file sees: its own, and those of its imports.
//!
//! A scope is a hash table whose buckets are salsa inputs. A lookup depends on one bucket, so a new item invalidates
//! only the few bodies that look into the bucket of its name. What an import brings in `as List` is stored under the
//! whole name, `List.map`.

use std::hash::BuildHasher;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use salsa::Setter;
use smol_str::SmolStr;

use crate::term::{Constructor, Field};
use crate::{Db, File, Item, ItemKind, Target};

/// Names in different namespaces never clash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Namespace {
    /// Definitions and operations.
    Value,
    Handler,
    Type,
    Constructor,
    /// Several records may have a field of one name, and it is never qualified.
    Field,
    /// Nothing can mention these, but the command line tells them apart by name.
    Entry,
}

/// What a top-level name means in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    pub name: SmolStr,
    pub namespace: Namespace,
    pub item: Item,
    /// For a constructor or a field, its index in `item`.
    pub(crate) index: u32,
    /// Another item with an equal claim: a duplicate if it is in the file of `item`, or else the name is ambiguous.
    pub(crate) rival: Option<Item>,
}

impl Binding {
    /// Whether the name means `item`, and is not ambiguous.
    pub fn is_only(&self, item: Item) -> bool {
        self.item == item && self.rival.is_none()
    }

    /// Whether two items claim the name, which makes it an error to use it.
    pub fn is_ambiguous(&self) -> bool {
        self.rival.is_some()
    }

    pub fn target(&self) -> Target {
        match self.namespace {
            Namespace::Constructor => Target::Constructor(Constructor { variant: self.item, index: self.index }),
            Namespace::Field => Target::Field(Field { record: self.item, index: self.index }),
            _ => Target::Item(self.item),
        }
    }
}

#[salsa::input]
pub struct Bucket {
    #[returns(deref)]
    bindings: Vec<Binding>,
}

pub fn lookup<'db>(db: &'db dyn Db, file: File, namespace: Namespace, name: &str) -> Option<&'db Binding> {
    bucket(db, file, name).iter().find(|binding| binding.namespace == namespace && binding.name == name)
}

/// Each field of this name that `file` sees.
pub fn fields_named(db: &dyn Db, file: File, name: &str) -> Vec<Field> {
    let named = bucket(db, file, name).iter().filter(|it| it.namespace == Namespace::Field && it.name == name);
    named.map(|binding| Field { record: binding.item, index: binding.index }).collect()
}

fn bucket<'db>(db: &'db dyn Db, file: File, name: &str) -> &'db [Binding] {
    let buckets = file.buckets(db);
    buckets.get(slot(name, buckets.len())).map_or(&[], |bucket| bucket.bindings(db))
}

/// Whether the name of `target` means it, and only it, at the top level of `file`. An edit asks before it writes a name.
pub fn can_name(db: &dyn Db, file: File, target: Target) -> bool {
    spelling(db, file, target).is_some_and(|name| !name.contains('.'))
}

/// How `target` is written at the top level of `file`, if it can be: `map`, or else `List.map`.
pub fn spelling(db: &dyn Db, file: File, target: Target) -> Option<SmolStr> {
    let (item, namespace, name) = match target {
        Target::Item(item) => (item, item.kind(db).namespace(), item.name(db).as_str()),
        Target::Constructor(constructor) => (constructor.variant, Namespace::Constructor, constructor.name(db)),
        Target::Field(field) => {
            return fields_named(db, file, field.name(db)).contains(&field).then(|| field.name(db).into());
        }
        Target::Builtin(builtin) => {
            return lookup(db, file, Namespace::Value, builtin.name()).is_none().then(|| builtin.name().into());
        }
        Target::Local(_) | Target::TypeVariable(_) => return None,
    };
    let means_it = |name: &SmolStr| lookup(db, file, namespace, name).is_some_and(|binding| binding.is_only(item));
    Some(SmolStr::new(name)).filter(means_it).or_else(|| {
        let aliases = file.imports(db).iter().filter_map(|import| import.alias.as_deref());
        aliases.map(|alias| qualified(alias, name)).find(means_it)
    })
}

pub(crate) fn qualified(alias: &str, name: &str) -> SmolStr {
    smol_str::format_smolstr!("{alias}.{name}")
}

/// Every top-level name that `file` sees, in no useful order.
pub fn bindings(db: &dyn Db, file: File) -> impl Iterator<Item = &Binding> {
    file.buckets(db).iter().flat_map(move |bucket| bucket.bindings(db))
}

/// Brings the scope of `file` up to date with its items and imports, writing only the buckets that differ.
pub(crate) fn rebuild(db: &mut dyn Db, file: File) {
    let sound = file.imports(db).iter().filter(|import| import.fault.is_none());
    let imported: IndexSet<(File, Option<SmolStr>)> =
        sound.filter_map(|import| Some((import.target?, import.alias.clone()))).collect();

    let names = file.items(db).len() + imported.iter().map(|(source, _)| source.items(db).len()).sum::<usize>();
    let mut buckets = file.buckets(db).to_vec();
    // It never shrinks, since inputs are never freed. Growing moves every name, so it is done in large steps.
    if names > buckets.len() * 8 {
        buckets.resize_with((names / 2).max(16), || Bucket::new(db, Vec::new()));
        file.set_buckets(db).to(buckets.clone());
    }

    let mut table: Vec<Vec<Binding>> = vec![Vec::new(); buckets.len()];
    for (source, alias) in std::iter::once((file, None)).chain(imported) {
        for &item in source.items(db) {
            if source == file || !(item.is_entry(db) || item.is_private(db)) {
                declare(db, item, &mut |mut binding| {
                    if let Some(alias) = alias.as_ref().filter(|_| binding.namespace != Namespace::Field) {
                        binding.name = qualified(alias, &binding.name);
                    }
                    insert(db, file, &mut table[slot(&binding.name, buckets.len())], binding);
                });
            }
        }
    }
    for (bucket, mut bindings) in buckets.into_iter().zip(table) {
        // Moving an item changes nothing.
        let owner = |binding: &Binding| (binding.item.name(db), binding.item.file(db).path(db), binding.index);
        bindings
            .sort_by(|a, b| (&a.name, a.namespace).cmp(&(&b.name, b.namespace)).then_with(|| owner(a).cmp(&owner(b))));
        if bucket.bindings(db) != bindings {
            bindings.shrink_to_fit();
            bucket.set_bindings(db).to(bindings);
        }
    }
}

/// Gives each name that `item` declares.
pub(crate) fn declare(db: &dyn Db, item: Item, add: &mut dyn FnMut(Binding)) {
    let mut add = |name: &SmolStr, namespace, index| {
        if !name.is_empty() {
            add(Binding { name: name.clone(), namespace, item, index, rival: None });
        }
    };
    let kind = item.kind(db);
    add(item.name(db), kind.namespace(), 0);
    if kind == ItemKind::Def && item.is_entry(db) {
        add(item.name(db), Namespace::Entry, 0);
    }
    for (index, constructor) in (0..).zip(&item.header(db).constructors) {
        add(&constructor.name, Namespace::Constructor, index);
    }
    for (index, field) in (0..).zip(&item.header(db).fields) {
        add(field, Namespace::Field, index);
    }
}

fn insert(db: &dyn Db, file: File, bucket: &mut Vec<Binding>, new: Binding) {
    let is_field = new.namespace == Namespace::Field;
    let clashes =
        |old: &Binding| old.namespace == new.namespace && old.name == new.name && (!is_field || old.item == new.item);
    match bucket.iter_mut().find(|old| clashes(old)) {
        None => bucket.push(new),
        // Its record is imported twice, or has reported the duplicate.
        Some(_) if is_field => {}
        // A local item hides an imported one.
        Some(old) if old.item.file(db) == file && new.item.file(db) != file => {}
        Some(old) => old.rival = Some(new.item),
    }
}

fn slot(name: &str, buckets: usize) -> usize {
    FxBuildHasher.hash_one(name) as usize % buckets.max(1)
}
