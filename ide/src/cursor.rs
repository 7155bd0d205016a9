//! What the cursor is on.

use ansa_analysis::term::{Body, ClauseKind, Constructor, ExprId, Field, LocalId, Node, Pat, PatId, Point};
use ansa_analysis::{Db, File, Item, Reference, Role, Target, body, locate, reference_at, source_map};
use ansa_syntax::ast;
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
            Target::Field(field) => Some(field.record),
            Target::Builtin(_) => None,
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

/// The field whose name is at `range`. The `a` of `{ a }` is a field and a value, and [`symbol_at`] gives the value.
pub(crate) fn field_at(db: &dyn Db, item: Item, range: TextRange) -> Option<Field> {
    references_in(db, item).find_map(|it| match it.target {
        Target::Field(field) if it.range == range => Some(field),
        _ => None,
    })
}

/// The innermost core term that has this range of the file.
pub(crate) fn expr_at(db: &dyn Db, item: Item, range: TextRange) -> Option<ExprId> {
    let (map, range) = (source_map(db, item), range.checked_sub(item.range(db).start())?);
    body(db, item).exprs.iter().map(|(id, _)| id).find(|&id| map.range(Node::Expr(id)) == range)
}

/// Parentheses and `return` have no core term of their own.
pub(crate) fn without_parentheses(expr: &ast::Expr) -> ast::Expr {
    let inner = std::iter::successors(Some(expr.clone()), |expr| match expr {
        ast::Expr::Paren(paren) => paren.expr(),
        ast::Expr::Return(it) => it.operand(),
        _ => None,
    });
    inner.last().unwrap_or_else(|| expr.clone())
}

/// The parts of `pat` that bind its names. Of `p | q` that is `p`, since `q` binds the same.
pub(crate) fn binding_parts(pat: &Pat) -> Vec<PatId> {
    match pat {
        Pat::Tuple(parts) => parts.to_vec(),
        Pat::Cons(parts) => parts.to_vec(),
        Pat::Record { fields, .. } => fields.iter().map(|field| field.1).collect(),
        Pat::Or(alternatives) => alternatives.iter().copied().take(1).collect(),
        Pat::Annotated { pat, .. } | Pat::Constructor { payload: Some(pat), .. } => vec![*pat],
        _ => Vec::new(),
    }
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
