//! What a scheme of the general system says of its rows.
//!
//! Callers add operations to the rows in negative positions, and read those in positive ones. So a scheme keeps the
//! operations of each positive row, and where those of each negative row end up. The rows in between are dropped.

use indexmap::{IndexMap, IndexSet};
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Operations, Outflow};
use crate::Db;
use crate::types::declared::Variance;
use crate::types::graph::{Comp, Shape, Ty};
use crate::types::solve::Solver;

const POSITIVE: u8 = 1;
const NEGATIVE: u8 = 2;
const BOTH: u8 = POSITIVE | NEGATIVE;

/// Past these a scheme is made less general, since both numbers can double with each definition of a chain.
const MAX_CLAUSES_OF_AN_OPERATION: usize = 8;
const MAX_ROWS: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fact {
    Performs { row: Ty, signature: Ty },
    Flows { row: Ty, outflow: Outflow },
}

impl Fact {
    /// The same fact, of other nodes.
    pub fn map(&self, mut map: impl FnMut(Ty) -> Ty) -> Fact {
        match self.clone() {
            Fact::Performs { row, signature } => Fact::Performs { row: map(row), signature: map(signature) },
            Fact::Flows { row, outflow: Outflow::Clause(signature) } => {
                Fact::Flows { row: map(row), outflow: Outflow::Clause(map(signature)) }
            }
            Fact::Flows { row, outflow: Outflow::Into { upper, except } } => {
                Fact::Flows { row: map(row), outflow: Outflow::Into { upper: map(upper), except } }
            }
        }
    }
}

/// The rows and stated `∅`s that the operations of one row can get to, each with the operations that cannot.
type Reach = IndexMap<Ty, Operations, FxBuildHasher>;

struct Summary {
    facts: Vec<Fact>,
    /// The rows that callers see.
    rows: Vec<Ty>,
}

impl Solver {
    /// The facts for a scheme of the type `root`. The graph must be solved, and stays so.
    pub(in crate::types) fn facts(&mut self, db: &dyn Db, root: Comp) -> Vec<Fact> {
        let mut summary = self.summary(db, root);
        if summary.rows.len() > MAX_ROWS {
            let rows = &summary.rows;
            if self.attempt(|trial| rows[1..].iter().for_each(|&row| trial.equate(row, rows[0]))) {
                summary = self.summary(db, root);
            }
        }
        let mut clauses = IndexMap::<(Ty, Shape), Vec<Ty>, FxBuildHasher>::default();
        for fact in &summary.facts {
            if let Fact::Flows { row, outflow: Outflow::Clause(signature) } = *fact {
                clauses.entry((row, self.graph.shape(signature))).or_default().push(signature);
            }
        }
        for signatures in clauses.values().filter(|signatures| signatures.len() > MAX_CLAUSES_OF_AN_OPERATION) {
            if self.attempt(|trial| signatures[1..].iter().for_each(|&other| trial.equate(other, signatures[0]))) {
                summary = self.summary(db, root);
            }
        }
        summary.facts
    }

    /// Keeps the equations that `equate` adds, if they can hold.
    fn attempt(&mut self, equate: impl FnOnce(&mut Solver)) -> bool {
        let mut trial = self.clone();
        equate(&mut trial);
        let holds = trial.is_solved(None);
        if holds {
            *self = trial;
        }
        holds
    }

