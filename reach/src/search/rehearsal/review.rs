//! Compares what a pass assumed of each closure with what the closure did, and prepares the next pass.

use rustc_hash::FxHashSet;

use super::Rehearsal;
use super::cycles::components;
use crate::search::saturation::graph::{Arrival, ArrivalId, Node, NodeId};
use crate::search::saturation::types::{IntersectionId, MessageId, QueryId, Tag};
use crate::vm::budget::{Budget, Reason};
use crate::vm::store::Map;

/// Passes in a row that may bring up no new query.
const MAX_IDLE_PASSES: u32 = 8;
/// How many calls a node runs itself once a cycle is met. That leaves fewer call sites to guess at in recursion, but
/// makes more closures in towers, which have no cycles.
const FUEL_AFTER_CYCLE: u32 = 8;

/// How a finished pass turned out.
pub(super) enum Review {
    /// It has found everything real, and nothing else.
    Confirmed,
    /// It has found everything real, and perhaps more. Another pass will do better.
    Covering,
    /// Another pass will do better.
    Revised,
    /// No other pass will.
    Hopeless,
}

/// A query that a real run puts to a closure, whose type did not come from answering it.
struct Assumption {
    arrival: ArrivalId,
    probe: NodeId,
    exam: Tag,
    /// Whether the closure lacks an assumed answer, and whether it has another.
    lacks: bool,
    exceeds: bool,
}

