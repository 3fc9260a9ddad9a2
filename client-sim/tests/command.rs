//! The `offramp-sim` binary, on a small generated city and on the real maps.
#![cfg(test)]

use std::process::{Command, Output};

use offramp_map::load::Sources;
use serde_json::Value;

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data");
const TOWN: &str = "--city-junctions 2000 --layer food --clients 3 --ticks 400";
const VANCOUVER: &str = "--map maps/vancouver.osm.pbf --verify --strategy periodic,exits,lookahead \
    --places fuel=osm:amenity=fuel --places food=osm:amenity=restaurant,cafe";

struct Run {
    output: Output,
    folder: tempfile::TempDir,
}

impl Run {
    fn new(flags: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let flags =
            flags.split_whitespace().map(|flag| flag.replace("maps/", &format!("{DATA}/maps/")));
        let mut command = Command::new(env!("CARGO_BIN_EXE_offramp-sim"));
        let output = command.current_dir(&folder).args(flags).args(["--json", "out.json"]).output();
        Self { output: output.unwrap(), folder }
    }

    fn file(&self, name: &str) -> String {
        assert!(self.output.status.success(), "{}", String::from_utf8_lossy(&self.output.stderr));
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn figure(&self, strategy: &str, field: &str) -> f64 {
        let report: Value = serde_json::from_str(&self.file("out.json")).unwrap();
        let strategies = report["strategies"].as_array().unwrap();
        strategies.iter().find(|entry| entry["name"] == strategy).unwrap()[field].as_f64().unwrap()
    }

    fn requests(&self, strategy: &str) -> f64 {
        self.figure(strategy, "requests")
    }

    fn bytes(&self, strategy: &str) -> f64 {
        self.figure(strategy, "bytes_up") + self.figure(strategy, "bytes_down")
    }
}

#[test]
fn every_strategy_shows_the_same_places_on_the_same_trips() {
    let run = Run::new(&format!("{TOWN} --verify --ticks-out ticks.csv"));
    let ticks = run.file("ticks.csv");
    assert!(ticks.starts_with("strategy,client,tick,road,offset_mm,places\n"));
    let rows =
        |strategy: &str| Vec::from_iter(ticks.lines().filter_map(|row| row.strip_prefix(strategy)));
    assert_eq!(rows("periodic").len(), 1200);
    for strategy in ["exits", "lookahead", "route"] {
        assert_eq!((rows(strategy), run.figure(strategy, "stale_ticks")), (rows("periodic"), 0.0));
    }
    assert_eq!(run.requests("periodic"), 1200.0);
    assert!(
        run.requests("lookahead") * 5.0 < run.requests("exits") && run.requests("exits") < 1200.0
    );
    assert!((run.figure("exits", "km") / (1200.0 * 50.0 / 3600.0) - 1.0).abs() < 0.05);
}

#[test]
fn a_seed_fixes_the_trips_and_the_requests() {
    let [one, again, other] = [1, 1, 2].map(|seed| {
        let run =
            Run::new(&format!("{TOWN} --strategy lookahead --seed {seed} --ticks-out ticks.csv"));
        (run.file("ticks.csv"), run.figure("lookahead", "points"))
    });
    assert!(one == again && one.0 != other.0);
}

#[test]
fn look_ahead_is_no_worse_than_exits_on_random_turns() {
    let run = Run::new(&format!(
        "{TOWN} --verify --trips random-turns --strategy exits,lookahead --budget 1"
    ));
    assert!(run.requests("lookahead") <= run.requests("exits"));
}

#[test]
fn latency_makes_exits_stale_and_asking_ahead_hides_it() {
    let run = Run::new(&format!("{TOWN} --verify --latency 300ms --strategy exits,lookahead"));
    assert!((run.figure("exits", "stale_s") - 0.3 * run.requests("exits")).abs() < 1e-6);
    assert!(run.figure("lookahead", "stale_s") < 0.3 * run.requests("lookahead") / 3.0);

    let slow = Run::new(&format!("{TOWN} --verify --latency 3s --strategy exits"));
    assert!(slow.figure("exits", "stale_ticks") > 100.0);
}

#[test]
fn real_time_reports_latency_for_clients_that_share_connections() {
    let run = Run::new(
        "--city-junctions 2000 --real-time --clients 50 --connections 2 --ticks 2 --strategy periodic",
    );
    assert!(run.requests("periodic") >= 50.0 && run.file("out.json").contains("p99"));
    assert!(run.file("out.json").contains("steady_latency_ms"));
}

#[test]
fn with_changes_no_tick_is_stale_once_pushes_have_arrived() {
    for latency in ["0s", "1500ms"] {
        let run =
            Run::new(&format!("{TOWN} --verify --changes-per-minute 120 --latency {latency}"));
        assert!(run.figure("lookahead", "pushes") > 10.0);
        assert!(latency != "0s" || run.figure("lookahead", "stale_ticks") == 0.0);
    }
}

#[test]
fn vehicles_that_follow_routes_enter_no_closed_road_and_ask_far_less() {
    let run = Run::new(&format!("{TOWN} --verify --changes-per-minute 120 --scenario routes"));
    assert_eq!(
        (run.requests("polling"), run.figure("follow", "closed_roads_entered")),
        (1200.0, 0.0)
    );
    assert!(run.figure("follow", "pushes") > 3.0 && run.figure("follow", "km") > 15.0);
    assert!(
        run.requests("follow") * 20.0 < 1200.0 && run.bytes("follow") * 10.0 < run.bytes("polling")
    );
}

#[test]
fn a_sweep_makes_a_run_for_each_value_and_a_report_that_keeps_names_as_text() {
    let flags = "--city-junctions 2000 --clients 2 --ticks 200 --report out.html";
    let run = Run::new(&format!("{flags} --places <b>=random:300 --sweep radius=300m,900m"));
    let (page, json) =
        (run.file("out.html"), serde_json::from_str::<Value>(&run.file("out.json")).unwrap());
    assert_eq!([&json["runs"][0]["radius_m"], &json["runs"][1]["radius_m"]], [300.0, 900.0]);
    assert!(page.contains("&lt;b&gt;: 300 places") && !page.contains("<b>:"));
    assert!(
        page.contains("periodic <span>398 requests here")
            && page.matches("<polyline").count() == 20
    );

    let run = Run::new(&format!("{flags} --strategy exits --sweep density=10,500"));
    assert!(run.file("out.json").contains(r#""places": 500"#));
}

#[test]
fn virtual_time_waits_for_a_server_that_limits_the_rate() {
    let (mut sources, mut options) = (Sources::default(), offramp::Options::default());
    (sources.city_junctions, options.limits.max_rate) = (1000, Some(50));
    let server = offramp::Server::new(sources.load().unwrap(), &options);
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let flags = "--strategy periodic --clients 1 --ticks 120 --verify";
    let flags = format!("--server http://{} {flags}", listener.local_addr().unwrap());
    runtime.spawn(server.serve(listener, std::future::pending()));
    assert_eq!(Run::new(&flags).requests("periodic"), 120.0);
}

#[test]
fn bad_flags_name_the_cause() {
    for (flags, words) in [
        ("--city-junctions 2000 --layer bars", "the layers are: fuel, food"),
        ("--radius -1", "--radius"),
        ("--sweep radius=1km,far", "radius=far"),
        ("--speed 0", "--speed"),
        ("--clients 0", "--clients"),
        ("--server http://127.0.0.1:1 --map a.osm", "cannot be used with"),
    ] {
        let Output { status, stderr, .. } = Run::new(flags).output;
        let message = String::from_utf8_lossy(&stderr);
        assert!(!status.success() && message.contains(words), "{flags}: {message}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn on_vancouver_exits_and_look_ahead_make_their_savings() {
    let fuel = Run::new(&format!("{VANCOUVER} --layer fuel"));
    assert!(fuel.requests("exits") * 20.0 <= fuel.requests("periodic"));
    assert!(fuel.requests("lookahead") <= fuel.requests("exits"));
    assert!(fuel.bytes("lookahead") <= 1.25 * fuel.bytes("exits"));
    for radius in ["1km", "3km"] {
        let food = Run::new(&format!("{VANCOUVER} --layer food --clients 3 --radius {radius}"));
        assert!(food.requests("lookahead") * 100.0 <= food.requests("periodic"));
        assert!(food.bytes("lookahead") <= food.bytes("exits").min(food.bytes("periodic") / 4.0));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn no_tick_is_stale_on_any_real_map() {
    let papers = "cal.cedge --places p=random:15000 --radius 10km --clients 1 --ticks 100000";
    let others = [
        "milan.osm.pbf",
        "malta.osm.pbf",
        "portland.osm.pbf",
        "baltimore.osm.pbf",
        "moscow.osm.gz",
        "tempe.osm.gz",
        "USA-road-d.DE.gr.gz",
        "USA-road-d.NY.gr.gz",
        "OL.cedge",
    ];
    let others = others.map(|map| format!("{map} --places p=random:500 --clients 4 --ticks 1000"));
    for flags in others.iter().map(String::as_str).chain([papers]) {
        let run = Run::new(&format!("--verify --strategy exits,lookahead --map maps/{flags}"));
        assert_eq!(
            run.figure("lookahead", "stale_ticks") + run.figure("exits", "stale_ticks"),
            0.0
        );
    }
}
