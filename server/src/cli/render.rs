//! Diagnostics and runs as text for a terminal. The text is always styled; `output` removes styles where it must.

use std::fmt::Write;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use ansa_analysis::term::Point;
use ansa_analysis::{Code, File, Severity};
use ansa_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::output::DIM;
use super::session::{Placed, Session};
use crate::files::{ColumnUnit, LineMap};
use crate::verify::{Step, StepKind};

const MAX_RELATED: usize = 20;
/// Of a longer range, only the first line is marked.
const MAX_MARKED_LINES: u32 = 4;

/// The run behind a `reachable` warning, which is listed in place of its related spans.
pub(super) struct Run {
    pub site: (File, TextRange),
    pub steps: String,
    pub how_to_replay: Option<String>,
}

/// After many of one code, the rest are only counted.
pub(super) fn diagnostics(session: &Session, all: &[Placed], run_of: impl Fn(&Placed) -> Option<Run>) -> String {
    let limit = |code| if code == Code::Unknown { 5 } else { 50 };
    let mut counts: FxHashMap<Code, usize> = FxHashMap::default();
    let mut text = String::new();
    for placed in all {
        let count = counts.entry(placed.1.code).or_default();
        *count += 1;
        if *count <= limit(placed.1.code) {
            text += &diagnostic(session, placed, run_of(placed));
        }
    }
    for &code in Code::ALL {
        if let Some(more @ 1..) = counts.get(&code).map(|count| count.saturating_sub(limit(code))) {
            let _ = writeln!(text, "… and {more} more of `{code}`, which `--json` lists\n");
        }
    }
    text
}

fn diagnostic(session: &Session, (file, diagnostic): &Placed, run: Option<Run>) -> String {
    let level = match diagnostic.code.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information | Severity::Hint => Level::INFO,
    };
    let message = diagnostic.message.strip_prefix("reachable: ").unwrap_or(&diagnostic.message);
    let mut group = Group::with_title(level.primary_title(message).id(diagnostic.code.as_str()));

    let mut marks = vec![(*file, diagnostic.range, AnnotationKind::Primary, diagnostic.label.as_deref())];
    let related = diagnostic.related.iter().take(if run.is_some() { 0 } else { MAX_RELATED });
    marks
        .extend(related.map(|related| (related.file, related.range, AnnotationKind::Context, Some(&*related.message))));
    let site_elsewhere = run.as_ref().map(|run| run.site).filter(|site| site.0 != *file);
    marks.extend(site_elsewhere.map(|(file, range)| (file, range, AnnotationKind::Context, Some("it fails here"))));
    marks.retain(|_| diagnostic.code != Code::Empty);
    while let Some(&(file, ..)) = marks.first() {
        let in_file: Vec<_> = marks.extract_if(.., |mark| mark.0 == file).collect();
        group = group.element(snippet(&session.line_map(file), &in_file).path(session.name(file)));
    }

    let (steps, how_to_replay) = run.map_or((String::new(), None), |run| (run.steps, run.how_to_replay));
    if !steps.is_empty() {
        group = group.element(Level::NOTE.message(format!("the failing run:\n{}", steps.trim_end())));
    }
    let hints = diagnostic.hint.iter().cloned().chain(how_to_replay);
    group = group.elements(hints.map(|hint| Level::HELP.message(hint)));
    Renderer::styled().render(&[group]) + "\n\n"
}

type Mark<'a> = (File, TextRange, AnnotationKind, Option<&'a str>);

/// Copies only the lines that will be shown, with LF after each: the renderer knows no other line end.
fn snippet<'a>(map: &LineMap, marks: &[Mark<'a>]) -> Snippet<'a, Annotation<'a>> {
    let bounds = |mark: &Mark| {
        let start = map.position(mark.1.start().into(), ColumnUnit::Utf8);
        let mut end = map.position(mark.1.end().into(), ColumnUnit::Utf8);
        if end.line - start.line >= MAX_MARKED_LINES {
            end = map.position(map.line_range(start.line).end, ColumnUnit::Utf8);
        }
        (start, end)
    };
    let bounds: Vec<_> = marks.iter().map(bounds).collect();
    let shown: Vec<Range<u32>> = bounds.iter().map(|(start, end)| start.line..end.line + 2).collect();
    let first = bounds.iter().map(|(start, _)| start.line).min().unwrap_or(0);
    let last = bounds.iter().map(|(_, end)| end.line).max().unwrap_or(0);

    let (mut source, mut starts) = (String::new(), Vec::new());
    for line in first..=last {
        starts.push(source.len());
        if shown.iter().any(|lines| lines.contains(&line)) {
            let range = map.line_range(line);
            source += &map.text()[range.start as usize..range.end as usize];
        }
        source.push('\n');
    }
    let offset = |at: crate::files::LineColumn| starts[(at.line - first) as usize] + at.column as usize;
    let annotations =
        marks.iter().zip(bounds).map(|(mark, (start, end))| mark.2.span(offset(start)..offset(end)).label(mark.3));
    Snippet::source(source).line_start(first as usize + 1).annotations(annotations)
}

/// One line for each step, with places in `home` given by line and column alone.
pub(super) fn steps(session: &Session, steps: &[Step], home: File) -> String {
    let place = |at: Point| match session.locate(at, home) {
        (position, None) => position,
        (position, Some(name)) => format!("{name}:{position}"),
    };
    let places: Vec<_> = steps
        .iter()
        .map(|step| if matches!(step.kind, StepKind::Skipped(_)) { String::new() } else { place(step.at) })
        .collect();
    let width = places.iter().map(|place| place.chars().count()).max().unwrap_or(0);
    let mut text = String::new();
    for (step, at) in steps.iter().zip(places) {
        let indent = if step.kind == StepKind::Resume { "  " } else { "" };
        let _ = write!(text, "{DIM}{at:width$}{DIM:#}  {indent}{}", step.label);
        for clause in &step.children {
            let _ = write!(text, "{DIM}, {} at {}{DIM:#}", clause.label, place(clause.at));
        }
        text.push('\n');
    }
    text
}
