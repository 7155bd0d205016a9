//! The complete strategy: describes each function by how it answers the calls that it really gets.
//!
//! docs/reachability.md explains the method and its words: node, table, query, message, site and probe.
//! A call is a list of words: a continuation, a callee, and its arguments. Returning is a call of the continuation.

mod run;
mod shapes;
mod witness;

use std::collections::{BinaryHeap, VecDeque};

use smallvec::SmallVec;

use self::run::Thread;
use self::shapes::{Callee, Parameter, Shapes};
use crate::budget::Budget;
use crate::choice::Choice;
use crate::code::Code;
use crate::findings::Findings;
use crate::heap::{self, Word};
use crate::machine::Machine;
use crate::store::{Column, Interner, NONE};
use crate::{Growth, GrowthKind};

type Words = SmallVec<[u32; 16]>;

pub(crate) fn knob(name: &str, default: u32) -> u32 {
    std::env::var(name).ok().and_then(|it| it.parse().ok()).unwrap_or(default)
}

pub(crate) struct Saturation {
    machine: Machine,
    shapes: Shapes,
    queue: VecDeque<Task>,
    /// Sites whose tables have grown. The youngest goes first, so that inner calls settle before outer ones move on.
    outdated: BinaryHeap<u32>,

    /// An arity, then sorted pairs of a query and a message that it leads to.
    tables: Interner,
    /// A function value, then the table of each parameter that it holds.
    objects: Interner,
    /// The number of parameters, their tables, then a continuation and arguments.
    queries: Interner,
    /// A parameter and a query to it; or `NONE` and a call whose only functions are parameters or concrete.
    messages: Interner,
    /// An object and a query to it.
    nodes: Interner,
    node_states: Column<Node>,
    /// A node and a message that it sends.
    sent: Interner,
    sent_states: Column<Sent>,
    /// A node, then a call that it makes.
    sites: Interner,
    site_states: Column<Site>,
    actuals: Column<Actual>,
    /// Lists of parameters.
    holdings: Interner,
    /// A site and a message that has come to it.
    arrivals: Interner,
    arrival_states: Column<Arrival>,
    listeners: Column<Listener>,
    /// A stack, a node, a continuation, and the bounds of a choice.
    forks: Interner,
    fork_threads: Column<Thread>,
    steps: Column<Step>,

    /// Failures that still lack their witness: an event, a node and a trail.
    failures: Vec<(u32, u32, u32)>,
    witness_work: u32,
    /// The address of a choice that is too wide to follow.
    pub(crate) too_wide: Option<u32>,
    fuel: u32,
    mode: u32,
}

#[derive(Clone, Copy)]
struct Node {
    last_sent: u32,
    last_listener: u32,
    /// Who first needed it.
    origin: Client,
}

#[derive(Clone, Copy)]
enum Client {
    Root,
    Site(u32),
    /// The arrival whose query the node answers.
    Probe(u32),
}

#[derive(Clone, Copy)]
struct Listener {
    previous: u32,
    client: Client,
}

#[derive(Clone, Copy)]
struct Sent {
    previous: u32,
    cause: Cause,
}

/// How a node came to send a message.
#[derive(Clone, Copy)]
enum Cause {
    Jump {
        trail: u32,
    },
    Query {
        site: u32,
    },
    /// It passes on the query of an arrival, or what the probe for that query sent.
    Relay {
        arrival: u32,
        sent: u32,
    },
}

/// A step of a trail, which says how a node's run got somewhere.
#[derive(Clone, Copy)]
enum Step {
    Chose {
        previous: u32,
        value: Word,
    },
    /// It took the jump of an arrival, or one that the probe for the arrival sent.
    Jumped {
        arrival: u32,
        sent: u32,
    },
}

#[derive(Clone, Copy)]
struct Site {
    trail: u32,
    /// A function or a parameter.
    callee: Word,
    query: u32,
    /// The node of the function and that query.
    target: u32,
    first_actual: u32,
    outdated: bool,
}

/// A function that a site passes by its table.
#[derive(Clone, Copy)]
struct Actual {
    value: Word,
    /// Its object, and the parameters that this holds, once it has been probed.
    object: u32,
    holding: u32,
    last_arrival: u32,
    outdated: bool,
}

