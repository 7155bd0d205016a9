//! Local definitions. A local function is polymorphic because its text is typed again at each use.
//!
//! That needs no scheme with free variables, is sound beside cells, and gives the translation a derivation for each use.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::generate::Generator;
use super::graph::{Comp, Ty};
use super::typing::{Frame, Instance};
use crate::Item;
use crate::term::{Body, Expr, ExprId, LocalId, Node, Pat, PatId, Statement};

/// The expressions that may be typed again for one function, and in all. Past either, its uses share one type.
/// The work can double with each function that uses the last one twice.
const MAX_COPIED_FOR_ONE: usize = 20_000;
const MAX_COPIED: usize = 100_000;

pub(crate) type Bindings = SmallVec<[(PatId, ExprId); 1]>;

#[derive(Default)]
pub(super) struct LocalFunctions<'a> {
    /// By the frame of the `let`, and a name that it binds.
    names: FxHashMap<(usize, LocalId), usize>,
    functions: Vec<Function<'a>>,
    mentions: FxHashMap<Item, FxHashMap<LocalId, Vec<ExprId>>>,
    copied: usize,
    /// Some function would have been typed again, if the request had allowed it.
    pub wants_copies: bool,
}

struct Function<'a> {
    statement: &'a Statement,
    /// The expressions that it took to type it.
    cost: usize,
    /// It is mentioned once, and that use has not yet taken the type of the definition itself.
    is_free: bool,
    /// The clause for a polymorphic operation that it is in.
    scope: usize,
}

/// The patterns and values of a `let`.
pub(crate) fn bindings(statement: &Statement) -> Bindings {
    match statement {
        Statement::Let { pat, value } => smallvec![(*pat, *value)],
        Statement::LetRec(bindings) => bindings.iter().copied().collect(),
        Statement::Drop(_) => Bindings::new(),
    }
}

/// The name that `let pat = value` gives to a function, if it is written as one.
pub(crate) fn function_name(body: &Body, (mut pat, value): (PatId, ExprId)) -> Option<LocalId> {
    let value = body.bare(value);
    while let Pat::Annotated { pat: inner, .. } = body.pats[pat] {
        pat = inner;
    }
    match (&body.pats[pat], &body.exprs[value]) {
        (Pat::Bind(local), Expr::Lambda { .. }) => Some(*local),
        _ => None,
    }
}

impl<'a> Generator<'a> {
    /// Returns its effect.
    pub(super) fn statement(&mut self, statement: &'a Statement) -> Ty {
        let before = self.typed;
        let effect = self.bind_names(statement);
        let bindings = bindings(statement);
        let names: Option<SmallVec<[LocalId; 1]>> = bindings.iter().map(|&it| function_name(self.body, it)).collect();
        if let Some((names, last)) = names.zip(bindings.last()) {
            let (cost, uses) = (self.typed - before, self.uses_after(&names, last.1));
            if cost.saturating_mul(uses) <= MAX_COPIED_FOR_ONE {
                let index = self.locals.functions.len();
                self.locals.functions.push(Function { statement, cost, is_free: uses == 1, scope: self.scope });
                self.locals.names.extend(names.into_iter().map(|name| ((self.frame, name), index)));
            }
        }
        effect
    }

    fn bind_names(&mut self, statement: &Statement) -> Ty {
        match statement {
            Statement::Drop(expr) => self.expr(*expr).effect,
            Statement::Let { pat, value } => {
                let value = self.expr(*value);
                self.pattern(*pat, value.value);
                value.effect
            }
            Statement::LetRec(bindings) => {
                let first = self.typing.solver.graph.len();
                let declared: Vec<Comp> =
                    bindings.iter().map(|&(pat, value)| self.declare(Node::Pat(pat), value)).collect();
                bindings.iter().zip(&declared).for_each(|((pat, _), comp)| self.pattern(*pat, comp.value));
                self.start_recursion(first, declared.iter().map(|declared| declared.value).collect());
                for ((_, value), comp) in bindings.iter().zip(declared) {
                    self.define(*value, comp);
                }
                self.finish_recursion();
                Ty::PURE
            }
        }
    }

    /// Expressions are numbered as they end, so this leaves out the recursive calls.
    fn uses_after(&mut self, names: &[LocalId], definition: ExprId) -> usize {
        let (item, body) = (self.frame().item, self.body);
        let mentions = self.locals.mentions.entry(item).or_insert_with(|| {
            let mut mentions = FxHashMap::<LocalId, Vec<ExprId>>::default();
            for (id, expr) in body.exprs.iter() {
                if let Expr::Local(local) = expr {
                    mentions.entry(*local).or_default().push(id);
                }
            }
            mentions
        });
        names.iter().filter_map(|name| mentions.get(name)).flatten().filter(|&&id| id > definition).count()
    }

    pub(super) fn local(&mut self, id: ExprId, local: LocalId) -> Ty {
        let (binder, frames) = (self.body.locals[local].binder, &self.typing.frames);
        let mut around = std::iter::successors(Some(self.frame), |&frame| frames[frame].parent);
        // Without one, its pattern was dropped after an error.
        let Some(home) = around.find(|&frame| frames[frame].pat(binder) != Ty::PURE) else {
            return self.solver().fresh_value();
        };
        let Some(&index) = self.locals.names.get(&(home, local)) else {
            return self.mention(id, frames[home].pat(binder));
        };
        let function = &mut self.locals.functions[index];
        let (statement, cost) = (function.statement, function.cost);
        let first = bindings(statement)[0].0;
        let mut frame = home;
        // A clause's own `'a` must not get into the type of a function from outside it.
        if !(function.scope == self.scope && std::mem::take(&mut function.is_free)) {
            self.locals.wants_copies = true;
            if self.request.copies_functions && self.locals.copied < MAX_COPIED && !self.typing.solver.is_exhausted {
                self.locals.copied += cost;
                frame = self.typing.frames.len();
                self.typing.frames.push(Frame::within(home, self.typing.frames[home].item));
                self.typing.frames[home].copied.insert(first);
                let user = std::mem::replace(&mut self.frame, frame);
                self.bind_names(statement);
                self.frame = user;
            }
        }
        self.frame().instances.insert(id, Instance { home, first, frame });
        self.typing.frames[frame].pat(binder)
    }
}
