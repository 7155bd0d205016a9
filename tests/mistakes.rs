//! What a new user reads after each of the mistakes in `tests/mistakes`. A snapshot holds the source and the output.

use std::fs;

use crate::programs::programs_in;
use crate::support::Folder;

#[test]
fn each_mistake_is_explained() {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path("mistakes");
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();
    for path in programs_in("tests/mistakes") {
        let source = fs::read_to_string(&path).unwrap();
        let folder = Folder::with_main(&source);
        let mut output = folder.ansa(&["check", "--timeout", "300", "main.ansa"]);
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !output.stdout.starts_with("error") && !output.stdout.starts_with("warning") {
            // `check` prints no hints.
            output = folder.ansa(&["types", "main.ansa"]);
            assert!(output.transcript().contains("info[outside-atm]"), "{name}: {output:?}");
        }
        insta::assert_snapshot!(name, format!("{source}\n----\n\n{}", output.transcript()));
    }
}
