//! The error for an unknown name, with the best guess at what was meant.

mod qualified;

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, SyntaxToken, TextRange, TextSize, token_at_offset};

use crate::term::{Builtin, ClauseKind, Node, Pat, Point};
use crate::{
    BUILTIN_TYPES, Code, DATA_TYPES, Db, Diagnostic, Edit, Expected, File, Fix, Item, ItemKind, Namespace, Target,
    Unresolved, bindings, body, can_name, library, locate, lookup, source_map,
};

/// Without `guess`, it only states the error, at next to no cost.
pub(crate) fn unknown_name(db: &dyn Db, item: Item, unresolved: &Unresolved, guess: bool) -> Diagnostic {
    let noun = match unresolved.expected {
        Expected::Value => "name",
        Expected::Operation => "operation",
        Expected::Handler => "handler",
        Expected::Type => "type",
        Expected::Constructor => "constructor",
        Expected::Field => "field",
    };
    let range = unresolved.range + item.range(db).start();
    let plain = Diagnostic::new(Code::Unresolved, range, format!("unknown {noun} `{}`", unresolved.name));
    if !guess {
        return plain;
    }
    let root = item.tree(db).syntax();
    let Some(token) = token_at_offset(&root, unresolved.range.start()).right_biased() else { return plain };
    let guess =
        Guess { db, item, file: item.file(db), name: &unresolved.name, expected: unresolved.expected, token, plain };
    if let Some((alias, name)) = unresolved.name.split_once('.') {
        return guess.qualified(alias, name);
    }
    if unresolved.expected == Expected::Field {
        return guess.private().or_else(|| guess.misspelled()).unwrap_or_else(|| guess.undeclared());
    }
    (guess.another_kind())
        .or_else(|| guess.out_of_scope())
        .or_else(|| guess.lacks_qualifier())
        .or_else(|| guess.private())
        .or_else(|| guess.habit())
        .or_else(|| guess.not_imported())
        .or_else(|| guess.misspelled())
        .unwrap_or_else(|| guess.undeclared())
}

/// The first of the `candidates` that are fewest slips of the finger away from `name`, if it is near.
pub(crate) fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const MAX_LENGTH: usize = 100;
    let length = name.chars().count();
    let lower = name.to_lowercase();
    // Every short name is near every other.
    let mut limit = if length < 3 { 0 } else { (length / 3).min(3) };
    let mut best = None;
    for candidate in candidates.into_iter().filter(|&candidate| candidate != name && length <= MAX_LENGTH) {
        if candidate.chars().count().abs_diff(length) > limit {
            continue;
        }
        let distance = strsim::osa_distance(&lower, &candidate.to_lowercase());
        if distance <= limit {
            best = Some(candidate);
            let Some(nearer) = distance.checked_sub(1) else { break };
            limit = nearer;
        }
    }
    best
}

struct Guess<'a> {
    db: &'a dyn Db,
    item: Item,
    file: File,
    name: &'a str,
    expected: Expected,
    /// In the item's own tree.
    token: SyntaxToken,
    plain: Diagnostic,
}

