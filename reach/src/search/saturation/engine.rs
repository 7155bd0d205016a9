//! The worklist that builds nodes and passes their messages. docs/reachability.md explains the words.
//!
//! A call is a list of words: a continuation, a callee, and its arguments. Returning is a call of the continuation.

use std::mem::take;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::graph::{ActualId, CallSiteId, Cause, Client, Effect, Graph, Node, NodeId, Sent, SentId, Task};
use super::shapes::{Callee, Parameter, Shapes};
use super::types::{IntersectionId, Intersections, MessageId, QueryId, Tag};
use super::witness;
use crate::ir::id::ids;
use crate::search::Progress;
use crate::search::findings::Findings;
use crate::search::report::{Growth, GrowthKind};
use crate::vm::budget::discard;
use crate::vm::code::{EventId, FunctionId};
use crate::vm::compile::TypedCode;
use crate::vm::heap::{self, Word};
use crate::vm::machine::Machine;
use crate::vm::store::{Column, Interner};

pub(crate) type Words<T = Word> = SmallVec<[T; 16]>;

ids!(CalleeId, HoldingId);

/// How closures get their intersection types, and when what a node does counts as found.
pub(crate) trait Typing: Default + Send + 'static {
    const LIMITS: Limits;
    /// Whether a closure's type is filled in before the closure is first passed. Such a type speaks only of exactly
    /// the queries that it was filled in for.
    const IS_EAGER: bool;

    /// Closures with different tags never share a type.
    fn tag(engine: &mut Engine<Self>, node: NodeId, closure: Word) -> Tag;

    /// The type by which the call site is to pass an actual from now on, or `None` if other nodes must run first.
    fn retype(
        engine: &mut Engine<Self>,
        site: CallSiteId,
        actual: ActualId,
        old: IntersectionId,
    ) -> Option<IntersectionId>;

    /// Calls [`Engine::count`] if the effect is known to be real.
    fn effect(engine: &mut Engine<Self>, findings: &mut Findings, node: NodeId, effect: Effect);

    /// If not, the typing must queue the node's start again when it may.
    fn may_start(_: &mut Engine<Self>, _: NodeId) -> bool {
        true
    }

    /// A call site has put a query to a parameter of this type.
    fn on_query(_: &mut Engine<Self>, _: CallSiteId, _: IntersectionId, _: QueryId) {}

    /// A node has a new answer to its query.
    fn on_answer(_: &mut Engine<Self>, _: NodeId) {}

    /// A closure of this type has answered the query. Returns whether the type is to list such answers.
    fn lists(_: &mut Engine<Self>, _: IntersectionId, _: QueryId) -> bool {
        true
    }
}

/// How much stays concrete. Any finite limits give the same findings.
pub(crate) struct Limits {
    /// How many calls a node may run itself.
    pub(crate) fuel: u32,
    /// How many closures may stay concrete at one place.
    pub(crate) closures: usize,
    /// How deep a closure may be for its probe to run it. That can build a deeper one.
    pub(crate) depth: u8,
}

pub(crate) struct Engine<'a, T: Typing> {
    pub(crate) code: &'a TypedCode,
    pub(crate) terms: Terms,
    pub(crate) graph: Graph,
    pub(crate) typing: T,
    pub(crate) limits: Limits,
    /// The marks that the machine has just run.
    pub(super) marks: Vec<EventId>,
    /// The failures whose witness it has tried to build.
    walked: FxHashSet<EventId>,
    pub(super) witness_work: u32,
}

/// Everything that outlasts [`Engine::restart`].
#[derive(Default)]
pub(crate) struct Terms {
    pub(crate) machine: Machine,
    pub(crate) shapes: Shapes,
    pub(crate) types: Intersections,
    /// A function value, then the type of each parameter that it holds.
    pub(crate) callees: Interner<CalleeId>,
    /// Lists of parameters.
    pub(super) holdings: Interner<HoldingId>,
    /// For a jump its call; otherwise a parameter and a query.
    pub(super) message_keys: Interner<MessageId>,
    pub(crate) messages: Column<MessageId, Message>,
}

