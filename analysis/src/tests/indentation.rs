use insta::assert_snapshot;

use super::{check, load};
use crate::{Code, apply_edits, diagnostics};

const PRELUDE: &str = "effect log\nhandler h = { log _ k = k () }\n";

/// What each warning marks, with the text after each of its fixes.
fn warnings(text: &str) -> Vec<(String, Vec<String>)> {
    let (db, file) = load(text);
    assert!(file.parse(&db).errors().is_empty(), "{text}");
    let warnings = diagnostics(&db, file).iter().filter(|it| it.code == Code::MisleadingIndentation);
    let told = warnings.map(|it| {
        let fixed = it.fix.iter().chain(&it.other_fix).map(|fix| apply_edits(text, &fix.edits)).collect();
        (text[it.range].to_owned(), fixed)
    });
    told.collect()
}

#[test]
fn the_warning_names_the_form() {
    let text = "def f n =\n  if n > 1 then\n    let m = n - 1 in\n    assert m > 0;\n  assert n > 1";
    assert_snapshot!(check(text), @"
    misleading-indentation: this line is inside the `if` above, but is indented as if it were not
      at: «assert n > 1»
      this `if` takes it in: «if» n > 1 then
      hint: A `let`, `fun` or `with` goes on to the right as far as it can, also past a `;`. End it with parentheses, or indent the line.
      End the `if` before this line, with parentheses: def f n = ⏎   (if n > 1 then ⏎     let m = n - 1 in ⏎     assert m > 0); ⏎   assert n > 1
    ");
}

#[test]
fn each_open_form_is_seen_and_each_fix_ends_the_warning() {
    for (body, marked, enclosed) in [
        (
            "if a then\n    let m = a in\n    assert m;\n  assert b;\n  assert a",
            "assert b",
            Some("(if a then\n    let m = a in\n    assert m);\n  assert b;\n  assert a"),
        ),
        (
            "if a then ()\n  else\n    let m = a in\n    assert m; // c\n  assert b",
            "assert b",
            Some("(if a then ()\n  else\n    let m = a in\n    assert m); // c\n  assert b"),
        ),
        (
            "if a then let m = a in assert m;\n  /* c */ assert b",
            "assert b",
            Some("(if a then let m = a in assert m);\n  /* c */ assert b"),
        ),
        ("if a then\n    let m = a in\n  assert m == b", "assert m == b", None),
        ("with h handle\n    log a;\n  assert b", "assert b", Some("(with h handle\n    log a);\n  assert b")),
        ("with h handle log a;\n  assert b", "assert b", Some("(with h handle log a);\n  assert b")),
        ("fun _ ->\n    assert a;\n  assert b", "assert b", Some("(fun _ ->\n    assert a);\n  assert b")),
        ("assume let m = a in m;\n  b", "b", Some("(assume let m = a in m);\n  b")),
        (
            "if a then\n    if b then\n      let m = a in\n      assert m;\n    assert b",
            "assert b",
            Some("if a then\n    (if b then\n      let m = a in\n      assert m);\n    assert b"),
        ),
        (
            "if a then\n    if b then\n      let m = a in\n      assert m;\n  assert b",
            "assert b",
            Some("(if a then\n    if b then\n      let m = a in\n      assert m);\n  assert b"),
        ),
        (
            "if a then\n      let m = a in\n      assert m;\n    assert b",
            "assert b",
            Some("(if a then\n      let m = a in\n      assert m);\n    assert b"),
        ),
        (
            "if a then\n    if b then assert a\n  else assert b",
            "else assert b",
            Some("if a then\n    (if b then assert a)\n  else assert b"),
        ),
        (
            "if a then 1 else 2\n  + (if b then 1 else 0)",
            "+ (if b then 1 else 0)",
            Some("(if a then 1 else 2)\n  + (if b then 1 else 0)"),
        ),
        (
            "if a then\n    let m = a in\n    assert m\n  ; assert b",
            "assert b",
            Some("(if a then\n    let m = a in\n    assert m)\n  ; assert b"),
        ),
        (
            "assert b;\n    let a = true in\n    assert a;\n  assert a == b",
            "assert a == b",
            Some("assert b;\n    (let a = true in\n    assert a);\n  assert a == b"),
        ),
        ("let g _ =\n    assert a;\n  assert b\n  in g", "assert b", None),
        ("match a {\n    true -> (),\n    false ->\n      assert a;\n  assert b\n  }", "assert b", None),
        ("with {\n    log _ k =\n      k ();\n  assert b\n  } handle a", "assert b", None),
        ("a ()\n  (assert b)", "(assert b)", None),
    ] {
        for (line_end, indent) in [("\n", "  "), ("\r\n", "\t")] {
            let program =
                |body| format!("{PRELUDE}def f a b =\n  {body}\n").replace('\n', line_end).replace("  ", indent);
            let found = warnings(&program(body));
            let [(place, fixed)] = &found[..] else { panic!("{body}: {found:?}") };
            assert_eq!((place.as_str(), fixed.len()), (marked, 1 + usize::from(enclosed.is_some())), "{body}");
            assert!(enclosed.is_none_or(|enclosed| fixed[0] == program(enclosed)), "{}", fixed[0]);
            assert!(fixed.iter().all(|text| warnings(text).is_empty()), "{fixed:?}");
        }
    }
}

#[test]
fn code_that_reads_as_it_runs_has_no_warning() {
    for body in [
        "if a then assert b;\n  assert a",
        "let m = a in\n  assert m;\n  assert b",
        "if a then (\n    let m = a in\n    assert m\n  );\n  assert b",
        "if a then\n    let m = a in\n    assert m;\n    assert b",
        "if a then\n  assert b\n  else if b then\n  assert a\n  else ()",
        "with h handle\n  log a;\n  assert b",
        "let g = fun _ ->\n    assert a;\n    assert b\n  in\n  g ()",
        "assert a\n  && b",
        "a (fun _ ->\n  assert b;\n  assert b)",
        "assert b;\n    let m = a in\n    assert m;\n  assert a",
        "let m =\n    assert a;\n    b\n  in\n  m",
        "match a {\n    true -> assert a;\n    assert b,\n    false -> (),\n  }",
        "if a then\n\t\tlet m = a in\n\t\tassert m;\n\t\tassert b",
    ] {
        assert_eq!(warnings(&format!("{PRELUDE}def f a b =\n  {body}\n")), [], "{body}");
    }
}

#[test]
fn formatted_code_has_no_warning_however_deep_it_is() {
    let text = format!("def f a = {} ()", "if a then let m = a in assert m; ".repeat(60));
    assert_eq!(warnings(&ansa_syntax::format(&text).unwrap()), []);
}
