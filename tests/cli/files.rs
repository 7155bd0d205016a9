//! Files as people save them.

use crate::support::{Folder, Output, command_in, each, finish};

const CLEAN: &str = "\
// Un café.
def small n =
  assert n < 2

/* a
   b */ def main = small (any_int 0 2); assert true
";

#[track_caller]
fn assert_same_as_clean(bytes: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::with_main(bytes);
    let (output, clean) = (folder.check(), Folder::with_main(CLEAN).check());
    assert_eq!((output.status, output.json()), (Some(1), clean.json()));
    assert_eq!(each(&output.report()["sites"], "line"), ["3", "6"]);
    folder
}

#[track_caller]
fn assert_shown_as_clean(bytes: impl AsRef<[u8]>) {
    let shown = |folder: Folder| folder.ansa(&["check", "main.ansa"]).transcript();
    assert_eq!(shown(assert_same_as_clean(bytes)), shown(Folder::with_main(CLEAN)));
}

#[track_caller]
fn assert_one_message(output: Output, status: i32, cause: &str) {
    let all = output.stdout + &output.stderr;
    assert!(output.status == Some(status) && all.trim().lines().count() == 1 && all.contains(cause), "{all}");
}

#[test]
fn a_byte_order_mark() {
    assert_shown_as_clean(format!("\u{FEFF}{CLEAN}"));
    assert_eq!(each(&Folder::with_main("\u{FEFF}def main = fail").check().report()["sites"], "column"), ["12"]);
}

#[test]
fn line_ends() {
    assert_shown_as_clean(CLEAN.replace('\n', "\r\n"));
    assert_shown_as_clean(CLEAN.replace('\n', "\r"));
    assert_shown_as_clean(
        CLEAN.lines().zip(["\r", "\n", "\r\n"].iter().cycle()).flat_map(|(line, end)| [line, end]).collect::<String>(),
    );
    assert_shown_as_clean(CLEAN.trim_end());
}

#[test]
fn tabs_and_non_breaking_spaces() {
    for space in ["\t", "\u{A0}", "\u{202F}", "\u{2007}"] {
        assert_same_as_clean(CLEAN.replace(' ', space));
    }
}

