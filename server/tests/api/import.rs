//! `offramp import`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use offramp_engine::route::Partition;
use offramp_map::load::Sources;
use offramp_map::read::{self, MapOptions, Profile};

const VILLAGE: &str = include_str!("../../../shared/tests/maps/samples/village.osm");

/// Runs it beside `village.osm`, and gives its output, or else what it logged.
fn import(folder: &Path, arguments: &[&str]) -> Result<String, String> {
    fs::write(folder.join("village.osm"), VILLAGE).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_offramp"));
    let output = command.arg("import").args(arguments).current_dir(folder).output().unwrap();
    let [out, log] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    if output.status.success() { Ok(out) } else { Err(log) }
}

#[test]
fn an_imported_map_loads_with_its_regions_places_and_profile() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = ["village.osm", "-o", "walks", "--profile", "foot", "--keep", "amenity"];
    assert!(import(folder.path(), &arguments).unwrap().starts_with("wrote walks: 6 junctions"));

    let mut sources = Sources::default();
    sources.map = Some(folder.path().join("walks"));
    sources.places.push("food=osm:amenity=cafe".parse().unwrap());
    let atlas = sources.load().unwrap();
    assert_eq!(atlas.layers[0].places[0].name, "Café Zoë");
    assert!(!atlas.network.limits_u_turns());
    let partition = Partition::from_bytes(&atlas.network, &atlas.partition.unwrap());
    assert_eq!(partition, Some(Partition::new(&atlas.network, |_| ())));

    sources.profile = Some(Profile::Car);
    assert!(sources.load().unwrap_err().to_string().contains("prepared for the foot profile"));
}

#[test]
fn the_server_takes_stored_regions_and_cuts_its_own_where_it_cannot() {
    crate::deadline::start();
    let folder = tempfile::tempdir().unwrap();
    import(folder.path(), &["village.osm", "-o", "own"]).unwrap();
    let mut map = read::map(&folder.path().join("own"), &MapOptions::default()).unwrap();
    map.partition.as_mut().unwrap()[0] += 1;
    fs::write(folder.path().join("later"), map.to_prepared(&[])).unwrap();

    for (name, remark) in [("own", "using the prepared map's"), ("later", "another release")] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_offramp"));
        command.args(["serve", "--listen", "127.0.0.1:0", "--map", name]).env("RUST_LOG", "info");
        let command = command.current_dir(&folder).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let lines = BufReader::new(server.stderr.take().unwrap()).lines().map(Result::unwrap);
        let log: String = lines.take_while(|line| !line.contains("built the routing")).collect();
        server.kill().unwrap();
        server.wait().unwrap();
        assert!(log.contains(remark), "{log}");
    }
}

#[test]
fn an_import_that_fails_says_why_and_changes_no_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old"), "as it was").unwrap();
    for ([map, output], cause) in [
        (["missing.osm", "old"], "missing.osm"),
        (["village.osm", "village.osm"], "being read"),
        (["village.osm", "."], "not a regular file"),
        (["village.osm", "nowhere/new"], "folder does not exist"),
    ] {
        let log = import(folder.path(), &[map, "-o", output]).unwrap_err();
        assert!(log.contains(cause), "{log}");
        assert_eq!(fs::read_to_string(folder.path().join("village.osm")).unwrap(), VILLAGE);
    }
    assert_eq!(fs::read_to_string(folder.path().join("old")).unwrap(), "as it was");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}
