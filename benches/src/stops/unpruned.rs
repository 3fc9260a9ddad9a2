//! The paper's exact searches over all of 10,000 points, with no first route and no ellipse.

use anyhow::{Result, ensure};
use offramp_engine::Effort;
use offramp_engine::search::Dijkstra;
use offramp_engine::stops::{Autonomy, OpenSpace};
use offramp_map::{Coordinate, EARTH_RADIUS_M};

use super::points::Points;
use crate::harness::{Method, Options, Report, Row, race, seeded};

const COUNT: usize = 3;

type Vector = [f64; 3];

fn vector(at: Coordinate) -> Vector {
    let (lat, lon) = (at.lat().to_radians(), at.lon().to_radians());
    [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()].map(|share| share * EARTH_RADIUS_M)
}

fn chord2(one: Vector, other: Vector) -> f64 {
    (0..3).map(|axis| (one[axis] - other[axis]).powi(2)).sum()
}

fn metres(one: Vector, other: Vector) -> f64 {
    2.0 * EARTH_RADIUS_M * (chord2(one, other).sqrt() / EARTH_RADIUS_M / 2.0).asin()
}

/// The way between two points, if it is below a limit. The chord rules most out cheaply.
#[inline]
fn metres_below(one: Vector, other: Vector, limit: f64) -> Option<f64> {
    (limit > 0.0 && chord2(one, other) < limit * limit)
        .then(|| metres(one, other))
        .filter(|&way| way < limit)
}

fn a_star(
    points: &[Vector],
    [from, to]: [Vector; 2],
    range: f64,
    search: &mut Dijkstra<(u64, u64)>,
) -> Option<f64> {
    search.reset(points.len());
    let (mut at, mut so_far) = (from, 0.0);
    while metres(at, to) > range {
        for (index, &next) in points.iter().enumerate() {
            if let Some(leg) = metres_below(at, next, range) {
                let length: f64 = so_far + leg;
                search.offer(index, ((length + metres(next, to)).to_bits(), length.to_bits()));
            }
        }
        let (index, (_, length)) = search.settle()?;
        (at, so_far) = (points[index], f64::from_bits(length));
    }
    Some(so_far + metres(at, to))
}

/// With three stops a walk can repeat one only by going straight back, so the two best ways to each
/// point, by different points before it, are enough to be exact.
fn bellman_ford(points: &[Vector], [from, to]: [Vector; 2]) -> f64 {
    let none = (f64::INFINITY, usize::MAX);
    let mut ways: Vec<_> =
        points.iter().map(|&at| [(metres(from, at), usize::MAX), none]).collect();
    for _ in 1..COUNT {
        let onward = |(index, &at): (usize, &Vector)| {
            let mut best = [none; 2];
            for (before, [first, second]) in
                ways.iter().enumerate().filter(|&(before, _)| before != index)
            {
                let so_far = if first.1 == index { second.0 } else { first.0 };
                if let Some(leg) = metres_below(points[before], at, best[1].0 - so_far) {
                    let way = (so_far + leg, before);
                    best = if way.0 < best[0].0 { [way, best[0]] } else { [best[0], way] };
                }
            }
            best
        };
        ways = points.iter().enumerate().map(onward).collect();
    }
    ways.iter()
        .zip(points)
        .map(|(ways, &at)| ways[0].0 + metres(at, to))
        .fold(f64::INFINITY, f64::min)
}

pub(super) fn run(name: &str, options: &Options, report: &mut Report<'_>) -> Result<()> {
    let points = Points::uniform(10_000)?;
    let vectors: Vec<Vector> = points.all.iter().copied().map(vector).collect();
    let trips = points.trips(3000, options.queries_or(200), &mut seeded::random());
    let (space, mut search) = (|ends| OpenSpace::new(&points.index, ends), Dijkstra::default());
    let autonomy = Autonomy::new(points.millimetres(300));
    let by_range = vec![
        Method::new("a-star", &trips, |ends| {
            Ok(a_star(&vectors, ends.map(vector), 300.0 * points.unit_m, &mut search))
        }),
        Method::new("offramp", &trips, |ends| {
            Ok(space(ends)
                .within_range(autonomy, &mut Effort::unlimited())
                .ok()
                .map(|route| route.metres))
        }),
    ];
    let few = &trips[..trips.len().div_ceil(40)];
    let by_count = vec![
        Method::new("bellman-ford", few, |ends| Ok(Some(bellman_ford(&vectors, ends.map(vector))))),
        Method::new("offramp", few, |ends| {
            Ok(Some(space(ends).with_stops(COUNT, &mut Effort::unlimited())?.metres))
        }),
    ];
    for (setting, methods) in [("range-300", by_range), ("stops-3", by_count)] {
        let timed = race(methods)?;
        for (theirs, ours) in timed[0].answers.iter().zip(&timed[1].answers) {
            let gap = theirs.unwrap_or(-1.0) - ours.unwrap_or(-1.0);
            ensure!(gap.abs() < 1e-3, "the methods disagree: {theirs:?} against {ours:?}");
        }
        let rows = timed.iter().map(|method| {
            Row::new(&method.name, method.mean_us)
                .with("speedup", timed[0].mean_us / method.mean_us)
        });
        let about =
            format!("{} trips of 3000 units among 10,000 uniform points", timed[0].answers.len());
        report.case(&format!("{name}/{setting}"), &about, &Vec::from_iter(rows))?;
    }
    Ok(())
}
