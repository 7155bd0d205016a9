//! Completion.
//!
//! Half-typed code says little of what belongs at the cursor. So the item is parsed again with a name typed there, and
//! the place of that name in the tree decides what is offered.

mod fields;
#[cfg(test)]
mod tests;

use std::path::Path;

use ansa_analysis::term::Builtin;
use ansa_analysis::{
    BUILTIN_TYPES, DATA_TYPES, Db, File, Item, ItemKind, LIBRARY, Namespace, Target, bindings, body, can_name,
    holds_int, lookup, source_map,
};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken, TextRange, TextSize, token_at_offset};
use rustc_hash::FxHashSet;

use crate::cursor::{continuations, token_before};
use crate::semantic_tokens::Class;
use crate::symbols::likeness;
use crate::{describe, modules};

/// Beyond this many, only those that fit the typed letters best are described and sent.
const MAX_COMPLETIONS: usize = 200;

const ITEM_KEYWORDS: &[&str] = &["def", "effect", "handler", "type", "check", "import"];
const PRIVATE: &str = "#[private]";
const ATOM_KEYWORDS: &[&str] = &["true", "false", "fail"];
const OPENING_KEYWORDS: &[&str] = &["let", "fun", "if", "match", "with", "assert", "assume", "any", "rec", "return"];
const JOINING_KEYWORDS: &[&str] = &["in", "then", "else", "handle", "and"];

#[derive(Default)]
pub struct Completions {
    /// What each of them replaces.
    pub range: TextRange,
    /// Most likely first.
    pub items: Vec<Completion>,
    /// The editor must ask again after the next letter, and not just filter these.
    pub is_incomplete: bool,
    /// They are the fields or the names that can follow the `.` of a record or a module.
    pub follows_dot: bool,
}

pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    pub detail: Option<String>,
    pub docs: Option<String>,
    target: Option<Target>,
    /// The parameters of the clause that it starts.
    pub parameters: &'static [&'static str],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Name(Class),
    Keyword,
    File,
    Folder,
}

/// `list` gives the source files in a folder, and its folders, whose names end in `/`.
pub fn completions(db: &dyn Db, file: File, offset: TextSize, list: &dyn Fn(&Path) -> Vec<String>) -> Completions {
    let text = file.text(db);
    let item = file.item_before(db, offset);
    let imports = file.placed_imports(db).map(|(_, range)| range);
    let around = imports.filter(|range| range.start() <= offset).chain(item.map(|item| item.range(db)));
    let around = around.max_by_key(|range| range.start()).unwrap_or_default().cover_offset(offset);
    let (before, after) = (TextRange::new(around.start(), offset), TextRange::new(offset, around.end()));
    let parse = ansa_syntax::parse(&format!("{}x{}", &text[before], &text[after]));
    let Some(word) = token_at_offset(&parse.syntax(), before.len()).right_biased() else {
        return Completions::default();
    };

    let range = TextRange::new(around.start() + word.text_range().start(), offset);
    let dot = token_before(&parse.syntax(), word.text_range().start()).filter(|it| it.kind() == K::Dot);
    let dotted = dot.and_then(|dot| dot.parent()).filter(|it| matches!(it.kind(), K::Qualifier | K::FieldExpr));
    let keywords_ahead = match dotted {
        Some(_) => Vec::new(),
        None => keywords_starting_with(&word, &text[range], &parse.syntax()),
    };
    // A line often ends in a keyword. If anything were offered there, Enter would accept it and start no new line.
    if keywords_ahead.contains(&&text[range]) {
        return Completions { range, is_incomplete: true, ..Completions::default() };
    }
    // A capital letter starts no type, unless a `.` follows the word.
    let starts_qualified_type = || {
        let parse = ansa_syntax::parse(&format!("{}x.x {}", &text[before], &text[after]));
        let name = token_at_offset(&parse.syntax(), before.len()).right_biased();
        name.and_then(|name| name.parent_ancestors().nth(1)).is_some_and(|node| node.kind() == K::NameType)
            && word.parent().is_some_and(|parent| parent.kind() != K::ConstructorDecl)
    };
    let mut offer = Offer { db, file, item, range, start: around.start(), module: None, items: Vec::new() };
    match word.kind() {
        K::String if word.parent().is_some_and(|parent| parent.kind() == K::Import) && !range.is_empty() => {
            offer.paths(list)
        }
        K::TypeVar if word.parent().is_some_and(|variable| takes_known_variable(&variable)) => offer.type_variables(),
        K::Ident | K::UpperIdent if let Some(dotted) = &dotted => offer.after_dot(dotted),
        K::UpperIdent if starts_qualified_type() => {
            offer.top_level(Namespace::Type, |_| true);
            offer.items.retain(|it| it.kind == CompletionKind::Name(Class::Module));
        }
        K::Ident | K::UpperIdent => offer.at_word(&word, &parse.syntax()),
        _ => {}
    }
    let found = offer.finish();
    // An editor that filtered this list by itself would still show it once the keyword is whole.
    let is_incomplete = found.is_incomplete || !keywords_ahead.is_empty();
    Completions { is_incomplete, follows_dot: dotted.is_some(), ..found }
}

