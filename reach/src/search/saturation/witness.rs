//! Rebuilds the choices of a run from how each message was first derived.
//!
//! A node stands for many real calls, so each walk through one carries an environment, which says who supplied each
//! parameter. An answer that the node read from an intersection type is walked through that supplier's probe.

use super::engine::{CalleeId, Engine, Typing};
use super::graph::{
    ActualId, Arrival, ArrivalId, CallSite, CallSiteId, Cause, Client, NodeId, SentId, Source, Step, Trail,
};
use super::shapes::Parameter;
use super::types::{MessageId, QueryId};
use crate::ir::id::ids;
use crate::search::report::Witness;
use crate::vm::budget::Budget;
use crate::vm::heap::Word;
use crate::vm::store::{Column, Map};

ids!(EnvironmentId);

/// Moves that the first long witness may take. A run that needs more is too long to list.
pub(super) const WORK: u32 = 4_000_000;
const MIN_WORK: u32 = 100_000;

/// The suppliers of a node's parameters.
#[derive(Clone, Copy)]
struct Environment {
    /// The closure that is being probed.
    held: Option<Closure>,
    arguments: Supplier,
}

/// A call site, in an environment of its node.
#[derive(Clone, Copy, Default)]
struct Supplier {
    site: CallSiteId,
    environment: EnvironmentId,
}

/// One of a supplier's actuals.
#[derive(Clone, Copy)]
struct Closure {
    actual: ActualId,
    environment: EnvironmentId,
}

/// Each is made in an environment. Moves that end at a query leave its supplier in [`Walk::latest`].
#[derive(Clone, Copy)]
enum Move {
    Trail(Trail),
    Choice(Word),
    /// From the start of the node to where it sends this.
    Sent(SentId),
    /// From the call site's call to where the message comes back.
    Arrival(ArrivalId),
    /// Through the probe of the latest query, to where it sends the message.
    Probe(Source),
    Supply(CallSiteId),
}

struct Walk<'a, 'b, T: Typing> {
    engine: &'a mut Engine<'b, T>,
    environments: Column<EnvironmentId, Environment>,
    moves: Vec<(Move, EnvironmentId)>,
    latest: Supplier,
    choices: Vec<Word>,
    work: u32,
    limit: usize,
    /// What the nodes met so far have sent.
    index: Map<(NodeId, MessageId), SentId>,
    indexed: Map<NodeId, ()>,
}

impl<T: Typing> Engine<'_, T> {
    /// If there is one already, only a short walk can better it.
    pub(super) fn witness(&mut self, budget: &Budget, node: NodeId, trail: Trail, has_one: bool) -> Option<Witness> {
        // A move takes a few words, and the walk may have the share of the memory that the searches leave.
        let limit = (if has_one { MIN_WORK } else { self.witness_work } as usize).min(budget.memory / 64);
        let mut walk = Walk {
            engine: self,
            environments: Column::default(),
            moves: Vec::new(),
            latest: Supplier::default(),
            choices: Vec::new(),
            work: 0,
            limit,
            index: Map::default(),
            indexed: Map::default(),
        };
        if walk.reach(budget, node, trail).is_none() {
            // A thousand sites behind one endless run must not cost a thousand full attempts.
            self.witness_work = MIN_WORK.max(self.witness_work / if has_one { 1 } else { 2 });
            return None;
        }
        let Walk { choices, work, .. } = walk;
        let choices = self.terms.machine.heap.export_all(self.code, budget, &choices)?;
        Some(Witness { choices, steps: u64::from(work + 1) * u64::from(self.limits.fuel + 1) })
    }
}

impl<T: Typing> Walk<'_, '_, T> {
    /// Walks from the entry point to the end of a node's trail.
    fn reach(&mut self, budget: &Budget, mut node: NodeId, trail: Trail) -> Option<()> {
        let graph = &self.engine.graph;
        let mut path = Vec::new();
        loop {
            let (site, arrival) = match graph.nodes[node].origin? {
                Client::CallSite(site) => (site, None),
                Client::Probe(arrival) => (graph.arrivals[arrival].site, Some(arrival)),
                Client::Root | Client::Guess { .. } => break,
            };
            path.push((site, arrival));
            node = graph.call_sites[site].node;
        }
        // The entry point has no parameters, so nothing reads its environment.
        let mut environment = self.enter(None, Supplier::default());
        for &(site, arrival) in path.iter().rev() {
            if let Some(arrival) = arrival {
                self.finish(budget, Move::Arrival(arrival), environment)?;
                environment = self.enter_probe(arrival, environment);
            } else {
                self.finish(budget, Move::Trail(self.engine.graph.call_sites[site].trail), environment)?;
                environment = self.enter(None, Supplier { site, environment });
            }
        }
        self.finish(budget, Move::Trail(trail), environment)
    }

