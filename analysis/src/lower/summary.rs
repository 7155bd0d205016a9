//! What lowering needs to know of an operation or a type that an item uses.

use crate::graph::declaration_components;
use crate::term::TypeRef;
use crate::{Db, Item, ItemKind, body};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Summary {
    is_broken: bool,
    unlisted: Option<Unlisted>,
}

/// Why `any` cannot list the values of a type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unlisted {
    Int,
    String,
    List,
    Cell,
    Function,
    Recursive,
}

impl Unlisted {
    pub(super) fn of(ty: &TypeRef) -> Option<Unlisted> {
        match ty {
            TypeRef::Int => Some(Unlisted::Int),
            TypeRef::String => Some(Unlisted::String),
            TypeRef::List(_) => Some(Unlisted::List),
            TypeRef::Ref(_) => Some(Unlisted::Cell),
            TypeRef::Function { .. } => Some(Unlisted::Function),
            _ => None,
        }
    }
}

/// The types of a recursive group share one.
#[salsa::tracked(returns(copy))]
fn summary(db: &dyn Db, item: Item) -> Summary {
    let cycles = (item.kind(db) == ItemKind::Type).then(|| &declaration_components(db, item.file(db)).cycles);
    let group = cycles.and_then(|cycles| cycles.of(item));
    if let Some(&leader) = group.and_then(<[Item]>::first).filter(|&&leader| leader != item) {
        return summary(db, leader);
    }
    crate::deep(|| {
        let bodies = || group.unwrap_or(std::slice::from_ref(&item)).iter().map(|&member| body(db, member));
        let own = || bodies().flat_map(|body| body.types.values()).find_map(Unlisted::of);
        let beneath = || bodies().flat_map(|body| &body.declarations).find_map(|&other| summary(db, other).unlisted);
        let unlisted = group.map(|_| Unlisted::Recursive).or_else(own).or_else(beneath);
        Summary { is_broken: bodies().any(|body| body.has_errors), unlisted }
    })
}

/// Whether the declared type has an `int` in it, or anything else that `any` cannot choose from.
pub fn holds_int(db: &dyn Db, declared: Item) -> bool {
    unlisted(db, declared).is_some()
}

pub(super) fn unlisted(db: &dyn Db, declared: Item) -> Option<Unlisted> {
    summary(db, declared).unlisted
}

pub(crate) fn is_broken(db: &dyn Db, item: Item) -> bool {
    summary(db, item).is_broken
}
