//! What can be wrong with a program, as data.

use std::fmt;

use ansa_syntax::TextRange;

use crate::term::Point;
use crate::{File, Item};

macro_rules! codes {
    ($($code:ident $name:literal $severity:ident,)*) => {
        /// The kind of a diagnostic. `ansa explain` has a page for each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code {
            $($code,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code,)*];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Code::$code => $name,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Code::$code => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    Unreadable "unreadable" Error,
    Syntax "syntax" Error,
    Unresolved "unresolved" Error,
    Duplicate "duplicate" Error,
    RecursiveType "recursive-type" Error,
    RecursiveHandler "recursive-handler" Error,
    InvalidType "invalid-type" Error,
    TypeMismatch "type-mismatch" Error,
    UnhandledOperation "unhandled-operation" Error,
    TooLarge "too-large" Error,
    Internal "internal" Error,
    Empty "empty" Warning,
    OutsideAtm "outside-atm" Warning,
    Reachable "reachable" Warning,
    Vacuous "vacuous" Warning,
    LateArgument "late-argument" Warning,
    MisleadingIndentation "misleading-indentation" Warning,
    NewCell "new-cell" Warning,
    Unused "unused" Warning,
    UnusedArm "unused-arm" Warning,
    Unapplied "unapplied" Warning,
    Unknown "unknown" Information,
    DeadCode "dead-code" Hint,
}

impl Code {
    pub fn parse(name: &str) -> Option<Code> {
        Code::ALL.iter().copied().find(|code| code.as_str() == name)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Information,
    Hint,
}

/// A diagnostic without positions, as the passes over core terms report it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub code: Code,
    pub message: String,
    pub at: Point,
    /// A few words to stand beside the code at `at`.
    pub label: Option<String>,
    pub related: Vec<(Point, String)>,
    /// What to do about it.
    pub hint: Option<String>,
    /// The operation that nothing handles.
    pub operation: Option<Item>,
    /// The site whose failing run it reports.
    pub site: Option<Point>,
}

impl Problem {
    pub fn new(code: Code, at: Point, message: impl Into<String>) -> Problem {
        Problem {
            code,
            message: message.into(),
            at,
            label: None,
            related: Vec::new(),
            hint: None,
            operation: None,
            site: None,
        }
    }
}

/// A problem with its place in the current text of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    /// That of its code, but `outside-atm` is only a hint until a check has ended as `unknown` on its account.
    pub severity: Severity,
    pub message: String,
    pub range: TextRange,
    pub label: Option<String>,
    pub related: Vec<Related>,
    pub hint: Option<String>,
    pub fix: Option<Fix>,
    /// For a mistake that can be read in two ways.
    pub other_fix: Option<Fix>,
    /// The operation that nothing handles.
    pub operation: Option<Item>,
    /// The site whose failing run it reports.
    pub site: Option<Point>,
    /// The files of the import cycle that it reports, ordered by path.
    pub cycle: Vec<File>,
}

impl Diagnostic {
    pub fn new(code: Code, range: TextRange, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            code,
            severity: if code == Code::OutsideAtm { Severity::Hint } else { code.severity() },
            message: message.into(),
            range,
            label: None,
            related: Vec::new(),
            hint: None,
            fix: None,
            other_fix: None,
            operation: None,
            site: None,
            cycle: Vec::new(),
        }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { hint: Some(hint.into()), ..self }
    }

    pub(crate) fn with_related(mut self, (file, range): (File, TextRange), message: impl Into<String>) -> Diagnostic {
        self.related.push(Related { file, range, message: message.into() });
        self
    }

    pub(crate) fn with_fix(self, title: impl Into<String>, range: TextRange, text: impl Into<String>) -> Diagnostic {
        Diagnostic { fix: Some(Fix { title: title.into(), edits: vec![Edit { range, text: text.into() }] }), ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub file: File,
    pub range: TextRange,
    pub message: String,
}

/// A change to one file that can be applied as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub range: TextRange,
    pub text: String,
}

/// "1 thing", "2 things".
pub(crate) fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}
