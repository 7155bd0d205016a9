//! Runs a node's own code, up to the calls that other nodes answer.

use super::shapes::{Callee, Shapes};
use super::{Saturation, Step, Task};
use crate::choice::Choice;
use crate::code::Code;
use crate::findings::Findings;
use crate::heap::{self, Word};
use crate::machine::{ARGUMENTS, Exit};
use crate::store::NONE;

/// A run within one node.
#[derive(Clone, Copy)]
pub(super) struct Thread {
    node: u32,
    trail: u32,
    /// What follows the machine's stack.
    continuation: Word,
    /// How many more calls it may run itself.
    fuel: u32,
}

impl Saturation {
    pub(super) fn start(&mut self, code: &Code, findings: &mut Findings, node: u32) {
        let (object, query) = self.key(node);
        let head = self.objects.get(object)[0];
        let words = self.words(query);
        let Some(function) = heap::as_bare_function(head) else {
            // Running a closure here could build a larger one around it, and so on without end.
            let mut call = super::Words::from_slice(words);
            call.insert(1, head);
            return self.perform(code, findings, node, NONE, call);
        };
        let mut thread = Thread { node, trail: NONE, continuation: words[0], fuel: self.fuel };
        let words = &self.queries.get(query)[1 + self.queries.get(query)[0] as usize..];
        self.machine.stack.clear();
        let exit = if let Callee::Frames = self.shapes.callee(function) {
            thread.continuation = words[1];
            self.machine.stack.extend_from_slice(&words[2..words.len() - 1]);
            Shapes::restore(code, &mut self.machine.stack);
            Exit::Return(words[words.len() - 1])
        } else {
            self.machine.call.clear();
            self.machine.call.push(head);
            self.machine.call.extend_from_slice(&words[1..]);
            self.machine.saturate(|function| code.arity(function));
            self.machine.enter(code, |event| findings.mark(event))
        };
        self.run(code, findings, thread, exit);
    }

    pub(super) fn choose(&mut self, code: &Code, findings: &mut Findings, fork: u32, choice: Choice, number: u32) {
        if u64::from(number) + 1 < choice.count(code) {
            self.queue.push_back(Task::Choose { fork, choice, number: number + 1 });
        }
        let key = self.forks.get(fork);
        self.machine.stack.clear();
        self.machine.stack.extend_from_slice(&key[..key.len() - 4]);
        let value = choice.nth(code, &mut self.machine.heap, number.into());
        let mut thread = self.fork_threads[fork];
        thread.trail = self.steps.push(Step::Chose { previous: thread.trail, value });
        self.run(code, findings, thread, Exit::Return(value));
    }

    fn run(&mut self, code: &Code, findings: &mut Findings, mut thread: Thread, mut exit: Exit) {
        loop {
            exit = match exit {
                Exit::Return(value) => match self.machine.resume(code, value, |event| findings.mark(event)) {
                    Some(exit) => exit,
                    None => {
                        let call = super::Words::from_slice(&[heap::UNIT, thread.continuation, value]);
                        return self.perform(code, findings, thread.node, thread.trail, call);
                    }
                },
                Exit::Call => {
                    let arity = self.arity(code, thread.node, self.machine.heap.closure(self.machine.call[0]).0);
                    if let Some(closure) = self.machine.saturate(|_| arity) {
                        exit = Exit::Return(closure);
                        continue;
                    }
                    let function = code.functions.get(self.machine.call[0] as usize);
                    if thread.fuel == 0 || function.is_none_or(|function| function.recursive) {
                        return self.suspend(code, findings, thread);
                    }
                    thread.fuel -= 1;
                    self.machine.enter(code, |event| findings.mark(event))
                }
                Exit::Choose { choice, used } => match choice.size(code) {
                    0 => return,
                    size if size == 1 || !used => {
                        let value = choice.nth(code, &mut self.machine.heap, 0);
                        thread.trail = self.steps.push(Step::Chose { previous: thread.trail, value });
                        Exit::Return(value)
                    }
                    _ => return self.fork(code, thread, choice),
                },
                Exit::Fail(event) => {
                    if !findings.has(event) && !self.failures.iter().any(|failure| failure.0 == event) {
                        self.failures.push((event, thread.node, thread.trail));
                    }
                    return;
                }
                Exit::Stop => return,
            }
        }
    }

    fn fork(&mut self, code: &Code, thread: Thread, choice: Choice) {
        if choice.is_too_wide(code) {
            self.too_wide = self.machine.stack.last().copied();
            return;
        }
        let (low, high) = if let Choice::Range(low, high) = choice { (low, high) } else { (0, 0) };
        self.machine.stack.extend([thread.node, thread.continuation, low as u32, high as u32]);
        let (fork, new) = self.forks.intern(&self.machine.stack);
        if new {
            self.fork_threads.push(thread);
            self.queue.push_back(Task::Choose { fork, choice, number: 0 });
        }
    }

    /// Turns the machine's saturated call and its stack into one call.
    fn suspend(&mut self, code: &Code, findings: &mut Findings, thread: Thread) {
        let machine = &mut self.machine;
        let mut call = super::Words::from_slice(&[heap::UNIT, heap::bare_function(machine.call[0])]);
        call.extend_from_slice(&machine.call[1..]);
        // Arguments that wait for the result go along, so that a state-passing answer need not be described.
        while let Some(top) = machine.stack.pop_if(|top| *top & ARGUMENTS != 0) {
            let start = machine.stack.len() - (top & !ARGUMENTS) as usize;
            call.extend(machine.stack.drain(start..));
        }
        call[0] = self.shapes.save(code, &mut machine.heap, &machine.stack, thread.continuation);
        self.perform(code, findings, thread.node, thread.trail, call);
    }
}
