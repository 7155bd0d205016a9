//! Rename, which refuses whatever would change the meaning of another name.

mod records;
#[cfg(test)]
mod tests;
mod texts;

use ansa_analysis::term::{Builtin, Field, LocalId};
use ansa_analysis::{
    BUILTIN_TYPES, DATA_TYPES, Db, Edit, File, Item, ItemKind, Namespace, Reference, Role, Target, body, fields_named,
    lookup, source_map,
};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, SyntaxToken, TextRange, TextSize, name_kind};

use self::texts::Texts;
use crate::cursor::{Symbol, references_in, symbol_at};
use crate::modules::{self, is_qualified, qualified};
use crate::references::{mentions, search_scope, seeing};

/// The error is a sentence for the user.
type Refusable<T> = Result<T, String>;

/// The range of the name at the cursor, if there is one.
pub fn prepare(db: &dyn Db, file: File, offset: TextSize) -> Refusable<Option<TextRange>> {
    if let Some(module) = modules::name_at(db, file, offset) {
        return check_imported(db, file, module.text()).map(|()| Some(module.text_range()));
    }
    let Some((symbol, range)) = symbol_at(db, file, offset) else { return Ok(None) };
    owner_of(db, symbol, &file.text(db)[range]).map(|_| Some(range))
}

pub fn rename(
    db: &dyn Db,
    workspace: &[File],
    file: File,
    offset: TextSize,
    new: &str,
) -> Refusable<Vec<(File, Edit)>> {
    if let Some(module) = modules::name_at(db, file, offset) {
        return rename_module(db, file, module.text(), new);
    }
    let (symbol, range) = symbol_at(db, file, offset).ok_or("There is no name here to rename.")?;
    let old = &file.text(db)[range];
    let owner = owner_of(db, symbol, old)?;
    let new = &valid_name(Some(symbol.target), new)?;
    if new == old {
        return Ok(Vec::new());
    }

    let files: Vec<File> = seeing(db, &search_scope(db, workspace, file, symbol), symbol).collect();
    let found = mentions(db, &files, symbol);
    let texts = Texts { db, files: &files };
    let rename = Rename { db, texts, owner, old, new, found: &found };
    match symbol.target {
        Target::Local(local) => rename.check_local(local)?,
        Target::TypeVariable(_) => rename.check_type_variable()?,
        Target::Constructor(_) => rename.check_top_level(&files, Namespace::Constructor)?,
        Target::Field(field) => rename.check_field(&files, field)?,
        _ => rename.check_top_level(&files, owner.kind(db).namespace())?,
    }
    match symbol.is_local() {
        true => texts.check_parsed(old, owner.file(db), Some(owner.range(db)))?,
        false => files.iter().try_for_each(|&file| texts.check_parsed(old, file, None))?,
    }
    let edits: Vec<_> = found.iter().map(|(item, it)| (item.file(db), rename.edit(item.file(db), it))).collect();
    edits.chunk_by(|a, b| a.0 == b.0).try_for_each(|edits| texts.check_still_parses(new, edits))?;
    rename.check_records(symbol.target, &files, &edits)?;
    Ok(edits)
}

fn rename_module(db: &dyn Db, file: File, old: &str, new: &str) -> Refusable<Vec<(File, Edit)>> {
    check_imported(db, file, old)?;
    let new = &valid_name(None, new)?;
    if new == old {
        return Ok(Vec::new());
    }
    let texts = Texts { db, files: &[file] };
    if let Some(other) = modules::mentions(db, file, new).next() {
        return Err(format!("`{new}` already stands for a module, on {}.", texts.line(file, other.text_range())));
    }
    texts.check_parsed(old, file, None)?;
    let edit = |name: SyntaxToken| (file, Edit { range: name.text_range(), text: new.clone() });
    Ok(modules::mentions(db, file, old).map(edit).collect())
}

fn check_imported(db: &dyn Db, file: File, module: &str) -> Refusable<()> {
    modules::imports(db, file, module).next().map(drop).ok_or_else(|| format!("No import is named `{module}`."))
}

fn owner_of(db: &dyn Db, symbol: Symbol, name: &str) -> Refusable<Item> {
    let owner = symbol.owner.ok_or_else(|| format!("`{name}` is built in."))?;
    if owner.file(db).library(db).is_some() {
        return Err(format!("`{name}` belongs to the bundled library."));
    }
    if symbol.target == Target::Item(owner) && owner.kind(db) == ItemKind::Def && owner.is_entry(db) {
        return Err("Under another name, `main` would not be an entry point. Make it a `check` first.".to_owned());
    }
    Ok(owner)
}

