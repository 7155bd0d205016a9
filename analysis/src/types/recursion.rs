//! Polymorphic recursion, for the one place that needs it: a recursive call in a clause for a polymorphic operation.
//!
//! ```text
//! def spawn promise task = with { async f k = …; spawn fresh f, … } handle task ()
//! ```
//!
//! Here `f` gives the clause's own `'a`, so that call cannot have the type of `spawn` itself. OCaml asks for an annotation.
//! The general system instead lets such a call wait until the definition is typed. It then gets a copy of that type, with
//! new value variables and the same rows.

use rustc_hash::{FxHashMap, FxHashSet};

use super::generate::Generator;
use super::graph::{Shape, Ty};
use super::origin::{OriginId, Role};
use super::solve::{Solver, System};
use crate::term::{ExprId, Node};

/// Functions that may call each other, and whose bodies are being typed.
pub(super) struct Recursion {
    /// The nodes before this one belong to the code around them.
    first: u32,
    scope: usize,
    types: Vec<Ty>,
    calls: Vec<Call>,
}

struct Call {
    declared: Ty,
    used: Ty,
    origin: OriginId,
}

impl Generator<'_> {
    /// `first` was the size of the graph before `types` were made.
    pub(super) fn start_recursion(&mut self, first: usize, types: Vec<Ty>) {
        self.recursions.push(Recursion { first: first as u32, scope: self.scope, types, calls: Vec::new() });
    }

    /// The type of a mention of a name whose own type is `declared`.
    pub(super) fn mention(&mut self, id: ExprId, declared: Ty) -> Ty {
        if self.scope == 0 || self.request.system == System::Atm {
            return declared;
        }
        let is_around = |it: &Recursion| it.scope != self.scope && it.types.contains(&declared);
        let Some(index) = self.recursions.iter().position(is_around) else { return declared };
        let (used, origin) = (self.solver().fresh_value(), self.origin(Node::Expr(id), Role::Value));
        self.recursions[index].calls.push(Call { declared, used, origin });
        used
    }

    pub(super) fn finish_recursion(&mut self) {
        let Some(Recursion { first, types, calls, .. }) = self.recursions.pop().filter(|it| !it.calls.is_empty())
        else {
            return;
        };
        // A waiting call of a function further out will yet be tied to the code around these.
        let waiting = self.recursions.iter().flat_map(|outer| &outer.calls).map(|call| call.used);
        let mut around: Vec<Ty> = (0..first).map(Ty).chain(waiting).collect();
        let solver = &mut self.typing.solver;
        let variables = Vec::from_iter(solver.own_variables(&types, &around));
        let mut copies: Vec<Vec<(Ty, OriginId)>> = vec![Vec::new(); variables.len()];
        for Call { declared, used, origin } in calls {
            let mut fresh: FxHashMap<Ty, Ty> = variables.iter().map(|&ty| (ty, solver.fresh_value())).collect();
            variables.iter().zip(&mut copies).for_each(|(ty, copies)| copies.push((fresh[ty], origin)));
            let copy = solver.substitute(declared, &mut fresh);
            solver.require_equal(used, copy, origin);
        }
        // If the calls have constrained a variable, the functions are not polymorphic in it after all.
        let mut generalised: Vec<_> = variables.into_iter().zip(copies).collect();
        loop {
            let mut own = solver.own_variables(&types, &around);
            let lost: Vec<_> = generalised.extract_if(.., |(ty, _)| !own.remove(&solver.graph.find(*ty))).collect();
            if lost.is_empty() {
                return;
            }
            for (ty, copies) in lost {
                copies.into_iter().for_each(|(copy, origin)| solver.require_equal(copy, ty, origin));
                // The calls now share all of it, so each variable that it has come to hold is lost too.
                around.push(ty);
            }
        }
    }
}

impl Solver {
    /// The open values in `types` that are never compared, and that neither a row nor any of `around` leads to.
    fn own_variables(&self, types: &[Ty], around: &[Ty]) -> FxHashSet<Ty> {
        let inside = self.reachable(types.to_vec(), |ty, next| next.extend(self.graph.children(ty)));
        let rows = inside.iter().filter(|&&ty| self.graph.shape(ty) == Shape::GeneralRow);
        let shared = self.reachable(rows.chain(around).copied().collect(), |ty, next| self.successors(ty, true, next));
        let is_free = |ty: Ty| self.graph.shape(ty) == Shape::OpenValue && self.graph.node(ty).compared.is_none();
        inside.into_iter().filter(|&ty| is_free(ty) && !shared.contains(&ty)).collect()
    }

    fn reachable(&self, mut pending: Vec<Ty>, step: impl Fn(Ty, &mut Vec<Ty>)) -> FxHashSet<Ty> {
        let mut found = FxHashSet::default();
        while let Some(ty) = pending.pop().map(|ty| self.graph.find(ty)) {
            if found.insert(ty) {
                step(ty, &mut pending);
            }
        }
        found
    }
}
