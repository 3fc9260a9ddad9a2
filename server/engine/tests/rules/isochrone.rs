//! An isochrone's stretches against a search for each position, and its polygons against its stretches.

use geo::{Contains, LineString, MultiPolygon, Point, Polygon, Validation};
use offramp_engine::Effort;
use offramp_engine::isochrone::{Areas, Centre, ReachSearch};
use offramp_engine::route::{Fastest, Metric, Origin, Shortest, Topology};
use offramp_map::read::Profile;
use offramp_map::testing::{Journey, Referee, StreetPlan, metres_from_origin};
use offramp_map::{
    Coordinate, Mm, Network, NetworkBuilder, NewRoad, Position, Rings, RoadId, Snapper, Stretch,
};
use rand::RngExt;

use crate::real;
use crate::world::{World, origin};

fn reach(
    network: &Network,
    metric: &impl Metric,
    centre: Centre,
    limits: &[u64],
) -> Vec<Vec<Stretch>> {
    let roads = (network, &Topology::new(network));
    ReachSearch::default()
        .stretches(roads, metric, centre, limits, &mut Effort::unlimited())
        .unwrap()
}

fn holds(stretches: &[Stretch], at: Position) -> bool {
    stretches.iter().any(|it| it.road == at.road && it.along(at.offset).is_some())
}

/// Checks every position of a map of short roads, and on long ones the ends of the stretches and their
/// neighbours. Gives how many were inside.
fn check(
    world: &World,
    metric: &impl Metric,
    (journey, is_inward): (Journey, bool),
    limits: &[u64],
) -> usize {
    let (network, referee) = (&world.map.network, Referee::new(&world.map.network));
    let centre = if is_inward { Centre::To(journey.to) } else { Centre::From(origin(journey)) };
    let mut inside = 0;
    for (stretches, &limit) in reach(network, metric, centre, limits).iter().zip(limits) {
        assert!(stretches.is_sorted_by(|a, b| (a.road, a.to + Mm::ONE) < (b.road, b.from)));
        for road in network.roads() {
            let length = network.road(road).length;
            let is_within = |offset| {
                let at = Position { road, offset };
                let journey = match is_inward {
                    true => Journey { from: at, facing: None, ..journey },
                    false => Journey { to: at, ..journey },
                };
                offset <= length
                    && referee
                        .best(journey, |it| metric.cost(network, it))
                        .is_some_and(|it| it.0 <= limit)
            };
            let ends =
                stretches.iter().filter(|it| it.road == road).flat_map(|it| [it.from, it.to]);
            let near = ends
                .chain([Mm(2), Mm(5), Mm(length.0 / 2), length])
                .flat_map(|it| [it - Mm::ONE, it, it + Mm::ONE]);
            for offset in near.filter(|&it| it <= length) {
                let at = Position { road, offset };
                let context = || {
                    format!(
                        "{}, {journey:?} {is_inward}, {limit}: {at:?} in {stretches:?}",
                        world.map
                    )
                };
                if holds(stretches, at) {
                    assert!(is_within(offset), "{}", context());
                    inside += 1;
                } else if network.junction_at(at).is_none() && is_within(offset) {
                    // A position alone is no stretch.
                    let is_alone = [offset - Mm::ONE, offset + Mm::ONE].iter().all(|&offset| {
                        network.junction_at(Position { road, offset }).is_some()
                            || !is_within(offset)
                    });
                    assert!(is_alone, "{}", context());
                }
            }
        }
    }
    inside
}

#[test]
fn the_stretches_hold_the_positions_that_a_route_within_the_limit_joins_to_the_centre() {
    let mut inside = 0;
    for seed in 0..300 {
        let (world, mut rng) = World::new(seed, 8);
        let (network, asked) =
            (&world.map.network, (world.map.random_journey(&mut rng), seed % 2 == 0));
        let road = network.whole(RoadId(0), offramp_map::Direction::Forward);
        let mut limits = |usual: u64| [3 * usual, 8 * usual].map(|most| rng.random_range(0..=most));
        inside += check(&world, &Fastest, asked, &limits(Fastest.cost(network, road)));
        inside += check(&world, &Shortest, asked, &limits(Shortest.cost(network, road)));
    }
    assert!(inside > 20_000, "{inside}");
}

fn point(at: Coordinate) -> Point {
    Point::new(at.lon(), at.lat())
}

