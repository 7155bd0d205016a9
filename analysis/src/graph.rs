//! Which items depend on each other. No graph here crosses files, since an import in a cycle brings in nothing.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::lower::is_broken;
use crate::{Db, File, Item, ItemKind, body, lookup};

/// The items that are mutually recursive with `item`, itself included, ordered by name. The first is the leader.
#[salsa::tracked(returns(deref))]
pub fn group(db: &dyn Db, item: Item) -> Vec<Item> {
    groups(db, item.file(db)).cycle_of(item).map_or_else(|| vec![item], <[Item]>::to_vec)
}

pub fn is_recursive(db: &dyn Db, item: Item) -> bool {
    group(db, item).len() > 1 || body(db, item).mentions.contains(&item)
}

/// All items of `file`, each after those it mentions, except within a group. Asking queries in this order keeps the
/// stack shallow.
pub fn callees_first(db: &dyn Db, file: File) -> &[Item] {
    &groups(db, file).order
}

/// The strongly connected components of a graph of items.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Components {
    order: Vec<Item>,
    cycles: Vec<Vec<Item>>,
    cycle_index: FxHashMap<Item, usize>,
}

impl Components {
    pub(crate) fn cycle_of(&self, item: Item) -> Option<&[Item]> {
        self.cycle_index.get(&item).map(|&index| self.cycles[index].as_slice())
    }

    pub(crate) fn in_one_cycle(&self, a: Item, b: Item) -> bool {
        self.cycle_index.get(&a).is_some_and(|index| self.cycle_index.get(&b) == Some(index))
    }

    fn new<Edges: Iterator<Item = Item>>(db: &dyn Db, items: &[Item], edges: impl Fn(Item) -> Edges) -> Components {
        let mut graph = DiGraph::<Item, ()>::with_capacity(items.len(), items.len());
        let nodes: FxHashMap<Item, NodeIndex> = items.iter().map(|&item| (item, graph.add_node(item))).collect();
        for from in graph.node_indices() {
            for &to in edges(graph[from]).filter_map(|mentioned| nodes.get(&mentioned)) {
                graph.add_edge(from, to, ());
            }
        }

        let mut components = Components { order: Vec::new(), cycles: Vec::new(), cycle_index: FxHashMap::default() };
        // Unlike petgraph's Tarjan, this does not recurse.
        for mut component in kosaraju_scc(&graph) {
            if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
                component.sort_by_key(|&node| (graph[node].name(db), graph[node].kind(db), node));
                components.cycle_index.extend(component.iter().map(|&node| (graph[node], components.cycles.len())));
                components.cycles.push(component.iter().map(|&node| graph[node]).collect());
            }
            components.order.extend(component.iter().map(|&node| graph[node]));
        }
        components
    }
}

/// Among variants, and among named handlers, where every cycle is an error. It reads no body: lowering needs it.
#[salsa::tracked]
pub(crate) fn declaration_components(db: &dyn Db, file: File) -> Components {
    let items = file.items(db).iter().copied();
    let items: Vec<Item> = items.filter(|item| matches!(item.kind(db), ItemKind::Type | ItemKind::Handler)).collect();
    Components::new(db, &items, |item| {
        let namespace = item.kind(db).namespace();
        item.header(db).mentions.iter().filter_map(move |name| Some(lookup(db, file, namespace, name)?.item))
    })
}

#[salsa::tracked]
fn groups(db: &dyn Db, file: File) -> Components {
    // Lowering a variant lowers those it mentions. From the bottom up, a long chain of them needs no deep stack.
    for &item in &declaration_components(db, file).order {
        is_broken(db, item);
    }
    Components::new(db, file.items(db), |item| body(db, item).mentions.iter().copied())
}
