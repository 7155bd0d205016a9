//! Finds which nodes depend on each other, so that no guess is used to confirm itself.

use crate::search::saturation::graph::{Client, Graph, ListenerId, NodeId};
use crate::vm::budget::{Budget, Reason};

/// For each real node, a node that names its strongly connected component. It is Tarjan's algorithm, written out since
/// a library's could not be cancelled.
pub(super) fn components(graph: &Graph, budget: &Budget) -> Result<Vec<Option<NodeId>>, Reason> {
    let count = graph.nodes.len() as usize;
    // By node: its place on `open`, and its component once it has left.
    let (mut places, mut components) = (vec![None; count], vec![None; count]);
    let mut open: Vec<NodeId> = Vec::new();
    // A node, its next listener, and the lowest place that it reaches.
    let mut path: Vec<(NodeId, Option<ListenerId>, u32)> = Vec::new();
    let (mut roots, mut steps) = (NodeId::new(0).onwards().take(count), 0u32);
    loop {
        steps = steps.wrapping_add(1);
        budget.poll_at(steps)?;
        let next = match path.last().copied() {
            None => roots.next(),
            Some((node, None, lowest)) => {
                path.pop();
                if Some(lowest) == places[node] {
                    open.drain(lowest as usize..).for_each(|member| components[member] = Some(node));
                } else if let Some(parent) = path.last_mut() {
                    parent.2 = parent.2.min(lowest);
                }
                continue;
            }
            Some((_, Some(listener), _)) => {
                let ((previous, client), top) = (graph.listeners[listener], path.len() - 1);
                path[top].1 = previous;
                match client {
                    Client::CallSite(site) => Some(graph.call_sites[site].node),
                    Client::Probe(arrival) => Some(graph.receiver(arrival)),
                    Client::Root | Client::Guess { .. } => continue,
                }
            }
        };
        let Some(node) = next else { return Ok(components) };
        if graph.nodes[node].origin.is_none() || components[node].is_some() {
            continue;
        }
        if let (Some(place), Some(top)) = (places[node], path.last_mut()) {
            top.2 = top.2.min(place);
        } else {
            places[node] = Some(open.len() as u32);
            path.push((node, graph.nodes[node].last_listener, open.len() as u32));
            open.push(node);
        }
    }
}
