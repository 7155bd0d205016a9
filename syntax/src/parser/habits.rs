//! Recognises the syntax of OCaml, Eff, Koka and others at the token where parsing went wrong.

use super::Parser;
use crate::{SyntaxError, SyntaxKind as K};

pub(super) const MATCH_FORM: &str = "write `match e { A -> a, B x -> b }`";
pub(super) const WITH_FORM: &str = "write `with { op x k = … } handle e`, or `with name handle e`";
pub(super) const DEF_FORM: &str = "write `def name x y = …`";

impl Parser<'_> {
    pub(super) fn habit(&self) -> Option<SyntaxError> {
        let (token, previous) = (self.current(), self.previous());
        let here = |message: &str, hint: &str| Some(SyntaxError::new(token.range, message).hint(hint));
        match token.kind {
            K::Unknown => Some(self.unknown_token()),
            K::String => here("Ansa has no strings", "use a variant, such as `type message = Hello | Bye`"),
            K::TypeVar if self.text_of(token).ends_with('\'') => {
                here("Ansa has no characters", "use a variant, such as `type letter = A | B`")
            }
            K::Dot if previous.kind == K::Int && self.nth(1) == K::Int => {
                here("Ansa has no fractions", "the only numbers are the 32-bit integers")
            }
            K::Dot if previous.range.end() == token.range.start() && self.nth(1) == K::Ident => here(
                "Ansa has no fields, methods or qualified names",
                "call a function as `f x`, and take a tuple apart with `let (a, b) = pair in …`",
            ),
            K::Pipe | K::Arrow => self.recent_word("function").map(|range| {
                SyntaxError::new(range, "Ansa has no `function`").hint("write `fun x -> match x { A -> a, B -> b }`")
            }),
            K::WithKw => self.recent_word("try").map(|range| {
                SyntaxError::new(range, "Ansa has no `try`")
                    .hint("an exception is an operation: write `with { raise x _ = … } handle e`")
            }),
            K::LBrace => self
                .recent_word("fn")
                .map(|range| SyntaxError::new(range, "a function is written with `fun`").hint("write `fun x -> …`")),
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
            K::RParen | K::RBrace => {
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
            K::LBrace => error.hint("braces hold only clauses and match arms: group statements as `(a; b)`"),
            K::Arrow | K::FatArrow => error.hint("a function is written `fun x -> …`"),
            K::Pipe => error.hint("the disjunction is `||`"),
            K::HandleKw => error.hint(WITH_FORM),
            K::LetKw | K::AssertKw | K::AssumeKw | K::ReturnKw | K::WithKw => {
                error.hint("to do one thing after another, put a `;` between them")
            }
            _ => error,
        }
    }

    fn unknown_token(&self) -> SyntaxError {
        const NO_STATE: &str = "keep state in a handler: see `import \"std/state\"`";
        let token = self.current();
        let text = self.text_of(token);
        let not_operator = format!("`{text}` is not an operator in Ansa");
        let (message, hint): (&str, &str) = match text {
            ";;" => ("Ansa has no `;;`", "remove it: an item ends where the next one starts"),
            "<>" | "!==" | "≠" => (&not_operator, "write `!=`"),
            "===" => (&not_operator, "write `==`"),
            "≤" => (&not_operator, "write `<=`"),
            "≥" => (&not_operator, "write `>=`"),
            "−" | "–" | "—" => (&not_operator, "write the ASCII minus, `-`"),
            "&" | "∧" => (&not_operator, "write `&&`"),
            "∨" => (&not_operator, "write `||`"),
            "!" | "¬" => (&not_operator, "negate with `not x`; there are no references to read"),
            "|>" | "@@" | "$" => (&not_operator, "apply the function directly, as in `f (g x)`"),
            ":=" => ("Ansa has no assignment", NO_STATE),
            ".." => ("Ansa has no ranges", "`any_int 0 9` is each integer from 0 to 9"),
            "[" | "]" | "::" | "@" | "++" => (
                "Ansa has no lists",
                "data is finite, so that every program can be decided: use a tuple, a variant or a function from indices",
            ),
            "\\" => ("a function is written with `fun` or `λ`", "write `fun x -> …`"),
            "#" => ("`#` does not start a comment in Ansa", "write `// …`"),
            _ => {
                let code = text.chars().next().map_or(0, u32::from);
                let shown = if text.contains(char::is_control) { String::new() } else { format!(" `{text}`") };
                return SyntaxError::new(token.range, format!("unexpected character{shown} (U+{code:04X})"));
            }
        };
        SyntaxError::new(token.range, message).hint(hint)
    }

    /// The place of `word`, if it is among the last few tokens.
    fn recent_word(&self, word: &str) -> Option<rowan::TextRange> {
        let recent = (self.state.position.saturating_sub(16)..self.state.position).rev();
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
            "data" | "enum" | "struct" => error.hint("write `type name = A | B int`"),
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
