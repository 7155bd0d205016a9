//! The fast strategy: runs the program on concrete values, breadth first, and never does the same thing twice.
//!
//! A *summary* is a call with the values it has returned so far and the frames that wait for them. Tail calls stay
//! within their caller's summary, so a loop that can return from each of its states is not quadratic. Short
//! deterministic stretches run with no bookkeeping at all. Everything that runs here is part of a real run.

mod agenda;

use self::agenda::Agenda;
use crate::search::findings::Findings;
use crate::search::report::{Growth, GrowthKind, Witness};
use crate::vm::budget::Budget;
use crate::vm::choice::Choice;
use crate::vm::code::Code;
use crate::vm::heap::{self, Word};
use crate::vm::machine::{Exit, Machine};
use crate::vm::store::{Column, Interner, NONE};

/// Calls that may run between two visits to the tables.
const FUEL: u32 = 48;
/// Values of one choice that are tried before other work gets a turn.
const BATCH: u64 = 16;
/// A tail call gets a summary of its own once this many others have run it...
const SHARE_AFTER: u32 = 2;
/// ...but later if the caller is itself such a summary, or every state of a shared loop would get one.
const SHARE_AGAIN_AFTER: u32 = 8;

pub(crate) struct Tabulation {
    machine: Machine,
    queue: Agenda<Task>,
    /// A function, its inputs, and any arguments for its result.
    calls: Interner,
    call_states: Column<CallState>,
    summaries: Column<Summary>,
    /// A summary and a call that it ran in tail position, unless it was the first to.
    visits: Interner,
    /// The frames of a summary, then that summary, then the one they wait for or the bounds of their choice.
    waiters: Interner,
    waiter_links: Column<Link>,
    /// A summary and a value that it returns.
    returns: Interner,
    return_links: Column<Link>,
    steps: Column<Step>,
    /// The widest choice so far: its size and address.
    widest: (u64, u32),
    /// Whether a choice was only sampled, so that the search cannot close.
    pub(crate) sampled: bool,
}

#[derive(Clone, Copy)]
struct CallState {
    summary: u32,
    first_visitor: u32,
    visitors: u32,
}

#[derive(Clone, Copy)]
struct Summary {
    last_waiter: u32,
    last_return: u32,
    /// How its first caller got to the call, and that caller.
    origin: Trail,
    caller: u32,
    shared: bool,
}

/// An entry of a summary's list of waiters or returns.
#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    trail: Trail,
}

/// How a run got somewhere from the start of its summary.
#[derive(Clone, Copy)]
struct Trail {
    /// The last step that involved a choice.
    last: u32,
    calls: u32,
}

#[derive(Clone, Copy)]
enum Step {
    Chose { previous: u32, value: Word },
    Returned { previous: u32, inner: u32 },
}

#[derive(Clone, Copy)]
enum Task {
    Enter {
        owner: u32,
        call: u32,
        trail: Trail,
    },
    /// Gives a return to a waiter and to all before it.
    Broadcast {
        waiter: u32,
        returned: u32,
    },
    /// Gives a waiter a return and all before it.
    CatchUp {
        waiter: u32,
        returned: u32,
    },
    Choose {
        waiter: u32,
        choice: Choice,
        next: u32,
    },
}

const START: Trail = Trail { last: NONE, calls: 0 };

impl Tabulation {
    pub(crate) fn new(code: &Code) -> Self {
        let mut this = Tabulation {
            machine: Machine::new(code),
            queue: Agenda::new(),
            calls: Interner::default(),
            call_states: Column::default(),
            summaries: Column::default(),
            visits: Interner::default(),
            waiters: Interner::default(),
            waiter_links: Column::default(),
            returns: Interner::default(),
            return_links: Column::default(),
            steps: Column::default(),
            widest: (0, 0),
            sampled: false,
        };
        this.machine.call.push(code.entry);
        let call = this.intern_call();
        this.summary(call, NONE, START, false);
        this
    }

