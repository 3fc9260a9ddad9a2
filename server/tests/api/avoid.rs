//! Avoiding zones and kinds of road, alternatives, and zones by time.

use offramp::zone_message;
use offramp_map::load::ZoneLayer;
use offramp_map::safety::{SafetyLayer, Scores};
use offramp_map::testing::Sketch;
use offramp_map::{Shape, Zone};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use offramp_proto::v1::route_request::Objective;
use tonic::Code;

use crate::admin::{batch, refusal, set_closed, set_speed};
use crate::rig::{LAYER, Rig, at, atlas};
use crate::routes::{Vehicle, trip};

/// From S to T by X, which has a toll, by Y, or by a ferry. The zone round X holds nothing else.
fn three_ways() -> Sketch {
    Sketch::new("S-B 100, C-T 100, B-C 700 ferry, B-Y 300, Y-C 300, B-X 250 toll, X-C 250")
        .with_places(&[(0, 50.0)])
}

fn round(name: &str) -> Zone {
    let map = three_ways();
    Zone::new(name, Shape::circle(map.network.coordinate(map.junction(name)), 30.0).unwrap())
}

fn put(zone: &Zone) -> Change {
    Change::PutZone(pb::PutZone { layer: "works".into(), zone: Some(zone_message(zone)) })
}

async fn rig() -> Rig {
    let mut atlas = atlas(&three_ways());
    atlas.zones.push(ZoneLayer::new("works", Vec::new()));
    atlas.safety.push(SafetyLayer::from_scores("night", Scores::new(&atlas.network, |_| 7)));
    Rig::at("127.0.0.1:0", atlas).await
}

fn avoiding(avoid: pb::Avoid) -> pb::RouteRequest {
    pb::RouteRequest { avoid: Some(avoid), ..trip(at(0, 0.0), at(1, 100.0)) }
}

fn own(names: &[&str]) -> pb::Avoid {
    let zones = names.iter().map(|name| zone_message(&round(name))).collect();
    pb::Avoid { zones, ..Default::default() }
}

fn layer() -> pb::Avoid {
    pb::Avoid { zone_layers: vec!["works".into()], ..Default::default() }
}

#[tokio::test]
async fn every_objective_keeps_off_what_is_avoided_or_says_that_it_cannot() {
    let rig = rig().await;
    rig.apply([put(&round("X"))]).await;
    for objective in [
        Objective::Fastest(pb::Fastest {}),
        Objective::Shortest(pb::Shortest {}),
        Objective::Safest(pb::Safest { safety: "night".into(), limit: None }),
        Objective::Cautious(pb::Cautious { safety: "night".into(), caution: Some(0.1) }),
        Objective::Zones(pb::PreferZones { layer: "works".into(), alpha: 0.5, by_time: true }),
        Objective::Autonomy(pb::Autonomy {
            layer: LAYER.into(),
            range_m: 860.0,
            initial_range_m: None,
        }),
        Objective::Stops(pb::Stops { layer: LAYER.into(), count: 1 }),
    ] {
        let ask = async |avoid| {
            let (objective, report_safety) = (Some(objective.clone()), "night".into());
            rig.client()
                .route(pb::RouteRequest { objective, report_safety, ..avoiding(avoid) })
                .await
        };
        for (avoid, length_m) in [
            (pb::Avoid { motorways: true, ..Default::default() }, 700.0),
            (pb::Avoid { tolls: true, ..Default::default() }, 800.0),
            (layer(), 800.0),
            (pb::Avoid { tolls: true, ..own(&["Y"]) }, 900.0),
        ] {
            let route = ask(avoid).await.unwrap().route.unwrap();
            let figures = (route.length_m, route.avoided_m, route.length_by_score_m[6]);
            assert_eq!(figures, (length_m, Some(0.0), length_m), "{objective:?}");
            assert!((route.exposure_m.unwrap() - length_m / 3.0).abs() < 1e-9);
        }
        let (code, message) = refusal(ask(pb::Avoid { ferries: true, ..own(&["X", "Y"]) }).await);
        let cause = "avoid: no route from the origin to the destination keeps off zones, ferries";
        assert_eq!((code, &*message), (Code::NotFound, cause), "{objective:?}");
    }
}

#[tokio::test]
async fn a_route_that_starts_on_what_it_avoids_leaves_by_the_shortest_way() {
    let avoid = Some(pb::Avoid { ferries: true, ..Default::default() });
    let request = pb::RouteRequest { avoid, ..trip(at(2, 300.0), at(1, 100.0)) };
    let route = rig().await.client().route(request).await.unwrap().route.unwrap();
    assert_eq!((route.length_m, route.avoided_m), (900.0, Some(300.0)));
}

