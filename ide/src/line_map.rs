//! Byte offsets to lines and columns, and back. Nothing else in the server counts lines or columns.

use std::ops::Range;
use std::sync::Arc;

/// A text with its lines. Every conversion clamps, so none can fail.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineMap {
    text: Arc<str>,
    line_starts: Vec<u32>,
    /// The place just after each non-ASCII character, counted from the start of the text in each [`ColumnUnit`].
    wide_ends: Vec<[u32; 3]>,
    ends: LineEnds,
}

/// What ends a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LineEnds {
    /// LF, CRLF or CR, as in LSP and in Ansa's own messages.
    Any,
    /// As in Vim: if the text has an LF, then a CR ends no line, and a column may lie after it.
    Vim,
}

/// Both count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnUnit {
    Utf8,
    Utf16,
    Character,
}

impl LineMap {
    pub fn new(text: impl Into<Arc<str>>) -> LineMap {
        LineMap::with_ends(text, LineEnds::Any)
    }

    pub fn with_ends(text: impl Into<Arc<str>>, ends: LineEnds) -> LineMap {
        let text = text.into();
        let bytes = text.as_bytes();
        let ends = if ends == LineEnds::Vim && text.contains('\n') { ends } else { LineEnds::Any };
        let mut line_starts = vec![0];
        line_starts.extend(
            memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| bytes[at] == b'\n' || (ends == LineEnds::Any && bytes.get(at + 1) != Some(&b'\n')))
                .map(|at| at as u32 + 1),
        );
        let wide_ends = wide_ends(&text);
        LineMap { text, line_starts, wide_ends, ends }
    }

    pub fn text(&self) -> &Arc<str> {
        &self.text
    }

    /// At least 1: what follows the last line end is a line, even if it is empty.
    pub fn line_count(&self) -> u32 {
        self.line_starts.len() as u32
    }

    /// The bytes of a line without its line end. Past the last line, the empty range at the end of the text.
    pub fn line_range(&self, line: u32) -> Range<u32> {
        let length = self.text.len() as u32;
        let start = self.line_starts.get(line as usize).copied().unwrap_or(length);
        let next = self.line_starts.get((line as usize).saturating_add(1)).copied().unwrap_or(length);
        let ends: &[char] = if self.ends == LineEnds::Vim { &['\n'] } else { &['\n', '\r'] };
        start..start + self.text[start as usize..next as usize].trim_end_matches(ends).len() as u32
    }

    /// An offset inside a character or a line end stands for its start.
    pub fn position(&self, offset: u32, unit: ColumnUnit) -> LineColumn {
        let offset = self.text.floor_char_boundary(offset as usize) as u32;
        let line = self.line_starts.partition_point(|&start| start <= offset) as u32 - 1;
        let range = self.line_range(line);
        LineColumn { line, column: self.count(offset.min(range.end), unit) - self.count(range.start, unit) }
    }

    /// A column past the end of its line stands for that end, and one inside a character for its start.
    pub fn offset(&self, position: LineColumn, unit: ColumnUnit) -> u32 {
        let range = self.line_range(position.line);
        let wanted = self.count(range.start, unit).saturating_add(position.column);
        let before = self.last_wide_end(unit, wanted);
        let offset = before[ColumnUnit::Utf8 as usize].saturating_add(wanted - before[unit as usize]);
        self.text.floor_char_boundary(offset.min(range.end) as usize) as u32
    }

    /// The length in `unit` of the text before `offset`.
    fn count(&self, offset: u32, unit: ColumnUnit) -> u32 {
        let before = self.last_wide_end(ColumnUnit::Utf8, offset);
        before[unit as usize] + (offset - before[ColumnUnit::Utf8 as usize])
    }

    fn last_wide_end(&self, unit: ColumnUnit, limit: u32) -> [u32; 3] {
        let count = self.wide_ends.partition_point(|end| end[unit as usize] <= limit);
        count.checked_sub(1).map_or([0; 3], |index| self.wide_ends[index])
    }
}

fn wide_ends(text: &str) -> Vec<[u32; 3]> {
    let mut ends = Vec::new();
    let (mut bytes, mut units, mut characters) = (0, 0, 0);
    loop {
        let ascii = encoding_rs::Encoding::ascii_valid_up_to(&text.as_bytes()[bytes..]);
        let Some(wide) = text[bytes + ascii..].chars().next() else { return ends };
        bytes += ascii + wide.len_utf8();
        units += ascii + wide.len_utf16();
        characters += ascii + 1;
        ends.push([bytes as u32, units as u32, characters as u32]);
    }
}

#[cfg(test)]
mod tests {
    use super::ColumnUnit::*;
    use super::*;

    fn at(line: u32, column: u32) -> LineColumn {
        LineColumn { line, column }
    }

    #[test]
    fn agrees_with_counting_from_the_start() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let pieces = ["a", " ", "\t", "\n", "\r", "\r\n", "é", "⇒", "😀", "e\u{301}"];
            let text: String = (0..random.usize(..30)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let map = LineMap::new(text.as_str());
            for offset in (0..=text.len()).filter(|&offset| text.is_char_boundary(offset)) {
                if text[..offset].ends_with('\r') && text[offset..].starts_with('\n') {
                    continue;
                }
                let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
                let last = before.rsplit('\n').next().unwrap();
                let columns =
                    [(Utf8, last.len()), (Utf16, last.encode_utf16().count()), (Character, last.chars().count())];
                for (unit, column) in columns {
                    let position = at(before.matches('\n').count() as u32, column as u32);
                    assert_eq!(map.position(offset as u32, unit), position, "{text:?}");
                    assert_eq!(map.offset(position, unit), offset as u32, "{text:?}");
                }
            }
        }
    }

    #[test]
    fn vim_keeps_a_carriage_return_in_its_line_unless_there_is_no_line_feed() {
        let map = LineMap::with_ends("a\rb\r\nc", LineEnds::Vim);
        assert_eq!([2, 5].map(|offset| map.position(offset, Utf8)), [at(0, 2), at(1, 0)]);
        assert_eq!(map.offset(at(0, 9), Utf8), 4);
        assert_eq!(LineMap::with_ends("a\rb\r", LineEnds::Vim).position(2, Utf8), at(1, 0));
    }

    #[test]
    fn clamps() {
        let map = LineMap::new("a😀b\r\nc");
        assert_eq!(map.offset(at(0, 2), Utf16), 1);
        assert_eq!(map.offset(at(0, 3), Utf8), 1);
        assert_eq!(map.offset(at(0, u32::MAX), Utf16), 6);
        assert_eq!(map.offset(at(u32::MAX, u32::MAX), Character), 9);
        assert_eq!(map.position(3, Utf16), at(0, 1));
        assert_eq!(map.position(7, Character), at(0, 3));
        assert_eq!(map.position(u32::MAX, Utf8), at(1, 1));
    }
}
