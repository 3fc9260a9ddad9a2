//! The core's tracker, failing with this crate's [`Error`], which holds types of tonic's.

use std::sync::Arc;

use offramp_client_core::Tracker as Core;
use offramp_map::Network;
use offramp_proto::v1 as pb;

use crate::{Cache, Error, Fix, Freshness, Match, Query};

/// Keeps a result right for a moving client, and says when to ask the server.
///
/// Give it to [`Client::watch`](crate::Client::watch), or drive it as [the core's](Core) is driven.
#[derive(Debug)]
pub struct Tracker(pub(crate) Core);

impl Tracker {
    /// For a client with no map. The roads that it needs come with the answers.
    pub fn new(query: Query) -> Self {
        Self(Core::new(query))
    }

    /// For a client that holds the server's map, which makes answers much smaller.
    pub fn with_map(query: Query, map: Arc<Network>) -> Self {
        Self(Core::with_map(query, map))
    }

    /// Keeps roads and places in a cache that outlives this tracker. See [`Core::cache`].
    #[must_use]
    pub fn cache(self, cache: &Cache) -> Self {
        Self(self.0.cache(cache))
    }

    /// Moves the client, by any distance and in any direction.
    pub fn move_to(&mut self, position: pb::Position) {
        self.0.move_to(position);
    }

    /// Moves the client by a raw fix. See [`Core::observe`].
    pub fn observe(&mut self, fix: Fix) {
        self.0.observe(fix);
    }

    /// Tells the server which roads the client will drive. See [`Core::follow_route`].
    pub fn follow_route(&mut self, roads: impl IntoIterator<Item = u32>) {
        self.0.follow_route(roads);
    }

    /// The request to send now, if there is one.
    pub fn request(&mut self) -> Option<pb::WatchRangeRequest> {
        self.0.request()
    }

    /// Takes the stream's next message. After an error, drop the stream and call
    /// [`disconnect`](Self::disconnect).
    pub fn receive(&mut self, answer: pb::WatchRangeResponse) -> Result<(), Error> {
        Ok(self.0.receive(answer)?)
    }

    /// Says that the stream is lost. The places stay, stale, and the next request starts a new one.
    pub fn disconnect(&mut self) {
        self.0.disconnect();
    }

    #[doc(hidden)]
    pub fn forget_region(&mut self) {
        self.0.forget_region();
    }

    #[doc(hidden)]
    pub fn share_places(&mut self, refs: &[u32], share: impl FnMut(u32, &mut Arc<pb::Place>)) {
        self.0.share_places(refs, share);
    }

    /// The places of the result, in no particular order.
    pub fn places(&self) -> impl ExactSizeIterator<Item = &Arc<pb::Place>> {
        self.0.places()
    }

    /// The same places with their distances and times, best first. There are none unless the query is
    /// [`with_costs`](Query::with_costs).
    pub fn matches(&self) -> &[Match] {
        self.0.matches()
    }

    /// A number that rises whenever [`places`](Self::places) or [`matches`](Self::matches) changes.
    pub fn revision(&self) -> u64 {
        self.0.revision()
    }

    /// Whether the places are right for the last position given.
    pub fn freshness(&self) -> Freshness {
        self.0.freshness()
    }
}
