//! Routes through via points.
//!
//! How a route arrives at a via point decides how it may leave, so the legs are not independent. This is
//! dynamic programming over the points in order: for each way of arriving at one, it keeps the best route
//! so far.

mod arrival;

use arrival::{Arrival, is_against};
use offramp_map::{Direction, Network, Position, Stretch};

use super::{Origin, Route, Topology, Trip, Weight};
use crate::{Effort, Interrupted};

/// A point that a route must pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Via {
    /// Where it is.
    pub position: Position,
    /// The way along its road in which to arrive, where a route exists that way.
    pub direction: Option<Direction>,
    /// Otherwise the route leaves as it arrived, where a route exists that way.
    pub may_turn_round: bool,
}

/// A route's origin, via points and destination.
#[derive(Clone, Copy, Debug)]
pub struct Itinerary<'a> {
    /// The roads.
    pub network: &'a Network,
    /// Their legal moves.
    pub topology: &'a Topology,
    /// Where it starts.
    pub origin: Origin,
    /// In order.
    pub via: &'a [Via],
    /// Where it ends.
    pub destination: Position,
}

/// The part of a route from one of its points to the next.
#[derive(Clone, Debug)]
pub struct Leg {
    /// Any route of this trip could take its place between the other legs.
    pub trip: Trip,
    /// The best of them.
    pub route: Route,
    /// What that weighs.
    pub weight: Weight,
}

/// What makes one route better than another, in order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The directions that it does not keep to, and the turnings round that were not allowed.
    broken: u32,
    avoided: u64,
    cost: u128,
    tie: u64,
}

/// The best route so far that ends in one way.
#[derive(Clone)]
struct Label {
    /// `None` at the origin, and at the destination.
    arrival: Option<Arrival>,
    rank: Rank,
    /// Its last leg, and the index of the label before that among those of the point before.
    last: Option<(Leg, usize)>,
}

type Found = Result<Option<(Weight, Route)>, Interrupted>;

impl Itinerary<'_> {
    /// The legs of the best route, or else the index of the first leg that no route has. `best` gives a
    /// lightest route of any trip.
    pub fn legs(
        &self,
        effort: &mut Effort<'_>,
        best: impl FnMut(&Trip, &mut Effort<'_>) -> Found,
    ) -> Result<Result<Vec<Leg>, usize>, Interrupted> {
        self.legs_with_ties(effort, best, |_| 0)
    }

    /// The same, where of two routes that weigh the same, the one whose legs have less `tie` is better.
    pub(crate) fn legs_with_ties(
        &self,
        effort: &mut Effort<'_>,
        mut best: impl FnMut(&Trip, &mut Effort<'_>) -> Found,
        tie: impl Fn(&Route) -> u64,
    ) -> Result<Result<Vec<Leg>, usize>, Interrupted> {
        let mut stages = vec![vec![Label { arrival: None, rank: Rank::default(), last: None }]];
        let (mut here, mut may_turn_round) = (self.origin.position, false);
        for index in 0..=self.via.len() {
            let (before, via) = (&stages[index], self.via.get(index));
            let there = via.map_or(self.destination, |via| via.position);
            let is_same = self.network.is_same_spot(here, there) && (via.is_some() || index > 0);
            let mut labels = Vec::new();
            // On the same spot, only another direction is worth driving round for.
            if !is_same || via.is_some_and(|via| via.direction.is_some()) {
                labels = self.advance(before, may_turn_round, via, effort, (&mut best, &tie))?;
            }
            if is_same {
                labels.extend(
                    before.iter().zip(0..).map(|(it, index)| it.staying(there, via, index)),
                );
                labels.sort_by_key(|label| (label.arrival, label.rank));
                labels.dedup_by_key(|label| label.arrival);
            }
            if labels.is_empty() {
                return Ok(Err(index));
            }
            stages.push(labels);
            may_turn_round = via.is_some_and(|via| via.may_turn_round) || is_same && may_turn_round;
            here = there;
        }
        let ends = stages[stages.len() - 1].iter().enumerate();
        let mut index = ends.min_by_key(|(_, label)| label.rank).map_or(0, |(index, _)| index);
        let mut legs = Vec::new();
        while let Some((leg, before)) = stages.pop().and_then(|mut all| all.swap_remove(index).last)
        {
            legs.push(leg);
            index = before;
        }
        legs.reverse();
        Ok(Ok(legs))
    }

    /// The labels at a via point or the destination, from those at the point before.
    fn advance(
        &self,
        before: &[Label],
        may_turn_round: bool,
        via: Option<&Via>,
        effort: &mut Effort<'_>,
        (best, tie): (&mut impl FnMut(&Trip, &mut Effort<'_>) -> Found, &impl Fn(&Route) -> u64),
    ) -> Result<Vec<Label>, Interrupted> {
        let direction = self.origin.direction.filter(|_| !may_turn_round);
        let (origin, mut starts) = (Origin { direction, ..self.origin }, Vec::new());
        for (index, Label { arrival, rank, .. }) in before.iter().enumerate() {
            let (mut onward, back) = arrival.map_or_else(
                || (self.topology.departures(self.network, origin), None),
                |arrival| (self.onward(arrival), self.back(arrival)),
            );
            match back {
                Some(back) if may_turn_round => onward.push(back),
                Some(back) => {
                    starts.push((Rank { broken: rank.broken + 1, ..*rank }, index, vec![back]))
                }
                None => {}
            }
            starts.push((*rank, index, onward));
        }
        starts.retain(|(.., departures)| !departures.is_empty());
        starts.sort_by_key(|&(rank, ..)| rank);

        let mut labels = Vec::new();
        for (arrival, arrivals) in self.ends(via, starts.iter().flat_map(|start| &start.2)) {
            let mut label: Option<Label> = None;
            for &(mut so_far, index, ref departures) in &starts {
                so_far.broken += u32::from(is_against(via, arrival));
                if label.as_ref().is_some_and(|it| it.rank <= so_far) {
                    break;
                }
                for trip in self.trips(departures, &arrivals, arrival) {
                    effort.spend(1 + trip.departures.len() + trip.arrivals.len())?;
                    let Some((weight, route)) = best(&trip, effort)? else { continue };
                    let rank = Rank {
                        avoided: so_far.avoided + weight.avoided,
                        cost: so_far.cost + u128::from(weight.cost),
                        tie: so_far.tie + tie(&route),
                        ..so_far
                    };
                    if label.as_ref().is_none_or(|it| rank < it.rank) {
                        let last = Some((Leg { trip, route, weight }, index));
                        label = Some(Label { arrival, rank, last });
                    }
                }
            }
            labels.extend(label);
        }
        Ok(labels)
    }
}

impl Label {
    /// The same label at the next point, which stands on the same spot. Its own index is `index`.
    fn staying(
        &self,
        Position { road, offset }: Position,
        via: Option<&Via>,
        index: usize,
    ) -> Self {
        let direct = Some(Stretch { road, from: offset, to: offset });
        let trip = Trip { departures: Vec::new(), arrivals: Vec::new(), direct };
        let leg = Leg { trip, route: Route::default(), weight: Weight::default() };
        let broken = self.rank.broken + u32::from(is_against(via, self.arrival));
        Self { last: Some((leg, index)), rank: Rank { broken, ..self.rank }, ..*self }
    }
}
