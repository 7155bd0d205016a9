//! Rename, which refuses whatever would change the meaning of another name.

use ansa_analysis::term::{Builtin, LocalId};
use ansa_analysis::{
    BUILTIN_TYPES, Db, Edit, File, Item, ItemKind, Namespace, Reference, Role, Target, apply_edits, body, lookup,
    source_map,
};
use ansa_syntax::{SyntaxKind, TextRange, TextSize, name_kind};

use crate::cursor::{Symbol, symbol_at};
use crate::references::{mentions, search_scope, seeing};

/// The error is a sentence for the user.
type Refusable<T> = Result<T, String>;

/// The range of the name at the cursor, if there is one.
pub fn prepare(db: &dyn Db, file: File, offset: TextSize) -> Refusable<Option<TextRange>> {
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
    let (symbol, range) = symbol_at(db, file, offset).ok_or("There is no name here to rename.")?;
    let old = &file.text(db)[range];
    let owner = owner_of(db, symbol, old)?;
    let new = &valid_name(symbol, new)?;
    if new == old {
        return Ok(Vec::new());
    }

    let files: Vec<File> = seeing(db, &search_scope(db, workspace, file, symbol), symbol).collect();
    let found = mentions(db, &files, symbol);
    let rename = Rename { db, owner, old, new, found: &found };
    match symbol.target {
        Target::Local(local) => rename.check_local(local)?,
        Target::TypeVariable(_) => rename.check_type_variable()?,
        Target::Constructor(_) => rename.check_top_level(&files, Namespace::Constructor)?,
        _ => rename.check_top_level(&files, owner.kind(db).namespace())?,
    }
    match symbol.is_local() {
        true => rename.check_parsed(owner.file(db), Some(owner.range(db)))?,
        false => files.iter().try_for_each(|&file| rename.check_parsed(file, None))?,
    }
    let edits: Vec<_> =
        found.iter().map(|(item, it)| (item.file(db), Edit { range: it.range, text: new.clone() })).collect();
    edits.chunk_by(|a, b| a.0 == b.0).try_for_each(|edits| rename.check_still_parses(edits))?;
    Ok(edits)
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

fn valid_name(symbol: Symbol, new: &str) -> Refusable<String> {
    let (bare, kind, form) = match symbol.target {
        Target::Constructor(_) => (new, SyntaxKind::UpperIdent, "a constructor starts with an upper-case letter"),
        Target::TypeVariable(_) => (new.strip_prefix('\'').unwrap_or(new), SyntaxKind::Ident, "write one like `'a`"),
        _ => (new, SyntaxKind::Ident, "a name starts with a lower-case letter or `_`"),
    };
    match name_kind(bare) {
        _ if SyntaxKind::from_keyword(bare).is_some() => Err(format!("`{bare}` is a keyword.")),
        // After a `/` it is a keyword.
        _ if new == "pure" => Err("`pure` is a keyword in types.".to_owned()),
        Some(found) if found == kind && matches!(symbol.target, Target::TypeVariable(_)) => Ok(format!("'{bare}")),
        Some(found) if found == kind => Ok(new.to_owned()),
        _ => Err(format!("`{new}` cannot be the name: {form}, and goes on with letters, digits, `_` and `'`.")),
    }
}

struct Rename<'a> {
    db: &'a dyn Db,
    owner: Item,
    old: &'a str,
    new: &'a str,
    found: &'a [(Item, Reference)],
}

