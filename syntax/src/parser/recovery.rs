//! Reporting errors, and finding a place to go on from.

use std::ops::Range;

use rowan::{TextRange, TextSize};

use super::Parser;
use crate::lexer::{self, Token};
use crate::{SyntaxError, SyntaxFix, SyntaxKind as K};

/// How many tokens the search for a closing bracket passes at most, so that many searches are not quadratic.
const MAX_LOOKAHEAD: usize = 500;

impl SyntaxError {
    pub(super) fn new(range: TextRange, message: impl Into<String>) -> Self {
        Self { range, message: message.into(), hint: None, related: None, too_deep: false, fix: None }
    }

    /// Hints are written like messages, and shown as sentences.
    pub(super) fn hint(self, hint: impl Into<String>) -> Self {
        let mut hint = hint.into() + ".";
        if let Some(first) = hint.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        Self { hint: Some(hint), ..self }
    }

    pub(super) fn related(self, range: TextRange, label: impl Into<String>) -> Self {
        Self { related: Some((range, label.into())), ..self }
    }

    pub(super) fn fix<'a>(self, title: &str, edits: impl IntoIterator<Item = (TextRange, &'a str)>) -> Self {
        let edits = edits.into_iter().map(|(range, text)| (range, text.to_owned())).collect();
        Self { fix: Some(SyntaxFix { title: title.to_owned(), edits }), ..self }
    }

    /// With the fix that puts `text` in the error's place.
    pub(super) fn replace_by(self, text: &str) -> Self {
        let range = self.range;
        self.fix(&format!("Write `{text}`"), [(range, text)])
    }
}

