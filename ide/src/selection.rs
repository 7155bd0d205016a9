//! The ranges that "expand selection" steps through.

use ansa_analysis::{Db, File};
use ansa_syntax::{SyntaxKind, TextRange, TextSize};

use crate::cursor::token_at;

/// The protocol nests one range in the next, and JSON parsers refuse deep nesting.
const MAX_STEPS: usize = 64;

/// Innermost first, and never empty. Each range holds the one before it.
pub fn selections(db: &dyn Db, file: File, offset: TextSize) -> Vec<TextRange> {
    let Some(token) = token_at(db, file, offset) else { return vec![TextRange::empty(offset)] };
    let own = Some(token.text_range()).filter(|_| token.kind() != SyntaxKind::Whitespace);
    // After `List` comes `List.map`, and not `List.`.
    let nodes = token.parent_ancestors().filter(|node| node.kind() != SyntaxKind::Qualifier);
    let mut ranges: Vec<TextRange> = own.into_iter().chain(nodes.map(|node| node.text_range())).collect();
    ranges.dedup();
    if ranges.len() > MAX_STEPS {
        // The item and the file stay.
        ranges.drain(MAX_STEPS - 2..ranges.len() - 2);
    }
    ranges
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::fixture::Fixture;

    fn check(source: &str) -> String {
        let it = Fixture::new(source);
        selections(&it.db, it.file, it.offset).into_iter().map(|range| it.show((it.file, range))).collect()
    }

    #[test]
    fn from_the_name_outwards() {
        assert_snapshot!(check("def f x = g (1 + $0x) 2"), @"
    def f x = g (1 + «x») 2
    def f x = g («1 + x») 2
    def f x = g «(1 + x)» 2
    def f x = «g (1 + x) 2»
    «def f x = g (1 + x) 2»
    ");
        assert_snapshot!(check("$0"), @"«»");
    }

    #[test]
    fn deep_nesting_is_cut_short() {
        let steps = check(&format!("def f = {}$01{}", "(".repeat(500), ")".repeat(500)));
        assert_eq!(steps.lines().count(), MAX_STEPS);
        assert!(steps.lines().last().unwrap().starts_with("«def f"));
    }

    #[test]
    fn through_data() {
        assert_snapshot!(check("def f = [{ a = $0M.x.b }]"), @"
        def f = [{ a = «M».x.b }]
        def f = [{ a = «M.x».b }]
        def f = [{ a = «M.x.b» }]
        def f = [{ «a = M.x.b» }]
        def f = [«{ a = M.x.b }»]
        def f = «[{ a = M.x.b }]»
        «def f = [{ a = M.x.b }]»
        ");
    }
}
