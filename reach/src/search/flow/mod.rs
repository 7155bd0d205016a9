//! Flow analysis (0-CFA): an over-approximation that keeps, for each register, the set of values that it may hold.
//!
//! ```text
//! def main = let n = any_int 0 1 in (n, n - n)
//! ```
//!
//! The set of `n` is {0, 1}. No two values are related, so that of `n - n` is {-1, 0, 1}, and six results are allowed
//! where two are real. In return, the cost hardly grows with the number of states or handlers. Functions are known by
//! their code, and tuples by the instruction that made them.

mod instructions;
mod sets;

use rustc_hash::{FxHashMap, FxHashSet};

use self::sets::{SetId, Sets};
use super::findings::{Findings, OverApproximation};
use super::{Progress, Search};
use crate::ir::id::{ids, push};
use crate::ir::value::Value;
use crate::vm::budget::Reason;
use crate::vm::code::{Address, Code, EventId, FunctionId, Instruction, Operand, Register, Span};
use crate::vm::export::compound;
use crate::vm::heap::{self, Heap, Word};

ids!(FactId);

/// With more values or steps than these, some integer has probably been fed back into itself.
const MAX_VALUES: usize = 200_000;
const MAX_WORK: u64 = 200_000_000;
/// The values that one step may go through, which is also the longest list or string, and the parts of all results.
const MAX_WIDTH: u32 = 20_000;
const MAX_PARTS: usize = 100_000;
/// A deeper result is probably of a recursive type, and then has no end of values.
const MAX_DEPTH: usize = 200;
/// Older facts are forgotten, so that a long function takes linear time.
const MAX_FACTS: usize = 16;
/// The instructions that one step is worth.
const STEP: u64 = 4;

pub(crate) struct Flow<'a> {
    code: &'a Code,
    heap: Heap,
    sets: Sets<Slot, Abstract, Reader>,
    /// By address.
    ways: Vec<u8>,
    contexts: Vec<Option<Context>>,
    facts: Vec<Fact>,
    /// By address, the least and the greatest value of an `any_int`.
    ranges: FxHashMap<Address, (i32, i32)>,
    /// The instructions that have yet to run.
    reached: Vec<Address>,
    events: FxHashSet<EventId>,
    is_done: bool,
    work: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Abstract {
    Data(Word),
    /// The tuples, records, variants or lists that one instruction makes.
    Made {
        pc: Address,
        header: u32,
        parts: Span,
    },
    /// What it holds has already gone to the function's registers.
    Closure {
        function: FunctionId,
        held: u32,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Register(FunctionId, Register),
    Result(FunctionId),
    Constant(Word),
    /// The values of one operand for which a comparison has this outcome.
    Compared {
        pc: Address,
        side: usize,
        outcome: bool,
    },
}

/// What becomes of each value of a set.
#[derive(Clone, Copy)]
enum Reader {
    Copy(SetId),
    /// A call has returned it.
    Resume(Address),
    /// It is the only operand.
    Only(Address),
    /// It is one of two, and is paired with each value of the other.
    Paired {
        pc: Address,
        side: usize,
        other: SetId,
    },
    Call {
        pc: Address,
        arguments: Span,
        result: SetId,
    },
}

/// The function of an instruction that has been reached, and the last fact on the only way there.
#[derive(Clone, Copy)]
struct Context {
    function: FunctionId,
    facts: Option<FactId>,
}

/// A comparison has left only this set of values for a register. It keeps `n` in range after `assert n < 3`.
struct Fact {
    register: Register,
    set: SetId,
    previous: Option<FactId>,
}

impl Search for Flow<'_> {
    fn advance(&mut self, _: &mut Findings, work: u64) -> Result<Progress, Reason> {
        if self.is_done {
            return Ok(Progress::Spent);
        }
        let end = self.work + work;
        while self.work < end {
            self.work += STEP;
            if let Some(pc) = self.reached.pop() {
                self.run(pc);
            } else if let Some((reader, value)) = self.sets.unseen.pop() {
                if self.show(reader, value).is_none() || self.sets.size() > MAX_VALUES || self.work > MAX_WORK {
                    return Ok(Progress::Spent);
                }
            } else {
                let returned = self.sets.named(Slot::Result(self.code.entry));
                let Some(results) = self.export(returned, 0, &mut { MAX_PARTS }) else { return Ok(Progress::Spent) };
                let (results, events) = (results.into_iter().collect(), std::mem::take(&mut self.events));
                self.is_done = true;
                return Ok(Progress::AtMost(OverApproximation { events, results }));
            }
        }
        Ok(Progress::Unfinished)
    }

    fn bytes(&self) -> usize {
        self.heap.bytes() + 64 * self.sets.size()
    }
}

