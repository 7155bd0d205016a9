//! The model checker on the CPS program, against the interpreter on the source. They share no code.

use std::cell::Cell;
use std::collections::HashSet;
use std::time::Duration;

use ansa_analysis::interp::{self, Ending, Limits, Search};
use ansa_analysis::term::Point;
use ansa_reach::{Options, Place, Strategy};

use super::Analysed;
use super::generator::Recursion;
use super::runner::{Outcome, ensure, for_all};

pub fn search(program: &Analysed) -> Search {
    let limits = Limits { transitions: 100_000, ..Limits::default() };
    interp::program(&program.db, program.main()).search(&limits, &mut |_, _| {})
}

/// The checker's answer must equal that of a search that closed, and otherwise include it.
pub fn agree(program: &Analysed, search: &Search, strategy: Strategy) -> Outcome {
    ensure(search.stuck.is_empty(), "a run is stuck")?;
    let cps = program.cps()?;
    let options = Options { timeout: Some(Duration::from_secs(60)), memory: 64 << 20, strategy, ..Options::default() };
    let report = ansa_reach::check(&cps.program, &options, &mut |_| {});
    if let Some(incomplete) = report.incomplete {
        return Err(format!("{strategy:?} does not decide it: {incomplete:?}"));
    }
    let point = |place: &Place| cps.point(place.definition, place.label);
    let shown = |point: &Point| format!("{:?}", ansa_analysis::locate(&program.db, *point).1);
    let compare = |what: &str, decided: HashSet<String>, found: HashSet<String>| {
        let holds = if search.cut_short.is_none() { decided == found } else { decided.is_superset(&found) };
        let (extra, missed): (Vec<_>, Vec<_>) =
            (decided.difference(&found).collect(), found.difference(&decided).collect());
        ensure(holds, &format!("{strategy:?} has other {what}: it adds {extra:?} and misses {missed:?}"))
    };
    compare(
        "results",
        report.results.iter().map(ToString::to_string).collect(),
        search.results.iter().map(ToString::to_string).collect(),
    )?;
    compare(
        "failures",
        report.failures.iter().map(|failure| shown(&point(&failure.place))).collect(),
        search.failures.iter().map(|(site, _)| shown(site)).collect(),
    )?;
    compare(
        "branches",
        report.marks.iter().map(|mark| shown(&point(mark))).collect(),
        search.branches.iter().map(shown).collect(),
    )?;

    let source = interp::program(&program.db, program.main());
    for failure in &report.failures {
        let site = point(&failure.place);
        let Some(witness) = &failure.witness else {
            ensure(search.failures.iter().all(|found| found.0 != site), &format!("{strategy:?} gives no short run"))?;
            continue;
        };
        let run = source.run(&witness.choices, &Limits::default());
        let replays =
            matches!(run.ending, Ending::Failed(at, _) if at == site) && run.choices_used == witness.choices.len();
        ensure(replays, &format!("{strategy:?} gives a run that does not replay: {:?}", witness.choices))?;
    }
    Ok(())
}

#[test]
fn source_and_cps_agree_on_finite_programs_by_each_procedure() {
    let (closed, failing, returning) = (Cell::new(0), Cell::new(0), Cell::new(0));
    for_all(&[Recursion::None, Recursion::Bounded], 200, |text, _| {
        let program = Analysed::new(text);
        let search = search(&program);
        closed.update(|count| count + usize::from(search.cut_short.is_none()));
        failing.update(|count| count + usize::from(!search.failures.is_empty()));
        returning.update(|count| count + usize::from(search.results.len() > 1));
        let searches = ["tabulation", "saturation", "saturation,rehearsal"];
        searches.into_iter().try_for_each(|name| agree(&program, &search, name.parse().unwrap()))
    });
    assert!(closed.get() > 150 && failing.get() > 40 && returning.get() > 40, "{closed:?} {failing:?} {returning:?}");
}

#[test]
fn the_complete_procedure_agrees_with_the_search_on_unbounded_programs() {
    let open = Cell::new(0);
    for_all(&[Recursion::Unbounded], 150, |text, _| {
        let program = Analysed::new(text);
        let search = search(&program);
        open.update(|count| count + usize::from(search.cut_short.is_some()));
        [Strategy::Saturation, Strategy::Auto].into_iter().try_for_each(|it| agree(&program, &search, it))
    });
    assert!(open.get() > 15, "only {open:?} programs were beyond the search");
}
