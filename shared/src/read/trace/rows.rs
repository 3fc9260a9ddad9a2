//! Trips from a table, a fix a row.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Entry, TracePoint, time};
use crate::Heading;
use crate::read::ReadError;
use crate::read::report::{Report, Skip, Unit};
use crate::read::table::{Location, Numbers, Row, Table};

const TRIP: &[&str] = &[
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
];
const TIME: &[&str] = &[
    "time",
    "timestamp",
    "datetime",
    "timeutc",
    "utc",
    "gpstime",
    "recordedat",
    "unixtime",
    "epoch",
    "timestampms",
    "timems",
    "times",
    "seconds",
    "ts",
    "t",
];
const HEADING: &[&str] = &["heading", "headingdeg", "bearing", "course"];
const ACCURACY: &[&str] = &["accuracy", "accuracym", "horizontalaccuracy"];

struct Columns {
    location: Location,
    trip: Option<usize>,
    date: Option<usize>,
    time: Option<usize>,
    heading: Option<Numbers>,
    accuracy: Option<Numbers>,
}

pub(super) fn read(path: &Path, text: &str) -> Result<(Vec<Vec<Entry>>, Report), ReadError> {
    let table = Table::new(path, text, "coordinates (such as `lat` and `lon`)", Location::is_in)?;
    let columns = Columns::choose(&table)?;
    let (mut trips, mut report) = (Vec::new(), Report::new(Unit::Line));
    let mut numbers = FxHashMap::default();
    for row in table.rows() {
        let row = row?;
        match table.check(&row).and_then(|()| columns.entry(&row)) {
            Ok(entry) => {
                let name = columns.trip.map_or("", |column| row.cell(column));
                let number = *numbers.entry(name.to_owned()).or_insert(trips.len());
                trips.resize_with(numbers.len(), Vec::new);
                trips[number].push(entry);
            }
            Err(skip) => report.skip(row.line, skip),
        }
    }
    Ok((trips, report))
}

impl Columns {
    fn choose(table: &Table) -> Result<Self, ReadError> {
        let header = table.header();
        // An `id` that never repeats numbers the rows, and not the trips.
        let repeats = |&column: &usize| {
            let mut seen = FxHashSet::default();
            let ids = table.rows().flatten().map(|row| row.cell(column).to_owned());
            ids.filter(|id| !id.is_empty()).any(|id| !seen.insert(id))
        };
        let numbers = |names| header.find(names).map(|column| Numbers::new(table, column));
        Ok(Self {
            location: Location::choose(table)?.expect("the header names coordinates"),
            trip: header.find(TRIP).or_else(|| header.find(&["id"]).filter(repeats)),
            date: header.find(&["date"]),
            time: header.find(TIME),
            heading: numbers(HEADING),
            accuracy: numbers(ACCURACY),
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
        let [date, clock] = [self.date, self.time].map(|at| at.map_or("", |at| row.cell(at)));
        let time = time::parse(&format!("{date} {clock}")).or_else(|fault| match clock {
            "" => Err(fault),
            _ => time::parse(clock),
        })?;
        Ok((time, point))
    }
}
