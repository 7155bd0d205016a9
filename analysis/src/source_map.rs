//! Where each part of a body is, and what each name in it means.

use ansa_syntax::{TextRange, TextSize};
use la_arena::ArenaMap;
use smol_str::SmolStr;

use crate::term::{Builtin, ClauseId, Constructor, ExprId, Field, LocalId, Node, PatId, Point, TypeId};
use crate::{Db, File, Item, Namespace, source_map};

/// All its ranges count from the start of the item.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceMap {
    /// The item's name, or its keyword if that is missing.
    pub(crate) name: TextRange,
    pub(crate) exprs: ArenaMap<ExprId, TextRange>,
    pub(crate) pats: ArenaMap<PatId, TextRange>,
    pub(crate) types: ArenaMap<TypeId, TextRange>,
    pub(crate) clauses: ArenaMap<ClauseId, TextRange>,
    /// Where each local can be mentioned, unless another hides it.
    pub(crate) scopes: ArenaMap<LocalId, TextRange>,
    /// Each name that means something, declarations included, in source order. Of `List.map` it is only `map`. The `a`
    /// of `{ a }` is here twice: first as a field, then as a value.
    pub references: Vec<Reference>,
    pub unresolved: Vec<Unresolved>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    pub range: TextRange,
    pub target: Target,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Local(LocalId),
    Item(Item),
    Constructor(Constructor),
    Field(Field),
    Builtin(Builtin),
    /// Numbered within the item.
    TypeVariable(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Declaration,
    Use,
    /// The operation at the head of a clause.
    Clause,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unresolved {
    pub range: TextRange,
    /// With its qualifier, if it has one, as `range` is.
    pub name: SmolStr,
    pub expected: Expected,
}

/// What a name must mean where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expected {
    Value,
    Operation,
    Handler,
    Type,
    Constructor,
    Field,
}

impl Expected {
    pub fn namespace(self) -> Namespace {
        match self {
            Expected::Value | Expected::Operation => Namespace::Value,
            Expected::Handler => Namespace::Handler,
            Expected::Type => Namespace::Type,
            Expected::Constructor => Namespace::Constructor,
            Expected::Field => Namespace::Field,
        }
    }
}

impl SourceMap {
    /// Without the parentheses around it. A node that the body lacks is placed at the item's name.
    pub fn range(&self, node: Node) -> TextRange {
        let range = match node {
            Node::Name => None,
            Node::Expr(id) => self.exprs.get(id),
            Node::Pat(id) => self.pats.get(id),
            Node::Type(id) => self.types.get(id),
            Node::Clause(id) => self.clauses.get(id),
        };
        range.copied().unwrap_or(self.name)
    }

    /// Every node with its range. Of two expressions with one range, the inner comes first.
    pub fn nodes(&self) -> impl Iterator<Item = (Node, TextRange)> {
        std::iter::once((Node::Name, self.name))
            .chain(self.pats.iter().map(|(id, &range)| (Node::Pat(id), range)))
            .chain(self.types.iter().map(|(id, &range)| (Node::Type(id), range)))
            .chain(self.exprs.iter().map(|(id, &range)| (Node::Expr(id), range)))
            .chain(self.clauses.iter().map(|(id, &range)| (Node::Clause(id), range)))
    }

    /// Where `local` can be mentioned. Of two locals with one name, the one whose scope starts later hides the other.
    pub fn scope(&self, local: LocalId) -> TextRange {
        self.scopes.get(local).copied().unwrap_or_default()
    }

    /// The locals whose scope holds `offset`, innermost first.
    pub fn locals_at(&self, offset: TextSize) -> Vec<LocalId> {
        let visible = self.scopes.iter().filter(|(_, scope)| scope.contains_inclusive(offset));
        let mut locals: Vec<LocalId> = visible.map(|(local, _)| local).collect();
        locals.sort_by_key(|&local| std::cmp::Reverse((self.scope(local).start(), local)));
        locals
    }
}

pub fn locate(db: &dyn Db, point: Point) -> (File, TextRange) {
    let item_range = point.item.range(db);
    let range = source_map(db, point.item).range(point.node) + item_range.start();
    // A deleted item has an empty range.
    (point.item.file(db), if item_range.contains_range(range) { range } else { item_range })
}

/// The smallest node that touches `offset`. Of two that meet there, it is the one that starts there.
pub fn node_at(db: &dyn Db, file: File, offset: TextSize) -> Option<Point> {
    let item = file.item_before(db, offset)?;
    let offset = offset - item.range(db).start();
    let touching =
        || source_map(db, item).nodes().filter(|(_, range)| !range.is_empty() && range.contains_inclusive(offset));
    let starts_here = touching().any(|(_, range)| range.start() == offset);
    let (node, _) =
        touching().filter(|(_, range)| !starts_here || range.end() > offset).min_by_key(|(_, range)| range.len())?;
    Some(Point { item, node })
}

/// The name that touches `offset`, with its range in the file, and the item that it stands in.
pub fn reference_at(db: &dyn Db, file: File, offset: TextSize) -> Option<(Item, Reference)> {
    let item = file.item_before(db, offset)?;
    let start = item.range(db).start();
    let references = &source_map(db, item).references;
    let after = references.partition_point(|reference| reference.range.start() + start <= offset);
    let reference = references[after.checked_sub(1)?];
    let range = reference.range + start;
    range.contains_inclusive(offset).then_some((item, Reference { range, ..reference }))
}
