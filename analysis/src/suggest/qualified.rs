//! Guesses for unknown names that have to do with `import … as` and `#[private]`.

use super::{Guess, closest};
use crate::scope::qualified;
use crate::term::{Node, Point};
use crate::{Diagnostic, Edit, File, Fix, Item, bindings, fields_named, library, locate, lookup};

/// What OCaml's modules call things, and what ours do.
const OCAML_NAMES: [(&str, &str); 9] = [
    ("rev", "reverse"),
    ("iter", "each"),
    ("fold_left", "fold"),
    ("mem", "contains"),
    ("add", "insert"),
    ("find_opt", "find"),
    ("cardinal", "size"),
    ("combine", "zip"),
    ("flatten", "concat"),
];

impl Guess<'_> {
    /// For `Alias.name`.
    pub(super) fn qualified(&self, alias: &str, name: &str) -> Diagnostic {
        let imports = self.file.imports(self.db);
        let Some(import) = imports.iter().find(|import| import.alias.as_deref() == Some(alias)) else {
            return self.unknown_alias(alias, name);
        };
        if let Some(private) = import.target.and_then(|source| self.private_in(source, name)) {
            return private;
        }
        let prefix = format!("{alias}.");
        let visible = bindings(self.db, self.file).filter(|binding| binding.namespace == self.expected.namespace());
        let mut names: Vec<&str> = visible.filter_map(|binding| binding.name.strip_prefix(&prefix)).collect();
        names.sort_unstable();
        let ours = OCAML_NAMES.iter().find(|(theirs, ours)| *theirs == name && names.contains(ours)).map(|it| it.1);
        match ours.or_else(|| closest(name, names)).map(|meant| qualified(alias, meant)) {
            Some(meant) => self.replace(format!("Did you mean `{meant}`?"), &meant),
            None => self.hint(format!("`{}` does not declare it.", import.path.as_deref().unwrap_or(alias))),
        }
    }

    fn unknown_alias(&self, alias: &str, name: &str) -> Diagnostic {
        let message = format!("nothing is imported as `{alias}`");
        let aliases = self.file.imports(self.db).iter().filter_map(|import| import.alias.as_deref());
        let guess = match (library::module_called(alias), closest(alias, aliases)) {
            (Some(module), _) => {
                let import = format!("import \"std/{module}\" as {alias}");
                let fix =
                    self.add_import(&import).map(|edit| Fix { title: format!("Add `{import}`"), edits: vec![edit] });
                Diagnostic { fix, ..self.hint(format!("The bundled library has such a module. Add `{import}`.")) }
            }
            (None, Some(meant)) => self.replace(format!("Did you mean `{meant}`?"), &qualified(meant, name)),
            (None, None) => self.hint(format!("Give an import that name: `import \"file.ansa\" as {alias}`.")),
        };
        Diagnostic { message, ..guess }
    }

    /// An import brings the name in, but only with its alias.
    pub(super) fn lacks_qualifier(&self) -> Option<Diagnostic> {
        let aliases = self.file.imports(self.db).iter().filter_map(|import| import.alias.as_deref());
        let is_known = |name: &smol_str::SmolStr| lookup(self.db, self.file, self.expected.namespace(), name).is_some();
        let meant = aliases.map(|alias| qualified(alias, self.name)).find(is_known)?;
        Some(self.replace(format!("Its module is imported with `as`, so write `{meant}`."), &meant))
    }

    /// The name is in a module of the library that is meant for `as`, and is not imported yet.
    pub(super) fn in_module(&self, module: &str, alias: &str) -> Option<Diagnostic> {
        let (import, meant) = (format!("import \"std/{module}\" as {alias}"), qualified(alias, self.name));
        let edits = vec![self.add_import(&import)?, Edit { range: self.plain.range, text: meant.to_string() }];
        let hint = format!("The bundled library has one. Add `{import}`, and write `{meant}`.");
        Some(Diagnostic { fix: Some(Fix { title: format!("Import `{meant}`"), edits }), ..self.hint(hint) })
    }

    pub(super) fn private(&self) -> Option<Diagnostic> {
        // What the library hides is of no use to know.
        let sources = self.file.imports(self.db).iter().filter_map(|import| import.target);
        sources.filter(|source| source.library(self.db).is_none()).find_map(|source| self.private_in(source, self.name))
    }

    fn private_in(&self, source: File, name: &str) -> Option<Diagnostic> {
        let db = self.db;
        let is_hidden = |item: &Item| item.file(db) == source && item.is_private(db);
        let item = match self.expected {
            crate::Expected::Field => {
                fields_named(db, source, name).into_iter().map(|field| field.record).find(is_hidden)
            }
            _ => lookup(db, source, self.expected.namespace(), name).map(|binding| binding.item).filter(is_hidden),
        }?;
        let message = format!("`{name}` is private to `{}`", crate::file_name(db, source, [self.file]));
        let hint = "Use what that file offers instead, or remove the `#[private]` there.";
        let declaration = locate(db, Point { item, node: Node::Name });
        Some(Diagnostic { message, ..self.hint(hint) }.with_related(declaration, "it is declared here"))
    }
}
