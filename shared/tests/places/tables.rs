//! Places from tables, however they were saved.

use std::io::Write;

use flate2::write::GzEncoder;
use offramp_map::{Coordinate, Mm};
use proptest::prelude::*;

use crate::folder::{assert_says, ids, load, read};

const CLEAN: &str = "id,name,lat,lon\n007,Café,52.5,13.405\n7,\"A, \"\"B\"\"\",52.505,13.41\n";

#[test]
fn a_row_becomes_a_snapped_place_with_its_other_columns() {
    let (places, _) = read("Name,kW,lat,lon,note,kW\nDepot,22,52.5001,13.405,,50\n").unwrap();
    let place = &places[0];
    assert_eq!((place.id.as_str(), place.name.as_str()), ("1", "Depot"));
    assert_eq!(place.coordinate, Coordinate::new(52.5001, 13.405).unwrap());
    assert!(place.position.unwrap().offset.abs_diff(Mm(500_000)) < Mm(10));
    assert_eq!(place.properties, [("kW".into(), "22".into()), ("kW (2)".into(), "50".into())]);
}

#[test]
fn every_way_of_saving_gives_the_same_places() {
    let clean = read(CLEAN).unwrap().0;
    assert_eq!((ids(&clean), clean[1].name.as_str()), (vec!["007", "7"], "A, \"B\""));

    let mut zipped = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(CLEAN.as_bytes()).unwrap();
    let marked = format!("\u{feff}{CLEAN}");
    let encodings: [Vec<u8>; 5] = [
        zipped.finish().unwrap(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN.chars().map(|letter| letter as u8).collect(),
    ];
    let layouts = [
        marked,
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n,,,\n"),
        CLEAN.replace("Café", "Café\0\0"),
        CLEAN.trim_end().to_owned(),
        format!("Lat, long of our stations\n\n{CLEAN}"),
        "sep=;\nID;NAME;Breitengrad;Längengrad\n007;Café;52,5;13,405\n7;A, \"B\";52,505;13,41"
            .into(),
        "id\tname\tY\tX\n007\tCafé\t52.5\t13.405\n7\tA, \"B\"\t52.505\t13.41\n".into(),
        "id|name|stop_lat|stop_lon\n007|Café|52°30'N|13.405 E\n7|A, \"B\"|52.505|13.41\n".into(),
        "id , name , lat , lng\n 007 , Café , 52.5 , 13.405\n7, \"A, \"\"B\"\"\" ,52.505,13.41\n"
            .into(),
        "id;name;location\n007;Café;(52.5, 13.405)\n7;A, \"B\";52.505,13.41\n".into(),
        "id;name;WKT\n007;Café;POINT (13.405 52.5)\n7;A, \"B\";point(13.41 52.505)\n".into(),
    ];
    for bytes in encodings.into_iter().chain(layouts.map(String::into_bytes)) {
        let text = String::from_utf8_lossy(&bytes);
        assert_eq!(read(&bytes).map(|(places, _)| places).as_ref(), Ok(&clean), "{text}");
    }
}

#[test]
fn degrees_are_preferred_to_projected_columns_and_addresses() {
    let (places, note) =
        read("X,Y,location,geom\n391000,5817000,1 Main St,POINT (13.4 52.5)\n").unwrap();
    assert_eq!(places[0].coordinate, Coordinate::new(52.5, 13.4).unwrap());
    assert_says(&note, "geometry from `geom`");
}

#[test]
fn skipped_rows_are_counted_by_reason_and_keep_their_numbers() {
    let good = "\"two\nlines\",52.5,13.4\n";
    let file = format!("name,lat,lon\n{good}a,,\n\nb,0,0\n,,\nc,95,200\n{good}{good}d,52.5");
    let (places, note) = read(file).unwrap();
    assert_eq!(ids(&places), ["1", "5", "6"]);
    for part in [
        "3 read",
        "1 skipped, without coordinates (line 4)",
        "1 skipped, at 0,0 (line 6)",
        "1 skipped, empty or a header (line 7)",
        "1 skipped, cut off (line 13)",
        "at line 8, latitude 95 is out of range",
    ] {
        assert_says(&note, part);
    }
}

#[test]
fn repeated_ids_are_reported_and_lose_no_place() {
    let rows = ["a", "a", "a#2", "", "4"].map(|id| format!("{id},52.5,13.4\n")).concat();
    let (places, note) = read(format!("id,lat,lon\n{rows}")).unwrap();
    assert_eq!(ids(&places), ["a", "a#3", "a#2", "4#2", "4"]);
    assert_says(&note, "2 with a repeated id");
}

#[test]
fn a_place_far_from_any_road_is_kept_without_a_position() {
    let (places, note) = read("lat,lon\n52.5,13.4\n48.1,11.6\n").unwrap();
    assert!(places[0].position.is_some() && places[1].position.is_none());
    assert_says(&note, "1 not within 1000 m of a road");
}

#[test]
fn the_column_settles_what_a_comma_in_a_number_means() {
    for (file, millimetres) in [
        ("road,offset_m\n1,1.200\n", 1_200),
        ("road;offset_m\n1;1,200\n", 1_200),
        ("road;offset_m\n1;1.200\n1;0,5\n", 1_200_000),
        ("road,offset_m\n1,\"1,200\"\n1,0.5\n", 1_200_000),
        ("road,offset_m\n1,\"1,200.5\"\n", 1_200_500),
    ] {
        assert_eq!(read(file).unwrap().0[0].position.unwrap().offset, Mm(millimetres), "{file}");
    }
}

#[test]
fn bad_tables_name_the_cause() {
    for (file, cause) in [
        ("", "stations: the file is empty"),
        ("lat,lon\n", "nothing usable"),
        ("lat,lon\n0,0\n", "1 skipped, at 0,0"),
        ("lat,lon\n#DIV/0!,1\n", "1 skipped, without coordinates"),
        ("52.5,13.4\n", "no header names coordinates"),
        ("x,y\n391000,5817000\n", "looks projected"),
        ("lat,lon\n139.7,35.6\n", "line 2: latitude 139.7 is out of range"),
        ("lat,lon\n13.4,52.5\n", "look swapped"),
        ("name,lat,lon\nA, B,52.5,13.4\n", "line 2: the row has 4 cells"),
        ("name,lat,lon\n\"A,52.5,13.4\nB,52.5,13.4\n", "line 2: a quote opens"),
        ("name,lat,lon\n\"A,52.5,13.4\n\"B\",52.5,13.4\n", "line 2: a quote opens"),
        ("road,offset_m\n2,0\n", "line 2: there is no road 2"),
        ("road,offset_m\n0,1000.001\n", "past the end of road 0"),
        ("road,offset_m\n0,-1\n", "out of range"),
        ("road,offset_m\n1,\"1,200\"\n", "ambiguous"),
        ("PK\u{3}\u{4}", "save it as CSV"),
    ] {
        assert_says(&read(file).unwrap_err(), cause);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(400)
    })]

    #[test]
    fn any_name_survives_quoting(name in "[a-cé,;|\t\n\" ]{0,12}", delimiter in "[,;|\t]") {
        let quoted = format!("\"{}\"", name.replace('"', "\"\""));
        let rows = [["lat", "name", "lon"], ["52.5", &quoted, "13.4"]];
        let places = read(rows.map(|row| row.join(&delimiter)).join("\n")).unwrap().0;
        prop_assert_eq!(&places[0].name, name.trim());
    }

    #[test]
    fn damaged_tables_give_places_or_an_error_that_names_the_file(
        header in "(lat,lon|geometry|road;offset_m|source,target,length_m,geometry)",
        body in "(POINT|POLYGON|LINESTRING|MULTI|EMPTY| Z|SRID=|1e999|52.5|[0-9(),;\"é°−. \n-]){0,30}",
    ) {
        let file = format!("{header}\n{body}");
        match read(&file) {
            Ok((places, _)) => prop_assert!(!places.is_empty()),
            Err(error) => assert_says(&error, "stations"),
        }
        if let Err(error) = load(&file, &[]) {
            assert_says(&error, "roads.csv");
        }
    }
}

