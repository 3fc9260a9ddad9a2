//! Cuts ways into roads.
//!
//! A road ends where its way does, at a node that is visited twice, at a barrier, and before a
//! missing node. Roads are numbered by way id and then along the way, whichever way they point.

use super::nodes::Nodes;
use crate::read::map::profile::Passage;
use crate::{Coordinate, Direction, JunctionId, Network, NetworkBuilder, NewRoad, RoadError};

/// A way that the profile may use.
pub(super) struct Way {
    pub(super) id: i64,
    pub(super) nodes: Vec<i64>,
    pub(super) passage: Passage,
}

pub(super) fn build(
    mut ways: Vec<Way>,
    nodes: &mut Nodes,
    warnings: &mut Vec<String>,
) -> Result<Network, String> {
    let listed = ways.len();
    ways.sort_by_key(|way| way.id);
    ways.dedup_by_key(|way| way.id);

    let (mut cut, mut short) = (0, 0);
    let mut unbroken = Vec::new();
    for way in &mut ways {
        way.nodes.dedup();
    }
    for way in &ways {
        let is_missing = |&id: &i64| nodes.get(id).coordinate.is_none();
        let parts = way.nodes.split(is_missing).filter(|part| part.len() >= 2);
        unbroken.extend(parts.map(|part| (way, part)));
        cut += usize::from(way.nodes.iter().any(is_missing));
        short += usize::from(way.nodes.len() < 2);
    }
    for &id in unbroken.iter().flat_map(|&(_, part)| part) {
        if let Some(node) = nodes.get_mut(id) {
            node.visits = node.visits.saturating_add(1);
        }
    }

    let mut builder = NetworkBuilder::new();
    for (way, part) in unbroken {
        let mut start = 0;
        for (end, &id) in part.iter().enumerate().skip(1) {
            let node = nodes.get(id);
            if node.visits > 1 || node.blocks || end == part.len() - 1 {
                add_road(&mut builder, nodes, way, &part[start..=end])
                    .map_err(|error| format!("way {}: {error}", way.id))?;
                start = end;
            }
        }
    }

    let counts = [
        (cut, "ways cut where they name nodes that the file lacks"),
        (short, "ways left out for having fewer than two nodes"),
        (listed - ways.len(), "later copies of a way left out"),
    ];
    let counts = counts.into_iter().filter(|&(count, _)| count > 0);
    warnings.extend(counts.map(|(count, what)| format!("{what}: {count}")));
    Ok(builder.finish())
}

fn add_road(
    builder: &mut NetworkBuilder,
    nodes: &mut Nodes,
    way: &Way,
    ids: &[i64],
) -> Result<(), RoadError> {
    let mut line: Vec<Coordinate> = ids.iter().filter_map(|&id| nodes.get(id).coordinate).collect();
    let mut ends = [ids[0], ids[ids.len() - 1]];
    if way.passage.only == Some(Direction::Backward) {
        line.reverse();
        ends.reverse();
    }
    let [Some(from), Some(to)] = ends.map(|id| junction(builder, nodes, id)) else {
        return Err(RoadError::NoSuchJunction);
    };
    let Passage { speed, only } = way.passage;
    let road =
        NewRoad { speed, oneway: only.is_some(), osm_way: Some(way.id), ..NewRoad::new(from, to) };
    builder.add_road(road, &line).map(drop)
}

/// The junction on a node. At a barrier each road gets one of its own, so that none meet.
fn junction(builder: &mut NetworkBuilder, nodes: &mut Nodes, id: i64) -> Option<JunctionId> {
    let node = nodes.get_mut(id)?;
    if node.junction.is_none() || node.blocks {
        node.junction = Some(builder.add_junction(node.coordinate?, Some(id)));
    }
    node.junction
}
