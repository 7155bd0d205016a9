//! Typed views of the tree. Any part may be missing, but only in an item that [`Item::has_errors`].
//!
//! A name is a token: its parent's kind tells what it names.

use rowan::ast::support::{child, children, token};
pub use rowan::ast::{AstChildren, AstNode};

use crate::{Ansa, SyntaxKind as K, SyntaxNode, SyntaxToken};

macro_rules! nodes {
    ($($(#[$doc:meta])* $name:ident { $($method:ident: $type:ty = $get:ident $(($kind:ident))?),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub struct $name(SyntaxNode);

        impl AstNode for $name {
            type Language = Ansa;

            fn can_cast(kind: K) -> bool {
                kind == K::$name
            }

            fn cast(node: SyntaxNode) -> Option<Self> {
                Self::can_cast(node.kind()).then_some(Self(node))
            }

            fn syntax(&self) -> &SyntaxNode {
                &self.0
            }
        }

        impl $name {$(
            pub fn $method(&self) -> $type {
                $get(&self.0 $(, K::$kind)?)
            }
        )*}
    )*};
}

macro_rules! unions {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident($node:ident)),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($variant($node)),* }

        impl AstNode for $name {
            type Language = Ansa;

            fn can_cast(kind: K) -> bool {
                matches!(kind, $(K::$node)|*)
            }

            fn cast(node: SyntaxNode) -> Option<Self> {
                match node.kind() {
                    $(K::$node => Some(Self::$variant($node(node))),)*
                    _ => None,
                }
            }

            fn syntax(&self) -> &SyntaxNode {
                match self { $(Self::$variant(it) => &it.0),* }
            }
        }
    )*};
}

unions! {
    Item { Def(Def), Effect(Effect), Handler(Handler), Type(TypeDecl), Check(Check), Import(Import) }
    Stmt { Let(LetStmt), Expr(ExprStmt) }
    Expr {
        Literal(Literal), Name(NameExpr), Constructor(ConstructorExpr), Fail(FailExpr), Paren(ParenExpr),
        Tuple(TupleExpr), Annotated(AnnotatedExpr), Apply(ApplyExpr), Any(AnyExpr), Negate(NegateExpr),
        Binary(BinaryExpr), Assert(AssertExpr), Assume(AssumeExpr), Return(ReturnExpr), If(IfExpr), Match(MatchExpr),
        Block(BlockExpr), Lambda(LambdaExpr), Rec(RecExpr), With(WithExpr)
    }
    Pat {
        Wildcard(WildcardPat), Bind(BindPat), Literal(LiteralPat), Paren(ParenPat), Tuple(TuplePat),
        Constructor(ConstructorPat), Annotated(AnnotatedPat)
    }
    /// The parser reports a [`ComputationType`] that stands where only a value type may.
    Type {
        Infer(InferType), Var(VarType), Name(NameType), Paren(ParenType), Tuple(TupleType), Function(FunctionType),
        Computation(ComputationType)
    }
    /// What follows the `/` of a computation type.
    EffectType { Pure(PureEffect), Infer(InferEffect), Change(ChangeEffect) }
}

