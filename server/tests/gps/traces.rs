//! Recorded trips, as files give them.

use std::path::Path;

use offramp_map::read;

/// The whole seconds of each point of each trip.
fn seconds(text: &str) -> Result<Vec<Vec<u64>>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let trips = read::trace(file.path()).map_err(|error| error.to_string())?.trips;
    Ok(trips.iter().map(|trip| trip.iter().map(|point| point.time.as_secs()).collect()).collect())
}

#[test]
fn times_may_be_iso_or_unix() {
    for [first, second] in [
        ["2023-02-15T05:41:09", "2023-02-15 05:41:14"],
        ["2023-02-15T05:41:09Z", "2023-02-15 06:41:14 +01:00"],
        ["2023/02/15 05:41:09 UTC", "1676439674"],
        ["1676439669000", "1676439674.5"],
        ["05:41:09", "05:41:14"],
    ] {
        let text = format!("lat,lon,time\n1,1,{first}\n1,1,{second}\n");
        assert_eq!(seconds(&text).unwrap(), [[0, 5]], "{text}");
    }
    let apart = "date;time;lat;lon\n2023-02-15;23:59:58;1,5;1\n2023-02-16;00:00:03;1,5;1\n";
    assert_eq!(seconds(apart).unwrap(), [[0, 5]]);
}

#[test]
fn an_ambiguous_date_is_an_error_that_names_its_line() {
    let error = seconds("lat,lon,time\n1,1,01/02/2024 10:00\n1,1,02/02/2024 10:00\n").unwrap_err();
    assert!(error.contains("line 3") && error.contains("02/02/2024"), "{error}");
}

#[test]
fn an_id_splits_trips_only_if_it_repeats() {
    assert_eq!(seconds("id,t,lat,lon\na,7,1,1\nb,0,1,1\na,4,1,1\n").unwrap(), [&[0, 3][..], &[0]]);
    assert_eq!(seconds("id,lat,lon\n1,1,1\n2,1,1\n").unwrap(), [[0, 1]]);
}

#[test]
fn a_gpx_track_is_one_trip_with_or_without_times() {
    let text = r#"<gpx><wpt lat="2" lon="2"/><trk><trkseg/></trk><trk>
        <trkseg><trkpt lat="1" lon="1"><time>2020-01-01T00:00:00Z</time></trkpt><trkpt lat="1" lon="1"/></trkseg>
        <trkseg><trkpt lon="1" lat="1"><ele>4</ele><time>2020-01-01T00:01:00Z</time></trkpt></trkseg>
        </trk></gpx>"#;
    assert_eq!(seconds(text).unwrap(), [[0, 1, 60]]);
    assert!(seconds(text.trim_end_matches("</gpx>")).unwrap_err().contains("cut off"));
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_real_traces_are_read_whole() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/traces");
    for (name, counts) in [("portland-bus.csv", (14, 7403)), ("hike.gpx", (3, 871))] {
        let trips = read::trace(&folder.join(name)).unwrap().trips;
        assert_eq!((trips.len(), trips.iter().map(Vec::len).sum()), counts);
    }
}
