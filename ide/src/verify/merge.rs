//! The verdicts of a file, from the outcomes of its entry points.

use std::cmp::Reverse;
use std::sync::Arc;

use ansa_analysis::term::Point;
use ansa_analysis::{Db, Diagnostic, File, Item, Problem, SiteKind, branches, interp, locate, newly_beneath, sites};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{End, Failure, Outcome, Vacuity, vacuity, wording};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verdicts {
    /// Those in imported files that an entry point can mention, then the file's own, in source order.
    /// A division or a match is here only if it fails, or is not known not to.
    pub sites: Vec<Site>,
    pub entries: Vec<Entry>,
    /// The outermost branches, arms and clause bodies of the file that entry points mention and never run.
    pub dead: Vec<Point>,
    /// All are at points of the file.
    pub problems: Vec<Problem>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    pub at: Point,
    pub kind: SiteKind,
    pub verdict: Verdict,
    /// Set if it is an assertion that is unreachable only because it never runs. That is not shown as proved.
    pub vacuity: Option<Vacuity>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Checking,
    Unreachable,
    Reachable { entry: Item, failure: Arc<Failure> },
    Unknown { entry: Item, reason: String },
    Unchecked,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub item: Item,
    pub state: State,
    /// "2 proved, 1 reachable · returns true | false"
    pub summary: String,
    /// Whether it can mention a vacuous assertion.
    pub is_vacuous: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Checking,
    Proved,
    Reachable,
    Unknown,
    Unchecked,
}

impl Verdict {
    pub fn state(&self) -> State {
        match self {
            Verdict::Checking => State::Checking,
            Verdict::Unreachable => State::Proved,
            Verdict::Reachable { .. } => State::Reachable,
            Verdict::Unknown { .. } => State::Unknown,
            Verdict::Unchecked => State::Unchecked,
        }
    }
}

/// An entry point of `file` that has no outcome counts as still being checked. Outcomes of other files' entry points
/// count for the code of `file` that they can mention.
pub fn merge(db: &dyn Db, file: File, outcomes: &[(Item, &Outcome)]) -> Verdicts {
    let waiting = Outcome::checking(Vec::new());
    let given: FxHashMap<Item, &Outcome> = outcomes.iter().copied().collect();
    let outcome_of = |entry| (entry, given.get(&entry).copied().unwrap_or(&waiting));
    let own: Vec<_> = file.entries(db).into_iter().map(outcome_of).collect();
    let all: Vec<_> = own.iter().chain(outcomes.iter().filter(|(entry, _)| entry.file(db) != file)).copied().collect();

    let mut mentioned = mentions(db, &own);
    let mut sites = judge_sites(db, mentioned.keys().copied().filter(|item| item.file(db) != file), &mentioned, &own);
    if all.len() > own.len() {
        mentioned = mentions(db, &all);
    }
    sites.extend(judge_sites(db, file.items(db).iter().copied(), &mentioned, &all));

    vacuity::find(db, file, &mut sites, &own, &all);

    let mut vacuous: FxHashMap<Item, usize> = FxHashMap::default();
    for site in sites.iter().filter(|site| site.vacuity.is_some()) {
        *vacuous.entry(site.at.item).or_default() += 1;
    }
    let entries = own.iter().map(|&(entry, outcome)| summarize(db, entry, outcome, &vacuous)).collect();
    // A library's code is not dead because one of its users leaves it alone.
    let dead = if own.is_empty() { Vec::new() } else { dead_branches(db, file, &mentioned, &all) };
    let problems = wording::problems(db, file, &sites, &dead, &own);
    Verdicts { sites, entries, dead, problems }
}

/// Makes an `outside-atm` of `file` a warning, if an entry point that can mention its code has ended as `unknown`.
pub fn weigh_outside(db: &dyn Db, file: File, outside: &mut Diagnostic, outcomes: &[(Item, &Outcome)]) {
    let owner = file.item_before(db, outside.range.start());
    let mut unknown = outcomes.iter().filter(|(_, outcome)| matches!(outcome.end, End::Unknown(_)));
    if unknown.any(|&(entry, _)| interp::program(db, entry).items().any(|item| Some(item) == owner)) {
        outside.severity = outside.code.severity();
    }
}

/// Of the entry points that can mention an item, the one that leaves the most doubt.
struct Mention<'a> {
    entry: Item,
    end: &'a End,
}

fn mentions<'a>(db: &dyn Db, outcomes: &[(Item, &'a Outcome)]) -> FxHashMap<Item, Mention<'a>> {
    let mut most_doubt_first = outcomes.to_vec();
    most_doubt_first.sort_by_key(|(_, outcome)| match outcome.end {
        End::Checking => 0,
        End::Broken | End::Skipped => 1,
        End::Unknown(_) | End::Crashed(_) => 2,
        End::Complete => 3,
    });
    let (mut mentioned, mut seen) = (FxHashMap::default(), FxHashSet::default());
    for (entry, Outcome { end, .. }) in most_doubt_first {
        mentioned.extend(newly_beneath(db, entry, &mut seen).into_iter().map(|item| (item, Mention { entry, end })));
    }
    mentioned
}

