//! `offramp reload` and SIGHUP, on a real process.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use offramp_client::Settings;
use rustix::process::{Pid, Signal, kill_process};

use super::{FIRST_STREET, Grid};
use crate::command::{Running, offramp};
use crate::web::metric;

const RELOADS: &str = "offramp_reloads_total{outcome=\"ok\"}";

impl Grid {
    fn run(&self, flags: &str) -> Running {
        self.write("offramp.toml", "map = 'grid.osm'\nplaces = ['fuel=fuel.csv']");
        let mut command = offramp(self.folder.path(), &["serve", "--config", "offramp.toml"]);
        command.args(["--listen", "127.0.0.1:0"]).args(flags.split_whitespace());
        Running::start(self.folder.path(), command)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}

fn signal(server: &Running, signal: Signal) {
    kill_process(Pid::from_child(&server.process), signal).unwrap();
}

async fn until(mut is_so: impl AsyncFnMut() -> bool) {
    while !is_so().await {
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

#[test]
fn the_verb_needs_the_admin_token_and_says_what_it_did_or_why_it_could_not() {
    let grid = Grid::new();
    grid.write("token", "s3cret");
    let server = grid.run("--admin-token-file token --require-fingerprint --data-dir store");
    let ask = |line: &str| server.ask(grid.folder.path(), &format!("{line} --token-file token"));
    assert!(server.ask(grid.folder.path(), "reload").unwrap_err().contains("Unauthenticated"));
    ask("close 0@10").unwrap();
    let same = ask("reload").unwrap();
    assert!(same.ends_with("with 40 roads, numbered as before\n"), "{same}");
    let old = same.split_once("on map ").unwrap().1[..16].to_owned();

    for (name, broken, reason) in [
        ("grid.osm", Some(&grid.read("grid.osm")[..3_000]), "grid.osm"),
        ("grid.osm", Some(""), "grid.osm"),
        ("grid.osm", None, "grid.osm"),
        ("fuel.csv", Some("\0\0\0"), "fuel.csv"),
        ("fuel.csv", None, "fuel.csv"),
        ("offramp.toml", Some("mapp = 1"), "mapp"),
        ("offramp.toml", Some("snap-limit = 'far'"), "far"),
        ("offramp.toml", Some("map = 'grid.osm'\nwarm = 'fuel=soon'"), "--warm"),
    ] {
        let whole = grid.read(name);
        std::fs::remove_file(grid.path(name)).unwrap();
        broken.into_iter().for_each(|text| grid.write(name, text));
        let error = ask("reload").unwrap_err();
        assert!(error.contains("goes on with its old files") && error.contains(reason), "{error}");
        assert!(ask("range 0@10 --layer fuel").is_ok());
        grid.write(name, &whole);
    }
    assert_eq!(grid.read("log").matches("the reload failed").count(), 8);

    grid.draw(&[FIRST_STREET]);
    grid.write("offramp.toml", "map = 'grid.osm'\nplaces = ['fuel=fuel.csv', 'bars=night.csv']");
    let said = ask("reload").unwrap();
    assert!(said.contains(&format!("with 38 roads, in place of {old} with 40\n")), "{said}");
    assert!(said.contains("are kept: 1\n  the closure of the road at "), "{said}");
    assert!(ask("range 0@10 --layer bars").is_ok());
    assert!(ask(&format!("close 0@10 --fingerprint {old}")).unwrap_err().contains(&old));
}

#[test]
fn a_file_that_is_still_being_written_is_not_taken() {
    let (grid, is_done) = (Grid::new(), AtomicBool::new(false));
    let server = grid.run("");
    let mut file = std::fs::File::options().append(true).open(grid.path("fuel.csv")).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Relaxed) {
                file.write_all(b"\n").unwrap();
                std::thread::sleep(Duration::from_millis(5));
            }
        });
        // The writer may have been kept off the processor for a whole reload.
        let error = (0..20).find_map(|_| server.ask(grid.folder.path(), "reload").err());
        is_done.store(true, Relaxed);
        assert!(error.unwrap().contains("fuel.csv changed while it was read"));
    });
}

