//! Exploration (explicit-state search): runs the program breadth first, and never goes on from the same state twice.
//! It needs no types, and is the only search that takes cells.
//!
//! ```text
//! def rounds last = let next = ref (if any bool then 1 - !last else !last) in rounds next
//! def main = rounds (ref 0)
//! ```
//!
//! A *state* is what the rest of a run can reach, with its cells numbered in the order met. Each round here makes a
//! cell and drops the last, so at the `any` there are two states: one for each value of `!last`.
//!
//! A state is stored where a run branches, and now and then in a long stretch without a choice, so that a loop ends
//! and other runs get their turn. States are compared word by word, never by their hash alone.

mod cells;
mod growth;
mod state;

use std::collections::VecDeque;

use self::state::{StateId, States};
use super::findings::Findings;
use super::policy::Promise;
use super::report::{Growth, GrowthKind, Witness};
use super::{Progress, Search};
use crate::ir::id::ids;
use crate::vm::budget::{Budget, Reason, discard};
use crate::vm::choice::Choice;
use crate::vm::code::{Address, Code};
use crate::vm::heap::{self, Word};
use crate::vm::machine::{Exit, Machine};
use crate::vm::store::Column;

ids!(StepId);

/// The instructions that a run makes after a choice before its state is stored, unless it branches again first.
const STRETCH_AFTER_CHOICE: u64 = 2048;
/// The same for later stretches. It is short, since a loop may take a stretch for each of its rounds to end.
const STRETCH: u64 = 256;
/// Values of one choice that are tried before other runs get a turn.
const BATCH: u64 = 16;

pub(crate) struct Exploration<'a> {
    code: &'a Code,
    tables: Tables,
}

#[derive(Default)]
struct Tables {
    machine: Machine,
    states: States,
    queue: VecDeque<Task>,
    /// A tree of the choices that runs have made.
    steps: Column<StepId, Step>,
    /// The widest choice so far: its size and address.
    widest: (u64, Address),
    /// Whether some run was left out, so that the search cannot be exact.
    has_gaps: bool,
    /// What a run was left out for, if it would not fit in memory.
    too_large: Option<Growth>,
}

#[derive(Clone, Copy)]
struct Step {
    previous: Option<StepId>,
    value: Word,
}

/// How a run got somewhere.
#[derive(Clone, Copy, Default)]
struct Trail {
    last: Option<StepId>,
    calls: u32,
}

/// A state that has yet to be left.
#[derive(Clone, Copy)]
struct Task {
    state: StateId,
    trail: Trail,
    /// If it stands at a choice: that, and the number of the first value that has not been tried.
    choice: Option<(Choice, u32)>,
}

impl<'a> Exploration<'a> {
    pub(crate) fn new(code: &'a Code) -> Self {
        let mut tables = Tables { machine: Machine::new(code), ..Tables::default() };
        tables.machine.call.push(heap::bare_function(code.entry));
        tables.suspend(code, Trail::default(), None);
        Exploration { code, tables }
    }
}

impl Search for Exploration<'_> {
    fn advance(&mut self, findings: &mut Findings, work: u64) -> Result<Progress, Reason> {
        let tables = &mut self.tables;
        let end = tables.machine.work + work;
        while tables.machine.work < end {
            let Some(task) = tables.queue.pop_front() else {
                return Ok(if tables.has_gaps { Progress::Spent } else { Progress::Exact });
            };
            tables.perform(self.code, findings, task);
        }
        Ok(Progress::Unfinished)
    }

    fn bytes(&self) -> usize {
        let Tables { machine, states, queue, steps, .. } = &self.tables;
        let words = machine.stack.capacity() + machine.cells.capacity();
        machine.heap.bytes() + 4 * words + states.bytes() + steps.bytes() + queue.capacity() * size_of::<Task>()
    }

    fn promise(&self) -> Promise {
        Promise::High
    }

    fn growth(&self) -> Option<Growth> {
        let Tables { machine, states, widest, too_large, .. } = &self.tables;
        if widest.0 >= 1 << 16 {
            return Some(Growth { definition: self.code.definition_at(widest.1), kind: GrowthKind::Choices });
        }
        too_large.or_else(|| Some(growth::likeliest(self.code, machine, states)))
    }
}

