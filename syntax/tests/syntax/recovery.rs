use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::parse;

use crate::{TOUR, tokens};

/// The tour with one line cut short, after each token in turn.
fn half_typed_lines() -> impl Iterator<Item = (usize, String)> {
    tokens(TOUR).into_iter().filter(|token| !token.kind().is_trivia()).map(|token| {
        let cut = usize::from(token.text_range().end());
        let rest = &TOUR[cut..];
        (cut, [&TOUR[..cut], &rest[rest.find('\n').unwrap()..]].concat())
    })
}

#[test]
fn a_half_typed_line_costs_one_error_and_one_item() {
    let items = parse(TOUR).file().items().count();
    for (cut, text) in half_typed_lines() {
        let parse = parse(&text);
        let line = text[..cut].lines().last().unwrap();
        assert!(parse.errors().len() <= 1, "{line}\n{:#?}", parse.errors());
        assert_eq!(parse.file().items().count(), items, "{line}");
        assert_eq!(parse.file().items().filter(|item| item.has_errors()).count(), parse.errors().len(), "{line}");
    }
}

#[test]
fn the_clauses_around_a_half_typed_one_survive() {
    for broken in ["set", "set s", "set s k", "set s k =", "set s k = k (", "set s k = let x =", "set s k = if a,"] {
        let parse =
            parse(&format!("handler h = {{\n  get _ k = k 1,\n  {broken}\n  return x = x,\n  stop _ _ = 0,\n}}"));
        let clauses: Vec<_> = parse.syntax().descendants().filter_map(ast::Clause::cast).collect();
        assert_eq!((parse.errors().len(), clauses.len()), (1, 4), "{broken}");
        assert_eq!(clauses[2].syntax().text(), "return x = x", "{broken}");
    }
}

#[test]
fn separate_mistakes_in_one_item_each_get_their_error() {
    for text in [
        "handler h = {\n  a x k = k +,\n  b x k = k x,\n  c x = 1,\n}",
        "def f x = match x {\n  A -> ,\n  B -> 1,\n  C -> 2 *,\n}",
        "def r = {\n  a = 1 +,\n  b = 2,\n  c = ,\n}",
        "def f x =\n  let a = in\n  g (a +);\n  a",
    ] {
        assert_eq!(parse(text).errors().len(), 2, "{text}");
    }
}
