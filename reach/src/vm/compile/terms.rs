//! Compiles the terms of one definition.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::link::{link, target_of};
use super::{Output, parameters};
use crate::ir::id::push;
use crate::ir::value::Place;
use crate::ir::{BinaryOp, Label, Linked, Pattern, Primitive, Term, TermId, UnaryOp, VarId};
use crate::vm::code::{Address, Event, EventId, Function, FunctionId, Instruction, Operand, Register, Source, Span};
use crate::vm::heap::{self, Kind, header};

pub(super) fn compile_definition(output: &mut Output, linked: &Linked, index: u32, arities: &[usize]) {
    let bindings = vec![Binding::Known(Operand::Constant(heap::UNIT), 0); linked.definition.variables.len()];
    let mut compiler =
        Compiler { output, linked, index, arities, bindings, scope: Scope::default(), groups: Vec::new() };
    let (scope, params) = compiler.open(linked.definition.body);
    compiler.close(FunctionId::new(index), scope, &[], &params);
}

pub(super) struct Compiler<'a> {
    pub(super) output: &'a mut Output,
    linked: &'a Linked,
    index: u32,
    arities: &'a [usize],
    /// By variable.
    bindings: Vec<Binding>,
    scope: Scope,
    /// For each `LetRec`, the depth of its functions.
    groups: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Binding {
    /// Its operand in the function at this depth.
    Known(Operand, u32),
    /// A function of a `LetRec`, seen from within that group.
    Recursive { function: FunctionId, group: usize },
}

/// A function being compiled.
#[derive(Default)]
struct Scope {
    term: TermId,
    depth: u32,
    body: Vec<Instruction>,
    registers: u32,
    /// The variables of outer functions that it reads.
    outer: FxHashMap<VarId, Register>,
    captures: Vec<VarId>,
    /// The functions of its own `LetRec` that it mentions, which it rebuilds on entry.
    siblings: Vec<(Register, FunctionId)>,
}

impl Scope {
    fn fresh(&mut self) -> Register {
        self.registers += 1;
        Register::new(self.registers - 1)
    }
}

