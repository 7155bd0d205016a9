//! Core terms: one item, with names resolved and sugar removed.
//!
//! They hold no positions (the source map beside them does), so a comment or a moved line leaves a body equal.

use la_arena::{Arena, Idx};
use smol_str::SmolStr;

use crate::{Db, Item};

pub type ExprId = Idx<Expr>;
pub type PatId = Idx<Pat>;
pub type LocalId = Idx<Local>;
pub type TypeId = Idx<TypeRef>;
pub type HandlerId = Idx<Handler>;
pub type ClauseId = Idx<Clause>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Body {
    pub root: Root,
    pub exprs: Arena<Expr>,
    pub pats: Arena<Pat>,
    pub locals: Arena<Local>,
    pub types: Arena<TypeRef>,
    pub handlers: Arena<Handler>,
    pub clauses: Arena<Clause>,
    /// The definitions and named handlers that it mentions, each once, in order of mention.
    pub mentions: Vec<Item>,
    /// The operations and types that it mentions, each once, in order of mention.
    pub declarations: Vec<Item>,
    /// The type variables that an operation binds with `'a.`, so that each call picks its own.
    pub universals: Vec<SmolStr>,
    /// A syntax or name error was reported here or in one of the `declarations`, so the item is not run and its type
    /// errors are not trusted.
    pub has_errors: bool,
}

