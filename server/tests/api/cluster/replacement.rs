//! NATS comes back with other contents than a running server has read.

use offramp_client::Client;
use offramp_proto::v1 as pb;

use super::nodes::{Nats, contents, until};
use crate::admin::{batch, put};
use crate::released::copy_folder;
use crate::rig::at;

async fn write(client: &Client, ids: &[&str]) {
    for id in ids {
        client.apply(batch([put(id, at(0, 1.0))])).await.unwrap();
    }
}

/// Stops both nodes, and starts the second with a copy of the first one's files.
fn copy_node(from: &mut Nats, to: &mut Nats) {
    from.kill(0);
    to.kill(0);
    let target = to.folder.path().join("n0");
    std::fs::remove_dir_all(&target).unwrap();
    copy_folder(&from.folder.path().join("n0"), &target);
    to.revive(0);
}

/// A server writes `ours`, and finds `theirs` in its place. With a `shared` start the other log is a
/// backup that was written on, and has the same epoch.
async fn check(shared: &[&str], ours: &[&str], theirs: &[&str]) {
    let (mut nats, mut other) = (Nats::one(), Nats::one());
    let [here, there] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let server = nats.process(here.path(), &[]);
    let client = Client::connect(&server.address).await.unwrap();
    if !shared.is_empty() {
        write(&client, shared).await;
        copy_node(&mut nats, &mut other);
        nats.revive(0);
    }
    let keyed =
        |id: &str| pb::ApplyRequest { idempotency_key: id.into(), ..batch([put(id, at(0, 1.0))]) };
    for id in ours {
        until(async || client.apply(keyed(id)).await.is_ok()).await;
    }
    let stranger = other.process(there.path(), &[]);
    write(&Client::connect(&stranger.address).await.unwrap(), theirs).await;
    drop(stranger);

    copy_node(&mut other, &mut nats);
    until(async || client.apply(keyed("z")).await.is_ok()).await;
    let batches = [shared, theirs, &["z"]].concat();
    let expected = (batches.len() as u64, format!("007 {}", batches.join(" ")));
    // The first client asks for no version below the newest that it has seen.
    let client = Client::connect(&server.address).await.unwrap();
    assert_eq!(contents(&client).await, expected, "after {ours:?}");
    assert_eq!(nats.log().await.cached_info().state.messages, expected.0);
    let log = std::fs::read_to_string(here.path().join("log")).unwrap();
    assert!(
        log.lines().any(|line| line.contains("ERROR") && line.contains("NATS has lost changes"))
    );
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_server_starts_afresh_on_a_new_store_of_any_length() {
    check(&[], &[], &["x"]).await;
    for theirs in [&[][..], &["x", "y"], &["w", "x", "y"]] {
        check(&[], &["m", "n"], theirs).await;
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_server_starts_afresh_on_a_restored_backup_of_any_length() {
    for theirs in [&[][..], &["x", "y"], &["w", "x", "y"]] {
        check(&["a"], &["m", "n"], theirs).await;
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn while_there_is_no_store_queries_go_on_and_changes_are_refused() {
    let (nats, folders) = (Nats::one(), [(); 2].map(|()| tempfile::tempdir().unwrap()));
    let server = nats.process(folders[0].path(), &[]);
    let client = Client::connect(&server.address).await.unwrap();
    write(&client, &["old"]).await;
    for stream in ["offramp-log", "offramp-parts"] {
        nats.jetstream().await.delete_stream(stream).await.unwrap();
    }
    let failure = client.apply(batch([put("refused", at(0, 1.0))])).await.unwrap_err();
    assert_eq!(failure.code(), Some(tonic::Code::Unavailable));
    assert!(format!("{failure:?}").contains("offramp-log has gone"), "{failure:?}");
    assert_eq!(contents(&client).await, (1, "007 old".into()));

    let second = nats.process(folders[1].path(), &[]);
    write(&Client::connect(&second.address).await.unwrap(), &["x", "y"]).await;
    until(async || client.places("fuel").await.is_ok_and(|all| all.iter().any(|it| it.id == "y")))
        .await;
    assert_eq!(contents(&client).await, (2, "007 x y".into()));
}
