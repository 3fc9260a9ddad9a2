//! Snapping, on drawn maps and against a scan of every piece.

use std::collections::{BTreeSet, HashMap};

use offramp_map::{Coordinate, Heading, Mm, Network, NetworkBuilder, NewRoad, RoadId, Snapper};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const METRES_PER_DEGREE: f64 = 111_195.08;
const LIMIT: Mm = Mm(500_000);

/// A road from one point to another, in metres east and north, and whether it is one-way.
type Drawn = ([i32; 2], [i32; 2], bool);

fn at([east, north]: [i32; 2]) -> Coordinate {
    let [lat, lon] = [north, east].map(|metres| f64::from(metres) / METRES_PER_DEGREE);
    Coordinate::new(lat, lon).unwrap()
}

fn draw(roads: impl IntoIterator<Item = Drawn>) -> Network {
    let mut builder = NetworkBuilder::new();
    let mut junctions = HashMap::new();
    for (from, to, oneway) in roads {
        let [from, to] = [from, to].map(|end| {
            *junctions.entry(end).or_insert_with(|| builder.add_junction(at(end), None))
        });
        let mut road = NewRoad::new(from, to);
        road.oneway = oneway;
        builder.add_road(road, &[]).unwrap();
    }
    builder.finish()
}

/// Blocks of 100 m, north-east of a corner.
fn grid([x, y]: [i32; 2], blocks: i32) -> impl Iterator<Item = Drawn> {
    let steps = (0..=blocks).flat_map(move |i| (0..blocks).map(move |j| (i * 100, j * 100)));
    steps.flat_map(move |(i, j)| {
        [
            ([x + i, y + j], [x + i, y + j + 100], false),
            ([x + j, y + i], [x + j + 100, y + i], false),
        ]
    })
}

/// Where a point snaps to, to the metre.
fn snapped(network: &Network, point: [i32; 2], heading: Option<f64>, limit: Mm) -> [i32; 2] {
    let heading = heading.and_then(Heading::from_degrees);
    let position = Snapper::new(network).snap(network, at(point), heading, limit).unwrap();
    let found = network.coordinate_at(position);
    [found.lon(), found.lat()].map(|degrees| (degrees * METRES_PER_DEGREE).round() as i32)
}

const SCRAP: Drawn = ([40, -18], [60, -18], false);

#[test]
fn a_scrap_is_passed_over_when_the_main_network_is_close_and_within_the_limit() {
    let network = draw(grid([0, 0], 3).chain([SCRAP, ([40, -300], [60, -300], false)]));
    assert_eq!(snapped(&network, [50, -15], None, LIMIT), [50, 0]);
    assert_eq!(snapped(&network, [50, -15], Some(90.0), LIMIT), [50, 0]);
    assert_eq!(snapped(&network, [50, -15], None, Mm(10_000)), [50, -18]);
    assert_eq!(snapped(&network, [50, -297], None, LIMIT), [50, -300]);
    assert_eq!(snapped(&network, [40, -18], None, LIMIT), [40, -18]);
}

#[test]
fn nothing_is_a_scrap_on_a_tiny_map() {
    let network = draw([([0, 0], [1000, 0], false), SCRAP]);
    assert_eq!(snapped(&network, [50, -15], None, LIMIT), [50, -18]);
}

#[test]
fn a_second_island_is_no_scrap() {
    let network = draw(grid([0, 0], 30).chain(grid([0, -550], 5)));
    assert_eq!(snapped(&network, [50, -40], None, LIMIT), [50, -50]);
}

#[test]
fn a_short_one_way_dead_end_is_passed_over_whichever_way_it_runs() {
    for stub in [([100, 0], [100, -30], true), ([100, -30], [100, 0], true)] {
        let network = draw(grid([0, 0], 3).chain([stub]));
        assert_eq!(snapped(&network, [103, -20], None, LIMIT), [103, 0]);
    }
}

#[test]
fn a_long_one_way_stub_keeps_the_vehicles_on_it_and_attracts_nothing_else() {
    let stub = [([0, 0], [0, -60], true), ([0, -60], [150, -60], true)];
    let network = draw(grid([0, 0], 3).chain(stub));
    assert_eq!(snapped(&network, [120, -52], None, LIMIT), [120, -60]);
    assert_eq!(snapped(&network, [120, -40], None, LIMIT), [120, 0]);
}

#[test]
fn a_heading_picks_the_carriageway_within_15_m_of_the_nearest() {
    let apart = |metres| draw([([0, 0], [500, 0], true), ([500, metres], [0, metres], true)]);
    assert_eq!(snapped(&apart(12), [250, 7], Some(90.0), LIMIT), [250, 0]);
    assert_eq!(snapped(&apart(12), [250, 7], None, LIMIT), [250, 12]);
    assert_eq!(snapped(&apart(12), [250, 2], Some(-80.0), LIMIT), [250, 12]);
    assert_eq!(snapped(&apart(20), [250, 18], Some(90.0), LIMIT), [250, 20]);
}

