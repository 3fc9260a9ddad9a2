//! `Matrix`: each cell against `Route`, its points, and its limits.

use offramp::{Options, Server};
use offramp_client::Client;
use offramp_map::load::Atlas;
use offramp_map::testing::{Sketch, StreetPlan, metres_from_origin};
use offramp_map::{Mm, Network, Position, RoadId, Speed};
use offramp_proto::v1 as pb;
use offramp_proto::v1::analysis_service_client::AnalysisServiceClient;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tonic::Code;

use crate::admin::{refusal, set_closed};
use crate::closures::closing_as;
use crate::feeds::{number, speed, traffic};
use crate::limits::assert_names;
use crate::rig::{Rig, at, atlas, city, coordinate, location, on_wire};
use crate::routes::trip;
use crate::web::{await_metric, metric};

fn between(
    sources: &[Option<pb::Location>],
    targets: &[Option<pb::Location>],
) -> pb::MatrixRequest {
    let [sources, targets] = [sources, targets].map(|all| all.iter().flatten().copied().collect());
    pb::MatrixRequest { sources, targets, ..Default::default() }
}

fn distances(answer: &pb::MatrixResponse) -> Vec<Vec<f32>> {
    answer.rows.iter().map(|row| row.distances_m.clone()).collect()
}

fn metres(at: [f64; 2]) -> Option<pb::Location> {
    let at = metres_from_origin(at);
    coordinate(at.lat(), at.lon())
}

async fn prepared(atlas: Atlas) -> Rig {
    let server = Server::new(atlas, &Options::default());
    server.prepared().await;
    Rig::serving("127.0.0.1:0", server).await
}

/// Closes some roads and gives others traffic. Then it compares a matrix of random points with their single
/// routes, and gives how many cells had one.
async fn compare(
    rig: &Rig,
    mut network: Network,
    count: usize,
    rng: &mut Xoshiro256PlusPlus,
) -> usize {
    let closed_share = rng.random_range(0.0..0.25);
    let closed =
        Vec::from_iter(network.roads().filter(|it| it.0 == 0 || rng.random_bool(closed_share)));
    closed.iter().for_each(|&road| Sketch::close_at_random(&mut network, road, rng));
    rig.apply(closed.iter().flat_map(|&road| closing_as(&network, road))).await;
    let slowed = (0..network.road_count() / 3).map(|_| {
        let road = number(rng.random_range(0..network.road_count() as u32), pb::Direction::Forward);
        speed(road, [0.0, 10.0, 25.0, 25.0, 100.0][rng.random_range(0..5)])
    });
    rig.set_traffic(traffic(Vec::from_iter(slowed))).await;

    let points = Vec::from_iter((0..count).map(|_| {
        let road = RoadId(rng.random_range(0..network.road_count() as u32));
        let length = network.road(road).length.0;
        let offset =
            Mm([0, length, length / 2, rng.random_range(0..=length)][rng.random_range(0..4)]);
        let heading_deg = rng.random_bool(0.3).then(|| rng.random_range(0.0..360.0));
        location(on_wire(&network, Position { road, offset }))
            .map(|it| pb::Location { heading_deg, ..it })
    }));
    let (client, mut reached) = (rig.client(), 0);
    let answer = client.matrix(between(&points, &points)).await.unwrap();
    assert_eq!(answer.rows.len(), count);
    for (row, &origin) in answer.rows.iter().zip(&points) {
        for (column, &destination) in points.iter().enumerate() {
            let single =
                client.route(pb::RouteRequest { origin, destination, ..Default::default() }).await;
            let expected = match single {
                Ok(found) => {
                    found.route.map(|it| [it.duration_s() as f32, it.length_m as f32]).unwrap()
                }
                refused => (assert_eq!(refusal(refused).0, Code::NotFound), [-1.0; 2]).1,
            };
            assert_eq!(
                [row.durations_s[column], row.distances_m[column]],
                expected,
                "{origin:?} to {destination:?}"
            );
            reached += usize::from(expected[0] > 0.0);
        }
    }
    reached
}

