//! Polymorphic local functions: `let f x = …`, `let f = fun …` and `let rec`.
//!
//! Such a function stands for one copy at each mention. In
//!
//! ```text
//! let id x = x in (id 1, id true)
//! ```
//!
//! its body is typed three times: once where it stands, and once more for each mention, in a frame of its own. That
//! costs time, so `check` asks for copies only where one type for all mentions would lose something.

use super::generate::Generator;
use super::graph::Ty;
use super::typing::Frame;
use crate::term::{Body, Expr, ExprId, LocalId, Pat, PatId, Statement};
use crate::{Db, Item, ItemKind, body};

/// Copies multiply where local functions use each other. Past either limit the attempt is given up.
const MAX_COPIES: usize = 1000;
/// Each frame has room for the whole body.
const MAX_FRAME_SLOTS: usize = 4_000_000;

/// Where a local function is defined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LocalFunction {
    frame: usize,
    block: ExprId,
    statement: usize,
}

/// The functions that a statement defines, each with its name and its lambda.
pub(crate) fn functions_of<'a>(body: &'a Body, statement: &'a Statement) -> impl Iterator<Item = (LocalId, ExprId)> {
    let (single, recursive): (_, &[(PatId, ExprId)]) = match statement {
        Statement::Let { pat, value } => (Some((*pat, *value)), &[]),
        Statement::LetRec(bindings) => (None, bindings),
        Statement::Drop(_) => (None, &[]),
    };
    single.into_iter().chain(recursive.iter().copied()).filter_map(|(pat, value)| {
        match (&body.pats[pat], &body.exprs[value]) {
            (&Pat::Bind(local), Expr::Lambda { .. }) => Some((local, value)),
            _ => None,
        }
    })
}

/// Whether one `let` of functions is used twice, in `item` or in a handler that it names.
pub(super) fn reuses_local_function(db: &dyn Db, item: Item) -> bool {
    let body = body(db, item);
    reuses_in(body) || body.mentions.iter().any(|&it| it.kind(db) == ItemKind::Handler && handler_reuses(db, it))
}

#[salsa::tracked(returns(copy))]
fn handler_reuses(db: &dyn Db, handler: Item) -> bool {
    crate::deep(|| reuses_local_function(db, handler))
}

fn reuses_in(body: &Body) -> bool {
    // Expressions come after their parts and in source order, so a mention after the last lambda is not recursive.
    let mut last_lambdas = rustc_hash::FxHashMap::default();
    for expr in body.exprs.values() {
        let Expr::Block { statements, .. } = expr else { continue };
        for statement in statements {
            let last = functions_of(body, statement).map(|(_, lambda)| lambda).max();
            last_lambdas.extend(functions_of(body, statement).filter_map(|(local, _)| Some((local, last?))));
        }
    }
    let mut used = rustc_hash::FxHashSet::default();
    !last_lambdas.is_empty()
        && body.exprs.iter().any(|(id, expr)| {
            matches!(expr, Expr::Local(local) if last_lambdas.get(local).is_some_and(|&last| id > last && !used.insert(last)))
        })
}

impl Generator<'_> {
    /// Types a statement of `block`, and notes the functions that it defines. Returns its effect.
    pub(super) fn define_locals(&mut self, block: ExprId, index: usize, statement: &Statement) -> Ty {
        if !self.request.copies_locals {
            return self.statement(statement);
        }
        let (body, function) = (self.body, LocalFunction { frame: self.frame, block, statement: index });
        // Inside their own bodies they have one type.
        functions_of(body, statement).for_each(|(local, _)| _ = self.frame().functions.remove(&local));
        let effect = self.statement(statement);
        self.frame().functions.extend(functions_of(body, statement).map(|(local, _)| (local, function)));
        effect
    }

    /// The type of a new copy of `local` for this `mention`, if it is a polymorphic function.
    pub(super) fn copy_local(&mut self, mention: ExprId, local: LocalId) -> Option<Ty> {
        let function = *self.frame().functions.get(&local)?;
        let (body, outer, copy) = (self.body, self.frame, self.typing.frames.len());
        self.copies += 1;
        if self.copies > MAX_COPIES || self.copies * (body.exprs.len() + body.pats.len()) > MAX_FRAME_SLOTS {
            self.solver().is_exhausted = true;
            return None;
        }
        let Expr::Block { statements, .. } = &body.exprs[function.block] else { return None };
        let statement = &statements[function.statement];
        let (first, _) = functions_of(body, statement).next()?;
        self.frame().copy_at.insert(mention, copy);

        // The copy sees the same variables as the original, at the same types.
        let original = &mut self.typing.frames[function.frame];
        original.copies.entry(first).or_default().push(copy);
        let (pats, variables, functions) =
            (original.pats.clone(), original.variables.clone(), original.functions.clone());
        let frame = Frame { pats, variables, functions, ..Frame::new(original.item, body) };
        self.typing.frames.push(frame);
        self.frame = copy;
        self.define_locals(function.block, function.statement, statement);
        self.frame = outer;
        Some(self.typing.frames[copy].pat(body.locals[local].binder))
    }
}
