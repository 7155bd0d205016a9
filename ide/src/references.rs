//! References, highlights and implementations: all are mentions of one symbol.

use ansa_analysis::{Db, File, Item, ItemKind, Reference, Role, Target};
use ansa_syntax::TextSize;

use crate::cursor::{Place, Symbol, references_in, symbol_at};
use crate::modules;

/// Every mention of `symbol` in `files`, with the item that it stands in.
pub fn mentions(db: &dyn Db, files: &[File], symbol: Symbol) -> Vec<(Item, Reference)> {
    let items: Vec<Item> = match symbol.owner {
        Some(owner) if symbol.is_local() => vec![owner],
        _ => seeing(db, files, symbol).flat_map(|file| file.items(db)).copied().collect(),
    };
    let in_item = |item| references_in(db, item).filter(|it| it.target == symbol.target).map(move |it| (item, it));
    items.into_iter().flat_map(in_item).collect()
}

/// Those of `files` in which `symbol` may be in scope.
pub fn seeing(db: &dyn Db, files: &[File], symbol: Symbol) -> impl Iterator<Item = File> {
    files.iter().copied().filter(move |&file| {
        symbol.owner.is_none_or(|owner| {
            let is_exported = !symbol.is_local() && !owner.is_entry(db) && !owner.is_private(db);
            let home = owner.file(db);
            file == home || is_exported && file.imports(db).iter().any(|import| import.target == Some(home))
        })
    })
}

/// `workspace`, and the files that are searched even if they lie outside it.
pub fn search_scope(db: &dyn Db, workspace: &[File], file: File, symbol: Symbol) -> Vec<File> {
    let mut files: Vec<File> = symbol.owner.map(|owner| owner.file(db)).into_iter().chain([file]).collect();
    files.dedup();
    let others: Vec<File> = workspace.iter().copied().filter(|other| !files.contains(other)).collect();
    files.extend(others);
    files
}

pub fn references(db: &dyn Db, workspace: &[File], file: File, offset: TextSize, declaration: bool) -> Vec<Place> {
    let wanted = |role| declaration || role != Role::Declaration;
    let Some((symbol, _)) = symbol_at(db, file, offset) else {
        let of_module = modules::mentions_at(db, file, offset).into_iter();
        return of_module.filter(|it| wanted(it.1)).map(|(range, _)| (file, range)).collect();
    };
    places(db, workspace, file, symbol, wanted)
}

/// The clauses for the operation at the cursor.
pub fn implementations(db: &dyn Db, workspace: &[File], file: File, offset: TextSize) -> Vec<Place> {
    match symbol_at(db, file, offset) {
        Some((symbol @ Symbol { target: Target::Item(item), .. }, _)) if item.kind(db) == ItemKind::Effect => {
            places(db, workspace, file, symbol, |role| role == Role::Clause)
        }
        _ => Vec::new(),
    }
}

pub fn highlights(db: &dyn Db, file: File, offset: TextSize) -> Vec<Reference> {
    let Some((symbol, _)) = symbol_at(db, file, offset) else { return Vec::new() };
    mentions(db, &[file], symbol).into_iter().map(|(_, reference)| reference).collect()
}

fn places(db: &dyn Db, workspace: &[File], file: File, symbol: Symbol, wanted: impl Fn(Role) -> bool) -> Vec<Place> {
    let found = mentions(db, &search_scope(db, workspace, file, symbol), symbol);
    found.into_iter().filter(|(_, it)| wanted(it.role)).map(|(item, it)| (item.file(db), it.range)).collect()
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::fixture::Fixture;

    fn check(source: &str) -> String {
        let it = Fixture::new(source);
        let lines = |title: &str, places: Vec<Place>| {
            places.into_iter().map(|place| format!("{title} {}", it.show(place))).collect::<String>()
        };
        let highlights = highlights(&it.db, it.file, it.offset).iter().map(|found| (it.file, found.range)).collect();
        lines("reference", references(&it.db, &it.files, it.file, it.offset, false))
            + &lines("implementation", implementations(&it.db, &it.files, it.file, it.offset))
            + &lines("highlight", highlights)
    }

    #[test]
    fn a_local_is_not_its_namesakes() {
        assert_snapshot!(check("def f $0x = (x, fun x -> x)\ndef g x = x"), @"
    reference def f x = («x», fun x -> x)
    highlight def f «x» = (x, fun x -> x)
    highlight def f x = («x», fun x -> x)
    ");
    }

    #[test]
    fn an_operation_across_files() {
        assert_snapshot!(check(r#"import "lib.ansa"
def f = with { ask _ k = k 2 } handle $0ask ( +
//- lib.ansa
effect ask : unit -> int
handler one = { ask _ k = k 1 }
type light = Red | Green
//- other.ansa
effect ask
def g = ask ()"#), @"
    reference lib.ansa: handler one = { «ask» _ k = k 1 }
    reference def f = with { «ask» _ k = k 2 } handle ask ( +
    reference def f = with { ask _ k = k 2 } handle «ask» ( +
    implementation lib.ansa: handler one = { «ask» _ k = k 1 }
    implementation def f = with { «ask» _ k = k 2 } handle ask ( +
    highlight def f = with { «ask» _ k = k 2 } handle ask ( +
    highlight def f = with { ask _ k = k 2 } handle «ask» ( +
    ");
    }

    #[test]
    fn a_field_is_not_its_namesakes() {
        assert_snapshot!(check("import \"lib.ansa\" as L\ntype q = { a : int, b : int }\ndef f a (x : q) = ({ a }, x.a)\n//- lib.ansa\ntype p = { $0a : int }\ndef g { a } = a"), @"
        reference lib.ansa: def g { «a» } = a
        reference def f a (x : q) = ({ «a» }, x.a)
        highlight lib.ansa: type p = { «a» : int }
        highlight lib.ansa: def g { «a» } = a
        ");
    }

    #[test]
    fn the_name_of_a_module() {
        assert_snapshot!(check("import \"std/option\" as $0O\ntype t = O\ndef f (x : O.option t) = O.Some O"), @"
        reference def f (x : «O».option t) = O.Some O
        reference def f (x : O.option t) = «O».Some O
        ");
    }
}
