//! Warnings about code that is valid, and likely not what was meant. They are given only where there is no error.

mod hazards;
mod indentation;
mod late_arguments;

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{TextRange, TextSize};
use rustc_hash::FxHashSet;

pub(crate) use self::late_arguments::late_arguments;
use crate::coverage::{coverage, rows_of};
use crate::term::{Arm, Body, Builtin, ClauseKind, Expr, LocalId, Node, Pat, PatId, Root, Statement};
use crate::{Code, Db, Diagnostic, Edit, File, Fix, Item, Reference, Role, SourceMap, Target, body};

/// The ranges count from the start of the item.
pub(crate) fn in_item(db: &dyn Db, item: Item, syntax: &ast::Item, body: &Body, map: &SourceMap) -> Vec<Diagnostic> {
    let mut warnings = unused_locals(db, body, map);
    for expr in body.exprs.values() {
        if let Expr::Match { arms, .. } = expr {
            warnings.extend(unused_arms(db, item.file(db), body, map, arms));
        }
    }
    warnings.extend(indentation::misleading(item.file(db), syntax.syntax()));
    if matches!(syntax, ast::Item::Def(_)) && item.name(db) == "main" && !item.is_entry(db) {
        let warning = Diagnostic::new(Code::Unused, map.name, "`main` has parameters, so it is not an entry point");
        warnings.push(warning.with_hint("Write `def main = …`, and choose its inputs with `any` or `any_int`."));
    }
    if matches!(syntax, ast::Item::Def(_)) && !item.is_entry(db) && gives_new_cell(body) {
        let message = format!("`{}` makes a new cell each time it is used", item.name(db));
        warnings.push(Diagnostic::new(Code::NewCell, map.name, message).with_hint(
            "A `def` without parameters runs again at each use, so nothing is shared. Make the cell with a `let` in the \
             entry point and pass it on. If you want a new one each time, give the `def` a parameter `()`.",
        ));
    }
    warnings
}

/// Whether a definition without parameters is a `ref e`, or data that holds one.
fn gives_new_cell(body: &Body) -> bool {
    let Root::Expr(root) = body.root else { return false };
    let mut pending = vec![root];
    while let Some(expr) = pending.pop() {
        match &body.exprs[expr] {
            Expr::Apply { callee, args } => match body.exprs[*callee] {
                Expr::Builtin(Builtin::Ref) => return true,
                Expr::Constructor(_) => pending.extend(args),
                _ => {}
            },
            Expr::Annotated { expr: last, .. } | Expr::Block { tail: last, .. } => pending.push(*last),
            Expr::Tuple(parts) | Expr::List(parts) => pending.extend(parts),
            Expr::Record { fields, .. } => pending.extend(fields.iter().map(|field| field.1)),
            _ => {}
        }
    }
    false
}

pub(crate) fn unused_imports(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let bodies = || file.items(db).iter().map(|&item| body(db, item));
    if file.imports(db).is_empty() || file.items(db).is_empty() || bodies().any(|body| body.has_errors) {
        return Vec::new();
    }
    let mentioned = bodies().flat_map(|body| body.mentions.iter().chain(&body.declarations));
    let used: FxHashSet<File> = mentioned.map(|item| item.file(db)).collect();
    let mut seen = FxHashSet::default();
    let warning = |(import, range): (&crate::Import, TextRange)| {
        let (path, target) = (import.path.as_ref()?, import.target.filter(|_| import.fault.is_none())?);
        let message = match (seen.insert((target, import.alias.clone())), used.contains(&target)) {
            (false, _) => format!("`{path}` is already imported"),
            (true, false) => format!("nothing from `{path}` is used"),
            (true, true) => return None,
        };
        let rest = &file.text(db)[usize::from(range.end())..];
        let line_end = ["\r\n", "\n", "\r"].into_iter().find(|end| rest.starts_with(end)).unwrap_or_default();
        let line = range.cover_offset(range.end() + TextSize::of(line_end));
        Some(Diagnostic::new(Code::Unused, range, message).with_fix("Remove the import", line, ""))
    };
    file.placed_imports(db).filter_map(warning).collect()
}

