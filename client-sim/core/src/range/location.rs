//! Where a client is, in the form in which it would tell the server: a position if it was given one
//! or its fixes match a road, and otherwise the coordinate of a fix.

use offramp_map::{Coordinate, Direction, Mm, Network};
use offramp_messages::v1 as pb;
use offramp_messages::v1::location::At;

use super::decode;
use crate::Malformed;
use crate::matching::{Geometry, Lane, Matcher, Reading};

/// Away from the roads, a fix within this many times its accuracy of the last one that was asked
/// about shows no movement.
const STANDING_STILL: f64 = 4.0;
/// Nor does one within this share of the distance to the roads, since snapping moves it farther.
const ASTRAY: f64 = 0.5;
const STILL_FOR_A_POLL_M: f64 = 5.0;

#[derive(Debug, Default)]
pub(super) struct LocationState {
    pub(super) here: Option<pb::Location>,
    pub(super) direction: pb::Direction,
    /// There while the client is moved by fixes that are matched.
    matcher: Option<Box<Matcher>>,
    /// The stretches of the last answer, for a client that has no cached roads to match fixes to.
    stretches: Box<Geometry>,
    anchor: Option<Anchor>,
}

/// The coordinate that was last answered for. A lost client that stays near it counts as being there,
/// until it gets a much better fix.
#[derive(Clone, Copy, Debug)]
struct Anchor {
    at: pb::Location,
    holds_for_m: f64,
    accuracy_m: f64,
}

impl LocationState {
    pub(super) fn is_matching(&self) -> bool {
        self.matcher.is_some()
    }

    /// Whether the client's fixes match none of its roads.
    pub(super) fn is_lost(&self) -> bool {
        self.matcher.as_ref().is_some_and(|matcher| matcher.matched().is_none())
    }

    pub(super) fn lane(&self) -> Option<Lane> {
        self.matcher.as_ref()?.lane()
    }

    /// Where the client is on the globe, if it can tell.
    pub(super) fn coordinate(&self, map: Option<&Network>) -> Option<Coordinate> {
        match (&self.matcher, self.here?.at?) {
            (Some(matcher), _) => Some(matcher.last_reading()?.coordinate),
            (None, At::Position(at)) => {
                let at = decode::position(at);
                Some(map?.coordinate_at(map?.position(at.road, at.offset).ok()?))
            }
            (None, At::Coordinate(_)) => coordinate(self.here?),
        }
    }

    pub(super) fn move_to(&mut self, position: pb::Position, map: Option<&Network>) {
        if let Some(At::Position(last)) = self.here.and_then(|here| here.at)
            && last != position
        {
            self.direction = direction_of_travel(map, last, position);
        }
        (self.here, self.matcher, self.anchor) = (Some(on_road(position)), None, None);
    }

    /// Takes a location that only the server can put on a road.
    pub(super) fn move_near(&mut self, location: pb::Location) {
        (self.here, self.matcher, self.anchor) = (Some(location), None, None);
        self.direction = pb::Direction::Unspecified;
    }

    /// Takes a fix as it is.
    pub(super) fn jump_to(&mut self, reading: Reading) {
        (self.here, self.direction) = (Some(reading.location()), pb::Direction::Unspecified);
    }

    /// Matches a fix to the cached roads, or with `None` to the stretches of the last answer.
    pub(super) fn observe(&mut self, reading: Reading, cached: Option<&Geometry>) {
        self.matcher.get_or_insert_default().observe(cached.unwrap_or(&self.stretches), reading);
        self.follow_matcher();
    }

    /// Takes the roads of an answer to a request that was made at `asked`.
    pub(super) fn learn(
        &mut self,
        answer: &pb::WatchRangeResponse,
        asked: Option<pb::Location>,
        cached: Option<&Geometry>,
    ) -> Result<(), Malformed> {
        let Some(matcher) = &mut self.matcher else { return Ok(()) };
        if let Some(stretches) = answer.region.as_ref().map(Geometry::of).transpose()?.flatten() {
            matcher.transfer(&self.stretches, &stretches);
            *self.stretches = stretches;
        }
        let noise = matcher.last_reading().map_or(0.0, |last| last.accuracy_m);
        let metres = match &answer.problem {
            Some(problem) => problem.clearance_m,
            // A poll brings no roads, and holds for the fixes that cannot be told from its own.
            None if cached.is_some() && answer.coverage.is_none() => noise.min(STILL_FOR_A_POLL_M),
            None => {
                let astray = matcher.retry(cached.unwrap_or(&self.stretches), self.here == asked);
                (STANDING_STILL * noise).max(ASTRAY * astray.unwrap_or(0.0))
            }
        };
        self.anchor = asked.map(|at| Anchor { at, holds_for_m: metres, accuracy_m: noise });
        // For the very fix that it was sent, the server's choice of road stands.
        if self.here != asked {
            self.follow_matcher();
        }
        Ok(())
    }

    /// The next server may have another map, on which matched road numbers would mean nothing.
    pub(super) fn forget_roads(&mut self) {
        (self.anchor, *self.stretches) = Default::default();
        self.matcher.iter_mut().for_each(|matcher| matcher.forget_roads());
        self.follow_matcher();
    }

    fn follow_matcher(&mut self) {
        let Some(matcher) = &self.matcher else { return };
        if let Some((at, direction)) = matcher.matched() {
            self.here = Some(on_road(pb::Position { road: at.road.0, offset_mm: at.offset.0 }));
            self.anchor = None;
            self.direction = match direction {
                Direction::Forward => pb::Direction::Forward,
                Direction::Backward => pb::Direction::Backward,
            };
        } else if let Some(reading) = matcher.last_reading() {
            self.jump_to(reading.with_course());
            self.anchor = self.anchor.filter(|anchor| {
                let away = coordinate(anchor.at).map(|at| at.metres_to(reading.coordinate));
                away.is_some_and(|metres| metres < anchor.holds_for_m)
                    && 2.0 * reading.accuracy_m > anchor.accuracy_m
            });
            self.here = self.anchor.map(|anchor| anchor.at).or(self.here);
        }
    }
}

fn on_road(position: pb::Position) -> pb::Location {
    pb::Location { at: Some(At::Position(position)), heading_deg: None }
}

pub(super) fn coordinate(location: pb::Location) -> Option<Coordinate> {
    let At::Coordinate(at) = location.at? else { return None };
    Coordinate::new(at.lat, at.lon).ok()
}

/// A guess, which only steers where look-ahead is spent.
fn direction_of_travel(
    map: Option<&Network>,
    last: pb::Position,
    now: pb::Position,
) -> pb::Direction {
    let entered_at_start = || {
        let map = map?;
        let [last_road, road] = [last, now]
            .map(|at| map.road_numbered(decode::position(at).road).map(|id| map.road(id)));
        let (last_road, road) = (last_road.ok()?, road.ok()?);
        let touches = |junction| junction == last_road.from || junction == last_road.to;
        Some(match (touches(road.from), touches(road.to)) {
            (start, end) if start != end => start,
            _ => Mm(now.offset_mm) < road.length - Mm(now.offset_mm),
        })
    };
    let is_forward = if last.road == now.road {
        Some(now.offset_mm > last.offset_mm)
    } else {
        entered_at_start()
    };
    match is_forward {
        Some(true) => pb::Direction::Forward,
        Some(false) => pb::Direction::Backward,
        None => pb::Direction::Unspecified,
    }
}
