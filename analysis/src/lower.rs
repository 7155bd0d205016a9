//! From the syntax of one item to its core term, its source map, and the mistakes in its names.
//!
//! Whatever is not understood becomes a `Missing` term, and sets [`Body::has_errors`].

mod aliases;
mod declarations;
mod evidence;
mod exprs;
mod names;
mod pats;
mod records;
mod summary;
mod types;

use std::sync::Arc;

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxNode, TextRange};
use indexmap::IndexSet;
use la_arena::{Arena, ArenaMap};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smol_str::SmolStr;

pub use self::summary::holds_int;
pub(crate) use self::summary::is_broken;
pub use self::types::{BUILTIN_TYPES, DATA_TYPES};
use crate::graph::declaration_components;
use crate::term::{Body, Expr, ExprId, LocalId, Pat, PatId, Point, Root, TypeId, TypeRef};
use crate::{Db, Diagnostic, File, Item, ItemKind, Role, SourceMap, Target, lints};

pub fn body(db: &dyn Db, item: Item) -> &Body {
    &term(db, item).body
}

/// The body, for use after the database has moved on.
pub fn shared_body(db: &dyn Db, item: Item) -> Arc<Body> {
    term(db, item).body.clone()
}

pub fn source_map(db: &dyn Db, item: Item) -> &SourceMap {
    &placement(db, item).source_map
}

/// What lowering gives that has no positions, and so stays equal when a comment or the layout changes.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Term {
    pub(crate) body: Arc<Body>,
    /// Whether its [`Placement`] has flaws or unknown names.
    pub(crate) is_flawed: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Placement {
    pub(crate) source_map: SourceMap,
    /// All but the unknown names, whose suggestions would make this depend on every name in the file.
    pub(crate) flaws: Vec<Flaw>,
}

/// A diagnostic whose ranges count from the start of its item.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Flaw {
    pub(crate) diagnostic: Diagnostic,
    /// Related places in other items.
    pub(crate) elsewhere: Vec<(Point, String)>,
}

#[salsa::tracked]
pub(crate) fn term(db: &dyn Db, item: Item) -> Term {
    let (mut body, placement) = lower(db, item);
    // The types of a recursive group cannot wait for each other. Their summary counts the errors of all.
    let is_in_group =
        |other| item.kind(db) == ItemKind::Type && declaration_components(db, item.file(db)).cycles.join(item, other);
    body.has_errors |=
        body.declarations.iter().any(|&declaration| !is_in_group(declaration) && is_broken(db, declaration));
    body.exprs.shrink_to_fit();
    body.pats.shrink_to_fit();
    body.locals.shrink_to_fit();
    Term { body: Arc::new(body), is_flawed: !placement.flaws.is_empty() || !placement.source_map.unresolved.is_empty() }
}

/// Lowers the item again. Few items are ever placed, and a query that was never asked costs no memory, and no time
/// to validate after each edit.
#[salsa::tracked]
pub(crate) fn placement(db: &dyn Db, item: Item) -> Placement {
    lower(db, item).1
}

fn lower(db: &dyn Db, item: Item) -> (Body, Placement) {
    let syntax = ast::Item::cast(item.tree(db).syntax()).expect("an item holds the tree of an item");
    let mut lowering = Lowering::new(db, item);
    lowering.body.has_errors = syntax.has_errors();
    lowering.declare_item(&syntax);
    lowering.body.root = lowering.root(&syntax);
    lowering.finish(&syntax)
}

struct Lowering<'db> {
    db: &'db dyn Db,
    item: Item,
    file: File,
    body: Body,
    map: SourceMap,
    flaws: Vec<Flaw>,
    mentioned: IndexSet<Item, FxBuildHasher>,
    locals: FxHashMap<SmolStr, LocalId>,
    /// For each local in scope, oldest first, the one that it hides.
    hidden: Vec<(LocalId, Option<LocalId>)>,
    /// For each or-pattern whose later alternative is being lowered, the locals of its first.
    alternatives: Vec<pats::Locals>,
    type_variables: IndexSet<SmolStr, FxBuildHasher>,
}

