//! Costs and paths on random maps, freshly built and updated.

use std::path::Path;

use offramp_engine::route::{
    Costs, Fastest, Hierarchy, HierarchySearch, Metric, Origin, Partition, PlainSearch, Route,
    Shortest, Topology, Trip,
};
use offramp_engine::{Effort, Interrupted};
use offramp_map::read::{self, MapOptions, Profile};
use offramp_map::testing::{Journey, Referee, Sketch};
use offramp_map::{Direction, Network, RoadId, Stretch};
use rand::RngExt;

use crate::maps::{self, Random, SeedableRng};

/// A price for each millimetre of each road.
struct Tolls(Vec<u64>);

impl Metric for Tolls {
    fn cost(&self, _: &Network, stretch: Stretch) -> u64 {
        self.0[stretch.road.index()] * u64::from(stretch.length().0)
    }
}

pub(crate) struct Bench {
    network: Network,
    topology: Topology,
    pub(crate) hierarchy: Hierarchy,
    search: HierarchySearch,
    rng: Random,
    seed: u64,
}

impl Bench {
    fn random(seed: u64) -> Self {
        let mut rng = Random::seed_from_u64(seed);
        let bench = Self::on(maps::random(&mut rng), rng.random_range(1..=5));
        assert!(bench.hierarchy.levels() >= 3, "seed {seed}");
        let bench = Self { rng, seed, ..bench };
        if seed.is_multiple_of(2) { bench } else { bench.with_a_core() }
    }

    /// The same map with such narrow tables that routes cross from one top cell to another.
    fn with_a_core(mut self) -> Self {
        let size = self.rng.random_range(1..=5);
        let partition = Partition::with_region_size(&self.network, size, |_| ());
        let widest = self.rng.random_range(0..12);
        Self { hierarchy: Hierarchy::with_widest_table(&self.topology, &partition, widest), ..self }
    }

    pub(crate) fn on(network: Network, cell_size: usize) -> Self {
        let topology = Topology::new(&network);
        let partition = Partition::with_region_size(&network, cell_size, |_| ());
        let hierarchy = Hierarchy::new(&topology, &partition);
        let (search, rng) = (HierarchySearch::default(), Random::seed_from_u64(0));
        Self { network, topology, hierarchy, search, rng, seed: 0 }
    }

    fn trip(&mut self) -> Trip {
        let [from, to] = [(); 2].map(|()| maps::position(&self.network, &mut self.rng));
        let origin = match self.rng.random_range(0..4) {
            0 => Origin::facing(from, Direction::Forward),
            1 => Origin::facing(from, Direction::Backward),
            _ => Origin::at(from),
        };
        self.topology.trip(&self.network, origin, to)
    }

    fn road(&mut self) -> RoadId {
        maps::position(&self.network, &mut self.rng).road
    }

    /// Compares some trips with a plain search, and counts those that have a route.
    pub(crate) fn check_fresh(&mut self, metric: &impl Metric) -> usize {
        self.check(&Costs::new(&self.hierarchy, &self.network, metric), metric)
    }

    fn check(&mut self, costs: &Costs, metric: &impl Metric) -> usize {
        let (effort, mut routes) = (&mut Effort::unlimited(), 0);
        for _ in 0..25 {
            let trip = self.trip();
            let Self { network, topology, search, seed, .. } = self;
            let cost_of = |route: &Route| route.cost(network, metric);
            let plain = PlainSearch::default().route(network, topology, metric, &trip, effort);
            let least = plain.unwrap().as_ref().map(cost_of);
            assert_eq!(
                search.cost(network, costs, metric, &trip, effort),
                Ok(least),
                "seed {seed}"
            );
            let route = search.route(network, costs, metric, &trip, effort).unwrap();
            assert_eq!(route.as_ref().map(cost_of), least, "seed {seed}: {trip:?}");
            if let Some(route) = route {
                assert!(self.is_legal(&trip, &route), "seed {}: {trip:?} {route:?}", self.seed);
                routes += 1;
            }
        }
        routes
    }

