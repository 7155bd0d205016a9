//! An editor, as far as tests need one: it runs `ansa lsp` and speaks to it over its standard streams.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::rc::Rc;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub process: Child,
    stdin: Option<ChildStdin>,
    inbox: Receiver<Result<Value, String>>,
    /// Every message received so far.
    pub log: Vec<Value>,
    /// The server's.
    pub capabilities: Value,
    /// The answer to `workspace/configuration`.
    pub configuration: Value,
    folder: Rc<TempDir>,
    documents: HashMap<String, (i64, String)>,
    last_id: i64,
}

/// What a full-featured editor announces.
pub fn capabilities() -> Value {
    json!({
        "textDocument": {
            "hover": { "contentFormat": ["markdown"] },
            "publishDiagnostics": { "relatedInformation": true, "versionSupport": true, "tagSupport": { "valueSet": [1] } },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "rename": { "prepareSupport": true },
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix", "refactor"] } } },
        },
        "workspace": {
            "configuration": true,
            "workspaceFolders": true,
            "didChangeWatchedFiles": { "dynamicRegistration": true },
            "codeLens": { "refreshSupport": true },
            "inlayHint": { "refreshSupport": true },
        },
        "window": { "workDoneProgress": true, "showDocument": { "support": true } },
        "experimental": { "ansaStatus": true },
    })
}

impl Client {
    /// An initialized server, whose workspace is a new, empty folder.
    pub fn start() -> Client {
        Client::start_with(json!({}))
    }

    /// `overrides` replaces fields of the `initialize` request.
    pub fn start_with(overrides: Value) -> Client {
        let mut client = Client::spawn();
        client.initialize(overrides);
        client
    }

    /// Another server on the same folder.
    pub fn twin(&self) -> Client {
        let mut client = Client::spawn_in(self.folder.clone(), &[], &[]);
        client.initialize(json!({}));
        client
    }

    /// A server that has been sent nothing.
    pub fn spawn() -> Client {
        Client::spawn_with(&[], &[])
    }

    pub fn spawn_with(flags: &[&str], environment: &[(&str, &str)]) -> Client {
        Client::spawn_in(Rc::new(TempDir::new().unwrap()), flags, environment)
    }

    fn spawn_in(folder: Rc<TempDir>, flags: &[&str], environment: &[(&str, &str)]) -> Client {
        let mut process = Command::new(env!("CARGO_BIN_EXE_ansa"))
            .arg("lsp")
            .args(flags)
            .current_dir(folder.path())
            .env("XDG_CACHE_HOME", folder.path().join(".cache"))
            .env("RUST_BACKTRACE", "0")
            .envs(environment.iter().copied())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (sender, inbox) = channel();
        let mut stdout = BufReader::new(process.stdout.take().unwrap());
        std::thread::spawn(move || std::iter::from_fn(|| read_message(&mut stdout)).try_for_each(|it| sender.send(it)));
        Client {
            stdin: process.stdin.take(),
            process,
            inbox,
            log: Vec::new(),
            capabilities: Value::Null,
            configuration: Value::Null,
            folder,
            documents: HashMap::new(),
            last_id: 0,
        }
    }

    pub fn initialize(&mut self, overrides: Value) {
        let folders = json!([{ "uri": self.uri(""), "name": "test" }]);
        let mut params = json!({ "processId": null, "workspaceFolders": folders, "capabilities": capabilities() });
        params.as_object_mut().unwrap().extend(overrides.as_object().unwrap().clone());
        self.capabilities = self.request("initialize", params)["capabilities"].take();
        self.notify("initialized", json!({}));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().canonicalize().unwrap().join(name)
    }

