//! Turns what the solver found into problems, in the user's terms.

mod answers;
mod brief;
mod data;
mod infinite;
mod locals;
mod mismatch;
mod namesakes;
mod operations;
mod outside;
mod unhandled;

use rustc_hash::FxHashSet;

use super::check::{Class, signature};
use super::graph::{Graph, Ty};
use super::origin::{ConflictKind, Origin, Role, Via};
use super::typing::Typing;
use crate::naming::Namer;
use crate::term::{Node, Point};
use crate::{Code, Db, Item, Name, Problem};
pub(super) use locals::uncalled;
pub(super) use outside::outside;
pub(super) use unhandled::{impure_entry, unhandled};

/// More than this many in one group are most likely one mistake.
const MAX_PROBLEMS: usize = 20;

struct Explainer<'a> {
    db: &'a dyn Db,
    members: &'a [Item],
    typing: &'a Typing,
    graph: &'a Graph,
    namer: Namer<'a>,
}

impl<'a> Explainer<'a> {
    fn new(db: &'a dyn Db, members: &'a [Item], typing: &'a Typing) -> Explainer<'a> {
        Explainer { db, members, typing, graph: &typing.solver.graph, namer: Namer::new(db, members[0].file(db)) }
    }

    fn origin_of(&self, ty: Ty) -> Origin {
        self.typing.solver.origin(self.graph.origin(ty))
    }

    fn name(&self, item: Item) -> Name {
        self.namer.name(item)
    }

    /// The first of `places` that lies in the group, which is where its problems must be.
    fn anchor(&self, places: impl IntoIterator<Item = Point>) -> Point {
        let inside = places.into_iter().find(|place| self.members.contains(&place.item));
        inside.unwrap_or(Point { item: self.members[0], node: Node::Name })
    }

    /// One problem for each mistake, or failing that the type that contains itself.
    fn failures(&self) -> Vec<Problem> {
        let conflicts = &self.typing.solver.conflicts;
        let has_certain = conflicts.iter().any(|conflict| conflict.is_certain);
        if !has_certain && let Some(cycle) = self.graph.find_cycle() {
            return vec![self.namer.problem(|| self.infinite(&cycle))];
        }
        // One wrong type meets many others.
        let (mut blamed, mut calls) = (FxHashSet::default(), FxHashSet::default());
        let mut problems: Vec<Problem> = Vec::new();
        for conflict in conflicts.iter().filter(|conflict| conflict.is_certain == has_certain) {
            // These come last. The general system may well excuse them once the rest is mended.
            if matches!(conflict.kind, ConflictKind::Escapes { .. }) && !problems.is_empty() {
                break;
            }
            let ends = match conflict.kind {
                ConflictKind::Shapes { lower, upper } => [self.graph.origin(lower), self.graph.origin(upper)],
                ConflictKind::Incomparable { ty, comparison } => [self.graph.origin(ty), comparison],
                ConflictKind::Escapes { constant } => [self.graph.origin(constant); 2],
            };
            let causes = [ends[0], ends[1], conflict.demand.origin];
            let demand = self.typing.solver.origin(conflict.demand.origin);
            let call = match demand.role {
                Role::Argument { callee, .. } => Some(Point { node: Node::Expr(callee), ..demand.at }),
                Role::Callee(_) => Some(demand.at),
                _ => None,
            };
            let is_new =
                causes.iter().all(|cause| !blamed.contains(cause)) && call.is_none_or(|call| calls.insert(call));
            blamed.extend([ends[0], conflict.demand.origin]);
            if conflict.via != Via::Direct {
                blamed.insert(ends[1]);
            }
            if is_new && problems.len() < MAX_PROBLEMS {
                let mut problem = self.namer.problem(|| self.conflict(conflict));
                problem.related.retain(|(at, _)| *at != problem.at);
                problem.related.dedup_by_key(|(at, _)| *at);
                if problems.iter().all(|earlier| earlier.at != problem.at) {
                    problems.push(problem);
                }
            }
        }
        problems
    }
}

pub(super) fn mismatches(db: &dyn Db, members: &[Item], typing: &Typing) -> Vec<Problem> {
    let problems = Explainer::new(db, members, typing).failures();
    if problems.is_empty() { vec![too_large(db, members[0])] } else { problems }
}

fn is_outside(db: &dyn Db, item: Item) -> bool {
    signature(db, item).class == Class::Outside
}

/// The group needs the general system, and `callee` needs the ATM one.
pub(super) fn in_neither_system(db: &dyn Db, members: &[Item], typing: &Typing, callee: Item) -> Problem {
    let explainer = Explainer::new(db, members, typing);
    let mut problem = explainer.failures().into_iter().next().unwrap_or_else(|| {
        let outside = typing.untyped.iter().find(|(callee, _)| is_outside(db, *callee));
        let name = outside.map_or("this code".to_owned(), |(callee, _)| explainer.name(*callee).to_string());
        let at = explainer.anchor(outside.map(|(_, at)| *at));
        Problem::new(Code::TypeMismatch, at, format!("`{name}` has no finite answer types"))
    });
    let name = explainer.name(callee);
    problem
        .related
        .push((Point { item: callee, node: Node::Name }, format!("`{name}` cannot do without answer types")));
    problem.hint = Some(format!(
        "Such code can still be typed without answer types, but then all that it uses must be too. `{name}` cannot: it \
         changes an answer type."
    ));
    problem
}

pub(super) fn too_large(db: &dyn Db, item: Item) -> Problem {
    let message = format!("the type of `{}` is too large to work with", item.name(db));
    let mut problem = Problem::new(Code::TooLarge, Point { item, node: Node::Name }, message);
    problem.hint = Some(
        "A type that grows with each definition or handler soon has too many parts. Look for a value that is \
         paired with itself, or a function that is applied to itself, again and again."
            .to_owned(),
    );
    problem
}
