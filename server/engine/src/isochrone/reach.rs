//! The stretches within a cost of a position.
//!
//! A position is within it if a route of that cost joins the two. One who is inside a closed road may
//! drive off it, and crosses no other.

use offramp_map::{Mm, Network, Position, Stretch};

use crate::route::{Approach, Flow, Metric, Origin, RouteTree, Topology};
use crate::{Effort, Interrupted};

/// The position that all routes share.
#[derive(Clone, Copy, Debug)]
pub enum Centre {
    /// They start there.
    From(Origin),
    /// They end there.
    To(Position),
}

/// The memory of one search from a centre.
#[derive(Debug, Default)]
pub struct ReachSearch {
    tree: RouteTree,
}

/// A stretch as it is travelled, and the cost at its end that is nearer to the centre.
#[derive(Clone, Copy)]
struct Branch {
    stretch: Stretch,
    cost: u64,
}

impl ReachSearch {
    /// For each limit, the stretches within it. They run forward, are sorted, and do not touch on one road.
    pub fn stretches(
        &mut self,
        (network, topology): (&Network, &Topology),
        metric: &impl Metric,
        centre: Centre,
        limits: &[u64],
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Vec<Stretch>>, Interrupted> {
        let (flow, roots, own) = match centre {
            Centre::From(origin) => {
                let roots = topology.departures(network, origin);
                let own = Vec::from_iter(roots.iter().map(|root| root.stretch));
                (Flow::FromRoot, roots, own)
            }
            Centre::To(at) => {
                let ways = network.road(at.road).directions().iter();
                let up_to =
                    ways.map(|&way| Stretch { to: at.offset, ..network.whole(at.road, way) });
                let own = up_to.map(|stretch| enterable(network, stretch)).collect();
                (Flow::ToRoot, topology.arrivals(network, at), own)
            }
        };
        let cost_of = |root: &Approach| (root.vertex, metric.cost(network, root.stretch));
        self.tree.reset(topology, flow, roots.iter().map(cost_of));

        let mut branches =
            Vec::from_iter(own.into_iter().map(|stretch| Branch { stretch, cost: 0 }));
        let bound = limits.iter().copied().max().unwrap_or(0);
        while let Some((vertex, cost)) = self.tree.grow(network, topology, metric, bound) {
            effort.spend(2)?;
            let stretches = flow.edges(topology, vertex).filter_map(|edge| match flow {
                Flow::FromRoot => (!network.is_link_closed(edge.link)).then(|| edge.link.stretch()),
                // One who sets off inside a road is taken to have set off from the junction behind.
                Flow::ToRoot => (topology.start(edge.link.neighbour) == edge.neighbour)
                    .then(|| enterable(network, edge.link.stretch())),
            });
            branches.extend(stretches.map(|stretch| Branch { stretch, cost }));
        }
        effort.spend(branches.len())?;
        branches.sort_unstable_by_key(|branch| branch.stretch.road);

        let within = |&limit: &u64| {
            let (mut all, mut parts) = (Vec::new(), Vec::new());
            for road in branches.chunk_by(|a, b| a.stretch.road == b.stretch.road) {
                effort.spend(1)?;
                parts.extend(road.iter().filter_map(|it| it.within(network, metric, flow, limit)));
                merge(&mut parts);
                all.extend(parts.drain(..).filter(|part| part.length() > Mm::ZERO));
            }
            Ok(all)
        };
        limits.iter().map(within).collect()
    }
}

/// A stretch from a junction, without that junction if the road is closed that way.
fn enterable(network: &Network, stretch: Stretch) -> Stretch {
    match network.is_closed_toward(stretch.road, stretch.direction()) {
        true => Stretch { from: stretch.first(Mm::ONE).to, ..stretch },
        false => stretch,
    }
}

impl Branch {
    /// Its part that is within a limit, running forward.
    fn within(
        self,
        network: &Network,
        metric: &impl Metric,
        flow: Flow,
        limit: u64,
    ) -> Option<Stretch> {
        let (Self { stretch, cost }, length) = (self, self.stretch.length());
        let left = limit.checked_sub(cost)?;
        let part = |millimetres: u32| match flow {
            Flow::FromRoot => stretch.first(Mm(millimetres)),
            Flow::ToRoot => {
                Stretch { from: stretch.at(length - Mm(millimetres)).offset, ..stretch }
            }
        };
        let fits = |millimetres| metric.cost(network, part(millimetres)) <= left;
        let (mut low, mut high) = (if fits(length.0) { length.0 } else { 0 }, length.0);
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if fits(middle) { &mut low } else { &mut high } = middle;
        }
        let Stretch { road, from, to } = part(low);
        Some(Stretch { road, from: from.min(to), to: from.max(to) })
    }
}

/// Joins the parts of one road that have no position between them.
fn merge(parts: &mut Vec<Stretch>) {
    parts.sort_unstable();
    parts.dedup_by(|later, kept| {
        let is_joined = later.from <= kept.to + Mm::ONE;
        if is_joined {
            kept.to = kept.to.max(later.to);
        }
        is_joined
    });
}
