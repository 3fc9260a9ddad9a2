//! Which vertices of a graph can be reached from which.

use std::mem;

use super::{JunctionId, Link, Network};

impl Network {
    /// For each junction, the one that stands for its strongly connected component.
    pub fn strong_components(&self) -> Vec<JunctionId> {
        let end = |link: &Link| link.neighbour.0;
        let components = strong_components(
            self.junction_count(),
            |at| self.outgoing(JunctionId(at)).iter().map(end),
            |at| self.incoming(JunctionId(at)).iter().map(end),
        );
        components.into_iter().map(JunctionId).collect()
    }
}

/// For each of a graph's `count` vertices, the one that stands for its strongly connected
/// component (Kosaraju). The functions give a vertex's neighbours.
pub fn strong_components<After: Iterator<Item = u32>, Before: Iterator<Item = u32>>(
    count: usize,
    after: impl Fn(u32) -> After,
    before: impl Fn(u32) -> Before,
) -> Vec<u32> {
    let mut seen = vec![false; count];
    let mut finished = Vec::with_capacity(count);
    let mut path = Vec::new();
    for root in 0..count as u32 {
        if !mem::replace(&mut seen[root as usize], true) {
            path.push((root, after(root)));
        }
        while let Some((vertex, neighbours)) = path.last_mut() {
            if let Some(next) = neighbours.find(|&next| !seen[next as usize]) {
                seen[next as usize] = true;
                path.push((next, after(next)));
            } else {
                finished.push(*vertex);
                path.pop();
            }
        }
    }
    spread(count, finished.into_iter().rev(), before)
}

/// For each junction, the first of `roots` that reaches it by `links`, or else itself.
pub(crate) fn flood<'a, Links: Iterator<Item = &'a Link>>(
    network: &Network,
    roots: impl Iterator<Item = JunctionId>,
    links: impl Fn(JunctionId) -> Links,
) -> Vec<JunctionId> {
    let neighbours = |at| links(JunctionId(at)).map(|link| link.neighbour.0);
    let root_of = spread(network.junction_count(), roots.map(|root| root.0), neighbours);
    root_of.into_iter().map(JunctionId).collect()
}

fn spread<Neighbours: Iterator<Item = u32>>(
    count: usize,
    roots: impl Iterator<Item = u32>,
    neighbours: impl Fn(u32) -> Neighbours,
) -> Vec<u32> {
    let mut root_of: Vec<u32> = (0..count as u32).collect();
    let mut seen = vec![false; count];
    let mut open = Vec::new();
    for root in roots {
        open.push(root);
        while let Some(vertex) = open.pop() {
            if !mem::replace(&mut seen[vertex as usize], true) {
                root_of[vertex as usize] = root;
                open.extend(neighbours(vertex));
            }
        }
    }
    root_of
}
