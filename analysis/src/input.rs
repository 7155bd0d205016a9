//! The inputs of all queries: files, and the items in them. Only [`crate::Database`] writes them.
//!
//! An item is an input of its own, which keeps its identity across edits. So no query about one item depends on the
//! whole file, and an edit invalidates only the items that it touches.

use std::path::PathBuf;

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{Parse, SyntaxToken, TextRange, TextSize, Tree};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::scope::Bucket;
use crate::{Db, Import, Namespace};

/// In one file, imports included. Each costs several kilobytes once it is inferred and translated.
pub(crate) const MAX_ITEMS: usize = 100_000;

#[salsa::input]
pub struct File {
    /// For a module of the bundled library, `std/NAME`.
    #[returns(deref)]
    pub path: PathBuf,
    /// The module's name, if it is one of the bundled library.
    #[returns(copy)]
    pub library: Option<&'static str>,
    #[default]
    pub(crate) state: State,
    #[default]
    pub(crate) contents: Contents,
    /// In source order, without the imports.
    #[default]
    #[returns(deref)]
    pub items: Vec<Item>,
    #[default]
    pub(crate) item_indices: FxHashMap<Item, u32>,
    /// Inputs are never freed, so those of deleted items wait here to be used again.
    #[default]
    pub(crate) spare_items: FxHashMap<ItemKind, Vec<Item>>,
    #[default]
    #[returns(deref)]
    pub imports: Vec<Import>,
    #[default]
    #[returns(deref)]
    pub(crate) buckets: Vec<Bucket>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Unloaded,
    Missing(String),
    Present,
    /// It has more than [`MAX_ITEMS`], and is treated as having none.
    TooLarge,
}

/// All that changes with each edit.
pub struct Contents {
    pub(crate) text: String,
    pub(crate) parse: Parse,
    pub(crate) item_ranges: Vec<TextRange>,
    pub(crate) import_ranges: Vec<TextRange>,
}

impl Default for Contents {
    fn default() -> Contents {
        Contents {
            text: String::new(),
            parse: ansa_syntax::parse(""),
            item_ranges: Vec::new(),
            import_ranges: Vec::new(),
        }
    }
}

impl File {
    /// Empty unless the file [is present](File::is_present).
    pub fn text(self, db: &dyn Db) -> &str {
        &self.contents(db).text
    }

    pub fn parse(self, db: &dyn Db) -> &Parse {
        &self.contents(db).parse
    }

    pub fn is_present(self, db: &dyn Db) -> bool {
        matches!(self.state(db), State::Present | State::TooLarge)
    }

    /// What ends its first line, for edits that add lines.
    pub fn line_end(self, db: &dyn Db) -> &'static str {
        let text = self.text(db);
        let rest = text.find(['\r', '\n']).map_or("", |at| &text[at..]);
        ["\r\n", "\r"].into_iter().find(|end| rest.starts_with(end)).unwrap_or("\n")
    }

    pub fn entries(self, db: &dyn Db) -> Vec<Item> {
        self.items(db).iter().copied().filter(|item| item.is_entry(db)).collect()
    }

    /// The last item that starts at or before `offset`, which may lie past its end.
    pub fn item_before(self, db: &dyn Db, offset: TextSize) -> Option<Item> {
        let after = self.contents(db).item_ranges.partition_point(|range| range.start() <= offset);
        self.items(db).get(after.checked_sub(1)?).copied()
    }

    /// Each import with the range of the whole `import "…"`.
    pub fn placed_imports(self, db: &dyn Db) -> impl Iterator<Item = (&Import, TextRange)> {
        self.imports(db).iter().zip(self.contents(db).import_ranges.iter().copied())
    }
}

#[salsa::input]
pub struct Item {
    #[returns(copy)]
    pub file: File,
    #[returns(copy)]
    pub kind: ItemKind,
    /// Empty if it is missing.
    pub name: SmolStr,
    #[returns(copy)]
    pub is_entry: bool,
    pub(crate) header: Header,
    /// Its syntax, at offset 0.
    pub tree: Tree,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ItemKind {
    Def,
    Check,
    Effect,
    Handler,
    Type,
}

impl ItemKind {
    pub fn namespace(self) -> Namespace {
        match self {
            ItemKind::Def | ItemKind::Effect => Namespace::Value,
            ItemKind::Check => Namespace::Entry,
            ItemKind::Handler => Namespace::Handler,
            ItemKind::Type => Namespace::Type,
        }
    }

    /// What messages call it, with its article.
    pub fn noun(self) -> &'static str {
        match self {
            ItemKind::Def => "a definition",
            ItemKind::Check => "an entry point",
            ItemKind::Effect => "an operation",
            ItemKind::Handler => "a handler",
            ItemKind::Type => "a type",
        }
    }
}

