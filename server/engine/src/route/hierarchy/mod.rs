//! A customizable multi-level overlay, as in CRP: routes on nested cells, with the costs between each
//! cell's borders.
//!
//! What changes seldom is kept apart from what changes often:
//!
//! | | Depends on | |
//! |---|---|---|
//! | [`Partition`] | the roads | Halves the map again and again, where few roads cross. |
//! | [`Hierarchy`] | and the turn rules | Knows each cell's borders. |
//! | [`Costs`] | and a metric, closures and speeds | Has a table for each cell. |
//!
//! An edge belongs to the cell of its tail. So a cell's *entries* are those of its vertices that
//! an edge from outside leads to, and its *outlets* are the vertices outside that its own edges lead
//! to. Each outlet is an entry of another cell, and no edge lies between cells.
//!
//! A cell with too many borders has no table. The largest cells that have one are the *top cells*, and a
//! route between two of them is found by A* on their shortcuts, which are the *core*.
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

mod cell;
mod core;
mod costs;
mod landmarks;
mod leaf;
mod matrix;
mod overlay;
mod partition;
mod query;

use std::sync::Arc;

use self::core::Core;
use cell::Cell;
pub use costs::Costs;
pub use leaf::{LeafCosts, LeafSearch, Move};
pub(super) use overlay::Overlay;
pub use partition::Partition;
pub(super) use query::Buckets;
pub use query::HierarchySearch;

use super::Topology;

/// The cost of what cannot be reached. Sums saturate at it.
const UNREACHED: u64 = u64::MAX;

/// The most rows or columns in a table. Memory grows with the logarithm of this and the cost of a change with
/// its cube. Less of it makes the core larger, and long routes slower.
const WIDEST_TABLE: usize = 160;
/// The size of all tables. Road networks need from 10 to 50. A graph that needs more than this has no small
/// cuts.
const MOST_SHORTCUTS_A_VERTEX: usize = 200;
/// So many shortcuts are no burden on a map of any size.
const FEW_SHORTCUTS: usize = 1 << 19;

/// The cells of a partition, with their borders in a topology. A clone shares them.
#[derive(Clone, Debug)]
pub struct Hierarchy {
    /// In the order of their ranks.
    tops: Arc<[Cell]>,
    core: Arc<Core>,
    ranks: Arc<Ranks>,
}

/// An order of the vertices in which those of each cell are consecutive.
#[derive(Debug)]
struct Ranks {
    of_vertex: Vec<u32>,
    /// That of the junction's first vertex.
    of_junction: Vec<u32>,
}

impl Hierarchy {
    /// Finds the borders. Both arguments must be of one network.
    ///
    /// A map so tangled that its tables would be out of all proportion stays one cell, in which a
    /// query is a plain search.
    pub fn new(topology: &Topology, partition: &Partition) -> Self {
        Self::with_widest_table(topology, partition, WIDEST_TABLE)
    }

    /// The same with another limit on a table's rows and columns, so that a small map can have a core.
    #[doc(hidden)]
    pub fn with_widest_table(topology: &Topology, partition: &Partition, widest: usize) -> Self {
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
        let builder =
            cell::CellBuilder { topology, partition, vertices: &vertices, ranks: &ranks, widest };
        let most_shortcuts =
            vertices.len().saturating_mul(MOST_SHORTCUTS_A_VERTEX).max(FEW_SHORTCUTS);
        let tops = (builder.top_cells())
            .filter(|tops| tops.iter().map(|top| top.shortcuts).sum::<usize>() <= most_shortcuts)
            .unwrap_or_else(|| vec![builder.undivided()]);
        Self {
            core: Arc::new(Core::new(&tops)),
            tops: tops.into_iter().map(|top| top.cell).collect(),
            ranks: Arc::new(ranks),
        }
    }

    /// The number of cells around the most deeply nested junction, the whole map included.
    pub fn levels(&self) -> usize {
        self.tops.iter().map(Cell::levels).fold(0, usize::max) + usize::from(self.tops.len() > 1)
    }

    /// The number of top cells, and of the vertices in the core.
    #[doc(hidden)]
    pub fn core_size(&self) -> (usize, usize) {
        (self.tops.len(), self.core.vertex_count())
    }
}
