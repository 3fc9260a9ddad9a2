//! The routes that two trees give, one from each end of the trip.
//!
//! Every vertex in both gives a route: the best way there, and the best way on. A *plateau* is a run of
//! arcs that the trees share, and all its vertices give the same route.

use rustc_hash::FxHashMap;

use super::{SHARING_PERCENT, STRETCH_PERCENT, percent};
use crate::Interrupted;
use crate::route::overlay_tree::{OverlayTree, Query, Trees};
use crate::route::{Metric, RouteSearch, Vertex, Weight};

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

/// A route on the overlay, with the costs of the way to its plateau and of that itself.
pub(super) struct Candidate {
    pub(super) vertices: Vec<Vertex>,
    pub(super) to_plateau: u64,
    pub(super) plateau: u64,
}

impl RouteSearch {
    /// Up to `count` plateaus that may give an alternative, the likeliest first.
    pub(super) fn candidates(
        &mut self,
        query: &mut Query<'_, '_, '_, impl Metric>,
        least: Weight,
        count: usize,
    ) -> Result<Vec<Candidate>, Interrupted> {
        let most = Weight { cost: percent(least.cost, STRETCH_PERCENT).min(u64::MAX - 1), ..least };
        self.trees.fill_ellipse(query, most)?;
        let ranked = self.trees.ranked_plateaus(least, most);
        let candidate = |(vertex, plateau)| {
            let to_plateau = self.trees.forward.weight(vertex).unwrap_or_default().cost;
            Candidate { vertices: self.trees.path(vertex), to_plateau, plateau }
        };
        Ok(ranked.take(count).map(candidate).collect())
    }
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

    /// The first vertex and the cost of each plateau whose route shares little, as far as the overlay shows.
    /// A route ranks first by being cheap, sharing little and having a long plateau.
    fn ranked_plateaus(&self, least: Weight, most: Weight) -> impl Iterator<Item = (Vertex, u64)> {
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
        let mut ranked = Vec::from_iter(inward.iter().filter_map(|&(vertex, _, total)| {
            let ViaVertex { shared, plateau, is_within_plateau } = *vias.get(&vertex)?;
            // A route that ties with the best is on a best route all along, and may yet share nothing.
            let shared = if total == least { 0 } else { shared[0] + shared[1] };
            let rank = 2 * i128::from(total.cost) + i128::from(shared) - 4 * i128::from(plateau);
            let is_likely = shared < percent(least.cost, SHARING_PERCENT.into());
            (!is_within_plateau && is_likely).then_some((rank, vertex, plateau))
        }));
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, vertex, plateau)| (vertex, plateau))
    }
}
