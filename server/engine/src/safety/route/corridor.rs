//! A small graph of one query's own, whose paths from [`START`] to [`END`] are legal routes.

use offramp_map::{Lists, Mm};

pub(super) const START: u32 = 0;
pub(super) const END: u32 = 1;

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
    pub(super) fn new(node_count: usize, mut arcs: Vec<Arc>) -> Self {
        let mut numbers = vec![0; node_count];
        let used = arcs.iter().flat_map(|arc| [arc.from, arc.to]).chain([START, END]);
        used.for_each(|node| numbers[node as usize] = 1);
        let mut count = 0;
        for number in &mut numbers {
            count += std::mem::replace(number, count);
        }
        for arc in &mut arcs {
            (arc.from, arc.to) = (numbers[arc.from as usize], numbers[arc.to as usize]);
        }
        let by = |end: fn(&Arc) -> u32| {
            Lists::grouped(count as usize, arcs.iter().map(|arc| (end(arc) as usize, *arc)))
        };
        Self { leaving: by(|arc| arc.from), entering: by(|arc| arc.to) }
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
