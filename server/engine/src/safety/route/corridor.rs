//! A small graph of one query's own, whose paths from [`START`] to [`END`] are legal routes.

use offramp_map::{Lists, Mm};

use crate::{Effort, Interrupted};

pub(super) const START: u32 = 0;
pub(super) const END: u32 = 1;
/// With more nodes than this for each arc, sorting those in use is quicker than a table of them all.
const SPARSE: usize = 64;

/// A stretch between two nodes. Several nodes may stand for one vertex.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) length: Mm,
    /// Its index among the query's stretches.
    pub(super) stretch: u32,
    pub(super) score: u8,
}

impl Arc {
    /// Its length at one score.
    #[inline]
    pub(super) fn exposure(&self, score: u8) -> Mm {
        if self.score == score { self.length } else { Mm::ZERO }
    }
}

/// At least one of its routes is within the limit. No arc leaves `END`, and no cycle is of length 0.
#[derive(Debug)]
pub(super) struct Corridor {
    leaving: Lists<Arc>,
    entering: Lists<Arc>,
}

impl Corridor {
    /// Takes arcs between nodes below `node_count`, and numbers the nodes in use afresh, in order.
    pub(super) fn new(
        node_count: usize,
        mut arcs: Vec<Arc>,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        effort.spend(arcs.len() / 2)?;
        let used = arcs.iter().flat_map(|arc| [arc.from, arc.to]).chain([START, END]);
        let count = if node_count > SPARSE * arcs.len() {
            let mut used = Vec::from_iter(used);
            used.sort_unstable();
            used.dedup();
            renumber(&mut arcs, |node| used.partition_point(|&other| other < node) as u32);
            used.len()
        } else {
            let (mut numbers, mut count) = (vec![0; node_count], 0);
            used.for_each(|node| numbers[node as usize] = 1);
            for number in &mut numbers {
                count += std::mem::replace(number, count);
            }
            renumber(&mut arcs, |node| numbers[node as usize]);
            count as usize
        };
        let mut by = |end: fn(&Arc) -> u32| {
            effort.spend(arcs.len() / 8)?;
            Ok(Lists::grouped(count, arcs.iter().map(|arc| (end(arc) as usize, *arc))))
        };
        Ok(Self { leaving: by(|arc| arc.from)?, entering: by(|arc| arc.to)? })
    }

    pub(super) fn node_count(&self) -> usize {
        self.leaving.len()
    }

    #[inline]
    pub(super) fn leaving(&self, node: u32) -> &[Arc] {
        self.leaving.get(node as usize)
    }

    #[inline]
    pub(super) fn entering(&self, node: u32) -> &[Arc] {
        self.entering.get(node as usize)
    }

    /// The next score that any arc has. The highest is left out: once the lengths at all others are
    /// fixed, the safest route is the shortest.
    pub(super) fn score_above(&self, score: u8) -> Option<u8> {
        let above = self.leaving.items().iter().map(|arc| arc.score).filter(|&own| own > score);
        let (least, most) =
            above.fold((u8::MAX, 0), |(least, most), own| (least.min(own), most.max(own)));
        (least < most).then_some(least)
    }
}

fn renumber(arcs: &mut [Arc], number: impl Fn(u32) -> u32) {
    for arc in arcs {
        (arc.from, arc.to) = (number(arc.from), number(arc.to));
    }
}
