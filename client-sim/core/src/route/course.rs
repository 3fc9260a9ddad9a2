//! One route, laid out so that a position or a fix can be found along it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use offramp_map::{Coordinate, Heading, polyline};
use offramp_messages::v1 as pb;

use super::itinerary::Itinerary;
use crate::Malformed;
use crate::matching::{Plane, Reading};

/// A fix is on the route if it is within this many times its accuracy, or within `LEAST_WIDTH_M`.
const ACCURACIES: f64 = 4.0;
const LEAST_WIDTH_M: f64 = 20.0;
/// Among the points that fit a fix, a metre farther along the route counts as this much beside it.
const METRES_ASIDE_A_METRE: f64 = 0.02;

/// Distances along it are millimetres from its start.
#[derive(Debug)]
pub(super) struct Course {
    pub(super) route: Arc<pb::Route>,
    /// The other routes that came with it.
    pub(super) alternatives: Vec<Arc<pb::Route>>,
    /// How many of the trip's via points lie behind its start.
    pub(super) via_behind: u32,
    pub(super) itinerary: Itinerary,
    /// Where each stretch ends.
    ends: Vec<u64>,
    /// Each point of its line, and how far along it is if the line is stretched to the route's length.
    line: Vec<(Coordinate, u64)>,
}

/// A point of a course.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Mark {
    pub(super) along: u64,
    pub(super) stretch: usize,
}

impl Course {
    pub(super) fn new(
        route: pb::Route,
        alternatives: Vec<pb::Route>,
        via_behind: u32,
    ) -> Result<Self, Malformed> {
        let ends = route.stretches.iter().scan(0, |sum: &mut u64, stretch| {
            *sum += u64::from(stretch.from_mm.abs_diff(stretch.to_mm));
            Some(*sum)
        });
        let ends: Vec<u64> = ends.collect();
        let points = polyline::decode(&route.polyline).ok_or_else(|| Malformed::new("its line"))?;
        let mut metres = vec![0.0];
        metres.extend(points.windows(2).scan(0.0, |sum, piece| {
            *sum += piece[0].metres_to(piece[1]);
            Some(*sum)
        }));
        let scale = ends.last().map_or(0.0, |&length| length as f64 / metres[metres.len() - 1]);
        let along = metres.into_iter().map(|metres| (metres * scale).round() as u64);
        Ok(Self {
            line: points.into_iter().zip(along).collect(),
            itinerary: Itinerary::new(&route, ends.last().copied().unwrap_or(0)),
            alternatives: alternatives.into_iter().map(Arc::new).collect(),
            route: Arc::new(route),
            via_behind,
            ends,
        })
    }

    pub(super) fn set_times(&mut self, times: &pb::StretchTimes) -> Result<(), Malformed> {
        self.itinerary.set_times(times, &self.ends).ok_or_else(|| Malformed::new("its times"))
    }

    pub(super) fn length(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    /// Each pass of a position within a window, in order.
    pub(super) fn passes(
        &self,
        at: pb::Position,
        window: RangeInclusive<u64>,
    ) -> impl Iterator<Item = Mark> {
        let (first, last) = (self.mark(*window.start()).stretch, *window.end());
        let stretches = self.route.stretches.iter().enumerate().skip(first);
        (stretches.take_while(move |&(index, _)| self.start(index) <= last))
            .filter(move |(_, on)| {
                on.road == at.road
                    && (on.from_mm.min(on.to_mm)..=on.from_mm.max(on.to_mm)).contains(&at.offset_mm)
            })
            .map(move |(stretch, on)| Mark {
                along: self.start(stretch) + u64::from(on.from_mm.abs_diff(at.offset_mm)),
                stretch,
            })
            .filter(move |mark| window.contains(&mark.along))
    }

    /// The point within a window that fits a fix best, if any does. The vehicle was last at `last`.
    pub(super) fn fit(&self, fix: Reading, window: RangeInclusive<u64>, last: u64) -> Option<Mark> {
        let (plane, width) =
            (Plane::around(fix.coordinate), LEAST_WIDTH_M.max(ACCURACIES * fix.accuracy_m));
        let first =
            self.line.partition_point(|&(_, along)| along < *window.start()).saturating_sub(1);
        let pieces = self.line[first..].windows(2).take_while(|piece| piece[0].1 <= *window.end());
        let fits = pieces.filter_map(|piece| {
            let [(from, start), (to, end)] = [piece[0], piece[1]];
            let (near, far) = (plane.project(from), plane.project(to));
            let share =
                (near.dot(near - far) / (far - near).dot(far - near).max(1e-9)).clamp(0.0, 1.0);
            let aside = (near - (near - far).times(share)).length();
            let along = start + (share * (end - start) as f64) as u64;
            let is_against = fix
                .heading
                .is_some_and(|ours| from != to && from.heading_to(to).degrees_from(ours) > 135.0);
            let cost = aside + METRES_ASIDE_A_METRE * along.abs_diff(last) as f64 / 1000.0;
            (aside <= width && !is_against && window.contains(&along)).then_some((cost, along))
        });
        fits.min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, along)| self.mark(along))
    }

    /// Whether a vehicle that was seen at these two points may have left out a loop between them.
    pub(super) fn skips_a_loop(&self, from: Mark, to: Mark) -> bool {
        let skipped = from.stretch + usize::from(from.along > self.start(from.stretch))..to.stretch;
        self.route.loop_ends.iter().any(|&stretch| skipped.contains(&(stretch as usize)))
    }

    /// The straight distance between two points.
    pub(super) fn metres_apart(&self, one: u64, other: u64) -> f64 {
        let Some(plane) = self.line.first().map(|&(start, _)| Plane::around(start)) else {
            return 0.0;
        };
        let point = |along: u64| {
            let after = self.line.partition_point(|&(_, at)| at <= along).min(self.line.len() - 1);
            let [(from, start), (to, end)] = [self.line[after.saturating_sub(1)], self.line[after]];
            let share =
                along.saturating_sub(start) as f64 / end.saturating_sub(start).max(1) as f64;
            let (from, to) = (plane.project(from), plane.project(to));
            from - (from - to).times(share.min(1.0))
        };
        (point(one) - point(other)).length()
    }

    /// Where a point is on the globe, and the heading there.
    pub(super) fn point(&self, along: u64) -> Option<(Coordinate, Option<Heading>)> {
        let after =
            self.line.partition_point(|&(_, at)| at <= along).min(self.line.len().checked_sub(1)?);
        let [(from, start), (to, end)] = [self.line[after.saturating_sub(1)], self.line[after]];
        let share = along.saturating_sub(start) as f64 / end.saturating_sub(start).max(1) as f64;
        Some((from.toward(to, share.min(1.0)), (from != to).then(|| from.heading_to(to))))
    }

    /// The direction of travel at a point, on its road.
    pub(super) fn direction(&self, at: Mark) -> pb::Direction {
        match self.route.stretches.get(at.stretch) {
            Some(stretch) if stretch.from_mm < stretch.to_mm => pb::Direction::Forward,
            Some(_) => pb::Direction::Backward,
            None => pb::Direction::Unspecified,
        }
    }

    /// The end of a stretch counts as being on it.
    fn mark(&self, along: u64) -> Mark {
        Mark { along, stretch: self.ends.partition_point(|&end| end < along) }
    }

    fn start(&self, stretch: usize) -> u64 {
        stretch.checked_sub(1).and_then(|before| self.ends.get(before)).copied().unwrap_or(0)
    }
}
