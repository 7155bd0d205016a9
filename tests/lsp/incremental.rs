//! An edit recomputes little, and leaves the server as a fresh one would be.

use fastrand::Rng;
use serde_json::{Value, json};

use super::client::Client;
use super::{ANSWER_TYPE, BANK, codes, inlay_hints, lenses, take_trace};

/// How many items were resolved, inferred and lowered to CPS since the last call, by salsa's own events.
fn executions(client: &mut Client) -> [usize; 3] {
    client.settled("a.ansa");
    let ran = take_trace(client, "query ");
    ["term(", "infer_", "lower_"].map(|query| ran.iter().filter(|line| line.starts_with(query)).count())
}

#[test]
fn an_edit_infers_and_lowers_only_what_changed() {
    let chain: String = (1..20).map(|n| format!("def f{n} x = f{} x + {n}\n", n - 1)).collect();
    let mut client = Client::start_with(json!({ "trace": "verbose" }));
    client.open("a.ansa", &format!("// note\ndef f0 x = x + 0\n{chain}check all = assert f19 0 > 0\n"));
    assert!(executions(&mut client).iter().all(|&count| count > 20));

    client.replace("a.ansa", "x + 10", "x * 2 + 10");
    assert_eq!(executions(&mut client), [1, 1, 1]);
    client.replace("a.ansa", "note", "a longer\n// note");
    assert_eq!(executions(&mut client), [0, 0, 0]);
    client.replace("a.ansa", "x + 5", "x /* inside */ + 5");
    assert_eq!(executions(&mut client), [1, 0, 0]);
}

#[test]
fn a_burst_of_edits_ends_in_the_right_state() {
    let mut client = Client::start();
    client.open("a.ansa", &BANK.replace(">= 0", ">= -1000"));
    for bound in (0..1000).rev() {
        client.replace("a.ansa", &format!(">= -{}", bound + 1), &format!(">= -{bound}"));
        if bound % 100 == 0 {
            client.send_request("textDocument/codeLens", client.document("a.ansa"));
        }
    }
    assert_eq!(codes(&client.diagnostics("a.ansa")), ["reachable"]);
    let published = client.received("textDocument/publishDiagnostics");
    assert!(published.is_sorted_by_key(|published| published["version"].as_i64()));
    assert_equals_fresh(&mut client, &["a.ansa"], &mut Rng::with_seed(0));
}

#[test]
fn after_any_edits_the_answers_are_those_of_a_fresh_server() {
    let library = "type light = Red | Green\ndef flip l = match l { Red -> Green, Green -> Red }\n\
                   def even n = n == 0 || odd (n - 1)\ndef odd n = n != 0 && even (n - 1)\n";
    let user = "import \"lib.ansa\"\ncheck lights = assert flip (any light) == Red\n";
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let mut client = Client::start();
        client.open("lib.ansa", library);
        client.open("a.ansa", &format!("{user}{}", [BANK, ANSWER_TYPE][seed as usize % 2]));
        let mut history = Vec::new();
        for _ in 0..10 {
            for _ in 0..random.usize(1..5) {
                edit_at_random(&mut client, &mut history, &mut random);
                // Edits meet a server that is idle, or in the middle of anything.
                match random.u8(..12) {
                    0..4 => drop(client.settled("a.ansa")),
                    4 => reopen(&mut client, ["a.ansa", "lib.ansa"][random.usize(..2)]),
                    5 => {
                        let command = json!({ "command": "ansa.checkAgain", "arguments": [client.document("a.ansa")] });
                        client.request("workspace/executeCommand", command);
                    }
                    _ => {}
                }
            }
            assert_equals_fresh(&mut client, &["lib.ansa", "a.ansa"], &mut random);
        }
    }
}

/// The version goes on counting, so that nothing published before can be taken for current.
fn reopen(client: &mut Client, name: &str) {
    let document = json!({
        "uri": client.uri(name), "languageId": "ansa", "version": client.version(name), "text": client.text(name),
    });
    client.notify("textDocument/didClose", client.document(name));
    client.notify("textDocument/didOpen", json!({ "textDocument": document }));
}

fn edit_at_random(client: &mut Client, history: &mut Vec<(&'static str, String)>, random: &mut Rng) {
    // Going back keeps the programs near enough to right for verdicts to come and go.
    if let Some((name, text)) = history.pop_if(|_| random.u8(..5) < 2) {
        return client.change(name, json!([{ "text": text }]), text.clone());
    }
    let name = ["a.ansa", "a.ansa", "lib.ansa"][random.usize(..3)];
    let text = client.text(name).to_owned();
    let pick = |random: &mut Rng, wanted: fn(char) -> bool| {
        let places: Vec<usize> = text.match_indices(wanted).map(|(at, _)| at).collect();
        random.choice(places).unwrap_or(0)
    };
    let words = ["1", "true", "(", ")", " ", "\n", "// ", "/*", "λ", "get ()", "; fail", "def x = ", "k", "😀", ","];
    let line_at = |start: usize| start..text[start + 1..].find('\n').map_or(text.len(), |length| start + 1 + length);
    let (line, other) = (line_at(pick(random, |it| it == '\n')), line_at(pick(random, |it| it == '\n')));
    let (digit, at) = (pick(random, |it| it.is_ascii_digit()), pick(random, |_| true));
    match random.u8(..7) {
        0 | 1 => client.edit(name, digit..text.ceil_char_boundary(digit + 1), &random.u8(..4).to_string()),
        2 => client.edit(name, at..at, words[random.usize(..words.len())]),
        3 => client.edit(name, at..text.ceil_char_boundary(at + random.usize(1..6)), ""),
        4 => client.edit(name, line, ""),
        5 => client.edit(name, line.start..line.start, &text[other]),
        _ => client.edit(name, line.start..line.start, "\n/// doc"),
    }
    history.push((name, text));
}

/// Each file may import those before it.
fn assert_equals_fresh(client: &mut Client, names: &[&str], random: &mut Rng) {
    let mut fresh = client.twin();
    names.iter().for_each(|name| fresh.open(name, client.text(name)));
    let texts: Vec<String> = names.iter().map(|name| client.text(name).to_owned()).collect();
    for server in [&mut *client, &mut fresh] {
        // A new version of each, so that what is published for it knows of all the edits.
        names.iter().for_each(|name| server.edit(name, 0..0, ""));
        names.iter().rev().for_each(|name| drop(server.settled(name)));
    }
    for (name, text) in names.iter().zip(&texts) {
        let offsets: Vec<usize> = (0..25).map(|_| text.floor_char_boundary(random.usize(..=text.len()))).collect();
        let answers = |server: &mut Client| {
            let mut answers = vec![lenses(server, name), inlay_hints(server, name), json!(server.diagnostics(name))];
            answers.extend(offsets.iter().map(|&offset| -> Value {
                let mut params = server.document(name);
                params["position"] = server.position(name, offset);
                server.request("textDocument/hover", params)
            }));
            answers
        };
        for (edited, fresh) in answers(client).into_iter().zip(answers(&mut fresh)) {
            assert_eq!(edited.to_string(), fresh.to_string(), "in {name} of\n{}", texts.join("\n----\n"));
        }
    }
}
