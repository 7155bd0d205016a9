//! Verdicts in the editor: warnings, lenses, commands, progress, and what edits do to them.

use serde_json::{Value, json};

use super::client::Client;
use super::{BANK, ENDLESS, codes, each, inlay_hints, lenses, patient, take_trace};

const PUBLISH: &str = "textDocument/publishDiagnostics";

fn checked(text: &str) -> Client {
    let mut client = Client::start_with(json!({ "trace": "messages" }));
    client.open("a.ansa", text);
    client.settled("a.ansa");
    client
}

fn lens(client: &mut Client, title: &str) -> Value {
    let lenses = lenses(client, "a.ansa");
    let found = lenses.as_array().unwrap().iter().find(|lens| lens["command"]["title"] == title);
    found.unwrap_or_else(|| panic!("no lens {title:?} in {lenses}"))["command"].clone()
}

/// Runs a command, and returns the text of the file that the server then shows.
fn shown_by(client: &mut Client, command: Value) -> String {
    client.log.retain(|message| message["method"] != "window/showDocument");
    client.request("workspace/executeCommand", command);
    let shown = client.seen(|message| message["method"] == "window/showDocument");
    let uri: tower_lsp_server::ls_types::Uri = shown["params"]["uri"].as_str().unwrap().parse().unwrap();
    std::fs::read_to_string(uri.to_file_path().unwrap()).unwrap()
}

fn reachable(diagnostics: &Value) -> Vec<&Value> {
    diagnostics.as_array().unwrap().iter().filter(|diagnostic| diagnostic["code"] == "reachable").collect()
}

#[test]
fn a_warning_walks_the_failing_run_and_goes_when_the_code_is_fixed() {
    let mut client = checked(BANK);
    let found = client.diagnostics("a.ansa");
    assert_eq!(codes(&found), ["reachable"]);
    assert_eq!((&found[0]["severity"], &found[0]["range"]), (&json!(2), &client.range("a.ansa", "assert get () >= 0")));
    let message = found[0]["message"].as_str().unwrap();
    assert!(message.starts_with("reachable") && message.contains("`overdrawn`") && message.contains("choices"));

    let related = found[0]["relatedInformation"].as_array().unwrap();
    let label_at = |needle: &str| {
        let step = related.iter().find(|step| step["location"]["range"]["start"] == client.find("a.ansa", needle));
        step.unwrap_or_else(|| panic!("no step at {needle} in {related:?}"))["message"].as_str().unwrap()
    };
    assert!(label_at("any_int 1 3").contains("chooses"));
    assert!(label_at("set (get").starts_with("set (-"));
    assert!(label_at("set s k").contains("state"));

    client.replace("a.ansa", "> 0 then", ">= amount then");
    assert_eq!(client.diagnostics("a.ansa"), [] as [Value; 0]);
    assert_eq!(client.settled("a.ansa")["sites"][0]["state"], "proved");
    assert!(each(&inlay_hints(&mut client, "a.ansa"), "/label").contains(&"proved"));
    client.seen(|message| message["method"] == "workspace/inlayHint/refresh");
}

#[test]
fn a_long_run_is_folded() {
    let mut client = checked("def go n = if n == 200 then fail else (any bool; go (n + 1))\ncheck long = go 0; ()");
    let related = client.diagnostics("a.ansa")[0]["relatedInformation"].clone();
    assert!((3..60).contains(&related.as_array().unwrap().len()), "{related}");
    let traces = client.request("ansa/trace", client.document("a.ansa"));
    assert_eq!(traces[0]["choices"].as_array().unwrap().len(), 200);
}

#[test]
fn a_flood_of_warnings_is_cut_and_errors_come_first() {
    let arms: String = (0..1100).map(|n| format!("{n} -> fail,\n")).collect();
    let text = format!("check many = any unit; any unit; match any_int 0 1100 {{\n{arms}_ -> () }}\ndef last = oops");
    let mut client = Client::start_with(patient());
    client.open("a.ansa", &text);
    let found = client.diagnostics("a.ansa");
    assert_eq!((found.len(), codes(&found)[999]), (1000, "unresolved"));
    assert!(found[0].get("relatedInformation").is_some() && found[998].get("relatedInformation").is_none());
    let mut target = client.document("a.ansa");
    target["position"] = found[998]["range"]["start"].clone();
    assert_eq!(client.request("ansa/trace", target)[0]["choices"], json!(["()", "()", "998"]));
}

