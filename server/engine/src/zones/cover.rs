//! Which millimetres of each road lie inside a zone, and what they cost.

use std::sync::Arc;

use offramp_map::{Mm, Network, PagedLists, RoadId, Snapper, Stretch, Zone};
use rstar::Envelope;

use super::alpha::BILLION;
use super::cutter::{Cutter, Span, line_bounds, overlap, unite, zone_bounds};
use super::plane::Bounds;
use super::work::Work;
use super::{Alpha, Zones};
use crate::route::{Fastest, Metric};

/// Dividing the weights by this lets a route go a hundred times round the globe.
const COARSENING: u64 = 1 << 10;
/// Finding a road in the snapper takes as long as passing over so many.
const VISITS_A_LOOKUP: usize = 8;
const FEW_ROADS: usize = 1_000;

/// The overlay of zones on roads: the parts of each road that lie inside one. A clone shares all.
#[doc(alias = "overlay")]
#[derive(Clone, Debug)]
pub struct Cover {
    /// By road: in order, and without overlaps.
    pieces: PagedLists<Piece>,
}

/// A part of a road that lies inside zones, and costs the same all along.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Piece {
    span: Span,
    /// The least alpha that any of those zones has of its own.
    own: Option<Alpha>,
    /// Whether any of them has none, and so takes the query's.
    takes_querys: bool,
}

/// Ranks routes by their cost, and those of equal cost by their length.
///
/// The sum for a route of over 4,000 km may not fit, and the searches then find none.
#[derive(Clone, Copy, Debug)]
pub struct ZoneMetric<'a> {
    cover: &'a Cover,
    weights: [u64; 2],
    is_time: bool,
}

impl Cover {
    /// Cuts every road at the zones' borders.
    pub fn new(network: &Network, zones: &Zones) -> Self {
        let mut cutter = Cutter::new(zones.iter());
        let fill =
            |road, all: &mut Vec<_>| all.extend(cut(&mut cutter, network, RoadId(road as u32)));
        Self { pieces: PagedLists::new(network.road_count(), fill) }
    }

    /// Updates it: the cover of `zones`, which differ from this one's by those that `came_or_went`.
    #[doc(alias = "update")]
    #[must_use]
    pub fn mended(&self, network: &Network, zones: &Zones, came_or_went: &[Arc<Zone>]) -> Self {
        let mut next = self.clone();
        next.update_among(network, network.roads(), zones, came_or_went);
        next
    }

    /// The same in place, visiting only the roads near those zones. Gives the roads that are now covered
    /// otherwise.
    pub fn update(
        &mut self,
        (network, snapper): (&Network, &Snapper),
        zones: &Zones,
        came_or_went: &[Arc<Zone>],
    ) -> Vec<RoadId> {
        match roads_near(network, snapper, came_or_went) {
            Some(near) => self.update_among(network, near.into_iter(), zones, came_or_went),
            None => self.update_among(network, network.roads(), zones, came_or_went),
        }
    }

    fn update_among(
        &mut self,
        network: &Network,
        candidates: impl Iterator<Item = RoadId>,
        zones: &Zones,
        came_or_went: &[Arc<Zone>],
    ) -> Vec<RoadId> {
        let changed = Cutter::new(came_or_went.iter());
        let (mut roads, mut all) = (Vec::new(), Bounds::new_empty());
        for road in candidates {
            let bounds = line_bounds(network.line(road));
            if changed.is_near(bounds) {
                roads.push(road.index());
                all.merge(&bounds);
            }
        }
        let mut cutter =
            Cutter::new(zones.iter().filter(|zone| zone_bounds(zone).intersects(&all)));
        let mut differing = Vec::new();
        self.pieces.edit(roads, |road, pieces| {
            let road = RoadId(road as u32);
            let before = std::mem::replace(pieces, cut(&mut cutter, network, road));
            differing.extend((*pieces != before).then_some(road));
        });
        differing
    }

    /// The roads that are covered otherwise than before.
    pub fn roads_changed(&self, network: &Network, earlier: &Self) -> Vec<RoadId> {
        let differs =
            |road: &RoadId| self.pieces.get(road.index()) != earlier.pieces.get(road.index());
        network.roads().filter(differs).collect()
    }

    /// How much of a stretch is inside.
    #[inline]
    pub fn inside(&self, Stretch { road, from, to }: Stretch) -> Mm {
        Mm(self.spans(road).map(|span| overlap(span, from, to)).sum())
    }

    #[inline]
    pub(super) fn spans(&self, road: RoadId) -> impl Iterator<Item = Span> {
        self.pieces.get(road.index()).iter().map(|piece| piece.span)
    }

