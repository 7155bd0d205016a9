//! `ansa explain`

use ansa_analysis::Code;

use super::{ERROR, SUCCESS, output};

pub(super) fn run(name: Option<&str>) -> u8 {
    let Some(name) = name else {
        let line = |&code: &Code| format!("{:22} {}\n", code.as_str(), page(code).lines().next().unwrap_or_default());
        output::print(Code::ALL.iter().map(line).collect::<String>());
        return SUCCESS;
    };
    let Some(code) = Code::parse(&name.trim().to_lowercase().replace('_', "-")) else {
        let codes: Vec<_> = Code::ALL.iter().map(|code| code.as_str()).collect();
        output::error(format_args!("there is no code `{name}`; the codes are {}", codes.join(", ")));
        return ERROR;
    };
    output::print(format!("{code}: {}", page(code)));
    SUCCESS
}

/// Its first line is a summary. Of two indented blocks, the first gives the code and the second mends it.
fn page(code: Code) -> &'static str {
    match code {
        Code::Unreadable => include_str!("explain/unreadable.txt"),
        Code::Syntax => include_str!("explain/syntax.txt"),
        Code::Unresolved => include_str!("explain/unresolved.txt"),
        Code::Duplicate => include_str!("explain/duplicate.txt"),
        Code::RecursiveType => include_str!("explain/recursive-type.txt"),
        Code::RecursiveHandler => include_str!("explain/recursive-handler.txt"),
        Code::InvalidType => include_str!("explain/invalid-type.txt"),
        Code::TypeMismatch => include_str!("explain/type-mismatch.txt"),
        Code::UnhandledOperation => include_str!("explain/unhandled-operation.txt"),
        Code::TooLarge => include_str!("explain/too-large.txt"),
        Code::Internal => include_str!("explain/internal.txt"),
        Code::Empty => include_str!("explain/empty.txt"),
        Code::OutsideAtm => include_str!("explain/outside-atm.txt"),
        Code::Reachable => include_str!("explain/reachable.txt"),
        Code::Vacuous => include_str!("explain/vacuous.txt"),
        Code::LateArgument => include_str!("explain/late-argument.txt"),
        Code::MisleadingIndentation => include_str!("explain/misleading-indentation.txt"),
        Code::NewCell => include_str!("explain/new-cell.txt"),
        Code::Unused => include_str!("explain/unused.txt"),
        Code::UnusedArm => include_str!("explain/unused-arm.txt"),
        Code::Unapplied => include_str!("explain/unapplied.txt"),
        Code::Unknown => include_str!("explain/unknown.txt"),
        Code::DeadCode => include_str!("explain/dead-code.txt"),
    }
}