#[test]
fn lenses_give_each_entry_points_state_and_results() {
    let mut client = checked(
        "def spin _ = spin ()\n\
         check mixed = assert true; assert 1 < 2; assert any bool; any bool\n\
         check stuck = spin (); ()\n\
         check broken = 1 + true\n",
    );
    let titles = ["2 proved, 1 reachable · returns false | true", "failing run", "CPS", "never returns", "CPS"];
    let lenses = lenses(&mut client, "a.ansa");
    assert_eq!(each(&lenses, "/command/title"), [&titles[..], &["not checked: it has errors"]].concat());
    assert_eq!(lenses[0]["range"], client.range("a.ansa", "mixed"));
    let status = client.settled("a.ansa");
    assert_eq!(each(&status["entries"], "/state"), ["reachable", "proved", "unchecked"]);
    assert_eq!(each(&status["sites"], "/state"), ["proved", "proved", "reachable"]);
    client.seen(|message| message["method"] == "workspace/codeLens/refresh");
}

#[test]
fn code_that_never_runs_is_faded() {
    let mut client = checked("check dead = if any_int 0 3 < 9 then 1 else 2 + 3");
    let found = client.diagnostics("a.ansa");
    assert_eq!((&found[0]["tags"], &found[0]["severity"]), (&json!([1]), &json!(4)));
    assert_eq!(found[0]["range"], client.range("a.ansa", "2 + 3"));
}

#[test]
fn the_trace_and_the_cps_program_open_by_command_and_by_request() {
    let mut client = checked(&format!("{BANK}check other = assert 1 > 2\n"));
    let command = lens(&mut client, "failing run");
    let text = shown_by(&mut client, command.clone());
    assert!(text.contains("a.ansa:16:5:") && text.contains("set (-") && !text.contains("other"), "{text}");

    let traces = client.request("ansa/trace", command["arguments"][0].clone());
    assert_eq!(each(&traces, "/entry"), ["overdrawn"]);
    let steps = traces[0]["steps"].as_array().unwrap();
    let operation = steps.iter().find(|step| step["kind"] == "operation").unwrap();
    assert_eq!(
        (&operation["handlers"][0]["name"], &operation["children"][0]["kind"]),
        (&json!("state"), &json!("clause"))
    );
    assert_eq!(steps.last().unwrap()["kind"], "failure");
    assert_eq!(each(&client.request("ansa/trace", client.document("a.ansa")), "/entry"), ["overdrawn", "other"]);
    for place in ["1 > 2", "check other"] {
        let mut target = client.document("a.ansa");
        target["position"] = client.find("a.ansa", place);
        assert_eq!(each(&client.request("ansa/trace", target), "/entry"), ["other"]);
    }

    let command = lens(&mut client, "CPS");
    let text = shown_by(&mut client, command.clone());
    assert!(text.contains("withdraw") && !text.contains("other"), "{text}");
    assert_eq!(client.request("ansa/cps", command["arguments"][0].clone())["text"], text);
    client.replace("a.ansa", "any_int 1 3", "any_int 1 777");
    assert!(client.request("ansa/cps", client.document("a.ansa")).to_string().contains("777"));
}

#[test]
fn a_warning_offers_its_run_as_a_code_action() {
    let mut client = checked(BANK);
    let mut params = client.document("a.ansa");
    (params["range"], params["context"]) = (client.range("a.ansa", "assert"), json!({ "diagnostics": [] }));
    let actions = client.request("textDocument/codeAction", params);
    let action = actions.as_array().unwrap().iter().find(|action| action["title"] == "Show the failing run").unwrap();
    assert!(shown_by(&mut client, action["command"].clone()).contains("overdrawn"));
}

