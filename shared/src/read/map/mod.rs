//! Map files, told apart by the ends of their names, or a prepared map by its first bytes.
//!
//! Road numbers depend on a file's content alone, so that the same map always has the same
//! fingerprint.

mod cedge;
mod dimacs;
mod form;
mod graphml;
mod osm;
mod pair;
mod prepared;
mod profile;
mod profiles;
mod road_table;
mod rows;
mod tag_query;
mod tags;

use std::path::Path;

use form::Form;
pub(super) use osm::{is_osm_xml, osm_features};
pub use profile::{Profile, TruckSize, UnknownProfile};
pub use profiles::maps;
pub use tag_query::{TagQuery, TagQueryError};

use super::ReadError;
use super::input::Input;
use super::report::{Report, Unit};
use super::road_ids::RoadIds;
use crate::{Network, Place, city};

/// How to read a map.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MapOptions {
    /// Whose roads to take from OpenStreetMap.
    pub profile: Profile,
    /// The size that [`Profile::Truck`] must fit.
    pub truck: TruckSize,
    /// Says that a `.cnode` file is a plane, and gives its scale.
    pub metres_per_unit: Option<f64>,
    /// The places to take from OpenStreetMap's own tags.
    pub tag_queries: Vec<TagQuery>,
}

/// What a map file holds.
#[derive(Debug)]
#[non_exhaustive]
pub struct MapFile {
    /// At least one road.
    pub network: Network,
    /// The places for each of the tag queries, not yet snapped.
    pub tagged: Vec<Vec<Place>>,
    /// What could not be used, as sentences for a log.
    pub warnings: Vec<String>,
    /// Whose roads these are, if they came from OpenStreetMap. A prepared map keeps its own.
    pub profile: Option<Profile>,
    /// A prepared map's partition, in a form that the engine knows.
    pub partition: Option<Vec<u8>>,
    /// The same for its turn model.
    pub turn_model: Option<Vec<u8>>,
    /// The layers of a generated city.
    pub(crate) city: Option<city::Layers>,
    /// The truck that these roads are for, if they are for one.
    truck: Option<TruckSize>,
    /// How a table of roads was read.
    table: Option<Report>,
}

impl MapFile {
    pub(crate) fn new(network: Network) -> Self {
        Self {
            network,
            tagged: Vec::new(),
            warnings: Vec::new(),
            profile: None,
            partition: None,
            turn_model: None,
            city: None,
            truck: None,
            table: None,
        }
    }

    /// What was read, counted in roads.
    pub(crate) fn report(&self) -> Report {
        let network = &self.network;
        let mut report = self.table.clone().unwrap_or_else(|| Report::new(Unit::Line));
        report.read = network.road_count();
        report.cover(network.bounds().into_iter().flatten());
        let size =
            format!("{} junctions, {} roads", network.junction_count(), network.road_count());
        report.remarks.push(size);
        report.remarks.extend(self.truck.map(|size| format!("for a truck {size}")));
        report.remarks.extend(self.warnings.iter().cloned());
        report
    }

    /// Fails if a profile was `asked` for by name, and the map at `path` was prepared for another.
    pub fn require_profile(&self, path: &Path, asked: Option<Profile>) -> Result<(), ReadError> {
        match self.profile.zip(asked) {
            Some((own, asked)) if own != asked => Err(not_prepared_for(path, &[own], &[asked])),
            _ => Ok(()),
        }
    }
}

/// Reads a map in any of the known forms.
///
/// Those are OpenStreetMap (`.osm.pbf`, `.osm`), DIMACS (`.gr` beside `.co`), `.cedge` beside
/// `.cnode`, and, perhaps with [options](super#options), a table of roads (`.csv`, `.xlsx`), GraphML,
/// or lines (`.geojson`, `.shp`, `.zip`, `.gpkg`). Each text form may be packed with gzip or bzip2,
/// and either file of a pair may be named. A prepared map may have any name. One that holds several
/// profiles gives that of the options, or else its first.
pub fn map(path: &Path, options: &MapOptions) -> Result<MapFile, ReadError> {
    let input = Input::new(path, road_table::OPTIONS)?;
    let path = input.path.as_path();
    let form = Form::of(path)?;
    if form != Form::Table && input.has_options() {
        return Err(input.fault(
            "only a table of roads has columns to name, and this form of map takes no options",
        ));
    }
    if form != Form::Prepared && !form.has_tags() {
        require_no_tag_queries(path, options)?;
    }
    let map = match form {
        Form::OsmPbf => osm::read(osm::Pbf::new(path), options)?,
        Form::OsmXml => osm::read(osm::Xml::new(path), options)?,
        Form::Dimacs => MapFile::new(dimacs::read(path)?),
        Form::Cedge => MapFile::new(cedge::read(path, options.metres_per_unit)?),
        Form::Table => {
            let (network, report) = road_table::read(&input)?;
            MapFile { table: Some(report), ..MapFile::new(network) }
        }
        Form::Prepared => prepared::File::open(path)?.read_or_first(options)?,
    };
    checked(path, form, map, options)
}

/// Refuses a map with no roads, and warns of an option that its form has no use for.
fn checked(
    path: &Path,
    form: Form,
    mut map: MapFile,
    options: &MapOptions,
) -> Result<MapFile, ReadError> {
    if map.network.road_count() == 0 {
        let reasons: String = map.warnings.iter().map(|warning| format!("; {warning}")).collect();
        let whose = form.has_tags().then(|| format!(" for the {} profile", options.profile));
        let advice = match form == Form::OsmXml && map.warnings.is_empty() {
            true => "; for its places alone, give it as --places LAYER=FILE, beside another --map",
            false => "",
        };
        let message = format!("the map has no roads{}{reasons}{advice}", whose.unwrap_or_default());
        return Err(ReadError::new(path, message));
    }
    if options.metres_per_unit.is_some() && form != Form::Cedge {
        map.warnings.push("metres per unit are ignored: only a .cnode map can be a plane".into());
    }
    Ok(map)
}

fn not_prepared_for(path: &Path, own: &[Profile], asked: &[Profile]) -> ReadError {
    let names = |profiles: &[Profile]| Vec::from_iter(profiles.iter().map(|it| it.name()));
    let (plural, asked) = (if own.len() > 1 { "s" } else { "" }, names(asked).join(","));
    let message = format!(
        "this map was prepared for the {} profile{plural}; leave --profile out, or import the \
         OpenStreetMap file again with `--profile {asked}`",
        names(own).join(", ")
    );
    ReadError::new(path, message)
}

/// The ids of a map's roads, if it is a table that has some.
pub(super) fn road_ids(path: &Path) -> Result<Option<RoadIds>, ReadError> {
    let input = Input::new(path, road_table::OPTIONS)?;
    if Form::of(&input.path)? == Form::Table { road_table::ids(&input) } else { Ok(None) }
}

fn require_no_tag_queries(path: &Path, options: &MapOptions) -> Result<(), ReadError> {
    let Some(query) = options.tag_queries.first() else { return Ok(()) };
    let message = format!("only an OpenStreetMap file has tags to take the places {query} from");
    Err(ReadError::new(path, message))
}
