//! What the waiting constraints say of one variable.

use super::graph::{Shape, Ty};
use super::solve::{Constraint, Solver};

/// The bounds on one side of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bounds {
    None,
    One(Ty),
    /// Several, or a sequence.
    Many,
}

impl Bounds {
    fn add(&mut self, ty: Ty) {
        *self = if *self == Bounds::None || *self == Bounds::One(ty) { Bounds::One(ty) } else { Bounds::Many };
    }
}

impl Solver {
    /// The constraints that still wait on `ty`, possibly with repeats.
    pub(super) fn pending(&self, ty: Ty) -> impl Iterator<Item = (u32, &Constraint)> {
        let constraints = self.graph.node(ty).waiting.iter().map(|&id| (id, &self.constraints[id as usize]));
        constraints.filter(|(_, constraint)| match constraint {
            Constraint::Done => false,
            Constraint::Below { lower, upper, .. } => self.graph.find(*lower) != self.graph.find(*upper),
            Constraint::Sequence { .. } => true,
        })
    }

    /// The lower and the upper bounds of the representative `ty`.
    pub(super) fn bounds(&self, ty: Ty) -> (Bounds, Bounds) {
        let (mut lowers, mut uppers) = (Bounds::None, Bounds::None);
        for (_, constraint) in self.pending(ty) {
            match constraint {
                Constraint::Below { lower, upper, .. } if self.graph.find(*lower) == ty => {
                    uppers.add(self.graph.find(*upper));
                }
                Constraint::Below { lower, .. } => lowers.add(self.graph.find(*lower)),
                Constraint::Sequence { steps, target, .. } if self.graph.find(*target) == ty => {
                    lowers = Bounds::Many;
                    if steps.iter().any(|&step| self.graph.find(step) == ty) {
                        uppers = Bounds::Many;
                    }
                }
                _ => uppers = Bounds::Many,
            }
        }
        (lowers, uppers)
    }

    /// Whether nothing at all flows into this effect: it is that of dead code, `fail`, divergence or a parameter.
    pub(super) fn is_bottomless(&self, ty: Ty) -> bool {
        let node = self.graph.node(ty);
        node.shape == Shape::OpenEffect && node.above_pure.is_none()
    }

    /// Equates two nodes, for no reason that the program gives.
    pub(super) fn equate(&mut self, a: Ty, b: Ty) {
        self.require_equal(a, b, self.demand.origin);
    }

    /// Replaces a variable by its only upper bound, unless that would make a type contain itself.
    pub(super) fn raise_to(&mut self, ty: Ty, upper: Ty) -> bool {
        let is_finite = self.graph.shape(upper).is_open() || !self.graph.occurs(ty, upper);
        if is_finite {
            self.equate(ty, upper);
        }
        is_finite
    }
}
