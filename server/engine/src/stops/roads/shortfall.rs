//! Whether any route is within a range, and if not, the least range that would do.
//!
//! The search always goes on from the node that is nearest to a stop behind it. So the farthest that
//! it ever has to go from one is a distance that no route can avoid.

use offramp_map::Stretch;

use super::graph::{Graph, length};
use crate::Interrupted;
use crate::search::Dijkstra;
use crate::stops::{Autonomy, NoRoute, Work};

#[derive(Debug, Default)]
pub(super) struct Shortfall {
    /// By the distance since the last stop.
    onward: Dijkstra<u64>,
    /// By the distance from the origin, before any stop.
    first_leg: Dijkstra<u64>,
    arcs: Vec<(usize, Stretch)>,
}

impl Shortfall {
    pub(super) fn check(
        &mut self,
        graph: &Graph<'_>,
        Autonomy { range, initial }: Autonomy,
        work: &mut Work<'_, '_>,
    ) -> Result<(), NoRoute> {
        self.onward.reset(graph.node_count());
        let least = self.flood(graph, graph.origin, u64::MAX, work)?.ok_or(NoRoute::Unreachable)?;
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
                    Some(_) => return Ok(so_far),
                    None => continue,
                }
            }
            work.spend(1)?;
            graph.arcs(node, &mut self.arcs);
            for &(next, stretch) in &self.arcs {
                self.first_leg.offer(next, so_far + length(stretch));
            }
        }
        Err(NoRoute::Unreachable)
    }

    /// The least range that leads from a node to the destination, if that is at most `range`.
    /// It leaves out what an earlier flood has been through in vain.
    fn flood(
        &mut self,
        graph: &Graph<'_>,
        from: usize,
        range: u64,
        work: &mut Work<'_, '_>,
    ) -> Result<Option<u64>, Interrupted> {
        let mut needed = 0;
        self.onward.offer(from, 0);
        while let Some((node, used)) = self.onward.settle() {
            needed = needed.max(used);
            if node == graph.end {
                return Ok(Some(needed));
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
        Ok(None)
    }
}
