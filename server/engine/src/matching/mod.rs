//! Map matching: the route that a recorded trip took, by a hidden Markov model after Newson and Krumm.
//!
//! A state is a position near a fix, with a direction. It is the less likely the farther it is from the
//! fix, and a transition the longer its path is. The Viterbi algorithm may also pass over a fix as an
//! outlier, or split the trip, each at a price.
//!
//! The trip lies in the past, so today's closures and speeds say nothing of it. One-ways hold. A banned
//! turn and a U-turn are unlikely, but people make them.

mod model;
mod placing;
mod transitions;
mod viterbi;

use offramp_map::{Coordinate, Heading, Network, Position, Snapper, Stretch};

use crate::route::RoadKinds;
use crate::{Effort, Interrupted};

/// One reading of a receiver.
#[derive(Clone, Copy, Debug)]
pub struct Fix {
    /// Where it was taken.
    pub coordinate: Coordinate,
    /// When, in seconds from any moment that the trip's fixes share.
    pub time_s: Option<f64>,
    /// The direction of travel.
    pub heading: Option<Heading>,
    /// The standard deviation on each axis.
    pub accuracy_m: Option<f64>,
}

/// A part of a trip that one route fits.
#[derive(Clone, Debug)]
pub struct Matching {
    /// At least two, in order.
    pub fixes: Vec<MatchedFix>,
    /// From 0 to 1: how nearly the route is as long as the line through the fixes, times the share of its
    /// fixes that are no outliers.
    pub confidence: f64,
}

/// A fix on its route.
#[derive(Clone, Debug)]
pub struct MatchedFix {
    /// Among the trip's fixes.
    pub index: usize,
    /// Where it is on the route.
    pub position: Position,
    /// The way from the matched fix before. No stretch is empty.
    pub leg: Vec<Stretch>,
    /// How many other states were nearly as likely, given the fixes up to it.
    pub rivals: u32,
}

/// Why a trip has not been matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MatchError {
    /// It ran out of steps, or was cancelled.
    #[error(transparent)]
    Interrupted(#[from] Interrupted),
    /// It is past [`TraceMatcher::most_roads`].
    #[error("the routes have too many roads")]
    TooLong,
}

/// The roads to match trips to, and how.
#[derive(Clone, Copy, Debug)]
pub struct TraceMatcher<'a> {
    /// The roads.
    pub network: &'a Network,
    /// Their index.
    pub snapper: &'a Snapper,
    /// No route uses these.
    pub barred: RoadKinds,
    /// A longer time between two fixes splits the trip.
    pub longest_gap_s: f64,
    /// Of all routes together, which bounds the memory.
    pub most_roads: usize,
}

impl<'a> TraceMatcher<'a> {
    /// With no road barred, and no limit.
    pub fn new(network: &'a Network, snapper: &'a Snapper) -> Self {
        let barred = RoadKinds::default();
        Self { network, snapper, barred, longest_gap_s: f64::INFINITY, most_roads: usize::MAX }
    }

    /// The parts of a trip, in order. A fix that is in none is an outlier, or is off the map.
    pub fn matchings(
        &self,
        fixes: &[Fix],
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Matching>, MatchError> {
        let mut observations = self.observations(fixes, effort)?;
        let (mut matchings, mut roads_left) = (Vec::new(), self.most_roads);
        for unbroken in observations.chunk_by_mut(|_, next| next.gap_s <= self.longest_gap_s) {
            effort.spend(4 * unbroken.len())?;
            model::thin(unbroken);
            for chain in self.likeliest_chains(unbroken, effort)? {
                let route = self.route_of(&chain, &mut roads_left, effort)?;
                matchings.extend(self.place(unbroken, &chain, &route, effort)?);
            }
        }
        Ok(matchings)
    }
}

impl Matching {
    /// Its whole route, with one stretch for each run along a road.
    pub fn stretches(&self) -> Vec<Stretch> {
        let mut all = Vec::new();
        self.fixes.iter().flat_map(|fix| &fix.leg).for_each(|&it| append(&mut all, it));
        all
    }
}

/// Adds a stretch to a route, as a part of the last one if it carries that on.
pub fn append(route: &mut Vec<Stretch>, next: Stretch) {
    let carries_on = |last: &Stretch| {
        (last.road, last.to, last.direction()) == (next.road, next.from, next.direction())
    };
    match route.last_mut() {
        _ if next.from == next.to => {}
        Some(last) if carries_on(last) => last.to = next.to,
        _ => route.push(next),
    }
}
