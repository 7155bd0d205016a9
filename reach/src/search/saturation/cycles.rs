//! Finds assumptions that may have been used to confirm themselves.

use super::Saturation;
use super::graph::Client;
use crate::vm::budget::Budget;
use crate::vm::budget::Reason;
use crate::vm::store::NONE;

impl Saturation<'_> {
    /// Whether the probe for one of the arrivals depends on the node that made it.
    pub(super) fn is_any_circular(
        &self,
        budget: &Budget,
        mut arrivals: impl Iterator<Item = u32>,
    ) -> Result<bool, Reason> {
        let components = self.components(budget)?;
        Ok(arrivals.any(|arrival| {
            let arrival = self.graph.arrivals[arrival];
            components[arrival.probe as usize] == components[self.graph.sites[arrival.site].node as usize]
        }))
    }

    /// For each real node, a node that names its strongly connected component. It is Tarjan's algorithm, written out
    /// since a library's could not be cancelled.
    fn components(&self, budget: &Budget) -> Result<Vec<u32>, Reason> {
        let graph = &self.graph;
        let count = graph.nodes.len() as usize;
        // By node: its place on `open`, and its component once it has left.
        let (mut places, mut components) = (vec![NONE; count], vec![NONE; count]);
        let mut open: Vec<u32> = Vec::new();
        // A node, its next listener, and the lowest place that it reaches.
        let mut path: Vec<(u32, u32, u32)> = Vec::new();
        let (mut roots, mut steps) = (0..graph.nodes.len(), 0u32);
        loop {
            steps = steps.wrapping_add(1);
            budget.poll_at(steps)?;
            let next = match path.last_mut() {
                None => roots.next(),
                Some(&mut (node, NONE, lowest)) => {
                    path.pop();
                    if lowest == places[node as usize] {
                        open.drain(lowest as usize..).for_each(|member| components[member as usize] = node);
                    } else if let Some(parent) = path.last_mut() {
                        parent.2 = parent.2.min(lowest);
                    }
                    continue;
                }
                Some((_, listener, _)) => {
                    let (previous, client) = graph.listeners[*listener];
                    *listener = previous;
                    match client {
                        Client::Site(site) => Some(graph.sites[site].node),
                        Client::Probe(arrival) => Some(graph.sites[graph.arrivals[arrival].site].node),
                        Client::Root | Client::Guess { .. } => continue,
                    }
                }
            };
            let Some(node) = next else { return Ok(components) };
            if graph.nodes[node].origin.is_none() || components[node as usize] != NONE {
                continue;
            }
            if places[node as usize] == NONE {
                places[node as usize] = open.len() as u32;
                path.push((node, graph.nodes[node].last_listener, open.len() as u32));
                open.push(node);
            } else if let Some(top) = path.last_mut() {
                top.2 = top.2.min(places[node as usize]);
            }
        }
    }
}
