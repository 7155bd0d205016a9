//! The untyped tree, and the operations on it that rowan does by unbounded recursion.

use rowan::{GreenNode, NodeOrToken, TextSize, TokenAtOffset};

use crate::{MAX_NESTING, SyntaxKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ansa {}

impl rowan::Language for Ansa {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        raw.into()
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}

pub type SyntaxNode = rowan::SyntaxNode<Ansa>;
pub type SyntaxToken = rowan::SyntaxToken<Ansa>;
pub type SyntaxElement = rowan::SyntaxElement<Ansa>;

/// A subtree without a position, which can be stored and sent to other threads.
///
/// Unlike a bare [`GreenNode`] it is safe to drop and compare however deep it is. Keep it alive for as long as the
/// nodes made by [`Tree::syntax`].
#[derive(Clone)]
pub struct Tree(Option<GreenNode>);

impl Tree {
    pub fn new(node: &SyntaxNode) -> Self {
        Self::from_green(node.green().into_owned())
    }

    /// The subtree as a root, at offset 0.
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green().clone())
    }

    pub fn kind(&self) -> SyntaxKind {
        self.green().kind().into()
    }

    fn text_len(&self) -> TextSize {
        self.green().text_len()
    }

    pub(crate) fn from_green(green: GreenNode) -> Self {
        Self(Some(green))
    }

    pub(crate) fn green(&self) -> &GreenNode {
        self.0.as_ref().expect("only `drop` takes the node")
    }
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        if std::ptr::eq::<rowan::GreenNodeData>(&**self.green(), &**other.green()) {
            return true;
        }
        let mut pending = vec![(&**self.green(), &**other.green())];
        while let Some((left, right)) = pending.pop() {
            if left.kind() != right.kind()
                || left.text_len() != right.text_len()
                || left.children().len() != right.children().len()
            {
                return false;
            }
            for pair in left.children().zip(right.children()) {
                match pair {
                    (NodeOrToken::Node(a), NodeOrToken::Node(b)) if std::ptr::eq(a, b) => {}
                    (NodeOrToken::Node(a), NodeOrToken::Node(b)) => pending.push((a, b)),
                    (NodeOrToken::Token(a), NodeOrToken::Token(b)) if a.kind() == b.kind() && a.text() == b.text() => {}
                    _ => return false,
                }
            }
        }
        true
    }
}

impl Eq for Tree {}

impl std::fmt::Debug for Tree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}({:?} bytes)", self.kind(), self.text_len())
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        let length = usize::from(self.text_len());
        with_stack_for(length, || self.0 = None);
    }
}

/// The tokens that touch `offset`: none if it is out of range, two if it is between them.
pub fn token_at_offset(node: &SyntaxNode, offset: TextSize) -> TokenAtOffset<SyntaxToken> {
    if !node.text_range().contains_inclusive(offset) {
        return TokenAtOffset::None;
    }
    let token_from = |start: TextSize| {
        let byte = rowan::TextRange::at(start, 1.into());
        node.text_range().contains_range(byte).then(|| node.covering_element(byte).into_token())?
    };
    match (offset.checked_sub(1.into()).and_then(token_from), token_from(offset)) {
        (Some(left), Some(right)) if left != right => TokenAtOffset::Between(left, right),
        (Some(token), _) | (_, Some(token)) => TokenAtOffset::Single(token),
        (None, None) => TokenAtOffset::None,
    }
}

/// Runs `action` with enough stack to drop any tree of `length` bytes.
pub(crate) fn with_stack_for<T>(length: usize, action: impl FnOnce() -> T) -> T {
    const NODES_PER_LEVEL: usize = 8;
    const BYTES_PER_NODE: usize = if cfg!(debug_assertions) { 512 } else { 192 };
    let needed = 32 * 1024 + length.min(MAX_NESTING * NODES_PER_LEVEL) * BYTES_PER_NODE;
    ansa_host::with_stack(needed, action)
}
