//! Lower bounds that steer a search of the [core](super::core), as in ALT (Goldberg and Harrelson).
//!
//! A landmark gives each vertex a *potential*, such that no shortcut climbs by more than it costs. The costs
//! from the landmark are such a potential, and stay one when roads get dearer. Where a road gets cheaper,
//! the potentials behind it are lowered. They never rise, so a closure and its end leave them as they are.

use std::fmt;
use std::sync::Arc;

use super::UNREACHED;
use super::core::{Core, CoreSearch, TopTable};

const LANDMARKS: usize = 12;

type Potentials = [u64; LANDMARKS];

/// By vertex. A clone shares them.
#[derive(Clone)]
pub(super) struct Landmarks(Arc<[Potentials]>);

/// Bounds the cost from any vertex to one destination.
pub(super) struct LowerBound<'a> {
    vertices: &'a [Potentials],
    destination: Potentials,
}

impl Landmarks {
    /// Each landmark is the cell farthest from those before it. Unlike one vertex, that is no dead end.
    pub(super) fn new(core: &Core, shortcuts: &[TopTable]) -> Self {
        let mut vertices = vec![[0; LANDMARKS]; core.vertex_count()];
        let (mut search, mut gaps) = (CoreSearch::default(), vec![UNREACHED; shortcuts.len()]);
        for landmark in 0..LANDMARKS {
            let cells = (0..shortcuts.len()).filter(|&cell| !core.entries(cell).is_empty());
            let Some(farthest) = cells.max_by_key(|&cell| gaps[cell]) else { break };
            search.reset(core);
            core.entries(farthest).for_each(|entry| search.start_at(entry, 0, |_| 0));
            spread(&mut search, (core, shortcuts), landmark, &mut vertices);
            for (cell, gap) in gaps.iter_mut().enumerate() {
                *gap = search.costs[core.entries(cell)].iter().copied().fold(*gap, u64::min);
            }
        }
        Self(vertices.into())
    }

    /// The landmarks once the shortcuts of some top cells have changed.
    pub(super) fn updated(&self, core: &Core, shortcuts: &[TopTable], changed: &[usize]) -> Self {
        let mut is_too_high = [false; LANDMARKS];
        for tail in changed.iter().flat_map(|&cell| core.entries(cell)) {
            for (head, cost) in core.edges(shortcuts, tail) {
                let pairs = self.0[tail].iter().zip(&self.0[head]);
                for (flag, (tail, &head)) in is_too_high.iter_mut().zip(pairs) {
                    *flag |= tail.saturating_add(cost) < head;
                }
            }
        }
        let (mut vertices, mut search) = (Arc::clone(&self.0), CoreSearch::default());
        for landmark in (0..LANDMARKS).filter(|&landmark| is_too_high[landmark]) {
            search.reset(core);
            search.costs.splice(.., vertices.iter().map(|potentials| potentials[landmark]));
            for entry in changed.iter().flat_map(|&cell| core.entries(cell)) {
                search.expand((core, shortcuts), entry, |_| 0);
            }
            spread(&mut search, (core, shortcuts), landmark, Arc::make_mut(&mut vertices));
        }
        Self(vertices)
    }

    /// For a destination that lies so far beyond each of some vertices.
    pub(super) fn toward(&self, ends: impl Iterator<Item = (usize, u64)>) -> LowerBound<'_> {
        let mut destination = [UNREACHED; LANDMARKS];
        for (vertex, beyond) in ends {
            for (least, potential) in destination.iter_mut().zip(self.0[vertex]) {
                *least = potential.saturating_add(beyond).min(*least);
            }
        }
        LowerBound { vertices: &self.0, destination }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

impl LowerBound<'_> {
    #[inline]
    pub(super) fn at(&self, vertex: usize) -> u64 {
        let pairs = self.destination.iter().zip(self.vertices[vertex]);
        pairs.map(|(destination, own)| destination.saturating_sub(own)).fold(0, u64::max)
    }
}

/// Runs a search to its end, and takes its costs as one landmark's potentials.
fn spread(
    search: &mut CoreSearch,
    graph: (&Core, &[TopTable]),
    landmark: usize,
    vertices: &mut [Potentials],
) {
    while let Some(vertex) = search.settle(UNREACHED) {
        search.expand(graph, vertex, |_| 0);
    }
    vertices.iter_mut().zip(&search.costs).for_each(|(own, &cost)| own[landmark] = cost);
}

/// They depend on the changes that have been, and no answer's cost depends on them.
impl fmt::Debug for Landmarks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Landmarks").finish_non_exhaustive()
    }
}
