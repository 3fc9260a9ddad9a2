//! The paper's experiments on one set of points: each heuristic, and the exact query.

use std::time::Duration;

use anyhow::{Result, ensure};
use offramp_engine::Effort;
use offramp_engine::stops::{Autonomy, Heuristic, OpenSpace};

use super::points::Points;
use super::timed;
use crate::harness::{Options, Report, Row, seeded};

/// The distance between the ends, and the range or the number of stops. The paper varies one at a time.
type Settings = [(u32, u32); 9];

const RANGES: Settings = [
    (3000, 200),
    (3000, 300),
    (3000, 400),
    (3000, 500),
    (3000, 600),
    (1000, 300),
    (2000, 300),
    (4000, 300),
    (5000, 300),
];
const COUNTS: Settings = [
    (3000, 3),
    (3000, 4),
    (3000, 5),
    (3000, 6),
    (3000, 7),
    (1000, 5),
    (2000, 5),
    (4000, 5),
    (5000, 5),
];

#[derive(Clone, Copy)]
enum Query {
    Autonomy,
    Stops,
}

/// One query, by each method.
struct Sample {
    time: Duration,
    /// Whether the route is proved best, if there is one.
    is_optimal: Option<bool>,
    guesses: [Guess; 2],
}

struct Guess {
    time: Duration,
    /// The percent by which its route is too long, and that of the points which it prunes.
    quality: Option<[f64; 2]>,
}

pub(super) fn run(
    name: &str,
    points: &Points,
    options: &Options,
    report: &mut Report<'_>,
) -> Result<()> {
    let rng = &mut seeded::random();
    for (query, kind, settings) in
        [(Query::Autonomy, "range", RANGES), (Query::Stops, "stops", COUNTS)]
    {
        let mut all = Vec::new();
        for (distance, setting) in settings {
            let trips = points.trips(distance, options.queries_or(20), rng);
            let spaces = trips.into_iter().map(|ends| OpenSpace::new(&points.index, ends));
            let samples: Vec<_> =
                spaces.map(|space| query.sample(points, space, setting)).collect::<Result<_>>()?;
            let about = format!("ends {distance} units of {} m apart", points.unit_m);
            report.case(
                &format!("{name}/{kind}-{setting}/{distance}"),
                &about,
                &query.rows(&samples),
            )?;
            all.extend(samples);
        }
        let about = format!(
            "all settings, {} points, indexed in {:.0} ms",
            points.all.len(),
            points.index_ms
        );
        report.case(&format!("{name}/{kind}"), &about, &query.rows(&all))?;
    }
    Ok(())
}

impl Query {
    fn sample(self, points: &Points, space: OpenSpace<'_>, setting: u32) -> Result<Sample> {
        let (autonomy, count) = (Autonomy::new(points.millimetres(setting)), setting as usize);
        let effort = &mut Effort::unlimited();
        let ((exact, time), [one, other]) = match self {
            Self::Autonomy => (
                timed(|| space.within_range(autonomy, effort).ok())?,
                [Heuristic::LeastDiversion(autonomy), Heuristic::Greedy(autonomy)],
            ),
            Self::Stops => (
                timed(|| space.with_stops(count, effort).ok())?,
                [Heuristic::NearestToLegs(count), Heuristic::LocalOptimum(count)],
            ),
        };
        let least = exact.as_ref().map_or(f64::INFINITY, |route| route.metres);
        let guess = |heuristic| {
            let (metres, time) = timed(|| space.guess(heuristic))?;
            ensure!(
                metres.is_none_or(|metres| metres > least - 1e-3),
                "{heuristic:?} beat the exact search"
            );
            let kept = |metres| space.places_within(metres) as f64 / points.all.len() as f64;
            let quality = metres.map(|metres| {
                [metres / least - 1.0, 1.0 - kept(metres)].map(|share| 100.0 * share)
            });
            Ok(Guess { time, quality })
        };
        Ok(Sample {
            time,
            is_optimal: exact.map(|route| route.is_optimal),
            guesses: [guess(one)?, guess(other)?],
        })
    }

    fn rows(self, samples: &[Sample]) -> Vec<Row> {
        // The most excess that the paper reports for each.
        let heuristics = match self {
            Self::Autonomy => [("ldm", 0.04), ("ghm", 0.04)],
            Self::Stops => [("k-ldm", 0.003), ("lom", 0.86)],
        };
        let mut rows = Vec::new();
        for (index, (name, paper)) in heuristics.into_iter().enumerate() {
            let guesses = samples.iter().map(|sample| &sample.guesses[index]);
            let found: Vec<[f64; 2]> = guesses.clone().filter_map(|guess| guess.quality).collect();
            let mean = |figure: usize| {
                found.iter().map(|both| both[figure]).sum::<f64>() / found.len() as f64
            };
            rows.push(
                Row::of_times(name, guesses.map(|guess| guess.time).collect())
                    .with("routes", found.len())
                    .with("excess_pct", mean(0))
                    .with("paper_excess_pct", paper)
                    .with("pruned_pct", mean(1))
                    .with("paper_pruned_pct", 98.0),
            );
        }
        let proofs = samples.iter().filter_map(|sample| sample.is_optimal);
        rows.push(
            Row::of_times("offramp", samples.iter().map(|sample| sample.time).collect())
                .with("routes", proofs.clone().count())
                .with("unproved", proofs.filter(|is_optimal| !is_optimal).count()),
        );
        rows
    }
}
