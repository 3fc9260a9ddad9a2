//! Stored changes are carried over.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use offramp::{Files, Options, Server, Store};
use offramp_client::Client;
use offramp_map::read::Profile;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use offramp_proto::v1::road_ref::Road;
use rand::RngExt;
use tonic::Code;

use super::{FIRST_STREET, Grid, closed_segments, position, random, segments, spot};
use crate::admin::{batch, put, refusal, remove, set_closed, set_speed};
use crate::closures::{Backward, Forward, closed, closure, closure_of};
use crate::feeds::{VANS, moves};
use crate::profiles::{self, lat_lon};
use crate::rig::{LAYER, Rig, at, city, query};
use crate::web::{await_metric, http};

/// The slow way is to keep what has been said of each segment, whichever roads it has been part of.
#[tokio::test]
async fn through_any_run_of_maps_and_restarts_each_road_is_as_its_segments_were_set() {
    for seed in 0..6 {
        let (grid, rng) = (Grid::new(), &mut random(seed));
        let store = || match seed % 2 {
            0 => Store::in_memory(),
            _ => Store::in_folder(&grid.path("store")).unwrap(),
        };
        let (mut rig, mut shut, mut slow) =
            (grid.serve(store()).await, BTreeSet::new(), BTreeMap::new());
        for round in 0..6 {
            let map = rig.map().await;
            for _ in 0..25 {
                let road = map.roads_by_number()[rng.random_range(0..map.road_count())];
                let (number, parts) = (map.number(road).0, segments(&map, road));
                let (is_shut, kmh) = (rng.random_ratio(1, 3), rng.random_range(0..10));
                for &part in &parts {
                    _ = if is_shut { shut.insert(part) } else { shut.remove(&part) };
                    _ = if kmh > 4 { slow.insert(part, kmh) } else { slow.remove(&part) };
                }
                let speed = set_speed(number, (kmh > 4).then_some(kmh.into()));
                rig.apply([set_closed(number, is_shut), speed]).await;
            }
            let without = Vec::from_iter(Grid::streets().filter(|_| rng.random()));
            assert_eq!(grid.reload(&rig, &without).await.version.unwrap().number, 25 * (round + 1));
            for _ in 0..=seed % 2 {
                let map = rig.map().await;
                let roads = map.roads_by_number().iter().map(|&road| segments(&map, road));
                let expected =
                    roads.clone().filter(|parts| parts.iter().any(|it| shut.contains(it)));
                let expected = BTreeSet::from_iter(expected.flatten());
                assert_eq!(closed_segments(&rig.client()).await, expected, "seed {seed}, {round}");
                let speeds = (0..).zip(roads).filter_map(|(number, parts)| {
                    let kmh = f64::from(*parts.iter().filter_map(|it| slow.get(it)).min()?);
                    Some([(number, true, kmh), (number, false, kmh)])
                });
                let expected = Vec::from_iter(speeds.flatten());
                assert_eq!(rig.speeds("").await, expected, "seed {seed}, round {round}");
                if seed % 2 == 1 {
                    rig.stop().await;
                    rig = grid.serve(store()).await;
                }
            }
        }
    }
}

#[tokio::test]
async fn a_change_whose_road_has_gone_is_reported_closes_no_other_and_returns_with_its_road() {
    let grid = Grid::new();
    let rig = grid.serve(Store::in_memory()).await;
    rig.apply([profiles::closure(FIRST_STREET, true)]).await;
    let street = closed_segments(&rig.client()).await;
    assert_eq!(street, [(100, 25), (100, 75)].into());

    let report = grid.reload(&rig, &[FIRST_STREET]).await;
    assert_ne!(report.version.unwrap().map_fingerprint, report.previous_map_fingerprint);
    assert_eq!((report.previous_road_count - report.road_count, report.misfit_count), (2, 1));
    assert!(report.misfits[0].contains("(way 1) fits no road"), "{report:?}");
    assert_eq!(closed_segments(&rig.client()).await, [].into());
    assert_eq!(rig.total("offramp_misfit_changes").await, 1.0);

    assert_eq!(grid.reload(&rig, &[]).await.misfit_count, 0);
    assert_eq!(closed_segments(&rig.client()).await, street);
}

