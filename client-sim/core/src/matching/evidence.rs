//! How well one fix fits a point of a road. Every cost is -2 ln of a likelihood, so a miss of n
//! standard deviations costs n².

use offramp_map::Coordinate;

use super::Reading;
use super::drawn::Segment;
use super::plane::{Plane, Vector};

/// The variance of a vehicle's distance from the line that the map draws, in m².
const ROAD_WIDTH: f64 = 3.0 * 3.0;
/// Receivers claim more accuracy than they have, so no miss is judged by a smaller variance, in m².
const LEAST_VARIANCE: f64 = 3.0 * 3.0;
/// The variance of a heading, in radians²: 15°.
const HEADING_NOISE: f64 = 0.07;
/// Headings are sometimes wild, so no single one may decide.
const WORST_HEADING: f64 = 12.0;
/// The way from the last fix stands in for a heading at this weight, since it cuts corners.
const COURSE_WEIGHT: f64 = 0.3;

/// A fix, on a plane that has it at the origin.
pub(super) struct Evidence {
    pub(super) coordinate: Coordinate,
    pub(super) plane: Plane,
    /// With its weight.
    heading: Option<(Vector, f64)>,
    pub(super) speed: Option<f64>,
    /// The variance of the error that is new in this fix, and of all its error, in m².
    pub(super) jitter: f64,
    pub(super) variance: f64,
}

impl Evidence {
    pub(super) fn new(reading: &Reading, bias: f64) -> Self {
        let stated = reading.heading.map(|heading| (heading, 1.0));
        let heading = stated.or(reading.course.map(|course| (course, COURSE_WEIGHT)));
        Self {
            coordinate: reading.coordinate,
            plane: Plane::around(reading.coordinate),
            heading: heading.map(|(heading, weight)| {
                let (east, north) = heading.degrees().to_radians().sin_cos();
                (Vector { east, north }, weight)
            }),
            speed: reading.speed,
            jitter: reading.jitter,
            variance: reading.accuracy_m.powi(2).max(LEAST_VARIANCE) + bias,
        }
    }

    /// How far away a point of a road can be at this cost.
    pub(super) fn reach(&self, cost: f64) -> f64 {
        (cost * (self.variance + ROAD_WIDTH)).sqrt()
    }

    /// How far along its lane the fix would be, if the segment had no ends.
    pub(super) fn along(&self, segment: &Segment) -> f64 {
        segment.from - segment.start.dot(segment.direction)
    }

    /// The step from the fix to a point of a segment, and its cost.
    pub(super) fn miss(&self, segment: &Segment, along: f64) -> (Vector, f64) {
        let shift = segment.start - segment.direction.times(segment.from - along);
        let lengthwise = shift.dot(segment.direction).powi(2);
        let sideways = shift.dot(shift) - lengthwise;
        (shift, lengthwise / self.variance + sideways / (self.variance + ROAD_WIDTH))
    }

    pub(super) fn heading_cost(&self, segment: &Segment) -> f64 {
        self.heading.map_or(0.0, |(to, weight)| {
            let squared_angle = 2.0 * (1.0 - to.dot(segment.direction));
            weight * (squared_angle / HEADING_NOISE).min(WORST_HEADING)
        })
    }
}
