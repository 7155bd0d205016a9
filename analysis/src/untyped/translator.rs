//! The state of the translation of one definition or named handler.

use std::sync::Arc;

use ansa_reach::ir::{Definition, Label, Pattern, Term, TermId, VarId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::calls::{Inputs, local_inputs};
use crate::term::{Body, Expr, ExprId, LocalId, Node, Point, Root};
use crate::{Db, Item, answer_functions, body};

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Lowered {
    pub definition: Arc<Definition>,
    /// What each label stands for.
    pub points: Arc<[Point]>,
    pub imports: Vec<Item>,
    /// Those that its own code performs.
    pub operations: Vec<Item>,
}

/// A term that has no parts and does nothing, so that it can be used anywhere and many times.
pub(super) type Atom = Term;

pub(super) struct Translator<'a> {
    pub db: &'a dyn Db,
    pub item: Item,
    pub body: &'a Body,
    pub answer_functions: FxHashSet<ExprId>,
    /// The locals that are bound to a `fun`.
    pub functions: FxHashMap<LocalId, Inputs>,
    /// Whether each expression that has been asked about needs its continuation.
    pub needs_continuation: FxHashMap<ExprId, bool>,
    pub operations: IndexSet<Item, FxBuildHasher>,
    terms: Vec<Term>,
    /// The body's locals come first.
    variables: Vec<SmolStr>,
    points: IndexSet<Point, FxBuildHasher>,
    imports: IndexSet<Item, FxBuildHasher>,
}

pub(super) fn variable_of(local: LocalId) -> VarId {
    VarId(local.into_raw().into_u32())
}

impl<'a> Translator<'a> {
    pub fn new(db: &'a dyn Db, item: Item) -> Self {
        let body = body(db, item);
        Translator {
            db,
            item,
            body,
            answer_functions: answer_functions(body),
            functions: local_inputs(body),
            needs_continuation: FxHashMap::default(),
            operations: IndexSet::default(),
            terms: Vec::new(),
            variables: body.locals.values().map(|local| local.name.clone()).collect(),
            points: IndexSet::default(),
            imports: IndexSet::default(),
        }
    }

    /// A `def` with no parameters becomes `fun k h -> …`, and so runs at each mention.
    pub fn root(&mut self) -> TermId {
        match self.body.root {
            Root::Handler(handler) => self.named_handler(handler),
            Root::Expr(expr) if matches!(self.body.exprs[expr], Expr::Lambda { .. }) => self.named_function(expr),
            Root::Expr(expr) => self.function(Vec::new(), |this, chain, resume| this.tail(chain, Some(resume), expr)),
            _ => unreachable!("code mentions only definitions and handlers"),
        }
    }

    pub fn finish(mut self, body: TermId) -> Lowered {
        self.terms.shrink_to_fit();
        let name = self.item.name(self.db).clone();
        Lowered {
            definition: Arc::new(Definition { name, terms: self.terms, variables: self.variables, body }),
            points: self.points.into_iter().collect(),
            imports: self.imports.into_iter().collect(),
            operations: self.operations.into_iter().collect(),
        }
    }

    pub fn add(&mut self, term: Term) -> TermId {
        self.terms.push(term);
        TermId(self.terms.len() as u32 - 1)
    }

    pub fn add_all(&mut self, terms: impl IntoIterator<Item = Term>) -> Box<[TermId]> {
        terms.into_iter().map(|term| self.add(term)).collect()
    }

    pub fn variable(&mut self, name: &'static str) -> VarId {
        self.variables.push(SmolStr::new_static(name));
        VarId(self.variables.len() as u32 - 1)
    }

    pub fn label(&mut self, node: Node) -> Label {
        Label(self.points.insert_full(Point { item: self.item, node }).0 as u32)
    }

    pub fn fail(&mut self, site: Node) -> TermId {
        let label = self.label(site);
        self.add(Term::Fail(label))
    }

    pub fn global(&mut self, item: Item) -> Term {
        Term::Global(self.imports.insert_full(item).0 as u32)
    }

    pub fn call(&mut self, callee: Term, args: impl IntoIterator<Item = Term>) -> TermId {
        let (callee, args) = (self.add(callee), self.add_all(args));
        self.add(Term::Apply { callee, args })
    }

    pub fn cases(&mut self, scrutinee: Atom, arms: Vec<(Pattern, TermId)>) -> TermId {
        let scrutinee = self.add(scrutinee);
        self.add(Term::Match { scrutinee, arms: arms.into() })
    }
}
