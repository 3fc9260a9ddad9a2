//! The trip of one `FollowRoute` stream, and the review of its route.
//!
//! The server knows only where the vehicle last reported. The route that it holds is the one that the
//! vehicle was last sent, cut to start there. Each request, and each change that concerns it, asks the
//! same question: does that route still stand? A change of speeds is mostly answered by pricing the route
//! against a lower bound on the best one, with no search.

use offramp_engine::route::Origin;
use offramp_engine::{Effort, Interrupted};
use offramp_map::Position;
use offramp_proto::v1 as pb;
use offramp_proto::v1::follow_route_response::Outcome;
use offramp_proto::v1::route_request::Objective as Asked;
use tonic::{Code, Status};

use super::arrival::{self, DueUpdate, EtaMargin, PricedRoute};
use super::checked::{CheckedRequest, is_in_the_open};
use super::stops_made::StopsMade;
use super::via_reached::Drive;
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::features::planning::{FastestRoute, Journey, Plan, Planner, beats};
use crate::model::{LayerId, Revision};
use crate::streams::Topic;
use crate::wire;

/// All that a new trip starts afresh.
#[derive(Default)]
pub(super) struct Trip {
    /// The trip and the progress as they were last sent. A change may cure what is wrong with them.
    pub(super) asked: pb::FollowRouteRequest,
    /// These three outlast the route, which a problem ends.
    stops_made: StopsMade,
    longest: Option<u64>,
    pub(super) via_reached: usize,
    pub(super) route: Option<HeldRoute>,
    /// The route that a problem has ended. The vehicle may well drive on along it.
    ended: Option<HeldRoute>,
}

pub(super) struct HeldRoute {
    pub(super) plan: Plan,
    /// How things stood at the plan's start.
    origin: Origin,
    travelled: u64,
    via_reached: usize,
    /// Where the plan starts, calls and ends. They are the journey's points unless no route joins those.
    pub(super) points: Vec<Position>,
    /// The data in which it was last compared with the best route.
    pub(super) compared_at: Revision,
    /// If its cost is a time: no route cost less then. That holds until a road reopens or becomes faster.
    least: Option<u64>,
    margin: EtaMargin,
    /// The times of its stretches as the vehicle has them, if it has any.
    sent_times: Vec<u32>,
    /// These two name its layers, which may be dropped and made again under the same names.
    improving_topics: Vec<Topic>,
    in_avoided_layers: Vec<(LayerId, u64)>,
}

impl HeldRoute {
    /// Whether a change to a layer has made it worse.
    pub(super) fn is_spoiled(
        &self,
        view: &View,
        CheckedRequest { objective, ends, .. }: &CheckedRequest,
    ) -> bool {
        self.improving_topics != objective.improving_topics(true)
            || self.in_avoided_layers != in_avoided_layers(ends, &self.plan)
            || objective.is_spoiled(view, &self.plan)
    }

    /// Whether it has become dear enough that the best route of the last search may beat it.
    pub(super) fn may_be_beaten(&self, view: &View, checked: &CheckedRequest) -> bool {
        let costs = self.least.zip(checked.objective.timed_cost(view, &self.plan));
        costs.is_some_and(|(least, cost)| beats(least, cost))
    }

    fn price(&self, view: &View) -> PricedRoute {
        PricedRoute::of(&view.graph().network, &self.plan.route.stretches, &self.sent_times)
    }

    fn drive<'a>(&'a self, view: &'a View, journey: &Journey) -> Drive<'a> {
        let driven = journey.travelled.saturating_sub(self.travelled);
        Drive { graph: view.graph(), plan: &self.plan, points: &self.points, driven }
    }

    /// What is left of the plan, if the vehicle is on it. It adds the roads ahead that have closed.
    fn rest(&self, view: &View, journey: &Journey, closed: &mut Vec<u32>) -> Option<Plan> {
        let (network, plan) = (&view.graph().network, &self.plan);
        let driven = journey.travelled.saturating_sub(self.travelled);
        let reached = journey.via_reached.saturating_sub(self.via_reached);
        // A route that starts at a junction need not hold the road by which that was named.
        let rest = match journey.origin == self.origin && driven == 0 && reached == 0 {
            true => Some(plan.clone()),
            false => plan.rest_from(network, (journey.origin, reached), driven),
        };
        let ahead = rest.as_ref().unwrap_or(plan);
        closed.extend(ahead.closed_roads(network).map(|road| network.number(road).0));
        rest.filter(|_| closed.is_empty())
    }
}

