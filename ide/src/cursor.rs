//! What the cursor is on.

use ansa_analysis::term::{Body, ClauseKind, Constructor, LocalId, Node, Pat, Point};
use ansa_analysis::{Db, File, Item, Reference, Role, Target, locate, reference_at, source_map};
use ansa_syntax::{SyntaxKind, SyntaxNode, SyntaxToken, TextRange, TextSize, token_at_offset};
use rustc_hash::FxHashSet;

/// A range of a file's text.
pub type Place = (File, TextRange);

/// Something that a name can mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub(crate) target: Target,
    /// The item that declares it. `None` for a built-in.
    pub owner: Option<Item>,
}

impl Symbol {
    /// What `target` means when it is mentioned in `item`.
    pub(crate) fn new(item: Item, target: Target) -> Symbol {
        let owner = match target {
            Target::Local(_) | Target::TypeVariable(_) => Some(item),
            Target::Item(owner) | Target::Constructor(Constructor { variant: owner, .. }) => Some(owner),
            Target::Builtin(_) => None,
            Target::Field(_) => todo!(),
        };
        Symbol { target, owner }
    }

    pub fn is_local(self) -> bool {
        matches!(self.target, Target::Local(_) | Target::TypeVariable(_))
    }

    pub(crate) fn declaration(self, db: &dyn Db) -> Option<Place> {
        let owner = self.owner?;
        let declaration =
            references_in(db, owner).find(|it| it.target == self.target && it.role == Role::Declaration)?;
        Some((owner.file(db), declaration.range))
    }
}

/// Of two tokens that meet at `offset`, a name wins, and trivia lose.
pub(crate) fn token_at(db: &dyn Db, file: File, offset: TextSize) -> Option<SyntaxToken> {
    token_at_offset(&file.parse(db).syntax(), offset).max_by_key(|token| match token.kind() {
        SyntaxKind::Ident | SyntaxKind::UpperIdent | SyntaxKind::TypeVar | SyntaxKind::Int | SyntaxKind::String => 3,
        kind if kind.is_keyword() => 2,
        kind => u8::from(!kind.is_trivia()),
    })
}

/// The last token that starts before `offset` and is not trivia.
pub(crate) fn token_before(root: &SyntaxNode, mut offset: TextSize) -> Option<SyntaxToken> {
    loop {
        let token = token_at_offset(root, offset).left_biased().filter(|token| token.text_range().start() < offset)?;
        if !token.kind().is_trivia() {
            return Some(token);
        }
        offset = token.text_range().start();
    }
}

/// The symbol at `offset`, and the range of its name there.
pub fn symbol_at(db: &dyn Db, file: File, offset: TextSize) -> Option<(Symbol, TextRange)> {
    let (item, reference) = reference_at(db, file, offset)?;
    Some((Symbol::new(item, reference.target), reference.range))
}

/// The names in `item`, with their ranges in its file.
pub(crate) fn references_in(db: &dyn Db, item: Item) -> impl Iterator<Item = Reference> {
    let start = item.range(db).start();
    source_map(db, item).references.iter().map(move |it| Reference { range: it.range + start, ..*it })
}

pub(crate) fn range_of(db: &dyn Db, item: Item, node: Node) -> TextRange {
    locate(db, Point { item, node }).1
}

/// The locals that name the continuation of a clause.
pub(crate) fn continuations(body: &Body) -> FxHashSet<LocalId> {
    let local = |kind| {
        let ClauseKind::Operation { continuation: mut pat, .. } = kind else { return None };
        while let Pat::Annotated { pat: inner, .. } = body.pats[pat] {
            pat = inner;
        }
        if let Pat::Bind(local) = body.pats[pat] { Some(local) } else { None }
    };
    body.clauses.values().filter_map(|clause| local(clause.kind)).collect()
}
