//! Tabulation: runs the program on concrete values, breadth first, and never makes the same call twice.
//!
//! ```text
//! def count n = if any bool then n else (count ((n + 1) % 3) + 1) % 2
//! def main = count 0
//! ```
//!
//! A *summary* is a call, the values that it has returned so far, and the frames that wait for them. `count 0` returns
//! 0 and waits for `count 1`, which waits for `count 2`. That calls `count 0`, which has a summary, so it only joins
//! the waiters. Each value goes once to each waiter, until no summary gains one. All of it is part of a real run.
//!
//! Tail calls stay within their caller's summary, so a loop that can return from each of its states is not quadratic.

mod agenda;

use self::agenda::Agenda;
use super::findings::Findings;
use super::policy::Promise;
use super::report::{Growth, GrowthKind, Witness};
use super::{Progress, Search};
use crate::ir::id::ids;
use crate::vm::budget::{Budget, Reason, discard};
use crate::vm::choice::Choice;
use crate::vm::code::{Address, Code, FunctionId};
use crate::vm::heap::{self, Word};
use crate::vm::machine::{Exit, Machine};
use crate::vm::store::{Column, Interner};

ids!(CallId, SummaryId, VisitId, WaiterId, ReturnId, StepId);

/// Calls that may run between two visits to the tables.
const FUEL: u32 = 48;
/// Values of one choice that are tried before other work gets a turn.
const BATCH: u64 = 16;
/// A tail call gets a summary of its own once this many others have run it...
const SHARE_AFTER: u32 = 2;
/// ...but later if the caller is itself such a summary, or every state of a shared loop would get one.
const SHARE_AGAIN_AFTER: u32 = 8;
/// After a choice that is too wide to list, the search cannot finish. It looks for failures for this many instructions.
const WORK_AFTER_WIDE_CHOICE: u64 = 20_000_000;

pub(crate) struct Tabulation<'a> {
    code: &'a Code,
    tables: Tables,
    /// Whether closures have nested more deeply than finite-state programs tend to build.
    has_deep_closures: bool,
}

#[derive(Default)]
struct Tables {
    machine: Machine,
    queue: Agenda<Task>,
    /// A function, its inputs, and any arguments for its result.
    calls: Interner<CallId>,
    call_states: Column<CallId, CallState>,
    summaries: Column<SummaryId, Summary>,
    /// A summary and a call that it ran in tail position, unless it was the first to.
    visits: Interner<VisitId>,
    /// The frames of a summary, then that summary, then the one they wait for or the bounds of their choice.
    waiters: Interner<WaiterId>,
    waiter_links: Column<WaiterId, Link<WaiterId>>,
    /// A summary and a value that it returns.
    returns: Interner<ReturnId>,
    return_links: Column<ReturnId, Link<ReturnId>>,
    steps: Column<StepId, Step>,
    /// The widest choice so far: its size and address.
    widest: (u64, Address),
    /// The first instruction that would have made too large a value.
    too_large: Option<Address>,
    /// The work done before that, or before the first choice that was too wide to list.
    sampled_since: Option<u64>,
}

#[derive(Clone, Copy)]
struct CallState {
    summary: Option<SummaryId>,
    first_visitor: Option<SummaryId>,
    visitors: u32,
}

#[derive(Clone, Copy)]
struct Summary {
    last_waiter: Option<WaiterId>,
    last_return: Option<ReturnId>,
    /// How its first caller got to the call, and that caller.
    origin: Trail,
    caller: Option<SummaryId>,
    shared: bool,
}

/// An entry of a summary's list of waiters or returns.
#[derive(Clone, Copy)]
struct Link<I> {
    previous: Option<I>,
    trail: Trail,
}

/// How a run got somewhere from the start of its summary.
#[derive(Clone, Copy)]
struct Trail {
    /// The last step that involved a choice.
    last: Option<StepId>,
    calls: u32,
}

#[derive(Clone, Copy)]
enum Step {
    Chose { previous: Option<StepId>, value: Word },
    Returned { previous: StepId, inner: StepId },
}

#[derive(Clone, Copy)]
enum Task {
    Enter {
        owner: SummaryId,
        call: CallId,
        trail: Trail,
    },
    /// Gives a return to a waiter and to all before it.
    Broadcast {
        waiter: WaiterId,
        returned: ReturnId,
    },
    /// Gives a waiter a return and all before it.
    CatchUp {
        waiter: WaiterId,
        returned: ReturnId,
    },
    Choose {
        waiter: WaiterId,
        choice: Choice,
        next: u32,
    },
}

const START: Trail = Trail { last: None, calls: 0 };

impl<'a> Tabulation<'a> {
    pub(crate) fn new(code: &'a Code) -> Self {
        let mut tables = Tables { machine: Machine::new(code), ..Tables::default() };
        tables.machine.call.push(code.entry.index());
        let call = tables.intern_call();
        tables.summary(call, None, START, false);
        Tabulation { code, tables, has_deep_closures: false }
    }
}

