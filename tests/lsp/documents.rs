//! Texts, positions, URIs, imports and workspace folders.

use serde_json::{Value, json};

use super::client::{self, Client};
use super::{ENDLESS, codes, each, patient, wait_for};

const USER: &str = "import \"lib.ansa\"\ncheck positive = assert limit > 0\n";

fn start(encoding: &str) -> Client {
    let mut capabilities = client::capabilities();
    capabilities["general"] = json!({ "positionEncodings": [encoding] });
    Client::start_with(json!({ "capabilities": capabilities }))
}

#[test]
fn positions_are_utf16_unless_the_client_offers_utf8() {
    for (offered, agreed, column) in [("utf-8", "utf-8", 22), ("utf-16", "utf-16", 19), ("ebcdic", "utf-16", 19)] {
        let mut client = start(offered);
        assert_eq!(client.capabilities["positionEncoding"], agreed);
        client.open("a.ansa", "def é = /* 😀... */ oops");
        assert_eq!(client.diagnostics("a.ansa")[0]["range"]["start"]["character"], column + 1);
    }
}

#[test]
fn every_way_to_write_a_text_gives_the_same_result_in_the_right_place() {
    let clean = "def limit = 1\n// note\ncheck small =\n  /**/ assert limit > 1\n";
    let texts = [
        clean.to_owned(),
        format!("\u{FEFF}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replacen('\n', "\r", 1).replacen('\n', "\r\n", 1),
        clean.trim_end().to_owned(),
        clean.replace("  ", "\t"),
        clean.replace("  ", "\u{A0}\u{A0}").replace("check ", "check\u{A0}"),
        clean.replace("/**/", "/* 😀 e\u{301} 👩‍👩‍👧 */"),
    ];
    for mut client in [start("utf-8"), start("utf-16")] {
        for text in &texts {
            client.open("a.ansa", text);
            let found = client.diagnostics_when("a.ansa", |found| !found.is_empty());
            assert_eq!(codes(&found), ["reachable"], "{text:?}");
            assert_eq!(found[0]["range"], client.range("a.ansa", "assert limit > 1"), "{text:?}");
            assert_eq!(
                client.at("hover", "a.ansa", "limit >", json!({}))["range"]["end"],
                client.find("a.ansa", " > 1")
            );
            client.replace("a.ansa", "> 1", "> 0");
            assert_eq!(client.diagnostics("a.ansa"), [] as [Value; 0], "{text:?}");
            client.close("a.ansa");
        }
    }
}

#[test]
fn imported_files_are_decoded() {
    let text = "/// café\r\ndef limit = 1\r\n";
    let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, format!("\u{FEFF}{text}").into_bytes(), b"/// caf\xE9\rdef limit = 1".to_vec()] {
        let mut client = Client::start();
        client.write("lib.ansa", bytes);
        client.open("user.ansa", USER);
        assert_eq!(client.settled("user.ansa")["entries"][0]["state"], "proved");
        assert!(client.hover("user.ansa", "limit").contains("café"));
    }
}

#[test]
fn an_import_that_cannot_be_read_gets_one_message_with_the_cause() {
    let mut client = Client::start();
    client.write("binary.ansa", b"\x7FELF\x02\x01\0\0\0");
    client.write("folder.ansa/inside", "");
    client.write("cycle.ansa", "import \"to_cycle.ansa\"");
    for (name, cause) in [("binary", "binary"), ("folder", "folder"), ("missing", "not exist"), ("cycle", "cycle")] {
        let user = format!("to_{name}.ansa");
        client.open(&user, &format!("import \"{name}.ansa\"\ndef main = 1"));
        let found = client.diagnostics(&user);
        assert_eq!(found.len(), 1, "{found:?}");
        assert!(
            found[0]["message"].as_str().unwrap().replace(&format!("{name}.ansa"), "").contains(cause),
            "{found:?}"
        );
    }
}

