//! The cautious route, which trades exposure against length.

use offramp_engine::Effort;
use offramp_engine::safety::{Caution, CautiousRoads};
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;
use tonic::Status;

use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::features::planning::{Journey, Objective, Plan, beats};
use crate::model::{Graph, ScoreLayer};
use crate::streams::Topic;
use crate::wire;

pub(crate) struct Cautious {
    pub(super) safety: ScoreLayer,
    caution: Caution,
}

impl Cautious {
    pub(crate) fn new(view: &View, asked: &pb::Cautious) -> Result<Self, Status> {
        let given = asked.caution.unwrap_or(Caution::DEFAULT);
        let caution = Caution::new(given).ok_or_else(|| {
            wire::invalid("cautious.caution", format!("{given:?} is not from 0 to 1"))
        })?;
        let safety = wire::score_layer(view.graph(), "cautious.safety", &asked.safety)?.clone();
        Ok(Self { safety, caution })
    }

    pub(super) fn roads<'a>(&'a self, view: &'a View) -> CautiousRoads<'a> {
        let Graph { network, topology, .. } = view.graph();
        CautiousRoads {
            network,
            topology,
            scores: self.safety.layer.scores(),
            caution: self.caution,
        }
    }

    fn cost(&self, view: &View, plan: &Plan) -> u64 {
        let roads = self.roads(view);
        plan.legs().map(|leg| roads.cost(leg)).fold(0, u64::saturating_add)
    }
}

impl Objective for Cautious {
    fn on_roads(
        &self,
        view: &View,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, JobError> {
        let (roads, search) = (self.roads(view), &mut workspace.cautious);
        let avoidance = &mut journey.avoidance(roads.network, effort)?;
        journey.with_itinerary(roads.network, roads.topology, |itinerary| {
            let legs = search.route(roads, itinerary, avoidance, effort)?;
            let legs = legs.map_err(|leg| journey.no_route(leg))?;
            let others = match journey.alternatives {
                0 => Vec::new(),
                count => {
                    search.alternatives(roads, (itinerary, &legs), count, avoidance, effort)?
                }
            };
            Ok(Plan::of_legs(legs).with_alternatives(others.into_iter().map(Plan::of_legs)))
        })
    }

    fn in_the_open(
        &self,
        _: &View,
        _: [Coordinate; 2],
        _: &mut Workspace,
        _: &mut Effort<'_>,
    ) -> Result<pb::Route, JobError> {
        Err(super::not_in_the_open())
    }

    fn safety(&self) -> Option<&ScoreLayer> {
        Some(&self.safety)
    }

    fn measure(&self, view: &View, plan: &mut Plan) {
        plan.details.cost_m = Some(Caution::metres(self.cost(view, plan)));
    }

    fn prefers(&self, view: &View, one: &Plan, other: &Plan) -> bool {
        self.cost(view, one) < self.cost(view, other)
    }

    fn keeps(&self, view: &View, _: &Journey, rest: &Plan, best: &Plan) -> bool {
        !beats(self.cost(view, best), self.cost(view, rest))
    }

    /// Scores make a route dearer or cheaper, and never possible.
    fn improving_topics(&self, has_route: bool) -> Vec<Topic> {
        Vec::from_iter(has_route.then_some(Topic::Contents(self.safety.id)))
    }

    /// No route costs less than its length.
    fn longest_rival(&self, view: &View, plan: &Plan) -> Option<u64> {
        Some((Caution::metres(self.cost(view, plan)) * 1000.0).ceil() as u64)
    }
}
