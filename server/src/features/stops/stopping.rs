//! What the two objectives that stop at places share: their layer, and the making of their answers.

use std::sync::{Arc, OnceLock};

use offramp_engine::stops::{
    NoRoute, OpenIndex, OpenRoute, OpenSpace, RoadRoute, RoadSearch, RoadTrip,
};
use offramp_engine::{Effort, PlaceId};
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;
use tonic::Status;

use super::OpenIndexSpec;
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::features::planning::{Journey, Plan, ShortestRoute, beats, through};
use crate::model::{Graph, PlaceLayer};
use crate::streams::Topic;
use crate::wire;

/// The places to stop at.
pub(super) struct Stopping {
    pub(super) layer: PlaceLayer,
    /// Looked up by the first search in open space, so that routes on roads ask for none.
    index: OnceLock<Option<Arc<OpenIndex>>>,
    /// Made where there is none, and kept for a search that starts again.
    own_index: OnceLock<OpenIndex>,
}

impl Stopping {
    /// `field` is the request's field that names the layer.
    pub(super) fn new(view: &View, field: &str, layer: &str) -> Result<Self, Status> {
        Ok(Self {
            layer: view.place_layer(field, layer)?.clone(),
            index: OnceLock::new(),
            own_index: OnceLock::new(),
        })
    }

    pub(super) fn on_roads(
        &self,
        (view, journey): (&View, &Journey),
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
        search: impl FnOnce(
            &mut RoadSearch,
            RoadTrip<'_>,
            &mut Effort<'_>,
        ) -> Result<RoadRoute, NoRoute>,
        refusal: impl FnOnce(NoRoute) -> Status,
    ) -> Result<Plan, JobError> {
        let (Graph { network, topology, .. }, layer) = (view.graph(), &*self.layer.places);
        let avoidance = &mut journey.avoidance(network, effort)?;
        if !avoidance.is_empty() {
            let legs = ShortestRoute::legs(view, journey, avoidance, workspace, effort)?;
            avoidance.keep_to(legs.iter().flat_map(|leg| &leg.route.stretches), effort)?;
        }
        let trip = RoadTrip::new(network, topology, layer, journey.origin, journey.destination());
        let found = search(&mut workspace.stops, trip.avoiding(avoidance), effort);
        let found = found.map_err(|cause| match cause {
            NoRoute::Unreachable => journey.no_route(0),
            cause => job_error(cause, refusal),
        })?;
        let avoided = avoidance.total(&found.route.stretches, effort)?.unwrap_or(0);
        let stop = |&(place, along): &(PlaceId, u64)| pb::Stop {
            place: Some(wire::place(network, layer.place(place))),
            along_m: along as f64 / 1000.0,
        };
        let mut plan = Plan { avoided, ..Plan::new(found.route) };
        plan.details.optimal = found.is_optimal && avoided == 0;
        plan.details.stops = found.stops.iter().map(stop).collect();
        plan.stop_slots = found.stops.iter().map(|&(place, _)| place).collect();
        Ok(plan)
    }

    pub(super) fn in_the_open(
        &self,
        view: &View,
        ends @ [from, to]: [Coordinate; 2],
        effort: &mut Effort<'_>,
        search: impl FnOnce(OpenSpace<'_>, &mut Effort<'_>) -> Result<OpenRoute, NoRoute>,
        refusal: impl FnOnce(NoRoute) -> Status,
    ) -> Result<pb::Route, JobError> {
        let (layer, spec) =
            (&self.layer, OpenIndexSpec { profile: view.profile, layer: self.layer.id });
        let shared = self.index.get_or_init(|| view.snapshot.index(&spec));
        let index = match shared.as_deref().or(self.own_index.get()) {
            Some(index) => index,
            None => {
                let made = OpenIndex::new(Arc::clone(&layer.places), effort)?;
                self.own_index.get_or_init(|| made)
            }
        };
        let found = search(OpenSpace::new(index, ends), effort);
        let found = found.map_err(|cause| job_error(cause, refusal))?;
        let (mut points, mut stops, mut along_m) = (vec![from], Vec::new(), 0.0);
        for place in found.stops.iter().map(|&place| layer.places.place(place)) {
            along_m += points[stops.len()].metres_to(place.coordinate);
            points.push(place.coordinate);
            stops
                .push(pb::Stop { place: Some(wire::place(&view.graph().network, place)), along_m });
        }
        points.push(to);
        Ok(pb::Route { stops, optimal: found.is_optimal, ..through(&points) })
    }

    /// Whether the vehicle has missed no stop of the `rest` of its route, all that are ahead are still
    /// where they were, and `best` is not shorter by the margin.
    pub(super) fn keeps(&self, view: &View, journey: &Journey, rest: &Plan, best: &Plan) -> bool {
        let network = &view.graph().network;
        let stands = |(stop, is_there): (&pb::Stop, bool)| match along(stop) {
            ..0 => journey.has_visited(stop),
            0 => is_there || journey.has_visited(stop),
            _ => is_there,
        };
        self.stops_of(view, rest).all(stands) && !beats(best.length(network), rest.length(network))
    }

    pub(super) fn topics_of_stops(&self, plan: &Plan) -> Vec<Topic> {
        plan.stop_slots.iter().map(|&slot| Topic::Place(self.layer.id, slot)).collect()
    }

    /// Whether any of a plan's places has moved or gone.
    pub(super) fn has_lost_a_stop(&self, view: &View, plan: &Plan) -> bool {
        self.stops_of(view, plan).any(|(_, is_there)| !is_there)
    }

    /// Each stop, and whether its place is still where the vehicle was told.
    fn stops_of<'a>(
        &self,
        view: &View,
        plan: &'a Plan,
    ) -> impl Iterator<Item = (&'a pb::Stop, bool)> {
        plan.details.stops.iter().zip(&plan.stop_slots).map(|(stop, &slot)| {
            let is_there =
                stop.place.as_ref().zip(self.layer.places.get(slot)).is_some_and(|(sent, now)| {
                    now.id == sent.id
                        && now.position.map(|at| wire::position(&view.graph().network, at))
                            == sent.position
                });
            (stop, is_there)
        })
    }
}

/// The millimetres to a stop, below 0 if it is behind the vehicle.
pub(super) fn along(stop: &pb::Stop) -> i64 {
    (stop.along_m * 1000.0).round() as i64
}

fn job_error(cause: NoRoute, refusal: impl FnOnce(NoRoute) -> Status) -> JobError {
    match cause {
        NoRoute::Interrupted(_) => JobError::Interrupted,
        cause => refusal(cause).into(),
    }
}