impl<'a> Compiler<'a> {
    fn term(&self, id: TermId) -> &'a Term {
        &self.linked.definition.terms[id.0 as usize]
    }

    fn open(&mut self, lambda: TermId) -> (Scope, Vec<Register>) {
        let inner = Scope { term: lambda, depth: self.scope.depth + 1, ..Scope::default() };
        let outer = std::mem::replace(&mut self.scope, inner);
        let (params, body) = parameters(&self.linked.definition, lambda);
        let registers = params.iter().map(|_| self.scope.fresh()).collect::<Vec<_>>();
        for (&param, &register) in params.iter().zip(&registers) {
            self.bind(param, Operand::Register(register));
        }
        self.tail(body);
        (std::mem::replace(&mut self.scope, outer), registers)
    }

    fn close(&mut self, function: FunctionId, mut scope: Scope, captures: &[VarId], params: &[Register]) {
        let mut inputs = Vec::with_capacity(captures.len() + params.len());
        for variable in captures {
            inputs.push(Operand::Register(scope.outer.get(variable).copied().unwrap_or_else(|| scope.fresh())));
        }
        inputs.extend(params.iter().map(|&register| Operand::Register(register)));
        let inputs = self.output.code.push_span(inputs);
        if !scope.siblings.is_empty() {
            let parts = Span { start: inputs.start, len: captures.len() as u32 };
            for target in scope.body.iter_mut().filter_map(target_of) {
                *target = target.plus(scope.siblings.len() as u32);
            }
            let rebuild = scope.siblings.iter().map(|&(to, sibling)| match captures {
                [] => Instruction::Move { to, from: Operand::Constant(heap::bare_function(sibling)) },
                _ => Instruction::Make { to, header: header(Kind::Closure, sibling.index()), parts },
            });
            scope.body.splice(0..0, rebuild);
        }
        let chooses = scope.body.iter().any(|step| matches!(step, Instruction::Choose { .. }));
        let start = link(self.output, scope.body, scope.registers);
        let slot = &mut self.output.code.functions[function];
        *slot = Function {
            definition: self.index,
            term: scope.term,
            captures: captures.len() as u32,
            start,
            inputs,
            chooses,
            is_local: function.index() != self.index,
            recursive: slot.recursive,
        };
    }

    fn declare(&mut self, recursive: bool) -> FunctionId {
        push(&mut self.output.code.functions, Function { recursive, ..Function::default() })
    }

    fn closure(&mut self, function: FunctionId, held: Vec<Operand>) -> Operand {
        if held.is_empty() {
            return Operand::Constant(heap::bare_function(function));
        }
        self.make(header(Kind::Closure, function.index()), held)
    }

    fn let_rec(&mut self, bindings: &[(VarId, TermId)]) {
        let group = self.groups.len();
        self.groups.push(self.scope.depth + 1);
        let functions: Vec<FunctionId> = bindings.iter().map(|_| self.declare(true)).collect();
        for (&(variable, _), &function) in bindings.iter().zip(&functions) {
            self.bindings[variable.0 as usize] = Binding::Recursive { function, group };
        }
        let opened: Vec<_> = bindings.iter().map(|&(_, lambda)| self.open(lambda)).collect();
        let mut captures: Vec<VarId> = opened.iter().flat_map(|(scope, _)| scope.captures.iter().copied()).collect();
        captures.sort_unstable();
        captures.dedup();
        let held: Vec<Operand> = captures.iter().map(|&variable| self.variable(variable)).collect();
        for ((&(variable, _), function), (scope, params)) in bindings.iter().zip(functions).zip(opened) {
            self.close(function, scope, &captures, &params);
            let closure = self.closure(function, held.clone());
            self.bind(variable, closure);
        }
    }

    pub(super) fn bind(&mut self, variable: VarId, operand: Operand) {
        self.bindings[variable.0 as usize] = Binding::Known(operand, self.scope.depth);
    }

    pub(super) fn variable(&mut self, variable: VarId) -> Operand {
        let binding = self.bindings[variable.0 as usize];
        match binding {
            Binding::Known(operand @ Operand::Constant(_), _) => return operand,
            Binding::Known(operand, depth) if depth == self.scope.depth => return operand,
            _ => {}
        }
        if let Some(&register) = self.scope.outer.get(&variable) {
            return Operand::Register(register);
        }
        let register = self.scope.fresh();
        self.scope.outer.insert(variable, register);
        match binding {
            Binding::Recursive { function, group } if self.groups[group] == self.scope.depth => {
                self.scope.siblings.push((register, function));
            }
            _ => self.scope.captures.push(variable),
        }
        Operand::Register(register)
    }

    fn tail(&mut self, term: TermId) {
        if let Some(value) = self.compile(term, true) {
            self.emit(Instruction::Return(value));
        }
    }

    fn value(&mut self, term: TermId) -> Operand {
        // After a term that never returns, the code is dead and any operand will do.
        self.compile(term, false).unwrap_or(Operand::Constant(heap::UNIT))
    }

    /// The term's value, unless control does not come back from it.
    fn compile(&mut self, term: TermId, tail: bool) -> Option<Operand> {
        ansa_host::recurse(|| {
            let rest = self.prelude(term);
            self.operation(rest, tail)
        })
    }

    /// Compiles the bindings and marks that a term starts with, and returns the rest.
    fn prelude(&mut self, mut id: TermId) -> TermId {
        loop {
            id = match self.term(id) {
                Term::Let { var, value, body } => {
                    let value = self.value(*value);
                    self.bind(*var, value);
                    *body
                }
                Term::LetRec { bindings, body } => {
                    self.let_rec(bindings);
                    *body
                }
                Term::Mark { label, body } => {
                    let event = self.event(*label, false);
                    self.emit(Instruction::Mark(event));
                    *body
                }
                _ => return id,
            };
        }
    }

    fn operation(&mut self, id: TermId, tail: bool) -> Option<Operand> {
        Some(match self.term(id) {
            Term::Let { .. } | Term::LetRec { .. } | Term::Mark { .. } => return self.compile(id, tail),
            Term::Unit => Operand::Constant(heap::UNIT),
            Term::Bool(value) => Operand::Constant(heap::boolean(*value)),
            Term::Int(value) => self.int(*value),
            Term::String(text) => self.string(text),
            Term::Var(variable) => self.variable(*variable),
            Term::Global(import) => {
                let function = self.linked.imports[*import as usize];
                let value = Operand::Constant(heap::bare_function(FunctionId::new(function)));
                if self.arities[function as usize] == 0 {
                    return self.call(vec![value], tail);
                }
                value
            }
            Term::Lambda { .. } => {
                let function = self.declare(false);
                let (mut scope, params) = self.open(id);
                let captures = std::mem::take(&mut scope.captures);
                self.close(function, scope, &captures, &params);
                let mut held: Vec<_> = captures.iter().map(|&variable| self.variable(variable)).collect();
                // As a call with too few arguments, it need not be made if the rest are waiting.
                if tail && !held.is_empty() {
                    held.insert(0, Operand::Constant(heap::bare_function(function)));
                    return self.call(held, true);
                }
                self.closure(function, held)
            }
            Term::Apply { .. } => return self.apply(id, tail),
            Term::Tuple(parts) => {
                let parts = parts.iter().map(|&part| self.value(part)).collect();
                self.make(header(Kind::Tuple, 0), parts)
            }
            Term::Record(fields) => {
                let parts = fields.iter().map(|field| self.value(field.1)).collect();
                let header = self.output.record(fields.iter().map(|field| field.0.clone()).collect());
                self.make(header, parts)
            }
            Term::List(elements) => {
                let elements: Vec<_> = elements.iter().map(|&element| self.value(element)).collect();
                let nil = Operand::Constant(heap::NIL);
                elements.into_iter().rfold(nil, |tail, head| self.primitive(Primitive::Cons, vec![head, tail]))
            }
            Term::Primitive { op, args } => {
                let args = args.iter().map(|&arg| self.value(arg)).collect();
                self.primitive(*op, args)
            }
            Term::Field { record, index, .. } => {
                let object = self.value(*record);
                self.part(object, *index)
            }
            Term::Construct { constructor, payload } => {
                let id = self.output.constructor(constructor);
                let Some(payload) = payload else { return Some(Operand::Constant(heap::bare_constructor(id))) };
                let payload = self.value(*payload);
                self.make(header(Kind::Variant, id.index()), vec![payload])
            }
            Term::If { condition, then, otherwise } => {
                return self.branch(
                    *condition,
                    &[(&Pattern::Bool(true), *then), (&Pattern::Wildcard, *otherwise)],
                    tail,
                );
            }
            Term::Match { scrutinee, arms } => {
                let arms: Vec<_> = arms.iter().map(|(pattern, body)| (pattern, *body)).collect();
                return self.branch(*scrutinee, &arms, tail);
            }
            Term::Unary { op, operand } => {
                let right = self.value(*operand);
                let (op, left) = match op {
                    UnaryOp::Not => (BinaryOp::Equal, Operand::Constant(heap::FALSE)),
                    UnaryOp::Negate => (BinaryOp::Subtract, self.int(0)),
                };
                self.define(|to| Instruction::Binary { to, op, left, right })
            }
            Term::Binary { op, left, right } => {
                let (left, right) = (self.value(*left), self.value(*right));
                self.define(|to| Instruction::Binary { to, op: *op, left, right })
            }
            Term::Any(domain) => {
                let from = Source::Domain(self.output.domain(domain));
                self.define(|to| Instruction::Choose { to, from, live: Span::default(), used: true })
            }
            Term::AnyInt { low, high } => {
                let bounds = [self.value(*low), self.value(*high)];
                let from = Source::Range(self.output.code.push_span(bounds));
                self.define(|to| Instruction::Choose { to, from, live: Span::default(), used: true })
            }
            Term::Fail(label) => {
                let event = self.event(*label, true);
                self.emit(Instruction::Fail(event));
                return None;
            }
            Term::Stop => {
                self.emit(Instruction::Stop);
                return None;
            }
        })
    }

    /// Passes as many arguments at once as the order of evaluation allows, also into `(let h = … in f h) k`. Every
    /// nested handler is of that form, and a frame that waits with `k` would keep the calls under it from being jumps.
    fn apply(&mut self, mut id: TermId, tail: bool) -> Option<Operand> {
        let mut args = Vec::new();
        while let Term::Apply { callee, args: last } = self.term(id) {
            args.extend(last.iter().rev());
            id = self.prelude(*callee);
        }
        let mut call = vec![self.value(id)];
        while let Some(arg) = args.pop() {
            if call.len() > 1 && !self.is_partial(&call) && !self.is_inert(arg, 6) {
                call = vec![self.call(call, false)?];
            }
            call.push(self.value(arg));
        }
        self.call(call, tail)
    }

    /// The function that `call` is known to call, if it is a definition.
    fn known(&self, call: &[Operand]) -> Option<FunctionId> {
        let Operand::Constant(word) = call[0] else { return None };
        heap::as_bare_function(word).filter(|function| (function.index() as usize) < self.arities.len())
    }

    fn is_partial(&self, call: &[Operand]) -> bool {
        self.known(call).is_some_and(|function| call.len() <= self.arities[function.index() as usize])
    }

    /// Whether evaluating the term surely returns one value and does nothing else. Looks `depth` levels down.
    fn is_inert(&self, id: TermId, depth: u32) -> bool {
        let inert = |id: &TermId| depth > 0 && self.is_inert(*id, depth - 1);
        let arity = |id: TermId| match self.term(id) {
            Term::Global(import) => self.arities[self.linked.imports[*import as usize] as usize],
            _ => 0,
        };
        match self.term(id) {
            Term::Unit | Term::Bool(_) | Term::Int(_) | Term::String(_) | Term::Var(_) | Term::Lambda { .. } => true,
            Term::Global(_) => arity(id) > 0,
            Term::Apply { callee, args } => args.len() < arity(*callee) && args.iter().all(inert),
            Term::Tuple(parts) | Term::List(parts) | Term::Primitive { op: Primitive::Cons, args: parts } => {
                parts.iter().all(inert)
            }
            Term::Record(fields) => fields.iter().all(|field| inert(&field.1)),
            Term::Construct { payload, .. } => payload.iter().all(inert),
            Term::Field { record: operand, .. } | Term::Unary { operand, .. } => inert(operand),
            Term::Binary { left, right, .. } => inert(left) && inert(right),
            _ => false,
        }
    }

    fn call(&mut self, mut call: Vec<Operand>, tail: bool) -> Option<Operand> {
        if let Some(function) = self.known(&call)
            && self.is_partial(&call)
        {
            call.remove(0);
            return Some(self.closure(function, call));
        }
        let call = self.output.code.push_span(call);
        if tail {
            self.emit(Instruction::TailCall { call });
            return None;
        }
        Some(self.define(|to| Instruction::Call { to, call, live: Span::default() }))
    }

    fn branch(&mut self, scrutinee: TermId, arms: &[(&Pattern, TermId)], tail: bool) -> Option<Operand> {
        let value = self.value(scrutinee);
        let result = self.scope.fresh();
        let mut exits = Vec::new();
        for &(pattern, body) in arms {
            let mut misses = Vec::new();
            self.pattern(pattern, value, &mut misses);
            if tail {
                self.tail(body);
            } else if let Some(from) = self.compile(body, false) {
                self.emit(Instruction::Move { to: result, from });
                exits.push(self.emit(Instruction::Jump { target: Address::default() }));
            }
            self.land(&misses);
            if misses.is_empty() {
                break;
            }
        }
        // No value gets here. It keeps the last arm's jumps within the function.
        self.emit(Instruction::Stop);
        self.land(&exits);
        (!exits.is_empty()).then_some(Operand::Register(result))
    }

    /// Points the jumps at the next instruction.
    pub(super) fn land(&mut self, jumps: &[Address]) {
        let here = Address::new(self.scope.body.len() as u32);
        for &jump in jumps {
            if let Some(target) = target_of(&mut self.scope.body[jump]) {
                *target = here;
            }
        }
    }

    pub(super) fn int(&mut self, value: i32) -> Operand {
        self.output.code.literals.push(value);
        match heap::small_int(value) {
            Some(word) => Operand::Constant(word),
            None => self.make(header(Kind::Wide, 0), heap::halves(value).map(Operand::Constant).to_vec()),
        }
    }

    pub(super) fn string(&mut self, text: &Arc<str>) -> Operand {
        let literal = self.output.string(text);
        self.define(|to| Instruction::String { to, literal })
    }

    fn primitive(&mut self, op: Primitive, args: Vec<Operand>) -> Operand {
        self.output.code.has_cells |= op.is_on_cells();
        let args = self.output.code.push_span(args);
        self.define(|to| Instruction::Primitive { to, op, args })
    }

    fn event(&mut self, label: Label, fails: bool) -> EventId {
        self.output.event(Event { place: Place { definition: self.index, label }, fails })
    }

    fn make(&mut self, header: u32, parts: Vec<Operand>) -> Operand {
        let parts = self.output.code.push_span(parts);
        self.define(|to| Instruction::Make { to, header, parts })
    }

    pub(super) fn part(&mut self, object: Operand, index: u32) -> Operand {
        self.define(|to| Instruction::Part { to, object, index })
    }

    fn define(&mut self, instruction: impl FnOnce(Register) -> Instruction) -> Operand {
        let to = self.scope.fresh();
        self.emit(instruction(to));
        Operand::Register(to)
    }

    pub(super) fn fresh(&mut self) -> Register {
        self.scope.fresh()
    }

    pub(super) fn emit(&mut self, instruction: Instruction) -> Address {
        push(&mut self.scope.body, instruction)
    }
}