#[test]
fn utf16() {
    for text in [CLEAN.to_owned(), format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n"))] {
        assert_shown_as_clean(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_shown_as_clean(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
}

#[test]
fn a_windows_1252_accent() {
    assert_shown_as_clean(CLEAN.chars().map(|c| c as u8).collect::<Vec<_>>());
}

#[test]
fn columns_count_characters() {
    let folder = Folder::with_main("def main = /* 😀 e\u{301} */ fail");
    assert_eq!(each(&folder.check().report()["sites"], "column"), ["23"]);
    assert!(folder.ansa(&["check", "main.ansa"]).stdout.contains("main.ansa:1:23"));
    assert_eq!(folder.ansa(&["run", "main.ansa"]).stdout, "failed at 1:23\n");
}

#[test]
fn paths_with_spaces_brackets_and_accents() {
    let name = "my [old] (été)/it's {a}.ansa";
    let folder = Folder::new()
        .with(name, "import \"à b.ansa\" def main = assert no")
        .with("my [old] (été)/à b.ansa", "def no = false");
    for argument in [name, "my [old] (été)"] {
        let output = folder.ansa(&["check", "--json", argument]);
        assert_eq!((output.status, output.report()["path"].as_str()), (Some(1), Some(name)));
    }
    assert!(folder.ansa(&["check", name]).stdout.contains(r"ansa run 'my [old] (été)/it'\''s {a}.ansa'"));
}

#[test]
fn what_cannot_be_checked_gets_one_message() {
    let folder = Folder::new()
        .with("empty.ansa", "")
        .with("binary.ansa", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
        .with("notes/a.txt", "");
    assert_one_message(folder.ansa(&["check", "empty.ansa"]), 0, "`empty.ansa` is empty");
    assert_one_message(folder.ansa(&["run", "empty.ansa"]), 2, "`empty.ansa` is empty");
    assert_one_message(folder.ansa(&["check", "notes"]), 2, "no .ansa files");
    assert_one_message(folder.ansa(&["types", "notes"]), 2, "it is a folder");
    for command in ["check", "types", "run", "cps"] {
        assert_one_message(folder.ansa(&[command, "binary.ansa"]), 2, "`binary.ansa`: it is a binary file");
        assert_one_message(folder.ansa(&[command, "gone.ansa"]), 2, "`gone.ansa`: the file does not exist");
    }
}

#[test]
fn an_unreadable_file_does_not_stop_the_others() {
    let output = Folder::with_main(CLEAN).ansa(&["check", "--json", "gone.ansa", "main.ansa", "./main.ansa"]);
    let files = &output.json()["files"];
    assert_eq!((output.status, each(files, "path")), (Some(2), vec!["gone.ansa".to_owned(), "main.ansa".to_owned()]));
    assert_eq!(each(&files[0]["diagnostics"], "code"), ["unreadable"]);
    assert_eq!(each(&files[1]["sites"], "verdict"), ["reachable", "unreachable"]);
}

#[test]
fn an_import_cycle_gets_one_message() {
    let folder = Folder::with_main("import \"a.ansa\"\ndef main = a\ndef m = 1")
        .with("a.ansa", "import \"b.ansa\"\ndef a = b")
        .with("b.ansa", "import \"main.ansa\"\ndef b = m");
    let output = folder.check();
    let messages = each(&output.report()["diagnostics"], "message");
    assert!(output.status == Some(2) && messages.len() == 1 && messages[0].contains("cycle"), "{messages:?}");
    assert_eq!(folder.ansa(&["check", "."]).stdout.matches("error[").count(), 1);
}

fn checked_in(folder: &Folder, working: &str, argument: &str) -> Vec<String> {
    let mut command = folder.command(&["check", "--json", argument]);
    each(&finish(command.current_dir(folder.path().join(working)), b"").json()["files"], "path")
}

#[test]
fn ignore_files_count_only_inside_their_own_repository() {
    let folder = Folder::new()
        .with(".gitignore", "models/")
        .with(".ignore", "a.ansa")
        .with("project/.git/info/exclude", "mine.ansa")
        .with("project/.gitignore", "*.gen.ansa")
        .with("project/models/.gitignore", "!kept.gen.ansa");
    let names = ["a", "kept.gen", "mine", "other.gen"];
    let folder =
        names.iter().fold(folder, |folder, name| folder.with(&format!("project/models/{name}.ansa"), "def a = 1"));
    for (working, argument, start) in [
        ("project", ".", "models/"),
        ("project", "models", "models/"),
        ("project/models", ".", ""),
        ("", ".", "project/models/"),
    ] {
        assert_eq!(checked_in(&folder, working, argument), ["a", "kept.gen"].map(|name| format!("{start}{name}.ansa")));
    }
}

#[test]
fn outside_a_repository_a_gitignore_above_the_working_folder_does_not_count() {
    let folder =
        Folder::new().with(".gitignore", "a.ansa").with("sub/a.ansa", "def a = 1").with("sub/b.ansa", "def b = 1");
    assert_eq!(checked_in(&folder, "sub", "."), ["a.ansa", "b.ansa"]);
    assert_eq!(checked_in(&folder, "", "sub"), ["sub/b.ansa"]);
}

#[test]
fn a_gitignore_is_read_as_windows_saves_it() {
    for bytes in [&b"\xEF\xBB\xBF*.ansa\r\n!a.ansa\r\n"[..], b"*.ansa\r\n# caf\xE9\r\n!a.ansa"] {
        let folder = Folder::new().with(".gitignore", bytes).with("a.ansa", "def a = 1").with("b.ansa", "def b = 1");
        assert_eq!(checked_in(&folder, "", "."), ["a.ansa"]);
    }
}

#[test]
fn braces_in_a_gitignore_are_plain_characters() {
    let folder = Folder::new().with(".gitignore", "{a,b}.ansa").with("a.ansa", "def a = 1").with("{a,b}.ansa", "(");
    assert_eq!(checked_in(&folder, "", "."), ["a.ansa"]);
}

#[test]
fn in_a_repository_hidden_files_are_checked_and_so_are_tracked_ones_that_git_would_ignore() {
    let tracked = [".models/a.ansa", "out/deep/b.ansa", "samples/c.ansa"];
    let folder = Folder::new().with(".gitignore", "out/").with(".ignore", "samples/");
    let names =
        tracked.iter().chain(&[".models/new.ansa", "out/deep/new.ansa", "new.ansa", ".#new.ansa", "._new.ansa"]);
    let folder = names.fold(folder, |folder, name| folder.with(name, "def a = 1"));
    for arguments in [vec!["init"], [&["add", "--force"], &tracked[..]].concat()] {
        let mut git = command_in(folder.path(), "git");
        assert_eq!(finish(git.args(arguments).env_remove("GIT_DIR").env_remove("GIT_INDEX_FILE"), b"").status, Some(0));
    }
    assert_eq!(checked_in(&folder, "", "."), [".models/a.ansa", ".models/new.ansa", "new.ansa", "out/deep/b.ansa"]);
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_file_that_cannot_be_opened() {
        let folder = Folder::with_main(CLEAN);
        symlink("self.ansa", folder.path().join("self.ansa")).unwrap();
        assert_one_message(folder.ansa(&["check", "self.ansa"]), 2, "symbolic links");

        let path = folder.path().join("main.ansa");
        fs::set_permissions(&path, Permissions::from_mode(0o000)).unwrap();
        // The superuser can read it anyway.
        if fs::read(&path).is_err() {
            assert_one_message(folder.ansa(&["check", "main.ansa"]), 2, "permission");
        }
    }

    #[test]
    fn a_walk_honours_ignore_files_and_survives_a_link_loop() {
        let folder = Folder::new().with("a/b.ansa", "def main = 1").with("out/c.ansa", "(").with(".gitignore", "out/");
        symlink("..", folder.path().join("a/up")).unwrap();
        let output = folder.ansa(&["check", "--json", "."]);
        assert_eq!((output.status, each(&output.json()["files"], "path")), (Some(0), vec!["a/b.ansa".to_owned()]));
        assert_eq!(folder.ansa(&["check", "out/c.ansa"]).status, Some(2));
    }
}
