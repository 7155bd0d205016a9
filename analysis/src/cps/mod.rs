//! The CPS translation: from an entry point to a handler-free program that fails and returns in the same ways.
//!
//! Each definition is translated once for each ground type at which it is used, so the result is simply typed.

mod build;
mod chain;
mod coerce;
mod data;
mod exprs;
mod handlers;
mod instance;
mod local_functions;
mod patterns;
mod translator;

use std::sync::Arc;

use ansa_reach::ir::{Definition, Label, Linked, Program};
use ansa_reach::{Place, is_simply_typed};
use rustc_hash::FxHashMap;

use crate::graph::beneath;
use crate::interp::Stuck;
use crate::term::{Builtin, Expr, Point};
use crate::types::{self, Class, Scheme, signature};
use crate::{Db, Item, body};
use instance::{Failure, Import, Lowered, lower_group, lower_plain};

/// How an entry point can be checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Plan {
    Decide(Arc<CpsProgram>),
    /// It is outside the decidable fragment, so it is [translated without types](crate::untyped) and explored.
    Search,
    /// It, or something that it mentions, has an error.
    Broken,
    /// It has no typed translation of a workable size, for this reason. It can still be explored.
    TooLarge(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CpsProgram {
    pub program: Program,
    points: Vec<Arc<[Point]>>,
    /// Only a translation without types has this: what each label of its entry stands for.
    pub(crate) unhandled: Option<Vec<Stuck>>,
}

impl CpsProgram {
    /// The site of a `Fail`, or the branch of a `Mark`.
    pub fn point(&self, definition: u32, label: Label) -> Point {
        self.points[definition as usize][label.0 as usize]
    }

    /// Whether it was translated with types. If not, it can only be explored.
    pub fn is_typed(&self) -> bool {
        self.unhandled.is_none()
    }

    /// The operation that has no handler, if that is what a `Fail` stands for. It is placed at the entry point's name.
    pub fn unhandled(&self, place: Place) -> Option<&Stuck> {
        self.unhandled.as_ref().filter(|_| place.definition == self.program.entry)?.get(place.label.0 as usize)
    }

    pub(crate) fn push(&mut self, definition: &Arc<Definition>, points: &Arc<[Point]>, imports: Vec<u32>) {
        self.program.definitions.push(Linked { definition: definition.clone(), imports });
        self.points.push(points.clone());
    }

    pub(crate) fn with_capacity(definitions: usize) -> CpsProgram {
        let program = Program { definitions: Vec::with_capacity(definitions), entry: 0 };
        CpsProgram { program, points: Vec::with_capacity(definitions), unhandled: None }
    }
}

/// The copies that polymorphism may add to a program, and the terms that it may have in all.
const MAX_EXTRA_COPIES: usize = 30_000;
const MAX_TERMS: usize = 20_000_000;

#[salsa::tracked]
pub fn plan(db: &dyn Db, entry: Item) -> Plan {
    let items = beneath(db, entry);
    if items.iter().any(|&item| types::has_error(db, item)) {
        return Plan::Broken;
    }
    let linked = match signature(db, entry).class {
        Class::Outside => return Plan::Search,
        _ if items.iter().any(|&item| has_cells(db, item)) => return Plan::Search,
        Class::Plain if let Some(linked) = link_plain(db, entry) => return Plan::Decide(linked.clone()),
        Class::Plain | Class::Atm => link_instances(db, entry, items.len()),
    };
    match linked {
        // A list or a recursive type holds a function.
        Ok(linked) if is_simply_typed(&linked.program) == Ok(false) => Plan::Search,
        // It is well typed by the paper's Typability Preservation. If not, the model checker reports an internal error.
        Ok(linked) => Plan::Decide(Arc::new(linked)),
        Err(Failure::TooLarge(reason)) => Plan::TooLarge(reason),
        Err(Failure::Undecidable) => Plan::Search,
        Err(Failure::NoDerivation(item)) => {
            // Choosing the effects that nothing bounds is a search, which can miss. Exploring it is still right.
            debug_assert!(false, "no derivation for an instance of `{}`", item.name(db));
            Plan::Search
        }
    }
}

/// Why an entry point whose plan is [`Plan::Search`] has no typed translation, as a clause.
pub fn why_searched(db: &dyn Db, entry: Item) -> &'static str {
    match signature(db, entry).class {
        Class::Outside => "it is not ATM-typable",
        _ if beneath(db, entry).into_iter().any(|item| has_cells(db, item)) => "it uses cells",
        _ => "it has a polymorphic operation, or keeps functions in a list or a recursive type",
    }
}

