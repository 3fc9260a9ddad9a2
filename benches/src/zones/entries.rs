//! The paper's preferred routes among circles: a path of shortest bridges in the graph for a range of
//! alpha, whose entry and exit points are then optimised a zone at a time.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use offramp_engine::Effort;
use offramp_engine::search::Dijkstra;
use offramp_engine::zones::{Field, Part, Point};

/// The paper finds that more gain nothing.
const ITERATIONS: usize = 2;

/// How the equation for one zone's entry and exit is solved.
#[derive(Clone, Copy)]
pub(super) enum Solver {
    /// False position.
    Iteration,
    /// A Taylor expansion, which leaves a cubic.
    Cubic,
}

#[derive(Default)]
pub(super) struct PaperSearch {
    /// A cost's bits, and the part before.
    search: Dijkstra<(u64, Option<u32>)>,
}

fn apart(a: Point, b: Point) -> f64 {
    ((a.x - b.x).powi(2) + (a.y - b.y).powi(2)).sqrt()
}

impl PaperSearch {
    /// The cost on the plane.
    pub(super) fn cost(
        &mut self,
        field: &Field,
        alpha: f64,
        ends: [Point; 2],
        solver: Option<Solver>,
    ) -> Result<f64> {
        let ends = ends.map(|end| Part::circle(end, 0.0));
        let between = self.circles(field, alpha, &ends)?.into_iter().map(|part| field.part(part));
        let stations: Vec<&Part> =
            [&ends[0]].into_iter().chain(between).chain([&ends[1]]).collect();
        let mut line: Vec<Point> =
            stations.windows(2).flat_map(|two| two[0].bridge(two[1])).collect();
        let cost = |line: &[Point]| -> f64 {
            let legs = line.windows(2).zip([1.0, alpha].into_iter().cycle());
            legs.map(|(leg, price)| price * apart(leg[0], leg[1])).sum()
        };
        for (index, circle) in stations[1..stations.len() - 1].iter().enumerate() {
            let local = &mut line[2 * index..2 * index + 4];
            let (from, to) = (local[0], local[3]);
            let found = solver.and_then(|solver| crossing(circle, [from, to], alpha, solver));
            if let Some([entry, exit]) = found
                && cost(&[from, entry, exit, to]) < cost(local)
            {
                (local[1], local[2]) = (entry, exit);
            }
        }
        Ok(cost(&line))
    }

    fn circles(&mut self, field: &Field, alpha: f64, ends: &[Part; 2]) -> Result<Vec<u32>> {
        self.search.reset(field.part_count());
        for link in field.scan(&ends[0], None, alpha) {
            self.search.offer(link.part as usize, (link.gap.to_bits(), None));
        }
        let (mut least, mut last) = (ends[0].gap(&ends[1]), None);
        while let Some((at, (cost, before))) = self.search.settle_if(|at| at.0 < least.to_bits()) {
            let (number, part) = (at as u32, field.part(at as u32));
            let [_, entry] = before.map_or(&ends[0], |before| field.part(before)).bridge(part);
            let cost_to = |next: &Part| {
                let [exit, end] = part.bridge(next);
                f64::from_bits(cost) + alpha * apart(entry, exit) + apart(exit, end)
            };
            if cost_to(&ends[1]) < least {
                (least, last) = (cost_to(&ends[1]), Some(number));
            }
            for link in field.links(number, alpha, &mut Effort::unlimited())? {
                // Overlapping circles can be a step of no cost, and a tie must not make a cycle.
                let cost = cost_to(field.part(link.part)) + 1e-6;
                self.search.offer(link.part as usize, (cost.to_bits(), Some(number)));
            }
        }
        let before = |&part: &u32| self.search.label(part as usize)?.1;
        let mut parts: Vec<u32> = std::iter::successors(last, before).collect();
        parts.reverse();
        Ok(parts)
    }
}

