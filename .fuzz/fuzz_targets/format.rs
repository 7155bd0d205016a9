//! Formatting is idempotent, and keeps the tree and every comment.

#![no_main]

use ansa_syntax::{SyntaxKind, WalkEvent, format, parse};

/// The tree without trivia and optional punctuation, and the comments.
fn content(text: &str) -> (Vec<String>, Vec<String>) {
    let parse = parse(text);
    let (mut tree, mut comments) = (Vec::new(), Vec::new());
    for event in parse.syntax().preorder_with_tokens() {
        match event {
            WalkEvent::Enter(it) if it.kind().is_comment() => comments.push(it.to_string().trim_end().to_owned()),
            WalkEvent::Enter(it)
                if matches!(it.kind(), SyntaxKind::Whitespace | SyntaxKind::Comma | SyntaxKind::Pipe) => {}
            WalkEvent::Enter(it) => {
                tree.push(it.as_token().map_or_else(|| format!("{:?}", it.kind()), |it| it.to_string()))
            }
            WalkEvent::Leave(it) => tree.extend(it.as_node().map(|_| String::new())),
        }
    }
    (tree, comments)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let Ok(formatted) = format(&text) else { return };
    assert_eq!(format(&formatted).as_ref(), Ok(&formatted));
    assert_eq!(content(&formatted), content(&text));
});