fn has_cells(db: &dyn Db, item: Item) -> bool {
    let is_on_cells = |expr: &Expr| matches!(expr, Expr::Builtin(Builtin::Ref | Builtin::Deref | Builtin::Assign));
    body(db, item).exprs.values().any(is_on_cells)
}

/// Code with no effects translates to itself, whatever its types. Mostly one copy of each definition is then enough.
/// This reads no types, so it need not wait for inference.
#[salsa::tracked]
pub(crate) fn link_plain(db: &dyn Db, entry: Item) -> Option<Arc<CpsProgram>> {
    let items = beneath(db, entry);
    if items.iter().any(|&item| body(db, item).has_errors || types::has_effects(db, item)) {
        return None;
    }
    let indices: FxHashMap<Item, u32> = items.iter().copied().zip(0..).collect();
    let mut linked = CpsProgram::with_capacity(items.len());
    for &item in &items {
        let lowered = lower_plain(db, item).as_ref().ok()?;
        linked.push(
            &lowered.definition,
            &lowered.points,
            lowered.imports.iter().map(|import| indices[&import.item]).collect(),
        );
    }
    linked.program.entry = items.len() as u32 - 1;
    (is_simply_typed(&linked.program) == Ok(true)).then(|| Arc::new(linked))
}

fn link_instances(db: &dyn Db, entry: Item, items: usize) -> Result<CpsProgram, Failure> {
    let mut linker = Linker { db, indices: FxHashMap::default(), queue: Vec::new(), terms: 0 };
    let mut linked = CpsProgram::with_capacity(items);
    linked.program.entry = linker.add_group(entry, None)?;
    while let Some(&(lowered, first)) = linker.queue.get(linked.points.len()) {
        let imports = lowered.imports.iter().map(|import| linker.resolve(import, first)).collect::<Result<_, _>>()?;
        linked.push(&lowered.definition, &lowered.points, imports);
        if linker.queue.len() > 4 * items + MAX_EXTRA_COPIES || linker.terms > MAX_TERMS {
            let name = &lowered.definition.name;
            return Err(Failure::TooLarge(format!(
                "definitions such as `{name}` are used at too many different types"
            )));
        }
    }
    Ok(linked)
}

struct Linker<'db> {
    db: &'db dyn Db,
    indices: FxHashMap<(Item, &'db Scheme), u32>,
    /// Each definition of the program, with the index of the first of its group.
    queue: Vec<(&'db Lowered, u32)>,
    terms: usize,
}

impl<'db> Linker<'db> {
    fn resolve(&mut self, import: &'db Import, first: u32) -> Result<u32, Failure> {
        let Some(ground) = &import.ground else { return Ok(first + import.member) };
        match self.indices.get(&(import.item, ground.as_ref())) {
            Some(&index) => Ok(index),
            None => {
                let index = self.add_group(import.item, Some(ground.clone()))?;
                self.indices.insert((import.item, ground), index);
                Ok(index)
            }
        }
    }

    fn add_group(&mut self, item: Item, ground: Option<Arc<Scheme>>) -> Result<u32, Failure> {
        let members = lower_group(self.db, item, ground).as_ref().map_err(Failure::clone)?;
        let first = self.queue.len() as u32;
        let mut wanted = first;
        for (index, member) in (first..).zip(members) {
            self.indices.entry((member.item, &member.ground)).or_insert(index);
            self.queue.push((&member.lowered, first));
            self.terms += member.lowered.definition.terms.len();
            if member.item == item {
                wanted = index;
            }
        }
        Ok(wanted)
    }
}
