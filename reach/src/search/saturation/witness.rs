//! Rebuilds the choices of a run from how each message was first derived.
//!
//! A node stands for many real calls, so each walk through one carries an environment, which says who supplied each
//! parameter. An answer that the node read from a table is walked through that supplier's probe.

use super::Saturation;
use super::graph::{Arrival, Cause, Client, Site, Step};
use super::shapes::Parameter;
use crate::search::report::Witness;
use crate::vm::budget::Budget;
use crate::vm::heap::Word;
use crate::vm::store::{Column, Map, NONE};

/// Moves that the first long witness may take. A run that needs more is too long to list.
pub(super) const WORK: u32 = 4_000_000;
const MIN_WORK: u32 = 100_000;

/// The suppliers of a node's parameters.
#[derive(Clone, Copy)]
struct Environment {
    /// The closure that is being probed, or `NONE`.
    held: u32,
    arguments: Supplier,
}

/// A site, in an environment of its node.
#[derive(Clone, Copy)]
struct Supplier {
    site: u32,
    environment: u32,
}

/// One of a supplier's actuals.
#[derive(Clone, Copy)]
struct Closure {
    actual: u32,
    environment: u32,
}

/// Moves that end at a query leave its supplier in [`Walk::latest`].
#[derive(Clone, Copy)]
enum Move {
    Trail {
        trail: u32,
        environment: u32,
    },
    Choice(Word),
    /// From the start of the node to where it sends this.
    Sent {
        sent: u32,
        environment: u32,
    },
    /// From the site's call to where the message comes back.
    Arrival {
        arrival: u32,
        environment: u32,
    },
    /// Through the probe of the latest query, to where it sends this.
    Probe {
        arrival: u32,
        sent: u32,
        environment: u32,
    },
    Supply(Supplier),
}

struct Walk<'a, 'b> {
    saturation: &'a mut Saturation<'b>,
    environments: Column<Environment>,
    closures: Column<Closure>,
    moves: Vec<Move>,
    latest: Supplier,
    choices: Vec<Word>,
    work: u32,
    limit: usize,
    /// What the nodes met so far have sent, by message.
    index: Map<(u32, u32), u32>,
    indexed: Map<u32, ()>,
}

