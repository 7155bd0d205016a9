//! The bodies that some entry points were made from. They tell at once, after an edit, which verdicts still stand.

use std::sync::Arc;

use ansa_analysis::term::Body;
use ansa_analysis::{Db, Item, body, shared_body};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

pub(super) struct Sources(FxHashMap<Item, Source>);

struct Source {
    name: SmolStr,
    body: Arc<Body>,
    users: Vec<Item>,
}

impl Sources {
    pub(super) fn of(db: &dyn Db, entries: &[Item]) -> Sources {
        let mut sources = FxHashMap::default();
        let mut pending: Vec<(Item, Option<Item>)> = entries.iter().map(|&entry| (entry, None)).collect();
        while let Some((item, user)) = pending.pop() {
            let source = sources.entry(item).or_insert_with(|| {
                let body = shared_body(db, item);
                pending.extend(body.mentions.iter().chain(&body.declarations).map(|&used| (used, Some(item))));
                Source { name: item.name(db).clone(), body, users: Vec::new() }
            });
            source.users.extend(user);
        }
        Sources(sources)
    }

    /// The items that have changed since, or that use one that has.
    pub(super) fn outdated(&self, db: &dyn Db) -> FxHashSet<Item> {
        let is_same = |item: Item, source: &Source| {
            let now = body(db, item);
            *item.name(db) == source.name && (std::ptr::eq(now, &*source.body) || *now == *source.body)
        };
        let changed = self.0.iter().filter(|&(&item, source)| !is_same(item, source));
        let mut pending: Vec<Item> = changed.map(|(&item, _)| item).collect();
        let mut outdated = FxHashSet::default();
        while let Some(item) = pending.pop() {
            if outdated.insert(item) {
                pending.extend(&self.0[&item].users);
            }
        }
        outdated
    }
}
