//! The queries that type a group of definitions: in which system, with which schemes, and with which problems.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::explain;
use super::graph::{Comp, Operation, Shape, Ty};
use super::origin::{Conflict, ConflictKind, OriginId, Role};
use super::scheme::{MAX_WRITTEN_SIZE, Scheme, largest_written_size};
use super::solve::{Limits, Solver, System};
use super::typing::{Request, Typing, infer};
use crate::term::{EffectRef, Expr, TypeRef};
use crate::{Db, Item, ItemKind, Problem, body, deep, group};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// Nothing in it or beneath it has an effect. The two systems agree on such code, and the simple one is cheaper.
    Plain,
    Atm,
    /// Only the simple system types it.
    Outside,
}

impl Class {
    pub fn system(self) -> System {
        if self == Class::Atm { System::Atm } else { System::Simple }
    }
}

type Schemes = FxHashMap<Item, Arc<Scheme>>;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Checked {
    class: Class,
    /// In the system of its class. A group with errors has them too, as far as they are known.
    schemes: Schemes,
    performs: FxHashMap<Item, Performs>,
    /// Those of one member stand together.
    pub problems: Vec<Problem>,
}

impl Checked {
    fn new(class: Class, schemes: Schemes, problems: Vec<Problem>) -> Checked {
        Checked { class, schemes, performs: FxHashMap::default(), problems }
    }
}

/// What a definition with no ATM type is known to perform all the same, once it has this many arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Performs {
    pub arguments: usize,
    pub operations: Vec<Operation>,
}

/// All that callers see of a definition. It does not say whether the definition has errors, so that making or mending
/// one infers no caller again.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    pub class: Class,
    scheme: Option<Arc<Scheme>>,
    pub(super) performs: Option<Box<Performs>>,
}

#[salsa::tracked]
pub(crate) fn signature(db: &dyn Db, item: Item) -> Signature {
    let checked = deep(|| infer_group(db, group(db, item)[0]));
    let performs = checked.performs.get(&item).cloned().map(Box::new);
    Signature { class: checked.class, scheme: checked.schemes.get(&item).cloned(), performs }
}

pub(super) fn scheme(db: &dyn Db, item: Item, system: System) -> Option<&Scheme> {
    let signature = signature(db, item);
    let own = signature.scheme.as_deref();
    let other = || deep(|| infer_in_other_system(db, group(db, item)[0])).get(&item).map(Arc::as_ref);
    match (signature.class, system) {
        // A simple type with every effect pure is an ATM type too, though not the best.
        (Class::Plain, System::Atm) => own.and_then(|own| other().or(Some(own))),
        (Class::Atm, System::Simple) => other(),
        (Class::Outside, System::Atm) => None,
        _ => own,
    }
}

/// The ATM schemes of a plain group, or the simple schemes of an ATM one.
#[salsa::tracked]
fn infer_in_other_system(db: &dyn Db, leader: Item) -> Schemes {
    let system = if signature(db, leader).class == Class::Plain { System::Atm } else { System::Simple };
    let mut typing = infer(db, Request::new(group(db, leader), system));
    if !typing.is_solved || lacks_simple_type(db, &typing).is_some() {
        return Schemes::default();
    }
    generalize(db, &mut typing).unwrap_or_default()
}

#[salsa::tracked]
pub(super) fn infer_group(db: &dyn Db, leader: Item) -> Checked {
    let members = group(db, leader);
    let mut checked = judge(db, members, &[]);
    if members.iter().any(|&member| body(db, member).has_errors) {
        checked.problems.clear();
    }
    if !checked.problems.is_empty() {
        // What is wrong may be only the type of a broken callee.
        let ignored: Vec<Item> = callees(db, members).filter(|&callee| seems_broken(db, callee)).collect();
        if !ignored.is_empty() {
            checked = judge(db, members, &ignored);
        }
        checked.problems.sort_by_key(|problem| members.iter().position(|&member| member == problem.at.item));
    }
    checked
}

