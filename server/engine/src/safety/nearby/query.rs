//! What is asked for, and how routes to its places end.

use offramp_map::{Mm, Stretch};

use crate::route::{Origin, Vertex};
use crate::safety::{Limit, SafetyIndex, ScoredRoads};
use crate::{Layer, PlaceId};

/// The `k` places of a layer that can be reached most safely.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NearbyQuery<'a> {
    /// The roads.
    pub roads: ScoredRoads<'a>,
    /// The places.
    pub layer: &'a Layer,
    /// Where the routes start.
    pub origin: Origin,
    /// How many places are wanted.
    pub k: usize,
    /// A stretch is of the route to the kth nearest place, or to the farthest if there are fewer.
    pub limit: Limit,
    /// Makes the search faster. It must be [of](SafetyIndex::is_of) this layer and these scores.
    pub index: Option<&'a SafetyIndex>,
}

impl<'a> NearbyQuery<'a> {
    /// A query with no index.
    pub fn new(
        roads: ScoredRoads<'a>,
        layer: &'a Layer,
        origin: Origin,
        k: usize,
        limit: Limit,
    ) -> Self {
        Self { roads, layer, origin, k, limit, index: None }
    }

    /// What [`direct`](Self::direct) costs, in steps.
    pub(in crate::safety) fn direct_steps(&self) -> usize {
        let (network, at) = (self.roads.network, self.origin.position);
        let beside = network.junction_at(at).map_or(0, |at| self.layer.count_next_to(at));
        4 * (beside + self.layer.inside(at.road).len())
    }

    /// What [`arrivals`](Self::arrivals) costs, in steps.
    #[inline]
    pub(in crate::safety) fn arrival_steps(&self, vertex: Vertex) -> usize {
        2 * self.layer.count_next_to(self.roads.topology.junction(vertex))
    }

    /// The routes that pass no vertex.
    pub(in crate::safety) fn direct(&self) -> impl Iterator<Item = (PlaceId, Stretch)> {
        let (ScoredRoads { network, topology, .. }, at) = (self.roads, self.origin.position);
        let beside =
            network.junction_at(at).into_iter().flat_map(|at| self.layer.next_to(network, at));
        let here = beside.filter(|&(_, rest)| rest == Mm::ZERO);
        here.chain(self.layer.inside(at.road).iter().copied()).filter_map(move |(place, _)| {
            let position = self.layer.place(place).position?;
            Some((place, topology.trip(network, self.origin, position).direct?))
        })
    }

    /// Tells of each last stretch that leads from a vertex to a place.
    #[inline]
    pub(in crate::safety) fn arrivals(
        &self,
        vertex: Vertex,
        mut tell: impl FnMut(PlaceId, Stretch),
    ) {
        let ScoredRoads { network, topology, .. } = self.roads;
        for (place, _) in self.layer.next_to(network, topology.junction(vertex)) {
            let Some(position) = self.layer.place(place).position else { continue };
            for arrival in topology.arrivals(network, position) {
                if arrival.vertex == vertex {
                    tell(place, arrival.stretch);
                }
            }
        }
    }
}
