//! Searches that are one saturation after another.

use crate::ir::Program;
use crate::search::findings::Findings;
use crate::search::saturation::Saturation;
use crate::search::unroll::Unrolled;
use crate::search::{Progress, Search};
use crate::vm::budget::Budget;
use crate::vm::budget::Reason;
use crate::vm::code::Code;

/// Blurs the closures of each lambda, and then only those that no test tells apart.
pub(crate) struct Blurring<'a> {
    saturation: Saturation<'a>,
    /// What the second stage needs, until it has begun.
    next: Option<(&'a Program, &'a Code)>,
}

impl<'a> Blurring<'a> {
    pub(crate) fn new(program: &'a Program, code: &'a Code) -> Self {
        Blurring { saturation: Saturation::blurring(code), next: Some((program, code)) }
    }
}

impl Search for Blurring<'_> {
    fn advance(&mut self, findings: &mut Findings, budget: &Budget, work: u64) -> Result<Progress, Reason> {
        let progress = self.saturation.advance(findings, budget, work)?;
        let Some((program, code)) = self.next.take_if(|_| !matches!(progress, Progress::Unfinished)) else {
            return Ok(progress);
        };
        self.saturation = Saturation::sharpening(program, code, budget);
        Ok(match progress {
            Progress::Bounded { bound, .. } => Progress::Bounded { bound, is_last: false },
            _ => Progress::Unfinished,
        })
    }

    fn bytes(&self) -> usize {
        self.saturation.bytes()
    }
}

/// Saturates the program with its recursion cut off, each time one call deeper.
pub(crate) struct Unrolling<'a> {
    saturation: Option<Saturation<'a>>,
    deeper: std::slice::Iter<'a, u32>,
}

impl<'a> Unrolling<'a> {
    pub(crate) fn new(unrolled: &'a Unrolled) -> Self {
        let mut deeper = unrolled.entries.iter();
        Unrolling { saturation: deeper.next().map(|&entry| Saturation::new(&unrolled.code, entry)), deeper }
    }
}

impl Search for Unrolling<'_> {
    fn advance(&mut self, findings: &mut Findings, budget: &Budget, work: u64) -> Result<Progress, Reason> {
        let Some(saturation) = &mut self.saturation else { return Ok(Progress::Spent) };
        if !matches!(saturation.advance(findings, budget, work)?, Progress::Unfinished) {
            self.saturation = self.deeper.next().map(|&entry| saturation.successor(entry));
        }
        Ok(Progress::Unfinished)
    }

    fn bytes(&self) -> usize {
        self.saturation.as_ref().map_or(0, Saturation::bytes)
    }
}
