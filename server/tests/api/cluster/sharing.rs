//! A store in NATS does what a folder does, for several servers.

use std::time::{Duration, SystemTime};

use offramp::{Options, Server};
use offramp_client::Client;
use offramp_map::load::{Atlas, PlaceLayer};
use offramp_map::testing::Sketch;
use offramp_proto::v1 as pb;
use offramp_proto::v1::closure_service_client::ClosureServiceClient;

use super::nodes::{Nats, in_time, until};
use crate::admin::{batch, put, remove, set_closed};
use crate::closures::{Forward, closure};
use crate::command::{Running, offramp};
use crate::live::watch_at;
use crate::rig::{Rig, at, atlas};
use crate::storage::{self, state};

#[tokio::test]
#[ignore = "needs nats-server"]
async fn it_passes_the_tests_of_a_folder() {
    for seed in 0..3 {
        let nats = Nats::one();
        storage::check_restarts(seed, async || nats.store().await).await;
    }
    let nats = Nats::one();
    storage::check_keys(async || nats.store().await).await;
    nats.trim_to(3, &nats.server().await).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn two_servers_take_batches_at_once_and_a_key_counts_on_both() {
    let nats = Nats::one();
    let rigs = [nats.server().await, nats.server().await];
    let mut line = rigs[1].line().await;
    in_time(line.ask(watch_at(at(2, 50.0), 1.0))).await;
    let version = rigs[0].apply([put("seen", at(2, 50.0))]).await;
    assert_eq!(in_time(line.receive()).await.version, Some(version));

    let write = async |rig: &Rig, metres| {
        let mut numbers = Vec::new();
        for round in 0..40 {
            rig.apply([put("contested", at(0, metres))]).await;
            let keyed = pb::ApplyRequest {
                idempotency_key: format!("{round}"),
                ..batch([set_closed(1, round % 2 == 0)])
            };
            numbers.push(rig.client().apply(keyed).await.unwrap().number);
        }
        numbers
    };
    let (one, other) = tokio::join!(write(&rigs[0], 1.0), write(&rigs[1], 2.0));
    assert_eq!(one, other);
    // Neither waits to hear of the other's place.
    rigs[0].apply([put("brief", at(0, 3.0))]).await;
    assert_eq!(rigs[1].apply([remove("brief")]).await.number, 123);
    until(async || state(&rigs[0].client()).await == state(&rigs[1].client()).await).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_batch_that_is_larger_than_a_message_reaches_a_new_server() {
    let nats = Nats::start(1, tempfile::tempdir().unwrap(), "max_payload: 65536");
    let first = nats.server().await;
    first.apply((0..700).map(|id| put(&format!("{id:04000}"), at(0, 1.0)))).await;
    let second = nats.server().await;
    assert_eq!(state(&second.client()).await, state(&first.client()).await);
    assert_eq!(second.client().summary().await.unwrap().layers[0].place_count, 702);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_server_may_have_newer_files_and_more_layers_but_not_fewer_or_another_snap_limit() {
    let nats = Nats::one();
    let _first = nats.server().await;
    let join = async |edit: fn(&mut Atlas)| {
        let mut atlas = atlas(&Sketch::new("A-B 1000, X-A 100, no X A B").with_places(&[(1, 0.0)]));
        edit(&mut atlas);
        let joined = Server::with_store(atlas, &Options::default(), nats.store().await).await;
        joined.map(drop).map_err(|refusal| refusal.to_string())
    };
    assert_eq!(join(|it| it.layers.push(PlaceLayer::new("food", Vec::new()))).await, Ok(()));
    assert!(join(|it| it.layers.clear()).await.unwrap_err().contains("\"fuel\" is among their"));
    assert!(join(|it| it.snap_limit.0 += 1).await.unwrap_err().contains("--snap-limit differs"));
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_folder_is_copied_into_nats_and_back_over_tls_with_a_password() {
    let (folder, identity) = (
        tempfile::tempdir().unwrap(),
        rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap(),
    );
    std::fs::write(folder.path().join("cert.pem"), identity.cert.pem()).unwrap();
    std::fs::write(folder.path().join("key.pem"), identity.signing_key.serialize_pem()).unwrap();
    let nats = Nats::start(
        1,
        folder,
        "tls { cert_file: cert.pem, key_file: key.pem }\nauthorization { user: u, password: \"p@ss\" }",
    );
    let (here, url) = (nats.folder.path(), nats.urls().replace("://", "://u:p%40ss@"));
    let copy = |from: &str, to: &str| {
        let output = offramp(here, &["copy", from, to, "--nats-ca", "cert.pem"]).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let keyed =
        pb::ApplyRequest { idempotency_key: "once".into(), ..batch([put("a", at(0, 1.0))]) };
    let apply = async |flags: &[&str], request: pb::ApplyRequest| {
        let server = Running::on_one_road(here, flags);
        let client = Client::connect(&server.address).await.unwrap();
        (client.apply(request).await.unwrap(), state(&client).await)
    };
    let (first, _) = apply(&["--data-dir", "before"], keyed.clone()).await;

    let refused = copy("before", &url.replace("p%40ss", "hunter2"));
    assert!(refused.contains("cannot connect") && !refused.contains("hunter2"), "{refused}");
    assert!(
        copy("before", &url).contains("version 1")
            && copy("before", &url).contains("in use already")
    );
    let (_, expected) =
        apply(&["--nats", &url, "--nats-ca", "cert.pem"], batch([remove("007")])).await;
    assert!(
        copy(&url, "before").contains("in use already")
            && copy(&url, "after").contains("version 2")
    );
    assert_eq!(apply(&["--data-dir", "after"], keyed).await, (first, expected));
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_closure_starts_and_ends_at_one_version_on_every_server() {
    let nats = Nats::one();
    let rigs = [nats.server().await, nats.server().await, nats.server().await];
    let [start, end] = [1, 2].map(|it| Some((SystemTime::now() + Duration::from_secs(it)).into()));
    let works = pb::PutClosure { start, end, ..closure("works", &[(0, Forward)]) };
    rigs[0].apply([pb::change::Change::PutClosure(works)]).await;
    let versions = async |rig: &Rig| {
        let (mut service, mut seen) =
            (ClosureServiceClient::new(rig.channel.clone()), Vec::<(u64, bool)>::new());
        let mut messages =
            service.watch_closures(pb::WatchClosuresRequest::default()).await.unwrap().into_inner();
        while seen.last().is_none_or(|&(_, gone)| !gone) {
            let message = in_time(messages.message()).await.unwrap().unwrap();
            let news = message.closures.iter().filter(|it| it.in_force || it.gone);
            seen.extend(news.map(|it| (message.version.unwrap().number, it.gone)));
        }
        seen
    };
    for seen in futures_util::future::join_all(rigs.iter().map(versions)).await {
        assert_eq!(seen, [(2, false), (3, true)]);
    }
    assert_eq!(state(&nats.server().await.client()).await.0, 3);
}
