//! The flags that name a map and its layers, and what they load.

use std::path::{Path, PathBuf};

use super::layer_source::Origin;
use super::{
    Atlas, Atlases, DEFAULT_SNAP_LIMIT, IncidentSource, LayerSource, LoadError, PlaceLayer,
    ScoreSource, ZoneSource, layers, zones,
};
use crate::read::{self, MapFile, MapOptions, Profile, TruckSize};
use crate::{Mm, Place};

const DEFAULT_CITY_JUNCTIONS: u32 = 24_000;
const DEFAULT_CITY_SEED: u64 = 1;
const GIVEN_TWICE: &str = "it is given twice; each needs its own name";

/// Where a map and its layers come from. With the feature `clap`, these are command-line flags.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
// A struct that flattens another is given an empty group, unless its members are listed.
#[cfg_attr(feature = "clap", group(args = [
    "map", "profile", "truck_height", "truck_width", "truck_length", "truck_weight", "places",
    "incidents", "scores", "zones", "snap_limit", "map_unit", "city_junctions", "city_seed",
]))]
#[non_exhaustive]
pub struct Sources {
    /// The road map: .osm.pbf, .osm, DIMACS .gr, .cedge, a .csv of roads, .graphml, lines in
    /// .geojson, .shp, .zip or .gpkg, or a file from `offramp import`. A text form may end in .gz or
    /// .bz2. Without it, a generated city with the layers `fuel` and `food`.
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub map: Option<PathBuf>,

    /// Whose roads and rules to take from an OpenStreetMap file: car, bike, foot or truck. Without
    /// it, a car's, or a prepared map's own.
    #[cfg_attr(feature = "clap", arg(long))]
    pub profile: Option<Profile>,

    /// The size of the profile `truck`.
    #[cfg_attr(feature = "clap", command(flatten))]
    pub truck: TruckSize,

    /// A layer of places: `fuel=stations.csv` (CSV, .xlsx, GeoJSON, other JSON, GTFS, KML, a
    /// shapefile or a GeoPackage), `food=osm:amenity=cafe,bar` (the map's own tags)
    /// or `test=random:1000`. A file may be followed by options such as
    /// `,kind=diesel`, `,id-column=` and `,lat-column=`. May be repeated.
    #[cfg_attr(feature = "clap", arg(long, value_name = "LAYER=SOURCE"))]
    pub places: Vec<LayerSource>,

    /// A safety layer from reported incidents, in any form of --places: `night=crime.csv`, then any of
    /// `,hours=22:00-05:00`, `,kind=robbery` (may be repeated), `,radius=500m`, `,scale=linear`,
    /// `,time-column=`, `,kind-column=` and `,weight-column=`. May be repeated.
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME=FILE"))]
    pub incidents: Vec<IncidentSource>,

    /// A safety layer from a CSV of `road,score`, with scores from 1 (least safe) to 10. May be
    /// repeated.
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME=FILE"))]
    pub scores: Vec<ScoreSource>,

    /// A layer of zones: `parks=parks.geojson`, with polygons, or points that have a `radius_m`. May be
    /// repeated. The generated city has `parks`.
    #[cfg_attr(feature = "clap", arg(long, value_name = "LAYER=FILE"))]
    pub zones: Vec<ZoneSource>,

    /// How far from a road a place or a client may be, such as 200m or 5km.
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "LENGTH", default_value_t = DEFAULT_SNAP_LIMIT)
    )]
    pub snap_limit: Mm,

    /// The metres in one unit of a .cnode map that lies on a plane. Without it, one.
    #[cfg_attr(feature = "clap", arg(long, value_name = "METRES", requires = "map"))]
    pub map_unit: Option<f64>,

    /// The size of the generated city. A larger one is wider, and no denser.
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "N", default_value_t = DEFAULT_CITY_JUNCTIONS, conflicts_with = "map")
    )]
    pub city_junctions: u32,

    /// Which city to generate.
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "N", default_value_t = DEFAULT_CITY_SEED, conflicts_with = "map")
    )]
    pub city_seed: u64,
}

impl Default for Sources {
    fn default() -> Self {
        Self {
            map: None,
            profile: None,
            truck: TruckSize::default(),
            places: Vec::new(),
            incidents: Vec::new(),
            scores: Vec::new(),
            zones: Vec::new(),
            snap_limit: DEFAULT_SNAP_LIMIT,
            map_unit: None,
            city_junctions: DEFAULT_CITY_JUNCTIONS,
            city_seed: DEFAULT_CITY_SEED,
        }
    }
}

/// The places that each tag query found, in the order of the layers.
type Tagged = Vec<Vec<Place>>;

impl Sources {
    /// Reads or generates the map, then reads each layer and snaps its places to the roads.
    pub fn load(&self) -> Result<Atlas, LoadError> {
        Ok(self.load_some(self.profile.as_slice(), 1)?.first)
    }

