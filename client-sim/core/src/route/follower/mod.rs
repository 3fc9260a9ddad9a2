//! A vehicle's side of one trip, with no I/O and no clock.
//!
//! At most one report is in flight. A route is taken for what it is, a way from where the vehicle last
//! reported. If the vehicle is on it, as far along as it has driven since, it goes on in silence.
//! Otherwise it reports once, and gets a route from where it is.

mod locating;
mod progress;
mod renumbering;

use std::sync::Arc;

use offramp_messages::v1 as pb;
use offramp_messages::v1::follow_route_response::Outcome;
use offramp_messages::v1::location::At;

use super::course::{Course, Mark};
use super::here::Here;
use super::itinerary::StepIndex;
use crate::matching::Receiver;
use crate::numbering::{Numbered, Numbering};
use crate::{Fix, Freshness, Malformed, code};

/// A vehicle reports when it has driven half of what was left at its last report, and at least this.
/// So the margin by which a route must be better is never more than doubled by the server's not
/// knowing where it is.
const SHORTEST_SILENCE: u64 = 1_000_000;
/// A stop is missed once it is this far behind.
const PAST_A_STOP: u64 = 100_000;
/// While there is no route, the vehicle asks again after this far, or on another road.
const PATIENCE: u64 = 100_000;

/// Follows a route on the device, and says when to report to the server.
///
/// Call [`move_to`](Self::move_to) with each position, or [`observe`](Self::observe) with each fix, and
/// [`receive`](Self::receive) with each answer. After any of them, send what
/// [`request`](Self::request) returns on a `FollowRoute` stream.
#[derive(Debug)]
pub struct Follower {
    trip: pb::RouteRequest,
    numbering: Numbering,
    /// The app's last position, unless a fix has come since.
    given: Option<pb::Position>,
    course: Option<Course>,
    /// The fingerprint of its map.
    course_map: u64,
    /// The last course on the app's map, if the present one is not.
    own_course: Option<Box<Course>>,
    /// How far the vehicle had travelled at the start of the course.
    started_at: u64,
    /// Where the vehicle is on the course, unless it is off it.
    mark: Option<Mark>,
    /// `None` at the trip's origin.
    here: Option<Here>,
    direction: pb::Direction,
    travelled: u64,
    /// The length of its last move along a course.
    stride: u64,
    via_reached: u32,
    eta_margin_s: f64,
    /// The present step and `via_reached` as they last were, and how often they or the times have changed.
    milestone: (Option<StepIndex>, u32),
    milestones: u64,
    /// The range that was left, and how far the vehicle had travelled then.
    range_left: Option<(f64, u64)>,
    visited: Vec<String>,
    closed_roads: Vec<u32>,
    /// Whether the last fix fitted no point of the course, and was passed over.
    has_missed: bool,
    receiver: Receiver,
    revision: u64,
    stream: Stream,
}

/// What is true of the present stream only.
#[derive(Debug, Default)]
struct Stream {
    follows_a_loss: bool,
    sequence: u32,
    in_flight: Option<Report>,
    /// The last report that has been answered. Routes start there.
    answered: Option<Report>,
    /// Whether the app has said something that the server has not heard.
    has_news: bool,
    /// Whether the server has been sent the margin.
    has_margin: bool,
    problem: Option<pb::Problem>,
    is_problem_pushed: bool,
}

#[derive(Clone, Copy, Debug)]
struct Report {
    location: Option<pb::Location>,
    travelled: u64,
    /// Whether the vehicle has been on a route ever since, and so knows just how far it has driven.
    is_measured: bool,
}

impl Follower {
    /// For a vehicle at the trip's origin.
    pub fn new(mut trip: pb::RouteRequest) -> Self {
        let mut numbering =
            Numbering::of_fingerprint(trip.min_version.unwrap_or_default().map_fingerprint);
        if trip.has_numbers() {
            numbering.bind();
        }
        Self {
            trip,
            numbering,
            given: None,
            course: None,
            course_map: 0,
            own_course: None,
            started_at: 0,
            mark: None,
            here: None,
            direction: pb::Direction::Unspecified,
            travelled: 0,
            stride: 0,
            via_reached: 0,
            eta_margin_s: f64::INFINITY,
            milestone: (None, 0),
            milestones: 0,
            range_left: None,
            visited: Vec::new(),
            closed_roads: Vec::new(),
            has_missed: false,
            receiver: Receiver::default(),
            revision: 0,
            stream: Stream::default(),
        }
    }

