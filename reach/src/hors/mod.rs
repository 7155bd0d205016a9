//! Programs as higher-order recursion schemes, in HorSat2's format, so that another tool can check our verdicts.
//!
//! A scheme is call by name and has no data. So terms go through a second CPS pass, lambdas are lifted to rules, and
//! each value becomes the function that selects on it. The scheme's tree has a path for each run, which ends in `fail`
//! if the run fails.
//!
//! Integers are those of a finite set, which our checker finds. That needs no trust: an operation whose result is not
//! in the set gives `overflow`, which the automaton rejects too.

mod data;
mod integers;
mod scheme;
mod terms;

use std::fmt;

use crate::ir::Program;
use crate::ir::type_check::TypeError;
pub use crate::ir::type_check::compared::Unbounded;
use crate::search::check::Options;
use scheme::{Scheme, Tree};

const MAX_INTEGERS: usize = 1000;
const MAX_BYTES: usize = 32 << 20;

/// Why there is no scheme.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    TooManyIntegers,
    /// The budget ended before all its integers were known.
    UnknownIntegers,
    TooLarge,
    IllTyped(TypeError),
    Unbounded(Unbounded),
    /// It uses the built-in `compare`.
    Compare,
}

/// A scheme and an automaton that accepts its tree iff no run of any of the programs fails.
/// `options` bounds each search for a program's integers. A refusal comes with the index of the program.
pub fn export(programs: &[&Program], options: &Options) -> Result<String, (usize, Refusal)> {
    let mut scheme = Scheme::default();
    let mut runs = Vec::new();
    for (index, program) in programs.iter().enumerate() {
        runs.push(terms::translate(program, options, &mut scheme).map_err(|refusal| (index, refusal))?);
    }
    Ok(scheme.finish(&Tree::branch(&runs)))
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Refusal::TooManyIntegers => {
                write!(f, "it uses more than {MAX_INTEGERS} integers, which is too many to encode")
            }
            Refusal::UnknownIntegers => {
                f.write_str("the set of integers that it uses is too large to find within the budget")
            }
            Refusal::TooLarge => write!(f, "the scheme would be too large: over {} MiB", MAX_BYTES >> 20),
            Refusal::Unbounded(what) => {
                let what = match what {
                    Unbounded::Cells => "cells",
                    Unbounded::Lists => "lists",
                    Unbounded::Strings => "strings",
                    Unbounded::RecursiveTypes => "a recursive type",
                };
                write!(f, "it uses {what}, and a scheme can encode only finite data that never changes")
            }
            Refusal::Compare => f.write_str("it uses `compare`, which has no encoding; `==` and `<` have"),
            Refusal::IllTyped(error) => write!(f, "it is not simply typable ({error})"),
        }
    }
}

impl std::error::Error for Refusal {}