    /// Does about `work` more instructions' worth. Returns whether nothing is left to do.
    pub(crate) fn advance(&mut self, code: &Code, findings: &mut Findings, work: u64) -> bool {
        let end = self.machine.work + work;
        while self.machine.work < end {
            let Some(task) = self.queue.pop() else { return true };
            self.perform(code, findings, task);
        }
        false
    }

    pub(crate) fn bytes(&self) -> usize {
        let interned = self.calls.bytes() + self.visits.bytes() + self.waiters.bytes() + self.returns.bytes();
        let links = self.waiter_links.bytes() + self.return_links.bytes() + self.steps.bytes();
        let states = self.call_states.bytes() + self.summaries.bytes();
        self.machine.heap.bytes() + interned + links + states + self.queue.bytes()
    }

    pub(crate) fn growth(&self, code: &Code) -> Growth {
        if self.sampled || self.widest.0 >= 1 << 16 {
            return Growth { definition: code.definition_at(self.widest.1), kind: GrowthKind::Choices };
        }
        if let Some(pc) = self.machine.runaway() {
            return Growth { definition: code.definition_at(pc), kind: GrowthKind::Integers };
        }
        let recent = self.calls.len().saturating_sub(1000)..self.calls.len();
        let definition = code.busiest(recent.map(|call| self.calls.get(call)[0]));
        Growth { definition, kind: if self.closures_nest() { GrowthKind::Closures } else { GrowthKind::States } }
    }

    /// Whether the latest call holds closures nested more deeply than finite-state programs tend to build.
    pub(crate) fn closures_nest(&self) -> bool {
        self.calls.get(self.calls.len() - 1)[1..].iter().any(|&input| self.machine.heap.nesting(input, 8) == 8)
    }

    fn perform(&mut self, code: &Code, findings: &mut Findings, task: Task) {
        self.machine.work += 8;
        match task {
            Task::Enter { owner, call, trail } => {
                self.machine.stack.clear();
                self.machine.call.clear();
                self.machine.call.extend_from_slice(self.calls.get(call));
                self.machine.call[0] = heap::bare_function(self.machine.call[0]);
                self.machine.saturate(|function| code.arity(function));
                let exit = self.machine.enter(code, |event| findings.mark(event));
                self.run(code, findings, owner, trail, exit, FUEL);
            }
            Task::Broadcast { waiter, returned } => {
                let previous = self.waiter_links[waiter].previous;
                if previous != NONE {
                    self.queue.push_front(Task::Broadcast { waiter: previous, returned });
                }
                self.deliver(code, findings, waiter, returned);
            }
            Task::CatchUp { waiter, returned } => {
                let previous = self.return_links[returned].previous;
                if previous != NONE {
                    self.queue.push_front(Task::CatchUp { waiter, returned: previous });
                }
                self.deliver(code, findings, waiter, returned);
            }
            Task::Choose { waiter, choice, next } => {
                if u64::from(next) + 1 < choice.count(code) {
                    let rest = Task::Choose { waiter, choice, next: next.wrapping_add(1) };
                    // Longer batches as a choice goes on, so that wide ones get through a busy queue.
                    let pause =
                        (next + 1).is_multiple_of(BATCH as u32) && (next < 1024 || (next + 1).is_multiple_of(1024));
                    if pause { self.queue.push_back(rest) } else { self.queue.push_front(rest) }
                }
                let value = choice.nth(code, &mut self.machine.heap, next.into());
                let owner = self.restore(waiter, 2);
                let (steps, trails) = (self.steps.len(), self.trails_kept());
                let trail = self.chose(self.waiter_links[waiter].trail, value);
                self.run(code, findings, owner, trail, Exit::Return(value), FUEL);
                // Most values of a wide choice lead to nothing new, and then cost no memory.
                if self.trails_kept() == trails {
                    self.steps.truncate(steps);
                }
            }
        }
    }

