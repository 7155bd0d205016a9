//! `ansa export`

use ansa_analysis::cps::{self, Plan};
use ansa_reach::Options;
use ansa_reach::hors::{self, Refusal};

use super::session::Session;
use super::{ERROR, SUCCESS, Target, output};
use crate::verify::Budget;

pub(super) fn hors(target: &Target, budget: &Budget) -> u8 {
    let Some((session, entries)) = Session::load_entries(target) else { return ERROR };
    let db = &*session.db;
    let refuse = |index: usize, why: &str| {
        let hint = if entries.len() > 1 { "; `--entry` exports one entry point" } else { "" };
        output::error(format_args!("cannot export `{}`: {why}{hint}", entries[index].name(db)));
        ERROR
    };
    let mut programs = Vec::new();
    for (index, &entry) in entries.iter().enumerate() {
        match cps::plan(db, entry) {
            Plan::Decide(cps) => programs.push(&cps.program),
            Plan::Search => {
                return refuse(index, &format!("{}, so it has no CPS program", cps::why_searched(db, entry)));
            }
            Plan::Broken => return refuse(index, "it has errors"),
            Plan::TooLarge(why) => return refuse(index, why),
        }
    }
    match hors::export(
        &programs,
        &Options { timeout: Some(budget.timeout), memory: budget.memory, ..Options::default() },
    ) {
        Ok(scheme) => {
            output::print(scheme);
            SUCCESS
        }
        Err((index, refusal @ (Refusal::TooManyIntegers | Refusal::UnknownIntegers))) => {
            refuse(index, &format!("{refusal}. Bound them with `%` or `assume`"))
        }
        Err((index, refusal)) => refuse(index, &refusal.to_string()),
    }
}
