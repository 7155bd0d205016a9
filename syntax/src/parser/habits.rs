//! Recognises the syntax of OCaml, Eff, Koka and others at the token where parsing went wrong.

use super::Parser;
use crate::{SyntaxError, SyntaxKind as K};

pub(super) const MATCH_FORM: &str = "write `match e { A -> a, B x -> b }`";
pub(super) const WITH_FORM: &str = "write `with { op x k = … } handle e`, or `with name handle e`";
pub(super) const DEF_FORM: &str = "write `def name x y = …`";

impl Parser<'_> {
    pub(super) fn habit(&self) -> Option<SyntaxError> {
        let (token, previous) = (self.current(), self.previous());
        let before_previous = self.token(self.state.position.saturating_sub(2));
        let here = |message: &str, hint: &str| Some(SyntaxError::new(token.range, message).hint(hint));
        match token.kind {
            K::Unknown => Some(self.unknown_token()),
            K::Hash if self.at_attribute() => {
                here("an attribute goes before an item", "move it before the `def`, `type`, `effect` or `handler`")
            }
            K::Hash => here("`#` does not start a comment in Ansa", "write `// …`").map(|error| error.replace_by("//")),
            K::TypeVar if self.text_of(token).ends_with('\'') => {
                let text = format!("\"{}\"", self.text_of(token).trim_matches('\''));
                here("Ansa has no characters", "write a string, as in `\"a\"`").map(|error| error.replace_by(&text))
            }
            K::Int if previous.kind == K::Dot && before_previous.kind == K::Int => Some(
                SyntaxError::new(previous.range, "Ansa has no fractions")
                    .hint("the only numbers are the 32-bit integers"),
            ),
            K::Int if previous.kind == K::Dot => {
                here("a tuple's parts have no numbers", "take it apart with `let (a, b) = pair in …`, or use a record")
            }
            K::LParen if previous.kind == K::Dot && before_previous.kind == K::UpperIdent => {
                here("a module cannot be opened for one expression", "qualify each name, as in `List.map`")
            }
            K::LParen | K::LBracket if previous.kind == K::Dot => {
                here("Ansa has no indexing", "`List.nth i xs`, from `std/list`, gives an option")
            }
            K::Ident if self.at_text("as") && self.nth(1) == K::Ident => {
                here("a pattern cannot be named with `as`", "bind the whole value to a name first, and `match` on that")
            }
            K::Dot if previous.kind == K::TypeVar => here(
                "only an operation's type binds its variables",
                "write `effect choose : 'a. list 'a -> 'a`; a definition is polymorphic as it is",
            ),
            K::Eq if matches!(previous.kind, K::Plus | K::Minus | K::Star) => Some(
                SyntaxError::new(previous.range.cover(token.range), "only `:=` assigns")
                    .hint("with a cell, write `count := !count + 1`"),
            ),
            K::Pipe | K::Arrow => self.recent_word("function").map(|range| {
                SyntaxError::new(range, "Ansa has no `function`").hint("write `fun x -> match x { A -> a, B -> b }`")
            }),
            K::WithKw => self.recent_word("try").map(|range| {
                SyntaxError::new(range, "Ansa has no `try`")
                    .hint("an exception is an operation: write `with { raise x _ = … } handle e`")
            }),
            _ => None,
        }
    }

    /// The error for a token that follows a complete expression.
    pub(super) fn surplus(&self) -> SyntaxError {
        if let Some(error) = self.habit() {
            return error;
        }
        let token = self.current();
        let error = SyntaxError::new(token.range, format!("unexpected {}", self.quote(token)));
        match token.kind {
            K::RParen | K::RBrace | K::RBracket => {
                SyntaxError::new(token.range, format!("this {} closes nothing", self.quote(token)))
                    .hint("remove it, or add the opening bracket")
            }
            K::ElseKw => SyntaxError::new(token.range, "this `else` has no `if`")
                .hint("a `;` ends an `if`: to do several things in a branch, write `if c then (a; b) else …`"),
            K::InKw => SyntaxError::new(token.range, "this `in` has no `let`")
                .hint("only `let` takes an `in`: a `def` ends where the next item starts"),
            K::AndKw => error.hint("the conjunction is `&&`; definitions may be mutually recursive without `and`"),
            K::Comma => error.hint("a tuple needs parentheses, as in `(a, b)`"),
            K::Colon => error.hint("an annotation needs parentheses, as in `(e : int)`"),
            K::LBrace => error.hint("braces hold only records, clauses and match arms: group statements as `(a; b)`"),
            K::Arrow | K::FatArrow => error.hint("a function is written `fun x -> …`"),
            K::Pipe => error.hint("the disjunction is `||`"),
            K::HandleKw => error.hint(WITH_FORM),
            K::LetKw | K::AssertKw | K::AssumeKw | K::ReturnKw | K::WithKw => {
                error.hint("to do one thing after another, put a `;` between them")
            }
            _ => error,
        }
    }

    /// The error for a `=` after an expression.
    pub(super) fn equals_as_operator(&self) -> SyntaxError {
        let before_name = self.token(self.state.position.saturating_sub(2));
        if self.text_of(before_name) == "for" {
            return SyntaxError::new(before_name.range, "Ansa has no loops")
                .hint("write a recursive function, or `List.each (fun i -> …) (List.range 1 9)` with `std/list`");
        }
        SyntaxError::new(self.current().range, "equality is written `==`")
            .hint("`=` only defines, and `:=` sets a cell")
            .replace_by("==")
    }

    fn unknown_token(&self) -> SyntaxError {
        let token = self.current();
        let text = self.text_of(token);
        let not_operator = format!("`{text}` is not an operator in Ansa");
        let spelled = |right: &str| {
            SyntaxError::new(token.range, &not_operator).hint(format!("write `{right}`")).replace_by(right)
        };
        let (message, hint): (&str, &str) = match text {
            ";;" => {
                return SyntaxError::new(token.range, "Ansa has no `;;`")
                    .hint("remove it: an item ends where the next one starts")
                    .fix("Remove `;;`", [(token.range, "")]);
            }
            "<>" | "!==" | "≠" => return spelled("!="),
            "===" => return spelled("=="),
            "≤" => return spelled("<="),
            "≥" => return spelled(">="),
            "−" | "–" | "—" => return spelled("-").hint("write the ASCII minus, `-`"),
            "&" | "∧" => return spelled("&&"),
            "∨" => return spelled("||"),
            "~" => ("Ansa has no labelled arguments", "pass them in order, or pass a record"),
            "¬" => (&not_operator, "negate with `not x`"),
            "@@" | "$" => (&not_operator, "write `f (g x)`, or `g x |> f`"),
            "++" => (&not_operator, "join lists with `@`, and strings with `^`"),
            ".." if self.state.open.bracket && self.previous().kind == K::Comma => {
                ("a list has no `..` for its rest", "write `first :: rest`")
            }
            ".." if self.previous().kind == K::LBrace
                || self.state.open.field_sign.is_some() && self.previous().kind == K::Comma =>
            {
                ("a record is not updated with `..`", "write `{ old with a = 1 }`")
            }
            ".." => ("Ansa has no ranges", "`any_int 0 9` is each integer from 0 to 9, and `std/list` has `range`"),
            "“" | "”" | "'" | "`" => ("a string goes between straight double quotes", "write `\"text\"`"),
            "\\" => ("a function is written with `fun` or `λ`", "write `fun x -> …`"),
            _ => {
                let code = text.chars().next().map_or(0, u32::from);
                let shown = if text.contains(char::is_control) { String::new() } else { format!(" `{text}`") };
                return SyntaxError::new(token.range, format!("unexpected character{shown} (U+{code:04X})"));
            }
        };
        SyntaxError::new(token.range, message).hint(hint)
    }

    fn recent_word(&self, word: &str) -> Option<rowan::TextRange> {
        self.word_before(self.state.position, word)
    }

    /// The place of `word`, if it is among the last few tokens before `position`.
    pub(super) fn word_before(&self, position: usize, word: &str) -> Option<rowan::TextRange> {
        let recent = (position.saturating_sub(16)..position).rev();
        recent.map(|position| self.token(position)).find(|&token| self.text_of(token) == word).map(|token| token.range)
    }

    /// The error for something at the top level that is no item.
    pub(super) fn not_an_item(&self) -> SyntaxError {
        let token = self.current();
        let word = self.text_of(token);
        let error = SyntaxError::new(token.range, format!("{} does not start an item", self.quote(token)));
        match word {
            "fun" | "fn" | "val" | "var" | "func" | "function" | "pub" | "const" => error.hint(DEF_FORM),
            "open" | "use" | "include" | "module" => error.hint("bring in another file with `import \"path.ansa\"`"),
            "exception" => {
                error.hint("an exception is an operation that does not return: `effect raise : int -> never`")
            }
            "data" | "enum" => error.hint("write `type name = A | B int`"),
            "struct" | "record" => error.hint("write `type name = { a : int, b : bool }`"),
            "private" => error.hint("write `#[private]` before the item").replace_by("#[private]"),
            "assert" => error.hint("put it in an entry point: `check name = assert …`"),
            "-" if self.nth(1) == K::Minus => {
                SyntaxError::new(token.range, "`--` does not start a comment in Ansa").hint("write `// …`")
            }
            _ => self.habit().unwrap_or_else(|| {
                error.hint("a file is a list of `def`, `effect`, `handler`, `type`, `check` and `import` items")
            }),
        }
    }
}
