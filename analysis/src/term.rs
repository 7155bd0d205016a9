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
    /// The operations and variants that it mentions, each once, in order of mention.
    pub declarations: Vec<Item>,
    /// A syntax or name error was reported here or in one of the `declarations`, so the item is not run and its type
    /// errors are not trusted.
    pub has_errors: bool,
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
    Local(LocalId),
    Def(Item),
    Operation(Item),
    /// One that takes a payload is a function.
    Constructor(Constructor),
    Builtin(Builtin),
    Tuple(Box<[ExprId]>),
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
    /// A flat chain of `let` and `;`. `rec f = fun …` is `let rec f = fun … in f`.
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
        arms: Box<[(PatId, ExprId)]>,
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
    With {
        handler: HandlerRef,
        body: ExprId,
    },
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
    Tuple(Box<[PatId]>),
    Constructor { constructor: Constructor, payload: Option<PatId> },
    Annotated { pat: PatId, annotation: TypeId },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Local {
    pub name: SmolStr,
    pub binder: PatId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TypeRef {
    /// `_`, or a type that did not parse or resolve.
    Infer,
    Unit,
    Bool,
    Int,
    /// Only as an operation's result.
    Never,
    /// `'a`, without the quote. One name is one type throughout an item.
    Variable(SmolStr),
    /// With exactly as many arguments as the type has parameters.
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
