//! Pipes, terminals and signals.

use std::io::{self, BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use super::BANK;
use crate::support::{ANSA, Folder, command_in, finish};

/// One failure is found at once, one entry point is proved, and one never ends.
const SLOW: &str = "\
check quick = assert true
def go n = assert n != 4 || any bool; assert n != -1; go (n + 2)
check endless = go 0
";

fn start_slow(folder: &Folder) -> Child {
    folder.command(&["check", "--timeout", "300", "main.ansa"]).stdout(Stdio::piped()).spawn().unwrap()
}

#[test]
fn a_closed_pipe_changes_nothing() {
    let folder = Folder::with_main(BANK);
    let commands: [(&[&str], i32); 7] = [
        (&["check", "main.ansa"], 1),
        (&["check", "--json", "main.ansa"], 1),
        (&["check", "gone.ansa"], 2),
        (&["types", "main.ansa"], 0),
        (&["cps", "main.ansa"], 0),
        (&["explain", "syntax"], 0),
        (&["--help"], 0),
    ];
    for (arguments, status) in commands {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let ended = folder.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{arguments:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn lost_output_is_an_error() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output =
        Folder::with_main("def main = ()").command(&["check", "--json", "main.ansa"]).stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
}

#[test]
fn a_failure_is_shown_at_once_and_an_interrupt_shows_the_rest() {
    let folder = Folder::with_main(SLOW);
    let mut child = start_slow(&folder);
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    let mut shown = String::new();
    stdout.read_line(&mut shown).unwrap();
    assert!(shown.starts_with("warning[reachable]"), "{shown}");

    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    stdout.read_to_string(&mut shown).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(shown.matches("warning[reachable]").count(), 1);
    assert!(
        shown.contains("the check was interrupted") && shown.ends_with("1 proved, 1 reachable, 1 unknown\n"),
        "{shown}"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn progress_is_shown_only_on_a_terminal() {
    let folder = Folder::with_main(SLOW);
    let piped = folder.ansa(&["check", "--timeout", "1", "main.ansa"]);
    assert_eq!(piped.stderr, "");
    // `script`, from util-linux, lends the command a terminal.
    let mut script = command_in(folder.path(), "script");
    script
        .args(["-qec", "stty cols 100; \"$ANSA\" check --timeout 2 main.ansa", "/dev/null"])
        .env("ANSA", ANSA)
        .env("TERM", "xterm");
    let shown = finish(&mut script, b"").stdout;
    assert!(shown.contains("1/2 entry points done") && shown.contains("\x1b[1m"), "{shown}");
}