/// The entry and the exit between two points outside a circle. The lines to both pass its centre at
/// one distance `r`, which is alpha times that of the chord.
fn crossing(circle: &Part, ends: [Point; 2], alpha: f64, solver: Solver) -> Option<[Point; 2]> {
    let radius = circle.radius;
    let [a, d] = ends.map(|end| apart(end, circle.centre) / radius);
    let [from, to] = ends.map(|end| (end.y - circle.centre.y).atan2(end.x - circle.centre.x));
    let turn = (to - from + PI).rem_euclid(TAU) - PI;
    let half = turn.abs() / 2.0;
    let shift = |r: f64, far: f64| (r / far).acos() - r.acos();
    let r = match solver {
        _ if a <= 1.0 || d <= 1.0 => return None,
        Solver::Iteration => {
            let excess = |r: f64| r - alpha * (half - (shift(r, a) + shift(r, d)) / 2.0).cos();
            false_position(excess, alpha)
        }
        Solver::Cubic => {
            // (1 - X²) = (1 - 2X / alpha + 1 / alpha²) r², with X = x + slope r.
            let (x, slope) = (half.sin(), half.cos() * (1.0 / a + 1.0 / d) / 2.0);
            let second = 1.0 - 2.0 * x / alpha + alpha.powi(-2) + slope * slope;
            let roots = cubic([-2.0 * slope / alpha, second, 2.0 * x * slope, x * x - 1.0]);
            roots.into_iter().find(|root| (0.0..=alpha).contains(root))?
        }
    };
    let angles = [from + turn.signum() * shift(r, a), to - turn.signum() * shift(r, d)];
    Some(angles.map(|angle| circle.centre + Point { x: angle.cos(), y: angle.sin() } * radius))
}

/// A root between 0 and `high`, where the function rises through it.
fn false_position(function: impl Fn(f64) -> f64, high: f64) -> f64 {
    let (mut ends, mut root) = ([0.0, high].map(|at| (at, function(at))), 0.0);
    for _ in 0..ITERATIONS {
        let [(low, below), (high, above)] = ends;
        root = (low * above - high * below) / (above - below);
        let value = function(root);
        ends[usize::from(value > 0.0)] = (root, value);
    }
    root
}

/// The real roots, some of them more than once. The highest power comes first.
fn cubic([a, b, c, d]: [f64; 4]) -> [f64; 3] {
    let [b, c, d] = [b, c, d].map(|term| term / a);
    let (p, q) = (c - b * b / 3.0, 2.0 * b.powi(3) / 27.0 - b * c / 3.0 + d);
    let discriminant = (q / 2.0).powi(2) + (p / 3.0).powi(3);
    let (size, root) = (2.0 * (-p / 3.0).sqrt(), discriminant.sqrt());
    [0.0, 1.0, 2.0].map(|k| match discriminant > 0.0 {
        true => (root - q / 2.0).cbrt() - (root + q / 2.0).cbrt() - b / 3.0,
        false => size * (((3.0 * q / (p * size)).acos() - TAU * k) / 3.0).cos() - b / 3.0,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_solvers_come_close_to_the_best_of_all_entries_and_exits() {
        let circle = Part::circle(Point::zero(), 1.0);
        let ends = [Point { x: -6.0, y: 1.0 }, Point { x: 4.0, y: 3.0 }];
        let cost = |[b, c]: [Point; 2]| apart(ends[0], b) + 0.5 * apart(b, c) + apart(c, ends[1]);
        let border = || (0..720).map(|step| Point::from((f64::from(step) * PI / 360.0).sin_cos()));
        let all = border().flat_map(|entry| border().map(move |exit| cost([entry, exit])));
        let least = all.fold(f64::MAX, f64::min);
        for solver in [Solver::Iteration, Solver::Cubic] {
            assert!(cost(crossing(&circle, ends, 0.5, solver).unwrap()) < least + 1e-3);
        }
    }
}
