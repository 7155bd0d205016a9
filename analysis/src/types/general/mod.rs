//! The general type system, which is close to those of Koka and Eff. It has no answer types.
//!
//! An effect is a row: the operations that code may perform, each with its argument and result type. Value types are
//! unified, and rows are related by inclusion. In
//!
//! ```text
//! with { ask _ k = k 1 } handle log (ask ())
//! ```
//!
//! the row of the body has `ask` and `log`. Its `ask` is unified with the signature of the clause, and all else flows
//! on into the row of the `with`. A signature is not a part of the row that holds it, so it may mention that row.

mod facts;

use smallvec::SmallVec;

use super::declared::Variance;
use super::graph::{Entry, Shape, Ty};
use super::origin::{Demand, OriginId, Via};
use super::solve::{Solver, Work};
use crate::Item;
pub(super) use facts::Fact;

/// How many parts of a value's type are searched for functions, which get rows of their own where it is passed on.
const MAX_OPENED: usize = 16;

pub(crate) type Operations = SmallVec<[Item; 2]>;

#[derive(Clone, Debug, Default)]
pub(crate) struct GeneralRow {
    pub entries: Vec<Entry>,
    pub outflows: SmallVec<[Outflow; 1]>,
}

/// Where the operations of a row go.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Outflow {
    /// Into another row or a stated `∅`, but for those that a handler takes on the way.
    Into { upper: Ty, except: Operations },
    /// To a clause with this signature.
    Clause(Ty),
}

impl Outflow {
    pub fn all_into(upper: Ty) -> Outflow {
        Outflow::Into { upper, except: Operations::new() }
    }
}

/// An operation that may reach a stated `∅`. It flows on all the same, so no type relies on the `∅`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Impurity {
    pub pure: Ty,
    pub entry: Entry,
}

impl Solver {
    pub(super) fn require_outflow(&mut self, row: Ty, outflow: Outflow, origin: OriginId) {
        self.demand = Demand { origin, found: row, expected: row };
        self.add_outflow(row, outflow);
        self.run();
    }

    pub(super) fn general_below(&mut self, lower: Ty, upper: Ty) {
        match self.graph.shape(lower) {
            Shape::Pure => {}
            Shape::GeneralRow => self.add_outflow(lower, Outflow::all_into(upper)),
            _ => {
                let opened = self.opened(lower, &mut { MAX_OPENED });
                self.unify(opened, upper);
            }
        }
    }

    /// A type whose functions have new rows above their own. Unifying this copy adds no operation to the functions.
    fn opened(&mut self, ty: Ty, fuel: &mut usize) -> Ty {
        let shape = self.graph.shape(ty);
        if shape == Shape::GeneralRow {
            let row = self.fresh_effect();
            self.add_outflow(ty, Outflow::all_into(row));
            return row;
        }
        if *fuel == 0 || !(1..=MAX_OPENED).contains(&self.graph.parts(ty).len()) {
            return ty;
        }
        *fuel -= 1;
        let mut parts = SmallVec::<[Ty; 6]>::from_slice(self.graph.parts(ty));
        for (_, part) in parts.iter_mut().enumerate().filter(|(at, _)| shape.variance(*at) == Variance::Covariant) {
            *part = self.opened(*part, fuel);
        }
        if parts[..] == *self.graph.parts(ty) { ty } else { self.graph.add(shape, &parts, self.graph.origin(ty)) }
    }

    fn add_outflow(&mut self, row: Ty, outflow: Outflow) {
        for index in 0..self.graph.general_row(row).entries.len() {
            self.send(self.graph.general_row(row).entries[index], &outflow);
        }
        self.graph.general_row_mut(row).outflows.push(outflow);
    }

    fn send(&mut self, entry: Entry, outflow: &Outflow) {
        match *outflow {
            Outflow::Into { ref except, .. } if except.contains(&entry.operation.item) => {}
            Outflow::Into { upper, .. } if self.graph.shape(upper) == Shape::Pure => {
                self.impurities.push(Impurity { pure: upper, entry });
            }
            Outflow::Into { upper, .. } => self.push(Work::Arrive(upper, entry)),
            Outflow::Clause(signature) if self.graph.shape(signature) == Shape::Signature(entry.operation) => {
                self.unify_signatures(entry.signature, signature);
            }
            Outflow::Clause(_) => {}
        }
    }

    /// An operation enters a row, which has one signature for it.
    pub(super) fn general_arrive(&mut self, row: Ty, entry: Entry) {
        let known = self.graph.general_row(row).entries.iter().find(|known| known.operation == entry.operation);
        if let Some(known) = known {
            return self.unify_signatures(entry.signature, known.signature);
        }
        self.graph.general_row_mut(row).entries.push(entry);
        let outflows = std::mem::take(&mut self.graph.general_row_mut(row).outflows);
        outflows.iter().for_each(|outflow| self.send(entry, outflow));
        self.graph.general_row_mut(row).outflows = outflows;
    }

    /// The two nodes stay apart, so that an error can tell which call has which type.
    fn unify_signatures(&mut self, found: Ty, known: Ty) {
        if found != known {
            let outer = std::mem::replace(&mut self.via, Via::Direct);
            for (part, via) in [Via::Argument(known), Via::Result(known)].into_iter().enumerate() {
                self.push_via(Work::Unify(self.graph.parts(found)[part], self.graph.parts(known)[part]), via);
            }
            self.via = outer;
        }
    }

    pub(super) fn merge_general_rows(&mut self, from: Ty, to: Ty) {
        for (source, target) in [(from, to), (to, from)] {
            for index in 0..self.graph.general_row(source).entries.len() {
                self.general_arrive(target, self.graph.general_row(source).entries[index]);
            }
        }
        let outflows = std::mem::take(self.graph.general_row_mut(from)).outflows;
        self.graph.link(from, to);
        self.graph.general_row_mut(to).outflows.extend(outflows);
    }
}
