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
        unsettled.search(entry).map(|solved| *self = solved).is_some()
    }

    /// The bottomless effects whose choice can matter.
    fn choices(&self) -> impl Iterator<Item = Ty> {
        self.graph.all().filter(|&ty| self.is_choice(ty))
    }

    fn is_choice(&self, ty: Ty) -> bool {
        self.is_bottomless(ty) && self.pending(ty).next().is_some()
    }

    fn assume_pure(&mut self, effect: Ty) {
        let origin = self.graph.origin(effect);
        self.solve(Work::AbovePure(effect, origin), Demand { origin, found: effect, expected: effect });
    }

    fn assume_all_pure(&mut self) {
        // One choice can put constraints on an effect that had none.
        loop {
            let choices: Vec<Ty> = self.choices().collect();
            if choices.is_empty() || self.is_exhausted {
                return;
            }
            for effect in choices {
                if self.is_bottomless(effect) {
                    self.assume_pure(effect);
                }
            }
        }
    }

    /// Goes through the choices in order, and shapes each one that cannot be pure.
    fn search(mut self, entry: Option<Ty>) -> Option<Solver> {
        let mut budget = SEARCH_BUDGET;
        let mut attempt = |from: &Solver, choose: &dyn Fn(&mut Solver)| {
            let mut trial = from.clone();
            choose(&mut trial);
            budget = budget.checked_sub(trial.graph.len() + 1000)?;
            Some(trial.is_solved(entry).then_some(trial))
        };
        if let Some(raised) = attempt(&self, &Solver::raise_choices)? {
            self = raised;
        }
        // A shaped effect has new effects inside it, so shaping alone need not end.
        for _ in 0..self.choices().count() + 2 {
            if let Some(solved) = attempt(&self, &Solver::assume_all_pure)? {
                return Some(solved);
            }
            let impure = loop {
                let effect = self.choices().next()?;
                match attempt(&self, &|trial| trial.assume_pure(effect))? {
                    Some(next) => self = next,
                    None => break effect,
                }
            };
            self = attempt(&self, &|trial| trial.assume_shaped(impure))??;
        }
        None
    }

    fn assume_shaped(&mut self, effect: Ty) {
        let changes = self.fresh_changes(self.graph.origin(effect));
        self.equate(effect, changes);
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