fn callees<'a>(db: &'a dyn Db, members: &'a [Item]) -> impl Iterator<Item = Item> {
    let inside: FxHashSet<Item> = members.iter().copied().collect();
    members
        .iter()
        .flat_map(move |&member| &body(db, member).mentions)
        .copied()
        .filter(move |item| !inside.contains(item))
}

/// Whether `item`, or something near beneath it, has an error.
fn seems_broken(db: &dyn Db, item: Item) -> bool {
    const REACH: usize = 64;
    let mut found = vec![item];
    let mut next = 0;
    while let Some(&item) = found.get(next).filter(|_| next < REACH) {
        if super::has_error(db, item) {
            return true;
        }
        for &callee in body(db, item).mentions.iter().take(REACH) {
            if !found.contains(&callee) {
                found.push(callee);
            }
        }
        next += 1;
    }
    false
}

fn is_plain(db: &dyn Db, members: &[Item]) -> bool {
    !members.iter().any(|&member| has_effects(db, member))
        && callees(db, members).all(|callee| signature(db, callee).class == Class::Plain)
}

/// In its own text.
pub(crate) fn has_effects(db: &dyn Db, item: Item) -> bool {
    let body = body(db, item);
    item.kind(db) == ItemKind::Handler
        || body.exprs.values().any(|expr| matches!(expr, Expr::Operation(_) | Expr::With { .. }))
        || body.types.values().any(|ty| matches!(ty, TypeRef::Computation { effect: EffectRef::Changes { .. }, .. }))
}

fn judge(db: &dyn Db, members: &[Item], ignored: &[Item]) -> Checked {
    let class = if is_plain(db, members) { Class::Plain } else { Class::Atm };
    let request = Request { ignored, ..Request::new(members, class.system()) };
    let mut typing = infer(db, request);
    if !typing.is_solved {
        let mut checked = judge_failure(db, request, class, &typing);
        if checked.class == class && !typing.solver.is_exhausted && typing.solver.graph.find_cycle().is_none() {
            typing.solver.conflicts.clear();
            checked.schemes = generalize(db, &mut typing).unwrap_or_default();
        }
        return checked;
    }
    if typing.untyped.iter().any(|&(callee, _)| signature(db, callee).class == Class::Outside) {
        return judge_failure(db, request, class, &typing);
    }
    let problems = explain::uncalled(db, &typing);
    // An entry point is settled just as it will be for its translation.
    let unsimplified = typing.entry.filter(|_| class == Class::Atm).map(|_| typing.solver.clone());
    let Some(schemes) = generalize(db, &mut typing) else {
        return Checked::new(class, Schemes::default(), vec![explain::too_large(db, members[0])]);
    };
    if let Some(solver) = unsimplified {
        typing.solver = solver;
    }
    if class == Class::Atm && !typing.solver.settle(typing.entry) {
        typing.is_solved = false;
        return judge_failure(db, request, class, &typing);
    }
    Checked::new(class, schemes, problems)
}

/// Tells an ordinary mistake from a program outside the ATM fragment.
fn judge_failure(db: &dyn Db, request: Request<'_>, class: Class, typing: &Typing) -> Checked {
    let members = request.members;
    let failed = |problems| Checked::new(class, Schemes::default(), problems);
    let unhandled = explain::unhandled(db, typing);
    if !unhandled.is_empty() {
        return failed(unhandled);
    }
    let solver = &typing.solver;
    let mut certain = solver.conflicts.iter().filter(|conflict| conflict.is_certain).peekable();
    let has_certain = certain.peek().is_some();
    if solver.is_exhausted && !has_certain {
        return failed(vec![explain::too_large(db, members[0])]);
    }
    if class == Class::Plain || certain.any(|conflict| breaks_stated_effect(solver, conflict)) {
        return failed(explain::mismatches(db, members, typing));
    }
    if let Some(problem) = explain::impure_entry(db, typing) {
        return failed(vec![problem]);
    }
    let mut simple = infer(db, Request { system: System::Simple, ..request });
    let lacking = lacks_simple_type(db, &simple);
    if !simple.is_solved || lacking.is_some() {
        return failed(match lacking {
            _ if has_certain => explain::mismatches(db, members, typing),
            Some(callee) => vec![explain::in_neither_system(db, members, typing, callee)],
            None => explain::mismatches(db, members, &simple),
        });
    }
    match generalize(db, &mut simple) {
        Some(schemes) => Checked {
            performs: certain_operations(typing),
            ..Checked::new(Class::Outside, schemes, explain::outside(db, members, typing))
        },
        None => failed(vec![explain::too_large(db, members[0])]),
    }
}

