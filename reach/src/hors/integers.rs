//! Finds the integers that arise in a program's runs.
//!
//! Each computed integer is passed through a function that marks the interval that it lies in. The checker says which
//! marks run, and those intervals are split until each holds one integer.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{MAX_INTEGERS, Refusal};
use crate::ir::{BinaryOp, Definition, Label, Linked, Program, Term, TermId, UnaryOp, VarId};
use crate::search::check::{Options, check};

/// Most programs stay within this, and need one round.
const SMALL: i32 = 256;
const MAX_OBSERVATIONS: usize = 200_000;
const PIECES_PER_SPLIT: i64 = 64;

/// A term of the program, by its definition.
pub(super) type Site = (u32, TermId);

pub(super) struct Integers {
    /// Sorted, with the literals.
    pub(super) all: Vec<i32>,
    /// What each arithmetic term and `any_int` gives, sorted. A model checker that tries all that a term might give is
    /// far quicker with these than with the whole set.
    pub(super) results: FxHashMap<Site, Vec<i32>>,
}

pub(super) fn integers(program: &Program, options: &Options) -> Result<Integers, Refusal> {
    let (mut all, mut sites) = (BTreeSet::new(), Vec::new());
    for (definition, linked) in (0..).zip(&program.definitions) {
        for (index, term) in (0..).zip(&linked.definition.terms) {
            sites.extend(computes_integer(term).then_some((definition, TermId(index))));
            all.extend(if let Term::Int(value) = term { Some(*value) } else { None });
        }
    }

    let mut intervals: Vec<_> = (-SMALL..=SMALL).map(|value| value..=value).collect();
    intervals.extend([i32::MIN..=-SMALL - 1, SMALL + 1..=i32::MAX]);
    let mut computed = Vec::new();
    while !intervals.is_empty() && !sites.is_empty() {
        let hit = observe(program, &[&sites], &mut intervals, options)?.concat();
        if computed.len() + hit.len() > MAX_INTEGERS {
            return Err(Refusal::TooManyIntegers);
        }
        let (single, wide): (Vec<_>, Vec<_>) = hit.into_iter().partition(|interval| interval.start() == interval.end());
        computed.extend(single);
        intervals = wide.iter().flat_map(split).collect();
    }
    all.extend(computed.iter().map(RangeInclusive::start));
    if all.len() > MAX_INTEGERS {
        return Err(Refusal::TooManyIntegers);
    }
    if sites.len() * computed.len() > MAX_OBSERVATIONS {
        return Err(Refusal::TooLarge);
    }

    let each_alone: Vec<_> = sites.chunks(1).collect();
    let hits = if sites.is_empty() { Vec::new() } else { observe(program, &each_alone, &mut computed, options)? };
    let values = |hit: Vec<RangeInclusive<i32>>| hit.iter().map(|single| *single.start()).collect();
    Ok(Integers {
        all: all.into_iter().collect(),
        results: sites.into_iter().zip(hits.into_iter().map(values)).collect(),
    })
}

/// For each group of sites, the intervals in which their results lie, sorted.
fn observe(
    program: &Program,
    groups: &[&[Site]],
    intervals: &mut [RangeInclusive<i32>],
    options: &Options,
) -> Result<Vec<Vec<RangeInclusive<i32>>>, Refusal> {
    intervals.sort_by_key(|interval| *interval.start());
    let observer = Linked { definition: Arc::new(observer(intervals)), imports: Vec::new() };
    let mut observed = program.clone();
    for &group in groups {
        let observer_index = observed.definitions.len() as u32;
        observed.definitions.push(observer.clone());
        for &(definition, term) in group {
            let Linked { definition, imports } = &mut observed.definitions[definition as usize];
            let terms = &mut Arc::make_mut(definition).terms;
            let computed = terms[term.0 as usize].clone();
            let args = [push(terms, computed)].into();
            terms[term.0 as usize] = Term::Apply { callee: push(terms, Term::Global(imports.len() as u32)), args };
            imports.push(observer_index);
        }
    }
    let report = check(&observed, options, &mut |_| {});
    if report.incomplete.is_some() {
        return Err(Refusal::UnknownIntegers);
    }
    let mut hits = vec![Vec::new(); groups.len()];
    for mark in report.marks {
        if let Some(group) = (mark.definition as usize).checked_sub(program.definitions.len()) {
            hits[group].push(intervals[mark.label.0 as usize].clone());
        }
    }
    Ok(hits)
}

fn computes_integer(term: &Term) -> bool {
    use BinaryOp::{Add, Divide, Multiply, Remainder, Subtract};
    matches!(
        term,
        Term::AnyInt { .. }
            | Term::Unary { op: UnaryOp::Negate, .. }
            | Term::Binary { op: Add | Subtract | Multiply | Divide | Remainder, .. }
    )
}

fn split(interval: &RangeInclusive<i32>) -> impl Iterator<Item = RangeInclusive<i32>> {
    let (low, high) = (i64::from(*interval.start()), i64::from(*interval.end()));
    let width = (high - low) / PIECES_PER_SPLIT + 1;
    (low..=high).step_by(width as usize).map(move |start| start as i32..=high.min(start + width - 1) as i32)
}

fn push(terms: &mut Vec<Term>, term: Term) -> TermId {
    terms.push(term);
    TermId(terms.len() as u32 - 1)
}

/// The identity on integers, which runs the mark of the interval that holds its argument, if one does.
fn observer(intervals: &[RangeInclusive<i32>]) -> Definition {
    let mut terms = Vec::new();
    let body = search(&mut terms, intervals, 0);
    let body = push(&mut terms, Term::Lambda { params: [VarId(0)].into(), body });
    Definition { name: "observe".into(), terms, variables: vec!["n".into()], body }
}

fn search(terms: &mut Vec<Term>, intervals: &[RangeInclusive<i32>], first_label: usize) -> TermId {
    let middle = intervals.len() / 2;
    let Some(interval) = intervals.get(middle) else { return push(terms, Term::Var(VarId(0))) };
    let below = search(terms, &intervals[..middle], first_label);
    let above = search(terms, &intervals[middle + 1..], first_label + middle + 1);
    let body = push(terms, Term::Var(VarId(0)));
    let within = push(terms, Term::Mark { label: Label((first_label + middle) as u32), body });
    let mut test = |op, bound, then, otherwise| {
        let (left, right) = (push(terms, Term::Var(VarId(0))), push(terms, Term::Int(bound)));
        let condition = push(terms, Term::Binary { op, left, right });
        push(terms, Term::If { condition, then, otherwise })
    };
    let not_below = test(BinaryOp::Greater, *interval.end(), above, within);
    test(BinaryOp::Less, *interval.start(), below, not_below)
}
