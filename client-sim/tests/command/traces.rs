//! Recorded trips and their true routes.

use crate::Run;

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

impl Run {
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
