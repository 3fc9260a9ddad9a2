//! Fastest routes between junctions, by the roads' usual speeds.

use offramp_map::{JunctionId, Link, Network};

use crate::search::{Dense, Dijkstra, Table};

/// Whether a tree's routes start at its root or end there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Flow {
    #[default]
    FromRoot,
    ToRoot,
}

impl Flow {
    fn links(self, network: &Network, junction: JunctionId) -> &[Link] {
        match self {
            Self::FromRoot => network.outgoing(junction),
            Self::ToRoot => network.incoming(junction),
        }
    }
}

/// A tree of fastest routes, grown on demand. It keeps its memory between uses.
#[derive(Debug, Default)]
pub struct RouteTree {
    flow: Flow,
    search: Dijkstra<u64>,
    /// By junction: its parent, and the rank of the link to it among the parent's.
    parents: Dense<(u32, u32)>,
}

impl RouteTree {
    /// The links of the fastest route, in travel order, unless there is no route.
    pub fn fastest(
        &mut self,
        network: &Network,
        from: JunctionId,
        to: JunctionId,
    ) -> Option<Vec<Link>> {
        self.plant(network, from, Flow::FromRoot);
        while self.grow(network)? != to {}
        let steps =
            std::iter::successors(self.parent(network, to), |&(up, _)| self.parent(network, up));
        let mut links: Vec<Link> = steps.map(|(_, link)| link).collect();
        links.reverse();
        Some(links)
    }

    pub(crate) fn plant(&mut self, network: &Network, root: JunctionId, flow: Flow) {
        self.flow = flow;
        self.search.reset(network.junction_count());
        self.parents.reset(network.junction_count());
        self.search.offer(root.index(), 0);
    }

    /// Adds the next nearest junction to the tree.
    pub(crate) fn grow(&mut self, network: &Network) -> Option<JunctionId> {
        let (index, millis) = self.search.settle()?;
        let junction = JunctionId(index as u32);
        for (link, rank) in self.flow.links(network, junction).iter().zip(0..) {
            let arrival = millis + network.road(link.road()).speed.millis_for(link.length);
            if self.search.offer(link.neighbour.index(), arrival) {
                self.parents.set(link.neighbour.index(), (junction.0, rank));
            }
        }
        Some(junction)
    }

    /// A junction's parent in the tree, and the link between the two.
    pub(crate) fn parent(
        &self,
        network: &Network,
        junction: JunctionId,
    ) -> Option<(JunctionId, Link)> {
        let (parent, rank) = self.parents.get(junction.index())?;
        Some((JunctionId(parent), self.flow.links(network, JunctionId(parent))[rank as usize]))
    }
}
