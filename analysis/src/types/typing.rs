//! The typing of one group of definitions: a solver, and which of its nodes types which piece of code.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::generate::Generator;
use super::graph::{Comp, Ty};
use super::locals::LocalFunction;
use super::origin::OriginId;
use super::scheme::Scheme;
use super::solve::{Limits, Solver, System};
use crate::term::{Body, ExprId, LocalId, PatId, Point};
use crate::{Db, Item, body, group};

/// What to infer.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub members: &'a [Item],
    pub system: System,
    /// Definitions and handlers to treat as of any type.
    pub ignored: &'a [Item],
    /// The ground type that one member must have.
    pub given: Option<(Item, &'a Scheme)>,
    /// Whether each mention of a local function gets a copy of it.
    pub copies_locals: bool,
}

impl<'a> Request<'a> {
    pub fn new(members: &'a [Item], system: System) -> Request<'a> {
        Request { members, system, ignored: &[], given: None, copies_locals: false }
    }

    /// The group of `item`, with its local functions treated as they were when it was checked.
    pub fn as_checked(db: &'a dyn Db, item: Item, system: System) -> Request<'a> {
        let members = group(db, item);
        Request {
            copies_locals: super::check::infer_group(db, members[0]).copies_locals,
            ..Request::new(members, system)
        }
    }
}

#[derive(Debug)]
pub(crate) struct Typing {
    pub solver: Solver,
    pub frames: Vec<Frame>,
    /// The type of each definition of the group, or of a handler that stands alone. Its frame has the same index.
    pub roots: Vec<Comp>,
    /// The effect of the group's entry point.
    pub entry: Option<Ty>,
    pub clauses: Vec<TypedClause>,
    /// The uses of definitions that have no type in this system.
    pub untyped: Vec<(Item, Point)>,
    /// Whether the constraints hold with finite types, before settling.
    pub is_solved: bool,
}

/// One copy of a body. A named handler has one for each `with` that names it, and a polymorphic local function one
/// for each mention.
#[derive(Debug)]
pub(crate) struct Frame {
    pub item: Item,
    pub(super) exprs: Vec<Comp>,
    pub(super) pats: Vec<Ty>,
    /// For each expression that branches, the effect of its branches alone.
    pub joins: FxHashMap<ExprId, Ty>,
    pub withs: FxHashMap<ExprId, Handled>,
    /// The `'a`s of its annotations.
    pub variables: Vec<(SmolStr, Ty)>,
    /// The local functions that are copied at each mention.
    pub(super) functions: FxHashMap<LocalId, LocalFunction>,
    /// The frames of the copies of each `let` of functions, by its first name.
    pub copies: FxHashMap<LocalId, Vec<usize>>,
    /// The frame of the copy that each mention of a local function uses.
    pub copy_at: FxHashMap<ExprId, usize>,
}

impl Frame {
    pub(super) fn new(item: Item, body: &Body) -> Frame {
        Frame {
            item,
            exprs: vec![Comp::pure(Ty::PURE); body.exprs.len()],
            pats: vec![Ty::PURE; body.pats.len()],
            joins: FxHashMap::default(),
            withs: FxHashMap::default(),
            variables: Vec::new(),
            functions: FxHashMap::default(),
            copies: FxHashMap::default(),
            copy_at: FxHashMap::default(),
        }
    }

    pub fn expr(&self, expr: ExprId) -> Comp {
        self.exprs[expr.into_raw().into_u32() as usize]
    }

    pub fn pat(&self, pat: PatId) -> Ty {
        self.pats[pat.into_raw().into_u32() as usize]
    }
}

/// What a handler asks of the computation it handles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Handled {
    /// Where its clauses are typed.
    pub frame: usize,
    pub body: Comp,
    pub before: Comp,
    pub after: Comp,
}

#[derive(Clone, Debug)]
pub(crate) struct TypedClause {
    pub at: Point,
    /// The operation and its signature, unless it is the return clause.
    pub operation: Option<(Item, Ty)>,
    pub answer: Ty,
    /// The origins that lie inside it.
    pub origins: Range<OriginId>,
}

const FIRST_COPIES: u32 = 128;
const MOST_COPIES: usize = 4096;

pub(crate) fn infer(db: &dyn Db, request: Request<'_>) -> Typing {
    let size: usize = request.members.iter().map(|&member| body(db, member).exprs.len()).sum();
    let nodes = 1_000_000 + 200 * size;
    let first = Generator::run(db, request, Limits { copies: FIRST_COPIES, nodes });
    // Sharing may be what failed. Only a large body can need many copies of one constructor.
    let copies = (8 * size).min(MOST_COPIES) as u32;
    let solver = &first.solver;
    if first.is_solved
        || !solver.has_shared
        || copies < 2 * FIRST_COPIES
        || solver.conflicts.iter().any(|conflict| conflict.is_certain)
    {
        return first;
    }
    let second = Generator::run(db, request, Limits { copies, nodes });
    if second.is_solved { second } else { first }
}