    /// Moves the vehicle.
    pub fn move_to(&mut self, position: pb::Position) {
        self.numbering.bind();
        self.direction = match self.given.replace(position) {
            Some(last) if last == position => return,
            Some(last) if last.road == position.road => match last.offset_mm < position.offset_mm {
                true => pb::Direction::Forward,
                false => pb::Direction::Backward,
            },
            _ => pb::Direction::Unspecified,
        };
        let fix = self.as_fix(position).inspect(|_| self.direction = pb::Direction::Unspecified);
        self.advance(fix.map_or(Here::At(position), Here::Near));
    }

    /// Moves the vehicle by a raw fix. A single fix that is off the route changes nothing.
    pub fn observe(&mut self, fix: Fix) {
        let Some(here) = self.receiver.read(fix).map(Here::Near) else { return };
        let is_off = self.mark.is_some_and(|last| self.next_mark(here, last).is_none());
        if std::mem::replace(&mut self.has_missed, is_off) || !is_off {
            (self.direction, self.given) = (pb::Direction::Unspecified, None);
            self.advance(here);
        }
    }

    /// Says that the vehicle has stopped at one of the route's stops. Passing a place is not stopping.
    ///
    /// On a trip with a range, it now has the whole of that, unless
    /// [`set_range_left`](Self::set_range_left) says otherwise at the same stop.
    pub fn stopped_at(&mut self, id: impl Into<String>) {
        if let Some(pb::route_request::Objective::Autonomy(autonomy)) = &self.trip.objective
            && self.range_left.is_none_or(|(_, then)| then < self.travelled)
        {
            self.range_left = Some((autonomy.range_m, self.travelled));
        }
        self.visited.push(id.into());
        self.stream.has_news = true;
    }

    /// Says how far the vehicle can still go, such as after a charge.
    pub fn set_range_left(&mut self, metres: f64) {
        self.range_left = Some((metres, self.travelled));
        self.stream.has_news = true;
    }

    /// The request to send now, if there is one.
    pub fn request(&mut self) -> Option<pb::FollowRouteRequest> {
        if !self.has_request() {
            return None;
        }
        self.numbering.refresh();
        let (location, travelled) = (self.location(), self.travelled);
        let trip = (self.stream.answered.is_none() || location.is_none()).then(|| self.sent_trip());
        let progress = pb::Progress {
            location: location.or(trip.as_ref().and_then(|trip| trip.origin)),
            travelled_m: travelled as f64 / 1000.0,
            range_left_m: (self.range_left)
                .map(|(left, then)| (left - (travelled - then) as f64 / 1000.0).max(0.0)),
            visited: self.visited.clone(),
            direction: self.direction.into(),
            via_reached: (!self.trip.via.is_empty()).then_some(self.via_reached),
        };
        let stream = &mut self.stream;
        // Numbers below 128 take one byte, and with one request in flight they need not be unique.
        stream.sequence = stream.sequence % 127 + 1;
        stream.in_flight = Some(Report { location, travelled, is_measured: true });
        (stream.has_news, stream.is_problem_pushed) = (false, false);
        let has_margin = std::mem::replace(&mut stream.has_margin, true);
        Some(pb::FollowRouteRequest {
            eta_margin_s: if has_margin { 0.0 } else { self.eta_margin_s },
            trip: trip.filter(|_| stream.answered.is_none()),
            progress: Some(progress),
            sequence: stream.sequence,
        })
    }

    /// Takes the stream's next message. After an error, drop the stream and call
    /// [`disconnect`](Self::disconnect).
    pub fn receive(&mut self, answer: pb::FollowRouteResponse) -> Result<(), Malformed> {
        if answer.version.is_some_and(|version| self.note_map(version.map_fingerprint))
            && matches!(&answer.outcome, Some(Outcome::Problem(it)) if it.code == code::FAILED_PRECONDITION)
        {
            let Stream { follows_a_loss, sequence, .. } = self.stream;
            self.stream = Stream { follows_a_loss, sequence, ..Stream::default() };
            return Ok(());
        }
        let (remaining_s, stream) = (self.remaining_s(), &mut self.stream);
        let answered = stream.in_flight.take_if(|_| answer.sequence == stream.sequence);
        (stream.answered, stream.follows_a_loss, stream.problem) =
            (answered.or(stream.answered), false, None);
        self.via_reached = self.via_reached.max(answer.via_reached.min(self.trip.via.len() as u32));
        self.closed_roads.extend(answer.closed_roads);
        let outcome = answer.outcome.ok_or_else(|| Malformed::new("it has no outcome"))?;
        // A push of times says nothing of where the vehicle is.
        let is_as_it_was =
            matches!(outcome, Outcome::Unchanged(_)) && (self.mark.is_some() || answered.is_none());
        match outcome {
            Outcome::Unchanged(_) if is_as_it_was => {}
            Outcome::Unchanged(_) => {
                self.mark = self.find_anywhere();
                // What it drove out of sight, as in a tunnel, uses up range too.
                let along = self.mark.map_or(0, |mark| self.started_at + mark.along);
                let unseen = along.saturating_sub(self.travelled);
                self.travelled += unseen;
                // That was before the report, where any route that is pushed will start.
                self.stream.answered.iter_mut().for_each(|report| report.travelled += unseen);
            }
            Outcome::Route(route) => {
                self.started_at = stream.answered.map_or(0, |report| report.travelled);
                self.set_course(Some(Course::new(route, answer.alternatives, answer.via_reached)?));
                self.mark = self.find_since_report();
            }
            Outcome::Problem(problem) => {
                (stream.problem, stream.is_problem_pushed) = (Some(problem), answered.is_none());
                self.set_course(None);
                self.mark = None;
            }
        }
        if let Some((course, times)) = self.course.as_mut().zip(answer.times) {
            course.set_times(&times)?;
        }
        if self.mark.is_some() {
            self.closed_roads.clear();
        }
        self.revision += u64::from(!is_as_it_was);
        // New times come in answers too, as when a jam reaches the server just before a report does.
        self.milestones += u64::from(self.remaining_s() != remaining_s);
        self.note_progress();
        Ok(())
    }

