#![allow(clippy::unwrap_used)]

mod ast;
mod format;
mod grammar;
mod limits;
mod mistakes;
mod random;
mod recovery;
mod reparse;

use ansa_syntax::{SyntaxToken, parse};

/// A valid program that uses every form of the language.
const TOUR: &str = include_str!("tour.ansa");

/// The seeds of a property test. `ANSA_SEEDS=100` runs a hundred times as many.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("ANSA_SEEDS").map_or(1, |factor| factor.parse().expect("ANSA_SEEDS is a number"))
}

fn tokens(text: &str) -> Vec<SyntaxToken> {
    parse(text).syntax().descendants_with_tokens().filter_map(|it| it.into_token()).collect()
}
