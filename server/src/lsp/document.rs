//! The text of an open document, and changes to it.

use ansa_syntax::{TextRange, TextSize};
use tower_lsp_server::ls_types::{Position, Range, TextDocumentContentChangeEvent, Uri};

use super::capabilities::Supports;
use crate::files::{ColumnUnit, LineColumn, LineMap};

pub(super) struct Document {
    /// As the client spells it.
    pub(super) uri: Uri,
    pub(super) version: i32,
    pub(super) lines: LineMap,
}

/// A range of an old text became `length` bytes.
pub(super) struct Splice {
    range: TextRange,
    length: TextSize,
}

impl Document {
    /// Applies the changes in order, each to the result of the last.
    pub(super) fn changed(
        &self,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
        supports: Supports,
    ) -> (Document, Vec<Splice>) {
        let (mut latest, mut splices) = (None, Vec::new());
        for change in changes {
            let lines = latest.as_ref().unwrap_or(&self.lines);
            let old = lines.text();
            let (splice, text) = match change.range {
                Some(range) => {
                    let range = text_range(lines, range, supports.unit);
                    let text = [&old[..range.start().into()], &change.text, &old[range.end().into()..]].concat();
                    (Splice { range, length: TextSize::of(&change.text) }, text)
                }
                None => (Splice::between(old, &change.text), change.text),
            };
            splices.push(splice);
            latest = Some(LineMap::with_ends(text, supports.line_ends()));
        }
        (Document { uri: self.uri.clone(), version, lines: latest.unwrap_or_else(|| self.lines.clone()) }, splices)
    }
}

impl Splice {
    fn between(old: &str, new: &str) -> Splice {
        let prefix = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
        let (old, new) = (&old.as_bytes()[prefix..], &new.as_bytes()[prefix..]);
        let suffix = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| a == b).count();
        let size = |bytes: usize| TextSize::new(bytes as u32);
        Splice { range: TextRange::at(size(prefix), size(old.len() - suffix)), length: size(new.len() - suffix) }
    }

    /// Where a range of the old text is in the new one, unless it was edited.
    pub(super) fn moved(&self, range: TextRange) -> Option<TextRange> {
        if self.range.end() <= range.start() {
            return Some(range - self.range.len() + self.length);
        }
        (self.range.start() >= range.end()).then_some(range)
    }
}

pub(super) fn offset(lines: &LineMap, position: Position, unit: ColumnUnit) -> TextSize {
    lines.offset(LineColumn { line: position.line, column: position.character }, unit).into()
}

pub(super) fn text_range(lines: &LineMap, range: Range, unit: ColumnUnit) -> TextRange {
    let [start, end] = [range.start, range.end].map(|position| offset(lines, position, unit));
    TextRange::new(start.min(end), start.max(end))
}

pub(super) fn position(lines: &LineMap, offset: TextSize, unit: ColumnUnit) -> Position {
    let LineColumn { line, column } = lines.position(offset.into(), unit);
    Position::new(line, column)
}
