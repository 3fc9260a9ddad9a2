//! What `offramp-bench` prints, and how it fails.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

fn bench(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_offramp-bench")).args(arguments).output().unwrap()
}

/// A table of 20 roads in a ring.
fn ring(oneway: bool) -> String {
    let mut table = "source,target,length_m,oneway,speed_kmh,geometry\n".to_owned();
    for from in 0..20 {
        let to = (from + 1) % 20;
        table +=
            &format!("{from},{to},900,{oneway},50,\"LINESTRING(0.{from:02} 0, 0.{to:02} 0)\"\n");
    }
    table
}

/// The methods that `range` runs on it, and what it remarks.
fn range_on_a_ring(oneway: bool) -> (Vec<String>, String) {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("ring-{oneway}.csv"));
    std::fs::write(&path, ring(oneway)).unwrap();
    let map = path.to_str().unwrap();
    let output = bench(&["range", "--json", "--case", "city", "--queries", "30", "--map", map]);
    assert!(output.status.success(), "{output:?}");
    let method = |line: &str| {
        let row: Value = serde_json::from_str(line).unwrap();
        assert!(row["case"] == "city" && row["mean_us"].as_f64().unwrap() > 0.0, "{row}");
        row["method"].as_str().unwrap().to_owned()
    };
    let methods = String::from_utf8(output.stdout).unwrap().lines().map(method).collect();
    (methods, String::from_utf8(output.stderr).unwrap())
}

#[test]
fn range_prints_a_json_line_for_each_method() {
    let all = ["basic", "adv", "search", "offramp-cold", "offramp", "offramp-stream"];
    assert_eq!(range_on_a_ring(false).0, all);
}

#[test]
fn one_way_roads_leave_the_baselines_out_and_say_so() {
    let (methods, remarks) = range_on_a_ring(true);
    assert_eq!(methods, ["search", "offramp-cold", "offramp", "offramp-stream"]);
    assert!(remarks.contains("one-way"), "{remarks}");
}

#[test]
fn the_methods_for_the_nearest_agree_on_a_two_way_grid() {
    let mut table = "source,target,length_m,geometry\n".to_owned();
    for (from, step) in (0..9_900).flat_map(|from| [(from, 1), (from, 100)]) {
        let (to, length) = (from + step, 100 + from * step % 7);
        let [start, end] = [from, to].map(|at| format!("0.0{:02} 0.0{:02}", at % 100, at / 100));
        table += &format!("{from},{to},{length},\"LINESTRING({start}, {end})\"\n");
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("two-way-grid.csv");
    std::fs::write(&path, table).unwrap();
    let output = bench(&["nearest", "--json", "--queries", "10", "--map", path.to_str().unwrap()]);
    assert!(output.status.success(), "{output:?}");
    let rows = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let ran = Vec::from_iter(rows.map(|row| row.unwrap()["method"].as_str().unwrap().to_owned()));
    let all = "search offramp-cold offramp search insq offramp-cold offramp distance-cold time-cold distance time";
    assert_eq!(ran.join(" "), all);
}

#[test]
fn the_suite_of_feeds_pushes_to_its_streams() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("feeds-ring.csv");
    std::fs::write(&path, ring(false)).unwrap();
    let flags = "feeds --json --case traffic --queries 20 --rounds 3 --map";
    let output = bench(&Vec::from_iter(flags.split(' ').chain(path.to_str())));
    assert!(output.status.success(), "{output:?}");
    let rows = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let rows = Vec::from_iter(rows.map(Result::unwrap));
    for method in ["route-push", "range-push"] {
        let row = rows.iter().find(|row| row["method"] == method).unwrap();
        assert!(row["count"].as_u64().unwrap() > 0, "{row}");
    }
}

#[test]
fn the_suite_of_a_country_asks_every_kind_of_query() {
    let flags =
        "country --json --junctions 1000 --queries 2 --case start --case growth --case every-query";
    let output = bench(&Vec::from_iter(flags.split(' ')));
    assert!(output.status.success(), "{output:?}");
    let printed = String::from_utf8(output.stdout).unwrap();
    for method in ["ready", "prepare", "look-ahead", "matrix", "peak-bytes-a-junction"] {
        assert!(printed.contains(&format!(r#""method": "{method}""#)), "{printed}");
    }
}

#[test]
fn the_suite_of_look_ahead_drives_two_servers_in_every_form() {
    let server = Path::new(env!("CARGO_BIN_EXE_offramp-bench")).with_file_name("offramp");
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("look-ahead-ring.csv");
    std::fs::write(&path, ring(false)).unwrap();
    let flags = "look-ahead --json --case milan-1km --queries 1 --map".split(' ');
    let files = [path.to_str().unwrap(), "--baseline", server.to_str().unwrap()];
    let output = bench(&Vec::from_iter(flags.chain(files)));
    assert!(output.status.success(), "{output:?}");
    let rows = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let requests = Vec::from_iter(rows.map(|row| row.unwrap()["requests"].as_u64().unwrap()));
    assert!(requests.len() == 5 && requests[0] > 1 && requests[..3] == [requests[0]; 3]);
}

#[test]
fn a_missing_map_and_an_unknown_case_say_what_to_do() {
    for (arguments, advice) in [
        (["range", "--data", "nowhere"], "as --data, or any map as --map"),
        (["range", "--case", "town"], "city, paper, dense, sparse"),
    ] {
        let output = bench(&arguments);
        assert!(!output.status.success());
        assert!(String::from_utf8_lossy(&output.stderr).contains(advice), "{output:?}");
    }
}

#[test]
fn the_suites_of_routes_and_isolation_run_every_method_on_a_grid_with_one_ways() {
    let mut table = "source,target,length_m,oneway,speed_kmh,geometry\n".to_owned();
    for (from, step) in (0..380).flat_map(|from| [(from, 1), (from, 20)]) {
        let (to, length, oneway) = (from + step, 100 + from * step % 7, from % 9 == 0);
        let [start, end] = [from, to].map(|at| format!("0.0{:02} 0.0{:02}", at % 20, at / 20));
        table += &format!("{from},{to},{length},{oneway},50,\"LINESTRING({start}, {end})\"\n");
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("grid.csv");
    std::fs::write(&path, table).unwrap();
    for (suite, case, methods) in [
        ("route", "random", "dijkstra fast_paths offramp offramp-cost"),
        ("route", "steps", "route offramp"),
        ("route", "alternatives", "route offramp"),
        ("route", "avoid", "route circle-1km-plain circle-1km circle-2km circle-5km polygon-1km"),
        ("route", "closure", "rebuild offramp"),
        ("zones", "roads", "dijkstra offramp zone-graph dijkstra offramp"),
        (
            "isolation",
            "lists",
            "place-quiet place closure-quiet closure health-quiet health query-quiet query listed_mb_a_second",
        ),
        ("route", "open", "source offramp"),
        ("route-unpacking", "96", "search quadtree hybrid offramp"),
    ] {
        let map = path.to_str().unwrap();
        let output = bench(&[suite, "--json", "--case", case, "--queries", "50", "--map", map]);
        assert!(output.status.success(), "{output:?}");
        let rows = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
        let ran: Vec<Value> = rows.map(|row| row.unwrap()["method"].clone()).collect();
        assert_eq!(ran, methods.split(' ').collect::<Vec<_>>());
    }
}
