//! Where a change can be felt.
//!
//! A result can change only within the radius of a place that was changed, or of a road that was
//! closed or reopened. Distances here ignore closures, so they are never too long for either state.

use offramp_map::{JunctionId, Mm, Network, RoadId};

use super::RangeWorkspace;
use crate::Layer;
use crate::layer::ways_in;

impl RangeWorkspace {
    /// Calls `felt` with each road on which a result may differ between two states of a network and a
    /// layer, and the least radius at which it may, up to `widest`. A road may come several times.
    pub fn influence(
        &mut self,
        (old_network, old_layer): (&Network, &Layer),
        (network, layer): (&Network, &Layer),
        widest: Mm,
        mut felt: impl FnMut(RoadId, Mm),
    ) {
        let search = &mut self.influence;
        search.reset(network.junction_count());
        for id in network.closures_since(old_network) {
            for end in [network.road(id).from, network.road(id).to] {
                search.offer(end.index(), Mm::ZERO);
            }
        }
        let changed = layer.changes_since(old_layer);
        let changed = changed.flat_map(|place| [old_layer.get(place), layer.get(place)]);
        for position in changed.filter_map(|place| place?.position) {
            felt(position.road, Mm::ZERO);
            for (junction, rest) in ways_in(network, position) {
                search.offer(junction.index(), rest);
            }
        }
        while let Some((index, distance)) = search.settle_if(|distance| distance <= widest) {
            let junction = JunctionId(index as u32);
            network.outgoing(junction).iter().for_each(|link| felt(link.road(), distance));
            for link in network.incoming(junction) {
                felt(link.road(), distance);
                search.offer(link.neighbour.index(), distance + link.length);
            }
        }
    }
}
