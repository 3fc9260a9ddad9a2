//! Lower bounds for the search for places: from each junction, how far each near place is, and the
//! least risk at which it can be reached.
//!
//! Each junction has a *horizon*, and lists every place that is nearer than that. Horizons are fixed
//! when the index is built, and along a road they fall by no more than its length. So the junctions
//! that list a place form one patch round it, and a change is applied by redoing a few patches.
//! Closures and turn rules only take routes away, so the bounds hold without regard to them.

mod horizons;
mod patch;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use offramp_map::safety::Scores;
use offramp_map::{JunctionId, Lists, Mm, Network, PagedLists, RoadId};
pub(super) use patch::LowerBound;
use patch::Patcher;
use rayon::prelude::*;

use crate::layer::at_index;
use crate::range::TooLarge;
use crate::{Effort, Interrupted, Layer, PlaceId};

/// The bounds for one layer of places and one set of scores. A clone shares them.
#[derive(Clone, Debug)]
pub struct SafetyIndex {
    layer: Arc<Layer>,
    scores: Scores,
    horizons: Arc<[Mm]>,
    /// By junction, the least risk first.
    near_places: PagedLists<NearPlace>,
    built_for: usize,
}

/// A place within a junction's horizon: the least risk and the least length of a way to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct NearPlace {
    bound: LowerBound,
    length: Mm,
    place: PlaceId,
}

impl SafetyIndex {
    /// Builds it on all cores.
    pub fn new(network: &Network, layer: Arc<Layer>, scores: Scores) -> Self {
        Self::build(network, layer, scores, usize::MAX).expect("nothing is larger than all memory")
    }

    /// The same, unless it would hold more than `max_bytes`. While it is built, it uses up to two and a
    /// half times the memory of the finished index.
    pub fn build(
        network: &Network,
        layer: Arc<Layer>,
        scores: Scores,
        max_bytes: usize,
    ) -> Result<Self, TooLarge> {
        let bytes = AtomicUsize::new(network.junction_count() * 2 * size_of::<u32>());
        let charge = |more: usize| {
            TooLarge::check(bytes.fetch_add(more, Ordering::Relaxed) + more, max_bytes)
        };
        charge(0)?;
        let horizons = horizons::of(network, &layer);
        let places: Vec<_> =
            layer.places().filter_map(|(id, place)| Some((id, place.position?))).collect();
        let patches = places.par_chunks(places.len() / 16 + 1).map(|places| {
            let (mut patcher, mut patches) =
                (Patcher::new(network, &horizons, &scores), Vec::new());
            for &(place, at) in places {
                let before = patches.len();
                patcher.patch(place, at, &mut patches);
                charge((patches.len() - before) * size_of::<NearPlace>())?;
            }
            Ok(patches)
        });
        let patches = patches.collect::<Result<Vec<_>, _>>()?;
        let mut lists = Lists::grouped(network.junction_count(), patches.iter().flatten().copied());
        drop(patches);
        lists.sort_each_by_key(|&near| near);
        let near_places =
            PagedLists::new(lists.len(), |at, list| list.extend_from_slice(lists.get(at)));
        Ok(Self { built_for: layer.place_count(), layer, scores, horizons, near_places })
    }

    /// Whether it is the index of just these places and scores.
    pub fn is_of(&self, layer: &Layer, scores: &Scores) -> bool {
        self.layer.revision() == layer.revision() && self.scores == *scores
    }

    /// Whether its horizons still suit a later revision of its layer. If not, a new index is better.
    pub fn suits(&self, layer: &Layer) -> bool {
        layer.revision() >= self.layer.revision()
            && (self.built_for / 2..=2 * self.built_for).contains(&layer.place_count())
    }

    /// Updates it: the index for a later revision of its layer, and any scores. It shares all that is
    /// the same.
    #[doc(alias = "update")]
    pub fn mended(
        &self,
        network: &Network,
        layer: Arc<Layer>,
        scores: Scores,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        let places = Vec::from_iter(layer.changes_since(&self.layer));
        let roads = Vec::from_iter(scores.differences(&self.scores));
        self.updated(network, (layer, &places), (scores, &roads), effort)
    }

    /// The same, given the slots of the layer and the roads whose scores have changed.
    pub fn updated(
        &self,
        network: &Network,
        (layer, places): (Arc<Layer>, &[PlaceId]),
        (scores, roads): (Scores, &[RoadId]),
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        let mut stale = BTreeSet::from_iter(places.iter().copied());
        for &road in roads {
            effort.spend(1)?;
            let ends = [network.road(road).from, network.road(road).to];
            stale.extend(
                ends.iter().flat_map(|end| self.near_places.get(end.index())).map(|one| one.place),
            );
        }
        let (mut old, mut new) = (Vec::new(), Vec::new());
        let mut patcher = Patcher::new(network, &self.horizons, &scores);
        for &place in &stale {
            for (layer, patches) in [(&self.layer, &mut old), (&layer, &mut new)] {
                let before = patches.len();
                if let Some(at) = layer.get(place).and_then(|place| place.position) {
                    patcher.patch(place, at, patches);
                }
                effort.spend(2 * (patches.len() - before))?;
            }
        }
        new.sort_unstable();
        let mut near_places = self.near_places.clone();
        near_places.edit(
            old.iter().chain(&new).map(|&(junction, _)| junction),
            |junction, list| {
                list.retain(|near| !stale.contains(&near.place));
                list.extend(at_index(&new, junction));
                list.sort_unstable();
            },
        );
        Ok(Self {
            layer,
            scores,
            near_places,
            horizons: Arc::clone(&self.horizons),
            built_for: self.built_for,
        })
    }

    /// The memory held, shared or not.
    pub fn bytes(&self) -> usize {
        self.near_places.bytes() + size_of_val(&*self.horizons)
    }

    /// A junction's horizon, and the places within it at their distances, as if no turn were banned
    /// and no road closed.
    pub(super) fn near(&self, junction: JunctionId) -> (Mm, impl Iterator<Item = (PlaceId, Mm)>) {
        let near_places = self.near_places.get(junction.index()).iter();
        (self.horizons[junction.index()], near_places.map(|one| (one.place, one.length)))
    }

    /// The least risk of a route of at most `room` from a junction to a place that is `wanted`, and
    /// the place that gives this bound, if it is one place. `None` if there is no such route.
    #[inline]
    pub(super) fn bound(
        &self,
        junction: JunctionId,
        room: Mm,
        wanted: impl Fn(PlaceId) -> bool,
    ) -> Option<(LowerBound, Option<PlaceId>)> {
        if room >= self.horizons[junction.index()] {
            return Some((LowerBound::default(), None));
        }
        let mut near_places = self.near_places.get(junction.index()).iter();
        let safest = near_places.find(|one| one.length <= room && wanted(one.place))?;
        Some((safest.bound, Some(safest.place)))
    }
}
