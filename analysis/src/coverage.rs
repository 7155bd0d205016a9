//! Which patterns of a match can be chosen, and which values none of them takes.
//!
//! This is the usefulness algorithm of Maranget ("Warnings for pattern matching", 2007), asked about all rows in one
//! pass: the rows are split by the constructor in their first column, and the first row that is left at a leaf is used.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::term::{Body, Constructor, Expr, ExprId, Pat, PatId};
use crate::types::{self, Type};
use crate::{Db, Item, Target, body, can_name};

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
    let missing = coverage(db, body, patterns).map(|coverage| coverage.missing).unwrap_or_default();
    missing.iter().map(|witness| show_witness(db, witness)).collect()
}

/// The patterns to add to the `match` at `expr`. A last `_` stands for those with a constructor that the file cannot name.
pub fn missing_arms(db: &dyn Db, item: Item, expr: ExprId) -> Vec<String> {
    let body = body(db, item);
    let Expr::Match { scrutinee, arms } = &body.exprs[expr] else { return Vec::new() };
    let missing = match arms.is_empty() {
        true => all_cases(db, item, *scrutinee),
        false => coverage(db, body, arms.iter().map(|arm| arm.0)).map(|it| it.missing).unwrap_or_default(),
    };
    let is_writable = |head: &Head| match *head {
        Head::Constructor(constructor) => can_name(db, item.file(db), Target::Constructor(constructor)),
        _ => true,
    };
    let (writable, others): (Vec<_>, Vec<_>) = missing.iter().partition(|witness| witness.iter().all(is_writable));
    let rest = (!others.is_empty()).then(|| "_".to_owned());
    writable.into_iter().map(|witness| show_witness(db, witness)).chain(rest).collect()
}

/// With no arm to go by, the scrutinee's type tells.
fn all_cases(db: &dyn Db, item: Item, scrutinee: ExprId) -> Vec<Witness> {
    let heads = match types::expr_type(db, item, scrutinee).map(|ty| ty.value) {
        Some(Type::Variant(name, _)) => constructors(db, name.item),
        Some(Type::Bool) => BOOLEANS.to_vec(),
        _ => Vec::new(),
    };
    heads.into_iter().map(|head| std::iter::repeat_n(Head::Any, arity(db, head)).chain([head]).collect()).collect()
}

pub(crate) fn is_exhaustive(db: &dyn Db, body: &Body, patterns: impl IntoIterator<Item = PatId> + Clone) -> bool {
    patterns.clone().into_iter().any(|pat| matches!(body.pats[pat], Pat::Wildcard | Pat::Bind(_) | Pat::Unit))
        || coverage(db, body, patterns).is_some_and(|coverage| coverage.missing.is_empty())
}

/// `None` if the patterns are broken, of different types, or too intricate.
pub(crate) fn coverage(db: &dyn Db, body: &Body, patterns: impl IntoIterator<Item = PatId>) -> Option<Coverage> {
    let row = |(index, pat)| Row { index, columns: Columns::default().push(Some(pat)) };
    let rows: Vec<Row> = patterns.into_iter().enumerate().map(row).collect();
    let mut search = Search { db, body, used: vec![false; rows.len()], steps: STEPS + STEPS_PER_ROW * rows.len() };
    let missing = search.split(rows, 1)?;
    Some(Coverage { used: search.used, missing })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Any,
    Unit,
    Bool(bool),
    Int(i32),
    Tuple(usize),
    Constructor(Constructor),
}

const BOOLEANS: [Head; 2] = [Head::Bool(true), Head::Bool(false)];

/// One pattern for each column, in reverse prefix order.
type Witness = Vec<Head>;

#[derive(Clone)]
struct Row {
    index: usize,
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
}

impl<'a> Search<'a> {
    /// Marks the rows that are used, and returns what they leave out.
    fn split(&mut self, rows: Vec<Row>, width: usize) -> Option<Vec<Witness>> {
        let Some(first) = rows.first() else {
            self.spend(width)?;
            return Some(vec![vec![Head::Any; width]]);
        };
        if width == 0 {
            self.used[first.index] = true;
            return Some(Vec::new());
        }

        let mut cases: IndexMap<Head, Vec<Row>, FxBuildHasher> = IndexMap::default();
        let mut wildcards: Vec<Row> = Vec::new();
        for row in rows {
            let (pat, rest) = row.columns.0.as_deref()?;
            let (head, parts) = self.head(*pat)?;
            self.spend(1 + parts.len())?;
            let rest = Row { index: row.index, columns: rest.clone() };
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
            let columns = parts.iter().rev().fold(rest.columns, |columns, &part| columns.push(Some(part)));
            cases[&head].push(Row { index: row.index, columns });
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
        Some(Row { index: row.index, columns: (0..arity).fold(row.columns.clone(), |columns, _| columns.push(None)) })
    }

    fn head(&self, pat: Option<PatId>) -> Option<(Head, &'a [PatId])> {
        let Some(mut pat) = pat else { return Some((Head::Any, &[])) };
        loop {
            return Some(match &self.body.pats[pat] {
                Pat::Missing => return None,
                Pat::Annotated { pat: inner, .. } => {
                    pat = *inner;
                    continue;
                }
                Pat::Wildcard | Pat::Bind(_) => (Head::Any, &[]),
                Pat::Unit => (Head::Unit, &[]),
                Pat::Bool(value) => (Head::Bool(*value), &[]),
                Pat::Int(value) => (Head::Int(*value), &[]),
                Pat::Tuple(parts) => (Head::Tuple(parts.len()), parts),
                Pat::Constructor { constructor, payload } => {
                    let head = Head::Constructor(*constructor);
                    return (arity(self.db, head) == payload.as_slice().len()).then_some((head, payload.as_slice()));
                }
            });
        }
    }

    /// The heads of the column's type that no row has.
    fn absent(&mut self, cases: &IndexMap<Head, Vec<Row>, FxBuildHasher>) -> Option<Vec<Head>> {
        let mut all = match cases.first().map(|(&head, _)| head) {
            None | Some(Head::Any | Head::Int(_)) => {
                return cases.keys().all(|head| matches!(head, Head::Int(_))).then(|| vec![Head::Any]);
            }
            Some(head @ (Head::Unit | Head::Tuple(_))) => vec![head],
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
        Head::Any | Head::Unit | Head::Bool(_) | Head::Int(_) => 0,
    }
}

fn show_witness(db: &dyn Db, witness: &Witness) -> String {
    show(db, &mut witness.iter().rev().copied(), false)
}

fn show(db: &dyn Db, heads: &mut dyn Iterator<Item = Head>, is_payload: bool) -> String {
    crate::deep(|| match heads.next().unwrap_or(Head::Any) {
        Head::Any => "_".to_owned(),
        Head::Unit => "()".to_owned(),
        Head::Bool(value) => value.to_string(),
        Head::Int(value) if is_payload && value < 0 => format!("({value})"),
        Head::Int(value) => value.to_string(),
        Head::Tuple(parts) => {
            format!("({})", (0..parts).map(|_| show(db, heads, false)).collect::<Vec<_>>().join(", "))
        }
        Head::Constructor(constructor) if !constructor.has_payload(db) => constructor.name(db).to_owned(),
        Head::Constructor(constructor) => {
            let shown = format!("{} {}", constructor.name(db), show(db, heads, true));
            if is_payload { format!("({shown})") } else { shown }
        }
    })
}
