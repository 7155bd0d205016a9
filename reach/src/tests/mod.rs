//! Tests of the whole crate, on programs written in a small notation and on random ones.

mod budgets;
mod evaluate;
mod flow;
mod generate;
mod layers;
mod notation;
mod printing;
mod random;
mod typing;
mod verdicts;

use crate::ir::Program;
use crate::search::race::{Runners, race};
use crate::{Options, Report};

const TABULATION: Runners = Runners { tabulation: true, saturation: false, rehearsal: false, aids: false };
const SATURATION: Runners = Runners { tabulation: false, saturation: true, rehearsal: false, aids: false };
const REHEARSAL: Runners = Runners { tabulation: false, saturation: false, rehearsal: true, aids: false };
const BOUNDED: Runners = Runners { tabulation: true, saturation: false, rehearsal: false, aids: true };
const ALL: Runners = Runners { tabulation: true, saturation: true, rehearsal: true, aids: true };

/// A budget of memory, unlike one of time, ends at the same point on every machine.
fn run(program: &Program, runners: Runners, memory: usize) -> Report {
    race(program, &Options { memory, ..Options::default() }, runners, &mut |_| {})
}
