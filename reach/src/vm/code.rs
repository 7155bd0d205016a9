//! The program as the searches run it: closed functions of register code whose jumps all go forward.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::ir::id::ids;
use crate::ir::value::Place;
use crate::ir::{BinaryOp, Constructor, Primitive, TermId};
use crate::vm::heap::Word;

ids! {
    FunctionId,
    /// The place of an instruction.
    Address,
    Register,
    ConstructorId,
    RecordId,
    LiteralId,
    DomainId,
    EventId,
}

#[derive(Default)]
pub(crate) struct Code {
    /// Definition `n` is function `n`; the lambdas within follow.
    pub(crate) functions: Vec<Function>,
    pub(crate) instructions: Vec<Instruction>,
    /// What each [`Span`] points into.
    pub(crate) operands: Vec<Operand>,
    pub(crate) constructors: Vec<Arc<Constructor>>,
    /// The names of each record's fields.
    pub(crate) records: Vec<Box<[SmolStr]>>,
    pub(crate) strings: Vec<Arc<str>>,
    pub(crate) domains: Vec<Shape>,
    pub(crate) events: Vec<Event>,
    /// Every integer literal, sorted: the values worth trying first in a wide choice.
    pub(crate) literals: Vec<i32>,
    pub(crate) registers: usize,
    /// A function of no parameters.
    pub(crate) entry: FunctionId,
    /// If so, what a call does depends on more than its arguments.
    pub(crate) has_cells: bool,
    /// The check's budget, in bytes. No instruction makes a value that would take much of it.
    pub(crate) memory: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Function {
    pub(crate) definition: u32,
    pub(crate) term: TermId,
    pub(crate) start: Address,
    pub(crate) captures: u32,
    /// The registers of its captured variables, then of its parameters.
    pub(crate) inputs: Span,
    /// Every cycle of references passes through a function with this flag.
    pub(crate) recursive: bool,
    pub(crate) chooses: bool,
    /// Whether it lies within its definition, and so has no name.
    pub(crate) is_local: bool,
}

/// A site that may fail or a mark that may run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Event {
    pub(crate) place: Place,
    pub(crate) fails: bool,
}

/// A domain of `any`.
pub(crate) struct Shape {
    /// Saturates.
    pub(crate) size: u64,
    pub(crate) form: Form,
}

pub(crate) enum Form {
    Unit,
    Bool,
    /// The header of a tuple or a record, and its parts.
    Tuple(u32, Vec<DomainId>),
    Variant(Vec<(ConstructorId, Option<DomainId>)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Register(Register),
    Constant(Word),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) len: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Instruction {
    Move {
        to: Register,
        from: Operand,
    },
    Make {
        to: Register,
        header: u32,
        parts: Span,
    },
    Part {
        to: Register,
        object: Operand,
        index: u32,
    },
    Binary {
        to: Register,
        op: BinaryOp,
        left: Operand,
        right: Operand,
    },
    String {
        to: Register,
        literal: LiteralId,
    },
    Primitive {
        to: Register,
        op: Primitive,
        args: Span,
    },
    Jump {
        target: Address,
    },
    JumpUnlessEqual {
        left: Operand,
        right: Operand,
        target: Address,
    },
    JumpUnlessHeader {
        value: Operand,
        header: u32,
        target: Address,
    },
    /// `call` is the callee, then its arguments. `live` are the registers read afterwards, but for `to`.
    Call {
        to: Register,
        call: Span,
        live: Span,
    },
    TailCall {
        call: Span,
    },
    /// `used` says whether anything reads `to`.
    Choose {
        to: Register,
        from: Source,
        live: Span,
        used: bool,
    },
    Return(Operand),
    Mark(EventId),
    Fail(EventId),
    Stop,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Source {
    Domain(DomainId),
    /// The two bounds.
    Range(Span),
}

impl Span {
    pub(crate) fn split_at(self, len: u32) -> (Span, Span) {
        (Span { start: self.start, len }, Span { start: self.start + len, len: self.len - len })
    }
}

impl Code {
    #[inline]
    pub(crate) fn span(&self, span: Span) -> &[Operand] {
        &self.operands[span.start as usize..][..span.len as usize]
    }

    #[inline]
    pub(crate) fn arity(&self, function: FunctionId) -> usize {
        self.functions[function].inputs.len as usize
    }

    /// Where the call or choice at `pc` puts its value, and the registers that must outlive it.
    #[inline]
    pub(crate) fn resumption(&self, pc: Address) -> (Register, &[Operand]) {
        match self.instructions[pc] {
            Instruction::Call { to, live, .. } | Instruction::Choose { to, live, .. } => (to, self.span(live)),
            _ => unreachable!("only calls and choices are resumed"),
        }
    }

    /// The definition that holds the instruction at `pc`.
    pub(crate) fn definition_at(&self, pc: Address) -> u32 {
        let before = self.functions.iter().filter(|function| function.start <= pc);
        before.max_by_key(|function| function.start).map_or(0, |function| function.definition)
    }

    /// The definition that most of these functions belong to. Indices beyond the program's are skipped.
    pub(crate) fn busiest(&self, functions: impl Iterator<Item = FunctionId>) -> u32 {
        let mut counts: FxHashMap<u32, u32> = FxHashMap::default();
        for function in functions.filter_map(|function| self.functions.get(function.index() as usize)) {
            // A loop is more likely the cause than the helpers that it calls.
            *counts.entry(function.definition).or_default() += if function.recursive { 8 } else { 1 };
        }
        let busiest = counts.into_iter().max_by_key(|&(definition, count)| (count, definition));
        busiest.map_or(self.functions[self.entry].definition, |(definition, _)| definition)
    }

    pub(crate) fn push_span(&mut self, operands: impl IntoIterator<Item = Operand>) -> Span {
        let start = self.operands.len() as u32;
        self.operands.extend(operands);
        Span { start, len: self.operands.len() as u32 - start }
    }
}
