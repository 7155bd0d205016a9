//! A client asks about a document again after its own edit. For every other change, it must be told to.

use serde_json::Value;

use super::client::Client;
use super::{each, inlay_hints};

/// The hints that a client has which asks only when told to. Waits until they are as wanted.
fn hints_become(client: &mut Client, name: &str, wanted: &[&str]) {
    let is_refresh = |message: &Value| message["method"] == "workspace/inlayHint/refresh";
    loop {
        client.seen(is_refresh);
        client.log.retain(|message| !is_refresh(message));
        if each(&inlay_hints(client, name), "/label") == wanted {
            return;
        }
    }
}

#[test]
fn closing_a_file_refreshes_those_that_it_imports_and_those_that_import_it() {
    let mut client = Client::start();
    client.open("lib.ansa", "def require (n : int) : unit = assert n > 0\n");
    client.open("user.ansa", "import \"lib.ansa\"\ncheck fine = require 1\n");
    hints_become(&mut client, "lib.ansa", &["proved"]);
    client.settled("user.ansa");
    client.log.clear();
    client.close("user.ansa");
    hints_become(&mut client, "lib.ansa", &[]);

    client.write("lib.ansa", "def limit = true\n");
    client.open("user.ansa", "import \"lib.ansa\"\ndef copy = limit\n");
    client.replace("lib.ansa", "def", "def limit = 1\ndef");
    hints_become(&mut client, "user.ansa", &[": int/∅"]);
    client.close("lib.ansa");
    hints_become(&mut client, "user.ansa", &[": bool/∅"]);
}

#[test]
fn a_change_on_disk_refreshes_hints_though_no_verdict_changes() {
    let mut client = Client::start();
    client.write("lib.ansa", "def limit = 1\n");
    client.open("user.ansa", "import \"lib.ansa\"\ndef copy = limit\n");
    hints_become(&mut client, "user.ansa", &[": int/∅"]);
    client.write("lib.ansa", "def limit = true\n");
    hints_become(&mut client, "user.ansa", &[": bool/∅"]);
}
