//! The states that have been met. Each is a few words, since the heap shares all that they point to.

use std::ops::Range;

use super::cells::Renumbering;
use crate::ir::id::ids;
use crate::vm::code::{Address, Code};
use crate::vm::heap::Word;
use crate::vm::machine::{ARGUMENTS, Machine};
use crate::vm::store::Interner;

ids!(StateId);

#[derive(Default)]
pub(super) struct States {
    /// The lengths of a stack and a call, then those two, then what each cell holds.
    keys: Interner<StateId>,
    renumbering: Renumbering,
    key: Vec<u32>,
    last_cost: u64,
}

pub(super) struct State<'a> {
    pub stack: &'a [u32],
    /// A callee and its arguments, or the bounds of a choice.
    pub call: &'a [Word],
    pub cells: &'a [Word],
}

impl States {
    /// The id of the machine's state, if it is new.
    pub fn insert(&mut self, code: &Code, machine: &mut Machine) -> Option<StateId> {
        let Machine { heap, stack, call, cells, work, .. } = machine;
        self.key.clear();
        self.key.extend([stack.len() as u32, call.len() as u32]);
        self.key.extend_from_slice(stack);
        self.key.extend_from_slice(call);
        let mut visited = 0;
        if !cells.is_empty() {
            let values = frames(code, stack).flatten().chain(stack.len()..stack.len() + call.len());
            visited = self.renumbering.apply(heap, cells, &mut self.key, values.map(|position| position + 2));
        }
        self.last_cost = (self.key.len() + 8 * visited) as u64;
        *work += self.last_cost;
        let (state, is_new) = self.keys.intern(&self.key);
        is_new.then_some(state)
    }

    pub fn get(&self, state: StateId) -> State<'_> {
        let key = self.keys.get(state);
        let (stack, rest) = key[2..].split_at(key[0] as usize);
        let (call, cells) = rest.split_at(key[1] as usize);
        State { stack, call, cells }
    }

    pub fn restore(&self, state: StateId, machine: &mut Machine) {
        let State { stack, call, cells } = self.get(state);
        stack.clone_into(&mut machine.stack);
        call.clone_into(&mut machine.call);
        cells.clone_into(&mut machine.cells);
        machine.work += 8 + (stack.len() + cells.len()) as u64 / 8;
    }

    /// The work that the last insertion took.
    pub fn last_cost(&self) -> u64 {
        self.last_cost
    }

    pub fn len(&self) -> u32 {
        self.keys.len()
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + self.renumbering.bytes() + 4 * self.key.capacity()
    }
}

/// Where the values of each frame lie, from the top. The word after them says what the frame is.
pub(super) fn frames<'a>(code: &'a Code, mut stack: &'a [u32]) -> impl Iterator<Item = Range<usize>> + 'a {
    std::iter::from_fn(move || {
        let (&top, rest) = stack.split_last()?;
        let count = match top & ARGUMENTS {
            0 => code.resumption(Address::new(top)).1.len(),
            _ => (top & !ARGUMENTS) as usize,
        };
        stack = &rest[..rest.len() - count];
        Some(stack.len()..rest.len())
    })
}
