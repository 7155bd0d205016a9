//! Declaring and resolving names.

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxToken, TextRange};
use rustc_hash::FxHashMap;

use super::{BUILTIN_TYPES, Lowering};
use crate::graph::declaration_components;
use crate::problem::count;
use crate::scope::qualified;
use crate::term::{Builtin, Constructor, Expr, HandlerRef, LocalId, Node, Point};
use crate::{Binding, Code, Diagnostic, Expected, Item, ItemKind, Namespace, Role, Target, Unresolved, lookup};

impl<'db> Lowering<'db> {
    pub(super) fn declare_item(&mut self, syntax: &ast::Item) {
        let keyword = || syntax.syntax().first_token().map(|token| token.text_range()).unwrap_or_default();
        let Some(name) = syntax.name() else {
            self.map.name = keyword();
            self.body.has_errors = true;
            return;
        };
        self.map.name = name.text_range();
        self.refer(name.text_range(), Target::Item(self.item), Role::Declaration);

        let kind = self.item.kind(self.db);
        if kind == ItemKind::Type && BUILTIN_TYPES.contains(&name.text()) {
            let message = format!("`{}` is a built-in type", name.text());
            self.error(Diagnostic::new(Code::Duplicate, name.text_range(), message).with_hint("Choose another name."));
        } else if self.is_first(&name, kind.namespace(), 0) && name.text() == "main" && self.item.is_entry(self.db) {
            self.is_first(&name, Namespace::Entry, 0);
        }
    }

    /// Reports `name` if the file has declared it before.
    pub(super) fn is_first(&mut self, name: &SyntaxToken, namespace: Namespace, index: u32) -> bool {
        let first = lookup(self.db, self.file, namespace, name.text());
        let Some(first) = first.filter(|first| (first.item, first.index) != (self.item, index)) else { return true };
        let (noun, place) = match namespace {
            Namespace::Constructor => ("a constructor", "it is first declared in this type"),
            Namespace::Entry => (ItemKind::Check.noun(), "it is first declared here"),
            _ => (first.item.kind(self.db).noun(), "it is first declared here"),
        };
        let message = format!("there is already {noun} named `{}`", name.text());
        let hint = "Rename one of them. Items may stand in any order, so a later one does not replace an earlier one.";
        let diagnostic = Diagnostic::new(Code::Duplicate, name.text_range(), message).with_hint(hint);
        self.error_with(diagnostic, vec![(Point { item: first.item, node: Node::Name }, place.to_owned())]);
        false
    }

    /// Brings `locals`, which were bound together, into scope for `scope`.
    pub(super) fn bind(&mut self, locals: &[LocalId], scope: TextRange) {
        if locals.len() > 1 {
            self.check_distinct(locals);
        }
        for &local in locals {
            self.map.scopes.insert(local, scope);
            self.hidden.push((local, self.locals.insert(self.body.locals[local].name.clone(), local)));
        }
    }

