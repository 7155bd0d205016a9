//! Typed views of the tree. Any part may be missing, but only in an item that [`Item::has_errors`].
//!
//! A name is a token: its parent's kind tells what it names.

use rowan::ast::support::{child, children, token};
pub use rowan::ast::{AstChildren, AstNode};

use crate::{Ansa, SyntaxElement, SyntaxKind as K, SyntaxNode, SyntaxToken};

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
        Block(BlockExpr), Lambda(LambdaExpr), Rec(RecExpr), With(WithExpr), String(StringExpr), List(ListExpr),
        Deref(DerefExpr), Field(FieldExpr), Record(RecordExpr)
    }
    Pat {
        Wildcard(WildcardPat), Bind(BindPat), Literal(LiteralPat), Paren(ParenPat), Tuple(TuplePat),
        Constructor(ConstructorPat), Annotated(AnnotatedPat), String(StringPat), List(ListPat), Cons(ConsPat),
        Or(OrPat), Record(RecordPat)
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
    /// `effect op : 'a…. A -> C`. Without errors, the signature is a [`FunctionType`], perhaps in parentheses.
    Effect { signature: Option<Type> = child }
    /// `'a 'b.`
    Universals { vars: AstChildren<VarType> = children }
    /// `handler h p… = { … }`
    Handler { params: AstChildren<Pat> = children, clause_list: Option<ClauseList> = child }
    /// `type t 'a… = A | B T`, `type t 'a… = { a : T }` or `type t 'a… = T`
    TypeDecl {
        constructors: AstChildren<ConstructorDecl> = children, record: Option<RecordType> = child,
        alias: Option<Type> = after(Eq)
    }
    /// `{ a : T, … }`, which stands only in a [`TypeDecl`].
    RecordType { fields: AstChildren<FieldDecl> = children }
    FieldDecl { name: Option<SyntaxToken> = token(Ident), ty: Option<Type> = child }
    /// `check name = e`
    Check { body: Option<Expr> = child }
    /// `import "path"` or `import "path" as Name`
    Import { path_token: Option<SyntaxToken> = token(String), alias: Option<SyntaxToken> = token(UpperIdent) }
    /// `#[name]`, at the start of an item.
    Attribute { name: Option<SyntaxToken> = token(Ident) }
    /// `List.`, at the start of the node whose name it qualifies.
    Qualifier { name: Option<SyntaxToken> = token(UpperIdent) }
    ConstructorDecl { name: Option<SyntaxToken> = token(UpperIdent), payload: Option<Type> = child }
    /// `{ clause, … }`
    ClauseList { clauses: AstChildren<Clause> = children }
    /// `return p = e` or `op p k = e`. The parser does not look for duplicates.
    Clause {
        return_token: Option<SyntaxToken> = token(ReturnKw), operation: Option<SyntaxToken> = token(Ident),
        param: Option<Pat> = child, continuation: Option<Pat> = second, body: Option<Expr> = child,
        qualifier: Option<SyntaxToken> = qualifier
    }
    /// `p -> e` or `p if e -> e`
    MatchArm { pat: Option<Pat> = child, body: Option<Expr> = child }
    /// `if e`
    Guard { condition: Option<Expr> = child }
    /// `p : C = e` or `f p… : C = e`. Without errors, a recursive one binds a name, and has either parameters or,
    /// with no annotation, a value that is a [`LambdaExpr`], perhaps in parentheses.
    Binding { pat: Option<Pat> = child, annotation: Option<Type> = child, value: Option<Expr> = child }
    /// `let binding in`, or `let rec binding and … in`
    LetStmt { rec_token: Option<SyntaxToken> = token(RecKw), bindings: AstChildren<Binding> = children }
    /// `e;`
    ExprStmt { expr: Option<Expr> = child }

    /// `()`, `true`, `false` or a number without a sign.
    Literal {}
    NameExpr { qualifier: Option<SyntaxToken> = qualifier, name: Option<SyntaxToken> = token(Ident) }
    ConstructorExpr { qualifier: Option<SyntaxToken> = qualifier, name: Option<SyntaxToken> = token(UpperIdent) }
    FailExpr {}
    ParenExpr { expr: Option<Expr> = child }
    TupleExpr { fields: AstChildren<Expr> = children }
    /// `(e : C)`
    AnnotatedExpr { expr: Option<Expr> = child, annotation: Option<Type> = child }
    /// `f a b …`, flat.
    ApplyExpr { callee: Option<Expr> = child }
    AnyExpr { ty: Option<Type> = child }
    NegateExpr { operand: Option<Expr> = child }
    /// Nested to the right for `::`, `@`, `^` and `:=`, and otherwise to the left, also for `&&` and `||`.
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
    /// `with h a… handle e` or `with { … } handle e`
    WithExpr {
        handler_name: Option<SyntaxToken> = token(Ident), clause_list: Option<ClauseList> = child,
        body: Option<Expr> = child, qualifier: Option<SyntaxToken> = qualifier
    }
    HandlerArgs { args: AstChildren<Expr> = children }
    StringExpr { value: String = string_value }
    ListExpr { elements: AstChildren<Expr> = children }
    /// `!e`
    DerefExpr { bang_token: Option<SyntaxToken> = token(Bang), operand: Option<Expr> = child }
    /// `e.a`
    FieldExpr { record: Option<Expr> = child, name: Option<SyntaxToken> = token(Ident) }
    /// `{ a = e, b }` or `{ base with a = e }`. The parser does not look for duplicates.
    RecordExpr { base: Option<Expr> = child, fields: AstChildren<RecordField> = children }
    /// `a = e`, or `a` for `a = a`.
    RecordField {
        name: Option<SyntaxToken> = token(Ident), eq_token: Option<SyntaxToken> = token(Eq), value: Option<Expr> = child
    }

    WildcardPat {}
    BindPat { name: Option<SyntaxToken> = token(Ident) }
    /// `()`, `true`, `false` or a number, perhaps negative.
    LiteralPat {}
    ParenPat { pat: Option<Pat> = child }
    TuplePat { fields: AstChildren<Pat> = children }
    ConstructorPat {
        qualifier: Option<SyntaxToken> = qualifier, name: Option<SyntaxToken> = token(UpperIdent),
        payload: Option<Pat> = child
    }
    /// `(p : T)`
    AnnotatedPat { pat: Option<Pat> = child, annotation: Option<Type> = child }
    StringPat { value: String = string_value }
    ListPat { elements: AstChildren<Pat> = children }
    /// `p :: p`, nested to the right.
    ConsPat { head: Option<Pat> = before(ColonColon), tail: Option<Pat> = after(ColonColon) }
    /// `p | p | …`, flat.
    OrPat { alternatives: AstChildren<Pat> = children }
    /// `{ a = p, b }`
    RecordPat { fields: AstChildren<RecordPatField> = children }
    /// `a = p`, or `a` for `a = a`.
    RecordPatField {
        name: Option<SyntaxToken> = token(Ident), eq_token: Option<SyntaxToken> = token(Eq), pat: Option<Pat> = child
    }

    /// `_`
    InferType {}
    /// `'a`. The token's text includes the quote.
    VarType { name: Option<SyntaxToken> = token(TypeVar) }
    /// `name T…`, which includes `unit`, `bool`, `int` and `never`.
    NameType {
        qualifier: Option<SyntaxToken> = qualifier, name: Option<SyntaxToken> = token(Ident),
        args: AstChildren<Type> = children
    }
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

    /// Whether it has the attribute `#[private]`.
    pub fn is_private(&self) -> bool {
        children::<Attribute>(self.syntax()).any(|it| it.name().is_some_and(|name| name.text() == "private"))
    }

    /// The `///` lines above the item, or else those below its attributes. The former are not part of it, so this
    /// needs the whole file's tree.
    pub fn doc(&self) -> Option<String> {
        doc_before(self.syntax().clone().into())
            .or_else(|| doc_before(self.syntax().children_with_tokens().find(|it| it.kind().is_item_keyword())?))
    }
}

