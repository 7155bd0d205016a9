//! Add the missing arms of a `match`.

use ansa_analysis::term::{Expr, Root};
use ansa_analysis::types::{self, Type};
use ansa_analysis::{Namespace, body, lookup, missing_patterns};
use ansa_syntax::ast::{self, AstNode};

use super::{Action, Context, append, term_of};

pub(super) fn add_missing<'db>(context: &Context<'db>) -> Option<Action<'db>> {
    let Context { db, file, item, .. } = *context;
    let syntax = context.node.ancestors().find_map(ast::MatchExpr::cast)?;
    let body = body(db, item);
    let Expr::Match { scrutinee, arms } = &body.exprs[term_of(db, item, &ast::Expr::Match(syntax.clone()))?] else {
        return None;
    };
    let patterns = match arms.is_empty() {
        true => cases(context, types::expr_type(db, item, *scrutinee)?.value)?,
        false => missing_patterns(db, body, arms.iter().map(|arm| arm.0)),
    };
    let title = match patterns.as_slice() {
        [] => return None,
        [pattern] => format!("Add the missing arm `{pattern}`"),
        _ => format!("Add {} missing arms", patterns.len()),
    };
    // `fail` has every type, and the verifier reports each one that is still to be written.
    let arms: Vec<String> = patterns.iter().map(|pattern| format!("{pattern} -> fail")).collect();
    Some(Action { is_fix: true, ..Action::rewrite(title, file, append(db, file, syntax.syntax(), &arms)?) })
}

/// With no arm to go by, the scrutinee's type tells.
fn cases(context: &Context, ty: Type) -> Option<Vec<String>> {
    let name = match ty {
        Type::Bool => return Some(vec!["true".to_owned(), "false".to_owned()]),
        Type::Variant(name, _) => name,
        _ => return None,
    };
    let variant = lookup(context.db, context.file, Namespace::Type, &name)?.item;
    let Root::Variant { constructors, .. } = &body(context.db, variant).root else { return None };
    Some(constructors.iter().map(|it| format!("{}{}", it.name, if it.payload.is_some() { " _" } else { "" })).collect())
}
