//! Speaking to the client from any thread, without waiting for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use tokio::runtime::Handle;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::notification::{LogTrace, Notification, ShowMessage};
use tower_lsp_server::ls_types::request::Request;
use tower_lsp_server::ls_types::{LogTraceParams, MessageType, ShowMessageParams, TraceValue};

use super::transport::Outbox;

#[derive(Clone)]
pub(super) struct Editor {
    client: Client,
    outbox: Outbox,
    runtime: Handle,
    trace: Arc<AtomicU8>,
}

impl Editor {
    pub(super) fn new(client: Client, outbox: Outbox, runtime: Handle) -> Editor {
        Editor { client, outbox, runtime, trace: Arc::new(AtomicU8::new(level(TraceValue::Off))) }
    }

    pub(super) fn notify<N: Notification>(&self, params: &N::Params) {
        self.outbox.notify::<N>(params);
    }

    /// `then` gets `None` if the client answers with an error. It is never called if the client never answers.
    pub(super) fn request<R: Request>(&self, params: R::Params, then: impl FnOnce(Option<R::Result>) + Send + 'static) {
        let client = self.client.clone();
        self.runtime.spawn(async move { then(client.send_request::<R>(params).await.ok()) });
    }

    pub(super) fn show(&self, typ: MessageType, message: String) {
        self.notify::<ShowMessage>(&ShowMessageParams { typ, message });
    }

    pub(super) fn set_trace(&self, value: TraceValue) {
        self.trace.store(level(value), Ordering::Relaxed);
    }

    pub(super) fn trace(&self, needs: TraceValue, message: impl FnOnce() -> String) {
        if self.trace.load(Ordering::Relaxed) >= level(needs) {
            self.notify::<LogTrace>(&LogTraceParams { message: message(), verbose: None });
        }
    }
}

fn level(value: TraceValue) -> u8 {
    match value {
        TraceValue::Off => 0,
        TraceValue::Messages => 1,
        TraceValue::Verbose => 2,
    }
}
