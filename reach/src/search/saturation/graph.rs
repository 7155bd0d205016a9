//! What the engine builds: nodes, their call sites, and the messages between them.

use std::collections::{BinaryHeap, VecDeque};
use std::iter::successors;

use super::engine::{CalleeId, HoldingId};
use super::run::Thread;
use super::types::{IntersectionId, MessageId, QueryId};
use crate::ir::id::ids;
use crate::vm::choice::Choice;
use crate::vm::code::{Address, EventId};
use crate::vm::heap::Word;
use crate::vm::store::{Column, Index, Interner, Pairs};

ids!(NodeId, SentId, CallSiteId, ActualId, ArrivalId, ForkId, StepId, ListenerId);

/// How a node's run got somewhere, by the last step on the way.
pub(crate) type Trail = Option<StepId>;

#[derive(Default)]
pub(crate) struct Graph {
    pub(crate) queue: VecDeque<Task>,
    /// Call sites whose types have grown. The youngest goes first, so that inner calls settle before outer ones.
    pub(super) outdated: BinaryHeap<CallSiteId>,
    /// By a callee and a query to it.
    pub(super) node_index: Index,
    pub(crate) nodes: Column<NodeId, Node>,
    /// A node and a message that it sends.
    pub(crate) sent_keys: Pairs,
    pub(super) sent: Column<SentId, Sent>,
    /// A call, then the node that makes it.
    pub(super) call_site_keys: Interner<CallSiteId>,
    pub(crate) call_sites: Column<CallSiteId, CallSite>,
    pub(super) actuals: Column<ActualId, Actual>,
    /// A call site and a message that has come to it.
    pub(super) arrival_keys: Pairs,
    pub(crate) arrivals: Column<ArrivalId, Arrival>,
    /// A stack, a node, a continuation, and the bounds of a choice.
    pub(super) fork_keys: Interner<ForkId>,
    pub(super) forks: Column<ForkId, Thread>,
    pub(super) steps: Column<StepId, Step>,
    /// Each comes with the listener before it at the same node.
    pub(crate) listeners: Column<ListenerId, (Option<ListenerId>, Client)>,
    /// A choice that was too wide to list, or an instruction whose value was too large to make.
    pub(crate) too_large: Option<Address>,
}

/// A call, with its functions known by their intersection types.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) callee: CalleeId,
    pub(crate) query: QueryId,
    /// Who first needed it in a real run. Until someone does, the node only answers a test or a guess.
    pub(crate) origin: Option<Client>,
    pub(super) last_sent: Option<SentId>,
    pub(crate) last_listener: Option<ListenerId>,
}

/// Who listens to a node's messages.
#[derive(Clone, Copy)]
pub(crate) enum Client {
    Root,
    CallSite(CallSiteId),
    /// The arrival whose query the node answers.
    Probe(ArrivalId),
    /// A call site that takes the node's answers for those that its callee's type does not list.
    Guess {
        site: CallSiteId,
        ty: IntersectionId,
    },
}

/// What a node does besides sending messages.
#[derive(Clone, Copy)]
pub(crate) enum Effect {
    Needs { node: NodeId, client: Client },
    Mark(EventId),
    Fail { event: EventId, trail: Trail },
    Result(Word),
    TooLarge(Address),
}

#[derive(Clone, Copy)]
pub(super) struct Sent {
    pub(super) node: NodeId,
    pub(super) message: MessageId,
    pub(super) previous: Option<SentId>,
    pub(super) cause: Cause,
}

/// How a node first came to send a message.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Jump(Trail),
    Query(CallSiteId),
    Relay(Source),
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    Chose { previous: Trail, value: Word },
    Jumped(Source),
}

/// The message of an arrival or, with `sent`, one from the probe for that arrival.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub(super) arrival: ArrivalId,
    pub(super) sent: Option<SentId>,
}

/// A call that a node makes.
#[derive(Clone, Copy)]
pub(crate) struct CallSite {
    pub(crate) node: NodeId,
    pub(super) trail: Trail,
    /// A function or a parameter.
    pub(super) callee: Word,
    pub(super) query: QueryId,
    /// The node of a function and that query.
    pub(super) target: Option<NodeId>,
    pub(super) first_actual: ActualId,
    pub(super) asked: bool,
    /// Whether it has asked more than one query.
    pub(crate) has_moved: bool,
    pub(super) outdated: bool,
}

/// A function that a call site passes by its type.
#[derive(Clone, Copy)]
pub(super) struct Actual {
    pub(super) value: Word,
    /// How it is called and the parameters that it holds, once it has been probed.
    pub(super) probed: Option<(CalleeId, HoldingId)>,
    pub(super) last_arrival: Option<ArrivalId>,
    pub(super) outdated: bool,
}

/// A message that has come to a call site from its callee.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub(crate) site: CallSiteId,
    pub(crate) message: MessageId,
    /// The query that led to it.
    pub(crate) query: QueryId,
    /// If it asks a closure: the node that answers, and the arrival before it for the same actual.
    pub(super) probe: Option<NodeId>,
    pub(super) previous: Option<ArrivalId>,
}

#[derive(Clone, Copy)]
pub(crate) enum Task {
    Start(NodeId),
    Choose { fork: ForkId, choice: Choice, number: u32 },
    // Gives a message to a listener and to all before it.
    Broadcast { listener: ListenerId, sent: SentId },
    // Gives a client a message and all that were sent before it.
    CatchUp { client: Client, sent: SentId },
    // Gives a call site a message from its callee's type.
    Answer { site: CallSiteId, query: QueryId, message: MessageId },
}

impl Node {
    #[inline]
    pub(super) fn is(&self, callee: CalleeId, query: QueryId) -> bool {
        self.callee == callee && self.query == query
    }
}

impl Graph {
    pub(crate) fn find(&self, callee: CalleeId, query: QueryId) -> Option<NodeId> {
        self.node_index.find(&[callee.index(), query.index()], |node| self.nodes[node].is(callee, query))
    }

    /// What a node has sent, latest first.
    pub(crate) fn sent_by(&self, node: NodeId) -> impl Iterator<Item = (SentId, MessageId)> {
        let sent = successors(self.nodes[node].last_sent, |&sent| self.sent[sent].previous);
        sent.map(|sent| (sent, self.sent[sent].message))
    }

    /// The nodes that answer the queries which have come for an actual.
    pub(super) fn probes(&self, actual: ActualId) -> impl Iterator<Item = NodeId> {
        let arrivals = successors(self.actuals[actual].last_arrival, |&arrival| self.arrivals[arrival].previous);
        arrivals.filter_map(|arrival| self.arrivals[arrival].probe)
    }

    /// The node that an arrival has come to.
    pub(crate) fn receiver(&self, arrival: ArrivalId) -> NodeId {
        self.call_sites[self.arrivals[arrival].site].node
    }

    pub(super) fn bytes(&self) -> usize {
        let keys = self.call_site_keys.bytes() + self.fork_keys.bytes() + self.node_index.bytes();
        let pairs = self.sent_keys.bytes() + self.arrival_keys.bytes();
        let calls = self.nodes.bytes() + self.call_sites.bytes() + self.actuals.bytes() + self.forks.bytes();
        let messages = self.sent.bytes() + self.arrivals.bytes() + self.steps.bytes() + self.listeners.bytes();
        keys + pairs + calls + messages + 2 * self.queue.capacity() * size_of::<Task>()
    }
}
