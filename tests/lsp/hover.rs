//! What hover says.

use serde_json::json;

use super::client::Client;
use super::{ANSWER_TYPE, BANK};

fn open(text: &str) -> Client {
    let mut client = Client::start();
    client.open("a.ansa", text);
    client
}

fn code_blocks(hover: &str) -> Vec<&str> {
    hover.split("```ansa\n").skip(1).map(|rest| rest.split_once("\n```").unwrap().0).collect()
}

#[test]
fn every_part_of_a_call_shows_its_answer_types() {
    let mut client = open(ANSWER_TYPE);
    for place in ["($op ()", "(o$p ()", "(op$ ()", "(op $()", "(op ($)", "(op ()$"] {
        let hover = client.hover("a.ansa", place);
        assert_eq!(code_blocks(&hover)[0], "unit/(unit/∅ ⇒ bool/∅)", "{place}");
        assert_eq!(client.at("hover", "a.ansa", place, json!({}))["range"], client.range("a.ansa", "op ()"));
    }
    insta::assert_snapshot!(client.hover("a.ansa", "op ()"), @r"
    ```ansa
    unit/(unit/∅ ⇒ bool/∅)
    ```

    This call yields `unit`: if the rest of the code up to the nearest handler answers `unit/∅`, the whole `with` answers `bool/∅`.

    May perform: `op`

    ---

    ```ansa
    effect op
    ```

    At this use:

    ```ansa
    unit → unit/(unit/∅ ⇒ bool/∅)
    ```
    ");
}

#[test]
fn a_with_shows_the_answer_type_before_and_after() {
    let mut client = open(ANSWER_TYPE);
    insta::assert_snapshot!(client.hover("a.ansa", "with"), @r"
    ```ansa
    bool/∅
    ```

    This `with` is pure: no operation passes out of it.

    Answer type before, which the return clause gives:

    ```ansa
    unit/∅
    ```

    Answer type after, once the operations are handled:

    ```ansa
    bool/∅
    ```
    ");
    assert_eq!(client.hover("a.ansa", "handle"), client.hover("a.ansa", "with"));
}

#[test]
fn binders_operations_and_other_expressions_have_types() {
    let text = "type maybe 'a = No | Yes 'a\ndef pick (a, _) = if not a then Yes (1 + 2) else No\n";
    let mut client = open(&format!("{ANSWER_TYPE}{text}"));
    let expected = [
        ("let $r", "r : bool"),
        ("x $k =", "k : unit → unit/∅"),
        ("effect $op", "unit → unit/(unit/∅ ⇒ bool/∅)"),
        ("$op x k", "unit → unit/(unit/∅ ⇒ bool/∅)"),
        ("$if r", "bool/∅"),
        ("1 $+ 2", "int/∅"),
        ("$not", "not : bool → bool/∅"),
        ("Yes (1", "int → maybe int/∅"),
        ("maybe", "type maybe 'a = No | Yes 'a"),
        ("$(a, _)", "(bool, 'a)"),
    ];
    for (place, ty) in expected {
        let hover = client.hover("a.ansa", place);
        assert!(code_blocks(&hover).contains(&ty), "{place}: {hover}");
    }
}

#[test]
fn a_polymorphic_definition_shows_its_general_type_and_this_use() {
    let mut client = open("/// Changes nothing.\ndef same x = x\ndef main = same 1");
    insta::assert_snapshot!(client.hover("a.ansa", "same 1"), @r"
    ```ansa
    same : 'a → 'a/∅
    ```

    At this use:

    ```ansa
    int → int/∅
    ```

    Given its argument, it yields `int` and is pure: it fits any answer type, and leaves it as it is.

    It terminates: there is no recursion in it or beneath it.

    ---

    Changes nothing.
    ");
}

#[test]
fn a_definition_shows_its_operations_and_its_documentation() {
    let hover = open(BANK).hover("a.ansa", "withdraw");
    assert!(hover.contains("the handler that it runs under decides its answer types"), "{hover}");
    assert!(hover.contains("May perform: `get`, `set`") && hover.ends_with("Takes `amount` out."), "{hover}");
}

#[test]
fn only_a_definition_with_no_recursion_beneath_it_is_said_to_terminate() {
    let mut client = open(
        "def flat n = n + 1\ndef above n = flat n\ndef spin n = spin n\ndef over n = spin n\n\
         def local n = let rec go m = go m in go n\ndef apply f = f 1",
    );
    for (name, terminates) in [("flat", true), ("above", true), ("spin", false), ("over", false), ("local", false)] {
        assert_eq!(client.hover("a.ansa", name).contains("terminates"), terminates, "{name}");
    }
    assert!(client.hover("a.ansa", "apply").contains("terminates, if the functions it is given do"));
}

#[test]
fn termination_is_claimed_only_with_all_that_it_depends_on() {
    let (given, handlers) = ("the functions it is given", "the handlers of its operations");
    let cases = [
        ("def it _ = with_state 1 (fun _ -> get () + 1)", Some(":".to_owned())),
        ("def it _ = ask () + 1", Some(format!(", if {handlers} do:"))),
        ("def it = ask ()", Some(format!(", if {handlers} do:"))),
        ("def it _ = (1, fun _ -> set 1)", Some(format!(", if {handlers} do:"))),
        ("def it _ = (1, fun f -> f ())", Some(format!(", if {given} do:"))),
        ("def it (Some (_, f)) = f 1", Some(format!(", if {given} do:"))),
        ("def it body = with_state 1 body", Some(format!(", if {given} do:"))),
        ("def it f = f (ask ())", Some(format!(", if {given} and {handlers} do:"))),
        ("def it _ = let again _ = get () () in set again; again ()", None),
        ("def it _ = ask () ()", None),
        ("def it = ask () ()", None),
        ("def it _ = asks (fun (Some (f, _)) -> f ())", None),
        ("def it _ = with { get _ k = k (ask ()) } handle get () ()", None),
        ("def it f = f (fun _ -> ask () ())", None),
        ("def it f = with_state (fun _ -> ()) (fun _ -> f (); get () ())", None),
        ("def it _ = with_state (fun _ -> ()) (fun _ -> set (fun _ -> get () ()); get () ())", None),
    ];
    let mut client = Client::start();
    for (index, (code, expected)) in cases.into_iter().enumerate() {
        let name = format!("{index}.ansa");
        client.open(&name, &format!("{code}\nimport \"std/state\"\nimport \"std/reader\"\nimport \"std/option\""));
        let hover = client.hover(&name, "it ");
        let claim = hover.split_once("It terminates").map(|(_, rest)| &rest[..=rest.find(':').unwrap()]);
        assert_eq!(claim, expected.as_deref(), "{code}\n{hover}");
    }
}

#[test]
fn a_long_type_is_broken_over_lines_and_can_be_pasted_back() {
    let body = "(with state handle (set (get () + 1); (get (), true, (), get ())), with state handle (get () + 1, ()), not, any_int)";
    let mut client = open(&format!("{BANK}def long = {body}\n"));
    let hover = client.hover("a.ansa", "long");
    let block = code_blocks(&hover)[0];
    assert!(block.lines().count() > 2 && block.lines().all(|line| line.chars().count() <= 72), "{block}");
    client.replace("a.ansa", "long", block);
    assert!(client.diagnostics("a.ansa").iter().all(|found| found["severity"] != 1));
}

#[test]
fn a_doc_comment_stays_text() {
    let mut client = open("/// <b>x</b> [a](command:y) ![i](x.png) $(bug) `<i>` snake_case\n/// ``` *\ndef a = 1");
    let expected = "`<b>x</b>` `[a](command:y)` `![i](x.png)` `$(bug)` `<i>` snake_case\n```` ``` ```` *";
    assert_eq!(client.hover("a.ansa", "def $a").rsplit("\n\n").next().unwrap(), expected);
}

#[test]
fn errors_elsewhere_leave_hover_alone_and_comments_have_none() {
    let mut client = open(&format!("def half = (1 +\ndef wrong = 1 + true\n{ANSWER_TYPE}def noted = 1; /* note */ 2"));
    assert!(client.hover("a.ansa", "op ()").contains("unit/(unit/∅ ⇒ bool/∅)"));
    assert_eq!(client.hover("a.ansa", "note */"), "");
}