    /// Whether a route is the direct one, or a departure, open edges and an arrival.
    fn is_legal(&self, trip: &Trip, route: &Route) -> bool {
        let is_only = |stretch, rest: &[Stretch]| Route::new(vec![stretch]).stretches == rest;
        let is_direct = trip.direct.is_some_and(|direct| is_only(direct, &route.stretches));
        is_direct
            || trip.departures.iter().any(|departure| {
                let first = Route::new(vec![departure.stretch]).stretches;
                let Some(mut rest) = route.stretches.strip_prefix(&first[..]) else { return false };
                let mut at = departure.vertex;
                while !trip
                    .arrivals
                    .iter()
                    .any(|end| end.vertex == at && is_only(end.stretch, rest))
                {
                    let Some(&next) = rest.first() else { return false };
                    let is_whole = next == self.network.whole(next.road, next.direction());
                    match self.topology.follow(at, next.road, next.direction()) {
                        Some(head)
                            if is_whole
                                && !self.network.is_closed_toward(next.road, next.direction()) =>
                        {
                            at = head
                        }
                        _ => return false,
                    }
                    rest = &rest[1..];
                }
                true
            })
    }
}

#[test]
fn routes_are_legal_and_cost_what_a_plain_search_finds() {
    let routes = (0..400)
        .map(Bench::random)
        .map(|mut bench| bench.check_fresh(&Shortest) + bench.check_fresh(&Fastest));
    assert!(routes.sum::<usize>() > 10_000);
}

#[test]
fn routes_obey_restrictions_as_a_referee_with_no_topology_reads_them() {
    let mut routes = 0;
    for seed in 0..300 {
        let mut rng = Random::seed_from_u64(seed);
        let sketch = Sketch::random_with_rules(&mut rng, 24);
        let mut bench = Bench::on(sketch.network.clone(), rng.random_range(1..=5));
        assert!(bench.hierarchy.levels() >= 3);
        if seed % 2 == 1 {
            bench = Bench { rng: Random::seed_from_u64(seed), ..bench }.with_a_core();
        }
        bench.check_fresh(&Fastest);

        let closed = [bench.road(), bench.road()];
        let Bench { network, topology, hierarchy, search, .. } = &mut bench;
        let costs = Costs::new(hierarchy, network, &Shortest);
        closed.iter().for_each(|&road| Sketch::close_at_random(network, road, &mut rng));
        let (costs, referee) = (costs.mended(network, &Shortest, &closed), Referee::new(network));
        for _ in 0..20 {
            let journey @ Journey { from, facing, to } = sketch.random_journey(&mut rng);
            let origin = facing.map_or(Origin::at(from), |way| Origin::facing(from, way));
            let trip = topology.trip(network, origin, to);
            let route = search.route(network, &costs, &Shortest, &trip, &mut Effort::unlimited());
            let route = route.unwrap();
            let best = referee.best(journey, |stretch| Shortest.cost(network, stretch));
            let cost = route.as_ref().map(|route| route.cost(network, &Shortest));
            assert_eq!(cost, best.map(|(cost, _)| cost), "{sketch} {closed:?} {journey:?}");
            if let Some(route) = route {
                assert_eq!(referee.check(journey, &route.stretches), Ok(()), "{sketch}");
                routes += 1;
            }
        }
    }
    assert!(routes > 1_000, "{routes}");
}

#[test]
fn a_route_crosses_cells_that_are_long_rings() {
    // Four rings in a row, each joined to the next at one junction.
    let rings = (0..400).map(|at| [at, at / 100 * 100 + (at + 1) % 100]);
    let roads = rings.chain([[40, 100], [140, 200], [240, 300]]);
    let mut bench = Bench::on(maps::joined((0..400).map(|x| [x, 0]), roads), 100);
    assert_eq!(bench.hierarchy.levels(), 3);
    assert_eq!(bench.check_fresh(&Shortest), 25);
}

