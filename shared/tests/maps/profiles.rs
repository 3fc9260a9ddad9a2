//! One file, read for several profiles.

use std::fs;

use offramp_map::load::{Atlases, Sources};
use offramp_map::read::Profile::{Bike, Car, Foot, Truck};
use offramp_map::read::{self, MapOptions};

use crate::car::with_detour;
use crate::extract::xml;

fn town(folder: &tempfile::TempDir) -> Sources {
    let (mut sources, path) = (Sources::default(), folder.path().join("town.osm"));
    fs::write(&path, xml(&with_detour("highway=footway", ""))).unwrap();
    sources.map = Some(path);
    sources
}

#[test]
fn a_prepared_map_gives_each_of_its_profiles_as_the_source_does() {
    let folder = tempfile::tempdir().unwrap();
    let (source, prepared) = (town(&folder), folder.path().join("town.offramp"));
    let maps =
        read::maps(source.map.as_ref().unwrap(), &MapOptions::default(), &[Foot, Truck, Car]);
    let maps = maps.unwrap();
    fs::write(&prepared, maps[0].to_prepared_with(&maps[1..], &[])).unwrap();
    let mut sources = Sources::default();
    sources.map = Some(prepared);
    let loaded = |sources: &Sources, profiles| {
        let atlases = sources.load_profiles(profiles).unwrap();
        Vec::from_iter(atlases.iter().map(|it| (it.profile, it.network.fingerprint())))
    };
    assert_eq!(loaded(&sources, &[]), loaded(&source, &[Foot, Truck, Car]));
    assert_eq!(loaded(&sources, &[Car, Foot]), loaded(&source, &[Car, Foot]));
    assert_eq!(sources.load().unwrap().profile, Foot);
}

#[test]
fn a_map_with_no_tags_takes_any_one_name_but_a_trucks() {
    let (folder, mut sources) = (tempfile::tempdir().unwrap(), Sources::default());
    let path = folder.path().join("roads.csv");
    fs::write(&path, "source,target,geometry\n1,2,\"LINESTRING(0 0, 0.001 0)\"\n").unwrap();
    sources.map = Some(path);
    for profiles in [&[Car, Foot][..], &[Truck]] {
        let error = sources.load_profiles(profiles).unwrap_err().to_string();
        assert!(error.contains("need an OpenStreetMap file"), "{error}");
    }
    let (atlas, _) = sources.load_profiles(&[Bike]).unwrap().into_parts();
    assert_eq!((atlas.profile, atlas.warnings.len()), (Bike, 1));
}

#[test]
fn atlases_that_were_made_apart_must_differ_in_profile_and_agree_in_layers() {
    let folder = tempfile::tempdir().unwrap();
    let atlas = |profile, places: &str| {
        let mut sources = town(&folder);
        (sources.profile, sources.places) = (Some(profile), vec![places.parse().unwrap()]);
        sources.load().unwrap()
    };
    let join = |profile, places| Atlases::new([atlas(Car, "a=random:2"), atlas(profile, places)]);
    assert_eq!(join(Foot, "a=random:2").unwrap().iter().count(), 2);
    for (profile, places) in [(Car, "a=random:2"), (Foot, "b=random:2"), (Foot, "a=random:3")] {
        assert!(join(profile, places).is_err(), "{profile} {places}");
    }
    assert!(Atlases::new([]).is_err());
}
