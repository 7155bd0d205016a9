use ansa_syntax::ast::AstNode;
use ansa_syntax::{MAX_NESTING, Tree, format, parse};

/// Each is the text before, the opening and closing of one level, and the text in the middle.
const NESTINGS: &[[&str; 4]] = &[
    ["def f = ", "(", ")", "1"],
    ["def f = ", "fun x -> ", "", "1"],
    ["def f = ", "1 + ", "", "1"],
    ["def f = ", "- ", "", "1"],
    ["def f = ", "if a then b else ", "", "1"],
    ["def f = ", "let x = ", " in x", "1"],
    ["def f = ", "with { op x k = a; ", " } handle 1", "1"],
    ["def f = ", "match a { _ -> ", " }", "1"],
    ["def f = match a { ", "Some ", "", "_ -> 1 }"],
    ["def f = ", "[", "]", "1"],
    ["def f = ", "{a=", "}", "1"],
    ["def f = ", "1 :: ", "", "a"],
    ["def f = ", "", " |> f", "1"],
    ["def f = ", "!", "", "a"],
    ["def f = ", "", ".a", "a"],
    ["def f = match a { ", "_ :: ", "", "_ -> 1 }"],
    ["effect e : ", "int -> ", "", "int"],
    ["def f : ", "a/(a => ", ")", "int"],
];

fn nested([before, open, close, middle]: [&str; 4], depth: usize) -> String {
    let body = if before.ends_with("f : ") { " = 1" } else { "" };
    format!("{before}{}{middle}{}{body}\ndef after = 1\n", open.repeat(depth), close.repeat(depth))
}

fn on_a_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(256 * 1024).spawn(test).unwrap().join().unwrap();
}

#[test]
fn nesting_up_to_the_limit_parses_compares_formats_and_drops() {
    on_a_small_stack(|| {
        for &nesting in NESTINGS {
            let text = nested(nesting, MAX_NESTING - 1);
            let first = parse(&text);
            assert_eq!(first.errors(), [], "{nesting:?}");
            assert_eq!(first, parse("").reparse("", &text));
            let item = Tree::new(first.file().items().next().unwrap().syntax());
            drop(first);
            drop(item);
            assert!(format(&text).unwrap().len() < 100 * text.len());
        }
    });
}

#[test]
fn nesting_past_the_limit_is_one_error() {
    on_a_small_stack(|| {
        for &nesting in NESTINGS {
            let depth = if nesting[1].len() < 10 { 100_000 } else { MAX_NESTING + 1 };
            let parse = parse(&nested(nesting, depth));
            assert!(matches!(parse.errors(), [error] if error.too_deep), "{nesting:?}: {:?}", parse.errors());
            assert_eq!(parse.file().items().map(|item| item.has_errors()).collect::<Vec<_>>(), [true, false]);
        }
    });
}

#[test]
fn chains_inside_chains_add_up() {
    let text = format!("def f = {}1{}", "(".repeat(200), format!("{})", " + 1".repeat(200)).repeat(200));
    assert!(matches!(parse(&text).errors(), [error] if error.too_deep));
}

#[test]
fn statements_in_a_row_are_not_nested() {
    let parse = parse(&format!("def f = {}1", "let x = 1 in g x; ".repeat(2 * MAX_NESTING)));
    assert_eq!(parse.errors(), []);
    assert_eq!(parse.syntax().descendants().map(|node| node.ancestors().count()).max(), Some(6));
}

#[test]
fn elements_and_alternatives_are_not_nested() {
    on_a_small_stack(|| {
        let count = 2 * MAX_NESTING;
        let text = format!("def f = match [{}] {{ {}_ -> 1 }}", "1, ".repeat(count), "[] | ".repeat(count));
        assert!(format(&text).unwrap().lines().all(|line| line.len() <= 100));
        let with_semicolons = parse(&text.replace(',', ";"));
        let [error] = with_semicolons.errors() else { panic!("one error is expected") };
        assert_eq!(error.fix.as_ref().unwrap().edits.len(), count);
    });
}
