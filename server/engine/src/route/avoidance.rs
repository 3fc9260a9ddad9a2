//! What a route keeps off: zones, and kinds of road.
//!
//! Each of those is barred, unless the trip starts, calls or ends in it. It is then *tolerated*: a route
//! has the least length in what is tolerated, and only among such routes does its cost decide.

use std::ops::Add;

use offramp_map::{Link, Mm, Network, Position, RoadClass, RoadId, Stretch};
use rstar::Envelope;
use rustc_hash::FxHashSet;

use super::{Approach, Metric, Trip};
use crate::zones::{AvoidedZones, Bounds, Cover, Zones, line_bounds};
use crate::{Effort, Interrupted};

/// A set of the kinds of road that can be avoided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RoadKinds(u8);

impl RoadKinds {
    const EACH: [Self; 3] = [Self(1), Self(2), Self(4)];

    /// Those that are named.
    pub fn new(tolls: bool, ferries: bool, motorways: bool) -> Self {
        Self(u8::from(tolls) | u8::from(ferries) << 1 | u8::from(motorways) << 2)
    }

    /// Whether a road is of one of them.
    #[inline]
    pub fn has(self, network: &Network, road: RoadId) -> bool {
        self.0 != 0 && self.meets(Self::of(network, road))
    }

    #[inline]
    fn of(network: &Network, road: RoadId) -> Self {
        let details = network.details(road);
        Self::new(details.is_toll, details.class.is_ferry(), details.class == RoadClass::Motorway)
    }

    #[inline]
    fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// Where some roads lie, and which kinds are among them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    bounds: Bounds,
    kinds: RoadKinds,
}

impl Extent {
    pub(super) fn empty() -> Self {
        Self { bounds: Bounds::new_empty(), kinds: RoadKinds::default() }
    }

    pub(super) fn of(network: &Network, road: RoadId) -> Self {
        Self { bounds: line_bounds(network.line(road)), kinds: RoadKinds::of(network, road) }
    }

    pub(super) fn and(self, other: Self) -> Self {
        let kinds = RoadKinds(self.kinds.0 | other.kinds.0);
        Self { bounds: self.bounds.merged(&other.bounds), kinds }
    }
}

/// What ranks routes under an avoidance. Sums saturate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight {
    /// The millimetres in what is avoided.
    pub avoided: u64,
    /// By the route's metric.
    pub cost: u64,
}

impl Add for Weight {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { avoided: self.avoided + other.avoided, cost: self.cost.saturating_add(other.cost) }
    }
}

/// What one query avoids, with what it has learnt of the roads so far.
#[derive(Debug)]
pub struct Avoidance<'a> {
    network: &'a Network,
    kinds: RoadKinds,
    zones: AvoidedZones<'a>,
    /// Those of `kinds` that are not tolerated.
    barred: RoadKinds,
    tolerates_zones: bool,
    /// The avoided stretches that [`allows`](Self::allows) lets pass.
    exceptions: FxHashSet<Stretch>,
}

impl<'a> Avoidance<'a> {
    /// Avoids nothing.
    pub fn none(network: &'a Network) -> Self {
        Self::new(network, RoadKinds::default(), Vec::new(), None)
    }

    /// Bars kinds of road, layers of zones with their covers of this network, and zones that have none.
    pub fn new(
        network: &'a Network,
        kinds: RoadKinds,
        layers: Vec<(&'a Zones, &'a Cover)>,
        zones: Option<&'a Zones>,
    ) -> Self {
        let (zones, exceptions) = (AvoidedZones::new(layers, zones), FxHashSet::default());
        Self { network, kinds, zones, barred: kinds, tolerates_zones: false, exceptions }
    }