/// The keywords that `word` may turn out to be, of which `typed` is the part before the cursor.
fn keywords_starting_with(word: &SyntaxToken, typed: &str, root: &SyntaxNode) -> Vec<&'static str> {
    if word.kind() != K::Ident {
        return Vec::new();
    }
    let only_here = token_before(root, word.text_range().start()).and_then(|previous| keyword_after(&previous));
    let keywords = [ITEM_KEYWORDS, ATOM_KEYWORDS, OPENING_KEYWORDS, JOINING_KEYWORDS].concat();
    keywords.into_iter().chain(only_here).filter(|keyword| keyword.starts_with(typed)).collect()
}

/// The word that is a keyword only after `token`.
fn keyword_after(token: &SyntaxToken) -> Option<&'static str> {
    match (token.parent()?.kind(), token.kind()) {
        (K::ComputationType, K::Slash) => Some("pure"),
        (K::Import, K::String) => Some("as"),
        _ => None,
    }
}

/// Not where a type variable is declared, nor in the type of an `any`.
fn takes_known_variable(variable: &SyntaxNode) -> bool {
    let declaration = variable.parent().and_then(ast::TypeDecl::cast);
    !matches!(holder_of_type(variable), Some(K::Universals | K::AnyExpr))
        && declaration.is_none_or(|it| it.params().all(|param| param.syntax() != variable))
}

/// Whether `token` stands in an item's code, and not in a declaration or a type.
fn is_in_code(token: &SyntaxToken) -> bool {
    let is_in_type = token.parent_ancestors().any(|node| ast::Type::can_cast(node.kind()));
    !is_in_type && token.parent_ancestors().any(|node| matches!(node.kind(), K::Def | K::Check | K::ClauseList))
}

/// The kind of node that holds the whole type of which `part` is a part.
fn holder_of_type(part: &SyntaxNode) -> Option<K> {
    part.ancestors().map(|node| node.kind()).find(|&kind| !ast::Type::can_cast(kind) && kind != K::ChangeEffect)
}

fn parameter_count(db: &dyn Db, variant: Item) -> usize {
    ast::TypeDecl::cast(variant.tree(db).syntax()).map_or(0, |declaration| declaration.params().count())
}

fn is_result_of_operation(ty: &SyntaxNode) -> bool {
    let mut around = ty.ancestors().skip(1).filter(|node| !matches!(node.kind(), K::ParenType | K::ComputationType));
    let result = around.next().and_then(ast::FunctionType::cast).and_then(|function| function.result());
    result.is_some_and(|result| result.syntax().text_range().contains_range(ty.text_range()))
        && around.next().is_some_and(|node| node.kind() == K::Effect)
}

struct Offer<'a> {
    db: &'a dyn Db,
    file: File,
    item: Option<Item>,
    range: TextRange,
    /// Where in the file the text that was parsed again starts.
    start: TextSize,
    /// The `List` of a `List.` before the cursor.
    module: Option<String>,
    items: Vec<Completion>,
}

