//! Finds the integers that arise in a program's runs.
//!
//! Each computed integer is passed through a function that marks the interval that it lies in. The checker says which
//! marks run, and those intervals are split until each holds one integer.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{MAX_INTEGERS, Refusal};
use crate::ir::{BinaryOp, Definition, Label, Linked, Program, Term, TermId, UnaryOp, VarId};
use crate::{Options, check};

/// Most programs stay within this, and need one round.
const SMALL: i32 = 256;
const PIECES_PER_SPLIT: i64 = 64;

/// Sorted, with the literals.
pub(super) fn integers(program: &Program, options: &Options) -> Result<Vec<i32>, Refusal> {
    let terms = || program.definitions.iter().flat_map(|linked| &linked.definition.terms);
    let mut found: BTreeSet<i32> =
        terms().filter_map(|term| if let Term::Int(value) = term { Some(*value) } else { None }).collect();
    let mut intervals: Vec<_> = (-SMALL..=SMALL).map(|value| value..=value).collect();
    intervals.extend([i32::MIN..=-SMALL - 1, SMALL + 1..=i32::MAX]);
    intervals.retain(|_| terms().any(computes_integer));

    let mut observed = observed(program);
    let observer_index = program.definitions.len();
    while !intervals.is_empty() && found.len() <= MAX_INTEGERS {
        intervals.sort_by_key(|interval| *interval.start());
        observed.definitions.truncate(observer_index);
        observed.definitions.push(Linked { definition: Arc::new(observer(&intervals)), imports: Vec::new() });
        let report = check(&observed, options, &mut |_| {});
        let hit = report.marks.iter().filter(|mark| mark.definition as usize == observer_index);
        let (single, wide): (Vec<_>, Vec<_>) = hit
            .map(|mark| intervals[mark.label.0 as usize].clone())
            .partition(|interval| interval.start() == interval.end());
        found.extend(single.iter().map(RangeInclusive::start));
        if single.len() + wide.len() > MAX_INTEGERS {
            return Err(Refusal::TooManyIntegers);
        }
        if report.incomplete.is_some() {
            return Err(Refusal::UnknownIntegers);
        }
        intervals = wide.iter().flat_map(split).collect();
    }
    if found.len() > MAX_INTEGERS { Err(Refusal::TooManyIntegers) } else { Ok(found.into_iter().collect()) }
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

/// The program with each computed integer passed through one more definition, which is still to be added.
fn observed(program: &Program) -> Program {
    let observe = |linked: &Linked| {
        let mut definition = Definition::clone(&linked.definition);
        let terms = &mut definition.terms;
        for index in 0..terms.len() {
            if computes_integer(&terms[index]) {
                let computed = terms[index].clone();
                let args = [push(terms, computed)].into();
                terms[index] = Term::Apply { callee: push(terms, Term::Global(linked.imports.len() as u32)), args };
            }
        }
        Linked {
            definition: Arc::new(definition),
            imports: [&linked.imports[..], &[program.definitions.len() as u32]].concat(),
        }
    };
    Program { definitions: program.definitions.iter().map(observe).collect(), entry: program.entry }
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