    /// Whether it avoids nothing.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.kinds.0 == 0 && self.zones.is_empty()
    }

    /// Tolerates whatever a position of the trip lies in. A junction lies on a kind of road if all
    /// roads to it are of that kind, or all roads from it.
    pub fn tolerate(&mut self, at: Position, effort: &mut Effort<'_>) -> Result<(), Interrupted> {
        let network = self.network;
        self.zones.cut(network, at.road, effort)?;
        self.tolerates_zones |= self.zones.holds(at);
        for kind in RoadKinds::EACH {
            let is_of_kind = |road| kind.has(network, road);
            let are_all =
                |links: &[Link]| !links.is_empty() && links.iter().all(|it| is_of_kind(it.road()));
            let lies_on_it = network.junction_at(at).map_or(is_of_kind(at.road), |junction| {
                are_all(network.outgoing(junction)) || are_all(network.incoming(junction))
            });
            if lies_on_it {
                self.barred.0 &= !kind.0;
            }
        }
        Ok(())
    }

    /// The millimetres of a stretch that lie in what is tolerated, unless any of it is barred.
    #[inline]
    pub fn length(
        &mut self,
        stretch: Stretch,
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, Interrupted> {
        if self.is_empty() {
            return Ok(Some(0));
        }
        self.zones.cut(self.network, stretch.road, effort)?;
        Ok(self.known_length(stretch))
    }

    /// The same for a whole route.
    pub fn total(
        &mut self,
        stretches: &[Stretch],
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, Interrupted> {
        if self.is_empty() {
            return Ok(Some(0));
        }
        let mut sum = 0;
        for &stretch in stretches {
            let Some(length) = self.length(stretch, effort)? else { return Ok(None) };
            sum += length;
        }
        Ok(Some(sum))
    }

    #[inline]
    pub(super) fn weight(
        &mut self,
        metric: &impl Metric,
        stretch: Stretch,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Weight>, Interrupted> {
        let avoided = self.length(stretch, effort)?;
        Ok(avoided.map(|avoided| Weight { avoided, cost: metric.cost(self.network, stretch) }))
    }

    /// False only if it avoids none of some roads.
    pub(super) fn may_touch(
        &self,
        extent: Extent,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        if self.is_empty() {
            return Ok(false);
        }
        Ok(self.kinds.meets(extent.kinds) || self.zones.may_reach(extent.bounds, effort)?)
    }

    /// Makes it ready for a search that cannot rank by avoided length. Of all that is avoided, that
    /// search may use only the stretches of `route`, which has the least of it.
    pub fn keep_to<'r>(
        &mut self,
        route: impl Iterator<Item = &'r Stretch>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        if self.is_empty() {
            return Ok(());
        }
        self.zones.cut_all(self.network, effort)?;
        let avoided = route.copied().filter(|&it| self.known_length(it) != Some(0));
        self.exceptions = avoided.collect();
        Ok(())
    }

    /// Whether such a search may use a stretch.
    #[inline]
    pub(crate) fn allows(&self, stretch: Stretch) -> bool {
        self.known_length(stretch) == Some(0) || self.exceptions.contains(&stretch)
    }

    /// The ways to start and end that such a search may use.
    pub fn allowed_ends(&self, Trip { departures, arrivals, direct }: &Trip) -> Trip {
        let allowed =
            |ends: &[Approach]| ends.iter().copied().filter(|it| self.allows(it.stretch)).collect();
        let direct = direct.filter(|&it| self.allows(it));
        Trip { departures: allowed(departures), arrivals: allowed(arrivals), direct }
    }

    /// The road must have been cut.
    #[inline]
    fn known_length(&self, stretch: Stretch) -> Option<u64> {
        let (inside, length) = (self.zones.inside(stretch), stretch.length());
        let kinds = match self.kinds.0 == 0 || length == Mm::ZERO {
            true => RoadKinds::default(),
            false => RoadKinds::of(self.network, stretch.road),
        };
        let is_barred = kinds.meets(self.barred) || inside > Mm::ZERO && !self.tolerates_zones;
        (!is_barred).then(|| if kinds.meets(self.kinds) { length } else { inside }.0.into())
    }
}
