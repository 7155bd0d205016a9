//! The test queries of each function type.
//!
//! An *exam* is a simple type with a list of tests, and the tag of an intersection type names the exam that it answers.
//! Exams never change, since a test may hold intersection types from any earlier pass.

use rustc_hash::FxHashMap;

use crate::ir::id::push;
use crate::ir::type_check::TypeId;
use crate::search::saturation::engine::Terms;
use crate::search::saturation::types::{IntersectionId, QueryId, Tag};
use crate::vm::budget::{Budget, Reason};
use crate::vm::heap::Word;
use crate::vm::store::Map;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum SimpleType {
    Function(TypeId),
    /// Frames that resume at one address take one type of value.
    Frames(Word),
}

type Tests = Vec<QueryId>;

#[derive(Default)]
pub(super) struct Exams {
    all: Vec<(SimpleType, Tests)>,
    latest: FxHashMap<SimpleType, Tag>,
    /// Pairs of an exam and one of its tests.
    members: Map<(Tag, QueryId), ()>,
}

impl Exams {
    pub(super) fn bytes(&self) -> usize {
        self.all.capacity() * 48 + self.members.bytes()
    }

    pub(super) fn latest(&mut self, ty: SimpleType) -> Tag {
        *self.latest.entry(ty).or_insert_with(|| push(&mut self.all, (ty, Vec::new())))
    }

    pub(super) fn type_of(&self, exam: Tag) -> SimpleType {
        self.all[exam].0
    }

    pub(super) fn tests(&self, exam: Tag) -> &[QueryId] {
        &self.all[exam].1
    }

    pub(super) fn has(&self, exam: Tag, query: QueryId) -> bool {
        self.members.get(&(exam, query)).is_some()
    }

    /// Adds each query to the tests for the type of its exam.
    pub(super) fn extend(&mut self, queries: impl IntoIterator<Item = (Tag, QueryId)>) {
        for (ty, tests) in self.extended(queries) {
            self.set(ty, tests);
        }
    }

    /// The same, but drops the tests that no closure will be asked again.
    pub(super) fn renew(
        &mut self,
        terms: &Terms,
        budget: &Budget,
        queries: impl IntoIterator<Item = (Tag, QueryId)>,
    ) -> Result<(), Reason> {
        let mut changed = self.extended(queries);
        // A changed exam gives other intersection types, and so other queries that hold them.
        loop {
            let is_old = |exam: Tag| {
                let ty = self.type_of(exam);
                changed.contains_key(&ty) || self.latest[&ty] != exam
            };
            let mut known = FxHashMap::default();
            let mut is_stale = |&query: &QueryId| mentions(terms, query, &is_old, &mut known);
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

    fn extended(&self, queries: impl IntoIterator<Item = (Tag, QueryId)>) -> FxHashMap<SimpleType, Tests> {
        let mut changed: FxHashMap<SimpleType, Tests> = FxHashMap::default();
        for (exam, query) in queries {
            let ty = self.type_of(exam);
            // Only the tests that hold an old intersection type ask it anything.
            if self.latest[&ty] == exam {
                changed.entry(ty).or_insert_with(|| self.tests(exam).to_vec()).push(query);
            }
        }
        changed
    }

    fn set(&mut self, ty: SimpleType, tests: Tests) {
        let exam = Tag::new(self.all.len() as u32);
        for &query in &tests {
            self.members.insert((exam, query), ());
        }
        self.all.push((ty, tests));
        self.latest.insert(ty, exam);
    }
}

/// Whether a type for such an exam lies anywhere within the query. `known` has the answers so far.
fn mentions(
    terms: &Terms,
    query: QueryId,
    is_old: &impl Fn(Tag) -> bool,
    known: &mut FxHashMap<IntersectionId, bool>,
) -> bool {
    terms.types.types_in(query).any(|ty| {
        if let Some(&found) = known.get(&ty) {
            return found;
        }
        let mut asked = terms.types.messages(ty).filter_map(|message| terms.messages[message].query);
        let found = is_old(terms.types.tag(ty))
            || ansa_host::recurse(|| asked.any(|query| mentions(terms, query, is_old, known)));
        known.insert(ty, found);
        found
    })
}
