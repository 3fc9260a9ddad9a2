//! A random map with things to avoid, and what the referee says of routes on it.

use std::ops::Add;

use offramp_engine::Effort;
use offramp_engine::route::{
    Avoidance, CostedRoads, Costs, Fastest, Hierarchy, Metric, Origin, Partition, RoadKinds,
    Topology,
};
use offramp_engine::zones::{Cover, Zones};
use offramp_map::testing::{Journey, Sketch};
use offramp_map::{Mm, Position, RoadClass, RoadId, Shape, Speed, Stretch, Zone};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub(crate) type Random = Xoshiro256PlusPlus;

/// The avoided length, and then the cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(pub(crate) u64, pub(crate) u64);

impl Add for Rank {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

pub(crate) struct World {
    pub(crate) map: Sketch,
    pub(crate) topology: Topology,
    costs: Costs,
    /// Whether tolls, ferries and motorways are avoided.
    kinds: [bool; 3],
    layers: Vec<(Zones, Cover)>,
    own: Zones,
    /// Of all those zones as one layer.
    all: Cover,
}

impl World {
    pub(crate) fn new(seed: u64, junctions: u32) -> (Self, Random) {
        let mut rng = Random::seed_from_u64(seed);
        let mut map = Sketch::random_with_rules(&mut rng, junctions).with_random_kinds(&mut rng);
        for _ in 0..3 {
            let road = map.random_position(&mut rng).road;
            match rng.random_ratio(1, 6) {
                true => Sketch::close_at_random(&mut map.network, road, &mut rng),
                false => map.network.set_speed(road, Speed::from_kmh(rng.random_range(1.0..90.0))),
            }
        }
        let (network, avoids) = (&map.network, !seed.is_multiple_of(3));
        let mut zones = (0..3).map(|id| {
            let centre = network.coordinate_at(map.random_position(&mut rng));
            let zone = Zone::new(
                id.to_string(),
                Shape::circle(centre, rng.random_range(20.0..150.0)).unwrap(),
            );
            Some(zone).filter(|_| avoids && rng.random_bool(0.4))
        });
        let zones = [(); 3].map(|()| zones.next().flatten());
        let layer = |zone: &Option<Zone>| {
            let zones = Zones::new([zone.clone()?]);
            let cover = Cover::new(network, &zones);
            Some((zones, cover))
        };
        let topology = Topology::new(network);
        // About half of the maps have several top cells.
        let widest = [4, 100][network.fingerprint() as usize % 2];
        let partition = Partition::with_region_size(network, 3, |_| ());
        let hierarchy = Hierarchy::with_widest_table(&topology, &partition, widest);
        let world = Self {
            costs: Costs::new(&hierarchy, network, &Fastest),
            kinds: [(); 3].map(|()| avoids && rng.random_bool(0.3)),
            layers: zones[1..].iter().filter_map(layer).collect(),
            own: Zones::new(zones[0].clone()),
            all: Cover::new(network, &Zones::new(zones.iter().flatten().cloned())),
            topology,
            map,
        };
        (world, rng)
    }

    /// With tables, and without.
    pub(crate) fn roads(&self) -> [CostedRoads<'_, Fastest>; 2] {
        let (network, topology) = (&self.map.network, &self.topology);
        [Some(&self.costs), None].map(|costs| CostedRoads {
            network,
            topology,
            metric: &Fastest,
            costs,
        })
    }

    /// For a trip that starts, calls and ends at these points.
    pub(crate) fn avoidance(&self, points: &[Position]) -> Avoidance<'_> {
        let ([tolls, ferries, motorways], network) = (self.kinds, &self.map.network);
        let layers = self.layers.iter().map(|(zones, cover)| (zones, cover)).collect();
        let kinds = RoadKinds::new(tolls, ferries, motorways);
        let mut avoidance = Avoidance::new(network, kinds, layers, Some(&self.own));
        points.iter().for_each(|&at| avoidance.tolerate(at, &mut Effort::unlimited()).unwrap());
        avoidance
    }

    /// A stretch's avoided length and time on such a trip, unless it is barred.
    pub(crate) fn rank(&self, points: &[Position], stretch: Stretch) -> Option<Rank> {
        let network = &self.map.network;
        let is_of = |kind: usize, road: RoadId| {
            let details = network.details(road);
            [
                details.is_toll,
                details.class == RoadClass::Ferry,
                details.class == RoadClass::Motorway,
            ][kind]
        };
        let lies_on = |kind, &at: &Position| match network.junction_at(at) {
            None => is_of(kind, at.road),
            Some(junction) => [network.incoming(junction), network.outgoing(junction)]
                .iter()
                .any(|links| !links.is_empty() && links.iter().all(|it| is_of(kind, it.road()))),
        };
        let lies_in_zone = |&Position { road, offset }: &Position| {
            let around = Stretch { road, from: offset - Mm::ONE, to: offset + Mm::ONE };
            self.all.inside(around) > Mm::ZERO
        };
        let mut avoided = self.all.inside(stretch);
        if avoided > Mm::ZERO && !points.iter().any(lies_in_zone) {
            return None;
        }
        for kind in (0..3).filter(|&kind| self.kinds[kind] && is_of(kind, stretch.road)) {
            points.iter().find(|at| lies_on(kind, at))?;
            avoided = stretch.length();
        }
        Some(Rank(avoided.0.into(), Fastest.cost(network, stretch)))
    }

    pub(crate) fn total(&self, points: &[Position], route: &[Stretch]) -> Option<Rank> {
        route.iter().try_fold(Rank(0, 0), |sum, &it| Some(sum + self.rank(points, it)?))
    }
}

pub(crate) fn origin(journey: Journey) -> Origin {
    journey.facing.map_or(Origin::at(journey.from), |way| Origin::facing(journey.from, way))
}
