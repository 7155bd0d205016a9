//! Carries messages between the standard streams and the service, and decides when the process ends.
//!
//! This stands in for `tower_lsp_server::Server`, which stops reading after one malformed message, holds back edits
//! and cancellations while four requests are open, and waits for every handler before it returns.

use std::sync::mpsc;
use std::task::Poll;
use std::time::Duration;
use std::{io, thread};

use futures::{FutureExt, SinkExt, StreamExt};
use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use tokio::task::JoinSet;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Id, Request, Response};
use tower_lsp_server::ls_types::ClientCapabilities;
use tower_lsp_server::ls_types::notification::Notification;
use tower_lsp_server::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

use super::uri::Spellings;
use super::{framing, os};

/// How long open requests, and then unwritten output, may hold up the end of the process.
const FAREWELL: Duration = Duration::from_millis(250);

/// Sends messages to the client, in order, from any thread, without waiting.
#[derive(Clone)]
pub(super) struct Outbox(mpsc::Sender<Output>);

enum Output {
    Message(String),
    Flush(mpsc::Sender<()>),
}

enum Input {
    Message(Result<Value, String>),
    /// A stream closed, or the editor died.
    End,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

impl Phase {
    /// The errors that the protocol prescribes. The service gives others for a method it does not know, or none.
    fn refusal(self, request: &str) -> Option<Error> {
        match self {
            Phase::Starting if request != "initialize" => {
                Some(Error { message: "Server not initialized".into(), ..Error::new(ErrorCode::ServerError(-32002)) })
            }
            Phase::ShutDown => Some(Error::invalid_request()),
            _ => request.starts_with("$/").then(Error::method_not_found),
        }
    }
}

pub(super) struct Transport {
    pub(super) outbox: Outbox,
    inbox: UnboundedReceiver<Input>,
    input: UnboundedSender<Input>,
}

impl Outbox {
    pub(super) fn notify<N: Notification>(&self, params: &N::Params) {
        // Unlike a `Request`, this is written without first becoming a tree of values.
        #[derive(Serialize)]
        struct Message<P> {
            jsonrpc: &'static str,
            method: &'static str,
            params: P,
        }
        self.send(Message { jsonrpc: "2.0", method: N::METHOD, params });
    }

    fn send(&self, message: impl Serialize) {
        let body = serde_json::to_string(&message).expect("the protocol's types are all JSON");
        // If the writer has gone, the process is about to end.
        _ = self.0.send(Output::Message(body));
    }

    fn flush(&self) {
        let (done, flushed) = mpsc::channel();
        _ = self.0.send(Output::Flush(done));
        _ = flushed.recv_timeout(FAREWELL);
    }
}

impl Transport {
    /// Each stream gets a thread, so that a client that does not read cannot keep us from reading, or from ending.
    pub(super) fn stdio() -> Transport {
        let (input, inbox) = tokio::sync::mpsc::unbounded_channel();
        let (outbox, output) = mpsc::channel();
        let spellings = Spellings::default();
        thread::spawn({
            let (input, spellings) = (input.clone(), spellings.clone());
            move || {
                for mut message in framing::Messages::new(io::stdin().lock()) {
                    message.iter_mut().for_each(|message| spellings.repair(message));
                    _ = input.send(Input::Message(message));
                }
                _ = input.send(Input::End);
            }
        });
        thread::spawn({
            let input = input.clone();
            move || {
                _ = write_all(&output, &spellings);
                _ = input.send(Input::End);
            }
        });
        Transport { outbox: Outbox(outbox), inbox, input }
    }