impl Saturation<'_> {
    /// If there is one already, only a short walk can better it.
    pub(super) fn witness(&mut self, budget: &Budget, node: u32, trail: u32, has_one: bool) -> Option<Witness> {
        // A move takes a few words, and the walk may have the share of the memory that the searches leave.
        let limit = (if has_one { MIN_WORK } else { self.witness_work } as usize).min(budget.memory / 64);
        let mut walk = Walk {
            saturation: self,
            environments: Column::default(),
            closures: Column::default(),
            moves: Vec::new(),
            latest: Supplier { site: NONE, environment: NONE },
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

impl Walk<'_, '_> {
    /// Walks from the entry point to the end of a node's trail.
    fn reach(&mut self, budget: &Budget, mut node: u32, trail: u32) -> Option<()> {
        let graph = &self.saturation.graph;
        let mut path = Vec::new();
        loop {
            let (site, arrival) = match graph.nodes[node].origin? {
                Client::Site(site) => (site, NONE),
                Client::Probe(arrival) => (graph.arrivals[arrival].site, arrival),
                Client::Root | Client::Guess { .. } => break,
            };
            path.push((site, arrival));
            node = graph.sites[site].node;
        }
        let mut environment = NONE;
        for &(site, arrival) in path.iter().rev() {
            if arrival == NONE {
                self.finish(budget, Move::Trail { trail: self.saturation.graph.sites[site].trail, environment })?;
                environment = self.enter(None, Supplier { site, environment });
            } else {
                self.finish(budget, Move::Arrival { arrival, environment })?;
                environment = self.enter_probe(arrival, environment);
            }
        }
        self.finish(budget, Move::Trail { trail, environment })
    }

    fn finish(&mut self, budget: &Budget, first: Move) -> Option<()> {
        self.moves.push(first);
        while let Some(next) = self.moves.pop() {
            let before = self.work;
            self.work += 1;
            self.make(next)?;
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
    fn make(&mut self, next: Move) -> Option<()> {
        let graph = &self.saturation.graph;
        match next {
            Move::Choice(value) => self.choices.push(value),
            Move::Supply(supplier) => self.latest = supplier,
            Move::Trail { trail: NONE, .. } | Move::Probe { sent: NONE, .. } => {}
            Move::Trail { trail, environment } => self.moves.extend(match graph.steps[trail] {
                Step::Chose { previous, value } => [Move::Choice(value), Move::Trail { trail: previous, environment }],
                Step::Jumped { arrival, sent } => relay(arrival, sent, environment),
            }),
            Move::Sent { sent, environment } => match graph.sent[sent].cause {
                Cause::Jump { trail } => self.moves.push(Move::Trail { trail, environment }),
                Cause::Query { site } => self.moves.extend([
                    Move::Supply(Supplier { site, environment }),
                    Move::Trail { trail: graph.sites[site].trail, environment },
                ]),
                Cause::Relay { arrival, sent } => self.moves.extend(relay(arrival, sent, environment)),
            },
            Move::Probe { arrival, sent, environment } => {
                let environment = self.enter_probe(arrival, environment);
                self.moves.push(Move::Sent { sent, environment });
            }
            Move::Arrival { arrival, environment } => {
                let Arrival { site, message, query, .. } = graph.arrivals[arrival];
                let Site { callee, target, trail, .. } = graph.sites[site];
                let object = (target != NONE).then(|| graph.nodes[target].object);
                let (closure, sent) = match self.saturation.terms.shapes.as_parameter(callee) {
                    None => (None, self.sent(object?, query, message)?),
                    Some(parameter) => {
                        let closure = self.resolve(parameter, environment)?;
                        (Some(closure), self.answer(closure.actual, query, message)?)
                    }
                };
                let inner = self.enter(closure, Supplier { site, environment });
                self.moves.extend([Move::Sent { sent, environment: inner }, Move::Trail { trail, environment }]);
            }
        }
        Some(())
    }

    fn sent(&mut self, object: u32, query: u32, message: u32) -> Option<u32> {
        let graph = &self.saturation.graph;
        let node = graph.find(object, query)?;
        if self.indexed.insert(node, ()) {
            for (sent, message) in graph.sent_by(node) {
                self.index.insert((node, message), sent);
            }
        }
        self.index.get(&(node, message)).copied()
    }

    /// Where a probe of the actual first gave this answer, to this query or to one below it.
    fn answer(&mut self, actual: u32, query: u32, message: u32) -> Option<u32> {
        let object = self.saturation.graph.actuals[actual].object;
        if self.saturation.terms.tables.stands_alone(query) {
            return self.sent(object, query, message);
        }
        let nodes = &self.saturation.graph.nodes;
        let mut queries: Vec<u32> = self.saturation.probes(actual).map(|probe| nodes[probe].query).collect();
        self.work += queries.len() as u32;
        queries.retain(|&lower| self.saturation.terms.tables.is_below(lower, query));
        queries.into_iter().filter_map(|lower| self.sent(object, lower, message)).min()
    }

    fn enter(&mut self, closure: Option<Closure>, arguments: Supplier) -> u32 {
        let held = closure.map_or(NONE, |closure| self.closures.push(closure));
        self.environments.push(Environment { held, arguments })
    }

    fn enter_probe(&mut self, arrival: u32, environment: u32) -> u32 {
        self.enter(Some(Closure { actual: self.saturation.actual_of(arrival).1, environment }), self.latest)
    }

    /// The closure that a parameter stands for.
    fn resolve(&mut self, mut parameter: Parameter, mut environment: u32) -> Option<Closure> {
        let Saturation { graph, terms, .. } = &*self.saturation;
        loop {
            self.work += 1;
            let Environment { held, arguments } = self.environments[environment];
            if parameter.is_held() {
                let closure = self.closures[held];
                let holding = terms.holdings.get(graph.actuals[closure.actual].holding);
                (parameter, environment) =
                    (terms.shapes.as_parameter(holding[parameter.index()])?, closure.environment);
                continue;
            }
            let actual = graph.sites[arguments.site].first_actual + parameter.index() as u32;
            environment = arguments.environment;
            match terms.shapes.as_parameter(graph.actuals[actual].value) {
                Some(outer) => parameter = outer,
                None => return Some(Closure { actual, environment }),
            }
        }
    }
}

fn relay(arrival: u32, sent: u32, environment: u32) -> [Move; 2] {
    [Move::Probe { arrival, sent, environment }, Move::Arrival { arrival, environment }]
}
