//! An owned snapshot of everything that one entry point can mention.

use std::sync::{Arc, OnceLock};

use ansa_reach::ir::{self, Domain};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::layout::Layout;
use crate::term::{Body, Constructor, Expr, ExprId, Pat, TypeId};
use crate::{Db, Item, answer_functions, domain, shared_body};

/// Holds no positions, so it stays equal while comments and other items change.
#[derive(Debug, PartialEq, Eq)]
pub struct Program {
    /// The entry point is first.
    pub(super) units: IndexMap<Item, Arc<Unit>, FxBuildHasher>,
}

#[salsa::tracked]
pub fn program(db: &dyn Db, entry: Item) -> Arc<Program> {
    let mut units = IndexMap::default();
    units.insert(entry, unit(db, entry).clone());
    let mut next = 0;
    while let Some((_, current)) = units.get_index(next) {
        for &mention in &current.body.clone().mentions {
            units.entry(mention).or_insert_with(|| unit(db, mention).clone());
        }
        next += 1;
    }
    units.shrink_to_fit();
    Arc::new(Program { units })
}

impl Program {
    /// The entry point, then each definition and handler that it can mention.
    pub fn items(&self) -> impl Iterator<Item = Item> + '_ {
        self.units.keys().copied()
    }
}

/// One definition or named handler, with what its body refers to in declarations.
#[derive(Debug)]
pub(super) struct Unit {
    pub item: Item,
    pub name: SmolStr,
    pub body: Arc<Body>,
    pub operations: FxHashMap<Item, SmolStr>,
    /// With whether each takes a payload.
    pub constructors: FxHashMap<Constructor, (Arc<ir::Constructor>, bool)>,
    /// The names of the fields of each.
    pub records: FxHashMap<Item, Box<[SmolStr]>>,
    pub domains: FxHashMap<TypeId, Arc<Domain>>,
    pub answer_functions: FxHashSet<ExprId>,
    layout: OnceLock<Layout>,
}

#[salsa::tracked]
fn unit(db: &dyn Db, item: Item) -> Arc<Unit> {
    let body = shared_body(db, item);
    let (mut operations, mut constructors, mut domains) =
        <(FxHashMap<_, _>, FxHashMap<_, _>, FxHashMap<_, _>)>::default();
    let mut add = |constructor: Constructor| {
        constructors
            .entry(constructor)
            .or_insert_with(|| (domain::constructor(db, constructor), constructor.has_payload(db)));
    };
    for expr in body.exprs.values() {
        match *expr {
            Expr::Operation(operation) => drop(operations.insert(operation, operation.name(db).clone())),
            Expr::Constructor(constructor) => add(constructor),
            Expr::Any(ty) => domains.extend(domain::domain(db, item, ty).map(|domain| (ty, domain))),
            _ => {}
        }
    }
    for pat in body.pats.values() {
        if let Pat::Constructor { constructor, .. } = *pat {
            add(constructor);
        }
    }
    let records = body.declarations.iter().map(|&declared| (declared, &declared.header(db).fields));
    let records =
        records.filter(|(_, fields)| !fields.is_empty()).map(|(record, fields)| (record, fields.clone())).collect();
    let (name, answer_functions) = (item.name(db).clone(), answer_functions(&body));
    Arc::new(Unit {
        item,
        name,
        body,
        operations,
        constructors,
        records,
        domains,
        answer_functions,
        layout: OnceLock::new(),
    })
}

impl Unit {
    /// Made on first use: most units of a proved program never run.
    pub fn layout(&self) -> &Layout {
        self.layout.get_or_init(|| Layout::new(&self.body))
    }
}

impl PartialEq for Unit {
    fn eq(&self, other: &Unit) -> bool {
        let Unit { item, name, body, operations, constructors, records, domains, answer_functions: _, layout: _ } =
            self;
        (item, name, body) == (&other.item, &other.name, &other.body)
            && (operations, constructors, records, domains)
                == (&other.operations, &other.constructors, &other.records, &other.domains)
    }
}

impl Eq for Unit {}
