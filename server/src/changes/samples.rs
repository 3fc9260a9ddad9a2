//! Compares two lines on the ground: whether one runs along the other, and in which direction.

use offramp_map::{Coordinate, METRES_PER_DEGREE};

/// Lines are compared at points about this far apart.
const SAMPLE_M: f64 = 2.0;
const MOST_SAMPLES: f64 = 500.0;
/// The directions of two lines are compared at about so many points of each.
const PROBES: usize = 16;

/// Points along a line, from end to end.
#[derive(Debug)]
pub struct SampledLine<'a> {
    line: &'a [Coordinate],
    pub(super) points: Vec<Coordinate>,
    pub(super) gap_m: f64,
    length_m: f64,
}

impl<'a> SampledLine<'a> {
    /// Takes them every few metres, or more thinly from a long line.
    pub fn of(line: &'a [Coordinate]) -> Self {
        let pieces = || line.windows(2).map(|ends| (ends[0], ends[1], ends[0].metres_to(ends[1])));
        let length_m: f64 = pieces().map(|(.., metres)| metres).sum();
        let gap_m = (length_m / 20.0).clamp(0.01, SAMPLE_M).max(length_m / MOST_SAMPLES);
        let points = pieces().flat_map(|(from, to, metres)| {
            let count = (metres / gap_m).ceil();
            (0..count as u32).map(move |step| from.toward(to, f64::from(step) / count))
        });
        Self { line, points: points.chain(line.last().copied()).collect(), gap_m, length_m }
    }

    /// Whether most of the shorter of two lines runs along the other. A road that only meets it at a
    /// junction does not.
    pub fn overlaps(&self, other: &Self, metres: f64) -> bool {
        let (short, long) =
            if self.length_m <= other.length_m { (self, other) } else { (other, self) };
        let within = metres.min(short.length_m / 4.0).max(long.gap_m * 0.6);
        let is_along = |at: &&Coordinate| long.points.iter().any(|on| on.metres_to(**at) <= within);
        short.points.iter().filter(is_along).count() * 3 > short.points.len() * 2
    }

    /// The same, without the allowance for the gaps between the longer line's points. With that, a stub of a
    /// metre overlaps every road that it meets.
    pub(super) fn overlaps_closely(&self, other: &Self, metres: f64) -> bool {
        let (short, long) =
            if self.length_m <= other.length_m { (self, other) } else { (other, self) };
        let within = metres.min(short.length_m / 4.0);
        let is_along = |at: &&Coordinate| Projection::of(**at, long.line).off_m <= within;
        short.points.iter().filter(is_along).count() * 3 > short.points.len() * 2
    }

    /// Whether two lines run in opposite directions where they are nearest to each other.
    pub(super) fn runs_against(&self, other: &Self) -> bool {
        let agreement = |one: &Self, other: &Self| -> f64 {
            let probes = one.points.windows(2).step_by(one.points.len() / PROBES + 1);
            let votes = probes.map(|step| {
                let [from, to] = [step[0], step[1]].map(|at| Projection::of(at, other.line));
                let gained_m = (to.share - from.share) * other.length_m;
                (gained_m / one.gap_m).clamp(-1.0, 1.0) / (1.0 + from.off_m * from.off_m)
            });
            votes.sum()
        };
        agreement(self, other) + agreement(other, self) < 0.0
    }
}

/// The point of a line that is nearest to another.
#[derive(Clone, Copy, Debug)]
pub struct Projection {
    /// How far off the other point lies.
    pub off_m: f64,
    /// How much of the line comes before it, from 0 to 1.
    pub share: f64,
}

impl Projection {
    /// Works in the plane around `at`, which is exact enough for a point that is near the line.
    pub fn of(at: Coordinate, line: &[Coordinate]) -> Self {
        let shrink = at.lat().to_radians().cos();
        let local = |point: Coordinate| {
            let east = (point.lon() - at.lon() + 540.0) % 360.0 - 180.0;
            [east * shrink, point.lat() - at.lat()].map(|degrees| degrees * METRES_PER_DEGREE)
        };
        let (mut off_m, mut along_m, mut length_m) = (f64::INFINITY, 0.0, 0.0);
        for ends in line.windows(2) {
            let ([x, y], [end_x, end_y]) = (local(ends[0]), local(ends[1]));
            let (east, north) = (end_x - x, end_y - y);
            let squared = (east * east + north * north).max(f64::MIN_POSITIVE);
            let part = (-(x * east + y * north) / squared).clamp(0.0, 1.0);
            let metres = (x + part * east).hypot(y + part * north);
            if metres < off_m {
                (off_m, along_m) = (metres, length_m + part * squared.sqrt());
            }
            length_m += squared.sqrt();
        }
        Self { off_m, share: along_m / length_m.max(f64::MIN_POSITIVE) }
    }
}
