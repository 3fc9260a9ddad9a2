//! The journey that a route is wanted for.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use offramp_engine::Effort;
use offramp_engine::route::{Avoidance, End, Itinerary, Origin, Topology, Via};
use offramp_map::{Mm, Network, Position, Stretch};
use offramp_proto::v1 as pb;
use tonic::Status;

use super::avoid::Avoid;
use super::{Objective, SNAP_STEPS, ShortestRoute, Waypoint};
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::{limits, wire};

/// No answer has more, however many are asked for.
const MOST_ALTERNATIVES: usize = 5;
/// A vehicle that is so near to a via point, on its road, is still there.
const AT_VIA: Mm = Mm(25_000);

/// A trip on the roads, and how far a vehicle has come on it.
#[derive(Clone, Debug)]
pub(crate) struct Journey {
    /// The trip's own origin.
    pub(crate) start: Origin,
    /// Where the route starts: the trip's origin, or where the vehicle last reported.
    pub(crate) origin: Origin,
    /// Its two ends, with what they were snapped from. The first is at `origin` until a lead is driven.
    pub(crate) waypoints: [Waypoint; 2],
    /// All the trip's via points, each with whether it may turn round there, and how many lie behind it.
    pub(crate) via: Vec<(Waypoint, bool)>,
    pub(crate) via_reached: usize,
    pub(crate) avoid: Option<Arc<Avoid>>,
    /// How many are wanted.
    pub(crate) alternatives: usize,
    /// Whether `origin` is from a report.
    pub(crate) has_reported: bool,
    /// The millimetres between the trip's origin and `origin`.
    pub(crate) travelled: u64,
    /// The millimetres that the vehicle says it can still go.
    pub(crate) range_left: Option<u64>,
    /// The ids of the places that it has stopped at.
    pub(crate) visited: BTreeSet<String>,
    /// What it had travelled at its last stop.
    pub(crate) last_stop: Option<u64>,
    /// The limit on the whole trip's length under which its last route was planned.
    pub(crate) longest: Option<u64>,
}

/// No open roads join the ends of a leg.
#[derive(Clone, Copy)]
pub(super) struct CutOff {
    pub(super) leg: usize,
    pub(super) end: End,
}

impl Journey {
    /// It has no via points [yet](Self::through).
    pub(crate) fn new(view: &View, request: &pb::RouteRequest) -> Result<Self, Status> {
        let &pb::RouteRequest { origin, destination, min_version, .. } = request;
        let from = Waypoint::stopping(view.graph(), "origin", origin, min_version)?;
        let to = Waypoint::stopping(view.graph(), "destination", destination, min_version)?;
        let avoid = request.avoid.as_ref().map(|asked| Avoid::new(view, asked)).transpose()?;
        let origin = from.origin(&view.graph().network);
        Ok(Self {
            via: Vec::new(),
            via_reached: 0,
            avoid: avoid.flatten().map(Arc::new),
            alternatives: (request.alternatives as usize).min(MOST_ALTERNATIVES),
            start: origin,
            origin,
            waypoints: [from, to],
            has_reported: false,
            travelled: 0,
            range_left: None,
            visited: BTreeSet::new(),
            last_stop: None,
            longest: None,
        })
    }

    /// The same journey through via points. Snapping many takes a while, so a job does this.
    pub(crate) fn through(
        &self,
        view: &View,
        (via, min_version): (&[pb::Via], Option<pb::DataVersion>),
        effort: &mut Effort<'_>,
    ) -> Result<Self, JobError> {
        limits::check(
            "progress.via_reached",
            self.via_reached,
            via.len(),
            "the trip's via points",
        )?;
        let mut journey = self.clone();
        for (index, &pb::Via { location, may_turn_round }) in via.iter().enumerate() {
            effort.spend(SNAP_STEPS)?;
            let field = format!("via[{index}].location");
            journey.via.push((
                Waypoint::stopping(view.graph(), &field, location, min_version)?,
                may_turn_round,
            ));
        }
        Ok(journey)
    }

    pub(crate) fn destination(&self) -> Position {
        self.waypoints[1].position
    }

    fn via_ahead(&self) -> &[(Waypoint, bool)] {
        self.via.get(self.via_reached..).unwrap_or_default()
    }

