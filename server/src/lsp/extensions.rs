//! The commands and messages that docs/protocol.md adds to LSP.

use std::ops::Not;

use serde::{Deserialize, Serialize};
use tower_lsp_server::ls_types::notification::Notification;
use tower_lsp_server::ls_types::{Command, Location, Position, Range, TextDocumentIdentifier, Uri};

use crate::verify;

pub(super) const APPLY_EDIT: &str = "ansa.applyEdit";
pub(super) const CHECK_AGAIN: &str = "ansa.checkAgain";
pub(super) const SHOW_TRACE: &str = "ansa.showTrace";
pub(super) const SHOW_CPS: &str = "ansa.showCps";

pub(super) const TRACE: &str = "ansa/trace";
pub(super) const CPS: &str = "ansa/cps";

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Target {
    pub(super) text_document: TextDocumentIdentifier,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) entry: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) position: Option<Position>,
}

impl Target {
    pub(super) fn command(&self, title: impl Into<String>, command: &str) -> Command {
        Command::new(title.into(), command.to_owned(), Some(vec![serde_json::json!(self)]))
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Status {
    pub(super) uri: Uri,
    pub(super) version: i32,
    pub(super) entries: Vec<EntryStatus>,
    pub(super) sites: Vec<SiteStatus>,
}

impl Notification for Status {
    type Params = Status;
    const METHOD: &'static str = "ansa/status";
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct EntryStatus {
    pub(super) name: String,
    pub(super) range: Range,
    pub(super) state: State,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) vacuous: bool,
    pub(super) summary: String,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct SiteStatus {
    pub(super) kind: String,
    pub(super) range: Range,
    pub(super) state: State,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) vacuous: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Checking,
    Proved,
    Reachable,
    Unknown,
    Unchecked,
}

impl From<verify::State> for State {
    fn from(state: verify::State) -> State {
        match state {
            verify::State::Checking => State::Checking,
            verify::State::Proved => State::Proved,
            verify::State::Reachable => State::Reachable,
            verify::State::Unknown => State::Unknown,
            verify::State::Unchecked => State::Unchecked,
        }
    }
}

#[derive(Serialize)]
pub(super) struct Trace {
    pub(super) entry: String,
    pub(super) message: String,
    pub(super) location: Location,
    pub(super) choices: Option<Vec<String>>,
    pub(super) steps: Vec<Step>,
}

#[derive(Serialize)]
pub(super) struct Step {
    pub(super) kind: &'static str,
    pub(super) label: String,
    pub(super) location: Location,
    pub(super) handlers: Vec<Handler>,
    pub(super) children: Vec<Step>,
}

#[derive(Serialize)]
pub(super) struct Handler {
    pub(super) name: String,
    pub(super) location: Location,
}

#[derive(Default, Serialize)]
pub(super) struct Cps {
    pub(super) text: String,
}
