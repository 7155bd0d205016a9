//! The complete strategy: describes each function by how it answers the calls that it really gets.
//!
//! docs/reachability.md explains the method and its words: node, site, table, query, jump and probe.
//! A call is a list of words: a continuation, a callee, and its arguments. Returning is a call of the continuation.

mod blur;
mod calls;
mod cycles;
mod data;
mod effects;
mod exams;
mod graph;
mod rehearse;
mod review;
mod run;
mod shapes;
mod tables;
mod witness;

use std::mem::take;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use self::blur::Blur;
use self::graph::{Cause, Client, Graph, Node, Sent, Task};
use self::rehearse::Rehearsal;
use self::review::Review;
use self::shapes::{Callee, Parameter, Shapes};
use self::tables::Tables;
use crate::ir::Program;
use crate::search::findings::Findings;
use crate::search::report::{Growth, GrowthKind};
use crate::search::{Progress, Search};
use crate::vm::budget::Reason;
use crate::vm::budget::{Budget, discard};
use crate::vm::code::Code;
use crate::vm::heap;
use crate::vm::machine::Machine;
use crate::vm::store::{Column, Interner, NONE};

type Words = SmallVec<[u32; 16]>;

pub(crate) struct Saturation<'a> {
    code: &'a Code,
    entry: u32,
    terms: Terms,
    graph: Graph,
    rehearsal: Option<Rehearsal>,
    blur: Option<Blur>,
    limits: Limits,
    /// The marks that the machine has just run.
    marks: Vec<u32>,
    /// Failures that still lack their witness: an event, a node and a trail.
    failures: Vec<(u32, u32, u32)>,
    /// The events whose witness it has tried to build.
    walked: FxHashSet<u32>,
    witness_work: u32,
    /// The address of a choice that was too wide to follow.
    too_wide: Option<u32>,
    /// How often a site has had to ask again.
    repeats: u64,
}

/// How much stays concrete. Any finite limits give the same findings.
#[derive(Clone, Copy)]
struct Limits {
    /// How many calls a node may run itself.
    fuel: u32,
    /// How many closures may stay concrete at one place.
    closures: usize,
    /// How deep a closure may be for its probe to run it. That can build a deeper one.
    depth: u8,
}

/// Everything that has a meaning outside of one pass.
#[derive(Default)]
struct Terms {
    machine: Machine,
    shapes: Shapes,
    tables: Tables,
    /// A function value, then the table of each parameter that it holds.
    objects: Interner,
    /// Lists of parameters.
    holdings: Interner,
    /// For a jump its call; otherwise a parameter and a query.
    message_keys: Interner,
    messages: Column<Message>,
}

/// A node's call of one of its parameters.
#[derive(Clone, Copy)]
struct Message {
    callee: Parameter,
    /// `NONE` for a jump: a call whose only functions are parameters or concrete.
    query: u32,
}

impl Search for Saturation<'_> {
    fn advance(&mut self, findings: &mut Findings, budget: &Budget, work: u64) -> Result<Progress, Reason> {
        if self.review_early(budget)? {
            self.begin_pass();
        }
        let end = self.work() + work;
        while self.work() < end {
            self.terms.machine.work += 16;
            if let Some(task) = self.graph.queue.pop_front() {
                self.execute(findings, task);
            } else if let Some(site) = self.graph.outdated.pop() {
                self.update(findings, site);
            } else if !self.release(findings) {
                match self.end_pass(budget)? {
                    Progress::Unfinished => {}
                    progress => return Ok(progress),
                }
            }
            self.report_failures(findings, budget);
        }
        Ok(Progress::Unfinished)
    }

    fn bytes(&self) -> usize {
        let Terms { machine, shapes, tables, objects, holdings, message_keys, messages } = &self.terms;
        let terms = machine.heap.bytes() + shapes.bytes() + tables.bytes() + objects.bytes() + holdings.bytes();
        let rehearsal = self.rehearsal.as_ref().map_or(0, Rehearsal::bytes);
        let blur = self.blur.as_ref().map_or(0, Blur::bytes);
        terms + message_keys.bytes() + messages.bytes() + self.graph.bytes() + rehearsal + blur
    }
}

impl Drop for Saturation<'_> {
    fn drop(&mut self) {
        let bytes = self.bytes();
        discard(bytes, (take(&mut self.terms), take(&mut self.graph), self.rehearsal.take(), self.blur.take()));
    }
}

impl<'a> Saturation<'a> {
    /// `entry` is a function of no parameters.
    pub(crate) fn new(code: &'a Code, entry: u32) -> Self {
        Self::with(code, entry, None, Limits { fuel: 8, closures: 32, depth: 0 })
    }

    /// A plain saturation from another entry point, which knows how long witnesses have turned out to be.
    pub(crate) fn successor(&self, entry: u32) -> Self {
        let mut next = Self::new(self.code, entry);
        next.witness_work = self.witness_work;
        next
    }