impl Rename<'_> {
    fn check_local(&self, local: LocalId) -> Refusable<()> {
        let (db, owner) = (self.db, self.owner);
        let (map, start) = (source_map(db, owner), owner.range(db).start());
        let scope = map.scope(local);
        let is_inner = |other: LocalId| (map.scope(other).start(), other) > (scope.start(), local);
        if self.namesakes(owner).any(|other| map.scope(other) == scope) {
            return Err(format!("`{}` is already bound beside `{}`.", self.new, self.old));
        }
        self.check_not_captured(is_inner)?;
        self.check_no_unknown(owner, Namespace::Value, Some(scope))?;

        let is_hidden = |reference: &&Reference| match reference.target {
            Target::Local(other) => body(db, owner).locals[other].name == self.new && !is_inner(other),
            Target::Item(item) => item.kind(db).namespace() == Namespace::Value && item.name(db) == self.new,
            Target::Builtin(builtin) => builtin.name() == self.new,
            Target::Constructor(_) | Target::TypeVariable(_) => false,
            Target::Field(_) => todo!(),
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
        if let Some((file, other)) = files.iter().find_map(|&file| Some((file, lookup(db, file, namespace, new)?.item)))
        {
            let noun = if namespace == Namespace::Constructor { "a constructor" } else { other.kind(db).noun() };
            return Err(format!("`{new}` is already {noun} in {}.", self.file_name(file)));
        }
        let mut items = files.iter().flat_map(|file| file.items(db));
        items.try_for_each(|&item| self.check_no_unknown(item, namespace, None))?;
        if namespace != Namespace::Value {
            return Ok(());
        }
        if let Some(builtin) = Builtin::named(new)
            && let Some((item, hidden)) = mentions(db, files, Symbol::new(self.owner, Target::Builtin(builtin))).first()
        {
            return Err(self.would_capture(item.file(db), hidden.range));
        }
        self.check_not_captured(|_| true)
    }

    /// No use may stand in the scope of a local that has the new name, and `hides` the symbol.
    fn check_not_captured(&self, hides: impl Fn(LocalId) -> bool) -> Refusable<()> {
        for uses in self.found.chunk_by(|a, b| a.0 == b.0) {
            let item = uses[0].0;
            let (map, start) = (source_map(self.db, item), item.range(self.db).start());
            for scope in self.namesakes(item).filter(|&other| hides(other)).map(|other| map.scope(other) + start) {
                let from = uses.partition_point(|(_, it)| it.range.start() < scope.start());
                let mut inside = uses[from..].iter().map(|(_, it)| it).take_while(|it| scope.contains_range(it.range));
                if let Some(captured) = inside.find(|it| it.role == Role::Use) {
                    let (old, new, place) = (self.old, self.new, self.line(item.file(self.db), captured.range));
                    return Err(format!("The `{old}` on {place} would be captured by the local `{new}` there."));
                }
            }
        }
        Ok(())
    }

    /// An unknown name must not come to mean the symbol. `scope` counts from the start of `item`.
    fn check_no_unknown(&self, item: Item, namespace: Namespace, scope: Option<TextRange>) -> Refusable<()> {
        let namesakes = source_map(self.db, item).unresolved.iter().filter(|it| it.name == self.new);
        let mut captured = namesakes.filter(|it| it.expected.namespace() == namespace);
        match captured.find(|it| scope.is_none_or(|scope| scope.contains_range(it.range))) {
            Some(it) => Err(self.would_capture(item.file(self.db), it.range + item.range(self.db).start())),
            None => Ok(()),
        }
    }

    /// The parser reads a few names in its own way in some places, as it does `of` after a constructor.
    fn check_still_parses(&self, edits: &[(File, Edit)]) -> Refusable<()> {
        let file = edits[0].0;
        let (text, before) = (file.text(self.db), file.parse(self.db));
        let after = before.reparse(text, &apply_edits(text, edits.iter().map(|edit| &edit.1)));
        match after.errors().len() > before.errors().len() {
            true => Err(format!("`{}` would be a syntax error in {}.", self.new, self.file_name(file))),
            false => Ok(()),
        }
    }

    /// A mention that the parser skipped would keep the old name.
    fn check_parsed(&self, file: File, within: Option<TextRange>) -> Refusable<()> {
        let parse = file.parse(self.db);
        if parse.errors().is_empty() {
            return Ok(());
        }
        let skipped = parse.syntax().descendants().filter(|node| node.kind() == SyntaxKind::Error);
        let mut tokens = skipped.flat_map(|node| node.children_with_tokens()).filter_map(|it| it.into_token());
        match tokens
            .find(|it| it.text() == self.old && within.is_none_or(|range| range.contains_range(it.text_range())))
        {
            Some(token) => {
                let place = self.line(file, token.text_range());
                Err(format!("A syntax error hides what the `{}` on {place} means. Mend that first.", self.old))
            }
            None => Ok(()),
        }
    }

    fn namesakes(&self, item: Item) -> impl Iterator<Item = LocalId> {
        body(self.db, item).locals.iter().filter(|(_, local)| local.name == self.new).map(|(id, _)| id)
    }

    fn would_capture(&self, file: File, range: TextRange) -> String {
        format!("That would capture the `{}` on {}.", self.new, self.line(file, range))
    }

    fn line(&self, file: File, range: TextRange) -> String {
        let before = file.text(self.db)[..range.start().into()].replace("\r\n", "\n");
        format!("line {} of {}", before.matches(['\r', '\n']).count() + 1, self.file_name(file))
    }

    fn file_name(&self, file: File) -> String {
        ansa_analysis::file_name(self.db, file, self.found.iter().map(|(item, _)| item.file(self.db)))
    }
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::cursor::references_in;
    use crate::fixture::Fixture;

    fn check(new: &str, source: &str) -> String {
        let mut it = Fixture::new(source);
        match rename(&it.db, &it.files, it.file, it.offset, new) {
            Ok(edits) => {
                assert!(matches!(prepare(&it.db, it.file, it.offset), Ok(Some(_))));
                it.apply(&edits)
            }
            Err(why) => format!("refused: {why}"),
        }
    }

    #[test]
    fn locals() {
        assert_snapshot!(check("y", "def f $0x = (x, fun x -> x, fun y -> y)"), @"def f y = (y, fun x -> x, fun y -> y)");
        assert_snapshot!(check("y", "def f y = y + (let $0x = y in x)"), @"def f y = y + (let y = y in y)");
        assert_snapshot!(check("b", "def f (x : $0'a) : 'a = x"), @"def f (x : 'b) : 'b = x");
    }

    #[test]
    fn across_files() {
        assert_snapshot!(check("query", "import \"lib.ansa\"\ndef f = with one handle $0ask ()\n//- lib.ansa\neffect ask\nhandler one = { ask _ k = k 1 }"), @r#"
    import "lib.ansa"
    def f = with one handle query ()
    //- lib.ansa
    effect query
    handler one = { query _ k = k 1 }
    "#);
        assert_snapshot!(check("Go", "type t = A | $0B\ndef f x = match x { B -> A, A -> B"), @"
    type t = A | Go
    def f x = match x { Go -> A, A -> Go
    ");
    }

    #[test]
    fn a_use_would_be_captured() {
        assert_snapshot!(check("y", "def f $0x = fun y -> x + y"), @"refused: The `x` on line 1 of main.ansa would be captured by the local `y` there.");
        assert_snapshot!(check("n", "def $0limit = 1\ndef f n = n < limit"), @"refused: The `limit` on line 2 of main.ansa would be captured by the local `n` there.");
        assert_snapshot!(check("k", "effect $0op\nhandler h = { op x k = k (op x) }"), @"refused: The `op` on line 2 of main.ansa would be captured by the local `k` there.");
    }

    #[test]
    fn it_would_capture() {
        assert_snapshot!(check("y", "def f y = fun $0x -> x + y"), @"refused: That would capture the `y` on line 1 of main.ansa.");
        assert_snapshot!(check("g", "def g = 1\ndef f $0x = x + g"), @"refused: That would capture the `g` on line 2 of main.ansa.");
        assert_snapshot!(check("not", "def f $0x = not x"), @"refused: That would capture the `not` on line 1 of main.ansa.");
        assert_snapshot!(check("not", "def $0f = 1\ndef g = not true"), @"refused: That would capture the `not` on line 2 of main.ansa.");
        assert_snapshot!(check("'b", "def f (x : $0'a) (y : 'b) = (x, y)"), @"refused: This item already has a `'b`, and the two would become one type.");
    }

    #[test]
    fn it_would_capture_an_unknown_name() {
        assert_snapshot!(check("y", "def f $0x = x + y"), @"refused: That would capture the `y` on line 1 of main.ansa.");
        assert_snapshot!(check("y", "def f _ = (fun $0x -> x) y"), @"def f _ = (fun y -> y) y");
        assert_snapshot!(check("B", "import \"lib.ansa\"\ndef f = B\n//- lib.ansa\ntype t = $0A"), @"refused: That would capture the `B` on line 2 of main.ansa.");
    }

    #[test]
    fn it_would_not_parse() {
        assert_snapshot!(check("of", "type $0t 'a = T\ntype u = U t bool"), @"refused: `of` would be a syntax error in main.ansa.");
    }

    #[test]
    fn it_would_clash() {
        assert_snapshot!(check("y", "def f ($0x, y) = 1"), @"refused: `y` is already bound beside `x`.");
        assert_snapshot!(check("g", "def $0f = 1\neffect g"), @"refused: `g` is already an operation in main.ansa.");
        assert_snapshot!(check("g", "import \"lib.ansa\"\ndef g = 1\n//- lib.ansa\ndef $0f = 1"), @"refused: `g` is already a definition in main.ansa.");
        assert_snapshot!(check("int", "type $0t = T"), @"refused: `int` is a built-in type.");
        assert_snapshot!(check("main", "def $0f = 1"), @"refused: `main` is the name of an entry point, which cannot be imported.");
    }

    #[test]
    fn other_refusals() {
        assert_snapshot!(check("Big", "def $0f = 1"), @"refused: `Big` cannot be the name: a name starts with a lower-case letter or `_`, and goes on with letters, digits, `_` and `'`.");
        assert_snapshot!(check("then", "def $0f = 1"), @"refused: `then` is a keyword.");
        assert_snapshot!(check("a b", "def $0f = 1"), @"refused: `a b` cannot be the name: a name starts with a lower-case letter or `_`, and goes on with letters, digits, `_` and `'`.");
        assert_snapshot!(check("small", "type t = $0T"), @"refused: `small` cannot be the name: a constructor starts with an upper-case letter, and goes on with letters, digits, `_` and `'`.");
        assert_snapshot!(check("x", "def $0main = 1"), @"refused: Under another name, `main` would not be an entry point. Make it a `check` first.");
        assert_snapshot!(check("x", "def f = $0not"), @"refused: `not` is built in.");
        assert_snapshot!(check("Just", "import \"std/option\"\ndef f = $0Some"), @"refused: `Some` belongs to the bundled library.");
        assert_snapshot!(check("g", "def $0f = 1\ndef h = 1 ) f"), @"refused: A syntax error hides what the `f` on line 2 of main.ansa means. Mend that first.");
    }

    /// For each name in the file, the index of the first that means the same.
    fn meanings(it: &Fixture) -> Vec<Option<usize>> {
        let items = it.file.items(&it.db).iter();
        let symbols: Vec<Symbol> =
            items.flat_map(|&item| references_in(&it.db, item).map(move |it| Symbol::new(item, it.target))).collect();
        symbols.iter().map(|symbol| symbols.iter().position(|other| other == symbol)).collect()
    }

    /// The new names are those nearby, which are the likeliest to capture.
    #[test]
    fn a_rename_that_is_not_refused_changes_no_meaning() {
        let mut random = fastrand::Rng::with_seed(3);
        let (mut done, mut refused) = (0, 0);
        for (path, text) in Fixture::examples() {
            let mut it = Fixture::new(&text);
            let before = meanings(&it);
            for _ in 0..20 {
                let items = it.file.items(&it.db).iter();
                let names: Vec<TextRange> =
                    items.flat_map(|&item| references_in(&it.db, item)).map(|it| it.range).collect();
                let at = random.usize(..names.len());
                let new = it.file.text(&it.db)[names[(at + random.usize(1..8)) % names.len()]].to_owned();
                let Ok(edits) = rename(&it.db, &it.files, it.file, names[at].start(), &new) else {
                    refused += 1;
                    continue;
                };
                let renamed = it.apply(&edits);
                assert_eq!(meanings(&it), before, "{path}, with `{new}`:\n{renamed}");
                done += usize::from(!edits.is_empty());
            }
        }
        assert!(done > 30 && refused > 30, "{done} {refused}");
    }
}
