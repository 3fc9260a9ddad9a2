//! A follower whose app gives positions of another map than the server's.
//!
//! Its trip and its positions become coordinates, and it goes on as it would with exact fixes. They are found
//! on the app's map if the client holds that, and otherwise on the routes that it has had. What cannot be
//! found is sent as it is, and the server refuses it.

use offramp_map::{Coordinate, Direction};
use offramp_messages::v1 as pb;

use super::Follower;
use crate::matching::Reading;
use crate::numbering::{KnownMap, at_coordinate, on_map, position};
use crate::route::course::Course;
use crate::route::here::Here;

impl Follower {
    pub(crate) fn join(&mut self, maps: impl FnOnce(&str) -> KnownMap) {
        self.numbering.join(maps(&self.trip.profile));
        self.leave_the_numbers();
    }

    pub(crate) fn note_reload(&mut self) {
        self.numbering.doubt();
        self.leave_the_numbers();
    }

    pub(crate) fn needs_fingerprint(&mut self) -> bool {
        self.numbering.needs_fingerprint()
    }

    /// Takes the fingerprint in an answer, and says whether a request that was refused may now pass.
    pub(super) fn note_map(&mut self, theirs: u64) -> bool {
        let state = |it: &Self| (it.numbering.fingerprint(), it.numbering.is_foreign());
        let before = state(self);
        self.numbering.hear(theirs);
        self.leave_the_numbers();
        before != state(self)
    }

    fn leave_the_numbers(&mut self) {
        if let Some(Here::At(at)) = self.here
            && let Some(reading) = self.as_fix(at)
        {
            (self.here, self.direction) = (Some(Here::Near(reading)), pb::Direction::Unspecified);
        }
    }

    /// Replaces the course. The last one on the app's map is kept.
    pub(super) fn set_course(&mut self, course: Option<Course>) {
        let (before, own) =
            (std::mem::replace(&mut self.course, course), self.numbering.fingerprint());
        let was_own = std::mem::replace(&mut self.course_map, self.numbering.server()) == own;
        if self.course.is_some() && self.course_map == own {
            self.own_course = None;
        } else if let Some(before) = before.filter(|_| was_own) {
            self.own_course = Some(Box::new(before));
        }
    }

    /// Where a position is on the globe, if the server may take its number for another road.
    pub(super) fn as_fix(&self, at: pb::Position) -> Option<Reading> {
        if !self.numbering.is_foreign() {
            return None;
        }
        if let Some(network) = self.numbering.network() {
            let at = on_map(network, at)?;
            let direction = match self.direction {
                pb::Direction::Forward => Some(Direction::Forward),
                pb::Direction::Backward => Some(Direction::Backward),
                pb::Direction::Unspecified => None,
            };
            let heading = direction.map(|direction| network.heading_at(at, direction));
            return Reading::exact(network.coordinate_at(at), heading);
        }
        // An app with no map has its positions from a route, and may have gone over to the new one.
        let courses = self.own_course.as_deref().into_iter().chain(&self.course);
        let found = courses.flat_map(|course| {
            course.passes(at, 0..=u64::MAX).filter_map(|mark| course.point(mark.along))
        });
        let last = match (self.here, self.course.as_ref().zip(self.mark)) {
            (Some(Here::Near(last)), _) => Some(last.coordinate),
            (_, on_course) => on_course.and_then(|(it, mark)| Some(it.point(mark.along)?.0)),
        };
        let away = |at: Coordinate| last.map_or(0.0, |last| last.metres_to(at));
        let (coordinate, heading) = found.min_by(|a, b| away(a.0).total_cmp(&away(b.0)))?;
        Reading::exact(coordinate, heading)
    }

    /// The trip for a new stream.
    pub(super) fn sent_trip(&self) -> pb::RouteRequest {
        let (mut trip, own) = (self.trip.clone(), self.numbering.fingerprint());
        if own != 0 {
            trip.min_version.get_or_insert_default().map_fingerprint = own;
        }
        if !self.numbering.is_foreign() {
            return trip;
        }
        let course = self.course.as_ref().filter(|_| self.course_map == own);
        let course = course.or(self.own_course.as_deref());
        let snap = |of: &dyn Fn(&Course) -> Option<pb::Snap>| {
            let at = of(course?)?.coordinate?;
            Coordinate::new(at.lat, at.lon).ok()
        };
        let convert = |location: &mut Option<pb::Location>, snapped: Option<Coordinate>| {
            let Some((given, at)) = location.and_then(|it| Some((it, position(it)?))) else {
                return;
            };
            let network = self.numbering.network();
            let found = network.map_or(snapped, |it| Some(it.coordinate_at(on_map(it, at)?)));
            *location = Some(found.map_or(given, |found| at_coordinate(found, given)));
        };
        // The points that lie behind a course no longer matter, and its start stands for them.
        let start = snap(&|it| it.route.origin);
        convert(&mut trip.origin, start);
        convert(&mut trip.destination, snap(&|it| it.route.destination));
        for (index, via) in trip.via.iter_mut().enumerate() {
            let ahead = |it: &Course| match index.checked_sub(it.via_behind as usize) {
                Some(leg) => it.route.via.get(leg).copied(),
                None => it.route.origin,
            };
            convert(&mut via.location, snap(&ahead));
        }
        trip
    }
}
