//! A junction as it looks to one who passes it: the other roads there, and their angles.

use offramp_map::{Direction, JunctionId, Link, Network, Position, RoadDetails, RoadId, Stretch};

use super::{bearing, street};
use crate::route::Topology;

/// Where a leg passes from one stretch to the next.
pub(super) struct Junction<'a> {
    pub(super) network: &'a Network,
    pub(super) from: &'a RoadDetails,
    pub(super) onto: &'a RoadDetails,
    /// By how many degrees the route turns to the right.
    pub(super) angle: f32,
    /// Whether it stays on one street.
    pub(super) stays: bool,
    /// The bearings before and after it.
    pub(super) bearings: [f32; 2],
    /// `None` where the leg turns round in mid-road.
    id: Option<JunctionId>,
    /// Whether the way in bears on the ways out.
    has_rules: bool,
    before: Stretch,
    after: Stretch,
}

/// A road at a junction that the route does not use.
#[derive(Clone, Copy)]
pub(super) struct Arm<'a> {
    pub(super) road: &'a RoadDetails,
    /// Degrees to the right of straight on.
    pub(super) angle: f32,
}

impl<'a> Junction<'a> {
    /// `None` if the leg just carries on in mid-road.
    pub(super) fn between(
        network: &'a Network,
        topology: &Topology,
        before: Stretch,
        after: Stretch,
    ) -> Option<Self> {
        let id = network.junction_at(Position { road: before.road, offset: before.to });
        let (from, onto) = (network.details(before.road), network.details(after.road));
        let back = bearing::leaving(network, before.road, before.direction().reversed());
        let bearings =
            [bearing::angle(180.0, back), bearing::leaving(network, after.road, after.direction())];
        let (angle, stays) =
            (bearing::angle(bearings[0], bearings[1]), street::is_same(from, onto));
        let has_rules = id.is_some_and(|id| topology.vertices(id).nth(1).is_some());
        let junction =
            Self { network, from, onto, angle, stays, bearings, id, has_rules, before, after };
        (id.is_some() || junction.turns_round()).then_some(junction)
    }

    /// Whether the route goes back the way that it came.
    pub(super) fn turns_round(&self) -> bool {
        let Self { before, after, .. } = *self;
        if before.road == after.road {
            return before.direction() != after.direction();
        }
        // A table with a row for each direction of a street has the way back as a road of its own.
        self.angle.abs() > 179.0 && self.network.twins(before.road).any(|twin| twin == after.road)
    }

    /// The ways to leave it, apart from the route's and the way back.
    pub(super) fn other_ways_on(&self) -> impl Iterator<Item = Link> {
        let Self { before, after, .. } = *self;
        let used = [(after.road, after.direction()), (before.road, before.direction().reversed())];
        let is_other = move |link: &Link| !used.contains(&(link.road(), link.direction()));
        self.id.map_or(&[][..], |id| self.network.outgoing(id)).iter().copied().filter(is_other)
    }

    /// One of the other ways on, with its angle.
    pub(super) fn arm(&self, link: Link) -> Arm<'a> {
        self.arm_along(link.road(), link.direction())
    }

    /// The one-way roads that end here, apart from the route's.
    pub(super) fn arms_in(&self) -> impl Iterator<Item = Arm<'a>> {
        let links = self.id.map_or(&[][..], |id| self.network.incoming(id));
        (links.iter().map(|link| link.road()))
            .filter(|&road| road != self.before.road && self.network.road(road).oneway)
            .map(|road| self.arm_along(road, Direction::Backward))
    }

    /// All its other roads, whichever way they run.
    pub(super) fn arms(&self) -> impl Iterator<Item = Arm<'a>> {
        self.other_ways_on().map(|link| self.arm(link)).chain(self.arms_in())
    }

    /// Whether a turn restriction forbids one of the other ways on.
    pub(super) fn is_banned(&self, next: Link) -> bool {
        self.has_rules
            && self.network.bans_from(self.before.road).any(|ban| match *ban {
                [first, second] => second == next && first.direction() == self.before.direction(),
                _ => false,
            })
    }

    fn arm_along(&self, road: RoadId, direction: Direction) -> Arm<'a> {
        let leaving = bearing::leaving(self.network, road, direction);
        Arm { road: self.network.details(road), angle: bearing::angle(self.bearings[0], leaving) }
    }
}
