//! Finds a journey's route, and gives way step by step where there is none: first the vehicle's
//! direction, and then the roads that its ends snapped to. Failing that, it says what is in the way.

use std::ops::Range;

use offramp_engine::Effort;
use offramp_engine::route::{End, Escape, Escapes};
use offramp_map::Network;
use tonic::{Code, Status};

use super::journey::CutOff;
use super::{Journey, Objective, Plan, plan};
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::model::Graph;

/// One job's search for a route.
pub(crate) struct Planner<'a, 'e> {
    pub(crate) objective: &'a dyn Objective,
    pub(crate) view: &'a View,
    pub(crate) workspace: &'a mut Workspace,
    pub(crate) effort: &'a mut Effort<'e>,
}

/// A route, or why there is none.
type Attempt = Result<Plan, PlanFailure>;

enum PlanFailure {
    CutOff(CutOff),
    /// Open roads join its points, but not within the objective's limits.
    Limit(Status),
}

impl Planner<'_, '_> {
    /// The best route, and the journey with the points that it joins.
    pub(crate) fn plan(&mut self, journey: &Journey) -> Result<(Plan, Journey), JobError> {
        let network = &self.view.graph().network;
        let shut_in = match self.by_calls_in_closure(journey)? {
            Ok(mut plan) => {
                self.objective.measure(self.view, &mut plan);
                plan.alternatives.iter_mut().for_each(|it| self.objective.measure(self.view, it));
                return Ok((plan, journey.clone()));
            }
            Err(PlanFailure::Limit(refusal)) => return Err(refusal.into()),
            Err(PlanFailure::CutOff(cut_off)) => cut_off,
        };
        // A closure moves no point to another road: the route would seem to arrive, and would not.
        let (open, mut moved, mut leg) = (network.without_closures(), None, 0);
        loop {
            let so_far = moved.as_ref().unwrap_or(journey);
            let Some(cut_off) = self.cut_off(&open, &so_far.turned(), leg..usize::MAX)? else {
                break;
            };
            (moved, leg) = (Some(self.rejoined(&open, so_far, cut_off)?), cut_off.leg + 1);
        }
        match moved {
            Some(moved) => self.plan(&moved),
            None => Err(blaming_closures(network, journey, shut_in).into()),
        }
    }

    /// The journey with the ends of a leg on the nearest roads that are joined. The points before
    /// move too, as far back as they must.
    fn rejoined(
        &mut self,
        network: &Network,
        journey: &Journey,
        CutOff { leg, end }: CutOff,
    ) -> Result<Journey, JobError> {
        for other in journey.with_other_ends(self.view.graph(), leg) {
            if self.is_joined(network, &other, leg)?
                && let Some(joined) = self.joined_up_to(network, other, leg)?
            {
                return Ok(joined);
            }
        }
        let name = journey.name(leg + usize::from(end == End::Destination));
        let causes = "by one-ways, turn restrictions or a gap in the roads";
        Err(Status::not_found(format!("there is no route: {name} is cut off, {causes}")).into())
    }

    /// The journey with its points before one of them moved, where that has left them behind.
    fn joined_up_to(
        &mut self,
        network: &Network,
        mut journey: Journey,
        point: usize,
    ) -> Result<Option<Journey>, JobError> {
        for leg in (0..point).rev() {
            if self.is_joined(network, &journey, leg)? {
                break;
            }
            let mut joined = None;
            for other in journey.with_other_starts(self.view.graph(), leg) {
                if self.is_joined(network, &other, leg)? {
                    joined = Some(other);
                    break;
                }
            }
            let Some(joined) = joined else { return Ok(None) };
            journey = joined;
        }
        Ok(Some(journey))
    }

    fn is_joined(
        &mut self,
        network: &Network,
        journey: &Journey,
        leg: usize,
    ) -> Result<bool, JobError> {
        self.effort.spend(journey.via.len())?;
        Ok(self.cut_off(network, &journey.turned(), leg..leg + 1)?.is_none())
    }

