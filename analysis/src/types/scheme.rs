//! Types outside a solver: schemes, which callers instantiate, and ground types, which the CPS translation reads.
//!
//! Both are hash-consed and numbered by their structure alone, so an edit that leaves a type the same leaves it equal.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::general::Fact;
use super::graph::{Comp, Entry, Graph, Shape, Ty};
use super::origin::OriginId;
use super::solve::{Constraint, Solver, System};
use crate::{Db, deep};

/// The distinct parts and constraints that a scheme may have.
const MAX_PARTS: usize = 50_000;
/// How much deeper a scheme may be than its own code is long. Types that grow along a chain take quadratic space.
const MAX_DEPTH: usize = 500;
/// The size of a value type written out in full. Values, and so results and choices, can be as large.
pub(super) const MAX_WRITTEN_SIZE: u32 = 1_000_000;

/// A node whose parts come before it. A row's parts are its signatures, in the order of their names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stored {
    pub shape: Shape,
    pub parts: SmallVec<[Ty; 6]>,
    variable: Option<Variable>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Variable {
    serial: u32,
    /// By its shape: a compared value, an effect above pure, or a handler's row.
    is_marked: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Rule {
    Below(Ty, Ty),
    Sequence(Vec<Ty>, Ty),
}

/// A type with the constraints that still wait on its variables. A ground type is one with no variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Scheme {
    nodes: Vec<Stored>,
    rules: Vec<Rule>,
    value: Ty,
    effect: Ty,
    /// The general system has these in place of `rules`.
    facts: Vec<Fact>,
    system: System,
}

impl Scheme {
    /// The graph must have no cycle.
    pub fn generalize(db: &dyn Db, solver: &mut Solver, comp: Comp) -> Scheme {
        let facts = if solver.system == System::General { solver.facts(db, comp) } else { Vec::new() };
        let mut table = Table::new(db, &solver.graph, false);
        let Comp { value, effect } = table.comp(comp);
        let facts: IndexSet<Fact, FxBuildHasher> = facts.iter().map(|fact| fact.map(|ty| table.import(ty))).collect();
        let mut rules = Vec::new();
        if !solver.constraints.is_empty() {
            for id in solver.survey(&[comp.value, comp.effect]).constraints {
                rules.push(match &solver.constraints[id as usize] {
                    Constraint::Below { lower, upper, .. } => Rule::Below(table.import(*lower), table.import(*upper)),
                    Constraint::Sequence { steps, target, .. } => {
                        Rule::Sequence(steps.iter().map(|&step| table.import(step)).collect(), table.import(*target))
                    }
                    Constraint::Done => continue,
                });
            }
        }
        rules.sort_unstable();
        rules.dedup();
        Scheme {
            nodes: table.nodes.into_iter().collect(),
            rules,
            value,
            effect,
            facts: facts.into_iter().collect(),
            system: solver.system,
        }
    }

    /// `own` is the size of the code that has this type.
    pub fn is_too_large(&self, own: usize) -> bool {
        self.nodes.len() + self.rules.len() + self.facts.len() > MAX_PARTS
            || (self.nodes.len() > MAX_DEPTH && self.depth() > MAX_DEPTH + own)
    }

    fn depth(&self) -> usize {
        let mut depths: Vec<usize> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            depths.push(node.parts.iter().map(|part| depths[part.index()] + 1).max().unwrap_or(0));
        }
        depths.into_iter().max().unwrap_or(0)
    }

    pub fn has_effects(&self) -> bool {
        self.nodes.iter().any(|node| node.shape == Shape::Changes)
    }

    /// A scheme of the other system must be that of code with no effects: its rows and `∅` then stand for each other.
    pub fn instantiate(&self, solver: &mut Solver, origin: OriginId) -> Comp {
        let is_foreign = self.system != solver.system;
        // Each node makes one in the graph, in order.
        let first = solver.graph.len() as u32;
        let made = |stored: Ty| Ty(first + stored.0);
        for node in &self.nodes {
            let parts = node.parts.iter().copied().map(made);
            let graph = &mut solver.graph;
            let shape = match node.shape {
                Shape::Pure if is_foreign && solver.system == System::General => Shape::GeneralRow,
                Shape::GeneralRow if is_foreign => Shape::Pure,
                shape => shape,
            };
            let ty = graph.add_with(shape, parts.clone(), origin);
            let is_marked = node.variable.is_some_and(|variable| variable.is_marked);
            match node.shape {
                Shape::OpenValue if is_marked => graph.node_mut(ty).compared = Some(origin),
                Shape::OpenEffect if is_marked => graph.node_mut(ty).above_pure = Some(origin),
                Shape::Row => {
                    for signature in parts {
                        let Shape::Signature(operation) = graph.shape(signature) else { continue };
                        graph.row_mut(ty).entries.push(Entry {
                            operation,
                            signature,
                            source: origin,
                            is_certain: true,
                        });
                    }
                    graph.row_mut(ty).forwards = is_marked;
                    graph.row_mut(ty).is_closed = node.variable.is_none();
                }
                _ => {}
            }
        }
        for rule in &self.rules {
            match rule {
                Rule::Below(lower, upper) => solver.require(made(*lower), made(*upper), origin),
                Rule::Sequence(steps, target) => {
                    let steps = steps.iter().copied().map(made).collect();
                    solver.require_sequence(steps, made(*target), origin);
                }
            }
        }
        for fact in self.facts.iter().filter(|_| !is_foreign) {
            match fact.map(made) {
                Fact::Flows { row, outflow } => solver.require_outflow(row, outflow, origin),
                Fact::Performs { row, signature } => {
                    let Shape::Signature(operation) = solver.graph.shape(signature) else { continue };
                    solver.require_entry(row, Entry { operation, signature, source: origin, is_certain: true });
                }
            }
        }
        Comp { value: made(self.value), effect: made(self.effect) }
    }
}

