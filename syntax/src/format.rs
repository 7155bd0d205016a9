//! The formatter: tree → layout instructions → text.
//!
//! It changes only white space, trailing commas and a variant's leading `|`. Of the author's line breaks it keeps
//! blank lines, a break after `handle`, and the choice to spread a pipeline, statements, constructors or what stands in
//! braces or square brackets over lines.

mod gaps;
mod layout;
mod printer;

use crate::{SyntaxError, parse};

/// Formats a file, keeping its byte-order mark and the kind of its first line end. Refuses one with a syntax error.
#[expect(clippy::result_large_err, reason = "it is returned once for a file")]
pub fn format(text: &str) -> Result<String, SyntaxError> {
    let parse = parse(text);
    if let Some(error) = parse.errors().first() {
        return Err(error.clone());
    }
    let line_end = match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    };
    let mut formatted = printer::print(&layout::layout(text, &parse.syntax()), line_end);
    if text.starts_with('\u{feff}') {
        formatted.insert(0, '\u{feff}');
    }
    Ok(formatted)
}
