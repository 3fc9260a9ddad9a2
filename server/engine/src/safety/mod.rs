//! The safest route within a limit on length, and the places that can be reached most safely.
//!
//! A route's [`Risk`] is its length at score 1, then at score 2, and so on, compared in that order.
//! Both searches are exact up to a work limit that is counted in labels, and valid beyond it.

mod cautious;
mod index;
mod nearby;
mod risk;
mod route;

use offramp_map::safety::Scores;
use offramp_map::{Mm, Network, Stretch};

#[doc(hidden)]
pub use cautious::{Caution, CautiousRoads, CautiousSearch};
pub use index::SafetyIndex;
#[doc(hidden)]
pub use nearby::Reach;
pub use nearby::{NearbyQuery, NearbySearch, SafeNeighbour};
pub use risk::Risk;
pub use route::SafestSearch;

use crate::route::{Avoidance, Edge, Edges, Route, Topology};

/// Past the work limit, a label is kept only if it is shorter by this fraction of the room for detours.
const COARSE_STEPS: u32 = 64;

/// The roads, and how safe they are.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ScoredRoads<'a> {
    /// The roads, with their closures.
    pub network: &'a Network,
    /// The network's legal moves.
    pub topology: &'a Topology,
    /// The network's scores.
    pub scores: &'a Scores,
    /// The labels that a search may settle before it gives up proving its answer best. It then
    /// settles at most as many again.
    pub work_limit: usize,
    avoidance: Option<&'a Avoidance<'a>>,
}

impl<'a> ScoredRoads<'a> {
    /// With a work limit of about half a second.
    pub fn new(network: &'a Network, topology: &'a Topology, scores: &'a Scores) -> Self {
        Self { network, topology, scores, work_limit: 1_500_000, avoidance: None }
    }

    /// The same roads, without those that an avoidance bars. It does not hold for a trip's own ends.
    #[doc(hidden)]
    #[must_use]
    pub fn avoiding(self, avoidance: &'a Avoidance<'a>) -> Self {
        Self { avoidance: Some(avoidance).filter(|it| !it.is_empty()), ..self }
    }

    /// The risk of a route.
    pub fn risk<const WORDS: usize>(&self, stretches: &[Stretch]) -> Risk<WORDS> {
        stretches.iter().fold(Risk::NONE, |risk, &stretch| self.after(risk, stretch))
    }

    #[inline]
    fn after<const WORDS: usize>(&self, risk: Risk<WORDS>, stretch: Stretch) -> Risk<WORDS> {
        risk.with(self.scores.of(stretch.road), stretch.length())
    }

    #[inline]
    fn open(&self, edges: Edges<'a>) -> impl Iterator<Item = Edge> + use<'a> {
        let Self { network, avoidance, .. } = *self;
        edges.filter(move |Edge { link, .. }| {
            !network.is_link_closed(*link) && avoidance.is_none_or(|it| it.allows(link.stretch()))
        })
    }
}

/// How long a route may be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Limit {
    /// At most this.
    Length(Mm),
    /// At most this multiple of the shortest route, or of the way to the kth nearest place.
    Stretch(f64),
}

impl Limit {
    /// No limit is longer, so that a length that has saturated never fits.
    pub const LONGEST: Mm = Mm(u32::MAX - 1);

    /// The limit, where a stretch is a multiple of `shortest`.
    pub fn given(self, shortest: Mm) -> Mm {
        let limit = match self {
            Self::Length(length) => length,
            // A stretch such as 1.15 is a little less in binary, and must not lose a millimetre by it.
            Self::Stretch(stretch) => Mm((f64::from(shortest.0) * stretch + 1e-5) as u32),
        };
        limit.min(Self::LONGEST)
    }
}

/// A route that is within its limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SafeRoute {
    /// The route.
    pub route: Route,
    /// False if the search reached its work limit before it had proved this answer.
    pub is_optimal: bool,
}
