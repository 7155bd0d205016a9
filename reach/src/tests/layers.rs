//! Imports run one way.

use std::fs;
use std::path::Path;

const LAYERS: [&str; 4] = ["ir", "vm", "search", "hors"];

/// Fails unless each path that leaves the layer starts with `crate::` and one of `allowed`. `depth` is that of the
/// modules in `folder`, where the layer's own is 1.
fn check_imports(folder: &Path, depth: usize, allowed: &[&str]) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            check_imports(&path, depth + 1, allowed);
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let climb = "super::".repeat(depth + usize::from(!path.ends_with("mod.rs")));
        assert!(!text.contains(&climb), "{path:?} leaves its layer by `{climb}`");
        for import in text.split("crate::").skip(1) {
            let first = import.split(|next: char| !next.is_alphanumeric()).next().unwrap();
            assert!(allowed.contains(&first), "{path:?} uses `crate::{}`", import.lines().next().unwrap());
        }
    }
}

#[test]
fn each_layer_imports_only_from_those_before_it() {
    for (index, layer) in LAYERS.iter().enumerate() {
        check_imports(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer), 1, &LAYERS[..=index]);
    }
}