#[test]
fn coordinates_are_found_beside_columns_that_pass_for_them() {
    for text in [
        "Länge;Breite;Breitengrad;Längengrad\n25;12,5;52,5;13,405\n",
        "Länge (m);Breite (m);X;Y\n25;12,5;13,405;52,5\n",
        "Länge;Breite\n13,405;52,5\n",
        "id;coordinates\n1;[13.405, 52.5]\n",
        "id;lat_lon\n1;[52.5, 13.405]\n",
        "id;geometry\n1;c(13.405, 52.5)\n",
        "id;geom\n1;{\"type\": \"Point\", \"coordinates\": [13.405, 52.5]}\n",
        "X;Y;New Georeferenced Column\n1012345;212345;POINT (13.405 52.5)\n",
        "{\"type\": \"FeatureCollection\", \"features\": [null, {\"type\": \"Feature\", \
         \"geometry\": {\"type\": \"Point\", \"coordinates\": [13.405, 52.5]}}]}",
    ] {
        let (places, _) = read(text).unwrap();
        assert_eq!(places[0].coordinate, Coordinate::new(52.5, 13.405).unwrap(), "{text}");
    }
}

#[test]
fn a_stray_comma_is_noticed_where_the_last_cell_is_empty() {
    let rows = "A,1,52.5,13.4,\n".repeat(4);
    let (places, log) =
        read(format!("name,zone,lat,lon,note\n{rows}Joe, Inc,7,52.5,13.4,\n")).unwrap();
    assert_eq!(places.len(), 4);
    assert_says(&log, "1 skipped");
}

#[test]
fn a_zone_has_its_own_alpha_unless_that_is_no_share() {
    let rows = "lat;lon;radius_m;Alpha\n52,5;13,4;50;0,125\n52,5;13,4;50;\n52,5;13,4;50;255\n52,5;13,4;50;low\n";
    let (zones, note) =
        offramp_map::read::zones(&crate::folder::Folder::new().write("zones.csv", rows)).unwrap();
    assert_eq!(
        Vec::from_iter(zones.iter().map(|zone| zone.alpha)),
        [Some(0.125), None, None, None]
    );
    assert!(note.contains("2 with an alpha that is no number from 0 to 1"), "{note}");
}
