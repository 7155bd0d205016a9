//! Names, types and the CPS translation as salsa queries, and the source-level interpreter. No IO, no LSP.
//!
//! Broken code is normal input: every pass returns a result beside its problems. Only [`diagnostics`] and the
//! functions that place things depend on positions, so moving an item or editing a comment infers nothing.

mod ahead;
mod builtins;
mod coverage;
pub mod cps;
mod db;
pub mod domain;
mod graph;
mod imports;
mod input;
pub mod interp;
mod library;
mod lints;
mod lower;
mod naming;
mod points;
mod problem;
mod report;
mod scope;
mod source_map;
mod suggest;
pub mod term;
#[cfg(test)]
mod tests;
mod trial;
pub mod types;
pub mod untyped;

pub use crate::ahead::work_ahead;
pub use crate::coverage::{missing_arms, missing_patterns};
pub use crate::db::{Database, Db};
pub use crate::graph::{callees_first, group, is_recursive, newly_beneath};
pub use crate::imports::Import;
pub use crate::input::{File, Item, ItemKind};
pub use crate::library::LIBRARY;
pub use crate::lower::{BUILTIN_TYPES, DATA_TYPES, body, holds_int, shared_body, source_map};
pub use crate::naming::{Name, file_name};
pub use crate::points::{Branch, BranchKind, Site, SiteKind, answer_functions, branches, sites};
pub use crate::problem::{Code, Diagnostic, Edit, Fix, Problem, Related, Severity};
pub use crate::report::{diagnostics, place};
pub use crate::scope::{Binding, Namespace, bindings, can_name, fields_named, lookup, spelling};
pub use crate::source_map::{Expected, Reference, Role, SourceMap, Target, Unresolved, locate, node_at, reference_at};
pub use crate::trial::{Trial, apply_edits};

/// One level of a recursion over the user's input, which is also a place to notice an edit.
pub(crate) fn deep<T>(step: impl FnOnce() -> T) -> T {
    unwind_if_cancelled();
    ansa_host::recurse(step)
}

/// An edit waits for every running query, so long loops call this. Outside a query it does nothing.
pub(crate) fn unwind_if_cancelled() {
    salsa::with_attached_database(|db| db.unwind_if_revision_cancelled());
}
