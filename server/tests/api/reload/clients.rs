//! Streams are told, and the client library recovers.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use offramp::Store;
use offramp_client::{
    Cache, Client, Fix, Follower, Freshness, Guidance, Query, Strategy, Tracker, Watch,
};
use offramp_map::{Mm, Network, Position};
use offramp_proto::RELOADED;
use offramp_proto::v1 as pb;
use rand::RngExt;
use tonic::Code;

use super::{FIRST_STREET, Grid, position, random, spot};
use crate::admin::{batch, put, refusal};
use crate::profiles::{self, Point, lat_lon};
use crate::rig::{LAYER, Rig, coordinate, location, on_wire, query};
use crate::sockets::{BINARY, Socket, first_request};
use crate::web::await_metric;

const RADIUS_M: f64 = 170.5;

impl Rig {
    /// Waits until the old map's streams have all been ended.
    async fn drained(&self) {
        await_metric(self, "offramp_reloading", |it| it == 0.0).await;
    }
}

#[tokio::test]
async fn every_kind_of_stream_is_told_and_that_is_no_error() {
    let grid = Grid::new();
    let rig = grid.serve(Store::in_memory()).await;
    let (mut line, mut socket) = (rig.line().await, Socket::open(&rig, BINARY, None).await);
    let old = line.ask(first_request()).await.version.unwrap();
    socket.send(&first_request()).await;
    socket.answer::<pb::WatchRangeResponse>().await;
    rig.apply([profiles::closure((250, 300), true)]).await;
    let mut closures = rig.client().watch_closures().await.unwrap();

    let new = grid.reload(&rig, &[FIRST_STREET]).await.version.unwrap();
    let status = line.end().await;
    assert_eq!((status.code(), status.message()), (Code::Unavailable, RELOADED));
    let (error, code) = socket.failure().await;
    assert_eq!((error["message"].as_str(), code), (Some(RELOADED), 4014));
    closures.changed().await.unwrap();
    let held = Vec::from_iter(closures.closures().map(|it| it.roads[0].road));
    assert_eq!(held, [position(&*rig.map().await, (250, 300)).road]);
    assert_eq!(rig.line().await.ask(first_request()).await.version, Some(new));
    assert_eq!((new.epoch, rig.total("offramp_errors_total").await), (old.epoch, 0.0));
}

async fn shown(watch: &Watch) -> BTreeSet<String> {
    watch.settled().await.unwrap().places.iter().map(|place| place.id.clone()).collect()
}

async fn truth(rig: &Rig, location: Option<pb::Location>) -> BTreeSet<String> {
    within(rig, location, RADIUS_M).await
}

async fn within(rig: &Rig, location: Option<pb::Location>, metres: f64) -> BTreeSet<String> {
    let request = pb::RangeRequest { query: query(LAYER, metres), location, ..Default::default() };
    rig.range(request).await.unwrap().matches.into_iter().map(|it| it.place.unwrap().id).collect()
}

/// One of each form that a watch on positions can have.
fn watches(client: &Client, map: &Arc<Network>) -> Vec<Watch> {
    let strategies = [Strategy::LookAhead, Strategy::Exits, Strategy::Periodic].into_iter();
    let queries = strategies.map(|it| Query::new(LAYER, RADIUS_M).strategy(it));
    let trackers = queries.flat_map(|query| {
        let with_map = |query| Tracker::with_map(query, Arc::clone(map));
        let cached = with_map(query.clone()).cache(&Cache::default());
        [cached, with_map(query.clone().with_costs()), with_map(query.clone()), Tracker::new(query)]
    });
    trackers.map(|tracker| client.watch(tracker)).collect()
}