/// Hash-conses the nodes of a graph. Its own ids are `Ty`s too; among ground ones, equal types have equal ids.
pub(crate) struct Table<'a> {
    db: &'a dyn Db,
    graph: &'a Graph,
    is_ground: bool,
    nodes: IndexSet<Stored, FxBuildHasher>,
    imported: FxHashMap<Ty, Ty>,
}

impl<'a> Table<'a> {
    /// A ground table reads open values as `unit` and open effects as `∅`. Its graph must be settled.
    pub fn new(db: &'a dyn Db, graph: &'a Graph, is_ground: bool) -> Table<'a> {
        let room = graph.len().min(28);
        let nodes = IndexSet::with_capacity_and_hasher(room, FxBuildHasher);
        let imported = FxHashMap::with_capacity_and_hasher(room - 1, FxBuildHasher);
        let mut table = Table { db, graph, is_ground, nodes, imported };
        // So that `Ty::PURE` means the same here.
        table.intern(Shape::Pure, SmallVec::new());
        table
    }

    pub fn get(&self, ty: Ty) -> &Stored {
        &self.nodes[ty.index()]
    }

    pub fn intern(&mut self, shape: Shape, parts: SmallVec<[Ty; 6]>) -> Ty {
        Ty(self.nodes.insert_full(Stored { shape, parts, variable: None }).0 as u32)
    }

    pub fn comp(&mut self, comp: Comp) -> Comp {
        Comp { value: self.import(comp.value), effect: self.import(comp.effect) }
    }

    /// A type of a ground table, numbered on its own. It is copied from here, since the graph can hold many equal parts.
    pub fn ground(&mut self, comp: Comp) -> Scheme {
        let comp = self.comp(comp);
        let mut alone = Table::new(self.db, self.graph, true);
        let [value, effect] = [comp.value, comp.effect].map(|ty| alone.copy(self, ty));
        Scheme {
            nodes: alone.nodes.into_iter().collect(),
            rules: Vec::new(),
            value,
            effect,
            facts: Vec::new(),
            system: System::Atm,
        }
    }

    fn copy(&mut self, from: &Table, ty: Ty) -> Ty {
        if let Some(&copy) = self.imported.get(&ty) {
            return copy;
        }
        let parts = deep(|| from.get(ty).parts.iter().map(|&part| self.copy(from, part)).collect());
        let copy = self.intern(from.get(ty).shape, parts);
        self.imported.insert(ty, copy);
        copy
    }

    pub fn import(&mut self, ty: Ty) -> Ty {
        let ty = self.graph.find(ty);
        if ty == Ty::PURE {
            return ty;
        }
        if let Some(&stored) = self.imported.get(&ty) {
            return stored;
        }
        let node = self.graph.node(ty);
        let mut parts = SmallVec::<[Ty; 6]>::new();
        self.graph.children(ty).for_each(|child| parts.push(child));
        if node.shape == Shape::Row && parts.len() > 1 {
            parts.sort_by_cached_key(|&signature| match self.graph.shape(signature) {
                Shape::Signature(operation) => {
                    Some((operation.item.name(self.db), salsa::plumbing::AsId::as_id(&operation.item)))
                }
                _ => None,
            });
        }
        if !parts.is_empty() {
            deep(|| parts.iter_mut().for_each(|part| *part = self.import(*part)));
        }
        let is_marked = match node.shape {
            Shape::OpenValue => Some(node.compared.is_some()),
            Shape::OpenEffect => Some(node.above_pure.is_some()),
            Shape::Row => Some(self.graph.row(ty).forwards),
            Shape::GeneralRow => Some(false),
            _ => None,
        };
        let stored = match (node.shape, is_marked) {
            (Shape::OpenValue, _) if self.is_ground => self.intern(Shape::Unit, parts),
            (Shape::OpenEffect | Shape::GeneralRow, _) if self.is_ground => Ty::PURE,
            (shape, Some(is_marked)) if !self.is_ground => {
                let serial = self.nodes.len() as u32;
                self.nodes.insert(Stored { shape, parts, variable: Some(Variable { serial, is_marked }) });
                Ty(serial)
            }
            (shape, _) => self.intern(shape, parts),
        };
        self.imported.insert(ty, stored);
        stored
    }
}

/// The size of the largest value type in a graph with no cycle, written out without its effects.
pub(super) fn largest_written_size(graph: &Graph) -> u32 {
    fn size(graph: &Graph, ty: Ty, sizes: &mut [u32]) -> u32 {
        if !matches!(graph.shape(ty), Shape::Variant(_) | Shape::List | Shape::Ref | Shape::Tuple | Shape::Function) {
            return 1;
        }
        if sizes[ty.index()] == 0 {
            let parts = graph.children(ty);
            sizes[ty.index()] = deep(|| parts.fold(1, |sum: u32, part| sum.saturating_add(size(graph, part, sizes))));
        }
        sizes[ty.index()]
    }
    let mut sizes = vec![0; graph.len()];
    graph.all().map(|ty| size(graph, ty, &mut sizes)).max().unwrap_or(0)
}
