//! Reads a look-ahead's legs once, for the message and for all that the stream remembers of it.

use offramp_engine::range::{GrownLeg, GrownRegion};
use offramp_engine::{Effort, Interrupted, Layer};
use offramp_map::{Direction, Mm, Network, Stretch};
use offramp_proto::v1 as pb;

use super::digest::Digest;
use super::kept::SentRoads;
use super::road_set::RoadSet;
use crate::streams::Cell;

/// Room for so many crossings is made at once.
const USUAL_CROSSINGS: usize = 384;

/// The roads and parts of roads of a look-ahead, in few enough bytes to keep for every client.
#[derive(Debug)]
pub(super) struct Extent {
    whole: RoadSet,
    parts: Vec<Stretch>,
}

pub(super) struct Legs {
    /// It lacks the cuts.
    pub(super) message: pb::LookAhead,
    pub(super) extent: Extent,
    /// Of all crossings, sent or kept.
    pub(super) digest: Digest,
    /// The place of each crossing that is sent.
    pub(super) crossed: Vec<u32>,
    pub(super) sent_roads: SentRoads,
}

impl Extent {
    /// One may come twice.
    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        self.whole.cells().chain(self.parts.iter().map(|part| Cell::of(part.road)))
    }

    pub(super) fn stretches(&self, network: &Network) -> impl Iterator<Item = Stretch> {
        let whole = self.whole.iter().map(|road| network.whole(road, Direction::Forward));
        whole.chain(self.parts.iter().copied())
    }
}

impl Legs {
    pub(super) fn read(
        region: &mut GrownRegion<'_>,
        layer: &Layer,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        let mut extent = Extent { whole: RoadSet::for_a_region(), parts: Vec::new() };
        let (mut all, mut sent_roads) = (Digest::default(), SentRoads::default());
        let (mut gaps, mut crossed) =
            (Vec::with_capacity(USUAL_CROSSINGS), Vec::with_capacity(USUAL_CROSSINGS));
        // With the legs laid end to end: where the next starts, and where the last crossing was sent.
        let (mut start, mut last) = (0, 0);
        region.for_each_leg(
            effort,
            |GrownLeg { stretch, is_whole_road, is_kept, crossings, .. }| {
                match is_whole_road {
                    true => extent.whole.insert(stretch.road),
                    false => extent.parts.push(stretch),
                }
                if crossings.len() > 0 {
                    let sent = crossings.inspect(|&(along, place)| {
                        if !is_kept {
                            let at = start + u64::from(along.0);
                            gaps.push(at - std::mem::replace(&mut last, at));
                            crossed.push(place.0);
                        }
                    });
                    let digest = Digest::of_crossings(layer, stretch, sent);
                    all += digest;
                    if is_whole_road && !is_kept {
                        sent_roads.add(stretch.road, digest);
                    }
                }
                start += u64::from(stretch.length().0);
            },
        )?;
        extent.parts.shrink_to_fit();

        let mut before = 0;
        let step = |&r#ref: &u32| r#ref.wrapping_sub(std::mem::replace(&mut before, r#ref));
        let crossing_ref_steps = crossed.iter().map(step).map(u32::cast_signed).collect();
        let message =
            pb::LookAhead { crossing_gaps_mm: gaps, crossing_ref_steps, ..Default::default() };
        Ok(Self { message, extent, digest: all, crossed, sent_roads })
    }

    /// For a client that is not sent the legs as stretches.
    pub(super) fn add_cuts(&mut self, region: &GrownRegion<'_>) {
        let cuts = region.cuts().iter();
        self.message.cuts =
            cuts.clone().map(|cut| 2 * cut.whole_steps + u32::from(cut.reach > Mm::ZERO)).collect();
        self.message.cut_reaches_mm = cuts.map(|cut| cut.reach.0).filter(|&mm| mm > 0).collect();
    }
}
