//! Sampling (random testing): runs the program with random choices. That proves nothing, but gets to the end of runs
//! that are too long for a breadth-first search.
//!
//! ```text
//! def walk n = if n == 1000 then fail else (let b = any bool in walk (n + 1))
//! ```
//!
//! Here every run fails after 1,000 choices, so one trial finds the failure, however many states the choices lead to.
//!
//! A *trial* mostly gives each `any` one favourite value, so that recursion winds down, and strays from it a few times.
//! Two runs never stray: one always takes the first value, and one the last. If such a run is long and ends, it becomes
//! a *trunk*, and trials branch off from its last choices.

use std::collections::VecDeque;

use fastrand::Rng;

use super::findings::Findings;
use super::report::Witness;
use super::{Progress, Search};
use crate::vm::budget::Reason;
use crate::vm::choice::Choice;
use crate::vm::code::{Code, EventId};
use crate::vm::heap::{self, Heap, Word};
use crate::vm::machine::{Exit, Machine};

/// The instructions that a trial may run. Each of these lengths gets the same share of the work.
const LENGTHS: [u64; 3] = [4_000, 32_000, 256_000];
const MAX_TRUNK_LENGTH: u64 = 30_000_000;
const MAX_CHOICES: usize = 300_000;
/// A run with closures this deep, or with this many words of frames or cells, is taken to be endless.
const MAX_NESTING: usize = 100;
const MAX_STACK: usize = 1024;
/// Trials branch off from a trunk's last choices, the last of every 16th, and the last of every 256th.
const FORKS: usize = 8;
const STRIDES: [usize; 3] = [1, 16, 256];
const MAX_HEAP: usize = 16 << 20;

pub(crate) struct Sampling<'a> {
    code: &'a Code,
    /// They take turns.
    lanes: VecDeque<Lane>,
}

/// A machine, and the runs that share its heap.
struct Lane {
    machine: Machine,
    rng: Rng,
    run: Run,
    /// The choices of the trunk, and where trials may leave it. There is no trunk if they start at the entry point.
    trunk: Vec<Word>,
    forks: [VecDeque<Fork>; STRIDES.len()],
    /// The work that each of [`LENGTHS`] has had.
    spent: [u64; LENGTHS.len()],
}

struct Run {
    exit: Exit,
    taste: Taste,
    /// `None` for a run that may become a trunk, else an index into [`LENGTHS`].
    length: Option<usize>,
    /// It strays at one choice in `odds`, this many more times.
    strays: u32,
    odds: u32,
    /// How many of the trunk's choices come before its own.
    inherited: usize,
    choices: Vec<Word>,
    calls: u64,
    /// The machine's work when it began.
    start: u64,
}

/// Picks the favourite values.
#[derive(Clone, Copy)]
enum Taste {
    First,
    Last,
    Seeded(u64),
}

/// The trunk at one of its choices.
struct Fork {
    stack: Vec<u32>,
    cells: Vec<Word>,
    choice: Choice,
    inherited: usize,
    calls: u64,
}

impl<'a> Sampling<'a> {
    pub(crate) fn new(code: &'a Code) -> Self {
        let lanes = [(Taste::First, None), (Taste::Last, None), (Taste::Seeded(0), Some(0))];
        Sampling {
            code,
            lanes: lanes.map(|(taste, length)| Lane::new(code, Run { length, ..Run::new(taste, 0) })).into(),
        }
    }
}

impl Search for Sampling<'_> {
    fn advance(&mut self, findings: &mut Findings, work: u64) -> Result<Progress, Reason> {
        let Some(mut lane) = self.lanes.pop_front() else { return Ok(Progress::Spent) };
        if lane.advance(self.code, findings, work) {
            self.lanes.push_back(lane);
        }
        Ok(Progress::Unfinished)
    }

    fn bytes(&self) -> usize {
        let words = |lane: &Lane| lane.trunk.capacity() + lane.run.choices.capacity() + lane.machine.stack.capacity();
        self.lanes.iter().map(|lane| lane.machine.heap.bytes() + 4 * words(lane)).sum()
    }

    fn can_shorten(&self, findings: &Findings) -> bool {
        findings.has_long_witness()
    }
}

impl Run {
    fn new(taste: Taste, start: u64) -> Self {
        let choices = Vec::new();
        Run { exit: Exit::Call, taste, length: None, strays: 0, odds: 1, inherited: 0, choices, calls: 0, start }
    }
}

impl Lane {
    fn new(code: &Code, run: Run) -> Self {
        let mut machine = Machine::new(code);
        machine.call.push(heap::bare_function(code.entry));
        Lane { machine, rng: Rng::with_seed(1), run, trunk: Vec::new(), forks: Default::default(), spent: [0; _] }
    }

    /// Returns whether the lane is worth another turn.
    fn advance(&mut self, code: &Code, findings: &mut Findings, work: u64) -> bool {
        let end = self.machine.work + work;
        while self.machine.work < end {
            let limit = self.run.start + self.run.length.map_or(MAX_TRUNK_LENGTH, |length| LENGTHS[length]);
            let has_ended = self.run_until(code, findings, end.min(limit));
            if !has_ended && self.machine.work < limit && !self.looks_endless() {
                break;
            }
            match self.run.length {
                Some(length) => self.spent[length] += self.machine.work - self.run.start,
                // Trials from the entry point get to the end of a short run.
                None if has_ended && self.run.choices.len() > STRIDES[1] => {
                    self.trunk = std::mem::take(&mut self.run.choices)
                }
                None => return false,
            }
            if self.machine.heap.bytes() > MAX_HEAP {
                if !self.trunk.is_empty() {
                    return false;
                }
                self.machine.heap = Heap::default();
            }
            self.begin_trial(code);
        }
        true
    }

