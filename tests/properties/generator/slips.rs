//! One deliberate breach of the typing rules in a program, of a kind that a type checker could overlook.
//!
//! The program may still be typable, as when the wrong value is never used.

use std::mem;

use super::Generator;
use super::declared::{Name, declared};
use super::types::{Computation, Operation, Type, function};

impl Generator<'_> {
    fn slips(&mut self, percent: u32) -> bool {
        self.may_slip && self.chance(percent) && mem::take(&mut self.may_slip)
    }

    /// A variable whose type only looks like `wanted`: a cell of another content, a function of another effect, or
    /// anything in the place of a type that `'a.` binds.
    pub(super) fn lookalike(&mut self, wanted: &Type) -> Option<String> {
        let resembles = |ty: &Type| match (ty, wanted) {
            (Type::Rigid(_), _) | (_, Type::Rigid(_)) | (Type::Function(_), Type::Function(_)) => true,
            (Type::Declared(own), Type::Declared(wanted)) => own.name == wanted.name,
            _ => false,
        };
        let is_wrong = |(_, ty): &&(String, Type)| self.may_slip && resembles(ty) && !ty.fits(wanted);
        let wrong: Vec<_> = self.scope.locals.iter().filter(is_wrong).map(|(name, _)| name.clone()).collect();
        self.pick_recent(&wrong).filter(|_| self.slips(50))
    }

    /// A call of a function whose effect may have no place here.
    pub(super) fn misplaced_call(&mut self, goal: &Computation, size: usize) -> Option<String> {
        let has_effect = |(_, ty): &&(String, Type)| matches!(ty, Type::Function(it) if it.1.effect.is_some());
        let known: Vec<_> = self.scope.locals.iter().filter(has_effect).cloned().collect();
        let (name, Type::Function(signature)) = self.pick_recent(&known).filter(|_| self.slips(20))? else {
            return None;
        };
        self.call(&name, &function(signature.0, signature.1.value, None), goal, size)
    }

    /// One cell that is written at one type and read at another, as a generalised `let` would allow.
    pub(super) fn cell_at_two_types(&mut self, goal: &Computation, size: usize) -> Option<String> {
        if !self.slips(2) {
            return None;
        }
        let (written, read) = (self.any_type(&goal.effect, 1), self.any_type(&goal.effect, 1));
        let (cell, value) = (self.name("cell"), self.expr(&written, &None, 1));
        let (binding, usage) = match self.rng.usize(..3) {
            0 => (format!("{cell} = ref []"), cell),
            1 => (format!("{cell} = (let shared = ref [] in fun _ -> shared)"), format!("({cell} ())")),
            _ => (format!("shared = ref [] in let {cell} _ = shared"), format!("({cell} ())")),
        };
        let rest = self.arms(&format!("!{usage}"), &declared(Name::List, &read), &goal.value, &goal.effect, size);
        Some(format!("(let {binding} in {usage} := [{value}]; {rest})"))
    }

    /// The operation as a clause sees it. Each clause for a polymorphic one has a type of its own for `'a`.
    pub(super) fn in_clause(&mut self, operation: &Operation) -> Operation {
        self.rigid_types += 1;
        let is_wrong = operation.is_polymorphic() && self.slips(30);
        operation.at(&if is_wrong { self.data(0) } else { Type::Rigid(self.rigid_types) })
    }
}
