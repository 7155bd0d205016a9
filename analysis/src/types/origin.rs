//! Why a type or a constraint exists. Errors are explained from these reasons.

use super::graph::{Graph, Shape, Ty};
use crate::Item;
use crate::term::{BinaryOp, Builtin, ExprId, Field, Point};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct OriginId(pub(super) u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub at: Point,
    pub role: Role,
}

/// What the code at an origin does with its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It makes a value of this type.
    Value,
    /// It mentions a definition, whose type this is a part of.
    Use(Item),
    Builtin(Builtin),
    /// It mentions an operation.
    Perform(Item),
    /// It is part of an operation's declaration.
    Declaration(Item),
    Annotation,
    /// It is part of the effect in an annotation or a declaration.
    StatedEffect,
    Pattern,
    /// It is a name in a later alternative of an or-pattern.
    Alternative,
    Condition,
    Guard,
    /// It is one of the elements of a list.
    Element {
        first: ExprId,
    },
    /// It is the value of this field, in a new record.
    Field(Field),
    /// This field is read from it.
    Access(Field),
    /// It is the record that `{ … with … }` copies.
    Base,
    /// It is tested by `assert` or `assume`.
    Assertion,
    /// It is an operand of `&&` or `||`.
    Logic,
    Negation,
    Operand(BinaryOp),
    /// It is called, after it has taken this many arguments.
    Callee(u32),
    /// It is passed to a function, or to the handler of a `with`, at this position from 0.
    Argument {
        callee: ExprId,
        index: u32,
    },
    /// It is one of the branches of an `if` or a `match`.
    Branch {
        first: ExprId,
    },
    /// It is a `then` with no `else`.
    LoneBranch,
    /// It names a recursive function with this many parameters.
    Parameters(u32),
    /// It is the body of a recursive function.
    Recursion,
    /// It is the body of a clause, and so the answer of its `with`.
    Answer,
    /// It is a clause for this operation.
    Clause(Item),
    /// It is the continuation of this operation.
    Continuation(Item),
    /// It is the computation that a `with` handles.
    Handled,
}

/// A requirement as the program states it, before it is taken apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    pub origin: OriginId,
    pub found: Ty,
    pub expected: Ty,
}

/// Which part of an operation's type a constraint came through. Each holds a signature or an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Via {
    Direct,
    Argument(Ty),
    Result(Ty),
    Answer(Ty),
    /// S-Embed: the pure code at this origin leaves the answer type alone.
    Embed(Ty, OriginId),
}

impl Via {
    /// The first cause is the one that the user can act on.
    pub fn or(self, other: Via) -> Via {
        if self == Via::Direct { other } else { self }
    }
}

/// Two types that must be related and cannot be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub kind: ConflictKind,
    pub demand: Demand,
    pub via: Via,
    /// False if it may stem from a guess: sharing, or the choice of an effect that nothing bounds.
    pub is_certain: bool,
}

impl Conflict {
    /// The `'a` of a polymorphic operation that gets out of its clause, or meets another type.
    pub fn universal(&self, graph: &Graph) -> Option<Ty> {
        match self.kind {
            ConflictKind::Escapes { constant } => Some(constant),
            ConflictKind::Shapes { lower, upper } => {
                [lower, upper].into_iter().find(|&end| matches!(graph.shape(end), Shape::Universal(_)))
            }
            ConflictKind::Incomparable { .. } => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ConflictKind {
    Shapes {
        lower: Ty,
        upper: Ty,
    },
    /// `==` or `compare` meets a type that it does not take.
    Incomparable {
        ty: Ty,
        comparison: OriginId,
    },
    /// The `'a` of a clause for a polymorphic operation is in a type outside the clause.
    Escapes {
        constant: Ty,
    },
}
