//! Compares what a pass of rehearsal assumed of each closure with what the closure did, and prepares the next pass.

use rustc_hash::FxHashSet;

use super::Saturation;
use super::graph::{Arrival, Node};
use crate::vm::budget::Budget;
use crate::vm::budget::Reason;
use crate::vm::store::{Map, NONE};

/// Passes that may go to finding one in which no site moves.
const MAX_RETRIES: u32 = 8;

/// Passes in a row that may bring up no new query.
const MAX_IDLE_PASSES: u32 = 8;

/// Instructions that may go to a bound which proves nothing real.
const MAX_WORK_FOR_BOUND: u64 = 10_000_000;

/// How a finished pass turned out.
pub(super) enum Review {
    /// All that it found is real.
    Confirmed,
    /// Another pass will do better.
    Revised,
    /// No other pass will.
    Final,
    /// It has found everything real, and perhaps more. Another pass will do better.
    Covering,
}

/// A query that a real run puts to a closure, whose table did not come from answering it.
struct Assumption {
    arrival: u32,
    exam: u32,
    /// Whether the closure lacks an assumed answer, and whether it has another.
    lacks: bool,
    exceeds: bool,
}

impl Saturation<'_> {
    /// Adds tests if some guess contradicts its closure, so that the rest of the pass would be wasted.
    pub(super) fn review_early(&mut self, budget: &Budget) -> Result<bool, Reason> {
        let work = self.work();
        let Some(rehearsal) = self
            .rehearsal
            .as_mut()
            .filter(|it| work > it.next_review && !it.tests_all && self.graph.withheld.released.is_none())
        else {
            return Ok(false);
        };
        rehearsal.next_review = work + (work - rehearsal.start) / 2;
        // A closure that only lacks an answer, or only its stand-in does, may yet catch up.
        let assumptions = self.assumptions(budget)?;
        self.add_tests(budget, assumptions.iter().filter(|it| it.lacks && it.exceeds))
    }

    pub(super) fn review(&mut self, budget: &Budget) -> Result<Review, Reason> {
        let Some(rehearsal) = &self.rehearsal else {
            return Ok(if self.blur.is_some() { Review::Final } else { Review::Confirmed });
        };
        if self.blur.is_none() && !rehearsal.has_assumed() {
            return Ok(Review::Confirmed);
        }
        if rehearsal.tests_all {
            return self.test_all(budget);
        }
        let (assumptions, moved) = (self.assumptions(budget)?, self.moved_arrivals(budget)?);
        let doubtful = assumptions.iter().map(|it| it.arrival).chain(moved.iter().copied());
        if self.blur.is_none() && self.is_any_circular(budget, doubtful)? {
            return self.settle_for_bound(budget, &assumptions);
        }
        let wrong = || assumptions.iter().filter(|it| it.lacks || it.exceeds);
        Ok(if self.add_tests(budget, wrong())? {
            Review::Revised
        } else if self.blur.is_some() {
            Review::Final
        } else if moved.is_empty() && wrong().next().is_none() {
            Review::Confirmed
        } else {
            self.remember(budget, &moved, wrong())?
        })
    }

    /// Guesses that may have confirmed themselves still give a bound, once no closure does more than was guessed.
    fn settle_for_bound(&mut self, budget: &Budget, assumptions: &[Assumption]) -> Result<Review, Reason> {
        let exceeding = || assumptions.iter().filter(|it| it.exceeds);
        if self.work() < MAX_WORK_FOR_BOUND && self.add_tests(budget, exceeding())? {
            return Ok(Review::Revised);
        }
        Ok(match self.test_all(budget)? {
            Review::Revised if exceeding().next().is_none() => Review::Covering,
            review => review,
        })
    }

    /// Gives up on confirming guesses: each becomes a test, until a pass makes none.
    fn test_all(&mut self, budget: &Budget) -> Result<Review, Reason> {
        if let Some(rehearsal) = &mut self.rehearsal {
            rehearsal.tests_all = true;
            // Tests are dropped as well as added, so the passes could go round in a circle.
            let known = std::mem::replace(&mut rehearsal.known_queries, self.terms.tables.query_count());
            rehearsal.idle_passes = if known == rehearsal.known_queries { rehearsal.idle_passes + 1 } else { 0 };
            if rehearsal.idle_passes > MAX_IDLE_PASSES {
                return Ok(Review::Final);
            }
            rehearsal.remembered.clear();
            rehearsal.exams.renew(&self.terms, budget, rehearsal.guessed.iter().copied())?;
        }
        Ok(Review::Revised)
    }

    fn assumptions(&mut self, budget: &Budget) -> Result<Vec<Assumption>, Reason> {
        let mut assumptions = Vec::new();
        let (mut compared, mut work) = (Map::default(), 0);
        for index in 0..self.graph.real_probes.len() {
            budget.poll_at(index)?;
            let arrival = self.graph.real_probes[index];
            let Arrival { message, query, probe, .. } = self.graph.arrivals[arrival];
            let (message, object) = (self.terms.messages[message], self.graph.nodes[probe].object);
            let table = self.terms.tables.tables_of(query)[message.callee.index()];
            let is_remembered = self.rehearsal.as_ref().is_some_and(|it| it.remembered.contains_key(&object));
            if is_remembered || self.is_guessed(table, message.query) {
                let (lacks, exceeds) = *compared.entry((probe, table)).or_insert_with(|| {
                    work += 16;
                    self.compare(probe, table)
                });
                assumptions.push(Assumption { arrival, exam: self.terms.tables.label(table), lacks, exceeds });
            }
        }
        self.terms.machine.work += 4 * u64::from(self.graph.real_probes.len()) + work;
        Ok(assumptions)
    }

    /// Whether the table gives an answer that the probe does not, and whether the reverse.
    fn compare(&mut self, probe: u32, table: u32) -> (bool, bool) {
        let query = self.graph.nodes[probe].query;
        let assumed: Vec<u32> = if self.is_guessed(table, query) {
            let stand_in = self.rehearsal.as_mut().and_then(|rehearsal| rehearsal.stand_in(table));
            let node = stand_in.and_then(|object| self.graph.find(object, query));
            node.into_iter().flat_map(|node| self.answers_of(node)).collect()
        } else {
            self.terms.tables.answers(table, query).into_iter().map(|(_, message)| message).collect()
        };
        let shared = assumed.iter().filter(|&&message| self.graph.sent_keys.contains(probe, message)).count();
        (shared < assumed.len(), shared < self.answers_of(probe).count())
    }

    /// Adds tests enough to tell each of these closures from its stand-in. Returns whether there are any.
    fn add_tests<'a>(&mut self, budget: &Budget, wrong: impl Iterator<Item = &'a Assumption>) -> Result<bool, Reason> {
        let Some(rehearsal) = &mut self.rehearsal else { return Ok(false) };
        let (mut candidates, mut told_apart) = (Vec::new(), Map::<(u32, u32), Vec<u32>>::default());
        for (assumption, step) in wrong.zip(0..) {
            budget.poll_at(step)?;
            let Node { object, query, .. } = self.graph.nodes[self.graph.arrivals[assumption.arrival].probe];
            if !rehearsal.exams.has(assumption.exam, query) {
                candidates.push((object, (assumption.exam, query)));
                told_apart.entry((assumption.exam, query)).or_default().push(object);
            }
        }
        let (mut tests, mut done) = (Vec::new(), FxHashSet::default());
        for ((object, test), step) in candidates.into_iter().zip(0..) {
            budget.poll_at(step)?;
            if !done.contains(&object) {
                done.extend(told_apart.get(&test).into_iter().flatten().copied());
                tests.push(test);
            }
        }
        if tests.is_empty() {
            return Ok(false);
        }
        rehearsal.remembered.clear();
        rehearsal.exams.extend(tests);
        Ok(true)
    }

    /// The real probes of the sites that had to ask again.
    fn moved_arrivals(&self, budget: &Budget) -> Result<Vec<u32>, Reason> {
        let (graph, mut moved) = (&self.graph, Vec::new());
        for index in 0..graph.real_probes.len() {
            budget.poll_at(index)?;
            let arrival = graph.real_probes[index];
            moved.extend(graph.sites[graph.arrivals[arrival].site].has_moved.then_some(arrival));
        }
        Ok(moved)
    }

    /// Has the next pass start from the tables that the moved sites ended with, so that they need not move.
    fn remember<'a>(
        &mut self,
        budget: &Budget,
        moved: &[u32],
        wrong: impl Iterator<Item = &'a Assumption>,
    ) -> Result<Review, Reason> {
        let object = |arrival: u32| self.graph.nodes[self.graph.arrivals[arrival].probe].object;
        let forgotten: Vec<u32> = wrong.map(|it| object(it.arrival)).collect();
        let tables: Vec<(u32, u32)> = (moved.iter().map(|&arrival| (object(arrival), self.actual_of(arrival))))
            .map(|(object, (site, actual))| (object, self.passed_table(site, actual)))
            .collect();
        let is_typed = tables.iter().all(|&(_, table)| self.terms.tables.label(table) != NONE);
        let Some(rehearsal) = self.rehearsal.as_mut().filter(|it| is_typed && it.retries < MAX_RETRIES) else {
            return self.test_all(budget);
        };
        rehearsal.retries += 1;
        for object in forgotten {
            rehearsal.remembered.remove(&object);
        }
        rehearsal.remembered.extend(tables);
        Ok(Review::Revised)
    }
}
