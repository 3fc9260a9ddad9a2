//! Puts a layer's places on the roads. Each function also says what it did, for the log.

use std::path::Path;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::{Atlas, Atlases, LoadError, PlaceLayer};
use crate::read::input::Input;
use crate::read::places::{self, PlaceFile};
use crate::read::{Profile, ReadError, Report, TagQuery};
use crate::scatter::Scatter;
use crate::{Coordinate, Place, SnapError};

/// How many of a file's points are tried with their axes swapped.
const SAMPLE: usize = 1_000;

impl Atlas {
    /// Reads a file of places and puts them on the roads. Also gives a line that says what was read.
    /// The path may end in [options](crate::read#options).
    pub fn read_places(&self, path: &Path) -> Result<(Vec<Place>, String), LoadError> {
        noted(self, &Input::new(path, places::OPTIONS)?)
    }

    /// Like [`Self::read_places`], but fails if the file says that it is only a part of the data, as
    /// one page of a server's answer does. Use it for a file that is to replace a layer.
    pub fn read_complete_places(&self, path: &Path) -> Result<(Vec<Place>, String), LoadError> {
        let input = Input::new(path, places::OPTIONS)?;
        let (places, report) = from_file(self, &input)?;
        report.check_complete(&input.path)?;
        Ok((places, format!("{}: {report}", input.path.display())))
    }

    /// Fails if a file's points are on this map only with latitude and longitude swapped.
    pub(super) fn check_axes(
        &self,
        input: &Input,
        points: impl Iterator<Item = Coordinate> + Clone,
    ) -> Result<(), ReadError> {
        let sample: Vec<_> = points.clone().step_by(points.count() / SAMPLE + 1).collect();
        let fits = sample.iter().filter(|&&point| {
            let snapped = self.snapper.snap(&self.network, point, None, self.snap_limit);
            matches!(snapped, Err(SnapError::TooFar { fits_swapped: true, .. }))
        });
        // A list that spans the world has a few points that fit by chance, hence the majority.
        match (fits.count(), sample.len()) {
            (fits, all) if fits * 2 > all => Err(input.fault(format!(
                "latitude and longitude look swapped: {fits} of {all} points are near a road of this \
                 map only when the two change places; in a table, name them with lat-column= and \
                 lon-column="
            ))),
            _ => Ok(()),
        }
    }
}

pub(super) fn noted(atlas: &Atlas, input: &Input) -> Result<(Vec<Place>, String), LoadError> {
    let (places, report) = from_file(atlas, input)?;
    Ok((places, format!("{}: {report}", input.path.display())))
}

pub(super) fn from_file(atlas: &Atlas, input: &Input) -> Result<(Vec<Place>, Report), LoadError> {
    let PlaceFile { mut places, mut report } = places::read(input, Some(&atlas.network))?;
    atlas.check_axes(input, places.iter().map(|place| place.coordinate))?;
    report.remarks.extend(snap(atlas, &mut places));
    Ok((places, report))
}

pub(super) fn from_tags(
    atlas: &Atlas,
    query: &TagQuery,
    mut places: Vec<Place>,
) -> (Vec<Place>, String) {
    let strays = snap(atlas, &mut places).map(|strays| format!("; {strays}"));
    let note = format!("{query}: {} read{}", places.len(), strays.unwrap_or_default());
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

/// Gives each atlas a layer whose positions are on the roads of `source`. The others snap its places
/// afresh.
pub(super) fn add(
    all: &mut Atlases,
    index: usize,
    layer: PlaceLayer,
    (source, note): (Profile, &str),
) {
    let name = &layer.name;
    for atlas in all.iter_mut().filter(|atlas| atlas.profile != source) {
        let unsnapped = layer.places.iter().map(|place| Place { position: None, ..place.clone() });
        let mut places = Vec::from_iter(unsnapped);
        let strays = snap(atlas, &mut places);
        atlas.notes.extend(strays.map(|strays| format!("layer {name}: {strays}")));
        atlas.layers.insert(index, PlaceLayer::new(name, places));
    }
    if let Some(atlas) = all.iter_mut().find(|atlas| atlas.profile == source) {
        atlas.notes.push(format!("layer {name}: {note}"));
        atlas.layers.insert(index, layer);
    }
}

/// Gives a remark if some places are near no road.
fn snap(atlas: &Atlas, places: &mut [Place]) -> Option<String> {
    let Atlas { network, snapper, snap_limit, .. } = atlas;
    places.par_iter_mut().filter(|place| place.position.is_none()).for_each(|place| {
        place.position = snapper.snap_stop(network, place.coordinate, *snap_limit).ok();
    });
    let count = places.iter().filter(|place| place.position.is_none()).count();
    (count > 0).then(|| format!("{count} not within {snap_limit} of a road (--snap-limit)"))
}