    /// Grows whenever a trail is stored.
    fn trails_kept(&self) -> usize {
        self.queue.len() + (self.waiter_links.len() + self.return_links.len()) as usize
    }

    /// Puts a waiter's frames on the stack, and returns its summary.
    fn restore(&mut self, waiter: u32, suffix: usize) -> u32 {
        let key = self.waiters.get(waiter);
        let frames = key.len() - suffix - 2;
        self.machine.stack.clear();
        self.machine.stack.extend_from_slice(&key[..frames]);
        self.machine.work += frames as u64;
        key[frames]
    }

    fn deliver(&mut self, code: &Code, findings: &mut Findings, waiter: u32, returned: u32) {
        let owner = self.restore(waiter, 0);
        let (before, inner) = (self.waiter_links[waiter].trail, self.return_links[returned].trail);
        let last = match (before.last, inner.last) {
            (last, NONE) | (NONE, last) => last,
            (previous, inner) => self.steps.push(Step::Returned { previous, inner }),
        };
        let trail = Trail { last, calls: before.calls.saturating_add(inner.calls) };
        let value = self.returns.get(returned)[1];
        // With no fuel, calls from frames that were once run unrecorded go to the tables, which bounds their work.
        self.run(code, findings, owner, trail, Exit::Return(value), 0);
    }

    fn chose(&mut self, trail: Trail, value: Word) -> Trail {
        Trail { last: self.steps.push(Step::Chose { previous: trail.last, value }), calls: trail.calls }
    }

    fn run(
        &mut self,
        code: &Code,
        findings: &mut Findings,
        owner: u32,
        mut trail: Trail,
        mut exit: Exit,
        mut fuel: u32,
    ) {
        let mut may_refuel = fuel == 0;
        loop {
            exit = match exit {
                Exit::Return(value) => match self.machine.resume(code, value, |event| findings.mark(event)) {
                    Some(exit) => exit,
                    None => return self.finish(findings, owner, trail, value),
                },
                Exit::Call => {
                    if may_refuel && self.machine.is_in_tail_position() {
                        (fuel, may_refuel) = (FUEL, false);
                    }
                    if let Some(closure) = self.machine.saturate(|function| code.arity(function)) {
                        exit = Exit::Return(closure);
                        continue;
                    }
                    trail.calls = trail.calls.saturating_add(1);
                    let function = &code.functions[self.machine.call[0] as usize];
                    if fuel == 0 || function.recursive || function.chooses && !self.machine.is_in_tail_position() {
                        return self.suspend(owner, trail);
                    }
                    fuel -= 1;
                    self.machine.enter(code, |event| findings.mark(event))
                }
                Exit::Choose { choice, used } => match choice.size(code) {
                    0 => return,
                    size if size == 1 || !used => {
                        let value = choice.nth(code, &mut self.machine.heap, 0);
                        trail = self.chose(trail, value);
                        Exit::Return(value)
                    }
                    _ => return self.choose(code, owner, trail, choice),
                },
                Exit::Fail(event) if findings.has_shortest(event) => return,
                Exit::Fail(event) => {
                    return findings.fail(event, self.witness(code, findings.budget, owner, trail), true);
                }
                Exit::Stop => return,
            }
        }
    }

    fn choose(&mut self, code: &Code, owner: u32, trail: Trail, choice: Choice) {
        let pc = self.machine.stack[self.machine.stack.len() - 1];
        self.widest = self.widest.max((choice.size(code), pc));
        self.sampled |= choice.is_too_wide(code);
        let (low, high) = if let Choice::Range(low, high) = choice { (low, high) } else { (0, 0) };
        self.machine.stack.extend([owner, low as u32, high as u32, NONE]);
        let (waiter, new) = self.waiters.intern(&self.machine.stack);
        if new {
            self.waiter_links.push(Link { previous: NONE, trail });
            self.queue.push_back(Task::Choose { waiter, choice, next: 0 });
        }
    }

