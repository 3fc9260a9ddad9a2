//! A client's side of one moving range query, with no I/O and no clock.
//!
//! At most one request is in flight. An answer is taken for what it is, a fact about the position that
//! it names, and the client's present position is then looked up in its region. So a late answer is
//! never wrong, and moves that come faster than answers cost no more requests.

use std::sync::Arc;

use offramp_map::{Mm, Network};
use offramp_proto::v1 as pb;

use super::crossings::KeptRoads;
use super::location::LocationState;
use super::places::Places;
use super::region::{Region, Spot};
use super::{Query, Strategy, decode};
use crate::matching::Reading;
use crate::{Error, Fix, Freshness};

/// Keeps a result right for a moving client, and says when to ask the server.
///
/// Call [`move_to`](Self::move_to) with each position, or [`observe`](Self::observe) with each fix,
/// and [`receive`](Self::receive) with each answer. After any of them,
/// send what [`request`](Self::request) returns on a `WatchRange` stream.
#[derive(Debug)]
pub struct Tracker {
    query: Query,
    map: Option<Arc<Network>>,
    /// Of the map that the client's road numbers come from, or 0 if that is not known.
    fingerprint: u64,
    location: LocationState,
    route: Vec<u32>,
    places: Places,
    /// The last answer's region, and the spot in it whose result is shown.
    region: Option<(Region, Spot)>,
    is_inside: bool,
    wants_answer: bool,
    stream: Stream,
    crossed: Vec<u32>,
}

/// What is true of the present stream only.
#[derive(Debug, Default)]
struct Stream {
    follows_a_loss: bool,
    sequence: u32,
    in_flight: bool,
    has_route: bool,
    has_answered: bool,
    is_other_map: bool,
    last_asked_at: Option<pb::Location>,
    problem: Option<pb::Problem>,
    kept_roads: KeptRoads,
}

impl Tracker {
    /// For a client with no map. Each answer carries the geometry of its region.
    pub fn new(query: Query) -> Self {
        Self {
            query,
            map: None,
            fingerprint: 0,
            location: LocationState::default(),
            route: Vec::new(),
            places: Places::default(),
            region: None,
            is_inside: false,
            wants_answer: false,
            stream: Stream::default(),
            crossed: Vec::new(),
        }
    }

    /// For a client that holds the server's map, which makes answers much smaller.
    pub fn with_map(query: Query, map: Arc<Network>) -> Self {
        Self { fingerprint: map.fingerprint(), map: Some(map), ..Self::new(query) }
    }

    /// Moves the client, by any distance and in any direction.
    pub fn move_to(&mut self, position: pb::Position) {
        self.location.move_to(position, self.map.as_deref());
        self.look_around();
        self.wants_answer |= self.query.strategy == Strategy::Periodic;
    }

    /// Moves the client by a raw fix, which is matched to the roads that came with the last answer.
    /// No map is needed. A single fix that is out of line with the others changes nothing.
    pub fn observe(&mut self, fix: Fix) {
        let Some(reading) = Reading::of(fix) else { return };
        match self.query.strategy {
            Strategy::Periodic => self.location.jump_to(reading),
            Strategy::Exits | Strategy::LookAhead => self.location.observe(reading),
        }
        self.look_around();
        self.wants_answer |= self.query.strategy == Strategy::Periodic;
    }

    /// Tells the server which roads the client will drive, in order, so that look-ahead is spent on
    /// those alone. Leaving the route costs a request and nothing else. An empty route ends it.
    pub fn follow_route(&mut self, roads: impl IntoIterator<Item = u32>) {
        self.route = roads.into_iter().collect();
        self.stream.has_route = false;
    }

    /// The request to send now, if there is one.
    pub fn request(&mut self) -> Option<pb::WatchRangeRequest> {
        if !self.has_request() {
            return None;
        }
        let location = Some(self.location.here?);
        let stream = &mut self.stream;
        let is_first = stream.last_asked_at.is_none();
        // Numbers below 128 take one byte, and with one request in flight they need not be unique.
        stream.sequence = stream.sequence % 127 + 1;
        (stream.in_flight, stream.last_asked_at, self.wants_answer) = (true, location, false);

        let Query { strategy, budget_bytes, lead, .. } = self.query;
        let look_ahead = (strategy == Strategy::LookAhead).then(|| pb::LookAheadRequest {
            budget_bytes,
            lead_mm: lead.0,
            keeps_roads: self.map.is_some(),
            direction: self.location.direction.into(),
            route: (!std::mem::replace(&mut stream.has_route, true))
                .then(|| pb::PlannedRoute { roads: self.route.clone() }),
        });
        let is_matching = self.location.is_matching();
        let include_stretches =
            (self.map.is_none() || is_matching) && strategy != Strategy::Periodic;
        Some(pb::WatchRangeRequest {
            query: is_first.then(|| self.query.message.clone()),
            location,
            sequence: stream.sequence,
            include_stretches,
            include_fringe: include_stretches && (is_matching || lead > Mm::ZERO),
            min_version: (is_first && self.fingerprint != 0).then(|| pb::DataVersion {
                map_fingerprint: self.fingerprint,
                ..Default::default()
            }),
            omit_region: strategy == Strategy::Periodic,
            look_ahead,
            brief_places: true,
        })
    }

