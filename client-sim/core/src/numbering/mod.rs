//! Which map an app's road numbers are of.
//!
//! A new map renumbers nearly every road, and an app cannot be assumed to have noticed. So its numbers are
//! taken to be of the map that it began with, and are sent with that map's fingerprint. For a server with
//! another, they are put in other terms where the client can, and are otherwise refused.

mod known;
mod lines;
mod requests;

use std::sync::Arc;

pub use known::{KnownMap, KnownMaps};
pub use lines::LineIndex;
use offramp_map::{Mm, Network, Position, RoadNumber};
use offramp_messages::v1 as pb;
pub use requests::Numbered;
pub(crate) use requests::{at_coordinate, position};

/// What one tracker or follower knows of its app's map and of its server's.
#[derive(Debug, Default)]
pub(crate) struct Numbering {
    /// What the rest of its client knows, if it has one.
    known: Option<KnownMap>,
    /// Whether the app has given any numbers.
    is_bound: bool,
    /// Of their map, or 0 if that is not known yet.
    fingerprint: u64,
    network: Option<Arc<Network>>,
    /// Whether a server has had that map. Any other is a mistake, such as another profile's.
    was_served: bool,
    /// The server's map as last heard, or 0.
    server: u64,
    /// Whether it may have another by now.
    is_in_doubt: bool,
}

impl Numbering {
    pub(crate) fn of_map(network: Arc<Network>) -> Self {
        Self { network: Some(Arc::clone(&network)), ..Self::of_fingerprint(network.fingerprint()) }
    }

    /// With 0, the app has not said.
    pub(crate) fn of_fingerprint(fingerprint: u64) -> Self {
        Self { is_bound: fingerprint != 0, fingerprint, ..Self::default() }
    }

    pub(crate) fn join(&mut self, known: KnownMap) {
        self.known = Some(known);
        self.consult();
    }

    /// Notes that the app has given a number.
    pub(crate) fn bind(&mut self) {
        self.is_bound = true;
        self.refresh();
    }

    /// Its client may have seen a map since the app gave its first number.
    pub(crate) fn refresh(&mut self) {
        if self.fingerprint == 0 {
            self.consult();
        }
    }

    /// Notes that the app has gone over to coordinates.
    pub(crate) fn unbind(&mut self) {
        (self.is_bound, self.fingerprint, self.network, self.was_served) = Default::default();
    }

    /// An app that holds no map can only have its numbers from answers, and likeliest from this stream's.
    fn consult(&mut self) {
        if !self.is_bound {
            return;
        }
        let (pinned, network) = self.known.as_ref().map(KnownMap::pinned).unwrap_or_default();
        if self.fingerprint == 0 {
            self.fingerprint =
                if network.is_some() || self.server == 0 { pinned } else { self.server };
        }
        if self.network.is_none() && self.fingerprint == pinned {
            self.network = network;
        }
        if let Some(known) = &self.known {
            self.was_served |= known.has_seen(self.fingerprint);
            self.is_in_doubt |=
                self.server == 0 && self.was_served && known.latest() != self.fingerprint;
        }
    }

    /// Takes the fingerprint in an answer, and says whether it is news.
    pub(crate) fn hear(&mut self, theirs: u64) -> bool {
        let was_in_doubt = std::mem::take(&mut self.is_in_doubt);
        if std::mem::replace(&mut self.server, theirs) == theirs && !was_in_doubt {
            return false;
        }
        self.known.iter().for_each(|known| known.note(theirs));
        if self.is_bound && self.fingerprint == 0 {
            self.fingerprint = theirs;
        }
        self.was_served |= self.fingerprint == theirs;
        true
    }

    /// Notes that the server has reloaded.
    pub(crate) fn doubt(&mut self) {
        self.is_in_doubt = true;
    }

    pub(crate) fn is_in_doubt(&self) -> bool {
        self.is_in_doubt
    }

    pub(crate) fn is_bound(&self) -> bool {
        self.is_bound
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// Whether the app has given numbers, and nothing says of which map.
    pub(crate) fn needs_fingerprint(&mut self) -> bool {
        self.refresh();
        self.is_bound && self.fingerprint == 0
    }

    /// The server's map, or 0 while that is unknown or in doubt.
    pub(crate) fn server(&self) -> u64 {
        if self.is_in_doubt { 0 } else { self.server }
    }

    /// The map that a server was last seen to have, on this stream or any other, or 0.
    pub(crate) fn latest(&self) -> u64 {
        let of_client = self.known.as_ref().filter(|_| self.server == 0);
        of_client.map_or(self.server, KnownMap::latest)
    }

    /// Whether the app's numbers may mean other roads to the server.
    pub(crate) fn is_foreign(&self) -> bool {
        self.fingerprint != 0 && (self.is_in_doubt || ![0, self.fingerprint].contains(&self.server))
    }

    /// The app's map, if its numbers can be put in other terms with that.
    pub(crate) fn network(&self) -> Option<&Arc<Network>> {
        self.network.as_ref().filter(|_| self.was_served)
    }

    /// The server's map, if another of the client's streams has fetched it.
    pub(crate) fn fetched(&self) -> Option<Arc<LineIndex>> {
        self.known.as_ref()?.fetched(self.server())
    }
}

/// A position on a map, unless that has none such.
pub(crate) fn on_map(network: &Network, at: pb::Position) -> Option<Position> {
    network.position(RoadNumber(at.road), Mm(at.offset_mm)).ok()
}
