//! Eliminates the variables of a definition's type that no caller can tell from their neighbours.
//!
//! Every step substitutes one node for another, so what remains is still a typing of the body. The steps of
//! [`Solver::tidy`] lose no use of the definition; those of [`Solver::coarsen`] may, and run only on large schemes.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::Bounds;
use super::declared::Variance;
use super::graph::{Shape, Ty};
use super::solve::{Constraint, Solver};

/// It is connected to the type.
const LIVE: u8 = 1;
/// A caller can put something above it.
const GIVES: u8 = 2;
/// A caller can put something below it.
const RECEIVES: u8 = 4;
/// It is a part of the type itself.
const VISIBLE: u8 = 8;

const MAX_ROUNDS: usize = 32;

/// The part of the graph that is connected to some roots.
#[derive(Default)]
pub(super) struct Survey {
    marks: FxHashMap<Ty, u8>,
    /// The open nodes and the rows.
    variables: Vec<Ty>,
    pub constraints: Vec<u32>,
    /// The constraints, counting each step of a sequence.
    weight: usize,
}

impl Survey {
    pub fn is_live(&self, ty: Ty) -> bool {
        self.has(ty, LIVE)
    }

    fn has(&self, ty: Ty, marks: u8) -> bool {
        self.marks.get(&ty).is_some_and(|found| found & marks != 0)
    }

    fn is_large(&self) -> bool {
        self.weight > 64 + 4 * self.variables.iter().filter(|&&ty| self.has(ty, VISIBLE)).count()
    }
}

impl Solver {
    pub fn simplify(&mut self, roots: &[Ty]) {
        let mut survey = self.tidy(roots, true);
        for keeps_visible in [true, false] {
            if !survey.is_large() {
                break;
            }
            let mut trial = self.clone();
            trial.coarsen(&survey, keeps_visible);
            if trial.is_solved(None) {
                *self = trial;
                survey = self.tidy(roots, true);
            }
        }
        // Each member of a group is surveyed on its own next, and must not wade through what is done with.
        for ty in survey.variables {
            self.graph.node_mut(ty).waiting = self.pending(ty).map(|(id, _)| id).collect();
        }
    }

    pub(super) fn survey(&self, roots: &[Ty]) -> Survey {
        let mut survey = Survey::default();
        let mut seen = FxHashSet::default();
        let mut stack: Vec<(Ty, u8)> = roots.iter().map(|&root| (root, LIVE | GIVES | VISIBLE)).collect();
        while let Some((ty, marks)) = stack.pop() {
            let ty = self.graph.find(ty);
            let shape = self.graph.shape(ty);
            let is_variable = shape.is_open() || shape == Shape::Row;
            if !is_variable && self.graph.parts(ty).is_empty() {
                continue;
            }
            let known = survey.marks.entry(ty).or_default();
            if marks & !*known == 0 {
                continue;
            }
            let is_new = std::mem::replace(known, *known | marks) == 0;
            for (part, child) in self.graph.children(ty).enumerate() {
                let marks = match marks & (GIVES | RECEIVES) {
                    // Signatures are unified, so callers bound them on both sides.
                    _ if shape == Shape::Row => marks | GIVES | RECEIVES,
                    0 => marks,
                    _ if shape.variance(part) == Variance::Invariant => marks | GIVES | RECEIVES,
                    GIVES | RECEIVES if shape.variance(part) == Variance::Contravariant => marks ^ (GIVES | RECEIVES),
                    _ => marks,
                };
                stack.push((child, marks));
            }
            if !is_new || !is_variable {
                continue;
            }
            survey.variables.push(ty);
            for (id, constraint) in self.pending(ty).filter(|(id, _)| seen.insert(*id)) {
                survey.constraints.push(id);
                survey.weight += 1;
                match constraint {
                    Constraint::Below { lower, upper, .. } => {
                        let waits_for_shape = self.graph.shape(*upper) == Shape::Changes;
                        stack.extend([(*lower, LIVE), (*upper, if waits_for_shape { LIVE | RECEIVES } else { LIVE })]);
                    }
                    Constraint::Sequence { steps, target, .. } => {
                        survey.weight += steps.len();
                        stack.extend(steps.iter().chain([target]).map(|&ty| (ty, LIVE)));
                    }
                    Constraint::Done => {}
                }
            }
        }
        survey
    }

