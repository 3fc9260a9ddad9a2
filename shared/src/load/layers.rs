//! Puts a layer's places on the roads. Each function also gives the layer's line for the log.

use std::path::Path;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::{Atlas, LoadError};
use crate::read::places::{self, PlaceFile};
use crate::read::{ReadError, TagQuery};
use crate::scatter::Scatter;
use crate::{Place, SnapError};

impl Atlas {
    /// Reads a file of places and puts them on the roads. Also gives a line that says what was read.
    pub fn read_places(&self, path: &Path) -> Result<(Vec<Place>, String), LoadError> {
        from_file(self, path)
    }
}

pub(super) fn from_file(atlas: &Atlas, path: &Path) -> Result<(Vec<Place>, String), LoadError> {
    let PlaceFile { mut places, report } = places::read(path, &atlas.network)?;
    let Strays { count, fit_swapped } = snap(atlas, &mut places);
    // A list that spans the world has a few places that fit by chance, hence the majority.
    if fit_swapped * 2 > places.len() {
        let reason = format!(
            "latitude and longitude look swapped: {fit_swapped} of its {} places are near a road \
             of this map only when the two change places",
            places.len()
        );
        return Err(ReadError::new(path, reason).into());
    }
    Ok((places, format!("{}: {report}{}", path.display(), strays(atlas, count))))
}

pub(super) fn from_tags(
    atlas: &Atlas,
    query: &TagQuery,
    mut places: Vec<Place>,
) -> (Vec<Place>, String) {
    let count = snap(atlas, &mut places).count;
    let note = format!("{query}: {} read{}", places.len(), strays(atlas, count));
    (places, note)
}

/// The layer's name is the seed, so that a layer stays the same whatever else is loaded.
pub(super) fn at_random(atlas: &Atlas, name: &str, count: usize) -> (Vec<Place>, String) {
    let network = &atlas.network;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(xxh3_64(name.as_bytes()));
    let roads = Scatter::along(network, |_| true).expect("a map with no roads is never loaded");
    let places = (1..=count).map(|id| {
        let position = roads.position(&mut rng);
        Place::new(id.to_string(), network.coordinate_at(position), Some(position))
    });
    (places.collect(), format!("{count} scattered along the roads"))
}

/// The places that are near no road.
struct Strays {
    count: usize,
    fit_swapped: usize,
}

fn snap(atlas: &Atlas, places: &mut [Place]) -> Strays {
    let Atlas { network, snapper, snap_limit, .. } = atlas;
    let errors: Vec<SnapError> = (places.par_iter_mut())
        .filter(|place| place.position.is_none())
        .filter_map(|place| {
            let snapped = snapper.snap(network, place.coordinate, None, *snap_limit);
            place.position = snapped.ok();
            snapped.err()
        })
        .collect();
    let fits = |error: &&SnapError| matches!(error, SnapError::TooFar { fits_swapped: true, .. });
    Strays { count: errors.len(), fit_swapped: errors.iter().filter(fits).count() }
}

fn strays(atlas: &Atlas, count: usize) -> String {
    match count {
        0 => String::new(),
        _ => format!("; {count} not within {} of a road (--snap-limit)", atlas.snap_limit),
    }
}