/// Without a `target` it is the name of a module.
fn valid_name(target: Option<Target>, new: &str) -> Refusable<String> {
    let (bare, kind, form) = match target {
        None => (new, SyntaxKind::UpperIdent, "a module's name starts with an upper-case letter"),
        Some(Target::Constructor(_)) => (new, SyntaxKind::UpperIdent, "a constructor starts with an upper-case letter"),
        Some(Target::TypeVariable(_)) => {
            (new.strip_prefix('\'').unwrap_or(new), SyntaxKind::Ident, "write one like `'a`")
        }
        _ => (new, SyntaxKind::Ident, "a name starts with a lower-case letter or `_`"),
    };
    match name_kind(bare) {
        _ if SyntaxKind::from_keyword(bare).is_some() => Err(format!("`{bare}` is a keyword.")),
        // After a `/` it is a keyword.
        _ if new == "pure" => Err("`pure` is a keyword in types.".to_owned()),
        Some(found) if found == kind && matches!(target, Some(Target::TypeVariable(_))) => Ok(format!("'{bare}")),
        Some(found) if found == kind => Ok(new.to_owned()),
        _ => Err(format!("`{new}` cannot be the name: {form}, and goes on with letters, digits, `_` and `'`.")),
    }
}

struct Rename<'a> {
    db: &'a dyn Db,
    texts: Texts<'a>,
    owner: Item,
    old: &'a str,
    new: &'a str,
    found: &'a [(Item, Reference)],
}

