//! Which file each import names, and why it may bring in nothing.

use std::path::{Component, Path, PathBuf};

use ansa_syntax::{TextRange, TextSize};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;
use smol_str::SmolStr;

use crate::input::State;
use crate::suggest::closest;
use crate::{Code, Database, Db, Diagnostic, File, LIBRARY, scope};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    /// As written. `None` if it does not parse.
    pub path: Option<SmolStr>,
    /// The name after `as`, which then stands before each name that the import brings in.
    pub alias: Option<SmolStr>,
    /// The file that the path names, which need not be present.
    pub target: Option<File>,
    pub(crate) fault: Option<Fault>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    BadPath,
    Missing,
    Cycle,
}

impl Import {
    /// Whether it brings in the names of its target.
    pub fn is_sound(&self) -> bool {
        self.fault.is_none()
    }
}

impl File {
    /// Each import with the range of its quoted path.
    pub fn import_paths(self, db: &dyn Db) -> impl Iterator<Item = (&Import, TextRange)> {
        self.placed_imports(db).map(move |(import, range)| (import, path_range(db, self, range)))
    }
}

/// The path and the alias of an import.
pub(crate) type Written = (Option<SmolStr>, Option<SmolStr>);

fn written(db: &dyn Db, file: File) -> Vec<Written> {
    file.imports(db).iter().map(|import| (import.path.clone(), import.alias.clone())).collect()
}

/// The changes that the faults of imports, and scopes, do not reflect yet.
#[derive(Clone, Default)]
pub(crate) struct Unlinked {
    graph_changed: bool,
    imports_changed: Vec<File>,
    names_changed: FxHashSet<File>,
}

impl Unlinked {
    pub(crate) fn link(self, db: &mut Database) {
        let mut stale = if self.graph_changed { update_faults(db) } else { Vec::new() };
        stale.extend(self.imports_changed);
        if !self.names_changed.is_empty() {
            let seen_by = |file: File| file.imports(db).iter().filter_map(|import| import.target).chain([file]);
            stale.extend(db.files().filter(|&file| seen_by(file).any(|seen| self.names_changed.contains(&seen))));
        }
        for file in stale.into_iter().collect::<indexmap::IndexSet<File>>() {
            scope::rebuild(db, file);
        }
    }
}

/// Brings imports and scopes up to date, in all files, after `file` has changed.
pub(crate) fn relink(db: &mut Database, file: File, paths: Vec<Written>, names_changed: bool, state_changed: bool) {
    let paths_changed = written(db, file) != paths;
    let imports_changed = paths_changed && set_imports(db, file, paths);
    record(db, |unlinked| {
        unlinked.graph_changed |= imports_changed || state_changed;
        unlinked.imports_changed.extend(imports_changed.then_some(file));
        unlinked.names_changed.extend(names_changed.then_some(file));
    });
}

pub(crate) fn resolve_again(db: &mut Database, file: File) {
    let paths = written(db, file);
    if set_imports(db, file, paths) {
        record(db, |unlinked| {
            unlinked.graph_changed = true;
            unlinked.imports_changed.push(file);
        });
    }
}

/// Outside a batch, the change is linked at once.
fn record(db: &mut Database, change: impl FnOnce(&mut Unlinked)) {
    match &mut db.unlinked {
        Some(unlinked) => change(unlinked),
        None => {
            let mut unlinked = Unlinked::default();
            change(&mut unlinked);
            unlinked.link(db);
        }
    }
}

/// Returns whether a path, an alias or a target differs from before.
fn set_imports(db: &mut Database, file: File, paths: Vec<Written>) -> bool {
    let import = |(path, alias): Written| {
        let target = path.as_ref().and_then(|path| resolve(db, file, path));
        Import { path, alias, target, fault: None }
    };
    let new: Vec<Import> = paths.into_iter().map(import).collect();
    let changed = !file
        .imports(db)
        .iter()
        .map(|it| (&it.path, &it.alias, it.target))
        .eq(new.iter().map(|it| (&it.path, &it.alias, it.target)));
    if changed {
        file.set_imports(db).to(new);
    }
    changed
}

/// Removes `.` and `..` without looking at the disk.
pub(crate) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    normal
}

/// Whether a name that `file` lacks may well be in a file that it failed to import.
pub(crate) fn any_failed(db: &dyn Db, file: File) -> bool {
    file.imports(db).iter().any(|import| import.fault.is_some())
}

pub(crate) fn diagnostics(db: &dyn Db, file: File) -> impl Iterator<Item = Diagnostic> {
    file.placed_imports(db).filter_map(move |(import, range)| {
        let path = import.path.as_deref()?;
        let range = path_range(db, file, range);
        Some(match (import.fault?, import.target) {
            (Fault::BadPath, _) | (_, None) => bad_path(path, range),
            (Fault::Missing, Some(target)) => missing(db, path, target, range),
            (Fault::Cycle, Some(target)) => cycle(db, file, target, range),
        })
    })
}

fn resolve(db: &mut Database, file: File, path: &str) -> Option<File> {
    if !path.ends_with(".ansa") {
        return db.library_file(path.strip_prefix("std/")?);
    }
    let folder = file.path(db).parent().unwrap_or(Path::new(""));
    let path = (db.canonicalize)(&folder.join(path));
    Some(db.file(&path))
}