impl Search for Tabulation<'_> {
    fn advance(&mut self, findings: &mut Findings, work: u64) -> Result<Progress, Reason> {
        // A summary says nothing of cells.
        if self.code.has_cells {
            return Ok(Progress::Spent);
        }
        let tables = &mut self.tables;
        let end = tables.machine.work + work;
        while tables.machine.work < end {
            let Some(task) = tables.queue.pop() else {
                findings.has_wide_choice |= tables.sampled_since.is_some();
                return Ok(if tables.sampled_since.is_some() { Progress::Spent } else { Progress::Exact });
            };
            tables.perform(self.code, findings, task);
        }
        let inputs = &tables.calls.get(CallId::new(tables.calls.len() - 1))[1..];
        self.has_deep_closures |= inputs.iter().any(|&input| tables.machine.heap.nesting(input, 8) == 8);
        findings.has_wide_choice |= tables.sampled_since.is_some();
        let is_spent = tables.sampled_since.is_some_and(|start| end > start + WORK_AFTER_WIDE_CHOICE);
        Ok(if is_spent { Progress::Spent } else { Progress::Unfinished })
    }

    fn bytes(&self) -> usize {
        let it = &self.tables;
        let interned = it.calls.bytes() + it.visits.bytes() + it.waiters.bytes() + it.returns.bytes();
        let links = it.waiter_links.bytes() + it.return_links.bytes() + it.steps.bytes();
        it.machine.heap.bytes() + interned + links + it.call_states.bytes() + it.summaries.bytes() + it.queue.bytes()
    }

    fn promise(&self) -> Promise {
        if self.has_deep_closures { Promise::Low } else { Promise::High }
    }

    fn can_shorten(&self, findings: &Findings) -> bool {
        findings.may_have_shorter_witness()
    }

    fn growth(&self) -> Option<Growth> {
        let (code, Tables { machine, calls, widest, too_large, .. }) = (self.code, &self.tables);
        if let Some(pc) = (widest.0 >= 1 << 16).then_some(widest.1).or(machine.runaway()).or(*too_large) {
            return Some(Growth::at(code, pc));
        }
        let recent = (0..calls.len()).rev().take(1000).map(|call| FunctionId::new(calls.get(CallId::new(call))[0]));
        let kind = if self.has_deep_closures { GrowthKind::Closures } else { GrowthKind::States };
        Some(Growth { definition: code.busiest(recent), kind })
    }
}

impl Drop for Tabulation<'_> {
    fn drop(&mut self) {
        discard(self.bytes(), std::mem::take(&mut self.tables));
    }
}

