//! Trees of lightest paths on an [`Overlay`], from a trip's origin and to its destination.

use offramp_map::Stretch;

use super::hierarchy::Overlay;
use super::{Approach, Avoidance, CostedRoads, Edge, Flow, Metric, Route, Trip, Vertex, Weight};
use crate::search::{Dense, Dijkstra, Table};
use crate::{Effort, Interrupted};

/// All that one query searches on, and the effort that it is charged to.
pub(super) struct Query<'q, 'a, 'e, M> {
    pub(super) roads: CostedRoads<'q, M>,
    pub(super) overlay: Overlay<'q>,
    pub(super) trip: &'q Trip,
    pub(super) avoidance: &'q mut Avoidance<'a>,
    pub(super) effort: &'q mut Effort<'e>,
}

impl<'q, 'a, 'e, M: Metric> Query<'q, 'a, 'e, M> {
    pub(super) fn new(
        roads: CostedRoads<'q, M>,
        trip: &'q Trip,
        avoidance: &'q mut Avoidance<'a>,
        effort: &'q mut Effort<'e>,
    ) -> Result<Self, Interrupted> {
        let overlay = Overlay::new(roads.network, roads.costs, trip, avoidance, effort)?;
        Ok(Self { roads, overlay, trip, avoidance, effort })
    }

    /// `None` if the stretch is barred.
    #[inline]
    pub(super) fn weight(&mut self, stretch: Stretch) -> Result<Option<Weight>, Interrupted> {
        self.avoidance.weight(self.roads.metric, stretch, self.effort)
    }

    /// The lightest of the ends that have this vertex.
    #[inline]
    fn lightest_end(
        &mut self,
        ends: &[Approach],
        vertex: Vertex,
    ) -> Result<Option<(Weight, Stretch)>, Interrupted> {
        let stretches = ends.iter().filter(|end| end.vertex == vertex).map(|end| end.stretch);
        lightest(self.roads.metric, stretches, self.avoidance, self.effort)
    }

    /// The route along a path from a departure's vertex to an arrival's. Between two vertices it takes the
    /// lightest road, unless `road` names another.
    pub(super) fn route(
        &mut self,
        vertices: &[Vertex],
        road: Option<(Vertex, Stretch)>,
    ) -> Result<Route, Interrupted> {
        let [Some(&first), Some(&last)] = [vertices.first(), vertices.last()] else {
            return Ok(Route::default());
        };
        let departure = self.lightest_end(&self.trip.departures, first)?;
        let arrival = self.lightest_end(&self.trip.arrivals, last)?;
        let mut path = Vec::from_iter(departure.map(|(_, stretch)| stretch));
        let Self { roads, overlay, avoidance, effort, .. } = self;
        let edge = |tail, head| {
            if let Some((_, stretch)) = road.filter(|road| road.0 == tail) {
                return Ok(Some(stretch));
            }
            let parallel = (roads.topology.edges_from(tail))
                .filter(|edge| edge.neighbour == head && !roads.network.is_link_closed(edge.link))
                .map(|edge| edge.link.stretch());
            Ok(lightest(roads.metric, parallel, avoidance, effort)?.map(|(_, stretch)| stretch))
        };
        overlay.unpack(vertices, edge, &mut path)?;
        path.extend(arrival.map(|(_, stretch)| stretch));
        effort.spend(path.len())?;
        Ok(Route::new(path))
    }
}

#[inline]
fn lightest(
    metric: &impl Metric,
    stretches: impl Iterator<Item = Stretch>,
    avoidance: &mut Avoidance<'_>,
    effort: &mut Effort<'_>,
) -> Result<Option<(Weight, Stretch)>, Interrupted> {
    let mut best = None;
    for stretch in stretches {
        let weighed = avoidance.weight(metric, stretch, effort)?.map(|weight| (weight, stretch));
        best = best.into_iter().chain(weighed).min();
    }
    Ok(best)
}

/// A tree from each end of a trip.
#[derive(Debug, Default)]
pub(super) struct Trees {
    pub(super) forward: OverlayTree,
    pub(super) backward: OverlayTree,
}

impl Trees {
    pub(super) fn reset(
        &mut self,
        query: &mut Query<'_, '_, '_, impl Metric>,
    ) -> Result<(), Interrupted> {
        self.forward.reset(query, Flow::FromRoot)?;
        self.backward.reset(query, Flow::ToRoot)
    }

    pub(super) fn smaller_first(&mut self) -> (&mut OverlayTree, &mut OverlayTree) {
        let Self { forward, backward } = self;
        if forward.settled.len() <= backward.settled.len() {
            (forward, backward)
        } else {
            (backward, forward)
        }
    }

