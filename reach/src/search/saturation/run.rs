//! Runs a node's own code, up to the calls that other nodes answer.

use super::engine::{Engine, Typing, Words};
use super::graph::{Effect, ForkId, Node, NodeId, Step, Task, Trail};
use super::shapes::{Callee, Shapes};
use crate::search::findings::Findings;
use crate::vm::choice::Choice;
use crate::vm::heap::{self, Word};
use crate::vm::machine::Exit;

/// A run within one node.
#[derive(Clone, Copy)]
pub(super) struct Thread {
    node: NodeId,
    trail: Trail,
    /// What follows the machine's stack.
    continuation: Word,
    /// How many more calls it may run itself.
    fuel: u32,
}

impl<T: Typing> Engine<'_, T> {
    pub(super) fn start(&mut self, findings: &mut Findings, node: NodeId) {
        if !T::may_start(self, node) {
            return;
        }
        let code = self.code;
        let Node { callee, query, .. } = self.graph.nodes[node];
        let head = self.terms.callees.get(callee)[0];
        let mut words = Words::from_slice(self.terms.types.words(query));
        if !self.runs_in_place(head) {
            words.insert(1, head);
            return self.perform(findings, node, None, words);
        }
        let (function, held) = self.terms.machine.heap.closure(head);
        words.insert_from_slice(1, held);
        let mut thread = Thread { node, trail: None, continuation: words[0], fuel: self.limits.fuel };
        self.terms.machine.stack.clear();
        let exit = if let Callee::Frames = self.terms.shapes.callee(function) {
            thread.continuation = words[1];
            self.terms.machine.stack.extend_from_slice(&words[2..words.len() - 1]);
            Shapes::restore(code, &mut self.terms.machine.stack);
            Exit::Return(words[words.len() - 1])
        } else {
            self.terms.machine.call.clear();
            self.terms.machine.call.push(heap::bare_function(function));
            self.terms.machine.call.extend_from_slice(&words[1..]);
            self.terms.machine.saturate(|function| code.arity(function));
            self.terms.machine.enter(code, |event| self.marks.push(event))
        };
        self.run(findings, thread, exit);
    }

    /// Whether a node runs its callee itself. Otherwise it calls the callee's function, with what that holds abstracted.
    fn runs_in_place(&mut self, head: Word) -> bool {
        let (function, held) = self.terms.machine.heap.closure(head);
        let is_local = match self.terms.shapes.callee(function) {
            Callee::Parameter(_) | Callee::Halt => return false,
            _ if held.is_empty() => return true,
            // A definition is also called by name, and those calls share their nodes with its closures.
            Callee::Function => self.code.functions[function].is_local,
            Callee::Frames => true,
        };
        is_local && self.terms.shapes.depth(&self.terms.machine.heap, head) <= self.limits.depth
    }

    pub(super) fn choose(&mut self, findings: &mut Findings, fork: ForkId, choice: Choice, number: u32) {
        let code = self.code;
        if u64::from(number) + 1 < choice.count(code) {
            self.graph.queue.push_back(Task::Choose { fork, choice, number: number + 1 });
        }
        let key = self.graph.fork_keys.get(fork);
        self.terms.machine.stack.clear();
        self.terms.machine.stack.extend_from_slice(&key[..key.len() - 4]);
        let value = choice.nth(code, &mut self.terms.machine.heap, number.into());
        let mut thread = self.graph.forks[fork];
        thread.trail = Some(self.graph.steps.push(Step::Chose { previous: thread.trail, value }));
        self.run(findings, thread, Exit::Return(value));
    }

    fn run(&mut self, findings: &mut Findings, mut thread: Thread, mut exit: Exit) {
        let code = self.code;
        loop {
            while let Some(event) = self.marks.pop() {
                T::effect(self, findings, thread.node, Effect::Mark(event));
            }
            exit = match exit {
                Exit::Return(value) => match self.terms.machine.resume(code, value, |event| self.marks.push(event)) {
                    Some(exit) => exit,
                    None => {
                        let call = Words::from_slice(&[heap::UNIT, thread.continuation, value]);
                        return self.perform(findings, thread.node, thread.trail, call);
                    }
                },
                Exit::Call => {
                    let arity = self.arity(thread.node, self.terms.machine.heap.closure(self.terms.machine.call[0]).0);
                    if let Some(closure) = self.terms.machine.saturate(|_| arity) {
                        exit = Exit::Return(closure);
                        continue;
                    }
                    let function = code.functions.get(self.terms.machine.call[0] as usize);
                    if thread.fuel == 0 || function.is_none_or(|function| function.recursive) {
                        return self.suspend(findings, thread);
                    }
                    thread.fuel -= 1;
                    self.terms.machine.enter(code, |event| self.marks.push(event))
                }
                Exit::Choose { choice, used } => match choice.size(code) {
                    0 => return,
                    size if size == 1 || !used => {
                        let value = choice.nth(code, &mut self.terms.machine.heap, 0);
                        thread.trail = Some(self.graph.steps.push(Step::Chose { previous: thread.trail, value }));
                        Exit::Return(value)
                    }
                    _ if choice.is_too_wide(code) => {
                        let pc = self.terms.machine.chooser();
                        return T::effect(self, findings, thread.node, Effect::TooLarge(pc));
                    }
                    _ => return self.fork(thread, choice),
                },
                Exit::Fail(event) => {
                    return T::effect(self, findings, thread.node, Effect::Fail { event, trail: thread.trail });
                }
                Exit::Stop => return,
                Exit::TooLarge(pc) => return T::effect(self, findings, thread.node, Effect::TooLarge(pc)),
            }
        }
    }

    fn fork(&mut self, thread: Thread, choice: Choice) {
        let (low, high) = if let Choice::Range(low, high) = choice { (low, high) } else { (0, 0) };
        self.terms.machine.stack.extend([thread.node.index(), thread.continuation, low as u32, high as u32]);
        let (fork, new) = self.graph.fork_keys.intern(&self.terms.machine.stack);
        if new {
            self.graph.forks.push(thread);
            self.graph.queue.push_back(Task::Choose { fork, choice, number: 0 });
        }
    }

    /// Turns the machine's saturated call and its stack into one call.
    fn suspend(&mut self, findings: &mut Findings, thread: Thread) {
        let machine = &mut self.terms.machine;
        machine.take_arguments();
        let mut call = Words::from_slice(&[heap::UNIT, heap::bare_function(machine.callee())]);
        call.extend_from_slice(&machine.call[1..]);
        call[0] = self.terms.shapes.save(self.code, &mut machine.heap, &mut machine.stack, thread.continuation);
        self.perform(findings, thread.node, thread.trail, call);
    }
}
