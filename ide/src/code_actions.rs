//! Code actions. Each is tried on a copy of the program, and offered only if it breaks nothing.

mod annotate;
mod arms;
#[cfg(test)]
mod clashes;
mod handlers;
#[cfg(test)]
mod tests;

use ansa_analysis::term::ExprId;
use ansa_analysis::{Database, Db, Diagnostic, Edit, Expected, File, Item, Trial, diagnostics, lookup, source_map};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, SyntaxNode, TextRange, TextSize};

use crate::cursor::{expr_at, token_at, token_before, without_parentheses};

pub struct Action<'db> {
    pub title: String,
    pub edits: Vec<(File, Edit)>,
    /// Whether it mends a mistake, or only rewrites.
    pub is_fix: bool,
    pub diagnostic: Option<&'db Diagnostic>,
}

pub fn code_actions(db: &Database, file: File, selection: TextRange) -> Vec<Action<'_>> {
    keep_safe(db, file, candidates(db, file, selection))
}

/// The fixes of warnings that the verifier, and not the analysis, has found in `file`.
pub fn fixes_for<'a>(db: &Database, file: File, warnings: &'a [Diagnostic]) -> Vec<Action<'a>> {
    keep_safe(db, file, warnings.iter().flat_map(|warning| fixes(file, warning)).collect())
}

fn keep_safe<'a>(db: &Database, file: File, mut actions: Vec<Action<'a>>) -> Vec<Action<'a>> {
    let mut trial = None;
    actions.retain(|action| trial.get_or_insert_with(|| Trial::new(db)).is_safe(file, &action.edits));
    actions
}

/// The actions before their trial.
pub(crate) fn candidates(db: &dyn Db, file: File, selection: TextRange) -> Vec<Action<'_>> {
    if file.library(db).is_some() {
        return Vec::new();
    }
    let here = || diagnostics(db, file).iter().filter(|diagnostic| diagnostic.range.intersect(selection).is_some());
    let mut actions: Vec<Action> = here().flat_map(|diagnostic| fixes(file, diagnostic)).collect();
    for diagnostic in here() {
        actions.extend(declare_operation(db, file, diagnostic));
        actions.extend(handlers::for_unhandled(db, file, diagnostic));
    }
    if let Some(context) = Context::new(db, file, selection) {
        actions.extend(arms::add_missing(&context));
        actions.extend(handlers::add_clauses(&context));
        actions.extend(handlers::wrap_selection(&context));
        actions.extend(annotate::write_type(&context));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    actions.retain(|action| {
        seen.insert((action.title.clone(), action.edits.first().map(|(file, edit)| (*file, edit.range))))
    });
    actions
}

impl<'db> Action<'db> {
    fn rewrite(title: impl Into<String>, file: File, edits: impl IntoIterator<Item = Edit>) -> Action<'db> {
        let edits = edits.into_iter().map(|edit| (file, edit)).collect();
        Action { title: title.into(), edits, is_fix: false, diagnostic: None }
    }

    fn fixing(self, diagnostic: &'db Diagnostic) -> Action<'db> {
        Action { is_fix: true, diagnostic: Some(diagnostic), ..self }
    }
}

/// The selection, within one item.
struct Context<'db> {
    db: &'db dyn Db,
    file: File,
    item: Item,
    /// Without the whitespace at its ends.
    selection: TextRange,
    /// The smallest node that holds it, in the file's tree.
    node: SyntaxNode,
}

