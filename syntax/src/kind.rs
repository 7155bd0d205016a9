//! The kinds of tokens and nodes.

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident,)*) => {
        /// A token's or a node's kind. A symbol of the calculus has the kind of its ASCII form.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u16)]
        pub enum SyntaxKind { $($(#[$doc])* $kind,)* }

        const KINDS: &[SyntaxKind] = &[$(SyntaxKind::$kind,)*];
    };
}

kinds! {
    // Trivia.
    Whitespace,
    LineComment,
    DocComment,
    BlockComment,
    /// `(* … *)`, which is an error.
    ForeignComment,
    /// Has no text. It is the last child of each item that has a syntax error.
    ErrorMark,

    /// A name that starts with a lower-case letter or `_`.
    Ident,
    /// A constructor's name.
    UpperIdent,
    /// `'a`
    TypeVar,
    Int,
    String,
    /// Text that is no token of the language.
    Unknown,
    /// Never in a tree.
    Eof,

    DefKw,
    EffectKw,
    HandlerKw,
    TypeKw,
    CheckKw,
    ImportKw,
    AndKw,
    AnyKw,
    /// `as` after an import's path. Elsewhere it is a name.
    AsKw,
    AssertKw,
    AssumeKw,
    ElseKw,
    FailKw,
    FalseKw,
    /// `fun` or `λ`.
    FunKw,
    HandleKw,
    IfKw,
    InKw,
    LetKw,
    MatchKw,
    /// `∅`, or `pure` after a `/`. Elsewhere `pure` is a name.
    PureKw,
    RecKw,
    ReturnKw,
    ThenKw,
    TrueKw,
    WithKw,

    LParen,
    RParen,
    LBrace,
    RBrace,
    LBracket,
    RBracket,
    Hash,
    Bang,
    Comma,
    Semicolon,
    Colon,
    Dot,
    Pipe,
    Underscore,
    Eq,
    Arrow,
    FatArrow,
    OrOr,
    AndAnd,
    EqEq,
    NotEq,
    Less,
    LessEq,
    Greater,
    GreaterEq,
    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    ColonColon,
    At,
    Caret,
    PipeGreater,
    ColonEq,

    // Nodes. `ast` describes each.
    SourceFile,
    /// Tokens that the parser skipped.
    Error,
    Def,
    Effect,
    Handler,
    TypeDecl,
    Check,
    Import,
    Attribute,
    Qualifier,
    Universals,
    ConstructorDecl,
    RecordType,
    FieldDecl,
    ClauseList,
    Clause,
    HandlerArgs,
    MatchArm,
    Guard,
    RecordField,
    RecordPatField,
    Binding,
    LetStmt,
    ExprStmt,

    Literal,
    NameExpr,
    ConstructorExpr,
    FailExpr,
    ParenExpr,
    TupleExpr,
    AnnotatedExpr,
    ApplyExpr,
    AnyExpr,
    NegateExpr,
    BinaryExpr,
    AssertExpr,
    AssumeExpr,
    ReturnExpr,
    IfExpr,
    MatchExpr,
    BlockExpr,
    LambdaExpr,
    RecExpr,
    WithExpr,
    StringExpr,
    ListExpr,
    DerefExpr,
    FieldExpr,
    RecordExpr,

    WildcardPat,
    BindPat,
    LiteralPat,
    ParenPat,
    TuplePat,
    ConstructorPat,
    AnnotatedPat,
    StringPat,
    ListPat,
    ConsPat,
    OrPat,
    RecordPat,

    InferType,
    VarType,
    NameType,
    ParenType,
    TupleType,
    FunctionType,
    ComputationType,
    PureEffect,
    InferEffect,
    ChangeEffect,
}

impl SyntaxKind {
    pub fn is_trivia(self) -> bool {
        self <= Self::ErrorMark
    }

    pub fn is_comment(self) -> bool {
        (Self::LineComment..=Self::ForeignComment).contains(&self)
    }

    pub fn is_keyword(self) -> bool {
        (Self::DefKw..=Self::WithKw).contains(&self)
    }

    /// Whether it is a keyword that starts an item.
    pub(crate) fn is_item_keyword(self) -> bool {
        (Self::DefKw..=Self::ImportKw).contains(&self)
    }

    /// How tightly it binds as a binary operator, from 1 up.
    pub(crate) fn precedence(self) -> Option<u8> {
        Some(match self {
            Self::ColonEq => 1,
            Self::OrOr => 2,
            Self::AndAnd => 3,
            Self::EqEq | Self::NotEq | Self::Less | Self::LessEq | Self::Greater | Self::GreaterEq => 4,
            Self::PipeGreater => 5,
            Self::ColonColon | Self::At | Self::Caret => 6,
            Self::Plus | Self::Minus => 7,
            Self::Star | Self::Slash | Self::Percent => 8,
            _ => return None,
        })
    }

    /// 1 for an opening bracket, -1 for a closing one.
    pub(crate) fn nesting(self) -> isize {
        match self {
            Self::LParen | Self::LBrace | Self::LBracket => 1,
            Self::RParen | Self::RBrace | Self::RBracket => -1,
            _ => 0,
        }
    }

    pub(crate) fn is_right_associative(self) -> bool {
        matches!(self, Self::ColonEq | Self::ColonColon | Self::At | Self::Caret)
    }

    /// The keyword that is spelled `word`.
    pub fn from_keyword(word: &str) -> Option<Self> {
        Some(match word {
            "def" => Self::DefKw,
            "effect" => Self::EffectKw,
            "handler" => Self::HandlerKw,
            "type" => Self::TypeKw,
            "check" => Self::CheckKw,
            "import" => Self::ImportKw,
            "and" => Self::AndKw,
            "any" => Self::AnyKw,
            "assert" => Self::AssertKw,
            "assume" => Self::AssumeKw,
            "else" => Self::ElseKw,
            "fail" => Self::FailKw,
            "false" => Self::FalseKw,
            "fun" => Self::FunKw,
            "handle" => Self::HandleKw,
            "if" => Self::IfKw,
            "in" => Self::InKw,
            "let" => Self::LetKw,
            "match" => Self::MatchKw,
            "rec" => Self::RecKw,
            "return" => Self::ReturnKw,
            "then" => Self::ThenKw,
            "true" => Self::TrueKw,
            "with" => Self::WithKw,
            _ => return None,
        })
    }
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    fn from(kind: SyntaxKind) -> Self {
        Self(kind as u16)
    }
}

impl From<rowan::SyntaxKind> for SyntaxKind {
    fn from(raw: rowan::SyntaxKind) -> Self {
        KINDS[usize::from(raw.0)]
    }
}