    /// Where its route starts, calls and ends. Leg 0 runs from the first to the second.
    pub(crate) fn points(&self) -> Vec<Waypoint> {
        let ([from, to], via) = (self.waypoints, self.via_ahead().iter().map(|via| via.0));
        [from].into_iter().chain(via).chain([to]).collect()
    }

    /// What a refusal calls one of its [points](Self::points).
    pub(super) fn name(&self, point: usize) -> String {
        match point {
            0 => "the origin".into(),
            _ if point > self.via_ahead().len() => "the destination".into(),
            _ => format!("via[{}]", self.via_reached + point - 1),
        }
    }

    /// The same journey, from its start.
    pub(crate) fn whole(&self) -> Self {
        Self { origin: self.start, via_reached: 0, ..self.clone() }
    }

    /// The same journey, to another destination.
    pub(crate) fn ending_at(&self, position: Position) -> Self {
        let end = Waypoint { position, given: None, heading: None };
        Self { waypoints: [self.waypoints[0], end], ..self.clone() }
    }

    pub(crate) fn advance(
        &mut self,
        view: &View,
        progress: &pb::Progress,
        min_version: Option<pb::DataVersion>,
    ) -> Result<(), Status> {
        let &pb::Progress { location, travelled_m, range_left_m, ref visited, .. } = progress;
        let direction = wire::direction_given(progress.direction());
        self.travelled = wire::long_length("progress.travelled_m", travelled_m)?;
        let at = Waypoint::passing(view.graph(), "progress.location", location, min_version)?;
        self.origin = direction.map_or_else(
            || at.origin(&view.graph().network),
            |way| Origin::facing(at.position, way),
        );
        (self.waypoints[0], self.has_reported) = (at, true);
        let range_left = range_left_m.map(|left| wire::long_length("progress.range_left_m", left));
        self.range_left = range_left.transpose()?;
        limits::check("progress.visited", visited.len(), view.limits.max_visited, "--max-visited")?;
        visited.iter().try_for_each(|id| view.limits.check_text("progress.visited", id))?;
        self.visited = visited.iter().cloned().collect();
        self.via_reached = progress.via_reached.unwrap_or(0) as usize;
        Ok(())
    }

    /// Counts the next via points as reached, for as long as they stand where the vehicle does.
    pub(crate) fn reach_via_here(&mut self, network: &Network) {
        let is_here =
            |via: &&(Waypoint, bool)| network.is_same_spot(via.0.position, self.origin.position);
        self.via_reached += self.via_ahead().iter().take_while(is_here).count();
    }

    /// Frees a vehicle of its direction while it is at a via point where it may turn round.
    pub(crate) fn turn_at_via(&mut self, network: &Network) {
        let (here, last) = (self.origin.position, self.via_reached.checked_sub(1));
        if let Some(&(Waypoint { position, .. }, true)) = last.and_then(|it| self.via.get(it))
            && (network.is_same_spot(here, position)
                || here.road == position.road && here.offset.abs_diff(position.offset) <= AT_VIA)
        {
            self.origin = Origin::at(here);
        }
    }

    pub(crate) fn has_visited(&self, stop: &pb::Stop) -> bool {
        stop.place.as_ref().is_some_and(|place| self.visited.contains(&place.id))
    }

