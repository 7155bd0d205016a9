//! Types and verdicts shown between the words of the source.

use ansa_analysis::term::{Body, ClauseKind, Expr, ExprId, Node, Pat, PatId, Statement};
use ansa_analysis::types::{self, Type};
use ansa_analysis::{Db, File, Item, ItemKind, body, locate, source_map};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::cursor::binding_parts;
use crate::hover::leaves_answers_open;
use crate::verify::{Verdict, Verdicts};

/// A definition's result longer than this has no hint; any other hint is cut to twice this.
const SHORT: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HintKinds {
    pub answer_types: bool,
    pub definitions: bool,
    pub lets: bool,
    pub continuations: bool,
}

pub struct Hint {
    pub offset: TextSize,
    pub label: String,
    /// The whole of a label that was cut.
    pub tooltip: Option<String>,
}

pub fn inlay_hints(db: &dyn Db, file: File, range: TextRange, kinds: HintKinds) -> Vec<Hint> {
    let items = file.items(db);
    let first = items.partition_point(|item| item.range(db).end() < range.start());
    let mut hints = Vec::new();
    for &item in items[first..].iter().take_while(|item| item.range(db).start() <= range.end()) {
        let mut collector = Collector { db, item, body: body(db, item), range, hints: &mut hints };
        if kinds.definitions && item.kind(db) == ItemKind::Def {
            collector.definition();
        }
        if kinds.answer_types {
            collector.answer_types();
        }
        if kinds.lets {
            collector.lets();
        }
        if kinds.continuations {
            collector.continuations();
        }
    }
    hints
}

/// "proved" or "vacuous" after each site at which no run fails.
pub fn verdict_hints(db: &dyn Db, file: File, range: TextRange, verdicts: &Verdicts) -> Vec<Hint> {
    let safe = verdicts.sites.iter().filter(|site| site.verdict == Verdict::Unreachable);
    let hints = safe.filter_map(|site| {
        let (owner, place) = locate(db, site.at);
        (owner == file && range.contains_inclusive(place.end())).then(|| {
            let (label, tooltip) = match site.vacuity {
                Some(_) => ("vacuous", "No run finishes evaluating this condition, so nothing is proved."),
                None => ("proved", "No run of any length fails here."),
            };
            Hint { offset: place.end(), label: label.to_owned(), tooltip: Some(tooltip.to_owned()) }
        })
    });
    hints.collect()
}

struct Collector<'a> {
    db: &'a dyn Db,
    item: Item,
    body: &'a Body,
    range: TextRange,
    hints: &'a mut Vec<Hint>,
}

