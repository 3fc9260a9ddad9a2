//! The places whose cautious routes cost least. The way to each is the one that a route there has.

use offramp_map::Stretch;
use rustc_hash::FxHashMap;

use super::tree::{Reached, Targets, Traversal};
use super::{Caution, CautiousRoads, CautiousSearch};
use crate::route::{Approach, Avoidance, Origin, Route, Vertex};
use crate::safety::{Limit, NearbyQuery, ScoredRoads};
use crate::{Effort, Interrupted, Layer, PlaceId};

impl CautiousSearch {
    /// The `k` cheapest places and their routes, the cheapest first, and by their own ids where they tie.
    pub fn nearby(
        &mut self,
        roads @ CautiousRoads { network, topology, scores, caution }: CautiousRoads<'_>,
        (layer, origin): (&Layer, Origin),
        k: usize,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<(PlaceId, Route)>, Interrupted> {
        let scored = ScoredRoads::new(network, topology, scores);
        let query = NearbyQuery::new(scored, layer, origin, k, Limit::Length(Limit::LONGEST));
        let [one, two, three] = &mut [(); 3].map(|()| Avoidance::none(network));
        let [cheapest, shortest, bare] = &mut self.trees;
        let mut cheapest = cheapest.start(roads, &query, one, effort)?;
        let mut shortest =
            LazyTree::new(shortest.start(roads.with(Caution::NONE), &query, two, effort)?);
        let bare_roads = roads.with(caution.for_exposure_alone());
        let mut bare = LazyTree::new(bare.start(bare_roads, &query, three, effort)?);

        let (mut found, mut seen) = (Vec::<((u64, &str), PlaceId, Route)>::new(), 0);
        while seen < layer.place_count()
            && let Some(reached @ Reached { target, weight, exposure, .. }) =
                cheapest.next(effort)?
        {
            // A route that gives way costs more than the cheapest, so no later place can cost less.
            if found.len() == k && found.last().is_none_or(|(key, ..)| key.0 < weight.cost) {
                break;
            }
            let mut route = cheapest.route(reached);
            if let Some(least) = shortest.to(target, effort)?.filter(|it| it.exposure < exposure) {
                route = shortest.traversal.route(least);
                let other = bare.to(target, effort)?.map(|it| bare.traversal.route(it));
                let most = roads.cost(&route.stretches);
                route = other.filter(|it| roads.cost(&it.stretches) < most).unwrap_or(route);
            }
            let key = (roads.cost(&route.stretches), &*layer.place(PlaceId(target)).id);
            let rank = found.partition_point(|(other, ..)| *other < key);
            effort.spend(route.stretches.len() + found.len() / 16)?;
            found.insert(rank, (key, PlaceId(target), route));
            found.truncate(k);
            seen += 1;
        }
        Ok(found.into_iter().map(|(_, place, route)| (place, route)).collect())
    }
}

/// A tree that grows as far as the places that it is asked for.
struct LazyTree<'g, 'a, 'q> {
    traversal: Traversal<'g, 'a, NearbyQuery<'q>>,
    /// The places that it has passed on the way.
    passed: FxHashMap<u32, Reached>,
}

impl<'g, 'a, 'q> LazyTree<'g, 'a, 'q> {
    fn new(traversal: Traversal<'g, 'a, NearbyQuery<'q>>) -> Self {
        Self { traversal, passed: FxHashMap::default() }
    }

    fn to(&mut self, place: u32, effort: &mut Effort<'_>) -> Result<Option<Reached>, Interrupted> {
        while !self.passed.contains_key(&place)
            && let Some(reached) = self.traversal.next(effort)?
        {
            self.passed.insert(reached.target, reached);
        }
        Ok(self.passed.remove(&place))
    }
}

impl Targets for NearbyQuery<'_> {
    fn departures(&self) -> Vec<Approach> {
        self.roads.topology.departures(self.roads.network, self.origin)
    }

    fn direct(&self, ends: &mut Vec<(u32, Stretch)>) -> usize {
        ends.extend(NearbyQuery::direct(self).map(|(place, stretch)| (place.0, stretch)));
        self.direct_steps()
    }

    fn arrivals(&self, vertex: Vertex, ends: &mut Vec<(u32, Stretch)>) -> usize {
        NearbyQuery::arrivals(self, vertex, |place, stretch| ends.push((place.0, stretch)));
        self.arrival_steps(vertex)
    }
}
