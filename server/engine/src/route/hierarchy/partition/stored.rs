//! A partition as bytes, for a prepared map.
//!
//! They are little-endian 32-bit words: the version, the junctions in order, and for each cell,
//! before those inside it, the size of its first half, or 0 if it has none. Junctions are numbered as
//! the roads first name them, so the layout in memory plays no part.

use std::mem;

use offramp_map::{JunctionId, Network};

use super::{Part, Partition};

const VERSION: u32 = 1;
/// Bounds all recursion. Halves of three quarters take 2³² junctions down to one in 78 levels.
const MOST_LEVELS: usize = 100;

impl Partition {
    /// The bytes that [`from_bytes`](Self::from_bytes) reads, for this network or the same map's.
    pub fn to_bytes(&self, network: &Network) -> Vec<u8> {
        let mut numbers = vec![0; network.junction_count()];
        for (junction, number) in by_number(network).into_iter().zip(0..) {
            numbers[junction.index()] = number;
        }
        let mut words = vec![VERSION];
        words.extend(self.junctions.iter().map(|junction| numbers[junction.index()]));
        let mut parts = vec![&self.root];
        while let Some(Part { halves, .. }) = parts.pop() {
            words.push(halves.as_ref().map_or(0, |halves| halves[0].size as u32));
            parts.extend(halves.iter().flat_map(|halves| halves.iter().rev()));
        }
        words.into_iter().flat_map(u32::to_le_bytes).collect()
    }

    /// `None` if the bytes are of another version or no partition of this network: build a new one.
    pub fn from_bytes(network: &Network, bytes: &[u8]) -> Option<Self> {
        let (words, []) = bytes.as_chunks() else { return None };
        let mut words = words.iter().map(|&word| u32::from_le_bytes(word));
        words.next().filter(|&version| version == VERSION)?;
        let mut unplaced: Vec<_> = by_number(network).into_iter().map(Some).collect();
        let junctions = (network.junctions())
            .map(|_| unplaced.get_mut(words.next()? as usize)?.take())
            .collect::<Option<Vec<_>>>()?;
        let root = read_part(&mut words, junctions.len(), MOST_LEVELS)?;
        words.next().is_none().then_some(Self { junctions, root })
    }
}

fn read_part(words: &mut impl Iterator<Item = u32>, size: usize, levels: usize) -> Option<Part> {
    let below = levels.checked_sub(1)?;
    let halves = match words.next()? as usize {
        0 => None,
        first if first < size => Some(Box::new([
            read_part(words, first, below)?,
            read_part(words, size - first, below)?,
        ])),
        _ => return None,
    };
    Some(Part { size, halves })
}

/// Junctions with no road come last.
fn by_number(network: &Network) -> Vec<JunctionId> {
    let mut named = vec![false; network.junction_count()];
    (network.roads_by_number().iter())
        .flat_map(|&road| [network.road(road).from, network.road(road).to])
        .chain(network.junctions())
        .filter(|junction| !mem::replace(&mut named[junction.index()], true))
        .collect()
}
