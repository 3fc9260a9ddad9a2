//! The routes that two trees give, one from each end of the trip.
//!
//! Every vertex in both gives a route: the best way there, and the best way on. A *plateau* is a run of
//! arcs that the trees share, and all its vertices give the same route. A long road that is in neither
//! tree gives a route too, as a plateau of its own.

use offramp_map::Stretch;
use rustc_hash::FxHashMap;

use super::{SHARING_PERCENT, STRETCH_PERCENT, percent};
use crate::Interrupted;
use crate::route::overlay_tree::{OverlayTree, Query, Trees};
use crate::route::{Metric, Vertex, Weight};

/// A road is long if it costs so much of the best route's cost.
const LONG_ROAD_PERCENT: u128 = 10;

/// A vertex in both trees.
#[derive(Clone, Copy, Default)]
struct ViaVertex {
    /// The cost of its ways from the origin and to the destination, as far as they keep to a best route.
    shared: [u64; 2],
    /// The cost of its plateau from here on.
    plateau: u64,
    /// Whether that plateau starts before it.
    is_within_plateau: bool,
}

/// A plateau, as the trees have it.
struct Plateau {
    first: Vertex,
    /// If it is a road in neither tree, that road and its head.
    road: Option<(Stretch, Vertex)>,
    /// Its own, that of its whole route, and that of what the overlay shows the route to share.
    cost: u64,
    total: u64,
    shared: u64,
}

/// A route on the overlay.
pub(super) struct Candidate {
    pub(super) vertices: Vec<Vertex>,
    /// The road to take from one of them, where that is not the lightest to the next.
    pub(super) road: Option<(Vertex, Stretch)>,
    /// The costs of the way to its plateau, and of that itself.
    pub(super) to_plateau: u64,
    pub(super) plateau: u64,
}

/// Up to `count` routes that may be alternatives to one of weight `least`. Those come first that are cheap,
/// share little and have a long plateau.
pub(super) fn find(
    trees: &mut Trees,
    query: &mut Query<'_, '_, '_, impl Metric>,
    least: Weight,
    count: usize,
) -> Result<Vec<Candidate>, Interrupted> {
    let most = Weight { cost: percent(least.cost, STRETCH_PERCENT).min(u64::MAX - 1), ..least };
    trees.fill_ellipse(query, most)?;
    let mut plateaus = trees.plateaus(query, least, most)?;
    plateaus.retain(|it| it.shared < percent(least.cost, SHARING_PERCENT.into()));
    // Where nothing ties with the best route, its own plateau need not be unpacked to be known.
    if plateaus.iter().filter(|it| it.total == least.cost).count() == 1 {
        plateaus.retain(|it| it.total != least.cost);
    }
    plateaus.sort_by_cached_key(|it| {
        2 * i128::from(it.total) + i128::from(it.shared) - 4 * i128::from(it.cost)
    });
    let candidate = |&Plateau { first, road, cost, .. }: &Plateau| Candidate {
        vertices: trees.path(first, road.map(|(_, head)| head)),
        road: road.map(|(stretch, _)| (first, stretch)),
        to_plateau: trees.forward.weight(first).unwrap_or_default().cost,
        plateau: cost,
    };
    Ok(plateaus.iter().take(count).map(candidate).collect())
}

fn is_within(weight: Weight, most: Weight) -> bool {
    weight.avoided <= most.avoided && weight.cost <= most.cost
}

impl Trees {
    /// Grows both to every vertex of a route that weighs at `most` so much. Each grows freely for half of
    /// the way, and then only where the other has been.
    fn fill_ellipse(
        &mut self,
        query: &mut Query<'_, '_, '_, impl Metric>,
        most: Weight,
    ) -> Result<(), Interrupted> {
        self.reset(query)?;
        let Self { forward, backward } = self;
        let (half, fits) = (Weight { cost: most.cost / 2, ..most }, |it| is_within(it, most));
        for tree in [&mut *forward, &mut *backward] {
            while let Some(settled) = tree.settle(|weight| weight <= half) {
                tree.expand(query, settled, |_, weight| fits(weight))?;
            }
        }
        let mut grow_within = |tree: &mut OverlayTree, other: &OverlayTree| {
            let is_of_use =
                |vertex, weight| other.weight(vertex).is_some_and(|it| fits(it + weight));
            while let Some(settled @ (vertex, weight)) = tree.settle(|_| true) {
                if is_of_use(vertex, weight) {
                    tree.expand(query, settled, is_of_use)?;
                }
            }
            Ok(())
        };
        grow_within(forward, backward)?;
        grow_within(backward, forward)
    }

    fn plateaus(
        &self,
        query: &mut Query<'_, '_, '_, impl Metric>,
        least: Weight,
        most: Weight,
    ) -> Result<Vec<Plateau>, Interrupted> {
        let Self { forward, backward } = self;
        let inward = Vec::from_iter(backward.settled.iter().filter_map(|&vertex| {
            let (rest, before) = backward.weight(vertex).zip(forward.weight(vertex))?;
            Some((vertex, rest, before + rest)).filter(|it| is_within(it.2, most))
        }));

        let mut vias = FxHashMap::<Vertex, ViaVertex>::default();
        for &(vertex, rest, total) in &inward {
            let mut via = ViaVertex::default();
            if let Some(next) = backward.parent(vertex)
                && let Some(onward) = vias.get_mut(&next)
            {
                via.shared[1] = onward.shared[1];
                if forward.parent(next) == Some(vertex) {
                    let arc = rest.cost - backward.weight(next).unwrap_or_default().cost;
                    (via.plateau, onward.is_within_plateau) = (onward.plateau + arc, true);
                }
            }
            if total == least {
                via.shared = [total.cost - rest.cost, rest.cost];
            }
            vias.insert(vertex, via);
        }
        for &vertex in &forward.settled {
            let before = forward.parent(vertex).and_then(|it| Some(vias.get(&it)?.shared[0]));
            if let Some((via, before)) = vias.get_mut(&vertex).zip(before) {
                via.shared[0] = via.shared[0].max(before);
            }
        }

        let (mut plateaus, roads, long) =
            (Vec::new(), query.roads, percent(least.cost, LONG_ROAD_PERCENT));
        for &(first, _, total) in &inward {
            let (Some(via), Some(before)) = (vias.get(&first), forward.weight(first)) else {
                continue;
            };
            if !via.is_within_plateau {
                // A route that ties with the best is on a best route all along, and may yet share nothing.
                let shared = if total == least { 0 } else { via.shared[0] + via.shared[1] };
                plateaus.push(Plateau {
                    first,
                    road: None,
                    cost: via.plateau,
                    total: total.cost,
                    shared,
                });
            }
            let is_opened = query.overlay.cell_of(first).is_none();
            for edge in roads.topology.edges_from(first).filter(|_| is_opened) {
                let (stretch, head) = (edge.link.stretch(), edge.neighbour);
                if roads.metric.cost(roads.network, stretch) >= long
                    && !roads.network.is_link_closed(edge.link)
                    && let Some((onward, rest)) = vias.get(&head).zip(backward.weight(head))
                    && let Some(own) = query.weight(stretch)?
                    && is_within(before + own + rest, most)
                    && before + own + rest > total
                    && forward.weight(head) < Some(before + own)
                {
                    let (road, total) = (Some((stretch, head)), (before + own + rest).cost);
                    let shared = via.shared[0] + onward.shared[1];
                    plateaus.push(Plateau { first, road, cost: own.cost, total, shared });
                }
            }
        }
        Ok(plateaus)
    }
}
