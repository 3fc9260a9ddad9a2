//! A client's side of one moving range query, with no I/O and no clock.
//!
//! At most one request is in flight. An answer is taken for what it is, a fact about the position that
//! it names, and the client's present position is then looked up in its region. So a late answer is
//! never wrong, and moves that come faster than answers cost no more requests.

mod renumbering;

use std::sync::Arc;

use offramp_map::{Mm, Network};
use offramp_messages::v1 as pb;
use renumbering::Renumbering;

use super::compact::NextRequest;
use super::costs::LiveCosts;
use super::location::LocationState;
use super::places::Places;
use super::region::{Region, Spot};
use super::sizing::{OWN_ROAD, Sizing};
use super::stream::Stream;
use super::{Match, Query, Strategy, decode};
use crate::cache::SharedStore;
use crate::matching::Receiver;
use crate::numbering::Numbering;
use crate::{Cache, Fix, Freshness, Malformed, code};

/// What the server spends on look-ahead unless it is told.
const USUAL_BUDGET_BYTES: u32 = 1_500;

/// Keeps a result right for a moving client, and says when to ask the server.
///
/// Call [`move_to`](Self::move_to) with each position, or [`observe`](Self::observe) with each fix,
/// and [`receive`](Self::receive) with each answer. After any of them,
/// send what [`request`](Self::request) returns on a `WatchRange` stream.
#[derive(Debug)]
pub struct Tracker {
    query: Query,
    /// The server's, which is the app's own until that is replaced.
    map: Option<Arc<Network>>,
    was_given_map: bool,
    numbering: Numbering,
    renumbering: Option<Box<Renumbering>>,
    /// The app's last position, in its own numbers, unless a fix has come since.
    given: Option<pb::Position>,
    /// The app's, or else one of its own once it is given a fix.
    cache: Option<Cache>,
    /// There once it has been given a fix.
    fixes: Option<Box<FixState>>,
    location: LocationState,
    route: Vec<u32>,
    /// The map that it is of, where that is all the numbers that the app gives.
    route_map: u64,
    places: Places,
    /// There if the query includes them.
    costs: Option<Box<LiveCosts>>,
    /// The last answer's region, and the spot in it whose result is shown.
    region: Option<(Region, Spot)>,
    is_inside: bool,
    wants_answer: bool,
    stream: Stream,
    crossed: Vec<u32>,
}

#[derive(Debug)]
struct FixState {
    receiver: Receiver,
    sizing: Sizing,
}

impl Tracker {
    /// For a client with no map. The roads that it needs come with the answers.
    pub fn new(query: Query) -> Self {
        Self {
            costs: query.includes_costs.then(|| LiveCosts::new(query.is_by_time()).into()),
            query,
            map: None,
            was_given_map: false,
            numbering: Numbering::default(),
            renumbering: None,
            given: None,
            cache: None,
            fixes: None,
            location: LocationState::default(),
            route: Vec::new(),
            route_map: 0,
            places: Places::default(),
            region: None,
            is_inside: false,
            wants_answer: false,
            stream: Stream::default(),
            crossed: Vec::new(),
        }
    }

    /// For a client that holds the server's map, which makes answers much smaller.
    ///
    /// Its positions are always of this map, even once the server has gone on to another.
    pub fn with_map(query: Query, map: Arc<Network>) -> Self {
        let numbering = Numbering::of_map(Arc::clone(&map));
        Self { map: Some(map), was_given_map: true, numbering, ..Self::new(query) }
    }

    /// Keeps roads and places in a cache that outlives this tracker. Call it before the first move.
    ///
    /// A tracker with a map that is given a cache is also sent only what is new to it, as one with
    /// fixes is.
    #[must_use]
    pub fn cache(self, cache: &Cache) -> Self {
        Self { cache: Some(cache.for_profile(&self.query.message.profile)), ..self }
    }

    /// Moves the client, by any distance and in any direction.
    pub fn move_to(&mut self, position: pb::Position) {
        self.take_position(position);
        self.look_around();
        self.wants_answer |= self.query.strategy == Strategy::Periodic;
    }

    /// Moves the client by a raw fix, which is matched to the roads that it has been sent. No map is
    /// needed. A single fix that is out of line with the others changes nothing.
    pub fn observe(&mut self, fix: Fix) {
        self.forget_position();
        let sizing = || Sizing::new(self.query.prefer);
        let fixes = self.fixes.get_or_insert_with(|| {
            FixState { receiver: Receiver::default(), sizing: sizing() }.into()
        });
        let Some(reading) = fixes.receiver.read(fix) else { return };
        fixes.sizing.note_fix(&reading);
        match self.query.strategy {
            Strategy::Periodic => self.location.jump_to(reading),
            Strategy::Exits | Strategy::LookAhead => {
                // A client that polls leaves the matching to the server, which has all the roads.
                let store = self.stream.cached_roads().filter(|_| !fixes.sizing.is_polling());
                let store = store.as_ref().map(SharedStore::lock);
                self.location.observe(reading, store.as_ref().map(|store| store.geometry()));
            }
        }
        self.look_around();
        self.wants_answer |= self.query.strategy == Strategy::Periodic;
    }

