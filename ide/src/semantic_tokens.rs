//! What each name is, for colouring. Keywords, literals and comments are left to the editor's grammar.

use ansa_analysis::term::{Expr, Pat};
use ansa_analysis::{BUILTIN_TYPES, DATA_TYPES, Db, File, Item, ItemKind, Role, Target, body};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxNode, TextRange};
use rustc_hash::FxHashSet;

use crate::cursor::{Symbol, binding_parts, continuations, references_in};
use crate::modules;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub range: TextRange,
    pub class: Class,
    pub is_declaration: bool,
    /// Built in, or from the bundled library.
    pub is_library: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Definition,
    Operation,
    Handler,
    Type,
    Constructor,
    TypeVariable,
    Continuation,
    Parameter,
    Variable,
    Field,
    /// The name that an import gives its file.
    Module,
}

impl Class {
    pub fn of_item(kind: ItemKind) -> Class {
        match kind {
            ItemKind::Def | ItemKind::Check => Class::Definition,
            ItemKind::Effect => Class::Operation,
            ItemKind::Handler => Class::Handler,
            ItemKind::Type => Class::Type,
        }
    }
}

/// The tokens that overlap `range`, in order.
pub fn semantic_tokens(db: &dyn Db, file: File, range: TextRange) -> Vec<Token> {
    let items = file.items(db).iter().filter(|item| item.range(db).intersect(range).is_some());
    let overlaps = |token: &Token| token.range.intersect(range).is_some_and(|common| !common.is_empty());
    let imports = file.parse(db).syntax().children().filter(|node| ast::Import::can_cast(node.kind()));
    let imported = imports.filter_map(|import| of_syntax(db, file, &import));
    let mut tokens: Vec<Token> = items.flat_map(|&item| of_item(db, item)).chain(imported).filter(overlaps).collect();
    tokens.sort_by_key(|token| token.range.start());
    tokens
}

/// The name of a module or of a built-in type, for which a body has no reference.
fn of_syntax(db: &dyn Db, file: File, node: &SyntaxNode) -> Option<Token> {
    if let Some(name) = modules::name_in(node) {
        let (import, _) = modules::imports(db, file, name.text()).next()?;
        let is_library = import.target.is_some_and(|target| target.library(db).is_some());
        let is_declaration = modules::role(&name) == Role::Declaration;
        return Some(Token { range: name.text_range(), class: Class::Module, is_declaration, is_library });
    }
    let name = ast::NameType::cast(node.clone()).filter(|it| it.qualifier().is_none())?.name()?;
    let token = Token { range: name.text_range(), class: Class::Type, is_declaration: false, is_library: true };
    (BUILTIN_TYPES.contains(&name.text()) || DATA_TYPES.contains(&name.text())).then_some(token)
}

fn of_item(db: &dyn Db, item: Item) -> Vec<Token> {
    let body = body(db, item);
    let continuations = continuations(body);
    let lambdas =
        body.exprs.values().filter_map(|it| if let Expr::Lambda { params, .. } = it { Some(params) } else { None });
    let of_handlers = body.handlers.values().map(|handler| &handler.params);
    let mut pending: Vec<_> =
        lambdas.chain(of_handlers).flatten().copied().chain(body.clauses.values().map(|clause| clause.param)).collect();
    let mut parameters = FxHashSet::default();
    while let Some(pat) = pending.pop() {
        match &body.pats[pat] {
            Pat::Bind(local) => _ = parameters.insert(*local),
            pat => pending.extend(binding_parts(pat)),
        }
    }

    let class = |target| match target {
        Target::Local(local) if continuations.contains(&local) => Class::Continuation,
        Target::Local(local) if parameters.contains(&local) => Class::Parameter,
        Target::Local(_) => Class::Variable,
        Target::Builtin(_) => Class::Definition,
        Target::Constructor(_) => Class::Constructor,
        Target::TypeVariable(_) => Class::TypeVariable,
        Target::Item(item) => Class::of_item(item.kind(db)),
        Target::Field(_) => Class::Field,
    };
    let named = references_in(db, item).map(|reference| Token {
        range: reference.range,
        class: class(reference.target),
        is_declaration: reference.role == Role::Declaration,
        is_library: Symbol::new(item, reference.target).owner.is_none_or(|owner| owner.file(db).library(db).is_some()),
    });
    let nodes = item.syntax(db).into_iter().flat_map(|item| item.syntax().descendants());
    let mut tokens: Vec<Token> = named.chain(nodes.filter_map(|node| of_syntax(db, item.file(db), &node))).collect();
    // The first at a place is kept: the value of `{ a }`, and a declared type that hides a built-in one.
    tokens.sort_by_key(|token| (token.range.start(), token.class == Class::Field));
    // The protocol forbids overlaps, whatever the parser made of broken code.
    tokens.dedup_by(|next, kept| next.range.start() < kept.range.end());
    tokens
}