impl<'a> Flow<'a> {
    pub(crate) fn new(code: &'a Code) -> Self {
        let mut flow = Flow {
            code,
            heap: Heap::default(),
            sets: Sets::new(),
            ways: ways_in(code),
            contexts: vec![None; code.instructions.len()],
            facts: Vec::new(),
            ranges: FxHashMap::default(),
            reached: Vec::new(),
            events: FxHashSet::default(),
            is_done: false,
            work: 0,
        };
        flow.enter(code.entry);
        flow
    }

    /// `None` if there can be no over-approximation.
    fn show(&mut self, reader: Reader, value: Abstract) -> Option<()> {
        match reader {
            Reader::Copy(set) => self.sets.add(set, value),
            Reader::Resume(pc) => self.go(pc, pc.plus(1)),
            Reader::Only(pc) => self.run_on(pc, value)?,
            Reader::Paired { other, .. } if self.sets.values(other).len() > MAX_WIDTH as usize => return None,
            Reader::Paired { pc, side, other } => {
                for index in 0..self.sets.values(other).len() {
                    self.work += STEP;
                    let mut pair = [self.sets.values(other)[index]; 2];
                    pair[side] = value;
                    self.run_on_both(pc, pair)?;
                }
            }
            Reader::Call { pc, arguments, result } => {
                let Abstract::Closure { function, held } = value else { return None };
                let wanted = self.code.arity(function) as u32 - held;
                let (arguments, rest) = arguments.split_at(wanted.min(arguments.len));
                self.work += STEP * u64::from(arguments.len);
                self.pass(pc, arguments, function, held);
                if arguments.len < wanted {
                    self.sets.add(result, Abstract::Closure { function, held: held + arguments.len });
                    return Some(());
                }
                self.enter(function);
                let returned = self.sets.named(Slot::Result(function));
                let call = Reader::Call { pc, arguments: rest, result };
                self.sets.watch(returned, if rest.len == 0 { Reader::Copy(result) } else { call });
            }
        }
        Some(())
    }

    /// Copies operands to the inputs of `callee` that follow the first `held`.
    fn pass(&mut self, pc: Address, operands: Span, callee: FunctionId, held: u32) {
        let inputs = &self.code.span(self.code.functions[callee].inputs)[held as usize..];
        for (&operand, &input) in self.code.span(operands).iter().zip(inputs) {
            if let Operand::Register(register) = input {
                let input = self.sets.named(Slot::Register(callee, register));
                self.read(pc, operand, Reader::Copy(input));
            }
        }
    }

    fn enter(&mut self, function: FunctionId) {
        self.reach(self.code.functions[function].start, Context { function, facts: None });
    }

    fn go(&mut self, from: Address, to: Address) {
        self.reach(to, self.context(from));
    }

    fn context(&self, pc: Address) -> Context {
        self.contexts[pc].expect("only instructions that were reached run")
    }

    fn reach(&mut self, pc: Address, context: Context) {
        if self.contexts[pc].is_none() {
            let is_join = self.ways[pc] > 1;
            self.contexts[pc] = Some(Context { facts: context.facts.filter(|_| !is_join), ..context });
            self.reached.push(pc);
        }
    }

