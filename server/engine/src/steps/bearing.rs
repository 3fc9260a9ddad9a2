//! The bearings of roads at their junctions, in degrees clockwise from north.
//!
//! They are measured on a local plane, with a polynomial for the arctangent: a step needs an angle
//! to a degree at best, and needs hundreds of them in the time of one route.

use offramp_map::{Coordinate, Direction, METRES_PER_DEGREE, Network, RoadId, Stretch};

/// A road's bearing is that of its point this far from the junction. The first metres of a line
/// often only bend it toward the middle of the junction.
const LOOK_AHEAD_M: f32 = 15.0;
/// Coordinates are in units of 10⁻⁷ degrees.
const METRES_PER_UNIT: f32 = (METRES_PER_DEGREE / 1e7) as f32;
/// Bearings are whole numbers of these, so that twelve bits hold one exactly.
pub(super) const PARTS_A_DEGREE: f32 = 8.0;
const HALF_CIRCLE: i64 = 1_800_000_000;

/// An equirectangular projection, which is good near any latitude without a call of `cos`.
#[derive(Clone, Copy)]
struct Plane {
    origin: [i32; 2],
    metres_east_per_unit: f32,
}

impl Plane {
    fn around(origin: Coordinate) -> Self {
        let origin = origin.e7();
        let square = (origin[0] as f32 * 1e-7_f32.to_radians()).powi(2);
        let cosine = 1.0 - square * (0.499_935 - square * (0.041_507 - square * 0.001_276));
        Self { origin, metres_east_per_unit: METRES_PER_UNIT * cosine }
    }

    /// Metres east and north of the origin.
    fn project(self, point: Coordinate) -> [f32; 2] {
        let [lat, lon] = point.e7();
        let mut east = i64::from(lon) - i64::from(self.origin[1]);
        if east.abs() > HALF_CIRCLE {
            east -= 2 * HALF_CIRCLE * east.signum();
        }
        [east as f32 * self.metres_east_per_unit, (lat - self.origin[0]) as f32 * METRES_PER_UNIT]
    }
}

/// The bearing on which one sets off along a whole road.
pub(super) fn leaving(network: &Network, road: RoadId, direction: Direction) -> f32 {
    let line = network.line(road).iter().copied();
    match direction {
        Direction::Forward => of_line(line),
        Direction::Backward => of_line(line.rev()),
    }
}

/// The turn that a leg makes between the end of `before` and the start of `after`, seen from
/// twice as far as a road's bearing is, and across other junctions.
pub(super) fn wide_angle(network: &Network, before: &[Stretch], after: &[Stretch]) -> f32 {
    let seen = |stretches: &mut dyn Iterator<Item = &Stretch>, along: Direction| {
        let mut lines = stretches.map(|it| (network.line(it.road), it.direction() == along));
        let mut sight: Option<BearingProbe> = None;
        let found = lines.find_map(|(line, is_forward)| {
            let point = |at: usize| line[if is_forward { at } else { line.len() - 1 - at }];
            let sight =
                sight.get_or_insert_with(|| BearingProbe::new(point(0), 2.0 * LOOK_AHEAD_M));
            (1..line.len()).find_map(|at| sight.pass(point(at)))
        });
        found.or(sight.map(|sight| sight.last)).map_or(0.0, of_vector)
    };
    let back = seen(&mut before.iter().rev(), Direction::Backward);
    angle(angle(180.0, back), seen(&mut after.iter(), Direction::Forward))
}

/// The turn from one bearing to another: from -180 degrees (left) to 180 (right).
pub(super) fn angle(before: f32, after: f32) -> f32 {
    let angle = after - before;
    angle - if angle.abs() > 180.0 { 360.0_f32.copysign(angle) } else { 0.0 }
}

/// From the start of a line to its point [`LOOK_AHEAD_M`] along, or its end.
fn of_line(mut line: impl Iterator<Item = Coordinate>) -> f32 {
    let Some(start) = line.next() else { return 0.0 };
    let mut sight = BearingProbe::new(start, LOOK_AHEAD_M);
    of_vector(line.find_map(|point| sight.pass(point)).unwrap_or(sight.last))
}

/// A look along a line, from its start.
#[derive(Clone, Copy)]
struct BearingProbe {
    plane: Plane,
    last: [f32; 2],
    left_m: f32,
}

impl BearingProbe {
    fn new(start: Coordinate, metres: f32) -> Self {
        Self { plane: Plane::around(start), last: [0.0; 2], left_m: metres }
    }

    /// Takes the line's next point. Gives a vector toward the point sought, once that is passed.
    fn pass(&mut self, point: Coordinate) -> Option<[f32; 2]> {
        let (Self { last, left_m, .. }, point) = (*self, self.plane.project(point));
        let [east, north] = [point[0] - last[0], point[1] - last[1]];
        let length = (east * east + north * north).sqrt();
        (self.last, self.left_m) = (point, left_m - length);
        (length >= left_m)
            .then_some([last[0] * length + east * left_m, last[1] * length + north * left_m])
    }
}

/// From -180 to 180, to a quarter of a degree.
fn of_vector([east, north]: [f32; 2]) -> f32 {
    let (x, y) = (east.abs(), north.abs());
    let ratio = (if x < y { x } else { y }) / (if x < y { y } else { x } + f32::MIN_POSITIVE);
    let octant = ratio * (45.0 + 15.64 * (1.0 - ratio));
    let quadrant = if x > y { 90.0 - octant } else { octant };
    let half = if north < 0.0 { 180.0 - quadrant } else { quadrant };
    ((half * PARTS_A_DEGREE + 0.5) as u16 as f32 / PARTS_A_DEGREE).copysign(east)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bearings_are_within_a_degree_of_the_great_circles_all_over_the_globe() {
        for (lat, lon) in [(0.0, 0.0), (45.0, 9.0), (-78.0, 166.0), (-17.0, 179.9999)] {
            let from = Coordinate::new(lat, lon).unwrap();
            for (north, east) in (0..72).map(|step| f64::from(step * 5).to_radians().sin_cos()) {
                let to_lon = (lon + east / 1e3 + 180.0) % 360.0 - 180.0;
                let to = Coordinate::new(lat + north / 1e3, to_lon).unwrap();
                let exact = angle(0.0, from.heading_to(to).degrees() as f32);
                assert!(angle(exact, of_line([from, to].into_iter())).abs() < 1.0, "{from} {to}");
            }
        }
    }
}