impl Item {
    /// Without its doc comment. Empty if the item has been deleted.
    pub fn range(self, db: &dyn Db) -> TextRange {
        let file = self.file(db);
        let index = file.item_indices(db).get(&self);
        index.and_then(|&index| file.contents(db).item_ranges.get(index as usize)).copied().unwrap_or_default()
    }

    /// Its node in the tree of the whole file.
    pub fn syntax(self, db: &dyn Db) -> Option<ast::Item> {
        let range = Some(self.range(db)).filter(|range| !range.is_empty())?;
        ast::Item::cast(self.file(db).parse(db).syntax().child_or_token_at_range(range)?.into_node()?)
    }

    /// Whether importers do not see it.
    pub fn is_private(self, db: &dyn Db) -> bool {
        self.header(db).is_private
    }

    pub fn docs(self, db: &dyn Db) -> Option<String> {
        self.syntax(db)?.doc()
    }

    /// Where the comments that stand directly above it start: the place to insert an item before it.
    pub fn start_with_comments(self, db: &dyn Db) -> TextSize {
        let mut start = self.range(db).start();
        let first = self.syntax(db).and_then(|item| item.syntax().prev_sibling_or_token());
        let breaks = |token: &SyntaxToken| token.text().replace("\r\n", "\n").matches(['\r', '\n']).count();
        let mut comment = None;
        for element in std::iter::successors(first, |element| element.prev_sibling_or_token()) {
            // A comment on the line of the previous item belongs to that.
            let Some(token) = element.into_token() else { return start };
            if token.kind().is_comment() {
                comment = Some(token.text_range().start());
            } else if breaks(&token) > 0 {
                start = comment.take().unwrap_or(start);
                if breaks(&token) > 1 {
                    break;
                }
            }
        }
        comment.unwrap_or(start)
    }
}

macro_rules! debug_as_id {
    ($($input:ident),*) => {$(
        impl std::fmt::Debug for $input {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}({})", stringify!($input), salsa::plumbing::AsId::as_id(self).index())
            }
        }
    )*};
}
debug_as_id!(File, Item);

/// What other items need to know of an item before any is lowered.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub(crate) is_private: bool,
    /// Of a type or a handler.
    pub(crate) params: usize,
    pub(crate) is_alias: bool,
    pub(crate) fields: Box<[SmolStr]>,
    pub(crate) constructors: Box<[ConstructorHeader]>,
    /// The types of its own file that a type may name, or the handlers that a handler names.
    pub(crate) mentions: Box<[SmolStr]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ConstructorHeader {
    pub(crate) name: SmolStr,
    pub(crate) has_payload: bool,
}

/// The fields of an [`Item`], as read from its syntax.
pub(crate) struct Declaration {
    pub(crate) kind: ItemKind,
    pub(crate) name: SmolStr,
    pub(crate) is_entry: bool,
    pub(crate) header: Header,
}

impl Declaration {
    /// `None` for an import.
    pub(crate) fn read(item: &ast::Item) -> Option<Declaration> {
        let name = text_of(item.name());
        let mut header = Header { is_private: item.is_private(), ..Header::default() };
        let (kind, is_entry) = match item {
            ast::Item::Import(_) => return None,
            ast::Item::Def(def) => (ItemKind::Def, name == "main" && def.params().next().is_none()),
            ast::Item::Check(_) => (ItemKind::Check, true),
            ast::Item::Effect(_) => (ItemKind::Effect, false),
            ast::Item::Handler(handler) => {
                let withs = handler.syntax().descendants().filter_map(ast::WithExpr::cast);
                header.params = handler.params().count();
                header.mentions =
                    withs.filter(|with| with.qualifier().is_none()).map(|with| text_of(with.handler_name())).collect();
                (ItemKind::Handler, false)
            }
            ast::Item::Type(decl) => {
                let constructor = |it: ast::ConstructorDecl| ConstructorHeader {
                    name: text_of(it.name()),
                    has_payload: it.payload().is_some(),
                };
                let names = decl.syntax().descendants().filter_map(ast::NameType::cast);
                let names = names.filter(|it| it.qualifier().is_none()).map(|it| text_of(it.name()));
                header.mentions = names.filter(|name| !crate::BUILTIN_TYPES.contains(&name.as_str())).collect();
                header.params = decl.params().count();
                header.is_alias = decl.alias().is_some();
                header.fields =
                    decl.record().iter().flat_map(ast::RecordType::fields).map(|it| text_of(it.name())).collect();
                header.constructors = decl.constructors().map(constructor).collect();
                (ItemKind::Type, false)
            }
        };
        Some(Declaration { kind, name, is_entry, header })
    }
}

pub(crate) fn text_of(token: Option<SyntaxToken>) -> SmolStr {
    token.map(|token| SmolStr::new(token.text())).unwrap_or_default()
}
