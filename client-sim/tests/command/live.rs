//! Runs in which places, closures and traffic change.

use crate::{Run, TOWN};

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