    /// Tells the server which roads the client will drive, in order, so that look-ahead is spent on
    /// those alone. Leaving the route costs a request and nothing else. An empty route ends it.
    pub fn follow_route(&mut self, roads: impl IntoIterator<Item = u32>) {
        self.route = roads.into_iter().collect();
        (self.stream.has_route, self.route_map) = (false, self.numbering.latest());
    }

    /// The request to send now, if there is one.
    pub fn request(&mut self) -> Option<pb::WatchRangeRequest> {
        if !self.has_request() {
            return None;
        }
        self.numbering.refresh();
        let (lead, is_compact) = (self.query.lead, self.is_compact());
        let strategy =
            if self.is_by_coordinate() { Strategy::Periodic } else { self.query.strategy };
        self.stream.is_compact = is_compact;
        let budget = self.next_budget().filter(|_| !self.is_by_coordinate());
        if budget.is_none() && self.sizing().is_some() {
            self.location.forget_roads();
        }
        let location = Some(self.location.here?);
        let compact = is_compact.then(|| self.compact_request(budget));

        let may_name_roads = budget.is_some() && !self.numbering.is_in_doubt();
        let route = (may_name_roads && !std::mem::replace(&mut self.stream.has_route, true))
            .then(|| pb::PlannedRoute { roads: self.sent_route() });
        let (map_fingerprint, stream) = (self.sent_fingerprint(), &mut self.stream);
        let is_first = stream.last_asked_at.is_none();
        // Once a stream has been answered, both sides know its map.
        let names_map = (is_first || !stream.has_answered) && map_fingerprint != 0;
        (stream.in_flight, stream.last_asked_at, self.wants_answer) = (true, location, false);
        let look_ahead = budget.map(|budget_bytes| pb::LookAheadRequest {
            budget_bytes,
            lead_mm: lead.0,
            keeps_roads: self.map.is_some() && !is_compact,
            direction: self.location.direction.into(),
            route,
        });
        let is_matching = self.location.is_matching();
        let omit_region = strategy != Strategy::Exits && budget.is_none();
        let include_stretches = (self.map.is_none() || is_matching) && !omit_region && !is_compact;
        let mut request = pb::WatchRangeRequest {
            refresh_s: self.query.refresh_s,
            query: is_first.then(|| self.query.message.clone()),
            location,
            sequence: stream.next_sequence(),
            include_stretches,
            include_fringe: include_stretches && (is_matching || lead > Mm::ZERO),
            min_version: names_map
                .then(|| pb::DataVersion { map_fingerprint, ..Default::default() }),
            omit_region,
            look_ahead,
            brief_places: true,
            compact,
            include_costs: self.query.includes_costs,
        };
        self.stream.abridge(&mut request);
        self.sizing().into_iter().for_each(|sizing| sizing.note_request(&request));
        Some(request)
    }

    /// Takes the stream's next message. After an error, drop the stream and call
    /// [`disconnect`](Self::disconnect).
    pub fn receive(&mut self, mut answer: pb::WatchRangeResponse) -> Result<(), Malformed> {
        let is_push = !self.stream.in_flight || answer.sequence != self.stream.sequence;
        self.sizing().into_iter().for_each(|sizing| sizing.note_answer(&answer, is_push));
        if is_push {
            self.stream.note_push();
        }
        self.stream.in_flight &= is_push;
        self.stream.follows_a_loss = false;
        self.region = None;
        self.is_inside = false;
        if answer.version.is_some_and(|version| self.note_map(version.map_fingerprint))
            && answer.problem.as_ref().is_some_and(|it| it.code == code::FAILED_PRECONDITION)
        {
            (self.stream.last_asked_at, self.stream.has_route) = (None, false);
        }
        if self.stream.is_other_map {
            answer.problem = Some(other_map());
        }
        if answer.problem.is_none() {
            let about = (&self.query, self.map.as_deref());
            let region = self.stream.read(&mut answer, about, &mut self.places);
            // The costs follow the places on show, even if the rest of the answer is malformed.
            let mut costs_read = Ok(());
            if let Some(costs) = &mut self.costs {
                costs_read = costs.read(&answer, &self.places);
                costs.show(None, &self.places);
            }
            let region = region?;
            costs_read?;
            self.region = Some((region, Spot::default()));
        }
        if !self.stream.in_flight {
            let store = self.stream.cached_roads();
            let store = store.as_ref().map(SharedStore::lock);
            let cached = store.as_ref().map(|store| store.geometry());
            self.location.learn(&answer, self.stream.last_asked_at, cached)?;
            self.stream.is_off_road = answer.coverage.is_some() && self.location.is_lost();
        }
        self.stream.problem = answer.problem;
        self.look_around();
        Ok(())
    }

    /// Says that the stream is lost. The places stay, stale, and the next request starts a new one.
    pub fn disconnect(&mut self) {
        self.stream = Stream::after_a_loss();
        self.region = None;
        self.location.forget_roads();
        self.look_around();
    }

