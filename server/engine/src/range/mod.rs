//! Which places are near by road, and where that stops being true.
//!
//! A *walker* spreads out from the client, and asks an *oracle* for the first change of the result on
//! each road. For the places within a radius, one oracle searches with nothing precomputed and another
//! reads a [`RangeIndex`]. A third serves all other [`Criteria`], with a [`CostIndex`] or without. The
//! region does not depend on the oracle, and can be grown into a [`LookAhead`].
//!
//! ```
//! use offramp_engine::range::{RangeQuery, RangeWorkspace};
//! use offramp_engine::{Effort, Layer};
//! use offramp_map::{Mm, testing::Sketch};
//!
//! let map = Sketch::new("A-B 1000").with_places(&[(0, 100.0)]);
//! let layer = Layer::new(&map.network, map.places.clone());
//! let query = RangeQuery::new(&map.network, &layer, Mm(300_000));
//!
//! let (mut workspace, effort) = (RangeWorkspace::default(), &mut Effort::unlimited());
//! let answer = workspace.ask(query, map.at(0, 250.0), effort)?;
//! assert_eq!(answer.matches()[0].distance, Mm(150_000));
//! let region = answer.safe_region(effort)?;
//! assert_eq!(region.exits()[0].position, map.at(0, 400.001));
//! # Ok::<(), offramp_engine::Interrupted>(())
//! ```

mod ahead;
mod answer;
mod cost;
mod cost_index;
mod criteria;
mod crossing_cache;
mod crossings;
mod delta;
mod extent;
mod flags;
mod forward_search;
mod index;
mod indexed;
mod influence;
mod online;
mod ranking;
mod walker;
mod weighting;

use offramp_map::walk::{Outline, Outset};
use offramp_map::{Direction, Link, Mm, Network, Position};

use crate::search::Dijkstra;
use crate::{Effort, Interrupted, Layer, PlaceId};
use ahead::LookAheadWorkspace;
pub use ahead::{Cut, FlatPrices, GrownLeg, GrownRegion, LookAhead, Prospect, Tariff, TurnModel};
pub use answer::{Answer, SafeRegion};
pub use cost::{Cost, Costs};
pub use cost_index::{CostIndex, CostIndexShape};
pub use criteria::Criteria;
use crossing_cache::CrossingCacheWorkspace;
use crossings::CrossingFinder;
pub use crossings::Crossings;
pub use delta::RangeDelta;
use forward_search::ForwardSearch;
pub use index::{RangeIndex, TooLarge};
use online::OnlineWorkspace;
pub use ranking::{PlacePath, RoadCosts};
use ranking::{Ranking, RankingWorkspace};
use walker::Walker;
pub use weighting::{Measure, Travel, Weighting};

/// What a client watches: the places of a layer that are within a radius, or meet other [`Criteria`].
#[derive(Clone, Copy, Debug)]
pub struct RangeQuery<'a> {
    network: &'a Network,
    layer: &'a Layer,
    radius: Mm,
    horizon_roads: usize,
    index: Option<&'a RangeIndex>,
    /// `None` for the places within the radius.
    criteria: Option<&'a Criteria>,
    cost_index: Option<&'a CostIndex>,
}

impl<'a> RangeQuery<'a> {
    /// How many roads a safe region has before it may end at a horizon, unless a query says otherwise.
    pub const HORIZON_ROADS: usize = 256;

    /// Places at exactly `radius` are included.
    pub fn new(network: &'a Network, layer: &'a Layer, radius: Mm) -> Self {
        let radius = radius.min(Mm::MAX - Mm::ONE);
        let (index, criteria, cost_index) = Default::default();
        let horizon_roads = Self::HORIZON_ROADS;
        Self { network, layer, radius, horizon_roads, index, criteria, cost_index }
    }

    /// The places that meet some criteria.
    pub fn meeting(network: &'a Network, layer: &'a Layer, criteria: &'a Criteria) -> Self {
        match criteria.plain_radius() {
            Some(radius) => Self::new(network, layer, radius),
            None => Self { criteria: Some(criteria), ..Self::new(network, layer, Mm::ZERO) },
        }
    }

    /// Uses an index of the same network and layer, if its weighting serves the query's. The query
    /// still searches from each junction whose list is too short for it.
    #[must_use]
    pub fn with_cost_index(self, index: Option<&'a CostIndex>) -> Self {
        let serves = |index: &&CostIndex| {
            self.criteria.is_some_and(|it| index.shape().weighting.serves(it.weighting))
        };
        Self { cost_index: index.filter(serves), ..self }
    }

    /// Uses an index of the same network and layer, if its radius is large enough.
    #[must_use]
    pub fn with_index(self, index: Option<&'a RangeIndex>) -> Self {
        Self { index: index.filter(|index| index.radius() >= self.radius), ..self }
    }

    /// Lets a region end at a horizon once it has this many roads, and is past the limit or, for the
    /// nearest places, past the farthest of them.
    #[must_use]
    pub fn with_horizon(self, roads: usize) -> Self {
        Self { horizon_roads: roads, ..self }
    }

    /// Those of some links that are not closed.
    #[inline]
    fn open(self, links: &[Link]) -> impl Iterator<Item = &Link> {
        links.iter().filter(move |&&link| !self.network.is_link_closed(link))
    }
}

/// A place in a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Match {
    /// The length of the best way between the client and the place.
    pub distance: Mm,
    /// The place.
    pub place: PlaceId,
}

/// The first position outside a safe region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exit {
    /// Where it is.
    pub position: Position,
    /// The direction of the step that arrives there.
    pub direction: Direction,
    /// Whether the walk stopped looking here. Otherwise the result differs at this position.
    pub horizon: bool,
}

/// The memory of range queries. Once it has grown to fit them, a query allocates nothing.
///
/// A very wide query with no index drops and repeats searches, so that it holds no more than some tens
/// of megabytes beyond a few tables of the size of the map.
#[derive(Debug, Default)]
pub struct RangeWorkspace {
    forward: ForwardSearch,
    /// For searches that must leave the result in `forward` as it is.
    spare_forward: ForwardSearch,
    online: OnlineWorkspace,
    ranking: RankingWorkspace,
    finder: CrossingFinder,
    cache: CrossingCacheWorkspace,
    look_ahead: LookAheadWorkspace,
    walker: Walker,
    outline: Outline,
    influence: Dijkstra<Cost>,
}

impl RangeWorkspace {
    /// Finds the result at `origin`.
    pub fn ask<'a>(
        &'a mut self,
        query: RangeQuery<'a>,
        origin: Position,
        effort: &mut Effort<'_>,
    ) -> Result<Answer<'a>, Interrupted> {
        let outset = Outset::new(query.network, origin);
        self.cache.reset();
        match (Ranking::of(query, outset, &mut self.ranking), query.index) {
            (Some(mut ranking), _) => ranking.find_result(effort)?,
            (None, Some(index)) => self.forward.look_up(query, outset, index, effort)?,
            (None, None) => self.forward.around(query, outset, effort)?,
        }
        Ok(Answer { workspace: self, query, outset })
    }
}
