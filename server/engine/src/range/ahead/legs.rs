//! Lays a region out in the order of an [`Outline`](offramp_map::walk::Outline), as its cuts and its legs.
//!
//! An outline hashes its junctions, which suits a client. This walk reads flags, and is several times as
//! fast. Whether a road is inside is as good as random, so it does not branch on that.

use offramp_map::walk::{Outset, Step};
use offramp_map::{JunctionId, Mm, Stretch};

use super::budget::OPENED;
use crate::range::extent::{self, Extent, LISTED, PARTLY, WHOLE};
use crate::range::flags::Flags;

/// A junction's flag: the walk has come to it.
const REACHED: u8 = OPENED << 1;

/// A step that is not wholly inside a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cut {
    /// How many whole steps lie between the cut before and this one.
    pub whole_steps: u32,
    /// How much of it is inside.
    pub reach: Mm,
}

#[derive(Debug, Default)]
pub(super) struct LegWalk {
    pub(super) cuts: Selection<Cut>,
    /// The parts of the steps that are inside.
    pub(super) legs: Selection<Stretch>,
    /// In the order in which they were reached.
    junctions: Selection<JunctionId>,
    /// Since the last cut.
    whole_steps: u32,
}

impl LegWalk {
    /// `opened` has a flag for each junction of the region.
    pub(super) fn run(&mut self, outset: Outset<'_>, extent: &mut Extent, opened: &mut Flags) {
        (self.cuts.len, self.legs.len, self.junctions.len, self.whole_steps) = (0, 0, 0, 0);
        outset.junction().into_iter().for_each(|origin| self.reach(origin, true, opened));
        outset.steps_from(None).for_each(|step| self.offer(&step, extent, opened));
        let mut next = 0;
        while let Some(&junction) = self.junctions.items().get(next) {
            for &link in outset.network().outgoing(junction) {
                let road = link.road();
                let flags = extent.flags.get(road.index());
                if flags & (WHOLE | PARTLY) == PARTLY || road == outset.origin().road {
                    self.offer(&outset.along(junction, link), extent, opened);
                    continue;
                }
                let (is_whole, is_new) = (flags & WHOLE != 0, flags & (WHOLE | LISTED) == WHOLE);
                extent.flags.set_more(road.index(), LISTED * u8::from(is_whole));
                self.cuts
                    .push_if(!is_whole, Cut { whole_steps: self.whole_steps, reach: Mm::ZERO });
                self.whole_steps = (self.whole_steps + u32::from(is_new)) * u32::from(is_whole);
                self.legs.push_if(is_new, link.stretch());
                self.reach(link.neighbour, is_new, opened);
            }
            next += 1;
        }
    }

    /// The same for any step, such as one that is partly inside.
    fn offer(&mut self, step: &Step, extent: &mut Extent, opened: &mut Flags) {
        let reach = extent.reach(step);
        if reach < step.stretch.length() {
            let whole_steps = std::mem::take(&mut self.whole_steps);
            self.cuts.push_if(true, Cut { whole_steps, reach });
            self.legs.push_if(reach > Mm::ZERO, step.stretch.first(reach));
        } else if extent.flags.set_more(extent::piece(step), LISTED) & LISTED == 0 {
            self.whole_steps += 1;
            self.legs.push_if(true, step.stretch);
            step.end.into_iter().for_each(|end| self.reach(end, true, opened));
        }
    }

    #[inline]
    fn reach(&mut self, junction: JunctionId, is_inside: bool, opened: &mut Flags) {
        let flag = REACHED * u8::from(is_inside);
        self.junctions.push_if(!opened.set_more(junction.index(), flag) & flag != 0, junction);
    }
}

/// A list that writes each item that it is offered, and moves on only past those that it takes.
#[derive(Debug)]
pub(super) struct Selection<T> {
    slots: Vec<T>,
    len: usize,
}

impl<T> Default for Selection<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), len: 0 }
    }
}

impl<T> Selection<T> {
    #[inline]
    pub(super) fn items(&self) -> &[T] {
        &self.slots[..self.len]
    }

    #[inline(always)]
    fn push_if(&mut self, is_taken: bool, item: T) {
        match self.slots.get_mut(self.len) {
            Some(slot) => *slot = item,
            None => self.lengthen(item),
        }
        self.len += usize::from(is_taken);
    }

    #[cold]
    fn lengthen(&mut self, item: T) {
        self.slots.push(item);
    }
}
