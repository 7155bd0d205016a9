//! What each instruction does to sets of values.

use super::{Abstract, Flow, MAX_VALUES, MAX_WIDTH, MAX_WORK, Reader, STEP, SetId, Slot};
use crate::ir::{BinaryOp, Computed, Primitive};
use crate::vm::choice::Choice;
use crate::vm::code::{Address, Instruction, Operand, Register, Source, Span};
use crate::vm::heap::{self, Kind, Word};

impl Flow<'_> {
    /// Sets an instruction to read its operands.
    pub(super) fn run(&mut self, pc: Address) {
        let result = Slot::Result(self.context(pc).function);
        match self.code.instructions[pc] {
            Instruction::Move { to, from } => {
                let to = self.register(pc, to);
                self.read(pc, from, Reader::Copy(to));
            }
            Instruction::Make { to, header, parts } => {
                let value = self.make(pc, header, parts);
                self.define(pc, to, value);
            }
            Instruction::String { to, literal } => {
                let string = self.heap.literal(self.code, literal);
                self.define(pc, to, Abstract::Data(string));
            }
            Instruction::Primitive { to, op: Primitive::Cons, args } => {
                self.define(pc, to, Abstract::Made { pc, header: heap::CONS, parts: args });
            }
            Instruction::Primitive { args, .. } => match *self.code.span(args) {
                [left, right] => self.pair(pc, [left, right]),
                ref args => self.read(pc, args[0], Reader::Only(pc)),
            },
            Instruction::Part { object, .. } => self.read(pc, object, Reader::Only(pc)),
            Instruction::Binary { left, right, .. } => self.pair(pc, [left, right]),
            Instruction::Mark(event) => _ = self.events.insert(event),
            Instruction::Choose { from: Source::Range(bounds), .. } => {
                return self.pair(pc, [self.code.span(bounds)[0], self.code.span(bounds)[1]]);
            }
            Instruction::Choose { .. } => return self.read(pc, Operand::Constant(heap::UNIT), Reader::Only(pc)),
            Instruction::Jump { target } => return self.go(pc, target),
            Instruction::JumpUnlessEqual { left, right, .. } => return self.pair(pc, [left, right]),
            Instruction::JumpUnlessHeader { value, .. } => return self.read(pc, value, Reader::Only(pc)),
            Instruction::Call { to, call, .. } => {
                let to = self.register(pc, to);
                self.sets.watch(to, Reader::Resume(pc));
                return self.call(pc, call, to);
            }
            Instruction::TailCall { call } => {
                let result = self.sets.named(result);
                return self.call(pc, call, result);
            }
            Instruction::Return(value) => {
                let result = self.sets.named(result);
                return self.read(pc, value, Reader::Copy(result));
            }
            Instruction::Fail(event) => {
                self.events.insert(event);
                return;
            }
            Instruction::Stop => return,
        }
        self.go(pc, pc.plus(1));
    }

    pub(super) fn run_on(&mut self, pc: Address, value: Abstract) -> Option<()> {
        let header = match value {
            Abstract::Made { header, .. } => Some(header),
            Abstract::Data(word) if heap::is_object(word) => Some(self.heap.object(word)[0]),
            _ => None,
        };
        match self.code.instructions[pc] {
            Instruction::Part { to, index, .. } => match value {
                Abstract::Made { pc: maker, header, parts } if self.may_open(pc, header) => {
                    let to = self.register(pc, to);
                    self.read(maker, self.code.span(parts)[index as usize], Reader::Copy(to));
                }
                Abstract::Data(word) if header.is_some_and(|header| self.may_open(pc, header)) => {
                    self.define(pc, to, Abstract::Data(self.heap.object(word)[index as usize + 1]));
                }
                _ => {}
            },
            Instruction::JumpUnlessHeader { header: wanted, target, .. } => {
                self.go(pc, if header == Some(wanted) { pc.plus(1) } else { target });
            }
            Instruction::Choose { to, from: Source::Domain(domain), used, .. } => {
                self.choose(pc, to, Choice::Domain(domain), used)?;
            }
            Instruction::Primitive { to, op, .. } => {
                let Abstract::Data(word) = value else { return None };
                self.compute(pc, to, op, &[word])?;
            }
            _ => unreachable!("it has no single operand"),
        }
        Some(())
    }

    pub(super) fn run_on_both(&mut self, pc: Address, pair: [Abstract; 2]) -> Option<()> {
        let words = if let [Abstract::Data(left), Abstract::Data(right)] = pair { Some([left, right]) } else { None };
        let known = words.map(|[left, right]| left == right);
        let equalities = [false, true].into_iter().filter(|&equal| known != Some(!equal));
        match self.code.instructions[pc] {
            Instruction::JumpUnlessEqual { left, right, target } => {
                for equal in equalities {
                    self.compared(pc, pair, equal);
                    self.branch(pc, [left, right], equal, if equal { pc.plus(1) } else { target });
                }
            }
            Instruction::Binary { to, op: op @ (BinaryOp::Equal | BinaryOp::NotEqual), .. } => {
                for truth in equalities.map(|equal| equal == (op == BinaryOp::Equal)) {
                    self.compared(pc, pair, truth);
                    self.define(pc, to, Abstract::Data(heap::boolean(truth)));
                }
            }
            Instruction::Binary { to, op, .. } => {
                let [left, right] = words?.map(|word| self.heap.as_int(word));
                let word = match op.compute(left, right) {
                    Computed::Int(result) => self.heap.int(result),
                    Computed::Bool(truth) => {
                        self.compared(pc, pair, truth);
                        heap::boolean(truth)
                    }
                };
                self.define(pc, to, Abstract::Data(word));
            }
            Instruction::Choose { to, used, .. } => {
                let [low, high] = words?.map(|word| self.heap.as_int(word));
                self.choose_between(pc, to, low, high, used)?;
            }
            Instruction::Primitive { to, op, .. } => self.compute(pc, to, op, &words?)?,
            _ => unreachable!("it has no two operands"),
        }
        Some(())
    }

    /// Only values that are known exactly get here. Flow gives up at any other, and at a cell.
    fn compute(&mut self, pc: Address, to: Register, op: Primitive, args: &[Word]) -> Option<()> {
        (self.work < MAX_WORK && self.sets.size() < MAX_VALUES).then_some(())?;
        let result = self.heap.compute(self.code, op, args, &mut self.work)?;
        let len = match op {
            Primitive::Append => self.heap.list_len(result),
            Primitive::Concat | Primitive::Show => self.heap.string_len(result),
            _ => 0,
        };
        (len <= MAX_WIDTH as usize).then_some(())?;
        self.define(pc, to, Abstract::Data(result));
        Some(())
    }

    /// Whether the object can get to the `Part` at `pc`. A variant has just had its constructor tested.
    fn may_open(&self, pc: Address, header: u32) -> bool {
        matches!(heap::kind_of(header), Kind::Tuple | Kind::List)
            || matches!(self.code.instructions[pc.index() as usize - 1],
                Instruction::JumpUnlessHeader { header: wanted, .. } if header == wanted)
    }

    fn make(&mut self, pc: Address, header: u32, parts: Span) -> Abstract {
        match (heap::kind_of(header), self.code.span(parts)) {
            (Kind::Closure, _) => {
                self.pass(pc, parts, heap::function_of(header), 0);
                Abstract::Closure { function: heap::function_of(header), held: parts.len }
            }
            (Kind::Wide, &[Operand::Constant(high), Operand::Constant(low)]) => {
                Abstract::Data(self.heap.make(&[header, high, low]))
            }
            _ => Abstract::Made { pc, header, parts },
        }
    }

    fn call(&mut self, pc: Address, call: Span, result: SetId) {
        self.read(pc, self.code.span(call)[0], Reader::Call { pc, arguments: call.split_at(1).1, result });
    }

    /// Each low bound meets each high one, so the values are those of the widest range. Only its new ends are listed.
    fn choose_between(&mut self, pc: Address, to: Register, low: i32, high: i32, used: bool) -> Option<()> {
        if low > high {
            return Some(());
        }
        let (least, most) = *self.ranges.entry(pc).or_insert((low, low));
        let widest = (least.min(low), most.max(high));
        self.ranges.insert(pc, widest);
        if used && widest.0.abs_diff(widest.1) > MAX_WIDTH {
            return None;
        }
        for value in (widest.0..=least).chain(most..=widest.1).take(if used { usize::MAX } else { 1 }) {
            self.work += STEP;
            let value = self.heap.int(value);
            self.define(pc, to, Abstract::Data(value));
        }
        self.go(pc, pc.plus(1));
        Some(())
    }

    fn choose(&mut self, pc: Address, to: Register, choice: Choice, used: bool) -> Option<()> {
        let count = choice.count(self.code).min(if used { u64::MAX } else { 1 });
        if count > MAX_WIDTH.into() {
            return None;
        }
        for number in 0..count {
            self.work += STEP;
            let value = choice.nth(self.code, &mut self.heap, number);
            self.define(pc, to, Abstract::Data(value));
            self.go(pc, pc.plus(1));
        }
        Some(())
    }

    /// Follows the test at `pc`, which may be of the comparison just before it.
    fn branch(&mut self, pc: Address, operands: [Operand; 2], equal: bool, next: Address) {
        if self.contexts[next].is_some() {
            return;
        }
        let mut context = self.context(pc);
        self.learn(&mut context, pc, operands, equal);
        if let [Operand::Register(tested), Operand::Constant(truth @ (heap::FALSE | heap::TRUE))] = operands
            && let [.., Instruction::Binary { to, left, right, .. }] = self.code.instructions[..pc.index() as usize]
            && to == tested
            && self.ways[pc] == 1
        {
            self.learn(&mut context, Address::new(pc.index() - 1), [left, right], equal == (truth == heap::TRUE));
        }
        self.reach(next, context);
    }

    fn compared(&mut self, pc: Address, pair: [Abstract; 2], outcome: bool) {
        for (side, value) in pair.into_iter().enumerate() {
            let set = self.sets.named(Slot::Compared { pc, side, outcome });
            self.sets.add(set, value);
        }
    }

    fn pair(&mut self, pc: Address, operands: [Operand; 2]) {
        let sets = operands.map(|operand| self.operand(pc, operand));
        for side in 0..2 {
            self.sets.watch(sets[side], Reader::Paired { pc, side, other: sets[1 - side] });
        }
    }

    fn define(&mut self, pc: Address, register: Register, value: Abstract) {
        let set = self.register(pc, register);
        self.sets.add(set, value);
    }
}
