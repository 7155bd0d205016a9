//! The warning on a vacuous assertion, and its fix.

use ansa_analysis::term::{Node, Point};
use ansa_analysis::{Code, Db, Diagnostic, Edit, Fix, Namespace, Problem, body, locate, lookup, place, source_map};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, TextRange};

use super::{Cause, Vacuity};
use crate::verify::Verdicts;

impl Vacuity {
    pub(in crate::verify) fn message(&self, db: &dyn Db) -> String {
        let what = if self.has_started { "its condition starts and never ends" } else { "no run reaches it" };
        let Some(cause) = self.cause else { return format!("this assertion is vacuous: {what}") };
        let scope = self.entry.map(|entry| format!(" when `{}` runs", entry.name(db))).unwrap_or_default();
        let why = match cause {
            Cause::Assume(_) => "an `assume` stops every run first".to_owned(),
            Cause::EmptyRange(_) => "an `any_int` has no value to choose".to_owned(),
            Cause::Failure(_) => "every run fails first".to_owned(),
            Cause::NeverResumed { operation, .. } => format!("the clause for `{}` never resumes", operation.name(db)),
            Cause::NeverApplied { .. } => "the handler's function is never applied".to_owned(),
            Cause::NeverReturns(_) => "the code that runs first never returns".to_owned(),
            Cause::NeverCalled(Point { item, node: Node::Name }) => format!("`{}` is never called", item.name(db)),
            Cause::NeverCalled(_) => "a function is never called".to_owned(),
            Cause::NeverTaken(_) => "the branch that leads to it is never taken".to_owned(),
            Cause::ClauseNeverRuns(_) => "the clause that leads to it never runs".to_owned(),
        };
        format!("this assertion is vacuous: {what}, because {why}{scope}")
    }

    pub(in crate::verify) fn problem(&self, db: &dyn Db, at: Point) -> Problem {
        let mut related = self.cause.map(places).unwrap_or_default();
        related.retain(|&(place, _)| place != at);
        Problem {
            related: related.into_iter().map(|(place, label)| (place, label.to_owned())).collect(),
            hint: Some(self.hint(db).to_owned()),
            ..Problem::new(Code::Vacuous, at, self.message(db))
        }
    }

    fn hint(&self, db: &dyn Db) -> &'static str {
        match self.cause {
            _ if self.has_started => {
                "If you mean that the condition never gives `false`, whether or not it ends, write `if … then fail`."
            }
            Some(Cause::Assume(_) | Cause::EmptyRange(_)) => "Assume less, or choose among more values.",
            Some(Cause::Failure(_)) => "Mend that failure first.",
            Some(Cause::NeverResumed { clause, .. }) if clause.item.file(db).library(db).is_none() => {
                "Call the continuation in that clause. If this code is meant never to run, write `fail`."
            }
            Some(Cause::NeverApplied { .. }) => {
                "Apply the `with` to its argument, such as the first state: `(with state handle …) 0`."
            }
            _ => "An assertion that never runs proves nothing. If this code is meant never to run, write `fail`.",
        }
    }
}

fn places(cause: Cause) -> Vec<(Point, &'static str)> {
    match cause {
        Cause::Assume(at) => vec![(at, "the runs stop at this `assume`")],
        Cause::EmptyRange(at) => vec![(at, "this range is empty")],
        Cause::Failure(at) => vec![(at, "the runs fail here")],
        Cause::NeverResumed { call, clause, .. } => {
            vec![(clause, "this clause never resumes"), (call, "the operation is performed here")]
        }
        Cause::NeverApplied { function, call } => {
            let call = call.map(|call| (call, "the code after this waits for that function"));
            [(function, "the clause gives this function, which is never applied")].into_iter().chain(call).collect()
        }
        Cause::NeverReturns(at) => vec![(at, "this never returns")],
        Cause::NeverCalled(at) => vec![(at, "this is never called")],
        Cause::NeverTaken(at) | Cause::ClauseNeverRuns(at) => vec![(at, "no run enters this")],
    }
}

impl Verdicts {
    /// The warnings that touch `range` and have a fix.
    pub fn fixable_warnings(&self, db: &dyn Db, range: TextRange) -> Vec<Diagnostic> {
        let warnings = self.sites.iter().filter_map(|site| {
            let vacuity = site.vacuity.as_ref().filter(|vacuity| vacuity.has_started)?;
            locate(db, site.at).1.intersect(range)?;
            Some(Diagnostic { fix: Some(as_conditional(db, site.at)?), ..place(db, &vacuity.problem(db, site.at)) })
        });
        warnings.collect()
    }
}

/// `assert c` becomes `if not (c) then fail`, which has the same runs.
fn as_conditional(db: &dyn Db, at: Point) -> Option<Fix> {
    let (file, range) = locate(db, at);
    let covering = file.parse(db).syntax().covering_element(range);
    let assertion = covering.ancestors().find_map(ast::AssertExpr::cast)?;
    let condition = assertion.operand()?;
    let is_atom = matches!(condition, ast::Expr::Paren(_) | ast::Expr::Name(_) | ast::Expr::Annotated(_));
    let (open, close) = if is_atom { ("", "") } else { ("(", ")") };

    let locals = source_map(db, at.item).locals_at(range.start() - at.item.range(db).start());
    let is_not_hidden = lookup(db, file, Namespace::Value, "not").is_some()
        || locals.into_iter().any(|local| body(db, at.item).locals[local].name == "not");
    let (negation, comparison) = if is_not_hidden { ("", " == false") } else { ("not ", "") };

    // An `else` would go to the new `if`.
    let tokens = std::iter::successors(assertion.syntax().last_token()?.next_token(), |token| token.next_token());
    let next = tokens.map(|token| token.kind()).find(|kind| !kind.is_trivia());
    let (before, after) = if next == Some(SyntaxKind::ElseKw) { ("(", ")") } else { ("", "") };

    let keyword = assertion.syntax().first_token()?.text_range();
    let condition = condition.syntax().text_range();
    let gap = &file.text(db)[TextRange::new(keyword.end(), condition.start())];
    let start = if gap.trim().is_empty() { keyword.cover_offset(condition.start()) } else { keyword };
    let edits = vec![
        Edit { range: start, text: format!("{before}if {negation}{open}") },
        Edit { range: TextRange::empty(condition.end()), text: format!("{close}{comparison} then fail{after}") },
    ];
    Some(Fix { title: "Write it as `if … then fail`".to_owned(), edits })
}
