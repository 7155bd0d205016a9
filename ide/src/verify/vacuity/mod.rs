//! Assertions that cannot fail only because they never run.
//!
//! ```text
//! check c = let n = any_int 0 5 in assume n > 7; assert n < 0
//!                                  ------------  ^^^^^^^^^^^^ vacuous
//!                                  every run stops here
//! ```
//!
//! Whether an assertion is vacuous is exact: it is read from the marks that runs pass. Why it is vacuous is told only
//! where the marks and the shape of the code leave one answer.

mod causes;
mod outline;
#[cfg(test)]
mod tests;
mod wording;

use ansa_analysis::term::{Expr, ExprId, Node, Point};
use ansa_analysis::{Db, File, Item, body, newly_beneath};
use rustc_hash::{FxHashMap, FxHashSet};

use self::causes::{Cause, Explainer};
use super::{Outcome, Site, Verdict};

/// Each explanation may read the whole program, and nobody reads more than this many.
const MAX_EXPLAINED: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vacuity {
    /// Some run starts to evaluate the condition.
    has_started: bool,
    /// The entry point that `cause` is about, unless the assertion stands in it.
    entry: Option<Item>,
    cause: Option<Cause>,
}

/// Marks the vacuous ones among the `sites` of `file`. `own` has the outcomes of its entry points, and `all` adds
/// those of files that import it.
pub(super) fn find(db: &dyn Db, file: File, sites: &mut [Site], own: &[(Item, &Outcome)], all: &[(Item, &Outcome)]) {
    let passed = |outcomes: &[(Item, &Outcome)]| -> FxHashSet<Point> {
        outcomes.iter().flat_map(|(_, outcome)| &outcome.branches).copied().collect()
    };
    let passed_by_own = passed(own);
    let is_claimed = |site: &&mut Site| site.verdict == Verdict::Unreachable && site.at.item.file(db) == file;
    let idle: Vec<(&mut Site, Point)> = (sites.iter_mut().filter(is_claimed))
        .filter_map(|site| condition(db, site.at).map(|condition| (site, condition)))
        .filter(|(_, condition)| !passed_by_own.contains(condition))
        .collect();
    if idle.is_empty() {
        return;
    }

    let (mut first_user, mut seen) = (FxHashMap::default(), FxHashSet::default());
    for &(entry, outcome) in own {
        first_user.extend(newly_beneath(db, entry, &mut seen).into_iter().map(|item| (item, (entry, outcome))));
    }
    let passed_by_any = passed(all);
    let mut explainers = FxHashMap::default();
    for (index, (site, condition)) in idle.into_iter().enumerate() {
        let Some(&(entry, outcome)) = first_user.get(&site.at.item) else {
            // An importer need not run a library's assertions, but then it has not proved them either.
            if !passed_by_any.contains(&condition) {
                site.verdict = Verdict::Unchecked;
            }
            continue;
        };
        let has_started = passed_by_own.contains(&site.at);
        // An entry point that does not start the condition cannot tell why it never ends.
        let can_explain = index < MAX_EXPLAINED && outcome.branches.contains(&site.at) == has_started;
        let cause = can_explain.then(|| {
            let explainer = explainers.entry(entry).or_insert_with(|| Explainer::new(db, entry, outcome));
            if has_started { explainer.why_unfinished(condition) } else { explainer.why_unreached(site.at) }
        });
        let entry = Some(entry).filter(|&entry| entry != site.at.item);
        site.vacuity = Some(Vacuity { has_started, entry, cause: cause.flatten() });
    }
}

/// The condition of an assertion that is meant to run, as `assert false` is not.
pub(super) fn condition(db: &dyn Db, at: Point) -> Option<Point> {
    let Node::Expr(assertion) = at.node else { return None };
    let body = body(db, at.item);
    let Expr::Assert(condition) = body.exprs[assertion] else { return None };
    (body.exprs[body.bare(condition)] != Expr::Bool(false)).then(|| point(at.item, condition))
}

fn point(item: Item, expr: ExprId) -> Point {
    Point { item, node: Node::Expr(expr) }
}
