//! Type soundness, on programs that are one slip away from a well-typed one.

use std::cell::Cell;

use ansa_analysis::cps::{self, Plan};
use ansa_reach::Strategy;
use ansa_syntax::ast::{AstNode, Clause, Expr, Pat};
use ansa_syntax::{SyntaxKind, SyntaxNode, parse};
use fastrand::Rng;

use super::generator::Recursion;
use super::runner::{ensure, for_all};
use super::{Analysed, verdicts};

/// Replaces one expression, pattern or clause by another of its kind from the program.
pub fn mutate(text: &str, rng: &mut Rng) -> Option<String> {
    let kinds: [fn(SyntaxKind) -> bool; 6] = [
        Expr::can_cast,
        Expr::can_cast,
        |kind| kind == SyntaxKind::NameExpr,
        |kind| matches!(kind, SyntaxKind::NameExpr | SyntaxKind::Literal),
        Pat::can_cast,
        Clause::can_cast,
    ];
    let is_wanted = rng.choice(kinds)?;
    let parse = parse(text);
    let within = |root: &SyntaxNode| root.descendants().filter(|node| is_wanted(node.kind())).collect::<Vec<_>>();
    let old = rng.choice(within(&parse.syntax()))?;
    // What stands nearby is more likely to be in scope, and to have a similar type.
    let new = rng.choice(within(&old.ancestors().take(rng.clone().usize(1..8)).last()?))?;
    let new = if Clause::can_cast(new.kind()) { "return x = x".to_owned() } else { format!("({})", new.text()) };
    let range = old.text_range();
    (new != format!("({})", old.text()))
        .then(|| [&text[..range.start().into()], &new, &text[range.end().into()..]].concat())
}

#[test]
fn a_mutant_is_rejected_or_never_stuck() {
    let (accepted, rejected) = (Cell::new(0), Cell::new(0));
    for_all(&[Recursion::None, Recursion::Unbounded], 60, |text, rng| {
        let mut program = Analysed::new(text);
        for mutant in (0..8).filter_map(|_| mutate(text, rng)) {
            program.db.set_text(program.file, &mutant);
            let outcome = match cps::plan(&program.db, program.main()) {
                Plan::Broken => {
                    rejected.update(|count| count + 1);
                    ensure(program.accepted().is_err(), "it is rejected without an error")
                }
                // Simple types do not track operations: the search itself reports one that is unhandled.
                Plan::Search | Plan::TooLarge(_) => {
                    let stuck = verdicts::search(&program).stuck;
                    ensure(stuck.iter().all(|(stuck, _)| stuck.operation.is_some()), "a simply typed run is stuck")
                }
                Plan::Decide(_) => {
                    accepted.update(|count| count + 1);
                    // A mutant may count without bound, so only a search that closed promises a verdict.
                    match verdicts::search(&program) {
                        search if search.cut_short.is_none() => verdicts::agree(&program, &search, Strategy::Auto),
                        search => ensure(search.stuck.is_empty(), "a run is stuck"),
                    }
                }
            };
            outcome.map_err(|error| format!("{error}: in the mutant\n{mutant}\n// of"))?;
        }
        Ok(())
    });
    assert!(accepted.get() > 40 && rejected.get() > 40, "{accepted:?} {rejected:?}");
}