impl Parser<'_> {
    pub(super) fn report(&mut self, error: impl FnOnce(&Self) -> SyntaxError) {
        self.state.broken = true;
        if self.state.quiet_since.is_some() {
            return;
        }
        self.state.quiet_since = Some(self.state.position);
        // A broken comment may have swallowed what is missing, and is reported by itself.
        if !self.pending_trivia().iter().any(|&token| self.comment_error(token).is_some()) {
            self.errors.push(error(self));
        }
    }

    /// Reports an error whose fix is known only later. Gives what [`Self::add_fix`] needs, unless the parser is quiet.
    pub(super) fn report_for_fix(&mut self, error: SyntaxError) -> Option<usize> {
        let index = self.errors.len();
        self.report(|_| error);
        (index < self.errors.len()).then_some(index)
    }

    pub(super) fn add_fix(&mut self, reported: Option<usize>, title: &str, edits: Vec<(TextRange, &str)>) {
        if let Some(index) = reported {
            self.errors[index] = self.errors[index].clone().fix(title, edits);
        }
    }

    /// Reports a missing or surplus end of something, unless an earlier error in the item may be its cause.
    pub(super) fn report_unbalanced(&mut self, error: impl FnOnce(&Self) -> SyntaxError) {
        if self.state.broken {
            self.state.quiet_since.get_or_insert(self.state.position);
        }
        self.report(error);
    }

    pub(super) fn error(&mut self, range: TextRange, message: &str, hint: &str) {
        self.report(|_| SyntaxError::new(range, message).hint(hint));
    }

    pub(super) fn error_here(&mut self, message: &str, hint: &str) {
        self.error(self.current().range, message, hint);
    }

    /// Reports and skips a token that stands for `right`.
    pub(super) fn wrong_sign(&mut self, message: &str, hint: &str, right: &str) {
        self.report(|p| SyntaxError::new(p.current().range, message).hint(hint).replace_by(right));
        self.skip_one();
    }

    /// Reports and skips a word that is not needed.
    pub(super) fn needless(&mut self, message: &str, hint: &str) {
        self.report(|p| {
            let title = format!("Remove {}", p.quote(p.current()));
            SyntaxError::new(p.current().range, message).hint(hint).fix(&title, [(p.up_to_next(p.state.position), "")])
        });
        self.skip_one();
    }

    pub(super) fn expected(&mut self, what: &str) {
        self.report(|p| p.expectation(what));
    }

    pub(super) fn expect(&mut self, kind: K, what: &str, hint: &str) -> bool {
        let found = self.eat(kind);
        if !found {
            self.expected_with(what, hint);
        }
        found
    }

    pub(super) fn expected_with(&mut self, what: &str, hint: &str) {
        self.report(|p| {
            let error = p.expectation(what);
            if error.hint.is_some() { error } else { error.hint(hint) }
        });
    }

    /// If the line ends too early, it is that line that gets the error and not the innocent next one.
    pub(super) fn expectation(&self, what: &str) -> SyntaxError {
        if let Some(error) = self.habit() {
            return error;
        }
        let (current, previous) = (self.current(), self.previous());
        if current.starts_line {
            return SyntaxError::new(previous.range, format!("expected {what} after {}", self.quote(previous)));
        }
        let keyword = if current.kind.is_keyword() { "the keyword " } else { "" };
        SyntaxError::new(current.range, format!("expected {what}, found {keyword}{}", self.quote(current)))
    }

    pub(super) fn quote(&self, token: Token) -> String {
        let text = self.text_of(token);
        match text.char_indices().nth(40) {
            Some((end, _)) => format!("`{}…`", &text[..end]),
            None => format!("`{text}`"),
        }
    }

    /// From the token at `position` to the last one parsed.
    pub(super) fn range_from(&self, position: usize) -> TextRange {
        self.token(position).range.cover(self.previous().range)
    }

    /// The token at `position`, with the spaces after it.
    pub(super) fn up_to_next(&self, position: usize) -> TextRange {
        let range = self.token(position).range;
        let spaces = self.text[range.end().into()..].bytes().take_while(|&byte| byte == b' ').count();
        TextRange::new(range.start(), range.end() + TextSize::new(spaces as u32))
    }

    /// The position of the bracket that closes the one at `opener`, if it is near.
    pub(super) fn closer_of(&self, opener: usize) -> Option<usize> {
        let mut depth = 0usize;
        (opener..self.significant.len().min(opener + MAX_LOOKAHEAD)).find(|&position| {
            depth = depth.saturating_add_signed(self.token(position).kind.nesting());
            depth == 0
        })
    }

    pub(super) fn visit_outside_brackets(&self, positions: Range<usize>, mut visit: impl FnMut(usize, Token)) {
        let mut depth = 0usize;
        for position in positions {
            let token = self.token(position);
            depth = depth.saturating_add_signed(token.kind.nesting());
            if depth == 0 {
                visit(position, token);
            }
        }
    }

    /// Called where a clause, an arm or a statement starts: errors are worth reporting again.
    pub(super) fn resume(&mut self) {
        let moved_on = self.state.quiet_since.is_some_and(|since| since < self.state.position);
        if moved_on && self.current().starts_line && !self.at(K::Eof) {
            self.state.quiet_since = None;
        }
    }

    pub(super) fn skip_while(&mut self, mut keep_going: impl FnMut(&Self) -> bool) {
        let skipped = self.start();
        while !self.at(K::Eof) && keep_going(self) {
            self.bump();
        }
        self.finish(skipped, K::Error);
    }

    pub(super) fn skip_one(&mut self) {
        let skipped = self.start();
        self.bump();
        self.finish(skipped, K::Error);
    }

    /// Skips, over whole brackets, up to a token that satisfies `stop` or that an enclosing construct waits for.
    pub(super) fn skip_to(&mut self, stop: impl Fn(&Self) -> bool) {
        let (mut brackets, mut bindings) = (0usize, 0usize);
        self.skip_while(|p| {
            let open = p.state.open;
            let awaited = match p.kind() {
                K::RParen => open.paren,
                K::RBrace => open.brace,
                K::RBracket => open.bracket,
                K::InKw => open.binding && bindings == 0,
                _ => p.at_next_entry(),
            };
            if brackets == 0 && (awaited || stop(p)) {
                return false;
            }
            match p.kind() {
                K::LetKw => bindings += 1,
                K::InKw => bindings = bindings.saturating_sub(1),
                kind => brackets = brackets.saturating_add_signed(kind.nesting()),
            }
            true
        });
    }

    /// Expects the token that ends a header, such as the `=` of a definition, and looks for it along the line.
    pub(super) fn expect_on_line(&mut self, kind: K, what: &str, hint: &str) -> bool {
        if self.expect(kind, what, hint) {
            return true;
        }
        let is_separator = |p: &Self| matches!(p.kind(), K::Eq | K::Arrow | K::FatArrow);
        self.skip_to(|p| p.at(kind) || p.current().starts_line || p.at(K::Comma) || is_separator(p));
        if !self.eat(kind) && is_separator(self) {
            self.skip_one();
        }
        false
    }

    /// Expects the bracket that closes the one at `opener`.
    pub(super) fn close(&mut self, opener: usize, closer: K) {
        if self.eat(closer) {
            return;
        }
        let (open, close) = match closer {
            K::RParen => ("(", ")"),
            K::RBracket => ("[", "]"),
            _ => ("{", "}"),
        };
        self.report_unbalanced(|p| {
            if let Some(error) = p.habit() {
                return error;
            }
            let opener = p.token(opener).range;
            if p.current().starts_line
                || matches!(p.kind(), K::RParen | K::RBrace | K::RBracket | K::InKw | K::HandleKw)
            {
                return SyntaxError::new(opener, format!("this `{open}` is never closed"))
                    .related(p.previous().range, format!("a `{close}` is needed by here at the latest"))
                    .hint(format!("add the missing `{close}`"));
            }
            let error = p.expectation(&format!("`{close}`")).related(opener, format!("to close this `{open}`"));
            SyntaxError { hint: p.surplus().hint.filter(|_| p.kind().is_keyword()), ..error }
        });
        self.skip_to(|p| p.at(closer) || p.at(K::HandleKw) || p.current().starts_line);
        self.eat(closer);
    }

    pub(super) fn keyword_as_name(&mut self) {
        let word = self.text_of(self.current());
        self.error_here(
            &format!("`{word}` is a keyword, so it cannot be a name"),
            &format!("choose another name, such as `{word}_`"),
        );
    }

    /// Reports the current `Int` token if it has no value.
    pub(super) fn check_int(&mut self, negated: bool) {
        let text = self.text_of(self.current());
        if lexer::int_value(text).is_some_and(|value| negated || value < 1 << 31) {
            return;
        }
        if text.contains(char::is_alphabetic) {
            self.error_here(
                "this is neither a number nor a name",
                "numbers are decimal, and a name cannot start with a digit",
            );
        } else {
            self.error_here("this number does not fit in an `int`", "an `int` is from -2147483648 to 2147483647");
        }
    }

    /// Reports the current `String` token if it is not closed, or has an unknown escape.
    pub(super) fn check_string(&mut self) {
        let (start, text) = (self.current().range.start(), self.text_of(self.current()));
        if lexer::string_len(text).is_none() {
            return self.error_here(
                "this string has no closing quote",
                "a string ends on its line: write `\\n` for a line break, and join strings with `^`",
            );
        }
        let mut rest = text.char_indices();
        while let Some((at, _)) = rest.find(|&(_, c)| c == '\\') {
            if let Some((_, c)) = rest.next().filter(|&(_, c)| lexer::escaped(c).is_none()) {
                let backslash = TextRange::at(start + TextSize::new(at as u32), TextSize::of('\\'));
                return self.report(|_| {
                    SyntaxError::new(
                        TextRange::new(backslash.start(), backslash.end() + TextSize::of(c)),
                        "this is not an escape",
                    )
                    .hint(r#"the escapes are `\n`, `\t`, `\\` and `\"`; any other character stands for itself"#)
                    .fix("Escape the backslash", [(backslash, r"\\")])
                });
            }
        }
    }

    pub(super) fn check_comment(&mut self, token: Token) {
        if let Some(error) = self.comment_error(token) {
            self.state.broken = true;
            if self.state.quiet_since != Some(super::FOR_GOOD) {
                self.errors.push(error);
            }
        }
    }

    fn comment_error(&self, token: Token) -> Option<SyntaxError> {
        let opener = TextRange::at(token.range.start(), TextSize::new(2));
        match token.kind {
            K::ForeignComment => {
                let error =
                    SyntaxError::new(opener, "`(* … *)` is not a comment in Ansa").hint("write `// …` or `/* … */`");
                if !self.text_of(token)[2..].ends_with("*)") {
                    return Some(error);
                }
                let closer = TextRange::at(token.range.end() - opener.len(), opener.len());
                Some(error.fix("Write `/* … */`", [(opener, "/*"), (closer, "*/")]))
            }
            K::BlockComment if lexer::comment_len(self.text_of(token), b"/*", b"*/").is_none() => Some(
                SyntaxError::new(opener, "this comment is never closed")
                    .hint("end it with `*/`; comments nest, so each `/*` inside needs a `*/` too"),
            ),
            _ => None,
        }
    }
}