#[tokio::test]
async fn each_cell_is_the_single_route_with_turn_rules_closures_and_traffic() {
    let mut reached = 0;
    for seed in 0..100 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        // One in ten is large enough to be cut into cells.
        let map = Sketch::random_with_rules(rng, if seed % 10 == 0 { 150 } else { 9 });
        println!("{seed}: {map}");
        reached += compare(&prepared(atlas(&map)).await, map.network, 7, rng).await;
    }
    assert!(reached > 1_000, "{reached}");
}

/// At 25 and 100 km/h, many ways through the grid take as long as the usual ones at 50, and are not as long.
#[tokio::test]
async fn so_it_is_in_a_city_and_on_a_grid_full_of_ties() {
    let mut grid = StreetPlan::grid(20, 100.0).finish();
    assert_eq!(grid.speed(RoadId(0)), Speed::DEFAULT);
    grid.limit_u_turns();
    for (seed, atlas) in [city(2_000), Atlas::new(grid, Vec::new())].into_iter().enumerate() {
        let (network, rng) =
            (atlas.network.clone(), &mut Xoshiro256PlusPlus::seed_from_u64(seed as u64));
        assert!(compare(&prepared(atlas).await, network, 30, rng).await > 300);
    }
}

#[tokio::test]
async fn of_two_routes_that_take_as_long_both_give_the_shorter() {
    for roads in ["A-B 100, B-C 200, B-C 100, C-D 100", "A-B 100, B-C 100, B-C 200, C-D 100"] {
        let mut map = Sketch::new(roads);
        let longer =
            map.network.roads().find(|&it| map.network.road(it).length == Mm(200_000)).unwrap();
        map.network.set_speed(longer, Speed::from_kmh(100.0));
        let client = prepared(atlas(&map)).await;
        let route =
            client.client().route(trip(at(0, 0.0), at(3, 100.0))).await.unwrap().route.unwrap();
        let answer = client
            .client()
            .matrix(between(&[location(at(0, 0.0))], &[location(at(3, 100.0))]))
            .await;
        assert_eq!((route.length_m, distances(&answer.unwrap())), (300.0, vec![vec![300.0]]));
    }
}

#[tokio::test]
async fn a_route_of_weeks_is_still_the_fastest() {
    let roads = (0..300).map(|from| format!("{from}-{} 100000", from + 1));
    let rig = prepared(atlas(&Sketch::new(&format!(
        "{}, 0-300 4000000",
        Vec::from_iter(roads).join(", ")
    ))))
    .await;
    for (last, kilometres) in [(30, 3_000.0), (120, 12_000.0), (200, 14_000.0)].repeat(2) {
        let route =
            rig.client().route(trip(at(0, 0.0), at(last, 0.0))).await.unwrap().route.unwrap();
        let answer =
            rig.client().matrix(between(&[location(at(0, 0.0))], &[location(at(last, 0.0))])).await;
        let metres = kilometres * 1000.0;
        assert_eq!(
            (route.length_m, distances(&answer.unwrap())),
            (metres, vec![vec![metres as f32]])
        );
    }
}

#[tokio::test]
async fn a_point_that_is_off_the_map_or_cut_off_marks_its_cells_and_one_beside_a_scrap_leaves_it() {
    let mut plan = StreetPlan::grid(4, 200.0);
    plan.road(&[[0.0, -300.0], [100.0, -300.0]]);
    let rig = prepared(Atlas::new(plan.finish(), Vec::new())).await;
    let points = [[50.0, 0.0], [9e4, 9e4], [50.0, -300.0], [150.0, -290.0]].map(metres);
    let answer = rig.client().matrix(between(&points, &points)).await.unwrap();
    let rounded =
        Vec::from_iter(distances(&answer).concat().into_iter().map(|it| it.round() as i32));
    assert_eq!(rounded, [0, -1, -1, 100, -1, -1, -1, -1, -1, -1, 0, -1, 100, -1, -1, 0]);
    let snaps = answer.sources.iter().map(|it| it.position.map(|_| it.distance_m.round()));
    assert_eq!(Vec::from_iter(snaps), [Some(0.0), None, Some(0.0), Some(290.0)]);
}