#[test]
fn an_unknown_site_gives_the_reason_and_can_be_checked_with_a_larger_budget() {
    let mut client = Client::start_with(json!({ "initializationOptions": { "verification": { "timeout": 0.05 } } }));
    client.open("a.ansa", ENDLESS);
    let found = client.diagnostics("a.ansa");
    assert_eq!((codes(&found), &found[0]["severity"]), (vec!["unknown"], &json!(3)));
    assert!(found[0]["message"].as_str().unwrap().contains("0.05 s"), "{found:?}");
    let command = lens(&mut client, "check with a larger budget");
    client.request("workspace/executeCommand", command);
    client.diagnostics_when("a.ansa", |found| json!(found).to_string().contains("0.2 s"));
}

#[test]
fn results_arrive_per_entry_point_and_progress_can_be_cancelled() {
    let mut client = Client::start_with(patient());
    let slow: String = (1..6).map(|n| format!("check endless{n} = assert count {n} != -1\n")).collect();
    client.open("a.ansa", &format!("{ENDLESS}{slow}check quick = assert false\n"));
    client.diagnostics_when("a.ansa", |found| codes(found) == ["reachable"]);
    assert_eq!(lens(&mut client, "checking…")["arguments"][0]["entry"], "endless");
    assert!(client.hover("a.ansa", "count").contains("int"));

    let begin = client.seen(|message| message["params"]["value"]["kind"] == "begin")["params"].take();
    assert_eq!(begin["value"]["cancellable"], true);
    assert_eq!(client.received("window/workDoneProgress/create"), [json!({ "token": begin["token"] })]);
    client.notify("window/workDoneProgress/cancel", json!({ "token": begin["token"] }));
    let status = client.settled("a.ansa");
    assert_eq!(each(&status["entries"], "/state"), [&["unknown"; 6][..], &["reachable"]].concat());
    client.seen(|message| message["params"]["value"]["kind"] == "end");
}

#[test]
fn errors_and_failures_show_while_a_check_runs_and_an_edit_cancels_it() {
    let mut client = Client::start_with(patient());
    client.open("a.ansa", &ENDLESS.replace("= assert", "= assert any bool; assert"));
    client.diagnostics_when("a.ansa", |found| codes(found) == ["reachable"]);
    client.replace("a.ansa", "def", "def wrong = 1 + true\ndef");
    client.diagnostics_when("a.ansa", |found| codes(found) == ["type-mismatch", "reachable"]);
    client.seen(|message| message["params"]["value"]["kind"] == "begin");
    client.replace("a.ansa", "(n + 1)", "((n + 1) % 5)");
    assert_eq!(each(&client.settled("a.ansa")["sites"], "/state"), ["reachable", "proved"]);
    client.seen(|message| message["params"]["value"]["kind"] == "end");
}

#[test]
fn a_warning_neither_flickers_nor_drifts_while_typing_elsewhere() {
    let mut client = checked(BANK);
    let message = client.diagnostics("a.ansa")[0]["message"].clone();
    take_trace(&mut client, "");
    client.replace("a.ansa", "effect get", "\neffect get");
    for (offset, typed) in "// note\ndef other x = (x + true, 1)\n\n".char_indices() {
        client.log.clear();
        client.edit("a.ansa", offset..offset, &typed.to_string());
        client.settled("a.ansa");
        for published in client.received(PUBLISH).iter().filter(|it| it["version"] == client.version("a.ansa")) {
            let warnings = reachable(&published["diagnostics"]);
            assert_eq!(warnings.len(), 1, "{published}");
            assert_eq!(warnings[0]["message"], message);
            assert_eq!(warnings[0]["range"], client.range("a.ansa", "assert get () >= 0"));
        }
        assert_eq!(take_trace(&mut client, ""), [] as [&str; 0]);
    }
}

