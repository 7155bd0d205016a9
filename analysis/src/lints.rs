//! Warnings about code that is valid, and likely not what was meant. They are given only where there is no error.

mod hazards;
mod indentation;
mod late_arguments;

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{TextRange, TextSize};
use rustc_hash::FxHashSet;

pub(crate) use self::late_arguments::late_arguments;
use crate::coverage::coverage;
use crate::term::{Body, ClauseKind, Expr, LocalId, Node, Pat, PatId, Statement};
use crate::{Code, Db, Diagnostic, File, Item, Role, SourceMap, Target, body};

/// The ranges count from the start of the item.
pub(crate) fn in_item(db: &dyn Db, item: Item, syntax: &ast::Item, body: &Body, map: &SourceMap) -> Vec<Diagnostic> {
    let mut warnings = unused_locals(db, body, map);
    for expr in body.exprs.values() {
        if let Expr::Match { arms, .. } = expr {
            let pats: Vec<PatId> = arms.iter().map(|arm| arm.0).collect();
            warnings.extend(unused_arms(db, item.file(db), body, map, &pats));
        }
    }
    warnings.extend(indentation::misleading(item.file(db), syntax.syntax()));
    if matches!(syntax, ast::Item::Def(_)) && item.name(db) == "main" && !item.is_entry(db) {
        let warning = Diagnostic::new(Code::Unused, map.name, "`main` has parameters, so it is not an entry point");
        warnings.push(warning.with_hint("Write `def main = …`, and choose its inputs with `any` or `any_int`."));
    }
    warnings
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
        let message = match (seen.insert(target), used.contains(&target)) {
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
        warning.with_hint(hint).with_fix(format!("Change to `{quiet}`"), range, quiet)
    };
    unused.into_iter().map(warning).collect()
}

fn unused_arms(db: &dyn Db, file: File, body: &Body, map: &SourceMap, pats: &[PatId]) -> Vec<Diagnostic> {
    let Some(coverage) = coverage(db, body, pats.iter().copied()) else { return Vec::new() };
    let catch_all = pats.iter().position(|&pat| matches!(body.pats[pat], Pat::Wildcard | Pat::Bind(_)));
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
