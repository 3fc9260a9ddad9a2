//! Files as their publishers wrote them.

use crate::folder::{ROADS, load};

#[test]
#[ignore = "needs ../shared/data"]
fn published_files_read_with_no_options() {
    for (file, count) in [
        ("places/airports.csv", 7_697),
        ("places/berlin-chargers.csv", 3_136),
        ("places/california-places.csv", 103_864),
        ("places/us-chargers.csv", 50_270),
        ("places/world-towns.csv", 144_563),
        ("incidents/baltimore-crashes.csv", 31_790),
        ("incidents/baltimore-crime.geojson", 998),
        ("incidents/new-york-shootings.csv", 21_626),
        ("incidents/san-francisco-incidents.csv", 9_646),
        ("zones/baltimore-parks.geojson", 292),
        ("zones/lakes.geojson", 398),
        ("zones/new-york-parks.geojson", 2_058),
    ] {
        let flag = format!("a={}/../../shared/data/{file}", env!("CARGO_MANIFEST_DIR"));
        assert_eq!(load(ROADS, &[&flag]).unwrap().layers[0].places.len(), count, "{file}");
    }
}
