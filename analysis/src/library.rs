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
        for item in parse.file().items().filter_map(|item| Declaration::read(&item)).filter(|item| !item.is_entry) {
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

/// The first module that declares `name`, and as what.
pub(crate) fn module_with(namespace: Namespace, name: &str) -> Option<(&'static str, ItemKind)> {
    let export = EXPORTS.iter().find(|export| export.namespace == namespace && export.name == name)?;
    Some((export.module, export.kind))
}