    fn finish(&mut self, budget: &Budget, first: Move, environment: EnvironmentId) -> Option<()> {
        self.moves.push((first, environment));
        while let Some((next, environment)) = self.moves.pop() {
            let before = self.work;
            self.work += 1;
            self.make(next, environment)?;
            if self.work >> 13 != before >> 13 {
                budget.poll().ok()?;
            }
            if self.work as usize > self.limit || self.choices.len() > Witness::MAX_CHOICES {
                return None;
            }
        }
        Some(())
    }

    /// Does one move, or replaces it by smaller ones: the last to be done is pushed first.
    fn make(&mut self, next: Move, environment: EnvironmentId) -> Option<()> {
        let graph = &self.engine.graph;
        let mut push = |moves: &[Move]| self.moves.extend(moves.iter().map(|&next| (next, environment)));
        match next {
            Move::Choice(value) => self.choices.push(value),
            Move::Supply(site) => self.latest = Supplier { site, environment },
            Move::Trail(None) | Move::Probe(Source { sent: None, .. }) => {}
            Move::Trail(Some(step)) => match graph.steps[step] {
                Step::Chose { previous, value } => push(&[Move::Choice(value), Move::Trail(previous)]),
                Step::Jumped(source) => push(&[Move::Probe(source), Move::Arrival(source.arrival)]),
            },
            Move::Sent(sent) => match graph.sent[sent].cause {
                Cause::Jump(trail) => push(&[Move::Trail(trail)]),
                Cause::Query(site) => push(&[Move::Supply(site), Move::Trail(graph.call_sites[site].trail)]),
                Cause::Relay(source) => push(&[Move::Probe(source), Move::Arrival(source.arrival)]),
            },
            Move::Probe(Source { arrival, sent: Some(sent) }) => {
                let inner = self.enter_probe(arrival, environment);
                self.moves.push((Move::Sent(sent), inner));
            }
            Move::Arrival(arrival) => {
                let Arrival { site, message, query, .. } = graph.arrivals[arrival];
                let CallSite { callee, target, trail, .. } = graph.call_sites[site];
                let (closure, sent) = match self.engine.terms.shapes.as_parameter(callee) {
                    None => (None, self.sent(graph.nodes[target?].callee, query, message)?),
                    Some(parameter) => {
                        let closure = self.resolve(parameter, environment)?;
                        (Some(closure), self.answer(closure.actual, query, message)?)
                    }
                };
                let inner = self.enter(closure, Supplier { site, environment });
                self.moves.extend([(Move::Sent(sent), inner), (Move::Trail(trail), environment)]);
            }
        }
        Some(())
    }

    fn sent(&mut self, callee: CalleeId, query: QueryId, message: MessageId) -> Option<SentId> {
        let graph = &self.engine.graph;
        let node = graph.find(callee, query)?;
        if self.indexed.insert(node, ()) {
            for (sent, message) in graph.sent_by(node) {
                self.index.insert((node, message), sent);
            }
        }
        self.index.get(&(node, message)).copied()
    }

    /// Where a probe of the actual first gave this answer, to this query or to one below it.
    fn answer(&mut self, actual: ActualId, query: QueryId, message: MessageId) -> Option<SentId> {
        let callee = self.engine.graph.actuals[actual].probed?.0;
        if self.engine.terms.types.stands_alone(query) {
            return self.sent(callee, query, message);
        }
        let nodes = &self.engine.graph.nodes;
        let mut queries: Vec<QueryId> = self.engine.graph.probes(actual).map(|probe| nodes[probe].query).collect();
        self.work += queries.len() as u32;
        queries.retain(|&lower| self.engine.terms.types.is_below(lower, query));
        queries.into_iter().filter_map(|lower| self.sent(callee, lower, message)).min()
    }

    fn enter(&mut self, held: Option<Closure>, arguments: Supplier) -> EnvironmentId {
        self.environments.push(Environment { held, arguments })
    }

    fn enter_probe(&mut self, arrival: ArrivalId, environment: EnvironmentId) -> EnvironmentId {
        self.enter(Some(Closure { actual: self.engine.actual_of(arrival).1, environment }), self.latest)
    }

    /// The closure that a parameter stands for.
    fn resolve(&mut self, mut parameter: Parameter, mut environment: EnvironmentId) -> Option<Closure> {
        let Engine { graph, terms, .. } = &*self.engine;
        loop {
            self.work += 1;
            let Environment { held, arguments } = self.environments[environment];
            if parameter.is_held() {
                let closure = held?;
                let holding = terms.holdings.get(graph.actuals[closure.actual].probed?.1);
                (parameter, environment) =
                    (terms.shapes.as_parameter(holding[parameter.index()])?, closure.environment);
                continue;
            }
            let actual = graph.call_sites[arguments.site].first_actual.plus(parameter.index() as u32);
            environment = arguments.environment;
            match terms.shapes.as_parameter(graph.actuals[actual].value) {
                Some(outer) => parameter = outer,
                None => return Some(Closure { actual, environment }),
            }
        }
    }
}
