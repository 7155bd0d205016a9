//! An entry point that is not pure, and the calls that lead from it to the operation.

use super::Explainer;
use crate::term::{Node, Point};
use crate::types::declared::Variance;
use crate::types::graph::{Entry, Operation, Shape, Ty};
use crate::types::operations::infer_rows;
use crate::types::origin::{Origin, Role};
use crate::types::typing::Typing;
use crate::{Code, Db, Item, Problem, group};

const MAX_CALLS: usize = 16;

fn entry_item(db: &dyn Db, typing: &Typing) -> Option<Item> {
    typing.frames.iter().map(|frame| frame.item).find(|item| item.is_entry(db))
}

/// The operations that reach the entry point, of those that `can_escape`.
pub(in crate::types) fn unhandled(
    db: &dyn Db,
    typing: &Typing,
    can_escape: impl Fn(Operation) -> bool,
) -> Vec<Problem> {
    let solver = &typing.solver;
    let (Some(effect), Some(entry)) = (typing.entry, entry_item(db, typing)) else { return Vec::new() };
    let operations = solver.graph.operations(effect);
    let is_trusted = !operations.is_empty() && solver.is_solved(None);
    let explainer = Explainer::new(db, group(db, entry), typing);
    let found = operations.iter().filter(|found| (found.is_certain || is_trusted) && can_escape(found.operation));
    found.map(|found| explainer.namer.problem(|| explainer.unhandled(entry, found))).collect()
}

impl Explainer<'_> {
    fn unhandled(&self, entry: Item, found: &Entry) -> Problem {
        let operation = found.operation.item;
        let (name, first) = (self.name(operation), self.typing.solver.origin(found.source));
        let at = if self.members.contains(&first.at.item) { first.at } else { Point { item: entry, node: Node::Name } };
        let message = format!("{} may perform `{name}`, and nothing handles it", self.subject(entry));
        let mut problem = Problem::new(Code::UnhandledOperation, at, message);
        problem.operation = Some(operation);
        for origin in calls_from(self.db, Some(first), operation) {
            let caller = self.subject(origin.at.item);
            let text = match origin.role {
                Role::Use(callee) => {
                    format!("{caller} uses `{}`, which may perform `{name}`", self.name(callee))
                }
                _ => format!("{caller} performs `{name}` here"),
            };
            if origin.at == at {
                problem.label = Some(text);
            } else {
                problem.related.push((origin.at, text));
            }
        }
        let (hint, related) = self.how_to_handle(found);
        problem.hint = Some(hint);
        problem.related.extend(related);
        problem
    }

    fn how_to_handle(&self, found: &Entry) -> (String, Option<(Point, String)>) {
        let (operation, name) = (found.operation.item, self.name(found.operation.item));
        let clause_for =
            |item| self.typing.clauses.iter().find(|clause| clause.operation.is_some_and(|own| own.0 == item));
        if let Some(clause) = clause_for(operation) {
            if clause.origins.contains(&found.source) {
                let hint = format!(
                    "A clause runs outside its own handler, so this `{name}` needs another handler further out."
                );
                return (hint, None);
            }
            let hint = "An operation goes to the handlers that are running when it is performed, not to those around its text. \
                        Call the function inside the `with`.";
            return (hint.to_owned(), Some((clause.at, "this clause is not in force when it runs".to_owned())));
        }
        if let Some(namesake) = self.namesake_of(operation) {
            let other = self.name(namesake);
            let hint = format!(
                "The two operations only have the same name: a clause for `{other}` does not handle `{name}`. If one \
                 operation is meant, keep one declaration. If not, rename one, and handle both."
            );
            return (hint, clause_for(namesake).map(|clause| (clause.at, format!("this clause is for `{other}`"))));
        }
        if let Some((hint, related)) = self.hidden_handler(operation) {
            return (hint, Some(related));
        }
        let bare = &name.bare;
        let is_writable = |file| crate::spelling(self.db, file, crate::Target::Item(operation)).is_some();
        let hint = match name.qualifier {
            Some(_) if !is_writable(self.members[0].file(self.db)) => {
                format!("A clause can handle it only where `{bare}` means `{name}`. Rename one of the two.")
            }
            _ => format!(
                "Add a clause `{name} x k = …` to a handler around this call, or wrap it: `with {{ {name} x k = … }} handle …`. \
                 An argument runs before the function that takes it: to run it under that function's handler, pass \
                 `(fun _ -> …)`."
            ),
        };
        (hint, None)
    }
}

/// The calls that lead from `item` to `operation`.
pub(super) fn calls_to(db: &dyn Db, item: Item, operation: Item) -> impl Iterator<Item = Origin> {
    calls_from(db, source_in(db, item, operation), operation)
}

fn calls_from(db: &dyn Db, first: Option<Origin>, operation: Item) -> impl Iterator<Item = Origin> {
    let next =
        move |call: &Origin| if let Role::Use(callee) = call.role { source_in(db, callee, operation) } else { None };
    std::iter::successors(first, next).take(MAX_CALLS + 1)
}

/// The call in `item` through which its type has `operation`.
fn source_in(db: &dyn Db, item: Item, operation: Item) -> Option<Origin> {
    let typing = infer_rows(db, group(db, item)[0]);
    let graph = &typing.solver.graph;
    let root = typing.roots.get(typing.frames.iter().position(|frame| frame.item == item)?)?;
    let mut parts: Vec<Ty> = vec![root.effect, root.value];
    for index in 0..1000 {
        let &ty = parts.get(index)?;
        if let Some(entry) = graph.operations(ty).iter().find(|entry| entry.operation.item == operation) {
            return Some(typing.solver.origin(entry.source));
        }
        let given = graph
            .parts(ty)
            .iter()
            .enumerate()
            .filter(|(part, _)| graph.shape(ty).variance(*part) != Variance::Contravariant);
        parts.extend(given.map(|(_, &part)| part));
    }
    None
}

/// An entry point that performs nothing, and yet is stated to change the answer type.
pub(in crate::types) fn impure_entry(db: &dyn Db, typing: &Typing) -> Option<Problem> {
    let solver = &typing.solver;
    let is_impure = |effect| solver.graph.shape(effect) == Shape::Changes && solver.graph.operations(effect).is_empty();
    let effect = typing.entry.filter(|&effect| is_impure(effect) && solver.is_solved(None))?;
    let item = entry_item(db, typing)?;
    let message = format!("an entry point must be pure, but `{}` changes the answer type", item.name(db));
    let mut problem = Problem::new(Code::TypeMismatch, Point { item, node: Node::Name }, message);
    problem.related.push((solver.origin(solver.graph.origin(effect)).at, "the change comes from here".to_owned()));
    problem.hint = Some("Only a `with` gives answer types a meaning. Put one around this code.".to_owned());
    Some(problem)
}
