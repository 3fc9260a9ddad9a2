//! What the two objectives that stop at places share: their layer, and the making of their answers.

use offramp_engine::route::Shortest;
use offramp_engine::stops::{NoRoute, OpenRoute, OpenSpace, RoadRoute, RoadTrip};
use offramp_engine::{Effort, Layer, PlaceId};
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;
use tonic::Status;

use super::objective::{Journey, beats};
use super::plan::{self, Plan};
use crate::lanes::Halt;
use crate::state::Snapshot;
use crate::wire;

/// The places to stop at.
#[derive(Debug)]
pub(super) struct Stopping {
    /// The request's field that names them.
    field: &'static str,
    layer: String,
}

impl Stopping {
    pub(super) fn new(
        snapshot: &Snapshot,
        field: &'static str,
        layer: &str,
    ) -> Result<Self, Status> {
        snapshot.layer_named(field, layer)?;
        Ok(Self { field, layer: layer.to_owned() })
    }

    pub(super) fn places<'a>(&self, snapshot: &'a Snapshot) -> Result<&'a Layer, Status> {
        Ok(&snapshot.layer_named(self.field, &self.layer)?.places)
    }

    pub(super) fn on_roads<'a>(
        &self,
        snapshot: &'a Snapshot,
        journey: &Journey,
        search: impl FnOnce(RoadTrip<'a>) -> Result<RoadRoute, NoRoute>,
        refusal: impl FnOnce(NoRoute) -> Status,
    ) -> Result<Plan, Halt> {
        let (Snapshot { network, topology, .. }, layer) = (snapshot, self.places(snapshot)?);
        let trip = RoadTrip::new(network, topology, layer, journey.origin, journey.destination);
        let found = search(trip).map_err(|cause| match cause {
            NoRoute::Unreachable => journey.no_route(snapshot),
            cause => halt(cause, refusal),
        })?;
        let stop = |&(place, along): &(PlaceId, u64)| pb::Stop {
            place: Some(wire::place(network, layer.place(place))),
            along_m: along as f64 / 1000.0,
        };
        let mut plan = Plan::new(found.route);
        plan.details.optimal = found.is_optimal;
        plan.details.stops = found.stops.iter().map(stop).collect();
        plan.stop_slots = found.stops.iter().map(|&(place, _)| place).collect();
        Ok(plan)
    }

    pub(super) fn in_the_open(
        &self,
        snapshot: &Snapshot,
        ends @ [from, to]: [Coordinate; 2],
        effort: &mut Effort<'_>,
        search: impl FnOnce(OpenSpace<'_>, &mut Effort<'_>) -> Result<OpenRoute, NoRoute>,
        refusal: impl FnOnce(NoRoute) -> Status,
    ) -> Result<pb::Route, Halt> {
        let layer = snapshot.layer_named(self.field, &self.layer)?;
        let index = snapshot.open_indexes.get(layer, effort)?;
        let found = search(OpenSpace::new(&index, ends), effort);
        let found = found.map_err(|cause| halt(cause, refusal))?;
        let (mut points, mut stops, mut along_m) = (vec![from], Vec::new(), 0.0);
        for place in found.stops.iter().map(|&place| layer.places.place(place)) {
            along_m += points[stops.len()].metres_to(place.coordinate);
            points.push(place.coordinate);
            stops.push(pb::Stop { place: Some(wire::place(&snapshot.network, place)), along_m });
        }
        points.push(to);
        Ok(pb::Route { stops, optimal: found.is_optimal, ..plan::through(&points) })
    }

    /// Whether the vehicle has missed no stop of the `rest` of its route, all that are ahead are still
    /// where they were, and `best` is not shorter by the margin.
    pub(super) fn keeps(
        &self,
        snapshot: &Snapshot,
        journey: &Journey,
        rest: &Plan,
        best: &Plan,
    ) -> bool {
        let (network, Ok(layer)) = (&snapshot.network, self.places(snapshot)) else { return false };
        let stands = |(stop, &slot): (&pb::Stop, &PlaceId)| {
            let (Some(told), now) = (&stop.place, layer.get(slot)) else { return false };
            let is_there = now.is_some_and(|now| {
                now.id == told.id
                    && now.position.map(|at| wire::position(network, at)) == told.position
            });
            match along(stop) {
                ..0 => journey.has_visited(stop),
                0 => is_there || journey.has_visited(stop),
                _ => is_there,
            }
        };
        let length = |plan: &Plan| plan.route.cost(network, &Shortest);
        rest.details.stops.iter().zip(&rest.stop_slots).all(stands)
            && !beats(length(best), length(rest))
    }
}

/// The millimetres to a stop, below 0 if it is behind the vehicle.
pub(super) fn along(stop: &pb::Stop) -> i64 {
    (stop.along_m * 1000.0).round() as i64
}

fn halt(cause: NoRoute, refusal: impl FnOnce(NoRoute) -> Status) -> Halt {
    match cause {
        NoRoute::Interrupted(_) => Halt::Interrupted,
        cause => refusal(cause).into(),
    }
}
