//! Above each entry point: its state, and what can be done with it.
//!
//! ```text
//! 1 reachable, 2 proved | failing run | CPS
//! check withdrawals = …
//! ```

use ansa_analysis::term::{Node, Point};
use ansa_analysis::{Db, File, Item, locate};
use ansa_syntax::TextRange;

use crate::verify::{End, Outcome, merge};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lens {
    pub entry: Item,
    /// The entry point's name.
    pub range: TextRange,
    pub title: String,
    /// Every lens has one, since some editors ask the server to run even an empty command.
    pub action: LensAction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LensAction {
    CheckAgain,
    ShowFailingRun,
    ShowCps,
}

/// `outcomes` are those that [`merge`] takes.
pub fn lenses(db: &dyn Db, file: File, outcomes: &[(Item, &Outcome)]) -> Vec<Lens> {
    let mut lenses = Vec::new();
    let own = outcomes.iter().filter(|(entry, _)| entry.file(db) == file);
    for (entry, (_, outcome)) in merge(db, file, outcomes).entries.into_iter().zip(own) {
        let range = locate(db, Point { item: entry.item, node: Node::Name }).1;
        let mut add = |title: &str, action| lenses.push(Lens { entry: entry.item, range, title: title.into(), action });
        let fails = !outcome.failures.is_empty();
        add(&entry.summary, if fails { LensAction::ShowFailingRun } else { LensAction::CheckAgain });
        match outcome.end {
            End::Skipped => add("check", LensAction::CheckAgain),
            End::Unknown(_) | End::Crashed(_) => add("check with a larger budget", LensAction::CheckAgain),
            End::Checking | End::Complete | End::Broken => {}
        }
        if fails {
            add("failing run", LensAction::ShowFailingRun);
        }
        if outcome.end != End::Broken {
            add("CPS", LensAction::ShowCps);
        }
    }
    lenses
}
