//! The translation without types, for entry points that have no typed one. Its programs can only be explored.
//!
//! It is a CPS translation in which a continuation has two parts, as in Hillerström, Lindley, Atkey and
//! Sivaramakrishnan (FSCD 2017). `k` holds the frames up to the innermost handler, and `h` holds the handlers, each
//! with the frames outside it.
//!
//! | source | translation |
//! | --- | --- |
//! | a value `v` | `k v h` |
//! | `fun x -> e` | `fun x k h -> ⟦e⟧ k h` |
//! | `op v` | `h Op v k` |
//! | `with H handle e` | `⟦e⟧ (fun v h -> h Return v ()) (⟦H⟧ k h)` |
//!
//! `handlers.rs` gives `⟦H⟧`. Code that calls nothing stays in direct style. A closure holds only the variables that
//! its code mentions, which is what drops dead variables from a state.

mod calls;
mod chain;
mod exprs;
mod handlers;
mod patterns;
mod translator;

use std::sync::Arc;

use ansa_reach::ir::{Label, Pattern, Term};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::translator::{Lowered, Translator};
use crate::cps::CpsProgram;
use crate::graph::beneath;
use crate::interp::Stuck;
use crate::term::{Node, Point};
use crate::{Db, Item};

/// The program of an entry point whose plan is not [`Broken`](crate::cps::Plan::Broken).
#[salsa::tracked]
pub fn translate(db: &dyn Db, entry: Item) -> Arc<CpsProgram> {
    let items = beneath(db, entry);
    let indices: FxHashMap<Item, u32> = items.iter().copied().zip(0..).collect();
    let mut linked = CpsProgram::with_capacity(items.len() + 1);
    let mut add = |lowered: &Lowered| {
        linked.push(&lowered.definition, &lowered.points, lowered.imports.iter().map(|item| indices[item]).collect());
    };
    let mut operations: IndexSet<Item, FxBuildHasher> = IndexSet::default();
    for &item in &items {
        let lowered = lower(db, item);
        operations.extend(&lowered.operations);
        add(lowered);
    }
    add(&start(db, entry, &operations));
    linked.program.entry = items.len() as u32;
    let at = Point { item: entry, node: Node::Name };
    let stuck = |&item: &Item| Stuck { at, operation: Some(item.name(db).clone()), declaration: Some(item) };
    linked.unhandled = Some(operations.iter().map(stuck).collect());
    Arc::new(linked)
}

#[salsa::tracked]
fn lower(db: &dyn Db, item: Item) -> Lowered {
    let mut translator = Translator::new(db, item);
    let body = translator.root();
    translator.finish(body)
}

/// Runs the entry point under a last handler, which fails with the label `n` if it gets the `n`th operation.
fn start(db: &dyn Db, entry: Item, operations: &IndexSet<Item, FxBuildHasher>) -> Lowered {
    let mut this = Translator::new(db, entry);
    let [result, handlers, operation, argument, resume] = ["v", "h", "op", "v", "k"].map(|name| this.variable(name));
    let value = this.add(Term::Var(result));
    let finish = Term::Lambda { params: [result, handlers].into(), body: value };
    if calls::def_inputs(db, entry).is_some() {
        // It is a function, and all functions are shown alike.
        let function = this.add(finish);
        return this.finish(function);
    }
    let mut arms = Vec::new();
    for (&item, label) in operations.iter().zip(0..) {
        let pattern = Pattern::Construct { constructor: handlers::tag(db, Some(item)), payload: None };
        arms.push((pattern, this.add(Term::Fail(Label(label)))));
    }
    arms.push((Pattern::Wildcard, this.add(Term::Stop)));
    let body = this.cases(Term::Var(operation), arms);
    let last = Term::Lambda { params: [operation, argument, resume].into(), body };
    let main = this.global(entry);
    let run = this.call(main, [finish, last]);
    let mut lowered = this.finish(run);
    lowered.points = operations.iter().map(|&item| Point { item, node: Node::Name }).collect();
    lowered
}
