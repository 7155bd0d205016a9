//! Which files a rename or a search sees, and by which URIs it names them.

use std::fs;

use serde_json::{Value, json};

use super::client::Client;
use super::each;

const SIZE: &str = "def size = 3\n";

fn user_of(path: &str) -> String {
    format!("import \"{path}\"\ndef main = size\n")
}

fn try_rename(client: &mut Client, name: &str, needle: &str) -> Value {
    let mut params = client.document(name);
    (params["position"], params["newName"]) = (client.find(name, needle), json!("width"));
    client.try_request("textDocument/rename", params)
}

/// The files that a rename of `size` edits.
fn renamed(client: &mut Client, name: &str) -> Vec<String> {
    let response = try_rename(client, name, "size");
    let changes = response["result"]["changes"].as_object().unwrap_or_else(|| panic!("{response}"));
    let mut names: Vec<String> = changes.keys().map(|uri| uri.replace(&client.uri(""), "")).collect();
    names.sort();
    names
}

fn start_in(folder: Option<&str>) -> Client {
    let mut client = Client::spawn();
    let folders = folder.map(|folder| json!([{ "uri": client.uri(folder), "name": folder }]));
    client.initialize(json!({ "workspaceFolders": folders }));
    client
}

#[test]
fn rename_sees_the_disk_as_it_is_now() {
    let mut client = Client::start();
    client.write("old/user.ansa", user_of("../lib.ansa"));
    client.open("lib.ansa", SIZE);
    assert_eq!(renamed(&mut client, "lib.ansa"), ["lib.ansa", "old/user.ansa"]);
    fs::rename(client.path("old"), client.path("new")).unwrap();
    assert_eq!(renamed(&mut client, "lib.ansa"), ["lib.ansa", "new/user.ansa"]);
    client.write(".gitignore", "new/");
    assert_eq!(renamed(&mut client, "lib.ansa"), ["lib.ansa"]);
    client.write("importer.ansa", "import \"new/user.ansa\"");
    assert_eq!(renamed(&mut client, "lib.ansa"), ["lib.ansa", "new/user.ansa"]);
}

#[test]
fn rename_reads_no_gitignore_above_the_repository() {
    let mut client = start_in(Some("project"));
    client.write(".gitignore", "models/");
    client.write("project/.git/HEAD", "");
    client.write("project/models/user.ansa", user_of("../lib.ansa"));
    client.open("project/lib.ansa", SIZE);
    assert_eq!(renamed(&mut client, "project/lib.ansa"), ["project/lib.ansa", "project/models/user.ansa"]);
}

#[test]
fn outside_the_workspace_rename_searches_around_the_file() {
    for folder in [None, Some("elsewhere")] {
        let mut client = start_in(folder);
        client.write("elsewhere/notes.txt", "");
        client.write("a/b/lib.ansa", SIZE);
        client.write("a/b/beside.ansa", user_of("lib.ansa"));
        client.write("a/c/cousin.ansa", user_of("../b/lib.ansa"));
        client.write("top.ansa", user_of("a/b/lib.ansa"));
        client.open_saved("a/b/lib.ansa");
        assert_eq!(renamed(&mut client, "a/b/lib.ansa"), ["a/b/beside.ansa", "a/b/lib.ansa", "a/c/cousin.ansa"]);
        client.write(".git/HEAD", "");
        assert_eq!(renamed(&mut client, "a/b/lib.ansa")[3], "top.ansa");
    }
}

#[test]
fn the_copy_of_the_library_is_the_library_when_it_is_open() {
    let mut client = Client::start();
    client.open("main.ansa", "import \"std/state\"\ndef peek _ = get ()\n");
    let copy = client.at("definition", "main.ansa", "get", json!({}))[0]["uri"].as_str().unwrap().to_owned();
    client.open(&copy, &fs::read_to_string(client.path(&copy.replace(&client.uri(""), ""))).unwrap());
    let refusal = try_rename(&mut client, &copy, "effect $get");
    assert_eq!(refusal["error"]["message"], "`get` belongs to the bundled library.");
    let found = client.at("references", &copy, "effect $get", json!({ "context": { "includeDeclaration": true } }));
    assert!(each(&found, "/uri").contains(&&*client.uri("main.ansa")), "{found}");

    client.edit(&copy, 0..client.text(&copy).len(), "");
    assert!(client.hover("main.ansa", "get").contains("get"));
    client.close(&copy);
    assert!(client.hover("main.ansa", "get").contains("get"));
}

#[cfg(unix)]
mod links {
    use super::*;

    #[test]
    fn a_file_outside_the_workspace_is_named_through_the_link_that_leads_to_it() {
        let mut client = start_in(Some("project"));
        client.write("store/lib.ansa", SIZE);
        client.write("store/user.ansa", user_of("lib.ansa"));
        client.write("project/main.ansa", user_of("vendor/lib.ansa"));
        client.link("project/vendor", "../store");
        client.open_saved("project/main.ansa");
        let found = client.at("definition", "project/main.ansa", "size", json!({}));
        assert_eq!(found[0]["uri"], client.uri("project/vendor/lib.ansa"));
        let edited = ["project/main.ansa", "project/vendor/lib.ansa", "project/vendor/user.ansa"];
        assert_eq!(renamed(&mut client, "project/main.ansa"), edited);
    }

    #[test]
    fn a_file_that_is_open_twice_is_renamed_once_from_either_tab() {
        let mut client = Client::start();
        client.write("lib.ansa", SIZE);
        client.write("user.ansa", user_of("lib.ansa"));
        client.link("link.ansa", "lib.ansa");
        client.open_saved("lib.ansa");
        client.open_saved("link.ansa");
        let found = client.at("references", "link.ansa", "size", json!({ "context": { "includeDeclaration": false } }));
        assert_eq!(each(&found, "/uri"), [client.uri("user.ansa")]);
        for name in ["link.ansa", "lib.ansa"] {
            assert_eq!(renamed(&mut client, name), [name, "user.ansa"]);
        }
    }

    #[test]
    fn hard_links_are_edited_once_or_not_at_all() {
        let mut client = Client::start();
        client.write("lib.ansa", SIZE);
        client.write("a.ansa", user_of("lib.ansa"));
        fs::hard_link(client.path("a.ansa"), client.path("b.ansa")).unwrap();
        fs::hard_link(client.path("lib.ansa"), client.path("twin.ansa")).unwrap();
        client.open_saved("b.ansa");
        assert_eq!(renamed(&mut client, "b.ansa"), ["b.ansa", "lib.ansa"]);
        client.write("c.ansa", user_of("twin.ansa"));
        assert!(try_rename(&mut client, "b.ansa", "size")["error"].to_string().contains("hard link"));
    }
}
