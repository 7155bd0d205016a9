//! Settings, inlay hints, and what a client without some capability gets.

use serde_json::{Value, json};

use super::client::Client;
use super::{ANSWER_TYPE, BANK, codes, each, inlay_hints, lenses};

fn only(kind: &str) -> Value {
    let kinds = ["verdicts", "answerTypes", "definitions", "lets", "continuations"];
    json!({ "inlayHints": kinds.iter().map(|&each| (each, each == kind)).collect::<Value>() })
}

/// The document with its hints in «».
fn hinted(client: &mut Client, name: &str) -> String {
    client.settled(name);
    let mut lines: Vec<String> = client.text(name).lines().map(str::to_owned).collect();
    for hint in inlay_hints(client, name).as_array().unwrap().iter().rev() {
        let [line, column] = ["line", "character"].map(|field| hint["position"][field].as_u64().unwrap() as usize);
        lines[line].insert_str(column, &format!("«{}»", hint["label"].as_str().unwrap()));
    }
    lines.retain(|line| line.contains('«'));
    lines.join("\n")
}

#[test]
fn each_kind_of_hint_has_its_switch() {
    let text = format!("{ANSWER_TYPE}def next n = n + 1\ndef said n : int = n\ncheck sure = assert true\n");
    let expected = [
        ("none", ""),
        ("verdicts", "check sure = assert true«proved»"),
        ("answerTypes", "  let r = with { return x = x, op x k = k x; true } handle«unit/∅ ⇒ bool/∅» (op (); ()) in"),
        ("definitions", "def main«: bool/∅» =\ndef next n«: int/∅» = n + 1"),
        ("lets", "  let r«: bool» = with { return x = x, op x k = k x; true } handle (op (); ()) in"),
        ("continuations", "  let r = with { return x = x, op x k«: unit → unit/∅» = k x; true } handle (op (); ()) in"),
    ];
    for (kind, expected) in expected {
        let mut client = Client::start_with(json!({ "initializationOptions": only(kind) }));
        client.open("a.ansa", &text);
        assert_eq!(hinted(&mut client, "a.ansa"), expected);
    }
}

#[test]
fn the_default_hints_are_few_and_keep_to_the_range() {
    let mut client = Client::start();
    let long = "def long = fun f -> (f 1, f 2, f 3, true, (), 1, true, (), 1, true, (), 1)";
    client.open("a.ansa", &format!("{ANSWER_TYPE}def same = with {{ op x k = k x }} handle op 1 + 1\n{long}"));
    client.settled("a.ansa");
    assert_eq!(each(&inlay_hints(&mut client, "a.ansa"), "/label"), [": bool/∅", "unit/∅ ⇒ bool/∅", ": int/∅"]);
    let mut params = client.document("a.ansa");
    params["range"] = client.range("a.ansa", "handle (op");
    assert_eq!(each(&client.request("textDocument/inlayHint", params), "/label"), ["unit/∅ ⇒ bool/∅"]);
}

#[test]
fn a_definitions_hint_leaves_out_what_each_use_decides() {
    let mut client = Client::start();
    client.open("a.ansa", "effect op\ndef apply f = f 1\ndef same x = x\ndef next _ = op () + 1\n");
    assert_eq!(hinted(&mut client, "a.ansa"), "def same x«: 'a/∅» = x\ndef next _«: int» = op () + 1");
}

#[test]
fn configuration_overrides_the_initial_options_key_by_key() {
    let mut client = Client::start_with(json!({ "initializationOptions": { "ansa": only("lets") } }));
    client.configuration = json!({ "codeLens": { "enabled": false } });
    client.seen(|message| message["method"] == "workspace/configuration");
    client.open("a.ansa", ANSWER_TYPE);
    client.settled("a.ansa");
    assert_eq!(lenses(&mut client, "a.ansa"), json!([]));
    assert_eq!(each(&inlay_hints(&mut client, "a.ansa"), "/label"), [": bool"]);

    client.configuration = json!({ "inlayHints": { "lets": false } });
    client.notify("workspace/didChangeConfiguration", json!({ "settings": null }));
    client.next(|message| message["method"] == "workspace/configuration");
    client.log.clear();
    assert_eq!(inlay_hints(&mut client, "a.ansa"), json!([]));
    assert_eq!(client.seen(|message| message["method"] == "workspace/inlayHint/refresh").get("params"), None);
    assert_ne!(lenses(&mut client, "a.ansa"), json!([]));
}

#[test]
fn a_bad_setting_is_reported_and_the_others_count() {
    let mut client = Client::start_with(json!({ "capabilities": {} }));
    client.open("a.ansa", ANSWER_TYPE);
    let settings = json!({ "ansa": { "verification": { "timeout": -1 }, "codeLens": { "enabled": false } } });
    client.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
    let message = client.seen(|message| message["method"] == "window/showMessage");
    assert!(message["params"]["message"].as_str().unwrap().contains("`ansa.verification.timeout`"));
    assert_eq!(lenses(&mut client, "a.ansa"), json!([]));
}

#[test]
fn with_verification_off_only_the_lens_checks() {
    let mut client = Client::start_with(json!({ "initializationOptions": { "verification": { "enabled": false } } }));
    client.open("a.ansa", BANK);
    assert_eq!(client.settled("a.ansa")["entries"][0]["state"], "unchecked");
    let lenses = lenses(&mut client, "a.ansa");
    assert_eq!(each(&lenses, "/command/title")[..2], ["not checked", "check"]);
    client.request("workspace/executeCommand", lenses[1]["command"].clone());
    client.diagnostics_when("a.ansa", |found| codes(found) == ["reachable"]);
    client.replace("a.ansa", "any_int 1 3", "any_int 1 4");
    assert_eq!(client.settled("a.ansa")["entries"][0]["state"], "unchecked");
    assert_eq!(client.diagnostics("a.ansa"), [] as [Value; 0]);
}

#[test]
fn a_client_without_capabilities_gets_only_plain_lsp() {
    let mut client = Client::start_with(json!({ "capabilities": {} }));
    client.open("a.ansa", &format!("{BANK}check dead = if true then 1 else 2\n"));
    let found = client.diagnostics_when("a.ansa", |found| found.len() == 2);
    assert!(found.iter().all(|found| found.get("relatedInformation").is_none() && found.get("tags").is_none()));
    let hover = client.at("hover", "a.ansa", "withdraw", json!({}));
    assert_eq!(hover["contents"]["kind"], "plaintext");
    assert!(!hover["contents"]["value"].as_str().unwrap().contains("```"));
    let methods: Vec<&str> = client.log.iter().filter_map(|message| message["method"].as_str()).collect();
    assert!(methods.iter().all(|&method| method == "textDocument/publishDiagnostics"), "{methods:?}");

    let target = client.document("a.ansa");
    client.request("workspace/executeCommand", json!({ "command": "ansa.showCps", "arguments": [target] }));
    let message = client.seen(|message| message["method"] == "window/showMessage");
    assert!(message["params"]["message"].as_str().unwrap().contains(client.path(".cache").to_str().unwrap()));
}
