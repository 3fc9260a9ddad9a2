//! What makes a route legal, followed to the letter, and the best route by trying every way on.
//!
//! It judges a route as a whole, and knows nothing of the graph that the engine searches.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Add;

use crate::{Direction, JunctionId, Mm, Network, Position, RoadId, Stretch};

/// A road, or a part of it, travelled in one direction.
type Pass = (RoadId, Direction);

/// What a route is asked to join.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Journey {
    /// The start.
    pub from: Position,
    /// The way that the traveller faces along the road. Against a one-way it does not count.
    pub facing: Option<Direction>,
    /// The destination.
    pub to: Position,
}

/// Judges routes on one network, with its closures, and finds them slowly.
pub struct Referee<'a> {
    network: &'a Network,
    bans: Vec<Vec<Pass>>,
}

/// A legal beginning of a route. Only its first stretch may be empty, and then it is no pass
/// unless the traveller faces that way.
#[derive(Clone)]
struct Walk {
    passes: Vec<Pass>,
    stretches: Vec<Stretch>,
    at: Position,
}

impl<'a> Referee<'a> {
    /// Takes note of the network's rules.
    pub fn new(network: &'a Network) -> Self {
        let bans =
            network.bans().map(|ban| ban.iter().map(|l| (l.road(), l.direction())).collect());
        Self { network, bans: bans.collect() }
    }

    /// Says what is wrong with a route, if anything is.
    pub fn check(&self, journey: Journey, route: &[Stretch]) -> Result<(), String> {
        let mut walk = self.set_off(journey);
        for (index, &stretch) in route.iter().enumerate() {
            let mut options = self.ways_on(journey, &walk).into_iter();
            walk = (options.find(|longer| longer.stretches.last() == Some(&stretch)))
                .ok_or_else(|| format!("stretch {index} of {route:?} is no legal way on"))?;
        }
        let is_there = self.is_same(walk.at, journey.to);
        is_there.then_some(()).ok_or_else(|| format!("{route:?} ends short of {:?}", journey.to))
    }

    /// A route whose stretches have the least sum of costs, with that sum, unless there is none.
    pub fn best<C: Clone + Default + Ord + Add<Output = C>>(
        &self,
        journey: Journey,
        cost: impl Fn(Stretch) -> C,
    ) -> Option<(C, Vec<Stretch>)> {
        let mut open = BTreeMap::from([((C::default(), 0), self.set_off(journey))]);
        let (mut seen, mut serial) = (BTreeSet::new(), 0);
        while let Some(((so_far, _), walk)) = open.pop_first() {
            if self.is_same(walk.at, journey.to) {
                return Some((so_far, walk.stretches));
            }
            if seen.insert((walk.at, self.memory(&walk.passes))) {
                for longer in self.ways_on(journey, &walk) {
                    serial += 1;
                    let step = cost(longer.stretches[walk.stretches.len()]);
                    open.insert((so_far.clone() + step, serial), longer);
                }
            }
        }
        None
    }

    /// Every legal route no longer than `limit`, those with cycles too. There are very many.
    pub fn all_within(&self, journey: Journey, limit: Mm) -> Vec<Vec<Stretch>> {
        let (mut open, mut routes) = (vec![self.set_off(journey)], Vec::new());
        while let Some(walk) = open.pop() {
            if walk.stretches.iter().fold(Mm::ZERO, |sum, one| sum + one.length()) <= limit {
                open.extend(self.ways_on(journey, &walk));
                routes.extend(self.is_same(walk.at, journey.to).then_some(walk.stretches));
            }
        }
        routes
    }

    fn set_off(&self, journey: Journey) -> Walk {
        let Position { road, offset } = journey.from;
        let arrived =
            self.facing(journey).filter(|&way| self.network.whole(road, way).to == offset);
        let passes = arrived.map(|way| (road, way)).into_iter().collect();
        Walk { passes, stretches: Vec::new(), at: journey.from }
    }

    fn facing(&self, journey: Journey) -> Option<Direction> {
        journey.facing.filter(|way| self.network.road(journey.from.road).directions().contains(way))
    }

