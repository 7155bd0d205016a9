//! The command line.

mod check;
mod explain;
mod export;
mod fmt;
mod inputs;
mod json;
mod memory;
mod output;
mod pool;
mod progress;
mod render;
mod run;
mod session;
mod show;
mod terminal;

use std::panic;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use ansa_reach::Strategy;
use clap::{Parser, Subcommand};

use crate::verify::Budget;

const SUCCESS: u8 = 0;
const FAILURE_FOUND: u8 = 1;
const ERROR: u8 = 2;
const UNKNOWN: u8 = 3;

/// Only the pages that are touched cost anything.
const STACK_BYTES: usize = 64 << 20;

/// Proves that programs with effect handlers cannot fail, or shows a run that does.
#[derive(Parser)]
#[command(name = "ansa", version, after_help = "Start with `ansa check FILE`. `ansa help COMMAND` says more.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Verify every entry point of some files
    #[command(after_help = "Exit status, the first that applies:\n  2  an error\n  1  a site is reachable\n  \
                            3  something is unknown\n  0  otherwise")]
    Check {
        /// Files, folders, or `-` for standard input
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Print one JSON document
        #[arg(long)]
        json: bool,
        /// Use only these searches, or `all`, and say on standard error which one finished each entry point
        #[arg(long, value_name = "NAMES", hide = true)]
        searches: Option<Strategy>,
        #[command(flatten)]
        limits: Limits,
    },
    /// Show each definition's type, without verifying
    Types {
        /// A file, or `-` for standard input
        file: PathBuf,
        /// Print one JSON document
        #[arg(long)]
        json: bool,
    },
    /// Run one entry point in the interpreter
    Run {
        #[command(flatten)]
        target: Target,
        /// A value for each `any` and `any_int`, in the order run: 'true;3;Some false'. `@FILE` reads them from a file
        #[arg(long, value_name = "VALUES", default_value = "", hide_default_value = true, allow_hyphen_values = true)]
        choices: String,
        /// Also print the run's steps, on standard error
        #[arg(long)]
        trace: bool,
        #[command(flatten)]
        memory: Memory,
    },
    /// Print the handler-free program that is verified
    Cps {
        #[command(flatten)]
        target: Target,
    },
    /// Print the verification problem for another model checker
    Export {
        /// As a recursion scheme and automaton for HorSat2: satisfied iff no site is reachable
        #[arg(long, required = true)]
        hors: bool,
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        limits: Limits,
    },
    /// Format files in place
    #[command(after_help = "Exit status, the first that applies:\n  2  an error\n  \
                            1  with `--check`, a file is not formatted\n  0  otherwise")]
    Fmt {
        /// Files, folders, or `-` to format standard input to standard output
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Change nothing, and list the files that are not formatted
        #[arg(long)]
        check: bool,
    },
    /// Explain a diagnostic code, with an example
    Explain {
        /// Without one, list them all
        code: Option<String>,
    },
    /// Run the language server, on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long)]
        stdio: bool,
        /// End when this process does
        #[arg(long = "clientProcessId", value_name = "ID")]
        client_process_id: Option<i32>,
    },
}

#[derive(clap::Args)]
struct Target {
    /// A file, or `-` for standard input
    file: PathBuf,
    /// Only this entry point
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
}

#[derive(clap::Args)]
struct Limits {
    /// The time budget of each entry point
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds, allow_negative_numbers = true)]
    timeout: Duration,
    #[command(flatten)]
    memory: Memory,
}

impl Limits {
    fn budget(&self, checks_at_once: usize) -> Budget {
        Budget { timeout: self.timeout, memory: self.memory.bytes(checks_at_once) }
    }
}

#[derive(clap::Args)]
struct Memory {
    /// The memory budget of each entry point [default: 1024, or less under a cap on the process]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory: Option<u32>,
}

impl Memory {
    fn bytes(&self, checks_at_once: usize) -> usize {
        self.memory
            .map_or_else(|| memory::default_budget(checks_at_once), |given| (given as usize).saturating_mul(1 << 20))
    }
}

pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let status =
        ansa_host::with_stack(STACK_BYTES, || panic::catch_unwind(|| dispatch(command))).unwrap_or_else(|_| {
            output::error("Ansa crashed. This is a bug: please report it, with the input and the lines above");
            ERROR
        });
    ExitCode::from(if output::has_failed() { ERROR } else { status })
}

fn dispatch(command: Command) -> u8 {
    match command {
        Command::Check { paths, json, searches, limits } => check::run(&paths, json, searches, &limits),
        Command::Types { file, json } => show::types(&file, json),
        Command::Run { target, choices, trace, memory } => run::run(&target, &choices, trace, memory.bytes(1)),
        Command::Cps { target } => show::cps(&target),
        Command::Export { hors: _, target, limits } => export::hors(&target, &limits.budget(1)),
        Command::Fmt { paths, check } => fmt::run(&paths, check),
        Command::Explain { code } => explain::run(code.as_deref()),
        Command::Lsp { stdio: _, client_process_id } => crate::lsp::serve(client_process_id),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.trim().parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        _ => Err("give a positive number of seconds, such as 30 or 0.5"),
    }
}
