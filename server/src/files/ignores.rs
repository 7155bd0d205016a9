//! Which names a walk leaves out.
//!
//! The `ignore` crate matches the patterns, but its own walk differs from git's. It either reads `.gitignore` files above
//! the repository or reads none outside one, and it leaves out tracked files that match a pattern.

use std::cell::OnceCell;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::rc::Rc;

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::FxHashSet;

use super::canonical;

/// The rules that hold in one folder.
#[derive(Clone, Default)]
pub(super) struct Ignores {
    /// Absolute.
    folder: PathBuf,
    /// From `.ignore` files, outermost first. They outrank all else.
    own: Vec<Rc<Gitignore>>,
    /// Git's, weakest first.
    git: Vec<Rc<Gitignore>>,
    repository: Option<Rc<Repository>>,
    /// The folder is ignored, and was entered only for the files in it that git tracks.
    is_tracked_only: bool,
}

struct Repository {
    root: PathBuf,
    /// The tracked sources, and the folders above them.
    tracked: OnceCell<FxHashSet<PathBuf>>,
}

#[derive(PartialEq)]
enum Sight {
    Shown,
    ShownSinceTracked,
    LeftOut,
}

/// The root of the innermost repository that holds `path`.
pub(crate) fn repository_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| is_repository(folder))
}

fn is_repository(folder: &Path) -> bool {
    folder.join(".git").exists()
}

impl Ignores {
    /// For the folder where a walk starts, which is entered even if it is ignored.
    pub(super) fn of(folder: &Path) -> Ignores {
        let real = canonical(folder);
        // With no repository to say where the project starts, a relative path says so.
        let working = Some(canonical(Path::new("."))).filter(|it| folder.is_relative() && real.starts_with(it));
        let top = repository_of(&real).or(working.as_deref()).unwrap_or(&real);
        let mut ignores = Ignores::default();
        for ancestor in real.ancestors().collect::<Vec<_>>().into_iter().rev() {
            if ancestor == top {
                ignores.git.clear();
            }
            ignores.enter(ancestor.to_owned());
        }
        ignores
    }

    pub(super) fn shows_file(&self, name: &OsStr) -> bool {
        self.sight(name, false) != Sight::LeftOut
    }

    /// The rules in the folder `name`, unless that is left out.
    pub(super) fn inside(&self, name: &OsStr) -> Option<Ignores> {
        let sight = Some(name).filter(|&name| name != ".git").map(|name| self.sight(name, true));
        let is_tracked_only = sight.filter(|sight| *sight != Sight::LeftOut)? == Sight::ShownSinceTracked;
        let mut inside = Ignores { is_tracked_only, ..self.clone() };
        inside.enter(self.folder.join(name));
        Some(inside)
    }

    fn enter(&mut self, folder: PathBuf) {
        if is_repository(&folder) {
            let global = GitignoreBuilder::new(&folder).build_global().0;
            let exclude = patterns(&folder, &common_git_folder(&folder).join("info/exclude"));
            *self = Ignores {
                git: [Rc::new(global)].into_iter().chain(exclude).collect(),
                repository: Some(Rc::new(Repository { root: folder.clone(), tracked: OnceCell::new() })),
                ..Ignores::default()
            };
        }
        self.own.extend(patterns(&folder, &folder.join(".ignore")));
        self.git.extend(patterns(&folder, &folder.join(".gitignore")));
        self.folder = folder;
    }

    fn sight(&self, name: &OsStr, is_folder: bool) -> Sight {
        let path = self.folder.join(name);
        let is_ignored = |rules: &[Rc<Gitignore>]| {
            let mut matches = rules.iter().rev().map(|rules| rules.matched(&path, is_folder));
            matches.find(|found| !found.is_none()).map(|found| found.is_ignore())
        };
        // Git sees hidden names. But `.#a.ansa` is Emacs's lock, and `._a.ansa` holds macOS's attributes.
        let starts = |start: &str| name.as_encoded_bytes().starts_with(start.as_bytes());
        let is_hidden =
            if self.repository.is_some() { !is_folder && (starts(".#") || starts("._")) } else { starts(".") };
        match is_ignored(&self.own) {
            Some(true) => Sight::LeftOut,
            own if !self.is_tracked_only && !own.or_else(|| is_ignored(&self.git)).unwrap_or(is_hidden) => Sight::Shown,
            _ if self.repository.as_ref().is_some_and(|it| it.tracks(&path)) => Sight::ShownSinceTracked,
            _ => Sight::LeftOut,
        }
    }
}

impl Repository {
    fn tracks(&self, path: &Path) -> bool {
        let tracked = self.tracked.get_or_init(|| {
            let names = tracked_sources(&self.root).unwrap_or_default();
            names.split('\0').flat_map(|name| Path::new(name).ancestors()).map(|it| self.root.join(it)).collect()
        });
        tracked.contains(path)
    }
}

/// Their names, with a NUL after each. Where git is not installed, no file counts as tracked.
fn tracked_sources(root: &Path) -> Option<String> {
    let mut git = Command::new("git");
    // `core.fsmonitor` would let the repository name a program to run.
    git.args(["-c", "core.fsmonitor=false", "ls-files", "-z", "--", ":(icase)*.ansa"]).current_dir(root);
    // In a hook, these are set for what may be another repository.
    for variable in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"] {
        git.env_remove(variable);
    }
    let output = git.stdin(Stdio::null()).output().ok()?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// In a submodule or a linked worktree, `.git` is a file that names the folder.
fn common_git_folder(root: &Path) -> PathBuf {
    let named = |file: PathBuf| Some(fs::read_to_string(file).ok()?.trim_start_matches("gitdir:").trim().to_owned());
    let folder = root.join(named(root.join(".git")).as_deref().unwrap_or(".git"));
    folder.join(named(folder.join("commondir")).unwrap_or_default())
}

/// A line that is not a pattern hides nothing. As in git, the lines after one that is not UTF-8 still count.
fn patterns(root: &Path, file: &Path) -> Option<Rc<Gitignore>> {
    let bytes = file.is_file().then(|| fs::read(file))?.ok()?;
    let mut builder = GitignoreBuilder::new(root);
    for line in String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').lines() {
        // The matcher reads `{a,b}` as a choice. To git, braces are plain characters.
        let escaped = line.replace(r"\{", "{").replace(r"\}", "}").replace('{', r"\{").replace('}', r"\}");
        _ = builder.add_line(None, if file.ends_with(".ignore") { line } else { &escaped });
    }
    builder.build().ok().map(Rc::new)
}
