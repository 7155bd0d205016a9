//! Add a missing clause to a handler, and wrap code in one.

use ansa_analysis::term::{ClauseKind, Expr, ExprId, HandlerRef, Root, TypeRef};
use ansa_analysis::types;
use ansa_analysis::{
    Db, Diagnostic, File, Item, ItemKind, Namespace, Target, bindings, body, diagnostics, lookup, spelling,
};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, TextRange};

use super::{Action, Context, append, indentation, insert, pipe_into, term_of};
use crate::cursor::token_at;
use crate::{describe, modules};

/// Of each kind of action, so that the menu stays short.
const MAX_OFFERS: usize = 5;

pub(super) fn for_unhandled<'db>(db: &'db dyn Db, file: File, diagnostic: &'db Diagnostic) -> Vec<Action<'db>> {
    let Some(operation) = diagnostic.operation else { return Vec::new() };
    let calls =
        std::iter::once((file, diagnostic.range)).chain(diagnostic.related.iter().map(|it| (it.file, it.range)));
    let around = calls.flat_map(|(file, range)| {
        let ancestors = token_at(db, file, range.start()).into_iter().flat_map(|token| token.parent_ancestors());
        let handles =
            move |with: &ast::WithExpr| with.body().is_some_and(|it| it.syntax().text_range().contains_range(range));
        ancestors
            .filter_map(ast::WithExpr::cast)
            .filter(handles)
            .filter_map(move |with| Handler::of_with(db, file, &with))
    });
    let mut actions: Vec<Action> =
        around.filter_map(|handler| handler.add_clause(db, operation)).take(MAX_OFFERS).collect();

    let entry = file.item_before(db, diagnostic.range.start());
    let root = entry.and_then(|entry| entry.syntax(db)?.syntax().children().find_map(ast::Expr::cast));
    if let (Some(entry), Some(root)) = (entry, root) {
        let of_entry = diagnostics(db, file).iter().filter(|other| entry.range(db).contains_range(other.range));
        let operations: Vec<Item> = of_entry.filter_map(|other| other.operation).collect();
        let title = format!("Wrap `{}`", entry.name(db));
        actions.extend(wrap(db, file, &title, root.syntax().text_range(), false, &operations));
    }
    actions.into_iter().map(|action| action.fixing(diagnostic)).collect()
}

/// Offered on a handler and on the head of a `with`, for the operations that pass through it.
pub(super) fn add_clauses<'db>(context: &Context<'db>) -> Vec<Action<'db>> {
    let Context { db, file, item, selection, .. } = *context;
    let in_head =
        |with: &ast::WithExpr| with.body().is_none_or(|it| selection.start() < it.syntax().text_range().start());
    let (handler, bodies): (_, Vec<(Item, ExprId)>) =
        match context.node.ancestors().filter_map(ast::WithExpr::cast).find(in_head) {
            Some(with) => {
                let handled = with.body().and_then(|handled| term_of(db, item, &handled));
                (Handler::of_with(db, file, &with), handled.map(|handled| (item, handled)).into_iter().collect())
            }
            None if item.kind(db) == ItemKind::Handler => (Handler::named(db, item), handled_by(db, item)),
            None => return Vec::new(),
        };
    let Some(handler) = handler else { return Vec::new() };
    let mut operations: Vec<Item> = bodies.into_iter().flat_map(|(item, expr)| performed(db, item, expr)).collect();
    operations.extend(diagnostics(db, file).iter().filter_map(|diagnostic| diagnostic.operation));
    operations.sort_by_key(|operation| operation.name(db));
    operations.dedup();
    operations.into_iter().filter_map(|operation| handler.add_clause(db, operation)).take(MAX_OFFERS).collect()
}

/// Offered on a selected expression, or the call at the cursor, that may perform operations.
pub(super) fn wrap_selection<'db>(context: &Context<'db>) -> Vec<Action<'db>> {
    let Context { db, file, item, selection, .. } = *context;
    let mut exprs = context.node.ancestors().filter_map(ast::Expr::cast);
    let expr = match selection.is_empty() {
        true => exprs
            .take(2)
            .find_map(|expr| pipe_into(expr.syntax()).or(matches!(expr, ast::Expr::Apply(_)).then_some(expr))),
        false => exprs.next(),
    };
    let Some((expr, term)) = expr.and_then(|expr| Some((expr.clone(), term_of(db, item, &expr)?))) else {
        return Vec::new();
    };
    let parent = expr.syntax().parent().map(|parent| parent.kind());
    // The body of a `with` reaches as far right as it can.
    let is_delimited =
        matches!(parent, Some(SyntaxKind::Def | SyntaxKind::Check | SyntaxKind::ParenExpr | SyntaxKind::Binding));
    wrap(db, file, "Wrap", expr.syntax().text_range(), !is_delimited, &performed(db, item, term))
}

struct Handler {
    file: File,
    name: Option<String>,
    /// In the file's tree.
    list: ast::ClauseList,
}

impl Handler {
    fn named(db: &dyn Db, item: Item) -> Option<Handler> {
        let list = item.syntax(db)?.syntax().children().find_map(ast::ClauseList::cast)?;
        Some(Handler { file: item.file(db), name: Some(item.name(db).to_string()), list })
    }

