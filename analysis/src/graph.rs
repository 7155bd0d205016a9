//! Which items depend on each other. No cycle here crosses files, since an import in a cycle brings in nothing.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lower::{is_broken, term};
use crate::{Db, File, Item, ItemKind, body, lookup};

/// The items that are mutually recursive with `item`, itself included, ordered by name. The first is the leader.
#[salsa::tracked(returns(deref))]
pub fn group(db: &dyn Db, item: Item) -> Vec<Item> {
    cycles(db, item.file(db)).of(item).map_or_else(|| vec![item], <[Item]>::to_vec)
}

pub fn is_recursive(db: &dyn Db, item: Item) -> bool {
    group(db, item).len() > 1 || body(db, item).mentions.contains(&item)
}

/// All items of `file`, each after those it mentions, except within a group. Asking queries in this order keeps the
/// stack shallow.
pub fn callees_first(db: &dyn Db, file: File) -> &[Item] {
    &survey(db, file).components.order
}

/// `root` and all that it mentions at any remove, each after those it mentions unless they mention it too.
pub(crate) fn beneath(db: &dyn Db, root: Item) -> Vec<Item> {
    newly_beneath(db, root, &mut FxHashSet::default())
}

/// Those of `root` and all that it mentions that earlier calls have not put in `seen`, callees first.
pub fn newly_beneath(db: &dyn Db, root: Item, seen: &mut FxHashSet<Item>) -> Vec<Item> {
    let mut order = Vec::new();
    let mut path = Vec::from_iter(seen.insert(root).then(|| (root, body(db, root).mentions.iter())));
    while let Some((item, mentions)) = path.last_mut() {
        match mentions.find(|&&mentioned| seen.insert(mentioned)) {
            Some(&next) => path.push((next, body(db, next).mentions.iter())),
            None => {
                order.push(*item);
                path.pop();
            }
        }
    }
    order
}

/// All that is learnt by visiting each body of a file. That is most of the cost of an edit, so it is done once.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Survey {
    components: Components,
    /// Of the groups that have code, callees first.
    pub(crate) leaders: Vec<Item>,
    /// The items that lowering has something to say about.
    pub(crate) flawed: Vec<Item>,
    pub(crate) with_clauses: Vec<Item>,
}

/// The strongly connected components of a graph of items.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Components {
    order: Vec<Item>,
    pub(crate) cycles: Cycles,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cycles {
    leader_of: FxHashMap<Item, Item>,
    members_of: FxHashMap<Item, Vec<Item>>,
}

impl Cycles {
    pub(crate) fn join(&self, a: Item, b: Item) -> bool {
        self.leader_of.get(&a).is_some_and(|leader| self.leader_of.get(&b) == Some(leader))
    }

    pub(crate) fn of(&self, item: Item) -> Option<&[Item]> {
        Some(&self.members_of[self.leader_of.get(&item)?])
    }
}

#[salsa::tracked]
pub(crate) fn survey(db: &dyn Db, file: File) -> Survey {
    // Lowering a type lowers those it mentions. From the bottom up, a long chain of them needs no deep stack.
    for &item in &declaration_components(db, file).order {
        is_broken(db, item);
    }
    let (mut flawed, mut with_clauses) = (Vec::new(), Vec::new());
    let components = components(db, file.items(db), file.item_indices(db), |item| {
        let term = term(db, item);
        flawed.extend(term.is_flawed.then_some(item));
        with_clauses.extend((!term.body.clauses.is_empty()).then_some(item));
        term.body.mentions.iter().copied()
    });
    let is_leader = |item: &Item| {
        !matches!(item.kind(db), ItemKind::Effect | ItemKind::Type)
            && components.cycles.leader_of.get(item).is_none_or(|leader| leader == item)
    };
    let leaders = components.order.iter().copied().filter(is_leader).collect();
    Survey { components, leaders, flawed, with_clauses }
}

/// Among types, and among named handlers, where every cycle is an error. It reads no body: lowering needs it.
#[salsa::tracked]
pub(crate) fn declaration_components(db: &dyn Db, file: File) -> Components {
    let items = file.items(db).iter().copied();
    let items: Vec<Item> = items.filter(|item| matches!(item.kind(db), ItemKind::Type | ItemKind::Handler)).collect();
    components(db, &items, &items.iter().copied().zip(0..).collect(), |item| {
        let namespace = item.kind(db).namespace();
        item.header(db).mentions.iter().filter_map(move |name| Some(lookup(db, file, namespace, name)?.item))
    })
}

/// Changes far less often than the survey, and so keeps each [`group`] from being looked up again.
#[salsa::tracked]
fn cycles(db: &dyn Db, file: File) -> Cycles {
    survey(db, file).components.cycles.clone()
}

fn components<Edges: Iterator<Item = Item>>(
    db: &dyn Db,
    items: &[Item],
    indices: &FxHashMap<Item, u32>,
    mut edges: impl FnMut(Item) -> Edges,
) -> Components {
    let mut graph = DiGraph::<Item, ()>::with_capacity(items.len(), items.len());
    items.iter().for_each(|&item| _ = graph.add_node(item));
    for from in graph.node_indices() {
        for &to in edges(graph[from]).filter_map(|mentioned| indices.get(&mentioned)) {
            graph.add_edge(from, NodeIndex::from(to), ());
        }
    }

    let (mut order, mut cycles) = (Vec::with_capacity(items.len()), Cycles::default());
    // Unlike petgraph's Tarjan, this does not recurse.
    for mut component in kosaraju_scc(&graph) {
        if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
            component.sort_by_key(|&node| (graph[node].name(db), graph[node].kind(db), node));
            let members: Vec<Item> = component.iter().map(|&node| graph[node]).collect();
            cycles.leader_of.extend(members.iter().map(|&member| (member, members[0])));
            cycles.members_of.insert(members[0], members);
        }
        order.extend(component.iter().map(|&node| graph[node]));
    }
    Components { order, cycles }
}
