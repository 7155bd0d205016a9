//! Embeds the bundled library: every `std/*.ansa` of the workspace.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    // The table reaches the files through the variable, so that it holds no path of the checkout.
    println!("cargo::rerun-if-changed=../std");
    let mut names = Vec::new();
    for entry in fs::read_dir("../std")? {
        names.extend(entry?.file_name().to_str().and_then(|name| name.strip_suffix(".ansa")).map(str::to_owned));
    }
    names.sort();

    let mut table = String::from("&[\n");
    for name in names {
        writeln!(table, r#"("{name}", include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../std/{name}.ansa"))),"#)?;
    }
    table.push(']');
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("library.rs"), table)?;
    Ok(())
}