    /// Serves until the session ends, and says whether `shutdown` came first.
    pub(super) async fn serve<S: LanguageServer>(mut self, mut service: LspService<S>, socket: ClientSocket) -> bool {
        let (requests, mut responses) = socket.split();
        let outbox = self.outbox.clone();
        tokio::spawn(requests.map(move |request| outbox.send(without_null_params(request))).collect::<()>());

        let (mut open, mut phase) = (JoinSet::new(), Phase::Starting);
        while let Some(Input::Message(message)) = self.inbox.recv().await {
            while open.try_join_next().is_some() {}
            let request = match classify(message) {
                Message::Request(request) if request.method() == "exit" => break,
                Message::Request(request) => request,
                Message::Response(response) => {
                    _ = responses.send(response).await;
                    // The task that waits for it goes first, so that new settings hold for the next message.
                    tokio::task::yield_now().await;
                    continue;
                }
                Message::Invalid(id, error) => {
                    self.outbox.send(Response::from_error(id, error));
                    continue;
                }
            };
            if let Some((id, error)) = request.id().zip(phase.refusal(request.method())) {
                self.outbox.send(Response::from_error(id.clone(), error));
                continue;
            }
            let next_phase = match request.method() {
                "initialize" => {
                    self.watch_editor(request.params().and_then(|it| it["processId"].as_u64()?.try_into().ok()));
                    Phase::Serving
                }
                "shutdown" => Phase::ShutDown,
                _ => phase,
            };
            let outbox = self.outbox.clone();
            let mut reply = Box::pin(service.call(request).map(move |response| {
                response.ok().flatten().inspect(|response| outbox.send(response)).is_some_and(|it| it.is_ok())
            }));
            // A handler hands its work to the session when first polled, so messages take effect in order.
            match futures::poll!(&mut reply) {
                Poll::Ready(true) => phase = next_phase,
                Poll::Ready(false) => {}
                Poll::Pending => drop(open.spawn(reply)),
            }
        }
        _ = tokio::time::timeout(FAREWELL, async { while open.join_next().await.is_some() {} }).await;
        self.outbox.flush();
        phase == Phase::ShutDown
    }

    /// Must be called inside the runtime.
    pub(super) fn watch_editor(&self, id: Option<i32>) {
        // An editor that we cannot see from the start is in another container, not dead.
        let Some(id) = id.filter(|&id| os::is_alive(id)) else { return };
        let input = self.input.clone();
        tokio::spawn(async move {
            while os::is_alive(id) {
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
            _ = input.send(Input::End);
        });
    }
}

fn write_all(output: &mpsc::Receiver<Output>, spellings: &Spellings) -> io::Result<()> {
    let mut stdout = os::unbuffered_stdout()?;
    for output in output {
        match output {
            Output::Message(body) => framing::write(&mut stdout, &spellings.restore(body))?,
            Output::Flush(done) => _ = done.send(()),
        }
    }
    Ok(())
}

/// The service writes `null` for a request with no parameters, which the protocol does not allow.
fn without_null_params(request: Request) -> Request {
    match (request.params(), request.id()) {
        (Some(Value::Null), Some(id)) => Request::build(request.method().to_owned()).id(id.clone()).finish(),
        _ => request,
    }
}

enum Message {
    Request(Request),
    Response(Response),
    Invalid(Id, Error),
}

fn classify(message: Result<Value, String>) -> Message {
    let mut message = match message {
        Ok(message) => message,
        Err(why) => return Message::Invalid(Id::Null, Error { message: why.into(), ..Error::parse_error() }),
    };
    let id = message.get("id").map(|id| serde_json::from_value::<Id>(id.clone()));
    let has = |field| message.get(field).is_some();
    if !has("method") && (has("result") || has("error")) {
        let id = id.and_then(Result::ok).unwrap_or_default();
        // A damaged response still ends our wait for it, and is never answered.
        let damaged = |_| Response::from_error(id, Error::parse_error());
        return Message::Response(serde_json::from_value(message).unwrap_or_else(damaged));
    }
    let method = message["method"].as_str().filter(|_| message["jsonrpc"] == "2.0").map(str::to_owned);
    let (method, id) = match (method, id.transpose()) {
        (Some(method), Ok(id)) => (method, id),
        (_, id) => return Message::Invalid(id.ok().flatten().unwrap_or_default(), Error::invalid_request()),
    };
    let params = lenient_params(&method, message["params"].take());
    let mut request = Request::build(method).params(params);
    if let Some(id) = id {
        request = request.id(id);
    }
    Message::Request(request.finish())
}

/// Mends what clients send and the service's types would refuse.
fn lenient_params(method: &str, mut params: Value) -> Value {
    match method {
        "shutdown" => return Value::Null,
        "initialized" => return json!({}),
        "workspace/didChangeConfiguration" => return json!({ "settings": params["settings"] }),
        "initialize" if params.is_object() => drop_unknown_capabilities(&mut params["capabilities"]),
        _ => {}
    }
    params
}

/// A capability with a value from a later version of the protocol is ignored, not fatal.
fn drop_unknown_capabilities(capabilities: &mut Value) {
    if !capabilities.is_object() {
        *capabilities = json!({});
    }
    let parses = |part: Value| serde_json::from_value::<ClientCapabilities>(part).is_ok();
    for (section, features) in capabilities.as_object_mut().into_iter().flatten() {
        match features.as_object_mut() {
            Some(features) => features.retain(|feature, value| parses(json!({ section: { feature: value } }))),
            None => *features = Value::Null,
        }
    }
}
