//! The Ct-tree: the connected components of the roads from each score upward, with rules 3 and 4.
//!
//! A search starts in the safest component round the query that has k places, and holds back the
//! labels that would take a less safe road until that component is exhausted.
//!
//! The paper measures from a border vertex to the nearest *other* one. That loses a route which comes
//! in and goes out at the same vertex, so here the measure is to the end of any road out.

use offramp_engine::safety::Risk;
use offramp_engine::search::Label;
use rustc_hash::FxHashMap;

use super::{Expansion, Found, Instance, Query, WaysOn, safest};

/// The index of one instance.
#[derive(Debug)]
pub struct CtTree {
    /// For the roads of score 2 and up, then of 3 and up, and so on: each vertex's node.
    levels: Vec<Vec<u32>>,
    /// By node.
    place_counts: Vec<usize>,
    /// By vertex: the highest node of which it is a border vertex, and its distances in that.
    borders: Vec<Option<(u32, WaysOn)>>,
}

impl CtTree {
    /// Builds a level for each score.
    pub fn new(instance: &Instance<'_>) -> Self {
        let vertices = 0..instance.vertex_count();
        let edges = |vertex| instance.outgoing(vertex).iter().chain(instance.incoming(vertex));
        let lowest: Vec<_> =
            vertices.clone().map(|at| edges(at).map(|edge| instance.score(edge)).min()).collect();
        let top =
            vertices.clone().flat_map(edges).map(|edge| instance.score(edge)).max().unwrap_or(1);
        let mut tree = Self {
            levels: Vec::new(),
            place_counts: Vec::new(),
            borders: vec![None; vertices.len()],
        };
        for least in 2..=top {
            let (mut nodes, mut open) = (vec![u32::MAX; vertices.len()], Vec::new());
            for root in vertices.clone() {
                if nodes[root] != u32::MAX {
                    continue;
                }
                let (node, mut count) = (tree.place_counts.len() as u32, 0);
                nodes[root] = node;
                open.push(root);
                while let Some(vertex) = open.pop() {
                    count += instance.places.get(vertex).len();
                    for edge in edges(vertex).filter(|edge| instance.score(edge) >= least) {
                        if std::mem::replace(&mut nodes[edge.neighbour.index()], node) != node {
                            open.push(edge.neighbour.index());
                        }
                    }
                }
                tree.place_counts.push(count);
            }
            let ways = instance.ways_on(|_, edge| instance.score(edge) >= least);
            for vertex in vertices.clone().filter(|&vertex| lowest[vertex] == Some(least - 1)) {
                tree.borders[vertex] = Some((nodes[vertex], ways[vertex]));
            }
            tree.levels.push(nodes);
        }
        tree
    }

    /// Answers a query on the same instance.
    pub fn nearby<const WORDS: usize>(
        &self,
        instance: &Instance<'_>,
        query: Query,
        search: &mut Expansion<WORDS>,
    ) -> Found<WORDS> {
        let start = instance.first::<WORDS>(query).state;
        let has_enough = |nodes: &&Vec<u32>| self.place_counts[nodes[start] as usize] >= query.k;
        let safest_level = 1 + self.levels.iter().take_while(has_enough).count();
        let mut held_back: Vec<Vec<Label<Risk<WORDS>>>> = vec![Vec::new(); safest_level];
        let (mut found, mut reached) = (Found::new(), FxHashMap::<u32, usize>::default());
        search.start(instance, query);
        while let Some(labels) = held_back.pop() {
            labels.into_iter().for_each(|label| search.labels.offer(label));
            while let Some(label) = search.settle() {
                let before = found.len();
                instance.collect(&label, &mut found);
                if found.len() >= query.k {
                    return safest(found, query.k);
                }
                for nodes in self.levels.iter().filter(|_| found.len() > before) {
                    *reached.entry(nodes[label.state]).or_default() += found.len() - before;
                }
                search.expand(instance, &label, query.limit, |edge, next| {
                    let is_shut_in = |&(node, ways): &(u32, WaysOn)| {
                        next.length + ways.out > query.limit
                            && (next.length + ways.place > query.limit
                                || reached.get(&node) == Some(&self.place_counts[node as usize]))
                    };
                    !self.borders[next.state].as_ref().is_some_and(is_shut_in)
                        && held_back
                            .get_mut(usize::from(instance.score(edge)) - 1)
                            .map(|held| held.push(*next))
                            .is_none()
                });
            }
        }
        safest(found, query.k)
    }
}
