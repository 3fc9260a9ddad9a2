//! Trips from a table, a fix a row.

use rustc_hash::{FxHashMap, FxHashSet};

use super::times::Times;
use super::{Entry, TracePoint};
use crate::Heading;
use crate::read::ReadError;
use crate::read::input::{Input, Role};
use crate::read::report::{Report, Skip};
use crate::read::table::{Location, Numbers, Row, Table};
use crate::read::text::Text;

const TRIP: Role = Role {
    name: "trip",
    titles: &[
        "trip",
        "tripid",
        "track",
        "trackid",
        "trace",
        "traceid",
        "trajectory",
        "trajectoryid",
        "client",
        "clientid",
        "vehicle",
        "vehicleid",
        "device",
        "deviceid",
    ],
};
const HEADING: Role =
    Role { name: "heading", titles: &["heading", "headingdeg", "bearing", "course"] };
const ACCURACY: Role =
    Role { name: "accuracy", titles: &["accuracy", "accuracym", "horizontalaccuracy"] };

struct Columns {
    location: Location,
    trip: Option<usize>,
    times: Times,
    heading: Option<Numbers>,
    accuracy: Option<Numbers>,
}

pub(super) fn read(input: &Input, text: &Text) -> Result<(Vec<Vec<Entry>>, Report), ReadError> {
    let (table, mut report) =
        Table::new(input, text, "coordinates (such as `lat` and `lon`)", Location::is_in)?;
    let mut columns = Columns::choose(&table, &mut report)?;
    let mut trips = Vec::new();
    let mut numbers = FxHashMap::default();
    for row in table.rows() {
        let row = row?;
        match table.check(&row).and_then(|()| columns.entry(&row)) {
            Ok(entry) => {
                let name = columns.trip.map_or("", |column| row.cell(column));
                let number = *numbers.entry(name.to_owned()).or_insert(trips.len());
                trips.resize_with(numbers.len(), Vec::new);
                if let Some(time) = entry.0 {
                    let fault = |fault| ReadError::at_line(&input.path, row.line, fault);
                    columns.times.check(&row, number, time).map_err(fault)?;
                }
                trips[number].push(entry);
            }
            Err(skip) => report.skip(row.line, skip),
        }
    }
    Ok((trips, report))
}

impl Columns {
    fn choose(table: &Table, report: &mut Report) -> Result<Self, ReadError> {
        let header = table.header();
        // An `id` that never repeats numbers the rows, and not the trips.
        let repeats = |&column: &usize| {
            let mut seen = FxHashSet::default();
            let ids = table
                .rows()
                .flatten()
                .filter(|row| table.check(row).is_ok())
                .map(|row| row.cell(column).to_owned());
            ids.filter(|id| !id.is_empty()).any(|id| !seen.insert(id))
        };
        let trip = header.find(TRIP).or_else(|| header.keyed("id").filter(repeats));
        Ok(Self {
            location: Location::choose(table, report)?,
            trip: trip.inspect(|&column| report.chose(TRIP.name, &header.titles()[column])),
            times: Times::choose(table, report)?,
            heading: table.numbers(HEADING, report),
            accuracy: table.numbers(ACCURACY, report),
        })
    }

    fn entry(&self, row: &Row) -> Result<Entry, Skip> {
        let mut point = TracePoint::at(self.location.coordinate(row)?);
        let number = |column: &Option<Numbers>| {
            column.as_ref().map_or(Ok(None), |column| column.get(row).map_err(Skip::Malformed))
        };
        // Phones write -1 for a heading that they do not know.
        point.heading =
            number(&self.heading)?.filter(|&to| to != -1.0).and_then(Heading::from_degrees);
        point.accuracy_m = number(&self.accuracy)?;
        Ok((self.times.get(row)?, point))
    }
}
