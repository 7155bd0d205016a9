//! The check that users get, whichever search it picks, against the interpreter's enumeration of runs.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use std::time::Duration;

use ansa_analysis::interp::{self, Ending, Limits, Search};
use ansa_analysis::term::Point;
use ansa_analysis::{branches, locate, types};
use ansa_ide::verify::{self, Budget, Cause, End, Job, Verdict, merge};

use super::Analysed;
use super::runner::{Outcome, ensure};

/// The check must end if the enumeration did. Otherwise it may not, and nothing depends on how far it gets.
pub const AMPLE: Budget = Budget { timeout: Duration::from_secs(60), memory: 256 << 20 };
const BRIEF: Budget = Budget { timeout: Duration::from_millis(100), memory: 4 << 20 };

/// For a program that has no error. Returns what the enumeration found.
pub fn agree(program: &Analysed) -> Result<Search, String> {
    let (db, main) = (&program.db, program.main());
    let source = interp::program(db, main);
    let search = source.search(&Limits { transitions: 30_000, memory: 32 << 20, ..Limits::default() }, &mut |_, _| {});
    // Outside the paper's rules an entry point may have operations in its row, and only those can go unhandled.
    let row = types::item_type(db, main).ok_or("the entry point has no type")?.effect;
    for (stuck, choices) in &search.stuck {
        let is_in_row = row.operations().iter().any(|name| Some(name.item) == stuck.declaration);
        ensure(is_in_row, &format!("a run goes wrong: {stuck:?} after {choices:?}"))?;
    }

    let has_closed = search.cut_short.is_none();
    let budget = if has_closed { AMPLE } else { BRIEF };
    let outcome = Job::new(db, main).run(&budget, &Arc::default(), None, &mut |_| {});
    match &outcome.end {
        End::Complete => ensure(search.stuck.is_empty(), "an unhandled operation is missed")?,
        End::Broken if !search.stuck.is_empty() || !has_closed && !row.operations().is_empty() => {}
        End::Unknown(reason) if !has_closed && !matches!(reason.cause, Cause::Contradiction | Cause::Stuck) => {}
        other => return Err(format!("the check does not end well: {other:?}")),
    }
    for failure in &outcome.failures {
        let Some(choices) = &failure.choices else { continue };
        let replays = match source.run(choices, &Limits { transitions: 100_000, ..Limits::default() }).ending {
            Ending::Failed(at, _) => at == failure.site,
            ending => !has_closed && matches!(ending, Ending::Exceeded(_)),
        };
        ensure(replays, &format!("a run does not replay: {choices:?}"))?;
    }
    if outcome.end == End::Complete {
        same_findings(program, &search, &outcome)?;
    }
    Ok(search)
}

/// A complete outcome has all that the enumeration found, and no more if that closed.
fn same_findings(program: &Analysed, search: &Search, outcome: &verify::Outcome) -> Outcome {
    let (db, main, has_closed) = (&program.db, program.main(), search.cut_short.is_none());
    let results: BTreeSet<_> = outcome.results.iter().cloned().collect();
    let differ = if has_closed { results != search.results } else { !results.is_superset(&search.results) };
    if differ {
        let list = |values: &BTreeSet<_>| values.iter().map(ansa_reach::Value::to_string).collect::<Vec<_>>();
        return Err(format!("other results: {:?} for {:?}", list(&results), list(&search.results)));
    }

    let verdicts = merge(db, program.file, &[(main, outcome)]);
    let range = |point: Point| locate(db, point).1;
    let is_reachable = |site: &&verify::Site| matches!(site.verdict, Verdict::Reachable { .. });
    let reachable: HashSet<_> = verdicts.sites.iter().filter(is_reachable).map(|site| site.at).collect();
    let failing: HashSet<_> = search.failures.iter().map(|failure| failure.0).collect();
    if let Some(&site) = failing.difference(&reachable).next() {
        return Err(format!("a site that fails is proved: {:?}", range(site)));
    }
    ensure(!has_closed || reachable == failing, "a site that never fails is reachable")?;

    if let Some(&branch) = verdicts.dead.iter().find(|branch| search.branches.contains(branch)) {
        return Err(format!("a branch that runs is dead: {:?}", range(branch)));
    }
    let source = interp::program(db, main);
    let all = source.items().flat_map(|item| branches(db, item).iter().map(move |it| Point { item, node: it.node }));
    for branch in all.filter(|branch| has_closed && !search.branches.contains(branch)) {
        let is_reported = verdicts.dead.iter().any(|&dead| range(dead).contains_range(range(branch)));
        ensure(is_reported, &format!("a branch that never runs is not dead: {:?}", range(branch)))?;
    }
    Ok(())
}
