//! Type inference: the paper's ATM system with rows, forwarding and polymorphic definitions, and the general system
//! for all that it leaves out.
//!
//! `generate` turns a group of definitions into constraints, `solve` and `effects` propagate them, `simplify` and
//! `scheme` make what callers see, and `settle` chooses what nothing decides. `general` has the solver's rules for the
//! general system, and `fallback` says when that accepts a group. `check` holds the queries.

mod annotations;
mod bounds;
mod branches;
mod check;
mod data;
mod declared;
mod display;
mod effects;
mod explain;
mod fallback;
mod general;
mod generate;
mod graph;
mod handlers;
mod local_functions;
mod operations;
mod origin;
mod print;
mod recursion;
mod scheme;
mod settle;
mod shown;
mod simplify;
mod solve;
mod termination;
mod typing;
mod universals;

pub(crate) use check::{Class, has_effects, signature};
pub(crate) use declared::{component, layout, parameters};
use display::Reader;
pub(crate) use graph::{Comp, Graph, Operation, Shape, Ty};
pub(crate) use local_functions::{bindings, function_name};
use operations::Rows;
pub(crate) use scheme::{Scheme, Table};
pub use shown::{Computation, Effect, Type};
pub(crate) use solve::System;
pub use termination::{Termination, terminates, termination};
pub(crate) use typing::{Instance, Request, Typing, infer};

use crate::term::{ExprId, PatId};
use crate::{Db, Item, ItemKind, Problem, Severity, body, group};

/// The type errors and warnings of one item.
pub fn problems(db: &dyn Db, item: Item) -> &[Problem] {
    if !has_code(db, item) {
        return &[];
    }
    let problems = problems_of_group(db, group(db, item)[0]);
    problems.chunk_by(|a, b| a.at.item == b.at.item).find(|chunk| chunk[0].at.item == item).unwrap_or(&[])
}

pub(crate) fn problems_of_group(db: &dyn Db, leader: Item) -> &[Problem] {
    &check::infer_group(db, leader).problems
}

/// Whether the item itself has an error, of any kind.
pub(crate) fn has_error(db: &dyn Db, item: Item) -> bool {
    body(db, item).has_errors || problems(db, item).iter().any(|problem| problem.code.severity() == Severity::Error)
}

/// The type of a definition or an entry point. That of a handler `h` is that of `fun f -> with h handle f ()`.
pub fn item_type(db: &dyn Db, item: Item) -> Option<Computation> {
    let mut reader = reader(db, item)?;
    let mut shown = reader.show(reader.root?)?;
    Rows::new(db, item).inspect(|rows| rows.fill_root(&mut shown));
    Some(shown)
}

/// The type of an expression; for a mention of a definition or an operation, its type at this use.
pub fn expr_type(db: &dyn Db, item: Item, expr: ExprId) -> Option<Computation> {
    let mut reader = reader(db, item)?;
    let mut shown = reader.show(reader.frame.expr(expr))?;
    Rows::new(db, item).inspect(|rows| rows.fill(&mut shown, rows.frame.expr(expr)));
    Some(shown)
}

pub fn pat_type(db: &dyn Db, item: Item, pat: PatId) -> Option<Type> {
    let mut reader = reader(db, item)?;
    let mut shown = reader.show(Comp::pure(reader.frame.pat(pat)))?.value;
    Rows::new(db, item).inspect(|rows| rows.fill_value(&mut shown, rows.frame.pat(pat)));
    Some(shown)
}

/// The answer types of a `with`: before, which its return clause gives, and after, which it has itself.
pub fn with_answers(db: &dyn Db, item: Item, with: ExprId) -> Option<(Computation, Computation)> {
    let mut reader = reader(db, item)?;
    let handled = *reader.frame.withs.get(&with)?;
    Some((reader.show(handled.before)?, reader.show(handled.after)?))
}

fn has_code(db: &dyn Db, item: Item) -> bool {
    matches!(item.kind(db), ItemKind::Def | ItemKind::Check | ItemKind::Handler)
}

fn reader(db: &dyn Db, item: Item) -> Option<Reader<'_>> {
    has_code(db, item).then(|| Reader::new(db, item))?
}
