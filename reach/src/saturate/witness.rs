//! Rebuilds the choices of a run from how each message was first derived.
//!
//! A node stands for many real calls, so each walk through one carries an environment, which says who supplied each
//! parameter. An answer that the node read from a table is walked through that supplier's probe.

use super::shapes::Parameter;
use super::{Cause, Client, Saturation, Step, pair};
use crate::Witness;
use crate::budget::Budget;
use crate::code::Code;
use crate::heap::Word;
use crate::store::{Column, NONE};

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

struct Walk<'a> {
    graph: &'a Saturation,
    environments: Column<Environment>,
    closures: Column<Closure>,
    moves: Vec<Move>,
    latest: Supplier,
    choices: Vec<Word>,
    work: u32,
}

impl Saturation {
    pub(super) fn witness(&mut self, code: &Code, budget: &Budget, node: u32, trail: u32) -> Option<Witness> {
        let nobody = Supplier { site: NONE, environment: NONE };
        let mut walk = Walk {
            graph: self,
            environments: Column::default(),
            closures: Column::default(),
            moves: Vec::new(),
            latest: nobody,
            choices: Vec::new(),
            work: 0,
        };
        if walk.reach(budget, node, trail).is_none() {
            // A thousand sites behind one endless run must not cost a thousand full attempts.
            self.witness_work = MIN_WORK.max(self.witness_work / 2);
            return None;
        }
        let choices = walk.choices.iter().map(|&choice| self.machine.heap.export(code, choice)).collect();
        Some(Witness { choices, steps: u64::from(walk.work + 1) * u64::from(self.fuel + 1) })
    }
}

impl Walk<'_> {
    /// Walks from the entry point to the end of a node's trail.
    fn reach(&mut self, budget: &Budget, mut node: u32, trail: u32) -> Option<()> {
        let graph = self.graph;
        let mut path = Vec::new();
        loop {
            let (site, arrival) = match graph.node_states[node].origin {
                Client::Root => break,
                Client::Site(site) => (site, NONE),
                Client::Probe(arrival) => (graph.arrivals.get(arrival)[0], arrival),
            };
            path.push((site, arrival));
            node = graph.sites.get(site)[0];
        }
        let mut environment = NONE;
        for &(site, arrival) in path.iter().rev() {
            if arrival == NONE {
                self.finish(budget, Move::Trail { trail: graph.site_states[site].trail, environment })?;
                environment =
                    self.environments.push(Environment { held: NONE, arguments: Supplier { site, environment } });
            } else {
                self.finish(budget, Move::Arrival { arrival, environment })?;
                environment = self.enter(Closure { actual: graph.actual_of(arrival).1, environment }, self.latest);
            }
        }
        self.finish(budget, Move::Trail { trail, environment })
    }

    fn finish(&mut self, budget: &Budget, first: Move) -> Option<()> {
        self.moves.push(first);
        let mut next_poll = self.work + 20_000;
        while let Some(next) = self.moves.pop() {
            self.work += 1;
            if self.work >= next_poll {
                budget.poll().ok()?;
                next_poll = self.work + 20_000;
            }
            if self.work > self.graph.witness_work || self.choices.len() > Witness::MAX_CHOICES {
                return None;
            }
            self.make(next)?;
        }
        Some(())
    }

    /// Does one move, or replaces it by smaller ones: the last to be done is pushed first.
    fn make(&mut self, next: Move) -> Option<()> {
        let graph = self.graph;
        match next {
            Move::Choice(value) => self.choices.push(value),
            Move::Supply(supplier) => self.latest = supplier,
            Move::Trail { trail: NONE, .. } | Move::Probe { sent: NONE, .. } => {}
            Move::Trail { trail, environment } => self.moves.extend(match graph.steps[trail] {
                Step::Chose { previous, value } => [Move::Choice(value), Move::Trail { trail: previous, environment }],
                Step::Jumped { arrival, sent } => relay(arrival, sent, environment),
            }),
            Move::Sent { sent, environment } => match graph.sent_states[sent].cause {
                Cause::Jump { trail } => self.moves.push(Move::Trail { trail, environment }),
                Cause::Query { site } => self.moves.extend([
                    Move::Supply(Supplier { site, environment }),
                    Move::Trail { trail: graph.site_states[site].trail, environment },
                ]),
                Cause::Relay { arrival, sent } => self.moves.extend(relay(arrival, sent, environment)),
            },
            Move::Probe { arrival, sent, environment } => {
                let environment = self.enter(Closure { actual: graph.actual_of(arrival).1, environment }, self.latest);
                self.moves.push(Move::Sent { sent, environment });
            }
            Move::Arrival { arrival, environment } => {
                let (site, message) = pair(graph.arrivals.get(arrival));
                let (state, arguments) = (graph.site_states[site], Supplier { site, environment });
                let (object, inner) = match graph.shapes.as_parameter(state.callee) {
                    Some(parameter) => {
                        let closure = self.resolve(parameter, environment)?;
                        (graph.actuals[closure.actual].object, self.enter(closure, arguments))
                    }
                    None => (graph.key(state.target).0, self.environments.push(Environment { held: NONE, arguments })),
                };
                let node = graph.nodes.find(&[object, graph.arrival_states[arrival].query])?;
                let sent = graph.sent.find(&[node, message])?;
                self.moves
                    .extend([Move::Sent { sent, environment: inner }, Move::Trail { trail: state.trail, environment }]);
            }
        }
        Some(())
    }

    fn enter(&mut self, closure: Closure, arguments: Supplier) -> u32 {
        let held = self.closures.push(closure);
        self.environments.push(Environment { held, arguments })
    }

    /// The closure that a parameter stands for.
    fn resolve(&mut self, mut parameter: Parameter, mut environment: u32) -> Option<Closure> {
        let graph = self.graph;
        loop {
            self.work += 1;
            let Environment { held, arguments } = self.environments[environment];
            if parameter.is_held() {
                let closure = self.closures[held];
                let holding = graph.holdings.get(graph.actuals[closure.actual].holding);
                (parameter, environment) =
                    (graph.shapes.as_parameter(holding[parameter.index()])?, closure.environment);
                continue;
            }
            let actual = graph.site_states[arguments.site].first_actual + parameter.index() as u32;
            environment = arguments.environment;
            match graph.shapes.as_parameter(graph.actuals[actual].value) {
                Some(outer) => parameter = outer,
                None => return Some(Closure { actual, environment }),
            }
        }
    }
}

fn relay(arrival: u32, sent: u32, environment: u32) -> [Move; 2] {
    [Move::Probe { arrival, sent, environment }, Move::Arrival { arrival, environment }]
}
