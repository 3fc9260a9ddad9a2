//! The zones that one query avoids: layers whose covers are known, and zones of its own.
//!
//! A road is cut at the query's own zones only when a search comes to it. A search that keeps out of a
//! zone thus pays for its rim, and not for its area.

use offramp_map::{Mm, Network, Position, RoadId, Stretch};
use rstar::RTree;
use rustc_hash::FxHashMap;

use super::cutter::{Cutter, Span, line_bounds, overlap, unite, zone_bounds};
use super::plane::Bounds;
use super::work::{Work, get_or_make};
use super::{Cover, Zones};
use crate::{Effort, Interrupted};

#[derive(Debug)]
pub(crate) struct AvoidedZones<'a> {
    layers: Vec<(&'a Zones, &'a Cover)>,
    own: Cutter,
    /// The spans inside any zone, of each road that has been cut and is near one of the query's own.
    cuts: FxHashMap<RoadId, Vec<Span>>,
}

impl<'a> AvoidedZones<'a> {
    pub(crate) fn new(layers: Vec<(&'a Zones, &'a Cover)>, own: Option<&'a Zones>) -> Self {
        let own = Cutter::new(own.into_iter().flat_map(Zones::iter));
        Self { layers, own, cuts: FxHashMap::default() }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.layers.is_empty() && self.own.is_empty()
    }

    /// False only if no zone reaches into a box.
    pub(crate) fn may_reach(
        &self,
        bounds: Bounds,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        effort.spend(self.layers.len())?;
        for (zones, _) in &self.layers {
            let boxes = get_or_make(&zones.boxes, || {
                effort.spend(4 * zones.iter().len())?;
                Ok(RTree::bulk_load(zones.iter().map(|zone| zone_bounds(zone).into()).collect()))
            })?;
            if boxes.locate_in_envelope_intersecting(bounds).next().is_some() {
                return Ok(true);
            }
        }
        Ok(self.own.is_near(bounds))
    }

    /// Makes [`inside`](Self::inside) and [`holds`](Self::holds) true of a road.
    #[inline]
    pub(crate) fn cut(
        &mut self,
        network: &Network,
        road: RoadId,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        effort.spend(self.layers.len() / 8)?;
        if self.own.is_empty()
            || !self.own.is_near(line_bounds(network.line(road)))
            || self.cuts.contains_key(&road)
        {
            return Ok(());
        }
        let (mut spans, mut charge) = (self.in_layers(road), |steps| effort.spend(steps));
        let work = &mut Work::new(&mut charge);
        self.own.cut_by_each(network, road, work, |_, more| spans.extend_from_slice(more))?;
        work.flush()?;
        unite(&mut spans);
        self.cuts.insert(road, spans);
        Ok(())
    }

    /// The same for every road.
    pub(crate) fn cut_all(
        &mut self,
        network: &Network,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        if self.own.is_empty() {
            return Ok(());
        }
        network.roads().try_for_each(|road| {
            effort.spend(1)?;
            self.cut(network, road, effort)
        })
    }

    /// How much of a stretch is inside any zone.
    #[inline]
    pub(crate) fn inside(&self, stretch @ Stretch { road, from, to }: Stretch) -> Mm {
        let sum = |spans: &[Span]| Mm(spans.iter().map(|&span| overlap(span, from, to)).sum());
        match (self.cuts.get(&road), &self.layers[..]) {
            (Some(spans), _) => sum(spans),
            (None, []) => Mm::ZERO,
            (None, [(_, only)]) => only.inside(stretch),
            (None, _) => sum(&self.in_layers(road)),
        }
    }

    /// Whether a position is inside any zone, or on its border.
    pub(crate) fn holds(&self, Position { road, offset }: Position) -> bool {
        let spans = self.cuts.get(&road).cloned().unwrap_or_else(|| self.in_layers(road));
        spans.iter().any(|&[start, end]| (start..=end).contains(&offset))
    }

    fn in_layers(&self, road: RoadId) -> Vec<Span> {
        let mut spans = self.layers.iter().flat_map(|(_, cover)| cover.spans(road)).collect();
        unite(&mut spans);
        spans
    }
}