impl Rehearsal<'_> {
    /// Adds tests if some guess contradicts its closure, so that the rest of the pass would be wasted.
    pub(super) fn review_early(&mut self, budget: &Budget) -> Result<bool, Reason> {
        let work = self.engine.work();
        if work <= self.next_review || self.tests_all || self.is_confirmed {
            return Ok(false);
        }
        self.next_review = work + (work - self.start) / 2;
        // A closure that only lacks an answer, or only its stand-in does, may yet catch up.
        let assumptions = self.assumptions(budget)?;
        self.add_tests(budget, assumptions.iter().filter(|it| it.lacks && it.exceeds))
    }

    /// Checks the three conditions of docs/reachability.md: no cycle, no wrong guess, and no call site that moved.
    pub(super) fn review(&mut self, budget: &Budget) -> Result<Review, Reason> {
        if !self.engine.typing.has_assumed() {
            return Ok(Review::Confirmed);
        }
        if self.tests_all {
            return self.test_all(budget);
        }
        let (assumptions, moved) = (self.assumptions(budget)?, self.moved(budget)?);
        let (graph, components) = (&self.engine.graph, components(&self.engine.graph, budget)?);
        let mut doubtful = assumptions.iter().map(|it| (it.arrival, it.probe)).chain(moved.iter().copied());
        if doubtful.any(|(arrival, probe)| components[probe] == components[graph.receiver(arrival)]) {
            return self.settle_for_covering(budget, &assumptions);
        }
        Ok(if self.add_tests(budget, assumptions.iter().filter(|it| it.lacks || it.exceeds))? {
            Review::Revised
        } else if moved.is_empty() {
            Review::Confirmed
        } else {
            self.test_all(budget)?
        })
    }

    /// Guesses that may have confirmed themselves still cover every real run, once no closure exceeds its guess.
    fn settle_for_covering(&mut self, budget: &Budget, assumptions: &[Assumption]) -> Result<Review, Reason> {
        self.engine.limits.fuel = FUEL_AFTER_CYCLE;
        if self.add_tests(budget, assumptions.iter().filter(|it| it.exceeds))? {
            return Ok(Review::Revised);
        }
        self.test_all(budget)?;
        Ok(Review::Covering)
    }

    /// Gives up on confirming guesses: each becomes a test, until a pass makes none.
    fn test_all(&mut self, budget: &Budget) -> Result<Review, Reason> {
        self.tests_all = true;
        // Tests are dropped as well as added, so the passes could go round in a circle.
        let known = std::mem::replace(&mut self.known_queries, self.engine.terms.types.query_count());
        self.idle_passes = if known == self.known_queries { self.idle_passes + 1 } else { 0 };
        if self.idle_passes > MAX_IDLE_PASSES {
            return Ok(Review::Hopeless);
        }
        let typing = &mut self.engine.typing;
        typing.exams.renew(&self.engine.terms, budget, typing.pass.guessed.iter().copied())?;
        Ok(Review::Revised)
    }

    fn assumptions(&mut self, budget: &Budget) -> Result<Vec<Assumption>, Reason> {
        let probes: Vec<_> = self.engine.typing.pass.effects.probes.iter().copied().collect();
        let (mut assumptions, mut compared) = (Vec::new(), Map::default());
        self.engine.terms.machine.work += 4 * probes.len() as u64;
        for ((arrival, probe), step) in probes.into_iter().zip(0..) {
            budget.poll_at(step)?;
            let Arrival { message, query, .. } = self.engine.graph.arrivals[arrival];
            let asked = self.engine.graph.nodes[probe].query;
            let first = self.engine.terms.types.type_in(query, self.engine.terms.messages[message].callee.index());
            // A query arrives only once, so a call site that has moved may have had it guessed at for its last type too.
            let last =
                Some(self.engine.passed_type(arrival)).filter(|&ty| ty != first && self.guess(ty, asked).is_some());
            for ty in [first].into_iter().chain(last) {
                if self.engine.is_guessed(ty, asked) {
                    let (lacks, exceeds) = *compared.entry((probe, ty)).or_insert_with(|| self.compare(probe, ty));
                    assumptions.push(Assumption {
                        arrival,
                        probe,
                        exam: self.engine.terms.types.tag(ty),
                        lacks,
                        exceeds,
                    });
                }
            }
        }
        Ok(assumptions)
    }

    /// Whether the guess for the type has an answer that the probe does not, and whether the reverse.
    fn compare(&mut self, probe: NodeId, ty: IntersectionId) -> (bool, bool) {
        self.engine.terms.machine.work += 16;
        let guess = self.guess(ty, self.engine.graph.nodes[probe].query);
        let assumed: Vec<_> = guess.into_iter().flat_map(|node| self.answers_of(node)).collect();
        let shared = assumed.iter().filter(|&&message| self.engine.graph.sent_keys.contains(probe, message)).count();
        (shared < assumed.len(), shared < self.answers_of(probe).count())
    }

    /// The node in which the type's stand-in has answered the query.
    fn guess(&mut self, ty: IntersectionId, query: QueryId) -> Option<NodeId> {
        self.engine.graph.find(self.engine.typing.stand_in(ty)?, query)
    }

    fn answers_of(&self, probe: NodeId) -> impl Iterator<Item = MessageId> {
        self.engine.graph.sent_by(probe).map(|(_, message)| message).filter(|&message| self.engine.is_answer(message))
    }

    /// Adds tests enough to tell each of these closures from its stand-in. Returns whether there are any.
    fn add_tests<'a>(&mut self, budget: &Budget, wrong: impl Iterator<Item = &'a Assumption>) -> Result<bool, Reason> {
        let (mut candidates, mut told_apart) = (Vec::new(), Map::<_, Vec<_>>::default());
        for (assumption, step) in wrong.zip(0..) {
            budget.poll_at(step)?;
            let Node { callee, query, .. } = self.engine.graph.nodes[assumption.probe];
            candidates.push((callee, (assumption.exam, query)));
            told_apart.entry((assumption.exam, query)).or_default().push(callee);
        }
        let (mut tests, mut done) = (Vec::new(), FxHashSet::default());
        for ((closure, test), step) in candidates.into_iter().zip(0..) {
            budget.poll_at(step)?;
            if !done.contains(&closure) {
                done.extend(told_apart.get(&test).into_iter().flatten().copied());
                tests.push(test);
            }
        }
        if tests.is_empty() {
            return Ok(false);
        }
        self.engine.typing.exams.extend(tests);
        Ok(true)
    }

    /// The real probes of the call sites that had to ask again.
    fn moved(&self, budget: &Budget) -> Result<Vec<(ArrivalId, NodeId)>, Reason> {
        let (graph, mut moved) = (&self.engine.graph, Vec::new());
        for (&(arrival, probe), step) in self.engine.typing.pass.effects.probes.iter().zip(0..) {
            budget.poll_at(step)?;
            moved.extend(graph.call_sites[graph.arrivals[arrival].site].has_moved.then_some((arrival, probe)));
        }
        Ok(moved)
    }
}
