//! Subtyping constraints and their propagation. Every fact learnt here follows from the program, until
//! [`Solver::share_the_rest`].
//!
//! Shaping a variable copies a constructor, and on an untypable program that never ends. So each constructor has an
//! allowance of copies. Past it, a variable shares the constructor's parts. That is sound, and it turns an infinite
//! type into a cycle, which [`Graph::find_cycle`] then shows.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::declared::Variance;
use super::general::{Impurity, Outflow};
use super::graph::{Comp, Entry, Graph, Shape, Ty};
use super::origin::{Conflict, ConflictKind, Demand, Origin, OriginId, Via};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum System {
    /// Answer types, rows and subtyping.
    Atm,
    /// Rows alone: no answer types, and value types are unified. It types all that the paper's simple system does.
    General,
}

#[derive(Clone, Debug)]
pub(super) enum Constraint {
    Done,
    /// Two open values, two rows, or an open effect below an effect that is not pure.
    Below {
        lower: Ty,
        upper: Ty,
        via: Via,
    },
    /// `e1 ; … ; en ≤ target`, with none of them shaped. The first `above_pure` steps are above pure.
    Sequence {
        steps: Vec<Ty>,
        target: Ty,
        above_pure: usize,
        origin: OriginId,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Work {
    Below(Ty, Ty),
    Unify(Ty, Ty),
    /// A constraint, and its node that changed.
    Wake(u32, Ty),
    AbovePure(Ty, OriginId),
    Compare(Ty, OriginId),
    Arrive(Ty, Entry),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Copies of one constructor before sharing starts.
    pub copies: u32,
    pub nodes: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Solver {
    pub graph: Graph,
    pub system: System,
    pub conflicts: Vec<Conflict>,
    pub impurities: Vec<Impurity>,
    /// It hit its limit and stopped: nothing in the graph can be trusted.
    pub is_exhausted: bool,
    pub has_shared: bool,
    pub(super) has_guessed: bool,
    pub(super) constraints: Vec<Constraint>,
    pub(super) demand: Demand,
    pub(super) via: Via,
    origins: Vec<Origin>,
    limits: Limits,
    queue: VecDeque<(Work, Via)>,
    /// Work that ran out of copies. It waits, so that all that is certain is known before sharing starts.
    parked: Vec<(Work, Via, Demand)>,
    may_share: bool,
    /// It looks for cancellation each time this wraps.
    steps: u8,
    decomposed: FxHashSet<(Ty, Ty)>,
}

impl Solver {
    /// `first` is the origin of whatever has no better one.
    pub fn new(system: System, limits: Limits, first: Origin) -> Solver {
        let mut origins = Vec::with_capacity(32);
        origins.push(first);
        Solver {
            graph: Graph::new(),
            system,
            conflicts: Vec::new(),
            impurities: Vec::new(),
            is_exhausted: false,
            has_shared: false,
            has_guessed: false,
            constraints: Vec::new(),
            demand: Demand { origin: OriginId(0), found: Ty::PURE, expected: Ty::PURE },
            via: Via::Direct,
            origins,
            limits,
            queue: VecDeque::with_capacity(16),
            parked: Vec::new(),
            may_share: false,
            steps: 0,
            decomposed: FxHashSet::default(),
        }
    }

    pub fn add_origin(&mut self, origin: Origin) -> OriginId {
        self.origins.push(origin);
        OriginId(self.origins.len() as u32 - 1)
    }

    /// The id that the next origin will get.
    pub fn next_origin(&self) -> OriginId {
        OriginId(self.origins.len() as u32)
    }

    pub fn origin(&self, id: OriginId) -> Origin {
        self.origins[id.0 as usize]
    }

    pub fn fresh_value(&mut self) -> Ty {
        self.graph.add(Shape::OpenValue, &[], self.demand.origin)
    }

    pub fn fresh_effect(&mut self) -> Ty {
        self.effect_from(self.demand.origin)
    }

    /// An effect that is not known yet.
    pub fn effect_from(&mut self, origin: OriginId) -> Ty {
        let shape = if self.system == System::Atm { Shape::OpenEffect } else { Shape::GeneralRow };
        self.graph.add(shape, &[], origin)
    }

    /// The `∅` of an annotation.
    pub fn stated_pure(&mut self, origin: OriginId) -> Ty {
        let pure = self.graph.add(Shape::Pure, &[], origin);
        if self.system == System::Atm {
            return pure;
        }
        let row = self.effect_from(origin);
        self.require_outflow(row, Outflow::all_into(pure), origin);
        row
    }

    pub fn fresh_comp(&mut self) -> Comp {
        Comp { value: self.fresh_value(), effect: self.fresh_effect() }
    }

    pub fn fresh_row(&mut self) -> Ty {
        self.graph.add(Shape::Row, &[], self.demand.origin)
    }

    pub fn function(&mut self, param: Ty, result: Comp, origin: OriginId) -> Ty {
        // The general system unifies functions, so each needs a row that can grow.
        let needs_row = self.system == System::General && self.graph.shape(result.effect) == Shape::Pure;
        let effect = if needs_row { self.effect_from(origin) } else { result.effect };
        self.graph.add(Shape::Function, &[param, result.value, effect], origin)
    }

    pub fn changes(&mut self, row: Ty, before: Comp, after: Comp, origin: OriginId) -> Ty {
        self.graph.add(Shape::Changes, &[row, before.value, before.effect, after.value, after.effect], origin)
    }

    pub(super) fn fresh_changes(&mut self, origin: OriginId) -> Ty {
        let (row, before, after) = (self.fresh_row(), self.fresh_comp(), self.fresh_comp());
        self.changes(row, before, after, origin)
    }

    /// `found ≤ expected`, for the reason at `origin`.
    pub fn require(&mut self, found: Ty, expected: Ty, origin: OriginId) {
        self.solve(Work::Below(found, expected), Demand { origin, found, expected });
    }

    pub fn require_comp(&mut self, found: Comp, expected: Comp, origin: OriginId) {
        self.require(found.value, expected.value, origin);
        self.require(found.effect, expected.effect, origin);
    }

    pub fn require_equal(&mut self, found: Ty, expected: Ty, origin: OriginId) {
        self.solve(Work::Unify(found, expected), Demand { origin, found, expected });
    }

    pub fn require_comparable(&mut self, ty: Ty, origin: OriginId) {
        self.solve(Work::Compare(ty, origin), Demand { origin, found: ty, expected: ty });
    }

    pub fn require_entry(&mut self, row: Ty, entry: Entry) {
        self.solve(Work::Arrive(row, entry), Demand { origin: entry.source, found: row, expected: row });
    }

    /// Lets the work that ran out of copies go on, by sharing.
    pub fn share_the_rest(&mut self) {
        self.may_share = true;
        for (work, via, demand) in std::mem::take(&mut self.parked) {
            self.demand = demand;
            self.queue.push_back((work, via));
            self.run();
        }
    }

    pub(super) fn solve(&mut self, work: Work, demand: Demand) {
        if matches!(work, Work::Below(a, b) | Work::Unify(a, b) if a == b) {
            return;
        }
        self.demand = demand;
        self.push(work);
        self.run();
    }

    pub(super) fn push(&mut self, work: Work) {
        self.push_via(work, Via::Direct);
    }

    pub(super) fn push_via(&mut self, work: Work, via: Via) {
        self.queue.push_back((work, self.via.or(via)));
    }

    pub(super) fn run(&mut self) {
        while let Some((work, via)) = self.queue.pop_front() {
            if self.graph.len() + self.decomposed.len() > self.limits.nodes {
                self.is_exhausted = true;
                self.queue.clear();
                break;
            }
            self.steps = self.steps.wrapping_add(1);
            if self.steps == 0 {
                crate::unwind_if_cancelled();
            }
            self.via = via;
            match work {
                Work::Below(lower, upper) if self.system == System::Atm => self.below(lower, upper),
                Work::Below(lower, upper) => self.general_below(lower, upper),
                Work::Unify(a, b) => self.unify(a, b),
                Work::Wake(constraint, changed) => self.wake(constraint, changed),
                Work::AbovePure(effect, origin) => self.raise_above_pure(effect, origin),
                Work::Compare(ty, origin) => self.compare(ty, origin),
                Work::Arrive(row, entry) if self.system == System::Atm => self.arrive(row, entry),
                Work::Arrive(row, entry) => self.general_arrive(row, entry),
            }
        }
        self.via = Via::Direct;
    }

    fn below(&mut self, lower: Ty, upper: Ty) {
        let (lower, upper) = (self.graph.find(lower), self.graph.find(upper));
        if lower == upper {
            return;
        }
        match (self.graph.shape(lower), self.graph.shape(upper)) {
            (Shape::OpenValue, Shape::OpenValue)
            | (Shape::OpenEffect, Shape::OpenEffect | Shape::Changes)
            | (Shape::Row, Shape::Row) => self.wait_below(lower, upper),
            (Shape::OpenEffect, Shape::Pure) => self.bind(lower, upper),
            (Shape::Pure, Shape::OpenEffect | Shape::Changes) => self.raise_above_pure(upper, self.demand.origin),
            (Shape::OpenValue, _) => self.shape_like(lower, upper, Work::Below(lower, upper)),
            (_, Shape::OpenValue | Shape::OpenEffect) => self.shape_like(upper, lower, Work::Below(lower, upper)),
            _ => self.decompose(lower, upper),
        }
    }

    /// S-Base, S-Arr and S-Ipure.
    fn decompose(&mut self, lower: Ty, upper: Ty) {
        let (shape, parts) = self.graph.node(lower).head();
        if (shape, parts) != self.graph.node(upper).head() {
            return self.report(ConflictKind::Shapes { lower, upper });
        }
        if parts == 0 || !self.decomposed.insert((lower, upper)) {
            return;
        }
        for part in 0..parts as usize {
            let (a, b) = (self.graph.parts(lower)[part], self.graph.parts(upper)[part]);
            if a != b {
                let work = match shape.variance(part) {
                    Variance::Covariant => Work::Below(a, b),
                    Variance::Contravariant => Work::Below(b, a),
                    Variance::Invariant => Work::Unify(a, b),
                };
                self.push_via(work, via_part(shape, lower, part));
            }
        }
    }

    pub(super) fn report(&mut self, kind: ConflictKind) {
        let is_certain = !self.has_shared && !self.has_guessed;
        self.conflicts.push(Conflict { kind, demand: self.demand, via: self.via, is_certain });
    }

    fn wait_below(&mut self, lower: Ty, upper: Ty) {
        let id = self.constraints.len() as u32;
        self.constraints.push(Constraint::Below { lower, upper, via: self.via });
        self.graph.node_mut(lower).waiting.push(id);
        if self.graph.shape(upper) != Shape::Changes {
            self.graph.node_mut(upper).waiting.push(id);
        }
        if let Some(origin) = self.graph.node(lower).above_pure {
            self.push(Work::AbovePure(upper, origin));
        }
        if self.graph.shape(lower) == Shape::Row {
            self.pass_entries(lower, upper);
        }
    }

    fn wake(&mut self, id: u32, changed: Ty) {
        match self.constraints[id as usize] {
            Constraint::Done => {}
            Constraint::Sequence { .. } => self.wake_sequence(id, changed),
            Constraint::Below { lower, upper, via } => {
                self.via = via.or(self.via);
                match (self.graph.shape(lower), self.graph.shape(upper)) {
                    (Shape::OpenEffect, Shape::OpenEffect | Shape::Changes) => {
                        if let Some(origin) = self.graph.node(lower).above_pure {
                            self.raise_above_pure(upper, origin);
                        }
                    }
                    _ => {
                        self.constraints[id as usize] = Constraint::Done;
                        self.below(lower, upper);
                    }
                }
            }
        }
    }

    /// Gives the variable `open` the constructor of `model`, with fresh parts, and then does `retry`.
    fn shape_like(&mut self, open: Ty, model: Ty, retry: Work) {
        let shape = self.graph.shape(model);
        let mut parts = SmallVec::<[Ty; 6]>::from_slice(self.graph.parts(model));
        if shape == Shape::Ref || parts.iter().all(|&part| self.is_rigid(part)) {
            self.bind(open, model);
            return;
        }
        let (family, copies) = self.graph.count_copy(model);
        let shares = copies > self.limits.copies || self.graph.len() > self.limits.nodes / 2;
        if shares && !self.may_share {
            self.parked.push((retry, self.via, self.demand));
            return;
        }
        self.has_shared |= shares;
        for (index, part) in parts.iter_mut().enumerate() {
            match self.graph.shape(*part) {
                Shape::Row => *part = self.fresh_row(),
                _ if shares || self.is_rigid(*part) || shape.variance(index) == Variance::Invariant => {}
                Shape::OpenEffect | Shape::Pure | Shape::Changes => *part = self.fresh_effect(),
                _ => *part = self.fresh_value(),
            }
        }
        let copy = self.graph.add(shape, &parts, self.graph.origin(model));
        self.graph.node_mut(copy).family = family;
        self.push(retry);
        self.bind(open, copy);
    }

    /// Whether it is a value type that is its own only subtype and supertype.
    fn is_rigid(&self, ty: Ty) -> bool {
        match self.graph.shape(ty) {
            Shape::Unit | Shape::Bool | Shape::Int | Shape::String | Shape::Never | Shape::Universal(_) => true,
            Shape::Ref => true,
            Shape::Variant(_) => self.graph.parts(ty).is_empty(),
            _ => false,
        }
    }

    /// Makes the variable `open` stand for `to`, which inherits all that is known of it.
    pub(super) fn bind(&mut self, open: Ty, to: Ty) {
        let (open, to) = (self.graph.find(open), self.graph.find(to));
        let node = self.graph.node(open);
        let (above_pure, compared) = (node.above_pure, node.compared);
        let waiting = self.graph.link(open, to);
        let stays_open = self.graph.shape(to).is_open();
        if !stays_open || (above_pure.is_none() && self.graph.node(to).above_pure.is_some()) {
            waiting.iter().for_each(|&id| self.push(Work::Wake(id, to)));
        }
        if stays_open && !waiting.is_empty() {
            self.graph.node_mut(to).waiting.extend(waiting);
        }
        if let Some(origin) = above_pure {
            self.push(Work::AbovePure(to, origin));
        }
        if let Some(origin) = compared {
            self.push(Work::Compare(to, origin));
        }
    }

    pub(super) fn unify(&mut self, a: Ty, b: Ty) {
        let (a, b) = (self.graph.find(a), self.graph.find(b));
        if a == b {
            return;
        }
        let (from, to) = self.graph.by_rank(a, b);
        match (self.graph.node(a).head(), self.graph.node(b).head()) {
            ((Shape::Row, _), _) => self.merge_rows(from, to),
            ((Shape::GeneralRow, _), (Shape::GeneralRow, _)) => self.merge_general_rows(from, to),
            ((one, _), (other, _)) if one.is_open() && other.is_open() => self.bind(from, to),
            ((one, _), _) if one.is_open() => self.bind(a, b),
            (_, (other, _)) if other.is_open() => self.bind(b, a),
            (one, other) if one != other => self.report(ConflictKind::Shapes { lower: a, upper: b }),
            // Leaves stay apart, so that each keeps its own origin.
            ((_, 0), _) => {}
            ((shape, _), _) => {
                for (part, (&one, &other)) in self.graph.parts(a).iter().zip(self.graph.parts(b)).enumerate() {
                    if one != other {
                        self.queue.push_back((Work::Unify(one, other), self.via.or(via_part(shape, a, part))));
                    }
                }
                self.graph.link(from, to);
            }
        }
    }

    fn compare(&mut self, ty: Ty, comparison: OriginId) {
        let is_comparable = match self.graph.shape(ty) {
            Shape::Function | Shape::Ref | Shape::Universal(_) => false,
            Shape::Variant(declared) => !declared.holds_function() && !declared.holds_cell,
            _ => true,
        };
        if !is_comparable {
            return self.report(ConflictKind::Incomparable { ty, comparison });
        }
        if self.graph.node_mut(ty).compared.replace(comparison).is_none() {
            for part in 0..self.graph.parts(ty).len() {
                self.push(Work::Compare(self.graph.parts(ty)[part], comparison));
            }
        }
    }
}

fn via_part(shape: Shape, ty: Ty, part: usize) -> Via {
    match (shape, part) {
        (Shape::Signature(_), 0) => Via::Argument(ty),
        (Shape::Signature(_), 1) => Via::Result(ty),
        (Shape::Signature(_), _) | (Shape::Changes, 1..) => Via::Answer(ty),
        _ => Via::Direct,
    }
}
