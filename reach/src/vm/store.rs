//! Tables that grow in small steps: no insertion copies or rehashes much, so a check can stop at any moment and its
//! memory never doubles at once.

use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::ops;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ir::id::Id;

const CHUNK_BITS: u32 = 16;
const CHUNK: usize = 1 << CHUNK_BITS;
/// An index has one table until it holds this many keys, and then [`SHARDS`].
const SPLIT_AT: u32 = 3 << 14;
const SHARDS: usize = 64;
/// Owners with ids this close share a table. They tend to be busy at the same time, so it stays in the cache.
const NEIGHBOURS: u32 = 64;
const MIX: u64 = 0x9e37_79b9_7f4a_7c15;

/// A vector in chunks, indexed by `I`.
pub(crate) struct Column<I, T> {
    chunks: Vec<Vec<T>>,
    len: u32,
    id: PhantomData<I>,
}

impl<I, T> Default for Column<I, T> {
    fn default() -> Self {
        Column { chunks: Vec::new(), len: 0, id: PhantomData }
    }
}

impl<I: Id, T> Column<I, T> {
    #[inline]
    pub(crate) fn push(&mut self, item: T) -> I {
        let chunk = (self.len >> CHUNK_BITS) as usize;
        if chunk == self.chunks.len() {
            self.chunks.push(Vec::with_capacity(if chunk == 0 { 64 } else { CHUNK }));
        }
        self.chunks[chunk].push(item);
        self.len += 1;
        I::from_index(self.len - 1)
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.chunks.iter().flatten()
    }

    pub(crate) fn truncate(&mut self, len: u32) {
        while self.len > len {
            self.len -= 1;
            self.chunks[(self.len >> CHUNK_BITS) as usize].pop();
        }
    }

    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    pub(crate) fn bytes(&self) -> usize {
        self.len as usize * size_of::<T>()
    }
}

impl<I: Id, T> ops::Index<I> for Column<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.chunks[(id.to_index() >> CHUNK_BITS) as usize][id.to_index() as usize % CHUNK]
    }
}

impl<I: Id, T> ops::IndexMut<I> for Column<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.chunks[(id.to_index() >> CHUNK_BITS) as usize][id.to_index() as usize % CHUNK]
    }
}

/// A hash map in shards, so that none takes long to grow.
pub(crate) struct Map<K, V> {
    shards: Vec<FxHashMap<K, V>>,
}

impl<K, V> Default for Map<K, V> {
    fn default() -> Self {
        Map { shards: Vec::new() }
    }
}

impl<K: Eq + Hash, V> Map<K, V> {
    #[inline]
    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        self.shards.get(Self::shard(key))?.get(key)
    }

    #[inline]
    pub(crate) fn entry(&mut self, key: K) -> Entry<'_, K, V> {
        if self.shards.is_empty() {
            self.shards.resize_with(SHARDS, FxHashMap::default);
        }
        self.shards[Self::shard(&key)].entry(key)
    }

    /// Whether the key is new. If it is not, its value stays.
    #[inline]
    pub(crate) fn insert(&mut self, key: K, value: V) -> bool {
        let Entry::Vacant(entry) = self.entry(key) else { return false };
        entry.insert(value);
        true
    }

    pub(crate) fn bytes(&self) -> usize {
        // The shards are about equally full.
        self.shards.first().map_or(0, |shard| SHARDS * shard.capacity() * (size_of::<(K, V)>() + 4))
    }

    #[inline]
    fn shard(key: &K) -> usize {
        hash_pair(FxBuildHasher.hash_one(key)) as usize % SHARDS
    }
}

/// Numbers distinct sequences of words from 0, in the order first seen.
#[derive(Default)]
pub(crate) struct Interner<I> {
    index: Index,
    keys: Keys<I>,
}

/// Finds the ids of keys that are kept elsewhere. Ids count from 0, in the order first seen.
#[derive(Default)]
pub(crate) struct Index {
    /// Each slot holds a hash and an id, so that growing reads no key.
    shards: Shards,
    len: u32,
}

