use ansa_syntax::{TextRange, TextSize};
use tower_lsp_server::ls_types::{DocumentFormattingParams, MessageType, TextEdit};

use crate::lsp::snapshot::{Reply, Snapshot};

/// There is one style, so the options are not read.
pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: DocumentFormattingParams) -> Reply<Option<Vec<TextEdit>>> {
    let file = snapshot.file(&params.text_document.uri)?;
    let old = file.text(&snapshot.db);
    let new = match ansa_syntax::format(old) {
        Ok(new) => new,
        Err(error) => {
            let line = snapshot.range(file, error.range).start.line + 1;
            let message = format!("Not formatted, because of a syntax error on line {line}: {}", error.message);
            snapshot.editor.show(MessageType::WARNING, message);
            return Ok(None);
        }
    };
    if new == old {
        return Ok(Some(Vec::new()));
    }
    // The lines that stay are left out of the edit, so that the cursor and marks on them stay too.
    let length = |(a, b): (&str, &str)| (a == b).then_some(a.len());
    let prefix: usize = old.split_inclusive('\n').zip(new.split_inclusive('\n')).map_while(length).sum();
    let (old, new) = (&old[prefix..], &new[prefix..]);
    let suffix: usize = old.split_inclusive('\n').rev().zip(new.split_inclusive('\n').rev()).map_while(length).sum();
    let range = TextRange::at(TextSize::new(prefix as u32), TextSize::of(&old[..old.len() - suffix]));
    Ok(Some(vec![TextEdit::new(snapshot.range(file, range), new[..new.len() - suffix].to_owned())]))
}
