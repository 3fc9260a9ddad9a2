//! Reads a region that look-ahead has grown.

use offramp_map::Stretch;
use offramp_map::walk::Outline;

use super::{Cut, LookAhead};
use crate::range::crossing_cache::CrossingCache;
use crate::range::extent::{CROSSED, KEPT, WHOLE};
use crate::range::ranking::Ranking;
use crate::range::{Answer, Crossings, RangeWorkspace, crossings};
use crate::{Effort, Interrupted};

/// A [`LookAhead`] as its cuts and its legs, both in the order of its outline.
#[derive(Debug)]
pub struct GrownRegion<'a>(pub(super) Answer<'a>);

/// The part of a step that is inside a region.
#[derive(Debug)]
#[non_exhaustive]
pub struct GrownLeg<'a> {
    /// What is travelled.
    pub stretch: Stretch,
    /// Whether it runs from one junction to the next.
    pub is_whole_road: bool,
    /// Whether its road has crossings which, by the tariff, the client has already.
    pub is_kept: bool,
    /// All that lie on it, kept or not.
    pub crossings: Crossings<'a>,
}

impl<'a> GrownRegion<'a> {
    /// The steps that are not wholly inside.
    pub fn cuts(&self) -> &[Cut] {
        self.0.workspace.look_ahead.legs.cuts.items()
    }

    /// Hands each leg to `visit`.
    #[inline]
    pub fn for_each_leg(
        &mut self,
        effort: &mut Effort<'_>,
        mut visit: impl FnMut(GrownLeg<'_>),
    ) -> Result<(), Interrupted> {
        let (query, outset) = (self.0.query, self.0.outset);
        let RangeWorkspace { ranking, spare_forward, finder, cache, look_ahead, walker, .. } =
            &mut *self.0.workspace;
        let mut cache = CrossingCache::new(query, spare_forward, finder, cache)
            .with_ranking(Ranking::of(query, outset, ranking));
        let split = outset.junction().is_none().then_some(outset.origin().road);
        for &stretch in look_ahead.legs.legs.items() {
            let flags = walker.extent.flags.get(stretch.road.index());
            let on_road = match flags & CROSSED {
                0 => &[],
                _ => cache.crossings(stretch.road, effort)?,
            };
            visit(GrownLeg {
                stretch,
                is_whole_road: flags & WHOLE != 0 && Some(stretch.road) != split,
                is_kept: flags & KEPT != 0,
                crossings: crossings::along(on_road, stretch),
            });
        }
        Ok(())
    }

    /// The region's legs with their joints.
    pub fn outline(&mut self) -> &Outline {
        let RangeWorkspace { walker, outline, .. } = &mut *self.0.workspace;
        outline.trace(self.0.outset, |step| walker.extent.reach(step));
        outline
    }

    pub(super) fn into_look_ahead(
        mut self,
        effort: &mut Effort<'_>,
    ) -> Result<LookAhead<'a>, Interrupted> {
        let (mut all, mut start) = (std::mem::take(&mut self.0.workspace.look_ahead.crossings), 0);
        all.clear();
        self.for_each_leg(effort, |GrownLeg { stretch, is_kept, crossings, .. }| {
            let sent = crossings.filter(|_| !is_kept);
            all.extend(sent.map(|(along, place)| (start + u64::from(along.0), place)));
            start += u64::from(stretch.length().0);
        })?;
        self.outline();
        let RangeWorkspace { look_ahead, outline, .. } = self.0.workspace;
        look_ahead.crossings = all;
        Ok(LookAhead { outline, crossings: &look_ahead.crossings })
    }
}
