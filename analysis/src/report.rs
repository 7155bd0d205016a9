//! Everything that is wrong with a file before it is run, placed in its current text.

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxError, SyntaxKind, TextRange, TextSize};
use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use crate::graph::{newly_beneath, survey};
use crate::input::{MAX_ITEMS, State};
use crate::lower::{Flaw, placement};
use crate::{
    Code, Db, Diagnostic, Edit, File, Fix, Item, Problem, Related, Unresolved, imports, lints, locate, suggest, types,
};

/// Looking for a similar name reads every name in scope, so it is done only for the first unknown ones.
const MAX_SUGGESTIONS: usize = 25;

/// Syntax, name and type errors, and lints, in order of position.
#[salsa::tracked(returns(deref))]
pub fn diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    if *file.state(db) == State::TooLarge {
        let error =
            Diagnostic::new(Code::TooLarge, TextRange::default(), format!("this file has more than {MAX_ITEMS} items"));
        return vec![error.with_hint("Split it into files that are checked on their own.")];
    }
    let mut all: Vec<Diagnostic> = file.parse(db).errors().iter().map(|error| syntax_error(file, error)).collect();
    all.extend(imports::diagnostics(db, file));

    let survey = survey(db, file);
    let problems: Vec<&Problem> =
        survey.leaders.iter().flat_map(|&leader| types::problems_of_group(db, leader)).collect();
    all.extend(by_precedence(db, problems).into_iter().map(|problem| place(db, problem)));
    // A half-typed line costs one error: its names may be unfinished, and the parser may have skipped a binder.
    let broken_lines = broken_lines(db, file);
    let mut unknown = Vec::new();
    for &item in &survey.flawed {
        let placement = placement(db, item);
        for flaw in placement.flaws.iter().map(|flaw| place_flaw(db, flaw, item.range(db).start())) {
            if !repeats_type_error(&flaw, &all) {
                all.push(flaw);
            }
        }
        let skipped = skipped_names(db, item);
        let is_news = |name: &&Unresolved| {
            let at = item.range(db).start() + name.range.start();
            let line = broken_lines.get(broken_lines.partition_point(|line| line.end() < at));
            !skipped.contains(&name.name) && !line.is_some_and(|line| line.contains(at))
        };
        unknown.extend(placement.source_map.unresolved.iter().filter(is_news).map(|name| (item, name)));
    }
    if !imports::any_failed(db, file) {
        unknown.sort_by_key(|(item, name)| item.range(db).start() + name.range.start());
        let explain = |(index, &(item, name))| suggest::unknown_name(db, item, name, index < MAX_SUGGESTIONS);
        all.extend(unknown.iter().enumerate().map(explain));
    }
    all.extend(survey.with_clauses.iter().flat_map(|&item| lints::late_arguments(db, item)));
    all.extend(lints::unused_imports(db, file));
    all.sort_by_key(|diagnostic| (diagnostic.range.start(), diagnostic.code));
    all
}

/// A forgotten `;` makes the next line an argument. The type error in that call says so better than the lint.
fn repeats_type_error(flaw: &Diagnostic, earlier: &[Diagnostic]) -> bool {
    let place = || flaw.related.iter().fold(flaw.range, |place, related| place.cover(related.range));
    flaw.code == Code::MisleadingIndentation
        && flaw.other_fix.is_none()
        && earlier.iter().any(|it| it.code == Code::TypeMismatch && it.range.intersect(place()).is_some())
}

/// An unhandled operation takes precedence over the `outside-atm` of what its entry point uses.
fn by_precedence<'a>(db: &dyn Db, mut problems: Vec<&'a Problem>) -> Vec<&'a Problem> {
    if problems.iter().any(|problem| problem.code == Code::OutsideAtm) {
        let mut used = FxHashSet::default();
        for problem in problems.iter().filter(|problem| problem.code == Code::UnhandledOperation) {
            newly_beneath(db, problem.at.item, &mut used);
        }
        problems.retain(|problem| problem.code != Code::OutsideAtm || !used.contains(&problem.at.item));
    }
    problems
}

/// The result belongs to the file of `problem.at`.
pub fn place(db: &dyn Db, problem: &Problem) -> Diagnostic {
    let mut diagnostic = Diagnostic::new(problem.code, locate(db, problem.at).1, &problem.message);
    diagnostic.label.clone_from(&problem.label);
    diagnostic.hint.clone_from(&problem.hint);
    diagnostic.operation = problem.operation;
    diagnostic.site = problem.site;
    problem
        .related
        .iter()
        .fold(diagnostic, |diagnostic, (at, message)| diagnostic.with_related(locate(db, *at), message))
}

/// The lines on which a syntax error starts, in order.
fn broken_lines(db: &dyn Db, file: File) -> Vec<TextRange> {
    let text = file.text(db);
    let mut lines: Vec<TextRange> = Vec::new();
    for at in file.parse(db).errors().iter().map(|error| error.range.start()) {
        if lines.last().is_none_or(|line| line.end() < at) {
            let (before, after) = text.split_at(at.into());
            let [before, after] = [before.rsplit(['\r', '\n']).next(), after.split(['\r', '\n']).next()]
                .map(|part| TextSize::of(part.unwrap_or_default()));
            lines.push(TextRange::new(at - before, at + after));
        }
    }
    lines
}

fn skipped_names(db: &dyn Db, item: Item) -> FxHashSet<SmolStr> {
    let root = item.tree(db).syntax();
    if !ast::Item::cast(root.clone()).is_some_and(|item| item.has_errors()) {
        return FxHashSet::default();
    }
    let skipped = root.descendants().filter(|node| node.kind() == SyntaxKind::Error);
    skipped.flat_map(|node| node.children_with_tokens()).filter_map(|it| Some(it.into_token()?.text().into())).collect()
}

fn syntax_error(file: File, error: &SyntaxError) -> Diagnostic {
    let code = if error.too_deep { Code::TooLarge } else { Code::Syntax };
    let related =
        error.related.iter().map(|(range, message)| Related { file, range: *range, message: message.clone() });
    Diagnostic {
        related: related.collect(),
        hint: error.hint.clone(),
        fix: error.fix.as_ref().map(|fix| Fix {
            title: fix.title.clone(),
            edits: fix.edits.iter().map(|(range, text)| Edit { range: *range, text: text.clone() }).collect(),
        }),
        ..Diagnostic::new(code, error.range, &error.message)
    }
}

fn place_flaw(db: &dyn Db, flaw: &Flaw, start: TextSize) -> Diagnostic {
    let mut diagnostic = flaw.diagnostic.clone();
    diagnostic.range += start;
    diagnostic.related.iter_mut().for_each(|related| related.range += start);
    diagnostic
        .fix
        .iter_mut()
        .chain(&mut diagnostic.other_fix)
        .flat_map(|fix| &mut fix.edits)
        .for_each(|edit| edit.range += start);
    flaw.elsewhere
        .iter()
        .fold(diagnostic, |diagnostic, (at, message)| diagnostic.with_related(locate(db, *at), message))
}