    /// Lends the points that its route must join.
    pub(crate) fn with_itinerary<T>(
        &self,
        network: &Network,
        topology: &Topology,
        with: impl FnOnce(&Itinerary<'_>) -> T,
    ) -> T {
        let via = &Vec::from_iter(self.via_ahead().iter().map(|&(point, may_turn_round)| Via {
            position: point.position,
            direction: point.origin(network).direction,
            may_turn_round,
        }));
        with(&Itinerary {
            network,
            topology,
            origin: self.origin,
            via,
            destination: self.destination(),
        })
    }

    /// What its route keeps off. Whatever the trip has started or called in stays tolerated to its end,
    /// since the least way out may lead in again.
    pub(crate) fn avoidance<'a>(
        &'a self,
        network: &'a Network,
        effort: &mut Effort<'_>,
    ) -> Result<Avoidance<'a>, JobError> {
        let Some(avoid) = &self.avoid else { return Ok(Avoidance::none(network)) };
        let (mut avoidance, via) =
            (avoid.on(network, effort)?, self.via.iter().map(|it| it.0.position));
        for at in via.chain([self.start.position, self.origin.position, self.destination()]) {
            avoidance.tolerate(at, effort)?;
        }
        Ok(avoidance)
    }

    /// The length of its shortest route, if it has one.
    pub(crate) fn shortest(
        &self,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, JobError> {
        match ShortestRoute.on_roads(view, self, workspace, effort) {
            Err(JobError::Refused(_)) => Ok(None),
            plan => Ok(Some(plan?.length(&view.graph().network))),
        }
    }

    /// The first of some legs whose ends no open roads join.
    pub(super) fn cut_off(
        &self,
        (network, topology): (&Network, &Topology),
        legs: Range<usize>,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Option<CutOff>, JobError> {
        for (leg, ends) in self.points().windows(2).enumerate().take(legs.end).skip(legs.start) {
            let origin = if leg == 0 { self.origin } else { Origin::at(ends[0].position) };
            let trip = topology.trip(network, origin, ends[1].position);
            if let Some(end) = workspace.cut_off.cut_off(network, topology, &trip, effort)? {
                return Ok(Some(CutOff { leg, end }));
            }
        }
        Ok(None)
    }

    /// The same journey, for a vehicle that may set off in any direction.
    pub(super) fn turned(&self) -> Self {
        Self { origin: Origin::at(self.origin.position), ..self.clone() }
    }

    /// What is left of it once the vehicle has `driven` a lead of so many millimetres to a new origin.
    pub(super) fn after(&self, driven: u64, origin: Origin) -> Self {
        let range_left = self.range_left.map(|left| left.saturating_sub(driven));
        Self { origin, travelled: self.travelled + driven, range_left, ..self.clone() }
    }

    /// The legs to the next via points that lie inside the closed road which it starts in, and what is
    /// left after them. A leg that goes nowhere has no stretch.
    pub(super) fn calls_in_closure(&self, network: &Network) -> (Vec<Option<Stretch>>, Self) {
        let (road, mut legs, mut rest) = (self.origin.position.road, Vec::new(), self.clone());
        let is_inside = |at: Position| at.road == road && network.junction_at(at).is_none();
        for &(via @ Waypoint { position, .. }, may_turn_round) in self.via_ahead() {
            let leg = Stretch { road, from: rest.origin.position.offset, to: position.offset };
            let is_legal = network.road(road).directions().contains(&leg.direction());
            // A road with an open direction is like any other, unless the leg takes the closed one.
            let is_closed = network.is_closed(road)
                || network.is_closed_toward(road, leg.direction())
                    && rest.origin.direction.is_none_or(|faced| faced == leg.direction());
            let is_for_the_open_side = via.origin(network).direction.is_some_and(|way| {
                network.link(position.road, way).is_some_and(|it| !network.is_link_closed(it))
            });
            let is_call = is_closed && is_legal && !is_for_the_open_side;
            if !(is_call && is_inside(rest.origin.position) && is_inside(position)) {
                break;
            }
            let leg = Some(leg).filter(|leg| leg.length() > Mm::ZERO);
            let way =
                leg.map(Stretch::direction).or(rest.origin.direction).filter(|_| !may_turn_round);
            let origin = way.map_or(Origin::at(position), |way| Origin::facing(position, way));
            rest = rest.after(leg.map_or(0, |leg| leg.length().0.into()), origin);
            rest.via_reached += 1;
            legs.push(leg);
        }
        (legs, rest)
    }

    /// The refusal of an objective that finds no route for a leg. If open roads do not join its ends at
    /// all, the [`Planner`](super::Planner) gives that reason instead.
    pub(crate) fn no_route(&self, leg: usize) -> JobError {
        let (from, to) = (self.name(leg), self.name(leg + 1));
        Status::not_found(match &self.avoid {
            Some(avoid) => {
                format!("avoid: no route from {from} to {to} keeps off {}", avoid.fields)
            }
            None if leg > 0 => format!(
                "there is no route: {from} can be reached only in ways that cannot go on to {to}"
            ),
            None => format!("there is no route to {to}"),
        })
        .into()
    }
}