    /// The places of the result, in no particular order.
    pub fn places(&self) -> impl ExactSizeIterator<Item = &Arc<pb::Place>> {
        self.places.shown()
    }

    /// The same places with their distances and times, best first. There are none unless the query is
    /// [`with_costs`](Query::with_costs).
    pub fn matches(&self) -> &[Match] {
        self.costs.as_ref().map_or(&[], |costs| costs.shown())
    }

    /// A number that rises whenever [`places`](Self::places) or [`matches`](Self::matches) changes.
    pub fn revision(&self) -> u64 {
        self.places.revision() + self.costs.as_ref().map_or(0, |costs| costs.revision())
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

    /// Frees the last answer's region, for a simulator that knows that the client is done with it.
    #[doc(hidden)]
    pub fn forget_region(&mut self) {
        self.region = None;
    }

    /// Lets a process with very many trackers swap the descriptions of these refs for equal ones.
    #[doc(hidden)]
    pub fn share_places(&mut self, refs: &[u32], mut share: impl FnMut(u32, &mut Arc<pb::Place>)) {
        for &r#ref in refs {
            self.places.get_mut(r#ref).into_iter().for_each(|place| share(r#ref, place));
        }
    }

    pub(crate) fn refuse(&mut self, problem: pb::Problem) {
        self.stream.problem = Some(problem);
    }

    pub(crate) fn has_request(&self) -> bool {
        self.wants_answer && !self.stream.in_flight && !self.stream.is_other_map
    }

    /// Whether the next request is for the compact form.
    fn is_compact(&self) -> bool {
        let (has_cache, has_map) = (self.cache.is_some(), self.map.is_some());
        let can_use_it = match self.query.strategy {
            Strategy::Periodic => has_cache,
            Strategy::Exits => false,
            // Live costs are too large to be sent again with each answer.
            Strategy::LookAhead => {
                self.location.is_matching() || (has_map && (has_cache || self.costs.is_some()))
            }
        };
        can_use_it && self.stream.knows_compact != Some(false)
    }

    /// `None` unless the client sizes its look-ahead by itself.
    fn sizing(&mut self) -> Option<&mut Sizing> {
        let is_sized =
            self.stream.is_compact && self.location.is_matching() && self.query.budget_bytes == 0;
        self.fixes.as_mut().filter(|_| is_sized).map(|fixes| &mut fixes.sizing)
    }

    /// `None` for no look-ahead.
    fn next_budget(&mut self) -> Option<u32> {
        // More roads are of no use to a client that the last ones did not reach.
        let most =
            if self.stream.is_off_road && self.location.is_lost() { OWN_ROAD } else { u32::MAX };
        let fixed = (self.query.strategy == Strategy::LookAhead).then_some(self.query.budget_bytes);
        self.sizing().map_or(fixed, |sizing| Some(sizing.next_budget()?.min(most)))
    }

    fn compact_request(&mut self, budget: Option<u32>) -> pb::CompactRequest {
        let at = self.location.coordinate(self.map.as_deref());
        let farthest_m = || at.map_or(0.0, |at| self.places.farthest_m(at));
        let next_request = NextRequest {
            layer: &self.query.message.layer,
            radius_m: self.query.radius_m().unwrap_or_else(farthest_m),
            at,
            lane: self.location.lane(),
            has_map: !self.location.is_matching() && budget.is_some(),
            budget: budget.map_or(0, |bytes| if bytes == 0 { USUAL_BUDGET_BYTES } else { bytes }),
        };
        // Until a new stream has answered, the places on show have the refs of the last one.
        let none = Places::default();
        let known = if self.stream.has_answered { &self.places } else { &none };
        self.stream.compact(self.cache.get_or_insert_default()).request(known, &next_request)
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
            _ => None,
        };
        let has_costs = |&spot: &Spot| {
            self.costs
                .as_ref()
                .is_none_or(|costs| region.position(spot).is_none_or(|at| costs.knows(at.road)))
        };
        let found = found.filter(has_costs);
        // A coordinate is in no region, but the server's answer to it is for the origin.
        let found = found.or((!is_new && !self.stream.in_flight).then(Spot::default));
        let Some(found) = found else {
            // Only an answer to an older request can miss the position that was last asked about.
            self.wants_answer |= !self.stream.in_flight;
            return;
        };
        self.crossed.clear();
        region.crossed(std::mem::replace(spot, found), found, &mut self.crossed);
        self.places.cross(&mut self.crossed);
        self.costs.iter_mut().for_each(|costs| costs.show(region.position(found), &self.places));
        self.is_inside = true;
        // Where the answer itself left less runway than the lead, asking again would gain nothing.
        let lead = self.query.lead.min(region.runway(Spot::default()));
        self.wants_answer &=
            self.query.strategy == Strategy::LookAhead && region.runway(found) < lead;
        self.wants_answer |= self.sizing().is_some_and(|sizing| sizing.is_losing());
    }
}

fn other_map() -> pb::Problem {
    let message = "the server has another map than this client; fetch the map again".to_owned();
    pb::Problem { code: code::FAILED_PRECONDITION, message, ..Default::default() }
}