#[derive(Clone, Copy)]
struct Arrival {
    /// The site's query at the time.
    query: u32,
    /// The node that answers it, and the arrival before it for the same actual.
    probe: u32,
    previous: u32,
}

#[derive(Clone, Copy)]
enum Task {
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
    /// Gives a site a message from a parameter's table.
    Answer {
        site: u32,
        query: u32,
        message: u32,
    },
}

impl Saturation {
    pub(crate) fn new(code: &Code) -> Self {
        let mut this = Saturation {
            machine: Machine::new(code),
            shapes: Shapes::new(code),
            queue: VecDeque::new(),
            outdated: BinaryHeap::new(),
            tables: Interner::default(),
            objects: Interner::default(),
            queries: Interner::default(),
            messages: Interner::default(),
            nodes: Interner::default(),
            node_states: Column::default(),
            sent: Interner::default(),
            sent_states: Column::default(),
            sites: Interner::default(),
            site_states: Column::default(),
            actuals: Column::default(),
            holdings: Interner::default(),
            arrivals: Interner::default(),
            arrival_states: Column::default(),
            listeners: Column::default(),
            forks: Interner::default(),
            fork_threads: Column::default(),
            steps: Column::default(),
            failures: Vec::new(),
            witness_work: witness::WORK,
            too_wide: None,
            fuel: knob("FUEL", 8),
            mode: knob("MODE", 0),
        };
        let object = this.objects.intern(&[heap::bare_function(code.entry)]).0;
        let query = this.queries.intern(&[0, this.shapes.halt()]).0;
        this.listen(object, query, Client::Root);
        this
    }

    /// Does about `work` more instructions' worth. Returns whether nothing is left to do.
    pub(crate) fn advance(&mut self, code: &Code, findings: &mut Findings, budget: &Budget, work: u64) -> bool {
        let end = self.machine.work + work;
        while self.machine.work < end {
            self.machine.work += 16;
            if let Some(task) = self.queue.pop_front() {
                self.execute(code, findings, task);
            } else if let Some(site) = self.outdated.pop() {
                self.update(site);
            } else {
                return true;
            }
            while let Some((event, node, trail)) = self.failures.pop() {
                findings.fail(event, self.witness(code, budget, node, trail), false);
            }
        }
        false
    }

    pub(crate) fn growth(&self, code: &Code) -> Growth {
        if let Some(pc) = self.too_wide {
            return Growth { definition: code.definition_at(pc), kind: GrowthKind::Choices };
        }
        if let Some(pc) = self.machine.runaway() {
            return Growth { definition: code.definition_at(pc), kind: GrowthKind::Integers };
        }
        if knob("STATS", 0) == 1 {
            eprint!("{} ", self.stats());
        }
        let recent = self.nodes.len().saturating_sub(1000)..self.nodes.len();
        let functions = recent.map(|node| self.machine.heap.closure(self.objects.get(self.key(node).0)[0]).0);
        Growth { definition: code.busiest(functions), kind: GrowthKind::States }
    }

    pub(crate) fn stats(&self) -> String {
        format!(
            "nodes {} sites {} sent {} arr {} tables {} queries {} objs {} MB {}",
            self.nodes.len(),
            self.sites.len(),
            self.sent.len(),
            self.arrivals.len(),
            self.tables.len(),
            self.queries.len(),
            self.objects.len(),
            self.bytes() >> 20
        )
    }

    pub(crate) fn bytes(&self) -> usize {
        let interners = [
            &self.tables,
            &self.objects,
            &self.queries,
            &self.messages,
            &self.nodes,
            &self.sent,
            &self.sites,
            &self.holdings,
            &self.arrivals,
            &self.forks,
        ];
        let columns = [
            self.node_states.bytes(),
            self.sent_states.bytes(),
            self.site_states.bytes(),
            self.actuals.bytes(),
            self.arrival_states.bytes(),
            self.listeners.bytes(),
            self.fork_threads.bytes(),
            self.steps.bytes(),
            self.machine.heap.bytes(),
            self.shapes.bytes(),
            2 * self.queue.capacity() * size_of::<Task>(),
        ];
        interners.into_iter().map(Interner::bytes).chain(columns).sum()
    }

