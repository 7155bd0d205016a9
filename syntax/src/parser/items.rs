//! Items.

use rowan::GreenToken;

use super::Parser;
use super::habits::DEF_FORM;
use super::types::Shape;
use crate::{SyntaxError, SyntaxKind as K};

const TYPE_FORM: &str = "write `type name 'a = A | B int | C ('a, bool)`";
const ATTRIBUTE_FORM: &str = "write `#[private]` before an item to hide it from importers";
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
        let attributed = self.at_attribute();
        while self.at_attribute() {
            self.attribute();
        }
        let kind = match self.kind() {
            K::DefKw | K::LetKw => self.def(),
            K::EffectKw => self.effect(),
            K::HandlerKw => self.handler(),
            K::TypeKw => self.type_decl(),
            K::CheckKw => self.check(),
            K::ImportKw => self.import(),
            _ => {
                if attributed {
                    self.expected_with("an item", ATTRIBUTE_FORM);
                } else {
                    self.report(Self::not_an_item);
                }
                while !self.at(K::Eof) && !self.at_top_level_let() {
                    self.bump();
                }
                return self.finish(item, K::Error);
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

    pub(super) fn at_attribute(&self) -> bool {
        self.at(K::Hash) && self.nth(1) == K::LBracket
    }

    fn attribute(&mut self) {
        let attribute = self.start();
        self.bump();
        let opener = self.state.position;
        self.bump();
        if self.at(K::Ident) && !self.at_text("private") {
            self.error_here(&format!("there is no attribute {}", self.quote(self.current())), ATTRIBUTE_FORM);
        }
        self.expect(K::Ident, "an attribute's name", ATTRIBUTE_FORM);
        if !self.at(K::RBracket) {
            self.report(|p| p.expectation("`]`").related(p.token(opener).range, "to close this `[`"));
            self.skip_while(|p| !p.at(K::RBracket) && !p.kind().is_item_keyword() && !p.at_attribute());
        }
        self.eat(K::RBracket);
        self.finish(attribute, K::Attribute);
    }

    pub(super) fn at_top_level_let(&self) -> bool {
        self.at(K::LetKw) && self.indent(self.state.position) == Some(0)
    }

    fn at_closer(&self) -> bool {
        matches!(self.kind(), K::RParen | K::RBrace | K::RBracket | K::InKw | K::ElseKw | K::AndKw)
    }

    /// A top-level `let` is taken for a `def`, so that its uses resolve.
    fn def(&mut self) -> K {
        if self.at(K::LetKw) {
            self.report(|p| {
                let last = p.token(p.state.position + usize::from(p.nth(1) == K::RecKw));
                SyntaxError::new(p.current().range, "a top-level definition starts with `def`, not `let`")
                    .hint("write `def name x y = …`, with no `rec` and no `in`; `let` is for local names")
                    .fix("Write `def`", [(p.current().range.cover(last.range), "def")])
            });
        }
        self.bump();
        if self.at(K::RecKw) {
            self.needless("a `def` needs no `rec`", "remove it: definitions may always be recursive");
        }
        self.name("a name for the definition");
        self.params(Self::pattern_atom);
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
        if self.at_param() && !self.current().starts_line {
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
            self.universals();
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

    /// `'a 'b.`, if it is there.
    fn universals(&mut self) {
        const FORM: &str = "write `effect choose : 'a. list 'a -> 'a`";
        let count_vars = |p: &Self, from: usize| (from..).take_while(|&ahead| p.nth(ahead) == K::TypeVar).count();
        if self.at_text("forall") && self.nth(1) == K::TypeVar && self.nth(1 + count_vars(self, 1)) == K::Dot {
            self.needless("an operation's variables need no `forall`", FORM);
        }
        let count = count_vars(self, 0);
        if count == 0 || count == 1 && self.nth(1) != K::Dot {
            return;
        }
        let node = self.start();
        for _ in 0..count {
            self.leaf(K::VarType);
        }
        self.expect(K::Dot, "`.`", FORM);
        self.finish(node, K::Universals);
    }

    fn handler(&mut self) -> K {
        const FORM: &str = "write `handler name = { return x = x, op x k = k x }`";
        self.bump();
        self.name("a name for the handler");
        self.params(Self::pattern_atom);
        self.expect(K::Eq, "`=`", FORM);
        if self.at(K::LBrace) {
            self.clause_list();
        } else {
            self.expected_with("`{`", FORM);
        }
        K::Handler
    }

    fn type_decl(&mut self) -> K {
        self.type_header();
        self.type_body();
        if self.at(K::AndKw) {
            self.wrong_sign(
                "types are not joined by `and`",
                "start each with `type`: they may always refer to each other",
                "type",
            );
        }
        K::TypeDecl
    }

    fn type_header(&mut self) {
        self.bump();
        if self.at(K::TypeVar) {
            self.report(|p| {
                let error = SyntaxError::new(p.current().range, "a type's parameters follow its name")
                    .hint("write `type option 'a = None | Some 'a`");
                if p.nth(1) != K::Ident {
                    return error;
                }
                let (param, name) = (p.current(), p.token(p.state.position + 1));
                error.fix("Put the name first", [(param.range, p.text_of(name)), (name.range, p.text_of(param))])
            });
            self.skip_one();
        }
        self.name("a name for the type");
        while self.at(K::TypeVar) {
            self.leaf(K::VarType);
        }
        self.expect_on_line(K::Eq, "`=`", TYPE_FORM);
    }

    fn type_body(&mut self) {
        if self.at(K::LBrace) {
            return self.record_type();
        }
        let is_constructor =
            self.at(K::UpperIdent) && !self.at_qualifier() || self.at(K::Ident) && self.nth(1) == K::Pipe;
        if (self.at_type() || self.at(K::LBracket)) && !is_constructor {
            return self.value_type();
        }
        self.eat(K::Pipe);
        loop {
            self.constructor_decl();
            if !self.eat(K::Pipe) {
                return;
            }
        }
    }

    fn constructor_decl(&mut self) {
        let constructor = self.start();
        if !self.eat(K::UpperIdent) {
            self.expected_with(
                "a constructor",
                "constructors start upper-case, as in `A | B int`; a record is `{ a : int }`, and an alias is a type",
            );
            return self.skip_to(|p| p.at(K::Pipe));
        }
        if self.at_text("of") && !matches!(self.nth(1), K::Pipe | K::Eof) {
            self.needless("a constructor's payload needs no `of`", "write `Some int`, or `Pair (int, bool)`");
        }
        let at_next = self.at(K::UpperIdent) && !self.at_qualifier() && self.current().starts_line;
        if (self.at_type() || self.at(K::LBrace) || self.at(K::LBracket)) && !at_next {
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
        if self.at_text("as") {
            self.bump_as(K::AsKw);
            self.import_alias();
        }
        K::Import
    }

    fn import_alias(&mut self) {
        const FORM: &str = "write `import \"std/list\" as List`";
        if !self.at(K::Ident) || self.current().starts_line {
            self.expect(K::UpperIdent, "a name for the module", FORM);
            return;
        }
        self.report(|p| {
            let error =
                SyntaxError::new(p.current().range, "a module's name starts with an upper-case letter").hint(FORM);
            let mut rest = p.text_of(p.current()).chars();
            let name: String = rest.next().into_iter().flat_map(char::to_uppercase).chain(rest).collect();
            if crate::name_kind(&name) == Some(K::UpperIdent) { error.replace_by(&name) } else { error }
        });
        self.skip_one();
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
