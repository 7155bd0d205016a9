//! Runs the `ansa` binary in a scratch folder.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, thread};

use serde_json::Value;

pub const ANSA: &str = env!("CARGO_BIN_EXE_ansa");

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

#[derive(Debug)]
pub struct Output {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON in {self:?}"))
    }

    /// The report on the first file.
    #[track_caller]
    pub fn report(&self) -> Value {
        self.json()["files"][0].take()
    }

    /// All of it, for a snapshot.
    pub fn transcript(&self) -> String {
        let stderr = if self.stderr.is_empty() { String::new() } else { format!("stderr: {}", self.stderr) };
        format!("{}{stderr}exit {}", self.stdout, self.status.unwrap())
    }
}

/// One field of each object in an array, with strings unquoted.
pub fn each(array: &Value, field: &str) -> Vec<String> {
    array.as_array().unwrap().iter().map(|object| text(&object[field])).collect()
}

pub fn strings(array: &Value) -> Vec<String> {
    array.as_array().unwrap().iter().map(text).collect()
}

pub fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

pub fn finish(command: &mut Command, stdin: &[u8]) -> Output {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let done = thread::scope(|scope| {
        // The command need not read it all.
        scope.spawn(move || drop(pipe.write_all(stdin)));
        child.wait_with_output().unwrap()
    });
    let decode = |bytes| String::from_utf8(bytes).unwrap();
    Output { status: done.status.code(), stdout: decode(done.stdout), stderr: decode(done.stderr) }
}

pub fn command_in(folder: &Path, program: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder).env_remove("CLICOLOR_FORCE").env_remove("CLICOLOR").env_remove("NO_COLOR");
    command
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// One that holds `main.ansa`.
    pub fn with_main(contents: impl AsRef<[u8]>) -> Folder {
        Folder::new().with("main.ansa", contents)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = command_in(self.path(), ANSA);
        command.args(arguments);
        command
    }

    pub fn ansa(&self, arguments: &[&str]) -> Output {
        finish(&mut self.command(arguments), b"")
    }

    /// `ansa check --json main.ansa`, with time enough for a debug build on a busy machine.
    pub fn check(&self) -> Output {
        self.ansa(&["check", "--json", "--timeout", "300", "--memory", "64", "main.ansa"])
    }
}
