//! The handler-free language: call by value, left to right, with data, cells and free choice.
//!
//! Terms live in arenas and hold no positions, so equal programs compare equal and deep ones drop flat.

pub(crate) mod id;
pub(crate) mod print;
pub(crate) mod type_check;
pub(crate) mod value;

use std::sync::Arc;

use smol_str::SmolStr;

/// A closed program. Running it runs the body of `definitions[entry]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub definitions: Vec<Linked>,
    pub entry: u32,
}

/// A definition, with the index in [`Program::definitions`] of each of its [`Term::Global`]s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linked {
    pub definition: Arc<Definition>,
    pub imports: Vec<u32>,
}

/// A closed term. Definitions may be mutually recursive, and several may share a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: SmolStr,
    /// Each term has at most one parent. Some are not under `body`, and mean nothing.
    pub terms: Vec<Term>,
    /// Names for printing, not unique. Each variable is bound at most once under `body`.
    pub variables: Vec<SmolStr>,
    pub body: TermId,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(pub u32);

/// Names a site or a branch within one definition. The producer knows what it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub u32);

/// Operands are any terms, and are evaluated left to right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Unit,
    Bool(bool),
    Int(i32),
    String(Arc<str>),
    Var(VarId),
    /// An index into [`Linked::imports`]. That definition's body runs at each use; mostly it is a lambda.
    Global(u32),
    /// Curried, with at least one parameter.
    Lambda {
        params: Box<[VarId]>,
        body: TermId,
    },
    /// Curried: `f a b` is `(f a) b`, so `f a` runs before `b` does.
    Apply {
        callee: TermId,
        args: Box<[TermId]>,
    },
    Let {
        var: VarId,
        value: TermId,
        body: TermId,
    },
    /// Each bound term is a lambda.
    LetRec {
        bindings: Box<[(VarId, TermId)]>,
        body: TermId,
    },
    Tuple(Box<[TermId]>),
    List(Box<[TermId]>),
    /// Its fields, in the same order in every record of the type.
    Record(Box<[(SmolStr, TermId)]>),
    /// The field at `index` of a record with `width` fields.
    Field {
        record: TermId,
        index: u32,
        width: u32,
        name: SmolStr,
    },
    Construct {
        constructor: Arc<Constructor>,
        payload: Option<TermId>,
    },
    If {
        condition: TermId,
        then: TermId,
        otherwise: TermId,
    },
    /// The first arm that matches runs. One always does.
    Match {
        scrutinee: TermId,
        arms: Box<[(Pattern, TermId)]>,
    },
    Unary {
        op: UnaryOp,
        operand: TermId,
    },
    Binary {
        op: BinaryOp,
        left: TermId,
        right: TermId,
    },
    /// It has as many arguments as [`Primitive::arity`] says.
    Primitive {
        op: Primitive,
        args: Box<[TermId]>,
    },
    /// One choice: any value of the domain.
    Any(Arc<Domain>),
    /// One choice: any integer from `low` to `high`. With none, the run ends silently.
    AnyInt {
        low: TermId,
        high: TermId,
    },
    /// The run fails at this site.
    Fail(Label),
    /// The run ends silently.
    Stop,
    /// Notes that this branch ran, then runs `body`.
    Mark {
        label: Label,
        body: TermId,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    Wildcard,
    Var(VarId),
    Bool(bool),
    Int(i32),
    Tuple(Box<[Pattern]>),
    Construct {
        constructor: Arc<Constructor>,
        payload: Option<Box<Pattern>>,
    },
    String(Arc<str>),
    Nil,
    /// The head and the tail.
    Cons(Box<[Pattern; 2]>),
    /// Every field, in order.
    Record(Box<[Pattern]>),
    /// The first alternative that matches counts. There is at least one, and each binds the same variables.
    Or(Box<[Pattern]>),
}

impl Pattern {
    pub(crate) fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Tuple(parts) | Pattern::Record(parts) | Pattern::Or(parts) => parts,
            Pattern::Cons(parts) => &parts[..],
            Pattern::Construct { payload: Some(payload), .. } => std::slice::from_ref(payload),
            _ => &[],
        }
    }

    /// Those that it binds, sorted.
    pub(crate) fn variables(&self) -> Vec<VarId> {
        let (mut variables, mut pending) = (Vec::new(), vec![self]);
        while let Some(pattern) = pending.pop() {
            match pattern {
                Pattern::Var(variable) => variables.push(*variable),
                Pattern::Or(alternatives) => pending.extend(alternatives.first()),
                _ => pending.extend(pattern.parts()),
            }
        }
        variables.sort_unstable();
        variables
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constructor {
    /// The name of its type.
    pub variant: SmolStr,
    /// Its place among its type's constructors.
    pub tag: u32,
    pub name: SmolStr,
}

/// A type without integers or functions. It may have far too many values to list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Domain {
    Unit,
    Bool,
    Tuple(Box<[Arc<Domain>]>),
    Variant(Box<[Alternative]>),
    Record(Fields),
}

/// A record's fields, in their declared order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fields {
    pub names: Box<[SmolStr]>,
    pub parts: Box<[Arc<Domain>]>,
}

/// A constructor and the domain of its payload.
pub type Alternative = (Arc<Constructor>, Option<Arc<Domain>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// `x :: xs`
    Cons,
    /// `xs @ ys`
    Append,
    /// `s ^ t`
    Concat,
    /// -1, 0 or 1, on values without functions or cells.
    Compare,
    /// The text that a result is written as.
    Show,
    /// A string's characters, each as a string.
    Chars,
    /// `ref x`
    NewCell,
    /// `!cell`
    ReadCell,
    /// `cell := x`, which gives `()`.
    WriteCell,
}

impl Primitive {
    pub fn arity(self) -> usize {
        match self {
            Primitive::Show | Primitive::Chars | Primitive::NewCell | Primitive::ReadCell => 1,
            Primitive::Cons | Primitive::Append | Primitive::Concat | Primitive::Compare | Primitive::WriteCell => 2,
        }
    }

    pub(crate) fn is_on_cells(self) -> bool {
        matches!(self, Primitive::NewCell | Primitive::ReadCell | Primitive::WriteCell)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    Negate,
}

/// Arithmetic wraps. Division is Euclidean; producers test for a zero divisor first, which here gives 0.
/// Equality is structural, on values without functions or cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

pub(crate) enum Computed {
    Int(i32),
    Bool(bool),
}

impl BinaryOp {
    #[inline]
    pub(crate) fn compute(self, left: i32, right: i32) -> Computed {
        match self {
            BinaryOp::Add => Computed::Int(left.wrapping_add(right)),
            BinaryOp::Subtract => Computed::Int(left.wrapping_sub(right)),
            BinaryOp::Multiply => Computed::Int(left.wrapping_mul(right)),
            BinaryOp::Divide | BinaryOp::Remainder if right == 0 => Computed::Int(0),
            BinaryOp::Divide => Computed::Int(left.wrapping_div_euclid(right)),
            BinaryOp::Remainder => Computed::Int(left.wrapping_rem_euclid(right)),
            BinaryOp::Equal => Computed::Bool(left == right),
            BinaryOp::NotEqual => Computed::Bool(left != right),
            BinaryOp::Less => Computed::Bool(left < right),
            BinaryOp::LessEqual => Computed::Bool(left <= right),
            BinaryOp::Greater => Computed::Bool(left > right),
            BinaryOp::GreaterEqual => Computed::Bool(left >= right),
        }
    }
}
