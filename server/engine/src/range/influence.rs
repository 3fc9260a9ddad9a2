//! Where a change can be felt.
//!
//! A result can change only within the radius of a place that was changed, or of a road that was
//! closed or reopened. Distances here ignore closures, so they are never too long for either state.

use offramp_map::{JunctionId, Mm, Network, RoadId};

use super::{RangeDelta, RangeWorkspace};
use crate::Layer;
use crate::layer::ways_in;

impl RangeWorkspace {
    /// Calls `felt` with each road on which a result may differ between two states of a network and a
    /// layer, and the least radius at which it may, up to `widest`. A road may come several times.
    pub fn influence(
        &mut self,
        before: (&Network, &Layer),
        after: (&Network, &Layer),
        widest: Mm,
        felt: impl FnMut(RoadId, Mm),
    ) {
        RangeDelta::between(before, after, |delta| {
            self.influence_while(delta, |radius| radius <= widest, felt);
        });
    }

    /// The same for a known delta, least radius first. `may_go_on` is asked before each junction, with
    /// its radius. If it says no, `felt` has had every road of a smaller radius.
    pub fn influence_while(
        &mut self,
        delta: RangeDelta<'_>,
        mut may_go_on: impl FnMut(Mm) -> bool,
        mut felt: impl FnMut(RoadId, Mm),
    ) {
        let (search, network) = (&mut self.influence, delta.after.0);
        search.reset(network.junction_count());
        for &id in delta.roads {
            for end in [network.road(id).from, network.road(id).to] {
                search.offer(end.index(), Mm::ZERO);
            }
        }
        for position in delta.places.iter().flat_map(|&place| delta.positions(place)).flatten() {
            felt(position.road, Mm::ZERO);
            for (junction, rest) in ways_in(network, position) {
                search.offer(junction.index(), rest);
            }
        }
        while let Some((index, distance)) = search.settle().filter(|&(_, far)| may_go_on(far)) {
            let junction = JunctionId(index as u32);
            network.outgoing(junction).iter().for_each(|link| felt(link.road(), distance));
            for link in network.incoming(junction) {
                felt(link.road(), distance);
                search.offer(link.neighbour.index(), distance + link.length);
            }
        }
    }
}
