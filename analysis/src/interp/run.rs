//! One run, with its choices given.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ansa_host::Instant;
use ansa_reach::Value;

use super::heap;
use super::machine::{Event, Fault, Halt, Machine, Stuck};
use super::snapshot::Program;
use super::step::Step;
use super::trace::{Record, Recorder};
use crate::term::Point;

/// A result with more parts than this is not shown.
pub(super) const MAX_RESULT_PARTS: u32 = 2_000_000;
const TRANSITIONS_BETWEEN_CHECKS: u32 = 1024;

#[derive(Clone, Debug)]
pub struct Limits {
    pub transitions: u64,
    pub deadline: Option<Instant>,
    /// In bytes.
    pub memory: usize,
    pub cancel: Arc<AtomicBool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Transitions,
    Time,
    Memory,
    Cancelled,
    ResultSize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub ending: Ending,
    pub choices_used: usize,
    pub transitions: u64,
    /// In the order run, with the middle of a long run folded.
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Returned(Value),
    Failed(Point, Fault),
    /// At an `assume` that does not hold, or an empty `any_int`.
    Stopped(Point),
    Stuck(Stuck),
    /// The next choice is missing, or is not `wanted`: "an integer from 1 to 3".
    NeedsChoice {
        at: Point,
        wanted: String,
    },
    Exceeded(Limit),
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { transitions: u64::MAX, deadline: None, memory: 1 << 30, cancel: Arc::default() }
    }
}

impl Limits {
    pub(super) fn exceeded(&self, transitions: u64, other_bytes: usize) -> Option<Limit> {
        if self.cancel.load(Ordering::Relaxed) {
            Some(Limit::Cancelled)
        } else if transitions >= self.transitions {
            Some(Limit::Transitions)
        } else if heap::live_bytes() + other_bytes > self.memory {
            Some(Limit::Memory)
        } else {
            self.deadline.is_some_and(|deadline| ansa_host::now() >= deadline).then_some(Limit::Time)
        }
    }
}

impl Program {
    /// Runs the entry point, taking one of `choices` at each `any` and `any_int`.
    pub fn run(&self, choices: &[Value], limits: &Limits) -> Run {
        self.run_printing(choices, limits, &mut |_| {})
    }

    /// The same, and passes on each line that the run prints.
    pub fn run_printing(&self, choices: &[Value], limits: &Limits, print: &mut dyn FnMut(&str)) -> Run {
        let mut recorder = Recorder::default();
        let mut choices_used = 0;
        let (ending, transitions) = match Machine::start(self, limits.memory) {
            Ok(mut machine) => {
                (drive(&mut machine, choices, &mut choices_used, limits, &mut recorder, print), machine.transitions)
            }
            Err(stuck) => (Ending::Stuck(stuck), 0),
        };
        Run { ending, choices_used, transitions, steps: recorder.finish() }
    }
}

fn drive<'p>(
    machine: &mut Machine<'p>,
    choices: &[Value],
    used: &mut usize,
    limits: &Limits,
    recorder: &mut Recorder<'p>,
    print: &mut dyn FnMut(&str),
) -> Ending {
    loop {
        let progress = machine.advance(TRANSITIONS_BETWEEN_CHECKS, &mut |event| {
            if let Event::Print { line: heap::Value::String(line), .. } = &event {
                print(&line.0);
            }
            recorder.add(Record::Event(event));
        });
        let in_force = machine.handlers().clone();
        match progress {
            Ok(()) => {}
            Err(Halt::Choice(at, options)) => {
                let Some(value) = choices.get(*used).and_then(|choice| options.admit(choice)) else {
                    return Ending::NeedsChoice { at, wanted: options.describe() };
                };
                *used += 1;
                recorder.add(Record::Choice { value: value.clone(), at, in_force });
                machine.give(value);
            }
            Err(Halt::Returned(value)) => {
                return value
                    .export(&mut { MAX_RESULT_PARTS })
                    .map_or(Ending::Exceeded(Limit::ResultSize), Ending::Returned);
            }
            Err(Halt::Failed(at, fault, value)) => {
                recorder.add(Record::Failure { fault, value, at, in_force });
                return Ending::Failed(at, fault);
            }
            Err(Halt::Stopped(at)) => return Ending::Stopped(at),
            Err(Halt::OutOfMemory) => return Ending::Exceeded(Limit::Memory),
            Err(Halt::Stuck(stuck)) => return Ending::Stuck(stuck),
        }
        if let Some(limit) = limits.exceeded(machine.transitions, 0) {
            return Ending::Exceeded(limit);
        }
    }
}
