//! Cuts roads at the borders of zones.
//!
//! Each zone is cut on a plane of its own, so a layer may span the globe.

use std::fmt;
use std::sync::{Arc, OnceLock};

use offramp_map::{Coordinate, EARTH_RADIUS_M, Mm, Network, RoadId, Zone};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{Envelope, RTree};

use super::plane::{Bounds, Clipper, Part, Projection, merge};
use super::work::{Work, get_or_make};
use crate::Interrupted;

/// So short an arc is straight on any zone's plane.
const PIECE_M: f64 = 1_000.0;

/// Offsets of one road, the lower first.
pub(super) type Span = [Mm; 2];

/// A zone, laid on its own plane once a road comes near.
type Entry = GeomWithData<Rectangle<[f64; 2]>, (Arc<Zone>, OnceLock<(Projection, Vec<Part>)>)>;

pub(super) struct Cutter {
    zones: RTree<Entry>,
    clipper: Clipper,
}

impl Cutter {
    pub(super) fn new<'a>(zones: impl Iterator<Item = &'a Arc<Zone>>) -> Self {
        let entry = |zone: &'a Arc<Zone>| {
            Entry::new(zone_bounds(zone).into(), (Arc::clone(zone), OnceLock::new()))
        };
        Self { zones: RTree::bulk_load(zones.map(entry).collect()), clipper: Clipper::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.zones.size() == 0
    }

    /// False only if no zone reaches into a box.
    #[inline]
    pub(super) fn is_near(&self, bounds: Bounds) -> bool {
        self.zones.root().envelope().intersects(&bounds)
            && self.zones.locate_in_envelope_intersecting(bounds).next().is_some()
    }

    /// Tells of each zone near a road, with the spans of the road that lie inside it.
    pub(super) fn cut_by_each(
        &mut self,
        network: &Network,
        road: RoadId,
        work: &mut Work<'_>,
        mut tell: impl FnMut(&Zone, &[Span]),
    ) -> Result<(), Interrupted> {
        let line = network.line(road);
        let mut near = self.zones.locate_in_envelope_intersecting(line_bounds(line)).peekable();
        if near.peek().is_none() {
            return Ok(());
        }
        let points = measured(line);
        let scale = f64::from(network.road(road).length.0) / points[points.len() - 1].1;
        for (zone, laid) in near.map(|entry| &entry.data) {
            work.spend(2 * points.len())?;
            let (plane, parts) = get_or_make(laid, || {
                let plane = Projection::at(zone.shape.circle_around().0);
                Ok((plane, plane.parts(&zone.shape, work)?))
            })?;
            let (mut inside, mut from) = (Vec::new(), plane.point(points[0].0));
            for piece in points.windows(2) {
                let (start, end, to) = (piece[0].1, piece[1].1, plane.point(piece[1].0));
                let found = self.clipper.spans(parts, [from, to], work)?;
                let offset = |share: f64| ((start + (end - start) * share) * scale).round();
                inside.extend(found.iter().map(|span| span.map(offset)));
                from = to;
            }
            merge(&mut inside);
            inside.retain(|[start, end]| start < end);
            tell(zone, &Vec::from_iter(inside.iter().map(|span| span.map(|at| Mm(at as u32)))));
        }
        Ok(())
    }
}

impl fmt::Debug for Cutter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cutter").field("zones", &self.zones.size()).finish_non_exhaustive()
    }
}

/// A line's points and enough between them, each with its metres from the start.
fn measured(line: &[Coordinate]) -> Vec<(Coordinate, f64)> {
    let mut points = vec![(line[0], 0.0)];
    for ends in line.windows(2) {
        let (metres, start) = (ends[0].metres_to(ends[1]), points[points.len() - 1].1);
        let count = (metres / PIECE_M).ceil();
        let shares = (1..count as u32).map(|piece| f64::from(piece) / count);
        points.extend(shares.map(|at| (ends[0].toward(ends[1], at), start + metres * at)));
        // A line of no length is still somewhere.
        points.push((ends[1], start + metres.max(1e-9)));
    }
    points
}

/// Puts spans in order, and joins those that touch.
pub(super) fn unite(spans: &mut Vec<Span>) {
    spans.sort_unstable();
    spans.dedup_by(|next, last| {
        let touches = next[0] <= last[1];
        if touches {
            last[1] = last[1].max(next[1]);
        }
        touches
    });
}

/// How much of the way between two offsets lies in a span.
#[inline]
pub(super) fn overlap([start, end]: Span, from: Mm, to: Mm) -> u32 {
    end.min(from.max(to)).0.saturating_sub(start.max(from.min(to)).0)
}

/// In degrees. A box that would cross the antimeridian takes in every longitude.
pub(super) fn zone_bounds(zone: &Zone) -> Bounds {
    let (centre, metres) = zone.shape.circle_around();
    let angle = (metres + 1.0) / EARTH_RADIUS_M;
    let half_width = (angle.sin() / centre.lat().to_radians().cos()).asin().to_degrees();
    let is_narrow = centre.lon().abs() + half_width < 180.0;
    let (lon, east) = if is_narrow { (centre.lon(), half_width) } else { (0.0, 180.0) };
    let (lat, north) = (centre.lat(), angle.to_degrees());
    Bounds::from_corners([lon - east, lat - north], [lon + east, lat + north])
}

#[inline]
pub(crate) fn line_bounds(line: &[Coordinate]) -> Bounds {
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