fn unused_locals(db: &dyn Db, body: &Body, map: &SourceMap) -> Vec<Diagnostic> {
    let index = |local: LocalId| local.into_raw().into_u32() as usize;
    // Where a recursive function's mentions of itself stand, which do not count.
    let mut own_range = vec![TextRange::default(); body.locals.len()];
    let mut used = vec![false; body.locals.len()];
    for expr in body.exprs.values() {
        let Expr::Block { statements, tail } = expr else { continue };
        // `rec f = …` mentions `f` without writing it.
        if let Expr::Local(local) = body.exprs[*tail] {
            used[index(local)] = true;
        }
        for statement in statements {
            let Statement::LetRec(bindings) = statement else { continue };
            for &(pat, value) in bindings {
                if let Pat::Bind(local) = body.pats[pat] {
                    own_range[index(local)] = map.range(Node::Expr(value));
                }
            }
        }
    }
    for reference in &map.references {
        if let (Target::Local(local), Role::Use) = (reference.target, reference.role) {
            used[index(local)] |= !own_range[index(local)].contains_range(reference.range);
        }
    }

    let unused: Vec<_> =
        body.locals.iter().filter(|(id, local)| !used[index(*id)] && !local.name.starts_with('_')).collect();
    if unused.is_empty() {
        return Vec::new();
    }
    let continuation =
        |kind| if let ClauseKind::Operation { continuation, .. } = kind { Some(continuation) } else { None };
    let continuations: FxHashSet<PatId> =
        body.clauses.values().filter_map(|clause| continuation(clause.kind)).collect();
    // A quiet name must hide nothing that the item uses.
    let items = body.mentions.iter().chain(&body.declarations).map(|item| item.name(db).as_str());
    let names: FxHashSet<&str> = body.locals.values().map(|local| local.name.as_str()).chain(items).collect();
    let has_plain_binders = !body.pats.values().any(|pat| matches!(pat, Pat::Or(_) | Pat::Record { .. }));
    let warning = |(id, local): (LocalId, &crate::term::Local)| {
        let (name, range) = (&local.name, map.range(Node::Pat(local.binder)));
        let warning = Diagnostic::new(Code::Unused, range, format!("`{name}` is never used"));
        if !own_range[index(id)].is_empty() {
            return warning.with_hint(format!("Call it after the `in`, or name it `_{name}` if that is intended."));
        }
        let hint = match continuations.contains(&local.binder) {
            true => format!("This clause never resumes the computation. If that is intended, write `_{name}` or `_`."),
            false => format!("If that is intended, write `_{name}` or `_`."),
        };
        let quiet = Some(format!("_{name}")).filter(|quiet| !names.contains(quiet.as_str())).unwrap_or("_".to_owned());
        // Each side of a `|` binds it, and in `{ a }` the name is the field's too.
        let is_binder = |it: &&Reference| it.target == Target::Local(id) && it.role == Role::Declaration;
        let is_field =
            |range| map.references.iter().any(|it| it.range == range && matches!(it.target, Target::Field(_)));
        let edit = |binder: &Reference| {
            let text = if is_field(binder.range) { format!("{name} = {quiet}") } else { quiet.clone() };
            Edit { range: binder.range, text }
        };
        let edits = match has_plain_binders {
            true => vec![Edit { range, text: quiet.clone() }],
            false => map.references.iter().filter(is_binder).map(edit).collect(),
        };
        Diagnostic { fix: Some(Fix { title: format!("Change to `{quiet}`"), edits }), ..warning.with_hint(hint) }
    };
    unused.into_iter().map(warning).collect()
}

fn unused_arms(db: &dyn Db, file: File, body: &Body, map: &SourceMap, arms: &[Arm]) -> Vec<Diagnostic> {
    let pats: Vec<PatId> = arms.iter().map(|arm| arm.pat).collect();
    let Some(coverage) = coverage(db, body, rows_of(arms)) else { return Vec::new() };
    let catch_all =
        arms.iter().position(|arm| arm.guard.is_none() && matches!(body.pats[arm.pat], Pat::Wildcard | Pat::Bind(_)));
    let warning = |index: usize| {
        let warning = Diagnostic::new(Code::UnusedArm, map.range(Node::Pat(pats[index])), "this arm can never match");
        let Some(pat) = catch_all.filter(|&before| before < index).map(|before| pats[before]) else {
            return warning.with_hint("The arms above it take every value that it would. Remove it, or move it up.");
        };
        let hint = match body.pats[pat] {
            Pat::Bind(local) => format!(
                "In a pattern, `{}` is a new name that takes any value. It is not compared with anything.",
                body.locals[local].name
            ),
            _ => "Arms are tried from the top. Remove this one, or move it up.".to_owned(),
        };
        warning.with_related((file, map.range(Node::Pat(pat))), "this takes every value").with_hint(hint)
    };
    (0..pats.len()).filter(|&index| !coverage.used[index]).map(warning).collect()
}
