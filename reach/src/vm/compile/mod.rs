//! Turns terms into register code, lifting each lambda to a closed function.

mod link;
mod terms;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ir::{Constructor, Definition, Domain, Program, Term, TermId, VarId};
use crate::vm::budget::Budget;
use crate::vm::budget::Reason;
use crate::vm::code::{Code, Event, Form, Function, Instruction, Operand, Shape};
use crate::vm::heap::bare_function;

pub(crate) fn compile(program: &Program, budget: &Budget) -> Result<Code, Reason> {
    compile_into(Output::default(), program, budget)
}

/// The same program with the same events, but the arguments of a nested handler wait in a frame. Blurring finds its
/// tight bounds sooner that way.
pub(crate) fn with_frames(program: &Program, code: &Code, budget: &Budget) -> Result<Code, Reason> {
    let mut output = Output { keeps_frames: true, ..Output::default() };
    for &event in &code.events {
        output.event(event);
    }
    compile_into(output, program, budget)
}

fn compile_into(mut output: Output, program: &Program, budget: &Budget) -> Result<Code, Reason> {
    let count = program.definitions.len();
    output.code.functions.resize(count, Function::default());
    let arities: Vec<usize> = program
        .definitions
        .iter()
        .map(|linked| parameters(&linked.definition, linked.definition.body).0.len())
        .collect();
    for (index, linked) in program.definitions.iter().enumerate() {
        if index % 16 == 0 {
            budget.poll()?;
        }
        terms::compile_definition(&mut output, linked, index as u32, &arities);
    }
    let mut code = output.code;
    for index in cycle_breakers(program) {
        code.functions[index as usize].recursive = true;
    }
    code.entry = program.entry;
    if arities[program.entry as usize] > 0 {
        code.entry = code.functions.len() as u32;
        let start = code.instructions.len() as u32;
        code.functions.push(Function { definition: program.entry, start, ..Function::default() });
        code.instructions.push(Instruction::Return(Operand::Constant(bare_function(program.entry))));
    }
    code.literals.sort_unstable();
    code.literals.dedup();
    Ok(code)
}

/// The code so far, and the indices of what it holds.
#[derive(Default)]
struct Output {
    code: Code,
    keeps_frames: bool,
    constructors: FxHashMap<Arc<Constructor>, u32>,
    domains: FxHashMap<*const Domain, u32>,
    events: FxHashMap<Event, u32>,
    /// Scratch space of [`link`].
    live: link::Liveness,
}

impl Output {
    fn constructor(&mut self, constructor: &Arc<Constructor>) -> u32 {
        if let Some(&index) = self.constructors.get(constructor) {
            return index;
        }
        let index = self.code.constructors.len() as u32;
        self.code.constructors.push(constructor.clone());
        self.constructors.insert(constructor.clone(), index);
        index
    }

    fn event(&mut self, event: Event) -> u32 {
        *self.events.entry(event).or_insert_with(|| {
            self.code.events.push(event);
            self.code.events.len() as u32 - 1
        })
    }

    fn domain(&mut self, domain: &Arc<Domain>) -> u32 {
        if let Some(&index) = self.domains.get(&Arc::as_ptr(domain)) {
            return index;
        }
        let form = ansa_host::recurse(|| match &**domain {
            Domain::Unit => Form::Unit,
            Domain::Bool => Form::Bool,
            Domain::Tuple(parts) => Form::Tuple(parts.iter().map(|part| self.domain(part)).collect()),
            Domain::Variant(alternatives) => Form::Variant(
                alternatives
                    .iter()
                    .map(|(name, payload)| {
                        (self.constructor(name), payload.as_ref().map(|payload| self.domain(payload)))
                    })
                    .collect(),
            ),
            &Domain::Record(_) => todo!(),
        });
        let size_of = |part: u32| self.code.domains[part as usize].size;
        let size = match &form {
            Form::Unit => 1,
            Form::Bool => 2,
            Form::Tuple(parts) => parts.iter().map(|&part| size_of(part)).fold(1, u64::saturating_mul),
            Form::Variant(cases) => cases.iter().map(|case| case.1.map_or(1, size_of)).fold(0, u64::saturating_add),
        };
        let index = self.code.domains.len() as u32;
        self.code.domains.push(Shape { size, form });
        self.domains.insert(Arc::as_ptr(domain), index);
        index
    }
}

/// The parameters of directly nested lambdas, and the body within them all.
fn parameters(definition: &Definition, mut term: TermId) -> (Vec<VarId>, TermId) {
    let mut all = Vec::new();
    while let Term::Lambda { params, body } = &definition.terms[term.0 as usize] {
        all.extend_from_slice(params);
        term = *body;
    }
    (all, term)
}

/// The targets of the back edges of a depth-first search: every cycle of definitions holds one.
fn cycle_breakers(program: &Program) -> Vec<u32> {
    #[derive(Clone, Copy)]
    enum Visit {
        New,
        Open,
        Closed,
    }
    let mut visits = vec![Visit::New; program.definitions.len()];
    let mut breakers = Vec::new();
    let mut path = vec![(program.entry, 0)];
    visits[program.entry as usize] = Visit::Open;
    while let Some((index, next)) = path.pop() {
        let Some(&import) = program.definitions[index as usize].imports.get(next) else {
            visits[index as usize] = Visit::Closed;
            continue;
        };
        path.push((index, next + 1));
        match visits[import as usize] {
            Visit::New => {
                visits[import as usize] = Visit::Open;
                path.push((import, 0));
            }
            Visit::Open => breakers.push(import),
            Visit::Closed => {}
        }
    }
    breakers
}
