//! Finds out which queries each type of function gets, so that tables can be filled before they are passed.
//!
//! At high orders, the unfinished forms of tables that grow one answer at a time swamp the search. Here every closure
//! is probed at once with the queries expected for its type. A query that was not expected is answered by a guess:
//! some closure with the same table stands in. Such a pass proves nothing, and only extends the expectations of the
//! next. A pass that misses no answer is as exact as one that expects nothing.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Saturation;
use super::graph::{Client, Task};
use super::shapes::Callee;
use super::tables::Tables;
use crate::budget::Budget;
use crate::code::Code;
use crate::findings::Findings;
use crate::heap::{self, Word};
use crate::ir::Program;
use crate::store::NONE;
use crate::type_check::{FunctionTypes, function_types};

pub(super) struct Rehearsal {
    types: FunctionTypes,
    /// Pairs of a type and a query.
    expected: FxHashSet<(u32, u32)>,
    missed: FxHashSet<(u32, u32)>,
    /// The expected queries of each type.
    queries: FxHashMap<u32, Vec<u32>>,
    /// By table.
    roles: FxHashMap<u32, Role>,
    /// Pairs of a table and an object that has it.
    offered: FxHashSet<(u32, u32)>,
    /// The data of real calls. Other calls wait for theirs to be among it, so that they cannot count to infinity.
    real_data: FxHashSet<Word>,
}

/// The choice of an object to stand in for a table. The first to answer gets it, as it cannot depend on itself.
#[derive(Default)]
struct Role {
    stand_in: Option<u32>,
    candidates: Vec<u32>,
    /// The unexpected queries so far, and the sites that wait for their answers.
    queries: FxHashSet<u32>,
    sites: Vec<u32>,
}

