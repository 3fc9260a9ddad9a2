//! Safest routes at a stretch of 1.5, timed one by one, with the server's own work limit.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use cpu_time::ThreadTime;
use offramp_engine::Effort;
use offramp_engine::route::{HierarchySearch, Origin, Shortest, Trip};
use offramp_engine::safety::{Limit, SafestSearch};
use offramp_map::Mm;

use super::City;
use crate::harness::{Options, Row, seeded};

const STRETCH: Limit = Limit::Stretch(1.5);
const TRIES_A_TRIP: usize = 500;

pub(super) fn run(
    city: &City,
    km: RangeInclusive<u32>,
    options: &Options,
) -> Result<(String, Vec<Row>)> {
    let (roads, costs, count) = (city.roads(), city.shortest(), options.queries_or(300));
    let (mut rng, mut hierarchy, mut search) =
        (seeded::random(), HierarchySearch::default(), SafestSearch::default());
    let mut shortest = |trip: &Trip| {
        let cost = hierarchy.cost(roads.network, costs, &Shortest, trip, &mut Effort::unlimited());
        Some(Mm(cost.ok()??.try_into().ok()?))
    };
    let mut end = || city.junction(&mut rng).0;
    let trips = (0..count * TRIES_A_TRIP)
        .map(|_| roads.topology.trip(roads.network, Origin::at(end()), end()));
    let wanted = Mm(km.start() * 1_000_000)..=Mm(km.end() * 1_000_000);
    let trips: Vec<Trip> = trips
        .filter(|trip| shortest(trip).is_some_and(|length| wanted.contains(&length)))
        .take(count)
        .collect();

    // The time of each route that was proved best.
    let (mut proved_ms, mut all_ms) = (Vec::new(), Vec::new());
    for trip in &trips {
        let started = ThreadTime::try_now()?;
        let limit = STRETCH.given(shortest(trip).context("a trip has lost its route")?);
        let found = search.route(roads, trip, limit, &mut Effort::unlimited())?;
        let millis = started.try_elapsed()?.as_secs_f64() * 1e3;
        all_ms.push(millis);
        proved_ms
            .extend(found.context("the shortest route must fit")?.is_optimal.then_some(millis));
    }
    all_ms.sort_by(f64::total_cmp);
    let count = trips.len();
    let at =
        |percent: usize| all_ms.get((count * percent).div_ceil(100).saturating_sub(1)).copied();
    let within = |most: f64| {
        100.0 * proved_ms.iter().filter(|&&ms| ms <= most).count() as f64 / count as f64
    };
    let row = Row::new("offramp", all_ms.iter().sum::<f64>() * 1e3 / count as f64)
        .with("p50_ms", at(50))
        .with("p90_ms", at(90))
        .with("p99_ms", at(99))
        .with("max_ms", at(100))
        .with("proved_percent", within(f64::MAX))
        .with("proved_in_50ms_percent", within(50.0))
        .with("proved_in_500ms_percent", within(500.0));
    let about = format!("{count} trips of {} to {} km, stretch 1.5", km.start(), km.end());
    Ok((about, if count > 0 { vec![row] } else { Vec::new() }))
}
