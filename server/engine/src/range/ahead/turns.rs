//! How likely each turn is, counted on fastest routes between sampled junctions.
//!
//! One tree of fastest routes holds a route for each of its junctions, and the number of them that
//! take a turn is the size of the subtree behind it. Half of the trees run away from their root and
//! half toward it, so that side streets are seen both by those who arrive and those who set off.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use offramp_map::{Direction, JunctionId, Link, Lists, Network, RoadId};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::route::{Fastest, Flow, RouteTree, Topology, Vertex};
use crate::search::{Dense, Table};

/// A tree stops at about the size of a city, which keeps the work linear in the map's size.
const TREE_JUNCTIONS: usize = 30_000;
/// How many trees a junction is in, on average. Small maps get more, up to `MOST_TREES`.
const COVERAGE: usize = 24;
const LEAST_WORK: usize = 3_000_000;
const MOST_TREES: usize = 400;
const SEED: u64 = 0x7475_726e_7321;
/// Added to each turn's share of the routes, so that none is impossible.
const UNSEEN_SHARE: f32 = 0.03;
/// Added for the way straight on, which real drivers take more often than fastest routes do.
const STRAIGHT_SHARE: f32 = 0.3;
const MOST_DEGREES_STRAIGHT: f64 = 45.0;
/// At a junction with more ways out, all are taken to be as likely. So the model is linear in the roads.
const MOST_WAYS: usize = 16;
/// A share is held in so many parts.
const WHOLE: f32 = u8::MAX as f32;
/// The first byte of a stored model.
const VERSION: u8 = 1;

const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

/// Where drivers go next. It steers look-ahead, and has no bearing on whether a result is exact.
///
/// The default has sampled nothing, and takes all ways out of a junction to be as likely.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct TurnModel {
    /// For each road and direction, an entry for each link out of the junction that it arrives at.
    shares: Lists<u8>,
}

impl TurnModel {
    /// Samples a network's routes on all cores, the same way each time.
    pub fn new(network: &Network, topology: &Topology) -> Self {
        let size = network.junction_count();
        let work = (size * COVERAGE).max(LEAST_WORK.min(size * MOST_TREES));
        let trees = work.checked_div(size.min(TREE_JUNCTIONS)).unwrap_or(0);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(SEED);
        // Junctions lie along a space-filling curve, so one root from each run of them covers the map.
        let roots = (0..trees).map(|tree| (tree * size + rng.random_range(0..size)) / trees);
        let roots = Vec::from_iter(roots.zip([Flow::FromRoot, Flow::ToRoot].into_iter().cycle()));

        let mut shares = layout(network);
        let counts = Vec::from_iter(shares.items().iter().map(|_| AtomicU32::new(0)));
        roots.par_iter().for_each_init(Sampler::default, |sampler, &(root, flow)| {
            sampler.sample(
                network,
                topology,
                JunctionId(root as u32),
                flow,
                |into, out, routes| {
                    let at = shares.range(arrival_index(into.road(), into.direction()));
                    let ways = network.outgoing(network.road(into.road()).end(into.direction()));
                    let mut turns = counts[at].iter().zip(ways);
                    if let Some((count, _)) = turns.find(|(_, way)| way.stretch() == out.stretch())
                    {
                        count.fetch_add(routes, Relaxed);
                    }
                },
            );
        });

        for (road, direction) in network.roads().flat_map(both_ways) {
            let arrival = arrival_index(road, direction);
            let (mut weights, counts) = ([0.0; MOST_WAYS], &counts[shares.range(arrival)]);
            let routes: f32 = counts.iter().map(|count| count.load(Relaxed) as f32).sum();
            for (weight, count) in weights.iter_mut().zip(counts) {
                *weight = count.load(Relaxed) as f32 / routes.max(1.0) + UNSEEN_SHARE;
            }
            if counts.len() > 1
                && let Some(turn) = straight_on(network, road, direction)
            {
                weights[turn] += STRAIGHT_SHARE;
            }
            let total: f32 = weights.iter().sum();
            for (share, weight) in shares.get_mut(arrival).iter_mut().zip(weights) {
                *share = (weight / total * WHOLE).round() as u8;
            }
        }
        Self { shares }
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.shares.bytes()
    }

    /// The bytes that [`from_bytes`](Self::from_bytes) reads, for this network or the same map's.
    pub fn to_bytes(&self, network: &Network) -> Vec<u8> {
        let arrivals = network.roads_by_number().iter().copied().flat_map(both_ways);
        let shares = arrivals.flat_map(|(road, direction)| self.shares_after(road, direction));
        [VERSION].iter().chain(shares).copied().collect()
    }

    /// `None` if the bytes are of another version or no model of this network: sample a new one.
    pub fn from_bytes(network: &Network, bytes: &[u8]) -> Option<Self> {
        let mut rest = bytes.strip_prefix(&[VERSION]).filter(|shares| !shares.contains(&0))?;
        let mut shares = layout(network);
        for (road, direction) in network.roads_by_number().iter().copied().flat_map(both_ways) {
            let own = shares.get_mut(arrival_index(road, direction));
            own.copy_from_slice(rest.split_off(..own.len())?);
        }
        rest.is_empty().then_some(Self { shares })
    }

    /// For each link out of the junction that a road arrives at, the share of routes that take it, in
    /// 255ths. There are none where all are as likely.
    #[inline]
    pub(super) fn shares_after(&self, road: RoadId, direction: Direction) -> &[u8] {
        if self.shares.is_empty() { &[] } else { self.shares.get(arrival_index(road, direction)) }
    }
}