    /// Takes the stream's next message. After an error, drop the stream and call
    /// [`disconnect`](Self::disconnect).
    pub fn receive(&mut self, mut answer: pb::WatchRangeResponse) -> Result<(), Error> {
        self.stream.in_flight &= answer.sequence != self.stream.sequence;
        self.stream.follows_a_loss = false;
        self.region = None;
        self.is_inside = false;
        if let Some(theirs) = answer.version.map(|version| version.map_fingerprint) {
            self.stream.is_other_map = self.fingerprint != 0 && theirs != self.fingerprint;
        }
        if !self.stream.in_flight {
            self.location.learn(&answer, self.stream.last_asked_at)?;
        }
        self.stream.problem = match self.stream.is_other_map {
            true => Some(other_map()),
            false => answer.problem.take(),
        };
        if self.stream.problem.is_none() {
            if !std::mem::replace(&mut self.stream.has_answered, true) {
                self.places.clear();
            }
            self.places.apply(&mut answer)?;
            self.region = Some((
                decode::region(&answer, self.map.as_deref(), &mut self.stream.kept_roads)?,
                Spot::default(),
            ));
        }
        self.look_around();
        Ok(())
    }

    /// Says that the stream is lost. The places stay, stale, and the next request starts a new one.
    pub fn disconnect(&mut self) {
        self.stream = Stream { follows_a_loss: true, ..Stream::default() };
        self.region = None;
        self.location.forget_roads();
        self.look_around();
    }

    /// The places within the radius, in no particular order.
    pub fn places(&self) -> impl ExactSizeIterator<Item = &Arc<pb::Place>> {
        self.places.shown()
    }

    /// A number that rises whenever [`places`](Self::places) changes.
    pub fn revision(&self) -> u64 {
        self.places.revision()
    }

    /// Whether the places are right for the last position given.
    pub fn freshness(&self) -> Freshness {
        match &self.stream.problem {
            _ if self.is_inside => Freshness::Fresh,
            Some(problem) if self.stream.follows_a_loss => Freshness::Refused(problem.clone()),
            None if self.stream.follows_a_loss => Freshness::Disconnected,
            Some(problem) if !self.has_request() && !self.stream.in_flight => {
                Freshness::Refused(problem.clone())
            }
            _ => Freshness::Waiting,
        }
    }

    pub(super) fn refuse(&mut self, problem: pb::Problem) {
        self.stream.problem = Some(problem);
    }

    pub(super) fn has_request(&self) -> bool {
        self.wants_answer && !self.stream.in_flight && !self.stream.is_other_map
    }

    /// Brings the places to the client's position, and decides whether to ask.
    fn look_around(&mut self) {
        let Some(here) = self.location.here else { return };
        let is_new = self.stream.last_asked_at != Some(here);
        (self.is_inside, self.wants_answer) = (false, is_new);
        let Some((region, spot)) = &mut self.region else { return };
        let found = match here.at {
            Some(pb::location::At::Position(at)) => {
                region.find(decode::position(at), *spot, self.map.as_deref())
            }
            // A coordinate is in no region, but the server's answer to it is for the origin.
            _ => (!is_new && !self.stream.in_flight).then(Spot::default),
        };
        let Some(found) = found else {
            // Only an answer to an older request can miss the position that was last asked about.
            self.wants_answer |= !self.stream.in_flight;
            return;
        };
        self.crossed.clear();
        region.crossed(std::mem::replace(spot, found), found, &mut self.crossed);
        self.places.cross(&mut self.crossed);
        self.is_inside = true;
        // Where the answer itself left less runway than the lead, asking again would gain nothing.
        let lead = self.query.lead.min(region.runway(Spot::default()));
        self.wants_answer &=
            self.query.strategy == Strategy::LookAhead && region.runway(found) < lead;
    }
}

fn other_map() -> pb::Problem {
    let message = "the server has another map than this client; fetch the map again".to_owned();
    pb::Problem { code: tonic::Code::FailedPrecondition.into(), message, ..Default::default() }
}