#[tokio::test]
async fn watches_on_positions_of_the_first_map_stay_right_through_any_run_of_maps() {
    let (grid, rng) = (Grid::new(), &mut random(1));
    let rig = grid.serve_strictly(&[]).await;
    let client = rig.client();
    let map = client.map().await.unwrap();
    let mut all = watches(&client, &map);
    let route = [(250, 300), (350, 300)].map(|point| position(&map, point).road);
    all.iter().for_each(|watch| watch.follow_route(route));
    let some = Vec::from_iter(Grid::streets().step_by(2));
    for (round, without) in [&[FIRST_STREET][..], &some, &some, &[], &some].into_iter().enumerate()
    {
        for _ in 0..30 {
            let road = map.roads_by_number()[rng.random_range(0..map.road_count())];
            let at = Position { road, offset: Mm(rng.random_range(1..map.road(road).length.0)) };
            all.iter().for_each(|watch| watch.move_to(on_wire(&map, at)));
            let at = map.coordinate_at(at);
            let here = coordinate(at.lat(), at.lon());
            let expected = within(&rig, here, RADIUS_M - 0.2).await;
            // The compact form rounds a coordinate to 11 cm.
            if expected != within(&rig, here, RADIUS_M + 0.2).await {
                continue;
            }
            for (index, watch) in all.iter().enumerate() {
                assert_eq!(shown(watch).await, expected, "round {round}, watch {index}, at {at}");
            }
        }
        grid.reload(&rig, without).await;
        rig.drained().await;
        let here = position(&map, (330, 400));
        rig.client()
            .apply(batch([put(&format!("new{round}"), position(&*rig.map().await, (330, 400)))]))
            .await
            .unwrap();
        let expected = truth(&rig, spot((330, 400))).await;
        for watch in &mut all {
            watch.move_to(here);
            while shown(watch).await != expected {
                watch.changed().await;
            }
        }
        // Those that begin later have the first map too.
        all.extend(watches(&client, &map).into_iter().take(1));
    }
    assert_eq!(rig.total("offramp_errors_total").await, 0.0);
}

#[tokio::test]
async fn watches_share_one_copy_of_the_new_map_and_then_look_ahead_again() {
    let grid = Grid::new();
    let rig = grid.serve(Store::in_memory()).await;
    let client = rig.client();
    let map = client.map().await.unwrap();
    let tracker = || Tracker::with_map(Query::new(LAYER, RADIUS_M), Arc::clone(&map));
    let all = [(); 5].map(|()| client.watch(tracker()));
    for watch in &all {
        watch.move_to(position(&map, (250, 300)));
        shown(watch).await;
    }
    grid.reload(&rig, &[FIRST_STREET]).await;
    rig.drained().await;
    for watch in &all {
        // Only a watch with a region is fresh as soon as it has moved.
        for east in [240, 260].into_iter().cycle() {
            watch.move_to(position(&map, (east, 300)));
            if watch.view().freshness == Freshness::Fresh {
                break;
            }
            shown(watch).await;
        }
    }
    assert_eq!(rig.total("offramp_requests_total{call=\"ListRoads\"}").await, 2.0);
}

#[tokio::test]
async fn a_watch_on_fixes_recovers_and_one_on_bare_positions_is_refused_until_it_gives_a_fix() {
    let grid = Grid::new();
    let rig = grid.serve_strictly(&[]).await;
    let (map, client, cache) = (rig.map().await, rig.client(), Cache::default());
    let [mut on_fixes, mut bare] =
        [(); 2].map(|()| client.watch(Tracker::new(Query::new(LAYER, RADIUS_M)).cache(&cache)));
    let pb::LatLon { lat, lon } = lat_lon((40, 100));
    on_fixes.observe(Fix::new(lat, lon, Duration::ZERO));
    shown(&on_fixes).await;
    on_fixes.follow_route([(50, 100), (150, 100)].map(|point| position(&map, point).road));
    bare.move_to(position(&map, (40, 100)));
    let before = shown(&bare).await;

    grid.reload(&rig, &[FIRST_STREET, (100, 150)]).await;
    let after = truth(&rig, spot((40, 100))).await;
    assert_ne!(before, after);
    while shown(&on_fixes).await != after {
        on_fixes.changed().await;
    }
    while !matches!(bare.view().freshness, Freshness::Refused(_)) {
        bare.changed().await;
    }
    assert_eq!(refusal(bare.settled().await).0, Code::FailedPrecondition);
    bare.observe(Fix::new(lat, lon, Duration::ZERO));
    assert_eq!(shown(&bare).await, after);
    assert_eq!(rig.total("offramp_errors_total").await, 1.0);
}