    fn execute(&mut self, code: &Code, findings: &mut Findings, task: Task) {
        match task {
            Task::Start(node) => self.start(code, findings, node),
            Task::Choose { fork, choice, number } => self.choose(code, findings, fork, choice, number),
            Task::Broadcast { listener, sent } => {
                let Listener { previous, client } = self.listeners[listener];
                if previous != NONE {
                    self.queue.push_front(Task::Broadcast { listener: previous, sent });
                }
                self.deliver(code, findings, client, sent);
            }
            Task::CatchUp { client, sent } => {
                let previous = self.sent_states[sent].previous;
                if previous != NONE {
                    self.queue.push_front(Task::CatchUp { client, sent: previous });
                }
                self.deliver(code, findings, client, sent);
            }
            Task::Answer { site, query, message } => self.arrive(code, findings, site, query, message),
        }
    }

    /// Makes a saturated call on behalf of `node`.
    fn perform(&mut self, code: &Code, findings: &mut Findings, node: u32, trail: u32, mut call: Words) {
        let (function, held) = self.machine.heap.closure(call[1]);
        call[1] = heap::bare_function(function);
        call.insert_from_slice(2, held);
        self.machine.work += 16 + 2 * call.len() as u64;
        let parameter = match self.shapes.callee(function) {
            Callee::Halt => return findings.result(self.machine.heap.export(code, call[2])),
            Callee::Parameter(parameter) => Some(parameter),
            Callee::Function | Callee::Frames => None,
        };
        let mut words = Words::from_slice(&call[1..]);
        words[0] = call[0];
        self.shapes.abstract_all(&mut self.machine.heap, &mut words);

        // If every function in the call comes from one supplier, that supplier can make the call itself.
        let is_beside =
            |callee: Parameter, word| self.shapes.as_parameter(word).is_some_and(|it| it.is_held() == callee.is_held());
        if parameter.is_some_and(|callee| self.shapes.replaced.iter().all(|&word| is_beside(callee, word))) {
            call.insert(0, NONE);
            let message = self.messages.intern(&call).0;
            return self.send(node, message, Cause::Jump { trail });
        }

        let callee = call[1];
        call.insert(0, node);
        let (site, new) = self.sites.intern(&call);
        if !new {
            return;
        }
        let first_actual = self.actuals.len();
        let mut query = Words::from_slice(&[self.shapes.replaced.len() as u32]);
        for index in 0..self.shapes.replaced.len() {
            let value = self.shapes.replaced[index];
            self.actuals.push(Actual { value, object: NONE, holding: NONE, last_arrival: NONE, outdated: false });
            query.push(match self.shapes.as_parameter(value) {
                Some(parameter) if self.mode & 1 == 0 => self.table(node, parameter),
                _ => {
                    let (function, held) = self.machine.heap.closure(value);
                    let arity = self.arity(code, node, function).saturating_sub(held.len());
                    self.tables.intern(&[arity as u32]).0
                }
            });
        }
        query.extend_from_slice(&words);
        self.site_states.push(Site { trail, callee, query: NONE, target: NONE, first_actual, outdated: false });
        self.ask(site, &query);
    }

    /// Puts a new query to the site's callee.
    fn ask(&mut self, site: u32, query: &[u32]) {
        let query = self.queries.intern(query).0;
        let state = &mut self.site_states[site];
        if std::mem::replace(&mut state.query, query) == query {
            return;
        }
        let Some(parameter) = self.shapes.as_parameter(state.callee) else {
            let object = self.objects.intern(&[state.callee]).0;
            self.site_states[site].target = self.listen(object, query, Client::Site(site));
            return;
        };
        let node = self.sites.get(site)[0];
        let message = self.messages.intern(&[parameter.0, query]).0;
        self.send(node, message, Cause::Query { site });
        let answers = answers(self.tables.get(self.table(node, parameter)), query);
        self.queue.extend(answers.iter().map(|&[_, message]| Task::Answer { site, query, message }));
    }

    fn listen(&mut self, object: u32, query: u32, client: Client) -> u32 {
        let (node, new) = self.nodes.intern(&[object, query]);
        if new {
            self.node_states.push(Node { last_sent: NONE, last_listener: NONE, origin: client });
            self.queue.push_back(Task::Start(node));
        }
        let state = &mut self.node_states[node];
        state.last_listener = self.listeners.push(Listener { previous: state.last_listener, client });
        if state.last_sent != NONE {
            self.queue.push_back(Task::CatchUp { client, sent: state.last_sent });
        }
        node
    }

