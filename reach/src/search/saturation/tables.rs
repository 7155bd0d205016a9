//! Queries and tables, and the order between them.
//!
//! A function that gives an answer to a query also gives it when more is known about the query's functions. So a table
//! keeps each answer only for the least queries that lead to it. Without that it would record every step of every
//! dialogue, and equal functions would rarely get equal tables.

use smallvec::SmallVec;

use crate::vm::heap::Word;
use crate::vm::store::{Interner, Map};

#[derive(Default)]
pub(super) struct Tables {
    /// An arity, an exam (in a rehearsal), a lambda (in blurring) or `NONE`, then sorted entries.
    tables: Interner,
    /// A skeleton, then the table of each parameter in it.
    queries: Interner,
    /// A continuation and arguments.
    skeletons: Interner,
    /// Whether the first table says no more than the second.
    order: Map<(u32, u32), bool>,
    /// Whether an answer holds for larger queries too. Not if tables leave answers to a stand-in.
    is_ordered: bool,
    pub(super) work: u64,
}

/// A query's family, a message, and the query that leads to it.
type Entry = [u32; 3];

impl Tables {
    pub(super) fn new(is_ordered: bool) -> Self {
        Tables { is_ordered, ..Tables::default() }
    }

    /// The same for all queries that can be below each other.
    fn family(&self, query: u32) -> u32 {
        if self.is_ordered { self.parts(query)[0] } else { query }
    }

    /// Whether no other query can be below this one.
    pub(super) fn stands_alone(&self, query: u32) -> bool {
        !self.is_ordered || self.tables_of(query).is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        self.tables.bytes() + self.queries.bytes() + self.skeletons.bytes() + self.order.bytes()
    }

    pub(super) fn skeleton(&mut self, words: &[Word]) -> u32 {
        self.skeletons.intern(words).0
    }

    /// The query with this skeleton and these tables.
    pub(super) fn query(&mut self, parts: &[u32]) -> u32 {
        self.queries.intern(parts).0
    }

    pub(super) fn parts(&self, query: u32) -> &[u32] {
        self.queries.get(query)
    }

    pub(super) fn tables_of(&self, query: u32) -> &[u32] {
        &self.queries.get(query)[1..]
    }

    /// A query's continuation and arguments.
    pub(super) fn words(&self, query: u32) -> &[Word] {
        self.skeletons.get(self.queries.get(query)[0])
    }

    pub(super) fn arity(&self, table: u32) -> usize {
        self.tables.get(table)[0] as usize
    }

    pub(super) fn label(&self, table: u32) -> u32 {
        self.tables.get(table)[1]
    }

    /// The table that says nothing.
    pub(super) fn blank(&mut self, arity: usize, ty: u32) -> u32 {
        self.tables.intern(&[arity as u32, ty]).0
    }

    /// The table of the same arity and type as `like`, for these pairs of a query and a message.
    pub(super) fn table(&mut self, like: u32, answers: &[(u32, u32)]) -> u32 {
        let mut entries: Vec<Entry> =
            answers.iter().map(|&(query, message)| [self.family(query), message, query]).collect();
        entries.sort_unstable();
        entries.dedup();
        self.work += 4 * entries.len() as u64;
        let mut key = self.tables.get(like)[..2].to_vec();
        let mut least: SmallVec<[Entry; 4]> = SmallVec::new();
        for rivals in entries.chunk_by(|left, right| left[..2] == right[..2]) {
            for entry in rivals {
                if !least.iter().any(|other| self.is_below(other[2], entry[2])) {
                    least.retain(|other| !self.is_below(entry[2], other[2]));
                    least.push(*entry);
                }
            }
            key.extend(least.drain(..).flatten());
        }
        self.tables.intern(&key).0
    }

    /// Each message that the table gives for the query, with a query below it that the table lists.
    pub(super) fn answers(&mut self, table: u32, query: u32) -> SmallVec<[(u32, u32); 4]> {
        let skeleton = self.family(query);
        let start = self.entries(table).partition_point(|entry| entry[0] < skeleton);
        let mut answers: SmallVec<[(u32, u32); 4]> = SmallVec::new();
        for index in start.. {
            let Some(&[_, message, listed]) = self.entries(table).get(index).filter(|entry| entry[0] == skeleton)
            else {
                break;
            };
            if answers.last().is_none_or(|last| last.1 != message) && self.is_below(listed, query) {
                answers.push((listed, message));
            }
        }
        answers
    }

    pub(super) fn messages(&self, table: u32) -> impl Iterator<Item = u32> {
        self.entries(table).iter().map(|entry| entry[1])
    }

    pub(super) fn gives(&mut self, table: u32, query: u32, message: u32) -> bool {
        let wanted = [self.family(query), message];
        let start = self.entries(table).partition_point(|entry| entry[..2] < wanted[..]);
        let rivals = self.entries(table)[start..].iter().take_while(|entry| entry[..2] == wanted).count();
        (start..start + rivals).any(|index| self.is_below(self.entries(table)[index][2], query))
    }

    /// Whether two queries are the same call, and the first knows no more about its functions.
    pub(super) fn is_below(&mut self, lower: u32, upper: u32) -> bool {
        self.work += 2;
        lower == upper
            || self.parts(lower)[0] == self.parts(upper)[0]
                && (1..self.parts(lower).len())
                    .all(|index| self.says_less(self.parts(lower)[index], self.parts(upper)[index]))
    }

    fn says_less(&mut self, lower: u32, upper: u32) -> bool {
        if lower == upper {
            return true;
        }
        if let Some(&known) = self.order.get(&(lower, upper)) {
            return known;
        }
        let holds = self.tables.get(lower)[..2] == self.tables.get(upper)[..2]
            && ansa_host::recurse(|| {
                (0..self.entries(lower).len()).all(|index| {
                    let [_, message, query] = self.entries(lower)[index];
                    self.gives(upper, query, message)
                })
            });
        self.order.insert((lower, upper), holds);
        holds
    }

    fn entries(&self, table: u32) -> &[Entry] {
        self.tables.get(table)[2..].as_chunks().0
    }

    pub(super) fn query_count(&self) -> u32 {
        self.queries.len()
    }
}
