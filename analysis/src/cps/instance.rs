//! The queries that translate definitions.

use std::sync::Arc;

use ansa_reach::ir::Definition;
use rustc_hash::FxHashMap;

use super::translator::Translator;
use crate::term::Point;
use crate::types::{Class, Graph, Request, Scheme, System, Table, infer, signature};
use crate::{Db, Item};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    TooLarge(String),
    NoDerivation(Item),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Lowered {
    pub definition: Arc<Definition>,
    /// What each label stands for.
    pub points: Arc<[Point]>,
    pub imports: Vec<Import>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Import {
    pub item: Item,
    /// The type of the copy that is wanted. Without one, it is the copy at index `member` of the same group.
    pub ground: Option<Arc<Scheme>>,
    pub member: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Member {
    pub item: Item,
    pub ground: Scheme,
    pub lowered: Lowered,
}

/// A definition with no effects in it or beneath it, at any type without effects.
#[salsa::tracked]
pub(super) fn lower_plain(db: &dyn Db, item: Item) -> Result<Lowered, Failure> {
    Translator::translate(db, item, &Graph::new(), None, &FxHashMap::default())
}

/// The group of `item`, solved again with `item` at the type `ground`. An entry point needs none.
#[salsa::tracked]
pub(super) fn lower_group(db: &dyn Db, item: Item, ground: Option<Arc<Scheme>>) -> Result<Vec<Member>, Failure> {
    let is_pure =
        signature(db, item).class == Class::Plain && !ground.as_ref().is_some_and(|ground| ground.has_effects());
    let system = if is_pure { System::General } else { System::Atm };
    let given = ground.as_deref().map(|ground| (item, ground));
    let mut typing = infer(db, Request { given, ..Request::as_checked(db, item, system) });
    if !(typing.is_solved && typing.untyped.is_empty() && typing.solver.settle(typing.entry)) {
        if typing.solver.is_exhausted || typing.solver.has_shared {
            return Err(Failure::TooLarge(format!("the types in `{}` grow too large", item.name(db))));
        }
        return Err(Failure::NoDerivation(item));
    }
    let graph = &typing.solver.graph;
    let items = typing.frames.iter().map(|frame| frame.item).take(typing.roots.len());
    let members: FxHashMap<Item, u32> = items.clone().zip(0..).collect();
    let mut types = Table::new(db, graph, true);
    let lower = |(item, &root)| {
        db.unwind_if_revision_cancelled();
        let lowered = Translator::translate(db, item, graph, Some(&typing), &members)?;
        Ok(Member { item, ground: types.ground(root), lowered })
    };
    items.zip(&typing.roots).map(lower).collect()
}
