//! Text to tree, and back. Knows neither salsa nor LSP.
//!
//! Any text parses, to a tree that gives the text back. An item's subtree does not depend on the other items.

pub mod ast;
mod format;
mod kind;
mod lexer;
mod parser;
mod reparse;
mod tree;

use std::sync::Arc;

pub use rowan::{NodeOrToken, TextRange, TextSize, TokenAtOffset, WalkEvent};

pub use crate::format::format;
pub use crate::kind::SyntaxKind;
pub use crate::lexer::name_kind;
pub use crate::tree::{Ansa, SyntaxElement, SyntaxNode, SyntaxToken, Tree, token_at_offset};

/// How deeply expressions, patterns and types may nest. A chain of `let` and `;` counts once.
pub const MAX_NESTING: usize = 10_000;

/// Parses a file, which must be shorter than 4 GiB.
pub fn parse(text: &str) -> Parse {
    reparse::parse_all(text)
}

/// A file's tree and its syntax errors. Cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parse {
    tree: Tree,
    errors: Arc<[SyntaxError]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub range: TextRange,
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// Another place that explains it.
    pub related: Option<(TextRange, String)>,
    /// The text is past [`MAX_NESTING`], and may be well formed.
    pub too_deep: bool,
    pub fix: Option<SyntaxFix>,
}

/// A change to the text that mends a [`SyntaxError`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxFix {
    pub title: String,
    /// Ranges and what replaces them, in order of position. They do not overlap.
    pub edits: Vec<(TextRange, String)>,
}

impl Parse {
    pub fn syntax(&self) -> SyntaxNode {
        self.tree.syntax()
    }

    pub fn file(&self) -> ast::SourceFile {
        ast::AstNode::cast(self.syntax()).expect("the root is a source file")
    }

    /// In order of position.
    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }

    /// Gives what `parse(new_text)` gives, but parses only the items around the change, and shares the subtrees of
    /// unchanged items with `self`, which must be the parse of `old_text`.
    pub fn reparse(&self, old_text: &str, new_text: &str) -> Parse {
        reparse::reparse(self, old_text, new_text)
    }
}
