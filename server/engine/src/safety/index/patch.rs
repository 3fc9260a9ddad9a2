//! One place's entries in the index: two backward searches, for length and then for risk.

use offramp_map::safety::Scores;
use offramp_map::{JunctionId, Mm, Network, Position};

use super::Prospect;
use crate::PlaceId;
use crate::layer::ways_in;
use crate::safety::Risk;
use crate::search::{Dijkstra, Sparse};

/// The leading part of a risk, in the same order: the lengths at its lowest two scores. The top four
/// bits of each say how far that score is below 16.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Floor([u32; 2]);

impl Floor {
    const LENGTH: u32 = (1 << 28) - 1;

    fn with(mut self, score: u8, length: Mm) -> Self {
        let level = (16 - u32::from(score.min(16))) << 28;
        let slot = self.0.iter().position(|part| part & !Self::LENGTH <= level);
        if let Some(slot) = slot.filter(|_| length > Mm::ZERO) {
            if self.0[slot] & !Self::LENGTH < level {
                self.0[slot..].rotate_right(1);
                self.0[slot] = level;
            }
            self.0[slot] += length.0.min(Self::LENGTH - (self.0[slot] & Self::LENGTH));
        }
        self
    }

    #[inline]
    pub(crate) fn added_to<const WORDS: usize>(self, risk: Risk<WORDS>) -> Risk<WORDS> {
        let add = |risk: Risk<WORDS>, part: u32| {
            risk.with(16 - (part >> 28) as u8, Mm(part & Self::LENGTH))
        };
        self.0.into_iter().fold(risk, add)
    }
}

/// Its tables are sparse, so that mending costs nothing that follows the size of the map.
pub(super) struct Patcher<'a> {
    network: &'a Network,
    horizons: &'a [Mm],
    scores: &'a Scores,
    lengths: Dijkstra<Mm, Sparse<Mm>>,
    floors: Dijkstra<Floor, Sparse<Floor>>,
}

impl<'a> Patcher<'a> {
    pub(super) fn new(network: &'a Network, horizons: &'a [Mm], scores: &'a Scores) -> Self {
        Self {
            network,
            horizons,
            scores,
            lengths: Dijkstra::default(),
            floors: Dijkstra::default(),
        }
    }

    /// Adds an entry for each junction that has the place within its horizon.
    ///
    /// A route that is shorter than the horizon at its start stays shorter than each horizon on its
    /// way, so the search for risk need not leave the patch.
    pub(super) fn patch(
        &mut self,
        place: PlaceId,
        at: Position,
        entries: &mut Vec<(usize, Prospect)>,
    ) {
        let Self { network, horizons, scores, lengths, floors } = self;
        lengths.reset(network.junction_count());
        floors.reset(network.junction_count());
        for (junction, rest) in
            ways_in(network, at).filter(|&(from, rest)| rest < horizons[from.index()])
        {
            lengths.offer(junction.index(), rest);
            floors.offer(junction.index(), Floor::default().with(scores.of(at.road), rest));
        }
        while let Some((junction, length)) = lengths.settle() {
            for link in network.incoming(JunctionId(junction as u32)) {
                if length + link.length < horizons[link.neighbour.index()] {
                    lengths.offer(link.neighbour.index(), length + link.length);
                }
            }
        }
        while let Some((junction, floor)) = floors.settle() {
            let Some(length) = lengths.label(junction) else { continue };
            entries.push((junction, Prospect { floor, length, place }));
            for link in network.incoming(JunctionId(junction as u32)) {
                if length + link.length < horizons[link.neighbour.index()] {
                    floors.offer(
                        link.neighbour.index(),
                        floor.with(scores.of(link.road()), link.length),
                    );
                }
            }
        }
    }
}
