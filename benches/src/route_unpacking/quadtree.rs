//! Shortest-path quadtrees (Samet, Sankaranarayanan and Alborzi).
//!
//! For each vertex, the plane is cut into squares until all targets in a square are reached by the
//! same first move. The squares are kept as a sorted list of where each starts on the Z curve.

use offramp_engine::route::{LeafCosts, LeafSearch};
use offramp_map::{Lists, Network, Stretch};

pub(super) struct Quadtrees {
    /// By vertex: its place among all of them on the curve.
    places: Vec<u16>,
    /// By vertex: each square's first place, and its move.
    squares: Lists<(u16, u16)>,
}

struct Target {
    code: u64,
    place: u16,
    first_move: u16,
}

impl Quadtrees {
    pub(super) fn new(network: &Network, leaf: &LeafCosts) -> Self {
        let count = leaf.outlets().end;
        let curve = curve(network, leaf);
        let mut places = vec![0; count];
        curve.iter().zip(0..).for_each(|(&(_, vertex), place)| places[vertex] = place);

        let (mut search, mut order, mut squares) =
            (LeafSearch::default(), Vec::new(), Lists::default());
        for source in 0..leaf.outlets().start {
            search.start(leaf, [(source, 0)]);
            search.run(leaf, |vertex, _| {
                order.push(vertex);
                false
            });
            let mut first_moves = vec![None; count];
            for vertex in order.drain(..) {
                let parent = search.parent(leaf, vertex);
                first_moves[vertex] =
                    parent.map(|(tail, index)| first_moves[tail].unwrap_or(index as u16));
            }
            let targets = curve.iter().zip(0..).filter_map(|(&(code, vertex), place)| {
                Some(Target { code, place, first_move: first_moves[vertex]? })
            });
            let mut own = Vec::new();
            divide(&targets.collect::<Vec<_>>(), &mut own);
            squares.push(own);
        }
        squares.shrink_to_fit();
        Self { places, squares }
    }

    pub(super) fn cross(
        &self,
        leaf: &LeafCosts,
        entry: usize,
        outlet: usize,
        path: &mut Vec<Stretch>,
    ) {
        let (mut at, target) = (leaf.entries()[entry] as usize, leaf.outlets().start + outlet);
        while at != target {
            let squares = self.squares.get(at);
            let after = squares.partition_point(|&(first, _)| first <= self.places[target]);
            let Some(next) = leaf.moves(at).nth(squares[after - 1].1.into()) else { return };
            path.push(next.stretch);
            at = next.head as usize;
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.places) + self.squares.bytes()
    }
}

/// The vertices that a move leads to, with their codes, in the order of the curve.
fn curve(network: &Network, leaf: &LeafCosts) -> Vec<(u64, usize)> {
    let moves = (0..leaf.outlets().start).flat_map(|vertex| leaf.moves(vertex));
    let mut curve: Vec<(u64, usize)> = moves
        .map(|next| {
            let head = network.road(next.stretch.road).end(next.stretch.direction());
            let e7 = network.coordinate(head).e7();
            let [y, x] = e7.map(|signed| u64::from(signed.cast_unsigned() ^ (1 << 31)));
            let code = (0..32).map(|bit| (x >> bit & 1 | (y >> bit & 1) << 1) << (2 * bit)).sum();
            (code, next.head as usize)
        })
        .collect();
    curve.sort_unstable();
    curve.dedup();
    curve
}

/// Appends the squares of some targets, which are in order. Targets at one spot get one each.
fn divide(targets: &[Target], squares: &mut Vec<(u16, u16)>) {
    let (Some(first), Some(last)) = (targets.first(), targets.last()) else { return };
    if targets.iter().all(|target| target.first_move == first.first_move) {
        return squares.push((first.place, first.first_move));
    }
    let shift = (first.code ^ last.code).checked_ilog2().map(|bit| bit & !1);
    let together = |a: &Target, b: &Target| shift.is_some_and(|by| a.code >> by == b.code >> by);
    targets.chunk_by(together).for_each(|quadrant| divide(quadrant, squares));
}
