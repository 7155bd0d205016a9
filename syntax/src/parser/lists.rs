//! Bracketed lists: tuples, handler clauses and match arms.

use super::habits::{MATCH_FORM, WITH_FORM};
use super::{Open, Parser};
use crate::{SyntaxError, SyntaxKind as K};

const CLAUSE_FORM: &str = "a clause is `op x k = …` or `return x = …`";

/// What stood between parentheses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Parenthesised {
    One,
    Tuple,
    Annotated,
}

impl Parser<'_> {
    /// `(a)`, `(a, b, …)` or, given a rule for the annotation, `(a : T)`.
    pub(super) fn parenthesised(
        &mut self,
        mut element: impl FnMut(&mut Self),
        annotation: Option<fn(&mut Self)>,
    ) -> Parenthesised {
        let opener = self.state.position;
        self.bump();
        let mut found = Parenthesised::One;
        self.within(Open { paren: true, subject: false, ..self.state.open }, |p| {
            p.nested(|p| {
                element(p);
                if let Some(annotation) = annotation.filter(|_| p.at(K::Colon)) {
                    p.bump();
                    annotation(p);
                    found = Parenthesised::Annotated;
                    if p.at(K::Comma) && p.nth(1) != K::RParen {
                        p.error_here("each annotation needs its own parentheses", "write `(x : int) (y : int)`");
                    }
                    return;
                }
                while p.eat(K::Comma) && !p.at(K::RParen) && !p.at(K::RBrace) && !p.at_next_entry() {
                    found = Parenthesised::Tuple;
                    element(p);
                }
            });
        });
        self.close(opener, K::RParen);
        found
    }

    pub(super) fn clause_list(&mut self) {
        let list = self.start();
        self.braced(Self::clause, "clauses");
        self.finish(list, K::ClauseList);
    }

    pub(super) fn match_arms(&mut self) {
        if self.nth(1) == K::RBrace {
            self.error_here("a `match` needs at least one arm", MATCH_FORM);
        }
        self.braced(Self::arm, "arms");
    }

    /// The arms of `match e with | A -> a | B -> b`, which is already reported.
    pub(super) fn barred_arms(&mut self) {
        while self.at(K::WithKw) || self.at(K::Pipe) {
            self.skip_while(|p| p.at(K::WithKw) || p.at(K::Pipe));
            if self.at(K::LBrace) {
                return self.match_arms();
            }
            self.arm();
        }
    }

    fn braced(&mut self, entry: fn(&mut Self), entries: &str) {
        let opener = self.state.position;
        self.bump();
        let outer = self.state.open;
        let at_end = |p: &Self| match p.kind() {
            K::RBrace | K::Eof | K::HandleKw => true,
            K::RParen => outer.paren,
            K::RBracket => outer.bracket,
            K::InKw => outer.binding,
            _ => false,
        };
        let mut wrong_separator = false;
        while !at_end(self) {
            if self.at(K::Pipe) {
                if !std::mem::replace(&mut wrong_separator, true) {
                    let message = format!("{entries} are separated by commas, not by `|`");
                    self.error_here(&message, if entries == "arms" { MATCH_FORM } else { WITH_FORM });
                }
                self.skip_one();
            }
            let start = self.state.position;
            let entry_indent = self.indent(start).or(outer.entry_indent);
            // A mistake in the first entry is often one in all of them, or in what opened the list.
            if !wrong_separator && start > opener + 1 && self.at_entry_head() {
                self.resume();
            }
            self.within(Open { brace: true, subject: false, field_sign: None, entry_indent, ..outer }, |p| {
                entry(p);
                if p.eat(K::Comma) || at_end(p) || p.at(K::Pipe) {
                    return;
                }
                if p.at_entry_head() && p.state.position > start {
                    if !std::mem::replace(&mut wrong_separator, true) {
                        p.report_unbalanced(|p| {
                            p.expectation("`,`").hint(format!("{entries} are separated by commas"))
                        });
                    }
                    return;
                }
                p.report_unbalanced(|p| p.surplus().related(p.token(opener).range, "inside these braces"));
                if p.state.position == start {
                    p.skip_one();
                }
                p.skip_to(|p| p.at(K::Comma) || at_end(p));
                p.eat(K::Comma);
            });
        }
        self.close(opener, K::RBrace);
    }

    fn clause(&mut self) {
        let clause = self.start();
        let head = self.state.position;
        if self.eat(K::ReturnKw) {
            self.pattern();
            if self.at_pattern() && !self.current().starts_line {
                self.error_here("a `return` clause has no continuation", "write `return x = …`");
            }
        } else if self.at(K::Ident) || self.at_qualifier() {
            self.operation_head();
        } else {
            self.expected_with("a clause", CLAUSE_FORM);
            self.skip_to(|p| matches!(p.kind(), K::Eq | K::Arrow | K::Comma));
            if self.state.position == head && !self.at(K::Eq) {
                return;
            }
        }
        if self.at(K::Arrow) || self.at(K::FatArrow) {
            let message = format!("a clause is written with `=`, not {}", self.quote(self.current()));
            self.report(|p| SyntaxError::new(p.current().range, message).hint(CLAUSE_FORM).replace_by("="));
        }
        self.expect_on_line(K::Eq, "`=`", CLAUSE_FORM);
        self.expr();
        self.finish(clause, K::Clause);
    }

    fn operation_head(&mut self) {
        let head = self.state.position;
        if self.qualifier() && (!self.at(K::Ident) || self.at_next_entry()) {
            return self.expected("an operation's name");
        }
        let name = self.text_of(self.current());
        if name == "effect" {
            self.error_here("a clause does not start with `effect`", CLAUSE_FORM);
        }
        self.bump();
        let mut params = 0;
        while params < 2 && self.at_pattern() && !self.at_next_entry() {
            self.pattern_atom();
            params += 1;
        }
        let range = self.range_from(head);
        let finished = matches!(self.kind(), K::Eq | K::Arrow | K::FatArrow);
        if matches!(name, "val" | "ctl" | "finally") && (params < 2 || !self.at(K::Eq)) {
            self.error(self.token(head).range, &format!("a clause does not start with `{name}`"), CLAUSE_FORM);
        } else if params == 0 && finished {
            self.error(
                range,
                "this clause lacks its argument and its continuation",
                &format!("write `{name} x k = …`"),
            );
        } else if params == 1 && finished {
            self.report(|_| {
                SyntaxError::new(range, "this clause needs two patterns: the argument, then the continuation").hint(
                    format!("write `{name} x k = …` and resume with `k v`; put `_` for what the clause does not use"),
                )
            });
        } else if self.at_pattern() && !self.current().starts_line {
            self.error_here(
                "a clause has only two patterns: the argument, then the continuation",
                &format!("put the argument in parentheses, as in `{name} (x, y) k = …` or `{name} (Some x) k = …`"),
            );
        }
    }

    fn arm(&mut self) {
        let arm = self.start();
        self.pattern();
        if self.at(K::IfKw) || self.at_text("when") {
            let guard = self.start();
            if !self.eat(K::IfKw) {
                self.wrong_sign("a guard starts with `if`, not `when`", "write `Some n if n > 0 -> …`", "if");
            }
            self.expr();
            self.finish(guard, K::Guard);
        }
        self.expect_on_line(K::Arrow, "`->`", "an arm is `pattern -> expression`");
        self.expr();
        self.finish(arm, K::MatchArm);
    }

    /// Whether the current line is the next clause, arm or field, although the one before it has not ended.
    pub(super) fn at_next_entry(&self) -> bool {
        let is_outdented = || {
            self.current().starts_line
                && self.state.open.entry_indent.is_some_and(|entry| self.indent(self.state.position) <= Some(entry))
        };
        self.state.trust_layout && (self.at_next_field() || is_outdented() && self.at_entry_head())
    }

    /// Whether a line starts here with patterns and then `=` or `->`, which no expression does.
    fn at_entry_head(&self) -> bool {
        if !self.current().starts_line {
            return false;
        }
        let (mut depth, mut in_guard) = (0usize, false);
        for position in self.state.position.. {
            let token = self.token(position);
            let first = position == self.state.position;
            match token.kind {
                _ if token.starts_line && !first => break,
                K::Eq | K::Arrow if depth == 0 => return !first,
                K::LParen | K::LBracket | K::LBrace => depth += 1,
                K::RParen | K::RBracket | K::RBrace if depth > 0 => depth -= 1,
                K::IfKw if depth == 0 && !first => in_guard = true,
                K::Dot | K::ColonColon | K::Pipe if !first => {}
                K::ReturnKw if first => {}
                K::Ident | K::UpperIdent | K::Underscore | K::Int | K::String | K::Minus | K::TrueKw | K::FalseKw => {}
                _ if depth > 0 || in_guard => {}
                _ => break,
            }
        }
        false
    }
}