    /// The cost of a route, in metres. `alpha` is for the zones that have none of their own.
    pub fn cost_m(&self, alpha: Alpha, stretches: &[Stretch]) -> f64 {
        let costs = stretches.iter().map(|&part| u128::from(self.priced(alpha, part)));
        costs.sum::<u128>() as f64 / f64::from(BILLION) / 1000.0
    }

    /// The same in seconds, where time counts in place of length.
    pub fn cost_s(&self, network: &Network, alpha: Alpha, stretches: &[Stretch]) -> f64 {
        let millis = stretches.iter().map(|&part| {
            let share = self.priced(alpha, part) as f64 / f64::from(part.length().0.max(1));
            Fastest.cost(network, part) as f64 * share / f64::from(BILLION)
        });
        millis.sum::<f64>() / 1000.0
    }

    /// What a search minimises.
    pub fn metric(&self, alpha: Alpha) -> ZoneMetric<'_> {
        ZoneMetric { cover: self, weights: alpha.weights(), is_time: false }
    }

    /// In billionths of a millimetre.
    fn priced(&self, alpha: Alpha, stretch: Stretch) -> u64 {
        let outside = u64::from(BILLION);
        self.weighed([outside, alpha.share_of(outside)], stretch, 0)
    }

    /// The weights are those of a millimetre outside, and of one at the query's alpha. None in a zone
    /// with its own alpha weighs less than `least`.
    #[inline]
    fn weighed(&self, [outside, querys]: [u64; 2], stretch: Stretch, least: u64) -> u64 {
        let savings = self.pieces.get(stretch.road.index()).iter().map(|piece| {
            let inside = match piece.own.map(|own| own.share_of(outside).max(least)) {
                Some(own) if piece.takes_querys => own.min(querys),
                own => own.unwrap_or(querys),
            };
            u64::from(overlap(piece.span, stretch.from, stretch.to)) * (outside - inside)
        });
        u64::from(stretch.length().0) * outside - savings.sum::<u64>()
    }
}

impl ZoneMetric<'_> {
    /// A metric for routes of any length, whose alpha is too high by less than a millionth.
    #[must_use]
    pub fn coarse(self) -> Self {
        let outside = (self.weights[0] / COARSENING).max(1);
        Self { weights: [outside, self.weights[1].div_ceil(COARSENING).min(outside)], ..self }
    }

    /// The same with time at present speeds in place of length.
    #[must_use]
    pub fn by_time(self) -> Self {
        Self { is_time: true, ..self }
    }
}

impl Metric for ZoneMetric<'_> {
    #[inline]
    fn cost(&self, network: &Network, stretch: Stretch) -> u64 {
        let by_length = self.cover.weighed(self.weights, stretch, 1);
        if !self.is_time {
            return by_length;
        }
        let product = u128::from(by_length) * u128::from(Fastest.cost(network, stretch));
        product.div_ceil(stretch.length().0.max(1).into()).try_into().unwrap_or(u64::MAX)
    }
}

/// Perhaps with repeats. `None` if they are so many that a visit to every road is quicker.
fn roads_near(network: &Network, snapper: &Snapper, zones: &[Arc<Zone>]) -> Option<Vec<RoadId>> {
    let (mut roads, most) = (Vec::new(), FEW_ROADS.max(network.road_count() / VISITS_A_LOOKUP));
    for zone in zones {
        let (centre, metres) = zone.shape.circle_around();
        let near = snapper.roads_near(network, centre, Mm::from_metres(metres * 1.001 + 1.0)?);
        roads.extend(near.take(most - roads.len()));
    }
    (roads.len() < most).then_some(roads)
}

fn cut(cutter: &mut Cutter, network: &Network, road: RoadId) -> Vec<Piece> {
    let (mut plain, mut own) = (Vec::new(), Vec::new());
    Work::unlimited(|work| {
        cutter.cut_by_each(network, road, work, |zone, spans| {
            match zone.alpha.and_then(Alpha::new) {
                Some(alpha) => own.extend(spans.iter().map(|&span| (alpha, span))),
                None => plain.extend_from_slice(spans),
            }
        })
    });
    unite(&mut plain);
    let all = plain.iter().chain(own.iter().map(|(_, span)| span));
    let mut borders: Vec<Mm> = all.flatten().copied().collect();
    borders.sort_unstable();
    borders.dedup();
    let pieces = borders.windows(2).map(|ends| {
        let holds = |span: Span| span[0] <= ends[0] && ends[1] <= span[1];
        let before = plain.partition_point(|span| span[1] < ends[1]);
        Piece {
            span: [ends[0], ends[1]],
            own: own.iter().filter(|&&(_, span)| holds(span)).map(|&(alpha, _)| alpha).min(),
            takes_querys: plain.get(before).is_some_and(|&span| holds(span)),
        }
    });
    pieces.filter(|piece| piece.takes_querys || piece.own.is_some()).collect()
}
