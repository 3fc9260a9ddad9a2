//! The flags that name a map and its layers, and what they load.

use std::path::{Path, PathBuf};

use super::layer_source::Origin;
use super::{
    Atlas, DEFAULT_SNAP_LIMIT, IncidentSource, LayerSource, LoadError, PlaceLayer, ScoreSource,
    ZoneLayer, ZoneSource, layers, safety, zones,
};
use crate::read::{self, MapFile, MapOptions, Profile};
use crate::{Mm, Place, city};

const DEFAULT_CITY_JUNCTIONS: u32 = 24_000;
const DEFAULT_CITY_SEED: u64 = 1;
const GIVEN_TWICE: &str = "it is given twice; each needs its own name";

/// Where a map and its layers come from. With the feature `clap`, these are command-line flags.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct Sources {
    /// The road map: .osm.pbf, .osm, DIMACS .gr, .cedge, a .csv of roads, .graphml, lines in
    /// .geojson, .shp, .zip or .gpkg, or a file from `offramp import`. A text form may end in .gz or
    /// .bz2. Without it, a generated city with the layers `fuel` and `food`.
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub map: Option<PathBuf>,

    /// Whose roads and rules to take from an OpenStreetMap file: car, bike or foot. Without it,
    /// a car's, or a prepared map's own.
    #[cfg_attr(feature = "clap", arg(long))]
    pub profile: Option<Profile>,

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
        self.check_layers()?;
        let (mut atlas, tagged) = match &self.map {
            Some(path) => self.read_map(path)?,
            None => (self.generate_city()?, Tagged::new()),
        };
        atlas.snap_limit = self.snap_limit;

        // The first layer is the default of the commands, so the city's own come last.
        let mut tagged = tagged.into_iter();
        for (index, LayerSource { name, origin }) in self.places.iter().enumerate() {
            let (places, note) = match origin {
                Origin::File(input) => layers::noted(&atlas, input)?,
                Origin::Random(count) => layers::at_random(&atlas, name, *count),
                Origin::Tags(query) => {
                    let nothing =
                        || LoadError::layer(name, format!("nothing on the map matches {query}"));
                    let found = tagged.next().filter(|found| !found.is_empty());
                    layers::from_tags(&atlas, query, found.ok_or_else(nothing)?)
                }
            };
            atlas.notes.push(format!("layer {name}: {note}"));
            atlas.layers.insert(index, PlaceLayer::new(name, places));
        }
        self.incidents.iter().try_for_each(|source| source.load(&mut atlas))?;
        self.scores.iter().try_for_each(|source| source.load(&mut atlas))?;
        zones::add(&mut atlas, &self.zones)?;
        Ok(atlas)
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

    pub(super) fn map_file(&self, path: &Path) -> Result<MapFile, LoadError> {
        let tag_queries = self.places.iter().filter_map(|layer| match &layer.origin {
            Origin::Tags(query) => Some(query.clone()),
            _ => None,
        });
        let options = MapOptions {
            profile: self.profile.unwrap_or_default(),
            metres_per_unit: self.map_unit,
            tag_queries: tag_queries.collect(),
        };
        let file = read::map(path, &options)?;
        file.require_profile(path, self.profile)?;
        Ok(file)
    }

    fn read_map(&self, path: &Path) -> Result<(Atlas, Tagged), LoadError> {
        let file = self.map_file(path)?;
        let note = format!("map {}: {}", path.display(), file.report());
        let mut atlas = Atlas::new(file.network, Vec::new());
        atlas.partition = file.partition;
        atlas.profile = file.profile.or(self.profile).unwrap_or_default();
        atlas.notes.push(note);
        Ok((atlas, file.tagged))
    }

    /// A layer that is asked for by name takes the place of the city's own.
    fn generate_city(&self) -> Result<Atlas, LoadError> {
        if !city::SIZES.contains(&self.city_junctions) {
            return Err(LoadError::CitySize(self.city_junctions));
        }
        let city = city::generate(self.city_junctions, self.city_seed);
        let mut layers =
            vec![PlaceLayer::new("fuel", city.fuel), PlaceLayer::new("food", city.food)];
        layers.retain(|layer| self.places.iter().all(|asked| asked.name != layer.name));

        let mut atlas = Atlas::new(city.network, layers);
        atlas.profile = self.profile.unwrap_or_default();
        atlas.zones.push(ZoneLayer::new("parks", city::parks(&atlas.network, self.city_seed)));
        atlas.notes.push(format!("generated city, seed {}: {}", self.city_seed, size(&atlas)));
        for PlaceLayer { name, places } in &atlas.layers {
            atlas.notes.push(format!("layer {name}: {} generated", places.len()));
        }
        for (name, scoring, incidents) in city.incidents {
            let (layer, count) = scoring.layer(name, &atlas.network, &atlas.snapper, &incidents);
            safety::put(&mut atlas, layer, &format!("{count} incidents generated"));
        }
        Ok(atlas)
    }
}

fn size(Atlas { network, .. }: &Atlas) -> String {
    format!("{} junctions, {} roads", network.junction_count(), network.road_count())
}