impl Collector<'_> {
    fn definition(&mut self) -> Option<()> {
        let (db, item, body) = (self.db, self.item, self.body);
        let def = ast::Def::cast(item.tree(db).syntax()).filter(|def| def.annotation().is_none())?;
        let last = def.params().last().map(|param| param.syntax().text_range());
        self.add(last.unwrap_or_else(|| source_map(db, item).range(Node::Name)).end(), || {
            let mut ty = types::item_type(db, item).filter(|_| !body.has_errors)?;
            for _ in def.params() {
                let Type::Function(_, result) = ty.value else { return None };
                ty = *result;
            }
            let label = match (&ty.value, leaves_answers_open(&ty.effect)) {
                (Type::Hole, _) | (Type::Variable(_), true) => return None,
                (value, true) => format!(": {value}"),
                (_, false) => format!(": {ty}"),
            };
            (label.chars().count() <= SHORT).then_some(label)
        });
        Some(())
    }

    fn answer_types(&mut self) {
        let (db, item) = (self.db, self.item);
        let withs = self.body.exprs.iter().filter(|(_, expr)| matches!(expr, Expr::With { .. }));
        let withs: FxHashMap<TextRange, ExprId> =
            withs.map(|(with, _)| (source_map(db, item).range(Node::Expr(with)), with)).collect();
        if withs.is_empty() {
            return;
        }
        for node in item.tree(db).syntax().descendants().filter(|node| node.kind() == SyntaxKind::WithExpr) {
            let handle = node.children_with_tokens().find(|child| child.kind() == SyntaxKind::HandleKw);
            let (Some(handle), Some(&with)) = (handle, withs.get(&node.text_range())) else { continue };
            self.add(handle.text_range().end(), || {
                let (before, after) = types::with_answers(db, item, with)?;
                let (before, after) = (before.to_string(), after.to_string());
                (before != after).then(|| format!("{before} ⇒ {after}"))
            });
        }
    }

    fn lets(&mut self) {
        let body = self.body;
        let mut patterns = Vec::new();
        for expr in body.exprs.values() {
            let Expr::Block { statements, .. } = expr else { continue };
            for statement in statements {
                match statement {
                    Statement::Let { pat, value } if !matches!(body.exprs[*value], Expr::Annotated { .. }) => {
                        patterns.push(*pat);
                    }
                    Statement::LetRec(bindings) => patterns.extend(bindings.iter().map(|binding| binding.0)),
                    _ => {}
                }
            }
        }
        while let Some(pat) = patterns.pop() {
            match &body.pats[pat] {
                // Nobody wrote the `let` that `|>` stands for.
                Pat::Bind(_) if source_map(self.db, self.item).range(Node::Pat(pat)).is_empty() => {}
                Pat::Bind(_) => self.binder(pat),
                Pat::Annotated { .. } => {}
                pat => patterns.extend(binding_parts(pat)),
            }
        }
    }

    fn continuations(&mut self) {
        for clause in self.body.clauses.values() {
            if let ClauseKind::Operation { continuation, .. } = clause.kind
                && matches!(self.body.pats[continuation], Pat::Bind(_))
            {
                self.binder(continuation);
            }
        }
    }

    fn binder(&mut self, pat: PatId) {
        let (db, item) = (self.db, self.item);
        self.add(source_map(db, item).range(Node::Pat(pat)).end(), || {
            types::pat_type(db, item, pat).filter(|ty| *ty != Type::Hole).map(|ty| format!(": {ty}"))
        });
    }

    /// `offset` counts from the start of the item.
    fn add(&mut self, offset: TextSize, label: impl FnOnce() -> Option<String>) {
        let offset = self.item.range(self.db).start() + offset;
        let Some(whole) = self.range.contains_inclusive(offset).then(label).flatten() else { return };
        self.hints.push(match whole.char_indices().nth(2 * SHORT) {
            Some((cut, _)) => Hint { offset, label: format!("{}…", &whole[..cut]), tooltip: Some(whole) },
            None => Hint { offset, label: whole, tooltip: None },
        });
    }
}

#[cfg(test)]
mod tests {
    use ansa_analysis::Edit;
    use insta::assert_snapshot;

    use super::*;
    use crate::fixture::Fixture;

    /// The source, with the hints of its `let`s.
    fn check(source: &str) -> String {
        let mut it = Fixture::new(source);
        let kinds = HintKinds { answer_types: false, definitions: false, lets: true, continuations: false };
        let hints = inlay_hints(&it.db, it.file, it.selection, kinds).into_iter();
        let edit = |hint: Hint| Edit { range: TextRange::empty(hint.offset), text: format!("«{}»", hint.label) };
        let edits: Vec<_> = hints.map(|hint| (it.file, edit(hint))).collect();
        it.apply(&edits).lines().last().unwrap_or_default().to_owned()
    }

    #[test]
    fn each_written_name_has_one_hint() {
        assert_snapshot!(check("$0def f = let s = 1 |> show in s$0"), @"def f = let s«: string» = 1 |> show in s");
        assert_snapshot!(check("$0def f = let ([x] | _ :: x :: _) = [1] in x$0"), @"def f = let ([x«: int»] | _ :: x :: _) = [1] in x");
        assert_snapshot!(check("type t = { a : ref int }\n$0def f r = let { a = c } = r in c$0"), @"def f r = let { a = c«: ref int» } = r in c");
    }
}
