//! The suite `safest`: the safest nearby places against the paper's methods, safest routes by their
//! length, and how much safer both are than the nearest and the shortest.

mod city;
mod gain;
mod nearby;
pub mod paper;
mod routes;
mod updating;

use anyhow::{Context, Result};

use crate::harness::{Options, Report};
use city::City;
use nearby::Parameters;

#[derive(Clone, Copy)]
enum Case {
    Nearby(Parameters),
    /// Trips whose shortest routes are of so many kilometres, at least and at most.
    Routes(u32, u32),
    /// A map and the value of `--incidents`, both in the data folder.
    Gain(&'static str, &'static str),
}

const NEW_YORK: &str = "USA-road-d.NY.gr.gz";
const SHOOTINGS: &str = "new-york-shootings.csv";
const DEFAULT: Parameters =
    Parameters { k: 10, stretch: 2.0, scores: 10, density: 0.01, queries: 200 };
const CASES: &[(&str, Case)] = &[
    ("default", Case::Nearby(DEFAULT)),
    ("k-1", Case::Nearby(Parameters { k: 1, ..DEFAULT })),
    ("k-5", Case::Nearby(Parameters { k: 5, ..DEFAULT })),
    ("k-25", Case::Nearby(Parameters { k: 25, queries: 40, ..DEFAULT })),
    ("k-50", Case::Nearby(Parameters { k: 50, queries: 20, ..DEFAULT })),
    ("stretch-1.25", Case::Nearby(Parameters { stretch: 1.25, ..DEFAULT })),
    ("stretch-1.5", Case::Nearby(Parameters { stretch: 1.5, ..DEFAULT })),
    ("stretch-1.75", Case::Nearby(Parameters { stretch: 1.75, ..DEFAULT })),
    ("scores-5", Case::Nearby(Parameters { scores: 5, ..DEFAULT })),
    ("scores-15", Case::Nearby(Parameters { scores: 15, ..DEFAULT })),
    ("density-0.1", Case::Nearby(Parameters { density: 0.001, queries: 20, ..DEFAULT })),
    ("density-10", Case::Nearby(Parameters { density: 0.1, ..DEFAULT })),
    ("route-to-10km", Case::Routes(1, 10)),
    ("route-10km", Case::Routes(9, 10)),
    ("route-20km", Case::Routes(19, 21)),
    ("gain-day", Case::Gain(NEW_YORK, "new-york-shootings.csv,hours=05:00-22:00")),
    ("gain-night", Case::Gain(NEW_YORK, "new-york-shootings.csv,hours=22:00-05:00")),
    ("gain-baltimore", Case::Gain("baltimore.osm.pbf", "baltimore-crashes.csv,radius=100m")),
];

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let mut new_york = None;
    for &(name, case) in options.chosen(CASES, |case| case.0)? {
        let own;
        let city = match (case, &mut new_york) {
            (Case::Gain(map, incidents), _) => {
                own = City::load(options, map, incidents)?;
                &own
            }
            (_, Some(city)) => &*city,
            (_, none) => &*none.insert(City::load(options, NEW_YORK, SHOOTINGS)?),
        };
        let (about, rows) = match case {
            Case::Nearby(parameters) => nearby::run(city, parameters, options),
            Case::Routes(least, most) => routes::run(city, least..=most, options),
            Case::Gain(..) => gain::run(city, options),
        }
        .with_context(|| format!("case {name}"))?;
        report.case(name, &about, &rows)?;
    }
    Ok(())
}
