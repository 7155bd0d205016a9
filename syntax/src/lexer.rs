//! Text to tokens, one segment at a time. A segment runs from one item's first token to the next item's.

use logos::Logos;
use rowan::{TextRange, TextSize};

use crate::SyntaxKind as K;

/// `Ident` or `UpperIdent`, if all of `text` is one such name and no keyword.
pub fn name_kind(text: &str) -> Option<K> {
    next_token(text).filter(|&(kind, len)| len == text.len() && matches!(kind, K::Ident | K::UpperIdent)).map(|it| it.0)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) kind: K,
    pub(crate) range: TextRange,
    /// No token but trivia is before it on its line.
    pub(crate) starts_line: bool,
}

/// How far a segment is through the attributes before its item's keyword.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Prefix {
    Open,
    InAttribute,
    Over,
}

/// Fills `tokens` with the segment that starts at `start`, and returns where it ends.
///
/// An item keyword that cannot start an item where it stands is given as an `Ident`, for the parser to report.
pub(crate) fn segment(text: &str, start: usize, tokens: &mut Vec<Token>) -> usize {
    tokens.clear();
    let mut offset = start;
    let mut starts_line = true;
    let mut previous = None;
    let mut in_header = false;
    let mut prefix = Prefix::Open;
    while let Some((mut kind, mut len)) = next_token(&text[offset..]) {
        let next = || next_significant(&text[offset + len..]);
        let after_item = || starts_line || !in_header && previous.is_some_and(can_end_item);
        if kind.is_item_keyword() {
            let named = || matches!(next(), Some(K::Ident | K::String));
            let starts_item = prefix == Prefix::Open || at_line_start(text, offset) || after_item() && named();
            if !starts_item {
                kind = K::Ident;
            } else if prefix == Prefix::Over {
                break;
            } else {
                in_header = !matches!(kind, K::EffectKw | K::ImportKw);
                prefix = Prefix::Over;
            }
        } else if kind == K::Hash && next() == Some(K::LBracket) {
            if prefix != Prefix::Over {
                prefix = Prefix::InAttribute;
            } else if after_item() {
                break;
            }
        } else if kind == K::RBracket && prefix == Prefix::InAttribute {
            prefix = Prefix::Open;
        } else if !kind.is_trivia() && prefix == Prefix::Open {
            prefix = Prefix::Over;
        } else if kind == K::String && previous == Some(K::ImportKw) {
            len = path_len(&text[offset..]);
        }
        let range = TextRange::at(TextSize::new(offset as u32), TextSize::new(len as u32));
        tokens.push(Token { kind, range, starts_line });
        if kind.is_trivia() {
            starts_line |= text.as_bytes()[offset..offset + len].iter().any(is_line_break);
        } else {
            in_header &= kind != K::Eq;
            previous = Some(kind);
            starts_line = false;
        }
        offset += len;
    }
    offset
}

/// Whether an item keyword or `#[` stands at `offset`, in the first column. No token looks further ahead than that.
pub(crate) fn at_barrier(text: &str, offset: usize) -> bool {
    at_line_start(text, offset) && {
        let rest = &text[offset..];
        rest.starts_with("#[") || K::from_keyword(&rest[..name_len(rest)]).is_some_and(K::is_item_keyword)
    }
}

/// The value of an `Int` token, if it is decimal and at most 2^31.
pub(crate) fn int_value(text: &str) -> Option<u32> {
    let mut digits = text.chars().filter(|&c| c != '_');
    let value = digits.try_fold(0u32, |value, c| value.checked_mul(10)?.checked_add(c.to_digit(10)?))?;
    (value <= 1 << 31).then_some(value)
}

/// What `\c` stands for in a string.
pub(crate) fn escaped(c: char) -> Option<char> {
    match c {
        'n' => Some('\n'),
        't' => Some('\t'),
        '\\' | '"' => Some(c),
        _ => None,
    }
}

/// The length of the string that opens `text`, if it is closed on its line.
pub(crate) fn string_len(text: &str) -> Option<usize> {
    let mut in_escape = false;
    let mut rest = text.bytes().skip(1).take_while(|byte| !is_line_break(byte));
    let end = rest.position(|byte| {
        let closes = byte == b'"' && !in_escape;
        in_escape = byte == b'\\' && !in_escape;
        closes
    });
    end.map(|at| at + 2)
}

/// An import's path has no escapes.
fn path_len(text: &str) -> usize {
    match text[1..].find(['"', '\r', '\n']) {
        Some(at) if text.as_bytes()[at + 1] == b'"' => at + 2,
        _ => line_len(text),
    }
}

fn line_len(text: &str) -> usize {
    text.bytes().position(|byte| is_line_break(&byte)).unwrap_or(text.len())
}

pub(crate) fn line_breaks(text: &str) -> usize {
    text.bytes().filter(is_line_break).count() - text.matches("\r\n").count()
}

/// The length of the comment that opens `text`, if it is closed. Comments nest.
pub(crate) fn comment_len(text: &str, open: &[u8; 2], close: &[u8; 2]) -> Option<usize> {
    let bytes = text.as_bytes();
    let (mut depth, mut at) = (1usize, 2);
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            pair if pair == open => (depth, at) = (depth + 1, at + 2),
            pair if pair == close => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}

