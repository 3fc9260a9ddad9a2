//! The `offramp-sim` binary, on a small generated city and on the real maps.
#![cfg(test)]

use std::process::{Command, Output};

use offramp_map::load::Sources;
use serde_json::Value;

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data");
const TOWN: &str = "--city-junctions 2000 --layer food --clients 3 --ticks 400";
const VANCOUVER: &str = "--map maps/vancouver.osm.pbf --verify --strategy periodic,exits,lookahead \
    --places fuel=osm:amenity=fuel --places food=osm:amenity=restaurant,cafe";

/// Two roads eastward, and one that runs back 22 m north of them.
const STREETS: &str = r#"edge_id,source,target,geometry
70,A,B,"LINESTRING (10 1, 10.005 1)"

50,B,C,"LINESTRING (10.005 1, 10.01 1)"
90,C,A,"LINESTRING (10.01 1, 10.01 1.0002, 10 1.0002, 10 1)"
"#;

/// The rows of a drive along the first two roads. Each tenth fix is nearer to the third.
fn eastward(trip: u32) -> String {
    let lat = |second| if second % 10 == 5 { 1.00015 } else { 1.0 };
    let row = |t: u32| format!("{trip},{t},{},{:.5}\n", lat(t), 10.00055 + f64::from(t) * 1e-4);
    (0..90).map(row).collect()
}

struct Run {
    output: Output,
    folder: tempfile::TempDir,
}

impl Run {
    fn new(flags: &str) -> Self {
        Self::with_files(flags, &[])
    }

    fn with_files(flags: &str, files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let is_shared =
            |flag: &str| ["maps/", "traces/", "expected/"].iter().any(|it| flag.starts_with(it));
        let flags = flags.split_whitespace();
        let flags =
            flags.map(|flag| if is_shared(flag) { format!("{DATA}/{flag}") } else { flag.into() });
        let mut command = Command::new(env!("CARGO_BIN_EXE_offramp-sim"));
        let output = command.current_dir(&folder).args(flags).args(["--json", "out.json"]).output();
        Self { output: output.unwrap(), folder }
    }

    /// Replays a trace on [`STREETS`], or on the same roads with no ids as `bare.csv`.
    fn on_streets(flags: &str, trace: &str, route: &str) -> Self {
        let bare = STREETS.replace("edge_id", "name");
        let files =
            [("ids.csv", STREETS), ("bare.csv", &bare), ("trace.csv", trace), ("route.txt", route)];
        Self::with_files(
            &format!("--places p=random:60 --radius 200m --trace trace.csv {flags}"),
            &files,
        )
    }

