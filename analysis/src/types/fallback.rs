//! What becomes of a group that the paper's rules do not type: the general system accepts it, or it has an error.

use super::check::lacks_general_type;
use super::explain;
use super::graph::Shape;
use super::origin::{Conflict, ConflictKind, Role, Via};
use super::solve::System;
use super::typing::{Request, Typing, infer};
use crate::graph::beneath;
use crate::term::{EffectRef, TypeRef};
use crate::{Db, Item, Problem, body};

/// The group's typing in the general system, or its errors. `atm` is the attempt that failed.
pub(super) fn fall_back(db: &dyn Db, request: Request<'_>, atm: &Typing) -> Result<Typing, Vec<Problem>> {
    let members = request.members;
    let general = infer(db, Request { system: System::General, ..request });
    let lacking = lacks_general_type(db, &general);
    let is_typed = general.is_solved && lacking.is_none();

    // The paper's rules count handlers, so they see an operation escape where one function runs at two depths.
    let escaping = general.entry.map_or(&[][..], |effect| general.solver.graph.operations(effect));
    let unhandled = explain::unhandled(db, atm, |operation| {
        escaping.iter().any(|entry| entry.operation == operation) || (!is_typed && atm.solver.is_solved(None))
    });
    if !unhandled.is_empty() {
        return Err(unhandled);
    }
    if let Some(problem) = explain::impure_entry(db, atm).filter(|_| !is_typed || states_answers(db, members[0])) {
        return Err(vec![problem]);
    }
    if !is_typed {
        return Err(errors(db, members, atm, general, lacking));
    }
    if breaks_stated_effect(db, members[0], atm, &general) {
        return Err(explain::mismatches(db, members, atm));
    }
    Ok(general)
}

fn certain(typing: &Typing) -> impl Iterator<Item = &Conflict> {
    typing.solver.conflicts.iter().filter(|conflict| conflict.is_certain)
}

/// Both systems fail. `lacking` is a callee that only the ATM system types.
fn errors(db: &dyn Db, members: &[Item], atm: &Typing, mut general: Typing, lacking: Option<Item>) -> Vec<Problem> {
    if certain(atm).next().is_none() {
        return match lacking {
            _ if atm.solver.is_exhausted => vec![explain::too_large(db, members[0])],
            Some(callee) => vec![explain::in_neither_system(db, members, atm, callee)],
            None => explain::mismatches(db, members, &general),
        };
    }
    // Only the general system lets a clause for a polymorphic operation make a recursive call at its own type.
    let is_about_universal = |conflict: &Conflict| conflict.universal(&atm.solver.graph).is_some();
    if certain(atm).all(is_about_universal) && lacking.is_none() && !general.solver.conflicts.is_empty() {
        return explain::mismatches(db, members, &general);
    }
    // A handler may change its answer type, so these conflicts of the general system need not be mistakes.
    let mut conflicts = std::mem::take(&mut general.solver.conflicts);
    let demand = |typing: &Typing, conflict: &Conflict| typing.solver.origin(conflict.demand.origin);
    let all = conflicts.len();
    conflicts.retain(|it| it.via != Via::Direct || !matches!(demand(&general, it).role, Role::Answer | Role::Handled));
    let keeps_answers = conflicts.len() == all && lacking.is_none();
    if !keeps_answers {
        conflicts.retain(|conflict| conflict.via != Via::Direct);
    }
    // The ATM system can blame answer types for a clash of values, and can add clashes that are no mistakes. It also
    // merges the signatures that tell which call has which type.
    let is_clearer = certain(atm).any(|conflict| conflict.via != Via::Direct);
    let is_among = |conflicts: &[Conflict], typing: &Typing, at| conflicts.iter().any(|it| demand(typing, it).at == at);
    let finds_more = || {
        conflicts.iter().all(|it| is_among(&atm.solver.conflicts, atm, demand(&general, it).at))
            && certain(atm).any(|it| !is_among(&conflicts, &general, demand(atm, it).at))
    };
    if conflicts.is_empty() || !(is_clearer || (keeps_answers && finds_more())) {
        return explain::mismatches(db, members, atm);
    }
    general.solver.conflicts = conflicts;
    explain::mismatches(db, members, &general)
}

/// The general system cannot excuse code that breaks a stated answer type, or that does perform under a stated `∅`.
fn breaks_stated_effect(db: &dyn Db, leader: Item, atm: &Typing, general: &Typing) -> bool {
    let solver = &atm.solver;
    let ends = certain(atm).flat_map(|conflict| match conflict.kind {
        ConflictKind::Shapes { lower, upper } => vec![lower, upper],
        ConflictKind::Incomparable { .. } | ConflictKind::Escapes { .. } => Vec::new(),
    });
    let (pure, others): (Vec<_>, Vec<_>) = ends.partition(|&end| solver.graph.shape(end) == Shape::Pure);
    others.iter().any(|&end| solver.origin(solver.graph.origin(end)).role == Role::StatedEffect)
        || (!pure.is_empty() && (!general.solver.impurities.is_empty() || states_answers(db, leader)))
}

/// Whether an answer type is written in `item`, beneath it, or in a declaration that they use.
fn states_answers(db: &dyn Db, item: Item) -> bool {
    let states = |&item: &Item| {
        let mut types = body(db, item).types.values();
        types.any(|ty| matches!(ty, TypeRef::Computation { effect: EffectRef::Changes { .. }, .. }))
    };
    beneath(db, item).iter().any(|item| states(item) || body(db, *item).declarations.iter().any(states))
}
