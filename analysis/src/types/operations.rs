//! The operations that are shown beside a type. They come from the general system's rows.
//!
//! An ATM row has only what goes to the nearest handler, and nothing while the effect still depends on an argument.

use super::check::{Class, lacks_general_type, signature};
use super::graph::{Comp, Graph, Shape, Ty};
use super::shown::{Computation, Effect, Type};
use super::solve::System;
use super::typing::{Frame, Request, Typing, infer};
use crate::naming::Namer;
use crate::{Db, Item, group};

#[salsa::tracked(no_eq, lru = 64)]
pub(super) fn infer_rows(db: &dyn Db, leader: Item) -> Typing {
    infer(db, Request::as_checked(db, leader, System::General))
}

pub(super) struct Rows<'a> {
    db: &'a dyn Db,
    typing: &'a Typing,
    graph: &'a Graph,
    pub frame: &'a Frame,
    root: Option<Comp>,
}

impl<'a> Rows<'a> {
    /// `None` if `item` has nothing to do with operations.
    pub fn new(db: &'a dyn Db, item: Item) -> Option<Rows<'a>> {
        let typing = (signature(db, item).class != Class::Plain).then(|| infer_rows(db, group(db, item)[0]))?;
        let index = typing.frames.iter().position(|frame| frame.item == item)?;
        let root = typing.roots.get(index).copied();
        Some(Rows { db, typing, graph: &typing.solver.graph, frame: &typing.frames[index], root })
    }

    /// Fills in the type of the item itself.
    pub fn fill_root(&self, shown: &mut Computation) {
        let Some(root) = self.root else { return };
        // An ATM row may also name an operation that never gets out, where one function runs at two depths.
        if self.typing.is_solved && lacks_general_type(self.db, self.typing).is_none() {
            let mut result = &mut *shown;
            loop {
                if let Effect::Changes { operations, .. } = &mut result.effect {
                    operations.clear();
                }
                let Type::Function(_, next) = &mut result.value else { break };
                result = next;
            }
        }
        self.fill(shown, root);
    }

    /// Adds to `shown` the operations of `comp`, which is the general type of the same code.
    pub fn fill(&self, shown: &mut Computation, comp: Comp) {
        self.fill_value(&mut shown.value, comp.value);
        let entries = self.graph.operations(comp.effect);
        if entries.is_empty() || shown.effect == Effect::Pure {
            return;
        }
        let known = shown.effect.operations().iter().map(|name| name.item);
        let items: Vec<Item> = known.chain(entries.iter().map(|entry| entry.operation.item)).collect();
        let all = Namer::new(self.db, self.frame.item.file(self.db)).sorted(&items);
        match &mut shown.effect {
            Effect::Changes { operations, .. } => *operations = all,
            effect => *effect = Effect::Performs { operations: all },
        }
    }

    pub fn fill_value(&self, shown: &mut Type, ty: Ty) {
        let parts = self.graph.parts(ty);
        match (shown, self.graph.shape(ty)) {
            (Type::Function(param, result), Shape::Function) => {
                self.fill_value(param, parts[0]);
                self.fill(result, self.graph.comp_at(ty, 1));
            }
            (Type::Tuple(shown), Shape::Tuple) | (Type::Variant(_, shown), Shape::Variant(_)) => {
                shown.iter_mut().zip(parts).for_each(|(shown, &part)| self.fill_value(shown, part));
            }
            _ => {}
        }
    }
}
