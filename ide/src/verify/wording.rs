//! Verdicts in words.

use ansa_analysis::term::{Node, Point};
use ansa_analysis::{BranchKind, Code, Db, File, Item, Problem, SiteKind, branches};
use ansa_reach::Value;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{End, Failure, Outcome, Site, Step, StepKind, Verdict};

const MAX_CHOICES_IN_MESSAGE: usize = 12;
const MAX_RESULTS_IN_SUMMARY: usize = 6;
const RELATED_STEPS_AT_EACH_END: usize = 12;

impl Site {
    /// The message of its diagnostic, if it is reachable, vacuous or unknown; otherwise its verdict.
    pub fn message(&self, db: &dyn Db) -> String {
        match self.verdict {
            Verdict::Reachable { .. } => format!("reachable: {}", self.finding(db)),
            _ => self.finding(db),
        }
    }

    /// The message, for a place where the diagnostic's code already stands before it.
    pub fn finding(&self, db: &dyn Db) -> String {
        if let Some(vacuity) = &self.vacuity {
            return vacuity.message(db);
        }
        let (noun, fails) = match self.kind {
            SiteKind::Assert => ("assertion", "fail"),
            SiteKind::Fail => ("`fail`", "be reached"),
            SiteKind::Division => ("division", "divide by zero"),
            SiteKind::Match if matches!(self.at.node, Node::Pat(_)) => ("pattern", "fail to match"),
            SiteKind::Match => ("match", "find no arm"),
        };
        let subject = |entry: Item| {
            let owner = self.at.item;
            if owner.file(db) == entry.file(db) {
                format!("this {noun}")
            } else {
                format!("the {noun} in `{}`", owner.name(db))
            }
        };
        match &self.verdict {
            Verdict::Reachable { entry, failure } => {
                format!("{} can {fails} in `{}`{}", subject(*entry), entry.name(db), how(failure))
            }
            Verdict::Unknown { entry, reason } => {
                format!("unknown whether {} can {fails} in `{}`: {reason}", subject(*entry), entry.name(db))
            }
            Verdict::Checking => "checking…".to_owned(),
            Verdict::Unreachable => "proved".to_owned(),
            Verdict::Unchecked => "unchecked".to_owned(),
        }
    }
}

fn how(failure: &Failure) -> String {
    let Some(choices) = &failure.choices else { return ", after a run that is too long to list".to_owned() };
    let unconfirmed = if failure.steps.is_empty() { " (the run is too long to trace)" } else { "" };
    format!("{}{unconfirmed}", with_choices(choices))
}

fn with_choices(choices: &[Value]) -> String {
    let shown = join(choices, "; ", MAX_CHOICES_IN_MESSAGE);
    match choices.len() {
        0 => String::new(),
        1 => format!(", with the choice {shown}"),
        2..=MAX_CHOICES_IN_MESSAGE => format!(", with the choices {shown}"),
        many => format!(", with the {many} choices {shown}"),
    }
}

fn join(values: &[Value], separator: &str, limit: usize) -> String {
    let mut parts: Vec<_> = values.iter().take(limit).map(|value| shorten(value.to_string())).collect();
    parts.extend((values.len() > limit).then(|| "…".to_owned()));
    parts.join(separator)
}

fn shorten(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(80) {
        text.replace_range(end.., "…");
    }
    text
}

pub(super) fn problems(
    db: &dyn Db,
    file: File,
    sites: &[Site],
    dead: &[Point],
    outcomes: &[(Item, &Outcome)],
) -> Vec<Problem> {
    let hints: FxHashMap<Item, &str> = (outcomes.iter())
        .filter_map(|(entry, outcome)| match &outcome.end {
            End::Unknown(reason) => Some((*entry, reason.hint()?)),
            _ => None,
        })
        .collect();
    let hint = |entry| hints.get(&entry).map(|&hint| hint.to_owned());
    let mut problems = Vec::new();
    let mut explained = FxHashSet::default();
    for site in sites {
        let is_here = site.at.item.file(db) == file;
        match &site.verdict {
            Verdict::Reachable { entry, failure } => {
                let mut problem =
                    Problem::new(Code::Reachable, if is_here { site.at } else { name_of(*entry) }, site.message(db));
                problem.site = Some(site.at);
                problem.related = related_steps(&failure.steps);
                problem.related.extend((!is_here).then(|| (site.at, "the run fails here".to_owned())));
                problems.push(problem);
            }
            Verdict::Unknown { entry, .. } if is_here => {
                explained.insert(*entry);
                problems.push(Problem { hint: hint(*entry), ..Problem::new(Code::Unknown, site.at, site.message(db)) });
            }
            _ => problems.extend(site.vacuity.as_ref().map(|vacuity| vacuity.problem(db, site.at))),
        }
    }
    for &(entry, outcome) in outcomes {
        let name = entry.name(db);
        match &outcome.end {
            End::Unknown(reason) if !explained.contains(&entry) => {
                let message = format!("unknown what else `{name}` can do: {reason}");
                problems.push(Problem { hint: hint(entry), ..Problem::new(Code::Unknown, name_of(entry), message) });
            }
            End::Crashed(message) => problems.push(Problem {
                hint: Some("This is a bug in Ansa. Please report it, with this program.".to_owned()),
                ..Problem::new(Code::Internal, name_of(entry), format!("checking `{name}` crashed: {message}"))
            }),
            End::Complete
                if outcome.results == [Value::Function] && outcome.stated_sites > 0 && outcome.failures.is_empty() =>
            {
                let message = format!("`{name}` returns a function, and nothing inside that function is checked");
                let hint = "Apply it to its arguments, such as the first state of a state handler.".to_owned();
                problems.push(Problem { hint: Some(hint), ..Problem::new(Code::Unapplied, name_of(entry), message) });
            }
            _ => problems.extend(unhandled(db, entry, outcome)),
        }
    }
    problems.extend(dead_code(db, dead));
    problems
}