impl Drop for Exploration<'_> {
    fn drop(&mut self) {
        discard(self.bytes(), std::mem::take(&mut self.tables));
    }
}

impl Tables {
    fn perform(&mut self, code: &Code, findings: &mut Findings, task: Task) {
        self.states.restore(task.state, &mut self.machine);
        let Some((choice, number)) = task.choice else {
            return self.run(code, findings, task.trail, Exit::Call, STRETCH);
        };
        if let Some(next) = number.checked_add(1).filter(|&next| u64::from(next) < choice.count(code)) {
            let rest = Task { choice: Some((choice, next)), ..task };
            if u64::from(next).is_multiple_of(BATCH) { self.queue.push_back(rest) } else { self.queue.push_front(rest) }
        }
        let value = choice.nth(code, &mut self.machine.heap, number.into());
        let (steps, states) = (self.steps.len(), self.states.len());
        let trail = self.chose(task.trail, value);
        self.run(code, findings, trail, Exit::Return(value), STRETCH_AFTER_CHOICE);
        // A value that leads to nothing new costs no memory.
        if self.states.len() == states {
            self.steps.truncate(steps);
        }
    }

    fn chose(&mut self, trail: Trail, value: Word) -> Trail {
        Trail { last: Some(self.steps.push(Step { previous: trail.last, value })), ..trail }
    }

    /// Runs up to the next branch or the end of the run, or for about `stretch` instructions.
    fn run(&mut self, code: &Code, findings: &mut Findings, mut trail: Trail, mut exit: Exit, stretch: u64) {
        // A large state is stored less often, so that storing takes a bounded share of the work.
        let end = self.machine.work + stretch + 4 * self.states.last_cost();
        loop {
            self.machine.work += 1;
            exit = match exit {
                Exit::Return(value) => match self.machine.resume(code, value, |event| findings.mark(event)) {
                    Some(exit) => exit,
                    None => return self.machine.work += findings.result(&self.machine.heap, value),
                },
                Exit::Call if self.machine.work > end => return self.suspend(code, trail, None),
                Exit::Call => match self.machine.saturate(|function| code.arity(function)) {
                    Some(closure) => Exit::Return(closure),
                    None => {
                        trail.calls = trail.calls.saturating_add(1);
                        self.machine.enter(code, |event| findings.mark(event))
                    }
                },
                Exit::Choose { choice, used } => match choice.size(code) {
                    0 => return,
                    size if size == 1 || !used => {
                        let value = choice.nth(code, &mut self.machine.heap, 0);
                        trail = self.chose(trail, value);
                        Exit::Return(value)
                    }
                    size => {
                        self.widest = self.widest.max((size, self.machine.chooser()));
                        self.has_gaps |= choice.is_too_wide(code);
                        return self.suspend(code, trail, Some(choice));
                    }
                },
                Exit::Fail(event) if findings.has_shortest(event) => return,
                Exit::Fail(event) => return findings.fail(event, self.witness(code, findings.budget, trail), true),
                Exit::Stop => return,
                Exit::TooLarge(pc) => return (self.has_gaps, self.too_large) = (true, Some(Growth::at(code, pc))),
            }
        }
    }

    /// Queues the machine's state, unless it has been met before. It stands at `choice`, or else at a call.
    fn suspend(&mut self, code: &Code, trail: Trail, choice: Option<Choice>) {
        let Machine { call, heap, .. } = &mut self.machine;
        if let Some(choice) = choice {
            // The top frame tells which choice it is, but not its bounds.
            call.clear();
            if let Choice::Range(low, high) = choice {
                call.extend([heap.int(low), heap.int(high)]);
            }
        }
        if let Some(state) = self.states.insert(code, &mut self.machine) {
            self.queue.push_back(Task { state, trail, choice: choice.map(|choice| (choice, 0)) });
        }
    }

    fn witness(&self, code: &Code, budget: &Budget, trail: Trail) -> Option<Witness> {
        let steps = std::iter::successors(trail.last, |&step| self.steps[step].previous);
        let mut choices: Vec<Word> = steps.take(Witness::MAX_CHOICES + 1).map(|step| self.steps[step].value).collect();
        if choices.len() > Witness::MAX_CHOICES {
            return None;
        }
        choices.reverse();
        Some(Witness { choices: self.machine.heap.export_all(code, budget, &choices)?, steps: trail.calls.into() })
    }
}