/// A node's call of one of its parameters.
#[derive(Clone, Copy)]
pub(crate) struct Message {
    pub(crate) callee: Parameter,
    /// `None` for a jump: a call whose only functions are parameters or concrete.
    pub(crate) query: Option<QueryId>,
}

impl<T: Typing> Drop for Engine<'_, T> {
    fn drop(&mut self) {
        discard(self.bytes(), (take(&mut self.terms), take(&mut self.graph), take(&mut self.typing)));
    }
}

impl<'a, T: Typing> Engine<'a, T> {
    pub(crate) fn new(code: &'a TypedCode) -> Self {
        let (shapes, types) = (Shapes::new(code, T::LIMITS.closures), Intersections::new(!T::IS_EAGER));
        let terms = Terms { machine: Machine::new(code), shapes, types, ..Terms::default() };
        let (graph, typing, marks, walked) = Default::default();
        Engine { code, terms, graph, typing, limits: T::LIMITS, marks, walked, witness_work: witness::WORK }
    }

    /// Starts a graph whose only node is the entry point's.
    pub(crate) fn restart(&mut self) {
        discard(self.graph.bytes(), take(&mut self.graph));
        let callee = self.terms.callees.intern(&[heap::bare_function(self.code.entry)]).0;
        let query = self.terms.types.query(&[self.terms.shapes.halt()], &[]);
        let root = self.node(callee, query);
        self.graph.nodes[root].origin = Some(Client::Root);
    }

    /// Does one task. Returns whether there was one.
    pub(crate) fn step(&mut self, findings: &mut Findings) -> bool {
        self.terms.machine.work += 16;
        let Some(task) = self.graph.queue.pop_front() else {
            return self.graph.outdated.pop().map(|site| self.update(findings, site)).is_some();
        };
        // Lists are walked one item at a time, so that no task is long.
        match task {
            Task::Start(node) => self.start(findings, node),
            Task::Choose { fork, choice, number } => self.choose(findings, fork, choice, number),
            Task::Answer { site, query, message } => self.arrive(findings, site, query, message),
            Task::Broadcast { listener, sent } => {
                let (previous, client) = self.graph.listeners[listener];
                if let Some(listener) = previous {
                    self.graph.queue.push_front(Task::Broadcast { listener, sent });
                }
                self.deliver(findings, client, sent);
            }
            Task::CatchUp { client, sent } => {
                if let Some(sent) = self.graph.sent[sent].previous {
                    self.graph.queue.push_front(Task::CatchUp { client, sent });
                }
                self.deliver(findings, client, sent);
            }
        }
        true
    }

    /// Takes the effect of a node to be that of a real run.
    pub(crate) fn count(&mut self, findings: &mut Findings, node: NodeId, effect: Effect) {
        match effect {
            Effect::Needs { node, client } => _ = self.graph.nodes[node].origin.get_or_insert(client),
            Effect::Mark(event) => findings.mark(event),
            Effect::Fail { event, trail } if !findings.has_good_witness(event) && self.walked.insert(event) => {
                findings.fail(event, self.witness(findings.budget, node, trail, findings.has_witness(event)), false);
            }
            Effect::Fail { .. } => {}
            Effect::Result(value) => self.terms.machine.work += findings.result(&self.terms.machine.heap, value),
            Effect::TooLarge(pc) => self.graph.too_large = Some(pc),
        }
    }

    /// What it means that no task is left and every effect has been counted.
    pub(crate) fn finish(&self, findings: &mut Findings) -> Progress {
        findings.has_wide_choice |= self.graph.too_large.is_some();
        if self.graph.too_large.is_some() { Progress::Spent } else { Progress::Exact }
    }

    pub(crate) fn work(&self) -> u64 {
        self.terms.machine.work + self.terms.types.work
    }

