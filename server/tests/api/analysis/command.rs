//! The verbs `matrix`, `isochrone` and `match`.

use serde_json::{Value, json};

use crate::command::Running;

#[test]
fn the_verbs_read_files_and_print_tables_and_geojson() {
    let folder = tempfile::tempdir().unwrap();
    let (server, folder) = (Running::on_one_road(folder.path(), &[]), folder.path());
    let write = |name: &str, text: &str| std::fs::write(folder.join(name), text).unwrap();
    let json = |line| serde_json::from_str::<Value>(&server.ask(folder, line).unwrap()).unwrap();

    write("stops.csv", "id;lat;lon\n=1+1;-1;0\n\"a,\"\"b\";-1;0,001\n-7;50;50\n");
    let table = "from,to,duration_s,distance_m\n'=1+1,0@40m,2.88,40\n\"a,\"\"b\",0@40m,4.32,60\n-7,0@40m,,\n";
    assert_eq!(server.ask(folder, "matrix stops.csv --to 0@40m").unwrap(), table);
    assert_eq!(
        json("matrix --from -1,0 --from -1,0.001 --json")["rows"][1]["distancesM"],
        json!([100.0, 0.0])
    );
    assert!(
        server.ask(folder, "matrix --from 100,1").unwrap_err().contains("latitude comes first")
    );
    assert!(server.ask(folder, "matrix none.csv").unwrap_err().contains("none.csv"));

    assert!(
        server
            .ask(folder, "isochrone 0@40m --radius 10m,1km")
            .unwrap()
            .contains("10 m  20 m of road, in 1 polygon")
    );
    let areas = json("isochrone 0@40m --within 1s,1min --geojson")["features"].take();
    assert_eq!(
        (&areas[0]["properties"]["duration_s"], &areas[1]["geometry"]["type"]),
        (&json!(60.0), &json!("MultiPolygon"))
    );
    assert_eq!(
        json("isochrone 0@40m --within 1s --geojson --stretches")["features"][0]["geometry"]["type"],
        "LineString"
    );
    assert!(server.ask(folder, "isochrone 0@40m --within 500m").unwrap_err().contains("--radius"));

    write("trips.csv", "trip,t,lat,lon\na,0,-1,0.0001\na,9,-1,0.0009\nb,0,-1,0\n");
    let said = server.ask(folder, "match trips.csv").unwrap();
    assert!(
        said.contains("fixes 1 to 2: 80 m, 1 roads") && said.contains("trip 2: 0 of 1 fixes"),
        "{said}"
    );
    assert_eq!(json("match trips.csv --geojson")["features"][0]["properties"]["length_m"], 80.0);
    write("elsewhere.csv", "t,lat,lon\n0,5,5\n9,5,5.001\n");
    assert!(server.ask(folder, "match elsewhere.csv").unwrap_err().contains("no route fits"));
}
