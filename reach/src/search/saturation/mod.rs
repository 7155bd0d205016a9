//! Saturation: knows a function only by an intersection type, which lists its answers to the calls that it gets.
//!
//! ```text
//! def grow f = if any bool then f true else grow (fun b -> not (f b))
//! def main = grow (fun b -> b)
//! ```
//!
//! The closures nest without end. Saturation first passes each with the empty type, sees that `grow` calls it with
//! `true`, runs it on that, and calls `grow` again with a type that has the answer. The only types that `f` can get
//! are the empty one, `true -> true` and `true -> false`, so `grow` is analysed three times.
//!
//! The search ends because a simple type has finitely many intersection types. Its [`Engine`] also drives rehearsal.

mod calls;
pub(super) mod engine;
pub(super) mod graph;
mod run;
pub(super) mod shapes;
pub(super) mod types;
mod witness;

use self::engine::{Engine, Limits, Typing, Words};
use self::graph::{ActualId, CallSiteId, Effect, NodeId};
use self::types::{IntersectionId, Tag};
use super::findings::Findings;
use super::policy::Promise;
use super::report::Growth;
use super::{Progress, Search};
use crate::vm::budget::Reason;
use crate::vm::compile::TypedCode;
use crate::vm::heap::Word;

pub(crate) struct Saturation<'a>(Engine<'a, OnDemand>);

impl<'a> Saturation<'a> {
    pub(crate) fn new(code: &'a TypedCode) -> Self {
        let mut engine = Engine::new(code);
        engine.restart();
        Saturation(engine)
    }
}

impl Search for Saturation<'_> {
    fn advance(&mut self, findings: &mut Findings, work: u64) -> Result<Progress, Reason> {
        let end = self.0.work() + work;
        while !findings.has_wide_choice {
            if self.0.work() >= end {
                return Ok(Progress::Unfinished);
            }
            if !self.0.step(findings) {
                return Ok(self.0.finish(findings));
            }
        }
        Ok(Progress::Spent)
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// Easy programs have few closures.
    fn promise(&self) -> Promise {
        if self.0.terms.callees.len() > 1000 { Promise::Low } else { Promise::Fair }
    }

    fn can_shorten(&self, findings: &Findings) -> bool {
        findings.has_long_witness()
    }

    fn growth(&self) -> Option<Growth> {
        let cause = self.0.graph.too_large.or_else(|| self.0.terms.machine.runaway());
        Some(cause.map_or_else(|| self.0.busiest(), |pc| Growth::at(self.0.code, pc)))
    }
}

/// A closure's type starts empty, and gains an answer only when the callee has asked for it. Nothing is assumed.
#[derive(Default)]
struct OnDemand;

impl Typing for OnDemand {
    const LIMITS: Limits = Limits { fuel: 8, closures: 32, depth: 0 };
    const IS_EAGER: bool = false;

    fn tag(_: &mut Engine<Self>, _: NodeId, _: Word) -> Tag {
        Tag::default()
    }

    fn retype(
        engine: &mut Engine<Self>,
        _: CallSiteId,
        actual: ActualId,
        old: IntersectionId,
    ) -> Option<IntersectionId> {
        Some(engine.collect(old, &engine.graph.probes(actual).collect::<Words<_>>()))
    }

    fn effect(engine: &mut Engine<Self>, findings: &mut Findings, node: NodeId, effect: Effect) {
        engine.count(findings, node, effect);
    }
}
