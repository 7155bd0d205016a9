//! A run told in the user's terms.

use std::collections::VecDeque;

use smol_str::SmolStr;

use super::heap::{Tag, Value};
use super::machine::{Event, Fault};
use crate::term::Point;

/// A longer run keeps this many steps at each end.
const KEPT_AT_EACH_END: usize = 100;
const MAX_HANDLERS: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub kind: StepKind,
    /// With its values: "any_int chooses 2", "set (-1)", "handled by state".
    pub label: String,
    pub at: Point,
    /// Those in force, innermost first, each with its `with`.
    pub handlers: Vec<(SmolStr, Point)>,
    /// Under an operation, the clause that took it.
    pub children: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Choice,
    Operation,
    Clause,
    Resume,
    Return,
    /// Stands for this many steps.
    Skipped(u64),
    Failure,
}

impl StepKind {
    pub fn as_str(self) -> &'static str {
        match self {
            StepKind::Choice => "choice",
            StepKind::Operation => "operation",
            StepKind::Clause => "clause",
            StepKind::Resume => "resume",
            StepKind::Return => "return",
            StepKind::Skipped(_) => "skipped",
            StepKind::Failure => "failure",
        }
    }
}

impl Step {
    /// Stands for `count` steps, the first of them at `at`.
    pub fn skipped(count: u64, at: Point) -> Step {
        let (kind, label) = (StepKind::Skipped(count), format!("… {count} more steps"));
        Step { kind, label, at, handlers: Vec::new(), children: Vec::new() }
    }
}

/// Records cheaply, and writes labels only for the steps that are kept.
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
    let leaf = |kind, label, at, in_force: &Value| Step {
        kind,
        label,
        at,
        handlers: handlers(in_force),
        children: Vec::new(),
    };
    Some(match record {
        Record::Event(Event::Mark(_)) => return None,
        Record::Choice { value, at, in_force } => {
            let chooser = if matches!(value, Value::Int(_)) { "any_int" } else { "any" };
            leaf(StepKind::Choice, format!("{chooser} chooses {}", shown(&value)), at, &in_force)
        }
        Record::Event(Event::Operation { name, argument, at, in_force, clause, taker }) => {
            let taken = leaf(StepKind::Clause, format!("handled by {}", innermost(&taker)), clause, outside(&taker));
            let label = format!("{name} {}", shown_as_argument(&argument));
            Step { children: vec![taken], ..leaf(StepKind::Operation, label, at, &in_force) }
        }
        Record::Event(Event::Resume { value, at, in_force }) => {
            leaf(StepKind::Resume, format!("resumes with {}", shown(&value)), at, &in_force)
        }
        Record::Event(Event::Return { value, clause, in_force }) => {
            let label = format!("returns {} to {}", shown(&value), innermost(&in_force));
            leaf(StepKind::Return, label, clause, outside(&in_force))
        }
        Record::Failure { fault, value, at, in_force } => {
            let label = match fault {
                Fault::Assertion => "the assertion fails".to_owned(),
                Fault::Fail => "fail is reached".to_owned(),
                Fault::DivisionByZero => "division by zero".to_owned(),
                Fault::NoMatch => format!("no pattern matches {}", shown(&value)),
            };
            leaf(StepKind::Failure, label, at, &in_force)
        }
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

fn shown(value: &Value) -> String {
    value.export(&mut 60).map_or_else(|| "(…)".to_owned(), |value| value.to_string())
}

fn shown_as_argument(value: &Value) -> String {
    let shown = shown(value);
    let is_atom = shown.starts_with('(') || !shown.contains([' ', '-']);
    if is_atom { shown } else { format!("({shown})") }
}