impl Rename<'_> {
    /// `{ a }` is short for `{ a = a }`, of which only one side is renamed.
    fn edit(&self, file: File, mention: &Reference) -> Edit {
        let parent = file.parse(self.db).syntax().covering_element(mention.range).parent();
        let is_short = parent.is_some_and(|it| {
            matches!(it.kind(), SyntaxKind::RecordField | SyntaxKind::RecordPatField)
                && it.text_range() == mention.range
        });
        let text = match mention.target {
            _ if !is_short => self.new.to_owned(),
            Target::Field(_) => format!("{} = {}", self.new, self.old),
            _ => format!("{} = {}", self.old, self.new),
        };
        Edit { range: mention.range, text }
    }

    fn check_local(&self, local: LocalId) -> Refusable<()> {
        let (db, owner) = (self.db, self.owner);
        let (map, start) = (source_map(db, owner), owner.range(db).start());
        let scope = map.scope(local);
        let is_inner = |other: LocalId| (map.scope(other).start(), other) > (scope.start(), local);
        if self.namesakes(owner).any(|other| map.scope(other) == scope) {
            return Err(format!("`{}` is already bound beside `{}`.", self.new, self.old));
        }
        self.check_not_captured(is_inner)?;
        self.check_no_unknown(owner, Namespace::Value, self.new, Some(scope))?;

        let is_hidden = |reference: &&Reference| match reference.target {
            Target::Local(other) => body(db, owner).locals[other].name == self.new && !is_inner(other),
            Target::Item(item) => {
                item.kind(db).namespace() == Namespace::Value
                    && item.name(db) == self.new
                    && !is_qualified(db, owner.file(db), reference.range + start)
            }
            Target::Builtin(builtin) => builtin.name() == self.new,
            Target::Constructor(_) | Target::Field(_) | Target::TypeVariable(_) => false,
        };
        let uses = map.references.iter().filter(|it| it.role == Role::Use && scope.contains_range(it.range));
        match uses.into_iter().find(is_hidden) {
            Some(hidden) => Err(self.would_capture(owner.file(db), hidden.range + start)),
            None => Ok(()),
        }
    }

    fn check_type_variable(&self) -> Refusable<()> {
        let text = &self.owner.file(self.db).text(self.db)[self.owner.range(self.db)];
        match source_map(self.db, self.owner).references.iter().any(|it| &text[it.range] == self.new) {
            true => Err(format!("This item already has a `{}`, and the two would become one type.", self.new)),
            false => Ok(()),
        }
    }

    fn check_top_level(&self, files: &[File], namespace: Namespace) -> Refusable<()> {
        let (db, new) = (self.db, self.new);
        if namespace == Namespace::Type && BUILTIN_TYPES.contains(&new) {
            return Err(format!("`{new}` is a built-in type."));
        }
        if self.owner.kind(db) == ItemKind::Def && new == "main" {
            return Err("`main` is the name of an entry point, which cannot be imported.".to_owned());
        }
        for &file in files {
            for module in self.modules_in(file) {
                let name = qualified(module, new);
                if let Some(other) = lookup(db, file, namespace, &name).map(|binding| binding.item) {
                    let noun =
                        if namespace == Namespace::Constructor { "a constructor" } else { other.kind(db).noun() };
                    return Err(format!("`{name}` is already {noun} in {}.", self.texts.file_name(file)));
                }
                file.items(db).iter().try_for_each(|&item| self.check_no_unknown(item, namespace, &name, None))?;
                if let Some(hidden) = module.is_none().then(|| self.use_of_builtin(file, namespace)).flatten() {
                    return Err(self.would_capture(file, hidden));
                }
            }
        }
        if namespace == Namespace::Value { self.check_not_captured(|_| true) } else { Ok(()) }
    }

    /// What `file` may write before the symbol's name. `None` is the name alone.
    fn modules_in(&self, file: File) -> impl Iterator<Item = Option<&str>> {
        let home = self.owner.file(self.db);
        let imports = file.imports(self.db).iter().filter(move |import| import.target == Some(home));
        imports.map(|import| import.alias.as_deref()).chain((file == home).then_some(None))
    }

    /// Where `file` uses a built-in function or type of the new name.
    fn use_of_builtin(&self, file: File, namespace: Namespace) -> Option<TextRange> {
        match namespace {
            Namespace::Value => {
                let builtin = Symbol::new(self.owner, Target::Builtin(Builtin::named(self.new)?));
                Some(mentions(self.db, &[file], builtin).first()?.1.range)
            }
            Namespace::Type if DATA_TYPES.contains(&self.new) => {
                let types = file.parse(self.db).syntax().descendants().filter_map(ast::NameType::cast);
                let mut names = types.filter(|it| it.qualifier().is_none()).filter_map(|it| it.name());
                Some(names.find(|name| name.text() == self.new)?.text_range())
            }
            _ => None,
        }
    }

    fn check_field(&self, files: &[File], field: Field) -> Refusable<()> {
        if Field::all(self.db, field.record).any(|other| other.name(self.db) == self.new) {
            return Err(format!("`{}` already has a field `{}`.", field.record.name(self.db), self.new));
        }
        let mut items = files.iter().flat_map(|file| file.items(self.db));
        items.try_for_each(|&item| self.check_no_unknown(item, Namespace::Field, self.new, None))
    }

    /// The other fields that are read from a variable tell which record it is, so the name of a local counts too.
    fn check_records(&self, target: Target, files: &[File], edits: &[(File, Edit)]) -> Refusable<()> {
        let db = self.db;
        let is_shared = |it: Reference| matches!(it.target, Target::Field(field) if fields_named(db, self.owner.file(db), field.name(db)).len() > 1);
        let may_change = match target {
            Target::Field(_) => true,
            Target::Local(_) => references_in(db, self.owner).any(is_shared),
            _ => false,
        };
        match may_change.then(|| records::first_change(db, files, edits)).flatten() {
            Some((file, range)) => Err(format!(
                "That would change which record a field means, on {}. Annotate the value there first.",
                self.texts.line(file, range)
            )),
            None => Ok(()),
        }
    }

    /// No use may stand in the scope of a local that has the new name, and `hides` the symbol.
    fn check_not_captured(&self, hides: impl Fn(LocalId) -> bool) -> Refusable<()> {
        for uses in self.found.chunk_by(|a, b| a.0 == b.0) {
            let item = uses[0].0;
            let (map, start) = (source_map(self.db, item), item.range(self.db).start());
            for scope in self.namesakes(item).filter(|&other| hides(other)).map(|other| map.scope(other) + start) {
                let from = uses.partition_point(|(_, it)| it.range.start() < scope.start());
                let mut inside = uses[from..].iter().map(|(_, it)| it).take_while(|it| scope.contains_range(it.range));
                if let Some(captured) =
                    inside.find(|it| it.role == Role::Use && !is_qualified(self.db, item.file(self.db), it.range))
                {
                    let (old, new, place) = (self.old, self.new, self.texts.line(item.file(self.db), captured.range));
                    return Err(format!("The `{old}` on {place} would be captured by the local `{new}` there."));
                }
            }
        }
        Ok(())
    }

    /// An unknown name must not come to mean the symbol. `scope` counts from the start of `item`.
    fn check_no_unknown(
        &self,
        item: Item,
        namespace: Namespace,
        name: &str,
        scope: Option<TextRange>,
    ) -> Refusable<()> {
        let namesakes = source_map(self.db, item).unresolved.iter().filter(|it| it.name == name);
        let mut captured = namesakes.filter(|it| it.expected.namespace() == namespace);
        match captured.find(|it| scope.is_none_or(|scope| scope.contains_range(it.range))) {
            Some(it) => Err(self.would_capture(item.file(self.db), it.range + item.range(self.db).start())),
            None => Ok(()),
        }
    }

    fn namesakes(&self, item: Item) -> impl Iterator<Item = LocalId> {
        body(self.db, item).locals.iter().filter(|(_, local)| local.name == self.new).map(|(id, _)| id)
    }

    fn would_capture(&self, file: File, range: TextRange) -> String {
        format!("That would capture the `{}` on {}.", self.new, self.texts.line(file, range))
    }
}
