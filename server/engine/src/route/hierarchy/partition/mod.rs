//! Nested cells of junctions, by inertial flow (Schild and Sommer).
//!
//! Any partition gives right routes. A good one, whose cells have few borders, gives them fast.

mod clusters;
mod flow;
mod piece;
mod stored;

use std::sync::atomic::{AtomicU64, Ordering};

use offramp_map::{JunctionId, Network};

use piece::Piece;

/// Smaller cells are searched faster, and their tables take more memory.
const CELL_JUNCTIONS: usize = 192;

/// A map's junctions, halved again and again. It depends on neither costs nor turn rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    /// Those of each cell are consecutive.
    junctions: Vec<JunctionId>,
    root: Part,
}

/// One cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Part {
    /// The number of its junctions.
    pub(super) size: usize,
    /// Neither is empty.
    pub(super) halves: Option<Box<[Part; 2]>>,
}

impl Partition {
    /// Cuts a network up, on all cores. `progress` is told the share of the work that is done, from
    /// several threads and so not quite in order, and last of all 1.
    pub fn new(network: &Network, progress: impl Fn(f64) + Sync) -> Self {
        Self::with_region_size(network, CELL_JUNCTIONS, progress)
    }

    /// The same, with at most so many junctions in a cell of the lowest level.
    #[doc(alias = "with_cell_size")]
    pub fn with_region_size(
        network: &Network,
        cell_size: usize,
        progress: impl Fn(f64) + Sync,
    ) -> Self {
        let mut junctions: Vec<JunctionId> = network.junctions().collect();
        let cutter = Cutter {
            cell_size: cell_size.max(1),
            junction_count: junctions.len(),
            done: AtomicU64::new(0),
            progress: &progress,
        };
        let root = cutter.cut(Piece::whole(network), &mut junctions);
        progress(1.0);
        Self { junctions, root }
    }

    pub(super) fn junctions(&self) -> &[JunctionId] {
        &self.junctions
    }

    pub(super) fn root(&self) -> &Part {
        &self.root
    }
}

struct Cutter<'a> {
    cell_size: usize,
    junction_count: usize,
    done: AtomicU64,
    progress: &'a (dyn Fn(f64) + Sync),
}

impl Cutter<'_> {
    /// Cuts a piece down to cells, and writes its junctions to `order`.
    fn cut(&self, piece: Piece, order: &mut [JunctionId]) -> Part {
        let size = piece.junctions.len();
        if size <= self.cell_size {
            order.copy_from_slice(&piece.junctions);
            return Part { size, halves: None };
        }
        let [first, second] = piece.halve();
        let (low, high) = order.split_at_mut(first.junctions.len());

        let step = self.work(size).saturating_sub(self.work(low.len()) + self.work(high.len()));
        let done = self.done.fetch_add(step, Ordering::Relaxed) + step;
        (self.progress)((done as f64 / self.work(self.junction_count).max(1) as f64).min(1.0));

        let halves = rayon::join(|| self.cut(first, low), || self.cut(second, high));
        Part { size, halves: Some(Box::new(halves.into())) }
    }

    /// An estimate for cutting a piece all the way down: its size, for each level.
    fn work(&self, size: usize) -> u64 {
        (size as f64 * (size as f64 / self.cell_size as f64).max(1.0).log2()) as u64
    }
}
