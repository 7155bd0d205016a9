//! The diagnostics and status of every open document and of the files that they import, for one snapshot.

use std::hash::{DefaultHasher, Hash, Hasher};

use ansa_analysis::term::{Node, Point};
use ansa_analysis::{Code, Db, Diagnostic, File, Item, Severity, diagnostics, locate, place};
use ansa_syntax::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp_server::ls_types as lsp;

use super::extensions::{EntryStatus, SiteStatus, Status};
use super::snapshot::Snapshot;
use super::verdicts::Current;
use super::workers;
use super::workspace::with_imports;
use crate::verify::{Verdicts, weigh_outside};

/// Editors show no more than this for a file, and sending them all would slow each edit.
const MAX_DIAGNOSTICS: usize = 1000;
/// Past this many related places in a file, warnings come without their runs, which the code action still opens.
const MAX_RELATED: usize = 2000;

/// A new error does not wait for more faded places than this to be placed again.
const MAX_KEPT_FADING: usize = 200;

/// The diagnostics that came from verdicts, when they were last current, moved along with the edits since.
pub(super) type Marks = FxHashMap<File, Vec<Diagnostic>>;

#[derive(Default)]
pub(super) struct Report {
    pub(super) diagnostics: Vec<lsp::PublishDiagnosticsParams>,
    pub(super) statuses: Vec<Status>,
    pub(super) marks: Marks,
    /// Some marks stand in for verdicts that are being checked again.
    pub(super) has_old_marks: bool,
    pub(super) has_old_warnings: bool,
    pub(super) has_errors: bool,
    /// Of the syntax and type errors, without their positions.
    pub(super) errors_hash: u64,
    /// Of all verdicts, without their positions.
    pub(super) verdicts_hash: u64,
    /// Of the open documents.
    pub(super) entries: Vec<Item>,
}

/// `early` is given the syntax and type errors before the rest is worked out, unless that would make marks flicker.
/// `shown_errors` is the [`Report::errors_hash`] of what the client has.
pub(super) fn report(
    snapshot: &Snapshot,
    old: &Marks,
    shown_errors: u64,
    early: impl FnOnce(Vec<lsp::PublishDiagnosticsParams>),
) -> Report {
    let db = &snapshot.db;
    let live = snapshot.index.live_files();
    let mut files = with_imports(db, live.iter().copied());
    files.retain(|&file| {
        live.contains(&file) || (file.is_present(db) && file.library(db).is_none() && snapshot.version(file).is_none())
    });
    let mut errors: Vec<Vec<Diagnostic>> = files.iter().map(|&file| errors(snapshot, file)).collect();
    super::import_errors::add(db, &live, &files, &mut errors);
    let mut report = Report::default();
    let mut hasher = DefaultHasher::new();
    for error in errors.iter().flatten().filter(|error| error.code.severity() == Severity::Error) {
        report.has_errors = true;
        error.message.hash(&mut hasher);
    }
    report.errors_hash = hasher.finish();

    let (marks, no_marks) = (old.values().flatten(), Marks::default());
    let is_much_fading =
        marks.clone().count() > MAX_KEPT_FADING && marks.into_iter().all(|it| it.code == Code::DeadCode);
    let old = if is_much_fading && report.errors_hash != shown_errors { &no_marks } else { old };
    if old.is_empty() {
        early(files.iter().zip(&errors).map(|(&file, errors)| publication(snapshot, file, errors.iter())).collect());
    }

    let current = Current::new(snapshot);
    let checking = if old.is_empty() { FxHashSet::default() } else { current.items_being_checked() };
    report.entries = live.iter().flat_map(|file| file.entries(db)).collect();
    let mut verdicts_hash = DefaultHasher::new();
    for (&file, errors) in files.iter().zip(&mut errors) {
        for outside in errors.iter_mut().filter(|diagnostic| diagnostic.code == Code::OutsideAtm) {
            weigh_outside(db, file, outside, &current.outcomes(file));
        }
        let (verdicts, version) = (current.verdicts(file), snapshot.version(file));
        let is_wanted = |code| version.is_some() || code == Code::Reachable;
        let problems = verdicts.problems.iter().filter(|problem| is_wanted(problem.code));
        let mut marks: Vec<Diagnostic> = problems.map(|problem| place(db, problem)).collect();
        let kept = kept_marks(db, file, &checking, &marks, old.get(&file).map_or(&[], Vec::as_slice));
        let reworded: Vec<Diagnostic> = kept.iter().map(reword).collect();
        report.diagnostics.push(publication(snapshot, file, errors.iter().chain(&marks).chain(&reworded)));
        report.has_old_marks |= !kept.is_empty();
        report.has_old_warnings |= kept.iter().any(|mark| mark.code == Code::Reachable);
        marks.extend(kept);
        report.marks.extend((!marks.is_empty()).then_some((file, marks)));
        if let Some(version) = version.filter(|_| snapshot.supports.status) {
            report.statuses.push(status(snapshot, file, version, &verdicts));
        }

        verdicts.entries.iter().for_each(|entry| entry.summary.hash(&mut verdicts_hash));
        verdicts
            .sites
            .iter()
            .for_each(|site| (site.verdict.state() as u8, site.vacuity.is_some()).hash(&mut verdicts_hash));
    }
    for document in snapshot.index.deleted.iter().map(|file| &snapshot.index.open[file]) {
        let (uri, version) = (document.uri.clone(), document.version);
        report.diagnostics.push(lsp::PublishDiagnosticsParams::new(uri.clone(), Vec::new(), Some(version)));
        report.statuses.extend(snapshot.supports.status.then_some(Status {
            uri,
            version,
            entries: vec![],
            sites: vec![],
        }));
    }
    Report { verdicts_hash: verdicts_hash.finish(), ..report }
}

