//! A fair search of all runs. It is no decision procedure: it closes only if finitely many states arise.

use std::collections::{BTreeSet, VecDeque};

use ansa_reach::Value as Shown;
use rustc_hash::FxHashSet;

use super::choice::Options;
use super::heap::Value;
use super::interner::Interner;
use super::machine::{Event, Halt, Machine, Stuck};
use super::run::{Limit, Limits, MAX_RESULT_PARTS};
use super::snapshot::Program;
use crate::term::Point;

/// A run, or a choice among many values, waits for the others after this much. States are compared between turns,
/// so closing a loop can take a turn for each of its rounds.
const TRANSITIONS_PER_TURN: u32 = 64;
const OPTIONS_PER_TURN: u64 = 16;

/// Everything in it is true of some run. It is all there is only if the search closed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Search {
    /// Each site at which a run fails, with that run's choices.
    pub failures: Vec<(Point, Vec<Shown>)>,
    /// Each place at which a run is stuck, with that run's choices.
    pub stuck: Vec<(Stuck, Vec<Shown>)>,
    pub results: BTreeSet<Shown>,
    /// The branches and the other marks that some run passes.
    pub branches: FxHashSet<Point>,
    /// `None` if the search closed.
    pub cut_short: Option<Limit>,
}

impl Program {
    /// Calls `on_failure` as soon as each site is found to fail.
    pub fn search(&self, limits: &Limits, on_failure: &mut dyn FnMut(Point, &[Shown])) -> Search {
        let mut searcher = Searcher {
            found: Search::default(),
            queue: VecDeque::new(),
            interner: Interner::new(),
            seen: Vec::new(),
            history: Vec::new(),
            reported: FxHashSet::default(),
            result_bytes: 0,
            transitions: 0,
            on_failure,
        };
        match Machine::start(self, limits.memory) {
            Ok(machine) => searcher.take_turn(machine, None),
            Err(stuck) => searcher.found.stuck.push((stuck, Vec::new())),
        }
        searcher.run(limits);
        searcher.found
    }
}

struct Searcher<'p, 'f> {
    found: Search,
    queue: VecDeque<Waiting<'p>>,
    interner: Interner<'p>,
    /// By the interner's number.
    seen: Vec<bool>,
    /// A tree of choices: the one before, the options, and which was taken.
    history: Vec<(Past, Options<'p>, u64)>,
    reported: FxHashSet<(Point, bool)>,
    result_bytes: usize,
    transitions: u64,
    on_failure: &'f mut dyn FnMut(Point, &[Shown]),
}

/// A run's last choice, in the history.
type Past = Option<u32>;

struct Waiting<'p> {
    machine: Machine<'p>,
    past: Past,
    /// If it waits at a choice: the options, and the first that has not been tried.
    choice: Option<(Options<'p>, u64)>,
}

impl<'p> Searcher<'p, '_> {
    fn run(&mut self, limits: &Limits) {
        while let Some(Waiting { machine, past, choice }) = self.queue.pop_front() {
            if let Some(limit) = limits.exceeded(self.transitions, self.bytes()) {
                self.found.cut_short = Some(limit);
                return;
            }
            let Some((options, first)) = choice else {
                self.take_turn(machine, past);
                continue;
            };
            let count = options.count();
            let end = count.min(first + OPTIONS_PER_TURN);
            for index in first..end {
                let mut fork = machine.clone();
                fork.give(options.nth(index));
                self.history.push((past, options, index));
                let (recorded, waiting) = (self.history.len(), self.queue.len());
                self.take_turn(fork, Some(recorded as u32 - 1));
                if self.queue.len() == waiting {
                    self.history.pop();
                }
            }
            if end < count {
                self.queue.push_back(Waiting { machine, past, choice: Some((options, end)) });
            }
        }
    }

    fn take_turn(&mut self, mut machine: Machine<'p>, past: Past) {
        let before = machine.transitions;
        let mut observer = |event| {
            if let Event::Mark(mark) = event {
                self.found.branches.insert(mark);
            }
        };
        let progress =
            machine.advance(TRANSITIONS_PER_TURN, &mut observer).and_then(|()| machine.advance_to_call(&mut observer));
        self.transitions += machine.transitions - before;
        match progress {
            Ok(()) => self.wait(machine.state([]), Waiting { machine, past, choice: None }),
            Err(Halt::Choice(_, options)) => {
                let state = match options {
                    Options::Range(low, high) => machine.state([Value::Int(low), Value::Int(high)]),
                    // The machine stands at the `any`, which fixes the domain.
                    Options::Domain(_) => machine.state([Value::Unit]),
                };
                self.wait(state, Waiting { machine, past, choice: Some((options, 0)) });
            }
            Err(Halt::OutOfMemory) => self.found.cut_short = Some(Limit::Memory),
            Err(Halt::Returned(value)) => self.add_result(&value),
            Err(Halt::Failed(site, ..)) if self.reported.insert((site, false)) => {
                let choices = self.choices(past);
                (self.on_failure)(site, &choices);
                self.found.failures.push((site, choices));
            }
            Err(Halt::Stuck(stuck)) if self.reported.insert((stuck.at, true)) => {
                self.found.stuck.push((stuck, self.choices(past)));
            }
            Err(Halt::Failed(..) | Halt::Stuck(_) | Halt::Stopped(_)) => {}
        }
    }

    fn wait(&mut self, state: Value<'p>, waiting: Waiting<'p>) {
        let number = self.interner.key(&state).1 as usize;
        if self.seen.len() <= number {
            self.seen.resize(number + 1, false);
        }
        if !std::mem::replace(&mut self.seen[number], true) {
            self.queue.push_back(waiting);
        }
    }

    fn add_result(&mut self, value: &Value) {
        let mut room = MAX_RESULT_PARTS;
        match value.export(&mut room) {
            Some(result) => {
                if self.found.results.insert(result) {
                    self.result_bytes += 64 * (MAX_RESULT_PARTS - room) as usize;
                }
            }
            None => self.found.cut_short = Some(Limit::ResultSize),
        }
    }

    fn choices(&self, mut past: Past) -> Vec<Shown> {
        let mut choices = Vec::new();
        while let Some((before, options, index)) = past.map(|last| self.history[last as usize]) {
            choices.extend(options.nth(index).export(&mut { u32::MAX }));
            past = before;
        }
        choices.reverse();
        choices
    }

    fn bytes(&self) -> usize {
        // A vector that grows holds its old and new storage at once.
        let vectors = self.queue.capacity() * size_of::<Waiting>()
            + self.history.capacity() * size_of::<(Past, Options, u64)>()
            + self.seen.capacity();
        2 * vectors + self.interner.bytes() + self.result_bytes
    }
}
