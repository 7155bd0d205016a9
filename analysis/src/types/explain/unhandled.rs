//! An entry point that is not pure, and the calls that lead from it to the operation.

use crate::term::{Node, Point};
use crate::types::display::infer_for_display;
use crate::types::graph::{Shape, Ty};
use crate::types::origin::{Origin, Role};
use crate::types::typing::Typing;
use crate::{Code, Db, Item, Problem, group};

const MAX_CALLS: usize = 16;

fn entry_item(db: &dyn Db, typing: &Typing) -> Option<Item> {
    typing.frames.iter().map(|frame| frame.item).find(|item| item.is_entry(db))
}

pub(in crate::types) fn unhandled(db: &dyn Db, typing: &Typing) -> Vec<Problem> {
    let solver = &typing.solver;
    let (Some(effect), Some(entry)) = (typing.entry, entry_item(db, typing)) else { return Vec::new() };
    let operations = solver.graph.operations(effect);
    let is_trusted = !operations.is_empty() && solver.is_solved(None);
    let mut problems = Vec::new();
    for found in operations.iter().filter(|found| found.is_certain || is_trusted) {
        let operation = found.operation.item;
        let (name, first) = (operation.name(db), solver.origin(found.source));
        let is_inside = group(db, entry).contains(&first.at.item);
        let at = if is_inside { first.at } else { Point { item: entry, node: Node::Name } };
        let message = format!("`{}` may perform `{name}`, and nothing handles it", entry.name(db));
        let mut problem = Problem::new(Code::UnhandledOperation, at, message);
        problem.operation = Some(operation);
        let mut next = Some(first);
        while let Some(origin) = next.take().filter(|_| problem.related.len() < MAX_CALLS) {
            let caller = origin.at.item.name(db);
            let text = match origin.role {
                Role::Use(callee) => {
                    next = source_in(db, callee, operation);
                    format!("`{caller}` uses `{}`, which may perform `{name}`", callee.name(db))
                }
                _ => format!("`{caller}` performs `{name}` here"),
            };
            if origin.at == at {
                problem.label = Some(text);
            } else {
                problem.related.push((origin.at, text));
            }
        }
        let clause = typing.clauses.iter().find(|clause| clause.operation.is_some_and(|own| own.0 == operation));
        problem.hint = Some(match clause {
            Some(clause) if clause.origins.contains(&found.source) => {
                format!("A clause runs outside its own handler, so this `{name}` needs another handler further out.")
            }
            Some(clause) => {
                problem.related.push((clause.at, "this clause is not in force when it runs".to_owned()));
                "An operation goes to the handlers that are running when it is performed, not to those around its text. \
                 Call the function inside the `with`."
                    .to_owned()
            }
            None => format!(
                "Add a clause `{name} x k = …` to a handler around this call, or wrap it: `with {{ {name} x k = … }} handle …`. \
                 An argument runs before the function that takes it: to run it under that function's handler, pass \
                 `(fun _ -> …)`."
            ),
        });
        problems.push(problem);
    }
    problems
}

/// The call in `item` through which its type has `operation`.
fn source_in(db: &dyn Db, item: Item, operation: Item) -> Option<Origin> {
    let typing = &infer_for_display(db, group(db, item)[0]).typing;
    let graph = &typing.solver.graph;
    let root = typing.roots.get(typing.frames.iter().position(|frame| frame.item == item)?)?;
    let mut parts: Vec<Ty> = vec![root.effect, root.value];
    for index in 0..1000 {
        let &ty = parts.get(index)?;
        let entries = graph.operations(ty).iter().filter(|entry| entry.operation.item == operation);
        let mut sources = entries.map(|entry| typing.solver.origin(entry.source));
        if let Some(source) = sources.find(|source| !matches!(source.role, Role::Clause(_))) {
            return Some(source);
        }
        let given = graph.parts(ty).iter().enumerate().filter(|(part, _)| !graph.shape(ty).is_contravariant(*part));
        parts.extend(given.map(|(_, &part)| part));
    }
    None
}

/// An entry point that performs nothing, and yet is stated to change the answer type.
pub(in crate::types) fn impure_entry(db: &dyn Db, typing: &Typing) -> Option<Problem> {
    let solver = &typing.solver;
    let effect =
        typing.entry.filter(|&effect| solver.graph.shape(effect) == Shape::Changes && solver.is_solved(None))?;
    let item = entry_item(db, typing)?;
    let message = format!("an entry point must be pure, but `{}` changes the answer type", item.name(db));
    let mut problem = Problem::new(Code::TypeMismatch, Point { item, node: Node::Name }, message);
    problem.related.push((solver.origin(solver.graph.origin(effect)).at, "the change comes from here".to_owned()));
    problem.hint = Some("Only a `with` gives answer types a meaning. Put one around this code.".to_owned());
    Some(problem)
}