    fn looks_endless(&self) -> bool {
        let Machine { heap, call, stack, cells, .. } = &self.machine;
        heap.bytes() > MAX_HEAP
            || self.run.choices.len() > MAX_CHOICES
            || stack.len().max(cells.len()) > MAX_STACK
            || call.iter().any(|&word| heap.nesting(word, MAX_NESTING) == MAX_NESTING)
    }

    fn begin_trial(&mut self, code: &Code) {
        let Lane { machine, rng, run, .. } = self;
        let length = (0..LENGTHS.len()).min_by_key(|&length| self.spent[length] + LENGTHS[length]);
        let most = rng.u32(..8);
        *run = Run {
            length,
            strays: rng.u32(1..=2 << most),
            odds: 1 << rng.u32(..6),
            ..Run::new(run.taste, machine.work)
        };
        machine.work += 32;
        if self.trunk.is_empty() {
            machine.stack.clear();
            machine.cells.clear();
            machine.call.clear();
            machine.call.push(heap::bare_function(code.entry));
            run.taste = [Taste::First, Taste::Last, Taste::Seeded(rng.u64(..))][rng.usize(..3)];
            return;
        }
        // The later the fork, the less there is for a multi-shot handler to repeat. Only a long trial can afford more.
        let forks = &self.forks[rng.usize(..=length.unwrap_or(0))];
        let reach = FORKS >> rng.u32(..3);
        let fork = &forks[forks.len().saturating_sub(rng.usize(1..=reach))];
        machine.stack.clone_from(&fork.stack);
        machine.cells.clone_from(&fork.cells);
        (run.exit, run.inherited, run.calls) =
            (Exit::Choose { choice: fork.choice, used: true }, fork.inherited, fork.calls);
    }

    /// Returns whether the run has ended.
    fn run_until(&mut self, code: &Code, findings: &mut Findings, end: u64) -> bool {
        while self.machine.work < end || !matches!(self.run.exit, Exit::Call) {
            self.machine.work += 1;
            self.run.exit = match self.run.exit {
                Exit::Return(value) => match self.machine.resume(code, value, |event| findings.mark(event)) {
                    Some(exit) => exit,
                    None => {
                        self.machine.work += findings.result(&self.machine.heap, value);
                        return true;
                    }
                },
                Exit::Call => match self.machine.saturate(|function| code.arity(function)) {
                    Some(closure) => Exit::Return(closure),
                    None => {
                        self.run.calls += 1;
                        self.machine.enter(code, |event| findings.mark(event))
                    }
                },
                Exit::Choose { choice, .. } if choice.size(code) == 0 => return true,
                Exit::Choose { choice, .. } => Exit::Return(self.choose(code, choice)),
                Exit::Fail(event) => {
                    self.fail(code, findings, event);
                    return true;
                }
                Exit::Stop | Exit::TooLarge(_) => return true,
            };
        }
        false
    }

    fn choose(&mut self, code: &Code, choice: Choice) -> Word {
        let Lane { machine: Machine { heap, stack, cells, work, .. }, rng, run, forks, .. } = self;
        let stride = STRIDES.iter().rposition(|&stride| run.choices.len().is_multiple_of(stride));
        if let (None, Some(stride)) = (run.length, stride) {
            let forks = &mut forks[stride];
            let oldest = if forks.len() == FORKS { forks.pop_front() } else { None };
            let mut copy = oldest.map_or_else(Vec::new, |fork| fork.stack);
            copy.clone_from(stack);
            *work += (stack.len() + cells.len()) as u64 / 16;
            forks.push_back(Fork {
                stack: copy,
                cells: cells.clone(),
                choice,
                inherited: run.choices.len(),
                calls: run.calls,
            });
        }
        let count = choice.count(code);
        let number = match run.taste {
            _ if run.strays > 0 && rng.u32(..run.odds) == 0 => {
                run.strays -= 1;
                rng.u64(..count)
            }
            Taste::First => 0,
            Taste::Last => count - 1,
            Taste::Seeded(seed) => Rng::with_seed(seed ^ u64::from(stack[stack.len() - 1])).u64(..count),
        };
        let value = choice.nth(code, heap, number);
        run.choices.push(value);
        value
    }

    fn fail(&mut self, code: &Code, findings: &mut Findings, event: EventId) {
        let Run { inherited, choices, calls, .. } = &self.run;
        // Each report is replayed, so a long run must be shorter by a good part.
        if findings.would_shorten(event, (inherited + choices.len()) * 9 / 8) {
            self.machine.work += (inherited + choices.len()) as u64;
            let choices = self.trunk[..*inherited].iter().chain(choices);
            let choices = choices.map(|&choice| self.machine.heap.export(code, choice)).collect();
            findings.fail(event, Some(Witness { choices, steps: *calls }), false);
        }
    }
}
