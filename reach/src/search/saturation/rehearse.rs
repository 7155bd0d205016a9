//! Sorts closures by their answers to a few tests, and lets one closure stand in for all of its sort.
//!
//! Tables that grow one answer at a time swamp the search with their unfinished forms. Here a closure is probed with
//! the tests of its type before it is passed. Any other query gets a guess: the answers of the first closure that had
//! the same table. What follows from a guess is withheld until the review of the pass confirms it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Saturation;
use super::data::Data;
use super::exams::Exams;
use super::graph::Client;
use super::shapes::Callee;
use crate::ir::Program;
use crate::ir::type_check::{FunctionTypes, function_types};
use crate::vm::budget::Budget;
use crate::vm::code::Code;
use crate::vm::heap::Word;
use crate::vm::store::NONE;

pub(super) struct Rehearsal {
    types: FunctionTypes,
    pub(super) exams: Exams,
    /// By table, with the last pass that relied on it.
    stand_ins: FxHashMap<u32, (u32, u32)>,
    /// The objects whose tables grew after they were passed, with what those grew to.
    pub(super) remembered: FxHashMap<u32, u32>,
    /// How many passes have started from such tables.
    pub(super) retries: u32,
    /// How many queries the last pass ended with, and how many passes in a row have added none.
    pub(super) known_queries: u32,
    pub(super) idle_passes: u32,
    /// Whether guesses cannot be confirmed, so that every query must become a test.
    pub(super) tests_all: bool,
    pub(super) data: Data,
    pass: u32,
    /// The work done before this pass, and by when to review it next.
    pub(super) start: u64,
    pub(super) next_review: u64,
    /// Pairs of an exam and a query outside it that has had an answer in this pass.
    pub(super) guessed: FxHashSet<(u32, u32)>,
}

impl Rehearsal {
    pub(super) fn new(program: &Program, code: &Code, budget: &Budget) -> Self {
        let lambdas = code.functions.iter().map(|function| (function.definition, function.term));
        Rehearsal {
            types: function_types(program, lambdas, || budget.poll().is_ok()),
            exams: Exams::default(),
            stand_ins: FxHashMap::default(),
            remembered: FxHashMap::default(),
            retries: 0,
            known_queries: 0,
            idle_passes: 0,
            tests_all: false,
            data: Data::default(),
            pass: 0,
            start: 0,
            next_review: 0,
            guessed: FxHashSet::default(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let pairs = self.stand_ins.capacity() + self.remembered.capacity() + self.guessed.capacity();
        self.exams.bytes() + pairs * 16 + self.data.bytes()
    }

    pub(super) fn begin_pass(&mut self, work: u64) {
        self.pass += 1;
        // A pass that stops sooner than the one before it rarely adds enough tests to pay for the next.
        (self.start, self.next_review) = (work, work + (work - self.start).max(20_000));
        self.guessed.clear();
    }

    /// Whether this pass has relied on anything unproved.
    pub(super) fn has_assumed(&self) -> bool {
        !self.guessed.is_empty() || !self.remembered.is_empty()
    }

    pub(super) fn stand_in(&mut self, table: u32) -> Option<u32> {
        let (object, pass) = self.stand_ins.get_mut(&table)?;
        *pass = self.pass;
        Some(*object)
    }

    /// Notes that an object has this table.
    fn offer(&mut self, table: u32, object: u32) {
        let role = self.stand_ins.entry(table).or_insert((object, self.pass));
        if role.1 != self.pass {
            *role = (object, self.pass);
        }
    }
}

impl Saturation<'_> {
    /// The exam for a closure of `node`, or `NONE` if its table is to grow on demand.
    pub(super) fn exam_for(&mut self, node: u32, closure: Word) -> u32 {
        let (function, held) = self.terms.machine.heap.closure(closure);
        let Some(Rehearsal { types, exams, .. }) = &self.rehearsal else { return NONE };
        let (ty, arguments) = match self.terms.shapes.callee(function) {
            Callee::Function => (
                types.lambdas[function as usize],
                held.len() - self.code.functions[function as usize].captures as usize,
            ),
            Callee::Parameter(parameter) => {
                (exams.type_of(self.terms.tables.label(self.table(node, parameter))), held.len())
            }
            // Frames that resume at one address take one type of value.
            Callee::Frames => (types.results.len() as u32 + held[held.len() - 1], 0),
            Callee::Halt => return NONE,
        };
        let ty = (0..arguments).fold(ty, |ty, _| types.results.get(ty as usize).copied().unwrap_or(NONE));
        self.rehearsal.as_mut().filter(|_| ty != NONE).map_or(NONE, |rehearsal| rehearsal.exams.latest(ty))
    }

    /// The table of an object for the same exam as `like`, unless a probe for it has yet to run.
    pub(super) fn examine(&mut self, object: u32, like: u32, is_first: bool) -> Option<u32> {
        let (rehearsal, tables) = (self.rehearsal.as_ref()?, &self.terms.tables);
        let remembered = rehearsal.remembered.get(&object).filter(|_| is_first);
        let table = match remembered.or(self.graph.examined.get(&object)) {
            Some(&table) => table,
            None => {
                // A query to a function of the same type may have too few arguments to call this one.
                let tests = rehearsal.exams.tests(tables.label(like)).iter().copied();
                let mut probes: Vec<u32> =
                    tests.filter(|&test| tables.words(test).len() > tables.arity(like)).collect();
                self.terms.machine.work += 4 * probes.len() as u64;
                let before = self.graph.nodes.len();
                for probe in &mut probes {
                    *probe = self.node(object, *probe);
                }
                if self.graph.nodes.len() > before {
                    return None;
                }
                let table = self.collect(like, &probes);
                self.graph.examined.insert(object, table);
                table
            }
        };
        self.rehearsal.as_mut()?.offer(table, object);
        Some(table)
    }

    /// Whether the table leaves the query to its stand-in.
    pub(super) fn is_guessed(&self, table: u32, query: u32) -> bool {
        self.rehearsal.as_ref().is_some_and(|rehearsal| {
            let exam = self.terms.tables.label(table);
            exam != NONE && !rehearsal.exams.has(exam, query)
        })
    }

    /// Has the table's stand-in answer the site's query.
    pub(super) fn guess(&mut self, site: u32, table: u32, query: u32) {
        if let Some(object) = self.rehearsal.as_mut().and_then(|rehearsal| rehearsal.stand_in(table)) {
            self.listen(object, query, Client::Guess { site, table });
        }
    }

    pub(super) fn note_guess(&mut self, table: u32, query: u32) {
        if let Some(rehearsal) = &mut self.rehearsal {
            rehearsal.guessed.insert((self.terms.tables.label(table), query));
        }
    }
}
