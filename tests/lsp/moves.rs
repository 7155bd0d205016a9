//! Moving files and folders updates imports.

use serde_json::json;

use super::client::Client;

/// Each file imports the paths beside its name.
fn with_imports(files: &[(&str, &[&str])]) -> Client {
    let client = Client::start();
    for (name, imports) in files {
        client.write(name, imports.iter().map(|path| format!("import \"{path}\"\n")).collect::<String>());
    }
    client
}

/// Each edit as `FILE: OLD -> NEW`.
fn moving(client: &mut Client, moves: &[(&str, &str)]) -> Vec<String> {
    let files =
        Vec::from_iter(moves.iter().map(|(old, new)| json!({ "oldUri": client.uri(old), "newUri": client.uri(new) })));
    let edit = client.request("workspace/willRenameFiles", json!({ "files": files }));
    let mut found = Vec::new();
    for (uri, edits) in edit["changes"].as_object().into_iter().flatten() {
        let name = uri.replace(&client.uri(""), "");
        let text = std::fs::read_to_string(client.path(&name)).unwrap();
        for edit in edits.as_array().unwrap() {
            let at = |end: &str, field: &str| edit["range"][end][field].as_u64().unwrap() as usize;
            let old = &text.lines().nth(at("start", "line")).unwrap()[at("start", "character")..at("end", "character")];
            found.push(format!("{name}: {old} -> {}", edit["newText"].as_str().unwrap()));
        }
    }
    found.sort();
    found
}

#[test]
fn a_file_takes_its_importers_and_its_own_imports_along() {
    let mut client = with_imports(&[
        ("main.ansa", &["./lib.ansa", "base.ansa"]),
        ("sub/user.ansa", &["../lib.ansa"]),
        ("lib.ansa", &["base.ansa", "std/state", "missing.ansa"]),
        ("base.ansa", &[]),
    ]);
    let filters = &client.capabilities["workspace"]["fileOperations"]["willRename"]["filters"];
    assert_eq!(super::each(filters, "/pattern/matches"), ["file", "folder"]);
    client.open_saved("main.ansa");
    let edits = [
        "lib.ansa: base.ansa -> ../base.ansa",
        "main.ansa: ./lib.ansa -> ./sub/my é.ansa",
        "sub/user.ansa: ../lib.ansa -> my é.ansa",
    ];
    assert_eq!(moving(&mut client, &[("lib.ansa", "sub/my é.ansa")]), edits);
    for unnameable in ["lib.txt", "a\"b.ansa"] {
        assert_eq!(moving(&mut client, &[("lib.ansa", unnameable)]), [] as [&str; 0]);
    }
}

#[test]
fn imports_among_files_that_move_together_stay() {
    let mut client = with_imports(&[
        ("main.ansa", &["parts/a.ansa", "parts2/c.ansa"]),
        ("parts/a.ansa", &["b.ansa", "../parts2/c.ansa"]),
        ("parts/b.ansa", &[]),
        ("parts2/c.ansa", &[]),
    ]);
    let edits = ["main.ansa: parts/a.ansa -> x/y/a.ansa", "parts/a.ansa: ../parts2/c.ansa -> ../../parts2/c.ansa"];
    assert_eq!(moving(&mut client, &[("parts", "x/y")]), edits);
    assert_eq!(moving(&mut client, &[("parts/a.ansa", "x/y/a.ansa"), ("parts/b.ansa", "x/y/b.ansa")]), edits);
}

#[test]
#[cfg(unix)]
fn an_import_through_a_link_stays_one_where_it_can() {
    let mut client = with_imports(&[("main.ansa", &["vendor/lib.ansa", "alias.ansa"]), ("store/lib.ansa", &[])]);
    client.link("vendor", "store");
    client.link("alias.ansa", "store/lib.ansa");
    assert_eq!(moving(&mut client, &[("vendor", "deps")]), ["main.ansa: vendor/lib.ansa -> deps/lib.ansa"]);
    assert_eq!(moving(&mut client, &[("alias.ansa", "other.ansa")]), ["main.ansa: alias.ansa -> other.ansa"]);
    // These leave a link that leads nowhere.
    assert_eq!(moving(&mut client, &[("vendor", "sub/vendor")]), ["main.ansa: vendor/lib.ansa -> store/lib.ansa"]);
    let edits = ["main.ansa: alias.ansa -> store/new.ansa", "main.ansa: vendor/lib.ansa -> vendor/new.ansa"];
    assert_eq!(moving(&mut client, &[("vendor/lib.ansa", "vendor/new.ansa")]), edits);
}
