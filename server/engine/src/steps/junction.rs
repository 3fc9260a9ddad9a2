//! What to say at one junction.
//!
//! Nothing is said where a traveller who was told nothing would take the right road anyway: where no
//! other way on is a *rival* of the route's. Most junctions are settled by names and classes alone,
//! so bearings are measured only when they are asked for.

use std::cell::OnceCell;

use offramp_map::{JunctionId, Link, Network, Position, RoadDetails, Stretch};

use super::bearing;
use super::street::{is_fast, is_highway, is_minor, is_named, is_path, is_same, rank};
use super::vocabulary::{Modifier, SLIGHT, STRAIGHT, StepType};

/// The branches of a fork are both within this many degrees of straight on.
const FORK: f32 = 40.0;
/// A street's own continuation is plain to see up to this many degrees.
const BEND: f32 = 60.0;

/// Where a leg passes from one stretch to the next.
pub(super) struct Junction<'a> {
    pub(super) network: &'a Network,
    pub(super) from: &'a RoadDetails,
    pub(super) onto: &'a RoadDetails,
    /// `None` where the leg turns round in mid-road.
    id: Option<JunctionId>,
    before: Stretch,
    after: Stretch,
    bearings: OnceCell<[f32; 2]>,
}

/// Another way on.
#[derive(Clone, Copy)]
struct Branch<'a> {
    road: &'a RoadDetails,
    /// Degrees to the right.
    angle: f32,
}

impl<'a> Junction<'a> {
    /// `None` if the leg just carries on in mid-road.
    pub(super) fn between(network: &'a Network, before: Stretch, after: Stretch) -> Option<Self> {
        let id = network.junction_at(Position { road: before.road, offset: before.to });
        let [from, onto] = [before, after].map(|stretch| network.details(stretch.road));
        let junction = Self { network, from, onto, id, before, after, bearings: OnceCell::new() };
        (id.is_some() || junction.turns_round()).then_some(junction)
    }

    /// The bearings before and after it.
    pub(super) fn bearings(&self) -> [f32; 2] {
        let Self { network, before, after, .. } = *self;
        *self.bearings.get_or_init(|| {
            [
                bearing::arriving(network, before.road, before.direction()),
                bearing::leaving(network, after.road, after.direction()),
            ]
        })
    }

    /// The ways to leave it, apart from the route's and the way back.
    pub(super) fn other_ways_on(&self) -> impl Iterator<Item = Link> {
        let links = self.id.map_or(&[][..], |id| self.network.outgoing(id));
        let taken = (self.after.road, self.after.direction());
        let back = (self.before.road, self.before.direction().reversed());
        links
            .iter()
            .copied()
            .filter(move |link| ![taken, back].contains(&(link.road(), link.direction())))
    }

    /// What to say here, if anything, away from roundabouts.
    pub(super) fn manoeuvre(&self) -> Option<(StepType, Modifier)> {
        let Self { from, onto, .. } = *self;
        if self.turns_round() {
            return Some((StepType::Continue, Modifier::UTurn));
        }
        if from.class != onto.class && (from.class.is_ferry() || onto.class.is_ferry()) {
            return Some((StepType::Notification, Modifier::Straight));
        }
        if from.is_link
            && is_highway(onto)
            && let Some(side) = self.side_of_traffic()
        {
            return Some((StepType::Merge, side));
        }
        match self.rival() {
            Some(rival) => Some(self.choice(rival)),
            None => self.without_rival(),
        }
    }

    fn angle(&self) -> f32 {
        let [before, after] = self.bearings();
        bearing::angle(before, after)
    }

    fn turns_round(&self) -> bool {
        let Self { network, before, after, .. } = *self;
        if before.road == after.road {
            return before.direction() != after.direction();
        }
        // A table with a row for each direction of a street has the way back as a road of its own.
        let [came, goes] = [before, after].map(|stretch| network.road(stretch.road));
        came.from == goes.to
            && before.direction() == after.direction()
            && network.twins(before.road).any(|twin| twin == after.road)
    }

