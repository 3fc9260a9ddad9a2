//! The suite `route-unpacking`: ways to find the path from an entry of a lowest cell to an
//! outlet, as cells grow.

mod hybrid;
mod quadtree;

use anyhow::{Result, ensure};
use offramp_engine::route::{
    Costs, Hierarchy, LeafCosts, LeafSearch, Partition, Shortest, Topology,
};
use offramp_map::{Network, Stretch};
use rand::RngExt;

use crate::harness::{Method, Options, Report, Row, race, seeded};
use hybrid::{HybridSearch, HybridViews};
use quadtree::Quadtrees;

/// Each is named for the most junctions in a cell.
const CASES: [&str; 5] = ["32", "96", "256", "1024", "4096"];
/// Quadtrees take a search from every vertex, so only cells with about so many in all are used.
const SAMPLED_VERTICES: usize = 30_000;

#[derive(Clone, Copy)]
struct Crossing {
    leaf: usize,
    entry: usize,
    outlet: usize,
}

#[derive(Clone, Copy, Default)]
struct Answer {
    length: u64,
    roads: usize,
    visited: u64,
}

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let cases = options.chosen(&CASES, |case| case)?;
    let network = options.sources_or(Some(crate::route::MAP))?.load()?.network;
    let topology = Topology::new(&network);
    for case in cases {
        let partition = Partition::with_region_size(&network, case.parse()?, |_| ());
        let costs = Costs::new(&Hierarchy::new(&topology, &partition), &network, &Shortest);
        let stride = topology.vertex_count().div_ceil(SAMPLED_VERTICES);
        let leaves: Vec<&LeafCosts> = costs.leaves().step_by(stride).collect();
        let crossings = crossings(&leaves, options.queries_or(20_000));
        if crossings.is_empty() {
            eprintln!("{case}: left out, as no cell of this size can be crossed");
            continue;
        }
        let vertices: usize = leaves.iter().map(|leaf| leaf.outlets().start).sum();
        let about =
            format!("{} cells of {} vertices on average", leaves.len(), vertices / leaves.len());
        report.case(case, &about, &compare(&network, &leaves, &crossings)?)?;
    }
    Ok(())
}

/// Random pairs of an entry and an outlet that it reaches.
fn crossings(leaves: &[&LeafCosts], count: usize) -> Vec<Crossing> {
    let mut all = Vec::new();
    for (leaf, costs) in leaves.iter().enumerate() {
        for entry in 0..costs.entries().len() {
            let reached =
                costs.across(entry).iter().enumerate().filter(|(_, cost)| **cost < u64::MAX);
            all.extend(reached.map(|(outlet, _)| Crossing { leaf, entry, outlet }));
        }
    }
    let mut rng = seeded::random();
    (0..count).filter_map(|_| all.get(rng.random_range(0..all.len().max(1))).copied()).collect()
}

/// `unpack` appends the path, and says how many vertices it visited.
fn method<'a>(
    name: &str,
    crossings: &'a [Crossing],
    mut unpack: impl FnMut(Crossing, &mut Vec<Stretch>) -> u64 + 'a,
) -> Method<'a, Answer> {
    let mut path = Vec::new();
    Method::new(name, crossings, move |crossing| {
        path.clear();
        let visited = unpack(crossing, &mut path);
        let length = path.iter().map(|stretch| u64::from(stretch.length().0)).sum();
        Ok(Answer { length, roads: path.len(), visited })
    })
}

fn compare(network: &Network, leaves: &[&LeafCosts], crossings: &[Crossing]) -> Result<Vec<Row>> {
    let views: Vec<HybridViews> = leaves.iter().map(|leaf| HybridViews::new(leaf)).collect();
    let trees: Vec<Quadtrees> = leaves.iter().map(|leaf| Quadtrees::new(network, leaf)).collect();
    let (mut plain, mut hybrid) = (LeafSearch::default(), HybridSearch::default());
    let timed = race(vec![
        method("search", crossings, |Crossing { leaf, entry, outlet }, path| {
            let (leaf, mut visited) = (leaves[leaf], 0);
            let outlet = leaf.outlets().start + outlet;
            plain.start(leaf, [(leaf.entries()[entry] as usize, 0)]);
            plain.run(leaf, |vertex, _| {
                visited += 1;
                vertex == outlet
            });
            plain.trace(leaf, outlet, path);
            visited
        }),
        method("quadtree", crossings, |Crossing { leaf, entry, outlet }, path| {
            trees[leaf].cross(leaves[leaf], entry, outlet, path);
            path.len() as u64 + 1
        }),
        method("hybrid", crossings, |Crossing { leaf, entry, outlet }, path| {
            hybrid.cross((leaves[leaf], &views[leaf]), entry, outlet, path)
        }),
        method("offramp", crossings, |Crossing { leaf, entry, outlet }, path| {
            leaves[leaf].trace(entry, leaves[leaf].outlets().start + outlet, path);
            path.len() as u64 + 1
        }),
    ])?;
    let bytes: [usize; 4] = [
        0,
        trees.iter().map(Quadtrees::bytes).sum(),
        views.iter().map(HybridViews::bytes).sum(),
        leaves.iter().map(|leaf| leaf.view_bytes()).sum(),
    ];
    ensure!(timed[0].answers.iter().all(|answer| answer.roads > 0), "a crossing has no path");
    let rows = timed.iter().zip(bytes).map(|(method, bytes)| {
        method.agrees_with(&timed[0], |answer| answer.length)?;
        Ok(Row::new(&method.name, method.mean_us)
            .with("visited", method.mean(|answer| answer.visited as f64))
            .with("bytes_a_cell", bytes / leaves.len()))
    });
    rows.collect()
}
