//! Places from a table, by their coordinates or by road and offset.

use std::path::Path;

use super::{Entry, ID, NAME};
use crate::read::report::{Report, Skip, Unit};
use crate::read::table::{Header, Location, Numbers, Row, Table};
use crate::read::{ReadError, shape};
use crate::{Mm, Network, Place, Position, RoadNumber};

const ROAD: &[&str] = &["road", "roadnumber", "roadid"];
const OFFSET: &[&str] = &["offsetm", "offsetmetres", "offsetmeters"];

pub(super) fn read(
    path: &Path,
    text: &str,
    network: &Network,
) -> Result<(Vec<Entry>, Report), ReadError> {
    let wanted = "coordinates (such as `lat` and `lon`, or `geometry`) or `road` and `offset_m`";
    let recognises = |header: &Header| road_columns(header).is_some() || Location::is_in(header);
    let table = Table::new(path, text, wanted, recognises)?;
    let columns = Columns::choose(&table)?;

    let (mut entries, mut report) = (Vec::new(), Report::new(Unit::Line));
    if let Site::Coordinates(location) = columns.site {
        report.remarks.push(format!("coordinates from {}", location.titles(table.header())));
    }
    let mut number = 0;
    for row in table.rows() {
        let row = row?;
        let place = table.check(&row).and_then(|()| columns.place(&row, network));
        // Empty rows take no number, so that ids survive a trip through a spreadsheet.
        number += u64::from(!matches!(place, Err(Skip::Empty)));
        match (place, &columns.site) {
            (Ok(place), _) => entries.push((number, place)),
            // One position that is not on the map means that the file was made for another map.
            (Err(Skip::Malformed(fault)), Site::OnRoad { .. }) => {
                return Err(ReadError::at_line(path, row.line, fault));
            }
            (Err(skip), _) => report.skip(row.line, skip),
        }
    }
    Ok((entries, report))
}

fn road_columns(header: &Header) -> Option<[usize; 2]> {
    Some([header.find(ROAD)?, header.find(OFFSET)?])
}

/// How a table says where its places are.
enum Site {
    Coordinates(Location),
    OnRoad { road: usize, offset: Numbers },
}

struct Columns<'a> {
    site: Site,
    id: Option<usize>,
    name: Option<usize>,
    properties: Vec<(usize, &'a String)>,
}

impl<'a> Columns<'a> {
    /// Road and offset win over coordinates, being exact.
    fn choose(table: &'a Table) -> Result<Self, ReadError> {
        let header = table.header();
        let (site, mut used) = if let Some([road, offset]) = road_columns(header) {
            (Site::OnRoad { road, offset: Numbers::new(table, offset) }, vec![road, offset])
        } else {
            let location = Location::choose(table)?.expect("the header has one form or the other");
            (Site::Coordinates(location), location.columns())
        };
        let (id, name) = (header.find(ID), header.find(NAME));
        used.extend(id.into_iter().chain(name));
        let others = header.titles().iter().enumerate().filter(|(at, _)| !used.contains(at));
        Ok(Self { site, id, name, properties: others.collect() })
    }

    fn place(&self, row: &Row, network: &Network) -> Result<Place, Skip> {
        let (coordinate, position) = match &self.site {
            Site::Coordinates(location) => (location.coordinate(row)?, None),
            Site::OnRoad { road, offset } => {
                let metres = offset.get(row).map_err(Skip::Malformed)?;
                let position =
                    position(row.cell(*road), metres, network).map_err(Skip::Malformed)?;
                (network.coordinate_at(position), Some(position))
            }
        };
        let [id, name] = [self.id, self.name].map(|column| column.map_or("", |at| row.cell(at)));
        let properties = (self.properties.iter())
            .filter(|&&(column, _)| !row.cell(column).is_empty())
            .map(|&(column, title)| (title.clone(), row.cell(column).to_owned()))
            .collect();
        Ok(Place { name: name.to_owned(), properties, ..Place::new(id, coordinate, position) })
    }
}

fn position(road: &str, metres: Option<f64>, network: &Network) -> Result<Position, String> {
    // Data frames write the whole numbers of some columns as `7.0`.
    let number = road.strip_suffix(".0").unwrap_or(road).parse().map_err(|_| {
        format!("road `{}` is not a road number, counted from 0", shape::excerpt(road))
    })?;
    let metres = metres.ok_or("`offset_m` is empty")?;
    let offset = Mm::from_metres(metres)
        .ok_or_else(|| format!("offset_m {metres} is out of range (0 to the road's length)"))?;
    network.position(RoadNumber(number), offset).map_err(|error| error.to_string())
}
