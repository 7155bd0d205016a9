//! Source text inside Markdown. It stays text: it cannot become a link, an image, an icon or HTML.
//!
//! Backslash escapes are not used, because Neovim shows them. A word that Markdown would read as markup is put in a
//! code span instead, which every editor shows literally: `a * b < xs[i]` becomes ``a * b < `xs[i]` ``.

const INDENT: &str = "    ";

pub(super) fn code_block(code: &str) -> String {
    let fence = fence(code, 3);
    format!("{fence}ansa\n{code}\n{fence}")
}

/// Keeps code as code: in single backticks on one line, between fences, or indented by four spaces.
pub(super) fn escape(text: &str) -> String {
    let lines: Vec<&str> = text.lines().flat_map(|line| line.split('\r')).collect();
    let paired: Vec<char> = "*_~$".chars().filter(|&it| text.matches(it).nth(1).is_some()).collect();
    let escaper = Escaper { paired, has_closing_bracket: text.contains(']') };
    let is_fence = |line: &&str| line.trim() == "```";
    let last_fence = lines.iter().rposition(is_fence);

    let mut escaped = Vec::new();
    let mut is_in_paragraph = false;
    let mut next = 0;
    while let Some(&line) = lines.get(next) {
        let language = line.trim().strip_prefix("```");
        let opens_block = language.is_some_and(|it| it.chars().all(char::is_alphanumeric)) && Some(next) < last_fence;
        if opens_block {
            let code: Vec<&str> = lines[next + 1..].iter().copied().take_while(|it| !is_fence(it)).collect();
            escaped.push(code_block(&code.join("\n")));
            next += code.len() + 2;
            is_in_paragraph = false;
        } else if line.starts_with(INDENT) && !is_in_paragraph {
            let code: Vec<&str> = lines[next..].iter().map_while(|it| it.strip_prefix(INDENT)).collect();
            escaped.push(code_block(&code.join("\n")));
            next += code.len();
        } else {
            escaped.push(escaper.line(line));
            next += 1;
            is_in_paragraph = !line.trim().is_empty();
        }
    }
    escaped.join("\n")
}

/// What the whole text holds. Most markup needs a partner, which may be on another line.
struct Escaper {
    /// The delimiters that occur more than once.
    paired: Vec<char>,
    has_closing_bracket: bool,
}

impl Escaper {
    fn line(&self, line: &str) -> String {
        let is_table_rule = line.contains('|') && line.contains('-') && line.chars().all(|it| "|-: \t".contains(it));
        let mut escaped = String::new();
        // Code spans that touch would run into each other, so they are joined.
        let mut code = String::new();
        let mut starts_block = true;
        let mut rest = line;
        while !rest.is_empty() {
            let (piece, is_span) = first_piece(rest);
            rest = &rest[piece.len()..];
            let is_heading_or_quote = piece.starts_with('>') || piece.chars().all(|it| it == '#');
            if is_span {
                code.push_str(&piece[1..piece.len() - 1]);
            } else if is_table_rule || starts_block && is_heading_or_quote || self.is_markup(piece, rest) {
                code.push_str(piece);
            } else {
                escaped.push_str(&code_span(&std::mem::take(&mut code)));
                escaped.push_str(piece);
            }
            // A block can start after a list item's marker, too.
            starts_block &= piece.chars().all(|it| it.is_ascii_digit() || " \t-+*.)".contains(it));
        }
        escaped + &code_span(&code)
    }

    /// Whether something could open in `word`. What closes is harmless without that.
    fn is_markup(&self, word: &str, rest_of_line: &str) -> bool {
        let (has_at_sign, has_semicolon) = (word.contains('@'), word.contains(';'));
        word.char_indices().any(|(at, character)| {
            let (before, after) = (&word[..at], &word[at + character.len_utf8()..]);
            let next = after.chars().chain(rest_of_line.chars()).next();
            let next_is = |test: fn(char) -> bool| next.is_some_and(test);
            match character {
                '`' => true,
                '\\' => next.is_none_or(|it| it.is_ascii_punctuation()),
                '[' => self.has_closing_bracket,
                '<' => has_at_sign || next_is(|it| it.is_ascii_alphabetic() || "/!?".contains(it)),
                '&' => has_semicolon && next_is(|it| it.is_ascii_alphanumeric() || it == '#'),
                '$' if next == Some('(') => true,
                // VS Code's parser would take both for text, and then read the code as Markdown.
                '~' if next == Some('`') => true,
                '_' if before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric) => false,
                _ => self.paired.contains(&character) && next_is(|it| !it.is_whitespace()),
            }
        })
    }
}

