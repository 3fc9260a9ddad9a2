//! What a tracker and a follower have in common.

use std::sync::Arc;

use offramp_messages::v1 as pb;
use offramp_messages::v1::follow_route_response::Outcome;
use prost::Message;

use crate::numbering::{KnownMap, LineIndex};
use crate::{Follower, Freshness, Malformed, Tracker};

/// The client's side of a two-way stream.
pub trait StreamState: Send + Sync + 'static {
    /// What it sends.
    type Request: Message;
    /// What it receives.
    type Answer: Message + Default;

    /// Where a stream's first request says which version it needs.
    fn min_version(request: &mut Self::Request) -> Option<&mut Option<pb::DataVersion>>;
    /// The parts of an answer that say whether to stay with its server.
    fn version_and_problem(
        answer: &Self::Answer,
    ) -> (Option<pb::DataVersion>, Option<&pb::Problem>);

    /// Whether [`request`](Self::request) would give one.
    fn has_request(&self) -> bool;
    /// See [`Tracker::request`].
    fn request(&mut self) -> Option<Self::Request>;
    /// See [`Tracker::receive`].
    fn receive(&mut self, answer: Self::Answer) -> Result<(), Malformed>;
    /// See [`Tracker::disconnect`].
    fn disconnect(&mut self);
    /// Says why a stream could not be had, where trying again is unlikely to help.
    fn refuse(&mut self, problem: pb::Problem);
    /// Changes whenever what the app shows does.
    fn stamp(&self) -> (u64, Freshness);

    /// Gives it what its client knows of the maps of the profile that it names.
    fn join(&mut self, maps: impl FnOnce(&str) -> KnownMap);
    /// Says that the next stream may have another map.
    fn note_reload(&mut self);
    /// Whether its next request would have road numbers and no fingerprint. Ask for the summary first.
    fn needs_fingerprint(&mut self) -> bool;
    /// The fingerprint of a map that it could use.
    fn wanted_map(&self) -> Option<u64> {
        None
    }
    /// Takes that map.
    fn take_map(&mut self, _: Arc<LineIndex>) {}
}

impl StreamState for Tracker {
    type Request = pb::WatchRangeRequest;
    type Answer = pb::WatchRangeResponse;

    fn min_version(request: &mut Self::Request) -> Option<&mut Option<pb::DataVersion>> {
        request.query.is_some().then_some(&mut request.min_version)
    }

    fn version_and_problem(
        answer: &Self::Answer,
    ) -> (Option<pb::DataVersion>, Option<&pb::Problem>) {
        (answer.version, answer.problem.as_ref())
    }

    fn has_request(&self) -> bool {
        self.has_request()
    }

    fn request(&mut self) -> Option<Self::Request> {
        self.request()
    }

    fn receive(&mut self, answer: Self::Answer) -> Result<(), Malformed> {
        self.receive(answer)
    }

    fn disconnect(&mut self) {
        self.disconnect();
    }

    fn refuse(&mut self, problem: pb::Problem) {
        self.refuse(problem);
    }

    fn stamp(&self) -> (u64, Freshness) {
        (self.revision(), self.freshness())
    }

    fn join(&mut self, maps: impl FnOnce(&str) -> KnownMap) {
        self.join(maps);
    }

    fn note_reload(&mut self) {
        self.note_reload();
    }

    fn needs_fingerprint(&mut self) -> bool {
        self.needs_fingerprint()
    }

    fn wanted_map(&self) -> Option<u64> {
        self.wanted_map()
    }

    fn take_map(&mut self, map: Arc<LineIndex>) {
        self.take_map(map);
    }
}

impl StreamState for Follower {
    type Request = pb::FollowRouteRequest;
    type Answer = pb::FollowRouteResponse;

    fn min_version(request: &mut Self::Request) -> Option<&mut Option<pb::DataVersion>> {
        request.trip.as_mut().map(|trip| &mut trip.min_version)
    }

    fn version_and_problem(
        answer: &Self::Answer,
    ) -> (Option<pb::DataVersion>, Option<&pb::Problem>) {
        match &answer.outcome {
            Some(Outcome::Problem(problem)) => (answer.version, Some(problem)),
            _ => (answer.version, None),
        }
    }

    fn has_request(&self) -> bool {
        self.has_request()
    }

    fn request(&mut self) -> Option<Self::Request> {
        self.request()
    }

    fn receive(&mut self, answer: Self::Answer) -> Result<(), Malformed> {
        self.receive(answer)
    }

    fn disconnect(&mut self) {
        self.disconnect();
    }

    fn refuse(&mut self, problem: pb::Problem) {
        self.refuse(problem);
    }

    fn stamp(&self) -> (u64, Freshness) {
        (self.changes(), self.freshness())
    }

    fn join(&mut self, maps: impl FnOnce(&str) -> KnownMap) {
        self.join(maps);
    }

    fn note_reload(&mut self) {
        self.note_reload();
    }

    fn needs_fingerprint(&mut self) -> bool {
        self.needs_fingerprint()
    }
}
