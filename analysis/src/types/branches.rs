//! The typing rules of `if` and `match`.

use smallvec::SmallVec;

use super::generate::Generator;
use super::graph::{Comp, Shape, Ty};
use super::origin::{OriginId, Role};
use crate::term::{Arm, ExprId, Node};

/// The effect of a branch, and where it stands.
type Branch = (Ty, OriginId);

impl Generator<'_> {
    /// T-If
    pub(super) fn conditional(&mut self, id: ExprId, condition: ExprId, then: ExprId, other: Option<ExprId>) -> Comp {
        let condition = self.operand(condition, Shape::Bool, Role::Condition);
        if let Some(other) = other {
            let value = self.solver().fresh_value();
            let branches = [then, other].map(|branch| self.branch(branch, then, value));
            let join = self.join(id, &branches);
            return Comp { value, effect: self.sequence(id, &[condition, join]) };
        }
        let then = self.operand(then, Shape::Unit, Role::LoneBranch);
        let origin = self.origin(Node::Expr(id), Role::LoneBranch);
        let join = self.join(id, &[(then, origin), (Ty::PURE, origin)]);
        self.yields(id, Shape::Unit, &[condition, join])
    }

    /// An arm `p if g -> e` is typed as `p -> if g then e else rest, _ -> rest`, where `rest` is the later arms.
    pub(super) fn cases(&mut self, id: ExprId, scrutinee: ExprId, arms: &[Arm]) -> Comp {
        let scrutinee = self.expr(scrutinee);
        arms.iter().for_each(|arm| self.pattern(arm.pat, scrutinee.value));
        let value = self.solver().fresh_value();
        let typed = arms.iter().map(|arm| {
            let guard = arm.guard.map(|guard| self.operand(guard, Shape::Bool, Role::Guard));
            (guard, self.branch(arm.body, arms[0].body, value))
        });
        let typed: SmallVec<[(Option<Ty>, Branch); 4]> = typed.collect();

        // The last comes first here.
        let mut later = SmallVec::<[Branch; 4]>::new();
        for (arm, (guard, (body, origin))) in arms.iter().zip(typed).rev() {
            let Some(guard) = guard else {
                later.push((body, origin));
                continue;
            };
            later.reverse();
            let rest = (!later.is_empty()).then(|| self.joined(&later));
            self.frame().rests.extend(rest.map(|rest| (arm.pat, rest)));
            later = rest.map(|rest| (rest, origin)).into_iter().collect();
            let after_guard = self.joined(&[&[(body, origin)], &later[..]].concat());
            later.push((self.solver().sequence(&[guard, after_guard], origin), origin));
        }
        later.reverse();
        let join = self.join(id, &later);
        Comp { value, effect: self.sequence(id, &[scrutinee.effect, join]) }
    }

    fn branch(&mut self, branch: ExprId, first: ExprId, value: Ty) -> Branch {
        let found = self.expr(branch);
        let origin = self.result_origin(branch, Role::Branch { first: self.last_of(first) });
        self.solver().require(found.value, value, origin);
        (found.effect, origin)
    }

    /// The effect of the branches of `id`.
    pub(super) fn join(&mut self, id: ExprId, branches: &[Branch]) -> Ty {
        let join = self.joined(branches);
        if join != Ty::PURE {
            self.frame().joins.insert(id, join);
        }
        join
    }

    fn joined(&mut self, branches: &[Branch]) -> Ty {
        let solver = self.solver();
        if !branches.is_empty() && branches.iter().all(|branch| solver.graph.shape(branch.0) == Shape::Pure) {
            return Ty::PURE;
        }
        let join = solver.fresh_effect();
        branches.iter().for_each(|&(effect, origin)| solver.require(effect, join, origin));
        join
    }
}
