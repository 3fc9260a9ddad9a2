//! Routes through zones, and changes to zones.

use offramp::{Options, Server, Store, zone_message};
use offramp_map::load::{Atlas, ZoneLayer};
use offramp_map::testing::Sketch;
use offramp_map::{Coordinate, Shape, Zone};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use offramp_proto::v1::follow_route_response::Outcome;
use offramp_proto::v1::route_request::Objective;
use tonic::Code;

use crate::admin::{batch, refusal, set_closed};
use crate::command::Running;
use crate::rig::{Rig, at, atlas};
use crate::routes::{Vehicle, trip};
use crate::web::await_metric;

/// From S to T by B-C, or round by X, which is longer and lies well away.
fn fork() -> Sketch {
    Sketch::new("S-B 100, B-C 500, C-T 100, B-X 300, X-C 300")
}

fn circle(id: &str, centre: Coordinate, radius_m: f64) -> Zone {
    Zone::new(id, Shape::circle(centre, radius_m).unwrap())
}

fn round_x(id: &str) -> Zone {
    let map = fork();
    circle(id, map.network.coordinate(map.junction("X")), 150.0)
}

fn with_parks(zones: Vec<Zone>) -> Atlas {
    let mut atlas = atlas(&fork());
    atlas.zones.push(ZoneLayer::new("parks", zones));
    atlas
}

fn put(layer: &str, zone: &Zone) -> Change {
    Change::PutZone(pb::PutZone { layer: layer.into(), zone: Some(zone_message(zone)) })
}

fn remove(layer: &str, id: &str) -> Change {
    Change::RemoveZone(pb::RemoveZone { layer: layer.into(), id: id.into() })
}

fn drop_layer(layer: &str) -> Change {
    Change::DropZoneLayer(pb::DropZoneLayer { layer: layer.into() })
}

fn asking(layer: &str, alpha: f64) -> pb::RouteRequest {
    let objective =
        Some(Objective::Zones(pb::PreferZones { layer: layer.into(), alpha, by_time: false }));
    pb::RouteRequest { objective, ..trip(at(0, 0.0), at(2, 100.0)) }
}