impl Offer<'_> {
    /// `dotted` is the qualifier, or the access to a field, whose `.` is before the word.
    fn after_dot(&mut self, dotted: &SyntaxNode) {
        if let Some(access) = ast::FieldExpr::cast(dotted.clone()) {
            return self.fields_after_dot(&access);
        }
        let (Some(module), Some(node)) = (modules::name_in(dotted), dotted.parent()) else { return };
        self.module = Some(module.text().to_owned());
        match node.kind() {
            K::NameExpr | K::ConstructorExpr => {
                self.top_level(Namespace::Value, |_| true);
                self.top_level(Namespace::Constructor, |_| true);
            }
            K::ConstructorPat => self.top_level(Namespace::Constructor, |_| true),
            K::NameType => self.types(&node),
            K::WithExpr => self.handlers(),
            K::Clause if let Some(list) = node.parent().and_then(ast::ClauseList::cast) => self.clauses(&list),
            _ => {}
        }
    }

    fn at_word(&mut self, word: &SyntaxToken, root: &SyntaxNode) {
        let Some(parent) = word.parent() else { return };
        let previous = token_before(root, word.text_range().start());
        let previous_is = |kinds: &[K]| previous.as_ref().is_some_and(|token| kinds.contains(&token.kind()));
        let before = &self.file.text(self.db)[..self.range.start().into()];
        let starts_line = before.is_empty() || before.ends_with(['\r', '\n']);
        let follows_atom = previous_is(&[K::Ident, K::UpperIdent, K::TypeVar, K::Int, K::String, K::RParen, K::RBrace])
            || previous_is(&[K::TrueKw, K::FalseKw, K::FailKw, K::PureKw, K::Underscore, K::RBracket]);
        let clause_list =
            previous.as_ref().filter(|_| previous_is(&[K::LBrace, K::Comma])).and_then(SyntaxToken::parent);

        let holder = previous.as_ref().and_then(SyntaxToken::parent);
        let is_after = |kind| holder.as_ref().is_some_and(|holder| holder.kind() == kind);
        if before.ends_with("#[") {
            return self.keywords(&["private"]);
        }
        if before.ends_with('#') {
            self.range = self.range.cover_offset(self.range.start() - TextSize::of('#'));
            return self.keywords(&[PRIVATE]);
        }
        if is_after(K::Attribute) {
            return self.keywords(&["def", "effect", "handler", "type"]);
        }
        if matches!(parent.kind(), K::RecordField | K::RecordPatField)
            && let Some(braces) = parent.parent()
        {
            self.fields_in_braces(&braces, word);
            // It may also become `{ old with … }`.
            if braces.kind() == K::RecordExpr && braces.children().count() == 1 && parent.first_child().is_none() {
                self.values();
            }
            return;
        }
        if previous.is_none() || starts_line && follows_atom {
            self.keywords(ITEM_KEYWORDS);
            return self.keywords(&[PRIVATE]);
        }
        if let Some(list) = clause_list.and_then(ast::ClauseList::cast) {
            return self.clauses(&list);
        }
        if let Some(keyword) = previous.as_ref().and_then(keyword_after) {
            return self.keywords(&[keyword]);
        }
        if previous_is(&[K::WithKw]) && !is_after(K::RecordExpr) {
            return self.handlers();
        }
        let in_with = previous.as_ref().and_then(|token| {
            token.parent().filter(|it| it.kind() != K::ClauseList).or_else(|| token.parent()?.parent())
        });
        if follows_atom && in_with.and_then(ast::WithExpr::cast).is_some_and(|with| !self.takes_arguments(&with)) {
            return self.keywords(&["handle"]);
        }
        match parent.kind() {
            K::NameType => self.types(&parent),
            K::Error if !previous.as_ref().is_some_and(is_in_code) => {}
            K::BindPat | K::ConstructorPat => {
                // Elsewhere a new name is being made up.
                let mut around =
                    parent.ancestors().skip_while(|it| ast::Pat::can_cast(it.kind()) || it.kind() == K::RecordPatField);
                if word.kind() == K::UpperIdent || around.next().is_some_and(|node| node.kind() == K::MatchArm) {
                    self.top_level(Namespace::Constructor, |_| true);
                    self.keywords(&["true", "false"]);
                } else if previous_is(&[K::LetKw]) {
                    self.keywords(&["rec"]);
                }
            }
            K::NameExpr | K::ConstructorExpr | K::Error => {
                self.values();
                self.keywords(ATOM_KEYWORDS);
                self.keywords(if follows_atom { JOINING_KEYWORDS } else { OPENING_KEYWORDS });
            }
            _ => {}
        }
    }

    fn add(&mut self, label: &str, kind: CompletionKind, target: Option<Target>) {
        self.items.push(Completion {
            label: label.to_owned(),
            kind,
            detail: None,
            docs: None,
            target,
            parameters: &[],
        });
    }

    fn keywords(&mut self, keywords: &[&str]) {
        keywords.iter().for_each(|keyword| self.add(keyword, CompletionKind::Keyword, None));
    }

    /// The names of the items that `fit`. Those of another module than the one written are offered as its name alone.
    fn top_level(&mut self, namespace: Namespace, fit: impl Fn(Item) -> bool) {
        let db = self.db;
        let mut visible: Vec<_> = bindings(db, self.file).filter(|binding| binding.namespace == namespace).collect();
        visible.retain(|binding| !binding.is_ambiguous() && fit(binding.item));
        visible.sort_unstable_by_key(|it| (it.name.contains('.'), it.item.file(db) != self.file, &it.name));
        for binding in visible {
            let class = if namespace == Namespace::Constructor {
                Class::Constructor
            } else {
                Class::of_item(binding.item.kind(db))
            };
            match (binding.name.split_once('.'), self.module.as_deref()) {
                (None, None) => self.add(&binding.name, CompletionKind::Name(class), Some(binding.target())),
                (Some((module, _)), None) => self.add(module, CompletionKind::Name(Class::Module), None),
                (Some((module, name)), Some(written)) if module == written => {
                    self.add(name, CompletionKind::Name(class), Some(binding.target()));
                }
                _ => {}
            }
        }
    }

    /// A handler cannot mention itself.
    fn handlers(&mut self) {
        let itself = self.item;
        self.top_level(Namespace::Handler, |handler| Some(handler) != itself);
    }

    fn takes_arguments(&self, with: &ast::WithExpr) -> bool {
        let name = with.handler_name().map(|name| modules::written(with.qualifier(), &name));
        let handler = name.and_then(|name| lookup(self.db, self.file, Namespace::Handler, &name));
        handler.is_some_and(|handler| !describe::handler_parameters(self.db, handler.item).is_empty())
    }

    fn values(&mut self) {
        if let Some(item) = self.item {
            // The real tree ends a scope with its last token, which may lie before the cursor.
            let root = self.file.parse(self.db).syntax();
            let anchor = token_before(&root, self.range.start()).map_or(self.range.start(), |it| it.text_range().end());
            let (body, anchor) =
                (body(self.db, item), anchor.checked_sub(item.range(self.db).start()).unwrap_or_default());
            let continuations = continuations(body);
            for local in source_map(self.db, item).locals_at(anchor) {
                let class = if continuations.contains(&local) { Class::Continuation } else { Class::Variable };
                self.add(&body.locals[local].name, CompletionKind::Name(class), Some(Target::Local(local)));
            }
        }
        self.top_level(Namespace::Value, |_| true);
        self.top_level(Namespace::Constructor, |_| true);
        let (db, file) = (self.db, self.file);
        for builtin in
            Builtin::ALL.into_iter().filter(|&it| !it.is_operator() && can_name(db, file, Target::Builtin(it)))
        {
            self.add(builtin.name(), CompletionKind::Name(Class::Definition), Some(Target::Builtin(builtin)));
        }
    }

    /// The types that are valid in the place of `node`.
    fn types(&mut self, node: &SyntaxNode) {
        let db = self.db;
        let file = self.file;
        if let Some(applied) = node.parent().and_then(ast::NameType::cast) {
            let name = applied.name().map(|name| modules::written(applied.qualifier(), &name)).unwrap_or_default();
            let declared = lookup(db, file, Namespace::Type, &name).map(|it| parameter_count(db, it.item));
            if applied.args().count() > declared.unwrap_or(usize::from(matches!(&*name, "list" | "ref"))) {
                return;
            }
        }
        let is_choice = holder_of_type(node) == Some(K::AnyExpr);
        // Without parentheses, no arguments can follow here.
        let is_atom = node.parent().is_some_and(|parent| matches!(parent.kind(), K::AnyExpr | K::NameType));
        let is_bare = self.module.is_none();
        let fits = |name: &str| match name {
            "unit" | "bool" => true,
            "never" => is_result_of_operation(node),
            "int" => !is_choice,
            _ => !is_choice && (!is_atom || name == "string") && lookup(db, file, Namespace::Type, name).is_none(),
        };
        for name in BUILTIN_TYPES.into_iter().chain(DATA_TYPES).filter(|name| is_bare && fits(name)) {
            self.add(name, CompletionKind::Name(Class::Type), None);
        }
        // An alias cannot mention itself.
        let alias = self.item.filter(|_| holder_of_type(node) == Some(K::TypeDecl));
        self.top_level(Namespace::Type, |ty| {
            !(Some(ty) == alias || is_atom && parameter_count(db, ty) > 0 || is_choice && holds_int(db, ty))
        });
        if is_bare && !is_choice {
            self.type_variables();
        }
    }

    fn type_variables(&mut self) {
        for reference in self.item.into_iter().flat_map(|item| super::cursor::references_in(self.db, item)) {
            if matches!(reference.target, Target::TypeVariable(_)) && reference.range.start() != self.range.start() {
                self.add(&self.file.text(self.db)[reference.range], CompletionKind::Name(Class::TypeVariable), None);
            }
        }
    }

    /// The operations that `list` has no clause for yet.
    fn clauses(&mut self, list: &ast::ClauseList) {
        let (db, file) = (self.db, self.file);
        let heads = list.clauses().filter_map(|it| Some(modules::written(it.qualifier(), &it.operation()?)));
        let taken: FxHashSet<Item> =
            heads.filter_map(|head| Some(lookup(db, file, Namespace::Value, &head)?.item)).collect();
        self.top_level(Namespace::Value, |item| item.kind(db) == ItemKind::Effect && !taken.contains(&item));
        if self.module.is_none() && list.clauses().all(|clause| clause.return_token().is_none()) {
            self.keywords(&["return"]);
        }

        let rest = self.file.text(self.db)[self.range.end().into()..].trim_start_matches([' ', '\t']);
        if rest.is_empty() || rest.starts_with(['\r', '\n', ',', '}']) {
            for it in self.items.iter_mut().filter(|it| it.kind != CompletionKind::Name(Class::Module)) {
                it.parameters = if it.target.is_some() { &["x", "k"] } else { &["x"] };
            }
        }
    }

    fn paths(&mut self, list: &dyn Fn(&Path) -> Vec<String>) {
        self.range = TextRange::new(self.range.start() + TextSize::of('"'), self.range.end());
        let typed = &self.file.text(self.db)[self.range];
        let folder = typed.rfind('/').map_or("", |slash| &typed[..=slash]);
        let path = self.file.path(self.db);
        for name in path.parent().map(|parent| list(&parent.join(folder))).unwrap_or_default() {
            if !folder.is_empty() || path.file_name().is_none_or(|own| *own != *name) {
                let kind = if name.ends_with('/') { CompletionKind::Folder } else { CompletionKind::File };
                self.add(&format!("{folder}{name}"), kind, None);
            }
        }
        if matches!(folder, "" | "std/") {
            LIBRARY.iter().for_each(|(name, _)| self.add(&format!("std/{name}"), CompletionKind::File, None));
        }
    }

    fn finish(self) -> Completions {
        let Offer { db, file, item, range, mut items, .. } = self;
        // The first of a name hides the others, but a module's name and a constructor are told apart by the `.`.
        let mut seen = FxHashSet::default();
        items.retain(|it| seen.insert((it.label.clone(), it.kind == CompletionKind::Name(Class::Module))));
        let is_incomplete = items.len() > MAX_COMPLETIONS;
        if is_incomplete {
            let typed = &file.text(db)[range];
            items.retain(|it| likeness(typed, &it.label).is_some());
            items.sort_by_cached_key(|it| {
                (likeness(typed, &it.label), matches!(it.target, Some(Target::Item(_) | Target::Constructor(_))))
            });
            items.truncate(MAX_COMPLETIONS);
        }
        for completion in &mut items {
            if let Some(target) = completion.target {
                (completion.detail, completion.docs) = (describe::detail(db, item, target), describe::docs(db, target));
            } else if completion.kind == CompletionKind::Name(Class::Module) {
                let import = modules::imports(db, file, &completion.label).next();
                completion.detail = import.and_then(|(import, _)| Some(import.path.as_ref()?.to_string()));
            }
        }
        Completions { range, items, is_incomplete, follows_dot: false }
    }
}