nodes! {
    SourceFile { items: AstChildren<Item> = children }

    /// `def f p… : C = e`
    Def { params: AstChildren<Pat> = children, annotation: Option<Type> = child, body: Option<Expr> = child }
    /// `effect op : A -> C`. Without errors, the signature is a [`FunctionType`], perhaps in parentheses.
    Effect { signature: Option<Type> = child }
    /// `handler h = { … }`
    Handler { clause_list: Option<ClauseList> = child }
    /// `type t 'a… = A | B T`
    TypeDecl { params: AstChildren<VarType> = children, constructors: AstChildren<ConstructorDecl> = children }
    /// `check name = e`
    Check { body: Option<Expr> = child }
    /// `import "path"`
    Import { path_token: Option<SyntaxToken> = token(String) }
    ConstructorDecl { name: Option<SyntaxToken> = token(UpperIdent), payload: Option<Type> = child }
    /// `{ clause, … }`
    ClauseList { clauses: AstChildren<Clause> = children }
    /// `return p = e` or `op p k = e`. The parser does not look for duplicates.
    Clause {
        return_token: Option<SyntaxToken> = token(ReturnKw), operation: Option<SyntaxToken> = token(Ident),
        param: Option<Pat> = child, continuation: Option<Pat> = second, body: Option<Expr> = child
    }
    /// `p -> e`
    MatchArm { pat: Option<Pat> = child, body: Option<Expr> = child }
    /// `p : C = e` or `f p… : C = e`. Without errors, a recursive one binds a name, and has either parameters or,
    /// with no annotation, a value that is a [`LambdaExpr`], perhaps in parentheses.
    Binding { pat: Option<Pat> = child, annotation: Option<Type> = child, value: Option<Expr> = child }
    /// `let binding in`, or `let rec binding and … in`
    LetStmt { rec_token: Option<SyntaxToken> = token(RecKw), bindings: AstChildren<Binding> = children }
    /// `e;`
    ExprStmt { expr: Option<Expr> = child }

    /// `()`, `true`, `false` or a number without a sign.
    Literal {}
    NameExpr { name: Option<SyntaxToken> = token(Ident) }
    ConstructorExpr { name: Option<SyntaxToken> = token(UpperIdent) }
    FailExpr {}
    ParenExpr { expr: Option<Expr> = child }
    TupleExpr { fields: AstChildren<Expr> = children }
    /// `(e : C)`
    AnnotatedExpr { expr: Option<Expr> = child, annotation: Option<Type> = child }
    /// `f a b …`, flat.
    ApplyExpr { callee: Option<Expr> = child }
    AnyExpr { ty: Option<Type> = child }
    NegateExpr { operand: Option<Expr> = child }
    /// Nested to the left, also for `&&` and `||`.
    BinaryExpr { left: Option<Expr> = child, right: Option<Expr> = second }
    AssertExpr { operand: Option<Expr> = child }
    AssumeExpr { operand: Option<Expr> = child }
    ReturnExpr { operand: Option<Expr> = child }
    IfExpr {
        condition: Option<Expr> = after(IfKw), then_branch: Option<Expr> = after(ThenKw),
        else_token: Option<SyntaxToken> = token(ElseKw), else_branch: Option<Expr> = after(ElseKw)
    }
    MatchExpr { scrutinee: Option<Expr> = child, arms: AstChildren<MatchArm> = children }
    /// A flat chain of at least one `let … in` or `e;`, and the expression that ends it.
    BlockExpr { statements: AstChildren<Stmt> = children, tail: Option<Expr> = child }
    LambdaExpr { params: AstChildren<Pat> = children, body: Option<Expr> = child }
    /// `rec f = fun …`
    RecExpr { binding: Option<Binding> = child }
    /// `with h handle e` or `with { … } handle e`
    WithExpr {
        handler_name: Option<SyntaxToken> = token(Ident), clause_list: Option<ClauseList> = child,
        body: Option<Expr> = child
    }

    WildcardPat {}
    BindPat { name: Option<SyntaxToken> = token(Ident) }
    /// `()`, `true`, `false` or a number, perhaps negative.
    LiteralPat {}
    ParenPat { pat: Option<Pat> = child }
    TuplePat { fields: AstChildren<Pat> = children }
    ConstructorPat { name: Option<SyntaxToken> = token(UpperIdent), payload: Option<Pat> = child }
    /// `(p : T)`
    AnnotatedPat { pat: Option<Pat> = child, annotation: Option<Type> = child }

    /// `_`
    InferType {}
    /// `'a`. The token's text includes the quote.
    VarType { name: Option<SyntaxToken> = token(TypeVar) }
    /// `name T…`, which includes `unit`, `bool`, `int` and `never`.
    NameType { name: Option<SyntaxToken> = token(Ident), args: AstChildren<Type> = children }
    ParenType { ty: Option<Type> = child }
    TupleType { fields: AstChildren<Type> = children }
    FunctionType { param: Option<Type> = before(Arrow), result: Option<Type> = after(Arrow) }
    /// `T/E`
    ComputationType { value: Option<Type> = child, effect: Option<EffectType> = child }
    PureEffect {}
    InferEffect {}
    /// `(C ⇒ C)`
    ChangeEffect { before: Option<Type> = after(LParen), after: Option<Type> = after(FatArrow) }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LiteralValue {
    Unit,
    Bool(bool),
    /// `2147483648`, which is allowed only after a minus, wraps around.
    Int(i32),
}

impl Item {
    /// `None` for an import.
    pub fn name(&self) -> Option<SyntaxToken> {
        token(self.syntax(), K::Ident)
    }

    pub fn has_errors(&self) -> bool {
        self.syntax().green().children().next_back().is_some_and(|last| last.kind() == K::ErrorMark.into())
    }

    /// The `///` lines above the item. They are not part of it, so this needs the whole file's tree.
    pub fn doc(&self) -> Option<String> {
        doc_before(self.syntax())
    }
}

impl ConstructorDecl {
    /// The `///` lines above the constructor.
    pub fn doc(&self) -> Option<String> {
        doc_before(&self.0)
    }
}

impl Import {
    /// The text between the quotes. There are no escapes.
    pub fn path(&self) -> Option<String> {
        Some(self.path_token()?.text().strip_prefix('"')?.strip_suffix('"')?.to_owned())
    }
}

impl Binding {
    pub fn params(&self) -> impl Iterator<Item = Pat> + use<> {
        children(&self.0).skip(1)
    }
}

impl ApplyExpr {
    pub fn args(&self) -> impl Iterator<Item = Expr> + use<> {
        children(&self.0).skip(1)
    }
}

impl BinaryExpr {
    /// Its kind is one of those from `OrOr` to `Percent`, unless the item has errors.
    pub fn operator(&self) -> Option<SyntaxToken> {
        self.0.children_with_tokens().filter_map(|it| it.into_token()).find(|it| !it.kind().is_trivia())
    }
}

impl Literal {
    pub fn value(&self) -> LiteralValue {
        literal_value(&self.0)
    }
}

impl LiteralPat {
    pub fn value(&self) -> LiteralValue {
        literal_value(&self.0)
    }
}

fn literal_value(node: &SyntaxNode) -> LiteralValue {
    let mut sign = 1;
    for token in node.green().children().filter_map(|it| it.into_token()) {
        match token.kind().into() {
            K::TrueKw => return LiteralValue::Bool(true),
            K::FalseKw => return LiteralValue::Bool(false),
            K::Minus => sign = -1,
            K::Int => {
                let magnitude = crate::lexer::int_value(token.text()).unwrap_or(0);
                return LiteralValue::Int((magnitude as i32).wrapping_mul(sign));
            }
            _ => {}
        }
    }
    LiteralValue::Unit
}

fn doc_before(node: &SyntaxNode) -> Option<String> {
    let mut lines = Vec::new();
    let before = std::iter::successors(node.prev_sibling_or_token(), |it| it.prev_sibling_or_token());
    for token in before.map_while(|it| it.into_token()) {
        match token.kind() {
            K::DocComment if starts_line(&token) => {
                let line = &token.text()["///".len()..];
                lines.push(line.strip_prefix(' ').unwrap_or(line).trim_end().to_owned());
            }
            K::Whitespace if crate::lexer::line_breaks(token.text()) < 2 => {}
            K::Pipe | K::LineComment => {}
            _ => break,
        }
    }
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}

fn starts_line(token: &SyntaxToken) -> bool {
    token.prev_sibling_or_token().is_none_or(|before| {
        before
            .as_token()
            .is_some_and(|space| space.text_range().start() == 0.into() || crate::lexer::line_breaks(space.text()) > 0)
    })
}

fn second<N: AstNode<Language = Ansa>>(parent: &SyntaxNode) -> Option<N> {
    children(parent).nth(1)
}

/// The first node that stands before the token `kind`.
fn before<N: AstNode<Language = Ansa>>(parent: &SyntaxNode, kind: K) -> Option<N> {
    parent.children_with_tokens().take_while(|it| it.kind() != kind).find_map(|it| N::cast(it.into_node()?))
}

/// The node that directly follows the token `kind`.
fn after<N: AstNode<Language = Ansa>>(parent: &SyntaxNode, kind: K) -> Option<N> {
    let mut rest = parent.children_with_tokens().skip_while(|it| it.kind() != kind).skip(1);
    N::cast(rest.find(|it| !it.kind().is_trivia() && it.kind() != K::Error)?.into_node()?)
}
