//! Go to definition.

use ansa_analysis::term::Node;
use ansa_analysis::{Db, File};
use ansa_syntax::{SyntaxKind, TextRange, TextSize};

use crate::cursor::{range_of, symbol_at, token_at};

pub struct Definition {
    /// The name or path at the cursor.
    pub origin: TextRange,
    pub file: File,
    pub name: TextRange,
    /// The whole declaration.
    pub extent: TextRange,
}

pub fn definition(db: &dyn Db, file: File, offset: TextSize) -> Option<Definition> {
    let Some((symbol, origin)) = symbol_at(db, file, offset) else { return imported_file(db, file, offset) };
    let (file, name) = symbol.declaration(db)?;
    let owner = symbol.owner.filter(|&owner| range_of(db, owner, Node::Name) == name);
    Some(Definition { origin, file, name, extent: owner.map_or(name, |owner| owner.range(db)) })
}

fn imported_file(db: &dyn Db, file: File, offset: TextSize) -> Option<Definition> {
    let origin = token_at(db, file, offset).filter(|token| token.kind() == SyntaxKind::String)?.text_range();
    let (import, _) = file.placed_imports(db).find(|(_, range)| range.contains_range(origin))?;
    let file = import.target.filter(|target| target.is_present(db))?;
    Some(Definition { origin, file, name: TextRange::default(), extent: TextRange::default() })
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::fixture::Fixture;

    fn check(source: &str) -> String {
        let it = Fixture::new(source);
        definition(&it.db, it.file, it.offset).map(|found| it.show((found.file, found.name))).unwrap_or_default()
    }

    #[test]
    fn locals() {
        assert_snapshot!(check("def f x = let x = x + 1 in x$0"), @"def f x = let «x» = x + 1 in x");
        assert_snapshot!(check("def f x = let x = $0x + 1 in x"), @"def f «x» = let x = x + 1 in x");
        assert_snapshot!(check("def f (x : 'a) : $0'a = x"), @"def f (x : «'a») : 'a = x");
    }

    #[test]
    fn other_files() {
        assert_snapshot!(check(r#"import "lib.ansa"
def f = $0Green
//- lib.ansa
effect ask : unit -> int
handler one = { ask _ k = k 1 }
type light = Red | Green"#), @"lib.ansa: type light = Red | «Green»");
        assert_snapshot!(check(r#"import "lib.ansa"
handler h = { a$0sk _ k = k 2 }
//- lib.ansa
effect ask : unit -> int
handler one = { ask _ k = k 1 }
type light = Red | Green"#), @"lib.ansa: effect «ask» : unit -> int");
        assert_snapshot!(check(r#"import "li$0b.ansa"
//- lib.ansa
effect ask : unit -> int
handler one = { ask _ k = k 1 }
type light = Red | Green"#), @"lib.ansa: «»effect ask : unit -> int");
        assert_snapshot!(check("import \"std/option\"\ndef f = So$0me"), @"std/option: type option 'a = None | «Some» 'a");
    }

    #[test]
    fn broken_code() {
        assert_snapshot!(check("def g = 1\ndef f x = if (g$0 + then"), @"def «g» = 1");
        assert_eq!(check("def f = unkn$0own"), "");
        assert_eq!(check("def f = no$0t"), "");
    }
}
