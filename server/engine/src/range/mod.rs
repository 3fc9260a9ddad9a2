//! Which places are within a radius by road, and where that stops being true.
//!
//! A *walker* spreads out from the client, and asks an *oracle* for the first change of the result on
//! each road. The online oracle searches for it with nothing precomputed, and the other looks it up in
//! a [`RangeIndex`]. Both give the same region, which can then be grown into a [`LookAhead`].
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
mod crossing_cache;
mod crossings;
mod delta;
mod forward_search;
mod index;
mod indexed;
mod influence;
mod online;
mod walker;

use offramp_map::walk::{Outline, Outset};
use offramp_map::{Direction, Link, Mm, Network, Position, RoadId, Stretch};

use crate::search::Dijkstra;
use crate::{Effort, Interrupted, Layer, PlaceId};
use ahead::LookAheadWorkspace;
pub use ahead::{LookAhead, Prospect, Tariff, TurnModel};
use crossing_cache::{CrossingCache, CrossingCacheWorkspace};
use crossings::CrossingFinder;
pub use delta::RangeDelta;
use forward_search::ForwardSearch;
pub use index::{RangeIndex, TooLarge};
use indexed::IndexOracle;
use online::{OnlineOracle, OnlineWorkspace};
use walker::Walker;

/// What a client watches: the places of a layer within a radius.
#[derive(Clone, Copy, Debug)]
pub struct RangeQuery<'a> {
    network: &'a Network,
    layer: &'a Layer,
    radius: Mm,
    horizon_roads: usize,
    index: Option<&'a RangeIndex>,
}

impl<'a> RangeQuery<'a> {
    /// How many roads a safe region has before it may end at a horizon, unless a query says otherwise.
    pub const HORIZON_ROADS: usize = 256;

    /// Places at exactly `radius` are included.
    pub fn new(network: &'a Network, layer: &'a Layer, radius: Mm) -> Self {
        let radius = radius.min(Mm::MAX - Mm::ONE);
        Self { network, layer, radius, horizon_roads: Self::HORIZON_ROADS, index: None }
    }

    /// Uses an index of the same network and layer, if its radius is large enough.
    #[must_use]
    pub fn with_index(self, index: Option<&'a RangeIndex>) -> Self {
        Self { index: index.filter(|index| index.radius() >= self.radius), ..self }
    }

    /// Lets a region end at a horizon once it is past the radius and has this many roads.
    #[must_use]
    pub fn with_horizon(self, roads: usize) -> Self {
        Self { horizon_roads: roads, ..self }
    }

    /// Those of some links whose roads are not closed.
    #[inline]
    fn open(self, links: &[Link]) -> impl Iterator<Item = &Link> {
        links.iter().filter(move |link| !self.network.is_closed(link.road()))
    }
}

/// A place in a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Match {
    /// The road distance from the client to the place.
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
    finder: CrossingFinder,
    cache: CrossingCacheWorkspace,
    look_ahead: LookAheadWorkspace,
    walker: Walker,
    outline: Outline,
    influence: Dijkstra<Mm>,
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
        match query.index {
            Some(index) => self.forward.look_up(query, outset, index, effort)?,
            None => self.forward.around(query, outset, effort)?,
        }
        Ok(Answer { workspace: self, query, outset })
    }
}

/// The result at one position.
#[derive(Debug)]
pub struct Answer<'a> {
    workspace: &'a mut RangeWorkspace,
    query: RangeQuery<'a>,
    outset: Outset<'a>,
}

impl<'a> Answer<'a> {
    /// The places within the radius, nearest first.
    pub fn matches(&self) -> &[Match] {
        self.workspace.forward.matches()
    }

    /// Lends the answer to a call that would use it up.
    pub fn by_ref(&mut self) -> Answer<'_> {
        Answer { workspace: self.workspace, query: self.query, outset: self.outset }
    }

    /// Where places enter and leave the result on any stretch: for each, the distance along it to the
    /// first position with the new result.
    pub fn crossings(
        &mut self,
        stretch: Stretch,
        effort: &mut Effort<'_>,
    ) -> Result<impl Iterator<Item = (Mm, PlaceId)> + use<'_>, Interrupted> {
        let RangeWorkspace { spare_forward, finder, cache, .. } = &mut *self.workspace;
        effort.spend(1)?;
        let on_road = match self.query.index {
            Some(index) => index.crossings(self.query, stretch.road, finder, effort)?,
            None => {
                CrossingCache::new(self.query, spare_forward, finder, cache)
                    .crossings(stretch.road, effort)?;
                cache.crossings(stretch.road)
            }
        };
        Ok(crossings::along(on_road, stretch))
    }

    /// Finds where the result stops being true.
    pub fn safe_region(self, effort: &mut Effort<'_>) -> Result<SafeRegion<'a>, Interrupted> {
        let RangeWorkspace { forward, spare_forward, online, finder, cache, walker, .. } =
            &mut *self.workspace;
        let (query, outset) = (self.query, self.outset);
        if let Some(index) = query.index {
            let forward = spare_forward;
            let mut oracle =
                IndexOracle { query, outset, index, finder, forward, has_searched: false };
            walker.walk(query, outset, &mut oracle, effort)?;
        } else {
            let mut online = OnlineOracle::new(query, outset, forward, online);
            let (road, mut cache) =
                (outset.origin().road, CrossingCache::new(query, spare_forward, finder, cache));
            if outset.junction().is_none() && query.network.is_closed(road) {
                online.on_closed_road = Some(cache.crossings(road, effort)?);
            }
            walker.walk(query, outset, &mut online, effort)?;
        }
        Ok(SafeRegion(self))
    }
}

/// The positions that a client can travel to with its result the same at every step.
#[derive(Debug)]
pub struct SafeRegion<'a>(Answer<'a>);

impl SafeRegion<'_> {
    /// The region's exits: none is missing and none is needless.
    pub fn exits(&self) -> &[Exit] {
        self.0.workspace.walker.exits()
    }

    /// The closed roads that start in the region, and so have no exit. One may come twice.
    pub fn closed_roads(&self) -> &[RoadId] {
        &self.0.workspace.walker.closed_roads
    }

    /// The region itself.
    pub fn outline(&mut self) -> &Outline {
        let RangeWorkspace { walker, outline, .. } = &mut *self.0.workspace;
        outline.trace(self.0.outset, |step| walker.extent.reach(step));
        outline
    }
}