    /// With `flattens`, the effects of inner expressions lose their meaning.
    pub(super) fn tidy(&mut self, roots: &[Ty], flattens: bool) -> Survey {
        for _ in 0..MAX_ROUNDS {
            crate::unwind_if_cancelled();
            let mut survey = self.survey(roots);
            let has_changed = self.close_constants(&survey)
                || ((flattens && self.flatten_sequences(&survey)) | self.merge_with_only_bound(&mut survey))
                || self.collapse_cycles(&survey)
                || self.drop_implied(&survey);
            if !has_changed || self.is_exhausted {
                return survey;
            }
        }
        self.survey(roots)
    }

    /// An effect that no caller can shape is pure, and a row that no caller can add to has nothing left to pass on.
    fn close_constants(&mut self, survey: &Survey) -> bool {
        let is_source = |ty: &Ty| survey.has(*ty, RECEIVES) || self.is_bottomless(*ty);
        let mut stack: Vec<Ty> = survey.variables.iter().copied().filter(is_source).collect();
        let mut may_grow: FxHashSet<Ty> = stack.iter().copied().collect();
        while let Some(ty) = stack.pop() {
            for (_, constraint) in self.pending(ty) {
                if let Constraint::Below { upper: above, .. } | Constraint::Sequence { target: above, .. } = constraint
                    && may_grow.insert(self.graph.find(*above))
                {
                    stack.push(self.graph.find(*above));
                }
            }
        }
        let mut has_changed = false;
        for &ty in survey.variables.iter().filter(|ty| !may_grow.contains(ty)) {
            match self.graph.shape(ty) {
                Shape::OpenEffect => {
                    self.equate(ty, Ty::PURE);
                    has_changed = true;
                }
                Shape::Row => {
                    for id in self.pending(ty).map(|(id, _)| id).collect::<Vec<u32>>() {
                        self.constraints[id as usize] = Constraint::Done;
                        has_changed = true;
                    }
                }
                _ => {}
            }
        }
        has_changed
    }

    /// A variable is its only lower bound if callers add none, and likewise its only upper bound.
    fn merge_with_only_bound(&mut self, survey: &mut Survey) -> bool {
        let mut has_changed = false;
        for index in 0..survey.variables.len() {
            let ty = survey.variables[index];
            let marks = survey.marks[&ty];
            if self.graph.find(ty) != ty || marks & (GIVES | RECEIVES) == GIVES | RECEIVES {
                continue;
            }
            let is_row = self.graph.shape(ty) == Shape::Row;
            let other = match self.bounds(ty) {
                (Bounds::One(lower), _) if marks & RECEIVES == 0 && self.adds_nothing_to(ty, lower) => {
                    self.equate(ty, lower);
                    lower
                }
                (_, Bounds::One(upper)) if marks & GIVES == 0 && !(is_row && self.graph.row(ty).forwards) => {
                    if !self.raise_to(ty, upper) {
                        continue;
                    }
                    upper
                }
                _ => continue,
            };
            // A node made in this round has not been surveyed: assume the worst.
            let others = survey.marks.get(&other).copied().unwrap_or(LIVE | GIVES | RECEIVES);
            survey.marks.insert(self.graph.find(ty), marks | others);
            has_changed = true;
        }
        has_changed
    }

    fn adds_nothing_to(&self, ty: Ty, lower: Ty) -> bool {
        match self.graph.shape(ty) {
            Shape::Row => self.graph.row(ty).entries.len() == self.graph.row(lower).entries.len(),
            _ => self.graph.node(ty).above_pure.is_some() == self.graph.node(lower).above_pure.is_some(),
        }
    }

    /// Drops pure steps, inlines inner sequences, and shortens `e; e; e` to `e; e`, which asks the same of `e`.
    fn flatten_sequences(&mut self, survey: &Survey) -> bool {
        let mut has_changed = false;
        let mut ids = survey.constraints.clone();
        // Inner sequences were made first, so one pass inlines them all.
        ids.sort_unstable();
        for id in ids {
            let Constraint::Sequence { steps, target, origin, .. } = &self.constraints[id as usize] else { continue };
            let (target, origin) = (*target, *origin);
            let mut flat: Vec<Ty> = Vec::with_capacity(steps.len());
            let mut inlined = Vec::new();
            for step in steps {
                let inner = self.inner_sequence(*step, id, survey);
                inlined.extend(inner.map(|inner| inner.0));
                for &step in inner.map_or(std::slice::from_ref(step), |inner| inner.1) {
                    let step = self.graph.find(step);
                    if self.graph.shape(step) != Shape::Pure && !flat.ends_with(&[step, step]) {
                        flat.push(step);
                    }
                }
            }
            if inlined.is_empty() && flat.len() == steps.len() {
                continue;
            }
            has_changed = true;
            for done in inlined.into_iter().chain([id]) {
                self.constraints[done as usize] = Constraint::Done;
            }
            match flat[..] {
                [] => self.require(Ty::PURE, target, origin),
                [only] => self.require(only, target, origin),
                _ => self.require_sequence(flat, target, origin),
            }
        }
        has_changed
    }