#[tokio::test]
async fn new_connections_get_the_new_certificate_and_all_need_the_new_token() {
    let grid = Grid::new();
    let issue = |token| {
        let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        grid.write("cert.pem", &identity.cert.pem());
        grid.write("key.pem", &identity.signing_key.serialize_pem());
        grid.write("token", token);
        Settings::default().trust(identity.cert.pem()).token(token).unwrap()
    };
    let first = issue("one");
    let server = grid.run("--tls-cert cert.pem --tls-key key.pem --admin-token-file token");
    let url = format!("https://{}", server.address);
    let (open, old_key) = (first.connect(&url).await.unwrap(), grid.read("key.pem"));

    let second = issue("two");
    let new_key = grid.read("key.pem");
    grid.write("key.pem", &old_key);
    assert!(open.reload().await.unwrap_err().to_string().contains("cannot be used together"));
    assert!(first.connect(&url).await.is_ok() && second.connect(&url).await.is_err());

    grid.write("key.pem", &new_key);
    open.reload().await.unwrap();
    assert!(first.connect(&url).await.is_err());
    open.summary().await.unwrap();
    assert_eq!(open.reload().await.unwrap_err().code(), Some(tonic::Code::Unauthenticated));
    second.connect(&url).await.unwrap().reload().await.unwrap();
}

#[tokio::test]
async fn a_burst_of_signals_ends_on_the_last_files_and_none_spoils_a_shutdown() {
    let grid = Grid::new();
    let mut server = grid.run("");
    for street in Grid::streets() {
        grid.draw(&[street]);
        signal(&server, Signal::HUP);
    }
    grid.draw(&Vec::from_iter(Grid::streets()));
    signal(&server, Signal::HUP);
    let client = offramp_client::Client::connect(&server.address).await.unwrap();
    let last = grid.sources.load().unwrap().network.fingerprint();
    until(async || client.summary().await.unwrap().map_fingerprints == [last]).await;
    let info = format!("offramp_map_info{{profile=\"car\",fingerprint=\"{last:016x}\"}}");
    assert_eq!(metric(&server.address, &info).await, 1.0);

    [Signal::HUP, Signal::TERM, Signal::HUP].into_iter().for_each(|it| signal(&server, it));
    drop(client);
    until(async || server.process.try_wait().unwrap().is_some()).await;
    assert!(server.process.wait().unwrap().success());
}

#[tokio::test]
async fn a_signal_during_the_start_is_a_reload_once_the_port_is_open() {
    let grid = Grid::new();
    let pipe = grid.path("token");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let flags = "serve --map grid.osm --listen 127.0.0.1:0 --admin-token-file token";
    let mut command = offramp(grid.folder.path(), &Vec::from_iter(flags.split(' ')));
    command
        .stdout(std::fs::File::create(grid.path("out")).unwrap())
        .stderr(std::process::Stdio::null());
    let mut server = Running { address: String::new(), process: command.spawn().unwrap() };
    // This returns once the server is reading its first file.
    let mut token = std::fs::File::options().write(true).open(&pipe).unwrap();
    signal(&server, Signal::HUP);
    std::fs::remove_file(pipe).unwrap();
    grid.write("token", "t");
    token.write_all(b"t").unwrap();
    drop(token);
    until(async || grid.read("out").ends_with('\n')).await;
    server.address = grid.read("out").trim().replace("listening on ", "");
    until(async || metric(&server.address, RELOADS).await == 1.0).await;
}

/// Each map has threads of its own, which end when the last hold on it does.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn no_old_map_stays_in_memory_for_a_client_that_does_not_read() {
    let grid = Grid::new();
    let server = grid.run("");
    let threads = |name: &str| {
        let all = std::fs::read_dir(format!("/proc/{}/task", server.process.id())).unwrap();
        let names = all.filter_map(|it| std::fs::read_to_string(it.ok()?.path().join("comm")).ok());
        names.filter(|it| it.trim() == name).count()
    };
    // With no window, no answer can be sent.
    let endpoint = Settings::default().endpoint(&server.address).unwrap();
    let deaf = endpoint.initial_stream_window_size(1).connect().await.unwrap();
    let (client, mut lines) =
        (offramp_client::Client::connect(&server.address).await.unwrap(), Vec::new());
    for _ in 0..2 {
        let mut line = crate::rig::Line::open(deaf.clone()).await;
        line.send(crate::sockets::first_request());
        lines.push((line, client.watch_closures().await.unwrap()));
        client.reload().await.unwrap();
    }
    until(async || ["notifier", "mirror", "reload"].map(threads) == [1, 0, 0]).await;
}
