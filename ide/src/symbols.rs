//! The outline of a file, and the search for items in all files.

use ansa_analysis::term::Node;
use ansa_analysis::{Db, File, Item, ItemKind};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxNode, SyntaxToken, TextRange};

use crate::cursor::range_of;

const MAX_RESULTS: usize = 500;

pub struct Outline {
    pub name: String,
    pub kind: OutlineKind,
    pub name_range: TextRange,
    pub range: TextRange,
    /// A variant's constructors, a record's fields, or the clauses of the handlers in an item.
    pub children: Vec<Outline>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutlineKind {
    Item(ItemKind),
    Record,
    Constructor,
    Field,
    Clause,
}

pub struct Found {
    pub file: File,
    pub container: Option<String>,
    pub symbol: Outline,
}

pub fn outline(db: &dyn Db, file: File) -> Vec<Outline> {
    file.items(db).iter().filter_map(|&item| of_item(db, item, true)).collect()
}

/// The items, constructors and fields whose names hold the letters of `query` in order, best first.
pub fn search(db: &dyn Db, files: &[File], query: &str) -> Vec<Found> {
    let mut found = Vec::new();
    for &file in files {
        for mut symbol in file.items(db).iter().filter_map(|&item| of_item(db, item, false)) {
            let parts = std::mem::take(&mut symbol.children);
            let container = Some(symbol.name.clone());
            let parts = parts.into_iter().map(|symbol| Found { file, container: container.clone(), symbol });
            let all = std::iter::once(Found { file, container: None, symbol }).chain(parts);
            found.extend(all.filter_map(|it| Some((likeness(query, &it.symbol.name)?, it))));
        }
    }
    found.sort_by_key(|(likeness, _)| *likeness);
    found.into_iter().take(MAX_RESULTS).map(|(_, found)| found).collect()
}

/// How well `name` answers `query`, whatever their case. Less is better.
pub fn likeness(query: &str, name: &str) -> Option<u8> {
    let (query, name) = (query.to_lowercase(), name.to_lowercase());
    let mut letters = name.chars();
    let is_subsequence = query.chars().all(|letter| letters.any(|it| it == letter));
    (0..)
        .zip([name == query, name.starts_with(&query), name.contains(&query), is_subsequence])
        .find(|it| it.1)
        .map(|it| it.0)
}

fn of_item(db: &dyn Db, item: Item, with_clauses: bool) -> Option<Outline> {
    let (name, kind, range) = (item.name(db), item.kind(db), item.range(db));
    if name.is_empty() {
        return None;
    }
    let part = |kind, node: &SyntaxNode, name: SyntaxToken| Outline {
        name: name.text().to_owned(),
        kind,
        name_range: name.text_range() + range.start(),
        range: node.text_range() + range.start(),
        children: Vec::new(),
    };
    let root = item.tree(db).syntax();
    let record = root.children().find_map(ast::RecordType::cast);
    let children = match kind {
        ItemKind::Type if let Some(record) = &record => {
            record.fields().filter_map(|it| Some(part(OutlineKind::Field, it.syntax(), it.name()?))).collect()
        }
        ItemKind::Type => (root.children().filter_map(ast::ConstructorDecl::cast))
            .filter_map(|it| Some(part(OutlineKind::Constructor, it.syntax(), it.name()?)))
            .collect(),
        _ if with_clauses => (root.descendants().filter_map(ast::Clause::cast))
            .filter_map(|it| Some(part(OutlineKind::Clause, it.syntax(), it.return_token().or(it.operation())?)))
            .collect(),
        _ => Vec::new(),
    };
    let name_range = range_of(db, item, Node::Name);
    let kind = if record.is_some() { OutlineKind::Record } else { OutlineKind::Item(kind) };
    Some(Outline { name: name.to_string(), kind, name_range, range, children })
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::fixture::Fixture;

    fn check(source: &str) -> String {
        let it = Fixture::new(source);
        let line = |symbol: &Outline| {
            assert!(symbol.range.contains_range(symbol.name_range));
            format!("{:?} {}", symbol.kind, it.show((it.file, symbol.name_range)))
        };
        let item = |item: &Outline| item.children.iter().fold(line(item), |lines, child| lines + "  " + &line(child));
        outline(&it.db, it.file).iter().map(item).collect()
    }

    #[test]
    fn every_kind_of_item() {
        assert_snapshot!(check("type t = A | B
effect op
handler h = { return x = x, op _ k = k }
def = 1
def broken = (
check c = 1"), @"
    Item(Type) type «t» = A | B
      Constructor type t = «A» | B
      Constructor type t = A | «B»
    Item(Effect) effect «op»
    Item(Handler) handler «h» = { return x = x, op _ k = k }
      Clause handler h = { «return» x = x, op _ k = k }
      Clause handler h = { return x = x, «op» _ k = k }
    Item(Def) def «broken» = (
    Item(Check) check «c» = 1
    ");
    }

    #[test]
    fn the_best_matches_come_first() {
        let it =
            Fixture::new("def sweet = 1\ndef reset = 1\ndef other = 1\n//- lib.ansa\ndef settle = 1\ntype t = Set");
        let names: Vec<String> = search(&it.db, &it.files, "set").into_iter().map(|found| found.symbol.name).collect();
        assert_eq!(names, ["Set", "settle", "reset", "sweet"]);
    }

    #[test]
    fn records_and_aliases() {
        assert_snapshot!(check("#[private] type t = { a : int }\ntype u = list t\nhandler h n = { M.op _ k = n }"), @"
        Record #[private] type «t» = { a : int }
          Field #[private] type t = { «a» : int }
        Item(Type) type «u» = list t
        Item(Handler) handler «h» n = { M.op _ k = n }
          Clause handler h n = { M.«op» _ k = n }
        ");
    }
}
