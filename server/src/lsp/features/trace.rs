//! Failing runs: `ansa/trace`, the same as text, and the code action that leads to them.

use std::fmt::Write;

use ansa_analysis::term::{Node, Point};
use ansa_analysis::{File, Item, locate};
use ansa_syntax::TextRange;
use tower_lsp_server::ls_types::{Command, Location, Range, TextDocumentIdentifier};

use crate::lsp::extensions::{Handler, SHOW_TRACE, Step, Target, Trace};
use crate::lsp::snapshot::{Reply, Snapshot};
use crate::lsp::uri;
use crate::lsp::verdicts::Current;
use crate::verify::{self, Outcome, Site, Verdict, merge};

pub(in crate::lsp) fn handle(snapshot: &Snapshot, target: Target) -> Reply<Vec<Trace>> {
    let (db, file) = (&snapshot.db, snapshot.file(&target.text_document.uri)?);
    let mut sites = failing_sites(snapshot, file, target.entry.as_deref());
    if let Some(position) = target.position {
        let offset = snapshot.offset(file, position);
        let around = sites.iter().map(|&(_, range)| range).filter(|range| range.contains_inclusive(offset));
        let innermost = around.min_by_key(|range| range.len());
        let is_on_line = |range| snapshot.range(file, range).start.line == position.line;
        sites.retain(|&(_, range)| innermost.map_or_else(|| is_on_line(range), |innermost| innermost == range));
    }
    let place = |point: Point| {
        let (file, range) = locate(db, point);
        snapshot.location(file, range)
    };
    let traces = sites.iter().filter_map(|(site, _)| {
        let Verdict::Reachable { entry, failure } = &site.verdict else { return None };
        Some(Trace {
            entry: entry.name(db).to_string(),
            message: site.message(db),
            location: place(site.at),
            choices: failure.choices.as_ref().map(|choices| choices.iter().map(ToString::to_string).collect()),
            steps: steps(&failure.steps, &place),
        })
    });
    Ok(traces.collect())
}

/// A command for each warning that `range` touches.
pub(super) fn commands(snapshot: &Snapshot, file: File, range: TextRange) -> Vec<Command> {
    let mut warnings: Vec<TextRange> = failing_sites(snapshot, file, None).into_iter().map(|(_, at)| at).collect();
    warnings.retain(|warning| warning.intersect(range).is_some());
    warnings.dedup();
    let command = |warning| {
        let Range { start, .. } = snapshot.range(file, warning);
        let text_document = TextDocumentIdentifier::new(snapshot.uri(file));
        Target { text_document, entry: None, position: Some(start) }.command("Show the failing run", SHOW_TRACE)
    };
    warnings.into_iter().map(command).collect()
}

/// Each with the range of its warning, which for a site in another file is the entry point's name.
fn failing_sites(snapshot: &Snapshot, file: File, entry: Option<&str>) -> Vec<(Site, TextRange)> {
    let db = &snapshot.db;
    let mut outcomes = Current::new(snapshot).outcomes(file);
    let is_wanted = |item: Item| entry.is_none_or(|name| item.file(db) == file && item.name(db) == name);
    outcomes.retain(|(item, outcome): &(Item, &Outcome)| is_wanted(*item) && !outcome.failures.is_empty());
    if outcomes.is_empty() {
        return Vec::new();
    }
    let with_range = |site: Site| {
        let Verdict::Reachable { entry, .. } = site.verdict else { return None };
        let name = Point { item: entry, node: Node::Name };
        let range = locate(db, if site.at.item.file(db) == file { site.at } else { name }).1;
        Some((site, range))
    };
    merge(db, file, &outcomes).sites.into_iter().filter_map(with_range).collect()
}

/// Steps nest only one deep.
fn steps(run: &[verify::Step], place: &impl Fn(Point) -> Location) -> Vec<Step> {
    let step = |step: &verify::Step| Step {
        kind: step.kind().as_str(),
        label: step.label(),
        location: place(step.at),
        handlers: step
            .handlers
            .iter()
            .map(|(name, at)| Handler { name: name.to_string(), location: place(*at) })
            .collect(),
        children: steps(&step.children, place),
    };
    run.iter().map(step).collect()
}

/// Each line starts with `FILE:LINE:COLUMN`, which editors can jump to.
pub(super) fn as_text(traces: &[Trace]) -> String {
    let mut text = String::new();
    let mut line = |location: &Location, depth: usize, label: &str| {
        let name =
            uri::to_path(&location.uri).map_or_else(|| location.uri.to_string(), |path| path.display().to_string());
        let (line, column) = (location.range.start.line + 1, location.range.start.character + 1);
        let place = format!("{name}:{line}:{column}:");
        _ = writeln!(text, "{place:width$} {label}", width = name.chars().count() + 9 + 2 * depth);
    };
    for trace in traces {
        line(&trace.location, 0, &trace.message);
        for step in &trace.steps {
            line(&step.location, 1, &step.label);
            step.children.iter().for_each(|child| line(&child.location, 2, &child.label));
        }
    }
    text
}
