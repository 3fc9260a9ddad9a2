//! One vehicle of a fleet in real time.
//!
//! Giving each of a large fleet one tick a second would miss the processor's caches every time. So in a run
//! without changes, a vehicle drives on as soon as it has its answer, as far as its next request, and holds
//! that until the tick is due. The server gets the same requests at the same times.

use std::collections::hash_map::Entry;
use std::sync::Arc;
use std::time::Duration;

use offramp_client::{Freshness, Place};
use offramp_proto::v1 as pb;
use rustc_hash::FxHashMap;
use tokio::time::Instant;

use crate::trips::{PlannedTrip, TICK};
use crate::vehicle::Vehicle;

pub(super) struct Member<'a> {
    pub(super) vehicle: Vehicle,
    trip: &'a PlannedTrip,
    drives_ahead: bool,
    /// When its first tick is due, and how many it has been given.
    start: Instant,
    ticks: u32,
    /// The request of its last tick, until that is due.
    held: Option<Box<pb::WatchRangeRequest>>,
    /// When its last request was due, and how much later it was sent.
    asked: (Instant, Duration),
}

/// What a member does next, unless a message comes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NextMove {
    Wakes(Instant),
    AwaitsAnswer,
    HasArrived,
}

/// It counts from when the request was due, so a simulator that falls behind cannot hide a slow server.
pub(super) struct Wait {
    pub(super) began: Instant,
    pub(super) lasted: Duration,
    /// The part of that before the simulator sent the request.
    pub(super) unsent: Duration,
}

/// One copy of each place's description for the whole fleet, by ref.
#[derive(Default)]
pub(super) struct SharedPlaces(FxHashMap<u32, Arc<Place>>);

impl<'a> Member<'a> {
    pub(super) fn new(
        vehicle: Vehicle,
        trip: &'a PlannedTrip,
        start: Instant,
        drives_ahead: bool,
    ) -> Self {
        let asked = (start, Duration::ZERO);
        Self { vehicle, trip, drives_ahead, start, ticks: 0, held: None, asked }
    }

    /// Does all that is due, and what can be done ahead.
    pub(super) async fn advance(&mut self) -> anyhow::Result<NextMove> {
        let now = Instant::now();
        while !self.vehicle.stream.is_waiting() {
            let has_ticks = (self.ticks as usize) < self.trip.tick_count();
            if self.held.is_some() || !has_ticks {
                if self.last_due() > now {
                    self.vehicle.tracker.forget_region();
                    return Ok(NextMove::Wakes(self.last_due()));
                }
                let Some(request) = self.held.take() else { return Ok(NextMove::HasArrived) };
                self.send(*request, self.last_due()).await?;
            } else if self.drives_ahead || self.next_due() <= now {
                self.tick();
                self.held = self.vehicle.tracker.request().map(Box::new);
            } else {
                return Ok(NextMove::Wakes(self.next_due()));
            }
        }
        Ok(NextMove::AwaitsAnswer)
    }

    /// Takes what its stream gave, and gives the wait that this ends, if any.
    pub(super) async fn deliver(
        &mut self,
        next: Option<tonic::Result<pb::WatchRangeResponse>>,
        places: &mut SharedPlaces,
    ) -> anyhow::Result<Option<Wait>> {
        let (now, was_waiting) = (Instant::now(), self.vehicle.stream.is_waiting());
        // It has driven on while it waited.
        while was_waiting && self.next_due() <= now && self.tick() {}
        let answer = self.vehicle.stream.count(next)?;
        self.vehicle.wake_radio(now.saturating_duration_since(self.last_due()));
        let (began, unsent) = self.asked;
        let wait = Wait { began, lasted: now.saturating_duration_since(began), unsent };
        let wait = Some(wait).filter(|_| was_waiting && !self.vehicle.stream.is_waiting());
        if self.vehicle.tracker.freshness() != Freshness::Fresh {
            self.vehicle.stale += wait.as_ref().map_or(Duration::ZERO, |wait| wait.lasted);
        }
        let described = Vec::from_iter(answer.places.iter().map(|place| place.r#ref));
        self.vehicle.deliver(answer)?;
        self.vehicle.tracker.share_places(&described, |r#ref, place| places.share(r#ref, place));
        if let Some(request) = self.vehicle.tracker.request() {
            self.send(request, now).await?;
        }
        Ok(wait)
    }

    /// Says whether there was one left.
    fn tick(&mut self) -> bool {
        let Some(tick) = self.trip.tick(self.ticks as usize) else { return false };
        self.vehicle.sense(&tick);
        self.ticks += 1;
        true
    }

    async fn send(&mut self, request: pb::WatchRangeRequest, due: Instant) -> anyhow::Result<()> {
        self.asked = (due, due.elapsed());
        self.vehicle.wake_radio(due.saturating_duration_since(self.last_due()));
        self.vehicle.stream.send(request).await
    }

    fn last_due(&self) -> Instant {
        self.start + TICK * self.ticks.saturating_sub(1)
    }

    fn next_due(&self) -> Instant {
        self.start + TICK * self.ticks
    }
}

impl SharedPlaces {
    fn share(&mut self, r#ref: u32, place: &mut Arc<Place>) {
        match self.0.entry(r#ref) {
            Entry::Occupied(shared) if shared.get() == place => *place = Arc::clone(shared.get()),
            entry => _ = entry.insert_entry(Arc::clone(place)),
        }
    }
}
