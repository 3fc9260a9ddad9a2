//! Incidents from a table or from GeoJSON. They are read as places are, and their time, kind and
//! weight are then taken from the other columns.

use std::collections::BTreeSet;
use std::path::Path;

use super::places::{self, PlaceFile};
use super::table::{is_missing, key};
use super::{ReadError, minute_of_day, shape};
use crate::safety::{Incident, IncidentFilter};
use crate::{Network, Place};

const WEIGHT: &[&str] = &["weight"];
/// Parts of titles, the likeliest first.
const TIME: &[&str] = &["occ", "time", "hour", "date", "zeit", "stunde", "heure", "hora", "tm"];
/// How many entries are looked at to choose a column.
const SAMPLE: usize = 2_000;

/// The titles that the user has given. The others are found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Columns {
    pub(crate) time: Option<String>,
    pub(crate) kind: Option<String>,
    pub(crate) weight: Option<String>,
}

/// The incidents that pass the filter, and a line for the log.
pub(crate) fn read(
    path: &Path,
    network: &Network,
    columns: &Columns,
    filter: &IncidentFilter,
) -> Result<(Vec<Incident>, String), ReadError> {
    let PlaceFile { places, report } = places::read(path, network)?;
    let (incidents, remarks) = Entries::new(&places)
        .select(columns, filter)
        .map_err(|fault| ReadError::new(path, fault))?;
    Ok((incidents, format!("{report}{remarks}")))
}

struct Entries<'a> {
    places: &'a [Place],
    titles: Vec<&'a str>,
}

/// The reader of places takes a column such as `title` or `label` as the name.
const NAME: &str = "name";

fn cell<'a>(place: &'a Place, title: &str) -> &'a str {
    let found = place.properties.iter().find(|(own, _)| own == title);
    found.map_or(if title == NAME { &place.name } else { "" }, |(_, value)| value)
}

fn minute(place: &Place, title: &str, is_hour: bool) -> Option<u16> {
    match cell(place, title).parse::<f64>() {
        Ok(hour @ 0.0..=24.0) if is_hour => Some((hour * 60.0) as u16 % (24 * 60)),
        _ => minute_of_day(cell(place, title)),
    }
}

impl<'a> Entries<'a> {
    fn new(places: &'a [Place]) -> Self {
        let mut seen = BTreeSet::new();
        let all = places.iter().flat_map(|place| &place.properties).map(|(title, _)| &**title);
        let name = places.iter().any(|place| !place.name.is_empty()).then_some(NAME);
        Self { places, titles: all.chain(name).filter(|&title| seen.insert(title)).collect() }
    }

    fn select(
        &self,
        columns: &Columns,
        filter: &IncidentFilter,
    ) -> Result<(Vec<Incident>, String), String> {
        self.named(&columns.time).and(self.named(&columns.kind))?;
        let time = filter.hours.map(|_| self.time_column(columns)).transpose()?;
        let kind = filter.kinds.first().map(|_| self.kind_column(columns, filter)).transpose()?;
        let weight = self.named(&columns.weight)?;
        let weight =
            weight.or(self.titles.iter().copied().find(|title| WEIGHT.contains(&&*key(title))));
        let is_hour = time.is_some_and(|title| self.holds_hours(title));

        let (mut incidents, mut untimed) = (Vec::new(), 0);
        for place in self.places {
            let minute = time.and_then(|title| minute(place, title, is_hour));
            untimed += usize::from(time.is_some() && minute.is_none());
            if filter.passes(minute, kind.map_or("", |title| cell(place, title))) {
                incidents.push(weighed(place, weight.map_or("", |title| cell(place, title)))?);
            }
        }
        let chosen = [("times", time), ("kinds", kind), ("weights", weight)].into_iter();
        let mut remarks: String = (chosen.filter_map(|(what, title)| Some((what, title?))))
            .map(|(what, title)| format!("; {what} from `{}`", shape::excerpt(title)))
            .collect();
        if untimed > 0 {
            remarks += &format!("; {untimed} left out for want of a time");
        }
        if incidents.is_empty() {
            return Err(format!(
                "none of its incidents is of the hours and kinds asked for{remarks}"
            ));
        }
        Ok((incidents, remarks))
    }

    fn named(&self, asked: &Option<String>) -> Result<Option<&'a str>, String> {
        let find = |asked: &String| {
            let found = self.titles.iter().copied().find(|title| key(title) == key(asked));
            found.ok_or_else(|| format!("no column `{asked}` has values; {}", self.listed()))
        };
        asked.as_ref().map(find).transpose()
    }

    fn listed(&self) -> String {
        let titles: Vec<String> =
            self.titles.iter().take(40).map(|title| shape::excerpt(title)).collect();
        format!("besides coordinates it has [{}]", titles.join(", "))
    }

    fn sample(&self) -> impl Iterator<Item = &'a Place> + use<'a> {
        self.places.iter().step_by(self.places.len() / SAMPLE + 1)
    }

    /// Whether 22 means ten at night, and not 00:22.
    fn holds_hours(&self, title: &str) -> bool {
        self.sample().filter_map(|place| cell(place, title).parse::<f64>().ok()).all(|n| n <= 24.0)
    }

    /// A column of dates may carry a dummy midnight, and one of years or days may pass for times.
    fn time_column(&self, columns: &Columns) -> Result<&'a str, String> {
        let ranked = self.titles.iter().filter_map(|&title| {
            let (name, is_hour) = (key(title), self.holds_hours(title));
            let rank = TIME.iter().position(|part| name.contains(part))?;
            let is_calendar = ["year", "month", "week"].iter().any(|part| name.contains(part))
                || name.ends_with("day") && !name.ends_with("ofday");
            let minutes: BTreeSet<u16> =
                self.sample().filter_map(|place| minute(place, title, is_hour)).collect();
            (!is_calendar && minutes.last() > Some(&0))
                .then_some(((minutes.len() == 1, rank), title))
        });
        let found = || ranked.min_by_key(|&(rank, _)| rank).map(|(_, title)| title);
        self.named(&columns.time)?.or_else(found).ok_or_else(|| {
            format!(
                "`hours` needs a column with times of day; name one with time-column=; {}",
                self.listed()
            )
        })
    }

    /// The column that holds the most of the kinds asked for. A kind that it lacks is a slip.
    fn kind_column(&self, columns: &Columns, filter: &IncidentFilter) -> Result<&'a str, String> {
        let lacking = |title: &str| -> Vec<&String> {
            let holds =
                |kind: &str| self.places.iter().any(|at| cell(at, title).to_lowercase() == kind);
            filter.kinds.iter().filter(|kind| !holds(kind)).collect()
        };
        let likeliest = || self.titles.iter().copied().min_by_key(|title| lacking(title).len());
        let title = self.named(&columns.kind)?.or_else(likeliest).unwrap_or_default();
        match lacking(title).first() {
            None => Ok(title),
            Some(kind) => Err(format!("no incident is of the kind `{kind}`; {}", self.listed())),
        }
    }
}

fn weighed(place: &Place, text: &str) -> Result<Incident, String> {
    let weight = if is_missing(text) { Some(1.0) } else { text.replace(',', ".").parse().ok() };
    weight.and_then(|weight| Incident::new(place.coordinate, weight)).ok_or_else(|| {
        let [id, text] = [&place.id, text].map(shape::excerpt);
        format!("incident {id}: the weight `{text}` is not a number from 0 to 1000000")
    })
}
