//! Tables that grow in small steps: no insertion copies or rehashes much, so a check can stop at any moment and its
//! memory never doubles at once.

use std::ops::{Index, IndexMut};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// No index.
pub(crate) const NONE: u32 = u32::MAX;

const CHUNK_BITS: u32 = 16;
const CHUNK: usize = 1 << CHUNK_BITS;
const SHARDS: usize = 64;

/// A vector in chunks.
pub(crate) struct Column<T> {
    chunks: Vec<Vec<T>>,
    len: u32,
}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Column { chunks: Vec::new(), len: 0 }
    }
}

impl<T> Column<T> {
    #[inline]
    pub(crate) fn push(&mut self, item: T) -> u32 {
        let chunk = (self.len >> CHUNK_BITS) as usize;
        if chunk == self.chunks.len() {
            self.chunks.push(Vec::with_capacity(if chunk == 0 { 64 } else { CHUNK }));
        }
        self.chunks[chunk].push(item);
        self.len += 1;
        self.len - 1
    }

    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    pub(crate) fn bytes(&self) -> usize {
        self.len as usize * size_of::<T>()
    }
}

impl<T> Index<u32> for Column<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: u32) -> &T {
        &self.chunks[(index >> CHUNK_BITS) as usize][index as usize % CHUNK]
    }
}

impl<T> IndexMut<u32> for Column<T> {
    #[inline]
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.chunks[(index >> CHUNK_BITS) as usize][index as usize % CHUNK]
    }
}

/// Numbers distinct sequences of words from 0, in the order first seen.
#[derive(Default)]
pub(crate) struct Interner {
    /// Each entry is a hash and an id, so that growing reads no key. One table at first, [`SHARDS`] when large.
    shards: Vec<HashTable<(u32, u32)>>,
    keys: Keys,
    table_bytes: usize,
}

#[derive(Default)]
struct Keys {
    /// Each key follows its length, and starts within the first [`CHUNK`] words of its chunk.
    chunks: Vec<Vec<u32>>,
    starts: Column<u32>,
    words: usize,
}

impl Interner {
    /// The id of `key`, and whether it is new.
    #[inline]
    pub(crate) fn intern(&mut self, key: &[u32]) -> (u32, bool) {
        if self.shards.len() < SHARDS && (self.shards.is_empty() || self.len() as usize >= CHUNK) {
            self.split();
        }
        let hash = hash(key);
        let shard = shard_of(hash, self.shards.len());
        let (table, keys) = (&mut self.shards[shard], &mut self.keys);
        if table.len() == table.capacity() {
            self.table_bytes -= table.allocation_size();
            table.reserve(table.len().max(48), |entry| spread(entry.0));
            self.table_bytes += table.allocation_size();
        }
        match table.entry(
            spread(hash),
            |entry| entry.0 == hash && same(keys.get(entry.1), key),
            |entry| spread(entry.0),
        ) {
            Entry::Occupied(entry) => (entry.get().1, false),
            Entry::Vacant(entry) => {
                let id = keys.push(key);
                entry.insert((hash, id));
                (id, true)
            }
        }
    }

    pub(crate) fn find(&self, key: &[u32]) -> Option<u32> {
        let hash = hash(key);
        let table = self.shards.get(shard_of(hash, self.shards.len().max(1)))?;
        table.find(spread(hash), |entry| entry.0 == hash && same(self.keys.get(entry.1), key)).map(|entry| entry.1)
    }

    #[inline]
    pub(crate) fn get(&self, id: u32) -> &[u32] {
        self.keys.get(id)
    }

    pub(crate) fn len(&self) -> u32 {
        self.keys.starts.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        // The shards fill evenly, so they all double at about the same time; each is counted as it does.
        self.table_bytes + self.keys.starts.bytes() + self.keys.words * 4
    }

    #[cold]
    fn split(&mut self) {
        let Some(whole) = self.shards.pop() else { return self.shards.push(HashTable::new()) };
        self.shards.resize_with(SHARDS, || HashTable::with_capacity(2 * CHUNK / SHARDS));
        for entry in whole {
            self.shards[shard_of(entry.0, SHARDS)].insert_unique(spread(entry.0), entry, |entry| spread(entry.0));
        }
        self.table_bytes = self.shards.iter().map(HashTable::allocation_size).sum();
    }
}

impl Keys {
    #[inline]
    fn get(&self, id: u32) -> &[u32] {
        let start = self.starts[id];
        let words = &self.chunks[(start >> CHUNK_BITS) as usize][start as usize % CHUNK..];
        &words[1..=words[0] as usize]
    }

    #[inline]
    fn push(&mut self, key: &[u32]) -> u32 {
        if self.chunks.last().is_none_or(|chunk| chunk.len() + key.len() >= CHUNK) {
            self.words += self.chunks.last().map_or(0, |chunk| CHUNK.saturating_sub(chunk.len()));
            self.chunks.push(Vec::with_capacity(if self.chunks.is_empty() { 256 } else { CHUNK }));
        }
        let last = self.chunks.len() - 1;
        let chunk = &mut self.chunks[last];
        let start = (last * CHUNK + chunk.len()) as u32;
        chunk.push(key.len() as u32);
        chunk.extend_from_slice(key);
        self.words += key.len() + 1;
        self.starts.push(start)
    }
}

/// Keys are a few words long, for which a loop beats a call to `memcmp`.
#[inline]
fn same(left: &[u32], right: &[u32]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(left, right)| left == right)
}

#[inline]
fn hash(key: &[u32]) -> u32 {
    let mix = |hash: u64, &word| (hash.rotate_left(26) ^ u64::from(word)).wrapping_mul(0xf135_7aea_2e62_a9c5);
    (key.iter().fold(key.len() as u64, mix) >> 32) as u32
}

#[inline]
fn spread(hash: u32) -> u64 {
    let product = u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 32)
}

#[inline]
fn shard_of(hash: u32, shards: usize) -> usize {
    (hash >> 26) as usize & (shards - 1)
}
