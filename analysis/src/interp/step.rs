//! One step of a run, as data, and the words for it.

use ansa_reach::Value;
use smol_str::SmolStr;

use super::machine::Fault;
use crate::term::Point;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub action: Action,
    pub at: Point,
    /// Those in force, innermost first, each with its `with`.
    pub handlers: Vec<(SmolStr, Point)>,
    /// Under an operation, the clause that took it.
    pub children: Vec<Step>,
}

/// What a step did. A value is `None` if it was too large to keep.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Choose(Option<Value>),
    Perform {
        operation: SmolStr,
        argument: Option<Value>,
    },
    EnterClause {
        handler: SmolStr,
    },
    Resume(Option<Value>),
    Print(Option<Value>),
    Return {
        handler: SmolStr,
        value: Option<Value>,
    },
    /// Stands for this many steps.
    Skip(u64),
    /// With the value that did not match, if that is the fault.
    Fail(Fault, Option<Value>),
}

/// An [`Action`] without its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Choice,
    Operation,
    Clause,
    Resume,
    Print,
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
            StepKind::Print => "print",
            StepKind::Return => "return",
            StepKind::Skipped(_) => "skipped",
            StepKind::Failure => "failure",
        }
    }
}

impl Step {
    /// Stands for `count` steps, the first of them at `at`.
    pub fn skipped(count: u64, at: Point) -> Step {
        Step { action: Action::Skip(count), at, handlers: Vec::new(), children: Vec::new() }
    }

    pub fn kind(&self) -> StepKind {
        match self.action {
            Action::Choose(_) => StepKind::Choice,
            Action::Perform { .. } => StepKind::Operation,
            Action::EnterClause { .. } => StepKind::Clause,
            Action::Resume(_) => StepKind::Resume,
            Action::Print(_) => StepKind::Print,
            Action::Return { .. } => StepKind::Return,
            Action::Skip(count) => StepKind::Skipped(count),
            Action::Fail(..) => StepKind::Failure,
        }
    }

    /// "any_int chooses 2", "set (-1)", "handled by state".
    pub fn label(&self) -> String {
        match &self.action {
            Action::Choose(value @ Some(Value::Int(_))) => format!("any_int chooses {}", shown(value)),
            Action::Choose(value) => format!("any chooses {}", shown(value)),
            Action::Perform { operation, argument } => match argument {
                Some(Value::Int(..0) | Value::Variant(_, Some(_))) => format!("{operation} ({})", shown(argument)),
                _ => format!("{operation} {}", shown(argument)),
            },
            Action::EnterClause { handler } => format!("handled by {handler}"),
            Action::Resume(value) => format!("resumes with {}", shown(value)),
            Action::Return { handler, value } => format!("returns {} to {handler}", shown(value)),
            Action::Print(line) => format!("print {}", shown(line)),
            Action::Skip(count) => format!("… {count} more steps"),
            Action::Fail(Fault::Assertion, _) => "the assertion fails".to_owned(),
            Action::Fail(Fault::Fail, _) => "fail is reached".to_owned(),
            Action::Fail(Fault::DivisionByZero, _) => "division by zero".to_owned(),
            Action::Fail(Fault::NoMatch, value) => format!("no pattern matches {}", shown(value)),
        }
    }
}

fn shown(value: &Option<Value>) -> String {
    value.as_ref().map_or_else(|| "(…)".to_owned(), Value::to_string)
}
