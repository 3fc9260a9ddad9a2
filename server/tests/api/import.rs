//! `offramp import`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use offramp_engine::range::TurnModel;
use offramp_engine::route::{Partition, Topology};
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
fn a_saved_city_has_the_roads_and_layers_of_the_generated_one_and_progress_is_shown() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_offramp"));
    command.args("import --city-junctions 1500 --city-seed 7 -o city".split(' '));
    let output = command.current_dir(&folder).output().unwrap();
    assert!(output.stdout.starts_with(b"wrote city: 1500 junctions"), "{output:?}");
    assert!(String::from_utf8(output.stderr).unwrap().contains("cutting: 100%"));

    let (mut generated, mut saved) = (Sources::default(), Sources::default());
    (generated.city_junctions, generated.city_seed) = (1_500, 7);
    saved.map = Some(folder.path().join("city"));
    let [generated, saved] = [generated, saved].map(|sources| sources.load().unwrap());
    assert_eq!(saved.network.fingerprint(), generated.network.fingerprint());
    assert_eq!((&saved.layers, &saved.zones), (&generated.layers, &generated.zones));
    assert_eq!(format!("{:?}", saved.safety), format!("{:?}", generated.safety));
    let sampled = TurnModel::new(&saved.network, &Topology::new(&saved.network));
    assert_eq!(TurnModel::from_bytes(&saved.network, &saved.turn_model.unwrap()), Some(sampled));

    for (arguments, cause) in [
        (&["-o", "city"][..], "<MAP>"),
        (&["--city-junctions", "5", "-o", "city"], "out of range"),
        (&["village.osm", "--city-junctions", "500", "-o", "city"], "cannot be used with"),
    ] {
        let log = import(folder.path(), arguments).unwrap_err();
        assert!(log.contains(cause), "{log}");
    }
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
