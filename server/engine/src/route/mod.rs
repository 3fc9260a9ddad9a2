//! Fastest routes between junctions, by the roads' usual speeds.

use offramp_map::{JunctionId, Link, Network};

use crate::search::{Dense, Dijkstra, Table};

/// A tree of fastest routes from one junction, grown on demand. It keeps its memory between uses.
#[derive(Debug, Default)]
pub struct RouteTree {
    search: Dijkstra<u64>,
    /// By junction: the one before it, and the rank of the link from there among that one's.
    came_by: Dense<(u32, u32)>,
}

impl RouteTree {
    /// The links of the fastest route, in travel order, unless there is no route.
    pub fn fastest(
        &mut self,
        network: &Network,
        from: JunctionId,
        to: JunctionId,
    ) -> Option<Vec<Link>> {
        self.plant(network, from);
        while self.grow(network)? != to {}
        let steps =
            std::iter::successors(self.last_link(to), |&(before, _)| self.last_link(before));
        let mut links: Vec<Link> =
            steps.map(|(before, rank)| network.outgoing(before)[rank]).collect();
        links.reverse();
        Some(links)
    }

    pub(crate) fn plant(&mut self, network: &Network, root: JunctionId) {
        self.search.reset(network.junction_count());
        self.came_by.reset(network.junction_count());
        self.search.offer(root.index(), 0);
    }

    /// Adds the next nearest junction to the tree.
    pub(crate) fn grow(&mut self, network: &Network) -> Option<JunctionId> {
        let (index, millis) = self.search.settle()?;
        let junction = JunctionId(index as u32);
        for (link, rank) in network.outgoing(junction).iter().zip(0..) {
            let arrival = millis + network.road(link.road()).speed.millis_for(link.length);
            if self.search.offer(link.neighbour.index(), arrival) {
                self.came_by.set(link.neighbour.index(), (junction.0, rank));
            }
        }
        Some(junction)
    }

    /// The junction before this one in the tree, and the rank of the link from there.
    pub(crate) fn last_link(&self, junction: JunctionId) -> Option<(JunctionId, usize)> {
        self.came_by.get(junction.index()).map(|(before, rank)| (JunctionId(before), rank as usize))
    }
}