    /// Hands the saturated call to the tables.
    fn suspend(&mut self, owner: u32, trail: Trail) {
        self.machine.take_arguments();
        let call = self.intern_call();
        let is_tail = self.machine.stack.is_empty();
        let state = &mut self.call_states[call];
        if is_tail && state.summary == NONE {
            let limit = if self.summaries[owner].shared { SHARE_AGAIN_AFTER } else { SHARE_AFTER };
            if state.visitors == 0 {
                state.first_visitor = owner;
            } else if state.first_visitor == owner || !self.visits.intern(&[owner, call]).1 {
                return;
            }
            if state.visitors < limit {
                state.visitors += 1;
                return self.enter(owner, call, trail);
            }
        }
        let callee = self.summary(call, owner, trail, is_tail);
        if is_tail && callee == owner {
            return;
        }
        self.machine.stack.extend([owner, callee]);
        let (waiter, new) = self.waiters.intern(&self.machine.stack);
        if !new {
            return;
        }
        let summary = &mut self.summaries[callee];
        self.waiter_links.push(Link { previous: summary.last_waiter, trail });
        summary.last_waiter = waiter;
        if summary.last_return != NONE {
            self.queue.push_back(Task::CatchUp { waiter, returned: summary.last_return });
        }
    }

    fn enter(&mut self, owner: u32, call: u32, trail: Trail) {
        self.queue.push_call(Task::Enter { owner, call, trail }, &self.machine.heap, &self.calls.get(call)[1..]);
    }

    fn intern_call(&mut self) -> u32 {
        let (call, new) = self.calls.intern(&self.machine.call);
        if new {
            self.call_states.push(CallState { summary: NONE, first_visitor: NONE, visitors: 0 });
        }
        call
    }

    fn summary(&mut self, call: u32, caller: u32, origin: Trail, shared: bool) -> u32 {
        if self.call_states[call].summary == NONE {
            let owner = self.summaries.push(Summary { last_waiter: NONE, last_return: NONE, origin, caller, shared });
            self.call_states[call].summary = owner;
            self.enter(owner, call, START);
        }
        self.call_states[call].summary
    }

    fn finish(&mut self, findings: &mut Findings, owner: u32, trail: Trail, value: Word) {
        let (returned, new) = self.returns.intern(&[owner, value]);
        if !new {
            return;
        }
        let summary = &mut self.summaries[owner];
        self.return_links.push(Link { previous: summary.last_return, trail });
        summary.last_return = returned;
        if summary.last_waiter != NONE {
            self.queue.push_back(Task::Broadcast { waiter: summary.last_waiter, returned });
        }
        if summary.caller == NONE {
            self.machine.work += findings.result(&self.machine.heap, value);
        }
    }

    /// The run from the entry point that ends with `trail`, read backwards.
    fn witness(&self, code: &Code, budget: &Budget, mut owner: u32, mut trail: Trail) -> Option<Witness> {
        let (mut choices, mut calls, mut pending) = (Vec::new(), 0u32, Vec::new());
        while owner != NONE {
            calls = calls.checked_add(trail.calls).filter(|&calls| calls <= Witness::MAX_STEPS)?;
            pending.push(trail.last);
            while let Some(step) = pending.pop() {
                if step == NONE {
                    continue;
                }
                match self.steps[step] {
                    _ if choices.len() > Witness::MAX_CHOICES || budget.is_cancelled() => return None,
                    Step::Chose { previous, value } => {
                        choices.push(value);
                        pending.push(previous);
                    }
                    Step::Returned { previous, inner } => pending.extend([previous, inner]),
                }
            }
            Summary { origin: trail, caller: owner, .. } = self.summaries[owner];
        }
        choices.reverse();
        Some(Witness { choices: self.machine.heap.export_all(code, budget, &choices)?, steps: calls.into() })
    }
}
