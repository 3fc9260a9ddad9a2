//! Which millimetres of each road lie inside a zone.
//!
//! Each zone is cut on a plane of its own, so a layer may span the globe.

use std::sync::{Arc, OnceLock};

use offramp_map::{Coordinate, EARTH_RADIUS_M, Mm, Network, PagedLists, RoadId, Stretch, Zone};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{Envelope, RTree};

use super::plane::{Bounds, Clipper, Part, Projection, merge};
use super::work::Work;
use super::{Alpha, Zones};
use crate::route::Metric;

/// So short an arc is straight on any zone's plane.
const PIECE_M: f64 = 1_000.0;
/// Dividing the weights by this lets a route go a hundred times round the globe.
const COARSENING: u64 = 1 << 10;

/// The overlay of zones on roads: the parts of each road that lie inside one. A clone shares all.
#[doc(alias = "overlay")]
#[derive(Clone, Debug)]
pub struct Cover {
    /// By road: offsets, in order and apart.
    spans: PagedLists<[Mm; 2]>,
}

/// Ranks routes by their cost, and those of equal cost by their length.
///
/// The sum for a route of over 4,000 km may not fit, and the searches then find none.
#[derive(Clone, Copy, Debug)]
pub struct ZoneMetric<'a> {
    cover: &'a Cover,
    weights: [u64; 2],
}

impl Cover {
    /// Cuts every road at the zones' borders.
    pub fn new(network: &Network, zones: &Zones) -> Self {
        let mut cutter = Cutter::new(zones.iter());
        let cut = |road: usize, spans: &mut _| cutter.cut(network, RoadId(road as u32), spans);
        Self { spans: PagedLists::new(network.road_count(), cut) }
    }

    /// Updates it: the cover of `zones`, which differ from this one's by those that `came_or_went`.
    #[doc(alias = "update")]
    #[must_use]
    pub fn mended(&self, network: &Network, zones: &Zones, came_or_went: &[Arc<Zone>]) -> Self {
        let mut next = self.clone();
        next.update(network, zones, came_or_went);
        next
    }

    /// The same in place. Gives the roads that are now covered otherwise.
    pub fn update(
        &mut self,
        network: &Network,
        zones: &Zones,
        came_or_went: &[Arc<Zone>],
    ) -> Vec<RoadId> {
        let changed = index(came_or_went.iter());
        let (mut roads, mut all) = (Vec::new(), Bounds::new_empty());
        for road in network.roads() {
            let bounds = line_bounds(network.line(road));
            if changed.locate_in_envelope_intersecting(bounds).next().is_some() {
                roads.push(road.index());
                all.merge(&bounds);
            }
        }
        let mut cutter =
            Cutter::new(zones.iter().filter(|zone| zone_bounds(zone).intersects(&all)));
        let mut differing = Vec::new();
        self.spans.edit(roads, |road, spans| {
            let (road, before) = (RoadId(road as u32), std::mem::take(spans));
            cutter.cut(network, road, spans);
            differing.extend((*spans != before).then_some(road));
        });
        differing
    }

    /// The roads that are covered otherwise than before.
    pub fn roads_changed(&self, network: &Network, earlier: &Self) -> Vec<RoadId> {
        let differs =
            |road: &RoadId| self.spans.get(road.index()) != earlier.spans.get(road.index());
        network.roads().filter(differs).collect()
    }

    /// How much of a stretch is inside.
    #[inline]
    pub fn inside(&self, Stretch { road, from, to }: Stretch) -> Mm {
        let (low, high) = (from.min(to), from.max(to));
        let shared = |&[start, end]: &[Mm; 2]| end.min(high).0.saturating_sub(start.max(low).0);
        Mm(self.spans.get(road.index()).iter().map(shared).sum())
    }

    /// The cost of a route, in metres.
    pub fn cost_m(&self, alpha: Alpha, stretches: &[Stretch]) -> f64 {
        let inside: u64 = stretches.iter().map(|&part| u64::from(self.inside(part).0)).sum();
        let length: u64 = stretches.iter().map(|part| u64::from(part.length().0)).sum();
        ((length - inside) as f64 + alpha.value() * inside as f64) / 1000.0
    }

    /// What a search minimises.
    pub fn metric(&self, alpha: Alpha) -> ZoneMetric<'_> {
        ZoneMetric { cover: self, weights: alpha.weights() }
    }
}

impl ZoneMetric<'_> {
    /// A metric for routes of any length, whose alpha is too high by less than a millionth.
    #[must_use]
    pub fn coarse(self) -> Self {
        let [outside, inside] = self.weights;
        Self { weights: [(outside / COARSENING).max(1), inside.div_ceil(COARSENING)], ..self }
    }
}

