//! The crates below the server must run in a browser, where `std` compiles these calls and then panics on them.

use std::path::Path;

use crate::support::repository;

const FORBIDDEN: [&str; 11] = [
    "std::fs",
    "std::io",
    "std::env",
    "std::net",
    "std::process",
    "std::thread",
    "Instant::now",
    "SystemTime",
    "catch_unwind",
    "stacker",
    "println!",
];

/// The files that only tests compile, apart from those named `tests`.
const TEST_SUPPORT: [&str; 3] = ["fixture.rs", "sweep.rs", "clashes.rs"];

#[test]
fn the_core_asks_the_host_for_all_that_needs_an_operating_system() {
    let mut found = Vec::new();
    for folder in ["syntax", "reach", "analysis", "ide"] {
        scan(&repository().join(folder).join("src"), &mut found);
    }
    assert_eq!(found, [] as [String; 0]);
    scan(&repository().join("host/src"), &mut found);
    assert!(found.iter().any(|fault| fault.ends_with("Instant::now")), "the scan sees nothing: {found:?}");
}

fn scan(path: &Path, found: &mut Vec<String>) {
    if path.file_stem().unwrap() == "tests" || TEST_SUPPORT.iter().any(|name| path.ends_with(name)) {
        return;
    }
    if path.is_dir() {
        return path.read_dir().unwrap().for_each(|entry| scan(&entry.unwrap().path(), found));
    }
    let text = std::fs::read_to_string(path).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    found
        .extend(FORBIDDEN.iter().filter(|name| code.contains(*name)).map(|name| format!("{}: {name}", path.display())));
}
