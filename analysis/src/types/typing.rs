//! The typing of one group of definitions: a solver, and which of its nodes types which piece of code.

use std::collections::BTreeSet;
use std::ops::Range;

use la_arena::Idx;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::generate::Generator;
use super::graph::{Comp, Ty};
use super::origin::OriginId;
use super::scheme::Scheme;
use super::solve::{Limits, Solver, System};
use crate::term::{Body, ExprId, PatId, Point};
use crate::{Db, Item, body};

/// What to infer.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub members: &'a [Item],
    pub system: System,
    /// Definitions and handlers to treat as of any type.
    pub ignored: &'a [Item],
    /// The ground type that one member must have.
    pub given: Option<(Item, &'a Scheme)>,
    /// Whether a local function may be typed again at each use.
    pub copies_functions: bool,
}

impl<'a> Request<'a> {
    pub fn new(members: &'a [Item], system: System) -> Request<'a> {
        Request { members, system, ignored: &[], given: None, copies_functions: true }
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
    /// Whether [`Request::copies_functions`] makes a difference.
    pub wants_copies: bool,
}

/// One copy of a body, or of a local function in it. A named handler has one for each `with` that names it.
#[derive(Debug)]
pub(crate) struct Frame {
    pub item: Item,
    /// For a copy of a local function, the frame of its `let`.
    pub(super) parent: Option<usize>,
    pub(super) exprs: Slots<Comp>,
    pub(super) pats: Slots<Ty>,
    /// For each expression that branches, the effect of its branches alone.
    pub joins: FxHashMap<ExprId, Ty>,
    /// For the pattern of each arm with a guard, the effect of the arms after it, if there are any.
    pub rests: FxHashMap<PatId, Ty>,
    /// For each use of a local function, where it is typed for that use.
    pub instances: FxHashMap<ExprId, Instance>,
    /// The first pattern of each `let` whose functions have copies.
    pub copied: BTreeSet<PatId>,
    pub withs: FxHashMap<ExprId, Handled>,
    /// The `'a`s of its annotations.
    pub variables: Vec<(SmolStr, Ty)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instance {
    /// The frame of the `let`, and its first pattern.
    pub home: usize,
    pub first: PatId,
    /// A copy, or `home` itself.
    pub frame: usize,
}

/// The types of the expressions or patterns of a body. A copy of a local function has only a few of them.
#[derive(Debug)]
pub(super) enum Slots<T> {
    All(Vec<T>),
    Few(FxHashMap<u32, T>),
}

impl<T: Copy> Slots<T> {
    fn get<Node>(&self, id: Idx<Node>) -> Option<T> {
        match self {
            Slots::All(slots) => Some(slots[id.into_raw().into_u32() as usize]),
            Slots::Few(slots) => slots.get(&id.into_raw().into_u32()).copied(),
        }
    }

    pub fn set<Node>(&mut self, id: Idx<Node>, value: T) {
        match self {
            Slots::All(slots) => slots[id.into_raw().into_u32() as usize] = value,
            Slots::Few(slots) => drop(slots.insert(id.into_raw().into_u32(), value)),
        }
    }
}

impl Frame {
    pub(super) fn whole(item: Item, body: &Body) -> Frame {
        Frame {
            parent: None,
            exprs: Slots::All(vec![Comp::pure(Ty::PURE); body.exprs.len()]),
            pats: Slots::All(vec![Ty::PURE; body.pats.len()]),
            ..Frame::within(0, item)
        }
    }

    pub(super) fn within(parent: usize, item: Item) -> Frame {
        Frame {
            item,
            parent: Some(parent),
            exprs: Slots::Few(FxHashMap::default()),
            pats: Slots::Few(FxHashMap::default()),
            joins: FxHashMap::default(),
            rests: FxHashMap::default(),
            instances: FxHashMap::default(),
            copied: BTreeSet::new(),
            withs: FxHashMap::default(),
            variables: Vec::new(),
        }
    }

    /// Its value type is [`Ty::PURE`] if it was not typed here.
    pub fn expr(&self, expr: ExprId) -> Comp {
        self.exprs.get(expr).unwrap_or(Comp::pure(Ty::PURE))
    }

    pub fn pat(&self, pat: PatId) -> Ty {
        self.pats.get(pat).unwrap_or(Ty::PURE)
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
    let without_copies = || infer_with_limits(db, Request { copies_functions: false, ..request });
    // Where no caller needs the most general type, one type for each local function is cheaper and mostly enough.
    if request.given.is_some() || matches!(request.members, [only] if only.is_entry(db)) {
        let typing = without_copies();
        return if !typing.wants_copies || is_flawless(&typing) { typing } else { infer_with_copies(db, request) };
    }
    infer_with_copies(db, request)
}

fn is_flawless(typing: &Typing) -> bool {
    let solver = &typing.solver;
    typing.is_solved
        && solver.impurities.is_empty()
        && typing.entry.is_none_or(|effect| solver.graph.operations(effect).is_empty())
        && solver.clone().settle(typing.entry)
}

fn infer_with_copies(db: &dyn Db, request: Request<'_>) -> Typing {
    let typing = infer_with_limits(db, request);
    let is_too_large = !typing.is_solved && (typing.solver.is_exhausted || typing.solver.has_shared);
    if !(typing.wants_copies && is_too_large) {
        return typing;
    }
    let smaller = infer_with_limits(db, Request { copies_functions: false, ..request });
    if smaller.is_solved { smaller } else { typing }
}

fn infer_with_limits(db: &dyn Db, request: Request<'_>) -> Typing {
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
