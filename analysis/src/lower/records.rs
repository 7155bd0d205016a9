//! Making, reading and matching records.
//!
//! Fields are resolved here, before any type is known. Where several records have all the fields that are named, the
//! code around them must tell which is meant: see [`super::evidence`].

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxToken, TextRange};
use rustc_hash::FxHashMap;

use super::Lowering;
use super::pats::Locals;
use crate::term::{Expr, Field, Node, Pat, Point};
use crate::{Code, Diagnostic, Edit, Expected, Fix, Item, Name, Role, Target, Unresolved, fields_named};

/// A message lists at most this many fields or records.
const MAX_LISTED: usize = 10;

impl Lowering<'_> {
    pub(super) fn record(&mut self, syntax: &ast::RecordExpr) -> Option<Expr> {
        let base = syntax.base().map(|base| self.expr(&base));
        let names: Vec<SyntaxToken> = syntax.fields().filter_map(|field| field.name()).collect();
        let record = self.record_with(&names, |this, candidates| {
            let is_exact = |record: &&Item| record.header(this.db).fields.len() == names.len();
            let exact: Vec<Item> = candidates.iter().filter(is_exact).copied().collect();
            let around = this.expected_record(syntax.syntax());
            match syntax.base() {
                Some(base) => this.record_of(&base, candidates).or(around).into_iter().collect(),
                None => around.map_or(exact, |record| vec![record]),
            }
        });
        let indices = record.and_then(|record| self.field_indices(record, &names));
        let mut values = Vec::new();
        for field in syntax.fields() {
            values.push(match (field.value(), field.name()) {
                (Some(value), _) => self.expr(&value),
                (None, Some(name)) => {
                    let value = self.value(None, &name).unwrap_or(Expr::Missing);
                    self.add_expr(value, name.text_range())
                }
                (None, None) => self.add_expr(Expr::Missing, field.syntax().text_range()),
            });
        }
        let (record, indices) = (record?, indices?);
        if base.is_none() && indices.len() < record.header(self.db).fields.len() {
            self.report_missing(syntax, record, &indices);
            return None;
        }
        Some(Expr::Record { record, base, fields: indices.into_iter().zip(values).collect() })
    }

    pub(super) fn field_access(&mut self, syntax: &ast::FieldExpr) -> Option<Expr> {
        let value = self.child(syntax.syntax(), syntax.record());
        let names = [syntax.name()?];
        let record = self.record_with(&names, |this, candidates| {
            syntax.record().and_then(|value| this.record_of(&value, candidates)).into_iter().collect()
        })?;
        Some(Expr::Field { record: value, field: Field { record, index: self.field_indices(record, &names)?[0] } })
    }

    pub(super) fn record_pat(&mut self, syntax: &ast::RecordPat, locals: &mut Locals) -> Option<Pat> {
        let names: Vec<SyntaxToken> = syntax.fields().filter_map(|field| field.name()).collect();
        let record = self.record_with(&names, |this, _| this.matched_record(syntax.syntax()).into_iter().collect());
        let indices = record.and_then(|record| self.field_indices(record, &names));
        let pats = syntax.fields().map(|field| match (field.pat(), field.name()) {
            (None, Some(name)) => self.variable(&name, locals),
            (pat, _) => self.pat(field.syntax(), pat, locals),
        });
        let pats: Vec<_> = pats.collect();
        Some(Pat::Record { record: record?, fields: indices?.into_iter().zip(pats).collect() })
    }

    /// The record that has the fields `names`. If several do, `likely` says which of them the code points to.
    fn record_with(&mut self, names: &[SyntaxToken], likely: impl FnOnce(&Self, &[Item]) -> Vec<Item>) -> Option<Item> {
        let mut candidates: Option<Vec<Item>> = None;
        for name in names {
            let owners: Vec<Item> = fields_named(self.db, self.file, name.text()).iter().map(|it| it.record).collect();
            match &mut candidates {
                _ if owners.is_empty() => {
                    self.body.has_errors = true;
                    self.map.unresolved.push(Unresolved {
                        range: name.text_range(),
                        name: name.text().into(),
                        expected: Expected::Field,
                    });
                }
                None => candidates = Some(owners),
                // A field of another record is reported when the indices are looked up.
                Some(candidates) if !candidates.iter().any(|record| owners.contains(record)) => candidates.truncate(1),
                Some(candidates) => candidates.retain(|record| owners.contains(record)),
            }
        }
        let mut candidates = candidates?;
        if candidates.len() > 1 {
            let likely = likely(self, &candidates);
            narrow(&mut candidates, |record| likely.contains(record));
            narrow(&mut candidates, |record| record.file(self.db) == self.file);
        }
        if let [record] = candidates[..] {
            self.mentioned.insert(record);
            return Some(record);
        }
        self.report_undecided(&names[0], &candidates);
        None
    }

    fn field_indices(&mut self, record: Item, names: &[SyntaxToken]) -> Option<Vec<u32>> {
        let (mut indices, mut seen) = (Vec::new(), FxHashMap::<u32, TextRange>::default());
        for name in names {
            let fields = fields_named(self.db, self.file, name.text());
            let Some(&field) = fields.iter().find(|field| field.record == record) else {
                fields.first().into_iter().for_each(|other| self.report_stranger(name, record, other.record));
                continue;
            };
            self.refer(name.text_range(), Target::Field(field), Role::Use);
            if let Some(first) = seen.insert(field.index, name.text_range()) {
                let error = Diagnostic::new(
                    Code::Duplicate,
                    name.text_range(),
                    format!("the field `{}` is given twice", name.text()),
                );
                self.error(error.with_related((self.file, first), "it is first given here"));
                continue;
            }
            indices.push(field.index);
        }
        (indices.len() == names.len()).then_some(indices)
    }

    fn report_stranger(&mut self, name: &SyntaxToken, record: Item, owner: Item) {
        let [own, other] = [record, owner].map(|item| Name::within(self.db, self.file, item));
        let message =
            format!("`{}` is a field of `{other}`, but the fields before it are those of `{own}`", name.text());
        let fields = listed(record.header(self.db).fields.iter());
        let error =
            Diagnostic::new(Code::TypeMismatch, name.text_range(), message).with_hint(format!("`{own}` has {fields}."));
        self.error_with(error, vec![(Point { item: record, node: Node::Name }, format!("`{own}` is declared here"))]);
    }

    fn report_undecided(&mut self, name: &SyntaxToken, candidates: &[Item]) {
        let names: Vec<Name> = candidates.iter().map(|&record| Name::within(self.db, self.file, record)).collect();
        let message =
            format!("nothing tells which record this is: {} have the field `{}`", listed(names.iter()), name.text());
        let written = crate::spelling(self.db, self.file, Target::Item(candidates[0])).unwrap_or(names[0].bare.clone());
        let example = format!("{written}{}", " _".repeat(candidates[0].header(self.db).params));
        let hint = format!(
            "Annotate the value or its name, as in `(x : {example})`, or use a field that only one of them has."
        );
        let places = candidates
            .iter()
            .take(MAX_LISTED)
            .map(|&item| (Point { item, node: Node::Name }, "it could be this".to_owned()));
        self.error_with(
            Diagnostic::new(Code::Unresolved, name.text_range(), message).with_hint(hint),
            places.collect(),
        );
    }

    fn report_missing(&mut self, syntax: &ast::RecordExpr, record: Item, given: &[u32]) {
        let mut missing: Vec<Option<&str>> =
            record.header(self.db).fields.iter().map(|name| Some(name.as_str())).collect();
        given.iter().for_each(|&index| missing[index as usize] = None);
        let missing: Vec<&str> = missing.into_iter().flatten().collect();
        let name = Name::within(self.db, self.file, record);
        let message = format!("this `{name}` lacks {}", listed(missing.iter()));
        let fix = syntax.fields().last().map(|last| {
            let text = missing.iter().map(|field| format!(", {field} = fail")).collect();
            let edits = vec![Edit { range: TextRange::empty(last.syntax().text_range().end()), text }];
            Fix { title: "Add the missing fields".to_owned(), edits }
        });
        let error = Diagnostic::new(Code::TypeMismatch, syntax.syntax().text_range(), message)
            .with_hint("Give every field a value, or copy the rest from another record: `{ other with a = … }`.");
        let declaration = (Point { item: record, node: Node::Name }, format!("`{name}` is declared here"));
        self.error_with(Diagnostic { fix, ..error }, vec![declaration]);
    }
}

/// Keeps those that are `preferred`, if any is.
fn narrow(candidates: &mut Vec<Item>, preferred: impl Fn(&Item) -> bool) {
    if candidates.iter().any(&preferred) {
        candidates.retain(preferred);
    }
}

/// "`a`, `b` and `c`"
fn listed(names: impl ExactSizeIterator<Item = impl std::fmt::Display>) -> String {
    let more = names.len().saturating_sub(MAX_LISTED);
    let mut names: Vec<String> = names.take(MAX_LISTED).map(|name| format!("`{name}`")).collect();
    let last = if more > 0 { Some(format!("{more} more")) } else { names.pop() }.unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}