fn in_avoided_layers(journey: &Journey, plan: &Plan) -> Vec<(LayerId, u64)> {
    journey.avoid.iter().flat_map(|avoid| avoid.lengths_in_layers(plan.after_lead())).collect()
}

impl Trip {
    pub(super) fn new(asked: pb::FollowRouteRequest) -> Self {
        Self { asked, ..Self::default() }
    }

    pub(super) fn end_route(&mut self) {
        self.ended = self.route.take().or(self.ended.take());
    }

    pub(super) fn is_fastest(&self) -> bool {
        let trip = self.asked.trip.as_ref();
        trip.is_some_and(|trip| matches!(trip.objective, None | Some(Asked::Fastest(_))))
    }

    /// If it names none, no change can make its request wrong, or give it another meaning.
    pub(super) fn names_a_layer(&self) -> bool {
        self.asked.trip.as_ref().is_some_and(|trip| {
            !matches!(trip.objective, None | Some(Asked::Fastest(_) | Asked::Shortest(_)))
                || !trip.report_safety.is_empty()
                || trip.avoid.as_ref().is_some_and(|avoid| !avoid.zone_layers.is_empty())
        })
    }

    /// What the price of its route calls for, by what is known of the best route.
    pub(super) fn due(&self, view: &View) -> DueUpdate {
        self.route.as_ref().map_or(DueUpdate::Route, |held| {
            held.price(view).due(held.margin, held.least.filter(|_| self.is_fastest()))
        })
    }

