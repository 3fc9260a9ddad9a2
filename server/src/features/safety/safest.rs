//! The safest route within a limit on length.

use offramp_engine::Effort;
use offramp_engine::route::Shortest;
use offramp_engine::safety::{Limit, Risk, ScoredRoads};
use offramp_map::{Coordinate, Mm};
use offramp_proto::v1 as pb;
use offramp_proto::v1::safest::Limit as Asked;
use tonic::Status;

use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::features::planning::{Journey, Objective, Plan, ShortestRoute, beats};
use crate::model::ScoreLayer;
use crate::streams::Topic;
use crate::wire;

const DEFAULT_STRETCH: f64 = 1.5;

pub(crate) struct Safest {
    pub(super) safety: ScoreLayer,
    pub(super) limit: Limit,
}

impl Safest {
    pub(crate) fn new(view: &View, asked: &pb::Safest) -> Result<Self, Status> {
        let limit = match asked.limit.unwrap_or(Asked::MaxStretch(DEFAULT_STRETCH)) {
            Asked::MaxLengthM(metres) => {
                Limit::Length(saturated(wire::long_length("safest.max_length_m", metres)?))
            }
            Asked::MaxStretch(stretch @ 1.0..f64::INFINITY) => Limit::Stretch(stretch),
            Asked::MaxStretch(stretch) => {
                let cause = format!("{stretch:?} is not a finite number of at least 1");
                return Err(wire::invalid("safest.max_stretch", cause));
            }
        };
        Ok(Self {
            safety: wire::score_layer(view.graph(), "safest.safety", &asked.safety)?.clone(),
            limit,
        })
    }

    pub(super) fn roads<'a>(&'a self, view: &'a View) -> ScoredRoads<'a> {
        ScoredRoads::new(&view.graph().network, &view.graph().topology, self.safety.layer.scores())
    }

    fn risk(&self, view: &View, plan: &Plan) -> Risk {
        self.roads(view).risk(&plan.route.stretches)
    }
}

fn saturated(length: u64) -> Mm {
    Mm(length.try_into().unwrap_or(u32::MAX))
}

impl Objective for Safest {
    fn on_roads(
        &self,
        view: &View,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, JobError> {
        let network = &view.graph().network;
        let avoidance = &mut journey.avoidance(network, effort)?;
        let mut legs = ShortestRoute::legs(view, journey, avoidance, workspace, effort)?;
        let shortest = legs.iter().map(|leg| leg.weight.cost).sum();
        let least = journey.travelled + shortest;
        // A stretch is of the whole trip, so that a new route cannot stretch it again. It is worked out
        // anew only when no route is left within it.
        let limit = match (self.limit, journey.longest) {
            (_, Some(longest)) if least <= longest => saturated(longest),
            (Limit::Stretch(_), longest)
                if journey.start != journey.origin || journey.via_reached > 0 =>
            {
                let whole = journey.whole().shortest(view, workspace, effort)?.unwrap_or(least);
                self.limit.given(saturated(whole)).max(saturated(longest.unwrap_or(0)))
            }
            _ => self.limit.given(saturated(shortest)),
        };
        let left = limit - saturated(journey.travelled);
        let refusal = || {
            let field =
                if let Limit::Length(_) = self.limit { "max_length_m" } else { "max_stretch" };
            let left =
                if left < limit { format!(", of which {left} is left") } else { String::new() };
            let shortest = shortest as f64 / 1000.0;
            Status::not_found(format!(
                "safest.{field}: no route is within the limit of {limit}{left}; the shortest is {shortest} m"
            ))
        };
        if saturated(shortest) > left {
            return Err(refusal().into());
        }
        avoidance.keep_to(legs.iter().flat_map(|leg| &leg.route.stretches), effort)?;
        // Each leg gets its share of the length that is left, so with several this is a heuristic.
        let (roads, mut is_optimal) = (self.roads(view).avoiding(avoidance), legs.len() == 1);
        let (mut room, mut needed) = (u64::from(left.0), shortest);
        for leg in &mut legs {
            let share = (room * leg.weight.cost).checked_div(needed).unwrap_or(room);
            let trip = avoidance.allowed_ends(&leg.trip);
            let found = workspace.safest.route(roads, &trip, saturated(share), effort)?;
            let found = found.ok_or_else(refusal)?;
            (room, needed) =
                (room - found.route.cost(network, &Shortest), needed - leg.weight.cost);
            is_optimal &= found.is_optimal && leg.weight.avoided == 0;
            leg.route = found.route;
        }
        let mut plan = Plan { longest: left.0.into(), ..Plan::of_legs(legs) };
        plan.details.optimal = is_optimal;
        Ok(plan)
    }

    fn safety(&self) -> Option<&ScoreLayer> {
        Some(&self.safety)
    }

    fn prefers(&self, view: &View, one: &Plan, other: &Plan) -> bool {
        self.risk(view, one) < self.risk(view, other)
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

    /// A closure lengthens the shortest route, and so a limit that is a multiple of it.
    fn improving_topics(&self, has_route: bool) -> Vec<Topic> {
        let may_loosen = !has_route && matches!(self.limit, Limit::Stretch(_));
        [Topic::Contents(self.safety.id)]
            .into_iter()
            .chain(may_loosen.then_some(Topic::Closed))
            .collect()
    }

    fn longest_rival(&self, _: &View, plan: &Plan) -> Option<u64> {
        Some(plan.longest)
    }

    /// The margin applies at the lowest score at which the two routes differ.
    fn keeps(&self, view: &View, _: &Journey, rest: &Plan, best: &Plan) -> bool {
        let [in_use, other] = [rest, best].map(|plan| self.risk(view, plan));
        let difference =
            other.lengths().zip(in_use.lengths()).find(|(other, in_use)| other != in_use);
        rest.length(&view.graph().network) <= best.longest
            && !difference.is_some_and(|(other, in_use)| beats(other.0.into(), in_use.0.into()))
    }
}
