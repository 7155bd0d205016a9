//! Rehearsal: saturation that sorts closures by a few tests, and guesses the rest of their intersection types. Wrong
//! guesses become tests, as counterexamples do in Angluin's L*.
//!
//! ```text
//! def grow f = if any bool then (f 0, f 1) else grow (fun n -> if n == 1 then 1 - f n else f n)
//! def main = grow (fun n -> n)
//! ```
//!
//! The first pass has no tests, so all closures of this type look alike, and one of them answers for all. The review
//! finds a closure whose own answer to `1` differs, and makes that query a test. In the next pass the test sorts the
//! closures into two kinds, the guesses for `0` are right, and the review confirms the pass.
//!
//! It is sound only for simply typed programs; docs/reachability.md has the argument. It need not end.

mod cycles;
mod data;
mod effects;
mod exams;
mod guesses;
mod review;

use std::mem::take;

use self::guesses::Guessing;
use self::review::Review;
use super::findings::Findings;
use super::policy::Promise;
use super::report::Growth;
use super::saturation::engine::Engine;
use super::{Progress, Search};
use crate::vm::budget::{Reason, discard};
use crate::vm::compile::TypedCode;

pub(crate) struct Rehearsal<'a> {
    engine: Engine<'a, Guessing>,
    /// The work done before this pass, and by when to review it next.
    start: u64,
    next_review: u64,
    is_confirmed: bool,
    /// Whether guesses cannot be confirmed, so that every query must become a test.
    tests_all: bool,
    /// How many queries the last pass ended with, and how many passes in a row have added none.
    known_queries: u32,
    idle_passes: u32,
}

impl<'a> Rehearsal<'a> {
    pub(crate) fn new(code: &'a TypedCode) -> Self {
        let (start, next_review, is_confirmed, tests_all, known_queries, idle_passes) = Default::default();
        let engine = Engine::new(code);
        let mut this = Rehearsal { engine, start, next_review, is_confirmed, tests_all, known_queries, idle_passes };
        this.begin_pass();
        this
    }

    fn begin_pass(&mut self) {
        let (work, typing) = (self.engine.work(), &mut self.engine.typing);
        // A pass that stops sooner than the one before it rarely adds enough tests to pay for the next.
        (self.start, self.next_review) = (work, work + (work - self.start).max(20_000));
        discard(typing.pass.bytes(), take(&mut typing.pass));
        typing.passes += 1;
        self.engine.restart();
    }
}

impl Search for Rehearsal<'_> {
    fn advance(&mut self, findings: &mut Findings, work: u64) -> Result<Progress, Reason> {
        if findings.has_wide_choice {
            return Ok(Progress::Spent);
        }
        if self.review_early(findings.budget)? {
            self.begin_pass();
        }
        let end = self.engine.work() + work;
        while self.engine.work() < end {
            if self.engine.resume_deferred(findings) || self.engine.step(findings) {
                continue;
            }
            if self.is_confirmed {
                if !self.engine.release(findings) {
                    return Ok(self.engine.finish(findings));
                }
                continue;
            }
            match self.review(findings.budget)? {
                Review::Confirmed => self.is_confirmed = true,
                Review::Revised => self.begin_pass(),
                Review::Hopeless => return Ok(Progress::Spent),
                Review::Covering => {
                    let at_most = self.engine.over_approximation();
                    self.begin_pass();
                    return Ok(at_most.map_or(Progress::Unfinished, Progress::AtMost));
                }
            }
        }
        Ok(Progress::Unfinished)
    }

    fn bytes(&self) -> usize {
        self.engine.bytes() + self.engine.typing.bytes()
    }

    /// With every query a test, it is no cheaper than saturation.
    fn promise(&self) -> Promise {
        if self.tests_all { Promise::Low } else { Promise::Fair }
    }

    fn growth(&self) -> Option<Growth> {
        // A wrong guess can make a choice look wide, and a bounded integer look unbounded.
        Some(match self.engine.graph.too_large.filter(|_| self.is_confirmed) {
            Some(pc) => Growth::at(self.engine.code, pc),
            None => self.engine.busiest(),
        })
    }
}