/// Waits for a route whose last road is this one.
async fn route_to(guidance: &mut Guidance, road: u32) -> Arc<pb::Route> {
    loop {
        let route = guidance.settled().await.unwrap().route.unwrap();
        if route.stretches.last().unwrap().road == road {
            return route;
        }
        guidance.changed().await;
    }
}

#[tokio::test]
async fn a_trip_in_old_numbers_goes_on_to_its_via_point_and_destination_with_or_without_the_map() {
    let grid = Grid::new();
    let rig = grid.serve_strictly(&[]).await;
    let (with_map, [origin, first, second, end]) =
        (rig.client(), [(30, 300), (150, 300), (350, 300), (400, 370)]);
    let old = with_map.map().await.unwrap();
    let place = |point: Point| location(position(&old, point));
    let via =
        [first, second].map(|it| pb::Via { location: place(it), ..Default::default() }).into();
    let trip = pb::RouteRequest {
        origin: place(origin),
        destination: place(end),
        via,
        ..Default::default()
    };
    let mut all =
        [with_map, rig.client(), rig.client()].map(|it| it.follow(Follower::new(trip.clone())));
    for guidance in &mut all {
        for east in (50..=230).step_by(20) {
            guidance.move_to(position(&old, (east, 300)));
            guidance.settled().await.unwrap();
        }
        assert_eq!(guidance.view().via_reached, 1);
    }

    grid.reload(&rig, &[FIRST_STREET]).await;
    let new = rig.map().await;
    // The last app has gone over to the numbers of its new route.
    for (mut guidance, map) in all.into_iter().zip([&old, &old, &new]) {
        let route = route_to(&mut guidance, position(&new, end).road).await;
        assert!((route.length_m - 240.0).abs() < 1.0, "{}", route.length_m);
        assert_eq!(route.via[0].position.unwrap().road, position(&new, second).road);
        for east in (250..=390).step_by(20) {
            guidance.move_to(position(map, (east, 300)));
            let left = guidance.settled().await.unwrap().remaining_m.unwrap();
            assert!((left - f64::from(470 - east)).abs() < 1.0, "{left} m at {east}");
        }
        assert_eq!(guidance.view().via_reached, 2);
        // Only the map can say where an old number is that is on neither route.
        guidance.move_to(position(&old, (350, 0)));
        match guidance.settled().await {
            Ok(view) => {
                let origin = view.route.unwrap().origin.unwrap().position.unwrap();
                assert_eq!(origin.road, position(&new, (350, 0)).road);
            }
            refused => assert_eq!(refusal(refused).0, Code::FailedPrecondition),
        }
    }
    assert_eq!(rig.total("offramp_errors_total").await, 2.0);
}

#[tokio::test]
async fn a_restart_on_a_new_map_is_recovered_from_too() {
    let grid = Grid::new();
    let rig = grid.serve(Store::in_memory()).await;
    let (client, address) = (rig.client(), rig.address.clone());
    let old = client.map().await.unwrap();
    let mut watch = client.watch(Tracker::with_map(Query::new(LAYER, RADIUS_M), Arc::clone(&old)));
    watch.move_to(position(&old, (40, 100)));
    let trip = crate::routes::trip(position(&old, (30, 300)), position(&old, (400, 370)));
    let mut guidance = client.follow(Follower::new(trip));
    let before = (shown(&watch).await, guidance.settled().await.unwrap()).0;

    rig.stop().await;
    grid.draw(&[FIRST_STREET, (100, 150)]);
    let rig =
        Rig::serving(&address, grid.server(Store::in_memory(), &Default::default(), &[]).await)
            .await;
    let after = truth(&rig, spot((40, 100))).await;
    assert_ne!(before, after);
    while shown(&watch).await != after {
        watch.changed().await;
    }
    route_to(&mut guidance, position(&*rig.map().await, (400, 370)).road).await;
}
