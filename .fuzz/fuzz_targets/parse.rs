//! Any text gives a tree that holds it, and parsing after an edit equals parsing afresh.

#![no_main]

use std::ops::Range;

use ansa_syntax::parse;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let whole = parse(&text);
    assert_eq!(whole.syntax().text(), &*text);
    for error in whole.errors() {
        let edits: Vec<_> = error.fix.iter().flat_map(|fix| &fix.edits).map(|edit| edit.0).collect();
        assert!(edits.is_sorted_by(|a, b| a.end() <= b.start()));
        for range in error.related.iter().map(|related| related.0).chain([error.range]).chain(edits) {
            assert!(text.get(Range::<usize>::from(range)).is_some());
        }
    }
    assert!(!whole.errors().is_empty() || whole.file().items().all(|item| !item.has_errors()));

    // The last two bytes choose what the edit removes.
    let [.., place, length] = *bytes else { return };
    let start = text.floor_char_boundary(text.len() * usize::from(place) / 256);
    let end = text.floor_char_boundary(start + usize::from(length % 32));
    let edited = [&text[..start], &text[end..]].concat();
    let after = whole.reparse(&text, &edited);
    assert_eq!(after, parse(&edited));
    assert_eq!(after.reparse(&edited, &text), whole);
});
