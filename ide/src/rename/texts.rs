//! What a rename asks of the files' texts: that they parse, and how to name a place in them.

use ansa_analysis::{Db, Edit, File, apply_edits};
use ansa_syntax::{SyntaxKind, TextRange};

use super::Refusable;

#[derive(Clone, Copy)]
pub(super) struct Texts<'a> {
    pub(super) db: &'a dyn Db,
    /// Those that see the name.
    pub(super) files: &'a [File],
}

impl Texts<'_> {
    /// The parser reads a few names in its own way in some places, as it does `of` after a constructor.
    pub(super) fn check_still_parses(&self, new: &str, edits: &[(File, Edit)]) -> Refusable<()> {
        let file = edits[0].0;
        let (text, before) = (file.text(self.db), file.parse(self.db));
        let after = before.reparse(text, &apply_edits(text, edits.iter().map(|edit| &edit.1)));
        match after.errors().len() > before.errors().len() {
            true => Err(format!("`{new}` would be a syntax error in {}.", self.file_name(file))),
            false => Ok(()),
        }
    }

    /// A mention that the parser skipped would keep the old name.
    pub(super) fn check_parsed(&self, old: &str, file: File, within: Option<TextRange>) -> Refusable<()> {
        let parse = file.parse(self.db);
        if parse.errors().is_empty() {
            return Ok(());
        }
        let skipped = parse.syntax().descendants().filter(|node| node.kind() == SyntaxKind::Error);
        let mut tokens = skipped.flat_map(|node| node.children_with_tokens()).filter_map(|it| it.into_token());
        match tokens.find(|it| it.text() == old && within.is_none_or(|range| range.contains_range(it.text_range()))) {
            Some(token) => {
                let place = self.line(file, token.text_range());
                Err(format!("A syntax error hides what the `{old}` on {place} means. Mend that first."))
            }
            None => Ok(()),
        }
    }

    pub(super) fn line(&self, file: File, range: TextRange) -> String {
        let before = file.text(self.db)[..range.start().into()].replace("\r\n", "\n");
        format!("line {} of {}", before.matches(['\r', '\n']).count() + 1, self.file_name(file))
    }

    pub(super) fn file_name(&self, file: File) -> String {
        ansa_analysis::file_name(self.db, file, self.files.iter().copied())
    }
}
