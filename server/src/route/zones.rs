//! The route that prefers zones.

use std::sync::Arc;

use offramp_engine::Effort;
use offramp_engine::route::Route;
use offramp_engine::zones::{Alpha, OpenError};
use offramp_map::{Coordinate, polyline};
use offramp_proto::v1 as pb;
use tonic::Status;

use super::objective::{Journey, Objective, beats};
use super::plan::Plan;
use crate::lanes::{Halt, Workspace};
use crate::state::Snapshot;
use crate::wire;

const LAYER_FIELD: &str = "zones.layer";

#[derive(Debug)]
pub(super) struct PreferZones {
    layer: Arc<str>,
    alpha: Alpha,
}

impl PreferZones {
    pub(super) fn new(snapshot: &Snapshot, asked: &pb::PreferZones) -> Result<Self, Status> {
        let refusal =
            || wire::invalid("zones.alpha", format!("{:?} is not from 0 to 1", asked.alpha));
        let alpha = Alpha::new(asked.alpha).ok_or_else(refusal)?;
        snapshot.zones.named(LAYER_FIELD, &asked.layer)?;
        Ok(Self { layer: asked.layer.as_str().into(), alpha })
    }
}

impl Objective for PreferZones {
    fn on_roads(
        &self,
        snapshot: &Snapshot,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, Halt> {
        let Snapshot { network, topology, zones, .. } = snapshot;
        let (layer, trip) = (zones.named(LAYER_FIELD, &self.layer)?, &journey.trip(snapshot));
        let metric = layer.cover.metric(self.alpha);
        let exact = match layer.costs.get(&self.alpha) {
            Some(costs) => workspace.hierarchy.route(network, costs, &metric, trip, effort)?,
            None => workspace.plain.route(network, topology, &metric, trip, effort)?,
        };
        let optimal = exact.is_some();
        let route: Route = match exact {
            Some(route) => route,
            None => (workspace.plain.route(network, topology, &metric.coarse(), trip, effort)?)
                .ok_or_else(|| journey.no_route(snapshot))?,
        };
        zones.demand.count(&self.layer, self.alpha);
        let cost_m = Some(layer.cover.cost_m(self.alpha, &route.stretches));
        Ok(Plan {
            details: pb::Route { optimal, cost_m, ..Default::default() },
            ..Plan::new(route)
        })
    }

    fn in_the_open(
        &self,
        snapshot: &Snapshot,
        ends: [Coordinate; 2],
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<pb::Route, Halt> {
        let zones = &snapshot.zones.named(LAYER_FIELD, &self.layer)?.zones;
        match workspace.zones.route(zones, self.alpha, ends, effort) {
            Ok(route) => Ok(pb::Route {
                length_m: route.length_m,
                cost_m: Some(route.cost_m),
                polyline: polyline::encode(&route.line),
                optimal: route.is_optimal,
                ..Default::default()
            }),
            Err(OpenError::Interrupted(_)) => Err(Halt::Interrupted),
            Err(cause) => Err(wire::invalid("origin and destination", cause).into()),
        }
    }

    fn keeps(&self, snapshot: &Snapshot, _: &Journey, rest: &Plan, best: &Plan) -> bool {
        snapshot.zones.by_name.get(&self.layer).is_some_and(|layer| {
            let cost = |plan: &Plan| layer.cover.cost_m(self.alpha, &plan.route.stretches) * 1000.0;
            !beats(cost(best) as u64, cost(rest) as u64)
        })
    }
}