    /// The URI of a file in the workspace. A name with a colon is a URI already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') { name.to_owned() } else { file_uri(&self.path(name)) }
    }

    /// Writes a file in the workspace, without telling the server.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    /// Makes `name` a link to `target`, in place of any file or link, without telling the server.
    #[cfg(unix)]
    pub fn link(&self, name: &str, target: &str) {
        let new = self.path(&format!("{name}.new"));
        std::os::unix::fs::symlink(target, &new).unwrap();
        std::fs::rename(new, self.path(name)).unwrap();
    }

    /// Opens a file with the text that it has on disk.
    pub fn open_saved(&mut self, name: &str) {
        self.open(name, &std::fs::read_to_string(self.path(name)).unwrap());
    }

    pub fn save(&mut self, name: &str) {
        self.write(name, self.text(name));
        self.notify("textDocument/didSave", self.document(name));
    }

    /// Returns when the server has handled all that was sent.
    pub fn sync(&mut self) {
        self.request("textDocument/foldingRange", self.document("untitled:none"));
    }

    /// `kind` is 1 for created, 2 for changed and 3 for deleted.
    pub fn watched(&mut self, name: &str, kind: u8) {
        self.notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": self.uri(name), "type": kind }] }));
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "languageId": "ansa", "version": 1, "text": text });
        self.documents.insert(self.uri(name), (1, text.to_owned()));
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn close(&mut self, name: &str) {
        self.documents.remove(&self.uri(name));
        self.notify("textDocument/didClose", self.document(name));
    }

    pub fn text(&self, name: &str) -> &str {
        &self.documents[&self.uri(name)].1
    }

    pub fn version(&self, name: &str) -> i64 {
        self.documents[&self.uri(name)].0
    }

    /// Replaces the first `old` by `new`.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let start = self.text(name).find(old).unwrap_or_else(|| panic!("no {old:?} in {name}"));
        self.edit(name, start..start + old.len(), new);
    }

    /// Replaces a range of bytes, as an incremental change.
    pub fn edit(&mut self, name: &str, bytes: std::ops::Range<usize>, new: &str) {
        let range = json!({ "start": self.position(name, bytes.start), "end": self.position(name, bytes.end) });
        let mut text = self.text(name).to_owned();
        text.replace_range(bytes, new);
        self.change(name, json!([{ "range": range, "text": new }]), text);
    }

    /// Sends any changes; `text` is what they should give.
    pub fn change(&mut self, name: &str, changes: Value, text: String) {
        let (uri, version) = (self.uri(name), self.version(name) + 1);
        let params = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": changes });
        self.documents.insert(uri, (version, text));
        self.notify("textDocument/didChange", params);
    }

    /// The position of a byte, in the negotiated encoding.
    pub fn position(&self, name: &str, offset: usize) -> Value {
        let before = self.text(name)[..offset].replace("\r\n", "\n").replace('\r', "\n");
        let line = before.rsplit('\n').next().unwrap();
        let is_utf8 = self.capabilities["positionEncoding"] == "utf-8";
        let character = if is_utf8 { line.len() } else { line.encode_utf16().count() };
        json!({ "line": before.matches('\n').count(), "character": character })
    }

    /// The position of the `$` in `needle`, or else of its start, where it first occurs.
    pub fn find(&self, name: &str, needle: &str) -> Value {
        let start = self.text(name).find(&needle.replace('$', "")).unwrap_or_else(|| panic!("no {needle:?} in {name}"));
        self.position(name, start + needle.find('$').unwrap_or(0))
    }

    /// The range of the first `needle`.
    pub fn range(&self, name: &str, needle: &str) -> Value {
        json!({ "start": self.find(name, needle), "end": self.find(name, &format!("{needle}$")) })
    }

    /// `{ textDocument }`.
    pub fn document(&self, name: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri(name) } })
    }

    /// Asks `textDocument/{method}` at a [found](Client::find) place. `more` has any other parameters.
    pub fn at(&mut self, method: &str, name: &str, needle: &str, mut more: Value) -> Value {
        more["textDocument"] = json!({ "uri": self.uri(name) });
        more["position"] = self.find(name, needle);
        self.request(&format!("textDocument/{method}"), more)
    }

    /// The text of a hover, or nothing.
    pub fn hover(&mut self, name: &str, needle: &str) -> String {
        self.at("hover", name, needle, json!({}))["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    /// The result of a request that must succeed.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.try_request(method, params.clone());
        assert!(response.get("error").is_none(), "{method} {params} failed: {response}");
        response["result"].take()
    }

    /// The whole response.
    pub fn try_request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send_request(method, params);
        self.response(id)
    }

    pub fn send_request(&mut self, method: &str, params: Value) -> i64 {
        self.last_id += 1;
        self.send(json!({ "jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params }));
        self.last_id
    }

    pub fn response(&mut self, id: i64) -> Value {
        self.seen(|message| message["id"] == id && message.get("method").is_none())
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    pub fn send(&mut self, message: Value) {
        self.send_body(message.to_string().as_bytes());
    }

    pub fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        // A server that has ended shows when its next message is missed.
        _ = self.stdin.as_mut().map(|stdin| stdin.write_all(bytes));
    }

    /// The latest such message received, or else the next.
    pub fn seen(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        self.log.iter().rfind(|message| wanted(message)).cloned().unwrap_or_else(|| self.next(wanted))
    }

    /// The next such message.
    pub fn next(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.inbox.recv_timeout(PATIENCE).unwrap_or_else(|why| {
                let latest: Vec<String> = self.log.iter().rev().take(8).rev().map(Value::to_string).collect();
                panic!("{why}; the latest messages were:\n{}", latest.join("\n"))
            });
            let message = message.unwrap();
            if let (Some(method), Some(id)) = (message["method"].as_str(), message.get("id")) {
                let result = match method {
                    "workspace/configuration" => json!([self.configuration]),
                    "window/showDocument" => json!({ "success": true }),
                    _ => Value::Null,
                };
                self.send(json!({ "jsonrpc": "2.0", "id": id, "result": result }));
            }
            self.log.push(message.clone());
            if wanted(&message) {
                return message;
            }
        }
    }

    /// The parameters of each such message received so far.
    pub fn received(&self, method: &str) -> Vec<Value> {
        self.log.iter().filter(|message| message["method"] == method).map(|message| message["params"].clone()).collect()
    }

    /// Waits until the latest `method` about this file is for its current version, and as wanted.
    pub fn latest(&mut self, method: &str, name: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        let uri = self.uri(name);
        let version = json!(self.documents.get(&uri).map(|document| document.0));
        let is_about = |message: &Value| message["method"] == method && message["params"]["uri"] == uri;
        let mut message = self.seen(is_about);
        while message["params"]["version"] != version || !wanted(&message["params"]) {
            message = self.next(is_about);
        }
        message["params"].take()
    }

    /// Waits until the diagnostics of this file are as wanted.
    pub fn diagnostics_when(&mut self, name: &str, wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let list = |params: &Value| params["diagnostics"].as_array().unwrap().clone();
        list(&self.latest("textDocument/publishDiagnostics", name, |params| wanted(&list(params))))
    }

    /// The `ansa/status` of an open document, once nothing in it is being checked.
    pub fn settled(&mut self, name: &str) -> Value {
        let is_checking = |parts: &Value| parts.as_array().unwrap().iter().any(|part| part["state"] == "checking");
        self.latest("ansa/status", name, |status| !is_checking(&status["entries"]) && !is_checking(&status["sites"]))
    }

    /// The diagnostics of an open document, once it has settled.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.settled(name);
        self.diagnostics_when(name, |_| true)
    }

    pub fn close_input(&mut self) {
        self.stdin = None;
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        let start = Instant::now();
        loop {
            if let Some(status) = self.process.try_wait().unwrap() {
                return status.code();
            }
            assert!(start.elapsed() < PATIENCE, "the server did not end");
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub fn file_uri(path: &Path) -> String {
    tower_lsp_server::ls_types::Uri::from_file_path(path).unwrap().as_str().to_owned()
}

/// Strict, so that every test checks that nothing but protocol goes to standard output.
fn read_message(stdout: &mut BufReader<impl Read>) -> Option<Result<Value, String>> {
    let mut header = String::new();
    stdout.read_line(&mut header).ok().filter(|&length| length > 0)?;
    stdout.read_line(&mut header).ok()?;
    let length = header.strip_prefix("Content-Length: ").and_then(|rest| rest.strip_suffix("\r\n\r\n")?.parse().ok());
    let Some(length) = length else { return Some(Err(format!("not a header: {header:?}"))) };
    let mut body = vec![0; length];
    stdout.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).map_err(|error| error.to_string()))
}
