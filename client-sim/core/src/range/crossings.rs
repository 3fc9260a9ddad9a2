//! The crossings of each leg: those in an answer, and those kept from earlier ones.

use std::ops::Range;

use offramp_map::walk::Outline;
use offramp_map::{Direction, Lists, Mm, RoadNumber, Stretch};
use offramp_messages::v1 as pb;
use rustc_hash::FxHashMap;

use super::region::Leg;
use crate::Malformed;
use crate::sort::sort_by_key;

/// The ref of each crossing in an answer.
pub(super) fn refs(look_ahead: &pb::LookAhead) -> impl Iterator<Item = u32> {
    look_ahead.crossing_ref_steps.iter().scan(0_u32, |r#ref, &step| {
        *r#ref = r#ref.wrapping_add_signed(step);
        Some(*r#ref)
    })
}

/// The whole roads whose crossings a stream has been sent, and is not sent again. A crossing is kept
/// as its ref and the larger of the two offsets that it lies between.
#[derive(Debug, Default)]
pub(super) struct KeptRoads {
    /// Where each road's lie in `crossings`.
    spans: FxHashMap<RoadNumber, Range<u32>>,
    crossings: Vec<(Mm, u32)>,
}

impl KeptRoads {
    /// For each leg, how far along it a ref enters or leaves, in order. `walked` is the outline that
    /// the legs came from, or an empty one if they were sent as stretches.
    pub(super) fn read(
        &mut self,
        legs: &[Leg],
        look_ahead: &pb::LookAhead,
        walked: &Outline,
    ) -> Result<Lists<(Mm, u32)>, Malformed> {
        let pb::LookAhead { crossing_gaps_mm: gaps, crossing_ref_steps: steps, .. } = look_ahead;
        if look_ahead.forget_roads {
            *self = Self::default();
        }
        let distances = gaps.iter().scan(0_u64, |sum, &gap| {
            *sum = sum.saturating_add(gap);
            Some(*sum)
        });
        let mut sent = distances.zip(refs(look_ahead)).peekable();
        let (mut lists, mut start) = (Lists::default(), 0);
        for &Leg { stretch, .. } in legs {
            let end = start + u64::from(stretch.length().0);
            let on_leg = std::iter::from_fn(|| sent.next_if(|&(distance, _)| distance <= end));
            let on_leg = on_leg.map(|(distance, r#ref)| (Mm((distance - start) as u32), r#ref));
            lists.push(on_leg.chain(self.kept_along(stretch)));
            start = end;
        }
        if sent.next().is_some() || gaps.len() != steps.len() {
            return Err(Malformed::new("its crossings do not fit its region"));
        }
        (0..lists.len()).for_each(|leg| sort_by_key(lists.get_mut(leg), |&(along, _)| along));

        self.crossings.reserve_exact(if walked.legs().is_empty() { 0 } else { gaps.len() });
        let walked = walked.legs().iter().filter(|leg| leg.inside().is_some());
        for (index, (walked, Leg { stretch, .. })) in walked.zip(legs).enumerate() {
            if walked.is_whole_road() && !lists.get(index).is_empty() {
                let offset =
                    |along: Mm| stretch.at(along).offset.max(stretch.at(along - Mm::ONE).offset);
                let crossings =
                    lists.get(index).iter().map(|&(along, r#ref)| (offset(along), r#ref));
                self.spans.entry(stretch.road).or_insert_with(|| {
                    let start = self.crossings.len() as u32;
                    self.crossings.extend(crossings);
                    start..self.crossings.len() as u32
                });
            }
        }
        Ok(lists)
    }

    fn kept_along(&self, stretch: Stretch<RoadNumber>) -> impl Iterator<Item = (Mm, u32)> {
        let span =
            self.spans.get(&stretch.road).map_or(0..0, |it| it.start as usize..it.end as usize);
        along(&self.crossings[span], stretch)
    }
}

/// A road's crossings, each at the larger of the two offsets that it lies between, as they are met on a
/// stretch: how far along it the first position with the new result is.
pub(super) fn along(
    crossings: &[(Mm, u32)],
    stretch: Stretch<RoadNumber>,
) -> impl Iterator<Item = (Mm, u32)> {
    crossings.iter().filter_map(move |&(offset, r#ref)| {
        let far_side = match stretch.direction() {
            Direction::Forward => offset,
            Direction::Backward => offset - Mm::ONE,
        };
        Some((stretch.along(far_side).filter(|&along| along > Mm::ZERO)?, r#ref))
    })
}
