//! The thread that owns all state. It applies what the client says, in order, and hands every computation to a worker.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use ansa_analysis::{Database, Item};
use serde_json::{Value, json};
use tokio::runtime::Handle;
use tower_lsp_server::Client;
use tower_lsp_server::jsonrpc::Error;
use tower_lsp_server::ls_types::notification::{DidChangeConfiguration, DidChangeWatchedFiles, Notification};
use tower_lsp_server::ls_types::request::{RegisterCapability, WorkspaceConfiguration};
use tower_lsp_server::ls_types::*;

use super::background::{self, Background};
use super::capabilities::Supports;
use super::document::Document;
use super::editor::Editor;
use super::listing::{self, Found};
use super::question::Question;
use super::settings::Settings;
use super::snapshot::{Need, Snapshot};
use super::transport::Outbox;
use super::uri;
use super::workers::{self, Pool};
use super::workspace::Workspace;
use crate::files::LineMap;

/// How long an edit waits for the requests that came before it, rather than make them fail.
const COURTESY: Duration = Duration::from_millis(100);

pub(super) type Events = Sender<Event>;

pub(super) enum Event {
    Notice(Notice),
    Asked(Question),
    Returned(Question, Option<Need>),
    Listed(Question, Found),
    /// The answer to `workspace/configuration`.
    Configuration(Value),
    Background(background::Event),
}

/// What the client says, and expects no answer to.
pub(super) enum Notice {
    Initialize(Box<InitializeParams>),
    Initialized,
    Shutdown,
    Opened(DidOpenTextDocumentParams),
    Changed(DidChangeTextDocumentParams),
    Saved(DidSaveTextDocumentParams),
    Closed(DidCloseTextDocumentParams),
    Configured(DidChangeConfigurationParams),
    FilesChanged(DidChangeWatchedFilesParams),
    FoldersChanged(DidChangeWorkspaceFoldersParams),
    ProgressCancelled(ProgressToken),
    Trace(TraceValue),
    CheckAgain(Vec<Item>),
}

pub(super) fn start(client: Client, outbox: Outbox, runtime: Handle) -> Events {
    let (events, inbox) = mpsc::channel();
    let editor = Editor::new(client, outbox, runtime);
    let sender = events.clone();
    workers::spawn("ansa-session", move || {
        // The service lets nothing through before `initialize`.
        if let Ok(Event::Notice(Notice::Initialize(params))) = inbox.recv() {
            Session::new(*params, editor, sender).run(&inbox);
        }
    });
    events
}

/// What snapshots are made of.
pub(super) struct State {
    pub(super) workspace: Workspace,
    pub(super) settings: Settings,
    pub(super) supports: Supports,
    pub(super) editor: Editor,
    client: Arc<ClientCapabilities>,
}

struct Session {
    state: State,
    background: Background,
    events: Events,
    requests: Pool,
    /// Each request in flight holds a clone of the sender, so the channel closes when all are done.
    in_flight: (Sender<()>, Receiver<()>),
    /// The layers of settings, weakest first: initialization options, then pulled, then pushed.
    configuration: [Value; 3],
    edits: u64,
    is_shut_down: bool,
}

impl State {
    pub(super) fn snapshot(&self, background: &Background) -> Snapshot {
        Snapshot {
            db: self.workspace.db.clone(),
            client: self.client.clone(),
            supports: self.supports,
            settings: self.settings.clone(),
            editor: self.editor.clone(),
            index: self.workspace.index.clone(),
            findings: background.verifier.findings.clone(),
            loaded: None,
            listing: None,
            recent_listing: self.workspace.recent_listing(),
            editor_paths: Default::default(),
            uris: Default::default(),
        }
    }
}