#[tokio::test]
async fn a_way_that_has_gone_closes_no_road_that_it_met_or_ran_beside() {
    // A stub of 1 m, and a lane 2 m from the first avenue.
    for (class, points) in
        [("residential", [(100, 0), (100, -1)]), ("service", [(110, -2), (190, -2)])]
    {
        let (grid, mut way) = (Grid::new(), String::new());
        for (id, pb::LatLon { lat, lon }) in (1..).zip(points.map(lat_lon)) {
            way += &format!("<node id='{id}' lat='{lat:.7}' lon='{lon:.7}'/>");
        }
        way += &format!(
            "<way id='99'><nd ref='1'/><nd ref='2'/><tag k='highway' v='{class}'/></way></osm>"
        );
        let whole = std::fs::read_to_string(grid.path("grid.osm")).unwrap().replace("</osm>", &way);
        std::fs::write(grid.path("grid.osm"), whole).unwrap();
        let rig = grid.serve(Store::in_memory()).await;
        rig.apply([closure_of("c", Road::OsmWay(pb::OsmWay { way: 99, ..Default::default() }))])
            .await;
        assert_eq!(grid.reload(&rig, &[]).await.misfit_count, 1, "{class}");
        assert_eq!(closed_segments(&rig.client()).await, [].into());
    }
}

#[tokio::test]
async fn every_kind_of_change_is_carried_over_for_every_profile_with_its_key() {
    let (grid, options) = (Grid::new(), Options::default());
    let server = grid.server(Store::in_memory(), &options, &[Profile::Car, Profile::Foot]).await;
    let rig = Rig::serving("127.0.0.1:0", server).await;
    let (old, hour) = (rig.map().await, Duration::from_secs(3_600));
    let road = |point| position(&old, point).road;
    let (start, end) =
        (Some((SystemTime::now() + hour).into()), Some((SystemTime::now() + 2 * hour).into()));
    let circle = pb::zone::Circle { centre: Some(lat_lon((200, 200))), radius_m: 80.0 };
    let zone = pb::Zone { id: "z".into(), circle: Some(circle), ..Default::default() };
    let set = [("kw".into(), "50".into())].into();
    let changes = [
        Change::PutClosure(pb::PutClosure {
            end,
            ..closure("now", &[(road((250, 300)), Backward)])
        }),
        Change::PutClosure(pb::PutClosure {
            start,
            ..closure("later", &[(road((50, 200)), Forward)])
        }),
        put("new", position(&old, (330, 400))),
        remove("p1"),
        Change::PatchPlace(pb::PatchPlace {
            layer: LAYER.into(),
            id: "p2".into(),
            set,
            unset: vec![],
        }),
        Change::PutZone(pb::PutZone { layer: "parks".into(), zone: Some(zone) }),
        Change::SetSafetyScore(pb::SetSafetyScore {
            safety: "night".into(),
            road: spot((400, 350)),
            score: 2,
            clear: false,
        }),
    ];
    let (writer, keyed) =
        (rig.client(), pb::ApplyRequest { idempotency_key: "k".into(), ..batch(changes) });
    let version = writer.apply(keyed.clone()).await.unwrap();
    let state = async |client: Client| {
        let map = client.map().await.unwrap();
        let parts = |number: u32| segments(&map, map.roads_by_number()[number as usize]);
        let closures = client.stored_closures().await.unwrap().into_iter().map(|it| {
            let roads = Vec::from_iter(it.roads.iter().map(|it| (parts(it.road), it.direction)));
            (it.id, roads, it.start, it.end, it.in_force)
        });
        let places = client.places(LAYER).await.unwrap().into_iter();
        let places = places.map(|it| (it.id, (it.coordinate, it.properties)));
        let shut = closed(&client).await.into_iter().map(|(road, way)| (parts(road), way));
        let score = client.scores("night").await.unwrap()[position(&map, (400, 350)).road as usize];
        let zones = client.zones("parks").await.unwrap();
        (Vec::from_iter(closures), BTreeMap::from_iter(places), Vec::from_iter(shut), score, zones)
    };
    let before = [state(rig.client()).await, state(rig.client().profile("foot")).await];
    assert_eq!((before[0].0.len(), before[1].2.len(), before[1].3), (2, 1, 2));

    grid.reload(&rig, &[FIRST_STREET]).await;
    assert_ne!(position(&*rig.map().await, (250, 300)).road, road((250, 300)));
    assert_eq!([state(rig.client()).await, state(rig.client().profile("foot")).await], before);
    assert_eq!(writer.apply(keyed).await.unwrap().number, version.number);
}

#[tokio::test]
async fn a_closure_starts_on_time_after_a_reload() {
    let grid = Grid::new();
    let rig =
        Rig::any_on_test_clock(async |it| grid.server(Store::in_memory(), it, &[]).await).await;
    let start = Some((SystemTime::now() + Duration::from_secs(1_000)).into());
    let road = position(&*rig.map().await, (250, 300)).road;
    rig.apply([Change::PutClosure(pb::PutClosure { start, ..closure("c", &[(road, Forward)]) })])
        .await;
    grid.reload(&rig, &[FIRST_STREET]).await;
    let mut watch = rig.client().watch_closures().await.unwrap();
    rig.skip(1_001.0).await;
    assert!(watch.changed().await.unwrap()[0].in_force);
    assert_eq!(closed_segments(&rig.client()).await, [(225, 300), (275, 300)].into());
}

