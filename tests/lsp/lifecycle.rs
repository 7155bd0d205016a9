//! Starting, ending, and everything wrong that a client can send.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::client::Client;
use super::{ENDLESS, patient};

fn error_code(response: &Value) -> i64 {
    response["error"]["code"].as_i64().unwrap_or_else(|| panic!("no error in {response}"))
}

#[track_caller]
fn assert_serves(client: &mut Client) {
    client.open("alive.ansa", "def answer = 42");
    assert!(client.hover("alive.ansa", "answer").contains("int"));
}

fn start_checking(overrides: Value) -> Client {
    let mut client = Client::start_with(overrides);
    client.open("slow.ansa", ENDLESS);
    client.next(|message| message["method"] == "$/progress");
    client
}

#[test]
fn exit_after_shutdown_is_a_success_also_mid_check() {
    let mut client = start_checking(patient());
    assert_eq!(client.request("shutdown", json!({})), Value::Null);
    assert_eq!(error_code(&client.try_request("textDocument/codeLens", client.document("slow.ansa"))), -32600);
    assert_eq!(error_code(&client.try_request("ansa/nonsense", Value::Null)), -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    for mut client in [Client::spawn(), start_checking(patient())] {
        client.notify("exit", Value::Null);
        assert_eq!(client.exit_status(), Some(1));
    }
}

#[test]
fn the_end_of_input_ends_the_server_also_mid_message() {
    let mut client = start_checking(patient());
    client.send_bytes(b"Content-Length: 100\r\n\r\n{");
    client.close_input();
    assert_eq!(client.exit_status(), Some(1));
}

#[test]
#[cfg(unix)]
fn the_death_of_the_editor_ends_the_server() {
    let mut editor = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let mut overrides = patient();
    overrides["processId"] = json!(editor.id());
    let mut client = start_checking(overrides);
    let mut told_by_flag = Client::spawn_with(&["--stdio", &format!("--clientProcessId={}", editor.id())], &[]);
    told_by_flag.initialize(json!({}));
    editor.kill().unwrap();
    editor.wait().unwrap();
    assert_eq!((client.exit_status(), told_by_flag.exit_status()), (Some(1), Some(1)));
}

#[test]
fn a_client_that_does_not_read_cannot_keep_the_server_alive() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ansa"));
    let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let frame = |body: &str| format!("Content-Length: {}\r\n\r\n{body}", body.len());
    // The errors for these fill any pipe.
    let input = frame("?").repeat(20_000) + &frame(r#"{"jsonrpc":"2.0","method":"exit"}"#);
    let mut stdin = server.stdin.take().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    assert_eq!(server.wait().unwrap().code(), Some(1));
}

#[test]
fn a_session_sent_all_at_once_is_answered() {
    let mut client = Client::spawn();
    client.send_request("initialize", json!({ "capabilities": {} }));
    client.open("a.ansa", "def answer = 42");
    let mut params = client.document("a.ansa");
    params["position"] = client.find("a.ansa", "answer");
    let hover = client.send_request("textDocument/hover", params);
    client.send_request("shutdown", Value::Null);
    client.close_input();
    assert!(client.response(hover)["result"].to_string().contains("int"));
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn initialize_comes_first_and_once() {
    let mut client = Client::spawn();
    assert_eq!(error_code(&client.try_request("textDocument/codeLens", client.document("a.ansa"))), -32002);
    assert_eq!(error_code(&client.try_request("shutdown", Value::Null)), -32002);
    assert_eq!(error_code(&client.try_request("ansa/nonsense", Value::Null)), -32002);
    client.open("early.ansa", "def main = oops");
    client.initialize(json!({}));
    assert_eq!(error_code(&client.try_request("initialize", json!({ "capabilities": {} }))), -32600);
    assert_serves(&mut client);
    assert!(!json!(client.log).to_string().contains("early.ansa"));
}

#[test]
fn capabilities_from_a_later_protocol_are_ignored() {
    let hover = json!({ "contentFormat": ["hologram"] });
    let capabilities = json!({ "textDocument": { "hover": hover }, "general": { "positionEncodings": ["utf-8"] } });
    let mut client = Client::start_with(json!({ "capabilities": capabilities }));
    assert_eq!(client.capabilities["positionEncoding"], "utf-8");
    assert_serves(&mut client);
}

#[test]
fn a_malformed_body_gets_an_error() {
    let deep = "[".repeat(100_000);
    let bodies: [(&[u8], i64); 9] = [
        (b"{ not json", -32700),
        (b"", -32700),
        (b"\xff\xfe\x00", -32700),
        (deep.as_bytes(), -32700),
        (b"42", -32600),
        (b"[]", -32600),
        (br#"{"jsonrpc":"2.0","id":"a"}"#, -32600),
        (br#"{"jsonrpc":"1.0","id":"b","method":"shutdown"}"#, -32600),
        (br#"{"jsonrpc":"2.0","id":{},"method":"shutdown"}"#, -32600),
    ];
    let mut client = Client::start();
    for (body, code) in bodies {
        client.send_body(body);
        assert_eq!(error_code(&client.next(|message| message.get("error").is_some())), code);
        assert_serves(&mut client);
    }
}

#[test]
fn a_malformed_header_costs_only_its_message() {
    let damage = [
        "Content-Length: many\r\n\r\n{}",
        "Content-Length: -1\r\n\r\n",
        "Content-Length: 99999999999999\r\n\r\n{}",
        "Content-Type: text/plain\r\n\r\n{}",
        "Content-Length: 2\r\nContent-Type: text/plain; charset=utf-16\r\n\r\n{}",
        "hello\r\n\r\n",
        "Content-Length: 3\r\n\r\n{\"too\":\"short\"}",
        "Content-Length: 7\r\n\r\n{}",
        "Content-Length: 60\r\n\r\n{}",
    ];
    for (index, bytes) in damage.iter().enumerate() {
        let mut client = Client::start();
        client.seen(|message| message["method"] == "workspace/configuration");
        client.send_bytes(bytes.as_bytes());
        assert_serves(&mut client);
        assert_eq!(error_code(&client.seen(|message| message.get("error").is_some())), -32700, "{index}");
    }
}

#[test]
fn unknown_methods_and_wrong_parameters_get_errors() {
    let mut client = Client::start();
    for method in ["ansa/nonsense", "$/nonsense", "$/setTrace", "textDocument/moniker"] {
        let mut params = client.document("a.ansa");
        params["position"] = json!({ "line": 0, "character": 0 });
        assert_eq!(error_code(&client.try_request(method, params)), -32601);
        client.notify(method, json!({}));
    }
    assert_eq!(error_code(&client.try_request("textDocument/hover", json!({ "position": 1 }))), -32602);
    assert_eq!(error_code(&client.try_request("workspace/executeCommand", json!({ "command": "ansa.no" }))), -32602);
    client.notify("textDocument/didOpen", json!([]));
    client.notify("$/cancelRequest", json!({ "id": 999 }));
    client.send(json!({ "jsonrpc": "2.0", "id": 999, "result": null }));
    assert_serves(&mut client);
}

#[test]
fn half_a_surrogate_pair_does_not_lose_the_document() {
    let mut client = Client::start();
    let document = format!(
        r#"{{"uri":"{}","languageId":"ansa","version":1,"text":"/* \ud83d \\ud83d \ud83d\ude00 */ def a = b"}}"#,
        client.uri("a.ansa")
    );
    let message =
        format!(r#"{{"jsonrpc":"2.0","method":"textDocument/didOpen","params":{{"textDocument":{document}}}}}"#);
    client.send_body(message.as_bytes());
    let published = client.next(|message| message["method"] == "textDocument/publishDiagnostics");
    assert_eq!(published["params"]["diagnostics"][0]["range"]["start"]["character"], 26);
}

/// Only a debug build can be made to panic or stall.
#[cfg(debug_assertions)]
mod faults {
    use super::*;

    fn start(faults: &str) -> Client {
        let mut client = Client::spawn_with(&[], &[("ANSA_FAULTS", faults)]);
        client.initialize(json!({}));
        client.open("a.ansa", "check bad = assert true\ncheck good = assert true\n");
        client
    }

    #[test]
    fn a_panic_in_a_request_is_an_error_for_it_alone() {
        let mut client = start("panic:textDocument/codeLens");
        for _ in 0..10 {
            assert_eq!(error_code(&client.try_request("textDocument/codeLens", client.document("a.ansa"))), -32603);
        }
        assert_serves(&mut client);
    }

    #[test]
    fn a_panic_in_a_check_leaves_that_entry_point_unknown() {
        let mut client = start("panic:bad");
        let status = client.settled("a.ansa");
        assert_eq!([&status["entries"][0]["state"], &status["entries"][1]["state"]], ["unknown", "proved"]);
        assert!(json!(client.diagnostics("a.ansa")).to_string().contains("injected fault"));
    }

    #[test]
    fn cancelling_a_request_frees_its_worker() {
        let mut client = start("stall:textDocument/codeLens");
        client.settled("a.ansa");
        for _ in 0..10 {
            let id = client.send_request("textDocument/codeLens", client.document("a.ansa"));
            assert!(client.hover("a.ansa", "good").contains("unit"));
            client.notify("$/cancelRequest", json!({ "id": id }));
            assert_eq!(error_code(&client.response(id)), -32800);
        }
    }

    #[test]
    fn a_request_about_an_older_version_is_refused() {
        let mut client = start("stall:textDocument/codeLens");
        let id = client.send_request("textDocument/codeLens", client.document("a.ansa"));
        client.replace("a.ansa", "true", "false");
        assert_eq!(error_code(&client.response(id)), -32801);
        assert_eq!(client.settled("a.ansa")["entries"][0]["state"], "reachable");
    }
}
