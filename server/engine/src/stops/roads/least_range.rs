//! Whether any route is within a range, and if not, the least range that would do.
//!
//! The search always goes on from the node that is nearest to a stop behind it. So the farthest that
//! it ever has to go from one is a distance that no route can avoid. That is a bottleneck shortest path.
//! At the hard limit on work it gives up, with what it knows by then.

use offramp_map::Stretch;

use super::graph::{Graph, length};
use crate::search::Dijkstra;
use crate::stops::{Autonomy, NoRoute, Work};

#[derive(Debug, Default)]
pub(super) struct LeastRangeSearch {
    /// By the distance since the last stop.
    onward: Dijkstra<u64>,
    /// By the distance from the origin, before any stop.
    first_leg: Dijkstra<u64>,
    arcs: Vec<(usize, Stretch)>,
}

/// How a flood ends.
enum Flooded {
    /// At the destination, with the least range that leads there.
    Needs(u64),
    /// With no way to the destination.
    Dry,
    /// With a lower bound on that range.
    GaveUp { needed: u64 },
}

impl LeastRangeSearch {
    pub(super) fn check(
        &mut self,
        graph: &Graph<'_>,
        Autonomy { range, initial }: Autonomy,
        work: &mut Work<'_, '_>,
    ) -> Result<(), NoRoute> {
        self.onward.reset(graph.node_count());
        let least = match self.flood(graph, graph.origin, u64::MAX, work)? {
            Flooded::Needs(least) => least,
            Flooded::Dry => return Err(NoRoute::Unreachable),
            Flooded::GaveUp { needed } if needed > range => {
                return Err(NoRoute::RangeAtLeast(needed));
            }
            Flooded::GaveUp { .. } => return Err(NoRoute::WorkLimit),
        };
        if least > range {
            return Err(NoRoute::Range(least));
        }
        if least <= initial {
            return Ok(());
        }
        match self.least_initial(graph, range, work)? {
            least if least > initial => Err(NoRoute::InitialRange(least)),
            _ => Ok(()),
        }
    }

    /// The distance to the nearest place from which the range does, or to the destination.
    fn least_initial(
        &mut self,
        graph: &Graph<'_>,
        range: u64,
        work: &mut Work<'_, '_>,
    ) -> Result<u64, NoRoute> {
        self.onward.reset(graph.node_count());
        self.first_leg.reset(graph.node_count());
        self.first_leg.offer(graph.origin, 0);
        while let Some((node, so_far)) = self.first_leg.settle() {
            if node >= graph.end {
                match self.flood(graph, node, range, work)? {
                    Flooded::Needs(_) => return Ok(so_far),
                    Flooded::Dry => continue,
                    Flooded::GaveUp { .. } => return Err(NoRoute::WorkLimit),
                }
            }
            work.spend(1)?;
            graph.arcs(node, &mut self.arcs);
            work.effort.spend(self.arcs.len() / 4)?;
            for &(next, stretch) in &self.arcs {
                self.first_leg.offer(next, so_far + length(stretch));
            }
        }
        Err(NoRoute::Unreachable)
    }

    /// Finds the least range that leads from a node to the destination, if that is at most `range`.
    /// It leaves out what an earlier flood has been through in vain.
    fn flood(
        &mut self,
        graph: &Graph<'_>,
        from: usize,
        range: u64,
        work: &mut Work<'_, '_>,
    ) -> Result<Flooded, NoRoute> {
        let mut needed = 0;
        self.onward.offer(from, 0);
        while let Some((node, used)) = self.onward.settle() {
            needed = needed.max(used);
            if node == graph.end {
                return Ok(Flooded::Needs(needed));
            }
            if work.must_give_up() {
                return Ok(Flooded::GaveUp { needed });
            }
            if graph.place(node).is_some() && self.onward.offer(node, 0) {
                continue;
            }
            graph.arcs(node, &mut self.arcs);
            work.spend(1 + self.arcs.len() / 8)?;
            for &(next, stretch) in self.arcs.iter().filter(|arc| used + length(arc.1) <= range) {
                self.onward.offer(next, used + length(stretch));
            }
        }
        Ok(Flooded::Dry)
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::testing::Sketch;

    use super::*;
    use crate::route::{Origin, Topology};
    use crate::stops::RoadTrip;
    use crate::{Effort, Layer};

    #[test]
    fn at_the_hard_limit_it_says_only_what_it_has_proved() {
        let map = Sketch::new("A>B 1, B>C 1, C>D 1, D>E 1, E>F 1, F>G 1, G>H 1");
        let (network, layer) = (&map.network, Layer::new(&map.network, Vec::new()));
        let (topology, origin) = (Topology::new(network), Origin::at(map.at(0, 0.0)));
        let trip = RoadTrip::new(network, &topology, &layer, origin, map.at(6, 1.0));
        let check = |range, steps| {
            let effort = &mut Effort::unlimited();
            let work = &mut Work::nearly_at_hard_limit(steps, effort);
            LeastRangeSearch::default().check(&Graph::new(trip, &[]), Autonomy::new(range), work)
        };
        assert_eq!(check(1_500, 100), Err(NoRoute::Range(7_000)));
        assert_eq!(check(1_500, 4), Err(NoRoute::RangeAtLeast(4_000)));
        assert_eq!(check(9_000, 4), Err(NoRoute::WorkLimit));
    }
}