    /// The walk with each stretch that may come next: to the end of a road, or to the destination.
    fn ways_on(&self, journey: Journey, walk: &Walk) -> Vec<Walk> {
        let network = self.network;
        let Position { road, offset } = walk.at;
        let facing = self.facing(journey).filter(|_| walk.passes.is_empty());
        let rests: Vec<Stretch> = match network.junction_at(walk.at) {
            Some(junction) => (network.outgoing(junction).iter())
                .filter(|link| !network.is_closed(link.road()))
                .filter(|link| {
                    let is_faced = |way| (link.road(), link.direction()) == (road, way);
                    facing.is_none_or(is_faced) || network.is_closed(road)
                })
                .map(|link| link.stretch())
                .collect(),
            None if walk.passes.is_empty() => (network.road(road).directions().iter())
                .filter(|&&way| facing.is_none_or(|faced| faced == way))
                .map(|&way| Stretch { from: offset, ..network.whole(road, way) })
                .collect(),
            None => Vec::new(),
        };
        let stretches = rests.into_iter().flat_map(|rest| {
            let to_destination = (rest.along(journey.to.offset))
                .filter(|&along| rest.road == journey.to.road && along > Mm::ZERO)
                .filter(|&along| along < rest.length());
            [Some(rest), to_destination.map(|along| rest.first(along))]
        });
        let walks = stretches.flatten().map(|stretch| Walk {
            passes: [&walk.passes[..], &[(stretch.road, stretch.direction())]].concat(),
            stretches: [&walk.stretches[..], &[stretch]].concat(),
            at: stretch.at(stretch.length()),
        });
        walks.filter(|longer| self.may_end(&longer.passes)).collect()
    }

    /// Whether the last pass is legal after the others.
    fn may_end(&self, passes: &[Pass]) -> bool {
        let turns_badly = matches!(*passes, [.., before, last]
            if last == (before.0, before.1.reversed()) && !self.may_turn_round(before));
        !turns_badly
            && !self.bans.iter().any(|ban| passes.ends_with(ban))
            && self.kinds_of_road(passes).iter().filter(|&&no_through| !no_through).count() <= 1
    }

    /// For each run of roads of one kind, whether they are closed to through traffic.
    fn kinds_of_road(&self, passes: &[Pass]) -> Vec<bool> {
        let mut kinds: Vec<bool> = passes.iter().map(|p| self.network.is_no_through(p.0)).collect();
        kinds.dedup();
        kinds
    }

    fn may_turn_round(&self, pass @ (road, way): Pass) -> bool {
        let network = self.network;
        let junction = self.end(pass);
        let has_way_on = (network.outgoing(junction).iter())
            .map(|link| (link.road(), link.direction()))
            .filter(|&next| {
                next != (road, way.reversed()) && !self.bans.contains(&vec![pass, next])
            })
            .any(|(next, _)| network.is_no_through(road) || !network.is_no_through(next));
        if !network.limits_u_turns() || !has_way_on {
            return true;
        }
        let ends = network.roads().flat_map(|any| [network.road(any).from, network.road(any).to]);
        let behind = self.end((road, way.reversed()));
        let in_crossing = |ban: &Vec<Pass>| {
            let is_via = ban[1..ban.len() - 1].iter().any(|via| via.0 == road);
            let is_behind = ban.iter().rev().skip(1).any(|&into| self.end(into) == behind);
            is_via || is_behind && network.road(road).length.metres() < 25.0
        };
        ends.filter(|&end| end == junction).count() > 2 && !self.bans.iter().any(in_crossing)
    }

    /// More than all that can bear on how a walk may go on.
    fn memory(&self, passes: &[Pass]) -> (Vec<Pass>, Vec<bool>) {
        let matters = |first: usize| {
            let since = passes.len() - first;
            since == 1 || self.bans.iter().any(|ban| ban[0] == passes[first] && since < ban.len())
        };
        let first = (0..passes.len()).find(|&first| matters(first)).unwrap_or(0);
        (passes[first..].to_vec(), self.kinds_of_road(passes))
    }

    fn end(&self, (road, way): Pass) -> JunctionId {
        self.network.road(road).end(way)
    }

    fn is_same(&self, one: Position, other: Position) -> bool {
        let junction = self.network.junction_at(one);
        one == other || junction.is_some() && junction == self.network.junction_at(other)
    }
}
