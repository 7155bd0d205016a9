//! `ansa types` and `ansa cps`

use std::fmt::Write;
use std::path::Path;

use ansa_analysis::types::{self, Computation, Effect, Type};
use ansa_analysis::{Db, Item, ItemKind};

use super::output::{self, BOLD, DIM};
use super::session::{Session, has_errors};
use super::{ERROR, SUCCESS, Target, json, render};
use crate::verify::cps_text;

pub(super) fn types(path: &Path, as_json: bool) -> u8 {
    let (session, loaded) = Session::load_one(path);
    let file = match loaded {
        Ok(file) => file,
        Err(unreadable) => {
            if as_json {
                json::print(vec![json::unreadable(&unreadable)])
            } else {
                output::error(unreadable.message)
            }
            return ERROR;
        }
    };
    let db = &*session.db;
    let diagnostics = session.diagnostics(file);
    let has_code = |item: &Item| matches!(item.kind(db), ItemKind::Def | ItemKind::Check | ItemKind::Handler);
    let items: Vec<_> =
        file.items(db).iter().copied().filter(|item| has_code(item) && !item.name(db).is_empty()).collect();
    if as_json {
        json::print(vec![json::typed(&session, file, &diagnostics, &items)]);
    } else {
        let mut text = render::diagnostics(&session, &diagnostics);
        for item in items {
            let (ty, operations) = describe(db, item, types::item_type(db, item));
            let _ = write!(text, "{BOLD}{}{BOLD:#} : {}", item.name(db), ty.as_deref().unwrap_or("_"));
            if !operations.is_empty() {
                let _ = write!(text, "  {DIM}// performs {}{DIM:#}", operations.join(", "));
            }
            text.push('\n');
        }
        output::print_styled(&text);
    }
    if has_errors(&diagnostics) { ERROR } else { SUCCESS }
}

/// As [`describe`], for the JSON, whose names are never qualified.
pub(super) fn type_of(db: &dyn Db, item: Item) -> (Option<String>, Vec<String>) {
    let mut ty = types::item_type(db, item);
    ty.iter_mut().for_each(Computation::unqualify);
    describe(db, item, ty)
}

/// Its type, if it has one, and the operations that it may perform when given all its arguments.
fn describe(db: &dyn Db, item: Item, ty: Option<Computation>) -> (Option<String>, Vec<String>) {
    let Some(whole) = ty else { return (None, Vec::new()) };
    let mut performed = Vec::new();
    let mut result = &whole;
    loop {
        performed.extend(result.effect.operations().iter().map(ToString::to_string));
        let Type::Function(_, next) = &result.value else { break };
        result = next;
    }
    performed.sort();
    performed.dedup();
    let is_plain_function =
        matches!((&whole.value, &whole.effect), (Type::Function(..), Effect::Pure)) && !item.is_entry(db);
    (Some(if is_plain_function { whole.value.to_string() } else { whole.to_string() }), performed)
}

pub(super) fn cps(target: &Target) -> u8 {
    let Some((session, entries)) = Session::load_entries(target) else { return ERROR };
    output::print(entries.iter().map(|&entry| cps_text(&*session.db, entry)).collect::<Vec<_>>().join("\n"));
    SUCCESS
}