    fn summary(&self, db: &dyn Db, root: Comp) -> Summary {
        let graph = &self.graph;
        let mut summary = Summary { facts: Vec::new(), rows: Vec::new() };
        let mut polarities = FxHashMap::<Ty, u8>::default();
        let mut reaches: Vec<(Ty, Reach)> = Vec::new();
        let mut stack = vec![(root.effect, POSITIVE), (root.value, POSITIVE)];
        while let Some((ty, polarity)) = stack.pop() {
            let (ty, shape) = (graph.find(ty), graph.shape(ty));
            if shape != Shape::GeneralRow && graph.parts(ty).is_empty() {
                continue;
            }
            let known = polarities.entry(ty).or_default();
            let (is_first, new) = (*known == 0, polarity & !*known);
            *known |= polarity;
            if new == 0 {
                continue;
            }
            if shape != Shape::GeneralRow {
                let flipped = if new == BOTH { BOTH } else { new ^ BOTH };
                let parts = graph.parts(ty).iter().enumerate();
                stack.extend(parts.map(|(at, &part)| match shape.variance(at) {
                    Variance::Covariant => (part, new),
                    Variance::Contravariant => (part, flipped),
                    Variance::Invariant => (part, BOTH),
                }));
                continue;
            }
            summary.rows.extend(is_first.then_some(ty));
            if new & POSITIVE != 0 {
                // In the order of their names, so that moving a call leaves the scheme equal.
                let mut entries = graph.general_row(ty).entries.clone();
                entries.sort_by_key(|entry| entry.operation.item.name(db));
                for entry in entries {
                    summary.facts.push(Fact::Performs { row: ty, signature: entry.signature });
                    stack.push((entry.signature, BOTH));
                }
            }
            if new & NEGATIVE != 0 && !graph.general_row(ty).outflows.is_empty() {
                let reach = self.reach(ty);
                for signature in self.clauses_within(&reach) {
                    summary.facts.push(Fact::Flows { row: ty, outflow: Outflow::Clause(signature) });
                    stack.push((signature, BOTH));
                }
                reaches.push((ty, reach));
            }
        }
        let is_read = |ty| graph.shape(ty) == Shape::Pure || polarities.get(&ty).is_some_and(|it| it & POSITIVE != 0);
        for (row, reach) in reaches {
            let read = reach.into_iter().filter(|&(upper, _)| upper != row && is_read(upper));
            summary
                .facts
                .extend(read.map(|(upper, except)| Fact::Flows { row, outflow: Outflow::Into { upper, except } }));
        }
        summary
    }

    fn outflows(&self, ty: Ty) -> &[Outflow] {
        if self.graph.shape(ty) == Shape::GeneralRow { &self.graph.general_row(ty).outflows } else { &[] }
    }

    fn reach(&self, row: Ty) -> Reach {
        crate::unwind_if_cancelled();
        let mut reach = Reach::from_iter([(row, Operations::new())]);
        let mut changed = vec![row];
        while let Some(lower) = changed.pop() {
            for outflow in self.outflows(lower) {
                let Outflow::Into { upper, except } = outflow else { continue };
                let (upper, mut handled) = (self.graph.find(*upper), reach[&lower].clone());
                handled.extend(except.iter().copied().filter(|operation| !reach[&lower].contains(operation)));
                match reach.get_mut(&upper) {
                    Some(known) if known.iter().all(|operation| handled.contains(operation)) => continue,
                    // An operation gets there if any path lets it through.
                    Some(known) => known.retain(|operation| handled.contains(operation)),
                    None => drop(reach.insert(upper, handled)),
                }
                changed.push(upper);
            }
        }
        reach
    }

    /// The signatures of the clauses that operations can get to.
    fn clauses_within(&self, reach: &Reach) -> IndexSet<Ty, FxBuildHasher> {
        let mut signatures = IndexSet::default();
        for (&row, except) in reach {
            for outflow in self.outflows(row) {
                if let Outflow::Clause(signature) = *outflow
                    && let Shape::Signature(operation) = self.graph.shape(signature)
                    && !except.contains(&operation.item)
                {
                    signatures.insert(self.graph.find(signature));
                }
            }
        }
        signatures
    }

    /// Merges rows that include each other. Without this, each member of a large group would walk the rows of all.
    pub(in crate::types) fn collapse_rows(&mut self) {
        let rows: Vec<Ty> = self.graph.all().filter(|&ty| self.graph.shape(ty) == Shape::GeneralRow).collect();
        let mut inclusions = DiGraph::<Ty, ()>::new();
        let indices: FxHashMap<Ty, _> = rows.iter().map(|&row| (row, inclusions.add_node(row))).collect();
        for &row in &rows {
            for outflow in self.outflows(row) {
                if let Outflow::Into { upper, except } = outflow
                    && except.is_empty()
                    && let Some(&upper) = indices.get(&self.graph.find(*upper))
                {
                    inclusions.add_edge(indices[&row], upper, ());
                }
            }
        }
        for component in petgraph::algo::kosaraju_scc(&inclusions) {
            component[1..].iter().for_each(|&other| self.equate(inclusions[other], inclusions[component[0]]));
        }
        for row in rows {
            if self.graph.find(row) == row {
                let resolve = |outflow: &Outflow| match outflow.clone() {
                    Outflow::Into { upper, except } => Outflow::Into { upper: self.graph.find(upper), except },
                    clause => clause,
                };
                let distinct: IndexSet<Outflow, FxBuildHasher> = self.outflows(row).iter().map(resolve).collect();
                self.graph.general_row_mut(row).outflows = distinct.into_iter().collect();
            }
        }
    }
}