impl Body {
    /// `expr` without the annotations around it.
    pub fn bare(&self, mut expr: ExprId) -> ExprId {
        while let Expr::Annotated { expr: inner, .. } = self.exprs[expr] {
            expr = inner;
        }
        expr
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Root {
    /// `def f p : C = e` is `fun p -> (e : C)`. A `check` is its expression.
    Expr(ExprId),
    Handler(HandlerId),
    /// The argument and the result, if declared.
    Effect(Option<(TypeId, CompRef)>),
    Variant {
        params: Vec<SmolStr>,
        constructors: Vec<ConstructorDecl>,
    },
    Record {
        params: Vec<SmolStr>,
        fields: Vec<FieldDecl>,
    },
    /// Lowering writes an alias out wherever it is used, so no [`TypeRef`] names one.
    Alias {
        params: Vec<SmolStr>,
        ty: TypeId,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldDecl {
    pub name: SmolStr,
    pub ty: TypeId,
}

/// The field at `index` of the type `record`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub record: Item,
    pub index: u32,
}

impl Field {
    pub fn name(self, db: &dyn Db) -> &str {
        self.record.header(db).fields.get(self.index as usize).map_or("", SmolStr::as_str)
    }

    /// The fields of `record`, in their declared order.
    pub fn all(db: &dyn Db, record: Item) -> impl Iterator<Item = Field> + use<> {
        (0..).take(record.header(db).fields.len()).map(move |index| Field { record, index })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConstructorDecl {
    pub name: SmolStr,
    pub payload: Option<TypeId>,
}

/// The constructor at `index` of the type `variant`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    pub variant: Item,
    pub index: u32,
}

impl Constructor {
    pub fn name(self, db: &dyn Db) -> &str {
        self.variant.header(db).constructors.get(self.index as usize).map_or("", |constructor| &constructor.name)
    }

    pub fn has_payload(self, db: &dyn Db) -> bool {
        self.variant.header(db).constructors.get(self.index as usize).is_some_and(|constructor| constructor.has_payload)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    /// Stands for what did not parse or resolve.
    Missing,
    Unit,
    Bool(bool),
    Int(i32),
    String(SmolStr),
    Local(LocalId),
    Def(Item),
    Operation(Item),
    /// One that takes a payload is a function.
    Constructor(Constructor),
    /// Also an operator on lists, strings or cells: `a :: b` applies one, which is placed at the `::`.
    Builtin(Builtin),
    Tuple(Box<[ExprId]>),
    List(Box<[ExprId]>),
    /// `base` is evaluated first, then `fields` in this order, each given with its index. None is given twice, and
    /// without a `base` all are given.
    Record {
        record: Item,
        base: Option<ExprId>,
        fields: Box<[(u32, ExprId)]>,
    },
    Field {
        record: ExprId,
        field: Field,
    },
    /// Curried, with at least one argument.
    Apply {
        callee: ExprId,
        args: Box<[ExprId]>,
    },
    /// Curried, with at least one parameter. Each is matched when its argument arrives.
    Lambda {
        params: Box<[PatId]>,
        body: ExprId,
    },
    /// A flat chain of `let` and `;`. `rec f = fun …` is `let rec f = fun … in f`, and `x |> f` is
    /// `let _piped = x in f _piped`, where the new pattern has an empty range.
    Block {
        statements: Box<[Statement]>,
        tail: ExprId,
    },
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    Match {
        scrutinee: ExprId,
        arms: Box<[Arm]>,
    },
    Negate(ExprId),
    Binary {
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    },
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Assert(ExprId),
    Assume(ExprId),
    Fail,
    Any(TypeId),
    Annotated {
        expr: ExprId,
        annotation: CompRef,
    },
    /// There is one of `args` for each parameter of the handler. All are evaluated outside it, and then matched.
    With {
        handler: HandlerRef,
        args: Box<[ExprId]>,
        body: ExprId,
    },
}

/// If the guard is false, the later arms are tried. It runs once, with the first alternative of `pat` that matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arm {
    pub pat: PatId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

pub use ansa_reach::ir::BinaryOp;

pub use crate::builtins::Builtin;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// `let f p = e` is `let f = fun p -> e`.
    Let {
        pat: PatId,
        value: ExprId,
    },
    /// Each pattern is a [`Pat::Bind`] and, unless the body has errors, each value an [`Expr::Lambda`].
    LetRec(Box<[(PatId, ExprId)]>),
    Drop(ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandlerRef {
    Missing,
    Inline(HandlerId),
    Named(Item),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Handler {
    /// Only a named handler has any.
    pub params: Box<[PatId]>,
    /// In source order: at most one return clause, and one for each operation.
    pub clauses: Box<[ClauseId]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    pub kind: ClauseKind,
    pub param: PatId,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    Return,
    /// `operation` is `None` if its name did not resolve, or already has a clause.
    Operation {
        operation: Option<Item>,
        continuation: PatId,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pat {
    Missing,
    Wildcard,
    Bind(LocalId),
    Unit,
    Bool(bool),
    Int(i32),
    String(SmolStr),
    Tuple(Box<[PatId]>),
    /// `[]`
    Nil,
    /// The head and the tail. `[p, q]` is `p :: q :: []`.
    Cons([PatId; 2]),
    /// Some of the fields, each with its index.
    Record {
        record: Item,
        fields: Box<[(u32, PatId)]>,
    },
    /// Two or more. Each binds the same locals, whose `binder` is in the first.
    Or(Box<[PatId]>),
    Constructor {
        constructor: Constructor,
        payload: Option<PatId>,
    },
    Annotated {
        pat: PatId,
        annotation: TypeId,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Local {
    pub name: SmolStr,
    pub binder: PatId,
}

/// Where an alias was written out, one [`TypeId`] can be a part of several types.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TypeRef {
    /// `_`, or a type that did not parse or resolve.
    Infer,
    Unit,
    Bool,
    Int,
    String,
    List(TypeId),
    Ref(TypeId),
    /// Only as an operation's result.
    Never,
    /// `'a`, without the quote. One name is one type throughout an item.
    Variable(SmolStr),
    /// A variant or a record, with exactly as many arguments as it has parameters. It may be recursive.
    Variant {
        variant: Item,
        args: Box<[TypeId]>,
    },
    Tuple(Box<[TypeId]>),
    Function {
        param: TypeId,
        result: CompRef,
    },
    /// A computation type, `T/E`. It stands only where a [`CompRef`] does.
    Computation {
        value: TypeId,
        effect: EffectRef,
    },
}

/// A [`TypeRef::Computation`], or a value type, which leaves the effect to inference.
pub type CompRef = TypeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EffectRef {
    Infer,
    Pure,
    Changes { before: CompRef, after: CompRef },
}

/// A part of a body, which the source map can place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Node {
    /// The item's own name.
    Name,
    Expr(ExprId),
    Pat(PatId),
    Type(TypeId),
    Clause(ClauseId),
}

/// A place in the program that survives edits to other items.
///
/// As a site it is the `assert`, `fail`, division or `match` expression, or the whole pattern of a `let`,
/// parameter or clause. As a branch it is the body of a `then`, `else`, match arm or clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Point {
    pub item: Item,
    pub node: Node,
}
