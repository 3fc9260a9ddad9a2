//! How far each junction looks: to its nearest place, and on as far as that place's neighbours.

use std::sync::Arc;

use offramp_map::{JunctionId, Mm, Network};
use rayon::prelude::*;

use crate::Layer;
use crate::search::Dijkstra;

/// About how many neighbours. More give tighter bounds for more memory.
const NEIGHBOURS: usize = 10;

pub(super) fn of(network: &Network, layer: &Layer) -> Arc<[Mm]> {
    let positions = layer.places().filter_map(|(_, place)| place.position);
    let mut sites: Vec<_> =
        positions.map(|at| network.junction_at(at).unwrap_or(network.road(at.road).from)).collect();
    sites.sort_unstable();
    let neighbourhood = |search: &mut Dijkstra<Mm>, site: JunctionId| {
        search.reset(network.junction_count());
        search.offer(site.index(), Mm::ZERO);
        let (mut count, mut farthest) = (0, Mm::ZERO);
        while let Some((at, length)) = search.settle().filter(|_| count <= NEIGHBOURS) {
            let (at, first) =
                (JunctionId(at as u32), sites.partition_point(|site| site.index() < at));
            count +=
                sites[first..].iter().take(NEIGHBOURS + 1).take_while(|&&site| site == at).count();
            farthest = length;
            for link in network.outgoing(at) {
                search.offer(link.neighbour.index(), length + link.length);
            }
        }
        (site, farthest)
    };
    let roots = sites.par_iter().copied().with_min_len(sites.len() / 16 + 1);
    let roots: Vec<_> = roots.map_init(Dijkstra::default, neighbourhood).collect();

    let mut search = Dijkstra::<Mm>::default();
    search.reset(network.junction_count());
    for (site, farthest) in roots {
        search.offer(site.index(), farthest);
    }
    while let Some((at, horizon)) = search.settle() {
        for link in network.incoming(JunctionId(at as u32)) {
            search.offer(link.neighbour.index(), horizon + link.length);
        }
    }
    network.junctions().map(|at| search.label(at.index()).unwrap_or(Mm::MAX)).collect()
}
