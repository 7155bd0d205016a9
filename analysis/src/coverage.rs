//! Which patterns of a match can be chosen, and which values none of them takes.
//!
//! This is the usefulness algorithm of Maranget ("Warnings for pattern matching", 2007), asked about all rows in one
//! pass: the rows are split by the constructor in their first column, and the first row that is left at a leaf is used.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::term::{Arm, Body, Constructor, Expr, ExprId, Field, Pat, PatId};
use crate::types::{self, Type};
use crate::{Db, File, Item, Target, body, spelling};

/// The problem is NP-hard, so the work is bounded. Past the bound nothing is claimed.
const STEPS: usize = 200_000;
const STEPS_PER_ROW: usize = 100;
const MAX_MISSING: usize = 64;

pub(crate) struct Coverage {
    /// For each pattern, whether some value matches it and none before it.
    pub(crate) used: Vec<bool>,
    missing: Vec<Witness>,
}

/// Patterns, as source, for values that none of `patterns` matches: at most a screenful of them.
pub fn missing_patterns(db: &dyn Db, body: &Body, patterns: impl IntoIterator<Item = PatId>) -> Vec<String> {
    let missing = coverage(db, body, patterns.into_iter().map(|pat| (pat, false)))
        .map(|coverage| coverage.missing)
        .unwrap_or_default();
    missing.iter().map(|witness| show_witness(db, None, witness)).collect()
}

/// The patterns to add to the `match` at `expr`. A last `_` stands for those with a constructor that the file cannot name.
pub fn missing_arms(db: &dyn Db, item: Item, expr: ExprId) -> Vec<String> {
    let body = body(db, item);
    let Expr::Match { scrutinee, arms } = &body.exprs[expr] else { return Vec::new() };
    let missing = match arms.is_empty() {
        true => all_cases(db, item, *scrutinee),
        false => coverage(db, body, rows_of(arms)).map(|it| it.missing).unwrap_or_default(),
    };
    let is_writable = |head: &Head| match *head {
        Head::Constructor(constructor) => spelling(db, item.file(db), Target::Constructor(constructor)).is_some(),
        Head::Record(record) => {
            Field::all(db, record).all(|field| spelling(db, item.file(db), Target::Field(field)).is_some())
        }
        _ => true,
    };
    let (writable, others): (Vec<_>, Vec<_>) = missing.iter().partition(|witness| witness.iter().all(is_writable));
    let rest = (!others.is_empty()).then(|| "_".to_owned());
    writable.into_iter().map(|witness| show_witness(db, Some(item.file(db)), witness)).chain(rest).collect()
}

/// With no arm to go by, the scrutinee's type tells.
fn all_cases(db: &dyn Db, item: Item, scrutinee: ExprId) -> Vec<Witness> {
    let heads = match types::expr_type(db, item, scrutinee).map(|ty| ty.value) {
        Some(Type::List(_)) => vec![Head::Nil, Head::Cons],
        Some(Type::Variant(name, _)) if !name.item.header(db).fields.is_empty() => vec![Head::Record(name.item)],
        Some(Type::Variant(name, _)) => constructors(db, name.item),
        Some(Type::Bool) => BOOLEANS.to_vec(),
        _ => Vec::new(),
    };
    heads.into_iter().map(|head| std::iter::repeat_n(Head::Any, arity(db, head)).chain([head]).collect()).collect()
}

pub(crate) fn is_exhaustive(db: &dyn Db, body: &Body, patterns: impl IntoIterator<Item = PatId> + Clone) -> bool {
    patterns.clone().into_iter().any(|pat| matches!(body.pats[pat], Pat::Wildcard | Pat::Bind(_) | Pat::Unit))
        || coverage(db, body, patterns.into_iter().map(|pat| (pat, false)))
            .is_some_and(|coverage| coverage.missing.is_empty())
}

/// Each arm's pattern, and whether it has a guard.
pub(crate) fn rows_of(arms: &[Arm]) -> impl Iterator<Item = (PatId, bool)> {
    arms.iter().map(|arm| (arm.pat, arm.guard.is_some()))
}

/// `None` if the patterns are broken, of different types, or too intricate. One with a guard covers nothing.
pub(crate) fn coverage(
    db: &dyn Db,
    body: &Body,
    patterns: impl IntoIterator<Item = (PatId, bool)>,
) -> Option<Coverage> {
    let row = |(index, (pat, is_guarded))| Row { index, is_guarded, columns: Columns::default().push(Some(pat)) };
    let rows: Vec<Row> = patterns.into_iter().enumerate().map(row).collect();
    let mut search = Search {
        db,
        body,
        used: vec![false; rows.len()],
        steps: STEPS + STEPS_PER_ROW * rows.len(),
        strings: IndexSet::default(),
    };
    let missing = search.split(rows, 1)?;
    Some(Coverage { used: search.used, missing })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Any,
    Unit,
    Bool(bool),
    Int(i32),
    /// Numbered in the order met.
    String(usize),
    Tuple(usize),
    Record(Item),
    Nil,
    Cons,
    Constructor(Constructor),
}

