//! Diagnostics and runs as text for a terminal. The text is always styled; `output` removes styles where it must.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use ansa_analysis::term::Point;
use ansa_analysis::{Code, File, Severity};
use ansa_reach::Value;
use ansa_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::output::DIM;
use super::session::{Placed, Session};
use crate::files::{ColumnUnit, LineMap};
use crate::verify::{Action, Step, StepKind};

const WIDTH: usize = 110;
const MAX_RELATED: usize = 20;
/// Of a longer range, only the first line is marked.
const MAX_MARKED_LINES: u32 = 4;

/// The run behind a `reachable` warning, which is listed in place of its related spans.
pub(super) struct Run {
    pub finding: String,
    pub site: (File, TextRange),
    pub steps: String,
    pub how_to_replay: Option<String>,
}

/// Counts one file's diagnostics by code. After many of one code, the rest are not shown.
#[derive(Default)]
pub(super) struct Tally(FxHashMap<Code, usize>);

impl Tally {
    pub fn admits(&mut self, code: Code) -> bool {
        let count = self.0.entry(code).or_default();
        *count += 1;
        *count <= Tally::limit(code)
    }

    pub fn left_out(&self) -> String {
        let line = |&code: &Code| {
            let more = self.0.get(&code)?.checked_sub(Tally::limit(code)).filter(|&more| more > 0)?;
            Some(format!("… and {more} more of `{code}`, which `--json` lists\n\n"))
        };
        Code::ALL.iter().filter_map(line).collect()
    }

    fn limit(code: Code) -> usize {
        if code == Code::Unknown { 5 } else { 50 }
    }
}

pub(super) fn diagnostics(session: &Session, all: &[Placed]) -> String {
    let mut tally = Tally::default();
    let shown: String = all
        .iter()
        .filter(|placed| tally.admits(placed.1.code))
        .map(|placed| diagnostic(session, placed, None))
        .collect();
    shown + &tally.left_out()
}

pub(super) fn diagnostic(session: &Session, (file, diagnostic): &Placed, run: Option<Run>) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information | Severity::Hint => Level::INFO,
    };
    let message = run.as_ref().map_or(&diagnostic.message, |run| &run.finding);
    let title = wrap(message, WIDTH - "warning[]: ".len() - diagnostic.code.as_str().len());
    let mut group = Group::with_title(level.primary_title(title).id(diagnostic.code.as_str()));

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
    let hints = diagnostic.hint.iter().map(|hint| wrap(hint, WIDTH - "   = help: ".len())).chain(how_to_replay);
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

/// A line for each step. A resumption joins the operation just before it, and the library's own returns are left out.
pub(super) fn steps(session: &Session, steps: &[Step], home: File) -> String {
    let place = |at: Point| match session.locate(at, home) {
        (position, None) => position,
        (position, Some(name)) => format!("{name}:{position}"),
    };
    let is_in_library = |step: &Step| step.at.item.file(&*session.db).library(&*session.db).is_some();
    let mut lines = Vec::new();
    let mut steps = steps.iter().filter(|step| step.kind() != StepKind::Return || !is_in_library(step)).peekable();
    while let Some(step) = steps.next() {
        let (mut margin, mut aside) = (String::new(), String::new());
        match session.locate(step.at, home) {
            _ if matches!(step.kind(), StepKind::Skipped(_)) => {}
            (position, None) => margin = position,
            _ => aside = format!(" at {}", place(step.at)),
        }
        aside.extend(step.children.iter().map(|clause| format!(", {} at {}", clause.label(), place(clause.at))));
        let resume = steps.next_if(|next| step.kind() == StepKind::Operation && next.kind() == StepKind::Resume);
        let resumed = match resume {
            None => String::new(),
            Some(Step { action: Action::Resume(Some(Value::Unit)), .. }) => "; resumes".to_owned(),
            Some(resume) => format!("; {}", resume.label()),
        };
        lines.push((margin, format!("{}{DIM}{aside}{DIM:#}{resumed}", step.label())));
    }
    let width = lines.iter().map(|(margin, _)| margin.len()).max().unwrap_or(0);
    lines.iter().map(|(margin, text)| format!("{DIM}{margin:width$}{DIM:#}  {text}\n")).collect()
}

/// Breaks lines at spaces, but not inside `code`.
fn wrap(text: &str, width: usize) -> String {
    let mut wrapped = String::new();
    let (mut column, mut is_in_code) = (0, false);
    let is_break = |c| {
        is_in_code ^= c == '`';
        c == '\n' || (c == ' ' && !is_in_code)
    };
    for word in text.split_inclusive(is_break) {
        let length = word.trim_end().chars().count();
        if column > 0 && column + length > width {
            wrapped.truncate(wrapped.trim_end().len());
            wrapped.push('\n');
            column = 0;
        }
        wrapped += word;
        column = if word.ends_with('\n') { 0 } else { column + length + 1 };
    }
    wrapped
}
