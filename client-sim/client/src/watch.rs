//! A [`Tracker`] on a `WatchRange` stream.

use std::sync::Arc;

use offramp_client_core::Tracker;
use offramp_client_core::supervisor::Supervisor;
use offramp_proto::v1 as pb;

use crate::driver::Driver;
use crate::{Error, Fix, Freshness, Match};

/// What a client shows at one moment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// The places of the result, by id.
    pub places: Vec<Arc<pb::Place>>,
    /// See [`Tracker::matches`].
    pub matches: Vec<Match>,
    /// Whether they are right for the last position given.
    pub freshness: Freshness,
}

/// A [`Tracker`] that a background task keeps answered. Dropping it closes the stream.
#[derive(Debug)]
pub struct Watch(pub(crate) Driver<Tracker>);

impl Watch {
    /// Moves the client. Inside the region, the view is right as soon as this returns.
    pub fn move_to(&self, position: pb::Position) {
        self.0.update(|tracker| tracker.move_to(position));
    }

    /// See [`Tracker::observe`].
    pub fn observe(&self, fix: Fix) {
        self.0.update(|tracker| tracker.observe(fix));
    }

    /// See [`Tracker::follow_route`].
    pub fn follow_route(&self, roads: impl IntoIterator<Item = u32>) {
        self.0.update(|tracker| tracker.follow_route(roads));
    }

    /// What to show now, fresh or not.
    pub fn view(&self) -> View {
        self.0.view(View::of)
    }

    /// Waits until the view differs from the one that this last returned.
    pub async fn changed(&mut self) -> View {
        self.0.changed(View::of).await
    }

    /// Waits until the view is fresh, through any loss of the connection, or fails if the server
    /// refuses to answer for this position.
    pub async fn settled(&self) -> Result<View, Error> {
        self.0.settled(View::of).await
    }
}

impl View {
    fn of(Supervisor { state: tracker, .. }: &Supervisor<Tracker>) -> Self {
        let mut places: Vec<_> = tracker.places().cloned().collect();
        places.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        Self { places, matches: tracker.matches().to_vec(), freshness: tracker.freshness() }
    }
}
