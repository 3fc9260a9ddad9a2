//! A tracker whose app gives positions of another map than the server's.
//!
//! It asks by coordinate at each move, which is exact and needs only the app's map. Once its driver has
//! fetched the server's, it goes on as before on every road that the two maps share.

use std::sync::Arc;

use offramp_messages::v1 as pb;

use super::Tracker;
use crate::numbering::{KnownMap, LineIndex, at_coordinate, on_map};

/// What a tracker has only while the server's map is another than its app's.
#[derive(Debug, Default)]
pub(super) struct Renumbering {
    /// The server's map, once it has been fetched.
    fetched: Option<Arc<LineIndex>>,
    /// Whether the last position is on a road that this cannot name.
    is_by_coordinate: bool,
}

impl Tracker {
    pub(crate) fn join(&mut self, maps: impl FnOnce(&str) -> KnownMap) {
        self.numbering.join(maps(&self.query.message.profile));
        self.renumber();
    }

    pub(crate) fn note_reload(&mut self) {
        self.numbering.doubt();
        self.renumber();
    }

    pub(crate) fn needs_fingerprint(&mut self) -> bool {
        self.numbering.needs_fingerprint()
    }

    /// The fingerprint of the server's map, if having that would save requests.
    pub(crate) fn wanted_map(&self) -> Option<u64> {
        let is_wanted = self.renumbering.as_ref()?.fetched.is_none() && self.given.is_some();
        Some(self.numbering.server()).filter(|&map| is_wanted && map != 0)
    }

    pub(crate) fn take_map(&mut self, map: Arc<LineIndex>) {
        if let Some(renumbering) = &mut self.renumbering {
            renumbering.fetched = Some(map);
            self.renumber();
        }
    }

    /// Takes the fingerprint in an answer, and says whether a request that was refused may now pass.
    pub(super) fn note_map(&mut self, theirs: u64) -> bool {
        let before = (self.sent_fingerprint(), self.renumbering.is_some());
        if self.numbering.hear(theirs) {
            if ![0, theirs].contains(&self.route_map) && !self.numbering.is_bound() {
                (self.route, self.stream.has_route) = Default::default();
            }
            self.route_map = theirs;
            self.renumber();
        }
        self.stream.is_other_map = self.numbering.is_foreign() && self.renumbering.is_none();
        self.stream.note_map(theirs);
        !self.stream.is_other_map && before != (self.sent_fingerprint(), self.renumbering.is_some())
    }

    /// Brings the map, the position and the route to the numbers that the server has.
    fn renumber(&mut self) {
        let Some(own) = self.numbering.network() else { return };
        let before = self.renumbering.take();
        if before.is_none() && !self.numbering.is_foreign() {
            return;
        }
        let mut map = Some(Arc::clone(own));
        if self.numbering.is_foreign() {
            let is_servers =
                |it: &Arc<LineIndex>| it.network.fingerprint() == self.numbering.server();
            let held = before.and_then(|it| it.fetched).filter(is_servers);
            let fetched = held.or_else(|| self.numbering.fetched());
            map = fetched.as_ref().map(|it| Arc::clone(&it.network));
            self.renumbering = Some(Box::new(Renumbering { fetched, is_by_coordinate: false }));
        }
        (self.map, self.stream.has_route) = (map.filter(|_| self.was_given_map), false);
        if let Some(position) = self.given {
            self.place(position);
            self.look_around();
        }
    }

    /// Takes a position in the app's numbers.
    pub(super) fn take_position(&mut self, position: pb::Position) {
        self.given = Some(position);
        if !self.numbering.is_bound() {
            self.numbering.bind();
            self.renumber();
            self.stream.is_other_map = self.numbering.server() != 0
                && self.numbering.is_foreign()
                && self.renumbering.is_none();
        }
        self.place(position);
    }

    /// Notes that the app has given a fix in place of a position.
    pub(super) fn forget_position(&mut self) {
        self.renumbering.iter_mut().for_each(|it| it.is_by_coordinate = false);
        if self.given.take().is_some() && !self.was_given_map {
            self.numbering.unbind();
            if self.renumbering.take().is_some() | std::mem::take(&mut self.stream.is_other_map) {
                self.route.clear();
            }
        }
    }

    fn place(&mut self, position: pb::Position) {
        let Some((renumbering, own)) = self.renumbering.as_mut().zip(self.numbering.network())
        else {
            return self.location.move_to(position, self.map.as_deref());
        };
        let road = renumbering.fetched.as_ref().and_then(|it| it.find(own, position.road));
        renumbering.is_by_coordinate = road.is_none();
        match road {
            Some(road) => {
                self.location.move_to(pb::Position { road, ..position }, self.map.as_deref())
            }
            // A position that its own map lacks is no location, and the server says so.
            None => {
                self.location.move_near(on_map(own, position).map_or_else(Default::default, |at| {
                    at_coordinate(own.coordinate_at(at), pb::Location::default())
                }))
            }
        }
    }

    /// Whether a region would be of no use.
    pub(super) fn is_by_coordinate(&self) -> bool {
        self.renumbering.as_ref().is_some_and(|it| it.is_by_coordinate)
    }

    /// Of the numbers in its requests, or 0 if that is not known or there are none.
    pub(super) fn sent_fingerprint(&self) -> u64 {
        match (self.numbering.is_bound(), &self.renumbering) {
            (_, Some(_)) => self.numbering.server(),
            (true, None) => self.numbering.fingerprint(),
            (false, None) if self.route.is_empty() => 0,
            (false, None) => self.route_map,
        }
    }

    /// The route as far as the server's map has it.
    pub(super) fn sent_route(&self) -> Vec<u32> {
        let Some((renumbering, own)) = self.renumbering.as_ref().zip(self.numbering.network())
        else {
            return self.route.clone();
        };
        self.route.iter().map_while(|&road| renumbering.fetched.as_ref()?.find(own, road)).collect()
    }
}
