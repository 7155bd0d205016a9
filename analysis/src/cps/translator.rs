//! The state of the translation of one definition, and its view of types.

use std::sync::Arc;

use ansa_reach::ir::{Label, Term, TermId, VarId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::build::Builder;
use super::instance::{Failure, Import, Lowered};
use super::local_functions::Wanted;
use crate::term::{Body, Expr, ExprId, LocalId, Node, PatId, Point, Root};
use crate::types::{Comp, Graph, Shape, Table, Ty, Typing};
use crate::{Db, Item, answer_functions, body, sites};

/// Coercions between large types can be far larger than the source.
const MAX_EXTRA_TERMS: usize = 2_000_000;

/// A pure term and its ground type. It has not run yet, and must be used before any later step.
#[derive(Clone, Copy)]
pub(super) struct Typed {
    pub term: TermId,
    pub ty: Ty,
}

pub(super) struct Translator<'a> {
    pub db: &'a dyn Db,
    /// Without it the code has no effects. Every type is then [`Ty::PURE`], and so are its parts.
    pub typing: Option<&'a Typing>,
    pub types: Table<'a>,
    pub out: Builder,
    pub frame: usize,
    pub item: Item,
    pub body: &'a Body,
    locals: Vec<(VarId, Ty)>,
    sites: FxHashSet<Node>,
    pub answer_functions: FxHashSet<ExprId>,
    /// The copies of local functions that are still to be translated, by the frame and the first pattern of their `let`.
    pub wanted: FxHashMap<(usize, PatId), Wanted>,
    graph: &'a Graph,
    members: &'a FxHashMap<Item, u32>,
    points: IndexSet<Point, FxBuildHasher>,
    imports: IndexSet<Import, FxBuildHasher>,
    max_terms: usize,
    pub failure: Option<Failure>,
}

/// The body that a named handler's clauses interrupt.
pub(super) struct Outer<'a> {
    frame: usize,
    item: Item,
    body: &'a Body,
    locals: Vec<(VarId, Ty)>,
    sites: FxHashSet<Node>,
    answer_functions: FxHashSet<ExprId>,
}

impl<'a> Outer<'a> {
    fn new(db: &'a dyn Db, frame: usize, item: Item) -> Outer<'a> {
        let body = body(db, item);
        let sites = sites(db, item).iter().map(|site| site.node).collect();
        let locals = vec![(VarId(0), Ty::PURE); body.locals.len()];
        Outer { frame, item, body, locals, sites, answer_functions: answer_functions(body) }
    }
}

impl<'a> Translator<'a> {
    pub fn translate(
        db: &'a dyn Db,
        item: Item,
        graph: &'a Graph,
        typing: Option<&'a Typing>,
        members: &'a FxHashMap<Item, u32>,
    ) -> Result<Lowered, Failure> {
        let Outer { frame, body, locals, sites, answer_functions, .. } =
            Outer::new(db, members.get(&item).map_or(0, |&at| at as usize), item);
        let Root::Expr(root) = body.root else { return Err(Failure::NoDerivation(item)) };
        let mut this = Translator {
            db,
            typing,
            types: Table::new(db, graph, true),
            out: Builder::default(),
            frame,
            item,
            body,
            locals,
            sites,
            answer_functions,
            wanted: FxHashMap::default(),
            graph,
            members,
            points: IndexSet::default(),
            imports: IndexSet::default(),
            max_terms: MAX_EXTRA_TERMS + 20 * body.exprs.len(),
            failure: None,
        };
        let want = typing.map_or(Comp::pure(Ty::PURE), |typing| this.types.comp(typing.roots[frame]));
        let term = this.computation(want, |this, chain| this.tail(chain, root));
        if let Some(failure) = this.failure {
            return Err(failure);
        }
        Ok(Lowered {
            definition: Arc::new(this.out.finish(item.name(db).clone(), term)),
            points: this.points.into_iter().collect(),
            imports: this.imports.into_iter().collect(),
        })
    }

    pub fn enter(&mut self, frame: usize) -> Outer<'a> {
        let item = self.typing.map_or(self.item, |typing| typing.frames[frame].item);
        self.leave(Outer::new(self.db, frame, item))
    }

