//! Above each entry point: its state, and what can be done with it.

use ansa_analysis::locate;
use ansa_analysis::term::{Node, Point};
use tower_lsp_server::ls_types::{CodeLens, CodeLensParams};

use crate::lsp::extensions::{CHECK_AGAIN, SHOW_CPS, SHOW_TRACE, Target};
use crate::lsp::snapshot::{Reply, Snapshot};
use crate::lsp::verdicts::Current;
use crate::verify::{End, merge};

pub(in crate::lsp) fn handle(snapshot: &Snapshot, params: CodeLensParams) -> Reply<Option<Vec<CodeLens>>> {
    let (db, file) = (&snapshot.db, snapshot.file(&params.text_document.uri)?);
    let mut lenses = Vec::new();
    if !snapshot.settings.code_lens {
        return Ok(Some(lenses));
    }
    let outcomes = Current::new(snapshot).outcomes(file);
    let own = outcomes.iter().filter(|(entry, _)| entry.file(db) == file);
    for (entry, (_, outcome)) in merge(db, file, &outcomes).entries.into_iter().zip(own) {
        let name = Some(entry.item.name(db).to_string());
        let target = Target { text_document: params.text_document.clone(), entry: name, position: None };
        let fails = !outcome.failures.is_empty();
        // Every lens needs a command that exists: some clients send even an empty one to the server.
        let mut commands = vec![target.command(entry.summary, if fails { SHOW_TRACE } else { CHECK_AGAIN })];
        match outcome.end {
            End::Skipped => commands.push(target.command("check", CHECK_AGAIN)),
            End::Unknown(_) | End::Crashed(_) => {
                commands.push(target.command("check with a larger budget", CHECK_AGAIN))
            }
            End::Checking | End::Complete | End::Broken => {}
        }
        commands.extend(fails.then(|| target.command("failing run", SHOW_TRACE)));
        commands.extend((outcome.end != End::Broken).then(|| target.command("CPS", SHOW_CPS)));
        let range = snapshot.range(file, locate(db, Point { item: entry.item, node: Node::Name }).1);
        lenses.extend(commands.into_iter().map(|command| CodeLens { range, command: Some(command), data: None }));
    }
    Ok(Some(lenses))
}
