//! The test queries of each function type.
//!
//! An *exam* is a type with a list of tests, and a table names the exam that it answers. Exams never change, since a
//! test may hold tables from any earlier pass.

use rustc_hash::FxHashMap;

use super::Terms;
use crate::vm::budget::Budget;
use crate::vm::budget::Reason;
use crate::vm::store::{Map, NONE};

#[derive(Default)]
pub(super) struct Exams {
    /// A type and its tests.
    all: Vec<(u32, Vec<u32>)>,
    /// By type.
    latest: FxHashMap<u32, u32>,
    /// Pairs of an exam and one of its tests.
    members: Map<(u32, u32), ()>,
}

impl Exams {
    pub(super) fn bytes(&self) -> usize {
        self.all.capacity() * 48 + self.members.bytes()
    }

    pub(super) fn latest(&mut self, ty: u32) -> u32 {
        *self.latest.entry(ty).or_insert_with(|| {
            self.all.push((ty, Vec::new()));
            self.all.len() as u32 - 1
        })
    }

    pub(super) fn type_of(&self, exam: u32) -> u32 {
        self.all.get(exam as usize).map_or(NONE, |exam| exam.0)
    }

    pub(super) fn tests(&self, exam: u32) -> &[u32] {
        &self.all[exam as usize].1
    }

    pub(super) fn has(&self, exam: u32, query: u32) -> bool {
        self.members.get(&(exam, query)).is_some()
    }

    /// Adds each query to the tests for the type of its exam.
    pub(super) fn extend(&mut self, queries: impl IntoIterator<Item = (u32, u32)>) {
        for (ty, tests) in self.extended(queries) {
            self.set(ty, tests);
        }
    }

    /// The same, but drops the tests that no closure will be asked again.
    pub(super) fn renew(
        &mut self,
        terms: &Terms,
        budget: &Budget,
        queries: impl IntoIterator<Item = (u32, u32)>,
    ) -> Result<(), Reason> {
        let mut changed = self.extended(queries);
        // The tables of a changed type will be built differently, and so will the queries that hold them.
        loop {
            let is_old = |exam: u32| {
                let ty = self.type_of(exam);
                exam != NONE && (changed.contains_key(&ty) || self.latest[&ty] != exam)
            };
            let mut known = FxHashMap::default();
            let mut is_stale = |&query: &u32| mentions(terms, query, &is_old, &mut known);
            let mut shortened = Vec::new();
            for (&ty, &exam) in &self.latest {
                budget.poll()?;
                let tests = changed.get(&ty).map_or(self.tests(exam), Vec::as_slice);
                if tests.iter().any(&mut is_stale) {
                    shortened.push((ty, tests.iter().copied().filter(|test| !is_stale(test)).collect()));
                }
            }
            if shortened.is_empty() {
                break;
            }
            changed.extend(shortened);
        }
        for (ty, tests) in changed {
            budget.poll()?;
            self.set(ty, tests);
        }
        Ok(())
    }

    fn extended(&self, queries: impl IntoIterator<Item = (u32, u32)>) -> FxHashMap<u32, Vec<u32>> {
        let mut changed: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        for (exam, query) in queries {
            let ty = self.type_of(exam);
            // Only the tests that hold an old table ask it anything.
            if self.latest[&ty] == exam {
                changed.entry(ty).or_insert_with(|| self.tests(exam).to_vec()).push(query);
            }
        }
        changed
    }

    fn set(&mut self, ty: u32, tests: Vec<u32>) {
        let exam = self.all.len() as u32;
        for &query in &tests {
            self.members.insert((exam, query), ());
        }
        self.all.push((ty, tests));
        self.latest.insert(ty, exam);
    }
}

/// Whether a table for such an exam lies anywhere within the query. `known` has the answers so far, by table.
fn mentions(terms: &Terms, query: u32, is_old: &impl Fn(u32) -> bool, known: &mut FxHashMap<u32, bool>) -> bool {
    terms.tables.tables_of(query).iter().any(|&table| {
        if let Some(&found) = known.get(&table) {
            return found;
        }
        let mut asked = terms.tables.messages(table).map(|message| terms.messages[message].query);
        let found = is_old(terms.tables.label(table))
            || ansa_host::recurse(|| asked.any(|query| query != NONE && mentions(terms, query, is_old, known)));
        known.insert(table, found);
        found
    })
}