impl Rehearsal {
    pub(super) fn new(program: &Program, code: &Code, budget: &Budget) -> Self {
        let lambdas = code.functions.iter().map(|function| (function.definition, function.term));
        Rehearsal {
            types: function_types(program, lambdas, || budget.poll().is_ok()),
            expected: FxHashSet::default(),
            missed: FxHashSet::default(),
            queries: FxHashMap::default(),
            roles: FxHashMap::default(),
            offered: FxHashSet::default(),
            real_data: FxHashSet::default(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let pairs = self.expected.capacity() + self.missed.capacity() + self.offered.capacity();
        pairs * 16 + self.roles.capacity() * 2 * size_of::<Role>() + self.real_data.capacity() * 8
    }

    pub(super) fn has_missed(&self) -> bool {
        !self.missed.is_empty()
    }

    /// Prepares another pass, if this one missed any answer.
    pub(super) fn revise(&mut self, tables: &Tables) -> bool {
        if !self.has_missed() {
            return false;
        }
        let mut changed: FxHashSet<u32> = self.missed.iter().map(|&(ty, _)| ty).collect();
        self.expected.extend(self.missed.drain());
        // The tables of a changed type will be built differently, so the queries that hold them will not come again.
        loop {
            let is_stale =
                |query| tables.tables_of(query).iter().any(|&table| changed.contains(&tables.type_of(table)));
            let emptied: Vec<u32> = self.expected.extract_if(|&(_, query)| is_stale(query)).map(|(ty, _)| ty).collect();
            if emptied.is_empty() {
                break;
            }
            changed.extend(emptied);
        }
        self.queries.clear();
        for &(ty, query) in &self.expected {
            self.queries.entry(ty).or_default().push(query);
        }
        self.roles.clear();
        self.offered.clear();
        true
    }
}

impl Saturation<'_> {
    /// The type of a closure of `node`, or `NONE` if its table is not to be anticipated.
    pub(super) fn anticipated_type(&self, node: u32, closure: Word) -> u32 {
        let (function, held) = self.terms.machine.heap.closure(closure);
        let Some(Rehearsal { types, .. }) = &self.rehearsal else { return NONE };
        let (ty, arguments) = match self.terms.shapes.callee(function) {
            Callee::Function => (
                types.lambdas[function as usize],
                held.len() - self.code.functions[function as usize].captures as usize,
            ),
            Callee::Parameter(parameter) => (self.terms.tables.type_of(self.table(node, parameter)), held.len()),
            // Frames that resume at one address take one type of value.
            Callee::Frames => return types.results.len() as u32 + held[held.len() - 1],
            Callee::Halt => return NONE,
        };
        (0..arguments).fold(ty, |ty, _| types.results.get(ty as usize).copied().unwrap_or(NONE))
    }

    /// Finds the probes of an object for the expected queries. Returns whether they have all had time to run.
    pub(super) fn anticipate(&mut self, object: u32, table: u32, probes: &mut Vec<u32>) -> bool {
        let tables = &self.terms.tables;
        let expected =
            self.rehearsal.iter().filter_map(|rehearsal| rehearsal.queries.get(&tables.type_of(table))).flatten();
        // A query to a function of the same type may have too few arguments to call this one.
        probes.extend(expected.filter(|&&query| tables.words(query).len() > tables.arity(table)));
        self.terms.machine.work += 4 * probes.len() as u64;
        let mut settled = true;
        for probe in probes {
            let (node, new) = self.node(object, *probe);
            *probe = node;
            settled &= !new;
        }
        settled
    }

    /// The queries that an actual has been probed with, and maybe others.
    pub(super) fn queries_put_to(&self, actual: u32) -> Vec<u32> {
        let mut queries: Vec<u32> = self.probes(actual).map(|probe| self.graph.nodes[probe].query).collect();
        if let Some(rehearsal) = &self.rehearsal {
            queries.extend(rehearsal.queries.get(&self.graph.actuals[actual].ty).into_iter().flatten());
        }
        queries
    }

    pub(super) fn is_unexpected(&self, table: u32, query: u32) -> bool {
        self.rehearsal.as_ref().is_some_and(|rehearsal| {
            let ty = self.terms.tables.type_of(table);
            ty != NONE && !rehearsal.expected.contains(&(ty, query))
        })
    }

    pub(super) fn miss(&mut self, table: u32, query: u32) {
        if let Some(rehearsal) = &mut self.rehearsal {
            rehearsal.missed.insert((self.terms.tables.type_of(table), query));
        }
    }

    /// Has a stand-in answer the site's query, now or once there is one.
    pub(super) fn guess(&mut self, site: u32, table: u32) {
        let Some(rehearsal) = &mut self.rehearsal else { return };
        let query = self.graph.sites[site].query;
        let role = rehearsal.roles.entry(table).or_default();
        if let Some(object) = role.stand_in {
            self.listen(object, query, Client::Guess(site));
            return;
        }
        role.sites.push(site);
        if role.queries.insert(query) {
            for object in role.candidates.clone() {
                self.audition(table, object, query);
            }
        }
    }

    /// Notes that an object has this table.
    pub(super) fn offer(&mut self, table: u32, object: u32) {
        let Some(rehearsal) = &mut self.rehearsal else { return };
        let role = rehearsal.roles.entry(table).or_default();
        if role.stand_in.is_none() && rehearsal.offered.insert((table, object)) {
            role.candidates.push(object);
            for query in role.queries.clone() {
                self.audition(table, object, query);
            }
        }
    }

    fn audition(&mut self, table: u32, object: u32, query: u32) {
        self.terms.machine.work += 16;
        self.listen(object, query, Client::Audition(table));
    }

    /// A candidate's probe has answered.
    pub(super) fn cast(&mut self, table: u32, probe: u32) {
        let Some(role) = self.rehearsal.as_mut().and_then(|rehearsal| rehearsal.roles.get_mut(&table)) else { return };
        role.stand_in.get_or_insert(self.graph.nodes[probe].object);
        for site in std::mem::take(&mut role.sites) {
            self.guess(site, table);
        }
    }

    pub(super) fn take_guess(&mut self, findings: &mut Findings, site: u32, probe: u32, message: u32) {
        let (state, query) = (self.graph.sites[site], self.graph.nodes[probe].query);
        let Some(parameter) = self.terms.shapes.as_parameter(state.callee) else { return };
        let table = self.table(state.node, parameter);
        if !self.terms.tables.gives(table, query, message) {
            self.miss(table, query);
            self.arrive(findings, site, query, message);
        }
    }

    /// Lets other calls use the data of one that has become real.
    pub(super) fn admit_data(&mut self, node: u32) {
        let Some(rehearsal) = &mut self.rehearsal else { return };
        for &word in self.terms.tables.words(self.graph.nodes[node].query) {
            if heap::is_unbounded(word) && rehearsal.real_data.insert(word) {
                self.graph.queue.extend(self.graph.parked.remove(&word).into_iter().flatten().map(Task::Start));
            }
        }
    }

    /// A word of the node's query that no real call has had.
    pub(super) fn unreal_data(&self, node: u32) -> Option<Word> {
        let real_data = &self.rehearsal.as_ref()?.real_data;
        let words = self.terms.tables.words(self.graph.nodes[node].query);
        words.iter().copied().find(|&word| heap::is_unbounded(word) && !real_data.contains(&word))
    }
}