const BOOLEANS: [Head; 2] = [Head::Bool(true), Head::Bool(false)];

/// One pattern for each column, in reverse prefix order.
type Witness = Vec<Head>;

#[derive(Clone)]
struct Row {
    index: usize,
    is_guarded: bool,
    columns: Columns,
}

/// A stack that rows share. `None` is a wildcard.
#[derive(Clone, Default)]
struct Columns(Option<Rc<(Option<PatId>, Columns)>>);

impl Columns {
    fn push(self, pat: Option<PatId>) -> Columns {
        Columns(Some(Rc::new((pat, self))))
    }
}

impl Drop for Columns {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some((_, mut rest)) = next.and_then(Rc::into_inner) {
            next = rest.0.take();
        }
    }
}

struct Search<'a> {
    db: &'a dyn Db,
    body: &'a Body,
    used: Vec<bool>,
    steps: usize,
    strings: IndexSet<&'a str, FxBuildHasher>,
}

impl<'a> Search<'a> {
    /// Marks the rows that are used, and returns what they leave out.
    fn split(&mut self, rows: Vec<Row>, width: usize) -> Option<Vec<Witness>> {
        if width == 0 {
            for row in &rows {
                self.used[row.index] = true;
                if !row.is_guarded {
                    return Some(Vec::new());
                }
            }
        }
        if width == 0 || rows.is_empty() {
            self.spend(width)?;
            return Some(vec![vec![Head::Any; width]]);
        }

        let mut cases: IndexMap<Head, Vec<Row>, FxBuildHasher> = IndexMap::default();
        let mut wildcards: Vec<Row> = Vec::new();
        for row in self.split_alternatives(rows)? {
            let (pat, rest) = row.columns.0.as_deref()?;
            let (head, parts) = self.head(*pat)?;
            self.spend(1 + parts.len())?;
            let rest = Row { columns: rest.clone(), ..row };
            if head == Head::Any {
                for (&head, case) in &mut cases {
                    case.push(self.widen(&rest, head)?);
                }
                wildcards.push(rest);
                continue;
            }
            if !cases.contains_key(&head) {
                cases.insert(head, wildcards.iter().map(|row| self.widen(row, head)).collect::<Option<_>>()?);
            }
            let columns = parts.iter().rev().fold(rest.columns, |columns, &part| columns.push(part));
            cases[&head].push(Row { columns, ..row });
        }

        let absent = self.absent(&cases)?;
        let mut missing = Vec::new();
        for (head, case) in cases {
            for mut witness in self.descend(case, width - 1 + arity(self.db, head))? {
                witness.push(head);
                missing.push(witness);
            }
        }
        if !absent.is_empty() {
            let others = self.descend(wildcards, width - 1)?;
            for (&head, rest) in absent.iter().flat_map(|head| others.iter().map(move |rest| (head, rest))) {
                if missing.len() >= MAX_MISSING {
                    break;
                }
                let parts = std::iter::repeat_n(Head::Any, arity(self.db, head));
                missing.push(rest.iter().copied().chain(parts).chain([head]).collect());
            }
        }
        missing.truncate(MAX_MISSING);
        Some(missing)
    }

    fn descend(&mut self, rows: Vec<Row>, width: usize) -> Option<Vec<Witness>> {
        crate::deep(|| self.split(rows, width))
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps = self.steps.checked_sub(steps)?;
        Some(())
    }

    /// A row whose wildcard is taken apart as `head`.
    fn widen(&mut self, row: &Row, head: Head) -> Option<Row> {
        let arity = arity(self.db, head);
        self.spend(1 + arity)?;
        Some(Row { columns: (0..arity).fold(row.columns.clone(), |columns, _| columns.push(None)), ..*row })
    }

    /// A row that starts with `p | q` becomes one for `p` and one for `q`.
    fn split_alternatives(&mut self, mut pending: Vec<Row>) -> Option<Vec<Row>> {
        let mut rows = Vec::with_capacity(pending.len());
        pending.reverse();
        while let Some(row) = pending.pop() {
            let (pat, rest) = row.columns.0.as_deref()?;
            let alternatives = match pat.map(|pat| &self.body.pats[pat]) {
                Some(Pat::Or(alternatives)) => &alternatives[..],
                Some(Pat::Annotated { pat, .. }) => std::slice::from_ref(pat),
                _ => {
                    rows.push(row);
                    continue;
                }
            };
            self.spend(alternatives.len())?;
            pending.extend(alternatives.iter().rev().map(|&pat| Row { columns: rest.clone().push(Some(pat)), ..row }));
        }
        Some(rows)
    }

