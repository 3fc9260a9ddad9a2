//! The paper's S_cur: a set of segments, with intersection and difference.
//!
//! The segments of one road are next to each other, in order, and never touch.

use offramp_engine::search::{Dense, Table};
use offramp_map::Mm;

use super::range::{Range, Segment};

/// Which side of a range's border stays in the region.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    Inside,
    Outside,
}

#[derive(Debug, Default)]
pub(super) struct Region {
    segments: Vec<Segment>,
    uncut: Vec<Segment>,
    is_listed: Dense<()>,
}

impl Region {
    pub(super) fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Makes the region all that is within `radius` of the range's centre.
    pub(super) fn start_as(&mut self, range: &Range<'_>, radius: Mm) {
        let network = range.network;
        self.segments.clear();
        self.is_listed.reset(network.road_count());
        let links = range.visited().iter().flat_map(|&junction| network.outgoing(junction));
        for road in links.map(|link| link.road()).chain([range.centre.road]) {
            if self.is_listed.get(road.index()).is_none() {
                self.is_listed.set(road.index(), ());
                let last = network.road(road).length;
                self.segments.push(Segment { road, first: Mm::ZERO, last });
            }
        }
        self.cut(range, radius, Keep::Inside);
    }

    /// Keeps what is within `radius` of the range's centre, or what is not.
    pub(super) fn cut(&mut self, range: &Range<'_>, radius: Mm, keep: Keep) {
        let Self { segments, uncut, .. } = self;
        std::mem::swap(segments, uncut);
        for mut rest in uncut.drain(..) {
            for (first, last) in range.spans(rest.road, radius).into_iter().flatten() {
                let covered =
                    Segment { first: first.max(rest.first), last: last.min(rest.last), ..rest };
                if covered.first > covered.last {
                    continue;
                }
                if keep == Keep::Inside {
                    append(segments, covered);
                } else if covered.first > rest.first {
                    segments.push(Segment { last: covered.first - Mm::ONE, ..rest });
                }
                rest.first = covered.last + Mm::ONE;
            }
            if keep == Keep::Outside && rest.first <= rest.last {
                segments.push(rest);
            }
        }
    }

    /// The paper's Definition 5: how far the region reaches from the range's centre.
    pub(super) fn farthest(&self, range: &Range<'_>) -> Mm {
        self.segments.iter().map(|&segment| range.farthest(segment)).max().unwrap_or(Mm::ZERO)
    }
}

fn append(segments: &mut Vec<Segment>, next: Segment) {
    match segments.last_mut() {
        Some(before) if before.road == next.road && before.last + Mm::ONE == next.first => {
            before.last = next.last;
        }
        _ => segments.push(next),
    }
}
