//! Types a closure by its answers to the tests, and lets one closure stand in for all of its intersection type.
//!
//! Types that grow one answer at a time swamp the search with their unfinished forms. Here a closure is probed with
//! the tests for its simple type before it is passed. Any other query gets a guess: the answers of the stand-in.

use rustc_hash::{FxHashMap, FxHashSet};

use super::data::{Data, Parked};
use super::effects::Effects;
use super::exams::{Exams, SimpleType};
use crate::ir::type_check::TypeId;
use crate::search::findings::Findings;
use crate::search::saturation::engine::{CalleeId, Engine, Limits, Typing};
use crate::search::saturation::graph::{ActualId, CallSiteId, Client, Effect, NodeId};
use crate::search::saturation::shapes::Callee;
use crate::search::saturation::types::{IntersectionId, QueryId, Tag};
use crate::vm::heap::Word;

#[derive(Default)]
pub(super) struct Guessing {
    pub(super) exams: Exams,
    /// Each with the last pass that relied on it.
    stand_ins: FxHashMap<IntersectionId, (CalleeId, u32)>,
    pub(super) data: Data,
    pub(super) passes: u32,
    pub(super) pass: Pass,
}

#[derive(Default)]
pub(super) struct Pass {
    /// Pairs of an exam and a query outside it that has had an answer.
    pub(super) guessed: FxHashSet<(Tag, QueryId)>,
    /// The type of each closure that has given no answer since it was examined.
    examined: FxHashMap<CalleeId, IntersectionId>,
    pub(super) parked: Parked,
    pub(super) effects: Effects,
}

impl Pass {
    pub(super) fn bytes(&self) -> usize {
        16 * (self.guessed.capacity() + self.examined.capacity()) + self.parked.bytes() + self.effects.bytes()
    }
}

impl Guessing {
    pub(super) fn bytes(&self) -> usize {
        self.exams.bytes() + 16 * self.stand_ins.capacity() + self.data.bytes() + self.pass.bytes()
    }

    /// Whether this pass has relied on anything unproved.
    pub(super) fn has_assumed(&self) -> bool {
        !self.pass.guessed.is_empty()
    }

    pub(super) fn stand_in(&mut self, ty: IntersectionId) -> Option<CalleeId> {
        let (closure, pass) = self.stand_ins.get_mut(&ty)?;
        *pass = self.passes;
        Some(*closure)
    }

    /// Notes that a closure has this type.
    fn offer(&mut self, ty: IntersectionId, closure: CalleeId) {
        let role = self.stand_ins.entry(ty).or_insert((closure, self.passes));
        if role.1 != self.passes {
            *role = (closure, self.passes);
        }
    }
}

impl Typing for Guessing {
    // Every closure is probed with every test, so it pays to have few of both.
    const LIMITS: Limits = Limits { fuel: 0, closures: 1, depth: 6 };
    const IS_EAGER: bool = true;

    /// The latest exam for the closure's simple type.
    fn tag(engine: &mut Engine<Self>, node: NodeId, closure: Word) -> Tag {
        let (types, (function, held)) = (engine.code.types(), engine.terms.machine.heap.closure(closure));
        let applied =
            |ty: TypeId, arguments| (0..arguments).try_fold(ty, |ty, _| types.results[ty]).map(SimpleType::Function);
        let ty = match engine.terms.shapes.callee(function) {
            Callee::Function => types.lambdas[function]
                .and_then(|ty| applied(ty, held.len() - engine.code.functions[function].captures as usize)),
            Callee::Parameter(parameter) => {
                match engine.typing.exams.type_of(engine.terms.types.tag(engine.type_of(node, parameter))) {
                    SimpleType::Function(ty) => applied(ty, held.len()),
                    SimpleType::Frames(_) => None,
                }
            }
            Callee::Frames => Some(SimpleType::Frames(held[held.len() - 1])),
            Callee::Halt => None,
        };
        engine.typing.exams.latest(ty.expect("each closure of a simply typed program has a function type"))
    }

    fn retype(
        engine: &mut Engine<Self>,
        site: CallSiteId,
        actual: ActualId,
        old: IntersectionId,
    ) -> Option<IntersectionId> {
        let closure = engine.as_callee(site, actual).0;
        let known = engine.typing.pass.examined.get(&closure).copied();
        let ty = known.or_else(|| engine.examine(closure, old))?;
        engine.typing.offer(ty, closure);
        Some(ty)
    }

    fn effect(engine: &mut Engine<Self>, findings: &mut Findings, node: NodeId, effect: Effect) {
        engine.note_effect(findings, node, effect);
    }

    fn may_start(engine: &mut Engine<Self>, node: NodeId) -> bool {
        !engine.park(node)
    }

    fn on_query(engine: &mut Engine<Self>, site: CallSiteId, ty: IntersectionId, query: QueryId) {
        if engine.is_guessed(ty, query)
            && let Some(closure) = engine.typing.stand_in(ty)
        {
            engine.listen(closure, query, Client::Guess { site, ty });
        }
    }

    fn on_answer(engine: &mut Engine<Self>, node: NodeId) {
        engine.typing.pass.examined.remove(&engine.graph.nodes[node].callee);
    }

    fn lists(engine: &mut Engine<Self>, ty: IntersectionId, query: QueryId) -> bool {
        let is_guessed = engine.is_guessed(ty, query);
        engine.typing.pass.guessed.extend(is_guessed.then(|| (engine.terms.types.tag(ty), query)));
        !is_guessed
    }
}

impl Engine<'_, Guessing> {
    /// The type of a closure for the same exam as `like`, unless a probe for it has yet to run.
    fn examine(&mut self, closure: CalleeId, like: IntersectionId) -> Option<IntersectionId> {
        let types = &self.terms.types;
        // A query to a function of the same type may have too few arguments to call this one.
        let tests = self.typing.exams.tests(types.tag(like)).iter().copied();
        let tests: Vec<_> = tests.filter(|&test| types.words(test).len() > types.arity(like)).collect();
        self.terms.machine.work += 4 * tests.len() as u64;
        let before = self.graph.nodes.len();
        let probes: Vec<_> = tests.into_iter().map(|test| self.node(closure, test)).collect();
        let ty = (self.graph.nodes.len() == before).then(|| self.collect(like, &probes))?;
        self.typing.pass.examined.insert(closure, ty);
        Some(ty)
    }

    /// Whether the type leaves the query to its stand-in.
    pub(super) fn is_guessed(&self, ty: IntersectionId, query: QueryId) -> bool {
        !self.typing.exams.has(self.terms.types.tag(ty), query)
    }
}
