//! Records the steps of a run.

use std::collections::VecDeque;

use smol_str::SmolStr;

use super::heap::{Tag, Value};
use super::machine::{Event, Fault};
use super::step::{Action, Step};
use crate::term::Point;

/// A longer run keeps this many steps at each end.
const KEPT_AT_EACH_END: usize = 100;
const MAX_HANDLERS: usize = 32;
const MAX_VALUE_PARTS: u32 = 60;

/// Records cheaply, and copies out the values only of the steps that are kept.
#[derive(Default)]
pub(super) struct Recorder<'p> {
    first: Vec<Record<'p>>,
    last: VecDeque<Record<'p>>,
    skipped: Option<(u64, Point)>,
}

pub(super) enum Record<'p> {
    Event(Event<'p>),
    Choice { value: Value<'p>, at: Point, in_force: Value<'p> },
    Failure { fault: Fault, value: Value<'p>, at: Point, in_force: Value<'p> },
}

impl<'p> Recorder<'p> {
    pub fn add(&mut self, record: Record<'p>) {
        if matches!(record, Record::Event(Event::Mark(_))) {
            return;
        }
        if self.first.len() < KEPT_AT_EACH_END {
            return self.first.push(record);
        }
        self.last.push_back(record);
        if self.last.len() > KEPT_AT_EACH_END {
            match (self.last.pop_front(), &mut self.skipped) {
                (_, Some((count, _))) => *count += 1,
                (dropped, None) => self.skipped = dropped.and_then(step).map(|step| (1, step.at)),
            }
        }
    }

    pub fn finish(self) -> Vec<Step> {
        let skipped = self.skipped.map(|(count, at)| Step::skipped(count, at));
        self.first.into_iter().filter_map(step).chain(skipped).chain(self.last.into_iter().filter_map(step)).collect()
    }
}

fn step(record: Record) -> Option<Step> {
    let leaf = |action, at, in_force: &Value| Step { action, at, handlers: handlers(in_force), children: Vec::new() };
    let kept = |value: Value| value.export(&mut { MAX_VALUE_PARTS });
    Some(match record {
        Record::Event(Event::Mark(_)) => return None,
        Record::Choice { value, at, in_force } => leaf(Action::Choose(kept(value)), at, &in_force),
        Record::Event(Event::Operation { name, argument, at, in_force, clause, taker }) => {
            let taken = leaf(Action::EnterClause { handler: innermost(&taker) }, clause, outside(&taker));
            let action = Action::Perform { operation: name.clone(), argument: kept(argument) };
            Step { children: vec![taken], ..leaf(action, at, &in_force) }
        }
        Record::Event(Event::Print { line, at, in_force }) => leaf(Action::Print(kept(line)), at, &in_force),
        Record::Event(Event::Resume { value, at, in_force }) => leaf(Action::Resume(kept(value)), at, &in_force),
        Record::Event(Event::Return { value, clause, in_force }) => {
            leaf(Action::Return { handler: innermost(&in_force), value: kept(value) }, clause, outside(&in_force))
        }
        Record::Failure { fault, value, at, in_force } => leaf(Action::Fail(fault, kept(value)), at, &in_force),
    })
}

fn handlers(mut in_force: &Value) -> Vec<(SmolStr, Point)> {
    let mut handlers = Vec::new();
    while let Some(handler) = name_and_place(in_force).filter(|_| handlers.len() < MAX_HANDLERS) {
        handlers.push(handler);
        in_force = outside(in_force);
    }
    handlers
}

fn innermost(in_force: &Value) -> SmolStr {
    name_and_place(in_force).map(|(name, _)| name).unwrap_or_default()
}

fn outside<'v, 'p>(in_force: &'v Value<'p>) -> &'v Value<'p> {
    in_force.object().and_then(|installed| installed.parts.last()).unwrap_or(in_force)
}

fn name_and_place(in_force: &Value) -> Option<(SmolStr, Point)> {
    let Tag::Handler { clauses, with } = in_force.object()?.parts.first()?.object()?.tag else { return None };
    let is_named = clauses.unit.body.root == crate::term::Root::Handler(clauses.id);
    let name = &clauses.unit.name;
    Some((if is_named { name.clone() } else { format!("{name}'s handler").into() }, with.point()))
}
