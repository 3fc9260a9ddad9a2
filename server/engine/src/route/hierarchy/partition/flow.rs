//! The fewest roads that part two sets of junctions, by Dinic's maximum flow.
//!
//! Every road carries one unit, in either direction.

use std::mem;

use offramp_map::Lists;

const FAR: u32 = u32::MAX;

pub(super) struct Graph {
    arcs: Lists<Arc>,
}

/// One direction of a road. The id of the other differs in the lowest bit.
#[derive(Clone, Copy)]
struct Arc {
    head: u32,
    id: u32,
}

pub(super) struct Cut {
    roads: usize,
    /// By junction: whether it is on the side of the sinks.
    pub(super) beyond: Vec<bool>,
}

impl Cut {
    /// Less for fewer roads, and for halves that are more even. A vertex stands for `size` junctions.
    pub(super) fn sparsity(&self, size: impl Fn(usize) -> u32) -> f64 {
        let mut halves = [0_u32; 2];
        for (vertex, &beyond) in self.beyond.iter().enumerate() {
            halves[usize::from(beyond)] += size(vertex);
        }
        self.roads as f64 / (f64::from(halves[0]) * f64::from(halves[1]))
    }
}

impl Graph {
    pub(super) fn new(junction_count: usize, roads: &[[u32; 2]]) -> Self {
        let arcs = roads.iter().zip(0_u32..).flat_map(|(&[from, to], road)| {
            let id = road * 2;
            [(from as usize, Arc { head: to, id }), (to as usize, Arc { head: from, id: id + 1 })]
        });
        Self { arcs: Lists::grouped(junction_count, arcs) }
    }

    /// The junctions, a component at a time, and within each by hops from a junction on its rim.
    pub(super) fn by_hops(&self) -> Vec<u32> {
        let outward = self.breadth_first((0..self.arcs.len() as u32).map(|root| [root]));
        self.breadth_first(outward.into_iter().rev().map(|root| [root]))
    }

    /// The junctions that a cut's roads are joined to, by hops from those roads.
    pub(super) fn outward_from(&self, Cut { beyond, .. }: &Cut) -> Vec<u32> {
        let is_on_cut = |&at: &u32| {
            let mut arcs = self.arcs.get(at as usize).iter();
            arcs.any(|arc| beyond[arc.head as usize] != beyond[at as usize])
        };
        self.breadth_first([(0..self.arcs.len() as u32).filter(is_on_cut)].into_iter())
    }

    /// From each group of roots in turn.
    fn breadth_first(&self, groups: impl Iterator<Item: IntoIterator<Item = u32>>) -> Vec<u32> {
        let mut seen = vec![false; self.arcs.len()];
        let mut is_new = |junction: u32| !mem::replace(&mut seen[junction as usize], true);
        let mut order = Vec::with_capacity(self.arcs.len());
        for roots in groups {
            let mut next = order.len();
            order.extend(roots.into_iter().filter(|&root| is_new(root)));
            while let Some(&junction) = order.get(next) {
                let heads = self.arcs.get(junction as usize).iter().map(|arc| arc.head);
                order.extend(heads.filter(|&head| is_new(head)));
                next += 1;
            }
        }
        order
    }

    /// A least cut between two sets that share no junction.
    pub(super) fn least_cut(&self, sources: &[u32], sinks: &[u32]) -> Cut {
        let mut flow = Flow {
            arcs: &self.arcs,
            room: vec![1; self.arcs.items().len()],
            is_source: vec![false; self.arcs.len()],
            hops: vec![FAR; self.arcs.len()],
            tried: vec![0; self.arcs.len()],
            reached: Vec::with_capacity(self.arcs.len()),
            path: Vec::new(),
        };
        sources.iter().for_each(|&source| flow.is_source[source as usize] = true);
        sinks.iter().for_each(|&sink| flow.hops[sink as usize] = 0);
        let is_on_rim = |sink: &u32| {
            self.arcs.get(*sink as usize).iter().any(|arc| flow.hops[arc.head as usize] != 0)
        };
        let rim: Vec<u32> = sinks.iter().copied().filter(is_on_rim).collect();

        let mut roads = 0;
        loop {
            let sources = flow.count_hops(&rim);
            if sources.is_empty() {
                return Cut { roads, beyond: flow.hops.iter().map(|&hops| hops != FAR).collect() };
            }
            for source in sources {
                while flow.augment(source) {
                    roads += 1;
                }
            }
        }
    }
}

struct Flow<'a> {
    arcs: &'a Lists<Arc>,
    /// By arc: how much more it can carry.
    room: Vec<u8>,
    is_source: Vec<bool>,
    /// By junction: the fewest arcs with room that lead to a sink.
    hops: Vec<u32>,
    /// By junction: how many of its arcs lead nowhere in this phase.
    tried: Vec<u32>,
    reached: Vec<u32>,
    /// Each arc's tail and id.
    path: Vec<(u32, u32)>,
}

impl Flow<'_> {
    /// Starts a phase, and gives the sources that can still reach a sink, nearest first.
    fn count_hops(&mut self, rim: &[u32]) -> Vec<u32> {
        for junction in self.reached.drain(..).skip(rim.len()) {
            self.hops[junction as usize] = FAR;
        }
        self.tried.fill(0);
        self.reached.extend(rim);
        let (mut sources, mut next) = (Vec::new(), 0);
        while let Some(&junction) = self.reached.get(next) {
            next += 1;
            if self.is_source[junction as usize] {
                sources.push(junction);
                continue;
            }
            let hops = self.hops[junction as usize] + 1;
            for &Arc { head, id } in self.arcs.get(junction as usize) {
                if self.hops[head as usize] == FAR && self.room[id as usize ^ 1] > 0 {
                    self.hops[head as usize] = hops;
                    self.reached.push(head);
                }
            }
        }
        sources
    }

    /// Sends one unit from a source, on a path that nears a sink with every arc.
    fn augment(&mut self, source: u32) -> bool {
        let mut at = source as usize;
        while self.hops[at] > 0 {
            match self.arcs.get(at).get(self.tried[at] as usize) {
                Some(&Arc { head, id })
                    if self.hops[head as usize] == self.hops[at] - 1
                        && self.room[id as usize] > 0 =>
                {
                    self.path.push((at as u32, id));
                    at = head as usize;
                }
                Some(_) => self.tried[at] += 1,
                None => {
                    let Some((tail, _)) = self.path.pop() else { return false };
                    at = tail as usize;
                    self.tried[at] += 1;
                }
            }
        }
        for (_, id) in self.path.drain(..) {
            self.room[id as usize] -= 1;
            self.room[id as usize ^ 1] += 1;
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn no_other_cut_has_fewer_roads() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..500 {
            let roads: Vec<[u32; 2]> = (0..rng.random_range(0..30))
                .map(|_| [(); 2].map(|()| rng.random_range(0..10)))
                .collect();
            let crossing = |beyond: &dyn Fn(u32) -> bool| {
                roads.iter().filter(|&&[from, to]| beyond(from) != beyond(to)).count()
            };
            let sides = (0..64).map(|middle| 0b11 << 8 | middle << 2);
            let least = sides.map(|bits| crossing(&|junction| bits >> junction & 1 == 1)).min();

            let cut = Graph::new(10, &roads).least_cut(&[0, 1], &[8, 9]);
            assert_eq!(Some(cut.roads), least, "{roads:?}");
            assert_eq!(crossing(&|junction| cut.beyond[junction as usize]), cut.roads);
        }
    }
}