#[cfg(test)]
mod tests {
    use ansa_analysis::term::Node;
    use insta::assert_snapshot;

    use super::*;
    use crate::cursor::range_of;
    use crate::fixture::Fixture;

    fn check(source: &str) -> String {
        let it = Fixture::new(source);
        let show = |token: Token| {
            let flags = [(token.is_declaration, "!"), (token.is_library, "*")]
                .map(|(is_set, flag)| if is_set { flag } else { "" });
            format!("{}:{:?}{}", &it.file.text(&it.db)[token.range], token.class, flags.concat())
        };
        semantic_tokens(&it.db, it.file, it.selection).into_iter().map(show).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn names_are_told_apart() {
        assert_snapshot!(check("$0effect op : 'a -> int$0"), @"op:Operation! 'a:TypeVariable! int:Type*");
        assert_snapshot!(check("effect op\n$0handler h = { op (a, _) k = let b = not a in k (op b) }$0"), @"h:Handler! op:Operation a:Parameter! k:Continuation! b:Variable! not:Definition* a:Parameter k:Continuation op:Operation b:Variable");
        assert_snapshot!(check("import \"std/option\"\n$0def f (x : option bool) = (f (Some$0 x"), @"f:Definition! x:Parameter! option:Type* bool:Type* f:Definition Some:Constructor*");
    }

    #[test]
    fn a_missing_parameter_type_does_not_repeat_the_result() {
        assert_snapshot!(check("$0effect ping : -> unit$0"), @"ping:Operation! unit:Type*");
    }

    /// Rename would edit a name twice if lowering did. So this looks beneath the guard in `of_item`.
    #[test]
    fn no_part_of_broken_code_is_lowered_twice() {
        let text = "type t 'a = A ('a, int) | B (t2 'a)\ntype t2 'a = C\n\
            effect op : (t bool -> 'r) -> t2 int/('a/∅ ⇒ (unit -> 'b)/_)\n\
            def f (x : int -> t 'c) (A (y, _)) : bool/∅ = let rec g z = z - y and h w = g w in \
            if not x then (g 1 : int) else match any bool { true -> with { op p k = k p, return v = v } handle h y }";
        let mut it = Fixture::new(text);
        let root = it.file.parse(&it.db).syntax();
        let parts: Vec<TextRange> = root.descendants_with_tokens().map(|part| part.text_range()).collect();
        for part in parts {
            let broken = format!("{} {}", &text[..part.start().into()], &text[part.end().into()..]);
            it.db.set_text(it.file, &broken);
            for &item in it.file.items(&it.db) {
                let types = body(&it.db, item).types.iter().map(|(id, _)| range_of(&it.db, item, Node::Type(id)));
                let names = references_in(&it.db, item).map(|reference| reference.range);
                for ranges in [types.filter(|range| !range.is_empty()).collect::<Vec<_>>(), names.collect()] {
                    assert_eq!(ranges.iter().collect::<FxHashSet<_>>().len(), ranges.len(), "{broken}");
                }
            }
        }
    }

    #[test]
    fn fields_modules_and_data() {
        assert_snapshot!(check("$0type t = { a : list string }\ndef f { a } r = ({ a }, r.a)$0"), @"t:Type! a:Field! list:Type* string:Type* f:Definition! a:Parameter! r:Parameter! a:Parameter r:Parameter a:Field");
        assert_snapshot!(check("$0import \"lib.ansa\" as L\ndef f (x : L.id) = x |> L.g$0\n//- lib.ansa\ntype id = (int, int)\ndef g x = x"), @"L:Module! f:Definition! x:Parameter! L:Module id:Type x:Parameter L:Module g:Definition");
        assert_snapshot!(check("type list = N\n$0handler h (n : list) [c] = { return _ = !c :: n }$0"), @"h:Handler! n:Parameter! list:Type c:Parameter! c:Parameter n:Parameter");
    }
}