    /// The same, with the tables' word on the fastest route. `Route` says only that a search is due.
    pub(super) fn reprice(
        &mut self,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<DueUpdate, Interrupted> {
        let is_fastest = self.is_fastest();
        let Some(held) = &mut self.route else { return Ok(DueUpdate::Route) };
        effort.spend(held.plan.route.stretches.len())?;
        if !is_fastest {
            return Ok(held.price(view).due(held.margin, None));
        }
        let least = match held.points.split_first() {
            // A route that has less in what is avoided is better, however slow it is.
            Some((&start, ahead)) if start == held.origin.position && held.plan.avoided == 0 => {
                FastestRoute::lower_bound(view, (held.origin, ahead), workspace, effort)?
            }
            _ => None,
        };
        let due = least.map_or(DueUpdate::Route, |_| held.price(view).due(held.margin, least));
        if due != DueUpdate::Route {
            (held.least, held.compared_at) = (least, view.dataset().revision);
        }
        Ok(due)
    }

    /// Adds the time left to a message that is about to be sent.
    pub(super) fn send_times(&mut self, view: &View, response: &mut pb::FollowRouteResponse) {
        let Some(held) = &mut self.route else { return };
        let (network, stretches) = (&view.graph().network, &held.plan.route.stretches);
        response.remaining_s = Some(held.price(view).total as f64 / 1000.0);
        if self.asked.eta_margin_s > 0.0 {
            let times = response.times.get_or_insert_with(|| arrival::times(network, stretches));
            held.sent_times.clone_from(&times.durations_ms);
        }
    }

    pub(super) fn check(&self, view: &View) -> Result<CheckedRequest, Status> {
        let trip = self.asked.trip.as_ref().ok_or_else(|| wire::missing("trip"))?;
        wire::require_version(view.dataset(), trip.min_version)?;
        EtaMargin::new(self.asked.eta_margin_s)?;
        if is_in_the_open(trip)? {
            return Err(wire::invalid("trip.space", "only a route on roads can be followed"));
        }
        let mut checked = CheckedRequest::new(view, trip)?;
        if let Some(progress) = &self.asked.progress {
            checked.ends.advance(view, progress, trip.min_version)?;
        }
        Ok(checked)
    }

    /// Gives `response` its outcome. Unless it has one, this changes only the closed roads there, and what
    /// is the same when done again.
    pub(super) fn review(
        &mut self,
        (view, checked): (&View, &CheckedRequest),
        response: &mut pb::FollowRouteResponse,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<(), JobError> {
        let mut journey = self.journey(view, checked, workspace, effort)?;
        // A point that was counted a little early stays on the route while the vehicle heads for it.
        let early = self.route.as_ref().map_or(0, |held| {
            let reached = journey.via_reached.saturating_sub(held.via_reached);
            held.drive(view, &journey).just_ahead(journey.origin, reached)
        });
        if early > 0 {
            let before = Journey { via_reached: journey.via_reached - early, ..journey.clone() };
            match self.review_from(before, (view, checked), response, workspace, effort) {
                Err(JobError::Refused(refusal)) if refusal.code() == Code::NotFound => {
                    response.closed_roads.clear()
                }
                outcome => return outcome,
            }
        }
        journey.turn_at_via(&view.graph().network);
        self.review_from(journey, (view, checked), response, workspace, effort)
    }

    fn review_from(
        &mut self,
        journey: Journey,
        (view, checked): (&View, &CheckedRequest),
        response: &mut pb::FollowRouteResponse,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<(), JobError> {
        let (network, objective) = (&view.graph().network, &*checked.objective);
        let held = self.route.as_ref();
        let rest = held.and_then(|held| held.rest(view, &journey, &mut response.closed_roads));
        // Alternatives go only with a new route, and most reviews end in none.
        let alternatives = if rest.is_some() { 0 } else { journey.alternatives };
        let (mut best, planned) = Planner { objective, view, workspace, effort }
            .plan(&Journey { alternatives, ..journey.clone() })?;
        let longest = best.longest;
        self.longest = longest.checked_add(journey.travelled);

        let (margin, least) =
            (EtaMargin::new(self.asked.eta_margin_s)?, objective.timed_cost(view, &best));
        // Times that start elsewhere are about to be replaced, in the answer to a report.
        let sent_times = held.filter(|held| held.origin == journey.origin);
        let sent_times = sent_times.map_or_else(Vec::new, |held| held.sent_times.clone());
        let is_on_time = |rest: &Plan| {
            let price = PricedRoute::of(network, &rest.route.stretches, &sent_times);
            !self.is_fastest() || price.due(margin, least) != DueUpdate::Route
        };
        let mut kept = None;
        if let Some(rest) =
            rest.filter(|rest| objective.keeps(view, &journey, rest, &best) && is_on_time(rest))
        {
            let avoided = planned.avoidance(network, effort)?.total(rest.after_lead(), effort)?;
            let avoided = avoided.filter(|&avoided| !beats(best.avoided, avoided));
            kept = avoided.map(|avoided| Plan { longest, avoided, ..rest });
        }
        let points = planned.points();
        if kept.is_some() {
            response.outcome = Some(Outcome::Unchanged(pb::Unchanged {}));
        } else {
            if alternatives < journey.alternatives {
                best = Planner { objective, view, workspace, effort }.plan(&journey)?.0;
            }
            let points = (&points[..], journey.via_reached);
            let (route, others) = checked.extras.messages(view.graph(), &best, points, effort)?;
            (response.outcome, response.alternatives) = (Some(Outcome::Route(route)), others);
            response.via_reached = journey.via_reached as u32;
            response.times = (self.asked.eta_margin_s > 0.0)
                .then(|| arrival::times(network, &best.route.stretches));
            wire::check_size(response, "follow the trip in parts")?;
        }
        let plan = kept.unwrap_or(Plan { alternatives: Vec::new(), ..best });
        self.ended = None;
        self.route = Some(HeldRoute {
            origin: journey.origin,
            travelled: journey.travelled,
            via_reached: journey.via_reached,
            points: points.iter().map(|point| point.position).collect(),
            compared_at: view.dataset().revision,
            least,
            margin,
            sent_times,
            improving_topics: objective.improving_topics(true),
            in_avoided_layers: in_avoided_layers(&journey, &plan),
            plan,
        });
        Ok(())
    }

    /// The journey of the last report, with all that the stream remembers of earlier ones.
    fn journey(
        &mut self,
        view: &View,
        checked: &CheckedRequest,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Journey, JobError> {
        let (progress, mut journey) =
            (self.asked.progress.as_ref(), checked.journey(view, effort)?);
        let since = match self.stops_made.newest(progress.map_or(&[][..], |it| &it.visited)) {
            Some(id) => checked.objective.since_stop(id, view, &journey, workspace, effort)?,
            None => 0,
        };
        self.stops_made.merge(&mut journey, since, view.limits.max_visited)?;
        journey.via_reached = journey.via_reached.max(self.via_reached);
        if progress.is_some_and(|it| it.via_reached.is_none()) {
            if let Some(held) = self.route.as_ref().or(self.ended.as_ref()) {
                let more = held.drive(view, &journey).reached(&journey);
                journey.via_reached = journey.via_reached.max(held.via_reached + more);
            }
            journey.reach_via_here(&view.graph().network);
        }
        (self.via_reached, journey.longest) = (journey.via_reached, self.longest);
        Ok(journey)
    }
}
