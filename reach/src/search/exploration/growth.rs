//! Names what keeps a search from ending, by comparing its last states with early ones.

use rustc_hash::FxHashSet;

use super::state::{State, StateId, States, frames};
use crate::search::report::{Growth, GrowthKind};
use crate::vm::code::{Code, FunctionId};
use crate::vm::heap::{self, Heap, Kind, Word};
use crate::vm::machine::Machine;

/// The states that are looked at on each side, and the objects in each. Cancelling waits for this.
const SAMPLES: u32 = 4;
const MAX_OBJECTS: usize = 5_000;
/// With this many more frames, functions or cells, it is of no help to bound a counter that grows beside them.
const MANY: usize = 100;

/// The most that any of some states holds.
#[derive(Default)]
struct Census {
    frames: usize,
    functions: usize,
    cells: usize,
    /// The code of each frame and function, and of each call.
    code: Vec<FunctionId>,
}

pub(super) fn likeliest(code: &Code, machine: &Machine, states: &States) -> Growth {
    let census = |end: u32| {
        let mut census = Census::default();
        for state in end.saturating_sub(SAMPLES)..end {
            census.add(code, &machine.heap, states.get(StateId::new(state)));
        }
        census
    };
    // Where runs branch, the states double with each level, and this is half way down.
    let (early, late) = (census(states.len().isqrt()), census(states.len()));
    let kinds = [
        (early.functions, late.functions, GrowthKind::Closures),
        (early.frames, late.frames, GrowthKind::Stack),
        (early.cells, late.cells, GrowthKind::Cells),
    ];
    let has_grown = |&(early, late, _): &_| late >= early + early / 2 + 3 || late >= MAX_OBJECTS / 4;
    let grown = kinds.into_iter().filter(has_grown).max_by_key(|&(_, late, _)| late);
    match machine.runaway() {
        Some(pc) if grown.is_none_or(|(_, late, _)| late < MANY) => Growth::at(code, pc),
        _ => Growth {
            definition: code.busiest(late.code.into_iter()),
            kind: grown.map_or(GrowthKind::States, |(.., kind)| kind),
        },
    }
}

impl Census {
    fn add(&mut self, code: &Code, heap: &Heap, State { stack, call, cells }: State) {
        let (mut frame_count, mut functions) = (0, 0);
        let mut pending: Vec<Word> = cells.iter().take(MAX_OBJECTS).chain(call).copied().collect();
        for frame in frames(code, stack).take(MAX_OBJECTS) {
            frame_count += 1;
            pending.extend(&stack[frame]);
        }
        self.code.extend(call.first().and_then(|&callee| heap::as_bare_function(callee)));
        let mut seen = FxHashSet::default();
        while let Some(word) = pending.pop().filter(|_| seen.len() < MAX_OBJECTS) {
            if !heap::is_object(word) || !seen.insert(word) {
                continue;
            }
            let object = heap.object(word);
            pending.extend(object[1..].iter().take(MAX_OBJECTS));
            if heap::kind_of(object[0]) == Kind::Closure {
                let (function, held) = heap.closure(word);
                self.code.push(function);
                *if is_frame(code, function, held.len()) { &mut frame_count } else { &mut functions } += 1;
            }
        }
        self.frames = self.frames.max(frame_count);
        self.functions = self.functions.max(functions);
        self.cells = self.cells.max(cells.len());
    }
}

/// In continuation-passing style the stack is made of closures too. A function of the source takes an argument and a
/// continuation in two parts. A frame takes less than that, and a handler holds its continuation as arguments.
fn is_frame(code: &Code, function: FunctionId, held: usize) -> bool {
    code.arity(function) - held < 3 || held > code.functions[function].captures as usize
}
