//! Runs the straight stretches of code between calls and choices. What happens there is up to a search.

use crate::ir::{BinaryOp, Computed};
use crate::vm::choice::Choice;
use crate::vm::code::{Address, Code, EventId, FunctionId, Instruction, Operand, Source};
use crate::vm::heap::{self, Heap, Kind, Word, header};

/// Set in the last word of a frame that holds arguments for the value returned to it. The rest is their number.
/// Any other frame holds a function's live registers, then the address of its call or choice.
pub(crate) const ARGUMENTS: u32 = 1 << 31;

#[derive(Default)]
pub(crate) struct Machine {
    pub(crate) heap: Heap,
    /// The frames that wait for the running function.
    pub(crate) stack: Vec<u32>,
    /// A callee, then its arguments. After [`Machine::saturate`], a function's index and all of its inputs.
    pub(crate) call: Vec<u32>,
    /// Instructions run so far.
    pub(crate) work: u64,
    registers: Vec<Word>,
    scratch: Vec<u32>,
    /// By address, for arithmetic.
    ranges: Vec<Range>,
}

/// Why the machine stopped.
#[derive(Clone, Copy)]
pub(crate) enum Exit {
    Return(Word),
    /// See [`Machine::call`]. Unless it is a tail call, the caller's frame is on the stack.
    Call,
    /// The chooser's frame is on the stack.
    Choose {
        choice: Choice,
        used: bool,
    },
    Fail(EventId),
    Stop,
}

/// The results of one instruction so far, and how often they went beyond all earlier ones.
#[derive(Clone, Copy)]
struct Range {
    low: i32,
    high: i32,
    records: u32,
}

impl Machine {
    pub(crate) fn new(code: &Code) -> Self {
        Machine {
            registers: vec![heap::UNIT; code.registers],
            ranges: vec![Range { low: i32::MAX, high: i32::MIN, records: 0 }; code.instructions.len()],
            ..Machine::default()
        }
    }

    /// Joins the arguments of [`Machine::call`] to those its callee holds. With too few, returns the new closure.
    /// Any beyond the function's own go on the stack.
    #[inline]
    pub(crate) fn saturate(&mut self, arity: impl FnOnce(FunctionId) -> usize) -> Option<Word> {
        let (function, held) = self.heap.closure(self.call[0]);
        if !held.is_empty() {
            self.scratch.clear();
            self.scratch.push(function.index());
            self.scratch.extend_from_slice(held);
            self.scratch.extend_from_slice(&self.call[1..]);
            std::mem::swap(&mut self.scratch, &mut self.call);
        }
        let end = arity(function) + 1;
        // Taking the arguments that wait for the closure saves making it, which a state handler would for each state.
        while self.call.len() < end && self.take_frame() {}
        if self.call.len() < end {
            self.call[0] = header(Kind::Closure, function.index());
            return Some(self.heap.make(&self.call));
        }
        self.call[0] = function.index();
        if self.call.len() > end {
            self.stack.extend_from_slice(&self.call[end..]);
            self.stack.push(ARGUMENTS | (self.call.len() - end) as u32);
            self.call.truncate(end);
        }
        None
    }

    /// Moves the arguments that wait for the result of the saturated call back into it.
    ///
    /// The answers of a state handler are functions of the state. With the state at hand, their calls are tail calls.
    pub(crate) fn take_arguments(&mut self) {
        while self.take_frame() {}
    }

    /// Returns whether the top frame was one of arguments.
    #[inline]
    fn take_frame(&mut self) -> bool {
        let Some(top) = self.stack.pop_if(|top| *top & ARGUMENTS != 0) else { return false };
        let start = self.stack.len() - (top & !ARGUMENTS) as usize;
        self.call.extend_from_slice(&self.stack[start..]);
        self.stack.truncate(start);
        true
    }

    /// Whether nothing but arguments waits on the stack.
    #[inline]
    pub(crate) fn is_in_tail_position(&self) -> bool {
        let mut stack = &self.stack[..];
        while let [rest @ .., top] = stack
            && top & ARGUMENTS != 0
        {
            stack = &rest[..rest.len() - (top & !ARGUMENTS) as usize];
        }
        stack.is_empty()
    }

    /// The function of the saturated [`Machine::call`].
    #[inline]
    pub(crate) fn callee(&self) -> FunctionId {
        FunctionId::new(self.call[0])
    }

    /// Where the choice that the machine has stopped at is made.
    pub(crate) fn chooser(&self) -> Address {
        Address::new(self.stack[self.stack.len() - 1])
    }

    /// Runs the saturated [`Machine::call`].
    #[inline]
    pub(crate) fn enter(&mut self, code: &Code, on_mark: impl FnMut(EventId)) -> Exit {
        let function = &code.functions[self.callee()];
        load(&mut self.registers, code.span(function.inputs), &self.call[1..]);
        self.run(code, function.start, on_mark)
    }

