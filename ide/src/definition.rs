//! Go to definition.

use ansa_analysis::term::Node;
use ansa_analysis::{Db, File, Role, Target, reference_at};
use ansa_syntax::{SyntaxKind, SyntaxToken, TextRange, TextSize};

use crate::cursor::{Symbol, field_at, range_of, token_at};
use crate::modules;

pub struct Definition {
    /// The name or path at the cursor.
    pub origin: TextRange,
    pub file: File,
    pub name: TextRange,
    /// The whole declaration.
    pub extent: TextRange,
}

pub fn definition(db: &dyn Db, file: File, offset: TextSize) -> Option<Definition> {
    if let Some(name) = modules::name_at(db, file, offset) {
        return module(db, file, &name);
    }
    let Some((item, reference)) = reference_at(db, file, offset) else { return imported_file(db, file, offset) };
    let origin = reference.range;
    // The pattern `{ a }` declares its local here, so its field is the only place to go.
    let field = field_at(db, item, origin).filter(|_| reference.role == Role::Declaration);
    let symbol = Symbol::new(item, field.map_or(reference.target, Target::Field));
    let (file, name) = symbol.declaration(db)?;
    let owner = symbol.owner.filter(|&owner| range_of(db, owner, Node::Name) == name);
    Some(Definition { origin, file, name, extent: owner.map_or(name, |owner| owner.range(db)) })
}

/// The file that `name` stands for, or its import if there is no such file.
fn module(db: &dyn Db, file: File, name: &SyntaxToken) -> Option<Definition> {
    let origin = name.text_range();
    // Of several imports with this name, the one meant is that at the cursor, or that of the name after the dot.
    let member = name.parent().and_then(|qualifier| reference_at(db, file, qualifier.text_range().end()));
    let home = member.and_then(|(item, it)| Symbol::new(item, it.target).owner).map(|owner| owner.file(db));
    let (import, range) = modules::imports(db, file, name.text())
        .min_by_key(|(import, range)| (!range.contains_range(origin), import.target != home))?;
    Some(match import.target.filter(|target| target.is_present(db)) {
        Some(file) => Definition { origin, file, name: TextRange::default(), extent: TextRange::default() },
        None => Definition { origin, file, name: range, extent: range },
    })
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

    #[test]
    fn fields_and_alternatives() {
        let check = |code: &str| check(&format!("type p = {{ a : int }}\ntype q = {{ b : int, a : int }}\n{code}"));
        assert_eq!(check("def f (x : q) = x.$0a"), "type q = { b : int, «a» : int }\n");
        assert_eq!(check("def f = { $0a = 1 }"), "type p = { «a» : int }\n");
        assert_eq!(check("def f { $0b } = b"), "type q = { «b» : int, a : int }\n");
        assert_eq!(check("def f a = { $0a }"), "def f «a» = { a }\n");
        assert_eq!(check("def f ([x] | [_, x]) = $0x"), "def f ([«x»] | [_, x]) = x\n");
    }

    #[test]
    fn modules() {
        let check = |code: &str| check(&format!("{code}\n//- a.ansa\ndef one = 1\n//- b.ansa\ndef two = 2"));
        assert_eq!(check("import \"a.ansa\" as M\ndef f = M.$0one"), "a.ansa: def «one» = 1\n");
        assert_eq!(check("import \"a.ansa\" as M\ndef f = M$0.one"), "a.ansa: «»def one = 1\n");
        assert_eq!(check("import \"a.ansa\" as M\nimport \"b.ansa\" as $0M"), "b.ansa: «»def two = 2\n");
        assert_eq!(check("import \"a.ansa\" as M\nimport \"b.ansa\" as M\ndef f = $0M.two"), "b.ansa: «»def two = 2\n");
        assert_eq!(check("import \"gone.ansa\" as M\ndef f = $0M.one"), "«import \"gone.ansa\" as M»\n");
        assert_eq!(check("def f = $0M.one"), "");
    }
}
