//! The shortest route that stops at a given number of different places.

use offramp_engine::Effort;
use offramp_engine::stops::NoRoute;
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;
use tonic::Status;

use super::objective::{Journey, Objective};
use super::plan::Plan;
use super::stopping::Stopping;
use crate::lanes::{Halt, Workspace};
use crate::limits;
use crate::state::Snapshot;

#[derive(Debug)]
pub(super) struct Stops {
    stopping: Stopping,
    count: usize,
}

impl Stops {
    pub(super) fn new(snapshot: &Snapshot, asked: &pb::Stops) -> Result<Self, Status> {
        limits::check("stops.count", asked.count, snapshot.limits.max_stops, "--max-stops")?;
        let stopping = Stopping::new(snapshot, "stops.layer", &asked.layer)?;
        Ok(Self { stopping, count: asked.count as usize })
    }

    /// A stop that was made counts, even if its place has gone since.
    fn left(&self, journey: &Journey) -> usize {
        self.count.saturating_sub(journey.visited.len())
    }

    fn refusal(&self, snapshot: &Snapshot, cause: NoRoute, count: usize) -> Status {
        let cause = match self.stopping.places(snapshot).map(|layer| layer.place_count()) {
            Ok(places) if places < count => format!("the layer has only {places}"),
            _ => cause.to_string(),
        };
        Status::not_found(format!("stops.count: no route stops at {count} places: {cause}"))
    }
}

impl Objective for Stops {
    fn on_roads(
        &self,
        snapshot: &Snapshot,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, Halt> {
        let visited: Vec<&str> = journey.visited.iter().map(String::as_str).collect();
        let count = self.left(journey);
        self.stopping.on_roads(
            snapshot,
            journey,
            |trip| workspace.stops.with_stops(trip, count, &visited, effort),
            |cause| self.refusal(snapshot, cause, count),
        )
    }

    fn in_the_open(
        &self,
        snapshot: &Snapshot,
        ends: [Coordinate; 2],
        _: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<pb::Route, Halt> {
        self.stopping.in_the_open(
            snapshot,
            ends,
            effort,
            |space, effort| space.with_stops(self.count, effort),
            |cause| self.refusal(snapshot, cause, self.count),
        )
    }

    fn keeps(&self, snapshot: &Snapshot, journey: &Journey, rest: &Plan, best: &Plan) -> bool {
        let to_make = rest.details.stops.iter().filter(|stop| !journey.has_visited(stop));
        to_make.count() == self.left(journey) && self.stopping.keeps(snapshot, journey, rest, best)
    }
}
