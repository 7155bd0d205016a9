//! The one real choice in inference: an effect with no lower bound may be pure or may change the answer type.
//!
//! Once settled, every effect that is still open is above pure, and reads as `∅`.

use super::bounds::Bounds;
use super::graph::{Shape, Ty};
use super::origin::Demand;
use super::solve::{Solver, Work};

/// The nodes that the search may copy in all, so that an untypable program is refused quickly.
const SEARCH_BUDGET: usize = 2_000_000;

impl Solver {
    /// Whether the constraints hold, with finite types, and `entry` (an entry point's effect) is pure.
    pub fn is_solved(&self, entry: Option<Ty>) -> bool {
        self.conflicts.is_empty()
            && !self.is_exhausted
            && entry.is_none_or(|effect| self.graph.shape(effect) != Shape::Changes)
            && self.graph.find_cycle().is_none()
    }

    /// Settles a solved graph. On failure it is left as the choice of all pure leaves it, to explain why.
    pub fn settle(&mut self, entry: Option<Ty>) -> bool {
        if self.choices().next().is_none() {
            return true;
        }
        self.has_guessed = true;
        let unsettled = self.clone();
        self.assume_all_pure();
        if self.is_solved(entry) {
            return true;
        }
        Search { entry, budget: SEARCH_BUDGET }.run(unsettled).map(|solved| *self = solved).is_some()
    }

    /// The bottomless effects whose choice can matter.
    fn choices(&self) -> impl Iterator<Item = Ty> {
        self.graph.all().filter(|&ty| self.is_choice(ty))
    }

    fn is_choice(&self, ty: Ty) -> bool {
        self.is_bottomless(ty) && self.pending(ty).next().is_some()
    }

    fn assume_pure(&mut self, effects: &[Ty]) {
        for &effect in effects {
            if self.is_bottomless(effect) {
                let origin = self.graph.origin(effect);
                self.solve(Work::AbovePure(effect, origin), Demand { origin, found: effect, expected: effect });
            }
        }
    }

    fn assume_all_pure(&mut self) {
        // One choice can put constraints on an effect that had none.
        loop {
            let choices: Vec<Ty> = self.choices().collect();
            if choices.is_empty() || self.is_exhausted {
                return;
            }
            self.assume_pure(&choices);
        }
    }

    fn assume_shaped(&mut self, effects: &[Ty]) {
        for &effect in effects {
            if self.is_bottomless(effect) {
                let changes = self.fresh_changes(self.graph.origin(effect));
                self.equate(effect, changes);
            }
        }
    }

    /// A choice with one upper bound can be that bound.
    fn raise_choices(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) && !self.is_exhausted {
            for effect in self.choices().collect::<Vec<Ty>>() {
                if self.graph.find(effect) == effect
                    && self.is_bottomless(effect)
                    && let (_, Bounds::One(upper)) = self.bounds(effect)
                {
                    has_changed |= self.raise_to(effect, upper);
                }
            }
        }
    }
}

/// Finds the choices that cannot be pure, by trials on copies. Its methods give `None` once the budget is spent.
struct Search {
    entry: Option<Ty>,
    budget: usize,
}

impl Search {
    fn run(&mut self, mut solver: Solver) -> Option<Solver> {
        if let Some(raised) = self.attempt(&solver, Solver::raise_choices)? {
            solver = raised;
        }
        // A shaped effect has new effects inside it, so shaping alone need not end.
        for _ in 0..solver.choices().count() + 8 {
            if let Some(solved) = self.attempt(&solver, Solver::assume_all_pure)? {
                return Some(solved);
            }
            let choices: Vec<Ty> = solver.choices().collect();
            let mut impure = self.never_pure(&solver, &choices)?;
            // Each can be pure alone, but not all together. Only here is the search a guess.
            while impure.is_empty() {
                let effect = solver.choices().next()?;
                match self.attempt(&solver, |trial| trial.assume_pure(&[effect]))? {
                    Some(next) => solver = next,
                    None => impure.push(effect),
                }
            }
            solver = self.attempt(&solver, |trial| trial.assume_shaped(&impure))??;
        }
        None
    }

    /// Those of `choices` that fail as pure whatever the others are.
    fn never_pure(&mut self, solver: &Solver, choices: &[Ty]) -> Option<Vec<Ty>> {
        if self.attempt(solver, |trial| trial.assume_pure(choices))?.is_some() {
            return Some(Vec::new());
        }
        if choices.len() <= 1 {
            return Some(choices.to_vec());
        }
        let (first, second) = choices.split_at(choices.len() / 2);
        Some([self.never_pure(solver, first)?, self.never_pure(solver, second)?].concat())
    }

    /// The solver after `choose`, if that leaves it solved.
    fn attempt(&mut self, solver: &Solver, choose: impl FnOnce(&mut Solver)) -> Option<Option<Solver>> {
        let mut trial = solver.clone();
        choose(&mut trial);
        self.budget = self.budget.checked_sub(trial.graph.len() + 1000)?;
        Some(trial.is_solved(self.entry).then_some(trial))
    }
}