/// A set of pairs of an owner and an item.
#[derive(Default)]
pub(crate) struct Pairs {
    shards: Shards,
}

/// Tables with linear probing. The checker's time goes to cache misses, and a look-up here costs one where the usual
/// tables, which keep control bytes apart, cost two.
#[derive(Default)]
struct Shards {
    tables: Vec<Table>,
    bytes: usize,
}

#[derive(Default)]
struct Table {
    /// Their number is a power of two.
    slots: Box<[u64]>,
    len: usize,
}

const EMPTY: u64 = u64::MAX;

#[derive(Default)]
struct Keys<I> {
    /// Each key follows its length, and starts within the first [`CHUNK`] words of its chunk.
    chunks: Vec<Vec<u32>>,
    starts: Column<I, u32>,
    words: usize,
}

impl<I: Id> Interner<I> {
    /// The id of `key`, and whether it is new.
    #[inline]
    pub(crate) fn intern(&mut self, key: &[u32]) -> (I, bool) {
        let (id, is_new) = self.index.insert(key, |id| same(self.keys.get(id), key));
        if is_new {
            self.keys.push(key);
        }
        (id, is_new)
    }

    /// Gives the next id to a new key that the caller can find again by itself, and so will never intern.
    #[inline]
    pub(crate) fn push_unlisted(&mut self, key: &[u32]) {
        self.index.len += 1;
        self.keys.push(key);
    }

    /// The same as [`Interner::intern`] for keys that each belong to one owner. The two are not to be mixed.
    #[inline]
    pub(crate) fn intern_for(&mut self, owner: impl Id, key: &[u32]) -> (I, bool) {
        let shard = (owner.to_index() / NEIGHBOURS) as usize;
        let (id, is_new) = self.index.insert_in(shard, hash(key), |id| same(self.keys.get(id), key));
        if is_new {
            self.keys.push(key);
        }
        (id, is_new)
    }

    #[inline]
    pub(crate) fn get(&self, id: I) -> &[u32] {
        self.keys.get(id)
    }

    pub(crate) fn len(&self) -> u32 {
        self.index.len
    }

    pub(crate) fn bytes(&self) -> usize {
        self.index.bytes() + self.keys.starts.bytes() + self.keys.words * 4
    }
}

impl Index {
    /// The id that has `key`, and whether it is new.
    #[inline]
    pub(crate) fn insert<I: Id>(&mut self, key: &[u32], has_key: impl Fn(I) -> bool) -> (I, bool) {
        let hash = hash(key);
        if self.len >= SPLIT_AT && self.shards.tables.len() == 1 {
            self.split();
        }
        self.insert_in(self.shard(hash), hash, has_key)
    }

    pub(crate) fn find<I: Id>(&self, key: &[u32], has_key: impl Fn(I) -> bool) -> Option<I> {
        let hash = hash(key);
        let table = self.shards.tables.get(self.shard(hash))?;
        let index = table.probe(hash, |slot| high(slot) == hash && has_key(id_in(slot)));
        Some(table.slots[index]).filter(|&slot| slot != EMPTY).map(id_in)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.shards.bytes
    }

    #[inline]
    fn shard(&self, hash: u32) -> usize {
        if self.shards.tables.len() > 1 { hash as usize % SHARDS } else { 0 }
    }

    #[inline]
    fn insert_in<I: Id>(&mut self, shard: usize, hash: u32, has_key: impl Fn(I) -> bool) -> (I, bool) {
        let table = self.shards.with_room(shard, high);
        let index = table.probe(hash, |slot| high(slot) == hash && has_key(id_in(slot)));
        if table.slots[index] != EMPTY {
            return (id_in(table.slots[index]), false);
        }
        table.fill(index, u64::from(hash) << 32 | u64::from(self.len));
        self.len += 1;
        (I::from_index(self.len - 1), true)
    }