    fn send(&mut self, node: u32, message: u32, cause: Cause) {
        let (sent, new) = self.sent.intern(&[node, message]);
        if new {
            let state = &mut self.node_states[node];
            state.last_sent = self.sent_states.push(Sent { previous: state.last_sent, cause });
            self.queue.push_back(Task::Broadcast { listener: state.last_listener, sent });
        }
    }

    fn deliver(&mut self, code: &Code, findings: &mut Findings, client: Client, sent: u32) {
        let (sender, message) = pair(self.sent.get(sent));
        match client {
            Client::Site(site) if self.site_states[site].target == sender => {
                self.arrive(code, findings, site, self.site_states[site].query, message);
            }
            Client::Probe(arrival) => self.report(code, findings, arrival, sent),
            Client::Root | Client::Site(_) => {}
        }
    }

    /// The site's callee calls one of the functions that the site passed.
    fn arrive(&mut self, code: &Code, findings: &mut Findings, site: u32, query: u32, message: u32) {
        let (arrival, new) = self.arrivals.intern(&[site, message]);
        if !new {
            return;
        }
        self.arrival_states.push(Arrival { query, probe: NONE, previous: NONE });
        let node = self.sites.get(site)[0];
        let first = self.site_states[site].first_actual;
        let (parameter, asked) = pair(self.messages.get(message));
        if parameter == NONE {
            let count = self.queries.get(query)[0];
            let values: Words = (first..first + count).map(|actual| self.actuals[actual].value).collect();
            return self.jump(code, findings, message, &values, arrival, NONE);
        }
        let index = first + Parameter(parameter).index() as u32;
        let Actual { value, object, last_arrival, .. } = self.actuals[index];
        if let Some(parameter) = self.shapes.as_parameter(value) {
            if self.mode & 1 == 1 && !answers(self.tables.get(self.table(node, parameter)), asked).is_empty() {
                self.actuals[index].last_arrival = arrival;
                self.arrival_states[arrival].previous = last_arrival;
                self.outdate(site, index);
            }
            let message = self.messages.intern(&[parameter.0, asked]).0;
            return self.send(node, message, Cause::Relay { arrival, sent: NONE });
        }
        if object == NONE {
            (self.actuals[index].object, self.actuals[index].holding) = self.object(node, value);
        }
        self.actuals[index].last_arrival = arrival;
        let probe = self.listen(self.actuals[index].object, asked, Client::Probe(arrival));
        self.arrival_states[arrival] = Arrival { query, probe, previous: last_arrival };
    }

    /// The object for a closure of `node`, and the parameters that it holds.
    fn object(&mut self, node: u32, value: Word) -> (u32, u32) {
        let mut key = Words::from_slice(&[self.shapes.rename(&mut self.machine.heap, value)]);
        let held = self.shapes.replaced.iter().filter_map(|&word| self.shapes.as_parameter(word));
        key.extend(held.map(|parameter| self.table(node, parameter)));
        (self.objects.intern(&key).0, self.holdings.intern(&self.shapes.replaced).0)
    }

    /// A probe calls a function: one that its closure holds, or one of its query.
    fn report(&mut self, code: &Code, findings: &mut Findings, arrival: u32, sent: u32) {
        let (site, index) = self.actual_of(arrival);
        let message = self.sent.get(sent)[1];
        let key = self.messages.get(message);
        let callee = if key[0] == NONE { self.shapes.as_parameter(key[2]) } else { Some(Parameter(key[0])) };
        let Some(callee) = callee.filter(|callee| callee.is_held()) else { return self.outdate(site, index) };
        let held = self.holdings.get(self.actuals[index].holding);
        if key[0] == NONE {
            return self.jump(code, findings, message, &Words::from_slice(held), arrival, sent);
        }
        if let Some(parameter) = self.shapes.as_parameter(held[callee.index()]) {
            let message = self.messages.intern(&[parameter.0, key[1]]).0;
            self.send(self.sites.get(site)[0], message, Cause::Relay { arrival, sent });
        }
    }

