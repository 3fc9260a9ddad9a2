//! Feeds are carried over.

use offramp::Store;
use offramp_map::read::Profile;
use offramp_proto::v1 as pb;
use offramp_proto::v1::road_ref::Road;
use rand::RngExt;

use super::{FIRST_STREET, Grid, position, random, segments};
use crate::closures::{Backward, Forward};
use crate::feeds::{TTL, VANS, moves, number, speed, traffic, van};
use crate::profiles::{Point, node_id};
use crate::rig::Rig;

/// A segment of the grid by its middle, toward the north or the east, or else back.
fn segment((east, north): Point, is_forward: bool) -> Road {
    let (across, up) = if east % 50 == 0 { (0, 25) } else { (25, 0) };
    let [from, to] = [(east - across, north - up), (east + across, north + up)].map(node_id);
    let (from_node, to_node) = if is_forward { (from, to) } else { (to, from) };
    Road::OsmSegment(pb::OsmSegment { from_node, to_node })
}

/// The slow way is to start a server on the last map, and give it every row again by OpenStreetMap's ids.
#[tokio::test]
async fn through_any_run_of_maps_speeds_are_as_if_they_had_been_sent_to_the_last() {
    for seed in 0..4 {
        let (grid, rng, mut all) = (Grid::new(), &mut random(seed), Vec::new());
        let profiles = [Profile::Car, Profile::Bike];
        let rig = grid.serve_strictly(&profiles).await;
        for round in 0..4 {
            let (map, mut rows) = (rig.map().await, Vec::new());
            for _ in 0..30 {
                let road = map.roads_by_number()[rng.random_range(0..map.road_count())];
                let (parts, is_forward) = (segments(&map, road), rng.random());
                let kmh = [0.0, 5.0, 10.0, 20.0][rng.random_range(0..4)];
                let by_id =
                    Vec::from_iter(parts.iter().map(|&it| speed(segment(it, is_forward), kmh)));
                let count = if rng.random() { by_id.len() } else { 1 };
                let way = if is_forward == (parts[0] < parts[1]) { Forward } else { Backward };
                rows.push(if count == 1 {
                    by_id[0]
                } else {
                    speed(number(map.number(road).0, way), kmh)
                });
                all.extend(&by_id[..count]);
            }
            assert_eq!(rig.client().set_traffic(traffic(rows)).await.unwrap().skipped, []);
            grid.reload(&rig, &Vec::from_iter(Grid::streets().filter(|_| rng.random()))).await;

            let fresh = grid.serve_strictly(&profiles).await;
            fresh.set_traffic(traffic(all.clone())).await;
            for profile in ["car", "bike"] {
                assert_eq!(
                    rig.speeds(profile).await,
                    fresh.speeds(profile).await,
                    "{seed}, {round}"
                );
                let shut =
                    async |rig: &Rig| crate::closures::closed(&rig.client().profile(profile)).await;
                assert_eq!(shut(&rig).await, shut(&fresh).await, "seed {seed}, round {round}");
            }
        }
    }
}

#[tokio::test]
async fn speeds_and_vans_keep_the_time_that_they_had_left() {
    let grid = Grid::new();
    let rig =
        Rig::any_on_test_clock(async |it| grid.server(Store::in_memory(), it, &[]).await).await;
    let old = rig.map().await;
    let row = |point| speed(number(position(&old, point).road, Forward), 5.0);
    let mut sighting = van("brief", position(&old, (330, 400)));
    sighting.properties.insert("status".into(), "free".into());
    rig.set_traffic(traffic([row((250, 300)), row(FIRST_STREET)])).await;
    rig.move_places(moves([sighting])).await;
    rig.move_places(pb::MovePlacesRequest { layer: "empty".into(), ..moves([]) }).await;
    let before = rig.client().places(VANS).await.unwrap().remove(0);
    rig.skip(TTL / 2.0).await;
    rig.set_traffic(traffic([row((350, 400))])).await;
    rig.move_places(moves([van("lasting", position(&old, (30, 0)))])).await;

    assert_eq!(grid.reload(&rig, &[FIRST_STREET]).await.misfit_speed_count, 1);
    let new = rig.map().await;
    let slow = |point| (position(&new, point).road, true, 5.0);
    assert_eq!(rig.speeds("").await, [slow((250, 300)), slow((350, 400))]);
    let vans = rig.client().places(VANS).await.unwrap();
    let after = vans.iter().find(|it| it.id == "brief").unwrap();
    assert_eq!((after.coordinate, &after.properties), (before.coordinate, &before.properties));
    assert_eq!(after.position.unwrap().road, position(&new, (330, 400)).road);
    assert_eq!(rig.client().places("empty").await.unwrap(), []);

    rig.skip(0.75 * TTL).await;
    assert_eq!(
        (rig.speeds("").await, rig.vans().await),
        (vec![slow((350, 400))], vec!["lasting".into()])
    );
    grid.reload(&rig, &[]).await;
    assert_eq!(rig.speeds("").await.len(), 1, "the speed of the road that had gone has expired");
    // No feed comes to wake the writer.
    tokio::time::pause();
    tokio::time::advance(std::time::Duration::from_secs_f64(TTL / 2.0)).await;
    tokio::time::resume();
    while !(rig.speeds("").await.is_empty() && rig.vans().await.is_empty()) {}
}