impl Session {
    fn new(params: InitializeParams, editor: Editor, events: Events) -> Session {
        let supports = Supports::of(&params);
        #[expect(deprecated, reason = "older clients send only these")]
        let root = params.root_uri.as_ref().and_then(uri::to_path).or(params.root_path.map(PathBuf::from));
        let folders = params.workspace_folders.filter(|folders| !folders.is_empty());
        let folders = folders.map_or_else(|| Vec::from_iter(root), |folders| paths(&folders));
        editor.set_trace(params.trace.unwrap_or_default());
        let db = match params.trace {
            Some(TraceValue::Verbose) => traced_database(editor.clone()),
            _ => Database::default(),
        };
        let state = State {
            workspace: Workspace::new(db, folders),
            settings: Settings::default(),
            supports,
            editor: editor.clone(),
            client: Arc::new(params.capabilities),
        };
        let mut session = Session {
            state,
            background: Background::new(editor, events.clone()),
            events,
            requests: Pool::new("ansa-request", 4),
            in_flight: mpsc::channel(),
            configuration: Default::default(),
            edits: 0,
            is_shut_down: false,
        };
        session.configure(0, params.initialization_options.unwrap_or_default());
        session
    }

    fn run(mut self, inbox: &Receiver<Event>) {
        let mut wake_at: Option<Instant> = None;
        loop {
            let timeout = wake_at.map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()));
            let first = match inbox.recv_timeout(timeout) {
                Err(RecvTimeoutError::Disconnected) => return,
                received => received.ok(),
            };
            // All that is waiting is applied before anything is computed, so a burst of edits costs as much as one.
            for event in first.into_iter().chain(inbox.try_iter()) {
                _ = workers::catch(|| self.handle(event));
            }
            wake_at = workers::catch(|| self.advance()).unwrap_or_default();
        }
    }

    fn advance(&mut self) -> Option<Instant> {
        if self.is_shut_down {
            return None;
        }
        self.write();
        self.background.advance(&self.state).into_iter().chain(self.state.workspace.next_poll()).min()
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Notice(notice) => self.notice(notice),
            Event::Asked(mut question) => {
                question.edits = self.edits;
                self.state.workspace.pace.hurry_if_cheap();
                self.ask(question);
            }
            Event::Returned(question, None) => self.ask(question),
            Event::Returned(mut question, Some(Need::File(path))) => {
                question.loaded = Some((self.state.workspace.load(&path), path));
                self.ask(question);
            }
            Event::Returned(question, Some(Need::Preference(uri))) => {
                self.state.workspace.prefer(&uri);
                self.ask(question);
            }
            Event::Returned(question, Some(Need::Listing(near))) => {
                let (folders, events) = (self.state.workspace.index.folders.clone(), self.events.clone());
                workers::spawn("ansa-walk", move || {
                    _ = events.send(Event::Listed(question, listing::find(&folders, &near)));
                });
            }
            Event::Listed(mut question, found) => {
                question.listing = Some(self.state.workspace.load_all(found));
                self.ask(question);
            }
            Event::Configuration(settings) => self.configure(1, settings),
            Event::Background(_) if self.is_shut_down => {}
            Event::Background(event) => self.background.handle(event, &self.state),
        }
    }

    fn notice(&mut self, notice: Notice) {
        let workspace = &mut self.state.workspace;
        match notice {
            Notice::Initialize(_) => {}
            Notice::Initialized => {
                self.register();
                self.pull_configuration();
            }
            Notice::Shutdown => {
                self.is_shut_down = true;
                self.background.verifier.cancel();
            }
            Notice::Opened(DidOpenTextDocumentParams {
                text_document: TextDocumentItem { uri, version, text, .. },
            }) => {
                workspace.open(Document {
                    uri,
                    version,
                    lines: LineMap::with_ends(text, self.state.supports.line_ends()),
                });
                self.background.invalidate();
            }
            Notice::Changed(DidChangeTextDocumentParams { text_document, content_changes }) => {
                let Some(file) = workspace.index.open_file(&text_document.uri) else { return };
                let old = &workspace.index.open[&file];
                let (document, splices) = old.changed(text_document.version, content_changes, self.state.supports);
                workspace.edit(file, document);
                self.background.edited(file, &splices);
                self.edits += 1;
            }
            Notice::Closed(params) => {
                if let Some(document) = workspace.close(&params.text_document.uri) {
                    self.background.closed(&document.uri);
                }
            }
            Notice::Saved(params) => {
                workspace.prefer(&params.text_document.uri);
                workspace.touch(&params.text_document.uri, false);
            }
            Notice::FilesChanged(params) => {
                params.changes.iter().for_each(|it| workspace.touch(&it.uri, it.typ == FileChangeType::DELETED));
            }
            Notice::FoldersChanged(DidChangeWorkspaceFoldersParams { event }) => {
                workspace.change_folders(paths(&event.added), &paths(&event.removed));
                self.background.invalidate();
            }
            Notice::Configured(params) => {
                self.configure(2, params.settings);
                self.pull_configuration();
            }
            Notice::ProgressCancelled(token) => self.background.cancel(&token),
            Notice::Trace(value) => self.state.editor.set_trace(value),
            Notice::CheckAgain(entries) => self.background.check_again(&entries),
        }
    }

    fn ask(&mut self, question: Question) {
        if question.edits != self.edits {
            return question.fail(Error::content_modified());
        }
        self.write();
        let (loaded, listing) = (question.loaded.clone(), question.listing.clone());
        let snapshot = Snapshot { loaded, listing, ..self.state.snapshot(&self.background) };
        let (events, in_flight) = (self.events.clone(), self.in_flight.0.clone());
        self.requests.run(move || {
            let returned = question.answer(&snapshot);
            drop((snapshot, in_flight));
            if let Some((question, need)) = returned {
                _ = events.send(Event::Returned(question, need));
            }
        });
    }

    fn write(&mut self) {
        self.state.workspace.poll();
        if self.state.workspace.is_behind() {
            let (sender, all_done) = std::mem::replace(&mut self.in_flight, mpsc::channel());
            drop(sender);
            _ = all_done.recv_timeout(COURTESY);
            self.background.invalidate();
            self.state.workspace.write().into_iter().for_each(|file| self.background.replaced(file));
        }
    }

    fn configure(&mut self, layer: usize, json: Value) {
        if self.configuration[layer] == json {
            return;
        }
        let complaints = Settings::default().apply(&json);
        if !complaints.is_empty() {
            self.state.editor.show(MessageType::WARNING, format!("Ignored: {}.", complaints.join("; ")));
        }
        self.configuration[layer] = json;
        let mut settings = Settings::default();
        self.configuration.iter().for_each(|layer| drop(settings.apply(layer)));
        let old = std::mem::replace(&mut self.state.settings, settings);
        if old != self.state.settings {
            self.background.configured(&old, &self.state);
        }
    }

    fn pull_configuration(&self) {
        if self.state.supports.configuration {
            let items = vec![ConfigurationItem { scope_uri: None, section: Some("ansa".to_owned()) }];
            let events = self.events.clone();
            self.state.editor.request::<WorkspaceConfiguration>(ConfigurationParams { items }, move |answer| {
                answer.into_iter().flatten().take(1).for_each(|it| _ = events.send(Event::Configuration(it)));
            });
        }
    }

    fn register(&self) {
        let Supports { file_watching, configuration_registration, .. } = self.state.supports;
        // A folder that is moved or deleted makes one event, with its own name.
        let (any_name, comes_or_goes) = ("**/*", WatchKind::Create | WatchKind::Delete);
        let watchers = json!([{ "globPattern": "**/*.ansa" }, { "globPattern": any_name, "kind": comes_or_goes }]);
        let wanted = [
            (file_watching, DidChangeWatchedFiles::METHOD, json!({ "watchers": watchers })),
            (configuration_registration, DidChangeConfiguration::METHOD, json!({ "section": "ansa" })),
        ];
        for (_, method, options) in wanted.into_iter().filter(|(is_supported, ..)| *is_supported) {
            let registration =
                Registration { id: method.into(), method: method.into(), register_options: Some(options) };
            let params = RegistrationParams { registrations: vec![registration] };
            self.state.editor.request::<RegisterCapability>(params, drop);
        }
    }
}

fn paths(folders: &[WorkspaceFolder]) -> Vec<PathBuf> {
    folders.iter().filter_map(|folder| uri::to_path(&folder.uri)).collect()
}

/// Listening costs time on every query, so it is only for a client that asks from the start.
fn traced_database(editor: Editor) -> Database {
    Database::with_events(move |event| {
        if let salsa::EventKind::WillExecute { database_key } = event.kind {
            editor.trace(TraceValue::Verbose, || format!("query {database_key:?}"));
        }
    })
}