    /// The same procedure, but it guesses what tables would grow to. That is mostly far cheaper, but need not end.
    pub(crate) fn rehearsing(program: &Program, code: &'a Code, budget: &Budget) -> Self {
        // Every closure is probed with every test, so it pays to have few of both.
        let limits = Limits { fuel: 0, closures: 1, depth: 6 };
        Self::with(code, code.entry, Some(Rehearsal::new(program, code, budget)), limits)
    }

    /// A search that reports nothing, and gives a bound if it ends.
    pub(crate) fn blurring(code: &'a Code) -> Self {
        Self::new(code, code.entry).blurred()
    }

    /// The same, but it blurs only the closures that a rehearsal cannot tell apart.
    pub(crate) fn sharpening(program: &Program, code: &'a Code, budget: &Budget) -> Self {
        Self::rehearsing(program, code, budget).blurred()
    }

    fn blurred(mut self) -> Self {
        self.blur = Some(Blur::default());
        self
    }

    fn with(code: &'a Code, entry: u32, rehearsal: Option<Rehearsal>, limits: Limits) -> Self {
        let terms = Terms {
            machine: Machine::new(code),
            shapes: Shapes::new(code, limits.closures),
            tables: Tables::new(rehearsal.is_none()),
            objects: Interner::default(),
            holdings: Interner::default(),
            message_keys: Interner::default(),
            messages: Column::default(),
        };
        let mut this = Saturation {
            code,
            entry,
            terms,
            graph: Graph::default(),
            rehearsal,
            blur: None,
            limits,
            marks: Vec::new(),
            failures: Vec::new(),
            walked: FxHashSet::default(),
            witness_work: witness::WORK,
            too_wide: None,
            repeats: 0,
        };
        this.begin_pass();
        this
    }

    pub(crate) fn growth(&self) -> Growth {
        // A wrong guess can make a choice look wide, and a bounded integer look unbounded.
        let is_sure = self.rehearsal.is_none() || self.graph.withheld.released.is_some();
        if let Some(pc) = self.too_wide.filter(|_| is_sure) {
            return Growth { definition: self.code.definition_at(pc), kind: GrowthKind::Choices };
        }
        if let Some(pc) = self.terms.machine.runaway().filter(|_| self.rehearsal.is_none()) {
            return Growth { definition: self.code.definition_at(pc), kind: GrowthKind::Integers };
        }
        let recent = self.graph.nodes.len().saturating_sub(1000)..self.graph.nodes.len();
        let callees = recent.map(|node| self.terms.objects.get(self.graph.nodes[node].object)[0]);
        let definition = self.code.busiest(callees.map(|callee| self.terms.machine.heap.closure(callee).0));
        Growth { definition, kind: GrowthKind::States }
    }

    /// Whether it has met more unfinished tables or closures than easy programs have.
    pub(crate) fn struggles(&self) -> bool {
        self.repeats > 500 || self.terms.objects.len() > 1000
    }

    /// Whether a rehearsal has met closures whose answers depend on themselves.
    pub(crate) fn is_circular(&self) -> bool {
        self.rehearsal.as_ref().is_some_and(|rehearsal| rehearsal.tests_all)
    }

    /// How many different queries have come up: the measure of how badly the search is going.
    pub(crate) fn queries(&self) -> u32 {
        self.terms.tables.query_count()
    }

    fn work(&self) -> u64 {
        self.terms.machine.work + self.terms.tables.work
    }

    fn begin_pass(&mut self) {
        let bytes = self.graph.bytes() + self.blur.as_ref().map_or(0, Blur::bytes);
        discard(bytes, (take(&mut self.graph), self.blur.as_mut().map(take)));
        let work = self.work();
        if let Some(rehearsal) = &mut self.rehearsal {
            rehearsal.begin_pass(work);
        }
        self.too_wide = None;
        let object = self.terms.objects.intern(&[heap::bare_function(self.entry)]).0;
        let skeleton = self.terms.tables.skeleton(&[self.terms.shapes.halt()]);
        let query = self.terms.tables.query(&[skeleton]);
        let root = self.node(object, query);
        self.realize(root, Client::Root);
    }

    fn end_pass(&mut self, budget: &Budget) -> Result<Progress, Reason> {
        if self.graph.withheld.released.is_some() {
            return Ok(if self.too_wide.is_some() { Progress::TooWide } else { Progress::Exact });
        }
        let review = self.review(budget)?;
        let is_last = match review {
            Review::Confirmed => {
                self.graph.withheld.released = Some(0);
                return Ok(Progress::Unfinished);
            }
            Review::Revised | Review::Covering => false,
            Review::Final => true,
        };
        let bound = if self.blur.is_some() || matches!(review, Review::Covering) { self.bound() } else { None };
        if !is_last {
            self.begin_pass();
        }
        Ok(match bound {
            Some(bound) => Progress::Bounded { bound, is_last },
            None if is_last => Progress::Spent,
            None => Progress::Unfinished,
        })
    }

