//! Road numbers go with their map's fingerprint.

use offramp::Store;
use offramp_map::read::Profile;
use offramp_proto::v1 as pb;
use offramp_proto::v1::admin_service_client::AdminServiceClient;
use tonic::Code;

use super::{FIRST_STREET, Grid, closed_segments, position, spot};
use crate::admin::{batch, put, refusal, set_closed, set_speed};
use crate::closures::{Forward, put_closure};
use crate::feeds::{moves, number, speed, traffic, van};
use crate::live::watch_at;
use crate::profiles;
use crate::rig::{LAYER, at, location, query};
use crate::routes::trip;

#[tokio::test]
async fn a_client_with_old_numbers_changes_nothing_until_it_says_that_it_has_new_ones() {
    let grid = Grid::new();
    let rig = grid.serve(Store::in_memory()).await;
    let (writer, here) = (rig.client(), position(&*rig.map().await, (250, 300)));
    writer.apply(batch([set_closed(here.road, false)])).await.unwrap();
    grid.reload(&rig, &[FIRST_STREET]).await;

    // Seeing the new map is not enough.
    writer.summary().await.unwrap();
    writer.apply(batch([profiles::closure((50, 0), false)])).await.unwrap();
    let road = here.road;
    let changes = [
        set_closed(road, true),
        set_speed(road, None),
        put("x", here),
        put_closure("c", &[(road, Forward)]),
    ];
    for change in changes {
        assert_eq!(refusal(writer.apply(batch([change])).await).0, Code::FailedPrecondition);
    }
    let feed = traffic([speed(number(road, Forward), 0.0)]);
    assert_eq!(refusal(writer.set_traffic(feed).await).0, Code::FailedPrecondition);
    assert_eq!(
        refusal(writer.move_places(moves([van("v", here)])).await).0,
        Code::FailedPrecondition
    );
    assert_eq!(refusal(writer.route(trip(here, here)).await).0, Code::FailedPrecondition);
    assert_eq!(closed_segments(&rig.client()).await, [].into());

    writer.use_current_map();
    let road = position(&*rig.map().await, (250, 300)).road;
    writer.apply(batch([set_closed(road, true)])).await.unwrap();
    assert_eq!(closed_segments(&rig.client()).await, [(225, 300), (275, 300)].into());
}

#[tokio::test]
async fn a_client_that_holds_the_old_map_has_its_queries_answered_and_its_changes_refused() {
    let grid = Grid::new();
    let rig = grid.serve_strictly(&[]).await;
    let client = rig.client();
    let old = client.map().await.unwrap();
    let [from, to] = [(230, 300), (400, 370)].map(|point| position(&old, point));
    grid.reload(&rig, &[FIRST_STREET]).await;
    for _ in 0..2 {
        let route = client.route(trip(from, to)).await.unwrap().route.unwrap();
        assert!((route.length_m - 240.0).abs() < 0.1, "{}", route.length_m);
    }
    assert_eq!(rig.total("offramp_errors_total").await, 1.0, "only the first is asked twice");
    assert_eq!(refusal(client.apply(batch([put("x", from)])).await).0, Code::FailedPrecondition);
    let new = client.map().await.unwrap();
    client.apply(batch([put("x", position(&new, (230, 300)))])).await.unwrap();
}

#[tokio::test]
async fn the_flag_refuses_bare_numbers_in_every_kind_of_request_and_our_client_sends_none() {
    let grid = Grid::new();
    let rig = grid.serve_strictly(&[Profile::Car, Profile::Foot]).await;
    let (here, there) = (at(3, 10.0), at(9, 10.0));
    let range = pb::RangeRequest {
        query: query(LAYER, 50.0),
        location: location(here),
        ..Default::default()
    };
    let (speeds, vans) = (traffic([speed(number(3, Forward), 5.0)]), moves([van("v", here)]));
    let refusals = [
        AdminServiceClient::new(rig.channel.clone())
            .apply(batch([set_closed(3, true)]))
            .await
            .err(),
        rig.feeds().set_traffic(speeds.clone()).await.err(),
        rig.feeds().move_places(vans.clone()).await.err(),
        rig.range(range.clone()).await.err(),
    ];
    for status in refusals.map(Option::unwrap) {
        assert!(
            status.code() == Code::FailedPrecondition && status.message().contains("--require")
        );
    }
    // A stream needs it only until it has been answered.
    let (mut line, by_number) = (rig.line().await, watch_at(here, 50.0));
    let later = pb::WatchRangeRequest { query: None, ..by_number.clone() };
    for request in [by_number, later.clone()] {
        assert_eq!(line.ask(request).await.problem.unwrap().code, Code::FailedPrecondition as i32);
    }
    for location in [spot((50, 0)), location(here)] {
        assert_eq!(
            line.ask(pb::WatchRangeRequest { location, ..later.clone() }).await.problem,
            None
        );
    }

    let errors = rig.total("offramp_errors_total").await;
    for profile in ["", "foot"] {
        let (client, origin) = (|| rig.client().profile(profile), location(here));
        client().range(range.clone()).await.unwrap();
        client().route(trip(here, there)).await.unwrap();
        let (sources, targets) = (Vec::from_iter(origin), Vec::from_iter(location(there)));
        client()
            .matrix(pb::MatrixRequest { sources, targets, ..Default::default() })
            .await
            .unwrap();
        let around =
            pb::IsochroneRequest { location: origin, durations_s: vec![9.0], ..Default::default() };
        client().isochrone(around).await.unwrap();
        let safest = Some(pb::Safest { safety: "night".into(), ..Default::default() });
        let nearby = pb::SafestNearbyRequest {
            origin,
            layer: LAYER.into(),
            k: 1,
            safest,
            ..Default::default()
        };
        client().safest_nearby(nearby).await.unwrap();
        client().apply(batch([set_closed(3, false)])).await.unwrap();
        assert_eq!(client().set_traffic(speeds.clone()).await.unwrap().skipped, []);
        assert_eq!(client().move_places(vans.clone()).await.unwrap().skipped, []);
        client().follow(offramp_client::Follower::new(trip(here, there))).settled().await.unwrap();
        let watch =
            client().watch(offramp_client::Tracker::new(offramp_client::Query::new(LAYER, 9.0)));
        watch.move_to(here);
        watch.settled().await.unwrap();
    }
    assert_eq!(rig.total("offramp_errors_total").await, errors);
}