    /// Goes on in `to`, and returns the body that is left.
    pub fn leave(&mut self, mut to: Outer<'a>) -> Outer<'a> {
        std::mem::swap(&mut self.frame, &mut to.frame);
        std::mem::swap(&mut self.item, &mut to.item);
        std::mem::swap(&mut self.body, &mut to.body);
        std::mem::swap(&mut self.locals, &mut to.locals);
        std::mem::swap(&mut self.sites, &mut to.sites);
        std::mem::swap(&mut self.answer_functions, &mut to.answer_functions);
        to
    }

    /// The types do not make a derivation. The translation goes on, and is thrown away.
    pub fn give_up(&mut self) -> Typed {
        self.failure.get_or_insert(Failure::NoDerivation(self.item));
        Typed { term: self.out.add(Term::Stop), ty: Ty::PURE }
    }

    /// The code has no typed translation.
    pub fn decline(&mut self) -> Typed {
        self.failure.get_or_insert(Failure::Undecidable);
        self.give_up()
    }

    pub fn has_failed(&mut self) -> bool {
        if self.out.len() > self.max_terms && self.failure.is_none() {
            let reason = format!("the coercions between the types in `{}` grow too large", self.item.name(self.db));
            self.failure = Some(Failure::TooLarge(reason));
        }
        self.failure.is_some()
    }

    pub fn label(&mut self, node: Node) -> Label {
        Label(self.points.insert_full(Point { item: self.item, node }).0 as u32)
    }

    pub fn is_site(&self, node: Node) -> bool {
        self.sites.contains(&node)
    }

    /// The label of a division or a match, if it can fail.
    pub fn site(&mut self, node: Node) -> Option<Label> {
        self.is_site(node).then(|| self.label(node))
    }

    pub fn declare(&mut self, local: LocalId, var: VarId, ty: Ty) {
        self.out.christen(var, self.body.locals[local].name.clone());
        self.locals[local.into_raw().into_u32() as usize] = (var, ty);
    }

    pub fn local(&mut self, local: LocalId) -> Typed {
        let (var, ty) = self.variable(local);
        Typed { term: self.out.var(var), ty }
    }

    pub fn variable(&self, local: LocalId) -> (VarId, Ty) {
        self.locals[local.into_raw().into_u32() as usize]
    }

    /// The copy of `item` that the mention `expr` needs.
    pub fn global(&mut self, expr: ExprId, item: Item) -> TermId {
        let member = self.members.get(&item).copied();
        let typing = self.typing.filter(|_| member.is_none());
        let ground = typing.map(|typing| Arc::new(self.types.ground(typing.frames[self.frame].expr(expr))));
        let (index, _) = self.imports.insert_full(Import { item, ground, member: member.unwrap_or(0) });
        self.out.add(Term::Global(index as u32))
    }

    /// Whether running the term does nothing but give a value.
    pub fn is_inert(&self, term: TermId) -> bool {
        match self.out.get(term) {
            Term::Unit | Term::Bool(_) | Term::Int(_) | Term::String(_) | Term::Var(_) | Term::Lambda { .. } => true,
            Term::Global(index) => is_function(self.db, self.imports[*index as usize].item),
            _ => false,
        }
    }

    /// The type that inference gave `expr`. Where names have smaller types than it assumed, so may the term.
    pub fn own(&mut self, expr: ExprId) -> Comp {
        self.typing.map_or(Comp::pure(Ty::PURE), |typing| self.types.comp(typing.frames[self.frame].expr(expr)))
    }

    pub fn is_effectful(&self, expr: ExprId) -> bool {
        self.typing
            .is_some_and(|typing| self.graph.shape(typing.frames[self.frame].expr(expr).effect) == Shape::Changes)
    }

    /// The effect of the branches of `expr`.
    pub fn join(&mut self, expr: ExprId) -> Ty {
        let join = self.typing.and_then(|typing| typing.frames[self.frame].joins.get(&expr));
        join.map_or(Ty::PURE, |&join| self.types.import(join))
    }

    /// The effect of the arms after the one that has the pattern `guarded`.
    pub fn rest(&mut self, guarded: PatId) -> Ty {
        let rest = self.typing.and_then(|typing| typing.frames[self.frame].rests.get(&guarded));
        rest.map_or(Ty::PURE, |&rest| self.types.import(rest))
    }

    pub fn shape(&self, ty: Ty) -> Shape {
        self.types.get(ty).shape
    }

    pub fn part(&self, ty: Ty, index: usize) -> Ty {
        self.types.get(ty).parts.get(index).copied().unwrap_or(Ty::PURE)
    }

    pub fn comp_at(&self, ty: Ty, first: usize) -> Comp {
        Comp { value: self.part(ty, first), effect: self.part(ty, first + 1) }
    }

    /// The answer types of an effect, before and after.
    pub fn answers(&self, effect: Ty) -> (Comp, Comp) {
        (self.comp_at(effect, 1), self.comp_at(effect, 3))
    }

    pub fn base(&mut self, shape: Shape) -> Ty {
        if self.typing.is_some() { self.types.intern(shape, Default::default()) } else { Ty::PURE }
    }
}

/// Whether it has parameters, so that mentioning it runs nothing. A query, so that an edit translates no caller again.
#[salsa::tracked(returns(copy))]
fn is_function(db: &dyn Db, item: Item) -> bool {
    let body = body(db, item);
    matches!(body.root, Root::Expr(expr) if matches!(body.exprs[expr], Expr::Lambda { .. }))
}
