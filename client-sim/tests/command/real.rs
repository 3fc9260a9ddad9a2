//! The savings and the results on the real maps and traces.

use crate::Run;

const VANCOUVER: &str = "--map maps/vancouver.osm.pbf --verify --strategy periodic,exits,lookahead \
    --places fuel=osm:amenity=fuel --places food=osm:amenity=restaurant,cafe";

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
