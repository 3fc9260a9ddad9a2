//! Simulated trips, whose true routes are known.

use std::collections::HashMap;
use std::f64::consts::TAU;

use offramp_engine::Effort;
use offramp_engine::matching::{Fix, Matching, TraceMatcher};
use offramp_engine::route::{
    Edge, Fastest, Metric, Origin, PlainSearch, Route, Shortest, Topology,
};
use offramp_map::load::Sources;
use offramp_map::{Coordinate, METRES_PER_DEGREE, Mm, Network, Position, RoadId, Snapper, Stretch};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};

pub(crate) type Random = Xoshiro256PlusPlus;

/// How a trip is driven and recorded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recording {
    pub(crate) noise_m: f64,
    pub(crate) every_s: f64,
    pub(crate) driver: Driver,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Driver {
    Fastest,
    Shortest,
    /// Takes any road but the one that it came by, a hundred times.
    RandomTurns,
    /// Takes up to four two-way roads, turns round in the middle of the last, and comes back.
    OutAndBack,
}

pub(crate) fn noisy(at: Coordinate, deviation_m: f64, rng: &mut Random) -> Coordinate {
    let radius = deviation_m * (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() / METRES_PER_DEGREE;
    let (north, east) = (TAU * rng.random::<f64>()).sin_cos();
    Coordinate::new(
        at.lat() + radius * north,
        at.lon() + radius * east / at.lat().to_radians().cos(),
    )
    .unwrap()
}

/// It says nothing of its heading or its accuracy.
pub(crate) fn fix(coordinate: Coordinate, time_s: f64) -> Fix {
    Fix { coordinate, time_s: Some(time_s), heading: None, accuracy_m: None }
}

impl Recording {
    /// A route between random positions.
    fn route(self, network: &Network, topology: &Topology, rng: &mut Random) -> Vec<Stretch> {
        loop {
            let [from, to] = [(); 2].map(|()| {
                let road = RoadId(rng.random_range(0..network.road_count() as u32));
                Position { road, offset: Mm(network.road(road).length.0 / 2) }
            });
            let (trip, effort) =
                (topology.trip(network, Origin::at(from), to), &mut Effort::unlimited());
            let route = match self.driver {
                Driver::Fastest | Driver::OutAndBack => {
                    PlainSearch::default().route(network, topology, &Fastest, &trip, effort)
                }
                Driver::Shortest => {
                    PlainSearch::default().route(network, topology, &Shortest, &trip, effort)
                }
                Driver::RandomTurns => {
                    let turn = |last: &Edge| {
                        let ways = topology.outgoing(last.neighbour);
                        let onward = ways.iter().filter(|it| it.link.road() != last.link.road());
                        onward.choose(rng).or(ways.first()).copied()
                    };
                    let first = topology.outgoing(trip.departures[0].vertex).first().copied();
                    let edges = std::iter::successors(first, turn).take(100);
                    Ok(Some(Route::new(edges.map(|edge| edge.link.stretch()).collect())))
                }
            };
            let Some(mut route) = route.unwrap() else { continue };
            let mut least_mm = 1_000_000;
            if let Driver::OutAndBack = self.driver {
                let last = route.stretches.iter().rev().take(4);
                let back = last.take_while(|it| !network.road(it.road).oneway);
                let out = &route.stretches[route.stretches.len() - back.count()..];
                let back = out.iter().rev().map(|&it| Stretch { from: it.to, to: it.from, ..it });
                (route, least_mm) =
                    (Route::new(out.iter().copied().chain(back).collect()), 200_000);
            }
            if route.cost(network, &Shortest) > least_mm {
                return route.stretches;
            }
        }
    }

    /// The fixes of a vehicle that keeps roughly to the roads' speeds, and waits at one junction in ten.
    fn fixes(self, network: &Network, route: &[Stretch], rng: &mut Random) -> Vec<Fix> {
        let (mut fixes, mut clock) = (Vec::new(), 0.0);
        for &stretch in route {
            let wait = if rng.random_ratio(1, 10) { rng.random_range(0.0..45.0) } else { 0.0 };
            let drive = Fastest.cost(network, stretch) as f64 / 1000.0 * rng.random_range(0.8..1.4);
            while fixes.len() as f64 * self.every_s < clock + drive + wait {
                let time = fixes.len() as f64 * self.every_s;
                let along = ((time - clock) / drive).min(1.0) * f64::from(stretch.length().0);
                let truth = network.coordinate_at(stretch.at(Mm(along as u32)));
                fixes.push(fix(noisy(truth, self.noise_m, rng), time));
            }
            clock += drive + wait;
        }
        let end = route.last().map(|last| network.coordinate_at(last.at(last.length()))).unwrap();
        fixes.push(fix(noisy(end, self.noise_m, rng), clock));
        fixes
    }

    /// The length that the matched routes of some trips add and miss, as a share of the true length, and how
    /// many trips are split.
    pub(crate) fn mismatch(
        self,
        network: &Network,
        snapper: &Snapper,
        trips: usize,
    ) -> (f64, usize) {
        let (topology, rng) = (Topology::new(network), &mut Random::seed_from_u64(1));
        let (mut wrong, mut length, mut split) = (0, 0, 0);
        for _ in 0..trips {
            let route = self.route(network, &topology, rng);
            let fixes = self.fixes(network, &route, rng);
            let matcher = TraceMatcher::new(network, snapper);
            let matchings = matcher.matchings(&fixes, &mut Effort::unlimited()).unwrap();
            matchings.iter().for_each(|matching| assert_drivable(network, matching));
            let matched = Vec::from_iter(matchings.iter().flat_map(Matching::stretches));
            let mut surplus = HashMap::<_, i64>::new();
            for (stretches, sign) in [(&matched, 1), (&route, -1)] {
                for it in stretches {
                    *surplus.entry((it.road, it.direction())).or_default() +=
                        sign * i64::from(it.length().0);
                }
            }
            wrong += surplus.values().map(|it| it.unsigned_abs()).sum::<u64>();
            length += route.iter().map(|it| u64::from(it.length().0)).sum::<u64>();
            split += usize::from(matchings.len() != 1);
        }
        (wrong as f64 / length as f64, split)
    }
}

/// Its legs join its fixes end to end, and keep to one-ways.
pub(crate) fn assert_drivable(network: &Network, matching: &Matching) {
    let mut at = matching.fixes[0].position;
    assert!(
        matching.fixes.is_sorted_by(|a, b| a.index < b.index)
            && (0.0..=1.0).contains(&matching.confidence)
    );
    for fix in &matching.fixes {
        for &stretch in &fix.leg {
            assert!(network.is_same_spot(at, stretch.at(Mm::ZERO)), "{matching:?}");
            assert!(network.link(stretch.road, stretch.direction()).is_some(), "{matching:?}");
            at = stretch.at(stretch.length());
        }
        assert!(network.is_same_spot(at, fix.position), "{matching:?}");
    }
}

#[test]
fn trips_through_the_generated_city_are_recovered_from_dense_and_from_sparse_fixes() {
    let mut sources = Sources::default();
    sources.city_junctions = 3_000;
    let city = sources.load().unwrap();
    for (noise_m, every_s, most) in [(0.0, 5.0, 0.001), (5.0, 1.0, 0.01), (10.0, 15.0, 0.05)] {
        let recording = Recording { noise_m, every_s, driver: Driver::Fastest };
        let (share, split) = recording.mismatch(&city.network, &city.snapper, 20);
        assert!(share <= most && split == 0, "{recording:?}: {share}, {split}");
    }
}
