//! Mistakes that come from taking one declaration for another of the same name.

use super::Explainer;
use crate::naming::{file_name, hidden};
use crate::term::{ClauseKind, Expr, HandlerRef, Node, Pat, Point, Root, TypeRef};
use crate::types::graph::{Shape, Ty};
use crate::types::origin::{Conflict, Origin, Role};
use crate::{Item, ItemKind, Namespace, Problem, body};

impl Explainer<'_> {
    /// Adds to a clash of `one` and `other` what a shared name has to do with it.
    pub(super) fn blame_names(&self, problem: &mut Problem, conflict: &Conflict, one: Ty, other: Ty) {
        let note = self.shared_constructor(one, other).or_else(|| self.shared_constructor(other, one));
        if let Some((note, related)) = note.or_else(|| self.shared_variable(conflict, [one, other])) {
            problem.hint = Some(note);
            problem.related.extend(related);
        }
    }

    /// `made` comes from a constructor, and the type `wanted` has one of that name too.
    fn shared_constructor(&self, made: Ty, wanted: Ty) -> Option<(String, Vec<(Point, String)>)> {
        let Shape::Variant(wanted) = self.graph.shape(wanted) else { return None };
        let (wanted, at) = (wanted.item, self.origin_of(made).at);
        let body = body(self.db, at.item);
        let constructor = match at.node {
            Node::Expr(id) if let Expr::Constructor(constructor) = body.exprs[id] => constructor,
            Node::Pat(id) if let Pat::Constructor { constructor, .. } = body.pats[id] => constructor,
            _ => return None,
        };
        let name = constructor.name(self.db);
        wanted.header(self.db).constructors.iter().find(|other| other.name == name)?;
        let variants = [constructor.variant, wanted];
        let [own, other] = variants.map(|variant| self.name(variant));
        let note = format!(
            "Two constructors have the same name: this `{name}` is that of `{own}`, not that of `{other}`. Rename or \
             remove one of them."
        );
        let declared = |item| (Point { item, node: Node::Name }, format!("`{}` has a `{name}`", self.name(item)));
        Some((note, variants.map(declared).into()))
    }

    /// An annotation fails through a variable that is also written elsewhere.
    fn shared_variable(&self, conflict: &Conflict, ends: [Ty; 2]) -> Option<(String, Vec<(Point, String)>)> {
        let Origin { at, role: Role::Annotation } = self.typing.solver.origin(conflict.demand.origin) else {
            return None;
        };
        let frame = self.typing.frames.iter().find(|frame| frame.item == at.item)?;
        let is_end = |ty| ends.iter().any(|&end| self.graph.find(end) == self.graph.find(ty));
        let mut variables = frame.variables.iter();
        let (name, ty) = variables.find(|(_, ty)| is_end(*ty) && self.graph.occurs(*ty, conflict.demand.expected))?;
        let types = body(self.db, at.item).types.iter();
        let mut mentions = types.filter(|(_, it)| matches!(it, TypeRef::Variable(other) if other == name));
        let first = mentions.next().filter(|_| mentions.next().is_some())?.0;
        let note = format!(
            "Each `'{name}` in `{}` is the same type, and here it is `{}`. For another type, write another name or `_`.",
            self.name(at.item),
            self.brief(*ty)
        );
        Some((note, vec![(Point { node: Node::Type(first), ..at }, format!("`'{name}` is first written here"))]))
    }

    /// Another operation with the name of `operation`, which this code mentions or handles.
    pub(super) fn namesake_of(&self, operation: Item) -> Option<Item> {
        self.graph.all().find_map(|ty| match self.graph.shape(ty) {
            Shape::Signature(other)
                if other.item != operation && other.item.name(self.db) == operation.name(self.db) =>
            {
                Some(other.item)
            }
            _ => None,
        })
    }

    /// Says so if a handler that is named here hides an imported one that has a clause for `operation`.
    pub(super) fn hidden_handler(&self, operation: Item) -> Option<(String, (Point, String))> {
        let db = self.db;
        let mut exprs = self.members.iter().flat_map(|&member| body(db, member).exprs.values());
        exprs.find_map(|expr| {
            let Expr::With { handler: HandlerRef::Named(own), .. } = *expr else { return None };
            let (name, file) = (own.name(db), own.file(db));
            let imported = hidden(db, file, Namespace::Handler, name)?;
            (has_clause(self, imported, operation) && !has_clause(self, own, operation)).then(|| {
                let path = file_name(db, imported.file(db), [file]);
                let operation = self.name(operation);
                let note = format!(
                    "This file's handler `{name}` hides that of `{path}`, which has a clause for `{operation}`."
                );
                (
                    note,
                    (Point { item: own, node: Node::Name }, format!("this `{name}` has no clause for `{operation}`")),
                )
            })
        })
    }

    /// A check or a handler may have the name of a definition, and is then called what it is.
    pub(super) fn subject(&self, item: Item) -> String {
        let (db, name) = (self.db, self.name(item));
        let has_namesake = crate::lookup(db, item.file(db), Namespace::Value, &name).is_some();
        match item.kind(db) {
            ItemKind::Check if has_namesake => format!("the check `{name}`"),
            ItemKind::Handler if has_namesake => format!("the handler `{name}`"),
            _ => format!("`{name}`"),
        }
    }
}

fn has_clause(explainer: &Explainer, handler: Item, operation: Item) -> bool {
    let body = body(explainer.db, handler);
    let Root::Handler(handler) = body.root else { return false };
    let mut kinds = body.handlers[handler].clauses.iter().map(|&clause| body.clauses[clause].kind);
    kinds.any(|kind| matches!(kind, ClauseKind::Operation { operation: Some(own), .. } if own == operation))
}
