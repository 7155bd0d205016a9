use ansa_syntax::ast::AstNode;
use ansa_syntax::{Parse, parse};
use fastrand::Rng;

use crate::{TOUR, random, seeds};

#[test]
fn after_any_edits_it_equals_a_fresh_parse() {
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let mut text = if rng.bool() { TOUR.to_owned() } else { (0..4).map(|_| random::program(rng) + "\n").collect() };
        let mut current = parse(&text);
        for _ in 0..25 {
            let edited = random::edit(&text, rng);
            let next = current.reparse(&text, &edited);
            assert_eq!(next, parse(&edited), "from\n{text}\nto\n{edited}");
            assert_eq!(next.reparse(&edited, &text), current, "from\n{edited}\nto\n{text}");
            (text, current) = (edited, next);
        }
    }
}

#[test]
fn unchanged_items_keep_their_subtrees() {
    let addresses = |parse: &Parse| -> Vec<_> {
        parse.file().items().map(|item| std::ptr::from_ref(&*item.syntax().green())).collect()
    };
    let old = parse(TOUR);
    let new = old.reparse(TOUR, &TOUR.replace("Amber", "Yellow").replace("odd (m - 1)", "odd (m - 2)"));
    let changed: Vec<_> = (new.file().items().zip(addresses(&new)).zip(addresses(&old)))
        .filter(|((_, new), old)| new != old)
        .map(|((item, _), _)| item.name().unwrap().to_string())
        .collect();
    assert_eq!(changed, ["light", "parity"]);
}

#[test]
fn a_long_text_parses_as_it_does_in_one_go() {
    let items = "def f x = x\ndef broken = (\n".repeat(1000);
    let start = "def first = 1\n";
    for text in [format!("{start}{items}{items}"), format!("{start}{items}/*\n{items}*/\n{items}")] {
        // Reparsing never splits the work.
        assert_eq!(parse(&text), parse(start).reparse(start, &text));
    }
}