fn errors(snapshot: &Snapshot, file: File) -> Vec<Diagnostic> {
    let at_start = |code, message| vec![Diagnostic::new(code, TextRange::default(), message)];
    if let Some(cause) = snapshot.index.refused.get(&file) {
        return at_start(Code::Unreadable, format!("cannot check this file: {cause}"));
    }
    snapshot.analyze_long_files(file);
    workers::catch_panic(|| diagnostics(&snapshot.db, file).to_vec())
        .unwrap_or_else(|message| at_start(Code::Internal, message))
}

/// The old marks in code that is being checked again. They stay meanwhile, so that nothing flickers.
fn kept_marks(
    db: &dyn Db,
    file: File,
    checking: &FxHashSet<Item>,
    new: &[Diagnostic],
    old: &[Diagnostic],
) -> Vec<Diagnostic> {
    let taken: FxHashSet<TextRange> = new.iter().map(|mark| mark.range).collect();
    let is_checking =
        |mark: &Diagnostic| file.item_before(db, mark.range.start()).is_some_and(|it| checking.contains(&it));
    old.iter().filter(|mark| !taken.contains(&mark.range) && is_checking(mark)).cloned().collect()
}

/// An old verdict is never shown as current, and its run may no longer be one.
fn reword(mark: &Diagnostic) -> Diagnostic {
    let verdict = match mark.code {
        Code::Reachable => "reachable",
        Code::Vacuous => "vacuous",
        Code::DeadCode | Code::Unapplied => "never run",
        Code::Unknown => "unknown",
        _ => "an error",
    };
    Diagnostic::new(mark.code, mark.range, format!("{verdict} before the last edit; checking again…"))
}

fn status(snapshot: &Snapshot, file: File, version: i32, verdicts: &Verdicts) -> Status {
    let db = &snapshot.db;
    let range = |point| snapshot.range(file, locate(db, point).1);
    let entries = verdicts.entries.iter().map(|entry| EntryStatus {
        name: entry.item.name(db).to_string(),
        range: range(Point { item: entry.item, node: Node::Name }),
        state: entry.state.into(),
        vacuous: entry.is_vacuous,
        summary: entry.summary.clone(),
    });
    let sites = verdicts.sites.iter().filter(|site| site.at.item.file(db) == file).map(|site| SiteStatus {
        kind: site.kind.as_str().to_owned(),
        range: range(site.at),
        state: site.verdict.state().into(),
        vacuous: site.vacuity.is_some(),
    });
    Status { uri: snapshot.uri(file), version, entries: entries.collect(), sites: sites.collect() }
}

fn publication<'a>(
    snapshot: &Snapshot,
    file: File,
    diagnostics: impl Iterator<Item = &'a Diagnostic>,
) -> lsp::PublishDiagnosticsParams {
    let mut all: Vec<&Diagnostic> = diagnostics.collect();
    if all.len() > MAX_DIAGNOSTICS {
        all.sort_by_key(|diagnostic| (diagnostic.severity, diagnostic.code != Code::Reachable));
        all.truncate(MAX_DIAGNOSTICS);
    }
    all.sort_by_key(|diagnostic| (diagnostic.range.start(), diagnostic.code));
    let mut related = 0;
    let convert = |diagnostic: &Diagnostic| {
        related += diagnostic.related.len();
        match diagnostic.code {
            Code::Reachable if related > MAX_RELATED => {
                convert(snapshot, file, &Diagnostic::new(diagnostic.code, diagnostic.range, &diagnostic.message))
            }
            _ => convert(snapshot, file, diagnostic),
        }
    };
    let diagnostics = all.into_iter().map(convert).collect();
    lsp::PublishDiagnosticsParams::new(snapshot.uri(file), diagnostics, snapshot.version(file))
}

pub(super) fn convert(snapshot: &Snapshot, file: File, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    let related = diagnostic.related.iter().map(|related| lsp::DiagnosticRelatedInformation {
        location: snapshot.location(related.file, related.range),
        message: related.message.clone(),
    });
    let mut lines: Vec<String> = [diagnostic.message.clone()].into_iter().chain(diagnostic.label.clone()).collect();
    let mut related: Vec<_> = related.collect();
    if !snapshot.supports.related_information {
        // The other end of a type error is half of it. A failing run has its own command.
        let told = related.drain(..).filter(|_| diagnostic.code != Code::Reachable);
        lines
            .extend(told.map(|related| format!("Line {}: {}", related.location.range.start.line + 1, related.message)));
    }
    lines.extend(diagnostic.hint.clone());
    let is_faded = matches!(diagnostic.code, Code::DeadCode | Code::Unused | Code::UnusedArm);
    lsp::Diagnostic {
        range: snapshot.range(file, diagnostic.range),
        severity: Some(match diagnostic.severity {
            Severity::Error => lsp::DiagnosticSeverity::ERROR,
            Severity::Warning => lsp::DiagnosticSeverity::WARNING,
            Severity::Information => lsp::DiagnosticSeverity::INFORMATION,
            Severity::Hint => lsp::DiagnosticSeverity::HINT,
        }),
        code: Some(lsp::NumberOrString::String(diagnostic.code.as_str().to_owned())),
        source: Some("ansa".to_owned()),
        message: lines.join("\n"),
        related_information: (!related.is_empty()).then_some(related),
        tags: (is_faded && snapshot.supports.unnecessary_tag).then(|| vec![lsp::DiagnosticTag::UNNECESSARY]),
        ..lsp::Diagnostic::default()
    }
}
