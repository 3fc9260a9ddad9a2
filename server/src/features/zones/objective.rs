//! The route that prefers zones.

use std::sync::{Arc, OnceLock};

use offramp_engine::Effort;
use offramp_engine::zones::{Alpha, Cover, OpenError, Zones};
use offramp_map::{Coordinate, polyline};
use offramp_proto::v1 as pb;
use tonic::{Code, Status};

use super::indexes::{self, ZoneCostsSpec, ZoneGraphSpec};
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::features::planning::{ExtraCosts, Journey, Objective, Plan, beats, search};
use crate::model::ZoneLayer;
use crate::streams::Topic;
use crate::wire;

/// Copying more zones than this takes too long for an I/O thread.
const MOST_COPIED_INLINE: usize = 1_000;

pub(crate) struct PreferZones {
    layer: ZoneLayer,
    cover: Arc<Cover>,
    spec: ZoneCostsSpec,
    /// Each is looked up by the first search that can use it.
    costs: OnceLock<Option<Arc<ExtraCosts>>>,
    zone_graph: OnceLock<Option<Arc<Zones>>>,
}

impl PreferZones {
    pub(crate) fn new(view: &View, asked: &pb::PreferZones) -> Result<Self, Status> {
        let refusal =
            || wire::invalid("zones.alpha", format!("{:?} is not from 0 to 1", asked.alpha));
        let alpha = Alpha::new(asked.alpha).ok_or_else(refusal)?;
        let layer = wire::zone_layer(view.dataset(), "zones.layer", &asked.layer)?.clone();
        let cover =
            view.graph().cover(layer.id).expect("each graph has a cover of each zone layer");
        Ok(Self {
            cover: Arc::clone(cover),
            spec: ZoneCostsSpec {
                profile: view.profile,
                layer: layer.id,
                alpha,
                by_time: asked.by_time,
            },
            layer,
            costs: OnceLock::new(),
            zone_graph: OnceLock::new(),
        })
    }

    /// In metres or seconds.
    fn cost(&self, view: &View, plan: &Plan) -> f64 {
        let (alpha, stretches) = (self.spec.alpha, &plan.route.stretches);
        match self.spec.by_time {
            true => self.cover.cost_s(&view.graph().network, alpha, stretches),
            false => self.cover.cost_m(alpha, stretches),
        }
    }
}

impl Objective for PreferZones {
    fn on_roads(
        &self,
        view: &View,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, JobError> {
        let index = self.costs.get_or_init(|| view.snapshot.index(&self.spec));
        let (metric, costs) = (self.spec.metric(&self.cover), index.as_ref().map(|it| &it.costs));
        match search::plan(search::costed(view, &metric, costs), journey, workspace, effort) {
            // The exact sums overflow on a very long route, which then seems to be none.
            Err(JobError::Refused(refusal)) if refusal.code() == Code::NotFound => {
                let coarse = metric.coarse();
                let mut plan =
                    search::plan(search::costed(view, &coarse, None), journey, workspace, effort)?;
                plan.details.optimal = false;
                Ok(plan)
            }
            outcome => outcome,
        }
    }

    fn measure(&self, view: &View, plan: &mut Plan) {
        let cost = Some(self.cost(view, plan));
        *if self.spec.by_time { &mut plan.details.cost_s } else { &mut plan.details.cost_m } = cost;
    }

    fn prefers(&self, view: &View, one: &Plan, other: &Plan) -> bool {
        self.cost(view, one) < self.cost(view, other)
    }

    fn in_the_open(
        &self,
        view: &View,
        ends: [Coordinate; 2],
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<pb::Route, JobError> {
        if self.layer.zones.has_own_alphas() {
            let cause = "a zone with its own alpha is not supported together with SPACE_OPEN";
            return Err(wire::invalid("zones.layer", cause).into());
        }
        let zones = match self
            .zone_graph
            .get_or_init(|| view.snapshot.index(&ZoneGraphSpec(self.layer.id)))
        {
            Some(shared) => Arc::clone(shared),
            None if effort.is_limited() && self.layer.zones.iter().len() > MOST_COPIED_INLINE => {
                return Err(JobError::Interrupted);
            }
            None => Arc::new(indexes::copy_of(&self.layer.zones)),
        };
        match workspace.zones.route(&zones, self.spec.alpha, ends, effort) {
            Ok(route) => Ok(pb::Route {
                length_m: route.length_m,
                cost_m: Some(route.cost_m),
                polyline: polyline::encode(&route.line),
                optimal: route.is_optimal,
                ..Default::default()
            }),
            Err(OpenError::Interrupted(_)) => Err(JobError::Interrupted),
            Err(cause) => Err(wire::invalid("origin and destination", cause).into()),
        }
    }

    fn keeps(&self, view: &View, _: &Journey, rest: &Plan, best: &Plan) -> bool {
        let [best, rest] = [best, rest].map(|plan| (self.cost(view, plan) * 1000.0) as u64);
        !beats(best, rest)
    }

    /// Zones and speeds make a route dearer or cheaper, and never possible.
    fn improving_topics(&self, has_route: bool) -> Vec<Topic> {
        let topics = [Topic::Contents(self.layer.id)].into_iter();
        topics.chain(self.spec.by_time.then_some(Topic::Faster)).filter(|_| has_route).collect()
    }

    /// At best a rival lies wholly inside the zones, and at worst the plan comes to lie outside them.
    fn longest_rival(&self, view: &View, plan: &Plan) -> Option<u64> {
        let (length, alpha) = (plan.length(&view.graph().network) as f64, self.spec.alpha.value());
        let is_bounded = alpha > 0.0 && !self.spec.by_time && !self.layer.zones.has_own_alphas();
        is_bounded.then(|| (length / alpha).ceil() as u64)
    }

    fn timed_cost(&self, view: &View, plan: &Plan) -> Option<u64> {
        self.spec.by_time.then(|| (self.cost(view, plan) * 1000.0) as u64)
    }
}
