//! Queries and intersection types, and the order between them.
//!
//! An intersection type is a set of pairs of a query and an answer. A function that gives an answer to a query also
//! gives it when more is known about the query's functions. So a type keeps each answer only for the least queries
//! that lead to it. Otherwise it would record every step of every dialogue, and equal functions would rarely get equal
//! types.

use smallvec::SmallVec;

use super::engine::Words;
use crate::ir::id::ids;
use crate::vm::heap::Word;
use crate::vm::store::{Interner, Map};

ids! {
    IntersectionId,
    QueryId,
    /// A query without its types.
    SkeletonId,
    MessageId,
    /// Keeps apart types that list the same answers.
    Tag,
}

#[derive(Default)]
pub(crate) struct Intersections {
    /// An arity, a tag, then sorted entries.
    types: Interner<IntersectionId>,
    /// A skeleton, then the type of each parameter in it.
    queries: Interner<QueryId>,
    /// A continuation and arguments.
    skeletons: Interner<SkeletonId>,
    /// Whether the first type says no more than the second.
    order: Map<(IntersectionId, IntersectionId), bool>,
    /// Whether an answer holds for larger queries too.
    is_ordered: bool,
    pub(super) work: u64,
}

/// A query's family, a message, and the query that leads to it.
type Entry = [u32; 3];

impl Intersections {
    pub(super) fn new(is_ordered: bool) -> Self {
        Intersections { is_ordered, ..Intersections::default() }
    }

    /// The same for all queries that can be below each other.
    fn family(&self, query: QueryId) -> u32 {
        if self.is_ordered { self.queries.get(query)[0] } else { query.index() }
    }

    /// Whether no other query can be below this one.
    pub(super) fn stands_alone(&self, query: QueryId) -> bool {
        !self.is_ordered || self.types_in(query).len() == 0
    }

    pub(super) fn bytes(&self) -> usize {
        self.types.bytes() + self.queries.bytes() + self.skeletons.bytes() + self.order.bytes()
    }

    /// The query with this continuation and these arguments, whose parameters have these types.
    pub(super) fn query(&mut self, words: &[Word], types: &[IntersectionId]) -> QueryId {
        let mut key = Words::from_slice(&[self.skeletons.intern(words).0.index()]);
        key.extend(types.iter().map(|ty| ty.index()));
        self.queries.intern(&key).0
    }

    pub(crate) fn types_in(&self, query: QueryId) -> impl ExactSizeIterator<Item = IntersectionId> {
        self.queries.get(query)[1..].iter().map(|&ty| IntersectionId::new(ty))
    }

    pub(crate) fn type_in(&self, query: QueryId, parameter: usize) -> IntersectionId {
        IntersectionId::new(self.queries.get(query)[1 + parameter])
    }

    /// A query's continuation and arguments.
    pub(crate) fn words(&self, query: QueryId) -> &[Word] {
        self.skeletons.get(SkeletonId::new(self.queries.get(query)[0]))
    }

    pub(crate) fn arity(&self, ty: IntersectionId) -> usize {
        self.types.get(ty)[0] as usize
    }

    pub(crate) fn tag(&self, ty: IntersectionId) -> Tag {
        Tag::new(self.types.get(ty)[1])
    }

    /// The type that says nothing.
    pub(super) fn empty(&mut self, arity: usize, tag: Tag) -> IntersectionId {
        self.types.intern(&[arity as u32, tag.index()]).0
    }

    /// The type with these answers, and the same arity and tag as `like`.
    pub(super) fn intersection(&mut self, like: IntersectionId, answers: &[(QueryId, MessageId)]) -> IntersectionId {
        let mut entries: Vec<Entry> =
            answers.iter().map(|&(query, message)| [self.family(query), message.index(), query.index()]).collect();
        entries.sort_unstable();
        entries.dedup();
        self.work += 4 * entries.len() as u64;
        let mut key = self.types.get(like)[..2].to_vec();
        let mut least: SmallVec<[Entry; 4]> = SmallVec::new();
        for rivals in entries.chunk_by(|left, right| left[..2] == right[..2]) {
            for entry in rivals {
                if !least.iter().any(|other| self.is_below(decode(other).0, decode(entry).0)) {
                    least.retain(|other| !self.is_below(decode(entry).0, decode(other).0));
                    least.push(*entry);
                }
            }
            key.extend(least.drain(..).flatten());
        }
        self.types.intern(&key).0
    }

    /// Each message that the type gives for the query, with a query below it that the type lists.
    pub(super) fn answers(&mut self, ty: IntersectionId, query: QueryId) -> SmallVec<[(QueryId, MessageId); 4]> {
        let family = self.family(query);
        let start = self.entries(ty).partition_point(|entry| entry[0] < family);
        let count = self.entries(ty)[start..].iter().take_while(|entry| entry[0] == family).count();
        let mut answers: SmallVec<[(QueryId, MessageId); 4]> = SmallVec::new();
        for index in start..start + count {
            let (listed, message) = decode(&self.entries(ty)[index]);
            if answers.last().is_none_or(|last| last.1 != message) && self.is_below(listed, query) {
                answers.push((listed, message));
            }
        }
        answers
    }

    pub(crate) fn messages(&self, ty: IntersectionId) -> impl Iterator<Item = MessageId> {
        self.entries(ty).iter().map(|entry| decode(entry).1)
    }

    pub(super) fn gives(&mut self, ty: IntersectionId, query: QueryId, message: MessageId) -> bool {
        let wanted = [self.family(query), message.index()];
        let start = self.entries(ty).partition_point(|entry| entry[..2] < wanted[..]);
        let rivals = self.entries(ty)[start..].iter().take_while(|entry| entry[..2] == wanted).count();
        (start..start + rivals).any(|index| self.is_below(decode(&self.entries(ty)[index]).0, query))
    }

    /// Whether two queries are the same call, and the first knows no more about its functions.
    pub(super) fn is_below(&mut self, lower: QueryId, upper: QueryId) -> bool {
        self.work += 2;
        lower == upper
            || self.queries.get(lower)[0] == self.queries.get(upper)[0]
                && (0..self.queries.get(lower).len() - 1)
                    .all(|index| self.says_less(self.type_in(lower, index), self.type_in(upper, index)))
    }

    fn says_less(&mut self, lower: IntersectionId, upper: IntersectionId) -> bool {
        if lower == upper {
            return true;
        }
        if let Some(&known) = self.order.get(&(lower, upper)) {
            return known;
        }
        let holds = self.types.get(lower)[..2] == self.types.get(upper)[..2]
            && ansa_host::recurse(|| {
                (0..self.entries(lower).len()).all(|index| {
                    let (query, message) = decode(&self.entries(lower)[index]);
                    self.gives(upper, query, message)
                })
            });
        self.order.insert((lower, upper), holds);
        holds
    }

    fn entries(&self, ty: IntersectionId) -> &[Entry] {
        self.types.get(ty)[2..].as_chunks().0
    }

    pub(crate) fn query_count(&self) -> u32 {
        self.queries.len()
    }
}

fn decode(&[_, message, query]: &Entry) -> (QueryId, MessageId) {
    (QueryId::new(query), MessageId::new(message))
}