impl Tables {
    fn perform(&mut self, code: &Code, findings: &mut Findings, task: Task) {
        self.machine.work += 8;
        match task {
            Task::Enter { owner, call, trail } => {
                self.machine.stack.clear();
                self.machine.call.clear();
                self.machine.call.extend_from_slice(self.calls.get(call));
                self.machine.call[0] = heap::bare_function(self.machine.callee());
                self.machine.saturate(|function| code.arity(function));
                let exit = self.machine.enter(code, |event| findings.mark(event));
                self.run(code, findings, owner, trail, exit, FUEL);
            }
            Task::Broadcast { waiter, returned } => {
                if let Some(previous) = self.waiter_links[waiter].previous {
                    self.queue.push_front(Task::Broadcast { waiter: previous, returned });
                }
                self.deliver(code, findings, waiter, returned);
            }
            Task::CatchUp { waiter, returned } => {
                if let Some(previous) = self.return_links[returned].previous {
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
    fn restore(&mut self, waiter: WaiterId, suffix: usize) -> SummaryId {
        let key = self.waiters.get(waiter);
        let frames = key.len() - suffix - 2;
        self.machine.stack.clear();
        self.machine.stack.extend_from_slice(&key[..frames]);
        self.machine.work += frames as u64;
        SummaryId::new(key[frames])
    }

    fn deliver(&mut self, code: &Code, findings: &mut Findings, waiter: WaiterId, returned: ReturnId) {
        let owner = self.restore(waiter, 0);
        let (before, inner) = (self.waiter_links[waiter].trail, self.return_links[returned].trail);
        let last = match (before.last, inner.last) {
            (last, None) | (None, last) => last,
            (Some(previous), Some(inner)) => Some(self.steps.push(Step::Returned { previous, inner })),
        };
        let trail = Trail { last, calls: before.calls.saturating_add(inner.calls) };
        let value = self.returns.get(returned)[1];
        // With no fuel, calls from frames that were once run unrecorded go to the tables, which bounds their work.
        self.run(code, findings, owner, trail, Exit::Return(value), 0);
    }

    fn chose(&mut self, trail: Trail, value: Word) -> Trail {
        Trail { last: Some(self.steps.push(Step::Chose { previous: trail.last, value })), calls: trail.calls }
    }

    fn run(
        &mut self,
        code: &Code,
        findings: &mut Findings,
        owner: SummaryId,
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
                    let function = &code.functions[self.machine.callee()];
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
                Exit::TooLarge(pc) => {
                    self.too_large.get_or_insert(pc);
                    self.sampled_since.get_or_insert(self.machine.work);
                    return;
                }
            }
        }
    }

    fn choose(&mut self, code: &Code, owner: SummaryId, trail: Trail, choice: Choice) {
        self.widest = self.widest.max((choice.size(code), self.machine.chooser()));
        self.sampled_since = self.sampled_since.or(choice.is_too_wide(code).then_some(self.machine.work));
        let (low, high) = if let Choice::Range(low, high) = choice { (low, high) } else { (0, 0) };
        self.machine.stack.extend([owner.index(), low as u32, high as u32, u32::MAX]);
        let (waiter, new) = self.waiters.intern(&self.machine.stack);
        if new {
            self.waiter_links.push(Link { previous: None, trail });
            self.queue.push_back(Task::Choose { waiter, choice, next: 0 });
        }
    }

    /// Hands the saturated call to the tables.
    fn suspend(&mut self, owner: SummaryId, trail: Trail) {
        self.machine.take_arguments();
        let call = self.intern_call();
        let is_tail = self.machine.stack.is_empty();
        let state = &mut self.call_states[call];
        if is_tail && state.summary.is_none() {
            let limit = if self.summaries[owner].shared { SHARE_AGAIN_AFTER } else { SHARE_AFTER };
            if state.visitors == 0 {
                state.first_visitor = Some(owner);
            } else if state.first_visitor == Some(owner) || !self.visits.intern(&[owner.index(), call.index()]).1 {
                return;
            }
            if state.visitors < limit {
                state.visitors += 1;
                return self.enter(owner, call, trail);
            }
        }
        let callee = self.summary(call, Some(owner), trail, is_tail);
        if is_tail && callee == owner {
            return;
        }
        self.machine.stack.extend([owner.index(), callee.index()]);
        let (waiter, new) = self.waiters.intern(&self.machine.stack);
        if !new {
            return;
        }
        let summary = &mut self.summaries[callee];
        self.waiter_links.push(Link { previous: summary.last_waiter.replace(waiter), trail });
        if let Some(returned) = summary.last_return {
            self.queue.push_back(Task::CatchUp { waiter, returned });
        }
    }

    fn enter(&mut self, owner: SummaryId, call: CallId, trail: Trail) {
        self.queue.push_call(Task::Enter { owner, call, trail }, &self.machine.heap, &self.calls.get(call)[1..]);
    }

    fn intern_call(&mut self) -> CallId {
        let (call, new) = self.calls.intern(&self.machine.call);
        if new {
            self.call_states.push(CallState { summary: None, first_visitor: None, visitors: 0 });
        }
        call
    }

    fn summary(&mut self, call: CallId, caller: Option<SummaryId>, origin: Trail, shared: bool) -> SummaryId {
        self.call_states[call].summary.unwrap_or_else(|| {
            let owner = self.summaries.push(Summary { last_waiter: None, last_return: None, origin, caller, shared });
            self.call_states[call].summary = Some(owner);
            self.enter(owner, call, START);
            owner
        })
    }

    fn finish(&mut self, findings: &mut Findings, owner: SummaryId, trail: Trail, value: Word) {
        let (returned, new) = self.returns.intern(&[owner.index(), value]);
        if !new {
            return;
        }
        let summary = &mut self.summaries[owner];
        self.return_links.push(Link { previous: summary.last_return.replace(returned), trail });
        if let Some(waiter) = summary.last_waiter {
            self.queue.push_back(Task::Broadcast { waiter, returned });
        }
        if summary.caller.is_none() {
            self.machine.work += findings.result(&self.machine.heap, value);
        }
    }

    /// The run from the entry point that ends with `trail`, read backwards.
    fn witness(&self, code: &Code, budget: &Budget, owner: SummaryId, mut trail: Trail) -> Option<Witness> {
        let (mut choices, mut calls, mut pending) = (Vec::new(), 0u32, Vec::new());
        for owner in std::iter::successors(Some(owner), |&owner| self.summaries[owner].caller) {
            calls = calls.checked_add(trail.calls).filter(|&calls| calls <= Witness::MAX_STEPS)?;
            pending.extend(trail.last);
            while let Some(step) = pending.pop() {
                match self.steps[step] {
                    _ if choices.len() > Witness::MAX_CHOICES || budget.is_cancelled() => return None,
                    Step::Chose { previous, value } => {
                        choices.push(value);
                        pending.extend(previous);
                    }
                    Step::Returned { previous, inner } => pending.extend([previous, inner]),
                }
            }
            trail = self.summaries[owner].origin;
        }
        choices.reverse();
        Some(Witness { choices: self.machine.heap.export_all(code, budget, &choices)?, steps: calls.into() })
    }
}
