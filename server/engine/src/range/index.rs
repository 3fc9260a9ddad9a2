//! Work that all clients of one layer share: each junction's result, and each road's crossings.
//!
//! A junction's list is sorted by distance, so a prefix of it is the result for any smaller radius.
//! The crossings are for the index's own radius. Those of a smaller one come from two prefixes.

use offramp_map::{JunctionId, Lists, Mm, Network, RoadId};

use super::crossings::{Crossing, CrossingFinder};
use super::{Match, RangeQuery};
use crate::layer::entrances;
use crate::search::Dijkstra;
use crate::{Layer, PlaceId};

/// One place in so many is searched first, to see early whether the whole would fit.
const SAMPLE_STRIDE: usize = 64;

/// Makes range queries on one layer a matter of looking up, for radii up to its own.
#[derive(Debug)]
pub struct RangeIndex {
    radius: Mm,
    results: Lists<Match>,
    crossings: Lists<Crossing>,
}

/// The index would take more memory than it was allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the index would take about {bytes} bytes")]
#[non_exhaustive]
pub struct TooLarge {
    /// An estimate, which is more than was allowed.
    pub bytes: usize,
}

impl RangeIndex {
    /// Builds an index with one backward search for each place. While it does, it uses up to two and
    /// a half times the memory of the finished index.
    pub fn build(
        network: &Network,
        layer: &Layer,
        radius: Mm,
        max_bytes: usize,
    ) -> Result<Self, TooLarge> {
        let query = RangeQuery::new(network, layer, radius);
        let max_bytes = max_bytes.min(u32::MAX as usize);
        let fixed = (network.junction_count() + network.road_count() + 2) * size_of::<u32>();
        let check = |entries: usize| match fixed + entries * size_of::<Match>() {
            bytes if bytes > max_bytes => Err(TooLarge { bytes }),
            _ => Ok(()),
        };

        let (mut search, mut pairs) = (Dijkstra::default(), Vec::new());
        let count = layer.places().len();
        for first in 0..SAMPLE_STRIDE {
            for place in (first..count).step_by(SAMPLE_STRIDE) {
                reaching(query, PlaceId(place as u32), &mut search, &mut pairs);
                let is_sampling = first == 0 && count >= SAMPLE_STRIDE * SAMPLE_STRIDE;
                check(pairs.len() * if is_sampling { SAMPLE_STRIDE } else { 1 })?;
            }
        }
        let pairs_by_index = pairs.iter().map(|&(junction, found)| (junction.index(), found));
        let mut results = Lists::grouped(network.junction_count(), pairs_by_index);
        drop(pairs);
        results.sort_each_by_key(|&found| found);

        let (mut finder, mut crossings) = (CrossingFinder::default(), Lists::default());
        for id in network.roads() {
            let road = network.road(id);
            let ends = [road.from, road.to].map(|junction| results.get(junction.index()));
            crossings.push(finder.find(query, id, ends).iter().copied());
            check(results.items().len() + crossings.items().len())?;
        }
        crossings.shrink_to_fit();
        Ok(Self { radius: query.radius, results, crossings })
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

    /// A road's crossings, by offset.
    #[inline]
    pub(super) fn crossings<'a>(
        &'a self,
        query: RangeQuery<'_>,
        id: RoadId,
        finder: &'a mut CrossingFinder,
    ) -> &'a [Crossing] {
        if query.radius == self.radius {
            return self.crossings.get(id.index());
        }
        let road = query.network.road(id);
        finder.find(query, id, [road.from, road.to].map(|end| self.result(end, query.radius)))
    }
}

/// Adds a pair for each junction that has the place within the radius.
fn reaching(
    query: RangeQuery<'_>,
    place: PlaceId,
    search: &mut Dijkstra<Mm>,
    pairs: &mut Vec<(JunctionId, Match)>,
) {
    let Some(position) = query.layer.place(place).position else { return };
    search.reset(query.network.junction_count());
    for (junction, rest) in entrances(query.network, position) {
        search.offer(junction.index(), rest);
    }
    while let Some((index, distance)) = search.settle_if(|distance| distance <= query.radius) {
        let junction = JunctionId(index as u32);
        pairs.push((junction, Match { distance, place }));
        for link in query.network.incoming(junction) {
            search.offer(link.neighbour.index(), distance + link.length);
        }
    }
}
