//! Routes of least cost between any two positions.
//!
//! Every kind of route is searched on a [`Topology`], which has the turn rules built in, and starts
//! and ends as a [`Trip`] says. So none of them has code of its own for either.

mod alternatives;
mod avoidance;
mod cut_off;
mod escape;
mod hierarchy;
mod matrix;
mod metric;
mod overlay_tree;
mod plain;
mod search;
mod topology;
mod tree;
mod trip;
mod via;

use offramp_map::{Network, Stretch};

#[doc(hidden)]
pub use avoidance::{Avoidance, RoadKinds, Weight};
#[doc(hidden)]
pub use cut_off::{CutOffSearch, End};
#[doc(hidden)]
pub use escape::{Escape, Escapes};
pub use hierarchy::{Costs, Hierarchy, HierarchySearch, Partition};
#[doc(hidden)]
pub use hierarchy::{LeafCosts, LeafSearch, Move};
#[doc(hidden)]
pub use matrix::{MatrixSearch, Target, Targets};
pub use metric::{Fastest, Metric, Shortest};
#[doc(hidden)]
pub use metric::{FastestThenShortest, TimeAndLength};
pub use plain::PlainSearch;
#[doc(hidden)]
pub use search::{CostedRoads, RouteSearch};
pub(crate) use topology::Edges;
pub use topology::{Edge, Topology, Vertex};
pub(crate) use tree::{Flow, RouteTree};
pub use trip::{Approach, Origin, Trip};
#[doc(hidden)]
pub use via::{Itinerary, Leg, Via};

/// A way from one position to another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// They join end to end, and none is empty. A route that goes nowhere has none.
    pub stretches: Vec<Stretch>,
}

impl Route {
    /// Leaves out the stretches that have no length.
    pub fn new(mut stretches: Vec<Stretch>) -> Self {
        stretches.retain(|stretch| stretch.from != stretch.to);
        Self { stretches }
    }

    /// What it costs: millimetres for [`Shortest`], and milliseconds for [`Fastest`].
    pub fn cost(&self, network: &Network, metric: &impl Metric) -> u64 {
        self.stretches.iter().map(|&stretch| metric.cost(network, stretch)).sum()
    }
}
