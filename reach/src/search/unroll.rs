//! Copies of the program whose recursion stops at a fixed depth. Each of their runs is a run of the program.

use crate::vm::code::{Code, Function, Instruction, Operand, Source, Span};
use crate::vm::heap::{self, Kind, header};

const MAX_LEVELS: usize = 24;
/// The instructions and operands of all levels together.
const MAX_SIZE: usize = 400_000;

/// The whole program, once for each level. A recursive function is taken from the level below the one that mentions
/// it, and on the lowest level it stops the run.
pub(crate) struct Unrolled {
    pub(crate) code: Code,
    /// The entry point of each level on which a function can call itself, from the lowest.
    pub(crate) entries: Vec<u32>,
}

pub(crate) fn unroll(original: &Code) -> Unrolled {
    let recurses = original.functions.iter().any(|function| function.recursive);
    let size = original.instructions.len() + original.operands.len();
    let levels = if recurses { MAX_LEVELS.min(MAX_SIZE / size) as u32 } else { 0 };
    let mut code = Code { functions: Vec::new(), instructions: Vec::new(), operands: Vec::new(), ..original.clone() };
    let stop = levels * original.instructions.len() as u32;
    for number in 0..levels {
        let level = Level { original, number };
        code.functions.extend(original.functions.iter().map(|function| Function {
            start: if function.recursive && number == 0 { stop } else { level.address(function.start) },
            inputs: level.span(function.inputs),
            ..*function
        }));
        code.instructions.extend(original.instructions.iter().map(|&instruction| level.instruction(instruction)));
        code.operands.extend(original.operands.iter().map(|&operand| level.operand(operand)));
    }
    code.instructions.push(Instruction::Stop);
    let entries = (3..levels).map(|number| number * original.functions.len() as u32 + original.entry).collect();
    Unrolled { code, entries }
}

/// Moves the parts of the program to one level.
struct Level<'a> {
    original: &'a Code,
    number: u32,
}

impl Level<'_> {
    fn function(&self, function: u32) -> u32 {
        let level = self.number.saturating_sub(self.original.functions[function as usize].recursive.into());
        level * self.original.functions.len() as u32 + function
    }

    fn address(&self, pc: u32) -> u32 {
        self.number * self.original.instructions.len() as u32 + pc
    }

    fn span(&self, span: Span) -> Span {
        Span { start: self.number * self.original.operands.len() as u32 + span.start, len: span.len }
    }

    fn operand(&self, operand: Operand) -> Operand {
        match operand {
            Operand::Constant(word) if let Some(function) = heap::as_bare_function(word) => {
                Operand::Constant(heap::bare_function(self.function(function)))
            }
            _ => operand,
        }
    }

    /// Functions are never compared or taken apart, so those operands stay.
    fn instruction(&self, mut instruction: Instruction) -> Instruction {
        match &mut instruction {
            Instruction::Move { from: value, .. } | Instruction::Return(value) => *value = self.operand(*value),
            Instruction::Make { header: head, parts, .. } => {
                if heap::kind_of(*head) == Kind::Closure {
                    *head = header(Kind::Closure, self.function(heap::index_of(*head)));
                }
                *parts = self.span(*parts);
            }
            Instruction::Jump { target }
            | Instruction::JumpUnlessEqual { target, .. }
            | Instruction::JumpUnlessHeader { target, .. } => *target = self.address(*target),
            Instruction::Call { call, live, .. } => (*call, *live) = (self.span(*call), self.span(*live)),
            Instruction::TailCall { call } => *call = self.span(*call),
            Instruction::Choose { from, live, .. } => {
                if let Source::Range(bounds) = from {
                    *bounds = self.span(*bounds);
                }
                *live = self.span(*live);
            }
            Instruction::Part { .. }
            | Instruction::Binary { .. }
            | Instruction::Mark(_)
            | Instruction::Fail(_)
            | Instruction::Stop => {}
        }
        instruction
    }
}
