//! Work that all clients of one layer share: each junction's result, and each road's crossings.
//!
//! A junction's list is sorted by distance, so a prefix of it is the result for any smaller radius.
//! The crossings are for the index's own radius. Those of a smaller one come from two prefixes.

mod update;

use offramp_map::{JunctionId, Mm, Network, PagedLists, RoadId};

use super::crossings::{Crossing, CrossingFinder};
use super::{Match, RangeQuery};
use crate::layer::entrances;
use crate::search::Dijkstra;
use crate::{Effort, IndexError, Interrupted, Layer, PlaceId};

/// One place in so many is searched first, to see early whether the whole would fit.
const SAMPLE_STRIDE: usize = 64;
/// A sample that is denser than this would cost more than it could save.
const LEAST_STRIDE: usize = 8;
/// An estimate from fewer places than this is not trusted.
const LEAST_SAMPLE: usize = 32;
/// What the searches find is added to the lists once it is so many entries, and this share of those.
const LEAST_BATCH: usize = 1 << 16;
const BATCHES: usize = 16;

/// Makes range queries on one layer a matter of looking up, for radii up to its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RangeIndex {
    radius: Mm,
    results: PagedLists<Match>,
    crossings: PagedLists<Crossing>,
}

/// The index would take more memory than it was allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the index would take about {bytes} bytes")]
#[non_exhaustive]
pub struct TooLarge {
    /// An estimate, which is more than was allowed.
    pub bytes: usize,
}

impl TooLarge {
    pub(crate) fn check(bytes: usize, max_bytes: usize) -> Result<(), Self> {
        if bytes > max_bytes { Err(Self { bytes }) } else { Ok(()) }
    }
}

impl RangeIndex {
    /// Builds an index with one backward search for each place. While it does, it uses little more
    /// than the memory of the finished index.
    pub fn build(
        network: &Network,
        layer: &Layer,
        radius: Mm,
        max_bytes: usize,
    ) -> Result<Self, TooLarge> {
        Self::build_within(network, layer, radius, max_bytes, &mut Effort::unlimited())
            .map_err(IndexError::of_unlimited_effort)
    }

    /// The same, within an effort.
    pub fn build_within(
        network: &Network,
        layer: &Layer,
        radius: Mm,
        max_bytes: usize,
        effort: &mut Effort<'_>,
    ) -> Result<Self, IndexError> {
        let query = RangeQuery::new(network, layer, radius);
        let max_bytes = max_bytes.min(u32::MAX as usize);
        let fixed = (network.junction_count() + network.road_count() + 2) * size_of::<u32>();
        let check =
            |entries: usize| TooLarge::check(fixed + entries * size_of::<Match>(), max_bytes);

        let (results, mut entries) = results(query, check, effort)?;

        let mut finder = CrossingFinder::default();
        let crossings = PagedLists::new(network.road_count(), |index, crossings| {
            let id = RoadId(index as u32);
            let ends = [network.road(id).from, network.road(id).to];
            if check(entries).is_ok() {
                let found = finder.find(query, id, ends.map(|end| results.get(end.index())));
                entries += found.len();
                crossings.extend_from_slice(found);
            }
        });
        check(entries)?;
        let index = Self { radius: query.radius, results, crossings };
        Ok(TooLarge::check(index.bytes(), max_bytes).map(|()| index)?)
    }

    /// The largest radius that it serves, and the one that it serves fastest.
    pub fn radius(&self) -> Mm {
        self.radius
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.results.bytes() + self.crossings.bytes()
    }

    /// The places within `radius` of a junction, nearest first.
    #[inline]
    pub(super) fn result(&self, junction: JunctionId, radius: Mm) -> &[Match] {
        let all = self.results.get(junction.index());
        &all[..all.partition_point(|found| found.distance <= radius)]
    }

    /// A road's crossings for the index's own radius, by offset.
    #[inline]
    pub(super) fn own_crossings(&self, id: RoadId) -> &[Crossing] {
        self.crossings.get(id.index())
    }

    /// A road's crossings, by offset.
    #[inline]
    pub(super) fn crossings<'a>(
        &'a self,
        query: RangeQuery<'_>,
        id: RoadId,
        finder: &'a mut CrossingFinder,
        effort: &mut Effort<'_>,
    ) -> Result<&'a [Crossing], Interrupted> {
        if query.radius == self.radius {
            return Ok(self.own_crossings(id));
        }
        let road = query.network.road(id);
        let results = [road.from, road.to].map(|end| self.result(end, query.radius));
        finder.find_within(query, id, results, effort)
    }
}

/// Each junction's result, and how many entries they have in all, which `check` may refuse.
///
/// Places are searched in the order of their roads, so each batch of them adds to few pages of the lists.
fn results(
    query: RangeQuery<'_>,
    check: impl Fn(usize) -> Result<(), TooLarge>,
    effort: &mut Effort<'_>,
) -> Result<(PagedLists<Match>, usize), IndexError> {
    let mut places = Vec::from_iter((0..query.layer.slot_count() as u32).map(PlaceId));
    places.sort_by_key(|&place| query.layer.get(place).and_then(|place| place.position));
    let (mut search, mut pairs, mut sampled) = (Dijkstra::default(), Vec::new(), 0);
    if places.len() >= LEAST_SAMPLE * LEAST_STRIDE {
        let sample = places.iter().step_by(SAMPLE_STRIDE.min(places.len() / LEAST_SAMPLE));
        for &place in sample.clone() {
            reaching(query, place, &mut search, &mut pairs, effort)?;
            sampled += pairs.drain(..).len();
            check(sampled.saturating_mul(places.len()) / sample.len())?;
        }
    }

    let (mut results, mut entries) =
        (PagedLists::new(query.network.junction_count(), |_, _| {}), 0);
    for (searched, &place) in (1..).zip(&places) {
        reaching(query, place, &mut search, &mut pairs, effort)?;
        check(entries + pairs.len())?;
        if pairs.len() >= LEAST_BATCH.max(entries / BATCHES) || searched == places.len() {
            entries += pairs.len();
            pairs.sort_unstable_by_key(|&(junction, _)| junction);
            let mut groups = pairs.chunk_by(|one, other| one.0 == other.0);
            results.edit(groups.clone().map(|group| group[0].0.index()), |_, result| {
                result.extend(groups.next().into_iter().flatten().map(|&(_, found)| found));
                result.sort_unstable();
            });
            pairs.clear();
        }
    }
    Ok((results, entries))
}

/// Adds a pair for each junction that has the place within the radius.
fn reaching(
    query: RangeQuery<'_>,
    place: PlaceId,
    search: &mut Dijkstra<Mm>,
    pairs: &mut Vec<(JunctionId, Match)>,
    effort: &mut Effort<'_>,
) -> Result<(), Interrupted> {
    search.reset(query.network.junction_count());
    let Some(position) = query.layer.get(place).and_then(|place| place.position) else {
        return Ok(());
    };
    for (junction, rest) in entrances(query.network, position) {
        search.offer(junction.index(), rest);
    }
    while let Some((index, distance)) = search.settle_if(|distance| distance <= query.radius) {
        effort.spend(1)?;
        let junction = JunctionId(index as u32);
        pairs.push((junction, Match { distance, place }));
        for link in query.open(query.network.incoming(junction)) {
            search.offer(link.neighbour.index(), distance + link.length);
        }
    }
    Ok(())
}
