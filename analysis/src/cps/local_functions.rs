//! The translation of polymorphic local functions: like a definition, each has one copy for each ground type.

use ansa_reach::ir::{Term, TermId, VarId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::chain::Chain;
use super::translator::{Translator, Typed};
use crate::term::{Expr, ExprId, LocalId, Statement};
use crate::types::{Instance, Ty, bindings, function_name};

/// The copies that the uses of one name, or of the names of one `let rec`, have asked for. For a name and its ground
/// type, it has a frame that types it so, and the variable of the copy.
pub(super) type Wanted = IndexMap<(LocalId, Ty), (usize, VarId), FxBuildHasher>;

impl Translator<'_> {
    pub(super) fn has_copies(&self, statement: &Statement) -> bool {
        let Some(typing) = self.typing else { return false };
        bindings(statement).first().is_some_and(|first| typing.frames[self.frame].copied.contains(&first.0))
    }

    /// The copy of `local` that the mention `expr` needs, if there are several.
    pub(super) fn copy_for(&mut self, expr: ExprId, local: LocalId) -> Option<Typed> {
        let frames = &self.typing?.frames;
        let Instance { home, first, frame } = *frames[self.frame].instances.get(&expr)?;
        if !frames[home].copied.contains(&first) {
            return None;
        }
        let ty = self.own(expr).value;
        let copies = self.wanted.entry((home, first)).or_default();
        let &mut (_, var) = copies.entry((local, ty)).or_insert_with(|| (frame, self.out.temporary()));
        Some(Typed { term: self.out.var(var), ty })
    }

    /// Puts the copies that `body` uses around it.
    pub(super) fn define_copies(&mut self, block: ExprId, index: usize, body: TermId) -> TermId {
        let Expr::Block { statements, .. } = &self.body.exprs[block] else { return self.give_up().term };
        let (home, bindings) = (self.frame, bindings(&statements[index]));
        let wanted = self.wanted.remove(&(home, bindings[0].0)).unwrap_or_default();
        let whole = wanted.into_iter().rfold(body, |body, ((used, used_at), (frame, used_as))| {
            self.frame = frame;
            let mut declared = Vec::new();
            for &(pat, value) in &bindings {
                let Some(name) = function_name(self.body, (pat, value)) else { return self.give_up().term };
                let (var, ty) =
                    if name == used { (used_as, used_at) } else { (self.out.temporary(), self.own(value).value) };
                self.declare(name, var, ty);
                declared.push((var, value, ty));
            }
            let define = |(var, value, ty)| (var, self.check(&mut Chain::direct(ty), value, ty));
            let bindings: Box<[(VarId, TermId)]> = declared.into_iter().map(define).collect();
            self.out.add(match statements[index] {
                Statement::LetRec(_) => Term::LetRec { bindings, body },
                _ => Term::Let { var: bindings[0].0, value: bindings[0].1, body },
            })
        });
        self.frame = home;
        whole
    }
}
