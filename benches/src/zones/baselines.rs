//! The paper's two baselines for building the graph of safe zones. Both give the least graph: the
//! edges that no chain of others beats.

use offramp_engine::search::Dijkstra;
use offramp_engine::zones::{Field, Part};

/// By part: its neighbours and the gaps to them.
pub(super) type Graph = Vec<Vec<(u32, f64)>>;

/// A chain must be shorter by this much to beat an edge, as in the engine.
const TIE: f64 = 1e-6;

pub(super) fn edge_count(graph: &Graph) -> usize {
    graph.iter().map(Vec::len).sum()
}

/// All pairs, filtered by Floyd-Warshall.
pub(super) fn naive(field: &Field) -> Graph {
    let parts = || (0..field.part_count() as u32).map(|part| field.part(part));
    let gaps: Vec<Vec<f64>> =
        parts().map(|from| parts().map(|to| from.gap(to)).collect()).collect();
    let mut least = gaps.clone();
    for via in 0..least.len() {
        let onward = least[via].clone();
        for row in &mut least {
            let first = row[via];
            row.iter_mut().zip(&onward).for_each(|(cost, rest)| *cost = cost.min(first + rest));
        }
    }
    let kept = |from: usize| {
        let all = (0..).zip(gaps[from].iter().copied());
        all.filter(|&(to, gap)| to as usize != from && least[from][to as usize] >= gap - TIE)
            .collect()
    };
    (0..gaps.len()).map(kept).collect()
}

/// The pairs whose bridge crosses no other zone, filtered by Dijkstra. Chains of two are tried first,
/// which the paper does not do and which saves most of that search.
pub(super) fn improved_naive(field: &Field) -> Graph {
    let count = field.part_count() as u32;
    let mut graph = vec![Vec::new(); count as usize];
    for from in 0..count {
        // What blocked the last bridge often blocks the next, since parts are numbered by place.
        let mut blocker = None;
        for to in from + 1..count {
            let bridge @ [start, end] = field.part(from).bridge(field.part(to));
            match field.blocker(bridge, [from, to], blocker) {
                None => {
                    let gap = (start.x - end.x).hypot(start.y - end.y);
                    graph[from as usize].push((to, gap));
                    graph[to as usize].push((from, gap));
                }
                found => blocker = found,
            }
        }
    }
    for edges in &mut graph {
        edges.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        let mut kept: Vec<(&Part, f64)> = Vec::new();
        edges.retain(|&(to, gap)| {
            let to = field.part(to);
            let stays = kept.iter().all(|(via, first)| first + via.gap(to) >= gap - TIE);
            kept.extend(stays.then_some((to, gap)));
            stays
        });
    }
    least(&graph)
}

/// A graph without its superfluous edges. Labels are the bits of costs, which have the same order.
pub(super) fn least(graph: &Graph) -> Graph {
    let mut search = Dijkstra::<u64>::default();
    let kept = |(from, edges): (usize, &Vec<(u32, f64)>)| {
        let longest = edges.iter().map(|edge| edge.1).fold(0.0, f64::max);
        search.reset(graph.len());
        search.offer(from, 0);
        while let Some((at, cost)) = search.settle_if(|cost| cost < longest.to_bits()) {
            for &(to, gap) in &graph[at] {
                search.offer(to as usize, (f64::from_bits(cost) + gap).to_bits());
            }
        }
        let cost_to = |to: u32| search.label(to as usize).map_or(f64::MAX, f64::from_bits);
        edges.iter().copied().filter(|&(to, gap)| cost_to(to) >= gap - TIE).collect()
    };
    graph.iter().enumerate().map(kept).collect()
}