    /// Gives `value` to the top frame, or returns `None` if there is none.
    #[inline]
    pub(crate) fn resume(&mut self, code: &Code, value: Word, on_mark: impl FnMut(EventId)) -> Option<Exit> {
        let top = self.stack.pop()?;
        if top & ARGUMENTS != 0 {
            let start = self.stack.len() - (top & !ARGUMENTS) as usize;
            self.call.clear();
            self.call.push(value);
            self.call.extend_from_slice(&self.stack[start..]);
            self.stack.truncate(start);
            return Some(Exit::Call);
        }
        let (to, live) = code.resumption(Address::new(top));
        let start = self.stack.len() - live.len();
        load(&mut self.registers, live, &self.stack[start..]);
        self.stack.truncate(start);
        self.registers[to] = value;
        Some(self.run(code, Address::new(top + 1), on_mark))
    }

    /// The address of arithmetic that looks unbounded, if any does.
    pub(crate) fn runaway(&self) -> Option<Address> {
        let is_wild =
            |range: &Range| range.records >= 200 || range.records >= 12 && range.high.abs_diff(range.low) > 1 << 30;
        let wild = self.ranges.iter().enumerate().filter(|(_, range)| is_wild(range));
        wild.max_by_key(|(_, range)| range.records).map(|(pc, _)| Address::new(pc as u32))
    }

    fn run(&mut self, code: &Code, mut pc: Address, mut on_mark: impl FnMut(EventId)) -> Exit {
        let Machine { heap, stack, call, work, registers, scratch, ranges } = self;
        loop {
            let read = |operand: &Operand| match *operand {
                Operand::Register(register) => registers[register],
                Operand::Constant(word) => word,
            };
            let here = pc;
            pc = pc.plus(1);
            *work += 1;
            match &code.instructions[here] {
                Instruction::Move { to, from } => registers[*to] = read(from),
                Instruction::Make { to, header, parts } => {
                    scratch.clear();
                    scratch.push(*header);
                    scratch.extend(code.span(*parts).iter().map(read));
                    *work += u64::from(parts.len);
                    registers[*to] = heap.make(scratch);
                }
                Instruction::Part { to, object, index } => {
                    registers[*to] = heap.object(read(object))[*index as usize + 1];
                }
                Instruction::Binary { to, op, left, right } => {
                    registers[*to] = binary(heap, &mut ranges[here], *op, read(left), read(right));
                }
                Instruction::Jump { target } => pc = *target,
                Instruction::JumpUnlessEqual { left, right, target } => {
                    if read(left) != read(right) {
                        pc = *target;
                    }
                }
                Instruction::JumpUnlessHeader { value, header, target } => {
                    let value = read(value);
                    if !heap::is_object(value) || heap.object(value)[0] != *header {
                        pc = *target;
                    }
                }
                Instruction::Call { call: operands, live, .. } => {
                    stack.extend(code.span(*live).iter().map(read));
                    stack.push(here.index());
                    call.clear();
                    call.extend(code.span(*operands).iter().map(read));
                    *work += u64::from(live.len + operands.len);
                    return Exit::Call;
                }
                Instruction::TailCall { call: operands } => {
                    call.clear();
                    call.extend(code.span(*operands).iter().map(read));
                    *work += u64::from(operands.len);
                    return Exit::Call;
                }
                Instruction::Choose { from, live, used, .. } => {
                    stack.extend(code.span(*live).iter().map(read));
                    stack.push(here.index());
                    *work += u64::from(live.len);
                    let choice = match *from {
                        Source::Domain(domain) => Choice::Domain(domain),
                        Source::Range(bounds) => {
                            let bound = |index: usize| heap.as_int(read(&code.span(bounds)[index]));
                            Choice::Range(bound(0), bound(1))
                        }
                    };
                    return Exit::Choose { choice, used: *used };
                }
                Instruction::Return(value) => return Exit::Return(read(value)),
                Instruction::Mark(event) => on_mark(*event),
                Instruction::Fail(event) => return Exit::Fail(*event),
                Instruction::Stop => return Exit::Stop,
            }
        }
    }
}

#[inline]
fn load(registers: &mut [Word], slots: &[Operand], values: &[Word]) {
    for (slot, &value) in slots.iter().zip(values) {
        if let Operand::Register(register) = *slot {
            registers[register.index() as usize] = value;
        }
    }
}

#[inline]
fn binary(heap: &mut Heap, range: &mut Range, op: BinaryOp, left: Word, right: Word) -> Word {
    if let BinaryOp::Equal | BinaryOp::NotEqual = op {
        return heap::boolean((left == right) == (op == BinaryOp::Equal));
    }
    let result = match op.compute(heap.as_int(left), heap.as_int(right)) {
        Computed::Int(result) => result,
        Computed::Bool(truth) => return heap::boolean(truth),
    };
    if result < range.low || result > range.high {
        *range = Range { low: range.low.min(result), high: range.high.max(result), records: range.records + 1 };
    }
    heap.int(result)
}