    /// A vehicle that starts inside a closed road makes its next calls there before it leaves.
    fn by_calls_in_closure(&mut self, journey: &Journey) -> Result<Attempt, JobError> {
        let (legs, rest) = journey.calls_in_closure(&self.view.graph().network);
        let attempt = self.in_either_direction(&rest)?;
        Ok(attempt
            .map(|plan| legs.iter().rfold(plan, |plan, leg| plan.after_leg(leg.as_slice())))
            .map_err(|failure| match failure {
                PlanFailure::CutOff(it) => {
                    PlanFailure::CutOff(CutOff { leg: it.leg + legs.len(), ..it })
                }
                limit => limit,
            }))
    }

    /// It sets off in the vehicle's direction, if there is a route that way.
    fn in_either_direction(&mut self, journey: &Journey) -> Result<Attempt, JobError> {
        match self.out_of_closures(journey)? {
            Err(_) if journey.origin.direction.is_some() => self.out_of_closures(&journey.turned()),
            attempt => Ok(attempt),
        }
    }

    /// From inside a closed road, the best of the routes with the least closed length.
    fn out_of_closures(&mut self, journey: &Journey) -> Result<Attempt, JobError> {
        let Graph { network, topology, .. } = self.view.graph();
        let Some(mut escapes) =
            Escapes::new(network, topology, journey.origin, journey.points()[1].position)
        else {
            return self.on_open_roads(journey);
        };
        let (mut best, mut cause) =
            (None, PlanFailure::CutOff(CutOff { leg: 0, end: End::Origin }));
        while let Some(Escape { closed_length, lead, origin, .. }) = escapes.next(self.effort)? {
            if best.as_ref().is_some_and(|&(least, _)| least < closed_length) {
                break;
            }
            match self.on_open_roads(&journey.after(plan::length(&lead), origin))? {
                Ok(rest) => {
                    let plan = rest.after(&lead);
                    let is_better = |(_, other): &(u64, Plan)| match plan.avoided == other.avoided {
                        true => self.objective.prefers(self.view, &plan, other),
                        false => plan.avoided < other.avoided,
                    };
                    if best.as_ref().is_none_or(is_better) {
                        best = Some((closed_length, plan));
                    }
                }
                Err(next) if matches!(cause, PlanFailure::CutOff(_)) => cause = next,
                Err(_) => {}
            }
        }
        Ok(best.map(|(_, plan)| plan).ok_or(cause))
    }

    fn on_open_roads(&mut self, journey: &Journey) -> Result<Attempt, JobError> {
        match self.objective.on_roads(self.view, journey, self.workspace, self.effort) {
            Err(JobError::Refused(refusal)) if refusal.code() == Code::NotFound => {
                let cut_off = self.cut_off(&self.view.graph().network, journey, 0..usize::MAX)?;
                Ok(Err(cut_off.map_or(PlanFailure::Limit(refusal), PlanFailure::CutOff)))
            }
            outcome => outcome.map(Ok),
        }
    }

    fn cut_off(
        &mut self,
        network: &Network,
        journey: &Journey,
        legs: Range<usize>,
    ) -> Result<Option<CutOff>, JobError> {
        journey.cut_off((network, &self.view.graph().topology), legs, self.workspace, self.effort)
    }
}

fn blaming_closures(network: &Network, journey: &Journey, CutOff { leg, end }: CutOff) -> Status {
    let (there, from, to) =
        (journey.points()[leg + 1].position, journey.name(leg), journey.name(leg + 1));
    let is_inside = network.is_closed(there.road) && network.junction_at(there).is_none();
    let cause = match end {
        _ if is_inside => format!("{to} is inside a closed road"),
        End::Origin => format!("no open roads lead from {from}, which closures have cut off"),
        End::Destination => format!("no open roads lead to {to}, which closures have cut off"),
    };
    Status::not_found(format!("there is no route: {cause}"))
}
