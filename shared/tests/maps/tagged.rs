//! Places from a map's own tags.

use offramp_map::read::{MapOptions, TagQuery};

use crate::extract::{multipolygon, node, pbf, way, xml};
use crate::files::read_with;

fn asking(queries: &[&str]) -> MapOptions {
    let mut options = MapOptions::default();
    options.tag_queries = queries.iter().map(|query| query.parse().unwrap()).collect();
    options
}

#[test]
fn nodes_ways_and_multipolygons_are_places() {
    let elements = [
        multipolygon(1, &[(3, "outer"), (4, "outer"), (1, "inner")], "amenity=cafe"),
        way(1, &[1, 2], "highway=primary"),
        way(2, &[1, 2, 3, 4, 1], "amenity=cafe"),
        way(3, &[1, 2, 3], ""),
        way(4, &[3, 4, 1], ""),
        way(5, &[88, 99], "amenity=bar"),
        node(1, 0.0, 0.0, "amenity=pub; bar,name=Zoë,phone=1"),
        node(2, 222.39, 0.0, "amenity=barber"),
        node(3, 222.39, 222.39, "shop=bakery"),
        node(4, 0.0, 222.39, ""),
    ];
    for file in [("a.osm", xml(&elements).into_bytes()), ("a.pbf", pbf(&elements))] {
        let map = read_with(&[file], &asking(&["amenity=cafe,bar", "shop"])).unwrap();
        let ids: Vec<Vec<&str>> =
            map.tagged.iter().map(|layer| layer.iter().map(|place| &*place.id).collect()).collect();
        assert_eq!(ids, [vec!["node/1", "way/2", "relation/1"], vec!["node/3"]]);
        let [pub_, outlines @ ..] = &map.tagged[0][..] else { panic!() };
        assert_eq!(pub_.name, "Zoë");
        assert_eq!(pub_.properties, [("amenity".into(), "pub; bar".into())]);
        assert!(outlines.iter().all(|place| place.coordinate.e7() == [10_000, 10_000]));
        assert_eq!(map.warnings, ["outlines of amenity=cafe,bar with no node in the file: 1"]);
    }
}

#[test]
fn a_query_prints_as_it_is_written() {
    for (text, printed) in [("amenity = cafe, bar", "amenity=cafe,bar"), ("shop", "shop=*")] {
        let query: TagQuery = text.parse().unwrap();
        assert_eq!(query.to_string(), printed);
        assert_eq!(printed.parse(), Ok(query));
    }
    for text in ["", "=cafe", "amenity=", "amenity=cafe,", "amenity=cafe,shop=bakery"] {
        assert!(text.parse::<TagQuery>().is_err(), "{text}");
    }
}

#[test]
fn a_map_without_tags_refuses_a_query() {
    let error = read_with(&[("a.cedge", "")], &asking(&["shop"])).unwrap_err();
    assert!(error.contains("only an OpenStreetMap file"), "{error}");
}
