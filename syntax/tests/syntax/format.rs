use ansa_syntax::{SyntaxKind, WalkEvent, format, parse};
use fastrand::Rng;

use crate::{TOUR, random, seeds, tokens};

/// The tree without trivia and without the punctuation that the formatter may add or remove.
fn meaning(text: &str) -> Vec<String> {
    let parse = parse(text);
    assert_eq!(parse.errors(), [], "{text}");
    let events = parse.syntax().preorder_with_tokens().filter_map(|event| match event {
        WalkEvent::Enter(it) if it.kind().is_trivia() || matches!(it.kind(), SyntaxKind::Comma | SyntaxKind::Pipe) => {
            None
        }
        WalkEvent::Enter(it) => Some(it.as_token().map_or_else(|| format!("{:?}", it.kind()), ToString::to_string)),
        WalkEvent::Leave(it) => it.as_node().map(|_| String::new()),
    });
    events.collect()
}

/// Each comment, with the number of words before it.
fn comments(text: &str) -> Vec<(usize, String)> {
    let mut words = 0;
    let mut comments = Vec::new();
    for token in tokens(text) {
        if token.kind().is_comment() {
            comments.push((words, token.text().trim_end().to_owned()));
        }
        words += usize::from(token.text().starts_with(char::is_alphanumeric));
    }
    comments
}

#[track_caller]
fn check_laws(text: &str) -> String {
    let formatted = format(text).unwrap();
    assert_eq!(meaning(&formatted), meaning(text), "{text}\nbecame\n{formatted}");
    assert_eq!(comments(&formatted), comments(text), "{text}\nbecame\n{formatted}");
    let again = format(&formatted).unwrap();
    assert!(again == formatted, "{text}\nbecame\n{formatted}\nand then\n{again}");
    assert!(formatted.lines().all(|line| line == line.trim_end()), "{formatted}");
    formatted
}

#[test]
fn the_tour_is_formatted_however_it_is_spaced() {
    assert_eq!(check_laws(TOUR), TOUR);
    let respaced = |space: &str| -> String {
        let pieces = tokens(TOUR).into_iter().map(|token| match token.kind() {
            SyntaxKind::Whitespace => token.text().replace(' ', "") + space,
            _ => token.to_string(),
        });
        pieces.collect()
    };
    assert_eq!(check_laws(&respaced(" ")), TOUR);
    assert_eq!(check_laws(&respaced("\t\u{a0} ")), TOUR);
}

#[test]
fn the_style() {
    insta::assert_snapshot!(check_laws(include_str!("unformatted.txt")));
}

#[test]
fn a_comment_may_stand_in_any_gap() {
    for item in TOUR.split("\n\n").filter(|item| parse(item).errors().is_empty()) {
        let words: Vec<_> = tokens(item).into_iter().filter(|token| !token.kind().is_trivia()).collect();
        for comment in random::COMMENTS {
            check_laws(&words.iter().map(|word| format!("{comment}{word}")).collect::<String>());
            for word in &words {
                let (before, after) = item.split_at(word.text_range().end().into());
                check_laws(&[before, comment, after].concat());
            }
        }
    }
}

#[test]
fn random_programs_obey_the_laws() {
    for seed in seeds(300) {
        check_laws(&random::program(&mut Rng::with_seed(seed)));
    }
}

#[test]
fn a_line_with_an_expectation_stays_one_line() {
    let text = "check c = let l = any light in assert l == l; l //~ unreachable\n";
    assert_eq!(check_laws(text), text);
    let text = "check c =\n  assert false //~ reachable\n";
    assert_eq!(check_laws(text), text);
}

#[test]
fn joining_lines_makes_no_syntax_error() {
    check_laws("def f = any bool\n  g x");
}

#[test]
fn line_ends_and_the_byte_order_mark_are_kept() {
    for line_end in ["\r\n", "\r"] {
        let text = format!("\u{feff}{}", TOUR.replace('\n', line_end));
        assert_eq!(format(&text.replace(" = ", "  =  ")).unwrap(), text);
    }
}

#[test]
fn a_file_ends_in_exactly_one_line_end() {
    assert_eq!(check_laws("\n\ndef a = 1"), "def a = 1\n");
    assert_eq!(check_laws("def a = 1 /* c */\n\n\n"), "def a = 1 /* c */\n");
    assert_eq!(check_laws(" \n"), "");
}

#[test]
fn a_syntax_error_is_refused() {
    assert_eq!(format("def a = (1").unwrap_err().message, "this `(` is never closed");
}