    /// The same for each of several profiles, which take the place of [`profile`](Self::profile). With
    /// none, it is for that one, or else for all that a prepared map holds.
    ///
    /// Each file of a layer is read once. Road numbers in it are those of the first profile.
    pub fn load_profiles(&self, profiles: &[Profile]) -> Result<Atlases, LoadError> {
        let profiles = if profiles.is_empty() { self.profile.as_slice() } else { profiles };
        self.load_some(profiles, usize::MAX)
    }

    fn load_some(&self, profiles: &[Profile], most: usize) -> Result<Atlases, LoadError> {
        self.check_layers()?;
        let (mut all, tagged) = match &self.map {
            Some(path) => self.read_map(path, profiles, most)?,
            None => (self.city_atlas(profiles)?.into(), Tagged::new()),
        };
        all.iter_mut().for_each(|atlas| atlas.snap_limit = self.snap_limit);

        // The first layer is the default of the commands, so the city's own come last.
        let mut tagged = tagged.into_iter();
        for (index, LayerSource { name, origin }) in self.places.iter().enumerate() {
            // Random places lie on a car's roads if they can, whatever the order of the profiles.
            let is_random = matches!(origin, Origin::Random(_));
            let source = all.iter().filter(|_| is_random).min_by_key(|atlas| atlas.profile);
            let source = source.unwrap_or(&all.first);
            let (places, note) = match origin {
                Origin::File(input) => layers::noted(source, input)?,
                Origin::Random(count) => layers::at_random(source, name, *count),
                Origin::Tags(query) => {
                    let nothing =
                        || LoadError::layer(name, format!("nothing on the map matches {query}"));
                    let found = tagged.next().filter(|found| !found.is_empty());
                    layers::from_tags(source, query, found.ok_or_else(nothing)?)
                }
            };
            let source = source.profile;
            layers::add(&mut all, index, PlaceLayer::new(name, places), (source, &note));
        }
        self.incidents.iter().try_for_each(|source| source.load_all(&mut all))?;
        self.scores.iter().try_for_each(|source| source.load(&mut all))?;
        zones::add(&mut all.first, &self.zones)?;
        Ok(all)
    }

    /// Finds the faults that need not wait for a large map to load.
    fn check_layers(&self) -> Result<(), LoadError> {
        let safety = self.incidents.iter().map(|source| &source.name);
        let safety: Vec<_> = safety.chain(self.scores.iter().map(|source| &source.name)).collect();
        if let Some(twice) = (1..safety.len()).find(|&at| safety[..at].contains(&safety[at])) {
            return Err(LoadError::layer(safety[twice], GIVEN_TWICE));
        }
        for (index, LayerSource { name, origin }) in self.places.iter().enumerate() {
            if self.places[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(LoadError::layer(name, GIVEN_TWICE));
            }
            if matches!(origin, Origin::Tags(_)) && self.map.is_none() {
                let reason = "`osm:` needs an OpenStreetMap file as --map";
                return Err(LoadError::layer(name, reason));
            }
        }
        Ok(())
    }

    /// At least one.
    pub(super) fn map_files(
        &self,
        path: &Path,
        profiles: &[Profile],
    ) -> Result<Vec<MapFile>, LoadError> {
        let tag_queries = self.places.iter().filter_map(|layer| match &layer.origin {
            Origin::Tags(query) => Some(query.clone()),
            _ => None,
        });
        let options = MapOptions {
            profile: Profile::default(),
            truck: self.truck,
            metres_per_unit: self.map_unit,
            tag_queries: tag_queries.collect(),
        };
        Ok(read::maps(path, &options, profiles)?)
    }

    fn read_map(
        &self,
        path: &Path,
        profiles: &[Profile],
        most: usize,
    ) -> Result<(Atlases, Tagged), LoadError> {
        let mut files = self.map_files(path, profiles)?;
        files.truncate(most);
        let tagged = files.first_mut().map(|file| std::mem::take(&mut file.tagged));
        let atlases = files.into_iter().map(|file| {
            let note = format!("map {}: {}", path.display(), file.report());
            let mut atlas = Atlas::new(file.network, Vec::new());
            (atlas.partition, atlas.turn_model) = (file.partition, file.turn_model);
            atlas.notes.push(note);
            file.city.into_iter().for_each(|layers| self.add_city_layers(&mut atlas, layers));
            match file.profile {
                Some(own) => atlas.profile = own,
                None => name_roads(&mut atlas, profiles),
            }
            atlas
        });
        Ok((Atlases::new(atlases)?, tagged.unwrap_or_default()))
    }
}

/// A map with no tags has one set of roads, which goes by the name of the profile that is asked for.
pub(super) fn name_roads(atlas: &mut Atlas, asked: &[Profile]) {
    atlas.profile = asked.first().copied().unwrap_or_default();
    if atlas.profile != Profile::default() {
        atlas.warnings.push(format!(
            "this map does not say who may use each road, so the profile {} has all of its roads, at \
             their own speeds",
            atlas.profile
        ));
    }
}
