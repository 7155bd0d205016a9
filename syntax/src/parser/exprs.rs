//! Expressions, loosest first.

use super::habits::{MATCH_FORM, WITH_FORM};
use super::{Open, Parser};
use crate::{SyntaxError, SyntaxKind as K};

impl Parser<'_> {
    /// A whole expression: a chain of `let` and `;`, parsed by a loop into one flat block.
    pub(super) fn expr(&mut self) {
        let block = self.start();
        let mut statements = 0;
        let mut line_start = None;
        loop {
            if self.current().starts_line {
                line_start = Some(self.state.position);
            }
            let statement = self.start();
            if self.at(K::LetKw) {
                let complete = self.let_statement();
                self.finish(statement, K::LetStmt);
                statements += 1;
                if complete {
                    self.resume();
                } else if !self.at_expr() || self.at_top_level_let() {
                    break;
                }
                continue;
            }
            if statements > 0 && self.previous().kind == K::Semicolon && !self.at_expr() {
                self.report(|p| {
                    p.habit().unwrap_or_else(|| {
                        SyntaxError::new(p.previous().range, "expected an expression after `;`")
                            .hint("`;` goes between two expressions: remove it if nothing follows")
                    })
                });
            }
            let start = self.state.position;
            self.binary(0);
            if self.at(K::Semicolon) && self.state.open.field_sign.is_some() && self.at_field_after_semicolon() {
                break;
            }
            if self.eat(K::Semicolon) {
                if self.at_next_entry() {
                    self.error(
                        self.previous().range,
                        "expected `,`, found `;`",
                        "clauses and arms are separated by commas",
                    );
                    // The same habit is likely to follow.
                    self.state.quiet_since = Some(super::FOR_GOOD);
                }
                self.resume();
            } else if self.state.position == start || !self.lacks_semicolon(line_start) {
                break;
            }
            self.finish(statement, K::ExprStmt);
            statements += 1;
        }
        if statements > 0 {
            self.finish(block, K::BlockExpr);
        }
    }

    fn at_field_after_semicolon(&self) -> bool {
        self.nth(1) == K::RBrace || self.nth(1) == K::Ident && self.nth(2) == K::Eq
    }

    /// Reports a statement that is lined up under the one before, with no `;` between them.
    fn lacks_semicolon(&mut self, line_start: Option<usize>) -> bool {
        let lined_up = self.current().starts_line
            && self.at_expr()
            && line_start.is_some_and(|start| self.indent(start) == self.indent(self.state.position))
            && !self.at_top_level_let();
        if lined_up {
            self.report_unbalanced(|p| {
                p.expectation("`;`").hint("to do one thing after another, put a `;` between them")
            });
        }
        lined_up
    }

    /// Returns whether it has its `in`.
    fn let_statement(&mut self) -> bool {
        let keyword = self.state.position;
        self.bump();
        let recursive = self.eat(K::RecKw);
        self.within(Open { binding: true, field_sign: None, ..self.state.open }, |p| {
            loop {
                p.nested(|p| p.binding(recursive));
                if p.at(K::AndKw) && !recursive {
                    p.error_here(
                        "`and` joins only the functions of a `let rec`",
                        "write `let a = … in let b = … in …`; the conjunction is `&&`",
                    );
                }
                if !p.eat(K::AndKw) {
                    break;
                }
            }
            if !p.at(K::InKw) {
                p.report_unbalanced(|p| p.missing_in(keyword));
                if !p.at(K::LetKw) {
                    p.skip_to(|p| p.current().starts_line || p.at(K::Comma));
                }
            }
        });
        self.eat(K::InKw)
    }

    /// The lines after a forgotten `in` parse as more of the value, so only indentation tells where it belongs.
    fn missing_in(&self, keyword: usize) -> SyntaxError {
        let position = self.state.position;
        let line = (0..=keyword).rev().find_map(|start| self.indent(start));
        let dedent = (keyword + 1..position).find(|&next| {
            self.indent(next).is_some_and(|indent| Some(indent) <= line)
                && !matches!(self.token(next).kind, K::AndKw | K::RParen | K::RBrace | K::RBracket)
        });
        let ends = self.current().starts_line || matches!(self.kind(), K::LetKw | K::RParen | K::RBrace | K::RBracket);
        if self.habit().is_some() || !ends && dedent.is_none() {
            return self.surplus();
        }
        let last = self.token(dedent.unwrap_or(position) - 1);
        let hint = if last.kind == K::Semicolon {
            "a local definition ends with `in`, not `;`: write `let x = … in …`"
        } else {
            "a local definition is `let x = … in …`"
        };
        SyntaxError::new(self.token(keyword).range, "this `let` has no `in`")
            .related(
                last.range,
                if last.kind == K::Semicolon {
                    "`in` probably belongs here"
                } else {
                    "`in` probably belongs after this"
                },
            )
            .hint(hint)
    }

    fn binding(&mut self, recursive: bool) {
        let binding = self.start();
        let named = self.at(K::Ident) && !matches!(self.nth(1), K::ColonColon | K::Pipe);
        if recursive && !named {
            self.expected("the name of a function");
        } else if self.at_text("open") && self.nth(1) == K::UpperIdent && self.nth(2) == K::InKw {
            self.error_here("a module cannot be opened for one expression", "qualify each name, as in `List.map`");
        }
        self.pattern();
        let params = if named { self.params(Self::pattern_atom) } else { 0 };
        let annotated = self.eat(K::Colon);
        if annotated {
            self.computation_type();
        }
        if self.at(K::Comma) {
            self.error_here("a tuple pattern needs parentheses", "write `let (a, b) = … in …`");
            self.skip_to(|p| p.at(K::Eq) || p.current().starts_line);
        }
        self.expect_on_line(K::Eq, "`=`", "write `let x = … in …`");
        let value = self.state.position;
        self.expr();
        if recursive && params == 0 && (annotated || !self.built_lambda()) {
            self.error(
                self.token(value).range,
                "only a function can be recursive",
                "give it a parameter, as in `let rec f x = …`, or write `rec f = fun x -> …` with no annotation",
            );
        }
        self.finish(binding, K::Binding);
    }

    fn built_lambda(&self) -> bool {
        let mut node = self.built.last().and_then(|last| last.as_node()).map(|node| &**node);
        while let Some(parens) = node.filter(|node| node.kind() == K::ParenExpr.into()) {
            node = parens.children().find_map(|child| child.into_node());
        }
        node.is_some_and(|node| node.kind() == K::LambdaExpr.into())
    }

    /// Operators that bind tighter than `floor`. With 0, it is anything that does not reach over a `;`.
    pub(super) fn binary(&mut self, floor: u8) {
        let left = self.start();
        let outer_peak = std::mem::replace(&mut self.state.peak, self.state.depth);
        self.operand();
        let mut last = None;
        while let Some(power) = self.power().filter(|&power| power > floor) {
            if self.at(K::Eq) {
                self.report(Self::equals_as_operator);
            } else if self.at_field_assignment() {
                let arrow = self.current().range.cover(self.token(self.state.position + 1).range);
                self.report(|_| {
                    SyntaxError::new(arrow, "a field cannot be assigned to")
                        .hint("let it hold a cell and write `r.a := …`, or make a new record with `{ r with a = … }`")
                        .replace_by(":=")
                });
            } else if last == Some(power) && last == K::EqEq.precedence() {
                self.error_here("comparisons cannot be chained", "write `a < b && b < c`, or add parentheses");
            }
            last = Some(power);
            // The new node pushes everything on its left one level down.
            self.reach_depth(self.state.peak + 1);
            let floor = power - u8::from(self.kind().is_right_associative());
            self.bump();
            self.nested(|p| p.binary(floor));
            self.finish(left, K::BinaryExpr);
        }
        self.state.peak = self.state.peak.max(outer_peak);
    }

    /// OCaml's `r.a <- 1`, which would otherwise be `r.a < -1`.
    fn at_field_assignment(&self) -> bool {
        self.at(K::Less)
            && self.text[self.current().range.start().into()..].starts_with("<- ")
            && self.built.last().is_some_and(|left| left.kind() == K::FieldExpr.into())
    }

    fn power(&self) -> Option<u8> {
        let power = if self.at(K::Eq) { K::EqEq } else { self.kind() }.precedence()?;
        (!self.at_next_entry()).then_some(power)
    }

    fn operand(&mut self) {
        if self.at_next_entry() {
            return self.expected("an expression");
        }
        let node = self.start();
        let kind = match self.kind() {
            K::LetKw => return self.nested(Self::expr),
            K::Minus => self.nested(Self::negation),
            K::AssertKw => self.prefixed(K::AssertExpr),
            K::AssumeKw => self.prefixed(K::AssumeExpr),
            K::ReturnKw => self.prefixed(K::ReturnExpr),
            K::IfKw => self.nested(Self::if_expr),
            K::FunKw => self.nested(Self::lambda),
            K::WithKw => self.nested(Self::with_expr),
            K::RecKw => {
                self.bump();
                self.nested(|p| p.binding(true));
                K::RecExpr
            }
            K::HandleKw if self.previous().kind != K::RBrace => {
                self.error_here("the handler comes first, then `handle`", WITH_FORM);
                self.skip_to(|_| false);
                return;
            }
            _ => return self.application(),
        };
        self.finish(node, kind);
    }

    fn negation(&mut self) -> K {
        self.bump();
        self.operand();
        K::NegateExpr
    }

    fn prefixed(&mut self, kind: K) -> K {
        self.bump();
        self.nested(|p| p.binary(0));
        kind
    }

    fn if_expr(&mut self) -> K {
        self.bump();
        self.expr();
        if !self.expect(K::ThenKw, "`then`", "write `if c then a else b`") {
            self.skip_to(|p| matches!(p.kind(), K::ThenKw | K::ElseKw | K::Comma) || p.current().starts_line);
            self.eat(K::ThenKw);
        }
        if self.at_expr() || !self.at(K::ElseKw) {
            self.binary(0);
        } else {
            self.expected("an expression");
        }
        if self.eat(K::ElseKw) {
            self.binary(0);
        }
        K::IfExpr
    }

    fn lambda(&mut self) -> K {
        const FORM: &str = "write `fun x -> …` or `λx. …`; with nothing to pass, `fun _ -> …`";
        self.bump();
        if self.params(Self::unqualified_pattern_atom) == 0 {
            self.expected_with("a parameter", FORM);
        }
        if !self.eat(K::Dot) {
            self.expect_on_line(K::Arrow, "`->`", FORM);
        }
        self.expr();
        K::LambdaExpr
    }

    fn with_expr(&mut self) -> K {
        self.bump();
        if self.at_text("handler") {
            self.needless("`with` needs no `handler` keyword", WITH_FORM);
        }
        if self.at(K::LBrace) {
            self.clause_list();
        } else if self.qualifier() {
            self.name_after_dot(K::Ident, "a handler's name");
            self.handler_args();
        } else if self.expect(K::Ident, "a handler's name or `{`", WITH_FORM) {
            self.handler_args();
        }
        if !self.expect(K::HandleKw, "`handle`", WITH_FORM) {
            self.skip_to(|p| p.at(K::HandleKw) || p.at(K::Comma) || p.current().starts_line);
            self.eat(K::HandleKw);
        }
        self.expr();
        K::WithExpr
    }

    fn handler_args(&mut self) {
        let args = self.start();
        self.within(Open { subject: false, ..self.state.open }, |p| {
            while p.at_atom() && !p.at_next_entry() {
                p.argument();
            }
        });
        self.finish(args, K::HandlerArgs);
    }

    fn application(&mut self) {
        let application = self.start();
        if self.at(K::AnyKw) {
            self.any_expr();
        } else if self.at(K::MatchKw) || self.at_atom() {
            self.argument();
        } else {
            return self.expected("an expression");
        }
        let mut applied = false;
        while !self.at_next_entry() {
            if self.at_atom() {
                self.argument();
            } else if self.at_bare_argument() {
                let keyword = self.quote(self.current());
                self.error_here(
                    &format!("as an argument, {keyword} needs parentheses"),
                    "put the whole argument in parentheses, or a `;` before it if it is the next statement",
                );
                self.nested(Self::operand);
            } else {
                break;
            }
            applied = true;
        }
        if applied {
            self.finish(application, K::ApplyExpr);
        }
    }

    fn at_bare_argument(&self) -> bool {
        match self.kind() {
            K::FunKw => self.indent(self.state.position) != Some(0),
            K::AnyKw | K::MatchKw | K::IfKw | K::RecKw => !self.current().starts_line,
            _ => false,
        }
    }

    fn any_expr(&mut self) {
        let any = self.start();
        self.bump();
        self.value_type_atom();
        self.finish(any, K::AnyExpr);
        if self.at(K::Ident) && !self.current().starts_line {
            self.error_here("the type after `any` needs parentheses", "write `any (option bool)`, or `any_int 0 9`");
        }
    }

    fn at_expr(&self) -> bool {
        use K::*;
        let keyword = matches!(
            self.kind(),
            LetKw | Minus | AssertKw | AssumeKw | ReturnKw | IfKw | FunKw | WithKw | RecKw | AnyKw | MatchKw
        );
        (keyword || self.at_atom()) && !self.at_next_entry()
    }

    pub(super) fn match_expr(&mut self) {
        let node = self.start();
        self.bump();
        if self.at(K::LBrace) && !self.at_record_in_subject() {
            self.expected_with("the value to match", MATCH_FORM);
        } else {
            self.within(Open { subject: true, ..self.state.open }, Self::expr);
        }
        if self.at(K::LBrace) {
            self.match_arms();
        } else if self.at(K::WithKw) {
            self.error_here("the arms of a `match` go in braces, with no `with`", MATCH_FORM);
            self.barred_arms();
        } else if self.at(K::Comma) && !self.current().starts_line {
            self.error_here("to match several values, put them in parentheses", "write `match (a, b) { … }`");
        } else {
            self.expected_with("`{`", MATCH_FORM);
        }
        self.finish(node, K::MatchExpr);
    }
}
