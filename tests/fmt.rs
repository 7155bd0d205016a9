//! `ansa fmt`. The style itself is tested in the syntax crate.

use std::fs;

use crate::support::{ANSA, Folder, command_in, finish, repository};

const UNTIDY: &str = "// café\ndef  main=( 1,2 )\n";
const TIDY: &str = "// café\ndef main = (1, 2)\n";

fn contents(folder: &Folder, name: &str) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    let output = finish(command_in(&repository(), ANSA).args(["fmt", "--check", "std", "examples"]), b"");
    assert_eq!((output.status, &*output.stdout, &*output.stderr), (Some(0), "", ""));
}

#[test]
fn check_lists_what_formatting_then_changes() {
    let folder = Folder::with_main(UNTIDY).with("tidy.ansa", TIDY);
    let checked = folder.ansa(&["fmt", "--check", "."]);
    assert_eq!((checked.status, &*checked.stdout), (Some(1), "main.ansa is not formatted\n"));
    assert_eq!(contents(&folder, "main.ansa"), UNTIDY.as_bytes());

    let formatted = folder.ansa(&["fmt", "."]);
    assert_eq!((formatted.status, &*formatted.stdout), (Some(0), "Formatted main.ansa\n"));
    assert_eq!(contents(&folder, "main.ansa"), TIDY.as_bytes());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    assert_eq!(folder.ansa(&["fmt", "--check", "."]).status, Some(0));
}

#[test]
fn standard_input_goes_to_standard_output() {
    for text in [UNTIDY, TIDY] {
        let output = finish(command_in(&repository(), ANSA).args(["fmt", "-"]), text.as_bytes());
        assert_eq!((output.status, &*output.stdout), (Some(0), TIDY));
    }
}

#[test]
fn encodings_and_line_ends_are_kept() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        |text| text.replace('\n', "\r").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    ];
    for encode in encodings {
        let folder = Folder::with_main(encode(UNTIDY));
        assert_eq!(folder.ansa(&["fmt", "main.ansa"]).status, Some(0));
        assert_eq!(contents(&folder, "main.ansa"), encode(TIDY));
    }
}

#[test]
fn a_file_with_a_syntax_error_is_left_untouched() {
    let broken = "def  a = 1\ndef b = (2\n";
    let folder = Folder::with_main(UNTIDY).with("broken.ansa", broken);
    let output = folder.ansa(&["fmt", "."]);
    assert_eq!(output.status, Some(2));
    insta::assert_snapshot!(output.stderr, @r"
    error: `broken.ansa` is left untouched, since it has a syntax error
      broken.ansa:2:9: this `(` is never closed
      Add the missing `)`.
    ");
    assert_eq!(contents(&folder, "broken.ansa"), broken.as_bytes());
    assert_eq!(contents(&folder, "main.ansa"), TIDY.as_bytes());
}

#[cfg(unix)]
#[test]
fn a_file_is_replaced_whole_and_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with_main(UNTIDY);
    let (file, link) = (folder.path().join("main.ansa"), folder.path().join("link.ansa"));
    symlink(&file, &link).unwrap();
    let set_mode = |mode| fs::set_permissions(&file, fs::Permissions::from_mode(mode)).unwrap();

    set_mode(0o444);
    assert_eq!(folder.ansa(&["fmt", "link.ansa"]).stderr, "error: cannot write `link.ansa`: it is read-only\n");

    set_mode(0o640);
    let opened_before = fs::File::open(&file).unwrap();
    assert_eq!(folder.ansa(&["fmt", "link.ansa"]).status, Some(0));
    assert_eq!(std::io::read_to_string(opened_before).unwrap(), UNTIDY);
    assert_eq!(contents(&folder, "main.ansa"), TIDY.as_bytes());
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}

#[cfg(unix)]
#[test]
fn hard_links_stay_one_file() {
    for untidy in ["def   main   =   1   ", "def main=1"] {
        let folder = Folder::with_main(untidy);
        fs::hard_link(folder.path().join("main.ansa"), folder.path().join("other.ansa")).unwrap();
        assert_eq!(folder.ansa(&["fmt", "main.ansa"]).status, Some(0));
        assert_eq!(["main.ansa", "other.ansa"].map(|name| contents(&folder, name)), [b"def main = 1\n"; 2]);
    }
}