impl Guess<'_> {
    fn hint(&self, hint: impl Into<String>) -> Diagnostic {
        self.plain.clone().with_hint(hint)
    }

    fn replace(&self, hint: impl Into<String>, text: &str) -> Diagnostic {
        self.hint(hint).with_fix(format!("Change to `{text}`"), self.plain.range, text)
    }

    fn local_names(&self) -> impl Iterator<Item = &str> {
        let locals = source_map(self.db, self.item).locals_at(self.token.text_range().start());
        locals.into_iter().map(|local| body(self.db, self.item).locals[local].name.as_str())
    }

    /// The name exists, but cannot stand here.
    fn another_kind(&self) -> Option<Diagnostic> {
        let name = self.name;
        if self.expected == Expected::Handler && self.local_names().any(|local| local == name) {
            let hint = "Handlers are not values. To pass one, pass a function that runs its argument under it: \
                        `fun f -> with h handle f ()`.";
            return Some(Diagnostic { message: format!("`{name}` is a variable, not a handler"), ..self.hint(hint) });
        }
        let namespaces = [Namespace::Value, Namespace::Handler, Namespace::Type, Namespace::Entry];
        let other = namespaces.into_iter().find_map(|namespace| lookup(self.db, self.file, namespace, name))?.item;
        let kind = other.kind(self.db);
        let (wanted, hint) = match (self.expected, kind) {
            (Expected::Value, ItemKind::Handler) => ("a value", format!("Use it as in `with {name} handle …`.")),
            (Expected::Value, ItemKind::Type) => {
                ("a value", format!("Write one of its constructors, or `any {name}` to try them all."))
            }
            (Expected::Value, _) => ("a value", "Move the code into a `def`, and use that in both places.".to_owned()),
            (Expected::Operation, _) => {
                ("an operation", "A clause handles something declared with `effect`.".to_owned())
            }
            (Expected::Handler, ItemKind::Effect) => {
                ("a handler", format!("Give it a clause: `with {{ {name} x k = … }} handle …`."))
            }
            (Expected::Handler, _) => {
                ("a handler", "`with` takes `{ clauses }`, or a name declared with `handler`.".to_owned())
            }
            (Expected::Type, _) => ("a type", format!("Declare a type with `type {name} = …`.")),
            (Expected::Constructor | Expected::Field, _) => return None,
        };
        // A check named after the function that it tests says less than the missing import or the typo does.
        if kind == ItemKind::Check && (other == self.item || self.not_imported().is_some()) {
            return None;
        }
        let message = format!("`{name}` is {}, not {wanted}", kind.noun());
        let declaration = locate(self.db, Point { item: other, node: Node::Name });
        Some(Diagnostic { message, ..self.hint(hint) }.with_related(declaration, "it is declared here"))
    }

    /// The item binds the name, but elsewhere.
    fn out_of_scope(&self) -> Option<Diagnostic> {
        if self.expected != Expected::Value {
            return None;
        }
        let start = self.item.range(self.db).start();
        let binds_name = |binding: &ast::Binding| binding.pat().is_some_and(|pat| pat.syntax().text() == self.name);
        if let Some(binding) = self.token.parent_ancestors().filter_map(ast::Binding::cast).find(binds_name)
            && (binding.params().next().is_some() || matches!(binding.value(), Some(ast::Expr::Lambda(_))))
        {
            if binding.params().next().is_none() && binding.annotation().is_some() {
                let name = self.name;
                return Some(self.hint(format!(
                    "A local function that calls itself needs `let rec`, and then only its parameters and its result \
                     take annotations: `let rec {name} (x : int) : int = …`."
                )));
            }
            let at = TextRange::empty(start + binding.syntax().text_range().start());
            let hint = format!("A local function that calls itself needs `let rec {}`.", self.name);
            return Some(self.hint(hint).with_fix("Add `rec`", at, "rec "));
        }
        if self.habit().is_some() || self.local_spelling().is_some() {
            return None;
        }
        let (body, map) = (body(self.db, self.item), source_map(self.db, self.item));
        let namesakes = body.locals.values().filter(|local| local.name == self.name);
        let here = u32::from(self.token.text_range().start());
        let binder = namesakes
            .map(|local| map.range(Node::Pat(local.binder)))
            .min_by_key(|range| here.abs_diff(range.start().into()))?;
        let diagnostic = self.hint(format!("`{}` is bound nearby, but its scope does not reach here.", self.name));
        Some(diagnostic.with_related((self.file, binder + start), "it is bound here"))
    }

    /// A word from OCaml, Eff, Koka or Effekt.
    fn habit(&self) -> Option<Diagnostic> {
        let hint = match (self.expected, self.name) {
            (Expected::Value, "perform" | "do") => {
                let hint = format!("An operation is called like a function, without `{}`: `get ()`.", self.name);
                return Some(self.hint(hint).with_fix(format!("Remove `{}`", self.name), self.with_space_after(), ""));
            }
            (Expected::Value, "resume" | "continue") => return Some(self.resumption()),
            (Expected::Value, "discontinue") => "To abandon the computation, do not call its continuation.",
            (Expected::Value, "raise" | "throw" | "try") if self.not_imported().is_none() => {
                "An exception is an operation that is never resumed. Declare `effect oops : unit -> never` and handle \
                 it, or `import \"std/exceptions\"`."
            }
            (Expected::Value, "failwith" | "panic" | "error" | "abort" | "unreachable" | "absurd")
                if self.not_imported().is_none() =>
            {
                "`fail` ends the run as a failure, and `assume false` ends it silently."
            }
            (Expected::Value, "var" | "mut") => {
                "A variable cannot change, but a cell can: `let x = ref 0 in x := !x + 1`."
            }
            (Expected::Value, "while" | "for" | "loop") => {
                "There are no loops. Write a recursive function, with `def` or `let rec`."
            }
            (Expected::Value, "println" | "print_string" | "print_endline") => {
                return Some(self.replace("`print` writes a string as a line.", "print"));
            }
            (Expected::Value, "print_int" | "printf") => "`print` writes a string: `print (\"n = \" ^ show n)`.",
            (Expected::Value, "string_of_int" | "string_of_bool" | "to_string") => {
                return Some(self.replace("`show` gives any value as a string.", "show"));
            }
            (Expected::Value, "incr" | "decr") => "Write `cell := !cell + 1`.",
            (Expected::Value, "random" | "rand" | "nondet") => "`any bool` and `any_int lo hi` try every value.",
            (Expected::Value, "fst" | "snd") => "Take a tuple apart with a pattern: `let (a, b) = pair in …`.",
            (Expected::Value, "function" | "fn" | "lambda") => "A function is written `fun x -> …`.",
            (Expected::Value, "ignore") => "`e; …` drops a value of any type.",
            (Expected::Value, "begin" | "end") => "Group expressions with parentheses.",
            (Expected::Value, "mod") => return Some(self.replace("The remainder is written `a % b`.", "%")),
            (Expected::Value, "or") => return Some(self.replace("Write `a || b`.", "||")),
            (Expected::Value, "val") => "A local name is bound with `let x = … in …`.",
            (Expected::Value, "shift" | "reset" | "callcc") => {
                "Control is captured by an operation, and delimited by its handler."
            }
            (Expected::Operation, "val") => {
                return Some(self.replace("The clause for the result is `return x = …`.", "return"));
            }
            (Expected::Operation, "finally") => {
                "There is no `finally` clause. Apply its code to the result of the `with`."
            }
            (Expected::Constructor, "True") => {
                return Some(self.replace("The booleans are `true` and `false`.", "true"));
            }
            (Expected::Constructor, "False") => {
                return Some(self.replace("The booleans are `true` and `false`.", "false"));
            }
            (Expected::Constructor, _) if self.not_imported().is_none() => {
                let mut letters = self.name.chars();
                let lower: String = letters.next()?.to_lowercase().chain(letters).collect();
                let is_expr = self.token.parent()?.kind() == SyntaxKind::ConstructorExpr;
                lookup(self.db, self.file, Namespace::Value, &lower).filter(|_| is_expr)?;
                return Some(
                    self.replace(format!("Did you mean `{lower}`? Only constructors start upper-case."), &lower),
                );
            }
            (Expected::Type, "boolean") => {
                return Some(self.replace("The type of `true` and `false` is `bool`.", "bool"));
            }
            (Expected::Type, "integer" | "nat" | "i32") => {
                return Some(self.replace("The only type of numbers is `int`.", "int"));
            }
            (Expected::Type, "void") => return Some(self.replace("The type of `()` is `unit`.", "unit")),
            (Expected::Type, "empty" | "nothing") => "An operation that never returns has the result `never`.",
            (Expected::Type, "char") => return Some(self.replace("A character is a `string` of length 1.", "string")),
            (Expected::Type, "array" | "vector") => "There are no arrays. Use a `list`, or a list of cells.",
            (Expected::Type, "float") => "The only type of numbers is `int`.",
            (Expected::Type, name) if name.len() == 1 => {
                return Some(
                    self.replace(format!("A type variable starts with a quote: `'{name}`."), &format!("'{name}")),
                );
            }
            _ => return None,
        };
        Some(self.hint(hint))
    }

    fn resumption(&self) -> Diagnostic {
        let (body, map) = (body(self.db, self.item), source_map(self.db, self.item));
        let around =
            body.clauses.iter().filter(|(id, _)| map.range(Node::Clause(*id)).contains_range(self.token.text_range()));
        let mut continuations = around.filter_map(|(_, clause)| match clause.kind {
            ClauseKind::Operation { continuation, .. } => Some(&body.pats[continuation]),
            ClauseKind::Return => None,
        });
        let Some(&Pat::Bind(local)) = continuations.next() else {
            return self.hint("A clause names its continuation, and resumes by calling it: `op x k = k x`.");
        };
        let k = &body.locals[local].name;
        let visible = map.locals_at(self.token.text_range().start());
        if visible.into_iter().find(|&other| body.locals[other].name == *k) != Some(local) {
            return self
                .hint(format!("The continuation `{k}` is hidden here by another `{k}`. Rename one, and call it."));
        }
        let hint = format!("The continuation is an ordinary function. To resume with a value, call it: `{k} ()`.");
        let next =
            std::iter::successors(self.token.next_token(), SyntaxToken::next_token).find(|it| !it.kind().is_trivia());
        match next.is_some_and(|next| next.text() == k) {
            true => self.hint(hint).with_fix(format!("Remove `{}`", self.name), self.with_space_after(), ""),
            false => self.replace(hint, k),
        }
    }

    fn with_space_after(&self) -> TextRange {
        let space = self.token.next_token().filter(|next| next.kind() == SyntaxKind::Whitespace);
        let length = space.map_or(TextSize::default(), |space| space.text_range().len());
        self.plain.range.cover_offset(self.plain.range.end() + length)
    }

    fn not_imported(&self) -> Option<Diagnostic> {
        let (db, namespace) = (self.db, self.expected.namespace());
        let fits = |kind| self.expected != Expected::Operation || kind == ItemKind::Effect;
        let Some((module, _)) = library::module_with(namespace, self.name).filter(|export| fits(export.1)) else {
            // It may be in a file that an import imports.
            let imported =
                self.file.imports(db).iter().filter_map(|import| Some((import.path.as_ref()?, import.target?)));
            let (path, binding) =
                imported.into_iter().find_map(|(path, file)| Some((path, lookup(db, file, namespace, self.name)?)))?;
            let hint = match binding.item.is_entry(db) {
                true => format!("It is an entry point of `{path}`, and those are not imported."),
                false => format!(
                    "`{path}` imports it, but an import brings in only a file's own items. Import its file here too."
                ),
            };
            let declaration = locate(db, Point { item: binding.item, node: Node::Name });
            return fits(binding.item.kind(db))
                .then(|| self.hint(hint).with_related(declaration, "it is declared here"));
        };
        if let Some(alias) = library::alias_of(module) {
            return self.in_module(module, alias);
        }
        let import = format!("import \"std/{module}\"");
        if let Some(taken) = self.name_in_use_from(module) {
            return Some(self.hint(format!(
                "The bundled library has one, but `{import}` would also bring in another `{taken}`. \
                 First rename the `{taken}` that this file uses."
            )));
        }
        let fix = Fix { title: format!("Add `{import}`"), edits: vec![self.add_import(&import)?] };
        Some(Diagnostic { fix: Some(fix), ..self.hint(format!("The bundled library has one. Add `{import}`.")) })
    }

    fn add_import(&self, import: &str) -> Option<Edit> {
        let (db, line_end) = (self.db, self.file.line_end(self.db));
        let (offset, text) = match self.file.placed_imports(db).next() {
            Some((_, first)) => (first.start(), format!("{import}{line_end}")),
            None => (self.file.items(db).first()?.start_with_comments(db), format!("{import}{line_end}{line_end}")),
        };
        Some(Edit { range: TextRange::empty(offset), text })
    }

    /// A name of `module` that this file uses for something from another import, and which would become ambiguous.
    fn name_in_use_from(&self, module: &str) -> Option<&'static str> {
        let (db, file) = (self.db, self.file);
        let is_used = |target: Target| {
            file.items(db).iter().any(|&item| source_map(db, item).references.iter().any(|it| it.target == target))
        };
        let clash = library::names_of(module).find(|&(namespace, name)| {
            lookup(db, file, namespace, name).is_some_and(|it| it.item.file(db) != file && is_used(it.target()))
        });
        clash.map(|(_, name)| name)
    }

    fn local_spelling(&self) -> Option<&str> {
        closest(self.name, self.local_names())
    }

    fn misspelled(&self) -> Option<Diagnostic> {
        let visible = bindings(self.db, self.file).filter(|binding| binding.namespace == self.expected.namespace());
        let visible =
            visible.filter(|it| self.expected != Expected::Operation || it.item.kind(self.db) == ItemKind::Effect);
        let mut names: Vec<&str> =
            visible.filter(|it| !it.is_ambiguous()).map(|binding| binding.name.as_str()).collect();
        names.retain(|name| name.len().abs_diff(self.name.len()) <= 8);
        // Buckets depend on the file's history, and the answer must not.
        names.sort_unstable();
        match self.expected {
            Expected::Value => {
                names.splice(0..0, self.local_names());
                let builtins = Builtin::ALL.into_iter().filter(|&it| can_name(self.db, self.file, Target::Builtin(it)));
                names.extend(builtins.map(Builtin::name).collect::<Vec<_>>());
                names.extend(["true", "false", "assert", "assume", "fail", "return"]);
            }
            Expected::Operation => names.push("return"),
            Expected::Type => names.extend(BUILTIN_TYPES.into_iter().chain(DATA_TYPES)),
            Expected::Handler | Expected::Constructor | Expected::Field => {}
        }
        let quiet = format!("_{}", self.name);
        let meant = names.iter().copied().find(|&name| name == quiet).or_else(|| closest(self.name, names))?;
        Some(self.replace(format!("Did you mean `{meant}`?"), meant))
    }

    fn undeclared(&self) -> Diagnostic {
        let name = self.name;
        self.hint(match self.expected {
            Expected::Value => format!("Bind it with `let`, or declare it with `def {name}` or `effect {name}`."),
            Expected::Operation => format!("Declare it with `effect {name}`."),
            Expected::Handler => format!("Declare it with `handler {name} = {{ … }}`."),
            Expected::Type => format!("Declare it with `type {name} = …`."),
            Expected::Constructor => format!("Declare it in a type: `type t = {name} | …`."),
            Expected::Field => {
                format!("Declare a record that has it, `type t = {{ {name} : … }}`, or import the file that does.")
            }
        })
    }
}