impl Metric for ZoneMetric<'_> {
    #[inline]
    fn cost(&self, _: &Network, stretch: Stretch) -> u64 {
        let inside = u64::from(self.cover.inside(stretch).0);
        (u64::from(stretch.length().0) - inside) * self.weights[0] + inside * self.weights[1]
    }
}

/// A zone, laid on its own plane once a road comes near.
type Entry<'a> = GeomWithData<Rectangle<[f64; 2]>, (&'a Zone, OnceLock<(Projection, Vec<Part>)>)>;

fn index<'a>(zones: impl Iterator<Item = &'a Arc<Zone>>) -> RTree<Entry<'a>> {
    let entry = |zone: &'a Arc<Zone>| Entry::new(zone_bounds(zone).into(), (zone, OnceLock::new()));
    RTree::bulk_load(zones.map(entry).collect())
}

struct Cutter<'a> {
    zones: RTree<Entry<'a>>,
    clipper: Clipper,
}

impl<'a> Cutter<'a> {
    fn new(zones: impl Iterator<Item = &'a Arc<Zone>>) -> Self {
        Self { zones: index(zones), clipper: Clipper::default() }
    }

    fn cut(&mut self, network: &Network, road: RoadId, spans: &mut Vec<[Mm; 2]>) {
        let line = network.line(road);
        let near: Vec<_> = self.zones.locate_in_envelope_intersecting(line_bounds(line)).collect();
        if near.is_empty() {
            return;
        }
        let mut points = vec![(line[0], 0.0)];
        for ends in line.windows(2) {
            let (metres, start) = (ends[0].metres_to(ends[1]), points[points.len() - 1].1);
            let count = (metres / PIECE_M).ceil();
            let shares = (1..count as u32).map(|piece| f64::from(piece) / count);
            points.extend(shares.map(|at| (ends[0].toward(ends[1], at), start + metres * at)));
            // A line of no length is still somewhere.
            points.push((ends[1], start + metres.max(1e-9)));
        }
        let mut inside = Vec::new();
        for (zone, laid) in near.iter().map(|entry| &entry.data) {
            let (plane, parts) = laid.get_or_init(|| {
                let plane = Projection::at(zone.shape.circle_around().0);
                (plane, Work::unlimited(|work| plane.parts(&zone.shape, work)))
            });
            for piece in points.windows(2) {
                let ((from, start), (to, end)) = (piece[0], piece[1]);
                let segment = [plane.point(from), plane.point(to)];
                let found = Work::unlimited(|work| self.clipper.spans(parts, segment, work));
                inside.extend(found.iter().map(|span| span.map(|at| start + (end - start) * at)));
            }
        }
        let scale = f64::from(network.road(road).length.0) / points[points.len() - 1].1;
        inside.iter_mut().flatten().for_each(|metres| *metres = (*metres * scale).round());
        merge(&mut inside);
        spans.extend(inside.iter().map(|span| span.map(|offset| Mm(offset as u32))));
    }
}

/// In degrees. A box that would cross the antimeridian takes in every longitude.
fn zone_bounds(zone: &Zone) -> Bounds {
    let (centre, metres) = zone.shape.circle_around();
    let angle = (metres + 1.0) / EARTH_RADIUS_M;
    let half_width = (angle.sin() / centre.lat().to_radians().cos()).asin().to_degrees();
    let is_narrow = centre.lon().abs() + half_width < 180.0;
    let (lon, east) = if is_narrow { (centre.lon(), half_width) } else { (0.0, 180.0) };
    let (lat, north) = (centre.lat(), angle.to_degrees());
    Bounds::from_corners([lon - east, lat - north], [lon + east, lat + north])
}

fn line_bounds(line: &[Coordinate]) -> Bounds {
    let (mut low, mut high) = ([i32::MAX; 2], [i32::MIN; 2]);
    for [lat, lon] in line.iter().map(|point| point.e7()) {
        (low, high) = ([low[0].min(lon), low[1].min(lat)], [high[0].max(lon), high[1].max(lat)]);
    }
    let [[west, south], [east, north]] = [low, high].map(|at| at.map(|e7| f64::from(e7) * 1e-7));
    // An arc bows toward the pole.
    let bow = (east - west) * (east - west).to_radians() / 4.0;
    let [west, east] = if east - west > 180.0 { [-180.0, 180.0] } else { [west, east] };
    Bounds::from_corners([west, south - bow], [east, north + bow])
}