#[test]
fn most_maps_with_narrow_tables_have_a_core() {
    let cores = (0..100).map(|seed| Bench::random(2 * seed + 1).hierarchy.core_size());
    assert!(cores.filter(|&(tops, vertices)| tops > 2 && vertices > 5).count() > 80);
}

#[test]
fn a_junction_may_have_more_roads_than_a_table_has_rows() {
    let (spokes, rim) = ((1..700).map(|end| [0, end]), (1..699).map(|at| [at, at + 1]));
    let star = maps::joined((0..700).map(|at| [at % 27, at / 27]), spokes.chain(rim));
    let mut bench = Bench::on(star, 16);
    assert!(bench.hierarchy.core_size().0 > 1);
    assert_eq!(bench.check_fresh(&Shortest), 25);
}

#[test]
fn costs_may_be_zero_or_huge() {
    for mut bench in (400..800).map(Bench::random) {
        let prices = [[0, 0, 0], [0, 0, 1], [0, 1, 1 << 53]][bench.rng.random_range(0..3)];
        let tolls = bench.network.roads().map(|_| prices[bench.rng.random_range(0..3)]).collect();
        bench.check_fresh(&Tolls(tolls));
    }
}

#[test]
fn updated_costs_are_as_good_as_fresh_ones_and_leave_the_old_alone() {
    for mut bench in (800..950).map(Bench::random) {
        let original = bench.network.clone();
        let first = Costs::new(&bench.hierarchy, &original, &Fastest);
        let mut costs = first.clone();
        for count in [1, 1, 2, 1, 50, 1] {
            let changed: Vec<RoadId> = (0..count).map(|_| bench.road()).collect();
            for &road in &changed {
                let Bench { network, rng, .. } = &mut bench;
                match !network.has_closure(road) && rng.random_bool(0.4) {
                    true => Sketch::close_at_random(network, road, rng),
                    false => network.set_closed(road, false),
                }
                network.set_speed(road, rng.random_bool(0.7).then(|| maps::speed(rng)));
            }
            costs = costs.mended(&bench.network, &Fastest, &changed);
            bench.check(&costs, &Fastest);

            let fresh = Costs::new(&bench.hierarchy, &bench.network, &Fastest);
            assert!(format!("{costs:?}") == format!("{fresh:?}"), "seed {}", bench.seed);
        }
        bench.network = original;
        bench.check(&first, &Fastest);
    }
}

#[test]
fn a_query_can_be_stopped_and_its_memory_used_again() {
    let line = maps::joined((0..60).map(|x| [x, 0]), (0..59).map(|at| [at, at + 1]));
    let mut bench = Bench::on(line, 4);
    let Bench { network, topology, hierarchy, search, .. } = &mut bench;
    let [from, to] =
        [0, 58].map(|number| network.whole(network.roads_by_number()[number], Direction::Forward));
    let trip = topology.trip(network, Origin::at(from.at(from.length())), to.at(to.length()));
    let costs = Costs::new(hierarchy, network, &Shortest);
    for steps in 0..58 {
        let stopped = search.route(network, &costs, &Shortest, &trip, &mut Effort::at_most(steps));
        assert_eq!(stopped, Err(Interrupted));
    }
    assert_eq!(bench.check(&costs, &Shortest), 25);
}

#[test]
#[ignore = "needs ../shared/data"]
fn routes_on_real_maps_match_a_plain_search() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/maps");
    for (name, profile) in [
        ("milan.osm.pbf", Profile::Car),
        ("portland.osm.pbf", Profile::Foot),
        ("malta.osm.pbf", Profile::Car),
        ("moscow.osm.gz", Profile::Bike),
        ("USA-road-d.DE.gr.gz", Profile::Car),
    ] {
        let mut options = MapOptions::default();
        options.profile = profile;
        let mut bench = Bench::on(read::map(&folder.join(name), &options).unwrap().network, 96);
        assert!(bench.hierarchy.levels() >= 3, "{name}");
        assert!(bench.check_fresh(&Fastest) + bench.check_fresh(&Shortest) > 20, "{name}");
    }
}