#[test]
fn a_two_way_road_suits_both_headings() {
    let network = draw(grid([0, 0], 1));
    for heading in [0.0, 180.0] {
        assert_eq!(snapped(&network, [8, 3], Some(heading), LIMIT), [0, 3]);
    }
}

fn lines(lines: &[Vec<Coordinate>]) -> Network {
    let mut builder = NetworkBuilder::new();
    for line in lines {
        let [from, to] = [line[0], line[line.len() - 1]].map(|end| builder.add_junction(end, None));
        builder.add_road(NewRoad::new(from, to), line).unwrap();
    }
    builder.finish()
}

#[test]
fn the_error_gives_the_limit_and_notices_swapped_coordinates() {
    let point = |lat, lon| Coordinate::new(lat, lon).unwrap();
    let berlin = lines(&[vec![point(52.5, 13.39), point(52.5, 13.41)]]);
    let error = |network: &Network, at| {
        Snapper::new(network).snap(network, at, None, LIMIT).unwrap_err().to_string()
    };
    assert!(error(&berlin, point(13.4, 52.5)).contains("swapped"));
    for message in [error(&berlin, point(52.6, 13.4)), error(&lines(&[]), point(0.0, 170.0))] {
        assert!(message.contains("500 m") && !message.contains("swapped"), "{message}");
    }
}

/// The distance to a road, by narrowing down on each piece.
fn scanned(network: &Network, road: RoadId, point: Coordinate) -> f64 {
    let piece = |ends: &[Coordinate]| {
        let metres = |fraction| ends[0].toward(ends[1], fraction).metres_to(point);
        let (mut low, mut high, mut least) = (0.0, 1.0, f64::INFINITY);
        for _ in 0..12 {
            let step = (high - low) / 16.0;
            let tried = (0..=16).map(|i| low + step * f64::from(i)).map(|f| (metres(f), f));
            let (distance, best) = tried.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            (low, high) = ((best - step).max(0.0), (best + step).min(1.0));
            least = least.min(distance);
        }
        least
    };
    network.line(road).windows(2).map(piece).fold(f64::INFINITY, f64::min)
}

/// A few roads and a point, from a metre to 500 km across, on the awkward parts of the globe.
fn scene() -> impl Strategy<Value = (Vec<Vec<Coordinate>>, Coordinate)> {
    let centre = prop::sample::select(vec![(48.0, 9.0), (-17.0, 180.0), (90.0, 0.0), (-89.9, 5.0)]);
    (centre, -5.0..0.3).prop_flat_map(|((lat, lon), scale): ((f64, f64), f64)| {
        let size = 10_f64.powf(scale);
        let width = if lat.abs() + size > 90.0 { 180.0 } else { size };
        let point = (-size..size, -width..width).prop_map(move |(north, east)| {
            let lon = (lon + east + 180.0).rem_euclid(360.0) - 180.0;
            Coordinate::new((lat + north).clamp(-90.0, 90.0), lon).unwrap()
        });
        (prop::collection::vec(prop::collection::vec(point.clone(), 2..8), 1..10), point)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn snapping_agrees_with_a_scan_of_every_piece((roads, point) in scene()) {
        let network = lines(&roads);
        let snapper = Snapper::new(&network);
        let metres: Vec<f64> = network.roads().map(|road| scanned(&network, road, point)).collect();
        let least = metres.iter().copied().fold(f64::INFINITY, f64::min);
        let limit = Mm::from_metres(least + 0.02).unwrap();
        let found = network.coordinate_at(snapper.snap(&network, point, None, limit).unwrap());
        prop_assert!((found.metres_to(point) - least).abs() < 0.03);
        if let Some(short) = Mm::from_metres(least - 0.02) {
            prop_assert!(snapper.snap(&network, point, None, short).is_err());
        }

        let within = Mm::from_metres(metres[0] * 1.1).unwrap();
        let near: BTreeSet<RoadId> = snapper.roads_near(&network, point, within).collect();
        for road in network.roads() {
            let beyond = metres[road.index()] - within.metres();
            prop_assert!(beyond.abs() < 0.02 || near.contains(&road) == (beyond < 0.0));
        }
    }

    #[test]
    fn a_junction_snaps_to_the_very_end_of_a_road((roads, _) in scene()) {
        let network = lines(&roads[..1]);
        let snapper = Snapper::new(&network);
        for end in network.junctions().map(|junction| network.coordinate(junction)) {
            let inner = &roads[0][1..roads[0].len() - 1];
            prop_assume!(inner.iter().all(|point| point.metres_to(end) > 0.001));
            let position = snapper.snap(&network, end, None, Mm::ZERO).unwrap();
            prop_assert!(network.junction_at(position).is_some());
        }
    }
}
