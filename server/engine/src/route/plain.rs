//! Routes with nothing precomputed, for any metric.

use offramp_map::Network;

use super::{Metric, Route, Topology, Trip, Vertex};
use crate::search::{Dense, Dijkstra, Table};
use crate::{Effort, Interrupted};

/// The memory of one search from a trip's origin.
#[derive(Debug, Default)]
pub struct PlainSearch {
    search: Dijkstra<u64>,
    parents: Dense<Parent>,
}

/// The vertex before, and the rank among its edges of the one taken; or the rank of a departure.
#[derive(Clone, Copy, Debug, Default)]
struct Parent {
    vertex: Option<Vertex>,
    rank: u32,
}

impl PlainSearch {
    /// A route of least cost, unless there is no route.
    pub fn route(
        &mut self,
        network: &Network,
        topology: &Topology,
        metric: &impl Metric,
        trip: &Trip,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Route>, Interrupted> {
        self.search.reset(topology.vertex_count());
        self.parents.reset(topology.vertex_count());
        for (departure, rank) in trip.departures.iter().zip(0..) {
            let cost = metric.cost(network, departure.stretch);
            self.offer(departure.vertex, cost, Parent { vertex: None, rank });
        }

        let mut least = trip.direct.map_or(u64::MAX, |stretch| metric.cost(network, stretch));
        let mut last = None;
        while let Some((index, cost)) = self.search.settle_if(|cost| cost < least) {
            effort.spend(1)?;
            let vertex = Vertex(index as u32);
            for arrival in trip.arrivals.iter().filter(|arrival| arrival.vertex == vertex) {
                let total = cost + metric.cost(network, arrival.stretch);
                if total < least {
                    (least, last) = (total, Some(arrival));
                }
            }
            for (edge, rank) in topology.outgoing(vertex).iter().zip(0..) {
                if !network.is_closed(edge.link.road()) {
                    let cost = cost + metric.cost(network, edge.link.stretch());
                    self.offer(edge.neighbour, cost, Parent { vertex: Some(vertex), rank });
                }
            }
        }

        let Some(last) = last else {
            return Ok(trip.direct.map(|stretch| Route::new(vec![stretch])));
        };
        let parent_of = |vertex: Vertex| self.parents.get(vertex.index());
        let parents = std::iter::successors(parent_of(last.vertex), |up| parent_of(up.vertex?));
        let mut stretches = vec![last.stretch];
        stretches.extend(parents.map(|Parent { vertex, rank }| match vertex {
            Some(vertex) => topology.outgoing(vertex)[rank as usize].link.stretch(),
            None => trip.departures[rank as usize].stretch,
        }));
        stretches.reverse();
        Ok(Some(Route::new(stretches)))
    }

    fn offer(&mut self, vertex: Vertex, cost: u64, parent: Parent) {
        if self.search.offer(vertex.index(), cost) {
            self.parents.set(vertex.index(), parent);
        }
    }
}