    /// Adds to the context what follows from an outcome of the comparison at `pc`.
    fn learn(&mut self, context: &mut Context, pc: Address, operands: [Operand; 2], outcome: bool) {
        for (side, operand) in operands.into_iter().enumerate() {
            if let Operand::Register(register) = operand {
                let set = self.sets.named(Slot::Compared { pc, side, outcome });
                context.facts = Some(push(&mut self.facts, Fact { register, set, previous: context.facts }));
            }
        }
    }

    fn read(&mut self, pc: Address, operand: Operand, reader: Reader) {
        let set = self.operand(pc, operand);
        self.sets.watch(set, reader);
    }

    fn operand(&mut self, pc: Address, operand: Operand) -> SetId {
        match operand {
            Operand::Register(register) => {
                let fact = |id: Option<FactId>| id.map(|id| &self.facts[id]);
                let facts = std::iter::successors(fact(self.context(pc).facts), |it| fact(it.previous));
                let narrowed = facts.take(MAX_FACTS).find(|fact| fact.register == register).map(|fact| fact.set);
                narrowed.unwrap_or_else(|| self.register(pc, register))
            }
            Operand::Constant(word) => {
                let set = self.sets.named(Slot::Constant(word));
                let closure = heap::as_bare_function(word).map(|function| Abstract::Closure { function, held: 0 });
                self.sets.add(set, closure.unwrap_or(Abstract::Data(word)));
                set
            }
        }
    }

    fn register(&mut self, pc: Address, register: Register) -> SetId {
        self.sets.named(Slot::Register(self.context(pc).function, register))
    }

    /// Every value that a set stands for, unless they have more parts than there is room for.
    fn export(&mut self, set: SetId, depth: usize, room: &mut usize) -> Option<Vec<Value>> {
        (depth < MAX_DEPTH).then_some(())?;
        let mut all = Vec::new();
        for value in self.sets.values(set).to_vec() {
            *room = room.checked_sub(1)?;
            match value {
                Abstract::Data(word) => {
                    let (value, bytes) = self.heap.export_within(self.code, word, *room * size_of::<Value>())?;
                    *room -= bytes / size_of::<Value>();
                    all.push(value);
                }
                Abstract::Closure { .. } => all.push(Value::Function),
                Abstract::Made { pc, header, parts } => {
                    let mut tuples = vec![Vec::new()];
                    for &part in self.code.span(parts) {
                        let part = self.operand(pc, part);
                        let values = ansa_host::recurse(|| self.export(part, depth + 1, room))?;
                        *room = room.checked_sub((tuples.len() * values.len()).saturating_mul(parts.len as usize))?;
                        let extended = |tuple: Vec<Value>| {
                            values.iter().map(move |value| tuple.iter().chain([value]).cloned().collect())
                        };
                        tuples = tuples.into_iter().flat_map(extended).collect();
                    }
                    for mut parts in tuples {
                        if let (heap::CONS, [_, Value::List(tail)]) = (header, &parts[..]) {
                            *room = room.checked_sub(tail.len())?;
                            parts = parts[..1].iter().chain(&**tail).cloned().collect();
                        }
                        all.push(compound(self.code, header, parts.into_iter()));
                    }
                }
            }
        }
        Some(all)
    }
}

/// How many instructions lead to each. Saturates.
fn ways_in(code: &Code) -> Vec<u8> {
    let mut ways = vec![0u8; code.instructions.len() + 1];
    for (instruction, next) in code.instructions.iter().zip(Address::new(1).onwards()) {
        let (goes_on, target) = match *instruction {
            Instruction::Jump { target } => (false, Some(target)),
            Instruction::JumpUnlessEqual { target, .. } | Instruction::JumpUnlessHeader { target, .. } => {
                (true, Some(target))
            }
            Instruction::TailCall { .. } | Instruction::Return(_) | Instruction::Fail(_) | Instruction::Stop => {
                continue;
            }
            _ => (true, None),
        };
        for pc in target.into_iter().chain(goes_on.then_some(next)) {
            ways[pc] = ways[pc].saturating_add(1);
        }
    }
    ways
}
