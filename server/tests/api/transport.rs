//! Peers that are dead, silent or slow, and shutdown.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use offramp::{Options, Server};
use offramp_client::{Client, Freshness, Query, Settings, Tracker};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tonic::Code;

use crate::admin::{batch, put};
use crate::live::watch_at;
use crate::rig::{LAYER, Line, Rig, at, atlas, street};
use crate::web::{await_metric, metric};

/// Far longer than anything here should take.
const HANG: Duration = Duration::from_secs(30);
const BRIEF: Duration = Duration::from_millis(300);

/// Forwards one connection until the flag is set, and then holds it open in silence.
async fn relay(server: &str) -> (String, Arc<AtomicBool>) {
    let (listener, is_stuck) =
        (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::<AtomicBool>::default());
    let (address, far) =
        (listener.local_addr().unwrap().to_string(), TcpStream::connect(server).await.unwrap());
    let stuck = Arc::clone(&is_stuck);
    tokio::spawn(async move {
        let forward = async |mut from: OwnedReadHalf, mut to: OwnedWriteHalf| {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = from.read(&mut buffer).await
                && !stuck.load(Ordering::Relaxed)
            {
                to.write_all(&buffer[..count]).await.unwrap();
            }
            std::future::pending::<()>().await;
        };
        let (near, far) = (listener.accept().await.unwrap().0.into_split(), far.into_split());
        tokio::join!(forward(near.0, far.1), forward(far.0, near.1));
    });
    (address, is_stuck)
}

#[tokio::test]
async fn both_ends_notice_a_relay_that_stops_forwarding() {
    let slow = Duration::from_secs(2);
    let rig = Rig::with(&street(), |options| {
        (options.limits.ping_interval, options.limits.ping_timeout) = (BRIEF, slow)
    })
    .await;
    let (address, is_stuck) = relay(&rig.address).await;
    let client = Settings::default().ping(BRIEF, slow).connect(&address).await.unwrap();
    let mut watch = client.watch(Tracker::new(Query::new(LAYER, 10.0)));
    watch.move_to(at(0, 0.0));
    watch.settled().await.unwrap();
    assert_eq!(metric(&rig.address, "offramp_open_streams").await, 1.0);

    is_stuck.store(true, Ordering::Relaxed);
    let noticing = async {
        while watch.changed().await.freshness != Freshness::Disconnected {}
        while metric(&rig.address, "offramp_open_streams").await > 0.0 {
            sleep(BRIEF).await;
        }
    };
    timeout(HANG, noticing).await.unwrap();
}

#[tokio::test]
async fn a_connection_with_no_call_is_closed_and_one_with_a_silent_stream_is_not() {
    let rig = Rig::with(&street(), |options| options.limits.idle_timeout = BRIEF).await;
    let mut line = rig.line().await;
    line.ask(watch_at(at(0, 0.0), 10.0)).await;
    for greeting in ["", "PRI * HT", "GET /healthz HTTP/1.1\r\n"] {
        let mut socket = TcpStream::connect(&rig.address).await.unwrap();
        socket.write_all(greeting.as_bytes()).await.unwrap();
        _ = timeout(HANG, socket.read_to_end(&mut Vec::new())).await.unwrap();
    }
    assert_eq!(line.ask(watch_at(at(0, 0.0), 200.0)).await.entered.len(), 1);
}