    #[cold]
    fn split(&mut self) {
        let whole = std::mem::take(&mut self.shards).tables.remove(0);
        for shard in 0..SHARDS {
            self.shards.with_room(shard, high);
            self.shards.resize(shard, (2 * SPLIT_AT as usize / SHARDS).next_power_of_two(), high);
        }
        for slot in whole.slots.into_iter().filter(|&slot| slot != EMPTY) {
            let table = self.shards.with_room(high(slot) as usize % SHARDS, high);
            table.fill(table.probe(high(slot), |_| false), slot);
        }
    }
}

impl Pairs {
    /// Whether the pair is new.
    #[inline]
    pub(crate) fn insert(&mut self, owner: impl Id, item: impl Id) -> bool {
        let pair = u64::from(owner.to_index()) << 32 | u64::from(item.to_index());
        let table = self.shards.with_room((owner.to_index() / NEIGHBOURS) as usize, hash_pair);
        let index = table.probe(hash_pair(pair), |slot| slot == pair);
        let is_new = table.slots[index] == EMPTY;
        if is_new {
            table.fill(index, pair);
        }
        is_new
    }

    pub(crate) fn contains(&self, owner: impl Id, item: impl Id) -> bool {
        let pair = u64::from(owner.to_index()) << 32 | u64::from(item.to_index());
        let table = self.shards.tables.get((owner.to_index() / NEIGHBOURS) as usize).filter(|table| table.len > 0);
        table.is_some_and(|table| table.slots[table.probe(hash_pair(pair), |slot| slot == pair)] == pair)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.shards.bytes
    }
}

impl Shards {
    #[inline]
    fn with_room(&mut self, shard: usize, hash: impl Fn(u64) -> u32) -> &mut Table {
        if shard >= self.tables.len() {
            self.tables.resize_with(shard + 1, Table::default);
        }
        let Table { slots, len } = &self.tables[shard];
        if 4 * len >= 3 * slots.len() {
            self.resize(shard, (2 * slots.len()).max(128), hash);
        }
        &mut self.tables[shard]
    }

    #[cold]
    fn resize(&mut self, shard: usize, size: usize, hash: impl Fn(u64) -> u32) {
        let table = &mut self.tables[shard];
        let old = std::mem::replace(&mut table.slots, vec![EMPTY; size].into());
        self.bytes += 8 * (size - old.len());
        for slot in old.into_iter().filter(|&slot| slot != EMPTY) {
            table.slots[table.probe(hash(slot), |_| false)] = slot;
        }
    }
}

impl Table {
    /// The slot that matches, or else the empty one to use. The high bits of the hash say where to start.
    #[inline]
    fn probe(&self, hash: u32, matches: impl Fn(u64) -> bool) -> usize {
        let mut index = high(u64::from(hash) * self.slots.len() as u64) as usize;
        while self.slots[index] != EMPTY && !matches(self.slots[index]) {
            index = (index + 1) & (self.slots.len() - 1);
        }
        index
    }

    #[inline]
    fn fill(&mut self, index: usize, slot: u64) {
        self.slots[index] = slot;
        self.len += 1;
    }
}

impl<I: Id> Keys<I> {
    #[inline(always)]
    fn get(&self, id: I) -> &[u32] {
        let start = self.starts[id];
        let words = &self.chunks[(start >> CHUNK_BITS) as usize][start as usize % CHUNK..];
        &words[1..=words[0] as usize]
    }

    #[inline]
    fn push(&mut self, key: &[u32]) {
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
        self.starts.push(start);
    }
}

/// Keys are a few words long, for which a loop beats a call to `memcmp`.
#[inline]
fn same(left: &[u32], right: &[u32]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(left, right)| left == right)
}

#[inline]
fn hash(key: &[u32]) -> u32 {
    let sum = key.iter().fold(key.len() as u64, |sum, &word| (sum.rotate_left(26) ^ u64::from(word)).wrapping_mul(MIX));
    high((sum ^ sum >> 29).wrapping_mul(MIX))
}

#[inline]
fn hash_pair(pair: u64) -> u32 {
    high(pair.wrapping_mul(MIX))
}

#[inline]
fn id_in<I: Id>(slot: u64) -> I {
    I::from_index(slot as u32)
}

#[inline]
fn high(bits: u64) -> u32 {
    (bits >> 32) as u32
}