    /// The sequence that `step` stands for, if nothing but the sequence `outer` looks at it.
    fn inner_sequence(&self, step: Ty, outer: u32, survey: &Survey) -> Option<(u32, &[Ty])> {
        let step = self.graph.find(step);
        if survey.marks.get(&step) != Some(&LIVE) {
            return None;
        }
        let mut others = self.pending(step).filter(|(id, _)| *id != outer);
        let (id, Constraint::Sequence { steps, target, above_pure, .. }) = others.next()? else { return None };
        let is_only_bound = self.graph.find(*target) == step
            && others.all(|(other, _)| other == id)
            && (*above_pure == steps.len() || self.is_bottomless(step))
            && steps.iter().all(|&inner| self.graph.find(inner) != step)
            && !matches!(self.constraints[outer as usize], Constraint::Sequence { target, .. } if self.graph.find(target) == step);
        is_only_bound.then_some((id, steps))
    }

    /// The constraints that are plain edges, with their ends.
    fn edges(&self, survey: &Survey) -> Vec<(u32, Ty, Ty)> {
        let edge = |&id: &u32| match self.constraints[id as usize] {
            Constraint::Below { lower, upper, .. } => Some((id, self.graph.find(lower), self.graph.find(upper))),
            _ => None,
        };
        survey.constraints.iter().filter_map(edge).collect()
    }

    fn collapse_cycles(&mut self, survey: &Survey) -> bool {
        if survey.constraints.len() < 2 {
            return false;
        }
        let mut graph = DiGraph::<Ty, ()>::new();
        let mut indices: FxHashMap<Ty, NodeIndex> = FxHashMap::default();
        for (_, lower, upper) in self.edges(survey) {
            let [lower, upper] = [lower, upper].map(|ty| *indices.entry(ty).or_insert_with(|| graph.add_node(ty)));
            graph.add_edge(lower, upper, ());
        }
        let components = petgraph::algo::kosaraju_scc(&graph);
        for component in &components {
            component[1..].iter().for_each(|&other| self.equate(graph[component[0]], graph[other]));
        }
        components.len() < graph.node_count()
    }

    /// Drops repeated edges, and `a ≤ c` beside `a ≤ b ≤ c`.
    fn drop_implied(&mut self, survey: &Survey) -> bool {
        const MAX_FAN_OUT: usize = 32;
        let edges = self.edges(survey);
        let mut kept = FxHashSet::default();
        let mut implied: Vec<u32> =
            edges.iter().filter(|edge| !kept.insert((edge.1, edge.2))).map(|edge| edge.0).collect();
        for &(id, lower, upper) in &edges {
            let is_detour = |(_, constraint): (u32, &Constraint)| {
                matches!(constraint, Constraint::Below { upper: middle, .. } if {
                    let middle = self.graph.find(*middle);
                    middle != lower && kept.contains(&(middle, upper))
                })
            };
            if self.pending(lower).take(MAX_FAN_OUT).any(is_detour) {
                implied.push(id);
            }
        }
        implied.iter().for_each(|&id| self.constraints[id as usize] = Constraint::Done);
        !implied.is_empty()
    }

    /// Turns constraints into equations: first those on inner variables, then all.
    fn coarsen(&mut self, survey: &Survey, keeps_visible: bool) {
        let mut visible: FxHashSet<Ty> =
            survey.variables.iter().copied().filter(|&ty| survey.has(ty, VISIBLE)).collect();
        for &id in &survey.constraints {
            let pairs: Vec<(Ty, Ty)> = match &self.constraints[id as usize] {
                Constraint::Below { lower, upper, .. } => vec![(*lower, *upper)],
                Constraint::Sequence { steps, target, .. } => steps.iter().map(|&step| (step, *target)).collect(),
                Constraint::Done => continue,
            };
            for (lower, upper) in pairs {
                let (lower, upper) = (self.graph.find(lower), self.graph.find(upper));
                let seen = [lower, upper].iter().filter(|ty| visible.contains(ty)).count();
                // A handler's row holds what the computation around it must not perform.
                let is_handler = |row| self.graph.shape(row) == Shape::Row && self.graph.row(row).forwards;
                if (keeps_visible && seen == 2) || is_handler(lower) || is_handler(upper) {
                    continue;
                }
                if self.raise_to(lower, upper) && seen > 0 {
                    visible.insert(self.graph.find(lower));
                }
            }
        }
    }
}