/// Whether the user wrote it to be proved.
pub(super) fn is_stated(kind: SiteKind) -> bool {
    matches!(kind, SiteKind::Assert | SiteKind::Fail)
}

fn judge_sites(
    db: &dyn Db,
    items: impl Iterator<Item = Item>,
    mentioned: &FxHashMap<Item, Mention>,
    outcomes: &[(Item, &Outcome)],
) -> Vec<Site> {
    let rank = |failure: &Failure| (failure.choices.is_none(), failure.steps.is_empty());
    let mut failures: FxHashMap<Point, (Item, &Failure)> = FxHashMap::default();
    for &(entry, outcome) in outcomes {
        for failure in &outcome.failures {
            let best = failures.entry(failure.site).or_insert((entry, failure));
            if rank(failure) < rank(best.1) {
                *best = (entry, failure);
            }
        }
    }
    let reachable =
        |(entry, failure): (Item, &Failure)| Verdict::Reachable { entry, failure: Arc::new(failure.clone()) };

    let mut judged = Vec::new();
    let mut judged_items = FxHashSet::default();
    for item in items {
        judged_items.extend((!failures.is_empty()).then_some(item));
        for site in sites(db, item) {
            let at = Point { item, node: site.node };
            let verdict = match (failures.remove(&at), mentioned.get(&item).map(|mention| (mention.entry, mention.end)))
            {
                (Some(found), _) => reachable(found),
                (None, None | Some((_, End::Broken | End::Skipped))) => Verdict::Unchecked,
                (None, Some((_, End::Checking))) => Verdict::Checking,
                (None, Some((_, End::Complete))) => Verdict::Unreachable,
                (None, Some((entry, End::Unknown(reason)))) => Verdict::Unknown { entry, reason: reason.to_string() },
                (None, Some((entry, End::Crashed(_)))) => {
                    Verdict::Unknown { entry, reason: "the check crashed".to_owned() }
                }
            };
            if is_stated(site.kind) || matches!(verdict, Verdict::Reachable { .. } | Verdict::Unknown { .. }) {
                judged.push(Site { at, kind: site.kind, verdict, vacuity: None });
            }
        }
    }
    // A run that fails outranks the belief that some patterns cover their type.
    failures.retain(|at, _| judged_items.contains(&at.item));
    judged.extend(failures.into_iter().map(|(at, found)| Site {
        at,
        kind: SiteKind::Match,
        verdict: reachable(found),
        vacuity: None,
    }));
    judged.sort_by_cached_key(|site| {
        let (owner, range) = locate(db, site.at);
        (owner.path(db), range.start(), range.end())
    });
    judged
}

fn dead_branches(
    db: &dyn Db,
    file: File,
    mentioned: &FxHashMap<Item, Mention>,
    outcomes: &[(Item, &Outcome)],
) -> Vec<Point> {
    let ran: FxHashSet<&Point> = outcomes.iter().flat_map(|(_, outcome)| &outcome.branches).collect();
    let is_decided = |item: &&Item| mentioned.get(item).is_some_and(|mention| *mention.end == End::Complete);
    let mut dead: Vec<_> = (file.items(db).iter().filter(is_decided))
        .flat_map(|&item| branches(db, item).iter().map(move |branch| Point { item, node: branch.node }))
        .filter(|branch| !ran.contains(branch))
        .map(|branch| (locate(db, branch).1, branch))
        .collect();
    dead.sort_by_key(|(range, _)| (range.start(), Reverse(range.end())));
    dead.dedup_by(|(inner, _), (outer, _)| outer.contains_range(*inner));
    dead.into_iter().map(|(_, branch)| branch).collect()
}

/// `vacuous` counts the vacuous assertions of each item that has any.
fn summarize(db: &dyn Db, item: Item, outcome: &Outcome, vacuous: &FxHashMap<Item, usize>) -> Entry {
    let state = match outcome.end {
        End::Checking => State::Checking,
        End::Broken | End::Skipped => State::Unchecked,
        _ if !outcome.failures.is_empty() => State::Reachable,
        End::Complete => State::Proved,
        End::Unknown(_) | End::Crashed(_) => State::Unknown,
    };
    let failing: FxHashSet<Point> = outcome.failures.iter().map(|failure| failure.site).collect();
    let failing_items: FxHashSet<Item> = failing.iter().map(|site| site.item).collect();
    let stated_failing = (failing_items.into_iter())
        .flat_map(|item| sites(db, item).iter().map(move |site| (site.kind, Point { item, node: site.node })))
        .filter(|(kind, at)| is_stated(*kind) && failing.contains(at))
        .count();
    let vacuous = match vacuous.is_empty() {
        true => 0,
        false => interp::program(db, item).items().filter_map(|mentioned| vacuous.get(&mentioned)).sum(),
    };
    let others = outcome.stated_sites.saturating_sub(stated_failing + vacuous);
    Entry { item, state, summary: wording::summary(outcome, failing.len(), vacuous, others), is_vacuous: vacuous > 0 }
}
