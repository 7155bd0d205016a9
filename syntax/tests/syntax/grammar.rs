use ansa_syntax::ast::{self, AstNode, LiteralValue};
use ansa_syntax::{NodeOrToken, SyntaxElement, SyntaxKind, TextSize, name_kind, parse, token_at_offset};
use fastrand::Rng;

use crate::{TOUR, random, seeds, tokens};

/// The text, with brackets around each node of several parts.
fn bracketed(element: &SyntaxElement) -> String {
    let NodeOrToken::Node(node) = element else { return element.to_string() };
    let parts: Vec<_> =
        node.children_with_tokens().filter(|it| !it.kind().is_trivia()).map(|it| bracketed(&it)).collect();
    if parts.len() == 1 { parts.concat() } else { format!("[{}]", parts.join(" ")) }
}

#[track_caller]
fn check(expected: &str) {
    let parse = parse(&format!("def f = {}", expected.replace(['[', ']'], "")));
    assert_eq!(parse.errors(), []);
    let body = parse.syntax().first_child().unwrap().last_child().unwrap();
    assert_eq!(bracketed(&body.into()), expected);
}

#[test]
fn operators_bind_as_documented() {
    check("[a || [b && [[[c + [d * [- [e f]]]] - g] == h]]]");
    check("[[f a] - 1]");
    check("[assert [a || b]]");
    check("[[any bool] == [Some x]]");
    check("[[match a { [[Some [- 1]] -> b] , }] + 1]");
}

#[test]
fn the_operators_on_data_bind_as_documented() {
    check("[a := [b := [c || [[[d |> e] |> [f :: [g @ [[h + i] ^ j]]]] == k]]]]");
    check("[[! cell] x [! [r . a]] [[r . a] . b]]");
    check("[- [f [! [! x]]]]");
    check("[[[M .] f] [[[M .] x] . a] [[M .] C]]");
    check("[if a then [b := 1] else [b := 2]]");
    check("[match a { [[[[Some x] :: [y :: z]] | B | C] [if [f x]] -> b] }]");
    check("[with [M .] h [a [{ b }]] handle [f [{ [g x] with [a = 1] }]]]");
}

#[test]
fn what_parsed_before_there_was_data_means_the_same() {
    check("[λ x . y]");
    check("[λ U . x]");
    check("[λ U . [[V .] x]]");
    check("[fun [( [[M .] U] )] . [x . y]]");
    check("[match [f x] { [a -> b] }]");
    check("[match [fun x -> [with h handle y]] { [[Some when] -> as] , [[Some as] -> when] }]");
    let kinds = |text: &str| tokens(text).iter().map(|it| it.kind()).filter(|it| !it.is_trivia()).collect::<Vec<_>>();
    assert_eq!(kinds("def f (x :int) = a !=b<-1"), kinds("def f (x : int) = a != b < - 1"));
    assert_eq!(parse("def f = λx.y <- 1\ndef g mutable private = let open U = 1 in for").errors(), []);
}

#[test]
fn open_forms_reach_over_semicolons_and_branches_do_not() {
    check("[fun x -> [[a ;] b]]");
    check("[1 + [with h handle [[a ;] b]]]");
    check("[[[if a then b else c] ;] d]");
    check("[if a then [if b then c else d]]");
    check("[if a then [[let [x = 1] in] [b ;] c]]");
    check("[[[assert a] ;] [let rec [f x = 1] and [g = [λ y . 2]] in] [b ;] c]");
}

#[test]
fn a_slash_binds_tighter_than_an_arrow() {
    check("[( f : [a -> [b -> [[option c] / pure]]] )]");
    check("[( f : [[( [a → b] )] / [( [a / ∅] ⇒ [b / _] )]] )]");
}

#[test]
fn layout_has_no_meaning() {
    for text in [
        "handler h = {\nop\nx k = 1 }",
        "def a = 1 def b = 2 effect c check d = 3",
        "  def pure x = x\n  def b =\nlet x = 1 in x",
    ] {
        assert_eq!(parse(text).errors(), [], "{text}");
    }
    for seed in seeds(300) {
        let text = random::program(&mut Rng::with_seed(seed));
        assert_eq!(parse(&text).errors(), [], "{text}");
    }
}

#[test]
fn line_ends_and_unusual_spaces_are_trivia() {
    let kinds = |text: &str| tokens(text).iter().map(|it| it.kind()).filter(|it| !it.is_trivia()).collect::<Vec<_>>();
    let mut variants = vec![format!("\u{feff}{TOUR}"), TOUR.trim_end().to_owned()];
    variants.extend(["\r", "\r\n"].map(|line_end| TOUR.replace('\n', line_end)));
    variants.extend(["\t", "\u{a0}", " \u{202f}", "\u{3000}", "\u{200b} "].map(|space| TOUR.replace(' ', space)));
    for text in variants {
        assert_eq!(parse(&text).errors(), []);
        assert_eq!(kinds(&text), kinds(TOUR));
    }
}

#[test]
fn names_may_be_unicode_but_hold_no_lambda() {
    for name in ["x'", "_x", "e\u{301}tat", "α1", "状態", "pure"] {
        assert_eq!(name_kind(name), Some(SyntaxKind::Ident), "{name}");
    }
    assert_eq!(name_kind("État"), Some(SyntaxKind::UpperIdent));
    for text in ["", "_", "let", "aλ", "λ", "1a", "a b", "'a", "\u{301}"] {
        assert_eq!(name_kind(text), None, "{text}");
    }
}

#[test]
fn integers_cover_exactly_32_bits() {
    let accepts = |expr: &str| parse(&format!("def f = {expr}")).errors().is_empty();
    for expr in ["2147483647", "-2147483648", "1 - -2147483648", "fun -2147483648 -> 1_000"] {
        assert!(accepts(expr), "{expr}");
    }
    for expr in ["2147483648", "1 -2147483648", "-2147483649", "99999999999999999999999", "fun 2147483648 -> 1"] {
        assert!(!accepts(expr), "{expr}");
    }
    let pattern = parse("def f -2147483648 = 0").syntax().descendants().find_map(ast::LiteralPat::cast).unwrap();
    assert_eq!(pattern.value(), LiteralValue::Int(i32::MIN));
}

#[test]
fn a_doc_comment_belongs_to_the_item_directly_below() {
    let parse = parse("/// Apart.\n\n/// One.\r\n///  Two.\n//~ returns a: 1\ndef a = 1 /// Of a's line.\ndef b = 2");
    let docs: Vec<_> = parse.file().items().map(|item| item.doc()).collect();
    assert_eq!(docs, [Some("One.\n Two.".to_owned()), None]);
}

#[test]
fn the_tree_gives_back_any_text() {
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let mut text = random::program(rng);
        for _ in 0..20 {
            text = random::edit(&text, rng);
            let parse = parse(&text);
            assert_eq!(parse.syntax().text().to_string(), text);
            assert!(parse.errors().iter().all(|error| text.get(std::ops::Range::<usize>::from(error.range)).is_some()));
            for fix in parse.errors().iter().filter_map(|error| error.fix.as_ref()) {
                assert!(fix.edits.is_sorted_by(|a, b| a.0.end() <= b.0.start()), "{text}");
            }
            assert!(!parse.file().items().any(|item| item.has_errors()) || !parse.errors().is_empty(), "{text}");
            for offset in (0..text.len() + 2).step_by(7) {
                let found = token_at_offset(&parse.syntax(), TextSize::new(offset as u32)).count();
                assert_eq!(found > 0, offset <= text.len() && !text.is_empty());
            }
        }
    }
}
