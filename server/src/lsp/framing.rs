//! The base protocol: headers, then a JSON body. Reading finds the next message after any damage.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

const LENGTH_HEADER: &[u8] = b"content-length:";

/// No editor sends more, so a larger length is damage, and waiting for the body would hang the server.
const MAX_BODY: u64 = 1 << 29;

/// The messages of a stream, until it ends. An error says what was skipped.
pub(super) struct Messages<R> {
    input: R,
    /// The start of the next message, if a wrong length made us read into it.
    unread: VecDeque<u8>,
}

struct Headers {
    length: Option<u64>,
    is_utf8: bool,
}

impl<R: BufRead> Messages<R> {
    pub(super) fn new(input: R) -> Self {
        Messages { input, unread: VecDeque::new() }
    }

    /// Reads up to an empty line. `None` is the end of input.
    fn read_headers(&mut self) -> Option<Headers> {
        let (mut length, mut is_utf8, mut has_header) = (None, true, false);
        loop {
            let mut line = Vec::new();
            if (&mut self.unread).chain(&mut self.input).read_until(b'\n', &mut line).ok()? == 0 {
                return None;
            }
            if line.trim_ascii().is_empty() {
                if has_header {
                    return Some(Headers { length, is_utf8 });
                }
                continue;
            }
            has_header = true;
            let text = String::from_utf8_lossy(&line).to_ascii_lowercase();
            if let Some((_, charset)) = text.strip_prefix("content-type:").and_then(|it| it.split_once("charset=")) {
                is_utf8 = ["utf-8", "utf8"].iter().any(|name| charset.trim_start_matches('"').starts_with(name));
            }
            // What is left of a damaged message may stand before the header, on its line.
            if let Some(start) = header_starts(&line).next_back() {
                let digits = str::from_utf8(line[start + LENGTH_HEADER.len()..].trim_ascii());
                length = digits.ok().and_then(|digits| digits.parse().ok()).filter(|&length| length <= MAX_BODY);
            }
        }
    }
}

impl<R: BufRead> Iterator for Messages<R> {
    type Item = Result<Value, String>;

    fn next(&mut self) -> Option<Self::Item> {
        let Headers { length: Some(length), is_utf8 } = self.read_headers()? else {
            return Some(Err("the message has no valid Content-Length header".to_owned()));
        };
        let mut body = Vec::new();
        if (&mut self.unread).chain(&mut self.input).take(length).read_to_end(&mut body).ok()? as u64 != length {
            return None;
        }
        if !is_utf8 {
            return Some(Err("the only charset is utf-8".to_owned()));
        }
        let parsed = serde_json::from_slice(&body).or_else(|_| serde_json::from_str(&replace_broken_characters(&body)));
        Some(parsed.map_err(|error| {
            if let Some(start) = next_header_in(&body) {
                body[start..].iter().rev().for_each(|&byte| self.unread.push_front(byte));
            }
            format!("the message is not JSON: {error}")
        }))
    }
}

pub(super) fn write(output: &mut impl Write, body: &str) -> io::Result<()> {
    // One write, so that the client wakes once.
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}

fn header_starts(bytes: &[u8]) -> impl DoubleEndedIterator<Item = usize> {
    let windows = bytes.windows(LENGTH_HEADER.len()).enumerate();
    windows.filter(|(_, window)| window.eq_ignore_ascii_case(LENGTH_HEADER)).map(|(start, _)| start)
}

/// Where a header starts in a body that was read too far. It may be cut short.
fn next_header_in(body: &[u8]) -> Option<usize> {
    header_starts(body).next().or_else(|| {
        let tail = body.len().saturating_sub(LENGTH_HEADER.len())..body.len();
        tail.into_iter().find(|&start| body[start..].eq_ignore_ascii_case(&LENGTH_HEADER[..body.len() - start]))
    })
}

/// Editors can hold invalid UTF-8 and half a surrogate pair. Losing such an edit would leave the document out of step.
fn replace_broken_characters(body: &[u8]) -> String {
    let text = String::from_utf8_lossy(body);
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::with_capacity(text.len()), &*text);
    while let Some(backslash) = rest.find('\\') {
        mended.push_str(&rest[..backslash]);
        rest = &rest[backslash..];
        let (length, is_whole) = match unit(rest) {
            Some(0xD800..0xDC00) if matches!(unit(&rest[6..]), Some(0xDC00..0xE000)) => (12, true),
            Some(0xD800..0xE000) => (6, false),
            _ => (if rest.starts_with("\\\\") { 2 } else { 1 }, true),
        };
        mended.push_str(if is_whole { &rest[..length] } else { "\u{FFFD}" });
        rest = &rest[length..];
    }
    mended + rest
}
