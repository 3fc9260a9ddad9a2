//! Finds the links that a restriction's members stand for.
//!
//! A way may have become many roads, so members are followed on the network itself. Properly mapped
//! ways meet at their ends, and that leaves one path, or two where a way is a loop. Where a way runs
//! on past the turn, the turn's name tells which part of it is meant.

use std::ptr;

use super::{MemberWay, Unusable};
use crate::network::MAX_BAN_LINKS;
use crate::read::map::profile::Turn;
use crate::{JunctionId, Link, Mm, Network};

/// Via ways that branch this often describe no one turn.
const MAX_STEPS: usize = 10_000;

pub(super) enum Via<'a> {
    Node(i64),
    /// In any order.
    Ways(Vec<&'a MemberWay>),
}

/// At least one path: a link of `from`, the via's links if it has any, and a link of `to`.
pub(super) fn between(
    network: &Network,
    from: &MemberWay,
    via: &Via<'_>,
    to: &MemberWay,
    turn: Turn,
) -> Result<Vec<Vec<Link>>, Unusable> {
    let mut paths = candidates(network, from, via, to)?;
    let longest = paths.iter().map(Vec::len).max().ok_or(Unusable::NoPath)?;
    paths.retain(|path| path.len() == longest);

    let ends_at = |way: &MemberWay, at: JunctionId| way.ends.contains(&network.osm_node(at));
    let is_proper = |path: &Vec<Link>| {
        ends_at(from, path[0].neighbour) && ends_at(to, path[longest - 2].neighbour)
    };
    if paths.len() > 1 && (ptr::eq(from, to) || !paths.iter().all(is_proper)) {
        paths.retain(|path| turn.fits(degrees_turned(network, path[0], path[longest - 1])));
    }
    if paths.is_empty() { Err(Unusable::Ambiguous) } else { Ok(paths) }
}

fn candidates(
    network: &Network,
    from: &MemberWay,
    via: &Via<'_>,
    to: &MemberWay,
) -> Result<Vec<Vec<Link>>, Unusable> {
    let is_on = |way: &MemberWay, link: &Link| way.roads.contains(&link.road());
    let (via_node, via_ways) = match via {
        Via::Node(node) => (Some(*node), &[][..]),
        Via::Ways(ways) => (None, &ways[..]),
    };
    let firsts = from.roads.iter().flat_map(|&road| {
        network.road(road).directions().iter().filter_map(move |&way| network.link(road, way))
    });
    let firsts =
        firsts.filter(|link| via_node.is_none() || network.osm_node(link.neighbour) == via_node);
    let mut open: Vec<Vec<Link>> = firsts.map(|link| vec![link]).collect();
    let mut paths = Vec::new();
    for _ in 0..MAX_STEPS {
        let Some(path) = open.pop() else { return Ok(paths) };
        let is_past_via = via_ways.iter().all(|way| path[1..].iter().any(|link| is_on(way, link)));
        for next in network.outgoing(path[path.len() - 1].neighbour) {
            let longer = || [&path[..], &[*next]].concat();
            if is_past_via && is_on(to, next) {
                paths.push(longer());
            }
            let is_new = path[1..].iter().all(|link| link.road() != next.road());
            if is_new
                && path.len() + 2 <= MAX_BAN_LINKS
                && via_ways.iter().any(|way| is_on(way, next))
            {
                open.push(longer());
            }
        }
    }
    Err(Unusable::Ambiguous)
}

/// From the heading at the end of one link to that at the start of another, clockwise.
fn degrees_turned(network: &Network, first: Link, last: Link) -> f64 {
    let [before, after] = [(first, first.length), (last, Mm::ZERO)]
        .map(|(link, along)| network.heading_at(link.stretch().at(along), link.direction()));
    (after.degrees() - before.degrees()).rem_euclid(360.0)
}
