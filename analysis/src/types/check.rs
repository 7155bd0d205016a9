//! The queries that type a group of definitions: in which system, with which schemes, and with which problems.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::explain;
use super::fallback::fall_back;
use super::graph::{Comp, Ty};
use super::locals::reuses_local_function;
use super::origin::OriginId;
use super::scheme::{MAX_WRITTEN_SIZE, Scheme, largest_written_size};
use super::solve::{Limits, Solver, System};
use super::typing::{Request, Typing, infer};
use crate::term::{EffectRef, Expr, TypeRef};
use crate::{Code, Db, Item, ItemKind, Problem, Severity, body, deep, group};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// Nothing in it or beneath it has an effect. The two systems agree on such code, and the general one is cheaper.
    Plain,
    Atm,
    /// Only the general system types it.
    Outside,
}

impl Class {
    pub fn system(self) -> System {
        if self == Class::Atm { System::Atm } else { System::General }
    }
}

type Schemes = FxHashMap<Item, Arc<Scheme>>;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Checked {
    class: Class,
    /// In the system of its class. A group with errors has them too, as far as they are known.
    schemes: Schemes,
    /// Those of one member stand together.
    pub problems: Vec<Problem>,
    /// See [`Request::copies_locals`].
    pub copies_locals: bool,
}

/// From best to worst.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Inside,
    Outside,
    Wrong,
    TooLarge,
}

impl Checked {
    fn new(class: Class, schemes: Schemes, problems: Vec<Problem>) -> Checked {
        Checked { class, schemes, problems, copies_locals: false }
    }

    fn standing(&self) -> Standing {
        if self.problems.iter().any(|problem| problem.code == Code::TooLarge) {
            Standing::TooLarge
        } else if self.problems.iter().any(|problem| problem.code.severity() == Severity::Error) {
            Standing::Wrong
        } else if self.class == Class::Outside {
            Standing::Outside
        } else {
            Standing::Inside
        }
    }
}

/// All that callers see of a definition. It does not say whether the definition has errors, so that making or mending
/// one infers no caller again.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    pub class: Class,
    scheme: Option<Arc<Scheme>>,
}

#[salsa::tracked]
pub(crate) fn signature(db: &dyn Db, item: Item) -> Signature {
    let checked = deep(|| infer_group(db, group(db, item)[0]));
    Signature { class: checked.class, scheme: checked.schemes.get(&item).cloned() }
}

/// The scheme of a definition, and whether `system` types it. The general system may have a scheme that it does not
/// vouch for, since that still tells what the definition performs.
pub(super) fn scheme(db: &dyn Db, item: Item, system: System) -> (Option<&Scheme>, bool) {
    let signature = signature(db, item);
    let own = signature.scheme.as_deref();
    let other = || {
        let (schemes, is_typed) = deep(|| infer_in_other_system(db, group(db, item)[0]));
        (schemes.get(&item).map(Arc::as_ref), *is_typed)
    };
    let (scheme, is_typed) = match (signature.class, system) {
        // A general type with every effect pure is an ATM type too, though not the best.
        (Class::Plain, System::Atm) => (own.and_then(|own| other().0.or(Some(own))), true),
        (Class::Atm, System::General) => other(),
        (Class::Outside, System::Atm) => (None, false),
        _ => (own, true),
    };
    (scheme, is_typed && scheme.is_some())
}

/// The ATM schemes of a plain group, or the general schemes of an ATM one, and whether that system types it.
#[salsa::tracked]
fn infer_in_other_system(db: &dyn Db, leader: Item) -> (Schemes, bool) {
    const MAX_CUTS: usize = 64;
    let system = if signature(db, leader).class == Class::Plain { System::Atm } else { System::General };
    let mut typing = infer(db, Request::as_checked(db, leader, system));
    let is_typed = typing.is_solved && lacks_general_type(db, &typing).is_none();
    let schemes = match system {
        _ if is_typed => generalize(db, &mut typing).unwrap_or_default(),
        System::General => {
            // A clause that adds a parameter to the answer, as in `printf`, makes a cycle here.
            typing.solver.graph.cut_cycles(MAX_CUTS);
            generalize_despite_conflicts(db, &mut typing)
        }
        System::Atm => Schemes::default(),
    };
    (schemes, is_typed)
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

/// Tries one type for each local function first. Copies are kept only if they change the outcome or a scheme.
fn judge(db: &dyn Db, members: &[Item], ignored: &[Item]) -> Checked {
    let shared = judge_with(db, members, ignored, false);
    let is_final = shared.standing() == Standing::Inside && members.iter().all(|member| member.is_entry(db));
    if is_final || !members.iter().any(|&member| reuses_local_function(db, member)) {
        return shared;
    }
    let copied = judge_with(db, members, ignored, true);
    if copied.standing() > shared.standing() || copied == shared {
        shared
    } else {
        Checked { copies_locals: true, ..copied }
    }
}

fn judge_with(db: &dyn Db, members: &[Item], ignored: &[Item], copies_locals: bool) -> Checked {
    let class = if is_plain(db, members) { Class::Plain } else { Class::Atm };
    let request = Request { ignored, copies_locals, ..Request::new(members, class.system()) };
    let mut typing = infer(db, request);
    if !typing.is_solved {
        let mut checked = judge_failure(db, request, class, &typing);
        if checked.class == class {
            checked.schemes = generalize_despite_conflicts(db, &mut typing);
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
    if class == Class::Plain {
        let is_too_large = typing.solver.is_exhausted && typing.solver.conflicts.is_empty();
        return failed(if is_too_large {
            vec![explain::too_large(db, members[0])]
        } else {
            explain::mismatches(db, members, typing)
        });
    }
    let mut general = match fall_back(db, request, typing) {
        Ok(general) => general,
        Err(problems) => return failed(problems),
    };
    let problems = explain::outside(db, members, typing, &general);
    match generalize(db, &mut general) {
        Some(schemes) => Checked::new(Class::Outside, schemes, problems),
        None => failed(vec![explain::too_large(db, members[0])]),
    }
}

/// A callee that only the ATM system types.
pub(super) fn lacks_general_type(db: &dyn Db, typing: &Typing) -> Option<Item> {
    typing.untyped.iter().map(|untyped| untyped.0).find(|&callee| signature(db, callee).scheme.is_some())
}

/// The schemes that the rest of a group gives, beside what clashes.
fn generalize_despite_conflicts(db: &dyn Db, typing: &mut Typing) -> Schemes {
    if typing.solver.is_exhausted || typing.solver.graph.find_cycle().is_some() {
        return Schemes::default();
    }
    typing.solver.conflicts.clear();
    generalize(db, typing).unwrap_or_default()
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
    } else if roots.len() > 1 {
        solver.collapse_rows();
    }
    let mut schemes = Schemes::default();
    for &(item, root) in &roots {
        db.unwind_if_revision_cancelled();
        let mut scheme = Scheme::generalize(db, solver, root);
        if solver.system == System::Atm && roots.len() > 1 {
            // What only the other members show is inside, for the callers of this one.
            let limits = Limits { copies: 128, nodes: 1_000_000 };
            let mut alone = Solver::new(System::Atm, limits, solver.origin(OriginId(0)));
            alone.share_the_rest();
            let root = scheme.instantiate(&mut alone, OriginId(0));
            alone.simplify(&[root.value, root.effect]);
            scheme = Scheme::generalize(db, &mut alone, root);
        }
        let body = body(db, item);
        if scheme.is_too_large(body.exprs.len() + body.pats.len() + body.types.len()) {
            return None;
        }
        schemes.insert(item, Arc::new(scheme));
    }
    Some(schemes)
}