/// A code span with its backticks, a word, or one space. The flag says whether it is a code span.
fn first_piece(text: &str) -> (&str, bool) {
    if let Some(length) = span_length(text) {
        return (&text[..length], true);
    }
    let ends_word = |&(at, it): &(usize, char)| {
        it.is_whitespace() || !text[..at].ends_with('`') && span_length(&text[at..]).is_some()
    };
    let end = match text.char_indices().find(ends_word) {
        Some((0, space)) => space.len_utf8(),
        Some((end, _)) => end,
        None => text.len(),
    };
    (&text[..end], false)
}

fn span_length(text: &str) -> Option<usize> {
    let (code, after) = text.strip_prefix('`')?.split_once('`')?;
    (!code.is_empty() && !after.starts_with('`')).then_some(code.len() + 2)
}

fn code_span(code: &str) -> String {
    if code.is_empty() {
        return String::new();
    }
    let fence = fence(code, 1);
    let padding = if code.starts_with('`') || code.ends_with('`') { " " } else { "" };
    format!("{fence}{padding}{code}{padding}{fence}")
}

/// At least `shortest` backticks, and more than any run of them in the code.
fn fence(code: &str, shortest: usize) -> String {
    let longest = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(shortest.max(longest + 1))
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn text_that_is_no_markup_is_unchanged() {
        for text in [
            "Holds if a < b && b <= c || 2 * n > m.",
            "Maps int -> int over [0, n), in ~3 steps, for $5 & issue #4.",
            "Uses snake_case_names, `a * b` and `<i>`.\n\n- one\n* two",
            "A | B, and the set a \\ b.",
        ] {
            assert_eq!(escape(text), text);
        }
    }

    #[test]
    fn a_word_that_would_be_markup_becomes_code() {
        for (text, expected) in [
            ("Reads xs[i] now.", "Reads `xs[i]` now."),
            ("a*b*c and __op__", "`a*b*c` and `__op__`"),
            ("*over\ntwo* lines", "`*over`\ntwo* lines"),
            ("<div\n<1@a.b> &lt; $(bug)", "`<div`\n`<1@a.b>` `&lt;` `$(bug)`"),
            ("[a\nb](c)", "`[a`\nb](c)"),
            ("# one\n- > two # three", "`#` one\n- `>` two # three"),
            ("a | b\n--- | ---", "a | b\n`--- | ---`"),
            ("~~~\nends with \\", "`~~~`\nends with `\\`"),
        ] {
            assert_eq!(escape(text), expected);
        }
    }

    #[test]
    fn stray_backticks_cannot_open_the_code_around_them() {
        assert_eq!(escape("`a`<b>"), "`a<b>`");
        assert_eq!(escape("~`<b>`"), "`~<b>`");
        assert_eq!(escape("\\`<b>`"), "`\\<b>`");
        assert_eq!(escape("a ` <b>\n`"), "a `` ` `` `<b>`\n`` ` ``");
        assert_eq!(escape("```\n<b>"), "```` ``` ````\n`<b>`");
    }

    #[test]
    fn examples_stay_blocks_of_code() {
        let expected = "Use:\n\n```ansa\nf *a* `b`\n  <c>\n```\n`<d>`";
        assert_eq!(escape("Use:\n\n```\nf *a* `b`\n  <c>\n```\n<d>"), expected);
        assert_eq!(escape("Use:\n\n    f *a* `b`\n      <c>\n<d>"), expected);
        assert_eq!(escape("Goes\n    on <b>"), "Goes\n    on `<b>`");
    }
}
