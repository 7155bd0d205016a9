//! Turns terms into register code, lifting each lambda to a closed function.

mod link;
mod patterns;
mod terms;

use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::ir::id::push;
use crate::ir::type_check::{FunctionTypes, SimplyTyped};
use crate::ir::{Constructor, Definition, Domain, Program, Term, TermId, VarId};
use crate::vm::budget::Budget;
use crate::vm::budget::Reason;
use crate::vm::code::{
    Code, ConstructorId, DomainId, Event, EventId, Form, Function, FunctionId, Instruction, LiteralId, Operand,
    RecordId, Shape,
};
use crate::vm::heap::{Kind, bare_function, header, record_header};

/// The code of a simply typed program. A search that ends or is sound only for such programs takes this, and any
/// other search takes the [`Code`] within.
pub(crate) struct TypedCode {
    code: Code,
    types: FunctionTypes,
}

impl TypedCode {
    pub(crate) fn compile(program: SimplyTyped, budget: &Budget) -> Result<Self, Reason> {
        let code = compile(program.program(), budget)?;
        let types = program.function_types(code.functions.iter().map(|function| (function.definition, function.term)));
        Ok(TypedCode { code, types })
    }

    /// The types of the functions, by [`FunctionId`].
    pub(crate) fn types(&self) -> &FunctionTypes {
        &self.types
    }
}

impl Deref for TypedCode {
    type Target = Code;

    fn deref(&self) -> &Code {
        &self.code
    }
}

/// The program need not be simply typed, but no run of it may give an operation a value of the wrong kind.
pub(crate) fn compile(program: &Program, budget: &Budget) -> Result<Code, Reason> {
    let mut output = Output::default();
    output.code.memory = budget.memory;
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
    code.entry = FunctionId::new(program.entry);
    if arities[code.entry] > 0 {
        let start = push(&mut code.instructions, Instruction::Return(Operand::Constant(bare_function(code.entry))));
        code.entry = push(&mut code.functions, Function { definition: program.entry, start, ..Function::default() });
    }
    code.literals.sort_unstable();
    code.literals.dedup();
    Ok(code)
}

/// The code so far, and the indices of what it holds.
#[derive(Default)]
struct Output {
    code: Code,
    constructors: FxHashMap<Arc<Constructor>, ConstructorId>,
    records: FxHashMap<Box<[SmolStr]>, RecordId>,
    strings: FxHashMap<Arc<str>, LiteralId>,
    domains: FxHashMap<*const Domain, DomainId>,
    events: FxHashMap<Event, EventId>,
    /// Scratch space of [`link`].
    live: link::Liveness,
}

impl Output {
    fn constructor(&mut self, constructor: &Arc<Constructor>) -> ConstructorId {
        if let Some(&index) = self.constructors.get(constructor) {
            return index;
        }
        let index = push(&mut self.code.constructors, constructor.clone());
        self.constructors.insert(constructor.clone(), index);
        index
    }

    /// The header of the records with these fields.
    fn record(&mut self, names: Box<[SmolStr]>) -> u32 {
        let records = &mut self.code.records;
        record_header(*self.records.entry(names).or_insert_with_key(|names| push(records, names.clone())))
    }

    fn string(&mut self, text: &Arc<str>) -> LiteralId {
        *self.strings.entry(text.clone()).or_insert_with(|| push(&mut self.code.strings, text.clone()))
    }

    fn event(&mut self, event: Event) -> EventId {
        *self.events.entry(event).or_insert_with(|| push(&mut self.code.events, event))
    }

    fn domain(&mut self, domain: &Arc<Domain>) -> DomainId {
        if let Some(&index) = self.domains.get(&Arc::as_ptr(domain)) {
            return index;
        }
        let form = ansa_host::recurse(|| match &**domain {
            Domain::Unit => Form::Unit,
            Domain::Bool => Form::Bool,
            Domain::Tuple(parts) => {
                Form::Tuple(header(Kind::Tuple, 0), parts.iter().map(|part| self.domain(part)).collect())
            }
            Domain::Record(fields) => Form::Tuple(
                self.record(fields.names.clone()),
                fields.parts.iter().map(|part| self.domain(part)).collect(),
            ),
            Domain::Variant(alternatives) => Form::Variant(
                alternatives
                    .iter()
                    .map(|(name, payload)| {
                        (self.constructor(name), payload.as_ref().map(|payload| self.domain(payload)))
                    })
                    .collect(),
            ),
        });
        let size_of = |part: DomainId| self.code.domains[part].size;
        let size = match &form {
            Form::Unit => 1,
            Form::Bool => 2,
            Form::Tuple(_, parts) => parts.iter().map(|&part| size_of(part)).fold(1, u64::saturating_mul),
            Form::Variant(cases) => cases.iter().map(|case| case.1.map_or(1, size_of)).fold(0, u64::saturating_add),
        };
        let index = push(&mut self.code.domains, Shape { size, form });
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
