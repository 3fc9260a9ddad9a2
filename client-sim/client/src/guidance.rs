//! A [`Follower`] on a `FollowRoute` stream.

use std::sync::Arc;

use offramp_client_core::Follower;
use offramp_client_core::supervisor::Supervisor;
use offramp_proto::v1 as pb;

use crate::driver::Driver;
use crate::{Error, Fix, Freshness};

/// What a vehicle shows at one moment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Directions {
    /// See [`Follower::route`].
    pub route: Option<Arc<pb::Route>>,
    /// See [`Follower::along_m`].
    pub along_m: Option<f64>,
    /// See [`Follower::alternatives`].
    pub alternatives: Vec<Arc<pb::Route>>,
    /// See [`Follower::step`].
    pub step: Option<pb::Step>,
    /// See [`Follower::next_step`].
    pub next_step: Option<pb::Step>,
    /// See [`Follower::to_next_step_m`].
    pub to_next_step_m: Option<f64>,
    /// See [`Follower::remaining_m`].
    pub remaining_m: Option<f64>,
    /// See [`Follower::remaining_s`].
    pub remaining_s: Option<f64>,
    /// See [`Follower::via_reached`].
    pub via_reached: u32,
    /// See [`Follower::closed_roads`].
    pub closed_roads: Vec<u32>,
    /// Whether the vehicle is on a route that the server stands by.
    pub freshness: Freshness,
}

/// A [`Follower`] that a background task keeps answered. Dropping it closes the stream.
#[derive(Debug)]
pub struct Guidance(pub(crate) Driver<Follower>);

impl Guidance {
    /// See [`Follower::move_to`].
    pub fn move_to(&self, position: pb::Position) {
        self.0.update(|follower| follower.move_to(position));
    }

    /// See [`Follower::observe`].
    pub fn observe(&self, fix: Fix) {
        self.0.update(|follower| follower.observe(fix));
    }

    /// See [`Follower::stopped_at`].
    pub fn stopped_at(&self, id: impl Into<String>) {
        self.0.update(|follower| follower.stopped_at(id));
    }

    /// See [`Follower::set_range_left`].
    pub fn set_range_left(&self, metres: f64) {
        self.0.update(|follower| follower.set_range_left(metres));
    }

    /// See [`Follower::set_eta_margin_s`].
    pub fn set_eta_margin_s(&self, seconds: f64) {
        self.0.update(|follower| follower.set_eta_margin_s(seconds));
    }

    /// See [`Follower::finish_via`].
    pub fn finish_via(&self) {
        self.0.update(Follower::finish_via);
    }

    /// What to show now, fresh or not.
    pub fn view(&self) -> Directions {
        self.0.view(Directions::of)
    }

    /// Waits until the route, its freshness, the step or the count of via points differs from what this
    /// last returned, or the server has sent times that move the time left.
    pub async fn changed(&mut self) -> Directions {
        self.0.changed(Directions::of).await
    }

    /// Waits until the vehicle is on a fresh route, through any loss of the connection, or fails if
    /// there is no route.
    pub async fn settled(&self) -> Result<Directions, Error> {
        self.0.settled(Directions::of).await
    }
}

impl Directions {
    fn of(Supervisor { state: follower, .. }: &Supervisor<Follower>) -> Self {
        Self {
            route: follower.route().cloned(),
            along_m: follower.along_m(),
            alternatives: follower.alternatives().to_vec(),
            step: follower.step().cloned(),
            next_step: follower.next_step().cloned(),
            to_next_step_m: follower.to_next_step_m(),
            remaining_m: follower.remaining_m(),
            remaining_s: follower.remaining_s(),
            via_reached: follower.via_reached(),
            closed_roads: follower.closed_roads().to_vec(),
            freshness: follower.freshness(),
        }
    }
}