    fn jump(&mut self, code: &Code, findings: &mut Findings, message: u32, values: &[Word], arrival: u32, sent: u32) {
        let mut call = Words::from_slice(&self.messages.get(message)[1..]);
        self.shapes.substitute(&mut self.machine.heap, &mut call, values);
        let trail = self.steps.push(Step::Jumped { arrival, sent });
        self.perform(code, findings, self.sites.get(self.arrivals.get(arrival)[0])[0], trail, call);
    }

    fn outdate(&mut self, site: u32, actual: u32) {
        self.actuals[actual].outdated = true;
        if !std::mem::replace(&mut self.site_states[site].outdated, true) {
            self.outdated.push(site);
        }
    }

    /// Asks the site's callee again, with all that is now known of the functions passed.
    fn update(&mut self, site: u32) {
        self.site_states[site].outdated = false;
        let Site { query, first_actual, .. } = self.site_states[site];
        let mut query = Words::from_slice(self.queries.get(query));
        let mut entries = Vec::new();
        for index in 0..query[0] {
            let actual = &mut self.actuals[first_actual + index];
            if !std::mem::take(&mut actual.outdated) {
                continue;
            }
            let value = actual.value;
            let mut arrival = actual.last_arrival;
            entries.clear();
            while arrival != NONE {
                let Arrival { probe, previous, .. } = self.arrival_states[arrival];
                if let Some(parameter) = self.shapes.as_parameter(value) {
                    let asked = self.messages.get(self.arrivals.get(arrival)[1])[1];
                    entries.extend_from_slice(answers(
                        self.tables.get(self.table(self.sites.get(site)[0], parameter)),
                        asked,
                    ));
                    arrival = previous;
                    continue;
                }
                let (asked, mut sent) = (self.key(probe).1, self.node_states[probe].last_sent);
                while sent != NONE {
                    let message = self.sent.get(sent)[1];
                    let key = self.messages.get(message);
                    let callee =
                        if key[0] == NONE { self.shapes.as_parameter(key[2]) } else { Some(Parameter(key[0])) };
                    if callee.is_some_and(|callee| !callee.is_held()) {
                        entries.push([asked, message]);
                    }
                    sent = self.sent_states[sent].previous;
                    self.machine.work += 4;
                }
                arrival = previous;
            }
            entries.sort_unstable();
            let table = &mut query[index as usize + 1];
            let mut key = Words::from_slice(&self.tables.get(*table)[..1]);
            key.extend_from_slice(entries.as_flattened());
            *table = self.tables.intern(&key).0;
        }
        self.ask(site, &query);
    }

    /// The site of an arrival that is a query, and the actual that it is for.
    fn actual_of(&self, arrival: u32) -> (u32, u32) {
        let (site, message) = pair(self.arrivals.get(arrival));
        (site, self.site_states[site].first_actual + Parameter(self.messages.get(message)[0]).index() as u32)
    }

    fn key(&self, node: u32) -> (u32, u32) {
        pair(self.nodes.get(node))
    }

    /// A query's continuation and arguments.
    fn words(&self, query: u32) -> &[Word] {
        let key = self.queries.get(query);
        &key[1 + key[0] as usize..]
    }

    fn table(&self, node: u32, parameter: Parameter) -> u32 {
        let (object, query) = self.key(node);
        let key = if parameter.is_held() { self.objects.get(object) } else { self.queries.get(query) };
        key[1 + parameter.index()]
    }

    fn arity(&self, code: &Code, node: u32, function: u32) -> usize {
        match self.shapes.callee(function) {
            Callee::Function => code.arity(function),
            Callee::Parameter(parameter) => self.tables.get(self.table(node, parameter))[0] as usize,
            Callee::Frames | Callee::Halt => 0,
        }
    }
}

fn pair(key: &[u32]) -> (u32, u32) {
    (key[0], key[1])
}

/// The entries of a table for one query.
fn answers(table: &[u32], query: u32) -> &[[u32; 2]] {
    let entries = table[1..].as_chunks().0;
    let rest = &entries[entries.partition_point(|entry| entry[0] < query)..];
    &rest[..rest.partition_point(|entry| entry[0] == query)]
}