    fn of_with(db: &dyn Db, file: File, with: &ast::WithExpr) -> Option<Handler> {
        match with.clause_list() {
            Some(list) => Some(Handler { file, name: None, list }),
            None => {
                let name = modules::written(with.qualifier(), &with.handler_name()?);
                Handler::named(db, lookup(db, file, Namespace::Handler, &name)?.item)
            }
        }
    }

    fn add_clause<'db>(&self, db: &dyn Db, operation: Item) -> Option<Action<'db>> {
        let name = spelling(db, self.file, Target::Item(operation))?;
        let mut heads = self.list.clauses().filter_map(|it| Some(modules::written(it.qualifier(), &it.operation()?)));
        let has_clause =
            heads.any(|head| lookup(db, self.file, Namespace::Value, &head).is_some_and(|it| it.item == operation));
        if has_clause || self.file.library(db).is_some() {
            return None;
        }
        let title = match &self.name {
            Some(handler) => format!("Add a clause for `{name}` to `{handler}`"),
            None => format!("Add a clause for `{name}`"),
        };
        Some(Action::rewrite(
            title,
            self.file,
            append(db, self.file, self.list.syntax(), &[clause(db, self.file, operation)?])?,
        ))
    }
}

/// In a new handler for `operations`, and in each named one that has a clause for one of them.
fn wrap<'db>(
    db: &dyn Db,
    file: File,
    title: &str,
    range: TextRange,
    parenthesise: bool,
    operations: &[Item],
) -> Vec<Action<'db>> {
    // A clause under the name of a hidden operation would handle another one.
    let clauses: Option<Vec<String>> = operations.iter().map(|&it| clause(db, file, it)).collect();
    let new = clauses
        .filter(|it| !it.is_empty())
        .map(|clauses| (format!("{title} in a handler"), format!("{{ {} }}", clauses.join(", "))));

    let handles_one = |handler: &Item| {
        let body = body(db, *handler);
        let Root::Handler(root) = body.root else { return false };
        body.handlers[root].clauses.iter().any(|&clause| {
            matches!(body.clauses[clause].kind, ClauseKind::Operation { operation: Some(it), .. } if operations.contains(&it))
        })
    };
    let handlers =
        bindings(db, file).filter(|it| it.namespace == Namespace::Handler && !it.is_ambiguous()).map(|it| it.item);
    let head =
        |handler| Some((spelling(db, file, Target::Item(handler))?, describe::handler_parameters(db, handler).len()));
    let mut heads: Vec<_> = handlers.filter(handles_one).filter_map(head).collect();
    heads.sort_unstable();
    heads.dedup();
    let named = heads.into_iter().take(MAX_OFFERS).map(|(name, params)| {
        (
            format!("{title} in `with {name}{} handle`", " …".repeat(params.min(1))),
            format!("{name}{}", " fail".repeat(params)),
        )
    });

    let gap = match indentation(file.text(db), range.start()) {
        (indent, true) if !parenthesise => format!("{}{indent}", file.line_end(db)),
        _ => " ".to_owned(),
    };
    let action = |(title, handler): (String, String)| {
        let head = insert(range.start(), format!("{}with {handler} handle{gap}", if parenthesise { "(" } else { "" }));
        Action::rewrite(title, file, std::iter::once(head).chain(parenthesise.then(|| insert(range.end(), ")"))))
    };
    new.into_iter().chain(named).map(action).collect()
}

/// A clause that is well typed as it stands: it resumes with a plain value, or leaves a `fail` to be replaced.
fn clause(db: &dyn Db, file: File, operation: Item) -> Option<String> {
    let declaration = body(db, operation);
    let result = match declaration.root {
        Root::Effect(Some((_, result))) => match &declaration.types[result] {
            TypeRef::Computation { value, .. } => &declaration.types[*value],
            value => value,
        },
        _ => &TypeRef::Infer,
    };
    let rest = match result {
        TypeRef::Never => "_ = fail",
        TypeRef::Unit => "k = k ()",
        TypeRef::Bool => "k = k (any bool)",
        TypeRef::Int => "k = k 0",
        TypeRef::String => "k = k \"\"",
        TypeRef::List(_) => "k = k []",
        _ => "k = k fail",
    };
    Some(format!("{} _ {rest}", spelling(db, file, Target::Item(operation))?))
}

/// The operations that `expr` may perform.
fn performed(db: &dyn Db, item: Item, expr: ExprId) -> Vec<Item> {
    let ty = types::expr_type(db, item, expr);
    ty.iter().flat_map(|ty| ty.effect.operations()).map(|name| name.item).collect()
}

/// The first few expressions that run under `handler` in its file.
fn handled_by(db: &dyn Db, handler: Item) -> Vec<(Item, ExprId)> {
    let users = handler.file(db).items(db).iter().filter(|&&item| body(db, item).mentions.contains(&handler));
    let handled = users.flat_map(|&item| {
        body(db, item).exprs.values().filter_map(move |expr| match *expr {
            Expr::With { handler: HandlerRef::Named(named), body, .. } if named == handler => Some((item, body)),
            _ => None,
        })
    });
    handled.take(4 * MAX_OFFERS).collect()
}