#[tokio::test]
async fn no_call_fails_and_no_write_is_lost_while_maps_are_swapped() {
    let grid = Grid::new();
    let (rig, is_over) =
        (grid.serve(Store::in_folder(&grid.path("store")).unwrap()).await, AtomicBool::new(false));
    let reloading = async {
        for without in [&[FIRST_STREET][..], &[], &[FIRST_STREET]] {
            grid.reload(&rig, without).await;
        }
        is_over.store(true, Relaxed);
    };
    let writing = async |name: &str| {
        let (client, mut ids) = (rig.client(), BTreeSet::new());
        while !is_over.load(Relaxed) {
            let (id, location) = (format!("{name}{}", ids.len()), spot((330, 400)));
            let place = pb::Place {
                id: id.clone(),
                coordinate: Some(lat_lon((330, 400))),
                ..Default::default()
            };
            let put = Change::PutPlace(pb::PutPlace { layer: name.into(), place: Some(place) });
            client.apply(batch([put])).await.unwrap();
            let van = pb::Sighting { id: id.clone(), location, ..Default::default() };
            assert_eq!(client.move_places(moves([van])).await.unwrap().skipped, []);
            ids.insert(id);
            for layer in [name, VANS] {
                let request =
                    pb::RangeRequest { query: query(layer, 10.0), location, ..Default::default() };
                let found = client.range(request).await.unwrap().matches.into_iter();
                let found = found.map(|it| it.place.unwrap().id).filter(|id| id.starts_with(name));
                assert_eq!(BTreeSet::from_iter(found), ids);
            }
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        ids.len() as u64
    };
    let ((), one, other) = tokio::join!(reloading, writing("a"), writing("b"));
    assert_eq!(rig.client().summary().await.unwrap().version.unwrap().number, one + other);
    assert_eq!(rig.total("offramp_errors_total").await, 0.0);
}

#[tokio::test]
async fn a_reload_serves_the_old_files_until_the_new_are_warm_and_goes_on_with_them_if_it_fails() {
    let ((next, files), mut server) =
        (std::sync::mpsc::channel(), Server::new(city(1_000), &Options::default()));
    let files = Mutex::new(files);
    server.warm("food=1km").unwrap();
    let reloader = server.reload_from(move || files.lock().unwrap().recv().unwrap());
    server.prepared().await;
    let rig = Rig::serving("127.0.0.1:0", server).await;
    let roads = async || rig.client().summary().await.unwrap().road_count;
    let before = roads().await;

    let mut no_food = city(2_000);
    no_food.layers.retain(|layer| layer.name != "food");
    for (files, reason) in
        [(Err("disk on fire".into()), "disk on fire"), (Ok(Files::new(no_food)), "food")]
    {
        next.send(files).unwrap();
        let (code, message) = refusal(rig.client().reload().await);
        assert!(code == Code::FailedPrecondition && message.contains(reason), "{message}");
        assert_eq!((roads().await, rig.total("offramp_last_reload_failed").await), (before, 1.0));
    }

    let reloading = tokio::spawn(async move { reloader.reload().await });
    await_metric(&rig, "offramp_reloading", |it| it == 1.0).await;
    rig.apply([put("meanwhile", at(0, 0.0))]).await;
    assert_eq!(roads().await, before);
    next.send(Ok(Files::new(city(4_000)))).unwrap();
    while !reloading.is_finished() {
        assert_eq!(http(&rig.address, "GET /readyz", "", "").await.0, 200);
    }
    assert_eq!(http(&rig.address, "GET /readyz", "", "").await.0, 200);
    assert!(rig.total("offramp_range_index_bytes").await > 0.0);
    assert_eq!(reloading.await.unwrap().unwrap().road_count, roads().await);
    assert!(rig.client().places(LAYER).await.unwrap().iter().any(|it| it.id == "meanwhile"));
    assert_eq!(rig.total("offramp_reloads_total{outcome=\"failed\"}").await, 2.0);
    assert_eq!(rig.total("offramp_last_reload_failed").await, 0.0);
}

#[tokio::test]
async fn a_server_with_no_files_says_so() {
    let rig = Rig::new(&crate::rig::street()).await;
    assert_eq!(refusal(rig.client().reload().await).0, Code::Unimplemented);
}