    /// With a column for each of its parts.
    fn head(&mut self, pat: Option<PatId>) -> Option<(Head, SmallVec<[Option<PatId>; 4]>)> {
        let body = self.body;
        let (head, parts): (Head, &[PatId]) = match pat.map_or(&Pat::Wildcard, |pat| &body.pats[pat]) {
            Pat::Missing | Pat::Or(_) | Pat::Annotated { .. } => return None,
            Pat::Wildcard | Pat::Bind(_) => (Head::Any, &[]),
            Pat::Unit => (Head::Unit, &[]),
            Pat::Bool(value) => (Head::Bool(*value), &[]),
            Pat::Int(value) => (Head::Int(*value), &[]),
            Pat::String(text) => (Head::String(self.strings.insert_full(text).0), &[]),
            Pat::Tuple(parts) => (Head::Tuple(parts.len()), parts),
            Pat::Nil => (Head::Nil, &[]),
            Pat::Cons(parts) => (Head::Cons, parts),
            Pat::Constructor { constructor, payload } => (Head::Constructor(*constructor), payload.as_slice()),
            Pat::Record { record, fields } => {
                let mut columns = SmallVec::from_elem(None, arity(self.db, Head::Record(*record)));
                for &(index, field) in fields {
                    *columns.get_mut(index as usize)? = Some(field);
                }
                return Some((Head::Record(*record), columns));
            }
        };
        (arity(self.db, head) == parts.len()).then(|| (head, parts.iter().copied().map(Some).collect()))
    }

    /// The heads of the column's type that no row has.
    fn absent(&mut self, cases: &IndexMap<Head, Vec<Row>, FxBuildHasher>) -> Option<Vec<Head>> {
        let mut all = match cases.first().map(|(&head, _)| head) {
            None | Some(Head::Any | Head::Int(_)) => {
                return cases.keys().all(|head| matches!(head, Head::Int(_))).then(|| vec![Head::Any]);
            }
            Some(Head::String(_)) => {
                return cases.keys().all(|head| matches!(head, Head::String(_))).then(|| vec![Head::Any]);
            }
            Some(head @ (Head::Unit | Head::Tuple(_) | Head::Record(_))) => vec![head],
            Some(Head::Nil | Head::Cons) => vec![Head::Nil, Head::Cons],
            Some(Head::Bool(_)) => BOOLEANS.to_vec(),
            Some(Head::Constructor(Constructor { variant, .. })) => constructors(self.db, variant),
        };
        let total = all.len();
        self.spend(total / 8)?;
        all.retain(|head| !cases.contains_key(head));
        (all.len() + cases.len() == total).then_some(all)
    }
}

fn constructors(db: &dyn Db, variant: Item) -> Vec<Head> {
    let indices = (0..).take(variant.header(db).constructors.len());
    indices.map(|index| Head::Constructor(Constructor { variant, index })).collect()
}

fn arity(db: &dyn Db, head: Head) -> usize {
    match head {
        Head::Tuple(parts) => parts,
        Head::Constructor(constructor) => usize::from(constructor.has_payload(db)),
        Head::Record(record) => record.header(db).fields.len(),
        Head::Cons => 2,
        Head::Any | Head::Unit | Head::Bool(_) | Head::Int(_) | Head::String(_) | Head::Nil => 0,
    }
}

/// Names are spelled as `file` must, if there is one.
fn show_witness(db: &dyn Db, file: Option<File>, witness: &Witness) -> String {
    Shower { db, file, heads: &mut witness.iter().rev().copied() }.show(Tightness::Loose)
}

/// What may stand at a place in a pattern without parentheses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tightness {
    Loose,
    LeftOfCons,
    Payload,
}

struct Shower<'a> {
    db: &'a dyn Db,
    file: Option<File>,
    heads: &'a mut dyn Iterator<Item = Head>,
}

impl Shower<'_> {
    fn show(&mut self, place: Tightness) -> String {
        let (shown, fits) = crate::deep(|| self.next());
        if place > fits { format!("({shown})") } else { shown }
    }

    /// With the tightest place that it fits.
    fn next(&mut self) -> (String, Tightness) {
        let db = self.db;
        let atom = match self.heads.next().unwrap_or(Head::Any) {
            // A literal string is never what is missing, but it may stand beside that.
            Head::Any | Head::String(_) => "_".to_owned(),
            Head::Unit => "()".to_owned(),
            Head::Bool(value) => value.to_string(),
            Head::Int(value) if value < 0 => return (value.to_string(), Tightness::LeftOfCons),
            Head::Int(value) => value.to_string(),
            Head::Nil => "[]".to_owned(),
            Head::Cons => {
                let (head, tail) = (self.show(Tightness::LeftOfCons), self.show(Tightness::Loose));
                return (format!("{head} :: {tail}"), Tightness::Loose);
            }
            Head::Tuple(parts) => {
                format!("({})", (0..parts).map(|_| self.show(Tightness::Loose)).collect::<Vec<_>>().join(", "))
            }
            Head::Record(record) => {
                let fields =
                    Field::all(db, record).map(|field| format!("{} = {}", field.name(db), self.show(Tightness::Loose)));
                format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "))
            }
            Head::Constructor(constructor) => {
                let spelled = self.file.and_then(|file| spelling(db, file, Target::Constructor(constructor)));
                let name = spelled.as_deref().unwrap_or(constructor.name(db));
                if constructor.has_payload(db) {
                    return (format!("{name} {}", self.show(Tightness::Payload)), Tightness::LeftOfCons);
                }
                name.to_owned()
            }
        };
        (atom, Tightness::Payload)
    }
}
