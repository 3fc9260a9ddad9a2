//! Servers that write at the same moment, to three nodes with three replicas.

use std::collections::BTreeSet;

use futures_util::future::join_all;
use offramp::{NatsOptions, Options, Server, Store};
use offramp_map::testing::Sketch;

use super::nodes::{Nats, in_time, until};
use crate::admin::put;
use crate::rig::{Rig, at, atlas};
use crate::storage::{ballast, state};

#[tokio::test]
#[ignore = "needs nats-server"]
async fn two_hundred_simultaneous_writes_on_two_servers_succeed_and_a_third_reads_them() {
    let nats = Nats::three();
    let rigs = <[Rig; 2]>::from(tokio::join!(nats.server(), nats.server()));
    let write = async |id: usize| rigs[id % 2].apply([put(&format!("{id}"), at(0, 1.0))]).await;
    let versions = in_time(join_all((0..200).map(write))).await;
    assert!(versions.iter().all(|version| version.epoch == versions[0].epoch));
    let numbers = BTreeSet::from_iter(versions.iter().map(|version| version.number));
    assert!(numbers.into_iter().eq(1..=200));

    let all = state(&nats.server().await.client()).await;
    assert_eq!((all.0, all.1.len()), (200, 202));
    for rig in &rigs {
        until(async || state(&rig.client()).await == all).await;
    }
    let log = nats.log().await;
    assert_eq!((log.cached_info().config.num_replicas, log.cached_info().state.messages), (3, 200));
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn checkpoints_race_with_each_other_and_with_batches_in_pieces() {
    let nats = Nats::start(3, tempfile::tempdir().unwrap(), "max_payload: 131072");
    let rigs = [nats.server().await, nats.server().await];
    for round in 0..5 {
        let write = async |(side, rig): (usize, &Rig)| {
            let place = put(&format!("{round}-{side}-{:04000}", 0), at(0, 1.0));
            rig.apply(ballast().into_iter().take(2_000).chain([place])).await
        };
        in_time(join_all(rigs.iter().enumerate().map(write))).await;
    }
    let all = state(&nats.server().await.client()).await;
    assert_eq!((all.0, all.1.len()), (10, 12));
    until(async || nats.log().await.cached_info().state.first_sequence > 1).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn of_two_servers_that_make_a_store_with_different_snap_limits_one_is_refused() {
    let nats = Nats::three();
    for round in 0..5 {
        let mut options = NatsOptions::default();
        (options.name, options.replicas) = (format!("round-{round}"), 3);
        let urls = nats.urls();
        let stores = in_time(join_all([(); 2].map(|()| Store::in_nats(&urls, &options)))).await;
        let join = async |(store, limit): (Result<Store, _>, u32)| {
            let mut map = atlas(&Sketch::new("A-B 10"));
            map.snap_limit.0 = limit;
            Server::with_store(map, &Options::default(), store.unwrap()).await.err()
        };
        let joined = in_time(join_all(stores.into_iter().zip([10, 20]).map(join))).await;
        let refusals = Vec::from_iter(joined.iter().flatten().map(ToString::to_string));
        assert!(
            matches!(&refusals[..], [one] if one.contains("--snap-limit differs")),
            "{refusals:?}"
        );
    }
}
