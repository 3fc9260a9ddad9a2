//! Which junctions can be reached from which.

use std::mem;

use super::{JunctionId, Link, Network};

impl Network {
    /// For each junction, the one that stands for its strongly connected component (Kosaraju).
    pub fn strong_components(&self) -> Vec<JunctionId> {
        let mut seen = vec![false; self.junction_count()];
        let mut finished = Vec::with_capacity(self.junction_count());
        let mut path = Vec::new();
        for root in self.junctions() {
            if !mem::replace(&mut seen[root.index()], true) {
                path.push((root, self.outgoing(root).iter()));
            }
            while let Some((junction, links)) = path.last_mut() {
                if let Some(link) = links.find(|link| !seen[link.neighbour.index()]) {
                    seen[link.neighbour.index()] = true;
                    path.push((link.neighbour, self.outgoing(link.neighbour).iter()));
                } else {
                    finished.push(*junction);
                    path.pop();
                }
            }
        }
        flood(self, finished.into_iter().rev(), |at| self.incoming(at).iter())
    }
}

/// For each junction, the first of `roots` that reaches it by `links`, or else itself.
pub(crate) fn flood<'a, Links: Iterator<Item = &'a Link>>(
    network: &Network,
    roots: impl Iterator<Item = JunctionId>,
    links: impl Fn(JunctionId) -> Links,
) -> Vec<JunctionId> {
    let mut root_of: Vec<JunctionId> = network.junctions().collect();
    let mut seen = vec![false; network.junction_count()];
    let mut open = Vec::new();
    for root in roots {
        open.push(root);
        while let Some(junction) = open.pop() {
            if !mem::replace(&mut seen[junction.index()], true) {
                root_of[junction.index()] = root;
                open.extend(links(junction).map(|link| link.neighbour));
            }
        }
    }
    root_of
}
