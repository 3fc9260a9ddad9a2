//! The real maps and answers, which lie outside the project.

use std::path::{Path, PathBuf};

use offramp_map::Network;
use offramp_map::read::{self, MapOptions, Profile};

pub(crate) fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data").join(name)
}

pub(crate) fn network(name: &str, profile: Profile) -> Network {
    let mut options = MapOptions::default();
    options.profile = profile;
    let map = read::map(&data("maps").join(name), &options).unwrap();
    println!("{name}, {profile}: {:#?}", map.warnings);
    map.network
}
