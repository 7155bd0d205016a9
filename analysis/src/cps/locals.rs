//! Polymorphic local functions. Like a definition, each is translated once for each ground type at which it is used.

use rustc_hash::FxHashMap;

use super::chain::Chain;
use super::translator::{Translator, Typed};
use crate::term::{ExprId, LocalId, Statement};
use crate::types::{Ty, functions_of};

impl Translator<'_> {
    /// Binds the copies of the functions that `statement` defines. False if inference made none.
    pub(super) fn bind_copies(&mut self, chain: &mut Chain, statement: &Statement) -> bool {
        let (body, original) = (self.body, self.frame);
        let copies = || self.typing?.frames[original].copies.get(&functions_of(body, statement).next()?.0);
        let Some(copies) = copies() else { return false };
        let mut bound = FxHashMap::<Vec<Ty>, usize>::default();
        for &copy in copies {
            self.frame = copy;
            let types = functions_of(body, statement).map(|(_, lambda)| self.own(lambda).value).collect();
            let first = *bound.entry(types).or_insert(copy);
            if first == copy {
                self.statement(chain, statement);
            }
            for (local, _) in functions_of(body, statement) {
                let variable = if first == copy { self.variable(local) } else { self.copies[&(first, local)] };
                self.copies.insert((copy, local), variable);
            }
        }
        self.frame = original;
        true
    }

    /// The variable `local`, or the copy of it that this `mention` needs.
    pub(super) fn local(&mut self, mention: ExprId, local: LocalId) -> Typed {
        let copy = self.typing.and_then(|typing| typing.frames[self.frame].copy_at.get(&mention));
        let (var, ty) = copy.map_or_else(|| self.variable(local), |&copy| self.copies[&(copy, local)]);
        Typed { term: self.out.var(var), ty }
    }
}