#[tokio::test]
async fn avoided_kinds_of_road_are_barred_before_and_after_a_change() {
    let rig =
        prepared(atlas(&Sketch::new("A-B 10, B-C 100 toll, B-C 200 ferry, B-C 300, C-D 10"))).await;
    let length = async |tolls, ferries| {
        let avoid = Some(pb::Avoid { tolls, ferries, ..Default::default() });
        let request = pb::MatrixRequest {
            avoid,
            ..between(&[location(at(0, 5.0))], &[location(at(4, 5.0))])
        };
        distances(&rig.client().matrix(request).await.unwrap())[0][0]
    };
    assert_eq!(
        [length(false, true).await, length(true, false).await, length(true, true).await],
        [110.0, 210.0, 310.0]
    );
    await_metric(&rig, r#"offramp_index_bytes{kind="time_costs"}"#, |bytes| bytes > 0.0).await;
    rig.apply([set_closed(3, true)]).await;
    assert_eq!([length(true, false).await, length(true, true).await], [210.0, -1.0]);
}

#[tokio::test]
async fn a_request_that_is_malformed_or_too_large_names_the_field() {
    let set = |options: &mut Options| {
        (options.limits.max_matrix_points, options.limits.max_matrix_cells) = (4, 9)
    };
    let (rig, here) = (Rig::with(&Sketch::new("A-B 100"), set).await, location(at(0, 1.0)));
    let zones = Some(pb::Avoid { zone_layers: vec!["parks".into()], ..Default::default() });
    for (request, words) in [
        (between(&[], &[here]), "sources is missing"),
        (between(&[here], &[]), "targets is missing"),
        (between(&[here, coordinate(91.0, 0.0)], &[here]), "sources[1].coordinate"),
        (between(&[here], &[location(at(7, 0.0))]), "targets[0].position"),
        (between(&[here], &[here; 5]), "--max-matrix-points"),
        (between(&[here; 4], &[here; 3]), "--max-matrix-cells"),
        (pb::MatrixRequest { avoid: zones, ..between(&[here], &[here]) }, "zone_layers"),
    ] {
        assert_names(refusal(rig.client().matrix(request).await), Code::InvalidArgument, words);
    }
}

#[tokio::test]
async fn rows_come_in_order_from_one_version_and_an_unread_matrix_holds_only_its_own_slot() {
    let rig =
        Rig::with(&Sketch::new("A-B 5000, B-C 10"), |options| options.limits.max_analyses = 2)
            .await;
    let points = Vec::from_iter((0..5_000).map(|metres| location(at(0, metres.into()))));
    let request = between(&points, &[&points[1..], &[location(at(1, 5.0))]].concat());
    let mut pieces =
        AnalysisServiceClient::new(rig.connect().await).matrix(request).await.unwrap().into_inner();
    rig.apply([set_closed(1, true)]).await;
    let other = Client::new(rig.connect().await)
        .matrix(between(&points[..300], &[location(at(1, 5.0))]))
        .await;
    assert_eq!(distances(&other.unwrap()), vec![vec![-1.0]; 300]);

    let mut rows = 0;
    while rows < 1_000 {
        for row in pieces.message().await.unwrap().unwrap().rows {
            assert_eq!(
                (row.distances_m.len(), row.distances_m[4_999]),
                (5_000, 5_005.0 - rows as f32)
            );
            rows += 1;
        }
    }
    assert!(metric(&rig.address, "offramp_open_streams").await >= 1.0);
    drop(pieces);
    await_metric(&rig, "offramp_open_streams", |open| open == 0.0).await;
}
