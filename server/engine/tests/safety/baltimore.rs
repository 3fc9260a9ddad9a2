//! Cautious walks in Baltimore, against the shortest. The test prints the figures of `docs/safety.md`.

use std::path::Path;

use offramp_engine::Effort;
use offramp_engine::route::{
    Avoidance, Itinerary, Metric, Origin, PlainSearch, Route, Shortest, Topology,
};
use offramp_engine::safety::{Caution, CautiousRoads, CautiousSearch};
use offramp_map::load::Sources;
use offramp_map::read::Profile;
use offramp_map::safety::Scores;
use offramp_map::{Mm, Network, Position, RoadClass, RoadId, Stretch};
use rand::{RngExt, SeedableRng};

use crate::cautious::is_turn;
use crate::world::Random;

const LAYERS: [&str; 4] = [
    "crime.geojson,hours=22:00-05:00",
    "crime.geojson,hours=22:00-05:00,radius=100m",
    "crime.geojson,radius=100m",
    "crashes.csv,radius=100m",
];

/// Weights for a millimetre of length and of exposure. The unit is a ninth.
struct Blend<'a>(&'a Scores, [u64; 2]);

impl Metric for Blend<'_> {
    fn cost(&self, _: &Network, stretch: Stretch) -> u64 {
        let Self(scores, [length, exposure]) = *self;
        u64::from(stretch.length().0)
            * (9 * length + exposure * u64::from(10 - scores.of(stretch.road)))
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn walks_at_the_default_caution_are_less_exposed_and_little_longer() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    let mut sources = Sources::default();
    (sources.map, sources.profile) =
        (Some(data.join("maps/baltimore.osm.pbf")), Some(Profile::Foot));
    for (file, name) in LAYERS.into_iter().zip(0..) {
        let source = format!("layer{name}={}/incidents/baltimore-{file}", data.display());
        sources.incidents.push(source.parse().unwrap());
    }
    let atlas = sources.load().unwrap();
    let (network, topology) = (&atlas.network, &Topology::new(&atlas.network));
    let (mut plain, effort, rng) =
        (PlainSearch::default(), &mut Effort::unlimited(), &mut Random::seed_from_u64(1));
    let length = |route: &Route| route.cost(network, &Shortest) as f64;
    let mut walks = Vec::new();
    while walks.len() < 100 {
        let road = |()| RoadId(rng.random_range(0..network.road_count() as u32));
        let [from, to] = [(); 2]
            .map(road)
            .map(|road| Position { road, offset: Mm(network.road(road).length.0 / 2) });
        if network.coordinate_at(from).metres_to(network.coordinate_at(to)) < 2_500.0 {
            let trip = topology.trip(network, Origin::at(from), to);
            let shortest = plain.route(network, topology, &Shortest, &trip, effort).unwrap();
            walks.extend(
                shortest
                    .filter(|it| (1.2e6..=2.5e6).contains(&length(it)))
                    .map(|it| (from, to, trip, it)),
            );
        }
    }

    for (layer, file) in atlas.safety.iter().zip(LAYERS) {
        let (scores, caution) = (layer.scores(), Caution::new(Caution::DEFAULT).unwrap());
        let exposure = |route: &Route| route.cost(network, &Blend(scores, [0, 1])) as f64 / 9.0;
        let (mut stretches, mut saved, mut possible) = (Vec::new(), 0.0, 0.0);
        let (mut turns, mut alleys, mut search) = ([0; 2], [0.0; 2], CautiousSearch::default());
        for (from, to, trip, shortest) in &walks {
            let itinerary = Itinerary {
                network,
                topology,
                origin: Origin::at(*from),
                via: &[],
                destination: *to,
            };
            let roads = CautiousRoads { network, topology, scores, caution };
            let found = search.route(roads, &itinerary, &mut Avoidance::none(network), effort);
            let route = found.unwrap().unwrap().remove(0).route;
            assert!(exposure(&route) <= exposure(shortest));
            stretches.push(length(&route) / length(shortest));
            saved += exposure(shortest) - exposure(&route);
            // Each price of length gives a Lagrangian lower bound on the exposure within the limit.
            let bounds = [[1, 100], [1, 12], [1, 5], [1, 2], [1, 1]].map(|weights @ [x, y]| {
                let best = plain.route(network, topology, &Blend(scores, weights), trip, effort);
                let best = best.unwrap().unwrap();
                exposure(&best) + x as f64 / y as f64 * (length(&best) - 1.2 * length(shortest))
            });
            possible += exposure(shortest) - bounds.into_iter().fold(0.0, f64::max);
            for (index, Route { stretches, .. }) in [&route, shortest].into_iter().enumerate() {
                turns[index] +=
                    stretches.windows(2).filter(|it| is_turn(network, it[0], it[1])).count();
                let in_alleys = stretches
                    .iter()
                    .filter(|it| network.details(it.road).class == RoadClass::Alley);
                alleys[index] += in_alleys.map(|it| it.length().metres()).sum::<f64>();
            }
        }
        stretches.sort_by(f64::total_cmp);
        let (median, longest, share) = (stretches[50], stretches[99], saved / possible);
        let (turns, alleys) = (turns[0] as f64 / turns[1] as f64, alleys[0] / alleys[1]);
        println!(
            "{file}: length {median:.2} (at most {longest:.2}), turns {turns:.2}, alley {alleys:.2}, saved at least {share:.2}"
        );
        assert!(median <= 1.2 && turns <= 1.3 && share >= 0.5);
    }
}
