//! Items.

use rowan::GreenToken;

use super::Parser;
use super::habits::DEF_FORM;
use super::types::Shape;
use crate::SyntaxKind as K;

const TYPE_FORM: &str = "write `type name 'a = A | B int | C ('a, bool)`";
const EFFECT_FORM: &str = "each operation is an item of its own: `effect get : unit -> int`";

impl Parser<'_> {
    pub(super) fn items(&mut self) {
        while !self.at(K::Eof) {
            self.emit_trivia();
            self.state.broken = false;
            self.state.quiet_since = None;
            self.item();
        }
        self.emit_trivia();
    }

    fn item(&mut self) {
        let item = self.start();
        let kind = match self.kind() {
            K::DefKw | K::LetKw => self.def(),
            K::EffectKw => self.effect(),
            K::HandlerKw => self.handler(),
            K::TypeKw => self.type_decl(),
            K::CheckKw => self.check(),
            K::ImportKw => self.import(),
            _ => {
                self.report(Self::not_an_item);
                return self.skip_while(|p| !p.at_top_level_let());
            }
        };
        if !self.at(K::Eof) && !self.at_top_level_let() {
            // What starts in the first column is not meant as a part of this item.
            if !self.state.broken && self.indent(self.state.position) == Some(0) && !self.at_closer() {
                return self.finish(item, kind);
            }
            self.report_unbalanced(Self::surplus);
            self.skip_while(|p| !p.at_top_level_let());
        }
        if self.state.broken {
            self.built.push(GreenToken::new(K::ErrorMark.into(), "").into());
        }
        self.finish(item, kind);
    }

    pub(super) fn at_top_level_let(&self) -> bool {
        self.at(K::LetKw) && self.indent(self.state.position) == Some(0)
    }

    fn at_closer(&self) -> bool {
        matches!(self.kind(), K::RParen | K::RBrace | K::InKw | K::ElseKw | K::AndKw)
    }

    /// A top-level `let` is taken for a `def`, so that its uses resolve.
    fn def(&mut self) -> K {
        if self.at(K::LetKw) {
            self.error_here(
                "a top-level definition starts with `def`, not `let`",
                "write `def name x y = …`, with no `rec` and no `in`; `let` is for local names",
            );
        }
        self.bump();
        if self.at(K::RecKw) {
            self.error_here("a `def` needs no `rec`", "remove it: definitions may always be recursive");
            self.skip_one();
        }
        self.name("a name for the definition");
        self.params();
        if self.eat(K::Colon) {
            self.computation_type();
        }
        self.expect_on_line(K::Eq, "`=`", DEF_FORM);
        self.expr();
        K::Def
    }

    fn check(&mut self) -> K {
        self.bump();
        self.name("a name for the check");
        if self.at_pattern() && !self.current().starts_line {
            self.error_here(
                "a `check` takes no parameters",
                "choose its inputs inside: `check name = let b = any bool in …`",
            );
        }
        self.expect_on_line(K::Eq, "`=`", "write `check name = …`");
        self.expr();
        K::Check
    }

    fn effect(&mut self) -> K {
        self.bump();
        self.name("a name for the operation");
        if self.eat(K::Colon) {
            let start = self.state.position;
            if self.computation_type() != Shape::Function {
                self.error(
                    self.range_from(start),
                    "an operation's type must be a function type",
                    "one that needs no argument takes `unit`, as in `effect get : unit -> int`",
                );
            }
        } else if !self.current().starts_line {
            self.expected_with("`:`", EFFECT_FORM);
        } else if self.at(K::FunKw) || self.at_text("ctl") {
            self.error_here("an `effect` declares one operation, not a group of them", EFFECT_FORM);
        }
        K::Effect
    }

    fn handler(&mut self) -> K {
        const FORM: &str = "write `handler name = { return x = x, op x k = k x }`";
        self.bump();
        self.name("a name for the handler");
        if self.at_pattern() && !self.current().starts_line {
            self.error_here(
                "a named handler takes no parameters",
                "use a definition: `def name x body = with { … } handle body ()`",
            );
            self.skip_to(|p| p.at(K::Eq) || p.at(K::LBrace));
        }
        self.expect(K::Eq, "`=`", FORM);
        if self.at(K::LBrace) {
            self.clause_list();
        } else {
            self.expected_with("`{`", FORM);
        }
        K::Handler
    }

    fn type_decl(&mut self) -> K {
        self.bump();
        if self.at(K::TypeVar) {
            self.error_here("a type's parameters follow its name", "write `type option 'a = None | Some 'a`");
            self.skip_one();
        }
        self.name("a name for the type");
        while self.at(K::TypeVar) {
            self.leaf(K::VarType);
        }
        self.expect_on_line(K::Eq, "`=`", TYPE_FORM);
        self.eat(K::Pipe);
        loop {
            self.constructor_decl();
            if !self.eat(K::Pipe) {
                return K::TypeDecl;
            }
        }
    }

    fn constructor_decl(&mut self) {
        let constructor = self.start();
        if !self.eat(K::UpperIdent) {
            self.expected_with(
                "a constructor",
                "a type lists constructors, which start upper-case, as in `A | B int`; there are no aliases or records",
            );
            return self.skip_to(|p| p.at(K::Pipe));
        }
        if self.at_text("of") && !matches!(self.nth(1), K::Pipe | K::Eof) {
            self.error_here("a constructor's payload needs no `of`", "write `Some int`, or `Pair (int, bool)`");
            self.skip_one();
        }
        if self.at_type() && !(self.at(K::UpperIdent) && self.current().starts_line) {
            self.value_type();
        }
        if self.at(K::UpperIdent) || self.at(K::Comma) {
            self.expected_with("`|`", TYPE_FORM);
            self.skip_to(|p| p.at(K::Pipe));
        }
        self.finish(constructor, K::ConstructorDecl);
    }

    fn import(&mut self) -> K {
        const FORM: &str = "write `import \"path.ansa\"` or `import \"std/state\"`";
        self.bump();
        let text = self.text_of(self.current());
        if self.at(K::String) && (text.len() < 2 || !text.ends_with('"')) {
            self.error_here("this path has no closing quote", FORM);
        }
        self.expect(K::String, "a path in quotes", FORM);
        K::Import
    }

    fn name(&mut self, what: &str) {
        if self.eat(K::Ident) {
            return;
        }
        if self.at(K::UpperIdent) {
            self.error_here("this name must start with a lower-case letter", "only constructors start upper-case");
        }
        self.expected(what);
        if !self.current().starts_line && (self.at(K::UpperIdent) || self.kind().is_keyword()) {
            self.skip_one();
        }
    }
}
