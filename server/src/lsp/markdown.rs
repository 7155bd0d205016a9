//! Source text inside Markdown. It stays text: it cannot become a link, an image, an icon or HTML.

/// The fence is longer than any run of backticks in the code.
pub(super) fn code_block(code: &str) -> String {
    let longest = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}ansa\n{code}\n{fence}")
}

/// Keeps only `code` in single backticks on one line, which Markdown shows literally.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut rest = text;
    while let Some(character) = rest.chars().next() {
        let after = &rest[character.len_utf8()..];
        let closing = (character == '`').then(|| after.find(['`', '\n'])).flatten();
        let closing = closing.filter(|&at| at > 0 && after[at..].starts_with('`') && !after[at + 1..].starts_with('`'));
        if let Some(at) = closing.filter(|_| !escaped.ends_with('`')) {
            escaped.push_str(&rest[..at + 2]);
            rest = &rest[at + 2..];
            continue;
        }
        let is_inside_word = escaped.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric);
        if "\\`*[]<>#$&~|".contains(character) || (character == '_' && !is_inside_word) {
            escaped.push('\\');
        }
        escaped.push(character);
        rest = after;
    }
    escaped
}
