//! Servers on one log with different maps.

use std::collections::BTreeSet;

use offramp_proto::v1::Direction::Forward;

use super::nodes::{Nats, until};
use crate::admin::{put, set_closed};
use crate::feeds::{VANS, moves, number, speed, traffic, van};
use crate::reload::{FIRST_STREET, Grid, closed_segments, position};
use crate::rig::{LAYER, Rig};

#[tokio::test]
#[ignore = "needs nats-server"]
async fn changes_and_feeds_by_number_reach_the_same_streets_at_each_stage_of_a_rolling_update() {
    let (nats, grid) =
        (Nats::start(1, tempfile::tempdir().unwrap(), "max_payload: 16384"), Grid::new());
    let mut rigs = Vec::new();
    for _ in 0..3 {
        rigs.push(grid.serve(nats.store().await).await);
    }
    let (mut shut, mut slow) = (BTreeSet::new(), Vec::new());
    let agrees = async |rig: &Rig, shut: &BTreeSet<_>, slow: &[(i32, i32)]| {
        let map = rig.map().await;
        let roads = BTreeSet::from_iter(slow.iter().map(|&point| position(&map, point).road));
        let on_roads = async |layer| {
            let places = rig.client().places(layer).await.unwrap_or_default().into_iter();
            BTreeSet::from_iter(
                places.filter(|it| it.id.starts_with('@')).map(|it| it.position.unwrap().road),
            )
        };
        closed_segments(&rig.client()).await == *shut
            && rig.speeds("").await == Vec::from_iter(roads.iter().map(|&road| (road, true, 5.0)))
            && on_roads(VANS).await == roads
            && on_roads(LAYER).await == roads
    };
    for (stage, east) in [50, 150, 250].into_iter().enumerate() {
        grid.reload(&rigs[stage], &[FIRST_STREET]).await;
        for (rig, north) in rigs.iter().zip([100, 200, 300]) {
            let (map, id) = (rig.map().await, format!("@{east},{north}"));
            let (avenue, street) =
                (position(&map, (east, north)), position(&map, (east + 50, north + 50)));
            rig.apply([set_closed(street.road, true), put(&id, avenue)]).await;
            // They take several messages each.
            rig.set_traffic(traffic(vec![speed(number(avenue.road, Forward), 5.0); 1_000])).await;
            rig.move_places(moves(vec![van(&id, avenue); 1_000])).await;
            shut.extend([(east + 50, north + 25), (east + 50, north + 75)]);
            slow.push((east, north));
        }
        for rig in &rigs {
            until(async || agrees(rig, &shut, &slow).await).await;
        }
    }
    assert_eq!(rigs[0].total("offramp_errors_total{call=\"relay\"").await, 0.0);

    // A server may also start on the new map, or still on the old, from a checkpoint that either has saved.
    nats.trim_to(4, &rigs[0]).await;
    for without in [&[FIRST_STREET][..], &[]] {
        grid.draw(without);
        assert_eq!(closed_segments(&grid.serve(nats.store().await).await.client()).await, shut);
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_reload_onto_a_map_of_another_area_is_refused() {
    let (nats, grid) = (Nats::one(), Grid::new());
    let rig = grid.serve(nats.store().await).await;
    rig.apply([set_closed(0, true)]).await;
    for (name, from, to) in
        [("grid.osm", "lat='0", "lat='9"), ("fuel.csv", ",0.", ",9."), ("night.csv", ",0.", ",9.")]
    {
        let text = std::fs::read_to_string(grid.path(name)).unwrap();
        std::fs::write(grid.path(name), text.replace(from, to).replace("lon='0", "lon='9"))
            .unwrap();
    }
    let refusal = rig.client().reload().await.unwrap_err().to_string();
    assert!(refusal.contains("the same area"), "{refusal}");
}