fn certain_operations(typing: &Typing) -> FxHashMap<Item, Performs> {
    const MAX_ARGUMENTS: usize = 64;
    let graph = &typing.solver.graph;
    let of_root = |root: Comp| {
        let result = |comp: &Comp| (graph.shape(comp.value) == Shape::Function).then(|| graph.comp_at(comp.value, 1));
        std::iter::successors(Some(root), result).take(MAX_ARGUMENTS).enumerate().find_map(|(arguments, comp)| {
            let certain = graph.operations(comp.effect).iter().filter(|entry| entry.is_certain);
            let operations: Vec<Operation> = certain.map(|entry| entry.operation).collect();
            (!operations.is_empty()).then_some(Performs { arguments, operations })
        })
    };
    typing.frames.iter().zip(&typing.roots).filter_map(|(frame, &root)| Some((frame.item, of_root(root)?))).collect()
}

/// A callee that only the ATM system types.
fn lacks_simple_type(db: &dyn Db, typing: &Typing) -> Option<Item> {
    typing.untyped.iter().map(|untyped| untyped.0).find(|&callee| signature(db, callee).scheme.is_some())
}

/// The simple system does not read effects, so it cannot excuse code that breaks one that the user has stated.
fn breaks_stated_effect(solver: &Solver, conflict: &Conflict) -> bool {
    let ConflictKind::Shapes { lower, upper } = conflict.kind else { return false };
    [lower, upper].into_iter().any(|end| {
        solver.graph.shape(end) == Shape::Pure || solver.origin(solver.graph.origin(end)).role == Role::StatedEffect
    })
}

/// The scheme of each `def` of a typing with no cycle. `None` if one is too large.
fn generalize(db: &dyn Db, typing: &mut Typing) -> Option<Schemes> {
    let solver = &mut typing.solver;
    if largest_written_size(&solver.graph) > MAX_WRITTEN_SIZE {
        return None;
    }
    let items = typing.frames.iter().map(|frame| frame.item);
    let roots: Vec<(Item, Comp)> =
        items.zip(typing.roots.iter().copied()).filter(|root| root.0.kind(db) == ItemKind::Def).collect();
    if solver.system == System::Atm {
        solver.simplify(&roots.iter().flat_map(|(_, root)| [root.value, root.effect]).collect::<Vec<Ty>>());
    }
    let mut schemes = Schemes::default();
    for &(item, root) in &roots {
        db.unwind_if_revision_cancelled();
        let mut scheme = Scheme::generalize(db, solver, root, typing.operations);
        if solver.system == System::Atm && roots.len() > 1 {
            // What only the other members show is inside, for the callers of this one.
            let limits = Limits { copies: 128, nodes: 1_000_000 };
            let mut alone = Solver::new(System::Atm, limits, solver.origin(OriginId(0)));
            alone.share_the_rest();
            let (root, _) = scheme.instantiate(&mut alone, OriginId(0));
            alone.simplify(&[root.value, root.effect]);
            scheme = Scheme::generalize(db, &alone, root, None);
        }
        let body = body(db, item);
        if scheme.is_too_large(body.exprs.len() + body.pats.len() + body.types.len()) {
            return None;
        }
        schemes.insert(item, Arc::new(scheme));
    }
    Some(schemes)
}
