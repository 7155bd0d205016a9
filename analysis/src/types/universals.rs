//! Operations that are declared with `'a.`.
//!
//! A row holds the declared type with a placeholder for `'a`, so calls at different types have the same signature. A call
//! puts a new variable in its place. A clause puts a new constant there, which nothing outside the clause may mention.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::general::Outflow;
use super::graph::{Shape, Ty};
use super::origin::{ConflictKind, Demand, OriginId, Via};
use super::solve::{Constraint, Solver};
use crate::{Db, Item, body, deep};

/// The variable at `index` of an operation's `'a 'b.`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Universal {
    pub operation: Item,
    pub index: u16,
    /// The first node that was made for the clause whose constant it is. In a signature it is [`Ty::PURE`].
    pub clause: Ty,
}

impl Universal {
    pub fn name(self, db: &dyn Db) -> smol_str::SmolStr {
        body(db, self.operation).universals.get(usize::from(self.index)).cloned().unwrap_or_default()
    }
}

impl Solver {
    /// A copy of `ty` with some of its nodes replaced. It shares its other variables, and its rows, with the original.
    pub(super) fn substitute(&mut self, ty: Ty, replaced: &mut FxHashMap<Ty, Ty>) -> Ty {
        let ty = self.graph.find(ty);
        if let Some(&known) = replaced.get(&ty) {
            return known;
        }
        // In code with an error, a type can contain itself.
        replaced.insert(ty, ty);
        let old: SmallVec<[Ty; 6]> = self.graph.parts(ty).iter().map(|&part| self.graph.find(part)).collect();
        let new: SmallVec<[Ty; 6]> = deep(|| old.iter().map(|&part| self.substitute(part, replaced)).collect());
        let copy = if new == old { ty } else { self.graph.add(self.graph.shape(ty), &new, self.graph.origin(ty)) };
        replaced.insert(ty, copy);
        copy
    }

    /// Reports each of `constants` that a type from before its clause leads to. A value can leave the clause only
    /// through such a type. If the code `has_callers`, what they may yet make flow counts too.
    pub(super) fn report_escapes(&mut self, constants: &[Ty], has_callers: bool) {
        if constants.is_empty() {
            return;
        }
        // For each node, the oldest that leads to it.
        let mut oldest: Vec<Option<Ty>> = vec![None; self.graph.len()];
        for root in (0..self.graph.len() as u32).map(Ty) {
            let mut pending = vec![root];
            while let Some(ty) = pending.pop().map(|ty| self.graph.find(ty)) {
                if oldest[ty.index()].is_none() {
                    oldest[ty.index()] = Some(root);
                    self.successors(ty, has_callers, &mut pending);
                }
            }
        }
        for &constant in constants {
            let Shape::Universal(Universal { clause, .. }) = self.graph.shape(constant) else { continue };
            if oldest[constant.index()].is_some_and(|root| root < clause) {
                let origin: OriginId = self.graph.origin(constant);
                (self.demand, self.via) = (Demand { origin, found: constant, expected: constant }, Via::Direct);
                self.report(ConflictKind::Escapes { constant });
            }
        }
    }

    pub(super) fn successors(&self, ty: Ty, has_callers: bool, found: &mut Vec<Ty>) {
        found.extend(self.graph.children(ty));
        match self.graph.shape(ty) {
            Shape::GeneralRow => {
                let row = self.graph.general_row(ty);
                found.extend(row.entries.iter().map(|entry| entry.signature));
                found.extend(row.outflows.iter().filter(|_| has_callers).map(|outflow| match *outflow {
                    Outflow::Into { upper: next, .. } | Outflow::Clause(next) => next,
                }));
            }
            Shape::OpenEffect | Shape::Row if has_callers => {
                found.extend(self.pending(ty).filter_map(|(_, constraint)| match *constraint {
                    Constraint::Below { upper: next, .. } | Constraint::Sequence { target: next, .. } => Some(next),
                    Constraint::Done => None,
                }));
            }
            _ => {}
        }
    }
}
