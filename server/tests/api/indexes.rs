//! The indexes that a server keeps, as its operator sees them: readiness, warming, memory and expiry.

use std::time::Duration;

use offramp::{Options, Server, WarmError};
use offramp_proto::v1 as pb;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::admin::{put, set_closed};
use crate::rig::{LAYER, Rig, at, city, location, query};
use crate::web::{await_metric, http, metric};

const QUERIES: [&str; 4] = ["fuel=1km", "fuel=safest:night", "fuel = stops", "parks=alpha:0.5"];
const KINDS: [&str; 5] = ["range", "safety", "stops", "zone_costs", "zone_graph"];

async fn warmed(set: impl FnOnce(&mut Options)) -> Rig {
    let mut options = Options::default();
    set(&mut options);
    let server = Server::new(city(2_000), &options);
    QUERIES.into_iter().for_each(|query| server.warm(query).unwrap());
    Rig::serving("127.0.0.1:0", server).await
}

async fn await_readiness(rig: &Rig) {
    let request = HealthCheckRequest { service: "readiness".into() };
    let mut reports =
        HealthClient::new(rig.channel.clone()).watch(request).await.unwrap().into_inner();
    while reports.message().await.unwrap().unwrap().status() != ServingStatus::Serving {}
    assert_eq!(http(&rig.address, "GET /readyz", "", "").await.0, 200);
}

/// 0 where there is none.
async fn bytes(rig: &Rig, kind: &str) -> usize {
    metric(&rig.address, &format!(r#"offramp_index_bytes{{kind="{kind}"}}"#)).await as usize
}

fn range(radius_m: f64) -> pb::RangeRequest {
    pb::RangeRequest {
        query: query(LAYER, radius_m),
        location: location(at(0, 0.0)),
        ..Default::default()
    }
}

#[tokio::test]
async fn a_server_is_healthy_at_once_and_ready_with_its_warmed_indexes() {
    let rig = warmed(|_| {}).await;
    assert_eq!(http(&rig.address, "GET /healthz", "", "").await.0, 200);
    while let (503, why) = http(&rig.address, "GET /readyz", "", "").await {
        assert_eq!(why, "building indexes\n");
    }
    for kind in KINDS.into_iter().chain(["route", "turns"]) {
        assert!(bytes(&rig, kind).await > 0, "{kind}");
    }
    await_readiness(&rig).await;
    rig.range(range(800.0)).await.unwrap();
    assert_eq!(metric(&rig.address, "offramp_range_index_hits_total").await, 1.0);
}

#[tokio::test]
async fn indexes_of_every_kind_keep_to_one_budget_and_a_server_is_ready_without_the_rest() {
    let total = async |rig: &Rig| {
        await_readiness(rig).await;
        let mut sum = 0;
        for kind in KINDS {
            sum += bytes(rig, kind).await;
        }
        sum
    };
    let all = total(&warmed(|_| {}).await).await;
    let half = total(&warmed(|options| options.index_bytes = all / 2).await).await;
    assert!((1..=all / 2).contains(&half), "{half} of {all}");
    assert_eq!(total(&warmed(|options| options.index_bytes = 0).await).await, 0);
}

#[tokio::test]
async fn an_unused_index_expires_and_a_warmed_one_stays_through_changes() {
    let rig = warmed(|options| options.index_expiry = Duration::from_secs(1)).await;
    await_readiness(&rig).await;
    let (name, warm) = ("offramp_range_index_bytes", bytes(&rig, "range").await as f64);
    while metric(&rig.address, name).await == warm {
        rig.range(range(3_000.0)).await.unwrap();
    }
    await_metric(&rig, name, |bytes| bytes == warm).await;
    rig.apply([put("new", at(0, 0.0)), set_closed(7, true)]).await;
    await_metric(&rig, name, |bytes| bytes > warm).await;
}

#[tokio::test]
async fn the_tables_of_shortest_routes_wait_for_the_first_and_need_no_room_in_the_budget() {
    let mut options = Options::default();
    options.index_bytes = 0;
    let rig = Rig::serving("127.0.0.1:0", Server::new(city(2_000), &options)).await;
    await_readiness(&rig).await;
    let mut routes = pb::route_service_client::RouteServiceClient::new(rig.channel.clone());
    let (origin, destination) = (location(at(0, 0.0)), location(at(900, 0.0)));
    let mut request = pb::RouteRequest { origin, destination, ..Default::default() };
    routes.route(request.clone()).await.unwrap();
    assert_eq!(bytes(&rig, "length_costs").await, 0);

    request.objective = Some(pb::route_request::Objective::Shortest(pb::Shortest {}));
    let mut shortest =
        async || routes.route(request.clone()).await.unwrap().into_inner().route.unwrap();
    let plain = shortest().await;
    await_metric(&rig, r#"offramp_index_bytes{kind="length_costs"}"#, |bytes| bytes > 0.0).await;
    assert_eq!(shortest().await.length_m, plain.length_m);
    let road = plain.stretches[plain.stretches.len() / 2].road;
    rig.apply([set_closed(road, true)]).await;
    assert!(shortest().await.stretches.iter().all(|stretch| stretch.road != road));

    let server = Server::new(city(2_000), &options);
    server.warm("shortest").unwrap();
    let warmed = Rig::serving("127.0.0.1:0", server).await;
    await_readiness(&warmed).await;
    assert!(bytes(&warmed, "length_costs").await > 0);
}

#[test]
fn a_query_that_cannot_be_warmed_says_why() {
    let server = Server::new(city(1_000), &Options::default());
    for (query, words) in [
        ("fuel", "expected LAYER=RADIUS"),
        ("fuel=near", "expected LAYER=RADIUS"),
        ("parks=alpha:2", "expected LAYER=RADIUS"),
        ("fuel=4000km", "--max-radius"),
    ] {
        assert!(
            matches!(server.warm(query), Err(WarmError::Invalid(why)) if why.contains(words)),
            "{query}"
        );
    }
    for (query, words) in [("bars=1km", "are: fuel, food"), ("fuel=safest:dusk", "no safety layer")]
    {
        assert!(
            matches!(server.warm(query), Err(WarmError::UnknownLayer(why)) if why.contains(words)),
            "{query}"
        );
    }
}
