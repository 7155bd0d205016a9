//! Every request, on every half-typed text, at places that make no sense.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::client::Client;
use super::{ANSWER_TYPE, codes};

const AT_A_POSITION: [&str; 9] = [
    "hover",
    "definition",
    "implementation",
    "references",
    "documentHighlight",
    "prepareRename",
    "rename",
    "completion",
    "signatureHelp",
];
const OTHERS: [&str; 9] = [
    "selectionRange",
    "codeAction",
    "inlayHint",
    "codeLens",
    "documentSymbol",
    "foldingRange",
    "semanticTokens/full",
    "semanticTokens/range",
    "formatting",
];

/// Each request is answered, or refused for a reason; none fails.
fn ask_everything(client: &mut Client, name: &str, position: &Value) {
    let params = json!({
        "textDocument": { "uri": client.uri(name) },
        "position": position,
        "positions": [position],
        "range": { "start": { "line": position["line"], "character": 0 }, "end": position },
        "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false },
        "newName": "renamed",
        "options": { "tabSize": 2, "insertSpaces": true },
        "query": "a",
    });
    let methods = AT_A_POSITION.iter().chain(&OTHERS).map(|method| format!("textDocument/{method}"));
    let methods = methods.chain(["workspace/symbol", "ansa/trace", "ansa/cps"].map(str::to_owned));
    let sent: Vec<(i64, String)> =
        methods.map(|method| (client.send_request(&method, params.clone()), method)).collect();
    for (id, method) in sent {
        let response = client.response(id);
        let is_refusal = method.to_lowercase().ends_with("rename") && response["error"]["code"] == -32803;
        assert!(response.get("result").is_some() || is_refusal, "{method} at {position}: {response}");
    }
}

fn examples(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { examples(&path) } else { vec![path] }).collect()
}

/// All the prefixes of all the examples take minutes in a debug build, so this takes every `stride`th.
fn type_the_examples(stride: usize) {
    let mut client = Client::start_with(json!({ "initializationOptions": { "verification": { "timeout": 0.05 } } }));
    let examples = examples(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"));
    assert!(examples.len() > 10);
    for path in examples.iter().filter(|path| path.extension().is_some_and(|extension| extension == "ansa")) {
        let text = std::fs::read_to_string(path).unwrap();
        client.open("a.ansa", "");
        for end in text.char_indices().map(|(at, _)| at).step_by(stride).chain([text.len()]) {
            let typed = client.text("a.ansa").len();
            client.edit("a.ansa", typed..typed, &text[typed..end]);
            let position = client.position("a.ansa", end);
            ask_everything(&mut client, "a.ansa", &position);
            let found = client.diagnostics_when("a.ansa", |_| true);
            assert!(!codes(&found).contains(&"internal"), "{}, up to {end}: {found:?}", path.display());
            assert!(client.received("window/showMessage").iter().all(|message| message["type"] != 1));
            client.log.clear();
        }
        client.edit("a.ansa", 0..0, "");
        assert!(client.diagnostics("a.ansa").iter().all(|found| found["severity"] != 1), "{}", path.display());
        client.close("a.ansa");
    }
}

#[test]
fn prefixes_of_the_examples_get_answers() {
    type_the_examples(41);
}

#[test]
#[ignore = "slow: run it with --release"]
fn every_prefix_of_every_example_gets_answers() {
    type_the_examples(1);
}

#[test]
fn positions_past_the_end_or_inside_a_character_get_answers() {
    let mut client = Client::start();
    client.open("a.ansa", &format!("def é😀 = λx. \"😀\r\n{ANSWER_TYPE}"));
    client.open("empty.ansa", "");
    let places = (0..18).map(|character| (0, character)).chain([(1, 999), (999, 0), (u32::MAX, u32::MAX)]);
    for (line, character) in places {
        for name in ["a.ansa", "empty.ansa", "unopened.ansa"] {
            ask_everything(&mut client, name, &json!({ "line": line, "character": character }));
        }
    }
    assert!(client.hover("a.ansa", "op ()").contains("unit/(unit/∅ ⇒ bool/∅)"));
}

#[test]
fn a_long_chain_of_definitions_can_be_edited_at_its_root() {
    let chain: String = (1..10_000).map(|n| format!("def f{n} x = f{} x\n", n - 1)).collect();
    let mut client = Client::start_with(json!({ "initializationOptions": { "verification": { "enabled": false } } }));
    client.open("a.ansa", &format!("def f0 x = x + 1\n{chain}"));
    assert!(client.hover("a.ansa", "f9999").contains("int → int"));
    client.replace("a.ansa", "x + 1", "not x");
    assert!(client.hover("a.ansa", "f9999").contains("bool → bool"));
}

#[test]
fn very_deep_code_gets_answers() {
    let mut client = Client::start();
    for (opening, closing, depth) in
        [("(", ")", 100_000), ("fun _ -> ", "", 100_000), ("1 + ", "", 100_000), ("(", ", 1)", 3000)]
    {
        client.open("a.ansa", &format!("def main = {}1{}", opening.repeat(depth), closing.repeat(depth)));
        for character in [5, 11 + opening.len() * depth] {
            ask_everything(&mut client, "a.ansa", &json!({ "line": 0, "character": character }));
        }
        assert!(!codes(&client.diagnostics("a.ansa")).contains(&"internal"));
        client.close("a.ansa");
    }
}