/// Returns the files whose imports changed.
fn update_faults(db: &mut Database) -> Vec<File> {
    // Only a file with imports can be in a cycle.
    let mut graph = DiGraph::<File, ()>::new();
    let importers = db.files().filter(|file| !file.imports(db).is_empty());
    let nodes: FxHashMap<File, NodeIndex> = importers.map(|file| (file, graph.add_node(file))).collect();
    for from in graph.node_indices() {
        for &to in graph[from].imports(db).iter().filter_map(|import| nodes.get(&import.target?)) {
            graph.add_edge(from, to, ());
        }
    }
    let mut component_of = FxHashMap::default();
    for (index, component) in kosaraju_scc(&graph).into_iter().enumerate() {
        component_of.extend(component.into_iter().map(|node| (graph[node], index)));
    }

    let mut changed = Vec::new();
    for &file in graph.node_weights() {
        let fault = |import: &Import| match import.target {
            None => Some(Fault::BadPath),
            Some(target) if *target.state(db) != State::Present => Some(Fault::Missing),
            Some(target) => (component_of.get(&target) == component_of.get(&file)).then_some(Fault::Cycle),
        };
        if file.imports(db).iter().any(|import| import.fault != fault(import)) {
            let imports =
                file.imports(db).iter().map(|import| Import { fault: fault(import), ..import.clone() }).collect();
            file.set_imports(db).to(imports);
            changed.push(file);
        }
    }
    changed
}

/// The quoted path of the import at `range`.
fn path_range(db: &dyn Db, file: File, range: TextRange) -> TextRange {
    let import = file.parse(db).syntax().child_or_token_at_range(range).and_then(|element| element.into_node());
    let path = import.and_then(<ansa_syntax::ast::Import as ansa_syntax::ast::AstNode>::cast);
    path.and_then(|import| import.path_token()).map_or(range, |token| token.text_range())
}

fn suggest_path(diagnostic: Diagnostic, path: &str) -> Diagnostic {
    let quote = TextSize::of('"');
    let inside = TextRange::new(diagnostic.range.start() + quote, diagnostic.range.end() - quote);
    diagnostic.with_hint(format!("Did you mean `{path}`?")).with_fix(format!("Change to `{path}`"), inside, path)
}

fn bad_path(path: &str, range: TextRange) -> Diagnostic {
    let modules = || LIBRARY.iter().map(|module| module.0);
    let Some(name) = path.strip_prefix("std/") else {
        let message = format!("cannot import `{path}`: a path ends in `.ansa` or starts with `std/`");
        let diagnostic = Diagnostic::new(Code::Unresolved, range, message);
        return match modules().find(|module| module.eq_ignore_ascii_case(path)) {
            Some(module) => suggest_path(diagnostic, &format!("std/{module}")),
            None if path.is_empty() || path.ends_with('/') || Path::new(path).extension().is_some() => diagnostic,
            None => suggest_path(diagnostic, &format!("{path}.ansa")),
        };
    };
    let diagnostic = Diagnostic::new(Code::Unresolved, range, format!("the library has no module `{name}`"));
    match closest(name, modules()) {
        Some(module) => suggest_path(diagnostic, &format!("std/{module}")),
        None => diagnostic.with_hint(format!("Its modules are {}.", modules().collect::<Vec<_>>().join(", "))),
    }
}

fn missing(db: &dyn Db, path: &str, target: File, range: TextRange) -> Diagnostic {
    let reason = match target.state(db) {
        State::Missing(reason) => reason,
        State::TooLarge => {
            return Diagnostic::new(Code::TooLarge, range, format!("cannot import `{path}`: it has too many items"));
        }
        State::Unloaded | State::Present => "it has not been read",
    };
    let diagnostic = Diagnostic::new(Code::Unresolved, range, format!("cannot import `{path}`: {reason}"));
    let stem = path.strip_suffix(".ansa").map(|stem| stem.strip_prefix("std/").unwrap_or(stem));
    match LIBRARY.iter().find(|module| Some(module.0) == stem) {
        Some((module, _)) => suggest_path(diagnostic, &format!("std/{module}")),
        None => diagnostic.with_hint("The path is relative to the folder of this file."),
    }
}

fn cycle(db: &dyn Db, file: File, target: File, range: TextRange) -> Diagnostic {
    // Breadth first, for the shortest way back.
    let mut importer_of = indexmap::IndexMap::from([(target, file)]);
    let mut next = 0;
    while let Some((&from, _)) = importer_of.get_index(next).filter(|_| !importer_of.contains_key(&file)) {
        for to in from.imports(db).iter().filter_map(|import| import.target) {
            importer_of.entry(to).or_insert(from);
        }
        next += 1;
    }
    let back = std::iter::successors(importer_of.get(&file), |from| importer_of.get(*from));
    let mut files = vec![file];
    files.extend(back.take_while(|&&from| from != file));
    files.push(file);
    let name = |file: &File| format!("`{}`", crate::file_name(db, *file, files.iter().copied()));
    let names: Vec<String> = files.iter().rev().map(name).collect();
    let message = match names.len() {
        2 => format!("import cycle: {} imports itself", names[0]),
        _ => format!("import cycle: {} imports {}", names[0], names[1..].join(", which imports ")),
    };
    files.pop();
    files.sort_by_key(|file| file.path(db));
    Diagnostic { cycle: files, ..Diagnostic::new(Code::Unresolved, range, message) }
        .with_hint("Files cannot import each other. Move what they share into a file of its own.")
}
