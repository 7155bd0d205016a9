//! What one pass of saturation builds: nodes, their sites, and the messages between them.

use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::effects::Withheld;
use super::run::Thread;
use crate::vm::choice::Choice;
use crate::vm::heap::Word;
use crate::vm::store::{Column, Index, Interner, NONE, Pairs};

#[derive(Default)]
pub(super) struct Graph {
    pub(super) queue: VecDeque<Task>,
    /// Sites whose tables have grown. The youngest goes first, so that inner calls settle before outer ones move on.
    pub(super) outdated: BinaryHeap<u32>,
    /// By an object and a query to it.
    pub(super) node_index: Index,
    pub(super) nodes: Column<Node>,
    /// A node and a message that it sends.
    pub(super) sent_keys: Pairs,
    pub(super) sent: Column<Sent>,
    /// A call, then the node that makes it.
    pub(super) site_keys: Interner,
    pub(super) sites: Column<Site>,
    pub(super) actuals: Column<Actual>,
    /// A site and a message that has come to it.
    pub(super) arrival_keys: Pairs,
    pub(super) arrivals: Column<Arrival>,
    /// In a rehearsal, the arrivals for which real nodes have probed a closure.
    pub(super) real_probes: Column<u32>,
    /// A stack, a node, a continuation, and the bounds of a choice.
    pub(super) fork_keys: Interner,
    pub(super) forks: Column<Thread>,
    pub(super) steps: Column<Step>,
    /// Linked lists: each item comes with the index of the one before it.
    pub(super) listeners: Column<(u32, Client)>,
    pub(super) deferred: Column<(u32, Effect)>,
    /// Nodes that wait for a word to be part of a real call.
    pub(super) parked: FxHashMap<Word, Vec<u32>>,
    /// In a rehearsal, the table of each object that has given no answer since it was examined.
    pub(super) examined: FxHashMap<u32, u32>,
    pub(super) withheld: Withheld,
}

/// A call, with its functions known by their tables.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) object: u32,
    pub(super) query: u32,
    /// Who first needed it in a real run. Until someone does, the node only answers a test or a guess.
    pub(super) origin: Option<Client>,
    pub(super) is_parked: bool,
    pub(super) last_sent: u32,
    pub(super) last_listener: u32,
    pub(super) last_deferred: u32,
}

/// Who listens to a node's messages.
#[derive(Clone, Copy)]
pub(super) enum Client {
    Root,
    Site(u32),
    /// The arrival whose query the node answers.
    Probe(u32),
    /// A site that takes the node's answers for those of its callee's table.
    Guess {
        site: u32,
        table: u32,
    },
}

/// What a node does besides sending messages. It counts only once the node is real.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    Needs {
        node: u32,
        client: Client,
    },
    Mark(u32),
    Fail {
        event: u32,
        trail: u32,
    },
    Result(Word),
    /// The address of a choice.
    TooWide(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Sent {
    pub(super) node: u32,
    pub(super) message: u32,
    pub(super) previous: u32,
    pub(super) cause: Cause,
}

/// How a node first came to send a message.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Jump {
        trail: u32,
    },
    Query {
        site: u32,
    },
    /// It passes on the query of an arrival or, unless `sent` is `NONE`, one from the probe for that arrival.
    Relay {
        arrival: u32,
        sent: u32,
    },
}

/// The last step of a trail, which says how a node's run got somewhere.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Chose {
        previous: u32,
        value: Word,
    },
    /// It took the jump of an arrival or, unless `sent` is `NONE`, one from the probe for that arrival.
    Jumped {
        arrival: u32,
        sent: u32,
    },
}

/// A call that a node makes.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) node: u32,
    pub(super) trail: u32,
    /// A function or a parameter.
    pub(super) callee: Word,
    pub(super) query: u32,
    /// The node of a function and that query.
    pub(super) target: u32,
    pub(super) first_actual: u32,
    pub(super) asked: bool,
    /// Whether it has asked more than one query.
    pub(super) has_moved: bool,
    pub(super) outdated: bool,
}

/// A function that a site passes by its table.
#[derive(Clone, Copy)]
pub(super) struct Actual {
    pub(super) value: Word,
    /// Its object and the parameters that this holds, once it has been probed.
    pub(super) object: u32,
    pub(super) holding: u32,
    pub(super) last_arrival: u32,
    pub(super) outdated: bool,
}

/// A message that has come to a site from its callee.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) site: u32,
    pub(super) message: u32,
    /// The query that led to it.
    pub(super) query: u32,
    /// If it asks a closure: the node that answers, and the arrival before it for the same actual.
    pub(super) probe: u32,
    pub(super) previous: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    Start(u32),
    Choose {
        fork: u32,
        choice: Choice,
        number: u32,
    },
    /// Gives a message to a listener and to all before it.
    Broadcast {
        listener: u32,
        sent: u32,
    },
    /// Gives a client a message and all that were sent before it.
    CatchUp {
        client: Client,
        sent: u32,
    },
    /// Gives a site a message from its callee's table.
    Answer {
        site: u32,
        query: u32,
        message: u32,
    },
    /// Lets a deferred effect count, and all before it.
    Release {
        node: u32,
        deferred: u32,
    },
}

impl Node {
    #[inline]
    pub(super) fn is(&self, object: u32, query: u32) -> bool {
        self.object == object && self.query == query
    }
}

impl Graph {
    pub(super) fn find(&self, object: u32, query: u32) -> Option<u32> {
        self.node_index.find(&[object, query], |node| self.nodes[node].is(object, query))
    }

    /// What a node has sent, latest first: each index into `sent`, with its message.
    pub(super) fn sent_by(&self, node: u32) -> impl Iterator<Item = (u32, u32)> {
        let mut sent = self.nodes[node].last_sent;
        std::iter::from_fn(move || {
            let Sent { message, previous, .. } = (sent != NONE).then(|| self.sent[sent])?;
            Some((std::mem::replace(&mut sent, previous), message))
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let keys = [&self.site_keys, &self.fork_keys];
        let columns = [
            self.node_index.bytes(),
            self.real_probes.bytes(),
            self.sent_keys.bytes(),
            self.arrival_keys.bytes(),
            self.nodes.bytes(),
            self.sent.bytes(),
            self.sites.bytes(),
            self.actuals.bytes(),
            self.arrivals.bytes(),
            self.forks.bytes(),
            self.steps.bytes(),
            self.listeners.bytes(),
            self.deferred.bytes(),
            2 * self.queue.capacity() * size_of::<Task>(),
            self.parked.capacity() * 64 + self.examined.capacity() * 12,
            self.withheld.bytes(),
        ];
        keys.into_iter().map(Interner::bytes).chain(columns).sum()
    }
}