    #[inline]
    fn report_failures(&mut self, findings: &mut Findings, budget: &Budget) {
        while let Some((event, node, trail)) = self.failures.pop() {
            findings.fail(event, self.witness(budget, node, trail, findings.has_witness(event)), false);
        }
    }

    fn execute(&mut self, findings: &mut Findings, task: Task) {
        match task {
            Task::Start(node) => self.start(findings, node),
            Task::Choose { fork, choice, number } => self.choose(findings, fork, choice, number),
            Task::Answer { site, query, message } => self.arrive(findings, site, query, message),
            Task::Broadcast { listener, sent } => {
                let (previous, client) = self.graph.listeners[listener];
                self.continue_with(previous, Task::Broadcast { listener: previous, sent });
                self.deliver(findings, client, sent);
            }
            Task::CatchUp { client, sent } => {
                let previous = self.graph.sent[sent].previous;
                self.continue_with(previous, Task::CatchUp { client, sent: previous });
                self.deliver(findings, client, sent);
            }
            Task::Release { node, deferred } => {
                let (previous, effect) = self.graph.deferred[deferred];
                self.continue_with(previous, Task::Release { node, deferred: previous });
                self.effect(findings, node, effect);
            }
        }
    }

    /// Lists are walked one task at a time, so that no task is long.
    #[inline]
    fn continue_with(&mut self, rest: u32, task: Task) {
        if rest != NONE {
            self.graph.queue.push_front(task);
        }
    }

    fn deliver(&mut self, findings: &mut Findings, client: Client, sent: u32) {
        let Sent { node, message, .. } = self.graph.sent[sent];
        match client {
            // A site that has asked again has no use for what its old target says.
            Client::Site(site) if self.graph.sites[site].target == node => {
                self.arrive(findings, site, self.graph.sites[site].query, message);
            }
            Client::Probe(arrival) => self.report(findings, arrival, sent),
            Client::Guess { site, table } if self.is_answer(message) => {
                let query = self.graph.nodes[node].query;
                self.note_guess(table, query);
                self.arrive(findings, site, query, message);
            }
            _ => {}
        }
    }

    fn node(&mut self, object: u32, query: u32) -> u32 {
        let (node, new) =
            self.graph.node_index.insert(&[object, query], |node| self.graph.nodes[node].is(object, query));
        if new {
            let state = Node {
                object,
                query,
                origin: None,
                is_parked: false,
                last_sent: NONE,
                last_listener: NONE,
                last_deferred: NONE,
            };
            self.graph.nodes.push(state);
            self.graph.queue.push_back(Task::Start(node));
        }
        node
    }

    fn listen(&mut self, object: u32, query: u32, client: Client) -> u32 {
        let node = self.node(object, query);
        let state = &mut self.graph.nodes[node];
        state.last_listener = self.graph.listeners.push((state.last_listener, client));
        if state.last_sent != NONE {
            self.graph.queue.push_back(Task::CatchUp { client, sent: state.last_sent });
        }
        node
    }

    fn send(&mut self, node: u32, message: u32, cause: Cause) {
        if !self.graph.sent_keys.insert(node, message) {
            return;
        }
        if self.rehearsal.is_some() && self.is_answer(message) {
            self.graph.examined.remove(&self.graph.nodes[node].object);
        }
        let state = &mut self.graph.nodes[node];
        state.last_sent = self.graph.sent.push(Sent { node, message, previous: state.last_sent, cause });
        if state.last_listener != NONE {
            self.graph.queue.push_back(Task::Broadcast { listener: state.last_listener, sent: state.last_sent });
        }
    }

    fn message(&mut self, key: &[u32], message: Message) -> u32 {
        let (id, new) = self.terms.message_keys.intern(key);
        if new {
            self.terms.messages.push(message);
        }
        id
    }

    /// Whether a probe's message is about its query's functions, and so belongs in a table.
    fn is_answer(&self, message: u32) -> bool {
        !self.terms.messages[message].callee.is_held()
    }

    fn answers_of(&self, probe: u32) -> impl Iterator<Item = u32> {
        self.graph.sent_by(probe).map(|(_, message)| message).filter(|&message| self.is_answer(message))
    }

    fn table(&self, node: u32, parameter: Parameter) -> u32 {
        let Node { object, query, .. } = self.graph.nodes[node];
        let key = if parameter.is_held() { self.terms.objects.get(object) } else { self.terms.tables.parts(query) };
        key[1 + parameter.index()]
    }

    fn arity(&self, node: u32, function: u32) -> usize {
        match self.terms.shapes.callee(function) {
            Callee::Function => self.code.arity(function),
            Callee::Parameter(parameter) => self.terms.tables.arity(self.table(node, parameter)),
            Callee::Frames | Callee::Halt => 0,
        }
    }
}