impl<'db> Context<'db> {
    fn new(db: &'db dyn Db, file: File, selection: TextRange) -> Option<Context<'db>> {
        let text = &file.text(db)[selection];
        let start = selection.end() - TextSize::of(text.trim_start());
        let selection = TextRange::at(start, TextSize::of(text.trim()));
        let item = file.item_before(db, start).filter(|item| item.range(db).contains_range(selection))?;
        let node =
            token_at(db, file, start)?.parent_ancestors().find(|it| it.text_range().contains_range(selection))?;
        Some(Context { db, file, item, selection, node })
    }
}

/// The core term of `expr`, which stands in the file's tree.
fn term_of(db: &dyn Db, item: Item, expr: &ast::Expr) -> Option<ExprId> {
    expr_at(db, item, without_parentheses(expr).syntax().text_range())
}

/// The `x |> f` of which `function` is the `f`.
fn pipe_into(function: &SyntaxNode) -> Option<ast::Expr> {
    let pipe = function.parent().and_then(ast::BinaryExpr::cast)?;
    (pipe.operator()?.kind() == SyntaxKind::PipeGreater && pipe.right()?.syntax() == function)
        .then_some(ast::Expr::Binary(pipe))
}

fn insert(at: TextSize, text: impl Into<String>) -> Edit {
    Edit { range: TextRange::empty(at), text: text.into() }
}

/// The whitespace that starts the line of `offset`, and whether nothing else is before `offset`.
fn indentation(text: &str, offset: TextSize) -> (&str, bool) {
    let line = text[..offset.into()].rsplit(['\r', '\n']).next().unwrap_or_default();
    let rest = line.trim_start();
    (&line[..line.len() - rest.len()], rest.is_empty())
}

/// Adds `entries` to the braces of a `match` or a handler, laid out as the others are.
fn append(db: &dyn Db, file: File, list: &SyntaxNode, entries: &[String]) -> Option<Vec<Edit>> {
    let text = file.text(db);
    let closer = list.last_child_or_token().filter(|it| it.kind() == SyntaxKind::RBrace)?.text_range().start();
    let last = token_before(list, closer)?;
    let (end, needs_comma) = (last.text_range().end(), !matches!(last.kind(), SyntaxKind::Comma | SyntaxKind::LBrace));
    let (indent, is_on_own_line) = indentation(text, closer);
    if !is_on_own_line {
        let (comma, space) = (if needs_comma { "," } else { "" }, if end == closer { " " } else { "" });
        return Some(vec![insert(end, format!("{comma} {}{space}", entries.join(", ")))]);
    }

    let sibling = list.children().filter(|it| matches!(it.kind(), SyntaxKind::MatchArm | SyntaxKind::Clause)).last();
    let inner = match sibling.map(|sibling| indentation(text, sibling.text_range().start())) {
        Some((inner, true)) => inner.to_owned(),
        _ => format!("{indent}  "),
    };
    let lines: String = entries.iter().map(|entry| format!("{inner}{entry},{}", file.line_end(db))).collect();
    let comma = needs_comma.then(|| insert(end, ","));
    Some(comma.into_iter().chain([insert(closer - TextSize::of(indent), lines)]).collect())
}

/// The fixes that a diagnostic of `file` brings with it.
fn fixes(file: File, diagnostic: &Diagnostic) -> impl Iterator<Item = Action<'_>> {
    let fixes = diagnostic.fix.iter().chain(&diagnostic.other_fix);
    fixes.map(move |fix| Action::rewrite(&fix.title, file, fix.edits.iter().cloned()).fixing(diagnostic))
}

/// For an unknown name that heads a clause, or is applied.
fn declare_operation<'db>(db: &dyn Db, file: File, diagnostic: &'db Diagnostic) -> Option<Action<'db>> {
    let item = file.item_before(db, diagnostic.range.start())?;
    let start = item.range(db).start();
    let unknown = source_map(db, item).unresolved.iter().find(|unknown| unknown.range + start == diagnostic.range)?;
    let is_applied = || {
        let name = token_at(db, file, diagnostic.range.start())?.parent()?;
        let apply = name.parent().and_then(ast::ApplyExpr::cast);
        Some(pipe_into(&name).is_some() || apply?.syntax().text_range().start() == diagnostic.range.start())
    };
    let fits = unknown.expected == Expected::Operation || unknown.expected == Expected::Value && is_applied()?;
    // A qualified name is another file's.
    if !fits || unknown.name.contains('.') || lookup(db, file, unknown.expected.namespace(), &unknown.name).is_some() {
        return None;
    }
    let (declaration, line_end) = (format!("effect {}", unknown.name), file.line_end(db));
    let edit = insert(item.start_with_comments(db), format!("{declaration}{line_end}{line_end}"));
    Some(Action::rewrite(format!("Declare `{declaration}`"), file, [edit]).fixing(diagnostic))
}
