//! The documents that `--json` prints. Fields may be added, and none removed.

use std::ops::Not;

use ansa_analysis::term::Point;
use ansa_analysis::{Code, File, Item, ItemKind, Severity, locate};
use ansa_syntax::TextRange;
use serde::Serialize;

use super::check::Report;
use super::output;
use super::session::{Placed, Session, Unreadable};
use super::show::type_of;
use crate::verify::{self, End, Outcome, State, Verdict};

#[derive(Serialize)]
struct Document {
    version: u32,
    files: Vec<FileReport>,
}

#[derive(Default, Serialize)]
pub(super) struct FileReport {
    path: String,
    diagnostics: Vec<Diagnostic>,
    entries: Vec<Entry>,
    sites: Vec<Site>,
    #[serde(skip_serializing_if = "Option::is_none")]
    definitions: Option<Vec<Definition>>,
}

#[derive(Serialize)]
struct Place {
    /// Only in another file than the one reported on.
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
}

#[derive(Serialize)]
struct Diagnostic {
    code: &'static str,
    severity: &'static str,
    message: String,
    #[serde(flatten)]
    place: Place,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related: Vec<Related>,
}

#[derive(Serialize)]
struct Related {
    message: String,
    #[serde(flatten)]
    place: Place,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    r#type: Option<String>,
    results: Vec<String>,
    complete: bool,
    state: &'static str,
    #[serde(skip_serializing_if = "Not::not")]
    vacuous: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

#[derive(Serialize)]
struct Site {
    kind: &'static str,
    #[serde(flatten)]
    place: Place,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Not::not")]
    vacuous: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    entry: Option<String>,
    /// Absent unless it is reachable; then null if the run is too long to list.
    #[serde(skip_serializing_if = "Option::is_none")]
    choices: Option<Option<Vec<String>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    replayed: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

#[derive(Serialize)]
struct Definition {
    name: String,
    kind: &'static str,
    r#type: Option<String>,
    operations: Vec<String>,
    #[serde(flatten)]
    place: Place,
}

pub(super) fn print(files: Vec<FileReport>) {
    match serde_json::to_vec(&Document { version: 1, files }) {
        Ok(mut bytes) => {
            bytes.push(b'\n');
            output::print(bytes);
        }
        Err(cause) => output::error(cause),
    }
}

pub(super) fn unreadable(input: &Unreadable) -> FileReport {
    let diagnostic = Diagnostic {
        code: Code::Unreadable.as_str(),
        severity: severity(Code::Unreadable.severity()),
        message: input.message.clone(),
        place: Place { path: None, line: 1, column: 1, end_line: 1, end_column: 1 },
        label: None,
        hint: None,
        related: Vec::new(),
    };
    FileReport { path: input.name.clone(), diagnostics: vec![diagnostic], ..FileReport::default() }
}

pub(super) fn checked(session: &Session, report: &Report) -> FileReport {
    let writer = Writer { session, home: report.file };
    let entries = report.verdicts.entries.iter().zip(report.outcomes);
    FileReport {
        entries: entries.map(|(entry, outcome)| writer.entry(entry, outcome)).collect(),
        sites: report.verdicts.sites.iter().map(|site| writer.site(site)).collect(),
        ..writer.file(&report.diagnostics)
    }
}

pub(super) fn typed(session: &Session, file: File, diagnostics: &[Placed], items: &[Item]) -> FileReport {
    let writer = Writer { session, home: file };
    FileReport {
        definitions: Some(items.iter().map(|&item| writer.definition(item)).collect()),
        ..writer.file(diagnostics)
    }
}

struct Writer<'a> {
    session: &'a Session,
    home: File,
}

impl Writer<'_> {
    fn file(&self, diagnostics: &[Placed]) -> FileReport {
        let diagnostics = diagnostics.iter().map(|placed| self.diagnostic(placed)).collect();
        FileReport { path: self.session.name(self.home), diagnostics, ..FileReport::default() }
    }

    fn diagnostic(&self, (file, diagnostic): &Placed) -> Diagnostic {
        let related = |related: &ansa_analysis::Related| Related {
            message: related.message.clone(),
            place: self.place((related.file, related.range)),
        };
        Diagnostic {
            code: diagnostic.code.as_str(),
            severity: severity(diagnostic.severity),
            message: diagnostic.message.clone(),
            place: self.place((*file, diagnostic.range)),
            label: diagnostic.label.clone(),
            hint: diagnostic.hint.clone(),
            related: diagnostic.related.iter().map(related).collect(),
        }
    }

    fn entry(&self, entry: &verify::Entry, outcome: &Outcome) -> Entry {
        Entry {
            name: self.name(entry.item),
            r#type: type_of(&*self.session.db, entry.item).0,
            results: outcome.results.iter().map(ToString::to_string).collect(),
            complete: outcome.end == End::Complete,
            state: if entry.state == State::Proved { "proved" } else { verdict(entry.state) },
            vacuous: entry.is_vacuous,
            reason: if let End::Unknown(reason) = &outcome.end { Some(reason.to_string()) } else { None },
        }
    }

    fn site(&self, site: &verify::Site) -> Site {
        let (entry, failure, reason) = match &site.verdict {
            Verdict::Reachable { entry, failure } => (Some(*entry), Some(failure), None),
            Verdict::Unknown { entry, reason } => (Some(*entry), None, Some(reason.clone())),
            _ => (None, None, None),
        };
        Site {
            kind: site.kind.as_str(),
            place: self.place(locate(&*self.session.db, site.at)),
            verdict: verdict(site.verdict.state()),
            vacuous: site.vacuity.is_some(),
            entry: entry.map(|entry| self.name(entry)),
            choices: failure.map(|failure| Some(failure.choices.as_ref()?.iter().map(ToString::to_string).collect())),
            replayed: failure.map(|failure| !failure.steps.is_empty()),
            reason,
        }
    }

    fn definition(&self, item: Item) -> Definition {
        let db = &*self.session.db;
        let (r#type, operations) = type_of(db, item);
        let kind = match item.kind(db) {
            ItemKind::Check => "check",
            ItemKind::Handler => "handler",
            _ => "def",
        };
        let place = self.place(locate(db, Point { item, node: ansa_analysis::term::Node::Name }));
        Definition { name: self.name(item), kind, r#type, operations, place }
    }

    fn name(&self, item: Item) -> String {
        item.name(&*self.session.db).to_string()
    }

    fn place(&self, (file, range): (File, TextRange)) -> Place {
        let (line, column) = self.session.position(file, range.start());
        let (end_line, end_column) = self.session.position(file, range.end());
        Place { path: (file != self.home).then(|| self.session.name(file)), line, column, end_line, end_column }
    }
}

fn severity(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information => "information",
        Severity::Hint => "hint",
    }
}

fn verdict(state: State) -> &'static str {
    match state {
        State::Proved => "unreachable",
        State::Reachable => "reachable",
        State::Unknown | State::Checking => "unknown",
        State::Unchecked => "unchecked",
    }
}