#[cfg(unix)]
#[tokio::test]
async fn on_sigterm_streams_end_with_unavailable_and_nobody_holds_the_process_up() {
    use rustix::process::{Pid, Signal, kill_process};

    let folder = tempfile::tempdir().unwrap();
    let mut server = crate::command::Running::on_one_road(folder.path(), &[]);
    let connect =
        async || Settings::default().endpoint(&server.address).unwrap().connect().await.unwrap();
    let (mut idle, mut unread) =
        (Line::open(connect().await).await, Line::open(connect().await).await);
    idle.ask(watch_at(at(0, 0.0), 1.0)).await;
    let places = (0..500).map(|id| put(&format!("{id:04000}"), at(0, 99.0)));
    Client::new(connect().await).apply(batch(places)).await.unwrap();
    (0..10).for_each(|_| unread.send(watch_at(at(0, 99.0), 1.0)));
    let _mute = TcpStream::connect(&server.address).await.unwrap();
    sleep(BRIEF).await;

    kill_process(Pid::from_child(&server.process), Signal::TERM).unwrap();
    assert_eq!(idle.end().await.code(), Code::Unavailable);
    let exiting = async {
        while server.process.try_wait().unwrap().is_none() {
            sleep(BRIEF).await;
        }
    };
    timeout(HANG, exiting).await.unwrap();
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

#[tokio::test]
async fn streams_that_ask_and_never_read_hold_no_slot_that_others_need() {
    let rig = Rig::new(&street()).await;
    let cores = std::thread::available_parallelism().unwrap().get().min(8);
    let mut deaf = Vec::new();
    for _ in 0..20 * cores {
        // With no window, the server can send nothing after the headers.
        let endpoint = Settings::default().endpoint(&rig.address).unwrap();
        let channel = endpoint.initial_stream_window_size(0).connect().await.unwrap();
        let mut line = Line::open(channel).await;
        (0..3).for_each(|_| line.send(watch_at(at(0, 0.0), 10.0)));
        deaf.push(line);
    }
    let answers = r#"offramp_requests_total{call="WatchRange"}"#;
    await_metric(&rig, answers, |count| count >= deaf.len() as f64).await;
    let mut line = rig.line().await;
    timeout(HANG, line.ask(watch_at(at(0, 0.0), 10.0))).await.unwrap();
}

#[tokio::test]
async fn a_fleet_that_opens_its_streams_at_once_is_not_shed() {
    let (rig, mut opening) = (Rig::new(&street()).await, tokio::task::JoinSet::new());
    for _ in 0..30 {
        let channel = rig.connect().await;
        (0..100).for_each(|_| _ = opening.spawn(Line::open(channel.clone())));
    }
    for mut line in opening.join_all().await {
        assert_eq!(line.ask(watch_at(at(0, 0.0), 10.0)).await.problem, None);
    }
}

/// The test's runtime has one thread, and the server is on it.
#[tokio::test]
async fn on_one_thread_a_full_watcher_is_notified_while_it_is_removed() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    tokio::spawn(
        Server::new(atlas(&street()), &Options::default()).serve(listener, std::future::pending()),
    );
    let client = Client::connect(&address).await.unwrap();
    let mut full =
        Line::open(Settings::default().endpoint(&address).unwrap().connect().await.unwrap()).await;
    full.ask(watch_at(at(0, 0.0), 10.0)).await;
    let change = async |rounds| {
        for _ in 0..rounds {
            client
                .apply(batch((0..100).map(|id| put(&format!("{id:04000}"), at(0, 1.0)))))
                .await
                .unwrap();
        }
    };
    change(20).await;
    timeout(HANG, async { tokio::join!(change(5), async { drop(full) }) }).await.unwrap();
}

#[tokio::test]
async fn a_client_moves_on_to_a_server_that_is_alive() {
    let rigs = [Rig::new(&street()).await, Rig::new(&street()).await];
    let client =
        Client::connect(&format!("{},{}", rigs[0].address, rigs[1].address)).await.unwrap();
    let watch = client.watch(Tracker::new(Query::new(LAYER, 200.0)));
    watch.move_to(at(0, 0.0));
    watch.settled().await.unwrap();
    let is_on_first = metric(&rigs[0].address, "offramp_open_streams").await > 0.0;
    let [first, second] = rigs;
    let (used, _other) = if is_on_first { (first, second) } else { (second, first) };
    used.stop().await;
    assert_eq!(client.summary().await.unwrap().road_count, 3);
    watch.move_to(at(2, 0.0));
    assert_eq!(watch.settled().await.unwrap().places[0].id, "p1");
}
