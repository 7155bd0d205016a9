//! Navigation and editing on the wire. What each feature finds is tested beside it, in `ide/src`.

use serde_json::{Value, json};

use super::client::{Client, capabilities};
use super::each;

const LIB: &str = "/// Asks *nicely*.\neffect ask : unit -> int\nhandler one = { ask _ k = k 1 }\n";
const OTHER: &str = "import \"lib.ansa\"\ndef twice _ = ask () + ask ()\n";
/// With characters of two UTF-16 units before the names, and a syntax error.
const MAIN: &str = "\
import \"lib.ansa\"
import \"std/option\"
def main = /* 🙂 */ with one handle
  Some (/* 🙂 */ ask ())
def broken é = (é +
";

fn start(announced: Value) -> Client {
    let mut client = Client::start_with(json!({ "capabilities": announced }));
    client.write("lib.ansa", LIB);
    client.write("other.ansa", OTHER);
    client.open("main.ansa", MAIN);
    client
}

fn short(uri: &Value, range: &Value) -> String {
    let (start, end) = (&range["start"], &range["end"]);
    let name = uri.as_str().unwrap().rsplit('/').next().unwrap();
    format!("{name} {}:{}-{}", start["line"], start["character"], end["character"])
}

fn places(locations: &Value) -> Vec<String> {
    locations.as_array().unwrap().iter().map(|it| short(&it["uri"], &it["range"])).collect()
}

fn actions(client: &mut Client, needle: &str, only: Value) -> Value {
    let mut params = client.document("main.ansa");
    params["range"] = client.range("main.ansa", needle);
    params["context"] = json!({ "diagnostics": [], "only": only });
    client.request("textDocument/codeAction", params)
}

#[test]
fn names_are_found_in_files_that_are_not_open() {
    let mut client = start(capabilities());
    assert_eq!(places(&client.at("definition", "main.ansa", "ask", json!({}))), ["lib.ansa 1:7-10"]);
    assert_eq!(places(&client.at("definition", "main.ansa", "lib.ansa", json!({}))), ["lib.ansa 0:0-0"]);
    assert_eq!(places(&client.at("implementation", "main.ansa", "ask", json!({}))), ["lib.ansa 2:16-19"]);
    let references = client.at("references", "main.ansa", "ask", json!({ "context": { "includeDeclaration": false } }));
    assert_eq!(
        places(&references),
        ["lib.ansa 2:16-19", "main.ansa 3:17-20", "other.ansa 1:14-17", "other.ansa 1:23-26"]
    );
    let highlights = client.at("documentHighlight", "main.ansa", "é +", json!({}));
    assert_eq!([&highlights[0]["kind"], &highlights[1]["kind"]], [3, 2]);
    assert_eq!(each(&client.request("workspace/symbol", json!({ "query": "twi" })), "/name"), ["twice"]);
}

#[test]
fn a_definition_in_the_library_is_a_file_that_holds_it() {
    let mut client = start(json!({ "textDocument": { "definition": { "linkSupport": true } } }));
    let link = client.at("definition", "main.ansa", "Some", json!({}))[0].take();
    assert_eq!(link["originSelectionRange"], client.range("main.ansa", "Some"));
    let text = std::fs::read_to_string(link["targetUri"].as_str().unwrap().strip_prefix("file://").unwrap()).unwrap();
    let [line, column] =
        ["line", "character"].map(|it| link["targetSelectionRange"]["start"][it].as_u64().unwrap() as usize);
    assert!(text.lines().nth(line).unwrap()[column..].starts_with("Some 'a"));
}

#[test]
fn rename_edits_every_file_or_says_why_not() {
    let mut client = start(capabilities());
    assert_eq!(client.at("prepareRename", "main.ansa", "ask", json!({})), client.range("main.ansa", "ask"));
    assert_eq!(client.at("prepareRename", "main.ansa", "with", json!({})), Value::Null);
    let edit = client.at("rename", "main.ansa", "ask", json!({ "newName": "query" }));
    let count = |name| edit["changes"][client.uri(name)].as_array().unwrap().len();
    assert_eq!(["lib.ansa", "main.ansa", "other.ansa"].map(count), [2, 1, 2]);

    let mut params = client.document("main.ansa");
    (params["position"], params["newName"]) = (client.find("main.ansa", "ask"), json!("twice"));
    let error = client.try_request("textDocument/rename", params)["error"].take();
    assert_eq!(error["message"], "`twice` is already a definition in other.ansa.");
}

#[test]
fn completion_follows_the_client() {
    let item = json!({ "snippetSupport": true, "documentationFormat": ["markdown"] });
    for (capability, text, docs) in [
        (json!({}), "ask", json!("Asks *nicely*.")),
        (item, "ask ${1:x} ${2:k} = $0", json!({ "kind": "markdown", "value": "Asks `*nicely*.`" })),
    ] {
        let mut client = start(json!({ "textDocument": { "completion": { "completionItem": capability } } }));
        client.replace("main.ansa", "one handle", "{ as } handle");
        let first = client.at("completion", "main.ansa", "{ as$", json!({}))["items"][0].take();
        assert_eq!(first["textEdit"], json!({ "range": client.range("main.ansa", "as"), "newText": text }));
        assert_eq!((&first["detail"], &first["documentation"]), (&json!("unit → int"), &docs));
    }
}

#[test]
fn a_slash_completes_only_paths() {
    let mut client = start(capabilities());
    client.write("sub/deep.ansa", "");
    client.open("new.ansa", "import \"sub/\"\ndef f x = x /");
    let slash = json!({ "context": { "triggerKind": 2, "triggerCharacter": "/" } });
    assert_eq!(
        each(&client.at("completion", "new.ansa", "sub/$", slash.clone())["items"], "/label"),
        ["sub/deep.ansa"]
    );
    assert_eq!(client.at("completion", "new.ansa", "x /$", slash), Value::Null);
}

#[test]
fn signature_help_counts_in_utf16() {
    let help = json!({ "signatureInformation": { "parameterInformation": { "labelOffsetSupport": true } } });
    let mut client = start(json!({ "textDocument": { "signatureHelp": help } }));
    client.open("new.ansa", "def add é b = é + b\ndef main = add 1 ");
    let help = client.at("signatureHelp", "new.ansa", "add 1 $", json!({}));
    assert_eq!(help["signatures"][0]["label"], "add (é : int) (b : int) : int/∅");
    assert_eq!(
        (&help["activeParameter"], &help["signatures"][0]["parameters"][1]["label"]),
        (&json!(1), &json!([14, 23]))
    );
}

#[test]
fn signature_help_marks_the_parameter_however_a_utf8_client_counts() {
    let help = json!({ "signatureInformation": { "parameterInformation": { "labelOffsetSupport": true } } });
    let capabilities =
        json!({ "textDocument": { "signatureHelp": help }, "general": { "positionEncodings": ["utf-8"] } });
    for (name, repeated) in [("helix", [24, 33]), ("Neovim", [25, 34])] {
        let mut client = Client::start_with(json!({ "capabilities": capabilities, "clientInfo": { "name": name } }));
        client.open("a.ansa", "def add é (_ : int) (_ : int) = é + 1\ndef main = add 1 ");
        let signature = client.at("signatureHelp", "a.ansa", "add 1 $", json!({}))["signatures"][0].take();
        assert_eq!(signature["label"], "add (é : int) (_ : int) (_ : int) : int/∅");
        let labels = json!([{ "label": "(é : int)" }, { "label": "(_ : int)" }, { "label": repeated }]);
        assert_eq!(signature["parameters"], labels);
    }
}

#[test]
fn semantic_tokens_decode_to_the_names() {
    let mut client = start(capabilities());
    let data = client.request("textDocument/semanticTokens/full", client.document("main.ansa"))["data"].take();
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for token in serde_json::from_value::<Vec<usize>>(data).unwrap().chunks(5) {
        (line, column) = (line + token[0], if token[0] == 0 { column + token[1] } else { token[1] });
        let units: Vec<u16> = MAIN.lines().nth(line).unwrap().encode_utf16().skip(column).take(token[2]).collect();
        let class = client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"][token[3]].as_str().unwrap();
        found.push(format!("{} {class}", String::from_utf16(&units).unwrap()));
    }
    let expected =
        ["main function", "one class", "Some enumMember", "ask macro", "broken function", "é parameter", "é parameter"];
    assert_eq!(found, expected);
}

#[test]
fn the_structure_of_a_file() {
    let mut client = start(capabilities());
    let symbols = client.request("textDocument/documentSymbol", client.document("main.ansa"));
    assert_eq!(each(&symbols, "/name"), ["main", "broken"]);
    assert_eq!(symbols[0]["selectionRange"], client.range("main.ansa", "main"));
    let folds = client.request("textDocument/foldingRange", client.document("main.ansa"));
    assert_eq!(folds, json!([{ "startLine": 0, "endLine": 1, "kind": "imports" }, { "startLine": 2, "endLine": 3 }]));
    let mut params = client.document("main.ansa");
    params["positions"] = json!([client.find("main.ansa", "ask")]);
    let selection = client.request("textDocument/selectionRange", params)[0].take();
    assert_eq!(selection["parent"]["range"], client.range("main.ansa", "ask ()"));

    let mut flat = start(json!({}));
    let symbols = flat.request("textDocument/documentSymbol", flat.document("lib.ansa"));
    assert_eq!((&symbols[2]["name"], &symbols[2]["containerName"]), (&json!("ask"), &json!("one")));
}

#[test]
fn a_quick_fix_carries_its_diagnostic_and_its_edit() {
    let mut client = start(capabilities());
    client.replace("main.ansa", "one handle", "onne handle");
    let found = actions(&mut client, "onne", json!(["quickfix"]));
    assert_eq!(each(&found, "/title"), ["Change to `one`"]);
    assert_eq!(found[0]["diagnostics"][0]["code"], "unresolved");
    let edits = json!([{ "range": client.range("main.ansa", "onne"), "newText": "one" }]);
    assert_eq!(found[0]["edit"]["changes"][client.uri("main.ansa")], edits);
    assert_eq!(actions(&mut client, "onne", json!(["refactor"])), json!([]));
}

#[test]
fn a_reachable_warning_offers_its_run() {
    let mut client = Client::start();
    client.open("main.ansa", "def main = assert any bool");
    client.settled("main.ansa");
    assert_eq!(each(&actions(&mut client, "assert", Value::Null), "/command/command"), ["ansa.showTrace"]);
}

#[test]
fn a_client_without_literals_gets_a_command_that_applies_the_edit() {
    let mut client = start(json!({ "workspace": { "applyEdit": true } }));
    client.replace("main.ansa", "one handle", "onne handle");
    let command = actions(&mut client, "onne", Value::Null)[0].take();
    client.request("workspace/executeCommand", command);
    let request = client.seen(|message| message["method"] == "workspace/applyEdit");
    assert_eq!(request["params"]["edit"]["changes"][client.uri("main.ansa")][0]["newText"], "one");
}

#[test]
fn a_dot_completes_only_fields_and_the_names_of_a_module() {
    let mut client = start(capabilities());
    assert!(client.capabilities["completionProvider"]["triggerCharacters"].as_array().unwrap().contains(&json!(".")));
    let text = "import \"lib.ansa\" as Lib\ntype t = { a : int }\ndef f r = r.\ndef g = Lib.\ndef h = λx.";
    client.open("new.ansa", text);
    let dot = json!({ "context": { "triggerKind": 2, "triggerCharacter": "." } });
    assert_eq!(each(&client.at("completion", "new.ansa", "= r.$", dot.clone())["items"], "/label"), ["a"]);
    assert_eq!(each(&client.at("completion", "new.ansa", "= Lib.$", dot.clone())["items"], "/label"), ["ask"]);
    assert_eq!(client.at("completion", "new.ansa", "λx.$", dot), Value::Null);
}

#[test]
fn fields_and_modules_are_found_and_renamed() {
    let mut client = start(capabilities());
    client.write("shapes.ansa", "type square = { side : int }\ndef tiny = { side = 1 }\n");
    client.open("new.ansa", "import \"shapes.ansa\" as S\ndef f { side } = side + S.tiny.side\n");
    assert_eq!(places(&client.at("definition", "new.ansa", "S.tiny", json!({}))), ["shapes.ansa 0:0-0"]);
    let highlights = client.at("documentHighlight", "new.ansa", "S.tiny", json!({}));
    assert_eq!([&highlights[0]["kind"], &highlights[1]["kind"]], [3, 2]);

    let edit = client.at("rename", "new.ansa", "tiny.$side", json!({ "newName": "width" }));
    assert_eq!(each(&edit["changes"][client.uri("new.ansa")], "/newText"), ["width = side", "width"]);
    assert_eq!(each(&edit["changes"][client.uri("shapes.ansa")], "/newText"), ["width", "width"]);
    let edit = client.at("rename", "new.ansa", "S.tiny", json!({ "newName": "Shapes" }));
    assert_eq!(each(&edit["changes"][client.uri("new.ansa")], "/newText"), ["Shapes", "Shapes"]);
}
