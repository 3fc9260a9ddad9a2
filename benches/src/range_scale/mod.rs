//! The suite `range-scale`: the generated city at its default size, and with ten times the junctions.

mod loading;

use anyhow::{Result, ensure};
use offramp_map::Mm;
use offramp_map::load::Sources;

use crate::harness::{Options, Report, Row, race};
use crate::range::methods::{self, Outcome};
use crate::range::{Case, Places};
pub(crate) use loading::load_city;

const GROWTH: u32 = 10;

/// The layers that are queried, and `None` for loading.
const CASES: [Option<Case>; 3] = [layer("fuel", Mm(3_000_000)), layer("food", Mm(1_000_000)), None];

const fn layer(name: &'static str, radius: Mm) -> Option<Case> {
    Some(Case { name, map: None, places: Places::Generated(name), radius, queries: 10_000 })
}

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    ensure!(options.map.is_none(), "this suite generates its own maps: leave out --map");
    let small = Sources::default().city_junctions;
    let sizes = [small, small * GROWTH];
    for case in options.chosen(&CASES, |case| case.map_or("load", |case| case.name))? {
        match case {
            Some(case) => queries(case, sizes, options, report)?,
            None => report.case("load", "the city and its layers", &loading::compare(sizes)?)?,
        }
    }
    Ok(())
}

fn queries(case: &Case, sizes: [u32; 2], options: &Options, report: &mut Report<'_>) -> Result<()> {
    let [small, large] = sizes.map(|junctions| case.set_up_on(city(junctions), options));
    let (small, large) = (small?, large?);
    let (small_index, large_index) = (small.index()?, large.index()?);
    let timed = race(vec![
        methods::engine("offramp-cold", small.query(), &small.origins),
        methods::engine("offramp-cold-10x", large.query(), &large.origins),
        methods::engine("offramp", small.query().with_index(Some(&small_index)), &small.origins),
        methods::engine(
            "offramp-10x",
            large.query().with_index(Some(&large_index)),
            &large.origins,
        ),
    ])?;
    let (cold, indexed) = timed.split_at(2);
    for (cold, indexed) in cold.iter().zip(indexed) {
        indexed.agrees_with(cold, Outcome::answer)?;
    }
    let mut rows = Vec::new();
    for pair in [cold, indexed] {
        rows.extend(pair.iter().zip(sizes).map(|(method, junctions)| {
            Row::new(&method.name, method.mean_us)
                .with("junctions", junctions)
                .with("time_ratio", method.mean_us / pair[0].mean_us)
                .with("places", method.mean(|outcome| outcome.result.count as f64))
                .with("exits", method.mean(|outcome| outcome.exits.count as f64))
        }));
    }
    report.case(case.name, &format!("{}, and ten times the map", small.about()), &rows)
}

fn city(junctions: u32) -> Sources {
    let mut sources = Sources::default();
    sources.city_junctions = junctions;
    sources
}
