//! Routes on nested regions, with the costs between each region's borders.
//!
//! What changes seldom is kept apart from what changes often:
//!
//! | | Depends on | |
//! |---|---|---|
//! | [`Partition`] | the roads | Halves the map again and again, where few roads cross. |
//! | [`Hierarchy`] | and the turn rules | Knows each region's borders. |
//! | [`Costs`] | and a metric, closures and speeds | Has a table for each region. |
//!
//! An edge belongs to the region of its tail. So a region's *entries* are those of its vertices that
//! an edge from outside leads to, and its *outlets* are the vertices outside that its own edges lead
//! to. Each outlet is an entry of another region, and no edge lies between regions.
//!
//! ```
//! use offramp_engine::Effort;
//! use offramp_engine::route::{
//!     Costs, Hierarchy, HierarchySearch, Origin, Partition, Shortest, Topology,
//! };
//!
//! let map = offramp_map::testing::Sketch::new("A-B 100, B-C 100, C-D 100");
//! let network = &map.network;
//! let topology = Topology::new(network);
//! let hierarchy = Hierarchy::new(&topology, &Partition::new(network, |_| ()));
//! let costs = Costs::new(&hierarchy, network, &Shortest);
//!
//! let trip = topology.trip(network, Origin::at(map.at(0, 50.0)), map.at(2, 50.0));
//! let mut search = HierarchySearch::default();
//! let cost = search.cost(network, &costs, &Shortest, &trip, &mut Effort::unlimited())?;
//! assert_eq!(cost, Some(200_000));
//! # Ok::<(), offramp_engine::Interrupted>(())
//! ```

mod costs;
mod guides;
mod leaf;
mod matrix;
mod partition;
mod query;
mod region;

use std::sync::Arc;

pub use costs::Costs;
pub use leaf::{LeafCosts, LeafSearch, Move};
pub use partition::Partition;
pub use query::HierarchySearch;
use region::Region;

use super::Topology;

/// The cost of what cannot be reached. Sums saturate at it.
const UNREACHED: u64 = u64::MAX;

/// Road networks need about 10. A graph that needs more than this has no small cuts.
const MOST_CELLS_A_VERTEX: usize = 400;
/// So many cells are no burden on a map of any size.
const FEW_CELLS: usize = 1 << 22;

/// The regions of a partition, with their borders in a topology. A clone shares them.
#[derive(Clone, Debug)]
pub struct Hierarchy {
    root: Region,
    ranks: Arc<Ranks>,
}

/// An order of the vertices in which those of each region are consecutive.
#[derive(Debug)]
struct Ranks {
    of_vertex: Vec<u32>,
    /// That of the junction's first vertex.
    of_junction: Vec<u32>,
}

impl Hierarchy {
    /// Finds the borders. Both arguments must be of one network.
    ///
    /// A map so tangled that its tables would be out of all proportion stays one region, in which a
    /// query is a plain search.
    pub fn new(topology: &Topology, partition: &Partition) -> Self {
        let mut vertices = Vec::with_capacity(topology.vertex_count());
        let mut ranks = Ranks {
            of_vertex: vec![0; topology.vertex_count()],
            of_junction: vec![0; partition.junctions().len()],
        };
        for &junction in partition.junctions() {
            ranks.of_junction[junction.index()] = vertices.len() as u32;
            for vertex in topology.vertices(junction) {
                ranks.of_vertex[vertex.index()] = vertices.len() as u32;
                vertices.push(vertex);
            }
        }
        let surveyor = region::Surveyor { topology, partition, vertices: &vertices, ranks: &ranks };
        let most_cells = vertices.len().saturating_mul(MOST_CELLS_A_VERTEX).max(FEW_CELLS);
        let root = surveyor.nested(most_cells).unwrap_or_else(|| surveyor.undivided());
        Self { root, ranks: Arc::new(ranks) }
    }

    /// The number of regions around the most deeply nested junction, the whole map included.
    pub fn levels(&self) -> usize {
        self.root.levels()
    }
}