impl<'db> Lowering<'db> {
    fn new(db: &'db dyn Db, item: Item) -> Self {
        // Enough for most items, which then grow nothing.
        const EXPRS: usize = 32;
        const NAMES: usize = 14;
        let map = SourceMap {
            exprs: ArenaMap::with_capacity(EXPRS),
            pats: ArenaMap::with_capacity(NAMES),
            scopes: ArenaMap::with_capacity(NAMES),
            references: Vec::with_capacity(EXPRS),
            ..SourceMap::default()
        };
        let body = Body {
            root: Root::Effect(None),
            exprs: Arena::with_capacity(EXPRS),
            pats: Arena::with_capacity(NAMES),
            locals: Arena::with_capacity(NAMES),
            types: Arena::new(),
            handlers: Arena::new(),
            clauses: Arena::new(),
            mentions: Vec::new(),
            declarations: Vec::new(),
            universals: Vec::new(),
            has_errors: false,
        };
        Lowering {
            db,
            item,
            file: item.file(db),
            body,
            map,
            flaws: Vec::new(),
            mentioned: IndexSet::default(),
            locals: FxHashMap::with_capacity_and_hasher(NAMES, FxBuildHasher),
            hidden: Vec::with_capacity(NAMES),
            alternatives: Vec::new(),
            type_variables: IndexSet::default(),
        }
    }

    fn root(&mut self, syntax: &ast::Item) -> Root {
        let node = syntax.syntax();
        match syntax {
            ast::Item::Def(def) => Root::Expr(self.function(node, def.params(), def.annotation(), def.body())),
            ast::Item::Check(check) => Root::Expr(self.child(node, check.body())),
            ast::Item::Handler(handler) => {
                let params = handler.params().map(|param| self.binder(node, Some(param))).collect();
                Root::Handler(self.handler(params, handler.clause_list()))
            }
            ast::Item::Effect(effect) => self.effect(effect),
            ast::Item::Type(decl) => self.type_declaration(decl),
            ast::Item::Import(_) => Root::Expr(self.child(node, None)),
        }
    }

    fn finish(self, syntax: &ast::Item) -> (Body, Placement) {
        let Lowering { db, item, mut body, mut map, mut flaws, mentioned, .. } = self;
        (body.declarations, body.mentions) =
            mentioned.into_iter().partition(|item| matches!(item.kind(db), ItemKind::Effect | ItemKind::Type));
        map.references.sort_by_key(|reference| reference.range.start());
        if !body.has_errors {
            let warnings = lints::in_item(db, item, syntax, &body, &map);
            flaws.extend(warnings.into_iter().map(|diagnostic| Flaw { diagnostic, elsewhere: Vec::new() }));
        }
        (body, Placement { source_map: map, flaws })
    }

    fn error(&mut self, diagnostic: Diagnostic) {
        self.error_with(diagnostic, Vec::new());
    }

    fn error_with(&mut self, diagnostic: Diagnostic, elsewhere: Vec<(Point, String)>) {
        self.body.has_errors = true;
        self.flaws.push(Flaw { diagnostic, elsewhere });
    }

    fn refer(&mut self, range: TextRange, target: Target, role: Role) {
        self.map.references.push(crate::Reference { range, target, role });
    }

    fn add_expr(&mut self, expr: Expr, range: TextRange) -> ExprId {
        self.body.has_errors |= matches!(expr, Expr::Missing);
        let id = self.body.exprs.alloc(expr);
        self.map.exprs.insert(id, range);
        id
    }

    fn add_pat(&mut self, pat: Pat, range: TextRange) -> PatId {
        self.body.has_errors |= matches!(pat, Pat::Missing);
        let id = self.body.pats.alloc(pat);
        self.map.pats.insert(id, range);
        id
    }

    fn add_type(&mut self, ty: TypeRef, range: TextRange) -> TypeId {
        let id = self.body.types.alloc(ty);
        self.map.types.insert(id, range);
        id
    }
}

/// Where a part that `parent` lacks is placed.
fn end_of(parent: &SyntaxNode) -> TextRange {
    TextRange::empty(parent.text_range().end())
}