#[derive(Logos, Clone, Copy)]
enum Raw {
    #[regex(r"[ \t\r\n]+", |_| K::Whitespace)]
    #[token("(", |_| K::LParen)]
    #[token(")", |_| K::RParen)]
    #[token("{", |_| K::LBrace)]
    #[token("}", |_| K::RBrace)]
    #[token("[", |_| K::LBracket)]
    #[token("]", |_| K::RBracket)]
    #[token("#", |_| K::Hash)]
    #[token("!", |_| K::Bang)]
    #[token("::", |_| K::ColonColon)]
    #[token("@", |_| K::At)]
    #[token("^", |_| K::Caret)]
    #[token("|>", |_| K::PipeGreater)]
    #[token(":=", |_| K::ColonEq)]
    #[token(",", |_| K::Comma)]
    #[token(";", |_| K::Semicolon)]
    #[token(":", |_| K::Colon)]
    #[token(".", |_| K::Dot)]
    #[token("|", |_| K::Pipe)]
    #[token("=", |_| K::Eq)]
    #[token("->", |_| K::Arrow)]
    #[token("→", |_| K::Arrow)]
    #[token("=>", |_| K::FatArrow)]
    #[token("⇒", |_| K::FatArrow)]
    #[token("||", |_| K::OrOr)]
    #[token("&&", |_| K::AndAnd)]
    #[token("==", |_| K::EqEq)]
    #[token("!=", |_| K::NotEq)]
    #[token("<", |_| K::Less)]
    #[token("<=", |_| K::LessEq)]
    #[token(">", |_| K::Greater)]
    #[token(">=", |_| K::GreaterEq)]
    #[token("+", |_| K::Plus)]
    #[token("-", |_| K::Minus)]
    #[token("*", |_| K::Star)]
    #[token("/", |_| K::Slash)]
    #[token("%", |_| K::Percent)]
    #[token("λ", |_| K::FunKw)]
    #[token("∅", |_| K::PureKw)]
    #[token("⊤", |_| K::TrueKw)]
    #[token("⊥", |_| K::FalseKw)]
    #[regex("[0-9][0-9a-zA-Z_]*", |_| K::Int)]
    // Other languages' operators are one token each, so that each gets its own hint.
    #[regex(r";;|<>|===|!==|@@|\+\+|\.\.", |_| K::Unknown)]
    Plain(K),
    #[token("//")]
    LineComment,
    #[token("/*")]
    BlockComment,
    #[token("(*")]
    ForeignComment,
    #[token("\"")]
    Quote,
}

fn next_token(text: &str) -> Option<(K, usize)> {
    let first = text.chars().next()?;
    if is_name_start(first) {
        let len = name_len(text);
        let kind = match &text[..len] {
            "_" => K::Underscore,
            _ if first.is_uppercase() => K::UpperIdent,
            word => K::from_keyword(word).unwrap_or(K::Ident),
        };
        return Some((kind, len));
    }
    if first == '\'' && text[1..].starts_with(is_name_start) {
        return Some((K::TypeVar, name_len(text)));
    }
    let mut lexer = Raw::lexer(text);
    Some(match lexer.next()? {
        Ok(Raw::Plain(K::Whitespace))
            if text.as_bytes().get(lexer.span().end).is_none_or(|&next| next > b' ' && next < 128) =>
        {
            (K::Whitespace, lexer.span().end)
        }
        _ if is_space(first) => (K::Whitespace, text.find(|c| !is_space(c)).unwrap_or(text.len())),
        Ok(Raw::Plain(kind)) => (kind, lexer.span().end),
        Ok(Raw::LineComment) if text.starts_with("///") && !text.starts_with("////") => (K::DocComment, line_len(text)),
        Ok(Raw::LineComment) => (K::LineComment, line_len(text)),
        Ok(Raw::BlockComment) => (K::BlockComment, comment_len(text, b"/*", b"*/").unwrap_or(text.len())),
        Ok(Raw::ForeignComment) => (K::ForeignComment, foreign_comment_len(text)),
        Ok(Raw::Quote) => (K::String, string_len(text).unwrap_or_else(|| line_len(text))),
        Err(()) => (K::Unknown, first.len_utf8()),
    })
}

/// It ends at the next barrier at the latest: `(*` may be no more than a product that lost its left operand.
fn foreign_comment_len(text: &str) -> usize {
    let bytes = text.as_bytes();
    let end = (2..bytes.len()).find(|&at| bytes[..at].ends_with(b"*)") || at_barrier(text, at));
    end.unwrap_or(text.len())
}

fn next_significant(mut text: &str) -> Option<K> {
    loop {
        let (kind, len) = next_token(text)?;
        if !kind.is_trivia() {
            return Some(kind);
        }
        text = &text[len..];
    }
}

fn can_end_item(kind: K) -> bool {
    use K::*;
    matches!(
        kind,
        Ident
            | UpperIdent
            | TypeVar
            | Int
            | String
            | FailKw
            | FalseKw
            | TrueKw
            | PureKw
            | RParen
            | RBrace
            | RBracket
            | Underscore
    )
}

fn at_line_start(text: &str, offset: usize) -> bool {
    text.as_bytes()[..offset].last().is_some_and(is_line_break)
}

fn is_line_break(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Includes what comes along unseen when text is pasted: a byte-order mark, and spaces without width.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}')
}

fn is_name_start(c: char) -> bool {
    c == '_' || c != 'λ' && unicode_ident::is_xid_start(c)
}

fn name_len(text: &str) -> usize {
    let ascii = text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    let rest = &text[ascii..];
    ascii + rest.find(|c| c != '\'' && (c == 'λ' || !unicode_ident::is_xid_continue(c))).unwrap_or(rest.len())
}
