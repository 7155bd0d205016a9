//! Runs the straight stretches of code between calls and choices. What happens there is up to a search.

use crate::ir::{BinaryOp, Computed, Primitive};
use crate::vm::choice::Choice;
use crate::vm::code::{Address, Code, EventId, FunctionId, Instruction, Operand, Source};
use crate::vm::growth::Gauges;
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
    /// What each cell holds. A search that leaves one run for another must put that run's cells here.
    pub(crate) cells: Vec<Word>,
    /// Instructions run so far.
    pub(crate) work: u64,
    registers: Vec<Word>,
    scratch: Vec<u32>,
    gauges: Gauges,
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
    /// This instruction would make a value too large for the budget. The run goes on, but cannot be followed.
    TooLarge(Address),
}

impl Machine {
    pub(crate) fn new(code: &Code) -> Self {
        Machine { registers: vec![heap::UNIT; code.registers], gauges: Gauges::new(code), ..Machine::default() }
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

    /// The address of an instruction whose integers, lists, strings or variants look unbounded, if any does.
    pub(crate) fn runaway(&self) -> Option<Address> {
        self.gauges.runaway(self.work)
    }

    fn run(&mut self, code: &Code, mut pc: Address, mut on_mark: impl FnMut(EventId)) -> Exit {
        let Machine { heap, stack, call, cells, work, registers, scratch, gauges } = self;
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
                    if heap::kind_of(*header) == Kind::Variant {
                        gauges.variant(here, heap, registers[*to], *work);
                    }
                }
                Instruction::String { to, literal } => registers[*to] = heap.literal(code, *literal),
                Instruction::Primitive { to, op, args } => {
                    scratch.clear();
                    scratch.extend(code.span(*args).iter().map(read));
                    let result = if op.is_on_cells() {
                        use_cell(cells, *op, scratch)
                    } else {
                        heap.compute(code, *op, scratch, work)
                    };
                    let Some(result) = result else { return Exit::TooLarge(here) };
                    match op {
                        Primitive::Cons | Primitive::Append => gauges.size(here, heap.list_len(result), *work),
                        Primitive::Concat | Primitive::Show => gauges.size(here, heap.string_len(result), *work),
                        _ => {}
                    }
                    registers[*to] = result;
                }
                Instruction::Part { to, object, index } => {
                    registers[*to] = heap.object(read(object))[*index as usize + 1];
                }
                Instruction::Binary { to, op, left, right } => {
                    registers[*to] = binary(heap, gauges, here, *op, read(left), read(right));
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
fn binary(heap: &mut Heap, gauges: &mut Gauges, pc: Address, op: BinaryOp, left: Word, right: Word) -> Word {
    if let BinaryOp::Equal | BinaryOp::NotEqual = op {
        return heap::boolean((left == right) == (op == BinaryOp::Equal));
    }
    let result = match op.compute(heap.as_int(left), heap.as_int(right)) {
        Computed::Int(result) => result,
        Computed::Bool(truth) => return heap::boolean(truth),
    };
    gauges.integer(pc, result);
    heap.int(result)
}

/// `None` if there are more cells than words for them.
#[inline]
fn use_cell(cells: &mut Vec<Word>, op: Primitive, args: &[Word]) -> Option<Word> {
    if op == Primitive::NewCell {
        cells.push(args[0]);
        return (cells.len() <= heap::MAX_CELLS).then(|| heap::cell(cells.len() as u32 - 1));
    }
    let content = &mut cells[heap::as_cell(args[0]).expect("only cells are read and written") as usize];
    if op == Primitive::ReadCell {
        return Some(*content);
    }
    *content = args[1];
    Some(heap::UNIT)
}