fn name_of(item: Item) -> Point {
    Point { item, node: Node::Name }
}

fn unhandled(db: &dyn Db, entry: Item, outcome: &Outcome) -> Option<Problem> {
    let (stuck, choices) = outcome.unhandled.as_ref()?;
    let operation = ansa_analysis::Name::within(db, entry.file(db), stuck.declaration?);
    let message =
        format!("`{}` performs `{operation}`, which nothing handles{}", entry.name(db), with_choices(choices));
    Some(Problem {
        related: vec![(stuck.at, format!("`{operation}` is performed here"))],
        hint: Some(format!("Run this code inside a handler that has a clause for `{operation}`.")),
        ..Problem::new(Code::UnhandledOperation, name_of(entry), message)
    })
}

fn dead_code(db: &dyn Db, dead: &[Point]) -> Vec<Problem> {
    let mut problems = Vec::new();
    for in_one_item in dead.chunk_by(|one, other| one.item == other.item) {
        let kinds: FxHashMap<_, _> =
            branches(db, in_one_item[0].item).iter().map(|branch| (branch.node, branch.kind)).collect();
        problems.extend(in_one_item.iter().map(|&at| {
            let noun = match kinds.get(&at.node) {
                Some(BranchKind::Arm) => "arm",
                Some(BranchKind::Clause) => "clause",
                _ => "branch",
            };
            Problem::new(Code::DeadCode, at, format!("no entry point runs this {noun}"))
        }));
    }
    problems
}

/// Each choice, each operation, and the clause that took it.
fn related_steps(steps: &[Step]) -> Vec<(Point, String)> {
    let steps = fold(steps, RELATED_STEPS_AT_EACH_END);
    let is_told = |step: &&Step| {
        matches!(step.kind(), StepKind::Choice | StepKind::Operation | StepKind::Print | StepKind::Skipped(_))
    };
    let told = steps.iter().filter(is_told).flat_map(|step| [step].into_iter().chain(&step.children));
    told.map(|step| (step.at, step.label())).collect()
}

/// Keeps `kept` choices and operations at each end, with the steps among them.
pub fn fold(steps: &[Step], kept: usize) -> Vec<Step> {
    let is_main =
        |&index: &usize| matches!(steps[index].kind(), StepKind::Choice | StepKind::Operation | StepKind::Print);
    let start = (0..steps.len()).filter(is_main).nth(kept);
    let end = (0..steps.len()).rev().filter(is_main).nth(kept.saturating_sub(1));
    let (Some(start), Some(end)) = (start, end) else { return steps.to_vec() };
    if end < start + 3 {
        return steps.to_vec();
    }
    let weight = |step: &Step| if let StepKind::Skipped(count) = step.kind() { count } else { 1 };
    let skipped = Step::skipped(steps[start..end].iter().map(weight).sum(), steps[start].at);
    steps[..start].iter().chain([&skipped]).chain(&steps[end..]).cloned().collect()
}

/// `others` counts the assertions and `fail`s that the entry point can mention, and that are neither of these.
pub(super) fn summary(outcome: &Outcome, reachable: usize, vacuous: usize, others: usize) -> String {
    // Another entry point runs these, or they are in an import. This one has proved nothing about them.
    let not_run = if outcome.end == End::Complete { outcome.idle_assertions.saturating_sub(vacuous) } else { 0 };
    let (proved, unknown) = match outcome.end {
        End::Skipped => return "not checked".to_owned(),
        End::Broken => return "not checked: it has errors".to_owned(),
        End::Crashed(_) => return "not checked: the check crashed".to_owned(),
        End::Checking => (0, 0),
        End::Complete => (others.saturating_sub(not_run), 0),
        End::Unknown(_) => (0, others),
    };
    let counts: Vec<_> = [
        (proved, "proved"),
        (vacuous, "vacuous"),
        (not_run, "not run"),
        (reachable, "reachable"),
        (unknown, "unknown"),
    ]
    .into_iter()
    .filter(|(number, _)| *number > 0)
    .map(|(number, verdict)| format!("{number} {verdict}"))
    .collect();
    let mut results = results_text(outcome, MAX_RESULTS_IN_SUMMARY);
    if outcome.is_searched && outcome.end == End::Complete {
        results += " (the search closed)";
    }
    if counts.is_empty() { results } else { format!("{} · {results}", counts.join(", ")) }
}

fn results_text(outcome: &Outcome, limit: usize) -> String {
    let mut results = join(&outcome.results, " | ", limit);
    if outcome.results.len() > limit {
        results += &format!(" ({} values)", outcome.results.len());
    }
    match (&outcome.end, outcome.results.is_empty()) {
        (End::Checking, _) => "checking…".to_owned(),
        (End::Complete, true) => "never returns".to_owned(),
        (End::Complete, false) => format!("returns {results}"),
        (_, true) => "unknown whether it returns".to_owned(),
        (_, false) => format!("returns {results}, and perhaps more"),
    }
}

/// "1 file", "2 files".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
