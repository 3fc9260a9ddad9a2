//! What a tracker knows that is true of its present stream only.

use offramp_map::{Mm, Network};
use offramp_messages::v1 as pb;

use super::compact::Compact;
use super::crossings::KeptRoads;
use super::places::Places;
use super::region::Region;
use super::{Query, decode, location};
use crate::cache::SharedStore;
use crate::{Cache, Malformed};

#[derive(Debug, Default)]
pub(super) struct Stream {
    pub(super) follows_a_loss: bool,
    pub(super) sequence: u32,
    pub(super) in_flight: bool,
    pub(super) has_route: bool,
    pub(super) has_answered: bool,
    pub(super) is_other_map: bool,
    pub(super) last_asked_at: Option<pb::Location>,
    pub(super) problem: Option<pb::Problem>,
    /// Whether the last request was for the compact form.
    pub(super) is_compact: bool,
    /// Whether the server knows that form, once an answer has shown it.
    pub(super) knows_compact: Option<bool>,
    /// Whether the roads of the last look-ahead left the client lost.
    pub(super) is_off_road: bool,
    /// The fingerprint of the server's map, once it has said.
    server_map: Option<u64>,
    /// The last coordinate that was sent as steps.
    last_e6: [i32; 2],
    kept_roads: KeptRoads,
    /// There once the compact form has been asked for.
    compact: Option<Box<Compact>>,
}

impl Stream {
    pub(super) fn after_a_loss() -> Self {
        Self { follows_a_loss: true, ..Self::default() }
    }

    pub(super) fn compact(&mut self, cache: &Cache) -> &mut Compact {
        self.compact.get_or_insert_with(|| Box::new(Compact::new(cache.clone(), self.server_map)))
    }

    /// The roads to match fixes to, unless those are the stretches of the last answer.
    pub(super) fn cached_roads(&self) -> Option<SharedStore> {
        self.compact
            .as_ref()
            .filter(|_| self.knows_compact != Some(false))?
            .confirmed_store()
            .cloned()
    }

    /// With one request in flight, a number need only differ from the last. Those below 128 take one
    /// byte, and 0 none.
    pub(super) fn next_sequence(&mut self) -> u32 {
        let is_brief = self.is_compact && self.knows_compact == Some(true);
        self.sequence =
            if is_brief { u32::from(self.sequence == 0) } else { self.sequence % 127 + 1 };
        self.sequence
    }

    pub(super) fn note_push(&mut self) {
        self.compact
            .iter_mut()
            .for_each(|compact| compact.pushes = compact.pushes.saturating_add(1));
    }

    /// Leaves out of a request what a server that knows the compact form can do without.
    pub(super) fn abridge(&mut self, request: &mut pb::WatchRangeRequest) {
        let Some(compact) = request.compact.as_mut().filter(|_| self.knows_compact == Some(true))
        else {
            return;
        };
        (request.brief_places, request.omit_region) = (false, false);
        if let Some(location) = request.location
            && let Some(coordinate) = location::coordinate(location)
        {
            let now = coordinate.e7().map(|e7| (e7 + 5).div_euclid(10));
            let last = std::mem::replace(&mut self.last_e6, now);
            (compact.north_e6, compact.east_e6) = (now[0] - last[0], now[1] - last[1]);
            compact.heading_deg = location.heading_deg.map(|degrees| degrees.round() as u32);
            request.location = None;
        }
    }

    pub(super) fn note_map(&mut self, fingerprint: u64) {
        self.server_map = Some(fingerprint);
        self.compact.iter_mut().for_each(|compact| compact.confirm(fingerprint));
    }

    /// Takes an answer's places, and gives its region.
    pub(super) fn read(
        &mut self,
        answer: &mut pb::WatchRangeResponse,
        (query, map): (&Query, Option<&Network>),
        places: &mut Places,
    ) -> Result<Region, Malformed> {
        if !std::mem::replace(&mut self.has_answered, true) {
            places.clear();
        }
        let Some(compact) = &mut self.compact else {
            places.apply(Vec::new(), answer)?;
            return decode::region(answer, map, &mut self.kept_roads);
        };
        let layer = &query.message.layer;
        let new = places.apply(compact.accepted(layer, answer), answer)?;
        compact.keep_places(layer, new, answer);
        if self.is_compact && !self.in_flight {
            self.knows_compact
                .get_or_insert(answer.coverage.is_some() || answer.position.is_none());
        }
        // An older server gives a look-ahead that needs a map, so its answer is taken for a poll.
        answer.look_ahead.take_if(|_| map.is_none() && answer.region.is_none());
        let (news, origin) = (answer.coverage.as_ref(), answer.position);
        let region = compact.cover(news, origin, (map, places), query.lead > Mm::ZERO)?;
        if !self.in_flight {
            compact.finish_request();
        }
        if answer.look_ahead.is_none() {
            self.kept_roads = KeptRoads::default();
        }
        match region {
            Some(region) => Ok(region),
            None if answer.position.is_none() => Ok(Region::of_a_poll()),
            None => decode::region(answer, map, &mut self.kept_roads),
        }
    }
}
