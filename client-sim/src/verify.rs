//! The true result at a position, by a plain search that shares no code with the engine.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use offramp_map::{Mm, Network, Position, RoadId, RoadNumber};
use offramp_proto::v1 as pb;

/// The map as a graph with one vertex for each junction, and one for each place after those.
pub(crate) struct Verifier {
    network: Network,
    arcs: Vec<Vec<(usize, u64)>>,
    ids: Vec<String>,
    /// Each road's places, as a vertex and an offset.
    on_road: HashMap<RoadId, Vec<(usize, u64)>>,
    radius: u64,
}

impl Verifier {
    pub(crate) fn new(network: &Network, places: &[pb::Place], radius: Mm) -> anyhow::Result<Self> {
        let mut arcs = vec![Vec::new(); network.junction_count() + places.len()];
        for road in network.roads().filter(|&id| !network.is_closed(id)).map(|id| network.road(id))
        {
            arcs[road.from.index()].push((road.to.index(), road.length.0.into()));
            if !road.oneway {
                arcs[road.to.index()].push((road.from.index(), road.length.0.into()));
            }
        }
        let mut on_road: HashMap<RoadId, Vec<_>> = HashMap::new();
        for (place, vertex) in places.iter().zip(network.junction_count()..) {
            let Some(at) = place.position else { continue };
            let at = network.position(RoadNumber(at.road), Mm(at.offset_mm))?;
            let road = network.road(at.road);
            let is_open = !network.is_closed(at.road);
            if is_open || at.offset == Mm::ZERO {
                arcs[road.from.index()].push((vertex, at.offset.0.into()));
            }
            if (is_open && !road.oneway) || at.offset == road.length {
                arcs[road.to.index()].push((vertex, (road.length.0 - at.offset.0).into()));
            }
            on_road.entry(at.road).or_default().push((vertex, at.offset.0.into()));
        }
        let ids = places.iter().map(|place| place.id.clone()).collect();
        Ok(Self { network: network.clone(), arcs, ids, on_road, radius: radius.0.into() })
    }

    /// The ids of the places within the radius, sorted.
    pub(crate) fn result(&self, position: Position) -> Vec<&str> {
        let (road, offset) = (self.network.road(position.road), u64::from(position.offset.0));
        let mut queue = BinaryHeap::new();
        if let Some(junction) = self.network.junction_at(position) {
            queue.push(Reverse((0, junction.index())));
        } else {
            let ends = [(road.from.index(), 0), (road.to.index(), road.length.0.into())];
            let on_road = self.on_road.get(&position.road).into_iter().flatten().chain(&ends);
            let ahead = on_road.filter(|&&(_, at)| !road.oneway || at >= offset);
            queue.extend(ahead.map(|&(vertex, at)| Reverse((at.abs_diff(offset), vertex))));
        }

        let (mut done, mut result) = (rustc_hash::FxHashSet::default(), Vec::new());
        while let Some(Reverse((distance, vertex))) = queue.pop() {
            if distance > self.radius || !done.insert(vertex) {
                continue;
            }
            if let Some(place) = vertex.checked_sub(self.network.junction_count()) {
                result.push(self.ids[place].as_str());
            }
            let onward = self.arcs[vertex].iter().filter(|(next, _)| !done.contains(next));
            queue.extend(onward.map(|&(next, length)| Reverse((distance + length, next))));
        }
        result.sort_unstable();
        result
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::testing::{BruteForce, Sketch};
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_plain_search_equals_brute_force() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..500 {
            let (mut map, radius) = (Sketch::random(rng, 0.4), Mm(rng.random_range(0..12)));
            for road in map.network.roads() {
                map.network.set_closed(road, rng.random_ratio(1, 5));
            }
            let places = map.places.iter().map(|place| pb::Place {
                id: place.id.clone(),
                position: (place.position).map(|at| pb::Position {
                    road: map.network.number(at.road).0,
                    offset_mm: at.offset.0,
                }),
                ..Default::default()
            });
            let verifier = Verifier::new(&map.network, &Vec::from_iter(places), radius).unwrap();
            let truth = BruteForce::new(&map.network, &map.places);
            for at in truth.positions() {
                assert_eq!(verifier.result(at), Vec::from_iter(truth.result(at, radius)), "{map}");
            }
        }
    }
}