#[test]
fn a_binary_or_huge_document_gets_one_message_and_can_be_mended() {
    let mut client = Client::start();
    for (text, cause) in [("\u{7F}ELF\0\0 ( ] def".to_owned(), "binary"), (" ".repeat(17 << 20), "larger")] {
        client.open("a.ansa", &text);
        let found = client.diagnostics_when("a.ansa", |found| !found.is_empty());
        assert_eq!(found.len(), 1);
        assert!(found[0]["message"].as_str().unwrap().contains(cause), "{found:?}");
        client.edit("a.ansa", 0..text.len(), "def answer = 42");
        assert_eq!(client.diagnostics("a.ansa"), [] as [Value; 0]);
        assert!(client.hover("a.ansa", "answer").contains("int"));
        client.close("a.ansa");
    }
}

#[test]
fn changes_apply_in_order_and_are_clamped() {
    let mut client = Client::start();
    client.open("a.ansa", "nonsense");
    let at = |line: u32, character: u32| json!({ "line": line, "character": character });
    let changes = json!([
        { "text": "def a = 1\ndef b = a" },
        { "range": { "start": at(0, 8), "end": at(0, 999) }, "text": "(1,\ntrue)" },
        { "range": { "start": at(99, 0), "end": at(99, 5) }, "text": "\ndef c = b" },
        { "range": { "start": at(1, 4), "end": at(1, 0) }, "text": "()" },
    ]);
    client.change("a.ansa", changes, "def a = (1,\n())\ndef b = a\ndef c = b".to_owned());
    assert!(client.hover("a.ansa", "def $c").contains("(int, unit)"));
}

#[test]
fn odd_paths_work_escaped_or_not_and_keep_their_spelling() {
    let mut client = Client::start();
    client.write("my [café] dir/lib.ansa", "def limit = 0");
    let raw = format!("file://{}", client.path("my [café] dir/raw.ansa").display());
    for name in ["my [café] dir/escaped.ansa", &raw] {
        client.open(name, USER);
        assert_eq!(codes(&client.diagnostics(name)), ["reachable"]);
        assert_eq!(client.request("ansa/trace", client.document(name))[0]["location"]["uri"], client.uri(name));
    }
}

#[test]
fn a_drive_letter_is_one_drive_however_it_is_spelled() {
    let mut client = Client::start();
    client.open("file:///c%3A/ansa-test/lib.ansa", "def limit = 0");
    client.open("file:///C:/ansa-test/user.ansa", USER);
    assert_eq!(codes(&client.diagnostics("file:///C:/ansa-test/user.ansa")), ["reachable"]);
    let position = json!({ "line": 0, "character": 5 });
    let params = json!({ "textDocument": { "uri": "file:///C:/ansa-test/lib.ansa" }, "position": position });
    assert!(client.request("textDocument/hover", params).to_string().contains("int"));
}

#[test]
#[cfg(unix)]
fn a_document_opened_through_a_link_is_the_file_that_others_import() {
    let mut client = Client::start();
    client.write("real/lib.ansa", "def limit = 1");
    std::os::unix::fs::symlink("real", client.path("link")).unwrap();
    client.open("link/lib.ansa", "def limit = 0");
    client.open("real/user.ansa", USER);
    assert_eq!(codes(&client.diagnostics("real/user.ansa")), ["reachable"]);
}

#[test]
fn untitled_buffers_are_checked_and_may_import_the_library() {
    let mut client = Client::start();
    client.write("Untitled-1", "def other = 1");
    client.open("untitled:Untitled-1", "import \"std/option\"\ncheck some = assert Some 1 == None");
    assert_eq!(codes(&client.diagnostics("untitled:Untitled-1")), ["reachable"]);
}

#[test]
fn a_buffer_with_no_name_imports_from_the_first_folder_or_else_the_working_one() {
    for name in ["untitled:Untitled-1", "file://", "file:///"] {
        for (folder, wanted) in [(Some("sub"), "reachable"), (None, "proved")] {
            let mut client = Client::spawn();
            client.write("sub/lib.ansa", "def limit = 0");
            client.write("lib.ansa", "def limit = 1");
            let folders = folder.map(|folder| json!([{ "uri": client.uri(folder), "name": folder }]));
            client.initialize(json!({ "workspaceFolders": folders }));
            client.open(name, USER);
            assert_eq!(client.settled(name)["entries"][0]["state"], wanted, "{name}");
        }
    }
}

