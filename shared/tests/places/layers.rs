//! The `--places` flag, and the other flags of `Sources`.

use clap::Parser;
use offramp_map::Mm;
use offramp_map::load::{LayerSource, Sources};

use crate::folder::{Folder, ROADS, assert_says, ids, load};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    sources: Sources,
}

fn parse(flags: &str) -> Result<Sources, clap::Error> {
    Flags::try_parse_from(format!("offramp {flags}").split_whitespace()).map(|flags| flags.sources)
}

#[test]
fn the_flags_default_as_the_type_does() {
    assert_eq!(format!("{:?}", parse("").unwrap()), format!("{:?}", Sources::default()));
    assert_eq!(parse("--map a.csv --snap-limit 2km").unwrap().snap_limit, Mm(2_000_000));
    assert!(parse("--map a.csv --city-seed 2").is_err());
}

#[test]
fn malformed_layer_flags_are_refused() {
    for flag in ["a.csv", "=a.csv", "a=", "a=random:many", "a=random:99999999999", "osm:shop=toys"]
    {
        assert!(flag.parse::<LayerSource>().is_err(), "{flag}");
    }
}

#[test]
fn random_places_spread_by_length_and_depend_on_their_layers_name_alone() {
    let both = load(ROADS, &["b=random:4000", "a=random:4000"]).unwrap();
    let alone = load(ROADS, &["a=random:4000"]).unwrap();
    assert_eq!(both.layers[1], alone.layers[0]);
    assert_ne!(both.layers[0].places, both.layers[1].places);

    let short = alone.network.roads_by_number()[0];
    let on_short =
        alone.layers[0].places.iter().filter(|place| place.position.unwrap().road == short);
    assert!((900..1_100).contains(&on_short.count()));
}

#[test]
fn the_snap_limit_decides_which_places_reach_a_road() {
    let folder = Folder::new();
    let flag = format!("a={}", folder.write("a.csv", "lat,lon\n52.499,13.405\n").display());
    let mut sources = folder.sources(ROADS, &[&flag]);
    for (limit, reached) in [("100m", false), ("120m", true)] {
        sources.snap_limit = limit.parse().unwrap();
        assert_eq!(sources.load().unwrap().layers[0].places[0].position.is_some(), reached);
    }
}

#[test]
fn a_named_layer_replaces_the_citys_own_and_comes_first() {
    let atlas = parse("--city-junctions 500 --places fuel=random:3").unwrap().load().unwrap();
    let sizes: Vec<_> = atlas.layers.iter().map(|it| (it.name.as_str(), it.places.len())).collect();
    assert_eq!(sizes, [("fuel", 3), ("food", 50)]);
}

#[test]
fn tagged_places_go_to_the_layer_that_asked_for_them() {
    let folder = Folder::new();
    let map = r#"<osm>
        <node id="1" lat="52.5" lon="13.4"><tag k="amenity" v="fuel"/></node>
        <node id="2" lat="52.5" lon="13.41"><tag k="amenity" v="bar"/></node>
        <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>"#;
    let flags = ["food=osm:amenity=cafe,bar", "some=random:1", "fuel=osm:amenity=fuel"];
    let mut sources = folder.sources(ROADS, &flags);
    sources.map = Some(folder.write("town.osm", map));
    let layers = sources.load().unwrap().layers;
    let found: Vec<_> = layers.iter().map(|layer| ids(&layer.places)).collect();
    assert_eq!(found, [["node/2"], ["1"], ["node/1"]]);
    assert!(layers[0].places[0].position.is_some());

    sources.places.push("toys=osm:shop=toys".parse().unwrap());
    assert_says(&sources.load().unwrap_err().to_string(), "layer `toys`: nothing on the map");
}

#[test]
fn layers_that_cannot_be_made_name_the_cause() {
    assert_says(&load(ROADS, &["a=random:1", "a=random:2"]).unwrap_err(), "given twice");
    assert_says(&load(ROADS, &["a=missing.csv"]).unwrap_err(), "missing.csv");
    assert_says(&load(ROADS, &["a=osm:shop=toys"]).unwrap_err(), "OpenStreetMap");
    for (flags, cause) in [("--places a=osm:shop=toys", "--map"), ("--city-junctions 0", "100 to")]
    {
        assert_says(&parse(flags).unwrap().load().unwrap_err().to_string(), cause);
    }
}
