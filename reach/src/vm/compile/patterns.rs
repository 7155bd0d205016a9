//! Compiles a pattern to tests that jump away if the value does not match.

use super::terms::Compiler;
use crate::ir::Pattern;
use crate::vm::code::{Address, Instruction, Operand};
use crate::vm::heap::{self, Kind, header};

impl Compiler<'_> {
    /// Adds the jumps to `misses`.
    pub(super) fn pattern(&mut self, pattern: &Pattern, value: Operand, misses: &mut Vec<Address>) {
        let right = match pattern {
            Pattern::Wildcard => return,
            Pattern::Var(variable) => return self.bind(*variable, value),
            Pattern::Bool(expected) => Operand::Constant(heap::boolean(*expected)),
            Pattern::Int(expected) => self.int(*expected),
            Pattern::String(expected) => self.string(expected),
            Pattern::Nil => Operand::Constant(heap::NIL),
            Pattern::Tuple(parts) | Pattern::Record(parts) => return self.parts(parts, value, misses),
            Pattern::Cons(parts) => {
                misses.push(self.unless_header(value, heap::CONS));
                return self.parts(&parts[..], value, misses);
            }
            Pattern::Construct { constructor, payload: None } => {
                Operand::Constant(heap::bare_constructor(self.output.constructor(constructor)))
            }
            Pattern::Construct { constructor, payload: Some(pattern) } => {
                let header = header(Kind::Variant, self.output.constructor(constructor).index());
                misses.push(self.unless_header(value, header));
                return self.parts(std::slice::from_ref(pattern), value, misses);
            }
            Pattern::Or(alternatives) => return self.alternatives(alternatives, value, misses),
        };
        misses.push(self.emit(Instruction::JumpUnlessEqual { left: value, right, target: Address::default() }));
    }

    fn unless_header(&mut self, value: Operand, header: u32) -> Address {
        self.emit(Instruction::JumpUnlessHeader { value, header, target: Address::default() })
    }

    fn parts(&mut self, parts: &[Pattern], value: Operand, misses: &mut Vec<Address>) {
        for (index, pattern) in parts.iter().enumerate().filter(|part| *part.1 != Pattern::Wildcard) {
            let part = self.part(value, index as u32);
            ansa_host::recurse(|| self.pattern(pattern, part, misses));
        }
    }

    /// Whichever alternative matches moves its variables to the same registers.
    fn alternatives(&mut self, alternatives: &[Pattern], value: Operand, misses: &mut Vec<Address>) {
        let variables = alternatives.first().map(Pattern::variables).unwrap_or_default();
        let registers: Vec<_> = variables.iter().map(|_| self.fresh()).collect();
        let (mut matches, mut last_misses) = (Vec::new(), Vec::new());
        for (index, alternative) in alternatives.iter().enumerate() {
            if index > 0 {
                matches.push(self.emit(Instruction::Jump { target: Address::default() }));
                self.land(&std::mem::take(&mut last_misses));
            }
            ansa_host::recurse(|| self.pattern(alternative, value, &mut last_misses));
            for (&variable, &to) in variables.iter().zip(&registers) {
                let from = self.variable(variable);
                self.emit(Instruction::Move { to, from });
            }
            if last_misses.is_empty() {
                break;
            }
        }
        self.land(&matches);
        misses.append(&mut last_misses);
        for (&variable, &register) in variables.iter().zip(&registers) {
            self.bind(variable, Operand::Register(register));
        }
    }
}
