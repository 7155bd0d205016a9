//! Lists and records, as expressions, patterns and types.

use rowan::TextRange;

use super::{Open, Parser};
use crate::{SyntaxError, SyntaxKind as K};

const RECORD_FORM: &str = "write `{ a = 1, b = 2 }`, or `{ old with a = 1 }`";
const RECORD_TYPE_FORM: &str = "write `type name = { a : int, b : bool }`";

impl Parser<'_> {
    /// `[a, b, …]`
    pub(super) fn list(&mut self, kind: K, element: fn(&mut Self)) {
        let (node, opener) = (self.start(), self.state.position);
        self.bump();
        let barred = self.at(K::Pipe) || self.at(K::OrOr);
        if barred {
            self.report(|p| p.array(opener));
            self.skip_one();
        }
        self.within(Open { bracket: true, subject: false, ..self.state.open }, |p| {
            p.nested(|p| p.entries("elements", None, element));
        });
        if barred && self.at(K::Pipe) {
            self.skip_one();
        }
        self.close(opener, K::RBracket);
        self.finish(node, kind);
    }

    fn array(&self, opener: usize) -> SyntaxError {
        let bar = self.current().range;
        let error = SyntaxError::new(self.token(opener).range.cover(bar), "Ansa has no arrays")
            .hint("write a list, as in `[1, 2]`; for one that changes, use a list of cells");
        let Some(closer) = self.closer_of(opener) else { return error };
        let mut edits = Vec::new();
        self.visit_outside_brackets(opener + 1..closer, |position, token| match token.kind {
            K::Pipe | K::OrOr if position == opener + 1 || position + 1 == closer => edits.push((token.range, "")),
            K::Semicolon => edits.push((token.range, ",")),
            _ => {}
        });
        error.fix("Write a list", edits)
    }

    /// `{ a = e, b }` or `{ e with a = e }`
    pub(super) fn record_expr(&mut self) {
        if self.state.open.subject {
            self.report(Self::record_in_subject);
        }
        self.record(K::RecordExpr, |p| {
            let opener = p.state.position - 1;
            if !p.at_first_field() {
                if !p.at_clause() {
                    p.binary(0);
                }
                if !p.eat(K::WithKw) {
                    p.report(|p| p.not_a_record(opener));
                    return p.skip_to(|_| false);
                }
            }
            p.fields(K::Eq, RECORD_FORM, |p| p.field(K::RecordField, |p| p.binary(0)));
        });
    }

    /// `{ a = p, b }`
    pub(super) fn record_pat(&mut self) {
        self.record(K::RecordPat, |p| {
            p.fields(K::Eq, "write `{ a = pattern, b }`, or `_` for any record", |p| {
                if !p.at(K::Underscore) && !p.at_text("..") {
                    return p.field(K::RecordPatField, Self::pattern);
                }
                p.report(|p| {
                    let rest = p.current().range;
                    let error = SyntaxError::new(rest, "a record pattern needs no mark for the other fields")
                        .hint("remove it: a pattern may leave fields out");
                    if p.previous().kind == K::LBrace {
                        return error;
                    }
                    error.fix("Remove it", [(p.previous().range.cover(rest), "")])
                });
                p.skip_one();
            });
        });
    }

    /// `{ a : T, b : U }`
    pub(super) fn record_type(&mut self) {
        self.record(K::RecordType, |p| p.fields(K::Colon, RECORD_TYPE_FORM, Self::field_decl));
    }

    fn record(&mut self, kind: K, content: impl FnOnce(&mut Self)) {
        let (node, opener) = (self.start(), self.state.position);
        self.bump();
        self.within(Open { brace: true, subject: false, field_sign: None, ..self.state.open }, |p| p.nested(content));
        self.close(opener, K::RBrace);
        self.finish(node, kind);
    }

    /// Whether what follows a `{` is a field, or too little to be anything else.
    fn at_first_field(&self) -> bool {
        let after_name = self.token(self.state.position + 1);
        match after_name.kind {
            _ if self.at_end_of_entries() => true,
            K::Eq | K::Colon => true,
            K::Comma | K::Semicolon | K::RBrace | K::Eof => self.at(K::Ident),
            K::Dot => self.at(K::UpperIdent) && self.nth(3) == K::Eq,
            _ => false,
        }
    }

    /// Whether what follows a `{` is `return`, or a name and patterns and then `=`.
    fn at_clause(&self) -> bool {
        let is_head = |kind| matches!(kind, K::Ident | K::Underscore | K::LParen | K::RParen | K::Comma);
        let length = (1..16).find(|&ahead| !is_head(self.nth(ahead)));
        self.at(K::ReturnKw)
            || self.at(K::Ident) && length.is_some_and(|length| length > 2 && self.nth(length) == K::Eq)
    }

    fn not_a_record(&self, opener: usize) -> SyntaxError {
        let after_parentheses = self.token(opener.saturating_sub(1)).kind == K::RParen;
        let word_before = |word| self.word_before(opener, word).filter(|_| after_parentheses);
        if let Some(range) = word_before("fn") {
            return SyntaxError::new(range, "a function is written with `fun`").hint("write `fun x -> …`");
        }
        let hint = if self.state.position == opener + 1 {
            "clauses go after `with`, or in a `handler` item"
        } else if word_before("if").is_some() {
            "write `if c then a else b`, and group statements as `(a; b)`"
        } else {
            "a record is `{ a = 1 }` or `{ old with a = 1 }`; group statements as `(a; b)`"
        };
        SyntaxError::new(self.token(opener).range, "these braces do not hold a record").hint(hint)
    }

    /// In the subject of a `match`, whether this `{` opens a record by mistake, and not the arms.
    pub(super) fn at_record_in_subject(&self) -> bool {
        self.nth(1) == K::Ident
            && matches!(self.nth(2), K::Eq | K::Comma | K::RBrace | K::WithKw)
            && self.closer_of(self.state.position).is_some_and(|closer| {
                // Arms are seldom followed by more on their line, but the subject must be followed by the arms.
                let next = self.token(closer + 1);
                next.kind == K::LBrace
                    || !next.starts_line && next.kind.nesting() >= 0 && !matches!(next.kind, K::Comma | K::Semicolon)
            })
    }

    fn record_in_subject(&self) -> SyntaxError {
        let opener = self.current().range;
        let error = SyntaxError::new(opener, "in the subject of a `match`, a record needs parentheses")
            .hint("write `match ({ a = 1 }) { … }`");
        let Some(closer) = self.closer_of(self.state.position) else { return error };
        error.fix("Add parentheses", [(opener, "({"), (self.token(closer).range, "})")])
    }

    fn fields(&mut self, sign: K, form: &str, field: fn(&mut Self)) {
        if self.at(K::RBrace) {
            self.expected_with("a field", form);
        }
        self.entries("fields", Some(sign), field);
    }

    fn field(&mut self, kind: K, value: fn(&mut Self)) {
        let field = self.start();
        if !self.field_name() {
            return;
        }
        if self.at(K::Colon) {
            self.report(|p| {
                let colon = p.current().range;
                let sign = if p.previous().range.end() == colon.start() { " =" } else { "=" };
                SyntaxError::new(colon, "a field is given with `=`, not `:`")
                    .hint("write `{ a = 1, b = 2 }`")
                    .fix("Write `=`", [(colon, sign)])
            });
            self.skip_one();
            value(self);
        } else if self.eat(K::Eq) {
            value(self);
        }
        self.finish(field, kind);
    }

    fn field_decl(&mut self) {
        let (field, start) = (self.start(), self.state.position);
        let mut mutable = None;
        if self.at_text("mutable") && self.nth(1) == K::Ident {
            mutable = self.report_for_fix(SyntaxError::new(self.current().range, "a field cannot be `mutable`").hint(
                "let it hold a cell, as in `count : ref int`; read it with `!r.count`, and set it with `r.count := 1`",
            ));
            self.skip_one();
        }
        if !self.field_name() {
            return;
        }
        if self.at(K::Eq) {
            self.wrong_sign("a field's type follows `:`, not `=`", RECORD_TYPE_FORM, ":");
        } else if !self.expect(K::Colon, "`:`", RECORD_TYPE_FORM) {
            return self.finish(field, K::FieldDecl);
        }
        let first = self.state.position;
        self.value_type();
        if mutable.is_some() && self.state.position > first {
            let range = self.range_from(first);
            let is_atom = first + 1 == self.state.position || self.closer_of(first) == Some(self.state.position - 1);
            let ty = &self.text[range];
            let cell = if is_atom { format!("ref {ty}") } else { format!("ref ({ty})") };
            self.add_fix(mutable, "Let the field hold a cell", vec![(self.up_to_next(start), ""), (range, &cell)]);
        }
        self.finish(field, K::FieldDecl);
    }

    fn field_name(&mut self) -> bool {
        if self.at_qualifier() {
            self.report(|p| {
                let range = p.current().range.cover(p.token(p.state.position + 1).range);
                SyntaxError::new(range, "a field is never qualified")
                    .hint("write its name alone; an annotation, as in `(r : M.name)`, tells two records apart")
                    .fix("Remove the qualifier", [(range, "")])
            });
            self.qualifier();
        }
        if self.eat(K::Ident) {
            return true;
        }
        if self.kind().is_keyword() && matches!(self.nth(1), K::Eq | K::Colon) {
            self.keyword_as_name();
        }
        self.expected_with("a field's name", "a field's name starts with a lower-case letter");
        self.skip_to(|p| p.at(K::Comma) || p.current().starts_line);
        false
    }

    /// Entries with commas between them. OCaml's semicolons cost one error, whose fix replaces them all.
    fn entries(&mut self, what: &str, sign: Option<K>, entry: fn(&mut Self)) {
        let inner = Open { field_sign: sign.or(self.state.open.field_sign), ..self.state.open };
        let at_field = |p: &Self| p.at(K::Ident) && Some(p.nth(1)) == sign;
        let mut edits = Vec::new();
        let (mut reported, mut has_commas) = (None, false);
        while at_field(self) || !self.at_end_of_entries() {
            let start = self.state.position;
            self.within(inner, entry);
            if self.eat(K::Comma) {
                has_commas = true;
                if edits.is_empty() && at_field(self) {
                    self.resume();
                }
                continue;
            }
            let error = if self.at(K::Semicolon) {
                edits.push((self.current().range, ","));
                SyntaxError::new(self.current().range, format!("{what} are separated by commas, not by `;`")).hint(
                    match sign {
                        Some(K::Colon) => RECORD_TYPE_FORM,
                        Some(_) => "write `{ a = …, b = … }`",
                        None => "write `[a, b]`; statements go in parentheses, as in `[(a; b)]`",
                    },
                )
            } else if at_field(self) && self.state.position > start {
                edits.push((TextRange::empty(self.previous().range.end()), ","));
                self.expectation("`,`").hint("fields are separated by commas")
            } else {
                break;
            };
            if edits.len() == 1 {
                reported = self.report_for_fix(error);
            }
            self.eat(K::Semicolon);
        }
        // In OCaml `[1, 2; 3, 4]` is a list of pairs, which commas alone would flatten.
        if sign.is_some() || !has_commas {
            self.add_fix(reported, &format!("Separate {what} by commas"), edits);
        }
    }

    fn at_end_of_entries(&self) -> bool {
        matches!(self.kind(), K::RBracket | K::RBrace | K::RParen | K::InKw | K::Eof) || self.at_next_entry()
    }

    /// Whether the next field starts here, although the one before it has not ended.
    pub(super) fn at_next_field(&self) -> bool {
        let Some(sign) = self.state.open.field_sign else { return false };
        let after_value = matches!(self.previous().kind, K::Int | K::String | K::TrueKw | K::FalseKw | K::Semicolon);
        self.at(K::Ident) && self.nth(1) == sign && (self.current().starts_line || after_value || sign == K::Colon)
    }
}