    /// From the origin to a vertex, and on to the destination: by `next` if that is given.
    pub(super) fn path(&self, vertex: Vertex, next: Option<Vertex>) -> Vec<Vertex> {
        let mut vertices = Vec::from_iter(self.forward.branch(vertex));
        vertices.reverse();
        let next = next.or(self.backward.parent(vertex));
        vertices.extend(next.into_iter().flat_map(|next| self.backward.branch(next)));
        vertices
    }
}

/// The caller owns the loop: it takes the next vertex, and says whether to go on from there.
#[derive(Debug, Default)]
pub(super) struct OverlayTree {
    flow: Flow,
    search: Dijkstra<Weight>,
    parents: Dense<Vertex>,
    /// In order.
    pub(super) settled: Vec<Vertex>,
}

impl OverlayTree {
    fn reset(
        &mut self,
        query: &mut Query<'_, '_, '_, impl Metric>,
        flow: Flow,
    ) -> Result<(), Interrupted> {
        self.flow = flow;
        self.settled.clear();
        self.search.reset(query.roads.topology.vertex_count());
        self.parents.reset(query.roads.topology.vertex_count());
        let Trip { departures, arrivals, .. } = query.trip;
        for root in if flow == Flow::FromRoot { departures } else { arrivals } {
            if let Some(weight) = query.weight(root.stretch)? {
                self.search.offer(root.vertex.index(), weight);
            }
        }
        Ok(())
    }

    /// The lightest vertex that is not yet in the tree, if its weight is `wanted`.
    #[inline]
    pub(super) fn settle(&mut self, wanted: impl Fn(Weight) -> bool) -> Option<(Vertex, Weight)> {
        let (index, weight) = self.search.settle_if(wanted)?;
        self.settled.push(Vertex(index as u32));
        Some((Vertex(index as u32), weight))
    }

    /// A lower bound on the weight of that vertex, unless there is none.
    #[inline]
    pub(super) fn frontier(&self) -> Option<Weight> {
        self.search.least_queued()
    }

    /// Offers a way on to each neighbour of a settled vertex, at the weights that are `wanted` there.
    #[inline]
    pub(super) fn expand(
        &mut self,
        query: &mut Query<'_, '_, '_, impl Metric>,
        (vertex, so_far): (Vertex, Weight),
        wanted: impl Fn(Vertex, Weight) -> bool,
    ) -> Result<(), Interrupted> {
        let Query { roads, overlay, avoidance, effort, .. } = query;
        let (flow, across) = (self.flow, |cost| so_far + Weight { avoided: 0, cost });
        let Self { search, parents, .. } = self;
        let is_news = |search: &Dijkstra<Weight>, next: Vertex, weight| {
            search.label(next.index()).is_none_or(|known| weight < known) && wanted(next, weight)
        };
        let mut offer = |search: &mut Dijkstra<Weight>, next: Vertex, weight| {
            if is_news(search, next, weight) {
                search.replace(next.index(), weight);
                parents.set(next.index(), vertex);
            }
        };
        effort.spend(1)?;
        if let Some(cell) = (flow == Flow::FromRoot).then(|| overlay.cell_of(vertex)).flatten() {
            cell.shortcuts_from(vertex).for_each(|(head, cost)| offer(search, head, across(cost)));
            return effort.spend(cell.steps());
        }
        let mut last_cell = None;
        for Edge { neighbour, link } in flow.edges(roads.topology, vertex) {
            if let Some(cell) = (flow == Flow::ToRoot).then(|| overlay.cell_of(neighbour)).flatten()
            {
                if last_cell.replace(cell).is_none_or(|last| !std::ptr::eq(last, cell)) {
                    cell.shortcuts_to(vertex)
                        .for_each(|(tail, cost)| offer(search, tail, across(cost)));
                    effort.spend(cell.steps())?;
                }
                continue;
            }
            // Cutting a road at zones is dear, so that waits until the road could be of use.
            let unhindered = across(roads.metric.cost(roads.network, link.stretch()));
            if !roads.network.is_link_closed(link)
                && is_news(search, neighbour, unhindered)
                && let Some(avoided) = avoidance.length(link.stretch(), effort)?
            {
                offer(search, neighbour, unhindered + Weight { avoided, cost: 0 });
            }
        }
        Ok(())
    }

    /// The least weight that has been found for a vertex.
    #[inline]
    pub(super) fn weight(&self, vertex: Vertex) -> Option<Weight> {
        self.search.label(vertex.index())
    }

    #[inline]
    pub(super) fn parent(&self, vertex: Vertex) -> Option<Vertex> {
        self.parents.get(vertex.index())
    }

    /// From a vertex to its root.
    fn branch(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        std::iter::successors(Some(vertex), |&vertex| self.parent(vertex))
    }
}