    pub(crate) fn bytes(&self) -> usize {
        let Terms { machine, shapes, types, callees, holdings, message_keys, messages } = &self.terms;
        let terms = machine.heap.bytes() + shapes.bytes() + types.bytes() + callees.bytes() + holdings.bytes();
        terms + message_keys.bytes() + messages.bytes() + self.graph.bytes()
    }

    /// Blames the definition that most recent nodes call.
    pub(crate) fn busiest(&self) -> Growth {
        let recent = self.graph.nodes.iter().rev().take(1000).map(|node| self.terms.callees.get(node.callee)[0]);
        let definition = self.code.busiest(recent.map(|callee| self.terms.machine.heap.closure(callee).0));
        Growth { definition, kind: GrowthKind::States }
    }

    fn deliver(&mut self, findings: &mut Findings, client: Client, sent: SentId) {
        let Sent { node, message, .. } = self.graph.sent[sent];
        match client {
            // A call site that has asked again has no use for what its old target says.
            Client::CallSite(site) if self.graph.call_sites[site].target == Some(node) => {
                self.arrive(findings, site, self.graph.call_sites[site].query, message);
            }
            Client::Probe(arrival) => self.report(findings, arrival, sent),
            Client::Guess { site, ty } if self.is_answer(message) => {
                let query = self.graph.nodes[node].query;
                if !T::lists(self, ty, query) {
                    self.arrive(findings, site, query, message);
                }
            }
            _ => {}
        }
    }

    pub(crate) fn node(&mut self, callee: CalleeId, query: QueryId) -> NodeId {
        let Graph { node_index, nodes, queue, .. } = &mut self.graph;
        let (node, new) = node_index.insert(&[callee.index(), query.index()], |node| nodes[node].is(callee, query));
        if new {
            nodes.push(Node { callee, query, origin: None, last_sent: None, last_listener: None });
            queue.push_back(Task::Start(node));
        }
        node
    }

    pub(crate) fn listen(&mut self, callee: CalleeId, query: QueryId, client: Client) -> NodeId {
        let node = self.node(callee, query);
        let state = &mut self.graph.nodes[node];
        state.last_listener = Some(self.graph.listeners.push((state.last_listener, client)));
        self.graph.queue.extend(state.last_sent.map(|sent| Task::CatchUp { client, sent }));
        node
    }

    pub(super) fn send(&mut self, node: NodeId, key: &[u32], message: Message, cause: Cause) {
        let (id, new) = self.terms.message_keys.intern(key);
        if new {
            self.terms.messages.push(message);
        }
        if !self.graph.sent_keys.insert(node, id) {
            return;
        }
        if !message.callee.is_held() {
            T::on_answer(self, node);
        }
        let state = &mut self.graph.nodes[node];
        let sent = self.graph.sent.push(Sent { node, message: id, previous: state.last_sent, cause });
        state.last_sent = Some(sent);
        self.graph.queue.extend(state.last_listener.map(|listener| Task::Broadcast { listener, sent }));
    }

    /// Whether a probe's message is about its query's functions, and so belongs in an intersection type.
    pub(crate) fn is_answer(&self, message: MessageId) -> bool {
        !self.terms.messages[message].callee.is_held()
    }

    pub(crate) fn type_of(&self, node: NodeId, parameter: Parameter) -> IntersectionId {
        let Node { callee, query, .. } = self.graph.nodes[node];
        match parameter.is_held() {
            true => IntersectionId::new(self.terms.callees.get(callee)[1 + parameter.index()]),
            false => self.terms.types.type_in(query, parameter.index()),
        }
    }

    pub(super) fn arity(&self, node: NodeId, function: FunctionId) -> usize {
        match self.terms.shapes.callee(function) {
            Callee::Function => self.code.arity(function),
            Callee::Parameter(parameter) => self.terms.types.arity(self.type_of(node, parameter)),
            Callee::Frames | Callee::Halt => 0,
        }
    }
}