/// On Linux `//a/b` is `/a/b`, so the first folder of a path can stand in for a host.
#[test]
#[cfg(target_os = "linux")]
fn the_host_of_a_uri_may_be_escaped() {
    let mut client = Client::start();
    client.write("lib.ansa", "def limit = 0");
    let plain = client.uri("user.ansa").replace("file:///", "");
    let escaped = format!("file://%{:02X}{}", plain.as_bytes()[0], &plain[1..]);
    client.open(&escaped, USER);
    assert_eq!(codes(&client.diagnostics(&escaped)), ["reachable"]);
}

#[test]
fn neovim_sends_whole_texts_and_its_lines_may_hold_a_carriage_return() {
    let mut client = Client::start_with(json!({ "clientInfo": { "name": "Neovim" } }));
    assert_eq!(client.capabilities["textDocumentSync"]["change"], 1);
    let text = "def size = 3\r\ndef main = assert size > 5\n";
    client.open("a.ansa", text);
    let at = |character: u32| json!({ "line": 0, "character": character });
    let mut change = |from, to, new: &str, text: String| {
        client.change("a.ansa", json!([{ "range": { "start": at(from), "end": at(to) }, "text": new }]), text);
        let found = client.diagnostics("a.ansa");
        Vec::from_iter(found.iter().map(|it| format!("{} {}", it["code"], it["range"]["start"]["line"])))
    };
    assert_eq!(change(13, 13, "+ 1", text.replace('\r', "\r+ 1")), ["\"reachable\" 1"]);
    assert_eq!(change(15, 16, "9", text.replace('\r', "\r+ 9")), [] as [&str; 0]);
    assert_eq!(change(13, 16, "", text.to_owned()), ["\"reachable\" 1"]);
}

#[test]
fn another_scheme_with_the_same_path_is_another_document() {
    let mut client = Client::start();
    let old = client.uri("a.ansa").replace("file://", "git:") + "?HEAD";
    client.open("a.ansa", "def answer = 42");
    client.open(&old, "def answer = true");
    assert!(client.hover("a.ansa", "answer").contains("int"));
    assert!(client.hover(&old, "answer").contains("bool"));
}

#[test]
fn an_unsaved_buffer_hides_the_file_until_it_is_closed() {
    let mut client = Client::start();
    client.write("lib.ansa", "def limit = 1");
    client.open("user.ansa", USER);
    client.open("lib.ansa", "def limit = true");
    wait_for(&mut client, "user.ansa", &["type-mismatch"]);
    client.replace("lib.ansa", "true", "0");
    wait_for(&mut client, "user.ansa", &["reachable"]);
    client.watched("lib.ansa", 2);
    assert!(client.hover("lib.ansa", "0").contains("int"));
    assert_eq!(codes(&client.diagnostics("user.ansa")), ["reachable"]);
    client.close("lib.ansa");
    wait_for(&mut client, "user.ansa", &[]);
}

#[test]
fn watched_files_are_created_changed_and_deleted() {
    let mut client = Client::start();
    let registration = client.seen(|message| message["method"] == "client/registerCapability");
    assert!(registration.to_string().contains("**/*.ansa"));
    client.open("user.ansa", USER);
    assert_eq!(codes(&client.diagnostics("user.ansa"))[0], "unresolved");

    client.write("lib.ansa", "def limit = 0");
    client.watched("lib.ansa", 1);
    wait_for(&mut client, "user.ansa", &["reachable"]);

    client.write("lib.ansa", "def limit = 1\ndef broken = oops");
    client.watched("lib.ansa", 2);
    wait_for(&mut client, "lib.ansa", &["unresolved"]);

    std::fs::remove_file(client.path("lib.ansa")).unwrap();
    client.watched("lib.ansa", 3);
    wait_for(&mut client, "lib.ansa", &[]);
    client.diagnostics_when("user.ansa", |found| json!(found).to_string().contains("not exist"));
}

#[test]
fn without_a_watcher_imports_are_read_again_on_the_next_edit() {
    let mut client = Client::start_with(json!({ "capabilities": {} }));
    client.write("lib.ansa", "def limit = 0");
    client.open("user.ansa", USER);
    wait_for(&mut client, "user.ansa", &["reachable"]);
    client.write("lib.ansa", "def limit = true");
    client.replace("user.ansa", "\n", " \n");
    wait_for(&mut client, "user.ansa", &["type-mismatch"]);
}