fn both_ways(road: RoadId) -> [(RoadId, Direction); 2] {
    DIRECTIONS.map(|direction| (road, direction))
}

fn arrival_index(road: RoadId, direction: Direction) -> usize {
    2 * road.index() + usize::from(direction == Direction::Backward)
}

/// A model whose shares are all 0.
fn layout(network: &Network) -> Lists<u8> {
    let mut shares = Lists::with_capacity(2 * network.road_count(), 0);
    for (road, direction) in network.roads().flat_map(both_ways) {
        let ways = network.outgoing(network.road(road).end(direction)).len();
        shares.push(std::iter::repeat_n(0, if ways <= MOST_WAYS { ways } else { 0 }));
    }
    shares.shrink_to_fit();
    shares
}

/// Which of the links out of a road's end leads on most nearly straight, if any does.
fn straight_on(network: &Network, road: RoadId, direction: Direction) -> Option<usize> {
    let leaving = |road, direction| {
        let line = network.line(road);
        match direction {
            Direction::Forward => line[0].heading_to(line[1]),
            Direction::Backward => line[line.len() - 1].heading_to(line[line.len() - 2]),
        }
    };
    let arriving = leaving(road, direction.reversed()).reversed();
    let links = network.outgoing(network.road(road).end(direction)).iter().enumerate();
    let onward =
        links.filter(|(_, it)| (it.road(), it.direction()) != (road, direction.reversed()));
    let angles =
        onward.map(|(turn, it)| (turn, leaving(it.road(), it.direction()).degrees_from(arriving)));
    let (turn, degrees) = angles.min_by(|a, b| a.1.total_cmp(&b.1))?;
    (degrees <= MOST_DEGREES_STRAIGHT).then_some(turn)
}

/// The memory of one tree.
#[derive(Default)]
struct Sampler {
    tree: RouteTree,
    grown: Vec<Vertex>,
    subtree_sizes: Dense<u32>,
}

impl Sampler {
    /// Tells of each turn in a tree, from one link to the next, with the number of routes that take it.
    fn sample(
        &mut self,
        network: &Network,
        topology: &Topology,
        root: JunctionId,
        flow: Flow,
        count_turn: impl Fn(Link, Link, u32),
    ) {
        let Self { tree, grown, subtree_sizes: sizes } = self;
        let is_root = |&vertex: &Vertex| flow == Flow::ToRoot || vertex == topology.start(root);
        tree.reset(topology, flow, topology.vertices(root).filter(is_root).map(|at| (at, 0)));
        sizes.reset(topology.vertex_count());
        let mut junctions = 0;
        while junctions < TREE_JUNCTIONS
            && let Some((vertex, _)) = tree.grow(network, topology, &Fastest, u64::MAX)
        {
            // A junction's route is the one to the first of its vertices that is reached.
            let mut siblings = topology.vertices(topology.junction(vertex));
            if siblings.all(|sibling| sizes.get(sibling.index()).is_none()) {
                sizes.set(vertex.index(), 1);
                junctions += 1;
            }
            grown.push(vertex);
        }
        while let Some(vertex) = grown.pop() {
            let Some(routes) = sizes.get(vertex.index()) else { continue };
            let Some((parent, near)) = tree.parent(topology, vertex) else { continue };
            sizes.set(parent.index(), sizes.get(parent.index()).unwrap_or(0) + routes);
            match (flow, tree.parent(topology, parent)) {
                (Flow::FromRoot, Some((_, far))) => count_turn(far.link, near.link, routes),
                (Flow::ToRoot, Some((_, far))) => count_turn(near.link, far.link, routes),
                (_, None) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::testing::Sketch;

    use super::*;

    fn model(network: &Network) -> TurnModel {
        TurnModel::new(network, &Topology::new(network))
    }

    #[test]
    fn shares_add_up_and_come_back_from_their_bytes() {
        for seed in 0..30 {
            let map = Sketch::random_with_rules(&mut Xoshiro256PlusPlus::seed_from_u64(seed), 12);
            let (network, sampled) = (&map.network, model(&map.network));
            for (road, direction) in network.roads().flat_map(both_ways) {
                let ways = network.outgoing(network.road(road).end(direction)).len();
                let shares = sampled.shares_after(road, direction);
                let total: f32 = shares.iter().map(|&it| f32::from(it) / WHOLE).sum();
                assert_eq!(shares.len(), if ways <= MOST_WAYS { ways } else { 0 }, "{map}");
                assert!(shares.is_empty() || (total - 1.0).abs() < 0.04, "{map}: {total}");
                assert!(TurnModel::default().shares_after(road, direction).is_empty());
            }
            let bytes = sampled.to_bytes(network);
            assert_eq!(TurnModel::from_bytes(network, &bytes), Some(model(network)), "{map}");
            assert_eq!(TurnModel::from_bytes(network, &bytes[..bytes.len() - 1]), None);
            assert_eq!(TurnModel::from_bytes(network, &[&bytes[..], &[1]].concat()), None);
        }
    }

    #[test]
    fn a_junction_of_many_roads_takes_no_more_memory_than_they_do_elsewhere() {
        let spokes = Vec::from_iter((1..=200).map(|end| format!("0-{end} 10")));
        let star = Sketch::new(&spokes.join(", ")).network;
        assert!(model(&star).bytes() < 20 * star.road_count());
    }
}
