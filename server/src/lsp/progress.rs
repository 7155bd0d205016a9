//! Work-done progress: one token for each stretch of checking.

use tower_lsp_server::ls_types::request::WorkDoneProgressCreate;
use tower_lsp_server::ls_types::*;

use super::background::{Event, Events};
use super::editor::Editor;

#[derive(Default)]
pub(super) struct Progress {
    stretches: u32,
    phase: Phase,
}

#[derive(Default)]
enum Phase {
    #[default]
    Idle,
    /// The token may not be used until the client has answered.
    Asked,
    Granted,
    Refused,
    Shown(Work),
}

#[derive(Clone, PartialEq)]
pub(super) struct Work {
    pub(super) names: String,
    pub(super) done: usize,
    pub(super) total: usize,
}

impl Progress {
    pub(super) fn token(&self) -> ProgressToken {
        ProgressToken::String(format!("ansa/check/{}", self.stretches))
    }

    pub(super) fn created(&mut self, is_granted: bool) {
        self.phase = if is_granted { Phase::Granted } else { Phase::Refused };
    }

    /// `work` is `None` when there is nothing worth showing.
    pub(super) fn update(&mut self, work: Option<Work>, editor: &Editor, events: &Events) {
        let send = |value| {
            let value = ProgressParamsValue::WorkDone(value);
            editor.notify::<notification::Progress>(&ProgressParams { token: self.token(), value });
        };
        let message = work.as_ref().map(|work| format!("{} ({} of {} done)", work.names, work.done, work.total));
        // A percentage may never fall, but the total grows with each edit.
        let percentage = None;
        let cancellable = Some(true);
        match (&self.phase, &work) {
            (Phase::Idle, Some(_)) => {
                self.stretches += 1;
                self.phase = Phase::Asked;
                let (params, events) = (WorkDoneProgressCreateParams { token: self.token() }, events.clone());
                editor.request::<WorkDoneProgressCreate>(params, move |answer| {
                    events.send(Event::ProgressCreated(answer.is_some()));
                });
                return;
            }
            (Phase::Idle | Phase::Asked, _) | (Phase::Refused, Some(_)) => return,
            (Phase::Granted, _) => {
                let title = "Verifying".to_owned();
                send(WorkDoneProgress::Begin(WorkDoneProgressBegin { title, cancellable, message, percentage }));
            }
            (Phase::Shown(shown), Some(work)) if shown != work => {
                send(WorkDoneProgress::Report(WorkDoneProgressReport { cancellable, message, percentage }));
            }
            (Phase::Shown(_) | Phase::Refused, _) => {}
        }
        if work.is_none() && !matches!(self.phase, Phase::Refused) {
            send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
        }
        self.phase = work.map_or(Phase::Idle, Phase::Shown);
    }
}