    #[track_caller]
    fn assert_says(&self, succeeds: bool, words: &str) {
        let message = String::from_utf8_lossy(&self.output.stderr);
        assert!(self.output.status.success() == succeeds && message.contains(words), "{message}");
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
fn the_nearest_are_listed_best_first_with_costs_that_stay_true_through_changes() {
    for query in ["", "--within 1day --to-client", "--where state=a --rotate state=a,b"] {
        let flags = "--nearest 3 --costs --changes-per-minute 30 --verify --ticks-out ticks.csv";
        let run = Run::new(&format!("{TOWN} {flags} {query}"));
        let ticks = run.file("ticks.csv");
        assert!(ticks.starts_with("strategy,client,tick,road,offset_mm,places,costs\n"));
        let costs = ticks.lines().skip(1).map(|row| row.rsplit(',').next().unwrap().split(' '));
        let costs = costs.map(|it| Vec::from_iter(it.filter_map(|cost| cost.parse::<f64>().ok())));
        assert!(costs.filter(|it| it.len() == 3 && it.is_sorted()).count() > 4 * 1_100, "{query}");
        assert_eq!(run.figure("lookahead", "stale_ticks"), 0.0);
        assert!(run.requests("lookahead") < 120.0 && run.figure("lookahead", "pushes") > 0.0);
    }
    Run::new("--scenario routes --nearest 3").assert_says(false, "need --scenario range");
}

#[test]
fn a_phone_keeps_the_nearest_with_costs_for_fewer_bytes_than_polling() {
    let flags = "--nearest 5 --costs --gps-noise 5m --verify --strategy periodic,lookahead";
    let run = Run::new(&format!("{TOWN} {flags}"));
    assert!(run.figure("lookahead", "stale_ticks") <= run.figure("periodic", "stale_ticks"));
    assert!(2.0 * run.bytes("lookahead") < run.bytes("periodic"));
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
fn a_fleet_that_drives_ahead_takes_its_real_time_and_the_same_trips() {
    let flags = "--city-junctions 2000 --clients 30 --ticks 4 --speed 200 --strategy exits";
    let unhurried = Run::new(flags);
    for changes in ["", "--changes-per-minute 600"] {
        let started = std::time::Instant::now();
        let run = Run::new(&format!("{flags} --real-time --ramp 2s {changes}"));
        assert!(started.elapsed().as_secs() >= 5);
        assert_eq!(run.figure("exits", "ticks"), 120.0);
        assert!((run.figure("exits", "km") - unhurried.figure("exits", "km")).abs() < 1e-9);
        // Answers that come seconds late save a request, so only the first of each client is certain.
        assert!((30.0..=120.0).contains(&run.requests("exits")));
        assert!(run.file("out.json").contains("steady_unsent_ms"));
    }
}

#[test]
fn with_changes_no_tick_is_stale_once_pushes_have_arrived() {
    for (latency, cache) in [("0s", "none"), ("1500ms", "none"), ("1500ms", "cold")] {
        let flags =
            format!("--verify --changes-per-minute 120 --latency {latency} --cache {cache}");
        let run = Run::new(&format!("{TOWN} {flags}"));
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
fn in_traffic_a_followers_time_left_is_within_its_margin_and_a_rare_polls_is_not() {
    let flags =
        "--scenario routes --traffic 3000 --traffic-every 20 --eta-margin 10s --poll-every 120";
    let run = Run::new(&format!("{TOWN} {flags} --changes-per-minute 6 --verify"));
    assert!(run.figure("follow", "scored_ticks") > 1100.0 && run.figure("follow", "pushes") > 10.0);
    assert!((3.0..=10.0).contains(&run.figure("follow", "worst_eta_error_s")));
    assert!(run.figure("polling", "stale_ticks") > 10.0);
    assert!(run.requests("follow") * 20.0 < 1200.0);
}

#[test]
fn a_range_by_time_stays_true_in_traffic() {
    let run = Run::new(&format!("{TOWN} --within 90s --traffic 3000 --traffic-every 40 --verify"));
    for strategy in ["periodic", "exits", "lookahead", "route"] {
        assert!(run.figure(strategy, "stale_ticks") == 0.0 && run.figure(strategy, "pushes") > 3.0);
    }
}

#[test]
fn a_dispatcher_that_watches_has_the_soonest_vans_as_they_move_fall_silent_and_go() {
    let flags =
        "--city-junctions 2000 --scenario dispatch --vans 40 --clients 4 --ticks 90 --verify";
    for more in
        ["--report out.html", "--costs --traffic 3000 --traffic-every 20 --changes-per-minute 20"]
    {
        let run = Run::new(&format!("{flags} {more}"));
        assert_eq!([run.requests("polling"), run.figure("watch", "scored_ticks")], [360.0; 2]);
        assert_eq!((run.figure("watch", "stale_ticks"), run.requests("watch")), (0.0, 11.0));
    }
    Run::new("--vans 3").assert_says(false, "--vans needs --scenario dispatch");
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
            && page.matches("<polyline").count() == 24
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
fn polling_by_time_or_distance_is_wrong_at_times_and_fails_no_run() {
    for flags in ["", "--changes-per-minute 60", "--gps-noise 5m", "--latency 1500ms"] {
        let started = std::time::Instant::now();
        let run = Run::new(&format!("{TOWN} --verify --strategy interval,distance {flags}"));
        assert!(started.elapsed().as_secs() < 120, "{flags}: wrong ticks waited for pushes");
        assert_eq!(run.requests("interval"), 120.0, "{flags}");
        let polls_a_km = run.requests("distance") / run.figure("distance", "km");
        assert!((6.0..10.5).contains(&polls_a_km), "{flags}: {polls_a_km}");
        for strategy in ["interval", "distance"] {
            assert!(run.figure(strategy, "stale_ticks") > 50.0, "{flags}");
            assert_eq!(run.figure(strategy, "scored_ticks"), 1200.0);
        }
        assert!(String::from_utf8_lossy(&run.output.stdout).contains("% of scored"));
    }

    let flags = "--verify --strategy interval,distance --poll-interval 0s --poll-distance 0m";
    let run = Run::new(&format!("{TOWN} {flags}"));
    for strategy in ["interval", "distance"] {
        assert_eq!((run.requests(strategy), run.figure(strategy, "stale_ticks")), (1200.0, 0.0));
    }
}

#[test]
fn the_radio_is_awake_for_a_tail_after_each_message_until_the_trip_ends() {
    let awake = |flags: &str, strategy| Run::new(flags).figure(strategy, "radio_awake_s");
    let polls = format!("{TOWN} --strategy periodic,interval --poll-interval 33s");
    let run = Run::new(&format!("{polls} --report out.html"));
    assert_eq!(run.figure("periodic", "radio_awake_s"), 1200.0);
    assert_eq!(run.figure("interval", "radio_awake_s"), 3.0 * (12.0 * 10.0 + 4.0));
    assert!(run.file("out.html").contains("Radio is a model"));
    assert_eq!(awake(&format!("{polls} --radio-tail 1s --latency 500ms"), "interval"), 39.0 * 1.5);

    let quiet = format!("{TOWN} --strategy interval --poll-interval 1h --radius 5km");
    assert_eq!(awake(&quiet, "interval"), 30.0);
    assert!(awake(&format!("{quiet} --changes-per-minute 60"), "interval") > 100.0);

    let routes = Run::new(&format!("{TOWN} --scenario routes"));
    assert_eq!(routes.figure("polling", "radio_awake_s"), 1200.0);
    assert!((30.0..600.0).contains(&routes.figure("follow", "radio_awake_s")));
}

#[test]
fn in_real_time_an_interval_skips_ticks_and_the_radio_sleeps() {
    let flags = "--real-time --ticks 3 --strategy interval --poll-interval 2s --radio-tail 100ms";
    let run = Run::new(&format!("--city-junctions 2000 --clients 2 {flags}"));
    assert_eq!(run.requests("interval"), 4.0);
    assert!((0.39..4.0).contains(&run.figure("interval", "radio_awake_s")));
}

#[test]
fn against_the_true_or_the_matched_route_polling_is_wrong_where_a_fix_snaps_to_another_road() {
    let trace = format!("trip,t,lat,lon\n{}", eastward(1));
    let flags = "--verify --strategy periodic --ticks-out ticks.csv";
    for (map, route, taken) in [
        ("ids.csv", "", "90 of 90 fixes lie on the matched route"),
        ("ids.csv", "70 50", "column `edge_id`"),
        ("ids.csv", "\u{feff}edge_id\r\n70\r\n50\r\n", "column `edge_id`"),
        ("bare.csv,id-column=name", "# A drive\n[70, 50]\n", "column `name`"),
        ("bare.csv", "0,1.0\n", "road numbers"),
    ] {
        let given = if route.is_empty() { "" } else { " --true-route route.txt" };
        let run = Run::on_streets(&format!("--map {map}{given} {flags}"), &trace, route);
        run.assert_says(true, taken);
        let ticks = ["stale_ticks", "scored_ticks"].map(|field| run.figure("periodic", field));
        assert_eq!(ticks, [9.0, 90.0]);
        let rows = run.file("ticks.csv");
        let roads: String = rows.lines().skip(1).filter_map(|row| row.split(',').nth(3)).collect();
        assert_eq!(roads, "0".repeat(45) + &"1".repeat(45));
    }
}

#[test]
fn a_wrong_true_route_is_an_error_that_names_the_cause() {
    let trace = format!("trip,t,lat,lon\n{}{}", eastward(1), eastward(2));
    let short = trace.replace(",10.004", ",10.008");
    for (map, trace, route, words) in [
        ("ids.csv", &trace, "70 50\n70 51", "line 2: no road of the map has the edge_id `51`"),
        ("bare.csv", &trace, "70 50\n70 50", "line 1: there is no road number 70"),
        ("ids.csv", &trace, "70 50", "1 line(s) of ids, but the trace has 2 trip(s)"),
        ("ids.csv", &trace, "70 50\n50 70", "trip 2: the route seems to be in the reverse order"),
        ("ids.csv", &trace, "", "0 line(s) of ids"),
        ("ids.csv", &short, "70 50\n70", "trip 2: the route lies far from the trace"),
    ] {
        Run::on_streets(&format!("--map {map} --true-route route.txt"), trace, route)
            .assert_says(false, words);
    }
}

#[test]
fn a_trace_off_the_map_is_an_error_and_one_partly_off_it_is_counted() {
    let run =
        |flags: &str, trace: &str| Run::on_streets(&format!("--map ids.csv {flags}"), trace, "");
    let away = "trip,t,lat,lon\n1,0,5,5\n1,1,5,5.0001\n";
    run("", away).assert_says(false, "none of the 2 fixes");
    run("", &format!("trip,t,lon,lat\n{}", eastward(1))).assert_says(false, "seem swapped");
    let partly = format!("{away}{}", eastward(2));
    run("--clients 1", &partly).assert_says(false, "raise --clients or --ticks");
    run("--ticks 2", &format!("{away}1,9000,1,10.001\n")).assert_says(false, "raise --clients");

    let run = run("--verify --strategy periodic,interval", &partly);
    run.assert_says(true, "2 of 92 fixes are off the map, among them 1 whole trip(s)");
    assert_eq!((run.figure("periodic", "scored_ticks"), run.requests("interval")), (90.0, 10.0));
    assert!(run.file("out.json").contains(r#""off_map_ticks": 2"#));
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_san_francisco_traces_follow_their_own_true_routes_only() {
    let run = |trace: u32, route: u32| {
        Run::new(&format!(
            "--map maps/san-francisco.csv.gz --places p=random:700 --verify --strategy periodic \
             --trace traces/san-francisco-{trace}.gpx --ticks-out ticks.csv \
             --true-route expected/san-francisco-{route}.txt"
        ))
    };
    for (trip, fixes, listed) in [(36, 696.0, 21), (65, 423.0, 15)] {
        let run = run(trip, trip);
        let ticks = run.file("ticks.csv");
        let mut roads = Vec::from_iter(ticks.lines().skip(1).map(|row| row.split(',').nth(3)));
        roads.dedup();
        assert_eq!((run.figure("periodic", "scored_ticks"), roads.len()), (fixes, listed));
    }
    run(36, 65).assert_says(false, "the route lies far from the trace");
}

#[test]
fn a_kept_cache_saves_bytes_and_leaves_polling_as_it_was() {
    let flags = format!("{TOWN} --gps-noise 5m --strategy periodic,cached,lookahead");
    let [cold, kept] = ["cold", "kept"].map(|state| Run::new(&format!("{flags} --cache {state}")));
    assert!((cold.bytes("periodic") / kept.bytes("periodic") - 1.0).abs() < 0.01);
    assert!(
        kept.bytes("cached") < cold.bytes("cached")
            && cold.bytes("cached") < cold.bytes("periodic")
    );
    assert!(kept.requests("lookahead") < cold.requests("lookahead"));
    assert!(2.0 * cold.bytes("lookahead") < cold.bytes("periodic"));
}

#[test]
fn clients_that_know_their_position_are_never_stale_with_a_cache() {
    let flags = "--verify --changes-per-minute 120 --cache kept --strategy cached,lookahead,route";
    let run = Run::new(&format!("{TOWN} {flags}"));
    for strategy in ["cached", "lookahead", "route"] {
        assert!(run.figure(strategy, "stale_ticks") == 0.0 && run.figure(strategy, "pushes") > 0.0);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn phones_make_their_savings_on_real_maps_and_traces() {
    let ratios = |flags: &str| {
        let run = Run::new(&format!("{flags} --strategy periodic,lookahead"));
        let requests = run.requests("periodic") / run.requests("lookahead");
        (requests, run.bytes("lookahead") / run.bytes("periodic"))
    };
    let city = "--map maps/vancouver.osm.pbf --gps-noise 5m";
    let (requests, bytes) = ratios(&format!("{city} --places food=osm:amenity=restaurant,cafe"));
    assert!(requests >= 100.0 && bytes <= 0.25, "{requests}, {bytes}");
    let cars =
        "--map maps/san-francisco.csv.gz --places p=random:2000 --trace traces/san-francisco";
    let buses = "--map maps/portland.osm.pbf --places p=random:700 --trace traces/portland-bus.csv";
    let shuttles = "--map maps/chicago.csv.gz --places p=random:700 --clients 100 \
        --trace traces/chicago-shuttles.csv.gz";
    for (flags, most) in [
        (
            format!(
                "{city} --places p=random:75 --radius 3.5km --changes-per-minute 20 --ticks 500"
            ),
            0.5,
        ),
        (format!("{cars}-36.gpx"), 1.0),
        (format!("{cars}-65.gpx"), 1.0),
        (buses.to_owned(), 1.25),
        (format!("{buses} --thin 15s --cache kept"), 0.5),
        (format!("{shuttles} --thin 15s"), 1.25),
        (format!("{shuttles} --cache kept"), 0.5),
    ] {
        let (_, bytes) = ratios(&flags);
        assert!(bytes <= most, "{flags}: {bytes}");
    }
}

#[test]
fn bad_flags_name_the_cause() {
    for (flags, words) in [
        ("--city-junctions 2000 --layer bars", "the layers are: fuel, food"),
        ("--radius -1", "--radius"),
        ("--sweep radius=1km,far", "radius=far"),
        ("--poll-interval 5s", "`interval` in --strategy"),
        ("--scenario routes --strategy distance", "needs --scenario range"),
        ("--true-route a.txt", "--trace"),
        ("--prefer bytes", "needs clients with fixes"),
        ("--city-junctions 2000 --clients 1 --cache kept", "needs other trips"),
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
