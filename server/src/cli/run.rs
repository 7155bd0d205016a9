//! `ansa run`

use std::path::Path;

use ansa_analysis::interp::{self, Ending, Limit, Limits};
use ansa_analysis::term::Point;
use ansa_reach::Value;

use super::output::{self, YELLOW};
use super::session::Session;
use super::{ERROR, FAILURE_FOUND, SUCCESS, Target, UNKNOWN, render};
use crate::files;
use crate::verify::count;

pub(super) fn run(target: &Target, choices: &str, wants_trace: bool, memory: usize) -> u8 {
    let Ok(choices) = read_choices(choices).map_err(output::error) else { return ERROR };
    let Some((session, entries)) = Session::load_entries(target) else { return ERROR };
    let db = &*session.db;
    let only = entries.first().filter(|_| entries.len() == 1);
    let Some(&entry) = only.or_else(|| entries.iter().find(|entry| entry.name(db) == "main")) else {
        output::error(format_args!("choose one entry point with `--entry`: {}", session.list(&entries)));
        return ERROR;
    };

    let run = interp::program(db, entry).run_printing(&choices, &Limits { memory, ..Limits::default() }, &mut |line| {
        output::print(format!("{line}\n"))
    });
    if wants_trace {
        output::eprint_styled(&render::steps(&session, &run.steps, entry.file(db)));
    }
    let place = |at: Point| match session.locate(at, entry.file(db)) {
        (position, None) => position,
        (position, Some(name)) => format!("{position} in {name}"),
    };
    let ended = match run.ending {
        Ending::Returned(value) => Ok((value.to_string(), SUCCESS)),
        Ending::Failed(at, _) => Ok((format!("failed at {}", place(at)), FAILURE_FOUND)),
        Ending::Stopped(at) => Ok((format!("stopped at {}: the run is assumed not to happen", place(at)), SUCCESS)),
        Ending::NeedsChoice { at, wanted } => {
            let number = run.choices_used + 1;
            let fault = choices
                .get(run.choices_used)
                .map_or("`--choices` gives none".to_owned(), |given| format!("it is `{given}`"));
            Err((format!("choice {number}, at {}, must be {wanted}, but {fault}", place(at)), ERROR))
        }
        Ending::Stuck(stuck) => {
            Err(match stuck.declaration.map(|it| ansa_analysis::Name::within(db, entry.file(db), it)) {
                Some(operation) => (format!("nothing handles `{operation}`, performed at {}", place(stuck.at)), ERROR),
                None => (format!("the run is stuck at {}", place(stuck.at)), ERROR),
            })
        }
        Ending::Exceeded(Limit::ResultSize) => {
            Err(("the run returned a value that is too large to show".to_owned(), UNKNOWN))
        }
        Ending::Exceeded(_) => {
            Err((format!("the run needs more than {} MiB; `--memory` allows more", memory >> 20), UNKNOWN))
        }
    };
    match ended {
        Ok((line, status)) => {
            output::print(line + "\n");
            if let unused @ 1.. = choices.len() - run.choices_used {
                output::eprint_styled(&format!(
                    "{YELLOW}warning{YELLOW:#}: the run left {} unused\n",
                    count(unused, "choice")
                ));
            }
            status
        }
        Err((message, status)) => {
            output::error(message);
            status
        }
    }
}

fn read_choices(argument: &str) -> Result<Vec<Value>, String> {
    let text = match argument.strip_prefix('@') {
        Some(path) => files::read(Path::new(path)).map_err(|cause| format!("cannot read `{path}`: {cause}"))?.text,
        None => argument.to_owned(),
    };
    interp::parse_choices(&text).map_err(|choice| {
        format!("the choice `{choice}` is not a value; separate choices with `;`, as in 'true;3;Some false'")
    })
}