#[test]
fn closing_or_deleting_a_file_mid_check_clears_it_and_ends_the_check() {
    for is_deleted in [false, true] {
        let mut client = Client::start_with(patient());
        let text = format!("{ENDLESS}def broken = oops\n");
        client.write("a.ansa", &text);
        client.open("a.ansa", &text);
        wait_for(&mut client, "a.ansa", &["unresolved"]);
        client.seen(|message| message["params"]["value"]["kind"] == "begin");
        if is_deleted {
            std::fs::remove_file(client.path("a.ansa")).unwrap();
            client.watched("a.ansa", 3);
            wait_for(&mut client, "a.ansa", &[]);
            client.seen(|message| message["params"]["value"]["kind"] == "end");
            // The buffer is still there, and comes back to life when it is edited.
            client.replace("a.ansa", "oops", "oops2");
            wait_for(&mut client, "a.ansa", &["unresolved"]);
        } else {
            client.close("a.ansa");
            wait_for(&mut client, "a.ansa", &[]);
            client.seen(|message| message["params"]["value"]["kind"] == "end");
        }
    }
}

#[test]
fn an_unopened_file_is_read_from_disk_and_a_missing_one_has_no_answer() {
    let mut client = Client::start();
    client.write("closed.ansa", "def answer = 42");
    let mut hover = |name: &str| {
        let mut params = client.document(name);
        params["position"] = json!({ "line": 0, "character": 5 });
        client.request("textDocument/hover", params)
    };
    assert!(hover("closed.ansa").to_string().contains("int"));
    assert_eq!(hover("missing.ansa"), Value::Null);
    assert_eq!(hover("untitled:never"), Value::Null);
    let document = json!({ "uri": client.uri("missing.ansa"), "version": 2 });
    client.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [{ "text": "x" }] }));
    client.close("missing.ansa");
    client.open("a.ansa", "def main = 1");
    client.settled("a.ansa");
    assert_eq!(each(&json!(client.received("textDocument/publishDiagnostics")), "/uri")[0], client.uri("a.ansa"));
}

#[test]
fn workspace_folders_come_and_go() {
    let mut client = Client::spawn();
    for name in ["one", "two", "three"] {
        client.write(&format!("{name}/a.ansa"), format!("def in_{name} = 1"));
    }
    client.write("one/.gitignore", "built.ansa");
    client.write("one/built.ansa", "def in_built = 1");
    let folders = ["one", "two", "three"].map(|name| json!({ "uri": client.uri(name), "name": name }));
    client.initialize(json!({ "workspaceFolders": folders[..2] }));
    let symbols = |client: &mut Client| {
        let symbols = client.request("workspace/symbol", json!({ "query": "in_" }));
        let mut names = each(&symbols, "/name");
        names.sort_unstable();
        names.join(" ")
    };
    assert_eq!(symbols(&mut client), "in_one in_two");
    let event = json!({ "added": [folders[2]], "removed": [folders[0]] });
    client.notify("workspace/didChangeWorkspaceFolders", json!({ "event": event }));
    assert_eq!(symbols(&mut client), "in_three in_two");
    client.write("two/b.ansa", "def in_new = 1");
    client.watched("two/b.ansa", 1);
    std::fs::remove_dir_all(client.path("three")).unwrap();
    client.watched("three", 3);
    assert_eq!(symbols(&mut client), "in_new in_two");
}

#[test]
fn formatting_keeps_the_line_ends_and_leaves_a_broken_file_alone() {
    let mut client = Client::start();
    let mut params = client.document("a.ansa");
    params["options"] = json!({ "tabSize": 4, "insertSpaces": true });
    client.open("a.ansa", "def a = 1\r\ndef   b = a\r\n");
    let edits = client.request("textDocument/formatting", params.clone());
    assert_eq!(edits, json!([{ "range": client.range("a.ansa", "def   b = a\r\n"), "newText": "def b = a\r\n" }]));
    client.replace("a.ansa", "= 1", "= (");
    assert_eq!(client.request("textDocument/formatting", params), Value::Null);
    let message = client.seen(|message| message["method"] == "window/showMessage");
    assert!(message["params"]["message"].as_str().unwrap().contains("syntax error"));
}
