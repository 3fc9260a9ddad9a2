//! Strategies, clocks, sweeps and flags, on a small generated city.

use std::process::Output;

use offramp_map::load::Sources;
use serde_json::Value;

use crate::{Run, TOWN};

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
