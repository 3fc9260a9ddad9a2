//! A coarse copy of a large piece, on which a cut is found roughly before it is refined.
//!
//! A flow through a whole piece takes more than linear time. Here the flows along the lines pass between
//! clusters of junctions, and only a band along the best of those cuts gets a flow junction by junction.

use super::flow::{Cut, Graph};

/// The band holds about one junction in so many.
const BAND_RATIO: usize = 12;

/// Each is connected, and lies within one run of junctions. Those lie along a space-filling curve.
pub(super) struct Clusters {
    /// By junction.
    cluster: Vec<u32>,
    /// These two are by cluster: one of its junctions, and how many it has.
    pub(super) first_junctions: Vec<u32>,
    pub(super) sizes: Vec<u32>,
    /// It has each road between two clusters.
    pub(super) graph: Graph,
}

impl Clusters {
    pub(super) fn new(junction_count: usize, roads: &[[u32; 2]], run: u32) -> Self {
        // A disjoint-set forest, in which a parent comes before its children.
        let mut cluster = Vec::from_iter(0..junction_count as u32);
        for ends in roads.iter().filter(|[from, to]| from / run == to / run) {
            let [from, to] = ends.map(|end| root(&mut cluster, end));
            cluster[from.max(to) as usize] = from.min(to);
        }
        let (mut first_junctions, mut sizes) = (Vec::new(), Vec::new());
        for junction in 0..junction_count {
            let parent = cluster[junction] as usize;
            cluster[junction] =
                if parent == junction { sizes.len() as u32 } else { cluster[parent] };
            if parent == junction {
                first_junctions.push(junction as u32);
                sizes.push(0);
            }
            sizes[cluster[junction] as usize] += 1;
        }
        let graph = contracted(sizes.len(), roads, |junction| cluster[junction as usize]);
        Self { cluster, first_junctions, sizes, graph }
    }

    /// A least cut of the junctions, among those that lie near a cut of the clusters and leave the
    /// `fixed` ones on their side.
    pub(super) fn refined(&self, roads: &[[u32; 2]], rough: &Cut, fixed: [&[u32]; 2]) -> Cut {
        let mut is_free = vec![true; self.sizes.len()];
        fixed.into_iter().flatten().for_each(|&cluster| is_free[cluster as usize] = false);
        let (mut is_in_band, mut room) =
            (vec![false; is_free.len()], self.cluster.len() / BAND_RATIO);
        for cluster in self.graph.outward_from(rough).into_iter().filter(|&it| is_free[it as usize])
        {
            let Some(left) = room.checked_sub(self.sizes[cluster as usize] as usize) else { break };
            (is_in_band[cluster as usize], room) = (true, left);
        }

        // The clusters outside the band are its sources and sinks. The junctions in it come after them.
        let mut after = self.sizes.len() as u32..;
        let own = |&cluster: &u32| {
            is_in_band[cluster as usize].then(|| after.next()).flatten().unwrap_or(cluster)
        };
        let vertices = Vec::from_iter(self.cluster.iter().map(own));
        let outside = (0..self.sizes.len() as u32).filter(|&it| !is_in_band[it as usize]);
        let (sinks, sources): (Vec<u32>, Vec<u32>) =
            outside.partition(|&it| rough.beyond[it as usize]);
        let band = contracted(after.start as usize, roads, |junction| vertices[junction as usize]);
        let mut cut = band.least_cut(&sources, &sinks);
        cut.beyond = vertices.iter().map(|&vertex| cut.beyond[vertex as usize]).collect();
        cut
    }
}

fn root(parents: &mut [u32], mut at: u32) -> u32 {
    while parents[at as usize] != at {
        parents[at as usize] = parents[parents[at as usize] as usize];
        at = parents[at as usize];
    }
    at
}

fn contracted(count: usize, roads: &[[u32; 2]], vertex_of: impl Fn(u32) -> u32) -> Graph {
    let between = roads.iter().map(|ends| ends.map(&vertex_of)).filter(|[from, to]| from != to);
    Graph::new(count, &Vec::from_iter(between))
}
