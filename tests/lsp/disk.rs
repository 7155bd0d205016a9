//! Changes on disk and among the tabs. In most of these the server is told nothing, and must notice by itself.

use std::fs;

use serde_json::{Value, json};

use super::client::{Client, capabilities};
use super::{codes, wait_for};

const SAFE: &str = "def limit = 3\n";
const UNSAFE: &str = "def limit = 9\n";

fn unwatched() -> Client {
    let mut capabilities = capabilities();
    capabilities["workspace"]["didChangeWatchedFiles"] = Value::Null;
    Client::start_with(json!({ "capabilities": capabilities }))
}

fn open_main(client: &mut Client, import: &str) {
    client.open("main.ansa", &format!("import \"{import}\"\ndef main = assert limit < 5\n"));
    wait_until(client, "proved");
}

fn wait_until(client: &mut Client, state: &str) {
    client.latest("ansa/status", "main.ansa", |status| status["entries"][0]["state"] == state);
}

#[test]
fn a_change_that_keeps_the_size_and_the_time_is_noticed() {
    let mut client = unwatched();
    client.write("lib.ansa", SAFE);
    open_main(&mut client, "lib.ansa");
    let time = fs::metadata(client.path("lib.ansa")).unwrap().modified().unwrap();
    client.write("lib.ansa", UNSAFE);
    fs::File::options().write(true).open(client.path("lib.ansa")).unwrap().set_modified(time).unwrap();
    wait_until(&mut client, "reachable");
    client.write("lib.ansa", format!("\n{SAFE}"));
    wait_until(&mut client, "proved");
    assert_eq!(client.at("definition", "main.ansa", "limit", json!({}))[0]["range"]["start"]["line"], 1);
}

#[test]
fn a_folder_is_moved_and_comes_back_with_or_without_a_tab_in_it() {
    for has_tab in [false, true] {
        let mut client = unwatched();
        client.write("parts/lib.ansa", SAFE);
        if has_tab {
            client.open_saved("parts/lib.ansa");
        }
        open_main(&mut client, "parts/lib.ansa");
        fs::rename(client.path("parts"), client.path("bin")).unwrap();
        wait_until(&mut client, "unchecked");
        assert_eq!(codes(&client.diagnostics("main.ansa")), ["unresolved"]);
        fs::rename(client.path("bin"), client.path("parts")).unwrap();
        wait_until(&mut client, "proved");
    }
}

#[test]
fn the_watcher_is_asked_for_folders_too() {
    let registration = Client::start().seen(|message| message["method"] == "client/registerCapability");
    let watchers = &registration["params"]["registrations"][0]["registerOptions"]["watchers"];
    assert_eq!(watchers[1], json!({ "globPattern": "**/*", "kind": 5 }));
}

#[test]
fn an_error_in_an_import_shows_on_the_import_at_any_remove() {
    let mut client = Client::start();
    client.write("lib.ansa", "import \"base.ansa\"\ndef limit = base + true\n");
    client.write("base.ansa", "def base = 3\n");
    client.open("main.ansa", "import \"lib.ansa\"\ndef main = assert limit < 5\n");
    let found = client.diagnostics("main.ansa");
    assert_eq!((codes(&found), &found[0]["severity"]), (vec!["type-mismatch"], &json!(1)));
    assert_eq!(found[0]["range"], client.range("main.ansa", "\"lib.ansa\""));
    assert_eq!(found[0]["relatedInformation"][0]["location"]["uri"], client.uri("lib.ansa"));

    client.write("base.ansa", "def base = oops\n");
    client.write("lib.ansa", "import \"base.ansa\"\ndef limit = base\n");
    wait_for(&mut client, "main.ansa", &["unresolved"]);
    let message = client.diagnostics("main.ansa")[0]["message"].to_string();
    assert!(message.contains("`lib.ansa` depends on `base.ansa`") && message.contains("oops"), "{message}");

    client.write("base.ansa", "def base = let unused = 1 in 3\n");
    wait_for(&mut client, "main.ansa", &[]);
}

#[cfg(unix)]
mod links {
    use super::*;

    fn with_both() -> Client {
        let client = unwatched();
        client.write("safe/lib.ansa", SAFE);
        client.write("unsafe/lib.ansa", UNSAFE);
        client
    }

    #[test]
    fn a_link_is_made_retargeted_removed_and_replaced() {
        let mut client = with_both();
        client.write("lib.ansa", SAFE);
        open_main(&mut client, "lib.ansa");
        for (target, state) in
            [("unsafe/lib.ansa", "reachable"), ("lib.ansa", "unchecked"), ("safe/lib.ansa", "proved")]
        {
            client.link("lib.ansa", target);
            wait_until(&mut client, state);
        }
        fs::remove_file(client.path("lib.ansa")).unwrap();
        wait_until(&mut client, "unchecked");
        client.write("lib.ansa", UNSAFE);
        wait_until(&mut client, "reachable");
    }

    #[test]
    fn a_link_to_a_folder_is_retargeted_beneath_an_import_of_an_import() {
        let mut client = with_both();
        client.link("current", "safe");
        client.write("between.ansa", "import \"current/lib.ansa\"\ndef twice = limit\n");
        client.write("lib.ansa", "import \"between.ansa\"\ndef limit = twice\n");
        open_main(&mut client, "lib.ansa");
        client.link("current", "unsafe");
        wait_until(&mut client, "reachable");
    }

    #[test]
    fn a_tab_does_not_hide_the_file_that_its_link_comes_to_lead_to() {
        let mut client = with_both();
        client.link("current", "safe");
        client.open_saved("current/lib.ansa");
        open_main(&mut client, "current/lib.ansa");
        client.link("current", "unsafe");
        wait_until(&mut client, "reachable");
        client.replace("current/lib.ansa", "3", "4");
        wait_until(&mut client, "proved");
    }

    #[test]
    fn a_tab_whose_link_became_a_file_keeps_its_own_diagnostics_and_takes_no_edit_of_that_file() {
        let mut client = with_both();
        client.link("lib.ansa", "safe/lib.ansa");
        client.open_saved("lib.ansa");
        open_main(&mut client, "lib.ansa");
        fs::remove_file(client.path("lib.ansa")).unwrap();
        client.write("lib.ansa", format!("def broken = oops\n{UNSAFE}"));
        wait_until(&mut client, "reachable");
        let published = client.received("textDocument/publishDiagnostics");
        assert_eq!(published.iter().rfind(|it| it["uri"] == client.uri("lib.ansa")).unwrap()["diagnostics"], json!([]));

        let mut params = client.document("main.ansa");
        (params["position"], params["newName"]) = (client.find("main.ansa", "limit"), json!("bound"));
        assert!(client.try_request("textDocument/rename", params)["error"].to_string().contains("Reload"));
    }

    #[test]
    fn of_two_tabs_of_one_file_importers_see_the_one_used_last() {
        let mut client = with_both();
        client.link("current", "safe");
        client.open_saved("safe/lib.ansa");
        client.open_saved("current/lib.ansa");
        open_main(&mut client, "safe/lib.ansa");
        client.replace("current/lib.ansa", "3", "9");
        wait_until(&mut client, "reachable");
        client.save("safe/lib.ansa");
        wait_until(&mut client, "proved");
        client.close("safe/lib.ansa");
        wait_until(&mut client, "reachable");
        client.close("current/lib.ansa");
        wait_until(&mut client, "proved");
    }
}
