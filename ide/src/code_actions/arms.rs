//! Add the missing arms of a `match`.

use ansa_analysis::missing_arms;
use ansa_syntax::ast::{self, AstNode};

use super::{Action, Context, append, term_of};

pub(super) fn add_missing<'db>(context: &Context<'db>) -> Option<Action<'db>> {
    let Context { db, file, item, .. } = *context;
    let syntax = context.node.ancestors().find_map(ast::MatchExpr::cast)?;
    let patterns = missing_arms(db, item, term_of(db, item, &ast::Expr::Match(syntax.clone()))?);
    let title = match patterns.as_slice() {
        [] => return None,
        [pattern] => format!("Add the missing arm `{pattern}`"),
        _ => format!("Add {} missing arms", patterns.len()),
    };
    // `fail` has every type, and the verifier reports each one that is still to be written.
    let arms: Vec<String> = patterns.iter().map(|pattern| format!("{pattern} -> fail")).collect();
    Some(Action { is_fix: true, ..Action::rewrite(title, file, append(db, file, syntax.syntax(), &arms)?) })
}
