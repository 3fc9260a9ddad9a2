//! Routes through via points.
//!
//! How a route arrives at a via point decides how it may leave, so the legs are not independent. This is
//! dynamic programming over the points in order: for each way of arriving at one, it keeps the best route
//! so far. The turn rules hold as if the vehicle had not stopped, but a call on a no-through road is a
//! visit, after which it may drive out again.

use offramp_map::{Direction, Mm, Network, Position, Stretch};

use super::{Approach, Origin, Route, Topology, Trip, Vertex, Weight};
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

/// How a vehicle stands at a via point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    /// On the road that it came by.
    at: Position,
    way: Direction,
    /// Where that road leads.
    vertex: Vertex,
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

    /// Each way to stand at a via point, with the last stretches that lead to it. All ways to the
    /// destination count as one.
    fn ends<'d>(
        &self,
        via: Option<&Via>,
        departures: impl Iterator<Item = &'d Approach>,
    ) -> Vec<(Option<Arrival>, Vec<Approach>)> {
        let Self { network, topology, .. } = *self;
        let Some(&Via { position, .. }) = via else {
            return vec![(None, topology.arrivals(network, self.destination))];
        };
        let approaches = match network.junction_at(position) {
            None => topology.arrivals(network, position),
            Some(junction) => (topology.vertices(junction).flat_map(|it| topology.incoming(it)))
                .filter(|edge| !network.is_closed(edge.link.road()))
                .map(|edge| Approach { vertex: edge.neighbour, stretch: edge.link.stretch() })
                .collect(),
        };
        let by_vertex =
            approaches.into_iter().filter_map(|approach @ Approach { vertex, stretch }| {
                let ahead = topology.follow(vertex, stretch.road, stretch.direction())?;
                Some((self.arrival(stretch, ahead), Some(approach)))
            });
        let direct = departures.filter_map(|departure| {
            Some((self.arrival(self.up_to(departure.stretch, position)?, departure.vertex), None))
        });
        let mut ends: Vec<(Option<Arrival>, Vec<Approach>)> = Vec::new();
        for (arrival, approach) in by_vertex.chain(direct) {
            match ends.iter_mut().find(|end| end.0 == Some(arrival)) {
                Some(end) => end.1.extend(approach),
                None => ends.push((Some(arrival), Vec::from_iter(approach))),
            }
        }
        ends
    }

    /// A trip has one direct route at most, so any other is a trip of its own.
    fn trips(
        &self,
        departures: &[Approach],
        arrivals: &[Approach],
        end: Option<Arrival>,
    ) -> Vec<Trip> {
        let is_there = self.network.is_same_spot(self.origin.position, self.destination)
            && self.via.is_empty();
        let mut directs = departures.iter().filter_map(|&Approach { vertex, stretch }| match end {
            None if is_there => Some(stretch.first(Mm::ZERO)),
            None => self.up_to(stretch, self.destination),
            Some(end) => self.up_to(stretch, end.at).filter(|&it| self.arrival(it, vertex) == end),
        });
        let (direct, others) = (directs.next(), directs.filter(|_| !is_there));
        let alone = |it| Trip { departures: Vec::new(), arrivals: Vec::new(), direct: Some(it) };
        let whole = Trip { departures: departures.to_vec(), arrivals: arrivals.to_vec(), direct };
        [whole].into_iter().chain(others.map(alone)).collect()
    }

    /// The beginning of a stretch that ends at a position, if there is one that has a length.
    fn up_to(&self, stretch: Stretch, position: Position) -> Option<Stretch> {
        let along = match self.network.junction_at(position) {
            Some(_) => Some(stretch.length())
                .filter(|&it| self.network.is_same_spot(stretch.at(it), position)),
            None => stretch.along(position.offset).filter(|_| stretch.road == position.road),
        };
        along.filter(|&along| along > Mm::ZERO).map(|along| stretch.first(along))
    }

    /// At the end of a stretch whose road leads to `ahead`.
    fn arrival(&self, stretch: Stretch, ahead: Vertex) -> Arrival {
        let (at, way) = (stretch.at(stretch.length()), stretch.direction());
        let afresh = || match self.network.junction_at(at) {
            Some(junction) => Some(self.topology.start(junction)),
            None => self.leaving(at, way).map(|it| it.vertex),
        };
        let visit = self.network.is_no_through(at.road).then(afresh).flatten();
        Arrival { at, way, vertex: visit.unwrap_or(ahead) }
    }

    /// The departures that do not turn round.
    fn onward(&self, Arrival { at, way, vertex }: Arrival) -> Vec<Approach> {
        if self.network.junction_at(at).is_none() {
            let stretch = Stretch { from: at.offset, ..self.network.whole(at.road, way) };
            return vec![Approach { vertex, stretch }];
        }
        let edges = self.topology.outgoing(vertex).iter().filter(|edge| {
            let (road, direction) = (edge.link.road(), edge.link.direction());
            !self.network.is_closed(road) && (road, direction) != (at.road, way.reversed())
        });
        edges
            .map(|edge| Approach { vertex: edge.neighbour, stretch: edge.link.stretch() })
            .collect()
    }

    /// The one that does, unless the road is one-way, or would be entered while closed.
    fn back(&self, Arrival { at, way, .. }: Arrival) -> Option<Approach> {
        let is_barred = self.network.is_closed(at.road) && self.network.junction_at(at).is_some();
        self.leaving(at, way.reversed()).filter(|_| !is_barred)
    }

    /// The departure along a road of a vehicle that has no past.
    fn leaving(&self, at: Position, way: Direction) -> Option<Approach> {
        let behind = self.topology.start(self.network.road(at.road).end(way.reversed()));
        let stretch = Stretch { from: at.offset, ..self.network.whole(at.road, way) };
        Some(Approach { vertex: self.topology.follow(behind, at.road, way)?, stretch })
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

/// Whether a vehicle stands at a via point in another direction than the one that is wanted there.
fn is_against(via: Option<&Via>, arrival: Option<Arrival>) -> bool {
    via.zip(arrival).is_some_and(|(via, Arrival { at, way, .. })| {
        via.direction.is_some_and(|wanted| (via.position.road, wanted) != (at.road, way))
    })
}
