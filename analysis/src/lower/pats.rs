//! Patterns.

use ansa_syntax::ast::{self, AstNode, LiteralValue};
use ansa_syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken, TextRange, TextSize};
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
                return self.variable(&name, locals);
            }
            ast::Pat::String(it) => Pat::String(it.value().into()),
            ast::Pat::List(list) => self.list_pat(list, locals),
            ast::Pat::Cons(it) => Pat::Cons([self.pat(node, it.head(), locals), self.pat(node, it.tail(), locals)]),
            ast::Pat::Or(it) => self.or_pat(it, locals),
            ast::Pat::Record(it) => self.record_pat(it, locals).unwrap_or(Pat::Missing),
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

    pub(super) fn variable(&mut self, name: &SyntaxToken, locals: &mut Locals) -> PatId {
        let binder = self.add_pat(Pat::Wildcard, name.text_range());
        let mut earlier = self.alternatives.iter().rev().flatten().copied();
        let shared = earlier.find(|&local| self.body.locals[local].name == name.text());
        let local = shared.unwrap_or_else(|| self.body.locals.alloc(Local { name: name.text().into(), binder }));
        self.body.pats[binder] = Pat::Bind(local);
        self.refer(name.text_range(), Target::Local(local), Role::Declaration);
        locals.push(local);
        binder
    }

    /// `[p, q]` is `p :: q :: []`. The parts that nobody wrote have an empty range.
    fn list_pat(&mut self, list: &ast::ListPat, locals: &mut Locals) -> Pat {
        let elements: Vec<PatId> = list.elements().map(|it| self.pat(list.syntax(), Some(it), locals)).collect();
        elements.into_iter().rfold(Pat::Nil, |tail, head| Pat::Cons([head, self.add_pat(tail, end_of(list.syntax()))]))
    }

    fn or_pat(&mut self, syntax: &ast::OrPat, locals: &mut Locals) -> Pat {
        let (mut alternatives, mut first) = (Vec::new(), Locals::new());
        for alternative in syntax.alternatives() {
            let mut own = Locals::new();
            self.alternatives.push(first);
            let pat = self.pat(syntax.syntax(), Some(alternative), &mut own);
            first = self.alternatives.pop().unwrap_or_default();
            match alternatives.first() {
                None => first = own,
                Some(&first_pat) => {
                    self.check_distinct(&own);
                    self.report_unshared(&first, &own, pat);
                    self.report_unshared(&own, &first, first_pat);
                    // A name that only this side binds is in scope all the same, so that it costs one error.
                    own.retain(|local| !first.contains(local) && !locals.contains(local));
                    locals.extend(own);
                }
            }
            alternatives.push(pat);
        }
        locals.extend(first);
        Pat::Or(alternatives.into())
    }

    /// Reports the first of `bound` that is not among the `others`, which `lacking` binds.
    fn report_unshared(&mut self, bound: &Locals, others: &Locals, lacking: PatId) {
        let Some(&local) = bound.iter().find(|local| !others.contains(local)) else { return };
        let Local { name, binder } = self.body.locals[local].clone();
        let message = format!("`{name}` is bound on one side of `|`, but not on this one");
        let error = Diagnostic::new(Code::Unresolved, self.map.pats[lacking], message)
            .with_related((self.file, self.map.pats[binder]), "it is bound here")
            .with_hint(
                "Both sides must bind the same names. Write `_` for a part that is not needed, or use two arms.",
            );
        self.error(error);
    }

    fn constructor_pat(&mut self, syntax: &ast::ConstructorPat, locals: &mut Locals) -> Pat {
        let constructor = syntax.name().and_then(|name| self.constructor(syntax.qualifier(), &name));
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
