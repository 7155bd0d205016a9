//! Recognises states that the search has seen.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::heap::{Env, Object, Parts, Tag, Text, Value};

/// Gives equal objects equal numbers, exactly. An object keeps its number, so only what is new costs anything.
/// All objects that one interner sees must be seen by no other.
pub(super) struct Interner<'p> {
    /// A tag and an object's [`Key`]s, as a chain: each link is the number of what precedes it, and one more key.
    /// One large map would pause for long to grow, and briefly need twice the memory.
    links: [FxHashMap<(u32, Key), u32>; 64],
    tags: FxHashMap<Tag<'p>, u32>,
    strings: FxHashMap<Rc<Text>, u32>,
    count: u32,
}

/// Stands for a value.
pub(super) type Key = (u32, u32);

impl<'p> Interner<'p> {
    pub fn new() -> Self {
        Interner {
            links: std::array::from_fn(|_| FxHashMap::default()),
            tags: FxHashMap::default(),
            strings: FxHashMap::default(),
            count: 0,
        }
    }

    pub fn key(&mut self, value: &Value<'p>) -> Key {
        let mut pending: Vec<&Object> = value.object().into_iter().collect();
        while let Some(&object) = pending.last() {
            if object.id.get() == 0 {
                let before = pending.len();
                pending.extend(object.values().filter_map(Value::object).filter(|part| part.id.get() == 0));
                if pending.len() > before {
                    continue;
                }
                let id = self.number(object.tag, &object.parts, &object.env);
                object.id.set(id);
            }
            pending.pop();
        }
        known_key(value, &mut self.strings)
    }

    pub fn bytes(&self) -> usize {
        self.links.iter().map(FxHashMap::capacity).sum::<usize>() * 20 + self.tags.capacity() * 64
    }

    fn number(&mut self, tag: Tag<'p>, parts: &Parts<'p>, env: &Env<'p>) -> u32 {
        let count = &mut self.count;
        let mut fresh = || {
            *count += 1;
            *count
        };
        let mut id = *self.tags.entry(tag).or_insert_with(&mut fresh);
        let variables = env.iter().map(|(local, value)| (KINDS * (local.into_raw().into_u32() + 1), value));
        for (offset, value) in parts.iter().map(|part| (0, part)).chain(variables) {
            let (kind, bits) = known_key(value, &mut self.strings);
            let key = (kind + offset, bits);
            let shard = (id ^ key.1.rotate_left(16)).wrapping_mul(0x9E37_79B9) >> 26;
            id = *self.links[shard as usize].entry((id, key)).or_insert_with(&mut fresh);
        }
        id
    }
}

const KINDS: u32 = 6;

fn known_key(value: &Value, strings: &mut FxHashMap<Rc<Text>, u32>) -> Key {
    match value {
        Value::Unit => (0, 0),
        Value::Bool(value) => (1, u32::from(*value)),
        Value::Int(value) => (2, value.cast_unsigned()),
        Value::Object(object) => (3, object.id.get()),
        Value::Cell(index) => (4, *index),
        Value::String(text) => {
            let next = strings.len() as u32;
            (5, *strings.entry(text.clone()).or_insert(next))
        }
    }
}
