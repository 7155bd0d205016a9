//! The bundled library.

use std::sync::LazyLock;

use smol_str::SmolStr;

use crate::input::Declaration;
use crate::{ItemKind, Namespace};

/// The name and text of each module, which is imported as `std/NAME`.
pub const LIBRARY: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/library.rs"));

struct Export {
    module: &'static str,
    name: SmolStr,
    namespace: Namespace,
    kind: ItemKind,
}

static EXPORTS: LazyLock<Vec<Export>> = LazyLock::new(|| {
    let mut exports = Vec::new();
    for &(module, text) in LIBRARY {
        let parse = ansa_syntax::parse(text);
        for item in parse
            .file()
            .items()
            .filter_map(|item| Declaration::read(&item))
            .filter(|item| !item.is_entry && !item.header.is_private)
        {
            let export = |name, namespace| Export { module, name, namespace, kind: item.kind };
            exports.push(export(item.name.clone(), item.kind.namespace()));
            exports.extend(item.header.constructors.iter().map(|it| export(it.name.clone(), Namespace::Constructor)));
        }
    }
    exports
});

/// The names that importing `module` brings in.
pub(crate) fn names_of(module: &str) -> impl Iterator<Item = (Namespace, &'static str)> {
    EXPORTS.iter().filter(move |export| export.module == module).map(|export| (export.namespace, export.name.as_str()))
}

/// The modules that are meant for `as`, each with its usual alias. They share names with each other and with the rest.
const ALIASES: [(&str, &str); 5] =
    [("list", "List"), ("string", "String"), ("int", "Int"), ("map", "Map"), ("set", "Set")];

pub(crate) fn alias_of(module: &str) -> Option<&'static str> {
    ALIASES.iter().find(|(name, _)| *name == module).map(|(_, alias)| *alias)
}

/// The module that `Alias.name` most likely means.
pub(crate) fn module_called(alias: &str) -> Option<&'static str> {
    LIBRARY.iter().map(|module| module.0).find(|module| module.eq_ignore_ascii_case(alias))
}

/// The first module that declares `name`, and as what. Those that are meant for `as` come last.
pub(crate) fn module_with(namespace: Namespace, name: &str) -> Option<(&'static str, ItemKind)> {
    let exports = EXPORTS.iter().filter(|export| export.namespace == namespace && export.name == name);
    let export = exports.min_by_key(|export| ALIASES.iter().position(|(module, _)| *module == export.module))?;
    Some((export.module, export.kind))
}