    /// Says that the stream is lost. The route stays, stale, and the next request resumes the trip.
    pub fn disconnect(&mut self) {
        self.stream = Stream { follows_a_loss: true, ..Stream::default() };
    }

    /// The last route that the server sent, unless it has said that there is none.
    pub fn route(&self) -> Option<&Arc<pb::Route>> {
        self.course.as_ref().map(|course| &course.route)
    }

    /// The other routes that came with [`route`](Self::route), from where that starts.
    pub fn alternatives(&self) -> &[Arc<pb::Route>] {
        self.course.as_ref().map_or(&[], |course| &course.alternatives)
    }

    /// How far along [`route`](Self::route) the vehicle is, in metres, unless it is off it.
    pub fn along_m(&self) -> Option<f64> {
        self.mark.map(|mark| mark.along as f64 / 1000.0)
    }

    /// While the vehicle waits for a route: the roads of its last one that have closed.
    pub fn closed_roads(&self) -> &[u32] {
        &self.closed_roads
    }

    /// A number that rises whenever the server has changed the route.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Whether the vehicle is on a route that the server stands by.
    pub fn freshness(&self) -> Freshness {
        match &self.stream.problem {
            Some(problem) if self.stream.follows_a_loss => Freshness::Refused(problem.clone()),
            None if self.stream.follows_a_loss => Freshness::Disconnected,
            _ if self.mark.is_some() => Freshness::Fresh,
            Some(problem) if !self.has_request() && self.stream.in_flight.is_none() => {
                Freshness::Refused(problem.clone())
            }
            _ => Freshness::Waiting,
        }
    }

    pub(crate) fn refuse(&mut self, problem: pb::Problem) {
        self.stream.problem = Some(problem);
    }

    pub(crate) fn has_request(&self) -> bool {
        let Stream { in_flight, answered, has_news, problem, is_problem_pushed, .. } = &self.stream;
        let (None, Some(last)) = (in_flight, answered) else { return in_flight.is_none() };
        let (driven, has_moved) =
            (self.travelled - last.travelled, self.location() != last.location);
        let road = |location: Option<pb::Location>| match location?.at? {
            At::Position(at) => Some(at.road),
            At::Coordinate(_) => None,
        };
        let is_due = match (self.course.as_ref().zip(self.mark), problem) {
            (Some((course, mark)), _) => {
                let left = course.length().saturating_sub(mark.along);
                (left > 0 && driven >= left.max(SHORTEST_SILENCE))
                    || self.has_missed_a_stop(course, mark)
            }
            (None, Some(_)) => {
                *is_problem_pushed
                    || driven >= PATIENCE
                    || road(self.location()) != road(last.location)
            }
            (None, None) => true,
        };
        *has_news || (has_moved && is_due)
    }

    fn has_missed_a_stop(&self, course: &Course, mark: Mark) -> bool {
        let behind = |stop: &&pb::Stop| {
            ((stop.along_m * 1000.0) as u64).saturating_add(PAST_A_STOP) < mark.along
        };
        let mut passed =
            course.route.stops.iter().take_while(behind).filter_map(|stop| stop.place.as_ref());
        passed.any(|place| !self.visited.contains(&place.id))
    }

    fn location(&self) -> Option<pb::Location> {
        self.here.map(Here::location)
    }
}