    fn branch(&self, link: Link) -> Branch<'a> {
        let leaving = bearing::leaving(self.network, link.road(), link.direction());
        let angle = bearing::angle(self.bearings()[0], leaving);
        Branch { road: self.network.details(link.road()), angle }
    }

    /// The one-way roads that only arrive here, apart from the route's, by their own angles.
    fn other_ways_in(&self) -> impl Iterator<Item = Branch<'a>> {
        let links = self.id.map_or(&[][..], |id| self.network.incoming(id));
        let is_other =
            |link: &&Link| link.road() != self.before.road && self.network.road(link.road()).oneway;
        links.iter().filter(is_other).map(|link| {
            let leaving = bearing::leaving(self.network, link.road(), link.direction().reversed());
            let angle = bearing::angle(self.bearings()[0], leaving);
            Branch { road: self.network.details(link.road()), angle }
        })
    }

    /// Toward the traffic of the highway that a ramp joins at a shallow angle.
    fn side_of_traffic(&self) -> Option<Modifier> {
        let main = self.other_ways_in().find(|other| is_highway(other.road))?;
        (self.angle().abs() < BEND && main.angle.abs() > 90.0).then(|| Modifier::slight(main.angle))
    }

    fn is_banned(&self, next: Link) -> bool {
        let mut bans = self.network.bans_from(self.before.road);
        bans.any(|ban| matches!(*ban, [first, second] if second == next && first.direction() == self.before.direction()))
    }

    /// Of the other ways on that might be taken by mistake, the nearest to the route's.
    fn rival(&self) -> Option<Branch<'a>> {
        let mut nearest: Option<Branch<'a>> = None;
        for link in self.other_ways_on() {
            let (other, angle) = (self.branch(link), self.angle());
            let is_nearer = |it: Branch<'_>| (other.angle - angle).abs() < (it.angle - angle).abs();
            if self.is_rival(other) && nearest.is_none_or(is_nearer) && !self.is_banned(link) {
                nearest = Some(other);
            }
        }
        nearest
    }

    fn is_rival(&self, other: Branch<'_>) -> bool {
        let Self { from, onto, .. } = *self;
        let (own, theirs) = (self.angle().abs(), other.angle.abs());
        if theirs > own + 50.0 || theirs > 150.0 {
            return false;
        }
        if is_minor(other.road) && !is_minor(onto) && !is_minor(from) {
            return own > BEND && theirs < own;
        }
        let (stays, other_stays) = (is_same(from, onto), is_same(from, other.road));
        let is_lesser = (other.road.is_link && !onto.is_link && !from.is_link)
            || (rank(other.road) > rank(onto).max(rank(from)));
        let is_greater = (onto.is_link && !other.road.is_link)
            || (rank(onto) > rank(other.road).max(rank(from)));
        // By how many degrees the route's way must be the straighter, for there to be no doubt.
        let lead = match (stays, other_stays) {
            (true, false) if is_lesser && own < BEND => -45.0,
            (true, false) if !is_greater && own < BEND => -10.0,
            _ if is_lesser && own < SLIGHT => -5.0,
            _ if is_greater => 50.0,
            (false, true) => 50.0,
            _ => 25.0,
        };
        theirs < own + lead
    }

    /// Where there is a rival, the route's way must be named.
    fn choice(&self, rival: Branch<'_>) -> (StepType, Modifier) {
        let Self { from, onto, .. } = *self;
        let angle = self.angle();
        let is_shallow = angle.abs() < FORK && rival.angle.abs() < FORK;
        let side = Modifier::slight(angle - rival.angle);
        let modifier = if is_shallow && (angle - rival.angle).abs() < FORK {
            side
        } else {
            Modifier::of(angle)
        };
        if onto.is_link && !from.is_link && is_fast(onto) {
            let kind = if is_highway(from) { StepType::OffRamp } else { StepType::OnRamp };
            return (kind, modifier);
        }
        if is_shallow
            && rank(onto).abs_diff(rank(rival.road)) <= 1
            && (onto.is_link == rival.road.is_link || from.is_link)
        {
            return (StepType::Fork, side);
        }
        (self.kind_of_turn(), modifier)
    }

    fn without_rival(&self) -> Option<(StepType, Modifier)> {
        let Self { from, onto, .. } = *self;
        if onto.is_link && !from.is_link && is_fast(onto) && !is_fast(from) {
            return Some((StepType::OnRamp, Modifier::of(self.angle())));
        }
        let is_renamed = is_named(onto) && !is_same(from, onto);
        let has_branches = self.other_ways_on().next().is_some();
        if !is_renamed && !has_branches && is_same(from, onto) {
            return None;
        }
        let angle = self.angle();
        let corner = if is_same(from, onto) { BEND } else { SLIGHT };
        if angle.abs() > corner && self.is_corner() {
            return Some((self.kind_of_turn(), Modifier::of(angle)));
        }
        let takes_steps =
            is_path(onto) && onto.class != from.class && super::instruction::is_landmark(onto);
        (is_renamed || takes_steps).then(|| (StepType::NewName, Modifier::of(angle)))
    }

    fn arms(&self) -> impl Iterator<Item = Branch<'a>> {
        self.other_ways_on().map(|link| self.branch(link)).chain(self.other_ways_in())
    }

    /// Whether another road meets the route here, so that a change of direction is no mere bend.
    fn is_corner(&self) -> bool {
        let is_street = !is_minor(self.from) && !is_minor(self.onto);
        self.arms().any(|arm| !(is_street && is_minor(arm.road) && is_same(self.from, self.onto)))
    }

    fn kind_of_turn(&self) -> StepType {
        if is_same(self.from, self.onto) {
            return StepType::Continue;
        }
        let (angle, mut arms) = (self.angle(), self.arms());
        let is_across = |angle: f32| (90.0 - angle.abs()).abs() < 2.0 * STRAIGHT;
        match (arms.next(), arms.next()) {
            (Some(arm), None)
                if is_across(angle)
                    && is_across(arm.angle)
                    && angle * arm.angle < 0.0
                    && !self.from.is_link =>
            {
                StepType::EndOfRoad
            }
            _ => StepType::Turn,
        }
    }
}
