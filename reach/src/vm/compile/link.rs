//! Finishes a function: finds the registers that outlive each call and choice, and places the code.

use rustc_hash::FxHashMap;

use super::Output;
use crate::vm::code::{Address, Instruction, Operand, Register, Source};

/// A set of registers with constant-time updates.
#[derive(Default)]
pub(super) struct Liveness {
    members: Vec<Register>,
    positions: Vec<Option<u32>>,
}

impl Liveness {
    fn read(&mut self, operands: &[Operand]) {
        for &operand in operands {
            if let Operand::Register(register) = operand
                && self.positions[register].is_none()
            {
                self.positions[register] = Some(self.members.len() as u32);
                self.members.push(register);
            }
        }
    }

    /// Whether the register was live.
    fn write(&mut self, register: Register) -> bool {
        let Some(position) = self.positions[register].take() else { return false };
        self.members.swap_remove(position as usize);
        if let Some(&moved) = self.members.get(position as usize) {
            self.positions[moved] = Some(position);
        }
        true
    }

    fn clear(&mut self) {
        for register in self.members.drain(..) {
            self.positions[register] = None;
        }
    }

    fn operands(&self) -> impl Iterator<Item = Operand> {
        self.members.iter().map(|&register| Operand::Register(register))
    }
}

/// Appends `body`, whose jumps count from its own start, and returns where it starts.
pub(super) fn link(output: &mut Output, mut body: Vec<Instruction>, registers: u32) -> Address {
    let Output { code, live, .. } = output;
    code.registers = code.registers.max(registers as usize);
    live.positions.resize(code.registers, None);
    let start = code.instructions.len() as u32;
    let mut at_target: FxHashMap<Address, Vec<Operand>> = FxHashMap::default();
    let suspends = body.iter().any(|step| matches!(step, Instruction::Call { .. } | Instruction::Choose { .. }));
    if suspends {
        at_target.extend(body.iter_mut().filter_map(target_of).map(|target| (*target, Vec::new())));
    }
    for (pc, instruction) in body.iter_mut().enumerate().rev() {
        if suspends {
            match instruction {
                Instruction::Move { to, from } | Instruction::Part { to, object: from, .. } => {
                    live.write(*to);
                    live.read(&[*from]);
                }
                Instruction::String { to, .. } => _ = live.write(*to),
                Instruction::Make { to, parts, .. } | Instruction::Primitive { to, args: parts, .. } => {
                    live.write(*to);
                    live.read(code.span(*parts));
                }
                Instruction::Binary { to, left, right, .. } => {
                    live.write(*to);
                    live.read(&[*left, *right]);
                }
                Instruction::Jump { .. } | Instruction::Fail(_) | Instruction::Stop => live.clear(),
                Instruction::JumpUnlessEqual { left, right, .. } => live.read(&[*left, *right]),
                Instruction::JumpUnlessHeader { value, .. } => live.read(&[*value]),
                Instruction::Call { to, call, live: saved } => {
                    live.write(*to);
                    *saved = code.push_span(live.operands());
                    live.read(code.span(*call));
                }
                Instruction::TailCall { call } => {
                    live.clear();
                    live.read(code.span(*call));
                }
                Instruction::Choose { to, from, live: saved, used } => {
                    *used = live.write(*to);
                    *saved = code.push_span(live.operands());
                    if let Source::Range(bounds) = from {
                        live.read(code.span(*bounds));
                    }
                }
                Instruction::Return(value) => {
                    live.clear();
                    live.read(&[*value]);
                }
                Instruction::Mark(_) => {}
            }
        }
        if let Some(target) = target_of(instruction) {
            live.read(at_target.get(target).map_or(&[], Vec::as_slice));
            *target = target.plus(start);
        }
        if let Some(saved) = at_target.get_mut(&Address::new(pc as u32)) {
            saved.extend(live.operands());
        }
    }
    live.clear();
    code.instructions.append(&mut body);
    Address::new(start)
}

pub(super) fn target_of(instruction: &mut Instruction) -> Option<&mut Address> {
    match instruction {
        Instruction::Jump { target }
        | Instruction::JumpUnlessEqual { target, .. }
        | Instruction::JumpUnlessHeader { target, .. } => Some(target),
        _ => None,
    }
}