#[tokio::test]
async fn a_zone_that_comes_or_goes_is_pushed_to_a_vehicle_that_avoids_its_layer() {
    let rig = rig().await;
    let mut vehicle = Vehicle::start(&rig, avoiding(pb::Avoid { ferries: true, ..layer() })).await;
    let remove =
        |id: &str| Change::RemoveZone(pb::RemoveZone { layer: "works".into(), id: id.into() });
    for (change, roads) in [
        (put(&round("X")), vec![0, 3, 4, 1]),
        (put(&round("Y")), vec![]),
        (remove("Y"), vec![0, 3, 4, 1]),
        (remove("X"), vec![0, 5, 6, 1]),
    ] {
        rig.apply([change]).await;
        vehicle.listen().await;
        assert_eq!(vehicle.roads(), roads);
    }
}

#[tokio::test]
async fn a_zone_that_would_be_dear_to_make_is_refused() {
    let rig = rig().await;
    let zone = |corners: u32, turn: f64, degrees: f64| {
        let corner = |index| (f64::from(index) * turn).sin_cos();
        let points = (0..corners)
            .map(corner)
            .map(|(x, y)| pb::LatLon { lat: degrees * x, lon: degrees * y });
        let rings = vec![pb::zone::Ring { points: points.collect() }];
        pb::Zone { polygons: vec![pb::zone::Polygon { rings }], ..Default::default() }
    };
    for (zone, cause) in [
        (zone(5_000, 3.0, 0.001), "avoid.zones[0]: its sides cross"),
        (zone(30_000, 2e-4, 0.01), "--max-avoid-points"),
        (zone(99, 3.0, 30.0), "--max-avoid-points"),
        (zone(2, 1.0, 0.01), "avoid.zones[0]: it has no area"),
        (pb::Zone::default(), "avoid.zones[0]: it needs"),
    ] {
        let request = avoiding(pb::Avoid { zones: vec![zone], ..Default::default() });
        let (code, message) = refusal(rig.client().route(request).await);
        assert!(code == Code::InvalidArgument && message.contains(cause), "{message}");
    }
}

#[tokio::test]
async fn alternatives_come_with_a_route_and_with_each_that_is_pushed() {
    let rig = rig().await;
    let request =
        pb::RouteRequest { alternatives: 9, include_steps: true, ..avoiding(pb::Avoid::default()) };
    let lengths =
        |routes: &[pb::Route]| Vec::from_iter(routes.iter().map(|it| it.legs[0].length_m));
    let objective = Some(Objective::Zones(pb::PreferZones {
        layer: "works".into(),
        alpha: 1.0,
        by_time: false,
    }));
    let answer =
        rig.client().route(pb::RouteRequest { objective, ..request.clone() }).await.unwrap();
    assert_eq!(
        (lengths(&answer.alternatives), answer.alternatives[0].cost_m),
        (vec![800.0, 900.0], Some(800.0))
    );
    let mut vehicle = Vehicle::start(&rig, request).await;
    rig.apply([set_closed(5, true)]).await;
    assert_eq!(lengths(&vehicle.listen().await.alternatives), [900.0]);
}

#[tokio::test]
async fn zones_can_be_preferred_by_time_and_have_an_alpha_of_their_own() {
    let rig = rig().await;
    let mut wide =
        Zone::new("Y", Shape::circle(round("Y").shape.circle_around().0, 250.0).unwrap());
    let ask = async |by_time, space: pb::Space| {
        let objective =
            Some(Objective::Zones(pb::PreferZones { layer: "works".into(), alpha: 1.0, by_time }));
        rig.client()
            .route(pb::RouteRequest {
                objective,
                space: space.into(),
                ..trip(at(0, 0.0), at(1, 100.0))
            })
            .await
    };
    let road = async |by_time| {
        ask(by_time, pb::Space::Roads).await.unwrap().route.unwrap().stretches[1].road
    };
    rig.apply([put(&wide), set_speed(2, Some(200.0))]).await;
    assert_eq!((road(false).await, road(true).await), (5, 2));
    wide.alpha = Some(0.0);
    rig.apply([put(&wide), set_speed(2, None)]).await;
    assert_eq!((road(false).await, road(true).await), (3, 3));
    assert_eq!(rig.client().zones("works").await.unwrap()[0].alpha, Some(0.0));
    assert!(refusal(ask(false, pb::Space::Open).await).1.contains("its own alpha"));
    wide.alpha = Some(1.5);
    assert!(refusal(rig.client().apply(batch([put(&wide)])).await).1.contains("zone.alpha"));
}