/// The shape of each limit's polygons, which must be valid and hold its stretches, and the grid's spacing.
fn shapes(network: &Network, sets: &[Vec<Stretch>]) -> (Vec<MultiPolygon>, f64) {
    let areas =
        Areas::new(network, &Snapper::new(network), sets, 100.0, &mut Effort::unlimited()).unwrap();
    let polygon = |rings: &Rings| {
        let mut rings =
            rings.iter().map(|ring| LineString::from_iter(ring.iter().copied().map(point)));
        Polygon::new(rings.next().unwrap(), rings.collect())
    };
    let shapes = Vec::from_iter(
        areas.polygons.iter().map(|all| MultiPolygon::from_iter(all.iter().map(polygon))),
    );
    for (shape, stretches) in shapes.iter().zip(sets) {
        assert!(shape.is_valid());
        for stretch in stretches.iter().step_by(stretches.len().div_ceil(500)) {
            for along in [Mm::ZERO, Mm(stretch.length().0 / 3), stretch.length()] {
                assert!(
                    shape.contains(&point(network.coordinate_at(stretch.at(along)))),
                    "{stretch:?}"
                );
            }
        }
    }
    (shapes, areas.resolution_m)
}

fn from_road(network: &Network, number: usize) -> Centre {
    Centre::From(Origin::at(Position { road: network.roads_by_number()[number], offset: Mm::ZERO }))
}

#[test]
fn a_polygon_stops_short_of_a_far_bank_and_has_a_hole_for_what_it_cannot_enter() {
    // The river runs south of the town, and is 40 m wide. Its bridge is 3 km away.
    let mut plan = StreetPlan::grid(6, 150.0);
    plan.road(&[[900.0, 0.0], [3_000.0, 0.0], [3_000.0, -40.0], [0.0, -40.0]]);
    plan.oneway(&[[375.0, 375.0], [420.0, 375.0], [450.0, 450.0]]);
    let network = plan.finish();
    let (shapes, _) = shapes(
        &network,
        &reach(&network, &Shortest, from_road(&network, 0), &[2_500_000, 7_000_000]),
    );
    let covers = |at| [0, 1].map(|limit| shapes[limit].contains(&point(metres_from_origin(at))));
    for east in [10.0, 450.0, 1_500.0] {
        assert_eq!(
            [-10.0, -30.0, -40.0, -100.0].map(|north| covers([east, north])),
            [[true; 2], [false, true], [false, true], [false, true]]
        );
    }
    assert_eq!(
        [[75.0, 75.0], [380.0, 375.0], [450.0, 1_020.0]].map(covers),
        [[true; 2], [false; 2], [false; 2]]
    );
    assert_eq!((shapes[0].0.len(), shapes[0].0[0].interiors().len()), (1, 1));
}

#[test]
fn polygons_are_cut_at_the_antimeridian_and_follow_long_roads_anywhere() {
    for (ends, count) in [
        ([[10.0, 179.99], [10.01, -179.98]], 2),
        ([[60.0, 0.0], [62.0, 30.0]], 1),
        ([[-5.0, -179.0], [5.0, 178.0]], 2),
    ] {
        let (line, mut builder) =
            (ends.map(|[lat, lon]| Coordinate::new(lat, lon).unwrap()), NetworkBuilder::new());
        let [from, to] = line.map(|end| builder.add_junction(end, None));
        builder.add_road(NewRoad::new(from, to), &line).unwrap();
        let network = builder.finish();
        let sets = reach(&network, &Shortest, from_road(&network, 0), &[u64::MAX]);
        assert_eq!(shapes(&network, &sets).0[0].0.len(), count);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn on_real_maps_polygons_cover_no_road_that_is_far_from_those_reached() {
    for name in ["portland.osm.pbf", "malta.osm.pbf"] {
        let network = real::network(name, Profile::Car);
        let snapper = Snapper::new(&network);
        let sets = reach(
            &network,
            &Fastest,
            from_road(&network, network.road_count() / 2),
            &[90_000, 240_000],
        );
        let (shapes, spacing_m) = shapes(&network, &sets);
        assert!(sets[0].len() > 20);
        for road in network
            .roads()
            .filter(|&it| !network.details(it).is_tunnel && !network.details(it).class.is_ferry())
        {
            let middle = network
                .coordinate_at(Position { road, offset: Mm(network.road(road).length.0 / 2) });
            if shapes[1].contains(&point(middle)) {
                let mut near =
                    snapper.roads_near(&network, middle, Mm((2_000.0 * spacing_m) as u32));
                assert!(
                    near.any(|road| sets[1].iter().any(|it| it.road == road)),
                    "{name}: {middle}"
                );
            }
        }
    }
}