impl Effect {
    /// The variables that each call picks for itself.
    pub fn universals(&self) -> impl Iterator<Item = VarType> + use<> {
        child::<Universals>(&self.0).into_iter().flat_map(|it| it.vars())
    }
}

impl TypeDecl {
    pub fn params(&self) -> impl Iterator<Item = VarType> + use<> {
        self.0
            .children_with_tokens()
            .take_while(|it| it.kind() != K::Eq)
            .filter_map(|it| VarType::cast(it.into_node()?))
    }
}

impl FieldDecl {
    /// The `///` lines above the field.
    pub fn doc(&self) -> Option<String> {
        doc_before(self.0.clone().into())
    }
}

impl MatchArm {
    pub fn guard(&self) -> Option<Expr> {
        child::<Guard>(&self.0)?.condition()
    }
}

impl WithExpr {
    pub fn args(&self) -> impl Iterator<Item = Expr> + use<> {
        child::<HandlerArgs>(&self.0).into_iter().flat_map(|it| it.args())
    }
}

impl ConstructorDecl {
    /// The `///` lines above the constructor.
    pub fn doc(&self) -> Option<String> {
        doc_before(self.0.clone().into())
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
    /// Its kind is one of those from `OrOr` to `ColonEq`, unless the item has errors.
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

fn string_value(node: &SyntaxNode) -> String {
    let Some(token) = token(node, K::String) else { return String::new() };
    let mut value = String::new();
    let mut rest = token.text().chars().skip(1);
    while let Some(c) = rest.next().filter(|&c| c != '"') {
        value.extend(if c == '\\' { rest.next().map(|c| crate::lexer::escaped(c).unwrap_or(c)) } else { Some(c) });
    }
    value
}

fn qualifier(node: &SyntaxNode) -> Option<SyntaxToken> {
    child::<Qualifier>(node)?.name()
}

fn doc_before(element: SyntaxElement) -> Option<String> {
    let mut lines = Vec::new();
    let before = std::iter::successors(element.prev_sibling_or_token(), |it| it.prev_sibling_or_token());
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
