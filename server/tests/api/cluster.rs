//! Several servers on one log. These need `nats-server`, which they start on loopback.

use std::collections::BTreeSet;
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use offramp::{NatsOptions, Options, Server, Store};
use offramp_client::{Client, Query, Tracker};
use offramp_map::testing::Sketch;
use offramp_proto::v1 as pb;
use tempfile::TempDir;
use tokio::time::{sleep, timeout};
use tonic::Code;

use crate::admin::{batch, put, remove, set_closed};
use crate::command::{Running, offramp};
use crate::live::watch_at;
use crate::rig::{LAYER, Rig, at, atlas, street};
use crate::storage::{self, ballast, state};
use crate::web::metric;

const HANG: Duration = Duration::from_secs(90);
const PAUSE: Duration = Duration::from_millis(50);

struct Nats {
    folder: TempDir,
    /// Each node's port for clients, and its process.
    nodes: Vec<(u16, Option<Child>)>,
}

impl Nats {
    /// `config` is added to each node's own. It may name files in `folder`.
    fn start(count: usize, folder: TempDir, config: &str) -> Self {
        let listeners =
            Vec::from_iter((0..2 * count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
        let ports = Vec::from_iter(
            listeners.into_iter().map(|listener| listener.local_addr().unwrap().port()),
        );
        let routes = Vec::from_iter(
            ports[count..].iter().map(|port| format!("\"nats://127.0.0.1:{port}\"")),
        )
        .join(", ");
        let mut nats =
            Self { folder, nodes: ports[..count].iter().map(|&port| (port, None)).collect() };
        for node in 0..count {
            let mut config = format!(
                "{config}\nserver_name: n{node}\nlisten: 127.0.0.1:{}\njetstream {{ store_dir: n{node} }}\n",
                ports[node]
            );
            if count > 1 {
                config += &format!(
                    "cluster {{ name: test, listen: 127.0.0.1:{}, routes: [{routes}] }}",
                    ports[count + node]
                );
            }
            std::fs::write(nats.folder.path().join(format!("n{node}.conf")), config).unwrap();
            nats.revive(node);
        }
        nats
    }

    fn one() -> Self {
        Self::start(1, tempfile::tempdir().unwrap(), "")
    }

    fn revive(&mut self, node: usize) {
        let mut command = Command::new("nats-server");
        command
            .current_dir(&self.folder)
            .args(["-c", &format!("n{node}.conf")])
            .stderr(Stdio::null());
        let process = self.nodes[node].1.insert(command.spawn().unwrap()).id();
        while std::net::TcpStream::connect(("127.0.0.1", self.nodes[node].0)).is_err() {
            assert!(
                self.nodes[node].1.as_mut().unwrap().try_wait().unwrap().is_none(),
                "nats-server {process} has ended"
            );
            std::thread::sleep(PAUSE);
        }
    }

    fn kill(&mut self, node: usize) {
        if let Some(mut process) = self.nodes[node].1.take() {
            _ = (process.kill(), process.wait());
        }
    }

    fn urls(&self) -> String {
        Vec::from_iter(self.nodes.iter().map(|(port, _)| format!("nats://127.0.0.1:{port}")))
            .join(",")
    }

    async fn store(&self) -> Store {
        Store::in_nats(&self.urls(), &NatsOptions::default()).await.unwrap()
    }

    async fn server(&self) -> Rig {
        storage::open("127.0.0.1:0", atlas(&street()), self.store().await).await
    }

    async fn log(&self) -> async_nats::jetstream::stream::Stream {
        let client = async_nats::connect(Vec::from_iter(self.urls().split(','))).await.unwrap();
        async_nats::jetstream::new(client).get_stream("offramp-log").await.unwrap()
    }
}

impl Drop for Nats {
    fn drop(&mut self) {
        (0..self.nodes.len()).for_each(|node| self.kill(node));
    }
}

async fn until(mut is_so: impl AsyncFnMut() -> bool) {
    let waiting = async {
        while !is_so().await {
            sleep(PAUSE).await;
        }
    };
    timeout(HANG, waiting).await.unwrap();
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn it_passes_the_tests_of_a_folder() {
    for seed in 0..3 {
        let nats = Nats::one();
        storage::check_restarts(seed, async || nats.store().await).await;
    }
    let nats = Nats::one();
    storage::check_keys(async || nats.store().await).await;
    let kept = nats.log().await.cached_info().state.messages;
    assert!(kept <= 3, "{kept} of 13 batches are kept");
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn two_servers_take_batches_at_once_and_a_key_counts_on_both() {
    let nats = Nats::one();
    let rigs = [nats.server().await, nats.server().await];
    let mut line = rigs[1].line().await;
    line.ask(watch_at(at(2, 50.0), 1.0)).await;
    let version = rigs[0].apply([put("seen", at(2, 50.0))]).await;
    assert_eq!(line.receive().await.version, Some(version));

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
async fn a_server_with_other_files_is_refused() {
    let nats = Nats::one();
    let _first = nats.server().await;
    for (map, cause) in [
        (
            Sketch::new("A-B 1000, X-A 100, B-Y 100").with_places(&[(1, 0.0)]),
            "the layer \"fuel\" differs",
        ),
        (
            Sketch::new("A-B 1000, X-A 100, B-Y 100, no X A B")
                .with_places(&[(1, 0.0), (2, 100.0)]),
            "the map differs",
        ),
    ] {
        let refused = Server::with_store(atlas(&map), &Options::default(), nats.store().await)
            .await
            .unwrap_err();
        assert!(refused.to_string().contains(cause), "{refused}");
    }
}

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
    while nats.log().await.cached_info().state.first_sequence < 3 {
        writer.apply(batch(ballast())).await.unwrap();
    }
    kill_process(Pid::from_child(&sleepy.process), Signal::CONT).unwrap();
    until(async || reader.places(LAYER).await.is_ok_and(|places| places.is_empty())).await;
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
async fn killing_a_server_and_then_the_leader_loses_no_acknowledged_change() {
    let (mut nats, folders) = (
        Nats::start(3, tempfile::tempdir().unwrap(), ""),
        [(); 3].map(|()| tempfile::tempdir().unwrap()),
    );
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