#[tokio::test]
async fn the_next_query_sees_a_change_before_and_after_its_alpha_gets_costs() {
    let rig = Rig::at("127.0.0.1:0", with_parks(Vec::new())).await;
    let length =
        async || rig.client().route(asking("parks", 0.1)).await.unwrap().route.unwrap().length_m;
    for round in 0..8 {
        assert_eq!(length().await, 700.0);
        rig.apply([put("parks", &round_x("x"))]).await;
        assert_eq!(length().await, 800.0);
        rig.apply([set_closed(3, true)]).await;
        assert_eq!(length().await, 700.0);
        rig.apply([set_closed(3, false), remove("parks", "x")]).await;
        if round == 3 {
            await_metric(&rig, r#"offramp_index_bytes{kind="zone_costs"}"#, |bytes| bytes > 0.0)
                .await;
        }
    }
}

#[tokio::test]
async fn a_vehicle_follows_a_layer_that_is_dropped_and_made_again_in_one_batch() {
    let rig = Rig::at("127.0.0.1:0", with_parks(Vec::new())).await;
    let mut vehicle = Vehicle::start(&rig, asking("parks", 0.0)).await;
    rig.apply([drop_layer("parks"), put("parks", &round_x("x"))]).await;
    vehicle.listen().await;
    assert_eq!(vehicle.roads(), [0, 3, 4, 2]);
    rig.apply([remove("parks", "x")]).await;
    vehicle.listen().await;
    assert_eq!(vehicle.roads(), [0, 1, 2]);
}

#[tokio::test]
async fn a_vehicle_is_sent_through_a_new_zone_and_told_when_the_layer_goes() {
    let rig = Rig::at("127.0.0.1:0", with_parks(Vec::new())).await;
    let mut vehicle = Vehicle::start(&rig, asking("parks", 0.0)).await;
    rig.apply([put("parks", &round_x("x"))]).await;
    let pushed = vehicle.listen().await.outcome;
    assert!(
        matches!(&pushed, Some(Outcome::Route(route)) if route.length_m == 800.0),
        "{pushed:?}"
    );
    rig.apply([drop_layer("parks")]).await;
    assert!(matches!(vehicle.listen().await.outcome, Some(Outcome::Problem(_))));
}

#[tokio::test]
async fn bad_requests_and_changes_are_refused_by_name() {
    let rig = Rig::at("127.0.0.1:0", with_parks(vec![round_x("x")])).await;
    for (request, code, words) in [
        (asking("parks", f64::NAN), Code::InvalidArgument, "zones.alpha"),
        (asking("parks", 1.5), Code::InvalidArgument, "zones.alpha"),
        (asking("lakes", 0.0), Code::NotFound, "layers are: parks"),
    ] {
        let refused = refusal(rig.client().route(request).await);
        assert!(refused.0 == code && refused.1.contains(words), "{refused:?}");
    }
    let shapeless = Some(pb::Zone { id: "z".into(), ..Default::default() });
    for (changes, words) in [
        (vec![Change::PutZone(pb::PutZone { layer: "parks".into(), zone: shapeless })], "either"),
        (vec![remove("parks", "x"), remove("parks", "x")], "changes[1].remove_zone.id"),
        (vec![drop_layer("parks"), remove("parks", "x")], "changes[1].remove_zone.layer"),
    ] {
        let refused = refusal(rig.client().apply(batch(changes)).await);
        assert!(refused.1.contains(words), "{refused:?}");
    }
    assert_eq!(rig.client().zones("parks").await.unwrap(), [zone_message(&round_x("x"))]);
}

#[tokio::test]
async fn a_restart_gives_the_same_zones_from_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let start = async || {
        let (atlas, store) =
            (with_parks(vec![round_x("a"), round_x("b")]), Store::in_folder(folder.path()));
        let server = Server::with_store(atlas, &Options::default(), store.unwrap()).await;
        Rig::serving("127.0.0.1:0", server.unwrap()).await
    };
    let rig = start().await;
    rig.apply([put("parks", &round_x("a")), put("parks", &round_x("c")), remove("parks", "a")])
        .await;
    rig.apply([put("empty", &round_x("d")), put("gone", &round_x("e")), drop_layer("gone")]).await;
    let ballast = (0..3_000).map(|round| round_x(&format!("{round:0100}")));
    let ballast = ballast.flat_map(|zone| [put("empty", &zone), remove("empty", &zone.id)]);
    rig.apply(ballast.chain([remove("empty", "d")])).await;
    rig.apply([put("parks", &round_x("c"))]).await;
    rig.stop().await;

    let rig = start().await;
    let layers = rig.client().summary().await.unwrap().zone_layers;
    assert!(layers.iter().map(|it| (&*it.name, it.zone_count)).eq([("empty", 0), ("parks", 2)]));
    assert!(rig.client().zones("parks").await.unwrap().iter().map(|zone| &zone.id).eq(["b", "c"]));
}

#[test]
fn the_verbs_load_list_and_route() {
    let folder = tempfile::tempdir().unwrap();
    let file = r#"{"type": "Feature", "id": "pond", "properties": {"radius_m": 11.1195},
        "geometry": {"type": "Point", "coordinates": [0, -1]}}"#;
    std::fs::write(folder.path().join("pond.geojson"), file).unwrap();
    let server = Running::on_one_road(folder.path(), &["--zones", "wet=pond.geojson"]);
    let ask = |line| server.ask(folder.path(), line).unwrap();
    assert!(ask("route 0@0 0@100m --zones wet --alpha 0.5").contains("cost of 95 m"));
    ask("zones put wet far 5,5 5,5.01 5.01,5");
    assert!(ask("zones list wet").contains("3 corners"));
    ask("zones load wet pond.geojson --replace");
    assert!(ask("zones list wet").contains("1 zones"));
    assert!(ask("route 0@0 0@100m --zones wet --open").contains("cost of 100 m"));
}
