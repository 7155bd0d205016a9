//! The name that an import gives its file: the `List` of `import "std/list" as List`, and of `List.map`.
//!
//! It is known in one file only, and no body mentions it, so it is found in the syntax.

use ansa_analysis::{Db, File, Import, Role};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken, TextRange, TextSize};

use crate::cursor::token_at;

/// Each mention of the module's name at `offset`. There are none if the cursor is on something else.
pub fn mentions_at(db: &dyn Db, file: File, offset: TextSize) -> Vec<(TextRange, Role)> {
    let Some(name) = name_at(db, file, offset) else { return Vec::new() };
    mentions(db, file, name.text()).map(|it| (it.text_range(), role(&it))).collect()
}

pub(crate) fn name_at(db: &dyn Db, file: File, offset: TextSize) -> Option<SyntaxToken> {
    token_at(db, file, offset).filter(|token| token.parent().and_then(|it| name_in(&it)).as_ref() == Some(token))
}

/// The module's name, if `node` is an import or a qualifier.
pub(crate) fn name_in(node: &SyntaxNode) -> Option<SyntaxToken> {
    match node.kind() {
        K::Import => ast::Import::cast(node.clone())?.alias(),
        K::Qualifier => ast::Qualifier::cast(node.clone())?.name(),
        _ => None,
    }
}

pub(crate) fn mentions(db: &dyn Db, file: File, name: &str) -> impl Iterator<Item = SyntaxToken> {
    file.parse(db).syntax().descendants().filter_map(|node| name_in(&node)).filter(move |it| it.text() == name)
}

pub(crate) fn role(name: &SyntaxToken) -> Role {
    if name.parent().is_some_and(|parent| parent.kind() == K::Import) { Role::Declaration } else { Role::Use }
}

/// Several imports may share one name.
pub(crate) fn imports<'db>(db: &'db dyn Db, file: File, name: &str) -> impl Iterator<Item = (&'db Import, TextRange)> {
    file.placed_imports(db).filter(move |(import, _)| import.alias.as_deref() == Some(name))
}

/// `List.map`, or `map` alone, as a file's scope holds it.
pub(crate) fn qualified(module: Option<&str>, name: &str) -> String {
    module.map_or_else(|| name.to_owned(), |module| format!("{module}.{name}"))
}

/// The same, of a node's tokens.
pub(crate) fn written(module: Option<SyntaxToken>, name: &SyntaxToken) -> String {
    qualified(module.as_ref().map(SyntaxToken::text), name.text())
}

/// Whether the name at `range` follows a module's name. No local hides such a name.
pub(crate) fn is_qualified(db: &dyn Db, file: File, range: TextRange) -> bool {
    let name = file.parse(db).syntax().covering_element(range);
    let mut before = std::iter::successors(name.prev_sibling_or_token(), |it| it.prev_sibling_or_token());
    before.find(|it| !it.kind().is_trivia()).is_some_and(|it| it.kind() == K::Qualifier)
}