    /// What `lower` binds is out of scope afterwards.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.hidden.len();
        let result = lower(self);
        for (local, hidden) in self.hidden.drain(depth..).rev() {
            let name = &self.body.locals[local].name;
            match hidden {
                Some(hidden) => self.locals.insert(name.clone(), hidden),
                None => self.locals.remove(name),
            };
        }
        result
    }

    pub(super) fn value(&mut self, qualifier: Option<SyntaxToken>, name: &SyntaxToken) -> Option<Expr> {
        if qualifier.is_none() {
            if let Some(&local) = self.locals.get(name.text()) {
                self.refer(name.text_range(), Target::Local(local), Role::Use);
                return Some(Expr::Local(local));
            }
            let is_visible = |_: &Builtin| lookup(self.db, self.file, Namespace::Value, name.text()).is_none();
            if let Some(builtin) = Builtin::named(name.text()).filter(is_visible) {
                self.refer(name.text_range(), Target::Builtin(builtin), Role::Use);
                return Some(Expr::Builtin(builtin));
            }
        }
        let item = self.resolve(qualifier, name, Expected::Value)?.item;
        self.mentioned.insert(item);
        Some(if item.kind(self.db) == ItemKind::Effect { Expr::Operation(item) } else { Expr::Def(item) })
    }

    pub(super) fn operation(&mut self, qualifier: Option<SyntaxToken>, name: &SyntaxToken) -> Option<Item> {
        let item = self.resolve(qualifier, name, Expected::Operation)?.item;
        self.mentioned.insert(item);
        Some(item)
    }

    pub(super) fn constructor(&mut self, qualifier: Option<SyntaxToken>, name: &SyntaxToken) -> Option<Constructor> {
        let binding = self.resolve(qualifier, name, Expected::Constructor)?;
        self.mentioned.insert(binding.item);
        Some(Constructor { variant: binding.item, index: binding.index })
    }

    pub(super) fn named_handler(
        &mut self,
        qualifier: Option<SyntaxToken>,
        name: &SyntaxToken,
        args: usize,
    ) -> HandlerRef {
        let Some(handler) = self.resolve(qualifier, name, Expected::Handler).map(|binding| binding.item) else {
            return HandlerRef::Missing;
        };
        if self.closes_cycle(handler) {
            let hint = "A handler is typed afresh at each `with`, which would never end here. \
                        Move the `with` into a `def`, and call that.";
            self.report_cycle(Code::RecursiveHandler, "handler", name, handler, hint);
            return HandlerRef::Missing;
        }
        let wanted = handler.header(self.db).params;
        if args != wanted {
            let message =
                format!("the handler `{}` takes {}, but is given {args}", name.text(), count(wanted, "argument"));
            let hint = match wanted {
                0 => format!(
                    "If its clauses answer with a function, apply the whole `with`: `(with {} handle …) x`.",
                    name.text()
                ),
                _ => format!(
                    "Its arguments follow its name: `with {}{} handle …`.",
                    name.text(),
                    " x".repeat(wanted.min(8))
                ),
            };
            let declaration = (Point { item: handler, node: Node::Name }, "it is declared here".to_owned());
            self.error_with(
                Diagnostic::new(Code::TypeMismatch, name.text_range(), message).with_hint(hint),
                vec![declaration],
            );
            return HandlerRef::Missing;
        }
        self.mentioned.insert(handler);
        HandlerRef::Named(handler)
    }

    /// A name with two meanings gets the first, for the editor's sake, and is an error.
    pub(super) fn resolve(
        &mut self,
        qualifier: Option<SyntaxToken>,
        name: &SyntaxToken,
        expected: Expected,
    ) -> Option<&'db Binding> {
        let whole = qualifier.as_ref().map(|qualifier| qualified(qualifier.text(), name.text()));
        let whole = whole.as_deref().unwrap_or(name.text());
        let binding = lookup(self.db, self.file, expected.namespace(), whole)
            .filter(|binding| expected != Expected::Operation || binding.item.kind(self.db) == ItemKind::Effect);
        let Some(binding) = binding else {
            self.body.has_errors = true;
            let range = qualifier.as_ref().unwrap_or(name).text_range().cover(name.text_range());
            self.map.unresolved.push(Unresolved { range, name: whole.into(), expected });
            return None;
        };
        let role = if expected == Expected::Operation { Role::Clause } else { Role::Use };
        self.refer(name.text_range(), binding.target(), role);
        if let Some(rival) = binding.rival {
            // A duplicate is reported where it is declared.
            self.body.has_errors = true;
            if rival.file(self.db) != binding.item.file(self.db) {
                self.report_ambiguity(name, [binding.item, rival]);
            }
        }
        Some(binding)
    }

    fn report_ambiguity(&mut self, name: &SyntaxToken, items: [Item; 2]) {
        let [first, second] = items.map(|item| {
            let import = self.file.imports(self.db).iter().find(|import| import.target == Some(item.file(self.db)));
            import.and_then(|import| import.path.as_deref()).unwrap_or_default()
        });
        let message = format!("`{}` is ambiguous: both `{first}` and `{second}` declare it", name.text());
        let hint = "Import one `as` a name, rename one of the two, or declare the name in this file, which hides both.";
        let elsewhere = items.map(|item| (Point { item, node: Node::Name }, "it could mean this".to_owned()));
        self.error_with(
            Diagnostic::new(Code::Unresolved, name.text_range(), message).with_hint(hint),
            elsewhere.into(),
        );
    }

    pub(super) fn closes_cycle(&self, mentioned: Item) -> bool {
        self.item.kind(self.db) == mentioned.kind(self.db)
            && declaration_components(self.db, self.file).cycles.join(self.item, mentioned)
    }

    pub(super) fn report_cycle(&mut self, code: Code, noun: &str, name: &SyntaxToken, mentioned: Item, hint: &str) {
        if self.flaws.iter().any(|flaw| flaw.diagnostic.code == code) {
            return;
        }
        let own = self.item.name(self.db);
        let mut message = format!("the {noun} `{own}` mentions itself");
        let mut elsewhere = Vec::new();
        if mentioned != self.item {
            message += &format!(", through `{}`", name.text());
            elsewhere.push((Point { item: mentioned, node: Node::Name }, format!("this leads back to `{own}`")));
        }
        self.error_with(Diagnostic::new(code, name.text_range(), message).with_hint(hint), elsewhere);
    }

    pub(super) fn check_distinct(&mut self, locals: &[LocalId]) {
        let mut seen = FxHashMap::default();
        for &local in locals {
            let local = self.body.locals[local].clone();
            let range = self.map.pats[local.binder];
            if let Some(first) = seen.insert(local.name.clone(), range) {
                let diagnostic =
                    Diagnostic::new(Code::Duplicate, range, format!("`{}` is bound twice here", local.name))
                        .with_related((self.file, first), "it is first bound here")
                        .with_hint("Rename one of them. To ask that two parts be equal, compare them with `==`.");
                self.error(diagnostic);
            }
        }
    }
}