#[test]
fn an_old_verdict_is_marked_as_old_until_the_new_one_comes() {
    let mut client = Client::start_with(patient());
    let bounded = ENDLESS.replace("(n + 1)", "((n + 1) % 5 - 2)");
    client.open("a.ansa", &format!("{bounded}check sure = assert count 0 < 9999999\n"));
    assert_eq!(each(&client.settled("a.ansa")["sites"], "/state"), ["reachable", "proved"]);
    client.replace("a.ansa", "((n + 1) % 5 - 2)", "\n\n  (n + 1)");

    let found = client.diagnostics_when("a.ansa", |_| true);
    assert_eq!(each(&json!(found), "/message"), ["reachable before the last edit; checking again…"]);
    assert_eq!(found[0]["range"], client.range("a.ansa", "assert count 0 != -1"));
    assert_eq!(each(&client.latest("ansa/status", "a.ansa", |_| true)["sites"], "/state"), ["checking"; 2]);
    assert!(!each(&inlay_hints(&mut client, "a.ansa"), "/label").contains(&"proved"));
    assert_eq!(client.request("ansa/trace", client.document("a.ansa")), json!([]));

    client.replace("a.ansa", "!= -1", "!= -2");
    assert_eq!(client.diagnostics_when("a.ansa", |_| true), [] as [Value; 0]);
}

#[test]
fn only_an_entry_point_whose_cps_program_changed_is_checked_again() {
    let mut client = checked("def low = 1\ndef high = 2\ncheck one = assert low < 1\ncheck two = assert high > 1\n");
    assert_eq!(take_trace(&mut client, "checked ").len(), 2);
    let mut edit = |old: &str, new: &str| {
        client.replace("a.ansa", old, new);
        let found = client.diagnostics("a.ansa");
        (take_trace(&mut client, "checked "), codes(&found).join(" "))
    };
    assert_eq!(edit("= 2", "= 3"), (vec!["two".to_owned()], "reachable".to_owned()));
    assert_eq!(edit("= 1", "=\n  /* one */ 1"), (vec![], "reachable".to_owned()));
    assert_eq!(edit("low < 1", "(low : int) < 1"), (vec![], "reachable".to_owned()));
    assert_eq!(edit("< 1", "< true"), (vec![], "type-mismatch".to_owned()));
    assert_eq!(edit("< true", "< 1"), (vec![], "reachable".to_owned()));
    assert_eq!(client.diagnostics("a.ansa")[0]["range"], client.range("a.ansa", "assert (low : int) < 1"));
}

#[test]
fn a_failure_in_an_imported_file_is_shown_there_and_on_the_entry_point() {
    let mut client = Client::start();
    client.write("lib.ansa", "def require n = assert n > 0\ncheck own = require 1\n");
    client.open("a.ansa", "import \"lib.ansa\"\ncheck user = require 0\n");
    assert_eq!(client.diagnostics("a.ansa")[0]["range"], client.range("a.ansa", "user"));
    client.diagnostics_when("lib.ansa", |found| codes(found) == ["reachable"]);

    client.open("lib.ansa", "def require n = assert n > 0\ncheck own = require 1\n");
    assert_eq!(client.settled("lib.ansa")["sites"][0]["state"], "reachable");
    client.close("a.ansa");
    client.latest("ansa/status", "lib.ansa", |status| status["sites"][0]["state"] == "proved");
    assert_eq!(client.diagnostics("lib.ansa"), [] as [Value; 0]);
}

#[test]
fn a_vacuous_assertion_is_nowhere_shown_as_proved() {
    let mut client = checked("def spin _ = spin ()\ncheck c = assert 1 < 2; assert spin ()");
    let found = client.diagnostics("a.ansa");
    assert_eq!((codes(&found), &found[0]["severity"]), (vec!["vacuous"], &json!(2)));
    let status = client.settled("a.ansa");
    let marks = [&status["sites"][0], &status["sites"][1], &status["entries"][0]].map(|it| it["vacuous"].clone());
    assert_eq!(marks, [Value::Null, json!(true), json!(true)]);
    lens(&mut client, "1 proved, 1 vacuous · never returns");
    assert!(each(&inlay_hints(&mut client, "a.ansa"), "/label").ends_with(&["proved", "vacuous"]));

    let (document, range) = (client.document("a.ansa")["textDocument"].clone(), found[0]["range"].clone());
    let params = json!({ "textDocument": document, "range": range, "context": { "diagnostics": [] } });
    let actions = client.request("textDocument/codeAction", params);
    assert!(each(&actions, "/title").contains(&"Write it as `if … then fail`"), "{actions}");

    client.replace("a.ansa", "= spin ()", "= true");
    assert_eq!(client.diagnostics("a.ansa"), [] as [Value; 0]);
    lens(&mut client, "2 proved · returns ()");
}
