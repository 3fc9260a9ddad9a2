//! Routes from the tables.
//!
//! Of all the cells that hold a whole path there is a smallest. Either that is a leaf, or the path
//! passes one of its pivots. So it is enough to search [`upward`] through the cells around a trip's
//! ends, and to try each one's pivots. A path that no top cell holds is found by [`crossing`] the core.
//! Then the best path is [`unpack`]ed.

mod buckets;
mod crossing;
mod shortcuts;
mod unpack;
mod upward;

use offramp_map::{Network, Stretch};

use super::core::CoreSearch;
use super::costs::{Costs, SplitCosts};
use super::leaf::{LeafCosts, LeafSearch};
use crate::route::{Approach, Metric, Route, Trip};
use crate::{Effort, Interrupted};
pub(in crate::route) use buckets::Buckets;
pub(super) use shortcuts::Shortcuts;
use upward::{UpwardSearch, Visit};

/// The memory of one query on a hierarchy. Its size follows the core's, which is a small part of the map.
///
/// A query takes the network and the metric that its costs were made or last updated for.
#[derive(Debug, Default)]
pub struct HierarchySearch {
    departures: Vec<End>,
    arrivals: Vec<End>,
    visits: Vec<Visit>,
    /// The top cells that hold an end, each with its visit.
    tops: Vec<(usize, usize)>,
    /// The costs that the visits found, end to end.
    found: Vec<u64>,
    /// A visit's costs to its pivots and outlets, and from its pivots.
    outward: Vec<u64>,
    inward: Vec<u64>,
    leaf: LeafSearch,
    /// The first rank of the leaf that `leaf` has searched.
    searched_leaf: u32,
    core: CoreSearch,
}

/// A departure or an arrival.
#[derive(Clone, Copy, Debug)]
struct End {
    rank: u32,
    cost: u64,
    stretch: Stretch,
}

/// The best route so far.
#[derive(Clone, Copy)]
struct Best<'a> {
    cost: u64,
    /// None for the direct route, or for no route.
    meeting: Option<Meeting<'a>>,
}

/// Where the two parts of a route meet.
#[derive(Clone, Copy)]
enum Meeting<'a> {
    /// It stays in one leaf.
    Leaf { leaf: &'a LeafCosts, arrival: End },
    /// At the last pivot that it passes of the smallest cell that holds it. The halves have these visits.
    Pivot { costs: &'a SplitCosts, pivot: usize, halves: [Option<usize>; 2] },
    /// At the last vertex of the core that it passes.
    Core { last: usize },
}

impl HierarchySearch {
    /// A route of least cost, unless there is no route.
    pub fn route(
        &mut self,
        network: &Network,
        costs: &Costs,
        metric: &impl Metric,
        trip: &Trip,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Route>, Interrupted> {
        let Some(meeting) = self.meet(network, costs, metric, trip, effort)?.meeting else {
            return Ok(trip.direct.map(|stretch| Route::new(vec![stretch])));
        };
        let stretches = self.unpack(costs, meeting);
        effort.spend(stretches.len())?;
        Ok(Some(Route::new(stretches)))
    }

    /// The cost of that route, in a fraction of the time.
    pub fn cost(
        &mut self,
        network: &Network,
        costs: &Costs,
        metric: &impl Metric,
        trip: &Trip,
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, Interrupted> {
        let Best { cost, meeting } = self.meet(network, costs, metric, trip, effort)?;
        Ok((meeting.is_some() || trip.direct.is_some()).then_some(cost))
    }

    fn meet<'a>(
        &mut self,
        network: &Network,
        costs: &'a Costs,
        metric: &dyn Metric,
        trip: &Trip,
        effort: &mut Effort<'_>,
    ) -> Result<Best<'a>, Interrupted> {
        let cost = trip.direct.map_or(super::UNREACHED, |stretch| metric.cost(network, stretch));
        self.start(network, costs, metric, [&trip.departures, &trip.arrivals]);
        let mut upward = UpwardSearch { memory: self, best: Best { cost, meeting: None }, effort };
        upward.visit_tops(costs, &mut |_, _, _| 0)?;
        let mut best = upward.best;
        self.cross_core(costs, &mut best, effort)?;
        Ok(best)
    }

    fn start(
        &mut self,
        network: &Network,
        costs: &Costs,
        metric: &dyn Metric,
        [departures, arrivals]: [&[Approach]; 2],
    ) {
        let end = |&Approach { vertex, stretch }: &Approach| End {
            rank: costs.ranks.of_vertex[vertex.index()],
            cost: metric.cost(network, stretch),
            stretch,
        };
        self.departures.splice(.., departures.iter().map(end));
        self.arrivals.splice(.., arrivals.iter().map(end));
        self.visits.clear();
        self.tops.clear();
        self.found.clear();
    }
}

/// The ends that lie in a leaf, each with its vertex there.
fn within<'a>(
    ends: &'a [End],
    ranks: &std::ops::Range<u32>,
) -> impl Iterator<Item = (usize, &'a End)> + Clone {
    let ends = ends.iter().filter(|end| ranks.contains(&end.rank));
    ends.map(|end| ((end.rank - ranks.start) as usize, end))
}
