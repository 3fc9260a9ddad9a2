//! Nodes and servers that stop, and come back with what they had.

use std::collections::BTreeSet;
use std::path::Path;

use offramp_client::{Client, Query, Tracker};
use offramp_proto::v1 as pb;
use tonic::Code;

use super::nodes::{Nats, contents, until};
use crate::admin::{batch, put, remove};
use crate::command::Running;
use crate::rig::{LAYER, at};
use crate::storage::{ballast, state};
use crate::web::metric;

#[tokio::test]
#[ignore = "needs nats-server"]
async fn while_nats_is_away_queries_go_on_and_the_lag_shows() {
    let mut nats = Nats::one();
    let rig = nats.server().await;
    rig.apply([remove("p0")]).await;
    nats.kill(0);
    until(async || metric(&rig.address, "offramp_log_lag_seconds").await > 1.0).await;
    assert_eq!(
        rig.client().apply(batch([remove("p1")])).await.unwrap_err().code(),
        Some(Code::Unavailable)
    );
    assert_eq!(state(&rig.client()).await.1.len(), 1);

    nats.revive(0);
    nats.server().await.apply([put("later", at(0, 1.0))]).await;
    until(async || state(&rig.client()).await.1.len() == 2).await;
    until(async || metric(&rig.address, "offramp_log_lag_seconds").await == 0.0).await;
}

#[cfg(unix)]
#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_server_that_the_log_has_left_behind_starts_again_from_the_checkpoint() {
    use rustix::process::{Pid, Signal, kill_process};

    let (nats, folders) = (Nats::one(), [(); 2].map(|()| tempfile::tempdir().unwrap()));
    let [busy, sleepy] = folders
        .each_ref()
        .map(|folder| Running::on_one_road(folder.path(), &["--nats", &nats.urls()]));
    let (writer, reader) = (
        Client::connect(&busy.address).await.unwrap(),
        Client::connect(&sleepy.address).await.unwrap(),
    );
    kill_process(Pid::from_child(&sleepy.process), Signal::STOP).unwrap();
    writer.apply(batch([remove("007")])).await.unwrap();
    until(async || {
        writer.apply(batch(ballast())).await.unwrap();
        nats.log().await.cached_info().state.first_sequence >= 3
    })
    .await;
    kill_process(Pid::from_child(&sleepy.process), Signal::CONT).unwrap();
    until(async || reader.places(LAYER).await.is_ok_and(|places| places.is_empty())).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn killing_a_server_and_then_the_leader_loses_no_acknowledged_change() {
    let (mut nats, folders) = (Nats::three(), [(); 3].map(|()| tempfile::tempdir().unwrap()));
    let urls = nats.urls();
    let start =
        |folder: &Path| Running::on_one_road(folder, &["--nats", &urls, "--nats-replicas", "3"]);
    let mut servers = Vec::from_iter(folders.iter().map(|folder| start(folder.path())));
    let addresses = Vec::from_iter(servers.iter().map(|server| server.address.as_str())).join(",");
    let mut fleet = Vec::new();
    for _ in 0..30 {
        fleet.push(
            Client::connect(&addresses).await.unwrap().watch(Tracker::new(Query::new(LAYER, 10.0))),
        );
    }

    let writer = Client::connect(&addresses).await.unwrap();
    let metres = |vehicle: usize, round: usize| ((7 * vehicle + round) % 100) as f64;
    for round in 0..90 {
        fleet
            .iter()
            .enumerate()
            .for_each(|(vehicle, watch)| watch.move_to(at(0, metres(vehicle, round))));
        let request = pb::ApplyRequest {
            idempotency_key: format!("{round}"),
            ..batch([put(&format!("{round}"), at(0, round as f64))])
        };
        let applying = until(async || writer.apply(request.clone()).await.is_ok());
        let killing = async {
            match round {
                30 => drop(servers.remove(0)),
                60 => {
                    let leader =
                        nats.log().await.cached_info().cluster.clone().unwrap().leader.unwrap();
                    nats.kill(leader[1..].parse().unwrap());
                }
                _ => {}
            }
        };
        tokio::join!(applying, killing);
    }

    servers.push(start(folders[0].path()));
    for server in &servers {
        let client = Client::connect(&server.address).await.unwrap();
        until(async || state(&client).await.0 >= 90).await;
        assert_eq!(state(&client).await, state(&writer).await);
    }
    let (version, places, _) = state(&writer).await;
    assert_eq!((version, places.len()), (90, 91));
    for (vehicle, watch) in fleet.iter().enumerate() {
        let is_near = |place: &&pb::Place| {
            (f64::from(place.position.unwrap().offset_mm) / 1000.0 - metres(vehicle, 89)).abs()
                <= 10.0
        };
        let expected =
            BTreeSet::from_iter(places.iter().filter(is_near).map(|place| place.id.clone()));
        until(async || {
            watch.settled().await.unwrap().places.iter().map(|place| &place.id).eq(&expected)
        })
        .await;
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_trimmed_store_survives_the_death_of_all_three_nodes() {
    let (mut nats, folder) = (Nats::three(), tempfile::tempdir().unwrap());
    let server = nats.process(folder.path(), &[]);
    let client = Client::connect(&server.address).await.unwrap();
    client.apply(batch([put("early", at(0, 1.0))])).await.unwrap();
    until(async || {
        client.apply(batch(ballast())).await.unwrap();
        nats.log().await.cached_info().state.first_sequence >= 3
    })
    .await;
    let last = client.apply(batch([put("late", at(0, 1.0))])).await.unwrap().number;
    drop(server);

    (0..3).for_each(|node| nats.kill(node));
    (0..3).for_each(|node| nats.revive(node));
    let server = nats.process(folder.path(), &[]);
    let client = Client::connect(&server.address).await.unwrap();
    until(async || client.apply(batch([remove("007")])).await.is_ok()).await;
    assert_eq!(contents(&client).await, (last + 1, "early late".into()));
}
