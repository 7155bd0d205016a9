//! When a definition is known to terminate.
//!
//! The paper proves that a closed, ATM-typable program without recursion terminates. A definition is not closed: its
//! callers give it functions and handle its operations, and those may loop. Its type tells which of these it relies on.

use rustc_hash::FxHashSet;

use super::declared::{Variance, declared};
use super::graph::Shape;
use super::{has_code, problems, reader};
use crate::graph::beneath;
use crate::term::{Builtin, Expr, Statement};
use crate::{Code, Db, Item, ItemKind, body, is_recursive};

/// What else must terminate for a definition to do so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Termination {
    pub needs_given_functions: bool,
    pub needs_handlers: bool,
}

/// Whether it is ATM-typable with no recursion in it or beneath it, and nothing that can stand in for recursion. An
/// entry point then terminates. For a definition, ask [`termination`].
pub fn terminates(db: &dyn Db, item: Item) -> bool {
    has_code(db, item)
        && beneath(db, item).into_iter().all(|item| {
            let is_let_rec = |statement: &Statement| matches!(statement, Statement::LetRec(_));
            let has_let_rec =
                |expr: &Expr| matches!(expr, Expr::Block { statements, .. } if statements.iter().any(is_let_rec));
            let body = body(db, item);
            !body.has_errors
                && problems(db, item).iter().all(|problem| problem.code == Code::Unused)
                && !is_recursive(db, item)
                && !body.exprs.values().any(|expr| {
                    has_let_rec(expr) || matches!(expr, Expr::Builtin(Builtin::Ref | Builtin::Deref | Builtin::Assign))
                })
                && !body.declarations.iter().any(|&declaration| can_tie_a_knot(db, declaration))
        })
}

/// Like a cell, these can give a function itself to call.
fn can_tie_a_knot(db: &dyn Db, declaration: Item) -> bool {
    match declaration.kind(db) {
        ItemKind::Type => {
            let declared = declared(db, declaration);
            declared.is_recursive && declared.holds_function()
        }
        _ => !body(db, declaration).universals.is_empty(),
    }
}

/// `None` if it may loop by itself.
pub fn termination(db: &dyn Db, item: Item) -> Option<Termination> {
    if !terminates(db, item) {
        return None;
    }
    let reader = reader(db, item)?;
    let (graph, root) = (reader.graph, reader.root?);
    let mut found = Termination::default();
    let mut seen = FxHashSet::default();
    // Each part of its type, with whether the caller provides it.
    let mut pending = vec![(root.value, false), (root.effect, false)];
    while let Some((ty, is_given)) = pending.pop() {
        if !seen.insert((graph.find(ty), is_given)) {
            continue;
        }
        let shape = graph.shape(ty);
        found.needs_given_functions |= shape == Shape::Function && is_given;
        if shape != Shape::Changes {
            for (index, &part) in graph.parts(ty).iter().enumerate() {
                let variance = shape.variance(index);
                let sides = [(is_given, Variance::Contravariant), (!is_given, Variance::Covariant)];
                for (is_given, _) in sides.into_iter().filter(|side| side.1 != variance) {
                    // A hidden parameter stands for a function in the declaration.
                    let is_hidden = matches!(shape, Shape::Variant(_)) && index >= graph.value_parts(ty).len();
                    found.needs_given_functions |= is_hidden && is_given;
                    pending.push((part, is_given));
                }
            }
            continue;
        }
        for entry in graph.operations(ty) {
            // A handler that only stores a function and hands it back terminates, and yet ties Landin's knot.
            if graph.holds_function(graph.parts(entry.signature)[..2].iter().copied()) {
                return None;
            }
            found.needs_handlers |= !is_given;
        }
    }
    Some(found)
}
