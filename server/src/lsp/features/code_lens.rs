//! Lenses, with their actions as commands.

use ansa_ide::lenses::{Lens, LensAction, lenses};
use tower_lsp_server::ls_types::{CodeLens, CodeLensParams};

use crate::lsp::extensions::{CHECK_AGAIN, SHOW_CPS, SHOW_TRACE, Target};
use crate::lsp::snapshot::{Reply, Snapshot};
use crate::lsp::verdicts::Current;

pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: CodeLensParams) -> Reply<Option<Vec<CodeLens>>> {
    let (db, file) = (&snapshot.db, snapshot.file(&params.text_document.uri)?);
    if !snapshot.settings.code_lens {
        return Ok(Some(Vec::new()));
    }
    let convert = |lens: Lens| {
        let entry = Some(lens.entry.name(db).to_string());
        let target = Target { text_document: params.text_document.clone(), entry, position: None };
        let command = match lens.action {
            LensAction::CheckAgain => CHECK_AGAIN,
            LensAction::ShowFailingRun => SHOW_TRACE,
            LensAction::ShowCps => SHOW_CPS,
        };
        CodeLens {
            range: snapshot.range(file, lens.range),
            command: Some(target.command(lens.title, command)),
            data: None,
        }
    };
    Ok(Some(lenses(db, file, &Current::new(snapshot).outcomes(file)).into_iter().map(convert).collect()))
}
