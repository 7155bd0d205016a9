//! Patterns.

use ansa_syntax::ast::{self, AstNode, LiteralValue};
use ansa_syntax::{SyntaxKind as K, SyntaxNode, TextRange, TextSize};
use smallvec::SmallVec;

use super::{Lowering, end_of};
use crate::term::{Local, LocalId, Node, Pat, PatId, Point};
use crate::{Code, Diagnostic, Role, Target};

/// The names that one pattern binds.
pub(super) type Locals = SmallVec<[LocalId; 4]>;

impl Lowering<'_> {
    /// Lowers a pattern whose names are in scope from its end to the end of `parent`.
    pub(super) fn binder(&mut self, parent: &SyntaxNode, pat: Option<ast::Pat>) -> PatId {
        let end = parent.text_range().end();
        let start = pat.as_ref().map_or(end, |pat| pat.syntax().text_range().end());
        self.binder_for(parent, pat, start, end)
    }

    pub(super) fn binder_for(
        &mut self,
        parent: &SyntaxNode,
        pat: Option<ast::Pat>,
        start: TextSize,
        end: TextSize,
    ) -> PatId {
        let mut locals = Locals::new();
        let pat = self.pat(parent, pat, &mut locals);
        self.bind(&locals, TextRange::new(start, end));
        pat
    }

    /// Adds the names that the pattern binds to `locals`, and not yet to the scope.
    pub(super) fn pat(&mut self, parent: &SyntaxNode, pat: Option<ast::Pat>, locals: &mut Locals) -> PatId {
        match pat {
            Some(pat) => crate::deep(|| self.present_pat(&pat, locals)),
            None => self.add_pat(Pat::Missing, end_of(parent)),
        }
    }

    fn present_pat(&mut self, syntax: &ast::Pat, locals: &mut Locals) -> PatId {
        let node = syntax.syntax();
        let range = node.text_range();
        let pat = match syntax {
            ast::Pat::Paren(paren) => return self.pat(node, paren.pat(), locals),
            ast::Pat::Wildcard(_) => Pat::Wildcard,
            ast::Pat::Bind(bind) => {
                let Some(name) = bind.name() else { return self.add_pat(Pat::Missing, range) };
                let binder = self.add_pat(Pat::Wildcard, range);
                let local = self.body.locals.alloc(Local { name: name.text().into(), binder });
                self.body.pats[binder] = Pat::Bind(local);
                self.refer(name.text_range(), Target::Local(local), Role::Declaration);
                locals.push(local);
                return binder;
            }
            ast::Pat::Literal(literal) => match literal.value() {
                LiteralValue::Unit => Pat::Unit,
                LiteralValue::Bool(value) => Pat::Bool(value),
                LiteralValue::Int(value) => Pat::Int(value),
            },
            ast::Pat::Tuple(tuple) => Pat::Tuple(tuple.fields().map(|it| self.pat(node, Some(it), locals)).collect()),
            ast::Pat::Constructor(pat) => self.constructor_pat(pat, locals),
            ast::Pat::Annotated(annotated) => {
                let pat = self.pat(node, annotated.pat(), locals);
                Pat::Annotated { pat, annotation: self.value_type(node, annotated.annotation()) }
            }
        };
        self.add_pat(pat, range)
    }

    fn constructor_pat(&mut self, syntax: &ast::ConstructorPat, locals: &mut Locals) -> Pat {
        let constructor = syntax.name().and_then(|name| self.constructor(&name));
        let payload = syntax.payload().map(|payload| self.pat(syntax.syntax(), Some(payload), locals));
        let Some(constructor) = constructor else { return Pat::Missing };
        if constructor.has_payload(self.db) == payload.is_some() {
            return Pat::Constructor { constructor, payload };
        }
        if super::is_broken(self.db, constructor.variant) {
            return Pat::Missing;
        }

        let (name, range) = (constructor.name(self.db), syntax.syntax().text_range());
        let is_bare = |kind| matches!(kind, K::Def | K::LambdaExpr | K::Clause | K::Binding | K::ConstructorPat);
        let (message, repaired) = match payload {
            Some(_) => (format!("`{name}` has no payload, but this pattern gives it one"), name.to_owned()),
            None if syntax.syntax().parent().is_some_and(|parent| is_bare(parent.kind())) => {
                let hint = format!("Here a constructor and its payload need parentheses: `({name} x)`.");
                let message = format!("`{name}` has a payload, but this pattern gives it none");
                self.error(Diagnostic::new(Code::TypeMismatch, range, message).with_hint(hint));
                return Pat::Missing;
            }
            None => (format!("`{name}` has a payload, but this pattern gives it none"), format!("{name} _")),
        };
        let diagnostic = Diagnostic::new(Code::TypeMismatch, range, message)
            .with_hint(format!("Write `{repaired}`."))
            .with_fix(format!("Change to `{repaired}`"), range, repaired);
        let declaration = Point { item: constructor.variant, node: Node::Name };
        self.error_with(diagnostic, vec![(declaration, format!("`{name}` is declared in this type"))]);
        Pat::Missing
    }
}
